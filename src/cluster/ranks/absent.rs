//! The link between ranks in a build without MPI: there can be none.

use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(super) enum Link {}

impl Link {
    pub fn open(launched: usize) -> Result<Self> {
        let cause = format!("this build has none, but was started as one of {launched} ranks");
        Err(Error::input(
            "MPI",
            cause,
            "start one process, or build with `cargo build --release --features mpi`",
        ))
    }

    pub fn rank(self) -> usize {
        match self {}
    }

    pub fn count(self) -> usize {
        match self {}
    }

    pub fn on_this_machine(self) -> usize {
        match self {}
    }

    pub fn sum(self, _: &mut [f64]) {}

    pub fn send(self, _: Option<&[f32]>) {}

    pub fn receive(self, _: usize) -> Option<Vec<f32>> {
        match self {}
    }

    pub fn await_turn_to_fail(self) {}

    pub fn close(self, _: u8) {}
}
