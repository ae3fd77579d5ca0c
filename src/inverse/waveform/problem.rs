//! What a waveform inversion is given, checked once.

use super::budget::{self, MARGIN};
use super::choices::Choices;
use super::findings::{Findings, Top};
use super::parameters::Parameters;
use super::preconditioner::Shaping;
use super::stated::Stated;
use crate::cube::statistics::is_live;
use crate::earth::Background;
use crate::formats::digits::quantity;
use crate::imaging::{Modelling, Settings};
use crate::inverse::checkpoint::Identity;
use crate::inverse::misfit::DataTerm;
use crate::solve::Store;
use crate::{Cube, Error, Header, Result, Survey, Vector};

/// Without bounds, the velocity stays within these shares of the start's slowest and fastest.
const USUAL_BOUNDS: [f32; 2] = [0.7, 2.0];
/// No rock is faster.
const FASTEST: f32 = 10_000.0;

#[derive(Clone)]
pub(crate) struct Problem {
    /// The start as it was given, in SI units.
    given: Cube,
    pub(super) parameters: Parameters,
    /// The model that stands for it, within the bounds and with its air filled.
    pub(super) start: Vec<f32>,
    /// 1 where the model may change, and otherwise 0.
    pub(super) free: Vec<f32>,
    pub(super) bounds: Vec<[f32; 2]>,
    pub(super) survey: Survey,
    pub(super) settings: Settings,
    pub(super) term: DataTerm,
    pub(super) choices: Choices,
    pub(super) store: Store,
    pub(super) findings: Findings,
    pub(super) stated: Stated,
    /// Whether it is a few gathers of another problem, on which a guess is tried.
    pub(super) is_sample: bool,
    /// What looks wrong with it.
    pub warnings: Vec<String>,
}

impl Problem {
    /// Checks the job and shares out its memory. Nothing is propagated yet.
    pub fn new(
        velocity: Cube,
        survey: Survey,
        mut settings: Settings,
        term: DataTerm,
        choices: Choices,
    ) -> Result<Self> {
        let velocity = velocity.into_si()?;
        budget::refuse_absurd_sizes(&velocity, &settings, &term, &choices)?;
        let stated = Stated::complete(&mut settings, &velocity, &survey);
        // What follows from the wavelet must be the same in every band.
        settings.rock.least_shear = Some(settings.least_shear(&velocity.header));
        let parameters = Parameters::new(&choices.inverted, &settings)?;
        if settings.rock.follows_gardner || settings.rock.follows_mudrock {
            let background =
                Background { grid: &velocity.header, seabed: settings.seabed.as_ref(), surface: None };
            settings.rock.cut_cells = Some(background.cut_cells(&velocity.samples).into());
        }
        settings.rock.reference_frequency.get_or_insert(settings.wavelet.peak_frequency());
        settings.reserved +=
            budget::in_hand(&velocity.header, &survey, &settings, parameters.changing.len())?;
        let mut problem = Self {
            start: parameters.start(velocity.samples.clone()),
            parameters,
            given: velocity,
            free: Vec::new(),
            bounds: Vec::new(),
            store: Store::default(),
            findings: Findings::default(),
            warnings: Vec::new(),
            survey,
            settings,
            term,
            choices,
            stated,
            is_sample: false,
        };
        problem.narrow_tops();
        problem.share_out_memory()?;
        problem.model_as(&Findings { top: problem.choices.tops.first().copied(), ..Findings::default() });
        problem.check()?;
        Ok(problem)
    }

    /// Leaves the propagators what the most demanding top and density need, and gives the store what can be spared.
    fn share_out_memory(&mut self) -> Result<()> {
        let tops = [&self.choices.tops[..], &self.rival_tops()].concat();
        let top = [Top::Ghost, Top::Absorbing, Top::Free].into_iter().find(|top| tops.contains(top));
        self.model_as(&Findings {
            top,
            density: self.lacks_density().then_some(2000.0),
            ..Findings::default()
        });
        let mut settings = self.on_fine_grid(&*self.widest_band()?, &self.start).0;
        settings.reserved += MARGIN;
        let modelling = self.modelling(&self.start, settings)?;
        // Half of what is spare stays so, since a faster velocity takes more steps.
        let granted = modelling.spare(2 * budget::stored(&modelling, &self.term, self.start.len())) / 2;
        self.settings.reserved += granted;
        self.store = Store::new(granted, self.settings.scratch.clone().unwrap_or_else(std::env::temp_dir));
        Ok(())
    }

    /// Finds the cells that may change, their bounds and the warnings, under the present top.
    pub(super) fn check(&mut self) -> Result<()> {
        let band = self.widest_band()?;
        // The grid need carry only what is fitted.
        let settings = Settings { wavelet: band.wavelet.clone(), ..self.on_fine_grid(&band, &self.start).0 };
        // The properties as they were given are checked here, before any is held within what is possible.
        let modelling = Modelling::with_gradient(
            self.given.clone(),
            self.survey.clone(),
            settings,
            &self.parameters.changing,
        )?;
        let mut free = modelling.scattering_cells();
        self.settings
            .rock
            .cut_cells
            .iter()
            .flat_map(|cells| cells.iter())
            .for_each(|cell| free[cell.index] = 0.0);
        let mut velocity = modelling.velocity().to_vec();
        self.warnings = modelling.warnings().to_vec();
        let of_velocity = bounds(&velocity, &free, self.choices.bounds)?;
        self.warnings.extend(clip(&mut velocity, &free, of_velocity));
        self.start = self.parameters.start(velocity);
        self.bounds = self.parameters.bounds(of_velocity);
        let inverted = &self.choices.inverted;
        let of_part = |part| free.iter().map(move |free| free * f32::from(inverted.contains(part)));
        self.free = self.parameters.parts.iter().flat_map(of_part).collect();
        self.given.header = modelling.header().clone().measuring("Velocity", "m/s");
        Ok(())
    }

    /// The plain fit of so many live gathers near the middle of the survey, which the ranks share.
    pub(super) fn sample(&self, count: usize) -> Result<Self> {
        let all = self.term.gathers.clone();
        let mut middle = all.start + all.len() / 2;
        for gather in (middle..all.end).chain((all.start..middle).rev()) {
            if is_live(&self.term.data.read(gather)?) {
                middle = gather;
                break;
            }
        }
        let count = count.min(all.len());
        let first = middle.saturating_sub(count / 2).clamp(all.start, all.end - count);
        let own = self.term.ranks.share(count);
        let mut sample = self.clone();
        sample.term.gathers = first..first + count;
        sample.term.own = first + own.start..first + own.end;
        sample.is_sample = true;
        sample.term.encoding = None;
        sample.term.holdout = None;
        sample.term.reweights.retain(|reweight| reweight.from <= 1);
        sample.settings.gathers = Some(sample.term.own_gathers());
        sample.settings.blends = None;
        sample.choices.tolerance = 0.0;
        sample.choices.fits_traveltimes = false;
        Ok(sample)
    }

    /// All that decides its result, but for the bands and their iterations, which may be added to.
    pub fn identity(&self) -> Result<Identity> {
        let mut settings = self.settings.clone();
        self.stated.restore(&mut settings);
        let mut identity = Identity::of(&self.given, &self.survey, &settings, &self.term)?;
        let Choices { bounds, fits_traveltimes, shaping, .. } = &self.choices;
        identity.add("tool", Some("fwi"));
        identity.add("norm=", fits_traveltimes.then_some("traveltime"));
        let inverted: Vec<&str> = self.choices.inverted.iter().map(|it| it.name()).collect();
        identity.add("invert=", (inverted != ["velocity"]).then(|| inverted.join(",")));
        identity.add("vmin=", bounds[0]);
        identity.add("vmax=", bounds[1]);
        identity.add("precondition=", (*shaping != Shaping::USUAL).then(|| shaping.to_string()));
        Ok(identity)
    }

    pub(super) fn grid(&self) -> &Header {
        &self.given.header
    }

    pub(super) fn empty(&self) -> Vector {
        Vector::empty_in(&self.store)
    }

    pub(super) fn velocity<'a>(&self, model: &'a [f32]) -> &'a [f32] {
        &model[..self.given.samples.len()]
    }

    /// The waves of a model, which can also give a gradient.
    pub(super) fn modelling(&self, model: &[f32], mut settings: Settings) -> Result<Modelling> {
        let velocity = Cube::new(self.grid().clone(), self.velocity(model).to_vec())?;
        self.parameters.apply(model, &velocity, &self.survey, &mut settings)?;
        Modelling::with_gradient(velocity, self.survey.clone(), settings, &self.parameters.changing)
    }

    /// A result, which is the start as it was given wherever that may not change.
    pub(super) fn cube(&self, velocity: &[f32]) -> Cube {
        let mut cube = self.given.clone();
        let cells = cube.samples.iter_mut().zip(velocity).zip(&self.free);
        cells.filter(|(_, free)| **free > 0.0).for_each(|((sample, velocity), _)| *sample = *velocity);
        cube
    }

    /// Puts the start back wherever it may not change.
    pub(super) fn restore_fixed_cells(&self, velocity: &mut [f32]) {
        let cells = velocity.iter_mut().zip(&self.start).zip(&self.free);
        cells.filter(|(_, free)| **free == 0.0).for_each(|((speed, start), _)| *speed = *start);
    }
}

fn bounds(start: &[f32], free: &[f32], [low, high]: [Option<f64>; 2]) -> Result<[f32; 2]> {
    let speeds = start.iter().zip(free).filter(|(_, free)| **free > 0.0).map(|(speed, _)| *speed);
    let slowest = speeds.clone().fold(f32::MAX, f32::min);
    let fastest = speeds.fold(0.0, f32::max);
    let low = low.map_or(USUAL_BOUNDS[0] * slowest, |low| low as f32);
    let high = high.map_or((USUAL_BOUNDS[1] * fastest).min(FASTEST).max(fastest), |high| high as f32);
    if low >= high || low > fastest && low > USUAL_BOUNDS[1] * slowest || high < USUAL_BOUNDS[0] * slowest {
        let [low, high, slowest, fastest] =
            [low, high, slowest, fastest].map(|it| quantity(it.into(), "m/s"));
        let cause = format!("they run from {low} to {high}, and the start from {slowest} to {fastest}");
        return Err(Error::usage("vmin= and vmax=", cause, "give bounds around the start, in m/s"));
    }
    Ok([low, high])
}

/// Brings the start within the bounds, and tells of it.
fn clip(start: &mut [f32], free: &[f32], [low, high]: [f32; 2]) -> Option<String> {
    let cells =
        start.iter_mut().zip(free).filter(|(speed, free)| **free > 0.0 && !(low..=high).contains(speed));
    let mut clipped = 0;
    for (speed, _) in cells {
        *speed = speed.clamp(low, high);
        clipped += 1;
    }
    (clipped > 0)
        .then(|| format!("vel= lies beyond vmin= or vmax= in {clipped} cells, which start at the bound"))
}
