//! An experiment's incident wave, played forward or backward one snapshot at a time.
//!
//! It does not depend on the image, so its snapshots are kept where there is room. Otherwise it is stepped again.
//! To play that backward, the frames are cut into segments that fit in memory, and each is reached from a few
//! saved states, placed by Griewank's binomial rule. Every way gives the same bits.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::experiment::SourceTerm;
use super::footprint::{Footprint, Target};
use super::scatterers::Component;
use super::snapshots::{Snapshot, SnapshotStore, SpareStores, take_snapshot};
use crate::Result;
use crate::cluster::threads::Share;
use crate::engine::{Channel, Clock, Direction, Field, Medium, Pages, Propagator, Reach};

pub(super) struct Incident {
    pub target: Target,
    pub reach: Reach,
    /// For each component of a snapshot, the pressure that 1 stands for.
    pub units: Vec<f64>,
    /// Where each frame begins in a store of them all, and last its length.
    starts: Vec<usize>,
    supply: Supply,
    /// Where a wave that is not stored finds room for its snapshots.
    pub spares: SpareStores,
}

enum Supply {
    Stored(SnapshotStore),
    Live(Waves),
}

/// A wave for each scatterer, since each filters the sources in its own way.
pub(super) struct Waves {
    pub medium: Arc<Medium>,
    pub source_terms: Vec<SourceTerm>,
    pub components: Vec<Component>,
}

/// What playing needs besides the wave itself.
#[derive(Clone, Copy)]
pub(super) struct Resources<'a> {
    pub clock: &'a Clock,
    pub threads: Share<'a>,
    /// The bytes that it may take for snapshots and saved states.
    pub allowance: f64,
    pub listener: Option<&'a Listener>,
}

/// Receivers that record the wave the first time that it is stepped through each interval.
pub(super) struct Listener {
    channel: Mutex<Channel>,
    intervals_heard: Mutex<usize>,
}

impl Listener {
    pub fn new(channel: Channel) -> Self {
        Self { channel: Mutex::new(channel), intervals_heard: Mutex::new(0) }
    }

    pub fn channel(&self) -> MutexGuard<'_, Channel> {
        self.channel.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The receivers, if this interval is the next that they have not heard.
    fn hearing(&self, interval: usize) -> Option<MutexGuard<'_, Channel>> {
        let mut heard = self.intervals_heard.lock().unwrap_or_else(PoisonError::into_inner);
        (*heard == interval).then(|| {
            *heard += 1;
            self.channel()
        })
    }
}

type Visit<'a> = &'a mut dyn FnMut(&Snapshot) -> Result<()>;

impl Incident {
    pub fn new(target: Target, reach: Reach, waves: Waves, clock: &Clock) -> Self {
        let mut starts = vec![0; clock.intervals + 1];
        starts[1..].par_iter_mut().enumerate().for_each(|(frame, samples)| {
            *samples = Footprint::new(&target, &reach, frame).samples();
        });
        (1..starts.len())
            .for_each(|next| starts[next] = starts[next - 1] + waves.components.len() * starts[next]);
        let units = waves.components.iter().map(|it| waves.source_terms[it.part].unit).collect();
        Self { target, reach, units, starts, supply: Supply::Live(waves), spares: SpareStores::default() }
    }

    /// The samples of all its snapshots.
    pub fn samples(&self) -> usize {
        self.starts[self.frames().end]
    }

    fn frames(&self) -> Range<usize> {
        0..self.starts.len() - 1
    }

    /// The same wave, from now on played from this store.
    pub fn stored(self, mut store: SnapshotStore, resources: Resources) -> Result<Self> {
        if let Supply::Live(waves) = &self.supply {
            let stepper = Stepper { incident: &self, waves, resources };
            stepper.store(&mut stepper.at_rest()?, self.frames(), &mut store)?;
        }
        Ok(Self { supply: Supply::Stored(store), ..self })
    }

    pub fn play(&self, direction: Direction, resources: Resources, visit: Visit) -> Result<()> {
        let waves = match &self.supply {
            Supply::Stored(store) => return self.replay(store, self.frames(), direction, visit),
            Supply::Live(waves) => waves,
        };
        let stepper = Stepper { incident: self, waves, resources };
        let state_bytes = waves.source_terms.len() as f64 * waves.medium.state_bytes();
        let (states, segments) = match direction {
            Direction::Forward => (0, self.segments(0)),
            Direction::Backward => self.schedule(resources.allowance, state_bytes),
        };
        let longest =
            segments.iter().map(|segment| self.starts[segment.end] - self.starts[segment.start]).max();
        let most = room(resources.allowance, states as f64 * state_bytes) as usize;
        self.spares.lend(longest.unwrap_or(0), most, |store| {
            if let Direction::Backward = direction {
                return stepper.unwind(None, &segments, states, store, visit);
            }
            let mut state = stepper.at_rest()?;
            segments.into_iter().try_for_each(|segment| {
                stepper.store(&mut state, segment.clone(), store)?;
                self.replay(store, segment, direction, visit)
            })
        })?
    }

    /// Visits the snapshots of a store that holds these frames.
    fn replay(
        &self,
        store: &SnapshotStore,
        mut frames: Range<usize>,
        direction: Direction,
        visit: Visit,
    ) -> Result<()> {
        let origin = self.starts[frames.start];
        let mut buffer = Vec::new();
        let mut show = |frame: usize| {
            let samples =
                store.read(self.starts[frame] - origin..self.starts[frame + 1] - origin, &mut buffer)?;
            visit(&Snapshot { frame, footprint: Footprint::new(&self.target, &self.reach, frame), samples })
        };
        match direction {
            Direction::Forward => frames.try_for_each(&mut show),
            Direction::Backward => frames.rev().try_for_each(&mut show),
        }
    }

    /// Runs of frames that hold at most so many samples each, or else one frame. The last is the fullest,
    /// since it is the only one that is stepped just once.
    fn segments(&self, samples: usize) -> Vec<Range<usize>> {
        let mut segments = Vec::new();
        let mut end = self.frames().end;
        while end > 0 {
            let start = self.starts.partition_point(|&start| start + samples < self.starts[end]).min(end - 1);
            segments.push(start..end);
            end = start;
        }
        segments.reverse();
        segments
    }

    /// The number of saved states, and the segments, that take the fewest steps within an allowance.
    fn schedule(&self, allowance: f64, state: f64) -> (usize, Vec<Range<usize>>) {
        let largest = self.starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0);
        let room = |states: usize| room(allowance, states as f64 * state);
        let choices =
            (0..=self.frames().end).take_while(|&states| states == 0 || room(states) >= largest as f64);
        let cost = |(states, segments): &(usize, Vec<_>)| passes(segments.len(), *states);
        let choices = choices.take(64).map(|states| (states, self.segments(room(states) as usize)));
        choices.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default()
    }

    /// How many times over the wave is stepped to play it backward.
    pub fn passes(&self, allowance: f64, state: f64) -> f64 {
        let (states, segments) = self.schedule(allowance, state);
        passes(segments.len(), states)
    }
}

/// The samples of snapshots that fit in an allowance, beside saved states of so many bytes.
fn room(allowance: f64, states: f64) -> f64 {
    (allowance - states - Pages::<u16>::bytes_for(0.0)) / 2.0
}

/// `(states + repeats) choose states`: the most segments that so many states serve, the state of rest included,
/// if none is stepped through unstored more than `repeats` times.
fn served(states: usize, repeats: usize) -> f64 {
    (1..=states).map(|state| (repeats + state) as f64 / state as f64).product::<f64>().round()
}

fn repeats(segments: usize, saved: usize) -> usize {
    (0..).find(|&repeats| served(saved + 1, repeats) >= segments as f64).unwrap_or(segments)
}

/// The mean number of times that a segment is stepped through.
fn passes(segments: usize, saved: usize) -> f64 {
    match repeats(segments, saved) {
        0 => 1.0,
        repeats => 1.0 + repeats as f64 - served(saved + 2, repeats - 1) / segments as f64,
    }
}

/// A field for each of the waves.
type State = Vec<Field>;

struct Stepper<'a> {
    incident: &'a Incident,
    waves: &'a Waves,
    resources: Resources<'a>,
}

impl Stepper<'_> {
    fn at_rest(&self) -> Result<State> {
        self.waves.source_terms.iter().map(|_| self.waves.medium.at_rest()).collect()
    }

    fn cross(&self, interval: usize, state: &mut State) {
        let Resources { clock, threads, listener, .. } = self.resources;
        for (field, source_term) in state.iter_mut().zip(&self.waves.source_terms) {
            let wave = Propagator {
                medium: &self.waves.medium,
                clock,
                reach: &self.incident.reach,
                sources: &source_term.channels,
                direction: Direction::Forward,
                threads,
            };
            wave.cross(interval, field, listener.and_then(|it| it.hearing(interval)).as_deref_mut());
        }
    }

    /// Stores the snapshots of these frames. The state starts at the first, and ends at the one after the last.
    fn store(&self, state: &mut State, frames: Range<usize>, store: &mut SnapshotStore) -> Result<()> {
        let Incident { target, reach, starts, .. } = self.incident;
        let Waves { medium, components, .. } = self.waves;
        let top = target.top_in(&medium.domain);
        let origin = starts[frames.start];
        let mut buffer = Vec::new();
        for frame in frames {
            let footprint = Footprint::new(target, reach, frame);
            store.write(starts[frame] - origin..starts[frame + 1] - origin, &mut buffer, |samples| {
                for (component, samples) in
                    components.iter().zip(samples.chunks_mut(footprint.samples().max(1)))
                {
                    let wave = (&**medium, &state[component.part], component.port);
                    take_snapshot(wave, top, &footprint, samples, (self.resources.threads)());
                }
            })?;
            self.cross(frame, state);
        }
        Ok(())
    }

    /// Visits segments backward, from the state at their start (none is rest), saving at most `spare` more.
    fn unwind(
        &self,
        mut start: Option<State>,
        mut segments: &[Range<usize>],
        spare: usize,
        store: &mut SnapshotStore,
        visit: Visit,
    ) -> Result<()> {
        while segments.len() > 1 {
            let later = served(spare, repeats(segments.len(), spare)) as usize;
            let (earlier, later) = segments.split_at(segments.len().saturating_sub(later).max(1));
            let mut state = start
                .as_ref()
                .map_or_else(|| self.at_rest(), |it| it.iter().map(Field::duplicate).collect())?;
            (earlier[0].start..later[0].start).for_each(|interval| self.cross(interval, &mut state));
            self.unwind(Some(state), later, spare.saturating_sub(1), store, visit)?;
            segments = earlier;
        }
        self.store(&mut start.take().map_or_else(|| self.at_rest(), Ok)?, segments[0].clone(), store)?;
        self.incident.replay(store, segments[0].clone(), Direction::Backward, visit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_follow_the_binomial_rule() {
        assert_eq!(passes(1, 0), 1.0);
        // From rest alone, four segments take 4 + 3 + 2 + 1 crossings.
        assert_eq!(passes(4, 0), 2.5);
        // With a state for each, all but the last are crossed twice.
        assert_eq!(passes(5, 3), 1.8);
    }
}
