//! The medium and the receivers' taps of the last firing, which most surveys' next firing can use again.

use std::sync::{Arc, Mutex, PoisonError};

use super::firing::Firing;
use super::stage::Stage;
use crate::Result;
use crate::wave::{Domain, Medium, Pole, Taps};

pub(super) struct Spread {
    pub medium: Arc<Medium>,
    pub taps: Arc<Taps>,
    receivers: Vec<Vec<Pole>>,
}

#[derive(Default)]
pub(super) struct LastSpread(Mutex<Option<Arc<Spread>>>);

impl Spread {
    /// A firing's receivers in one of its domains.
    pub fn of(stage: &Stage, firing: &Firing, domain: &Domain) -> Result<Arc<Self>> {
        let last = || stage.last_spread.0.lock().unwrap_or_else(PoisonError::into_inner);
        {
            let mut last = last();
            match &*last {
                Some(it) if it.medium.domain == *domain && it.receivers == firing.receivers => {
                    return Ok(it.clone());
                }
                // It goes before the new one comes, so that a worker never needs room for two.
                _ => *last = None,
            }
        }
        let model = &stage.earth.model;
        let spread = Arc::new(Self {
            medium: Medium::new(model, domain, &stage.clock)?.into(),
            taps: Taps::new(model, domain, &firing.receivers).into(),
            receivers: firing.receivers.clone(),
        });
        *last() = Some(spread.clone());
        Ok(spread)
    }
}
