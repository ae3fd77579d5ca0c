//! `trace-decon`.
