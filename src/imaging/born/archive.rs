//! The incident waves that are kept from one call to the next, and the plan that makes room for them.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::second_derivative;
use crate::Result;
use crate::imaging::film::{Film, Reel};
use crate::imaging::firing::{Blend, Firing, Triggers};
use crate::imaging::footprint::Zone;
use crate::imaging::incident::{Incident, Player};
use crate::imaging::plan::Needs;
use crate::imaging::sheet::{Scatterers, Sheet};
use crate::imaging::stage::Stage;
use crate::imaging::{Plan, Quantity, scattering};
use crate::wave::{Field, Medium, Pages, Reach};

/// With fewer saved states than this, a long record would be stepped dozens of times over.
const FEWEST_STATES: f64 = 3.0;

pub(super) struct Archive {
    pub plan: Plan,
    /// For each block, then leg.
    kept: Vec<OnceLock<Arc<Incident>>>,
    /// What keeping a wave takes besides its film.
    overhead: f64,
    room: Mutex<Room>,
}

struct Room {
    bytes: f64,
    scratch: Option<Reel>,
}

impl Archive {
    pub fn new(stage: &Stage, scatterers: &Scatterers, blends: &[Blend]) -> Result<Self> {
        let (model, settings) = (&stage.earth.model, &stage.settings);
        let firing = |blend: &Blend, leg| Firing::new(stage, blend.clone(), leg, Quantity::Pressure);
        let image = 4.0 * model.velocity.len() as f64 * settings.half_offsets as f64;
        let highest = scatterers.highest();
        // The sum of the images in f64, and then in f32.
        let mut needs = Needs { shared: 3.0 * image, gathers: blends.len(), ..Needs::default() };
        let (mut overhead, mut state) = (0.0f64, 0.0f64);
        for (blend, leg) in blends.iter().flat_map(|blend| settings.legs.iter().map(move |leg| (blend, leg)))
        {
            let firing = firing(blend, leg);
            let (zone, layout) = (Zone::new(&firing, highest), firing.whole().layout());
            let (field, frame) = (Field::bytes_for(&layout), zone.samples() as f64);
            let media = if firing.lit == firing.heard { 1.0 } else { 2.0 };
            let blocks = 8.0 * stage.leg_length(blend[0].0) as f64 * settings.legs.len() as f64;
            let sheet = Pages::<f32>::bytes_for(Sheet::length(&zone, settings.half_offsets) as f64);
            let sheet = sheet + scattering::bytes_for(&zone, settings.half_offsets);
            let reach = Reach::bytes_for(&layout, &stage.clock);
            let waves = 2.0 * field + media * Medium::bytes_for(model, &layout) + reach;
            needs.worker = needs.worker.max(waves + sheet + 2.0 * image + blocks + firing.bytes(stage));
            needs.film =
                needs.film.max(Pages::<u16>::bytes_for(frame * stage.clock.intervals as f64) + reach);
            let states = if settings.scratch.is_some() { 0.0 } else { FEWEST_STATES };
            needs.no_film = needs.no_film.max(states * field + Pages::<u16>::bytes_for(2.0 * frame));
            needs.cells = needs.cells.max(layout.size);
            (overhead, state) = (overhead.max(reach), state.max(field));
        }

        // The middle block's last leg stands for all.
        let mut typical = None;
        let mut plan = Plan::new(stage, &needs, || {
            let firing = firing(&blends[blends.len() / 2], &settings.legs[settings.legs.len() - 1]);
            let medium = Arc::new(Medium::new(model, &firing.heard, &stage.clock)?);
            let triggers = Triggers::new(stage, &stage.clock, second_derivative);
            let incident = typical.insert(light(stage, scatterers, &triggers, &firing, &medium)?);
            Ok(Pages::<u16>::bytes_for(incident.samples() as f64) + overhead)
        })?;
        if let Some(incident) = typical.filter(|_| settings.scratch.is_none()) {
            plan.passes = incident.passes(plan.allowance, state);
        }
        let room =
            Room { bytes: plan.archive, scratch: settings.scratch.clone().map(Reel::new).transpose()? };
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
        self.plan.archive -= granted;
        granted as u64
    }

    /// The wave of this number: the one that was kept, or else a new one, filmed and kept if there is room.
    pub fn fetch(
        &self,
        number: usize,
        player: Player,
        light: impl FnOnce() -> Result<Incident>,
    ) -> Result<Arc<Incident>> {
        if let Some(incident) = self.kept[number].get() {
            return Ok(incident.clone());
        }
        let incident = light()?;
        let (samples, mut room) = (incident.samples(), self.room());
        let bytes = Pages::<u16>::bytes_for(samples as f64);
        let (film, is_kept) = if room.bytes >= bytes + self.overhead {
            room.bytes -= bytes + self.overhead;
            (Film::Memory(Pages::zeros(samples)?), true)
        } else if let Room { bytes: left, scratch: Some(reel) } = &mut *room
            && *left >= self.overhead
        {
            *left -= self.overhead;
            (Film::Disk(reel.take(samples)), true)
        } else if let Some(reel) = room.scratch.as_ref().filter(|_| bytes > player.allowance) {
            (Film::Disk(Reel::new(reel.folder.clone())?), false)
        } else {
            return Ok(Arc::new(incident));
        };
        drop(room);
        let incident = Arc::new(incident.filmed(film, player)?);
        Ok(if is_kept { self.kept[number].get_or_init(|| incident).clone() } else { incident })
    }

    fn room(&self) -> MutexGuard<'_, Room> {
        self.room.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Sets up a firing's incident wave. `heard` is the medium of its receivers.
pub(super) fn light(
    stage: &Stage,
    scatterers: &Scatterers,
    triggers: &Triggers,
    firing: &Firing,
    heard: &Arc<Medium>,
) -> Result<Incident> {
    let (model, clock) = (&stage.earth.model, &stage.clock);
    let lit = if firing.lit == firing.heard {
        heard.clone()
    } else {
        Arc::new(Medium::new(model, &firing.lit, clock)?)
    };
    let charge = firing.charge(stage, clock, triggers, &lit.domain)?;
    let leap = (stage.settings.half_offsets - 1) as f64 * model.spacing[1];
    let reach = firing.reach(stage, if *firing.whole() == lit.domain { &lit } else { heard }, &charge, leap);
    Ok(Incident::new(Zone::new(firing, scatterers.highest()), reach, lit, charge, clock))
}
