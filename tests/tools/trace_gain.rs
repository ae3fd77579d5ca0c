//! `trace-gain`.
