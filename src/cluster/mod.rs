//! Who works on which gather.
