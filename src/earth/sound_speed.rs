//! The speed of sound in the sea, as a function of depth.

use crate::Axis;

/// Level layers of water. The last reaches down without end.
#[derive(Clone)]
pub(crate) struct SoundSpeed {
    /// The depth of each layer's top, from 0 down, and its speed in m/s.
    layers: Vec<(f64, f64)>,
}

impl SoundSpeed {
    /// In m/s, where nothing tells the speed.
    pub const USUAL: f64 = 1500.0;

    pub fn constant(speed: f64) -> Self {
        Self { layers: vec![(0.0, speed)] }
    }

    /// Each speed holds half way to the depths of the next ones. There must be at least one.
    pub fn sampled(depths: &Axis, speeds: &[f32]) -> Self {
        let top = |row: usize| if row == 0 { 0.0 } else { (depths.at(row) - 0.5 * depths.d).max(0.0) };
        Self { layers: speeds.iter().enumerate().map(|(row, speed)| (top(row), f64::from(*speed))).collect() }
    }

    /// The constant speed that takes a wave from the surface to this depth in the same time.
    pub fn mean_to(&self, depth: f64) -> f64 {
        if self.layers.len() == 1 || depth <= 0.0 {
            return self.layers[0].1;
        }
        let bottoms = self.layers.iter().skip(1).map(|layer| layer.0.min(depth)).chain([depth]);
        let above = self.layers.iter().take_while(|layer| layer.0 < depth);
        depth / above.zip(bottoms).map(|((top, speed), bottom)| (bottom - top) / speed).sum::<f64>()
    }

    /// The same, down to the last layer.
    pub fn mean(&self) -> f64 {
        self.mean_to(self.layers.last().map_or(0.0, |layer| layer.0))
    }
}
