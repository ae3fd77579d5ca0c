//! A file to draw, which its content shows to be a cube or a log.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileTypeExt;

use crate::formats::sep::{CubeFile, CubeReader, opens_a_cube};
use crate::formats::table::Table;
use crate::formats::text;
use crate::{Error, Result};

/// So many bytes tell a header from a table.
const OPENING: u64 = 1 << 16;

pub(crate) enum Source {
    Cube(CubeFile),
    Log(Table),
}

impl Source {
    pub fn new(file: File, name: &str, read_cube: impl FnOnce(File) -> Result<CubeReader>) -> Result<Self> {
        let (mut file, opening) = look_into(file).map_err(|error| Error::io(name, error))?;
        let is_text = text::read_from(&mut &opening[..], name).is_ok_and(|text| !text.trim().is_empty());
        if is_text && !opens_a_cube(&opening) {
            return Table::parse(text::read_from(&mut file, name)?, name).map(Self::Log);
        }
        read_cube(file)?.into_random_access().map(Self::Cube)
    }
}

/// The first bytes of a file, and the file with them still unread. A pipe is copied to a temporary file.
fn look_into(mut file: File) -> io::Result<(File, Vec<u8>)> {
    let kind = file.metadata()?.file_type();
    if !kind.is_file() {
        let mut copy = tempfile::tempfile()?;
        // A device may never end.
        io::copy(&mut file.take(if kind.is_char_device() { OPENING } else { u64::MAX }), &mut copy)?;
        file = copy;
        file.rewind()?;
    }
    let start = file.stream_position()?;
    let mut opening = Vec::new();
    (&file).take(OPENING).read_to_end(&mut opening)?;
    file.seek(SeekFrom::Start(start))?;
    Ok((file, opening))
}
