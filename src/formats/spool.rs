//! Blocks of samples that wait on disk, and come back in the order in which they went.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// The file has no name, so it goes however the process ends.
pub(crate) struct Spool {
    file: File,
    folder: PathBuf,
    /// The offset in bytes and the number of samples of each block that waits.
    waiting: VecDeque<(u64, usize)>,
    end: u64,
}

impl Spool {
    /// Under `scratch`, or else in the system's temporary folder.
    pub fn new(scratch: Option<&Path>) -> Result<Self> {
        let folder = scratch.map_or_else(std::env::temp_dir, Into::into);
        let file = tempfile::tempfile_in(&folder).map_err(|error| failed(&folder, error))?;
        Ok(Self { file, folder, waiting: VecDeque::new(), end: 0 })
    }

    pub fn push(&mut self, block: &[f32]) -> Result<()> {
        let written = self.file.write_all_at(bytemuck::cast_slice(block), self.end);
        written.map_err(|error| failed(&self.folder, error))?;
        self.waiting.push_back((self.end, block.len()));
        self.end += size_of_val(block) as u64;
        Ok(())
    }
}

impl Iterator for Spool {
    type Item = Result<Vec<f32>>;

    fn next(&mut self) -> Option<Self::Item> {
        let (offset, length) = self.waiting.pop_front()?;
        let mut block = vec![0.0; length];
        let read = self.file.read_exact_at(bytemuck::cast_slice_mut(&mut block), offset);
        Some(read.map(|()| block).map_err(|error| failed(&self.folder, error)))
    }
}

fn failed(folder: &Path, error: io::Error) -> Error {
    Error::io(format!("a scratch file under {}", folder.display()), error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_come_back_in_order() {
        let blocks = [vec![1.0, 2.0], vec![], vec![3.0]];
        let mut spool = Spool::new(None).unwrap();
        blocks.iter().for_each(|block| spool.push(block).unwrap());
        assert_eq!(spool.collect::<Result<Vec<_>>>().unwrap(), blocks);
    }
}
