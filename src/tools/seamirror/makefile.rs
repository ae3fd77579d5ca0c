//! What a flow's Makefile, which its user may have edited, says of its steps.

use std::fs;
use std::path::Path;

pub(super) const MAKEFILE: &str = "Makefile";
pub(super) const FACTS: &str = "work/facts/";
/// The folder in which the same steps prepare a later survey.
pub(super) const MONITOR: &str = "work/monitor";

/// Its lines, without comments.
pub(super) struct Makefile(Vec<String>);

impl Makefile {
    /// A folder without one has no steps.
    pub fn read(folder: &Path) -> Self {
        let bytes = fs::read(folder.join(MAKEFILE)).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        Self(text.lines().filter(|line| !line.trim_start().starts_with('#')).map(String::from).collect())
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(|line| line.split([' ', '\t', ',', '(', ')']))
    }

    /// Whether it is that of a flow, of any release.
    pub fn is_of_a_flow(&self) -> bool {
        self.0.iter().any(|line| line.contains("seamirror check"))
    }

    /// Whether a step depends on the keys of this tool, or on this one key.
    pub fn watches(&self, name: &str) -> bool {
        self.words().any(|word| word.strip_prefix(FACTS) == Some(name))
    }

    /// Whether it gives this key a file of its own.
    pub fn sets(&self, key: &str) -> bool {
        let mut values = self.words().filter_map(|word| word.strip_prefix(key)?.strip_prefix('='));
        values.any(|value| value.starts_with("work/") || value.starts_with('$'))
    }

    /// From each line such as `A B: C ;`, the by-products and the result of their step.
    pub fn by_products(&self) -> impl Iterator<Item = (&str, &str)> {
        let rules = self.0.iter().filter(|line| !line.starts_with('\t') && !line.contains('$'));
        let rules = rules.filter_map(|line| line.trim_end().strip_suffix(';')?.split_once(':'));
        rules.flat_map(|(targets, result)| targets.split_whitespace().map(|target| (target, result.trim())))
    }
}
