//! A tool's keys are the fields of a struct that derives clap's `Args`, with their doc comments as help. Clap reads and
//! checks the values. This folder gives them their `key=value` form, in help and in errors.

mod common;
mod family;
mod given;
#[cfg(test)]
mod tests;
pub(super) mod values;

use std::any::TypeId;
use std::path::PathBuf;

use clap::builder::PossibleValue;
use clap::{Arg, Args, Command};
pub(super) use common::{COMMON, Common};
pub(crate) use family::{ByAxis, Family, OnAxis, on_axis};
pub(crate) use given::{Given, missing};

use crate::formats::sep::MOST_AXES;

/// These keys, and then those of every tool.
pub(super) fn command<T: Args>() -> Command {
    let plain = Command::new("").no_binary_name(true).disable_help_flag(true).args_override_self(true);
    Common::augment_args(T::augment_args(plain)).mut_args(|key| key.ignore_case(true))
}

#[derive(Clone)]
pub(crate) struct Key(Arg);

impl Key {
    pub(super) fn all_of(command: &Command) -> Vec<Self> {
        command.get_arguments().cloned().map(Self).collect()
    }

    /// What help calls it, such as `dead-time`, or `n#` for a family. Operands have no name.
    pub(super) fn title(&self) -> Option<String> {
        self.0.get_long().map(String::from)
    }

    /// Whether it takes the words that are no `key=value`.
    pub(super) fn takes_operands(&self) -> bool {
        self.0.is_positional()
    }

    pub(super) fn is_family(&self) -> bool {
        self.0.get_long().is_some_and(|name| name.ends_with('#'))
    }

    /// The names that help and completions offer: one, or for a family one per axis.
    pub(super) fn names(&self) -> Vec<String> {
        match self.title() {
            Some(title) if self.is_family() => {
                (1..=MOST_AXES).map(|number| title.replace('#', &number.to_string())).collect()
            }
            title => title.into_iter().collect(),
        }
    }

    /// Its names, and then any that help does not show.
    pub fn spellings(&self) -> Vec<String> {
        let mut spellings = self.names();
        spellings.extend(self.0.get_all_aliases().into_iter().flatten().map(String::from));
        spellings
    }

    pub(super) fn help(&self) -> String {
        self.0.get_help().map(ToString::to_string).unwrap_or_default()
    }

    /// What stands for its value on the help page, such as `METRES`.
    pub(super) fn placeholder(&self) -> &str {
        self.0.get_value_names().and_then(|names| names.first()).map_or("VALUE", |name| name.as_str())
    }

    pub(super) fn heading(&self) -> Option<&str> {
        self.0.get_help_heading()
    }

    pub(super) fn choices(&self) -> Vec<PossibleValue> {
        self.0.get_value_parser().possible_values().into_iter().flatten().collect()
    }

    fn holds<T: 'static>(&self) -> bool {
        self.0.get_value_parser().type_id() == TypeId::of::<T>()
    }

    pub(super) fn is_switch(&self) -> bool {
        self.holds::<bool>()
    }

    pub(super) fn is_path(&self) -> bool {
        self.holds::<PathBuf>()
    }

    /// Whether it takes any text, even none.
    pub(super) fn is_text(&self) -> bool {
        self.holds::<String>() || self.holds::<OnAxis<String>>()
    }

    pub(super) fn default_text(&self) -> Option<String> {
        self.0.get_default_values().first().map(|default| default.to_string_lossy().into())
    }

    pub(super) fn is_required(&self) -> bool {
        self.0.is_required_set()
    }
}

/// The key that answers to this name.
pub(super) fn find<'a>(keys: &'a [Key], name: &str) -> Option<&'a Key> {
    keys.iter().find(|key| key.spellings().iter().any(|it| it == name))
}
