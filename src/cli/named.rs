//! The files that a command names, so that a side output never replaces one of them.

use std::path::{Path, PathBuf};

use clap::ArgMatches;

use crate::formats::staged::resolve;
use crate::{Error, Result};

/// Each file by its resolved path, with what an error calls it, such as `vel=`.
#[derive(Clone, Default)]
pub(super) struct NamedFiles(Vec<(String, PathBuf)>);

impl NamedFiles {
    /// Those of every key whose value is a path.
    pub fn of(matches: &ArgMatches) -> Self {
        let mut files = Self::default();
        for key in matches.ids() {
            let paths = matches.try_get_many::<PathBuf>(key.as_str()).ok().flatten();
            paths.into_iter().flatten().for_each(|path| files.add(&format!("{key}="), path));
        }
        files
    }

    pub fn add(&mut self, name: &str, path: &Path) {
        self.0.extend(locate(path).map(|file| (name.into(), file)));
    }

    /// Refuses a file that anything but its own key names.
    pub fn claim(&mut self, key: &str, path: &Path) -> Result<()> {
        let file = locate(path);
        if let Some((other, _)) = self.0.iter().find(|(name, it)| name != key && Some(it) == file.as_ref()) {
            let cause = format!("both {key} and {other} name it");
            return Err(Error::usage(path.display(), cause, "give each its own file"));
        }
        self.add(key, path);
        Ok(())
    }
}

fn locate(path: &Path) -> Option<PathBuf> {
    resolve(path).ok().filter(|file| file != Path::new("/dev/null"))
}
