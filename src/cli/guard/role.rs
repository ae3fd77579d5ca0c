//! A file under any of its names, and the part that it plays in a command.

use std::fs::{File, Metadata};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use crate::Error;
use crate::formats::sep;
use crate::formats::staged::{path_of, resolve};

/// What errors call the file behind standard output.
pub(super) const REDIRECTED: &str = "the output";

/// What is the same under all the names of a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Identity {
    Inode { device: u64, number: u64 },
    Future(PathBuf),
}

impl Identity {
    pub fn at(path: &Path) -> Option<Self> {
        match path.metadata() {
            Ok(file) => Self::of(&file),
            Err(_) => resolve(path).ok().map(Self::Future),
        }
    }

    /// None for a device such as `/dev/null` or a terminal, which any number of keys may share.
    fn of(file: &Metadata) -> Option<Self> {
        let holds_data = file.is_file() || file.file_type().is_fifo();
        holds_data.then(|| Self::Inode { device: file.dev(), number: file.ino() })
    }
}

/// A file, and the part that it plays in the command.
pub(super) struct Role {
    /// What errors call that part, such as `vel=`.
    pub name: String,
    pub path: Option<PathBuf>,
    pub identity: Option<Identity>,
}

impl Role {
    pub fn of_path(name: &str, path: &Path) -> Self {
        Self { name: name.into(), path: Some(path.into()), identity: Identity::at(path) }
    }

    pub fn of_stream(name: &str, stream: &File) -> Self {
        let identity = stream.metadata().ok().and_then(|file| Identity::of(&file));
        Self { name: name.into(), path: path_of(stream), identity }
    }

    /// None unless it is a cube in a regular file.
    pub fn binaries(&self) -> Option<Vec<PathBuf>> {
        sep::binaries_of(self.path.as_deref()?)
    }

    pub fn binary(&self, path: &Path) -> Self {
        Self::of_path(&format!("the binary of {}", self.name), path)
    }

    pub fn would_replace(&self, input: &str) -> Error {
        let is_empty = |path: &&PathBuf| path.metadata().is_ok_and(|file| file.len() == 0);
        if let Some(path) = self.path.as_ref().filter(is_empty).filter(|_| self.name == REDIRECTED) {
            let cause = format!("it is also {input}, and the shell's > has emptied it");
            return Error::usage(
                path.display(),
                cause,
                "make it again, and write to another name or with output=",
            );
        }
        self.clash(format!("{} would replace {input}, which this run reads", self.name))
    }

    pub fn shared_with(&self, other: &str) -> Error {
        self.clash(format!("both {other} and {} write it", self.name))
    }

    fn clash(&self, cause: String) -> Error {
        let subject = self.path.as_ref().map_or(self.name.clone(), |path| path.display().to_string());
        Error::usage(subject, cause, "give each its own file")
    }
}
