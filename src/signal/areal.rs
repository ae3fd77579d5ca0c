//! Recorded data as a source.
