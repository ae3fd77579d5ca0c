//! The values of one run's keys, read and checked.

use std::any::Any;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;

use super::{Count, Field, Key, find};
use crate::cli::setting::Setting;
use crate::{Error, Result};

/// A tool's keys, with what the user or their defaults have set them to.
pub(crate) struct Given {
    keys: Vec<Key>,
    values: Vec<Read>,
}

/// One value of a key.
struct Read {
    field: &'static str,
    /// Of a family, counted from 0.
    axis: usize,
    word: OsString,
    /// What errors call it, which the entries of a list share. A default has none.
    subject: Option<Rc<str>>,
    value: Box<dyn Any>,
}

/// The error for a key, such as `vel=`, without which the tool cannot run.
pub(crate) fn missing(key: &str) -> Error {
    Error::usage(key, "required, but not given", "see --help")
}

impl Given {
    /// Settings that name none of the keys are passed over. A bad value is told of before a missing key.
    pub(in crate::cli) fn new(keys: &[Key], settings: &[Setting], operands: &[OsString]) -> Result<Self> {
        let mut given = Self { keys: keys.into(), values: Vec::new() };
        for setting in settings {
            let Some(key) = find(keys, &setting.key) else { continue };
            let axis = key.names().iter().position(|name| *name == setting.key).unwrap_or(0);
            let subject: Rc<str> = setting.subject().into();
            let is_parted = |byte: &u8| *byte == b',' && key.count == Count::List;
            for word in setting.value.as_bytes().split(is_parted) {
                given.read(key, axis, OsStr::from_bytes(word), Some(subject.clone()))?;
            }
        }
        if let Some(key) = keys.iter().find(|key| key.takes_operands) {
            for word in operands {
                given.read(key, 0, word, Some(word.to_string_lossy().into()))?;
            }
        }
        given.check_company()?;
        for key in keys {
            if let Some(default) = key.default_text().filter(|_| !given.is_set(key)) {
                given.read(key, 0, default.as_ref(), None)?;
            }
        }
        Ok(given)
    }

    fn read(&mut self, key: &Key, axis: usize, word: &OsStr, subject: Option<Rc<str>>) -> Result<()> {
        let named = subject.as_deref().filter(|it| !it.is_empty()).unwrap_or(key.placeholder);
        let value = (key.reader.read)(word).map_err(|cause| Error::Usage(format!("{named}: {cause}")))?;
        self.values.push(Read { field: key.field, axis, word: word.into(), subject, value });
        Ok(())
    }

    /// Refuses keys that cannot go together, and the lack of one that is needed.
    fn check_company(&self) -> Result<()> {
        let is_set = |name: &str| find(&self.keys, name).is_some_and(|key| self.is_set(key));
        let mut lacking = Vec::new();
        for key in &self.keys {
            if let Some(subject) = self.of(key.field).find_map(|read| read.subject.as_ref()) {
                if let Some(other) = key.excludes.iter().find(|other| is_set(other)) {
                    return Err(Error::usage(
                        subject,
                        format!("it cannot go with {other}="),
                        "drop one of them",
                    ));
                }
                lacking.extend(key.needs.filter(|other| !is_set(other)).map(|other| format!("{other}=")));
            } else if key.is_required() {
                lacking.push(key.title().map_or(key.placeholder.into(), |title| title + "="));
            }
        }
        if lacking.is_empty() { Ok(()) } else { Err(missing(&lacking.join(", "))) }
    }

    fn of(&self, field: &str) -> impl Iterator<Item = &Read> {
        self.values.iter().filter(move |read| read.field == field)
    }

    fn is_set(&self, key: &Key) -> bool {
        self.of(key.field).any(|read| read.subject.is_some())
    }

    /// The field of this name. It is empty if the tool has no such key, or one of another type.
    #[inline(never)] // One copy for each type, and not for each key.
    pub fn field<F: Field>(&self, name: &str) -> F {
        F::of(self.of(name).filter_map(|read| Some((read.axis, read.value.downcast_ref().cloned()?))))
    }

    /// What the user wrote for the field of this name.
    pub(in crate::cli) fn words(&self, name: &str) -> Vec<&OsStr> {
        self.of(name).filter(|read| read.subject.is_some()).map(|read| read.word.as_os_str()).collect()
    }

    /// Each key that the user has set, with its words.
    pub(in crate::cli) fn set_keys(&self) -> impl Iterator<Item = (&Key, Vec<&OsStr>)> {
        self.keys.iter().filter(|key| self.is_set(key)).map(|key| (key, self.words(key.field)))
    }
}
