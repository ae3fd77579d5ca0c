//! Files: cubes, tables and the text that people save.

pub(crate) mod checkpoint;
pub(crate) mod digits;
mod encoding;
pub(crate) mod expression;
pub(crate) mod numpy;
mod privacy;
pub(crate) mod segy;
pub(crate) mod sep;
pub(crate) mod spared;
pub(crate) mod spool;
pub(crate) mod staged;
pub(crate) mod table;
pub(crate) mod text;
mod units;
