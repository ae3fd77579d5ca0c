//! What a reading has to tell the user.

use std::fmt::Display;

/// Each remark begins with the name of its file.
#[derive(Default)]
pub(crate) struct Remarks {
    /// What the files are called together.
    pub(super) name: String,
    /// What the files showed, and was obeyed.
    pub notes: Vec<String>,
    /// Where they allow two readings.
    pub warnings: Vec<String>,
}

impl Remarks {
    pub fn about(name: String) -> Self {
        Self { name, ..Self::default() }
    }

    pub fn note(&mut self, text: impl Display) {
        self.notes.push(format!("{}: {text}", self.name));
    }

    pub fn warn(&mut self, text: impl Display) {
        self.warnings.push(format!("{}: {text}", self.name));
    }
}
