//! Files: cubes, tables and the text that people save.

pub(crate) mod sep;
pub(crate) mod table;
pub(crate) mod text;
