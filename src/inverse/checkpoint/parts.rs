//! The files in which ranks save their own gathers: `FILE.parts/STAMP-RANK`, each in the format of a checkpoint.
//!
//! Every state has a stamp of its own, so its parts replace none of the last state's. The main file names the stamp,
//! and is replaced once all parts are on disk. Only then do the old parts go. A kill thus leaves one whole state.

use std::fs::{self, File};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::formats::checkpoint::{CheckpointReader, CheckpointWriter};
use crate::formats::staged::resolve;
use crate::{Error, Result};

/// What the main file says of its parts.
#[derive(Deserialize, Serialize)]
pub(super) struct Parts {
    pub stamp: u32,
    /// How many blocks of a vector each rank has. One that has none writes no file.
    pub blocks: Vec<usize>,
}

/// What a part says of itself.
#[derive(Deserialize, PartialEq, Serialize)]
struct Label {
    stamp: u32,
    rank: usize,
}

/// A part that holds some of the blocks that a rank wants of each vector.
pub(super) struct Part {
    pub file: CheckpointReader,
    /// How many blocks come before the wanted ones, how many those are, and how many come after.
    pub counts: [usize; 3],
}

impl Parts {
    pub fn create(&self, main: &Path, rank: usize) -> Result<CheckpointWriter> {
        let folder = folder(main)?;
        fs::create_dir_all(&folder).map_err(|error| Error::io(folder.display(), error))?;
        CheckpointWriter::create(&folder.join(self.name(rank)), &Label { stamp: self.stamp, rank })
    }

    /// The parts that hold these blocks, in order.
    pub fn open(&self, main: &Path, wanted: Range<usize>) -> Result<Vec<Part>> {
        let folder = folder(main)?;
        let mut parts = Vec::new();
        let mut end = 0usize;
        for (rank, blocks) in self.blocks.iter().enumerate() {
            let start = end;
            end = start.saturating_add(*blocks);
            let common = start.max(wanted.start)..end.min(wanted.end);
            if common.is_empty() {
                continue;
            }
            let path = folder.join(self.name(rank));
            let Some(file) = CheckpointReader::open(&path)? else {
                let remedy = "keep the folder of parts beside it, where all ranks see it, or remove it to start afresh";
                return Err(Error::input(
                    main.display(),
                    format!("its part {} is missing", path.display()),
                    remedy,
                ));
            };
            let label: Label = file.summary()?;
            if label != (Label { stamp: self.stamp, rank }) {
                return Err(file.refuse("it is no part of this checkpoint"));
            }
            parts.push(Part { file, counts: [common.start - start, common.len(), end - common.end] });
        }
        Ok(parts)
    }

    fn name(&self, rank: usize) -> String {
        format!("{:08x}-{rank}", self.stamp)
    }
}

/// Puts a part in place, and its name on disk before the main file can refer to it.
pub(super) fn finish(main: &Path, part: CheckpointWriter) -> Result<()> {
    part.finish()?;
    // Some file systems cannot do this for a folder, and need not.
    File::open(folder(main)?).and_then(|folder| folder.sync_all()).ok();
    Ok(())
}

/// Removes the parts whose stamps are chosen, and their folder if nothing else is in it. A part that stays does no harm.
pub(super) fn remove(main: &Path, is_chosen: impl Fn(u32) -> bool) {
    let Ok(folder) = folder(main) else { return };
    for file in fs::read_dir(&folder).into_iter().flatten().flatten() {
        if file.file_name().to_str().and_then(stamp_in).is_some_and(&is_chosen) {
            fs::remove_file(file.path()).ok();
        }
    }
    fs::remove_dir(folder).ok();
}

fn stamp_in(name: &str) -> Option<u32> {
    let (stamp, rank) = name.split_once('-')?;
    u32::from_str_radix(stamp, 16).ok().filter(|_| stamp.len() == 8 && rank.parse::<usize>().is_ok())
}

/// It lies where the main file does, behind any symbolic link.
fn folder(main: &Path) -> Result<PathBuf> {
    let mut name = resolve(main).map_err(|error| Error::io(main.display(), error))?.into_os_string();
    name.push(".parts");
    Ok(name.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Saves two vectors of six blocks. Each block holds its number, and in the second vector 10 more.
    fn saved(main: &Path, stamp: u32) -> Result<Parts> {
        let parts = Parts { stamp, blocks: vec![2, 3, 1, 0] };
        for (rank, own) in [0..2u8, 2..5, 5..6].into_iter().enumerate() {
            let mut file = parts.create(main, rank)?;
            own.clone().chain(own.map(|block| block + 10)).try_for_each(|it| file.write(&[it.into()]))?;
            finish(main, file)?;
        }
        Ok(parts)
    }

    #[test]
    fn any_run_of_blocks_is_found_in_the_parts() -> Result<()> {
        let folder = tempfile::tempdir().unwrap();
        let main = folder.path().join("state");
        let parts = saved(&main, 7)?;
        for wanted in [0..6, 1..3, 3..4, 6..6] {
            let mut open = parts.open(&main, wanted.clone())?;
            for more in [0, 10] {
                let mut found = Vec::new();
                for Part { file, counts: [before, count, after] } in &mut open {
                    file.skip(*before)?;
                    (0..*count).try_for_each(|_| file.read(1).map(|block| found.push(block[0] as usize)))?;
                    file.skip(*after)?;
                }
                assert!(found.into_iter().eq(wanted.clone().map(|block| block + more)), "{wanted:?}");
            }
            open.into_iter().try_for_each(|part| part.file.finish())?;
        }
        Ok(())
    }

    #[test]
    fn old_parts_last_until_they_are_removed_and_no_other_file_goes_with_them() -> Result<()> {
        let folder = tempfile::tempdir().unwrap();
        let main = folder.path().join("state");
        let path = |name: &str| folder.path().join("state.parts").join(name);
        let old = saved(&main, 1)?;
        let new = saved(&main, 2)?;
        assert!(old.open(&main, 0..6).is_ok());
        fs::copy(path("00000001-1"), path("00000002-1")).unwrap();
        fs::write(path("notes-1"), "mine").unwrap();
        remove(&main, |stamp| stamp != 2);

        let refusal = |parts: &Parts, wanted| parts.open(&main, wanted).err().unwrap().to_string();
        assert!(refusal(&old, 0..1).contains("00000001-0 is missing"));
        assert!(refusal(&new, 2..3).contains("no part of this checkpoint"));
        assert!(new.open(&main, 0..2).is_ok() && path("notes-1").exists());
        Ok(())
    }
}
