//! Each trace's source and receiver, in the order of the data, for tools that work trace by trace.

use super::{Point, Survey, TraceRows};
use crate::{Error, Header, Result};

pub(crate) enum Ends {
    /// Every gather has the same receivers, and its traces follow each other.
    Spread(Box<Survey>),
    Listed(Box<TraceRows>),
}

impl Ends {
    /// The number of traces in one leg.
    pub fn count(&self) -> usize {
        match self {
            Self::Spread(survey) => survey.trace_count,
            Self::Listed(rows) => rows.len(),
        }
    }

    /// The number of traces in each gather of a spread.
    pub fn per_gather(&self) -> Option<usize> {
        let Self::Spread(survey) = self else { return None };
        survey.gathers.first().map(|gather| gather.receivers.len())
    }

    /// The physical source and receiver of a trace. Each further leg repeats the first's.
    pub fn of(&self, trace: usize) -> [Point; 2] {
        let trace = trace % self.count();
        match self {
            Self::Listed(rows) => [rows.sources.at(trace), rows.receivers.at(trace)],
            Self::Spread(survey) => {
                let others = &survey.gathers[0].receivers;
                let injected = survey.gathers[trace / others.len()].source;
                let other = others[trace % others.len()];
                if survey.is_reciprocal() { [other, injected] } else { [injected, other] }
            }
        }
    }

    pub fn legs_in(&self, data: &Header) -> Result<usize> {
        let legs = legs_in(data, self.count())?;
        if let Self::Spread(survey) = self {
            survey.order_doubt(data).map_or(Ok(()), |doubt| Err(Error::Input(doubt)))?;
        }
        Ok(legs)
    }
}

/// How many times the data hold each of a survey's traces, or an error if they belong to another survey.
pub(super) fn legs_in(data: &Header, count: usize) -> Result<usize> {
    if data.traces().is_multiple_of(count) {
        return Ok(data.traces() / count);
    }
    let cause = format!("it holds {} traces, and the survey has {count}", data.traces());
    Err(Error::input(&data.name, cause, "check that the tables belong to these data"))
}
