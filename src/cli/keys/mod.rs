//! The keys of a tool: how they are declared, and how their values are read.
//!
//! [`keys!`] makes a constant table of a struct. Parsing, help, manual pages and completions all read that table.
//! Clap's derive would write code for each key instead, and that would be an eighth of the library's optimising.

mod common;
mod declare;
mod field;
mod given;
#[cfg(test)]
mod tests;
pub(super) mod values;

use std::fmt::Display;

pub(super) use common::{COMMON, Common};
pub(crate) use declare::keys;
pub(crate) use field::{Count, Family, Field, Reader, parse};
pub(crate) use given::{Given, missing};
use values::Kind;

use crate::formats::sep::MOST_AXES;

/// A struct that [`keys!`] has declared.
pub(crate) trait Keys {
    /// Its doc comment.
    const HELP: &str;
    const GROUP: Group;

    fn of(given: &Given) -> Self;
}

/// The fields of one struct.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    heading: Option<&'static str>,
    members: &'static [Member],
}

pub(crate) enum Member {
    Key(Key),
    Group(Group),
}

impl Group {
    pub const fn new(members: &'static [Member]) -> Self {
        Self { heading: None, members }
    }

    /// The heading of the keys that have none of their own.
    pub const fn heading(self, heading: &'static str) -> Self {
        Self { heading: Some(heading), ..self }
    }

    /// Its own keys and those of the groups within it, in the order of their fields.
    pub(super) fn keys(self) -> Vec<Key> {
        let mut keys = Vec::new();
        for member in self.members {
            match member {
                Member::Key(key) => keys.push(*key),
                Member::Group(group) => keys.extend(group.keys()),
            }
        }
        keys.iter_mut().for_each(|key| key.heading = key.heading.or(self.heading));
        keys
    }
}

/// One field. The constant methods are the options of `#[key(...)]`.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    field: &'static str,
    name: &'static str,
    alias: Option<&'static str>,
    /// Its doc comment.
    pub(super) help: &'static str,
    /// What stands for its value on the help page, such as `METRES`.
    pub(super) placeholder: &'static str,
    pub(super) heading: Option<&'static str>,
    reader: Reader,
    pub(super) count: Count,
    /// Whether it takes the words that are no `key=value`.
    pub(super) takes_operands: bool,
    is_demanded: bool,
    default: Option<&'static dyn Display>,
    excludes: &'static [&'static str],
    needs: Option<&'static str>,
}

impl Key {
    pub const fn new<F: Field>(
        field: &'static str,
        help: &'static str,
        placeholder: &'static str,
        reader: Reader,
    ) -> Self {
        let is_off = matches!((reader.kind, F::COUNT), (Kind::Switch, Count::One));
        Self {
            field,
            name: field,
            alias: None,
            help,
            placeholder,
            heading: None,
            reader,
            count: F::COUNT,
            takes_operands: false,
            is_demanded: false,
            default: if is_off { Some(&"n") } else { None },
            excludes: &[],
            needs: None,
        }
    }

    /// In place of its field's name.
    pub const fn name(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    /// Another name, which help does not show.
    pub const fn alias(self, alias: &'static str) -> Self {
        Self { alias: Some(alias), ..self }
    }

    pub const fn heading(self, heading: &'static str) -> Self {
        Self { heading: Some(heading), ..self }
    }

    /// Read as if a user had typed it.
    pub const fn default(self, default: &'static dyn Display) -> Self {
        Self { default: Some(default), ..self }
    }

    pub const fn operands(self) -> Self {
        Self { takes_operands: true, ..self }
    }

    /// For a list that may not be empty.
    pub const fn required(self) -> Self {
        Self { is_demanded: true, ..self }
    }

    pub const fn excludes(self, others: &'static [&'static str]) -> Self {
        Self { excludes: others, ..self }
    }

    pub const fn needs(self, other: &'static str) -> Self {
        Self { needs: Some(other), ..self }
    }

    /// What help calls it, such as `dead-time`, or `n#` for a family. Operands have no name.
    pub(super) fn title(&self) -> Option<String> {
        let number = if self.count == Count::Family { "#" } else { "" };
        (!self.takes_operands).then(|| self.name.replace('_', "-") + number)
    }

    /// The names that help and completions offer: one, or for a family one per axis.
    pub(super) fn names(&self) -> Vec<String> {
        match self.title() {
            Some(title) if self.count == Count::Family => {
                (1..=MOST_AXES).map(|number| title.replace('#', &number.to_string())).collect()
            }
            title => title.into_iter().collect(),
        }
    }

    /// Its names, and then its alias.
    pub fn spellings(&self) -> Vec<String> {
        let mut spellings = self.names();
        spellings.extend(self.alias.map(String::from));
        spellings
    }

    pub(super) fn kind(&self) -> Kind {
        self.reader.kind
    }

    pub(super) fn default_text(&self) -> Option<String> {
        self.default.map(ToString::to_string)
    }

    pub(super) fn is_required(&self) -> bool {
        self.is_demanded || self.count == Count::One && self.default.is_none()
    }
}

/// The key that answers to this name.
pub(super) fn find<'a>(keys: &'a [Key], name: &str) -> Option<&'a Key> {
    keys.iter().find(|key| key.spellings().iter().any(|it| it == name))
}
