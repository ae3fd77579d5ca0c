//! A firing's incident wave, played forward or backward one snapshot at a time.
//!
//! It does not depend on the image, so its film is kept where there is room. Otherwise it is stepped again.
//! To play that backward, the frames are cut into scenes that fit in memory, and each is reached from a few
//! saved states, placed by Griewank's binomial rule. Every way gives the same bits.

use std::ops::Range;
use std::sync::Arc;

use super::film::{Film, Snapshot, copy_out, pack};
use super::firing::Charge;
use super::footprint::{Footprint, Zone};
use crate::Result;
use crate::cluster::threads::Share;
use crate::wave::{Clock, Direction, Field, Medium, Pages, Propagator, Reach};

pub(super) struct Incident {
    pub zone: Zone,
    pub reach: Reach,
    /// The pressure that 1 stands for in a snapshot.
    pub unit: f64,
    /// Where each frame begins in a film of them all, and last its length.
    starts: Vec<usize>,
    supply: Supply,
}

enum Supply {
    Filmed(Film),
    Live(Arc<Medium>, Charge),
}

/// What playing needs besides the wave itself.
#[derive(Clone, Copy)]
pub(super) struct Player<'a> {
    pub clock: &'a Clock,
    pub threads: Share<'a>,
    /// The bytes that it may take for snapshots and saved states.
    pub allowance: f64,
}

type Visit<'a> = &'a mut dyn FnMut(&Snapshot);

impl Incident {
    pub fn new(zone: Zone, reach: Reach, medium: Arc<Medium>, charge: Charge, clock: &Clock) -> Self {
        let mut starts = vec![0];
        (0..clock.intervals)
            .for_each(|frame| starts.push(starts[frame] + Footprint::new(&zone, &reach, frame).samples()));
        Self { zone, reach, unit: charge.unit, starts, supply: Supply::Live(medium, charge) }
    }

    /// The samples of a film of all frames.
    pub fn samples(&self) -> usize {
        self.starts[self.frames().end]
    }

    fn frames(&self) -> Range<usize> {
        0..self.starts.len() - 1
    }

    /// The same wave, from now on played from this film.
    pub fn filmed(self, mut film: Film, player: Player) -> Result<Self> {
        if let Supply::Live(medium, charge) = &self.supply {
            let camera = Camera { incident: &self, medium, charge, player };
            camera.shoot(&mut Field::at_rest(medium.layout)?, self.frames(), &mut film)?;
        }
        Ok(Self { supply: Supply::Filmed(film), ..self })
    }

    pub fn play(&self, direction: Direction, player: Player, visit: Visit) -> Result<()> {
        let (medium, charge) = match &self.supply {
            Supply::Filmed(film) => return self.project(film, self.frames(), direction, visit),
            Supply::Live(medium, charge) => (medium, charge),
        };
        let camera = Camera { incident: self, medium, charge, player };
        let (states, scenes) = match direction {
            Direction::Forward => (0, self.scenes(0)),
            Direction::Backward => self.schedule(player.allowance, Field::bytes_for(&medium.layout)),
        };
        let longest = scenes.iter().map(|scene| self.starts[scene.end] - self.starts[scene.start]).max();
        let mut film = Film::Memory(Pages::zeros(longest.unwrap_or(0))?);
        if let Direction::Backward = direction {
            return camera.unwind(None, &scenes, states, &mut film, visit);
        }
        let mut field = Field::at_rest(medium.layout)?;
        scenes.into_iter().try_for_each(|scene| {
            camera.shoot(&mut field, scene.clone(), &mut film)?;
            self.project(&film, scene, direction, visit)
        })
    }

    /// Shows a film that holds these frames.
    fn project(
        &self,
        film: &Film,
        mut frames: Range<usize>,
        direction: Direction,
        visit: Visit,
    ) -> Result<()> {
        let (origin, mut buffer) = (self.starts[frames.start], Vec::new());
        let mut show = |frame: usize| {
            let samples =
                film.read(self.starts[frame] - origin..self.starts[frame + 1] - origin, &mut buffer)?;
            visit(&Snapshot { frame, footprint: Footprint::new(&self.zone, &self.reach, frame), samples });
            Ok(())
        };
        match direction {
            Direction::Forward => frames.try_for_each(&mut show),
            Direction::Backward => frames.rev().try_for_each(&mut show),
        }
    }

    /// Runs of frames that hold at most so many samples each, or else one frame. The last is the fullest,
    /// since it is the only one that is stepped just once.
    fn scenes(&self, samples: usize) -> Vec<Range<usize>> {
        let (mut scenes, mut end) = (Vec::new(), self.frames().end);
        while end > 0 {
            let start = self.starts.partition_point(|&start| start + samples < self.starts[end]).min(end - 1);
            scenes.push(start..end);
            end = start;
        }
        scenes.reverse();
        scenes
    }

    /// The number of saved states, and the scenes, that take the fewest steps within an allowance.
    fn schedule(&self, allowance: f64, state: f64) -> (usize, Vec<Range<usize>>) {
        let largest = self.starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0);
        let room = |states: usize| (allowance - states as f64 * state - Pages::<u16>::bytes_for(0.0)) / 2.0;
        let choices =
            (0..=self.frames().end).take_while(|&states| states == 0 || room(states) >= largest as f64);
        let cost = |(states, scenes): &(usize, Vec<_>)| passes(scenes.len(), *states);
        let choices = choices.take(64).map(|states| (states, self.scenes(room(states) as usize)));
        choices.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default()
    }

    /// How many times over the wave is stepped to play it backward.
    pub fn passes(&self, allowance: f64, state: f64) -> f64 {
        let (states, scenes) = self.schedule(allowance, state);
        passes(scenes.len(), states)
    }
}

/// `(states + repeats) choose states`: the most scenes that so many states serve, the state of rest included,
/// if none is stepped through unfilmed more than `repeats` times.
fn served(states: usize, repeats: usize) -> f64 {
    (1..=states).map(|state| (repeats + state) as f64 / state as f64).product::<f64>().round()
}

fn repeats(scenes: usize, saved: usize) -> usize {
    (0..).find(|&repeats| served(saved + 1, repeats) >= scenes as f64).unwrap_or(scenes)
}

/// The mean number of times that a scene is stepped through.
fn passes(scenes: usize, saved: usize) -> f64 {
    match repeats(scenes, saved) {
        0 => 1.0,
        repeats => 1.0 + repeats as f64 - served(saved + 2, repeats - 1) / scenes as f64,
    }
}

struct Camera<'a> {
    incident: &'a Incident,
    medium: &'a Medium,
    charge: &'a Charge,
    player: Player<'a>,
}

impl Camera<'_> {
    fn cross(&self, interval: usize, field: &mut Field) {
        let Player { clock, threads, .. } = self.player;
        let (medium, reach, sources) = (self.medium, &self.incident.reach, &self.charge.channels[..]);
        Propagator { medium, clock, reach, sources, direction: Direction::Forward, threads }
            .cross(interval, field, None);
    }

    /// Films these frames. The field starts at the first, and ends at the one after the last.
    fn shoot(&self, field: &mut Field, frames: Range<usize>, film: &mut Film) -> Result<()> {
        let Incident { zone, reach, starts, .. } = self.incident;
        let (top, origin, mut buffer) = (zone.top_in(&self.medium.domain), starts[frames.start], Vec::new());
        for frame in frames {
            film.write(starts[frame] - origin..starts[frame + 1] - origin, &mut buffer, |samples| {
                copy_out(
                    (field, top),
                    &Footprint::new(zone, reach, frame),
                    samples,
                    (self.player.threads)(),
                    pack,
                );
            })?;
            self.cross(frame, field);
        }
        Ok(())
    }

    /// Shows scenes backward, from the state at their start (none is rest), saving at most `spare` more.
    fn unwind(
        &self,
        mut start: Option<Field>,
        mut scenes: &[Range<usize>],
        spare: usize,
        film: &mut Film,
        visit: Visit,
    ) -> Result<()> {
        let rest = || Field::at_rest(self.medium.layout);
        while scenes.len() > 1 {
            let later = served(spare, repeats(scenes.len(), spare)) as usize;
            let (earlier, later) = scenes.split_at(scenes.len().saturating_sub(later).max(1));
            let mut field = start.as_ref().map_or_else(rest, Field::duplicate)?;
            (earlier[0].start..later[0].start).for_each(|interval| self.cross(interval, &mut field));
            self.unwind(Some(field), later, spare.saturating_sub(1), film, visit)?;
            scenes = earlier;
        }
        self.shoot(&mut start.take().map_or_else(rest, Ok)?, scenes[0].clone(), film)?;
        self.incident.project(film, scenes[0].clone(), Direction::Backward, visit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_follow_the_binomial_rule() {
        assert_eq!(passes(1, 0), 1.0);
        // From rest alone, four scenes take 4 + 3 + 2 + 1 crossings.
        assert_eq!(passes(4, 0), 2.5);
        // With a state for each, all but the last are crossed twice.
        assert_eq!(passes(5, 3), 1.8);
    }
}
