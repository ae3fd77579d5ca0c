//! Where the blocks of vectors lie: in memory up to an allowance, and past it in a scratch file.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

/// Room that vectors share. Where a block lies never changes a result.
#[derive(Clone, Debug)]
pub(crate) struct Store(Arc<Mutex<Ledger>>);

#[derive(Debug)]
struct Ledger {
    /// The bytes of memory that are still to be had.
    allowance: u64,
    folder: PathBuf,
    /// Opened when first needed. It has no name, so it goes however the process ends.
    file: Option<Arc<File>>,
    file_size: u64,
    /// The offsets of gaps in the file, by size. Blocks come in few sizes, so gaps are soon filled.
    gaps: HashMap<u64, Vec<u64>>,
}

/// Samples that hold their room in a store until they are dropped.
#[derive(Debug)]
pub(super) struct Block {
    store: Store,
    bytes: u64,
    place: Location,
}

#[derive(Debug)]
enum Location {
    Memory(Arc<Vec<f32>>),
    Disk { file: Arc<File>, offset: u64 },
}

/// Keeps everything in memory.
impl Default for Store {
    fn default() -> Self {
        Self::new(u64::MAX, PathBuf::new())
    }
}

impl Store {
    /// Keeps so many bytes in memory, and the rest in this folder.
    pub fn new(allowance: u64, folder: PathBuf) -> Self {
        let ledger = Ledger { allowance, folder, file: None, file_size: 0, gaps: HashMap::new() };
        Self(Arc::new(Mutex::new(ledger)))
    }

    pub(super) fn keep(&self, samples: Vec<f32>) -> Result<Block> {
        let bytes = size_of_val(samples.as_slice()) as u64;
        let block = |place| Block { store: self.clone(), bytes, place };
        if self.ledger().take_memory(bytes) {
            return Ok(block(Location::Memory(Arc::new(samples))));
        }
        let room = self.ledger().take_disk(bytes);
        let (file, offset) = room.map_err(|error| self.error(error))?;
        file.write_all_at(bytemuck::cast_slice(&samples), offset).map_err(|error| self.error(error))?;
        Ok(block(Location::Disk { file, offset }))
    }

    /// Whether all blocks have so far been in memory, where so many more bytes would fit too.
    pub(super) fn has_room_for(&self, bytes: usize) -> bool {
        let ledger = self.ledger();
        ledger.file.is_none() && ledger.allowance >= bytes as u64
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn error(&self, error: io::Error) -> Error {
        Error::io(
            format!("scratch file in {} (see scratch= and memory=)", self.ledger().folder.display()),
            error,
        )
    }
}

impl Ledger {
    fn take_memory(&mut self, bytes: u64) -> bool {
        self.allowance.checked_sub(bytes).map(|left| self.allowance = left).is_some()
    }

    fn take_disk(&mut self, bytes: u64) -> io::Result<(Arc<File>, u64)> {
        let file = match &self.file {
            Some(file) => file.clone(),
            None => self.file.insert(Arc::new(tempfile::tempfile_in(&self.folder)?)).clone(),
        };
        let offset = self.gaps.get_mut(&bytes).and_then(Vec::pop).unwrap_or(self.file_size);
        self.file_size = self.file_size.max(offset + bytes);
        Ok((file, offset))
    }
}

impl Block {
    pub fn len(&self) -> usize {
        self.bytes as usize / size_of::<f32>()
    }

    pub fn read(&self) -> Result<Arc<Vec<f32>>> {
        match &self.place {
            Location::Memory(samples) => Ok(samples.clone()),
            Location::Disk { file, offset } => {
                let mut samples = vec![0.0; self.len()];
                let read = file.read_exact_at(bytemuck::cast_slice_mut(&mut samples), *offset);
                read.map(|()| Arc::new(samples)).map_err(|error| self.store.error(error))
            }
        }
    }

    /// The samples, which are copied only if another vector shares them.
    pub fn into_samples(self: Arc<Self>) -> Result<Vec<f32>> {
        let samples = self.read()?;
        drop(self);
        Ok(Arc::unwrap_or_clone(samples))
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        let mut ledger = self.store.ledger();
        match self.place {
            Location::Memory(_) => ledger.allowance += self.bytes,
            Location::Disk { offset, .. } => ledger.gaps.entry(self.bytes).or_default().push(offset),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_past_the_allowance_go_to_disk_and_their_room_is_used_again() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::new(40, folder.path().into());
        for round in 0..3 {
            let samples = |block: usize| vec![(round + block) as f32; 10];
            let blocks = [0, 1, 2].map(|block| store.keep(samples(block)).unwrap());
            assert!((0..3).all(|block| *blocks[block].read().unwrap() == samples(block)));
            assert_eq!(store.ledger().file_size, 80);
        }
        assert_eq!(store.ledger().allowance, 40);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    }

    #[test]
    fn a_missing_folder_is_named() {
        let error = Store::new(0, "no/such/folder".into()).keep(vec![1.0]).unwrap_err();
        assert!(error.to_string().contains("no/such/folder"), "{error}");
    }
}
