//! Which traces to take, by the values in their headers.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::{Field, Name, Trace};

const KIND: Field = Field::Named(Name::Kind);

/// As in `kind:11,kind:12,offset:-3000..3000`. Each field must meet one of its conditions.
#[derive(Clone, Debug)]
pub(crate) struct Selection(Vec<(Field, RangeInclusive<f64>)>);

impl FromStr for Selection {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const FORM: &str = "expected NAME:VALUE or NAME:LOW..HIGH, as in kind:11,record:100..200";
        let limit = |text: &str, open: Option<f64>| match text.trim() {
            "" => open.ok_or(FORM),
            text => text.parse().ok().filter(|limit: &f64| limit.is_finite()).ok_or(FORM),
        };
        let condition = |entry: &str| {
            let (field, values) = entry.split_once([':', '=']).ok_or(FORM)?;
            let (low, high) = match values.split_once("..") {
                Some((low, high)) => (limit(low, Some(f64::MIN))?, limit(high, Some(f64::MAX))?),
                None => (limit(values, None)?, limit(values, None)?),
            };
            // Positions are typed to the millimetre.
            Ok((field.parse()?, low - 5e-4..=high + 5e-4))
        };
        text.split(',').map(condition).collect::<Result<_, _>>().map(Self)
    }
}

impl Selection {
    pub fn takes(&self, trace: Trace) -> bool {
        self.0.iter().all(|(field, _)| self.allows(*field, trace.value(*field)))
    }

    pub(super) fn takes_but_for_kind(&self, trace: Trace) -> bool {
        self.0.iter().all(|(field, _)| *field == KIND || self.allows(*field, trace.value(*field)))
    }

    pub(super) fn takes_kind(&self, kind: i16) -> bool {
        self.allows(KIND, kind.into())
    }

    pub(super) fn goes_by(&self, name: Name) -> bool {
        self.0.iter().any(|(field, _)| *field == Field::Named(name))
    }

    fn allows(&self, field: Field, value: f64) -> bool {
        self.0.iter().any(|(other, range)| *other == field && range.contains(&value))
    }
}
