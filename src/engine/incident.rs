//! An experiment's incident wave, played forward or backward one snapshot at a time.
//!
//! It does not depend on the image, so its snapshots are kept where there is room. Otherwise it is stepped again, as
//! its [`Schedule`] says. Every way gives the same bits.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::device::{Channel, Device, Direction, Propagator, Snapshot, View, Visit};
use super::footprint::{Footprint, Target};
use super::schedule::{Schedule, before_next_state};
use super::sources::SourceTerm;
use super::{Reach, Setup};
use crate::Result;
use crate::cluster::threads::Share;

pub(super) struct Incident<D: Device> {
    pub target: Target,
    pub reach: D::Reach,
    footprints: D::Footprints,
    /// For each wave, the pressure that 1 stands for.
    pub units: Vec<f64>,
    pub schedule: Schedule,
    supply: Supply<D>,
}

enum Supply<D: Device> {
    Stored(D::Store),
    Live(Waves<D>),
}

/// A wave for each filter of the sources.
pub(super) struct Waves<D: Device> {
    pub medium: Arc<D::Medium>,
    pub source_terms: Vec<SourceTerm<D>>,
}

/// What playing needs besides the wave itself.
pub(super) struct Player<'a, D: Device> {
    pub device: &'a D,
    pub setup: &'a Setup,
    pub threads: Share<'a>,
    /// The bytes that it may take for snapshots and saved states.
    pub allowance: f64,
    pub spares: &'a SpareStores<D>,
    pub listener: Option<&'a Listener<D>>,
}

/// Receivers that record one of the waves, the first time that it is stepped through each interval.
pub(super) struct Listener<D: Device> {
    pub wave: usize,
    /// It is taken once the last interval has been heard.
    pub channel: RefCell<Option<Channel<D>>>,
    pub intervals_heard: Cell<usize>,
}

/// The stores of waves that have been played, with their lengths. The system takes longer to clear new pages than a
/// wave takes to fill them. There are never more than have been in use at once.
pub(super) struct SpareStores<D: Device>(pub Mutex<Vec<(usize, D::Store)>>);

impl<D: Device> Incident<D> {
    pub fn new(device: &D, setup: &Setup, target: Target, reach: D::Reach, waves: Waves<D>) -> Result<Self> {
        let components = setup.scattering().components.len();
        let frame = |frame| components * Footprint::new(&target, reach.as_ref(), frame).samples();
        let sizes: Vec<usize> = (0..setup.clock.intervals).into_par_iter().map(frame).collect();
        let ends = sizes.into_iter().scan(0, |end, size| {
            *end += size;
            Some(*end)
        });
        let medium = (*waves.medium).as_ref();
        let schedule = Schedule {
            starts: [0].into_iter().chain(ends).collect(),
            state_bytes: waves.source_terms.len() as f64
                * D::wave_bytes(medium.scheme.arrays, &medium.layout),
            overhead: Reach::bytes_for(&target.layout, &setup.clock),
        };
        let units = waves.source_terms.iter().map(|term| term.unit).collect();
        let footprints = device.footprints(&target, reach.as_ref())?;
        Ok(Self { target, reach, footprints, units, schedule, supply: Supply::Live(waves) })
    }

    /// The same wave, from now on played from this store.
    pub fn stored(self, mut store: D::Store, player: &Player<D>) -> Result<Self> {
        if let Supply::Live(waves) = &self.supply {
            let stepper = Stepper { incident: &self, waves, player };
            stepper.store(&mut stepper.at_rest()?, self.schedule.frames(), &mut store)?;
            // Any thread may play it.
            player.device.finish()?;
        }
        Ok(Self { supply: Supply::Stored(store), ..self })
    }

    pub fn play(&self, direction: Direction, player: &Player<D>, visit: Visit<D>) -> Result<()> {
        let schedule = &self.schedule;
        let waves = match &self.supply {
            Supply::Stored(store) => return self.replay(store, schedule.frames(), direction, visit),
            Supply::Live(waves) => waves,
        };
        let stepper = Stepper { incident: self, waves, player };
        let (states, segments) = match direction {
            Direction::Forward => (0, schedule.segments(0)),
            Direction::Backward => schedule.backward(player.allowance),
        };
        let longest = segments.iter().map(|segment| schedule.samples(segment.clone())).max().unwrap_or(0);
        let most = longest.max(schedule.room(player.allowance, states) as usize);
        let spares = || player.spares.0.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = spares().pop().filter(|(length, _)| (longest..=most).contains(length));
        // The next wave may need a little more, and pages that are never touched cost nothing.
        let length = most.min(longest + longest / 4);
        let (length, mut store) =
            spare.map_or_else(|| player.device.store(length, None).map(|it| (length, it)), Ok)?;
        match direction {
            Direction::Backward => stepper.unwind(None, &segments, states, &mut store, visit)?,
            Direction::Forward => {
                let mut state = stepper.at_rest()?;
                for segment in segments {
                    stepper.store(&mut state, segment.clone(), &mut store)?;
                    self.replay(&store, segment, direction, visit)?;
                }
            }
        }
        // Another experiment may take the store at once.
        player.device.finish()?;
        spares().push((length, store));
        Ok(())
    }

    /// Visits the snapshots of a store that holds these frames.
    fn replay(
        &self,
        store: &D::Store,
        mut frames: Range<usize>,
        direction: Direction,
        visit: Visit<D>,
    ) -> Result<()> {
        let first = frames.start;
        let mut show = |frame: usize| {
            let footprint = Footprint::new(&self.target, self.reach.as_ref(), frame);
            visit(&Snapshot {
                frame,
                footprint,
                footprints: &self.footprints,
                store,
                start: self.schedule.samples(first..frame),
            })
        };
        match direction {
            Direction::Forward => frames.try_for_each(&mut show),
            Direction::Backward => frames.rev().try_for_each(&mut show),
        }
    }
}

/// The state of each of the waves.
type State<D> = Vec<<D as Device>::Wave>;

struct Stepper<'a, D: Device> {
    incident: &'a Incident<D>,
    waves: &'a Waves<D>,
    player: &'a Player<'a, D>,
}

impl<D: Device> Stepper<'_, D> {
    fn at_rest(&self) -> Result<State<D>> {
        self.waves.source_terms.iter().map(|_| self.player.device.at_rest(&self.waves.medium)).collect()
    }

    fn step(&self, interval: usize, steps: Range<usize>, state: &mut State<D>) -> Result<()> {
        let &Player { device, setup, threads, listener, .. } = self.player;
        let listener = listener.filter(|it| it.intervals_heard.get() == interval);
        for (number, (wave, source_term)) in state.iter_mut().zip(&self.waves.source_terms).enumerate() {
            let propagator = Propagator {
                device,
                medium: &*self.waves.medium,
                clock: &setup.clock,
                reach: &self.incident.reach,
                sources: &source_term.channels,
                direction: Direction::Forward,
                threads,
            };
            let mut receivers = listener.filter(|it| it.wave == number).map(|it| it.channel.borrow_mut());
            device.step(
                &propagator,
                interval,
                steps.clone(),
                wave,
                receivers.as_mut().and_then(|it| it.as_mut()),
            )?;
        }
        if let Some(listener) =
            listener.filter(|_| steps.end == setup.clock.steps_per_frame && !steps.is_empty())
        {
            listener.intervals_heard.set(interval + 1);
        }
        Ok(())
    }

    /// Stores the snapshots of these frames. The state starts at the first, and ends at the one after the last.
    fn store(&self, state: &mut State<D>, frames: Range<usize>, store: &mut D::Store) -> Result<()> {
        let Incident { target, reach, footprints, schedule, .. } = self.incident;
        let &Player { device, setup, threads, .. } = self.player;
        let components = &setup.scattering().components;
        let medium = &*self.waves.medium;
        let top = target.top_in(&medium.as_ref().domain);
        let count = setup.clock.steps_per_frame;
        let pause = if components.iter().any(|it| it.port.is_late()) { 1 } else { count };
        for frame in frames.clone() {
            let footprint = &Footprint::new(target, reach.as_ref(), frame);
            for (is_late, steps) in [(false, 0..pause), (true, pause..count)] {
                for (number, component) in
                    components.iter().enumerate().filter(|it| it.1.port.is_late() == is_late)
                {
                    let view = View {
                        medium,
                        wave: &state[component.wave],
                        port: component.port,
                        top,
                        footprint,
                        footprints,
                    };
                    let start = schedule.samples(frames.start..frame) + number * footprint.samples();
                    device.take_snapshot(view, store, start, threads())?;
                }
                self.step(frame, steps, state)?;
            }
        }
        Ok(())
    }

    /// Visits segments backward, from the state at their start (none is rest), saving at most `spare` more.
    fn unwind(
        &self,
        mut start: Option<State<D>>,
        mut segments: &[Range<usize>],
        spare: usize,
        store: &mut D::Store,
        visit: Visit<D>,
    ) -> Result<()> {
        let copy = |state: &State<D>| state.iter().map(|wave| self.player.device.duplicate(wave)).collect();
        while segments.len() > 1 {
            let (earlier, later) = segments.split_at(before_next_state(segments.len(), spare));
            let mut state = start.as_ref().map_or_else(|| self.at_rest(), copy)?;
            for interval in earlier[0].start..later[0].start {
                self.step(interval, 0..self.player.setup.clock.steps_per_frame, &mut state)?;
            }
            self.unwind(Some(state), later, spare.saturating_sub(1), store, visit)?;
            segments = earlier;
        }
        self.store(&mut start.take().map_or_else(|| self.at_rest(), Ok)?, segments[0].clone(), store)?;
        self.incident.replay(store, segments[0].clone(), Direction::Backward, visit)
    }
}
