//! Keys that several tools share, so that each means the same in all of them.

pub(super) mod axes;
pub(super) mod budget;
pub(super) mod imaging;
pub(super) mod inversion;
pub(super) mod job;
pub(super) mod lists;
pub(super) mod marks;
mod place;
pub(super) mod rock;
pub(super) mod stated;
pub(super) mod survey;
pub(super) mod water;
pub(super) mod wave;
pub(super) mod weight;
