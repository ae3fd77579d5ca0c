//! The link between ranks in a build without MPI: there can be none.

use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(super) enum Link {}

impl Link {
    /// A first rank that cannot tell whether there are others works alone. If there are, they stop.
    pub fn open(at_least: usize, _: bool) -> Result<Option<Self>> {
        if at_least == 1 {
            return Ok(None);
        }
        let remedy = "start one process, give each its own gathers=, or build with `cargo build --release --features mpi`";
        Err(Error::input("MPI", "this build has none, but was started as one of several ranks", remedy))
    }

    pub fn rank(self) -> usize {
        match self {}
    }

    pub fn count(self) -> usize {
        match self {}
    }

    pub fn crowding(self) -> [usize; 2] {
        match self {}
    }

    pub fn all_have(self, _: u32) -> bool {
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
