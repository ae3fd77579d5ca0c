//! The launches of a time step: recording, each pass with its links, and injection.

use std::ops::Range;

use super::launch::STEP_GROUP;
use super::opencl::Argument::{self, Array, Number};
use super::sparse::{SUMS, Sparse};
use super::{Gpu, Wave};
use crate::Result;
use crate::engine::device::{Channel, Propagator};
use crate::engine::{BAND, Z};

impl Propagator<'_, Gpu> {
    pub(super) fn launch_steps(
        &self,
        interval: usize,
        steps: Range<usize>,
        wave: &mut Wave,
        receivers: Option<&Channel<Gpu>>,
    ) -> Result<()> {
        if self.reach.host.is_idle(interval) {
            return Ok(());
        }
        let (gpu, medium) = (self.device, self.medium);
        let (layout, arrays) = (medium.host.layout, medium.host.scheme.arrays);
        let skipped = (medium.host.domain.corner[Z] - self.reach.host.all().1) as usize / BAND;
        let first_span = interval * layout.blocks().iter().product::<usize>();
        let spans = [Array(&self.reach.spans), Number(first_span), Number(skipped)];
        let add = |sparse: &Sparse, to: [Argument; 2], from: [Argument; 2]| {
            let matrix = sparse.arrays.each_ref().map(Array);
            let arguments =
                [&to[..], &from, &[Number(sparse.rows), Number(sparse.team)], &matrix, &spans].concat();
            gpu.queue.launch(&gpu.add_sums, &arguments, [sparse.rows * sparse.team, 1, 1], [SUMS, 1, 1])
        };
        for taken in steps {
            let [now, state] = [&wave.current, &wave.state].map(Array);
            let next = if arrays.is_staggered { now } else { Array(&wave.previous) };
            let fluxes = [state, Number(arrays.memories * layout.pitch())];
            if let Some(Channel { taps, series }) = receivers
                && let Some(start) = series.start(self.recorded(interval, taken))
            {
                add(&taps.recording, [Array(&series.samples), Number(start)], [now, Number(0)])?;
            }
            for pass in &medium.passes {
                let mut arguments =
                    vec![now, next, state, state, Array(&wave.absorbed), Array(&medium.layers)];
                arguments.extend(spans);
                arguments.extend(medium.constants.iter().map(|known| Array(&known.1)));
                gpu.queue.launch(&pass.kernel, &arguments, medium.launch.items(&layout), STEP_GROUP)?;
                let (to, from) = match (pass.writes_fluxes, arrays.is_staggered) {
                    (true, _) => (fluxes, [now, Number(0)]),
                    (false, true) => ([next, Number(0)], fluxes),
                    (false, false) => ([next, Number(0)], [now, Number(0)]),
                };
                pass.links.iter().try_for_each(|links| add(links, to, from))?;
            }
            for Channel { taps, series } in self.sources {
                if let Some(start) = series.start(self.injected(interval, taken)) {
                    add(&taps.injecting, [next, Number(0)], [Array(&series.samples), Number(start)])?;
                }
            }
            if !arrays.is_staggered {
                std::mem::swap(&mut wave.current, &mut wave.previous);
            }
        }
        Ok(())
    }
}
