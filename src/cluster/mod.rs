//! Who works on which gather.

pub(crate) mod ranks;
pub(crate) mod relay;
pub(crate) mod threads;
