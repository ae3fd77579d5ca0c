//! Angle gathers.
