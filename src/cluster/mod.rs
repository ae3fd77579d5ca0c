//! Who works on which gather.

mod launcher;
pub(crate) mod ranks;
pub(crate) mod relay;
pub(crate) mod threads;
