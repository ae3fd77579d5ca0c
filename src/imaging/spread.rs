//! The medium and the receivers' taps of the last experiment, which most surveys' next one can use again.

use std::sync::{Arc, Mutex, PoisonError};

use super::experiment::Experiment;
use super::job::Job;
use crate::Result;
use crate::engine::{Domain, Medium, Taps, Transducer};

pub(super) struct Spread {
    pub medium: Arc<Medium>,
    pub taps: Arc<Taps>,
    receivers: Vec<Vec<Transducer>>,
}

#[derive(Default)]
pub(super) struct LastSpread(Mutex<Option<Arc<Spread>>>);

impl LastSpread {
    /// An experiment's receivers in one of its domains.
    pub fn of(&self, job: &Job, experiment: &Experiment, domain: &Domain) -> Result<Arc<Spread>> {
        let last = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        {
            let mut last = last();
            match &*last {
                Some(it) if it.medium.domain == *domain && it.receivers == experiment.receivers => {
                    return Ok(it.clone());
                }
                // It goes before the new one comes, so that a worker never needs room for two.
                _ => *last = None,
            }
        }
        let spread = Arc::new(Spread {
            medium: job.earth.medium(domain, &job.clock)?.into(),
            taps: Taps::new(&job.earth.model, domain, &experiment.receivers)
                .of_shots(job.survey.is_reciprocal())
                .into(),
            receivers: experiment.receivers.clone(),
        });
        *last() = Some(spread.clone());
        Ok(spread)
    }
}
