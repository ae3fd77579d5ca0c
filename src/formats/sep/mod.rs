//! SEP and RSF cubes.
