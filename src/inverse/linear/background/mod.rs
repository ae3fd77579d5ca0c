//! Taking the background's own waves out of the data.
//!
//! Records hold the direct wave, refractions, and the reflections of whatever is sharp in the migration velocity, such
//! as salt. They are the strongest arrivals, and no image makes them. So they are modelled, and subtracted at the scale
//! at which the data hold them. Born data hold none, and are left as they are.

mod scales;
mod signs;

use scales::{Explained, Windows};
use signs::Signs;

use crate::cluster::ranks::Ranks;
use crate::inverse::misfit::{Observed, WaterPaths, WidestAngle};
use crate::{Born, Result, Vector};

/// Where the migration velocity reflects this share of a wave, its reflections are as strong as those of beds.
const REFLECTS: f64 = 0.02;
/// The direct wave of recorded data is never modelled so well that under this share of its energy is left.
const EXACT: f64 = 1e-3;

/// Recorded data are fitted up to this angle of incidence, in degrees. On lines over an elastic Marmousi2, 35 to 45 do
/// about equally well. Refractions and guided waves take some wavelengths to build up, and nearer than that the wide
/// angles of shallow beds are worth more than they harm.
const WIDEST_ANGLE: WidestAngle = WidestAngle { degrees: 45.0, spared_offsets: Some([8.0, 16.0]) };

/// What was found of the background's waves in a job's data.
#[derive(Clone, Copy, Default)]
pub(crate) struct Background {
    /// The share of the data's energy that they explain, if they are subtracted.
    pub explained: Option<f64>,
    /// If too much is left of the water's arrivals, the time after them until which they must be muted, in seconds.
    pub water_mute: Option<f64>,
}

impl Background {
    /// Where the water's arrivals are not modelled exactly, nor are refractions and the other waves of wide angles.
    pub fn widest_angle(&self) -> Option<WidestAngle> {
        self.water_mute.map(|_| WIDEST_ANGLE)
    }

    /// Looks for the waves in the observed data, and takes them out if they are there. All ranks call it together.
    pub(super) fn remove(born: &Born, observed: &mut Observed) -> Result<Self> {
        let (gathers, data) = observed.unblended()?;
        let (found, data) = Self::find(born, observed, &gathers, data)?;
        observed.hold(data);
        Ok(found)
    }

    fn find(born: &Born, observed: &Observed, gathers: &[usize], data: Vector) -> Result<(Self, Vector)> {
        let ranks = observed.term.ranks;
        let signs = Signs::of(born, gathers, &data, ranks)?;
        if !signs.suggest_whole_records() && born.strongest_reflection() < REFLECTS {
            return Ok((Self::default(), data));
        }
        let (rest, explained) = subtract(born, observed, gathers, &data)?;
        let explained = explained.over(ranks);
        let has_direct_wave = signs.has_direct_wave();
        if !(has_direct_wave || explained.is_beyond_chance()) {
            return Ok((Self::default(), data));
        }
        // Between boreholes, the Born data of a smooth change also arrive with the direct wave, but are unlike it.
        let may_mute = has_direct_wave && (born.survey().is_reciprocal() || explained.is_beyond_chance());
        let left = Signs::of(born, gathers, &rest, ranks)?.direct_energy() / signs.direct_energy();
        let is_exact = left < EXACT && signs.has_direct_wave_in_each_leg();
        let water_mute = (may_mute && !is_exact).then(|| WaterPaths::of(born).pulse_end());
        Ok((Self { explained: Some(explained.share()).filter(|share| *share > 0.0), water_mute }, rest))
    }

    /// The data of these gathers, read anew, less the waves if those are subtracted.
    pub(super) fn data_of(&self, born: &Born, observed: &Observed, gathers: &[usize]) -> Result<Vector> {
        let data = observed.read(gathers.iter().copied())?;
        if self.explained.is_none() { Ok(data) } else { Ok(subtract(born, observed, gathers, &data)?.0) }
    }
}

/// `data` has a block for each of these gathers.
fn subtract(
    born: &Born,
    observed: &Observed,
    gathers: &[usize],
    data: &Vector,
) -> Result<(Vector, Explained)> {
    let paths = WaterPaths::of(born);
    let fit = |index: usize, modelled: Vec<f32>| {
        let mut block = data.block(index)?.to_vec();
        let weight = observed.own_weight(gathers[index], &block, born.settings())?;
        let explained = Windows::of(&paths, gathers[index]).subtract(&mut block, &modelled, &weight);
        Ok((block, explained))
    };
    let mut rest = data.empty_like();
    let mut explained = Explained::default();
    born.model_background(gathers, fit, |(block, own)| {
        explained.add(own);
        rest.push(block)
    })?;
    Ok((rest, explained))
}

/// Sums numbers over all ranks.
fn summed<const N: usize>(mut numbers: [f64; N], ranks: Ranks) -> [f64; N] {
    ranks.sum(&mut numbers);
    numbers
}
