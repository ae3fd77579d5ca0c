//! A key with its value, from the command line or from a parameter file.

use std::ffi::OsString;

/// One `key=value`.
#[derive(Debug)]
pub(crate) struct Setting {
    pub key: String,
    pub value: OsString,
    /// The file and line that it came from; none for the command line.
    pub origin: Option<String>,
}

impl Setting {
    pub fn new(key: &str, value: impl Into<OsString>, origin: Option<String>) -> Self {
        Self {
            key: key.trim_start_matches('-').to_lowercase().replace('_', "-"),
            value: value.into(),
            origin,
        }
    }

    pub fn subject(&self) -> String {
        let origin = self.origin.as_ref().map(|origin| format!("{origin}: ")).unwrap_or_default();
        format!("{origin}{}={}", self.key, self.value.display())
    }
}
