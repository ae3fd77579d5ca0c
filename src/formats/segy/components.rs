//! Which sensor a dead trace belongs to. Its mark as dead has taken the place of its kind.
//!
//! It is the sensor that is missing among the traces with its source and receiver. Where they do not
//! tell, it is the one that usually follows the sensor of the trace before.

use std::collections::HashMap;

use super::{Delivery, Trace};
use crate::Result;

/// More kinds than this are no sensors, but some other use of those bytes.
const MOST: usize = 12;

/// The bits of a source's and a receiver's x and y.
type Station = [u64; 4];

fn station(trace: Trace) -> Station {
    trace.ends().map(f64::to_bits)
}

struct Dead {
    index: usize,
    station: Station,
    /// The sensor of the live trace just before it, if that is one.
    after: Option<usize>,
}

/// The sensors seen so far, counted in the order in which they came.
#[derive(Default)]
pub(super) struct Components {
    kinds: Vec<i16>,
    live: [usize; MOST],
    /// How often a live trace of one sensor is followed by one of another, or of the same.
    followers: [[usize; MOST]; MOST],
    previous: Option<usize>,
    dead: Vec<Dead>,
    /// The dead traces before the first live one.
    leading: usize,
}

/// The kind of each dead trace, by its index, and whether every sensor then has as many traces.
pub(super) struct Inferred {
    pub kinds: Vec<(usize, i16)>,
    pub are_paired: bool,
}

impl Components {
    pub fn see(&mut self, index: usize, trace: Trace) {
        if trace.is_auxiliary() {
            return;
        }
        if trace.is_dead() {
            self.dead.push(Dead { index, station: station(trace), after: self.previous.take() });
            self.leading += usize::from(self.kinds.is_empty());
            return;
        }
        if self.sensor(trace).is_none() && self.kinds.len() < MOST {
            self.kinds.push(trace.kind());
        }
        let Some(sensor) = self.sensor(trace) else { return };
        self.live[sensor] += 1;
        if let Some(previous) = self.previous.replace(sensor) {
            self.followers[previous][sensor] += 1;
        }
    }

    fn sensor(&self, trace: Trace) -> Option<usize> {
        self.kinds.iter().position(|kind| *kind == trace.kind())
    }

    /// Whether a dead trace could be of more than one sensor.
    pub fn is_in_doubt(&self) -> bool {
        self.kinds.len() > 1 && !self.dead.is_empty()
    }

    /// Takes another pass over the files, if there is any doubt.
    pub fn infer(&self, files: &Delivery) -> Result<Inferred> {
        let sensors = self.kinds.len();
        if !self.is_in_doubt() {
            let kinds = self.dead.iter().filter_map(|dead| Some((dead.index, *self.kinds.first()?)));
            return Ok(Inferred { kinds: kinds.collect(), are_paired: true });
        }
        let mut stations: HashMap<Station, Tally> = HashMap::new();
        self.dead.iter().for_each(|dead| stations.entry(dead.station).or_default().all += 1);
        files.each_header(&mut |_, trace| {
            if let (Some(sensor), Some(tally)) = (self.sensor(trace), stations.get_mut(&station(trace))) {
                tally.all += 1;
                tally.has_live = true;
                tally.known[sensor] += 1;
            }
            Ok(())
        })?;
        let follower = |sensor: usize| {
            let in_turn = (sensor + 1) % sensors;
            (0..sensors)
                .max_by_key(|next| (self.followers[sensor][*next], *next == in_turn))
                .unwrap_or(in_turn)
        };
        // Where the sensors take turns, dead traces at the start hide which of them comes first.
        let first = if follower(0) == 0 { 0 } else { (sensors - self.leading % sensors) % sensors };
        let mut totals = self.live;
        let mut latest = None;
        let mut kinds = Vec::new();
        for dead in &self.dead {
            let guess = dead.after.or(latest).map_or(first, follower);
            let tally = stations.entry(dead.station).or_default();
            // Dead traces whose positions are blank are of no one station.
            let is_real = tally.has_live || dead.station != Station::default();
            let sensor = tally.missing(sensors, first, guess).filter(|_| is_real).unwrap_or(guess);
            tally.known[sensor] += 1;
            totals[sensor] += 1;
            latest = Some(sensor);
            kinds.push((dead.index, self.kinds[sensor]));
        }
        Ok(Inferred { kinds, are_paired: totals[..sensors].iter().all(|total| *total == totals[0]) })
    }
}

/// The traces of one station: all of them, and those whose sensor is known.
#[derive(Default)]
struct Tally {
    all: u32,
    has_live: bool,
    known: [u32; MOST],
}

impl Tally {
    /// A station that was shot once has its sensors in their order. At any other, the guess is tried first.
    fn missing(&self, sensors: usize, first: usize, guess: usize) -> Option<usize> {
        let each = self.all / sensors as u32;
        let is_whole = each * sensors as u32 == self.all && (self.has_live || each == 1);
        let start = if each == 1 { first } else { guess };
        let mut candidates = (0..sensors).map(|step| (start + step) % sensors);
        candidates.find(|sensor| self.known[*sensor] < each).filter(|_| is_whole)
    }
}
