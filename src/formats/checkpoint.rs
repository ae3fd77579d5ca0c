//! The file in which a long job keeps its state.
//!
//! ```text
//! "seamirror checkpoint\n"   version: u32   record   record ...
//! record =  length: u64   bytes   CRC-32 of the record's number and its bytes: u32
//! ```
//!
//! Numbers are little-endian. The first record is a summary in TOML, and each of the others is a block of
//! f32 samples. Since every record has its own checksum, a process can pass over the blocks of others.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::staged::{Staged, commit};
use crate::cube::memory;
use crate::{Error, Result};

const MAGIC: &[u8; 21] = b"seamirror checkpoint\n";

/// Goes up with any change of the layout, or of what the saved numbers mean. Earlier versions stay readable.
const VERSION: u32 = 4;

/// A summary takes some hundred bytes an iteration, so a longer one is damage.
const LONGEST_SUMMARY: u64 = 1 << 26;

const REMEDY: &str = "name another file in checkpoint=, or remove this one to start afresh";

fn checksum(record: u64, bytes: &[u8]) -> [u8; 4] {
    // A fuzzer could never guess one, and so would reach nothing behind it.
    if cfg!(fuzzing) {
        return [0; 4];
    }
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&record.to_le_bytes());
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

/// A new state, which replaces the old one on [`CheckpointWriter::finish`] and not before.
pub(crate) struct CheckpointWriter {
    output: BufWriter<Staged>,
    records: u64,
}

impl CheckpointWriter {
    pub fn create(path: &Path, summary: &impl Serialize) -> Result<Self> {
        let mut writer = Self { output: BufWriter::new(Staged::create(path)?), records: 0 };
        let summary = toml::to_string(summary).map_err(|why| writer.error(io::Error::other(why)))?;
        writer.put(&[MAGIC, &VERSION.to_le_bytes()])?;
        writer.record(summary.as_bytes())?;
        Ok(writer)
    }

    pub fn write(&mut self, block: &[f32]) -> Result<()> {
        self.record(bytemuck::cast_slice(block))
    }

    /// Waits for the disk first, so that a machine that loses power has one state or the other.
    pub fn finish(mut self) -> Result<()> {
        self.output.flush().map_err(|error| self.error(error))?;
        commit(&[self.output.get_ref()])
    }

    fn record(&mut self, bytes: &[u8]) -> Result<()> {
        self.records += 1;
        self.put(&[&(bytes.len() as u64).to_le_bytes(), bytes, &checksum(self.records, bytes)])
    }

    fn put(&mut self, parts: &[&[u8]]) -> Result<()> {
        parts.iter().try_for_each(|part| self.output.write_all(part)).map_err(|error| self.error(error))
    }

    fn error(&self, error: io::Error) -> Error {
        self.output.get_ref().error(error)
    }
}

/// A saved state, whose blocks come in the order in which they were written.
pub(crate) struct CheckpointReader {
    input: BufReader<File>,
    name: String,
    /// The bytes that are still to come.
    left: u64,
    records: u64,
    version: u32,
    summary: String,
}

impl CheckpointReader {
    /// None if there is no such file yet.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let name = path.display().to_string();
        let left = match path.metadata() {
            Ok(file) if file.is_file() => file.len(),
            Ok(_) => return Err(Error::input(name, "it is no regular file", "name one in checkpoint=")),
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(Error::io(name, error)),
        };
        let input = BufReader::new(File::open(path).map_err(|error| Error::io(&name, error))?);
        let mut reader = Self { input, name, left, records: 0, version: 0, summary: String::new() };
        if left < MAGIC.len() as u64 || reader.take()? != *MAGIC {
            return Err(reader.refuse("it is no checkpoint"));
        }
        let version = u32::from_le_bytes(reader.take()?);
        if !(1..=VERSION).contains(&version) {
            return Err(reader.refuse(&format!("its format is version {version}, and this is {VERSION}")));
        }
        reader.version = version;
        let length = reader.length()?;
        if length > LONGEST_SUMMARY {
            return Err(reader.damaged());
        }
        let mut summary = vec![0; length as usize];
        reader.content(&mut summary)?;
        reader.summary = String::from_utf8(summary).map_err(|_| reader.damaged())?;
        Ok(Some(reader))
    }

    /// Those keys of the summary that this type has.
    pub fn summary<S: DeserializeOwned>(&self) -> Result<S> {
        toml::from_str(&self.summary).map_err(|_| self.damaged())
    }

    /// The version of the file's format.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// The next block, which must have so many samples.
    pub fn read(&mut self, samples: usize) -> Result<Vec<f32>> {
        if self.length()? != (samples * size_of::<f32>()) as u64 {
            return Err(self.damaged());
        }
        let mut block = memory::zeros(samples, &self.name)?;
        self.content(bytemuck::cast_slice_mut(&mut block))?;
        Ok(block)
    }

    /// Passes over so many blocks.
    pub fn skip(&mut self, blocks: usize) -> Result<()> {
        for _ in 0..blocks {
            let length = self.length()?;
            self.left -= length;
            self.input.seek_relative(length as i64).map_err(|error| Error::io(&self.name, error))?;
            self.take::<4>()?;
        }
        Ok(())
    }

    /// Refuses a file that goes on past its last block.
    pub fn finish(self) -> Result<()> {
        if self.left == 0 { Ok(()) } else { Err(self.damaged()) }
    }

    /// The error that says why this checkpoint cannot be used.
    pub fn refuse(&self, cause: &str) -> Error {
        Error::input(&self.name, cause, REMEDY)
    }

    pub fn damaged(&self) -> Error {
        self.refuse("this checkpoint is damaged or cut off")
    }

    /// Starts the next record.
    fn length(&mut self) -> Result<u64> {
        self.records += 1;
        let length = u64::from_le_bytes(self.take()?);
        if length <= self.left { Ok(length) } else { Err(self.damaged()) }
    }

    fn content(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.fill(bytes)?;
        if self.take()? == checksum(self.records, bytes) { Ok(()) } else { Err(self.damaged()) }
    }

    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(&mut bytes).map(|()| bytes)
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.left = self.left.checked_sub(bytes.len() as u64).ok_or_else(|| self.damaged())?;
        self.input.read_exact(bytes).map_err(|error| Error::io(&self.name, error))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    type Summary = BTreeMap<String, f64>;

    fn saved(path: &Path, energy: f64) -> Vec<u8> {
        let mut writer = CheckpointWriter::create(path, &Summary::from([("energy".into(), energy)])).unwrap();
        [&[1.0, 2.0][..], &[], &[3.0]].into_iter().for_each(|block| writer.write(block).unwrap());
        writer.finish().unwrap();
        std::fs::read(path).unwrap()
    }

    fn load(path: &Path) -> Result<(f64, Vec<f32>)> {
        let mut reader = CheckpointReader::open(path)?.unwrap();
        let summary: Summary = reader.summary()?;
        let samples = [reader.read(2)?, reader.read(0)?, reader.read(1)?].concat();
        reader.finish().map(|()| (summary["energy"], samples))
    }

    #[test]
    fn blocks_can_be_passed_over_and_a_missing_file_is_no_error() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("state");
        assert!(CheckpointReader::open(&path).unwrap().is_none());
        saved(&path, 1.0);
        let mut reader = CheckpointReader::open(&path).unwrap().unwrap();
        reader.skip(2).unwrap();
        assert_eq!(reader.read(1).unwrap(), [3.0]);
        assert!(reader.skip(1).is_err());
    }

    #[test]
    fn any_changed_missing_or_added_byte_is_refused_by_name() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("state");
        let whole = saved(&path, 0.1);
        for place in 0..whole.len() {
            let mut changed = whole.clone();
            changed[place] ^= 0x11;
            for bytes in [changed, whole[..place].to_vec(), [&whole, &whole[..=place]].concat()] {
                std::fs::write(&path, bytes).unwrap();
                assert!(load(&path).unwrap_err().to_string().contains("state: "), "{place}");
            }
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(32))]
        #[test]
        fn numbers_come_back_to_the_bit(energy in prop::num::f64::NORMAL) {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("state");
            saved(&path, energy);
            prop_assert_eq!(load(&path).unwrap(), (energy, vec![1.0, 2.0, 3.0]));
        }
    }
}
