//! Waveform inversion: the velocity whose whole records fit the data, found band by band with L-BFGS.
//!
//! A `problem` is what the user gives. Each `band` of it is fitted in one `round`, or in several if the codes or the
//! weight change. A round follows from its first velocity alone, so a checkpoint need not hold it.

mod band;
mod coarse;
mod comparison;
mod cost;
mod outlook;
mod preconditioner;
mod problem;
mod restart;
mod round;
#[cfg(test)]
mod tests;

use comparison::Comparison;
pub(crate) use outlook::Outlook;
pub(crate) use preconditioner::Shaping;
pub(crate) use problem::{Choices, Problem};
use round::{BandData, Round, Scaled};
use serde::{Deserialize, Serialize};

use super::checkpoint::Checkpoint;
use super::history::History;
use super::misfit::Measure;
use super::solver::{PATIENCE, Solver, Stop};
use crate::formats::digits::quantity;
use crate::imaging::Settings;
use crate::solve::{Lbfgs, Smooth};
use crate::{Cube, Error, Result, Vector};

pub(crate) struct WaveformInversion {
    problem: Problem,
    place: Place,
    /// The velocity at which the round began.
    anchor: Vec<f32>,
    /// It is made again from that when a checkpoint's run goes on.
    round: Option<Round>,
    descent: Lbfgs,
    /// The velocity whose held-out misfit was least in this band, if any traces are held out.
    best: Vec<f32>,
    /// What an iteration of each band costs, in no unit.
    costs: Vec<f64>,
    history: History,
}

/// How far a run has come.
#[derive(Clone, Default, Deserialize, Serialize)]
struct Place {
    band_number: usize,
    /// The first iterations of the band and of the round.
    band_from: usize,
    round_from: usize,
    /// The misfit at the band's start.
    scale: f64,
    /// What the wavelet is multiplied by, where no filter is fitted.
    gain: f64,
    /// The latest misfit of the held-out traces, the least, and the iteration of that.
    held_out: Option<f64>,
    least_held_out: Option<f64>,
    best_iteration: usize,
    /// Whether no step lowered the misfit.
    is_stalled: bool,
}

impl WaveformInversion {
    /// Measures the start, and tells how well it explains the data.
    pub fn start(problem: Problem) -> Result<(Self, Outlook)> {
        let mut data = BandData::new(&problem, 0)?;
        let fine = data.turn_to(&problem, 1, &problem.start)?;
        let (gain, doubt) = match problem.term.is_matched {
            true => (1.0, None),
            false => outlook::judge_wavelet(&data.comparison, &fine)?,
        };
        data.comparison.settle(&fine, gain, problem.is_matched(gain.into()))?;
        let skipped = outlook::skipped_share(&data.comparison, &fine)?;
        let outlook = Outlook { skipped, half_period: 0.5 / data.band.wavelet.peak_frequency(), doubt };

        let mut inversion =
            Self::at(problem, Place { gain: gain.into(), round_from: 1, ..Place::default() })?;
        let measure = inversion.begin_band(data, &fine)?;
        if measure.held_out == Some(0.0) && measure.total() > 0.0 {
            return Err(Error::input("holdout=", "it leaves out no live trace", "give a larger share"));
        }
        inversion.history.record(&measure, 0.0, &[]);
        Ok((inversion, outlook))
    }

    /// One that stands at the start, and has measured nothing.
    fn at(problem: Problem, place: Place) -> Result<Self> {
        Ok(Self {
            anchor: problem.start.clone(),
            round: None,
            descent: Lbfgs::default(),
            best: Vec::new(),
            costs: problem.relative_costs()?,
            history: History::new(),
            problem,
            place,
        })
    }

    /// The share of the traces that are left out as dead, if it is known.
    pub fn dead_share(&self) -> Result<f64> {
        self.round.as_ref().map_or(Ok(0.0), |round| round.data.comparison.misfit.dead_share())
    }

    /// The velocity of the latest iteration, or that which explains the held-out traces best.
    pub fn velocity(&self) -> Cube {
        self.problem.cube(self.result())
    }

    fn result(&self) -> &[f32] {
        if self.problem.term.holdout.is_some() { &self.best } else { &self.descent.model }
    }

    /// What that velocity leaves of this rank's gathers: at all frequencies, and without weights or blending.
    pub fn into_residual(mut self) -> Result<Vector> {
        self.round = None;
        let problem = &self.problem;
        let settings = Settings { blends: None, ..problem.settings.clone() };
        let mut modelled = problem.empty();
        problem.born(self.result(), settings)?.record(|block| modelled.push(block))?;
        let mut gain = self.place.gain;
        if problem.is_matched(gain) && problem.term.encoding.is_none() {
            gain = 1.0;
            let weights = vec![1.0; problem.settings.time.n];
            let mut comparison = Comparison::new(problem, problem.term.clone(), &problem.settings, weights)?;
            comparison.turn_to(self.history.latest().iteration)?;
            comparison.settle(&modelled, 1.0, true)?;
            modelled = comparison.each(&modelled, |index, block| comparison.filtered(index, block))?;
        }
        let data =
            modelled.with_blocks(problem.term.own_gathers().map(|gather| problem.term.data.read(gather)))?;
        data.plus(-gain, &modelled)
    }

    /// The band's data as the round sees them, and what its first velocity makes of them.
    fn settled(&mut self) -> Result<(BandData, Vector)> {
        let mut data = match self.round.take() {
            Some(round) => round.data,
            None => BandData::new(&self.problem, self.place.band_number)?,
        };
        let fine = data.turn_to(&self.problem, self.place.round_from, &self.anchor)?;
        data.comparison.settle(&fine, self.place.gain as f32, self.problem.is_matched(self.place.gain))?;
        Ok((data, fine))
    }

    fn begin_band(&mut self, data: BandData, fine: &Vector) -> Result<Measure> {
        let sizes = fine
            .blocks()
            .enumerate()
            .map(|(index, block)| Ok(data.comparison.measure(index, block?.to_vec())?.0));
        let exact = data.comparison.total(&sizes.collect::<Result<Vec<_>>>()?)?;
        self.place.scale = if exact.total() > 0.0 { exact.total() } else { 1.0 };
        self.place.band_from = self.place.round_from;
        self.forget();
        let measure = self.begin_round(data, fine)?;
        self.history.begin_band(self.problem.choices.bands[self.place.band_number], &measure);
        Ok(measure)
    }

    /// What was learnt of one misfit does not hold for another. That of other codes is the same on average.
    fn forget(&mut self) {
        self.descent.pairs.clear();
        self.place.least_held_out = None;
    }

    fn begin_round(&mut self, data: BandData, fine: &Vector) -> Result<Measure> {
        let round = self.round.insert(Round::new(&self.problem, data, &self.anchor, fine)?);
        let misfit = Scaled { problem: &self.problem, round, scale: self.place.scale };
        let measure;
        (self.descent.value, self.descent.gradient, measure) = misfit.evaluate(&self.anchor)?;
        self.descent.model.clone_from(&self.anchor);
        self.place.is_stalled = false;
        self.note_held_out(measure.held_out, self.place.round_from - 1);
        Ok(measure)
    }

    fn note_held_out(&mut self, held_out: Option<f64>, iteration: usize) {
        self.place.held_out = held_out;
        if held_out.is_some_and(|now| self.place.least_held_out.is_none_or(|least| now < least)) {
            self.place.least_held_out = held_out;
            self.place.best_iteration = iteration;
            self.best.clone_from(&self.descent.model);
        }
    }

    /// Turns to the band, the codes and the weight of an iteration.
    fn prepare(&mut self, iteration: usize) -> Result<()> {
        let term = &self.problem.term;
        let is_reweighted = term.is_reweighted_in(iteration);
        let is_redrawn = term.draw_in(iteration) != term.draw_in(self.place.round_from);
        if self.band_is_over() {
            self.anchor = self.result().to_vec();
            self.round = None;
            self.place.band_number += 1;
            self.place.round_from = iteration;
            let (data, fine) = self.settled()?;
            self.begin_band(data, &fine)?;
        } else if is_reweighted || is_redrawn {
            if is_reweighted {
                self.forget();
            }
            self.anchor.clone_from(&self.descent.model);
            self.place.round_from = iteration;
            let (data, fine) = self.settled()?;
            self.begin_round(data, &fine)?;
        } else if self.round.is_none() {
            let (data, fine) = self.settled()?;
            self.round = Some(Round::new(&self.problem, data, &self.anchor, &fine)?);
        }
        Ok(())
    }

    /// The iterations that the band has had.
    fn done_in_band(&self) -> usize {
        self.history.records().len() - self.place.band_from
    }

    fn band_is_over(&self) -> bool {
        let Problem { term, choices, .. } = &self.problem;
        let latest = self.history.latest();
        let patience = PATIENCE * term.encoding.map_or(1, |encoding| encoding.redraw);
        self.done_in_band() >= choices.iterations
            || latest.misfit <= choices.tolerance
            || self.place.is_stalled && term.encoding.is_none()
            || term.holdout.is_some() && latest.iteration - self.place.best_iteration >= patience
    }
}

impl Solver for WaveformInversion {
    fn step(&mut self) -> Result<()> {
        let iteration = self.history.records().len();
        self.prepare(iteration)?;
        let round = self.round.as_ref().expect("it has been prepared");
        let misfit = Scaled { problem: &self.problem, round, scale: self.place.scale };
        let lowered = self.descent.advance(&misfit, self.problem.bounds, &self.problem.empty())?;
        self.place.is_stalled = lowered.is_none();
        let measure = lowered.unwrap_or_else(|| Measure {
            legs: vec![self.descent.value * self.place.scale],
            held_out: self.place.held_out,
            ..Measure::default()
        });
        self.note_held_out(measure.held_out, iteration);

        let term = &self.problem.term;
        let high_cut = self.problem.choices.bands[self.place.band_number];
        let notes = [
            (iteration == self.place.band_from).then(|| quantity(high_cut, "Hz")),
            self.place.is_stalled.then(|| "stalled".to_string()),
            term.is_reweighted_in(iteration).then(|| "reweighted".to_string()),
            term.draw_in(iteration).map(|draw| format!("misfit of the supergathers of draw {draw}")),
        ];
        self.history.record(&measure, 0.0, &notes);
        Ok(())
    }

    fn history(&self) -> &History {
        &self.history
    }

    /// Each band is stopped by itself.
    fn is_finished(&self, _: Stop) -> bool {
        let Choices { bands, iterations, .. } = &self.problem.choices;
        *iterations == 0 || self.band_is_over() && self.place.band_number + 1 == bands.len()
    }

    fn work_left(&self, _: Stop) -> u64 {
        let iterations = self.problem.choices.iterations as f64;
        let in_band = if self.band_is_over() { 0.0 } else { iterations - self.done_in_band() as f64 };
        let later: f64 = self.costs[self.place.band_number + 1..].iter().sum();
        (in_band * self.costs[self.place.band_number] + iterations * later) as u64
    }

    fn model(&self) -> Result<Cube> {
        Ok(self.problem.cube(&self.descent.model))
    }

    fn save(&self, checkpoint: &Checkpoint) -> Result<()> {
        self.write(checkpoint)
    }

    fn findings(&self) -> Vec<String> {
        Vec::new()
    }
}
