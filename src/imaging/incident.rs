//! An experiment's incident wave, played forward or backward one snapshot at a time.
//!
//! It does not depend on the image, so its store is kept where there is room. Otherwise it is stepped again.
//! To play that backward, the frames are cut into segments that fit in memory, and each is reached from a few
//! saved states, placed by Griewank's binomial rule. Every way gives the same bits.

use std::ops::Range;
use std::sync::Arc;

use super::experiment::SourceTerm;
use super::footprint::{Footprint, Target};
use super::snapshots::{Snapshot, SnapshotStore, copy_out, pack};
use crate::Result;
use crate::cluster::threads::Share;
use crate::wave::{Clock, Direction, Field, Medium, Pages, Propagator, Reach};

pub(super) struct Incident {
    pub target: Target,
    pub reach: Reach,
    /// The pressure that 1 stands for in a snapshot.
    pub unit: f64,
    /// Where each frame begins in a store of them all, and last its length.
    starts: Vec<usize>,
    supply: Supply,
}

enum Supply {
    Stored(SnapshotStore),
    Live(Arc<Medium>, SourceTerm),
}

/// What playing needs besides the wave itself.
#[derive(Clone, Copy)]
pub(super) struct Resources<'a> {
    pub clock: &'a Clock,
    pub threads: Share<'a>,
    /// The bytes that it may take for snapshots and saved states.
    pub allowance: f64,
}

type Visit<'a> = &'a mut dyn FnMut(&Snapshot);

impl Incident {
    pub fn new(
        target: Target,
        reach: Reach,
        medium: Arc<Medium>,
        source_term: SourceTerm,
        clock: &Clock,
    ) -> Self {
        let mut starts = vec![0];
        (0..clock.intervals)
            .for_each(|frame| starts.push(starts[frame] + Footprint::new(&target, &reach, frame).samples()));
        Self { target, reach, unit: source_term.unit, starts, supply: Supply::Live(medium, source_term) }
    }

    /// The samples of a store of all frames.
    pub fn samples(&self) -> usize {
        self.starts[self.frames().end]
    }

    fn frames(&self) -> Range<usize> {
        0..self.starts.len() - 1
    }

    /// The same wave, from now on played from this store.
    pub fn stored(self, mut store: SnapshotStore, resources: Resources) -> Result<Self> {
        if let Supply::Live(medium, source_term) = &self.supply {
            let stepper = Stepper { incident: &self, medium, source_term, resources };
            stepper.shoot(&mut Field::at_rest(medium.layout)?, self.frames(), &mut store)?;
        }
        Ok(Self { supply: Supply::Stored(store), ..self })
    }

    pub fn play(&self, direction: Direction, resources: Resources, visit: Visit) -> Result<()> {
        let (medium, source_term) = match &self.supply {
            Supply::Stored(store) => return self.project(store, self.frames(), direction, visit),
            Supply::Live(medium, source_term) => (medium, source_term),
        };
        let stepper = Stepper { incident: self, medium, source_term, resources };
        let (states, segments) = match direction {
            Direction::Forward => (0, self.segments(0)),
            Direction::Backward => self.schedule(resources.allowance, Field::bytes_for(&medium.layout)),
        };
        let longest =
            segments.iter().map(|segment| self.starts[segment.end] - self.starts[segment.start]).max();
        let mut store = SnapshotStore::Memory(Pages::zeros(longest.unwrap_or(0))?);
        if let Direction::Backward = direction {
            return stepper.unwind(None, &segments, states, &mut store, visit);
        }
        let mut field = Field::at_rest(medium.layout)?;
        segments.into_iter().try_for_each(|segment| {
            stepper.shoot(&mut field, segment.clone(), &mut store)?;
            self.project(&store, segment, direction, visit)
        })
    }

    /// Shows a store that holds these frames.
    fn project(
        &self,
        store: &SnapshotStore,
        mut frames: Range<usize>,
        direction: Direction,
        visit: Visit,
    ) -> Result<()> {
        let (origin, mut buffer) = (self.starts[frames.start], Vec::new());
        let mut show = |frame: usize| {
            let samples =
                store.read(self.starts[frame] - origin..self.starts[frame + 1] - origin, &mut buffer)?;
            visit(&Snapshot { frame, footprint: Footprint::new(&self.target, &self.reach, frame), samples });
            Ok(())
        };
        match direction {
            Direction::Forward => frames.try_for_each(&mut show),
            Direction::Backward => frames.rev().try_for_each(&mut show),
        }
    }

    /// Runs of frames that hold at most so many samples each, or else one frame. The last is the fullest,
    /// since it is the only one that is stepped just once.
    fn segments(&self, samples: usize) -> Vec<Range<usize>> {
        let (mut segments, mut end) = (Vec::new(), self.frames().end);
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
        let room = |states: usize| (allowance - states as f64 * state - Pages::<u16>::bytes_for(0.0)) / 2.0;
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

struct Stepper<'a> {
    incident: &'a Incident,
    medium: &'a Medium,
    source_term: &'a SourceTerm,
    resources: Resources<'a>,
}

impl Stepper<'_> {
    fn cross(&self, interval: usize, field: &mut Field) {
        let Resources { clock, threads, .. } = self.resources;
        let (medium, reach, sources) = (self.medium, &self.incident.reach, &self.source_term.channels[..]);
        Propagator { medium, clock, reach, sources, direction: Direction::Forward, threads }
            .cross(interval, field, None);
    }

    /// Films these frames. The field starts at the first, and ends at the one after the last.
    fn shoot(&self, field: &mut Field, frames: Range<usize>, store: &mut SnapshotStore) -> Result<()> {
        let Incident { target, reach, starts, .. } = self.incident;
        let (top, origin, mut buffer) =
            (target.top_in(&self.medium.domain), starts[frames.start], Vec::new());
        for frame in frames {
            store.write(starts[frame] - origin..starts[frame + 1] - origin, &mut buffer, |samples| {
                copy_out(
                    (field, top),
                    &Footprint::new(target, reach, frame),
                    samples,
                    (self.resources.threads)(),
                    pack,
                );
            })?;
            self.cross(frame, field);
        }
        Ok(())
    }

    /// Shows segments backward, from the state at their start (none is rest), saving at most `spare` more.
    fn unwind(
        &self,
        mut start: Option<Field>,
        mut segments: &[Range<usize>],
        spare: usize,
        store: &mut SnapshotStore,
        visit: Visit,
    ) -> Result<()> {
        let rest = || Field::at_rest(self.medium.layout);
        while segments.len() > 1 {
            let later = served(spare, repeats(segments.len(), spare)) as usize;
            let (earlier, later) = segments.split_at(segments.len().saturating_sub(later).max(1));
            let mut field = start.as_ref().map_or_else(rest, Field::duplicate)?;
            (earlier[0].start..later[0].start).for_each(|interval| self.cross(interval, &mut field));
            self.unwind(Some(field), later, spare.saturating_sub(1), store, visit)?;
            segments = earlier;
        }
        self.shoot(&mut start.take().map_or_else(rest, Ok)?, segments[0].clone(), store)?;
        self.incident.project(store, segments[0].clone(), Direction::Backward, visit)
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
