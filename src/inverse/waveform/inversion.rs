//! The run of an inversion: its start, its steps and its results.

use itertools::izip;

use super::comparison::Comparison;
use super::examination::examine;
use super::findings::{Findings, Remark, WaveletFit};
use super::problem::Problem;
use super::round::{Round, Scaled};
use super::stages::Progress;
use crate::earth::Split;
use crate::formats::digits::quantity;
use crate::imaging::Settings;
use crate::inverse::checkpoint::Checkpoint;
use crate::inverse::driver::{Outcome, Solver, Stop, Turn, drive};
use crate::inverse::history::History;
use crate::inverse::misfit::{DataTerm, Measure};
use crate::solve::{Lbfgs, multiply};
use crate::{Cube, Result, Vector};

pub(crate) struct WaveformInversion<'a> {
    pub(super) problem: Problem,
    pub(super) place: Progress,
    /// The velocity at which the round began.
    pub(super) anchor: Vec<f32>,
    /// It is made again from that when a checkpoint's run goes on.
    pub(super) round: Option<Round>,
    /// Whether the checkpoint's misfit and gradient are those of another method, so that a new round must begin.
    pub(super) is_outdated: bool,
    pub(super) descent: Lbfgs,
    /// The velocity whose held-out misfit was least in this stage, if any traces are held out.
    pub(super) best: Vec<f32>,
    /// What an iteration of each band costs, in no unit.
    costs: Vec<f64>,
    pub(super) history: History,
    pub(super) tell: &'a dyn Fn(Remark),
}

impl<'a> WaveformInversion<'a> {
    /// Examines the data and measures the start. `tell` hears what is found, now and later.
    pub fn start(mut problem: Problem, tell: &'a dyn Fn(Remark)) -> Result<Self> {
        let findings = examine(&problem)?;
        problem.adopt(findings, tell)?;
        Self::begin(problem, tell)
    }

    /// The misfit that so many iterations of each band leave under these findings, with the modelling's own error added.
    pub(super) fn trial(mut problem: Problem, findings: Findings, iterations: usize) -> Result<f64> {
        problem.model_as(&findings);
        problem.choices.iterations = iterations;
        let mut inversion = WaveformInversion::begin(problem, &drop)?;
        drive(&mut inversion, Stop::NEVER, &mut |_| Ok(false))?;
        let comparison = &inversion.round.as_ref().expect("a stage has begun").data.comparison;
        let silence = comparison.each(&comparison.data, |_, block| Ok(vec![0.0; block.len()]))?;
        let error = Settings::ACCURACY.powi(2) * comparison.measure_all(&silence)?.total();
        Ok(inversion.descent.value * inversion.place.scale + error)
    }

    fn begin(problem: Problem, tell: &'a dyn Fn(Remark)) -> Result<Self> {
        let place = Progress::at_start(problem.findings.first_band);
        let mut inversion = Self::at(problem, place, tell)?;
        let measure = inversion.begin_stage()?;
        inversion.record(Outcome::of_start(measure, 0.0, inversion.term())?)?;
        Ok(inversion)
    }

    /// One that stands at the start, and has measured nothing.
    pub(super) fn at(problem: Problem, place: Progress, tell: &'a dyn Fn(Remark)) -> Result<Self> {
        Ok(Self {
            anchor: problem.start.clone(),
            round: None,
            is_outdated: false,
            descent: Lbfgs::default(),
            best: Vec::new(),
            costs: problem.relative_costs()?,
            history: History::new(),
            problem,
            place,
            tell,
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

    /// The shear speed and the density that go with it, if the earth has them.
    pub fn properties(&self) -> Result<[Option<Cube>; 2]> {
        let Problem { parameters, survey, settings, .. } = &self.problem;
        let velocity = Cube::new(self.problem.grid().clone(), self.problem.velocity(self.result()).to_vec())?;
        parameters.properties(self.result(), &velocity, survey, settings)
    }

    /// What is sharp in their impedance, as `m = 2 δ(ln ρv) / v²`.
    pub fn image(&self) -> Result<Cube> {
        /// What is smooth over this share of the peak wavelength is the background.
        const RADIUS: f64 = 0.55;
        let Problem { settings, free, .. } = &self.problem;
        let velocity = Cube::new(self.problem.grid().clone(), self.problem.velocity(self.result()).to_vec())?;
        let is_free: Vec<bool> = (0..velocity.samples.len())
            .map(|cell| free[cell..].iter().step_by(velocity.samples.len()).any(|it| *it > 0.0))
            .collect();
        let speeds =
            || velocity.samples.iter().zip(&is_free).filter(|cell| *cell.1).map(|cell| f64::from(*cell.0));
        let wavelength =
            speeds().sum::<f64>() / speeds().count().max(1) as f64 / settings.wavelet.peak_frequency();
        let split = Split { radii: [RADIUS * wavelength; 2], top: settings.seabed.clone(), salt: None };
        let mut impedance = velocity.clone();
        self.properties()?[1].iter().for_each(|density| multiply(&mut impedance.samples, &density.samples));
        let [smooth, background] =
            [split.background_of(&impedance, &velocity)?, split.background(&velocity)?];
        for (sample, smooth, speed, is_free) in
            izip!(&mut impedance.samples, smooth.samples, background.samples, &is_free)
        {
            *sample = if *is_free { 2.0 * (*sample / smooth).ln() / (speed * speed) } else { 0.0 };
        }
        Ok(Cube { header: impedance.header.measuring("Image", "s^2/m^2"), ..impedance })
    }

    pub(super) fn result(&self) -> &[f32] {
        if self.problem.term.holdout.is_some() { &self.best } else { &self.descent.model }
    }

    /// What that velocity leaves of this rank's gathers: at all frequencies, and without weights or blending.
    pub fn into_residual(mut self) -> Result<Vector> {
        self.round = None;
        let problem = &self.problem;
        let settings = Settings { blends: None, ..problem.settings.clone() };
        let mut modelled = problem.empty();
        problem.modelling(self.result(), settings)?.record(None, |_, block| modelled.push(block))?;
        let mut adaptation = problem.adaptation();
        if adaptation.matching != WaveletFit::None && problem.term.encoding.is_none() {
            let weights = vec![1.0; problem.settings.time.n];
            let mut comparison =
                Comparison::new(problem, problem.term.clone(), &problem.settings, weights, false)?;
            comparison.turn_to(self.history.latest().iteration)?;
            comparison.settle(&modelled, adaptation)?;
            modelled = comparison.each(&modelled, |index, block| comparison.matched(index, block))?;
            adaptation.gain = 1.0;
        }
        let data =
            modelled.with_blocks(problem.term.own_gathers().map(|gather| problem.term.data.read(gather)))?;
        data.plus(-f64::from(adaptation.gain), &modelled)
    }
}

impl Solver for WaveformInversion<'_> {
    fn term(&self) -> &DataTerm {
        &self.problem.term
    }

    fn step(&mut self, turn: Turn) -> Result<Outcome> {
        let iteration = turn.iteration;
        self.prepare(turn)?;
        let round = self.round.as_ref().expect("it has been prepared");
        let misfit = Scaled { problem: &self.problem, round, scale: self.place.scale };
        let lowered = self.descent.advance(&misfit, &self.problem.bounds, &self.problem.empty())?;
        self.place.is_stalled = lowered.is_none();
        let measure = lowered.unwrap_or_else(|| Measure {
            legs: vec![self.descent.value * self.place.scale],
            held_out: self.place.held_out,
            ..Measure::default()
        });
        self.note_held_out(measure.held_out, iteration);

        let notes = vec![
            (iteration == self.place.stage_from).then(|| quantity(self.high_cut(), "Hz")),
            self.place.is_delay_stage.then(|| "misfit of the traveltimes".to_string()),
            self.place.is_stalled.then(|| "stalled".to_string()),
        ];
        Ok(Outcome { measure, penalty: 0.0, notes })
    }

    fn record(&mut self, outcome: Outcome) -> Result<()> {
        self.history.record(&outcome.measure, outcome.penalty, &outcome.notes);
        Ok(())
    }

    fn history(&self) -> &History {
        &self.history
    }

    /// Each band is stopped by itself.
    fn is_finished(&self, _: Stop) -> bool {
        self.is_over()
    }

    fn work_left(&self, _: Stop) -> u64 {
        let iterations = self.problem.choices.iterations as f64;
        let in_band = match (self.place.is_delay_stage, self.stage_is_over()) {
            (true, _) => iterations,
            (false, true) => 0.0,
            (false, false) => iterations - self.done_in_stage() as f64,
        };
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
