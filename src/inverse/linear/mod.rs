//! Least-squares migration: an objective of Born data, lowered by conjugate directions in the variable `p` of
//!
//! ```text
//! m = m0 + P p
//! ```
//!
//! The weights and the penalties' strengths may change as the run goes, so they are the solver's metric and not
//! part of its operator. An iteration costs one migration and one modelling.

mod background;
mod budget;
mod conditioning;
mod lapse;
mod operator;
mod restart;
mod results;
mod stall;
mod step;

use background::Background;
pub(crate) use budget::least_memory;
pub(crate) use conditioning::Conditioning;
use operator::Filtered;

use super::checkpoint::Saved;
use super::driver::{Outcome, Solver, Stop, drive};
use super::grid::on_grid_of;
use super::history::{History, Record};
use super::misfit::{Measure, Misfit, Observed, WaterMute, WaterPaths, WidestAngle};
use super::objective::Objective;
use super::penalty::Penalties;
use super::preconditioner::{Preconditioner, Preconditioning};
use crate::solve::{Descent, Gradient};
use crate::{Born, Cube, Operator, Result, Vector};

/// Lowers an [`Objective`] by preconditioned conjugate directions, as `lsrtm` does.
///
/// ```
#[doc = include_str!("../example_survey.txt")]
/// use seamirror::{Inversion, Objective, Preconditioning};
///
/// let mut misfits = Vec::new();
/// Inversion::new(Objective::fit(born, data), Preconditioning::USUAL)?.run(|record| {
///     misfits.push(record.misfit);
///     record.iteration == 4
/// })?;
/// assert!(misfits.is_sorted_by(|a, b| a > b));
/// # Ok::<(), seamirror::Error>(())
/// ```
pub struct Inversion {
    modelling: Filtered,
    misfit: Misfit,
    background: Background,
    /// The share of the starting misfit that is ambient noise, which steering holds back.
    noise: f64,
    penalties: Penalties,
    chosen: Preconditioning,
    preconditioner: Option<Preconditioner>,
    /// The iteration from which the fit is held back, since it has left mostly noise.
    stalled_from: Option<usize>,
    /// The draw of codes by which the operator blends its gathers.
    draw: Option<usize>,
    /// `m0`, without blocks if it is zero.
    initial: Vector,
    descent: Descent,
    /// The gradient before the last step, for as long as deblurring can compare the next with it.
    last_gradient: Option<Gradient>,
    /// The size of the data's residual, and half its derivative, which gives the next gradient.
    measure: Measure,
    derivative: Vector,
    /// The image whose held-out misfit was least, without blocks if no traces are held out.
    best_image: Vector,
    /// With a later survey, how unlike the two images were after the first iteration, which only migrates.
    first_nrms: Option<f64>,
    history: History,
}

impl Inversion {
    /// Checks the objective, and prepares the operator's memory. Nothing is propagated yet.
    ///
    /// # Errors
    ///
    /// If a weight is negative, a weight or the starting image has another shape, or a penalty's share is not 0
    /// or more.
    pub fn new(objective: Objective, chosen: Preconditioning) -> Result<Self> {
        let Objective { mut born, data, mut penalties, initial, angles } = objective;
        if data.later_from().is_some() {
            penalties.push(Box::new(lapse::SmallChange));
        }
        let penalties = Penalties::new(penalties)?;
        let mut observed = Observed::new(data, born.survey(), born.settings());
        let more_images = usize::from(initial.is_some()) + usize::from(chosen.deblur);
        observed.settle_in(&budget::store(&mut born, &observed, penalties.len(), more_images)?)?;
        let modelling = Filtered::new(born, angles.as_ref(), &observed.term)?;
        let initial = initial.map(|image| {
            let mut model = on_grid_of(&modelling.born, image)?;
            model.resize(modelling.model_len()?, 0.0);
            Ok(model)
        });
        Ok(Self {
            initial: observed.empty().with_blocks(initial)?,
            misfit: Misfit::new(observed, modelling.born.settings())?,
            modelling,
            background: Background::default(),
            noise: 1.0,
            penalties,
            chosen,
            preconditioner: None,
            stalled_from: None,
            draw: None,
            descent: Descent::default(),
            last_gradient: None,
            measure: Measure::default(),
            derivative: Vector::default(),
            best_image: Vector::default(),
            first_nrms: None,
            history: History::new(),
        })
    }

    /// Iterates until `stop` says so, and gives the image. `stop` is shown the record of each iteration.
    ///
    /// # Errors
    ///
    /// If the data have another shape than the operator's or overflow, or a penalty fails.
    pub fn run(mut self, mut stop: impl FnMut(&Record) -> bool) -> Result<Cube> {
        self.start(None)?;
        drive(&mut self, Stop::NEVER, &mut |solver| Ok(stop(solver.history().latest())))?;
        self.image()
    }

    /// Finds the weights and the preconditioner, and the residual: that of a checkpoint, or of the initial image.
    pub(crate) fn start(&mut self, saved: Option<Saved>) -> Result<()> {
        self.background = Background::remove(&self.modelling.born, &mut self.misfit.observed)?;
        self.blend_for(0)?;
        let born = &self.modelling.born;
        let paths = WaterPaths::of(born);
        let term = self.misfit.term();
        let mute =
            term.water_mute.or(self.background.water_mute).map(|delay| WaterMute::after(&paths, delay));
        let asked = term.widest_angle.map(|degrees| WidestAngle { degrees, spared_offsets: None });
        if let Some(widest) = asked.or(self.background.widest_angle()).filter(|it| it.degrees < 90.0) {
            self.misfit.mute_wide_angles(&paths, widest);
        }
        let data = self.misfit.start(born.settings(), mute.as_ref(), self.chosen)?;
        if self.chosen.steer {
            self.noise = self.misfit.ambient_noise(&paths, &data)?.unwrap_or(1.0);
        }
        let zero = self.misfit.observed.empty().with_blocks([Ok(vec![0.0; self.modelling.model_len()?])])?;
        let below = self.penalties.blocks(&zero.clone().plus(-1.0, &self.initial)?, &zero)?;
        if let Some(saved) = saved {
            let lengths = below.lengths().collect();
            let start = || {
                let residual = self.unexplained(data, &self.initial)?;
                Ok(self.misfit.measure(&residual)?.0)
            };
            let start: Option<Result<Measure>> = saved.is_of_earlier_method().then(start);
            drop((zero, below));
            self.resume(saved, lengths)?;
            self.precondition()?;
            start.map_or(Ok(()), |start| self.renew(&start?))?;
            self.misfit.observed.release();
            return Ok(());
        }
        self.misfit.observed.release();
        self.descent.residual = self.unexplained(data, &self.initial)?.stacked_on(below);
        self.descent.model = zero;
        self.measure()?;
        let start =
            Outcome::of_start(self.measure.clone(), self.penalties.size(&self.residuals().1)?, self.term())?;
        self.precondition()?;
        self.record(start)
    }

    fn precondition(&mut self) -> Result<()> {
        // A filtered gradient needs the preconditioner's mask, to stay out of the water.
        if self.chosen.changes_variable() || self.modelling.is_filtered() {
            let gains = self.misfit.weights.gains();
            let mut preconditioner =
                Preconditioner::new(self.born(), self.chosen, gains, self.misfit.term().ranks)?;
            preconditioner.set_scaled(self.chosen.illumination && self.stalled_from.is_none());
            self.preconditioner = Some(preconditioner);
        }
        Ok(())
    }

    pub(crate) fn born(&self) -> &Born {
        &self.modelling.born
    }

    pub(crate) fn background(&self) -> Background {
        self.background
    }

    /// The work of so many iterations, in which each new draw of codes costs as much as one more.
    pub(crate) fn work_of(&self, iterations: usize) -> usize {
        iterations + self.misfit.term().draw_in(iterations).map_or(0, |draws| draws - 1)
    }

    /// The share of the traces that are left out for being dead, or for being blended with a dead one.
    pub(crate) fn dead_share(&self) -> Result<f64> {
        self.misfit.dead_share()
    }

    /// What an image leaves of the data. An image without blocks costs no modelling.
    fn unexplained(&self, data: Vector, image: &Vector) -> Result<Vector> {
        if image.lengths().len() == 0 { Ok(data) } else { data.plus(-1.0, &self.modelling.forward(image)?) }
    }
}
