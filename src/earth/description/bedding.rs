//! The tilt of a symmetry axis that stands square on the beds.

use rayon::prelude::*;

use super::Description;
use crate::survey::Point;
use crate::{Cube, Result};

impl Description {
    /// The axis's angle from the vertical. In 2D it has a sign, and needs no azimuth.
    pub fn tilt(&self) -> Result<Cube> {
        let is_3d = self.is_3d();
        self.angles("Tilt", &|[z, x, y]| if is_3d { x.hypot(y) } else { x }.atan2(z))
    }

    /// The direction of the tilt, from x toward y.
    pub fn tilt_azimuth(&self) -> Result<Cube> {
        let is_3d = self.is_3d();
        self.angles("Azimuth of the tilt", &|[_, x, y]| if is_3d { y.atan2(x) } else { 0.0 })
    }

    fn angles(&self, label: &str, radians: &(dyn Fn([f64; 3]) -> f64 + Sync)) -> Result<Cube> {
        let mut cube = self.zeros(label, "deg")?;
        let [z, x, y] = [0, 1, 2].map(|axis| cube.header.axis(axis));
        cube.samples.par_chunks_mut(z.n).enumerate().for_each(|(column, samples)| {
            for (row, sample) in samples.iter_mut().enumerate() {
                let point = Point::new(x.at(column % x.n), y.at(column / x.n), z.at(row));
                *sample = radians(self.normal_at(point, 0.01 * z.d)).to_degrees() as f32;
            }
        });
        Ok(cube)
    }

    /// The z, x and y of the gradient of the depth at which the rock was laid down. A fault only slides rock, so it
    /// turns no bed. A body has no beds.
    fn normal_at(&self, point: Point, step: f64) -> [f64; 3] {
        if self.bodies.iter().any(|body| body.contains(point)) {
            return [1.0, 0.0, 0.0];
        }
        let Point { x, y, z } = self.unfaulted(point);
        let layer = &self.layers[self.layer_at(self.unfolded(Point::new(x, y, z)))];
        let depth =
            |[dz, dx, dy]: [f64; 3]| layer.depth_into(self.unfolded(Point::new(x + dx, y + dy, z + dz)));
        [[step, 0.0, 0.0], [0.0, step, 0.0], [0.0, 0.0, step]]
            .map(|way| depth(way) - depth(way.map(|it| -it)))
    }
}
