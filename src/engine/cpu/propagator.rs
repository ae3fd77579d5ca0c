//! The steps of an interval, in a few sweeps through memory.

use std::ops::Range;

use super::Cpu;
use super::field::Field;
use super::kernel::{self, Points, Sweep};
use crate::Result;
use crate::engine::Medium;
use crate::engine::device::{Channel, Propagator};
use crate::engine::vectors::LEVEL;

impl Propagator<'_, Cpu> {
    pub(super) fn take_steps(
        &self,
        interval: usize,
        steps: Range<usize>,
        field: &mut Field,
        mut receivers: Option<&mut Channel<Cpu>>,
    ) -> Result<()> {
        if steps.is_empty() {
            return Ok(());
        }
        let spans = self.spans(interval);
        if spans.iter().all(|span| span.is_empty()) {
            return Ok(());
        }
        let count = steps.len();
        let threads = (self.threads)();
        let Medium { scheme, step: equation, .. } = self.medium;
        let sweeps = count.div_ceil(kernel::deepest_sweep(scheme, threads));
        for sweep in 0..sweeps {
            let taken = steps.start + sweep * count / sweeps..steps.start + (sweep + 1) * count / sweeps;
            let step = |taken| {
                let [injected, recorded] = [self.injected(interval, taken), self.recorded(interval, taken)];
                Points {
                    forces: self
                        .sources
                        .iter()
                        .filter_map(|it| Some((&*it.taps, it.series.at(injected)?)))
                        .collect(),
                    listeners: receivers
                        .as_ref()
                        .filter(|it| it.series.at(recorded).is_some())
                        .map(|it| &*it.taps),
                }
            };
            let steps: Vec<Points> = taken.clone().map(step).collect();
            kernel::sweep(
                Sweep {
                    level: *LEVEL,
                    scheme,
                    equation,
                    spans: &spans,
                    steps: &steps,
                    threads,
                    rings: &self.device.rings,
                },
                field,
            )?;
            let Some(Channel { taps, series }) = &mut receivers else { continue };
            let mut unread = &mut field.readings[..];
            for number in taken.map(|taken| self.recorded(interval, taken)) {
                if let Some(values) = series.at_mut(number) {
                    taps.collect(
                        unread.split_off_mut(..taps.runs.items.len()).unwrap_or_default(),
                        values,
                        threads,
                    );
                }
            }
        }
        Ok(())
    }
}
