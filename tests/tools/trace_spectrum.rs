//! `trace-spectrum`.
