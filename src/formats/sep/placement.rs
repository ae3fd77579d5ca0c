//! Where a new cube's binary goes, without taking the place of another cube's.

use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::formats::staged::{Staged, folder_of, resolve};
use crate::{Error, Result};

/// The extended attribute in which a binary keeps the path of its header.
const OWNER: &str = "user.seamirror.header";
/// The search for a renamed header gives up after so many files.
const MOST_NEIGHBOURS: usize = 2000;

/// Where the samples go when the header goes to a regular file.
#[derive(Clone, Debug)]
pub(crate) enum Placement {
    /// Next to the header, under its name with `@` appended.
    Beside,
    /// In this file next to the header, or packed if that cannot be written.
    BesideAt(PathBuf),
    /// Under the same name, after this prefix. A folder needs no slash at its end.
    Under(PathBuf),
    /// In this very file.
    At(PathBuf),
    /// After the header.
    Packed,
}

impl Placement {
    /// The binary of this header, unless its name is taken. None where the name is no choice of ours.
    pub fn first_choice(&self, header: &Path) -> Option<PathBuf> {
        self.numbered(header, 1)
    }

    /// `a.H@`, or if that is taken or another header still reads it, the first free of `a.H.2@`, `a.H.3@`, ...
    pub fn choose(&self, header: &Path, is_taken: impl Fn(&Path) -> bool) -> Option<PathBuf> {
        let mut names = (1..).map_while(|number| self.numbered(header, number));
        names.find(|binary| !is_taken(binary) && !is_claimed(binary, header))
    }

    fn numbered(&self, header: &Path, number: usize) -> Option<PathBuf> {
        let mut name = match self {
            Self::Beside => folder_of(header).join("").into_os_string(),
            Self::Under(folder) if folder.is_dir() => folder.join("").into_os_string(),
            Self::Under(prefix) => prefix.into(),
            Self::BesideAt(_) | Self::At(_) | Self::Packed => return None,
        };
        name.push(header.file_name()?);
        name.push(if number == 1 { "@".into() } else { format!(".{number}@") });
        Some(name.into())
    }

    /// Finds out, before long work, whether binaries can be written.
    pub fn check(&self) -> Result<()> {
        match (self, self.first_choice(Path::new(".seamirror"))) {
            (Self::Under(prefix), Some(trial)) => Staged::check(&trial).map_err(|_| {
                let remedy = "create the folder, or change datapath=, DATAPATH or the file .datapath";
                Error::input(prefix.display(), "binaries cannot be written here", remedy)
            }),
            (Self::At(path), _) => Staged::check(path),
            _ => Ok(()),
        }
    }

    /// Starts the binary of the header at this absolute path, and gives the value of `in`.
    /// None means that the cube is to be packed, as it is when no header could spell the binary's name.
    pub(super) fn start(&self, output: &Staged, header: &Path) -> Result<Option<(Staged, String)>> {
        let path = match self {
            Self::BesideAt(path) | Self::At(path) => Some(path.clone()),
            _ => self.choose(header, |_| false),
        };
        let Some(path) = path else { return Ok(None) };
        let binary = match (Staged::create(&path), self) {
            // The folder is closed to new files, or the name is too long for one more letter.
            (Err(_), Self::Beside | Self::BesideAt(_)) => return Ok(None),
            (binary, _) => binary?,
        };
        let target = binary.target().unwrap_or(&path);
        if target == header {
            return Err(Error::usage(
                &binary.name,
                "it would be both header and binary",
                "give out= another name",
            ));
        }
        let name = target.to_str().filter(|name| !name.contains(|c: char| c == '"' || c.is_control()));
        let Some(name) = name.map(String::from) else { return Ok(None) };
        // Without extended attributes, the checksum still tells a reader that its binary was replaced.
        rustix::fs::fsetxattr(
            &binary.file,
            OWNER,
            header.as_os_str().as_bytes(),
            rustix::fs::XattrFlags::empty(),
        )
        .ok();
        binary.keep_as_private_as(output, header);
        Ok(Some((binary, name)))
    }
}

/// Whether a header other than ours names this binary: the one it was written for, or one renamed from ours.
fn is_claimed(binary: &Path, ours: &Path) -> bool {
    let Some(binary) = resolve(binary).ok().filter(|binary| binary.is_file()) else { return false };
    let mut buffer = [0; 4096];
    let length = rustix::fs::getxattr(&binary, OWNER, &mut buffer[..]).unwrap_or(0);
    let owner = PathBuf::from(std::ffi::OsStr::from_bytes(&buffer[..length]));
    let backup =
        |path: &Path| path.as_os_str().as_bytes().starts_with(ours.with_extension("").as_os_str().as_bytes());
    let neighbours = fs::read_dir(folder_of(ours)).into_iter().flatten().flatten().take(MOST_NEIGHBOURS);
    let alike = neighbours
        .map(|entry| entry.path())
        .filter(|path| path.extension() == ours.extension() || backup(path));
    let line = format!("\tin=\"{}\" checksum=", binary.display());
    let is_ours = |path: &Path| path.canonicalize().is_ok_and(|path| path == ours);
    std::iter::once(owner).chain(alike).any(|other| last_line_starts_with(&other, &line) && !is_ours(&other))
}

fn last_line_starts_with(header: &Path, line: &str) -> bool {
    let Some(length) = fs::metadata(header).ok().filter(fs::Metadata::is_file).map(|it| it.len()) else {
        return false;
    };
    let start = length.saturating_sub(line.len() as u64 + 64);
    let mut tail = vec![0; (length - start) as usize];
    File::open(header).and_then(|file| file.read_exact_at(&mut tail, start)).is_ok()
        && String::from_utf8_lossy(&tail).trim_end().lines().last().is_some_and(|last| last.starts_with(line))
}
