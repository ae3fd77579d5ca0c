//! `segy-read`.
