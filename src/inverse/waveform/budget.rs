//! The memory that a waveform inversion holds beside its propagators', and the sizes that no job can mean.

use super::choices::Choices;
use crate::formats::digits::{figure, quantity, rounded};
use crate::imaging::{Modelling, Property, Settings};
use crate::inverse::linear::least_memory;
use crate::inverse::misfit::DataTerm;
use crate::solve::MEMORY;
use crate::{Cube, Error, Header, Preconditioning, Result, Survey};

const SAMPLE: u64 = size_of::<f32>() as u64;
/// So many bytes stay free for the propagators of other bands and velocities, whose needs differ a little.
pub(super) const MARGIN: u64 = 4 << 20;

const MOST_ITERATIONS: usize = 100_000;
const MOST_BANDS: usize = 100;
/// The slowest wave crosses the model no more often than this while it is modelled.
const MOST_CROSSINGS: f64 = 100.0;

/// The bytes that are needed even if all vectors lie on disk.
pub(super) fn in_hand(
    velocity: &Header,
    survey: &Survey,
    settings: &Settings,
    properties: usize,
) -> Result<u64> {
    /// The start and the mask, their copies for the examination, the preconditioner, and what a line search holds.
    const GRIDS: usize = 20;
    /// The problem's, the examination's two, a band's, and the one that a propagator is made from.
    const COPIES_OF_ROCK: usize = 5;
    let rock = &settings.rock;
    let given = [&rock.shear, &rock.epsilon, &rock.delta, &rock.tilt, &rock.tilt_azimuth, &rock.quality];
    let cubes = given.iter().filter(|it| matches!(it, Some(Property::Cube(_)))).count();
    let grids = GRIDS * properties + COPIES_OF_ROCK * (cubes + usize::from(settings.density.is_some()));
    Ok((grids * velocity.count()?) as u64 * SAMPLE
        + least_memory(velocity, survey, settings, Preconditioning::NONE)?)
}

/// The most bytes that the vectors of the store take.
pub(super) fn stored(modelling: &Modelling, term: &DataTerm, model: usize) -> u64 {
    /// The data, their weight and mute, the modelled data with and without it, and what the coarse grid misses of them.
    const DATA: usize = 6;
    let Settings { time, legs, .. } = modelling.settings();
    let samples = |gather: usize| modelling.survey().gathers()[gather].receivers.len() * time.n * legs.len();
    let blocks: usize = term.own_blocks().map(|block| samples(term.gathers.start + block)).sum();
    let members = term.own_blocks().filter(|_| term.encoding.is_some()).flat_map(|block| term.members(block));
    (DATA * blocks + members.map(samples).sum::<usize>() + 2 * MEMORY * model) as u64 * SAMPLE
}

/// Refuses a slip of the keyboard or a wrong unit before it costs time or memory. The velocity is in SI units.
pub(super) fn refuse_absurd_sizes(
    velocity: &Cube,
    settings: &Settings,
    term: &DataTerm,
    choices: &Choices,
) -> Result<()> {
    let Choices { bands, iterations, .. } = choices;
    let Settings { time, wavelet, .. } = settings;
    if *iterations > MOST_ITERATIONS {
        let cause = format!("no band can use over {MOST_ITERATIONS} iterations");
        return Err(Error::usage(format!("niter={iterations}"), cause, "give from 10 to 100 or so"));
    }
    if bands.len() > MOST_BANDS {
        let cause = format!("it has {} high cuts, and {MOST_BANDS} are the most", bands.len());
        return Err(Error::usage("bands=", cause, "give a few, each up to twice the one before"));
    }
    let duration = time.n as f64 * time.d;
    for &cut in bands {
        let key = || format!("bands={}", figure(cut));
        if cut * duration < 1.0 {
            let cause = format!("a record of {} holds no whole period of it", quantity(duration, "s"));
            return Err(Error::input(key(), cause, "give higher cuts, in Hz"));
        } else if cut * time.d > 4.0 {
            let cause =
                format!("samples {} apart end at {}", quantity(time.d, "s"), quantity(0.5 / time.d, "Hz"));
            return Err(Error::input(key(), cause, "give lower cuts, in Hz"));
        }
    }

    let slowest = velocity.samples.iter().copied().filter(|speed| *speed > 0.0).fold(f32::MAX, f32::min);
    let diagonal = velocity.header.axes.iter().fold(0.0, |sum: f64, axis| sum.hypot(axis.n as f64 * axis.d));
    let crossing = diagonal / f64::from(slowest);
    if slowest < f32::MAX && time.last() - wavelet.time.o > MOST_CROSSINGS * crossing {
        let [first, last] = [wavelet.time.o, time.last()].map(|time| quantity(time, "s"));
        let cause = format!(
            "waves would be modelled from {first} to {last}, and cross {} in {}",
            velocity.header.name,
            quantity(rounded(crossing, 2), "s")
        );
        let subject = if -wavelet.time.o > time.last() { &wavelet.name } else { &term.data.name };
        return Err(Error::input(subject, cause, "check that times are in seconds, and the grid in metres"));
    }
    Ok(())
}
