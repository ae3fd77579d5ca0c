//! `trace-shift`.
