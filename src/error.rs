//! The one error type: what is at fault, why, and what to do about it.

use std::fmt::Display;
use std::io;

/// The result of anything that can fail in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, worded for the person who must mend it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The content of a file, or a value, cannot be used.
    #[error("{0}")]
    Input(String),
    /// The keys given do not make a job.
    #[error("{0}")]
    Usage(String),
    /// The operating system refused to read or write.
    #[error("{subject}: {source}{}", remedy(.source))]
    #[non_exhaustive]
    Io {
        /// The file or stream.
        subject: String,
        /// What the system said.
        source: io::Error,
    },
}

impl Error {
    /// Bad input. The subject is the file or key at fault.
    pub fn input(subject: impl Display, cause: impl Display, remedy: impl Display) -> Self {
        Self::Input(format!("{subject}: {cause}; {remedy}"))
    }

    /// Bad usage. The subject is the key at fault.
    pub fn usage(subject: impl Display, cause: impl Display, remedy: impl Display) -> Self {
        Self::Usage(format!("{subject}: {cause}; {remedy}"))
    }

    /// Failed input or output. The subject is the file or stream.
    pub fn io(subject: impl Display, source: io::Error) -> Self {
        Self::Io { subject: subject.to_string(), source }
    }
}

fn remedy(error: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match error.kind() {
        NotFound | NotADirectory => "; check the path",
        PermissionDenied | ReadOnlyFilesystem => "; check its permissions",
        StorageFull | QuotaExceeded | FileTooLarge => "; free some space or write elsewhere",
        IsADirectory => "; name a file, not a folder",
        _ => "",
    }
}
