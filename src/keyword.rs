//! Enums whose variants users choose by a word.

/// How one variant is typed and explained.
pub(crate) struct Spelling {
    /// Its name, and then other words for it. With none, users cannot choose it.
    pub words: &'static [&'static str],
    /// Its doc comment.
    pub help: &'static str,
}

impl Spelling {
    pub fn name(&self) -> Option<&'static str> {
        self.words.first().copied()
    }
}

/// An enum that [`keywords!`] has declared.
pub(crate) trait Keyword: Copy + 'static {
    const ALL: &[Self];
    /// In the order of [`Self::ALL`].
    const SPELLINGS: &[Spelling];

    /// The variant that a word names, in any letter case.
    fn named(word: &str) -> Result<Self, String> {
        position(Self::SPELLINGS, word).map(|at| Self::ALL[at])
    }
}

fn position(spellings: &[Spelling], word: &str) -> Result<usize, String> {
    let is_named = |spelling: &Spelling| spelling.words.iter().any(|it| it.eq_ignore_ascii_case(word));
    spellings.iter().position(is_named).ok_or_else(|| {
        let names: Vec<_> = spellings.iter().filter_map(Spelling::name).collect();
        format!("no such choice; use one of {}", names.join(", "))
    })
}

/// Declares an enum with the words for each variant, as in `Grey: "grey" | "gray"`.
macro_rules! keywords {
    (
        $(#[$attribute:meta])*
        $visibility:vis enum $name:ident {
            $($(#[doc = $help:literal])* $variant:ident $(= $code:literal)? $(: $($word:literal)|+)?,)*
        }
    ) => {
        $(#[$attribute])*
        $visibility enum $name {
            $($(#[doc = $help])* $variant $(= $code)?,)*
        }

        impl $crate::keyword::Keyword for $name {
            const ALL: &[Self] = &[$(Self::$variant),*];
            const SPELLINGS: &[$crate::keyword::Spelling] =
                &[$($crate::keyword::Spelling { words: &[$($($word),+)?], help: concat!($($help),*) }),*];
        }
    };
}
pub(crate) use keywords;

#[cfg(test)]
mod tests {
    use super::*;

    keywords! {
        #[derive(Clone, Copy, Debug, PartialEq)]
        enum Sensor {
            Untyped,
            Hydrophone: "hydrophone" | "p",
            Geophone: "geophone",
        }
    }

    #[test]
    fn a_variant_answers_to_each_of_its_words_and_is_offered_by_its_name() {
        assert_eq!(Sensor::named("P"), Ok(Sensor::Hydrophone));
        assert_eq!(Sensor::named("Geophone"), Ok(Sensor::Geophone));
        for word in ["untyped", "", "geo"] {
            assert_eq!(Sensor::named(word), Err("no such choice; use one of hydrophone, geophone".into()));
        }
    }
}
