//! `segy-write`.
