//! Who works on which gather.

mod division;
mod launcher;
pub(crate) mod ranks;
pub(crate) mod relay;
pub(crate) mod threads;
