//! `lsrtm`, through its binary.
