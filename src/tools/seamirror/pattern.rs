//! Names of files in which `*` stands for any letters.

use std::fs;
use std::path::{Path, PathBuf};

/// The files that fit, sorted. The pattern, and the names that it gives, start from `folder`.
pub(super) fn files(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let mut paths = vec![PathBuf::from(".")];
    for step in Path::new(pattern).iter() {
        let wanted = step.to_string_lossy();
        if !wanted.contains('*') {
            paths.iter_mut().for_each(|path| path.push(step));
            continue;
        }
        let within = |path: PathBuf| {
            let names =
                fs::read_dir(folder.join(&path)).into_iter().flatten().flatten().map(|it| it.file_name());
            names.filter(|name| fits(&name.to_string_lossy(), &wanted)).map(move |name| path.join(name))
        };
        paths = paths.into_iter().flat_map(within).collect();
    }
    paths.retain(|path| folder.join(path).is_file());
    paths.sort();
    paths
}

/// As in a shell, a `*` does not find hidden files, such as the `._` twins that a Mac leaves on a disk.
fn fits(name: &str, pattern: &str) -> bool {
    let mut pieces = pattern.split('*');
    let start = pieces.next().unwrap_or_default();
    let end = pieces.next_back().unwrap_or_default();
    let middle = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    let is_hidden = name.starts_with('.') && start.is_empty();
    !is_hidden
        && middle.and_then(|it| pieces.try_fold(it, |rest, piece| Some(rest.split_once(piece)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_pieces_of_a_pattern_come_in_order_and_do_not_overlap() {
        assert!(fits("node 7 P.sgy", "node*P*.sgy"));
        assert!(!fits("aba", "ab*ba") && !fits("ba", "*a*b*") && !fits("._n.sgy", "*.sgy"));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn a_name_fits_with_any_letters_for_a_star(pattern in "[aé *]{0,6}\\*[aé *]{0,6}", letters in "[aé]{0,3}") {
            prop_assert!(fits(&pattern.replace('*', &letters), &pattern));
        }
    }
}
