//! From text to a description, with errors that give the line.

use std::mem;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use super::Description;
use crate::formats::text::{TOML_SYNTAX, place};
use crate::{Error, Result};

const LONGEST: usize = 4 << 20;

impl Description {
    /// Reads decoded text, which errors call `name`. Keys may be in any letter case.
    pub fn parse(text: &str, name: &str) -> Result<Self> {
        if text.len() > LONGEST {
            return Err(Error::input(name, "it is over 4 MB", "check that it is a description in TOML"));
        }
        // Text pasted from a page brings spaces that do not break.
        let text = &text.replace('\u{a0}', " ");
        let at = |offset| place(name, text, offset);
        let refuse = |error: toml::de::Error, remedy: &str| {
            let subject = error.span().filter(|span| span.end > 0).map_or(name.into(), |span| at(span.start));
            Error::input(
                subject,
                error.message().trim().replace('\n', ", ").replace("f64", "a number"),
                remedy,
            )
        };
        let mut table = DeTable::parse(text).map_err(|error| refuse(error, TOML_SYNTAX))?;
        lower_keys(table.get_mut())
            .map_err(|offset| Error::input(at(offset), "the key is given twice", "keep one"))?;
        let description = Self::deserialize(Deserializer::from(table));
        let description = description.map_err(|error| refuse(error, "make-model --help lists the keys"))?;
        Self { name: name.into(), ..description }.checked()
    }

    fn checked(self) -> Result<Self> {
        if self.seafloor.is_some() && self.land.is_some() {
            return Err(Error::input(&self.name, "it has both [seafloor] and [land]", "keep one"));
        }
        if let Some(upper) = self.layers.windows(2).position(|pair| pair[1].buries(&pair[0])) {
            let cause = format!("the top of layer {} is not under that of layer {}", upper + 2, upper + 1);
            return Err(Error::input(
                &self.name,
                cause,
                "list the layers from the top down, each with its `top`",
            ));
        }
        Ok(self)
    }
}

/// Fails with the place of a key that differs from another only in case.
fn lower_keys(table: &mut DeTable) -> std::result::Result<(), usize> {
    for (key, mut value) in mem::take(table) {
        lower_within(value.get_mut())?;
        if table.insert(Spanned::new(key.span(), key.get_ref().to_lowercase().into()), value).is_some() {
            return Err(key.span().start);
        }
    }
    Ok(())
}

fn lower_within(value: &mut DeValue) -> std::result::Result<(), usize> {
    match value {
        DeValue::Table(table) => lower_keys(table),
        DeValue::Array(items) => items.iter_mut().try_for_each(|item| lower_within(item.get_mut())),
        _ => Ok(()),
    }
}
