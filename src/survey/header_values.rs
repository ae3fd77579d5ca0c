//! The values of one trace's SEG-Y header, whose counts start at 1.

use crate::formats::segy::Name;

/// A later value replaces an earlier one of the same name.
pub(super) type Values = Vec<(Name, f64)>;

pub(super) fn numbered(index: usize) -> f64 {
    (index + 1) as f64
}

pub(super) fn counted(record: usize, channel: usize) -> [(Name, f64); 2] {
    [(Name::Record, numbered(record)), (Name::Channel, numbered(channel))]
}
