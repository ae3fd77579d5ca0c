//! `angle-filter`.
