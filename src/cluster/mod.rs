//! Who works on which gather.

pub(crate) mod ranks;
