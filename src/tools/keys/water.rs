//! The key that describes the sea.

use crate::cli::keys;
use crate::signal::node::NodeGather;
use crate::survey::Gather;
use crate::{Axis, cli};

keys! {
    pub(crate) struct WaterKeys {
        /// The speed of sound in the water, in m/s
        #[key("M/S": speed, default = "1500")]
        pub vwater: f64,
    }
}

impl WaterKeys {
    /// A gather in this water.
    pub fn around<'a>(&self, gather: &'a Gather, time: &'a Axis) -> NodeGather<'a> {
        NodeGather { node: gather.source, shots: &gather.receivers, time, water_speed: self.vwater }
    }
}

fn speed(text: &str) -> Result<f64, String> {
    let speed = Some(cli::finite(text)?).filter(|speed| (300.0..=4000.0).contains(speed));
    speed.ok_or_else(|| "expected a speed in m/s, such as 1500".into())
}
