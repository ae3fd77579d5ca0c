//! `trace-mute`.
