//! The incident waves that are kept from one call to the next, and the plan that makes room for them.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::Result;
use crate::engine::{Medium, Pages, Reach};
use crate::imaging::experiment::{Experiment, SourceWarps};
use crate::imaging::footprint::Target;
use crate::imaging::incident::{Incident, Resources, Waves};
use crate::imaging::job::Job;
use crate::imaging::local_image::LocalImage;
use crate::imaging::plan::Needs;
use crate::imaging::scatterers::Scatterers;
use crate::imaging::snapshots::{ScratchFile, SnapshotStore, SpareStores};
use crate::imaging::window::Window;
use crate::imaging::{Blend, Plan, Quantity, scattering};

/// With fewer saved states than this, a long record would be stepped dozens of times over.
const FEWEST_STATES: f64 = 3.0;

pub(super) struct IncidentCache {
    pub plan: Plan,
    /// For each block, then leg.
    kept: Vec<OnceLock<Arc<Incident>>>,
    /// What keeping a wave takes besides its store.
    overhead: f64,
    room: Mutex<Room>,
    spares: SpareStores,
}

struct Room {
    bytes: f64,
    scratch: Option<ScratchFile>,
}

impl IncidentCache {
    pub fn new(job: &Job, scatterers: &Scatterers, warps: &[SourceWarps], blends: &[Blend]) -> Result<Self> {
        let Job { earth, settings, clock, .. } = job;
        let experiment = |blend: &Blend, leg| Experiment::new(job, blend.clone(), leg, Quantity::Pressure);
        let per_cell = (4 * settings.half_offsets * scatterers.strength_count()) as f64;
        let components = scatterers.components.len() as f64;
        let waves = scatterers.parts.len() as f64;
        let highest = scatterers.highest();
        // The sum of the strengths in f64, and then in f32; and what turns them into an image.
        let stepped = earth.model.velocity.len();
        let turned = if scatterers.is_local() { 0 } else { stepped.max(earth.image_model().velocity.len()) };
        let shared = 3.0 * per_cell * (stepped + turned) as f64;
        let mut needs = Needs { shared, gathers: blends.len(), ..Needs::default() };
        let mut overhead = 0.0f64;
        let mut state = 0.0f64;
        for (blend, leg) in blends.iter().flat_map(|blend| settings.legs.iter().map(move |leg| (blend, leg)))
        {
            let experiment = experiment(blend, leg);
            let target = Target::new(job, &experiment, highest);
            let layout = experiment.whole().layout();
            let field = earth.field_bytes(&layout);
            let frame = components * target.samples() as f64;
            let media = if experiment.source_domain == experiment.receiver_domain { 1.0 } else { 2.0 };
            let blocks = 8.0 * job.leg_length(blend[0].0) as f64 * settings.legs.len() as f64;
            let local_image =
                Pages::<f32>::bytes_for(LocalImage::length(&target, settings.half_offsets) as f64)
                    + scattering::bytes_for(&target, settings.half_offsets);
            let local_images = components * earth.physics.arrays().fields as f64 * local_image;
            let window = if settings.filters_gathers && !scatterers.is_local() {
                Window::whole(earth.image_model())
            } else {
                Window::around([experiment.whole()].into_iter())
            };
            let patches = (2.0 + f64::from(settings.filters_gathers)) * per_cell * window.cells() as f64;
            let reach = Reach::bytes_for(&layout, clock);
            let propagation = (waves + 1.0) * field + media * earth.medium_bytes(&layout) + reach;
            needs.worker = needs
                .worker
                .max(propagation + local_images + patches + blocks + waves * experiment.bytes(job));
            needs.store = needs.store.max(Pages::<u16>::bytes_for(frame * clock.intervals as f64) + reach);
            let states = if settings.scratch.is_some() { 0.0 } else { FEWEST_STATES };
            needs.no_store =
                needs.no_store.max(states * waves * field + Pages::<u16>::bytes_for(2.0 * frame));
            needs.cells = needs.cells.max(layout.size);
            overhead = overhead.max(reach);
            state = state.max(waves * field);
        }

        // The middle block's last leg stands for all.
        let mut typical = None;
        let mut plan = Plan::new(job, &needs, || {
            let experiment = experiment(&blends[blends.len() / 2], &settings.legs[settings.legs.len() - 1]);
            let medium = Arc::new(earth.medium(&experiment.receiver_domain, clock)?);
            let incident = typical.insert(incident_wave(job, scatterers, warps, &experiment, &medium)?);
            Ok(Pages::<u16>::bytes_for(incident.samples() as f64) + overhead)
        })?;
        plan.incident_waves = waves;
        if let Some(incident) = typical.filter(|_| settings.scratch.is_none()) {
            plan.passes = incident.passes(plan.allowance, state);
        }
        let room =
            Room { bytes: plan.cache, scratch: settings.scratch.clone().map(ScratchFile::new).transpose()? };
        let kept = (0..blends.len() * settings.legs.len()).map(|_| OnceLock::new()).collect();
        Ok(Self { plan, kept, overhead, room: Mutex::new(room), spares: SpareStores::default() })
    }

    pub fn clear(&mut self) {
        self.kept.clear();
        self.spares = SpareStores::default();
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
        set_up: impl FnOnce() -> Result<Incident>,
    ) -> Result<Arc<Incident>> {
        if let Some(incident) = self.kept[number].get() {
            return Ok(incident.clone());
        }
        let mut incident = set_up()?;
        let samples = incident.samples();
        let mut room = self.room();
        let bytes = Pages::<u16>::bytes_for(samples as f64);
        let (store, is_kept) = if room.bytes >= bytes + self.overhead {
            room.bytes -= bytes + self.overhead;
            (SnapshotStore::Memory(Pages::blank(samples)?), true)
        } else if let Room { bytes: left, scratch: Some(file) } = &mut *room
            && *left >= self.overhead
        {
            *left -= self.overhead;
            (SnapshotStore::Disk(file.take(samples)), true)
        } else if let Some(file) = room.scratch.as_ref().filter(|_| bytes > resources.allowance) {
            (SnapshotStore::Disk(ScratchFile::new(file.folder.clone())?), false)
        } else {
            incident.spares = self.spares.clone();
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

/// Sets up an experiment's incident wave.
pub(super) fn incident_wave(
    job: &Job,
    scatterers: &Scatterers,
    warps: &[SourceWarps],
    experiment: &Experiment,
    receiver_medium: &Arc<Medium>,
) -> Result<Incident> {
    let Job { earth, clock, settings, .. } = job;
    let medium = if experiment.source_domain == experiment.receiver_domain {
        receiver_medium.clone()
    } else {
        Arc::new(earth.medium(&experiment.source_domain, clock)?)
    };
    let source_term = |warps| experiment.source_term(job, clock, warps, &medium.domain);
    let source_terms: Vec<_> = warps.iter().map(source_term).collect::<Result<_>>()?;
    let leap = (settings.half_offsets - 1) as f64 * earth.model.spacing[1];
    let whole = if *experiment.whole() == medium.domain { &medium } else { receiver_medium };
    let reach = experiment.reach(job, whole, &source_terms, leap);
    let waves = Waves { medium, source_terms, components: scatterers.components.clone() };
    Ok(Incident::new(Target::new(job, experiment, scatterers.highest()), reach, waves, clock))
}
