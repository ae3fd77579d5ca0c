//! Enums whose variants users choose by a word, in keys and elsewhere.

use clap::ValueEnum;

pub(crate) trait Keyword: ValueEnum {
    /// The variant that a word names, in any letter case.
    fn named(word: &str) -> Result<Self, String> {
        Self::from_str(word, true).map_err(|_| {
            let choices = Self::value_variants().iter().filter_map(Self::to_possible_value);
            no_such_choice(&choices.map(|choice| choice.get_name().to_string()).collect::<Vec<_>>())
        })
    }
}

impl<T: ValueEnum> Keyword for T {}

pub(crate) fn no_such_choice(names: &[String]) -> String {
    format!("no such choice; use one of {}", names.join(", "))
}
