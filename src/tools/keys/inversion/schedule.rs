//! The value of `reweight=`.

use std::path::PathBuf;

use crate::cli;

/// Weights, and the iteration at which each comes in.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Schedule(pub Vec<(PathBuf, usize)>);

/// A name may hold commas and `@`, so an entry ends only at an `@` with a number and then a comma.
pub(super) fn schedule(text: &str) -> Result<Schedule, String> {
    let mut entries = Vec::new();
    let mut start = 0;
    let mut end = 0;
    for piece in text.split(',') {
        end += piece.len() + 1;
        let entry = text[start..end - 1].rsplit_once('@').filter(|(file, _)| !file.trim().is_empty());
        if let Some((file, Ok(from))) = entry.map(|(file, from)| (file.trim(), cli::whole(from))) {
            if entries.iter().any(|(_, other)| *other == from.max(1)) {
                return Err(format!("two weights come in at iteration {from}; multiply them with cube-math"));
            }
            entries.push((file.into(), from.max(1)));
            start = end;
        }
    }
    if start < end {
        Err("expected files with their iterations, as in a.H@5,b.H@10".into())
    } else {
        Ok(Schedule(entries))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_schedule_needs_one_weight_for_each_of_its_iterations() {
        for text in
            ["", "w.H", "w.H@", "@3", "w.H@-1", "w.H@2.5", "a.H@2,b.H", "a.H@2,", "a.H@2,b.H@2", "a@0,b@1"]
        {
            assert!(schedule(text).is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn names_may_hold_commas_and_at_signs(names in prop::collection::vec("[a-cé,@.]{1,6}", 1..4)) {
            let entries: Vec<(PathBuf, usize)> = names.iter().map(Into::into).zip(1..).collect();
            let text: Vec<_> = entries.iter().map(|(name, from)| format!("{}@{from}", name.display())).collect();
            prop_assert_eq!(schedule(&text.join(",")), Ok(Schedule(entries)));
        }
    }
}
