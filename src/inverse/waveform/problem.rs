//! What a waveform inversion is given, checked once.

use std::sync::Arc;

use super::band::Band;
use super::coarse::{Coarse, cells};
use super::preconditioner::Shaping;
use crate::formats::digits::quantity;
use crate::imaging::{Property, Settings};
use crate::inverse::checkpoint::Identity;
use crate::inverse::linear::least_memory;
use crate::inverse::misfit::DataTerm;
use crate::inverse::norm::Traveltime;
use crate::solve::{MEMORY, Store};
use crate::{Born, Cube, Error, Header, Preconditioning, Result, Survey, Vector, Wavelet};

const SAMPLE: u64 = size_of::<f32>() as u64;
/// So many bytes stay free for the propagators of other bands and velocities, whose needs differ a little.
pub(super) const MARGIN: u64 = 4 << 20;
/// Without bounds, the velocity stays within these shares of the start's slowest and fastest.
const USUAL_BOUNDS: [f32; 2] = [0.7, 1.5];
/// The fine grid carries the whole wavelet if its peak has so many cells to a wavelength.
const CELLS_PER_PEAK: f64 = 3.0;
/// No rock is faster.
const FASTEST: f32 = 10_000.0;

/// What the user chooses besides the data and the physics.
#[derive(Clone)]
pub(crate) struct Choices {
    /// High cuts in hertz, the most iterations for each, and the misfit that ends one sooner.
    pub bands: Vec<f64>,
    pub iterations: usize,
    pub tolerance: f64,
    pub bounds: [Option<f64>; 2],
    /// Whether delays are measured, in place of the norm of the residual.
    pub fits_traveltimes: bool,
    pub shaping: Shaping,
}

pub(crate) struct Problem {
    /// The start as it was given, in SI units.
    given: Cube,
    /// The same within the bounds, and with its air filled.
    pub(super) start: Vec<f32>,
    /// 1 where the velocity may change, and otherwise 0.
    pub(super) free: Vec<f32>,
    pub(super) bounds: [f32; 2],
    pub(super) survey: Survey,
    pub(super) settings: Settings,
    pub(super) term: DataTerm,
    pub(super) choices: Choices,
    pub(super) store: Store,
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
        settings.fits_waveforms = true;
        settings.cells = Some(cells(&velocity.header));
        settings.rock.reference_frequency.get_or_insert(settings.wavelet.peak_frequency());
        settings.reserved += in_hand(&velocity.header, &survey, &settings)?;
        let band = |high_cut: f64| Band::new(high_cut, &settings, 1.0);
        band(choices.bands.iter().copied().fold(f64::MAX, f64::min))?;
        // The grid need carry only what is fitted.
        let wavelet = band(choices.bands.iter().copied().fold(0.0, f64::max))?.wavelet.clone();
        let velocity = velocity.into_si()?;
        let checked = |wavelet| {
            let settings = Settings { wavelet, reserved: settings.reserved + MARGIN, ..settings.clone() };
            let mut born = Born::new(velocity.clone(), survey.clone(), settings)?;
            // Half of what is spare stays so, since a faster velocity takes more steps.
            let granted = born.reserve(2 * stored(&born, &term)) / 2;
            Result::Ok((born, granted))
        };
        // The whole wavelet needs the most memory, so it is the first to be refused.
        let is_whole = carries(&velocity.header, &velocity.samples, &settings.wavelet);
        let most = if is_whole { checked(settings.wavelet.clone())?.1 } else { u64::MAX };
        let (born, granted) = checked(wavelet)?;
        let granted = granted.min(most);
        settings.reserved += granted;
        settings.reuse = false;

        let free = born.scattering_cells();
        let mut start = born.velocity().to_vec();
        let mut warnings = born.warnings().to_vec();
        let bounds = bounds(&start, &free, choices.bounds)?;
        warnings.extend(clip(&mut start, &free, bounds));
        let header = born.grid().clone().measuring("Velocity", "m/s");
        Ok(Self {
            given: Cube::new(header, velocity.samples)?,
            store: Store::new(granted, settings.scratch.clone().unwrap_or_else(std::env::temp_dir)),
            start,
            free,
            bounds,
            survey,
            settings,
            term,
            choices,
            warnings,
        })
    }

    /// All that decides its result, but for the bands and their iterations, which may be added to.
    pub fn identity(&self) -> Result<Identity> {
        let mut identity = Identity::of(&self.given, &self.survey, &self.settings, &self.term)?;
        let Choices { bounds, fits_traveltimes, shaping, .. } = &self.choices;
        identity.add("tool", Some("fwi"));
        identity.add("norm=", fits_traveltimes.then_some("traveltime"));
        identity.add("vmin=", bounds[0]);
        identity.add("vmax=", bounds[1]);
        identity.add("precondition=", (*shaping != Shaping::USUAL).then(|| shaping.to_string()));
        Ok(identity)
    }

    /// Whether each gather fits a filter. A wavelet that needs a gain is likely to have the wrong shape too, which
    /// would mislead a norm of the residual.
    pub(super) fn is_matched(&self, gain: f64) -> bool {
        self.term.is_matched || gain != 1.0 && !self.choices.fits_traveltimes
    }

    pub(super) fn grid(&self) -> &Header {
        &self.given.header
    }

    pub(super) fn empty(&self) -> Vector {
        Vector::empty_in(&self.store)
    }

    pub(super) fn band(&self, number: usize) -> Result<Arc<Band>> {
        let samples_per_period =
            if self.choices.fits_traveltimes { Traveltime::SAMPLES_PER_PERIOD } else { 3.0 };
        Band::new(self.choices.bands[number], &self.settings, samples_per_period)
    }

    /// The settings for the fine grid, and whether they have the whole wavelet. If the grid cannot carry that at all,
    /// they have the band's.
    pub(super) fn on_fine_grid(&self, band: &Band, velocity: &[f32]) -> (Settings, bool) {
        let mut settings = self.settings.clone();
        let is_whole = carries(self.grid(), velocity, &settings.wavelet);
        if !is_whole {
            settings.wavelet = band.wavelet.clone();
        }
        (settings, is_whole)
    }

    /// The grid on which a band is modelled near this velocity, and the settings for that.
    pub(super) fn coarsened(&self, band: &Band, velocity: &[f32]) -> Result<(Coarse, Settings)> {
        let coarse = Coarse::new(self.grid(), velocity, band.wavelet.highest_frequency())?;
        let settings = Settings {
            wavelet: band.wavelet.clone(),
            time: band.time.clone(),
            cells: Some(cells(&coarse.grid)),
            ..self.settings.clone()
        };
        Ok((coarse, settings))
    }

    pub(super) fn born(&self, velocity: &[f32], settings: Settings) -> Result<Born> {
        Born::new(Cube::new(self.grid().clone(), velocity.to_vec())?, self.survey.clone(), settings)
    }

    /// A result, which is the start as it was given wherever that may not change.
    pub(super) fn cube(&self, velocity: &[f32]) -> Cube {
        let mut cube = self.given.clone();
        let cells = cube.samples.iter_mut().zip(velocity).zip(&self.free);
        cells.filter(|(_, free)| **free > 0.0).for_each(|((sample, velocity), _)| *sample = *velocity);
        cube
    }
}

fn carries(grid: &Header, velocity: &[f32], wavelet: &Wavelet) -> bool {
    let slowest = velocity.iter().copied().filter(|speed| *speed > 0.0).fold(f32::MAX, f32::min);
    let widest = grid.axes.iter().filter(|axis| axis.n > 1).fold(0.0, |widest, axis| axis.d.max(widest));
    CELLS_PER_PEAK * widest * wavelet.peak_frequency() <= slowest.into()
}

/// The bytes that are needed even if all vectors lie on disk.
fn in_hand(velocity: &Header, survey: &Survey, settings: &Settings) -> Result<u64> {
    /// The start, the mask, the preconditioner, and what a line search holds.
    const GRIDS: usize = 14;
    /// The problem's, a band's, and the one that a propagator is made from.
    const COPIES_OF_ROCK: usize = 3;
    let rock = &settings.rock;
    let properties = [&rock.epsilon, &rock.delta, &rock.tilt, &rock.tilt_azimuth, &rock.quality];
    let cubes = properties.iter().filter(|it| matches!(it, Some(Property::Cube(_)))).count();
    let grids = GRIDS + COPIES_OF_ROCK * (cubes + usize::from(settings.density.is_some()));
    Ok((grids * velocity.count()?) as u64 * SAMPLE
        + least_memory(velocity, survey, settings, Preconditioning::NONE)?)
}

/// The most bytes that the vectors of the store take.
fn stored(born: &Born, term: &DataTerm) -> u64 {
    /// The data, their weight, the modelled data, and what the coarse grid misses of them.
    const DATA: usize = 4;
    let samples = |gather: usize| born.survey().gathers()[gather].receivers.len() * born.settings().time.n;
    let blocks: usize = term.own_blocks().map(|block| samples(term.gathers.start + block)).sum();
    let members = term.own_blocks().filter(|_| term.encoding.is_some()).flat_map(|block| term.members(block));
    (DATA * blocks + members.map(samples).sum::<usize>() + 2 * MEMORY * born.velocity().len()) as u64 * SAMPLE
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
    (clipped > 0).then(|| {
        format!("vel= lies beyond vmin= or vmax= in {clipped} cells, which start at the bound; seabed= keeps the water")
    })
}
