//! Keys that several tools share, so that each means the same in all of them.

pub(super) mod survey;
