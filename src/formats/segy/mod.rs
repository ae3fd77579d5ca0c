//! SEG-Y, revisions 0 to 2, and Seismic Unix's files, which are its traces alone.
//!
//! Byte positions count from 1, as the standard's do.

mod fields;
mod file_header;
mod framing;
mod grid;
mod number;
mod positions;
mod reader;
mod selection;
mod summary;
#[cfg(test)]
mod tests;
mod text;
mod writer;

pub(crate) use fields::{Field, Moves, Name};
pub(crate) use number::{Endian, Format};
pub(crate) use positions::TraceTable;
pub(crate) use reader::{Hints, SegyFile, Trace};
pub(crate) use selection::Selection;
pub(crate) use writer::{Plan, SegyWriter};

const TEXT_HEADER: usize = 3200;
const FILE_HEADER: usize = 3600;
const TRACE_HEADER: usize = 240;
/// Traces move in blocks of about so many bytes, which stay in the cache between being read and decoded.
const BLOCK: usize = 1 << 20;
/// The most samples in a trace.
const LONGEST_TRACE: usize = 1 << 22;
