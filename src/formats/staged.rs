//! Output that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::fs::{Access, AtFlags, CWD, OFlags};
use tempfile::{NamedTempFile, TempPath};

use super::privacy;
use crate::{Error, Result};

/// The drafts that have a name, which a signal would leave behind.
static NAMED_DRAFTS: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());

/// While this is held no output changes, so a process may end under it. Clearing it removes all drafts.
pub(crate) fn named_drafts() -> MutexGuard<'static, Vec<TempPath>> {
    NAMED_DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An open output: a draft that replaces a file on [`commit`], or a stream that takes bytes as they come.
pub(crate) struct Staged {
    pub file: File,
    /// What errors call it.
    pub name: String,
    draft: Option<Draft>,
    /// False for pipes and devices.
    is_regular: bool,
}

struct Draft {
    target: PathBuf,
    /// None where the system offers files without a name, which vanish however the process ends.
    path: Option<PathBuf>,
}

impl Staged {
    /// Passes bytes straight to an open file.
    pub fn stream(file: File, name: &str) -> Self {
        Self { is_regular: is_regular(&file), file, name: name.into(), draft: None }
    }

    /// Starts a draft of this file. Devices and named pipes are written directly.
    pub fn create(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let open = || {
            if is_stream(path) {
                return Ok((open_stream(path)?, None));
            }
            let (file, draft) = Draft::start(path)?;
            Ok((file, Some(draft)))
        };
        let (file, draft) = open().map_err(|error| Error::io(&name, error))?;
        Ok(Self { is_regular: is_regular(&file), file, name, draft })
    }

    /// Finds out whether [`Staged::create`] would succeed, without waking the reader of a named pipe.
    pub fn check(path: &Path) -> Result<()> {
        if is_stream(path) { Ok(()) } else { Self::create(path).map(drop) }
    }

    /// The absolute path of the file that this will become, unless it is a stream.
    pub fn target(&self) -> Option<&Path> {
        self.draft.as_ref().map(|draft| draft.target.as_path())
    }

    /// That, or the regular file to which a stream was redirected.
    pub fn path(&self) -> Option<PathBuf> {
        self.target().map(Into::into).or_else(|| path_of(&self.file))
    }

    /// Lets no one read this draft who cannot read the other output, which lies at this absolute path.
    pub fn keep_as_private_as(&self, other: &Self, path: &Path) {
        if let (Some(target), Ok(model)) = (self.target(), other.file.metadata()) {
            let replaced = fs::metadata(target).map_or(u32::MAX, |old| old.mode());
            privacy::imitate(&self.file, &model, replaced & privacy::mask_of_folders(path, target));
        }
    }

    /// Waits until the disk has all that was written. A network file system may tell of a full quota only now.
    pub fn settle(&self) -> Result<()> {
        if !self.is_regular {
            return Ok(());
        }
        let synced = self.file.sync_data().or_else(|error| match error.kind() {
            // Some file systems cannot sync.
            ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
            _ => Err(error),
        });
        // Each close flushes, and others report only then. A draft without a name must stay open, so a copy is closed.
        let close = |()| Ok(nix::unistd::close(self.file.try_clone()?)?);
        synced.and_then(close).map_err(|error| self.error(error))
    }

    /// Names this output in a failure of the system's.
    pub fn error(&self, error: io::Error) -> Error {
        Error::io(&self.name, error)
    }
}

impl io::Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A signal empties a redirected file, and nothing may follow that.
        let _lock = (self.is_regular && self.draft.is_none()).then(named_drafts);
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Settles outputs, and puts drafts in place, in order. All that can fail for want of space is done before the first appears.
pub(crate) fn commit(outputs: &[&Staged]) -> Result<()> {
    outputs.iter().try_for_each(|output| output.settle())?;
    let mut named = named_drafts();
    let mut ready = Vec::new();
    for output in outputs {
        if let Some(draft) = &output.draft {
            let path = draft.take_name(&output.file, &mut named).map_err(|error| output.error(error))?;
            ready.push((path, &draft.target, output));
        }
    }
    ready
        .into_iter()
        .try_for_each(|(path, target, output)| path.persist(target).map_err(|why| output.error(why.error)))
}

impl Draft {
    fn start(path: &Path) -> io::Result<(File, Self)> {
        let target = resolve(path)?;
        let old = fs::metadata(&target).ok();
        if let Some(old) = &old {
            if old.is_dir() {
                return Err(ErrorKind::IsADirectory.into());
            }
            rustix::fs::access(&target, Access::WRITE_OK)?;
        }
        let (file, path) = match nameless_file(folder_of(&target)) {
            Some(file) => (file, None),
            None => {
                let mut named = named_drafts();
                let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
                let (file, temporary) = beside(&target, create)?.into_parts();
                let path = temporary.to_path_buf();
                named.push(temporary);
                (file, Some(path))
            }
        };
        if let Some(old) = old {
            privacy::imitate(&file, &old, 0o7777);
        }
        Ok((file, Self { target, path }))
    }

    fn take_name(&self, file: &File, named: &mut Vec<TempPath>) -> io::Result<TempPath> {
        if let Some(index) = named.iter().position(|path| Some(&**path) == self.path.as_deref()) {
            return Ok(named.swap_remove(index));
        }
        let link =
            |path: &Path| Ok(rustix::fs::linkat(CWD, alias(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?);
        Ok(beside(&self.target, link)?.into_temp_path())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(own) = &self.path {
            named_drafts().retain(|path| **path != **own);
        }
    }
}

fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".seamirror-").make_in(folder_of(target), make)
}

#[cfg(target_os = "linux")]
fn nameless_file(folder: &Path) -> Option<File> {
    use rustix::fs::Mode;
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
    alias(&file).exists().then_some(file)
}

#[cfg(not(target_os = "linux"))]
fn nameless_file(_: &Path) -> Option<File> {
    None
}

fn alias(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

/// Where an open regular file lies, if it still has a name.
pub(crate) fn path_of(file: &File) -> Option<PathBuf> {
    #[cfg(target_vendor = "apple")]
    let path = PathBuf::from(rustix::fs::getpath(file).ok()?.into_string().ok()?);
    #[cfg(not(target_vendor = "apple"))]
    let path = fs::read_link(alias(file)).ok()?;
    let own = file.metadata().ok()?;
    (own.is_file() && same_file(&own, &fs::metadata(&path).ok()?)).then_some(path)
}

/// Whether these describe one file.
pub(crate) fn same_file(a: &fs::Metadata, b: &fs::Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// The folder that holds a file; `.` for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Starts a file that is read while it grows, such as a log. A stream is not emptied: a batch log may lie behind it.
pub(crate) fn open_growing(path: &Path) -> io::Result<File> {
    if is_stream(path) {
        return open_stream(path);
    }
    // Each write waits for the disk, so that it fails at once if the disk or the quota is full.
    File::options()
        .write(true)
        .create(true)
        .truncate(true)
        .custom_flags(OFlags::SYNC.bits() as i32)
        .open(path)
}

/// A standard stream is shared and not opened anew, so that the shell's next line goes after ours.
fn open_stream(path: &Path) -> io::Result<File> {
    match path.to_str() {
        Some("/dev/stdout" | "/dev/fd/1") => io::stdout().as_fd().try_clone_to_owned().map(File::from),
        Some("/dev/stderr" | "/dev/fd/2") => io::stderr().as_fd().try_clone_to_owned().map(File::from),
        _ => File::options().append(true).open(path),
    }
}

fn is_regular(file: &File) -> bool {
    file.metadata().is_ok_and(|it| it.is_file())
}

fn is_stream(path: &Path) -> bool {
    let descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|it| path.starts_with(it));
    descriptor || fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir())
}

/// The absolute path behind any symbolic links, which stay as they are. The file itself need not exist.
pub(crate) fn resolve(path: &Path) -> io::Result<PathBuf> {
    match path.canonicalize() {
        Err(error) if error.kind() == ErrorKind::NotFound => match (fs::read_link(path), path.file_name()) {
            (Ok(link), _) => resolve(&folder_of(path).join(link)),
            (_, Some(name)) if !path.to_string_lossy().ends_with('/') => {
                Ok(folder_of(path).canonicalize()?.join(name))
            }
            _ => Err(error),
        },
        known => known,
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_draft_appears_on_commit_and_otherwise_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a");
        fs::write(&path, "old").unwrap();
        for (keep, expected) in [(false, "old"), (true, "new")] {
            let mut draft = Staged::create(&path).unwrap();
            draft.write_all(b"new").unwrap();
            if keep {
                commit(&[&draft]).unwrap();
            }
            drop(draft);
            assert_eq!(fs::read_to_string(&path).unwrap(), expected);
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
    }
}
