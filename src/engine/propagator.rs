//! Carries a wave from one frame to the next, feeding and recording it on the way.

use std::sync::Arc;

use super::kernel::{self, LEVEL, Points, Sweep};
use super::{BAND, Clock, Field, Medium, Reach, Series, Taps, Z};

/// Points, and what passes through them.
pub(crate) struct Channel {
    pub taps: Arc<Taps>,
    pub series: Series,
}

/// The scheme is reciprocal, so the adjoint of a run is the same run with its series read backward.
#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Copy)]
pub(crate) struct Propagator<'a> {
    pub medium: &'a Medium,
    pub clock: &'a Clock,
    pub reach: &'a Reach,
    /// Forces, times dz².
    pub sources: &'a [Channel],
    pub direction: Direction,
    /// How many threads may share the grid just now. The result does not depend on it.
    pub threads: &'a (dyn Fn() -> usize + Sync),
}

impl Propagator<'_> {
    /// Crosses the interval that follows the frame of this number: from that frame, or backward to it.
    pub fn cross(&self, interval: usize, field: &mut Field, mut receivers: Option<&mut Channel>) {
        let spans =
            self.reach.spans(interval, self.medium.domain.corner[Z], self.medium.layout.size[Z] / BAND);
        if spans.iter().all(|span| span.is_empty()) {
            return;
        }
        let count = self.clock.steps_per_frame;
        let number = |taken: usize| match self.direction {
            Direction::Forward => interval * count + taken,
            Direction::Backward => (interval + 1) * count - taken,
        };
        let threads = (self.threads)();
        let Medium { scheme, step: equation, .. } = self.medium;
        let sweeps = count.div_ceil(kernel::deepest_sweep(scheme, threads));
        for sweep in 0..sweeps {
            let numbers = (sweep * count / sweeps..(sweep + 1) * count / sweeps).map(number);
            let step = |number| Points {
                forces: self
                    .sources
                    .iter()
                    .filter_map(|it| Some((&*it.taps, it.series.at(number)?)))
                    .collect(),
                listeners: receivers.as_ref().filter(|it| it.series.at(number).is_some()).map(|it| &*it.taps),
            };
            let steps: Vec<Points> = numbers.clone().map(step).collect();
            kernel::sweep(
                Sweep { level: *LEVEL, scheme, equation: &**equation, spans: &spans, steps: &steps, threads },
                field,
            );
            let Some(Channel { taps, series }) = &mut receivers else { continue };
            let mut unread = &mut field.readings[..];
            for number in numbers {
                if let Some(values) = series.at_mut(number) {
                    taps.collect(
                        unread.split_off_mut(..taps.runs.items.len()).unwrap_or_default(),
                        values,
                        threads,
                    );
                }
            }
        }
    }
}
