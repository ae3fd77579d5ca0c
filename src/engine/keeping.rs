//! What one experiment leaves for the next: incident waves, and the medium and the taps of its receivers.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::device::Device;
use super::incident::{Incident, Player};
use super::{Allotment, Domain, Experiment, Points, Setup, Taps};
use crate::Result;

/// An experiment's receivers in one of its domains.
pub(super) struct Receivers<D: Device> {
    pub medium: Arc<D::Medium>,
    pub taps: Arc<D::Taps>,
    points: Points,
}

pub(super) struct Kept<D: Device> {
    /// Its cache is what is left of that.
    pub allotment: Allotment,
    incidents: HashMap<(usize, usize), Arc<Incident<D>>>,
    receivers: Option<Arc<Receivers<D>>>,
}

pub(super) struct Keeper<D: Device>(Mutex<Kept<D>>);

impl<D: Device> Keeper<D> {
    pub fn new() -> Self {
        Self(Mutex::new(Kept { allotment: Allotment::default(), incidents: HashMap::new(), receivers: None }))
    }

    pub fn kept(&self) -> MutexGuard<'_, Kept<D>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn allot(&self, allotment: Allotment) {
        let mut kept = self.kept();
        kept.incidents.clear();
        kept.allotment = allotment;
    }

    /// In most surveys the next experiment has the same receivers.
    pub fn receivers(
        &self,
        device: &D,
        setup: &Setup,
        experiment: &Experiment,
        domain: &Domain,
    ) -> Result<Arc<Receivers<D>>> {
        let is_same = |last: &Receivers<D>| {
            (*last.medium).as_ref().domain == *domain && last.points == experiment.receivers
        };
        {
            let mut kept = self.kept();
            // The old ones go before the new ones come, so that a worker never needs room for both.
            kept.receivers.take_if(|last| !is_same(last));
            if let Some(last) = &kept.receivers {
                return Ok(last.clone());
            }
        }
        let medium = device.medium(setup.medium(domain, &setup.clock)?)?;
        let taps = Taps::new(&setup.model, &*setup.physics, domain, &experiment.receivers);
        let taps = device.taps(&medium, taps.of_shots(experiment.is_reciprocal))?.into();
        let receivers =
            Arc::new(Receivers { medium: medium.into(), taps, points: experiment.receivers.clone() });
        self.kept().receivers = Some(receivers.clone());
        Ok(receivers)
    }

    /// The wave of this name: the one that was kept, or else a new one, stored and kept if there is room.
    pub fn incident(
        &self,
        name: (usize, usize),
        player: &Player<D>,
        set_up: impl FnOnce() -> Result<Incident<D>>,
    ) -> Result<Arc<Incident<D>>> {
        if let Some(incident) = self.kept().incidents.get(&name) {
            return Ok(incident.clone());
        }
        let incident = set_up()?;
        let schedule = &incident.schedule;
        let bytes = schedule.bytes();
        let fits_in_one_array = player.device.memory().is_none_or(|memory| bytes <= memory.largest_array);
        let (folder, is_kept) = {
            let Allotment { allowance, cache, scratch } = &mut self.kept().allotment;
            if *cache >= bytes && fits_in_one_array {
                *cache -= bytes;
                (None, true)
            } else if scratch.is_some() && *cache >= schedule.overhead {
                *cache -= schedule.overhead;
                (scratch.clone(), true)
            } else if scratch.is_some() && bytes - schedule.overhead > *allowance {
                (scratch.clone(), false)
            } else {
                return Ok(Arc::new(incident));
            }
        };
        let store = player
            .device
            .store(schedule.samples(schedule.frames()), folder.as_deref().map(|it| (it, is_kept)))?;
        let incident = Arc::new(incident.stored(store, player)?);
        if is_kept {
            self.kept().incidents.insert(name, incident.clone());
        }
        Ok(incident)
    }
}
