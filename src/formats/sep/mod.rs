//! SEPlib's and Madagascar's cubes: a text header, and raw samples with the first axis fastest.

mod binary;
mod encoding;
mod header;
pub(crate) mod pairs;
mod placement;
mod reader;
mod writer;

use std::path::Path;
use std::sync::Arc;

pub(crate) use header::MOST_AXES;
pub(crate) use placement::Placement;
pub(crate) use reader::{CubeFile, CubeReader};
pub(crate) use writer::CubeWriter;

use super::staged::Staged;
use crate::{Cube, Result};

/// Takes a reader's doubts about a cube that it can still read.
pub(crate) type Warn = Arc<dyn Fn(String) + Send + Sync>;

/// Reads a SEP or RSF cube in any of its forms. Units stay as the header gives them.
pub fn read_cube(path: impl AsRef<Path>) -> Result<Cube> {
    CubeReader::open(path.as_ref())?.read_all()
}

/// Writes a header at this path and its binary beside it, whole or not at all.
pub fn write_cube(path: impl AsRef<Path>, cube: &Cube) -> Result<()> {
    let output = Staged::create(path.as_ref())?;
    CubeWriter::new(output, &cube.header, &Placement::Beside, "write_cube")?.write_all(&cube.samples)
}
