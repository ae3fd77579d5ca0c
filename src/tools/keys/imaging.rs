//! Keys of imaging.
