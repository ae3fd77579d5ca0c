//! The one error type: what is at fault, why, and what to do about it.

use std::fmt::Display;
use std::io;

/// The result of anything that can fail in this crate.
///
/// ```
/// fn depth_samples(path: &str) -> seamirror::Result<usize> {
///     Ok(seamirror::read_cube(path)?.header.axis(0).n)
/// }
/// assert!(depth_samples("absent.H").is_err());
/// ```
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, worded for the person who must mend it.
///
/// ```
/// # use seamirror::Error;
/// let error = seamirror::read_cube("absent.H").unwrap_err();
/// assert!(matches!(error, Error::Io { .. }));
/// assert!(error.to_string().starts_with("absent.H: "));
/// ```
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
    ///
    /// ```
    /// # use seamirror::Error;
    /// let error = Error::input("v.H", "it has a speed of 0", "fill the hole");
    /// assert_eq!(error.to_string(), "v.H: it has a speed of 0; fill the hole");
    /// ```
    #[cold]
    pub fn input(subject: impl Display, cause: impl Display, remedy: impl Display) -> Self {
        Self::Input(sentence(&subject, &cause, &remedy))
    }

    /// Bad usage. The subject is the key at fault.
    ///
    /// ```
    /// # use seamirror::Error;
    /// let error = Error::usage("nh=4", "it is even", "give 3 or 5");
    /// assert_eq!(error.to_string(), "nh=4: it is even; give 3 or 5");
    /// ```
    #[cold]
    pub fn usage(subject: impl Display, cause: impl Display, remedy: impl Display) -> Self {
        Self::Usage(sentence(&subject, &cause, &remedy))
    }

    /// Failed input or output. The subject is the file or stream.
    ///
    /// ```
    /// # use seamirror::Error;
    /// let error = Error::io("v.H", std::io::ErrorKind::NotFound.into());
    /// assert!(error.to_string().ends_with("; check the path"));
    /// ```
    #[cold]
    pub fn io(subject: impl Display, source: io::Error) -> Self {
        Self::Io { subject: subject.to_string(), source }
    }
}

#[inline(never)] // Hundreds of callers share it.
fn sentence(subject: &dyn Display, cause: &dyn Display, remedy: &dyn Display) -> String {
    format!("{subject}: {cause}; {remedy}")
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
