//! When an inversion turns from one stage or round to the next, and how that begins.

use serde::{Deserialize, Serialize};

use super::choices::Choices;
use super::findings::{Adaptation, Remark, WaveletFit};
use super::inversion::WaveformInversion;
use super::likeness::Likeness;
use super::problem::Problem;
use super::reference::{BandData, Reference};
use super::round::{Round, Scaled};
use super::skipping::{STAGE_ITERATIONS, STAGE_TOLERANCE, Skipping};
use crate::Result;
use crate::inverse::driver::{Stop, Turn};
use crate::inverse::misfit::Measure;
use crate::solve::Smooth;

/// How far a run has come.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(super) struct Progress {
    pub band_number: usize,
    /// The stages of this band that have fitted delays because cycles were skipped, and whether this is one.
    #[serde(default)]
    delay_stages: usize,
    #[serde(default)]
    pub is_delay_stage: bool,
    /// The first iterations of the stage and of the round.
    #[serde(rename = "band_from")]
    pub stage_from: usize,
    pub round_from: usize,
    /// The misfit at the stage's start.
    pub scale: f64,
    /// The latest misfit of the held-out traces, the least, and the iteration of that.
    pub held_out: Option<f64>,
    least_held_out: Option<f64>,
    pub best_iteration: usize,
    /// Whether no step lowered the misfit.
    pub is_stalled: bool,
}

impl Progress {
    pub fn at_start(band_number: usize) -> Self {
        Self { band_number, round_from: 1, ..Self::default() }
    }
}

impl WaveformInversion<'_> {
    pub(super) fn high_cut(&self) -> f64 {
        self.problem.choices.bands[self.place.band_number]
    }

    /// The band's data as the round sees them, and what its first velocity makes of them.
    fn settled(&mut self) -> Result<(BandData, Reference)> {
        let fits_traveltimes = self.problem.choices.fits_traveltimes || self.place.is_delay_stage;
        let mut data = match self.round.take() {
            Some(round) => round.data,
            None => BandData::new(&self.problem, self.high_cut(), fits_traveltimes)?,
        };
        let modelled = data.turn_to(&self.problem, self.place.round_from, &self.anchor)?;
        data.comparison.settle(&modelled.fitted, self.problem.adaptation())?;
        Ok((data, modelled))
    }

    /// Whether the stage that begins with these data must fit their delays.
    fn calls_for_delays(&mut self, data: &mut BandData, modelled: &Reference) -> Result<bool> {
        let problem = &mut self.problem;
        let is_first_stage = self.history.records().is_empty();
        let mut is_mistimed = false;
        if self.place.band_number == problem.findings.first_band && problem.term.encoding.is_none() {
            let likeness = Likeness::measure(problem, data, modelled)?;
            is_mistimed = likeness.is_mistimed(problem.adaptation().matching);
            // The examination has seen only a few gathers.
            if is_first_stage
                && likeness.has_odd_gather()
                && problem.adaptation().matching == WaveletFit::None
            {
                problem.findings.adaptation =
                    Adaptation { matching: WaveletFit::Gain, gain: 1.0, has_direct_wave: true };
                problem.findings.adaptation.remark(false).into_iter().for_each(self.tell);
                data.comparison.settle(&modelled.fitted, problem.adaptation())?;
            }
        }
        if problem.choices.fits_traveltimes {
            return Ok(false);
        }
        let is_sample = problem.is_sample;
        let skipping = Skipping::measure(&data.comparison, &modelled.fitted, self.high_cut(), is_mistimed)?;
        let stages = self.place.delay_stages;
        let misfit_left = self.history.records().last().map_or(1.0, |record| record.misfit);
        let calls = if is_sample {
            stages == 0 && skipping.is_frequent()
        } else {
            skipping.calls_for_delays(stages, misfit_left)?
        };
        if calls {
            (self.tell)(Remark::Note(format!("{skipping}, so traveltimes are fitted first")));
        } else if is_first_stage || stages > 0 {
            (self.tell)(Remark::Note(skipping.to_string()));
        }
        Ok(calls)
    }

    /// Turns to the residual of the band, or to its delays if cycles are skipped.
    pub(super) fn begin_stage(&mut self) -> Result<Measure> {
        self.round = None;
        self.place.is_delay_stage = false;
        let (mut data, mut modelled) = self.settled()?;
        if self.calls_for_delays(&mut data, &modelled)? {
            self.place.is_delay_stage = true;
            self.place.delay_stages += 1;
            drop((data, modelled));
            (data, modelled) = self.settled()?;
        }
        let exact = data.comparison.measure_all(&modelled.fitted)?;
        self.place.scale = if exact.total() > 0.0 { exact.total() } else { 1.0 };
        self.place.stage_from = self.place.round_from;
        self.forget();
        let measure = self.begin_round(data, &modelled)?;
        self.history.begin_band(self.high_cut(), &measure);
        Ok(measure)
    }

    /// What was learnt of one misfit does not hold for another. That of other codes is the same on average.
    fn forget(&mut self) {
        self.descent.pairs.clear();
        self.place.least_held_out = None;
    }

    fn begin_round(&mut self, data: BandData, modelled: &Reference) -> Result<Measure> {
        let round = self.round.insert(Round::new(&self.problem, data, &self.anchor, modelled)?);
        let misfit = Scaled { problem: &self.problem, round, scale: self.place.scale };
        let measure;
        (self.descent.value, self.descent.gradient, measure) = misfit.evaluate(&self.anchor)?;
        self.descent.model.clone_from(&self.anchor);
        self.place.is_stalled = false;
        self.note_held_out(measure.held_out, self.place.round_from - 1);
        Ok(measure)
    }

    pub(super) fn note_held_out(&mut self, held_out: Option<f64>, iteration: usize) {
        self.place.held_out = held_out;
        if held_out.is_some_and(|now| self.place.least_held_out.is_none_or(|least| now < least)) {
            self.place.least_held_out = held_out;
            self.place.best_iteration = iteration;
            self.best.clone_from(&self.descent.model);
        }
    }

    /// Turns to the band, the codes and the weight of an iteration.
    pub(super) fn prepare(&mut self, Turn { iteration, is_reweighted, is_redrawn }: Turn) -> Result<()> {
        if self.stage_is_over() {
            self.anchor = self.result().to_vec();
            if !self.place.is_delay_stage {
                self.place.band_number += 1;
                self.place.delay_stages = 0;
            }
            self.place.round_from = iteration;
            self.begin_stage()?;
        } else if is_reweighted || is_redrawn || self.is_outdated {
            if is_reweighted || self.is_outdated {
                self.forget();
            }
            self.anchor.clone_from(&self.descent.model);
            self.place.round_from = iteration;
            let (data, modelled) = self.settled()?;
            self.begin_round(data, &modelled)?;
        } else if self.round.is_none() {
            let (data, modelled) = self.settled()?;
            self.round = Some(Round::new(&self.problem, data, &self.anchor, &modelled)?);
        }
        self.is_outdated = false;
        Ok(())
    }

    /// The iterations that the stage has had.
    pub(super) fn done_in_stage(&self) -> usize {
        self.history.records().len() - self.place.stage_from
    }

    pub(super) fn stage_is_over(&self) -> bool {
        let Problem { term, choices, .. } = &self.problem;
        let stop = match self.place.is_delay_stage {
            true => Stop { iterations: STAGE_ITERATIONS, tolerance: STAGE_TOLERANCE },
            false => Stop { iterations: choices.iterations, tolerance: choices.tolerance },
        };
        stop.has_come(term, &self.history, self.done_in_stage(), self.place.best_iteration)
            || self.place.is_stalled && term.encoding.is_none()
    }

    pub(super) fn is_over(&self) -> bool {
        let Choices { bands, iterations, .. } = &self.problem.choices;
        let is_last = !self.place.is_delay_stage && self.place.band_number + 1 == bands.len();
        *iterations == 0 || is_last && self.stage_is_over()
    }
}
