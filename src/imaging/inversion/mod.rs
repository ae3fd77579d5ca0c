//! Least-squares migration: the objective, its iterations, and their restarts.
//!
//! ```text
//! minimise  | W (L m - d) |²  +  ε₁² |m|²  +  ε₂² |h p|²,      m = m0 + P p
//! ```
//!
//! `L` is Born modelling and `P` the preconditioner. `W` and the strengths ε may change as the run goes, so
//! they are the solver's metric and not part of its operator. An iteration costs one `L'` and one `L`.

mod budget;
mod grid;
mod history;
mod huber;
mod identity;
mod laplacian;
mod modelling;
mod observed;
mod penalty;
mod preconditioner;
mod recipe;
mod restart;
mod weights;
mod whitening;

use std::mem::take;
use std::sync::Arc;
use std::time::Instant;

pub(crate) use budget::least_memory;
pub(crate) use history::Log;
use history::Record;
pub(crate) use identity::Identity;
pub(crate) use recipe::{Angles, Encoding, Precondition, Recipe, Reweight};
pub(crate) use restart::Saved;

use super::Born;
use crate::cluster::ranks::Ranks;
use crate::solve::{Descent, Operator, Step, Vector};
use crate::survey::GatherFile;
use crate::{Error, Result};
use grid::{grid_and_offsets, on_grid_of};
use modelling::{Broadcast, Filtered};
use observed::Observed;
use penalty::{PENALTIES, Penalty};
use preconditioner::Preconditioner;
use weights::{Measure, Weights};

/// An iteration that explains less than this share of the misfit has left mostly noise.
const STALL: f64 = 0.02;

/// An inversion between two iterations. All ranks call its methods together.
pub(crate) struct Inversion {
    recipe: Recipe,
    ranks: Ranks,
    observed: Observed,
    modelling: Filtered,
    /// The draw of codes by which the operator blends its gathers.
    draw: Option<usize>,
    preconditioner: Option<Preconditioner>,
    /// The iteration from which the illumination is no longer evened out.
    stalled_from: Option<usize>,
    penalties: [Penalty; PENALTIES],
    weights: Weights,
    /// `m0`, without blocks if it is zero.
    initial: Vector,
    descent: Descent,
    /// The residual of the data under all weights, which gave the latest misfit and gives the next gradient.
    weighted: Vector,
    /// The squared, weighted residual of each leg at the start.
    starting_legs: Vec<f64>,
    history: Vec<Record>,
    began: Instant,
    earlier_seconds: f64,
}

impl Inversion {
    /// Reads and checks the inputs, and prepares the operator's memory. Nothing is propagated yet.
    pub fn new(mut born: Born, data: Arc<GatherFile>, mut recipe: Recipe, ranks: Ranks) -> Result<Self> {
        let mut observed = Observed::new(data, &recipe, ranks);
        let draw = observed.draw_in(0);
        draw.map_or(Ok(()), |draw| born.blend(observed.blends(draw)))?;
        observed.settle_in(&budget::store(&mut born, &observed, &recipe)?)?;
        recipe.reweights.iter().try_for_each(|reweight| observed.check_weight(&reweight.weight))?;
        let initial = recipe.initial.take().map(|image| on_grid_of(&born, image));
        let mut inversion = Self {
            penalties: Penalty::pair(recipe.penalties, &grid_and_offsets(&born).1),
            weights: Weights::new(observed.file.time(), born.settings().legs.len(), ranks),
            initial: observed.empty().with_blocks(initial)?,
            modelling: Filtered::new(born, recipe.angles.as_ref())?,
            preconditioner: None,
            stalled_from: None,
            descent: Descent::default(),
            weighted: Vector::default(),
            starting_legs: Vec::new(),
            history: Vec::new(),
            began: Instant::now(),
            earlier_seconds: 0.0,
            recipe,
            ranks,
            observed,
            draw,
        };
        inversion.adopt_weight(0)?;
        Ok(inversion)
    }

    /// Finds the weights and the preconditioner, and the residual: that of a checkpoint, or of the initial image.
    pub fn start(&mut self, saved: Option<Saved>) -> Result<()> {
        let data = self.observed.data_in(0)?;
        if self.recipe.precondition.whiten {
            self.weights.whiten(&data, self.born().settings().wavelet.peak_frequency())?;
        }
        if self.recipe.precondition.balance {
            self.weights.balance(&data)?;
        }
        // A damaged checkpoint is found before any wave is propagated.
        let data = saved.is_none().then_some(data);
        saved.map_or(Ok(()), |saved| self.resume(saved))?;
        self.preconditioner =
            Preconditioner::new(self.born(), &self.recipe, &self.weights.gains, self.ranks)?;
        if self.stalled_from.is_some() {
            self.preconditioner.iter_mut().for_each(Preconditioner::drop_scale);
        }
        let Some(data) = data else { return Ok(()) };

        let zero = self.observed.empty().with_blocks([Ok(vec![0.0; self.born().image_header().count()?])])?;
        let [damping, semblance] = &self.penalties;
        let below =
            damping.forward(&zero.clone().plus(-1.0, &self.initial)?)?.stacked_on(semblance.forward(&zero)?);
        self.descent.residual = self.unexplained(data, &self.initial)?.stacked_on(below);
        self.descent.model = zero;
        self.weights.threshold = self.recipe.huber.then_some(f32::INFINITY);
        let measure = self.measure()?;
        self.starting_legs.clone_from(&measure.legs);
        self.record(&measure);
        Ok(())
    }

    /// Does one iteration.
    pub fn iterate(&mut self) -> Result<()> {
        let iteration = self.history.len();
        self.prepare(iteration)?;
        let weighted =
            take(&mut self.weighted).stacked_on(self.weights.weigh_penalties(&self.descent.residual)?);

        let (born, [damping, semblance]) = (&self.modelling, &self.penalties);
        let fit = born.stacked_on(damping).after(&self.preconditioner).stacked_on(semblance);
        self.descent =
            take(&mut self.descent).advance(&fit.after(Broadcast(self.ranks)), &self.weights, weighted)?;

        let measure = self.measure()?;
        if iteration == 1 {
            let misfit: f64 = measure.legs.iter().sum();
            let strength =
                |penalty: usize| self.recipe.penalties[penalty] * ratio(misfit, measure.penalties[penalty]);
            self.weights.strengths = std::array::from_fn(strength);
        }
        self.record(&measure);
        Ok(())
    }

    pub fn born(&self) -> &Born {
        &self.modelling.born
    }

    /// The work of so many iterations, in which each new draw of codes costs as much as one more.
    pub fn work_of(&self, iterations: usize) -> usize {
        iterations + self.observed.draw_in(iterations).map_or(0, |draws| draws - 1)
    }

    /// A record for the start, and one for each iteration since.
    pub fn history(&self) -> &[Record] {
        &self.history
    }

    pub fn latest(&self) -> &Record {
        self.history.last().expect("the start has a record")
    }

    /// ε of the damping and of the penalty on h, which the first iteration sets.
    pub fn strengths(&self) -> [f64; PENALTIES] {
        self.weights.strengths.map(f64::sqrt)
    }

    /// The image so far, in one block.
    pub fn image(&self) -> Result<Vector> {
        self.preconditioner.forward(&self.descent.model)?.plus(1.0, &self.initial)
    }

    /// `d - L m` for this rank's share of the gathers, without weights or blending.
    pub fn into_residual(mut self) -> Result<Vector> {
        if self.draw.is_none() {
            return Ok(self.descent.residual.unstack(PENALTIES).0);
        }
        let (image, all) = (self.image()?, &self.observed.gathers);
        let gathers = self.ranks.share(all.len()).map(|gather| all.start + gather);
        self.modelling.born.blend(gathers.clone().map(|gather| vec![(gather, 1.0)]).collect())?;
        self.unexplained(self.observed.read(gathers)?, &image)
    }

    /// Makes the changes of codes and weights that are due before an iteration.
    fn prepare(&mut self, iteration: usize) -> Result<()> {
        self.watch_for_stall(iteration)?;
        let draw = self.observed.draw_in(iteration);
        if let Some(draw) = draw.filter(|_| draw != self.draw) {
            self.modelling.born.blend(self.observed.blends(draw))?;
            self.draw = Some(draw);
        }
        let (redrawn, reweighted) =
            (draw != self.observed.draw_in(iteration - 1), self.is_reweighted(iteration));
        if redrawn {
            // The last step's data belong to the old codes, so the directions start again.
            (self.descent.last, self.weighted) = (Step::default(), Vector::default());
            let below = take(&mut self.descent.residual).unstack(PENALTIES).1;
            let data = self.unexplained(self.observed.data_in(iteration)?, &self.image()?)?;
            self.descent.residual = data.stacked_on(below);
        }
        if reweighted {
            self.adopt_weight(iteration)?;
            self.weights.threshold = self.recipe.huber.then_some(f32::INFINITY);
        }
        if redrawn || reweighted {
            self.measure()?;
        }
        let penalties_begin = iteration == 2 && self.penalties.iter().any(Penalty::is_on);
        if reweighted || penalties_begin || self.recipe.huber {
            self.descent.remeasure(&self.weights)?;
        }
        Ok(())
    }

    /// Evening out the illumination would from here on only fill the shadows with noise, so it ends. A penalty
    /// holds noise back by itself, and new weights or codes bring new signal.
    fn watch_for_stall(&mut self, iteration: usize) -> Result<()> {
        let [.., before, last] = &self.history[..] else { return Ok(()) };
        let is_steady = self.draw.is_none()
            && self.recipe.reweights.is_empty()
            && !self.penalties.iter().any(Penalty::is_on);
        let is_watched = self.recipe.precondition.illumination && is_steady && self.stalled_from.is_none();
        let has_stalled = is_watched && last.misfit > (1.0 - STALL) * before.misfit;
        if let Some(preconditioner) = self.preconditioner.as_mut().filter(|_| has_stalled) {
            self.descent.model = preconditioner.scaled(&self.descent.model)?;
            self.descent.last.model = preconditioner.scaled(&self.descent.last.model)?;
            preconditioner.drop_scale();
            self.stalled_from = Some(iteration);
        }
        Ok(())
    }

    fn is_reweighted(&self, iteration: usize) -> bool {
        iteration > 1 && self.recipe.reweights.iter().any(|reweight| reweight.from == iteration)
    }

    fn adopt_weight(&mut self, iteration: usize) -> Result<()> {
        self.weights.diagonal = None;
        let reweight = self.recipe.reweight_in(iteration).map(|reweight| &reweight.weight);
        self.weights.diagonal = self.observed.weight(self.recipe.weight.iter().chain(reweight))?;
        Ok(())
    }

    /// What an image leaves of the data. An image without blocks costs no modelling.
    fn unexplained(&self, data: Vector, image: &Vector) -> Result<Vector> {
        if image.lengths().len() == 0 { Ok(data) } else { data.plus(-1.0, &self.modelling.forward(image)?) }
    }

    fn measure(&mut self) -> Result<Measure> {
        self.weighted = Vector::default();
        let measure;
        (measure, self.weighted) = self.weights.measure(&self.descent.residual)?;
        if !measure.legs.iter().all(|misfit| misfit.is_finite()) {
            let name = &self.observed.file.header().name;
            return Err(Error::input(
                name,
                "its weighted residual overflows",
                "scale the data or the weights down",
            ));
        }
        Ok(measure)
    }

    fn record(&mut self, measure: &Measure) {
        let (iteration, start) = (self.history.len(), self.starting_legs.iter().sum());
        let penalty =
            measure.penalties.iter().zip(self.weights.strengths).map(|(size, strength)| size * strength);
        let notes = [
            (self.stalled_from == Some(iteration)).then(|| "stalled: illumination dropped".to_string()),
            self.is_reweighted(iteration).then(|| "reweighted".to_string()),
            self.observed.draw_in(iteration).map(|draw| format!("misfit of the supergathers of draw {draw}")),
        ];
        self.history.push(Record {
            iteration,
            misfit: ratio(measure.legs.iter().sum(), start),
            legs: measure
                .legs
                .iter()
                .zip(&self.starting_legs)
                .map(|(now, start)| ratio(*now, *start))
                .collect(),
            penalty: ratio(penalty.sum(), start),
            seconds: self.earlier_seconds + self.began.elapsed().as_secs_f64(),
            note: notes.into_iter().flatten().collect::<Vec<_>>().join(" / "),
        });
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if part > 0.0 && whole > 0.0 { part / whole } else { 0.0 }
}
