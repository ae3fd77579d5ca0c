//! A job's blocks of data on an engine, within a plan of memory. Modelling and the Born pair both run on it.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::experiment::experiment;
use super::job::Job;
use super::plan::{Demand, Plan};
use super::{Blend, Leg, Sensor};
use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::cluster::threads::{Share, in_order};
use crate::engine::{Engine, Experiment, Needs, Pages, Patch, Scattering, Setup, Window};

pub(super) struct Runner {
    pub job: Job,
    setup: Setup,
    pub engine: Arc<dyn Engine>,
    pub plan: Plan,
    images: ImageBytes,
    /// What each block is made from.
    blends: Vec<Blend>,
    first_block: usize,
}

/// The bytes that a job's images take on the host.
#[derive(Clone, Copy, Default)]
pub(super) struct ImageBytes {
    /// For all blocks together.
    pub shared: f64,
    /// For each cell of a running block's window, and for a running block besides.
    pub per_cell: f64,
    pub per_block: f64,
}

impl Runner {
    pub fn new(mut job: Job, scattering: Option<Scattering>, images: ImageBytes) -> Result<Self> {
        let supergathers = job.settings.blends.take();
        let first_block = if supergathers.is_some() { 0 } else { job.gathers().start };
        let blends =
            supergathers.unwrap_or_else(|| job.gathers().map(|gather| vec![(gather, 1.0)]).collect());
        let setup = job.setup(scattering);
        let engine = job.settings.device.start(setup.clone(), job.settings.rank_on_machine)?;
        let mut runner = Self { job, setup, engine, plan: Plan::default(), images, blends, first_block };
        runner.make_plan()?;
        Ok(runner)
    }

    fn make_plan(&mut self) -> Result<()> {
        let legs = &self.job.settings.legs;
        let mut demand =
            Demand { shared: self.images.shared, blocks: self.blends.len(), ..Demand::default() };
        for (block, leg) in self.blocks().flat_map(|block| legs.iter().map(move |leg| (block, leg))) {
            // Plain modelling may be asked for geophones too, which need more.
            let sensor = if self.setup.scattering.is_none() { Sensor::Z } else { leg.sensor };
            let experiment = experiment(&self.job, self.blend(block), &leg.on(sensor), (block, 0));
            demand.experiment = Needs::max(demand.experiment, self.engine.needs(&experiment));
            let data = 8.0 * (self.leg_length(block) * legs.len()) as f64;
            let images =
                self.images.per_block + self.images.per_cell * experiment.window(&self.setup).cells() as f64;
            demand.worker = demand.worker.max(data + images);
        }
        // The middle block's last leg stands for all.
        let typical = || {
            self.engine.schedule(&self.experiment(self.first_block + self.blends.len() / 2, legs.len() - 1))
        };
        self.plan = Plan::new(&self.job, &self.setup, &*self.engine, &demand, typical)?;
        self.engine.allot(&self.plan.allotment)
    }

    /// From now on each block, counted from 0, is the sum of these gathers times their codes.
    pub fn reblend(&mut self, blends: Vec<Blend>) -> Result<()> {
        self.engine.allot(&Default::default())?;
        (self.blends, self.first_block) = (blends, 0);
        self.make_plan()
    }

    /// Sets aside up to so many more bytes for the caller, and says how many there were. No wave has been kept yet.
    pub fn reserve(&mut self, wanted: u64) -> Result<u64> {
        let granted = self.plan.give_up(wanted);
        self.job.settings.reserved += granted;
        self.engine.allot(&self.plan.allotment).map(|()| granted)
    }

    /// The numbers of the blocks.
    pub fn blocks(&self) -> Range<usize> {
        self.first_block..self.first_block + self.blends.len()
    }

    pub fn blend(&self, block: usize) -> &Blend {
        &self.blends[block - self.first_block]
    }

    /// The samples in one leg of a block.
    pub fn leg_length(&self, block: usize) -> usize {
        self.job.leg_length(self.blend(block)[0].0)
    }

    pub fn experiment(&self, block: usize, leg: usize) -> Experiment<'_> {
        experiment(&self.job, self.blend(block), &self.job.settings.legs[leg], (block, leg))
    }

    /// Zeros on the part of the model that these experiments work on.
    pub fn patch(&self, experiments: &[Experiment], slices: usize) -> Result<Patch> {
        let window =
            experiments.iter().map(|experiment| experiment.window(&self.setup)).reduce(Window::union);
        Patch::zeros(window.unwrap_or_else(|| self.whole()), slices)
    }

    /// The whole of the stepping grid.
    pub fn whole(&self) -> Window {
        Window::whole(&self.job.earth.model)
    }

    /// The whole waves of some gathers, as `[leg][trace][time]`. A leg without paths is zero. `number` picks the device.
    pub fn record(
        &self,
        number: usize,
        blend: &[(usize, f32)],
        legs: &[Leg],
        threads: Share,
    ) -> Result<Vec<f32>> {
        let length = self.job.leg_length(blend[0].0);
        let mut block = vec![0.0; legs.len() * length];
        for (leg, traces) in legs.iter().zip(block.chunks_mut(length)).filter(|(leg, _)| !leg.is_empty()) {
            self.engine.record(&experiment(&self.job, blend, leg, (number, 0)), threads, traces)?;
        }
        Ok(block)
    }

    /// Adds a stack of so many slices from each of these blocks, in f64 and in order. The ranks' sums are added before
    /// any is rounded, since an inversion would amplify a rounding that depends on their number.
    pub fn sum(
        &self,
        blocks: Range<usize>,
        (whole, slices): (&Window, usize),
        ranks: Ranks,
        patch: impl Fn(usize, Share) -> Result<Patch> + Sync,
    ) -> Result<Vec<f32>> {
        let mut sums = Pages::<f64>::zeros(slices * whole.cells())?;
        in_order(blocks, self.plan.workers, patch, |_, patch| {
            patch.add_to(whole, &mut sums);
            Ok(())
        })?;
        ranks.sum(&mut sums);
        Ok(sums.par_iter().map(|sum| *sum as f32).collect())
    }

    /// The seconds that one propagation of every block and leg takes, from a short timed run.
    pub fn estimate_seconds(&self) -> Result<f64> {
        let Some(block) = self.blocks().next() else { return Ok(0.0) };
        let threads = || (rayon::current_num_threads() / self.plan.workers).max(1);
        let at_once = self
            .engine
            .own_memory()
            .map_or(self.plan.workers, |memory| memory.devices.min(self.plan.workers));
        let experiments = (self.blends.len() * self.job.settings.legs.len()) as f64 / at_once as f64;
        Ok(experiments * self.engine.seconds(&self.experiment(block, 0), &threads)?)
    }
}
