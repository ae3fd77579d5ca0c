//! Names of files in which `*` stands for any letters.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use itertools::Itertools;

/// The files that fit, sorted. The pattern, and the names that it gives, start from `folder`.
///
/// Brackets and question marks are letters like any other. As in a shell, a `*` does not find hidden files, such as
/// the `._` twins that a Mac leaves on a disk.
pub(super) fn files(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
    let stars = pattern
        .split('*')
        .map(Pattern::escape)
        .join("*")
        .chars()
        .dedup_by(|a, b| (*a, *b) == ('*', '*'))
        .join("");
    let whole = Path::new(&Pattern::escape(&folder.to_string_lossy())).join(stars);
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let found = glob::glob_with(&whole.to_string_lossy(), options).into_iter().flatten().flatten();
    let named = |path: PathBuf| match path.strip_prefix(&folder) {
        Ok(within) if Path::new(pattern).is_relative() => Path::new(".").join(within),
        _ => path,
    };
    found.filter(|path| path.is_file()).map(named).sorted().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_star_is_special() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("flow [2]");
        std::fs::create_dir(&folder).unwrap();
        for name in ["node [7].sgy", "node 7.sgy", "._node 7.sgy"] {
            std::fs::write(root.path().join(name), "").unwrap();
        }
        assert_eq!(files(&folder, "../*.sgy"), ["./../node 7.sgy", "./../node [7].sgy"].map(PathBuf::from));
        assert_eq!(files(&folder, "../node [7]**"), [PathBuf::from("./../node [7].sgy")]);
    }
}
