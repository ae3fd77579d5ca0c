//! The incident waves that are kept from one call to the next, and the plan that makes room for them.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::second_derivative;
use crate::Result;
use crate::imaging::experiment::{Experiment, SourceWarps};
use crate::imaging::footprint::Target;
use crate::imaging::incident::{Incident, Resources};
use crate::imaging::job::Job;
use crate::imaging::local_image::{LocalImage, Scatterers};
use crate::imaging::plan::Needs;
use crate::imaging::snapshots::{ScratchFile, SnapshotStore};
use crate::imaging::{Blend, Plan, Quantity, scattering};
use crate::wave::{Field, Medium, Pages, Reach};

/// With fewer saved states than this, a long record would be stepped dozens of times over.
const FEWEST_STATES: f64 = 3.0;

pub(super) struct IncidentCache {
    pub plan: Plan,
    /// For each block, then leg.
    kept: Vec<OnceLock<Arc<Incident>>>,
    /// What keeping a wave takes besides its store.
    overhead: f64,
    room: Mutex<Room>,
}

struct Room {
    bytes: f64,
    scratch: Option<ScratchFile>,
}

impl IncidentCache {
    pub fn new(job: &Job, scatterers: &Scatterers, blends: &[Blend]) -> Result<Self> {
        let (model, settings) = (&job.earth.model, &job.settings);
        let experiment = |blend: &Blend, leg| Experiment::new(job, blend.clone(), leg, Quantity::Pressure);
        let image = 4.0 * model.velocity.len() as f64 * settings.half_offsets as f64;
        let highest = scatterers.highest();
        // The sum of the images in f64, and then in f32.
        let mut needs = Needs { shared: 3.0 * image, gathers: blends.len(), ..Needs::default() };
        let (mut overhead, mut state) = (0.0f64, 0.0f64);
        for (blend, leg) in blends.iter().flat_map(|blend| settings.legs.iter().map(move |leg| (blend, leg)))
        {
            let experiment = experiment(blend, leg);
            let (target, layout) = (Target::new(&experiment, highest), experiment.whole().layout());
            let (field, frame) = (Field::bytes_for(&layout), target.samples() as f64);
            let media = if experiment.source_domain == experiment.receiver_domain { 1.0 } else { 2.0 };
            let blocks = 8.0 * job.leg_length(blend[0].0) as f64 * settings.legs.len() as f64;
            let local_image =
                Pages::<f32>::bytes_for(LocalImage::length(&target, settings.half_offsets) as f64);
            let local_image = local_image + scattering::bytes_for(&target, settings.half_offsets);
            let reach = Reach::bytes_for(&layout, &job.clock);
            let waves = 2.0 * field + media * Medium::bytes_for(model, &layout) + reach;
            needs.worker =
                needs.worker.max(waves + local_image + 2.0 * image + blocks + experiment.bytes(job));
            needs.store =
                needs.store.max(Pages::<u16>::bytes_for(frame * job.clock.intervals as f64) + reach);
            let states = if settings.scratch.is_some() { 0.0 } else { FEWEST_STATES };
            needs.no_store = needs.no_store.max(states * field + Pages::<u16>::bytes_for(2.0 * frame));
            needs.cells = needs.cells.max(layout.size);
            (overhead, state) = (overhead.max(reach), state.max(field));
        }

        // The middle block's last leg stands for all.
        let mut typical = None;
        let mut plan = Plan::new(job, &needs, || {
            let experiment = experiment(&blends[blends.len() / 2], &settings.legs[settings.legs.len() - 1]);
            let medium = Arc::new(Medium::new(model, &experiment.receiver_domain, &job.clock)?);
            let warps = SourceWarps::new(job, &job.clock, second_derivative);
            let incident = typical.insert(incident_wave(job, scatterers, &warps, &experiment, &medium)?);
            Ok(Pages::<u16>::bytes_for(incident.samples() as f64) + overhead)
        })?;
        if let Some(incident) = typical.filter(|_| settings.scratch.is_none()) {
            plan.passes = incident.passes(plan.allowance, state);
        }
        let room =
            Room { bytes: plan.cache, scratch: settings.scratch.clone().map(ScratchFile::new).transpose()? };
        let kept = (0..blends.len() * settings.legs.len()).map(|_| OnceLock::new()).collect();
        Ok(Self { plan, kept, overhead, room: Mutex::new(room) })
    }

    pub fn clear(&mut self) {
        self.kept.clear();
    }

    /// Gives up as many of these bytes as are meant for keeping waves, and says how many those were.
    pub fn give_up(&mut self, wanted: u64) -> u64 {
        let granted = self.room().bytes.min(wanted as f64).floor();
        self.room().bytes -= granted;
        self.plan.cache -= granted;
        granted as u64
    }

    /// The wave of this number: the one that was kept, or else a new one, stored and kept if there is room.
    pub fn fetch(
        &self,
        number: usize,
        resources: Resources,
        incident_wave: impl FnOnce() -> Result<Incident>,
    ) -> Result<Arc<Incident>> {
        if let Some(incident) = self.kept[number].get() {
            return Ok(incident.clone());
        }
        let incident = incident_wave()?;
        let (samples, mut room) = (incident.samples(), self.room());
        let bytes = Pages::<u16>::bytes_for(samples as f64);
        let (store, is_kept) = if room.bytes >= bytes + self.overhead {
            room.bytes -= bytes + self.overhead;
            (SnapshotStore::Memory(Pages::zeros(samples)?), true)
        } else if let Room { bytes: left, scratch: Some(file) } = &mut *room
            && *left >= self.overhead
        {
            *left -= self.overhead;
            (SnapshotStore::Disk(file.take(samples)), true)
        } else if let Some(file) = room.scratch.as_ref().filter(|_| bytes > resources.allowance) {
            (SnapshotStore::Disk(ScratchFile::new(file.folder.clone())?), false)
        } else {
            return Ok(Arc::new(incident));
        };
        drop(room);
        let incident = Arc::new(incident.stored(store, resources)?);
        Ok(if is_kept { self.kept[number].get_or_init(|| incident).clone() } else { incident })
    }

    fn room(&self) -> MutexGuard<'_, Room> {
        self.room.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Sets up an experiment's incident wave. `heard` is the medium of its receivers.
pub(super) fn incident_wave(
    job: &Job,
    scatterers: &Scatterers,
    warps: &SourceWarps,
    experiment: &Experiment,
    heard: &Arc<Medium>,
) -> Result<Incident> {
    let (model, clock) = (&job.earth.model, &job.clock);
    let lit = if experiment.source_domain == experiment.receiver_domain {
        heard.clone()
    } else {
        Arc::new(Medium::new(model, &experiment.source_domain, clock)?)
    };
    let source_term = experiment.source_term(job, clock, warps, &lit.domain)?;
    let leap = (job.settings.half_offsets - 1) as f64 * model.spacing[1];
    let reach = experiment.reach(
        job,
        if *experiment.whole() == lit.domain { &lit } else { heard },
        &source_term,
        leap,
    );
    Ok(Incident::new(Target::new(experiment, scatterers.highest()), reach, lit, source_term, clock))
}
