//! Where the user keeps binaries, as SEPlib and Madagascar find out.

use std::path::{Path, PathBuf};

use super::pairs::{Word, words};
use crate::formats::text;

/// `$DATAPATH`, or else what the file `.datapath` says, in the current folder or else in the home folder.
pub(crate) fn default_datapath() -> Option<PathBuf> {
    if let Some(prefix) = std::env::var_os("DATAPATH").filter(|prefix| !prefix.is_empty()) {
        return Some(prefix.into());
    }
    let home = std::env::var_os("HOME").map(|home| Path::new(&home).join(".datapath"));
    let files = std::iter::once(".datapath".into()).chain(home).filter(|file: &PathBuf| file.is_file());
    let host = || sysinfo::System::host_name().unwrap_or_default();
    files.filter_map(|file| text::read(&file).ok()).find_map(|text| for_host(&text, &host()).map(Into::into))
}

/// A line is `datapath=PREFIX`, or `HOST datapath=PREFIX`, which holds on that host alone and wins there.
fn for_host<'a>(text: &'a str, host: &str) -> Option<&'a str> {
    let mut general = None;
    for line in text.lines() {
        match words(line).collect::<Vec<_>>()[..] {
            [Word::Pair("datapath", prefix), ..] => general = Some(prefix),
            [Word::Prose(name), Word::Pair("datapath", prefix), ..]
                if name == host || Some(name) == host.split('.').next() =>
            {
                return Some(prefix);
            }
            _ => {}
        }
    }
    general.filter(|prefix| !prefix.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hosts_own_line_wins() {
        let text = "#datapath=/old/\nkoko datapath=/scratch/\ndatapath=/big/line4_\r\n";
        assert_eq!(for_host(text, "koko.example.org"), Some("/scratch/"));
        assert_eq!(for_host(text, "other"), Some("/big/line4_"));
        assert_eq!(for_host("koko datapath=/scratch/", "other"), None);
    }
}
