//! Supergathers: sums of gathers, each with a random sign. Their members stay the same while the signs are
//! drawn again.

use std::collections::HashMap;
use std::sync::Arc;

use super::gathers::Gathers;
use crate::{Error, Point, Result, Survey};

/// How gathers are blended.
#[derive(Clone, Copy)]
pub(crate) struct Encoding {
    pub supergathers: usize,
    /// The iterations that one draw of codes serves.
    pub redraw: usize,
    pub seed: u64,
}

impl Encoding {
    /// The signs of the first so many gathers in a draw. A gather's does not depend on who holds it.
    pub(super) fn codes(self, draw: usize, gathers: usize) -> Vec<f32> {
        let key = fastrand::Rng::with_seed(self.seed).u64(..);
        let mut random = fastrand::Rng::with_seed(key ^ draw as u64).fork();
        (0..gathers).map(|_| if random.bool() { 1.0 } else { -1.0 }).collect()
    }
}

/// The fixed spread of a survey whose gathers each lack a few of its traces. Those count as dead.
pub(crate) struct CommonSpread {
    pub survey: Survey,
    /// For each gather, the place of each of its own traces in the spread.
    places: Vec<Vec<usize>>,
    receivers: usize,
}

impl CommonSpread {
    /// Refuses a survey whose receivers move from gather to gather.
    pub fn of(survey: &Survey) -> Result<Arc<Self>> {
        let mut receivers: Vec<Point> = Vec::new();
        let mut numbers = HashMap::new();
        let mut places = Vec::new();
        for gather in survey.gathers() {
            // A gather may hold several traces of one point, and each needs a place of its own.
            let mut repeats = HashMap::new();
            let place = |point: &Point| {
                let key = [point.x, point.y, point.z].map(f64::to_bits);
                let repeat = *repeats.entry(key).and_modify(|count| *count += 1).or_insert(0usize);
                *numbers.entry((key, repeat)).or_insert_with(|| {
                    receivers.push(*point);
                    receivers.len() - 1
                })
            };
            places.push(gather.receivers.iter().map(place).collect::<Vec<_>>());
        }
        if 2 * places.iter().map(Vec::len).sum::<usize>() < places.len() * receivers.len() {
            let cause = "the gathers share under half of their traces, so they cannot be summed";
            return Err(Error::input("encode=", cause, "leave it out, or form gathers at the other end"));
        }
        let count = receivers.len();
        let sources = survey.gathers().iter().map(|gather| gather.source).collect();
        let spread = if survey.is_reciprocal() { Survey::ocean_bottom } else { Survey::fixed_spread };
        Ok(Arc::new(Self { survey: spread(sources, receivers), places, receivers: count }))
    }

    /// The same gathers on the whole spread, with zeros in the traces of `nt` samples that they lack.
    pub fn fill(self: &Arc<Self>, gathers: Gathers, nt: usize) -> Gathers {
        let spread = self.clone();
        Gathers::new(&gathers.name.clone(), move |gather| {
            let block = gathers.read(gather)?;
            let legs = block.len() / nt / spread.places[gather].len().max(1);
            let mut filled = vec![0.0; legs * spread.receivers * nt];
            for (place, trace) in spread.places_in(gather, legs).zip(block.chunks(nt)) {
                filled[place * nt..][..nt].copy_from_slice(trace);
            }
            Ok(filled)
        })
    }

    /// A gather's own traces, out of a block on the whole spread.
    pub fn own_traces(&self, gather: usize, block: &[f32], nt: usize) -> Vec<f32> {
        let places = self.places_in(gather, block.len() / nt / self.receivers);
        places.flat_map(|place| &block[place * nt..][..nt]).copied().collect()
    }

    fn places_in(&self, gather: usize, legs: usize) -> impl Iterator<Item = usize> {
        (0..legs)
            .flat_map(move |leg| self.places[gather].iter().map(move |place| leg * self.receivers + place))
    }
}
