//! `trace-bandpass`.
