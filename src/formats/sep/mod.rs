//! SEPlib's and Madagascar's cubes: a text header, and raw samples with the first axis fastest.

mod binary;
mod byte_order;
mod datapath;
mod facts;
mod file;
mod header;
mod history;
pub(crate) mod pairs;
mod placement;
mod reader;
mod stored;
mod writer;

use std::path::Path;

pub(crate) use datapath::default_datapath;
pub(crate) use file::CubeFile;
pub(crate) use header::{MOST_AXES, opens_a_cube};
pub(crate) use placement::Placement;
pub(crate) use reader::CubeReader;
pub(crate) use stored::{Remark, binaries_of, header_of};
pub(crate) use writer::CubeWriter;

use super::staged::Staged;
use crate::{Cube, Result};

/// Reads a SEP or RSF cube in any of its forms, or a NumPy file. Units stay as the header gives them.
///
/// # Errors
///
/// If the file or its binary cannot be read, is malformed or too short, or would not fit in memory.
///
/// # Examples
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("trace.H");
/// std::fs::write(&path, "n1=3 d1=0.004 data_format=ascii_float in=stdin \x04 1 2 3").unwrap();
/// let trace = seamirror::read_cube(&path)?;
/// assert_eq!(trace.samples, [1.0, 2.0, 3.0]);
/// assert_eq!(trace.header.axis(0).d, 0.004);
/// # Ok::<(), seamirror::Error>(())
/// ```
pub fn read_cube(path: impl AsRef<Path>) -> Result<Cube> {
    CubeReader::open(path.as_ref())?.read_all()
}

/// Writes a header at this path and its binary beside it, whole or not at all. A `*.npy` is written for NumPy.
///
/// # Errors
///
/// If a file cannot be written, the samples do not fit the axes, or there are more than 9 axes.
///
/// # Examples
///
/// ```
/// # use seamirror::{Axis, Cube, Header};
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("v.npy");
/// let water = Cube::new(Header::new(vec![Axis::new(3, 0.0, 10.0)]), vec![1500.0; 3])?;
/// seamirror::write_cube(&path, &water)?;
/// assert_eq!(seamirror::read_cube(&path)?.samples, water.samples);
/// # Ok::<(), seamirror::Error>(())
/// ```
pub fn write_cube(path: impl AsRef<Path>, cube: &Cube) -> Result<()> {
    let output = Staged::create(path.as_ref())?;
    CubeWriter::new(output, &cube.header, &Placement::Beside, "write_cube")?.write_all(&cube.samples)
}
