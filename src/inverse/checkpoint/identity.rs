//! All that decides a job's result, so that a checkpoint is never resumed by another job.
//!
//! It is a list of named parts, each a key's value or a checksum. A part at its default is left out, so a new
//! key orphans no old file. Files count by their contents: they may move, and threads, ranks and memory may change.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::checksum::{self, Checksum, axis, numbers};
use crate::imaging::{Property, Settings, Surface};
use crate::inverse::misfit::DataTerm;
use crate::inverse::objective::Objective;
use crate::{Axis, Cube, Header, Horizon, Point, Preconditioning, Result, Survey, Wavelet};

#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Identity {
    /// By the names that an error gives them.
    pub(super) parts: BTreeMap<String, String>,
    /// The first iteration of each reweight, and its checksum.
    pub(super) reweights: Vec<(usize, u32)>,
}

/// The parts that say how a job is solved, and not what it is.
pub(super) const METHOD: [&str; 4] =
    ["accuracy=", "order=", "deblur in precondition=", "steer in precondition="];

impl Identity {
    /// That of a fit of these data, in this earth.
    pub fn of(velocity: &Cube, survey: &Survey, settings: &Settings, term: &DataTerm) -> Result<Self> {
        let mut identity = Self::default();
        identity.add_physics(velocity, settings)?;
        identity.add_survey(survey, &settings.wavelet);
        identity.add_data(settings, term)?;
        Ok(identity)
    }

    /// A line for each key that changes how waves travel or scatter.
    fn add_physics(&mut self, velocity: &Cube, settings: &Settings) -> Result<()> {
        let grid = velocity.header.in_si()?;
        let surface = match &settings.surface {
            Surface::Absorbing => None,
            Surface::Free => Some(1),
            Surface::Topography(surface) => Some(horizon(surface, &grid)),
        };
        self.add_cube("vel=", Some(velocity))?;
        self.add_cube("rho=", settings.density.as_ref())?;
        let rock = &settings.rock;
        self.add("rho= as a number", rock.density);
        self.add("rho=gardner", unless(rock.follows_gardner, false));
        self.add_property("vs=", &rock.shear)?;
        self.add("vs=mudrock", unless(rock.follows_mudrock, false));
        self.add("sensor=", settings.legs.sensors());
        self.add_property("epsilon=", &rock.epsilon)?;
        self.add_property("delta=", &rock.delta)?;
        self.add_property("tilt=", &rock.tilt)?;
        self.add_property("tilt-azimuth=", &rock.tilt_azimuth)?;
        self.add_property("q=", &rock.quality)?;
        self.add("fref=", rock.reference_frequency.filter(|_| rock.quality.is_some()));
        self.add("scatter=", unless(settings.scatter.name().as_str(), "velocity"));
        self.add("accuracy=", settings.accuracy);
        self.add("order=", settings.accuracy.is_none().then(|| 2 * settings.order.radius()));
        self.add("surface= or topo=", surface);
        self.add("ghost=", unless(settings.ghost, false));
        self.add("seabed=", settings.seabed.as_ref().map(|seabed| horizon(seabed, &grid)));
        self.add("mode=", unless(settings.legs.to_string().as_str(), "primary"));
        self.add("nh=", unless(settings.half_offsets, 1));
        self.add("aperture=", settings.aperture);
        Ok(())
    }

    fn add_property(&mut self, name: &str, property: &Option<Property>) -> Result<()> {
        match property {
            Some(Property::Cube(cube)) => self.add_cube(name, Some(cube))?,
            Some(Property::Number(number)) => self.add(name, Some(number)),
            None => {}
        }
        Ok(())
    }

    fn add_survey(&mut self, survey: &Survey, wavelet: &Wavelet) {
        let points = survey.gathers().iter().flat_map(|it| [&it.source].into_iter().chain(&*it.receivers));
        self.add("survey", Some(numbers(points.flat_map(|&Point { x, y, z }| [x, y, z]))));
        self.add(
            "fired end (gather=, or sources= for nodes=)",
            (!survey.is_reciprocal()).then_some("source"),
        );

        let start = Checksum::default().u64(wavelet.time.o.to_bits()).u64(wavelet.time.d.to_bits());
        let traces = (0..wavelet.traces()).map(|gather| bytemuck::cast_slice(wavelet.of_gather(gather)));
        self.add("fpeak= or wavelet=", Some(traces.fold(start, Checksum::bytes).finish()));
        self.add("number of wavelets", unless(wavelet.traces(), 1));
    }

    fn add_data(&mut self, settings: &Settings, term: &DataTerm) -> Result<()> {
        let on_axis = |sum: u32, time: &Axis| format!("{sum} {}", axis(time));
        let data = over_gathers(term, |gather| term.data.read(gather))?;
        let areal =
            settings.areal.as_ref().map(|it| over_gathers(term, &*it.read).map(|sum| on_axis(sum, &it.time)));
        let weight = term.weight.as_ref().map(|weight| over_gathers(term, |gather| weight.read(gather)));
        self.add("data", Some(on_axis(data, &settings.time)));
        self.add("gathers=", Some(format!("{} {}", term.gathers.start, term.gathers.end)));
        self.add("monitor=", term.later_from());
        self.add("areal=", areal.transpose()?);
        self.add("weight=", weight.transpose()?);
        self.add("norm=", unless(term.norm.name(), "l2"));
        self.add("water-mute=", term.water_mute);
        self.add("max-angle=", term.widest_angle);
        self.add("holdout=", term.holdout);
        self.add("match=", unless(term.is_matched, false));
        self.add("encode=", term.encoding.map(|encoding| encoding.supergathers));
        self.add("redraw=", term.encoding.map(|encoding| encoding.redraw));
        self.add("seed=", term.encoding.map(|encoding| encoding.seed));
        for reweight in &term.reweights {
            self.reweights.push((reweight.from, over_gathers(term, |gather| reweight.weight.read(gather))?));
        }
        Ok(())
    }

    /// Adds what a least-squares migration has besides its data.
    pub fn add_objective(&mut self, objective: &Objective, chosen: Preconditioning) -> Result<()> {
        let grid = objective.born.grid().clone();
        let angles = objective.angles.as_ref();
        self.add_cube("initial=", objective.initial.as_ref())?;
        self.add("precondition=", unless(chosen.fixed(), Preconditioning::USUAL.fixed()));
        self.add("deblur in precondition=", unless(chosen.deblur, false));
        self.add("steer in precondition=", unless(chosen.steer, false));
        self.add("angle-width=", angles.map(|angles| angles.width_in_degrees));
        self.add("horizon=", angles.and_then(|angles| angles.horizon.as_ref()).map(|it| horizon(it, &grid)));
        for penalty in &objective.penalties {
            self.add(&format!("{}=", penalty.name()), unless(penalty.share(), 0.0));
        }
        Ok(())
    }

    /// Adds a part, unless it is None for being at its default.
    pub fn add(&mut self, name: &str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.parts.insert(name.into(), value.to_string());
        }
    }

    /// Adds a cube as it stands, and the sizes of any of its units that are not SI.
    fn add_cube(&mut self, name: &str, cube: Option<&Cube>) -> Result<()> {
        let Some(cube) = cube else { return Ok(()) };
        self.add(name, Some(checksum::cube(cube)));
        let mut ones = cube.header.clone();
        ones.axes.truncate(cube.header.rank());
        ones.axes.iter_mut().for_each(|axis| *axis = Axis::new(1, 0.0, 1.0).labelled("", &axis.unit));
        let Cube { header, samples } = Cube::new(ones, vec![1.0])?.into_si()?;
        let sizes: Vec<f64> = header.axes.iter().map(|axis| axis.d).chain([samples[0].into()]).collect();
        self.add(&format!("units of {name}"), sizes.iter().any(|size| *size != 1.0).then(|| numbers(sizes)));
        Ok(())
    }

    /// The parts in which two jobs differ up to an iteration. Later reweights may still be changed.
    pub(super) fn differences(&self, other: &Self, iteration: usize) -> Vec<String> {
        let mut all = self.parts.clone();
        all.extend(other.parts.clone());
        let parts = all.into_keys().filter(|name| self.parts.get(name) != other.parts.get(name));
        let lacks_one_of = |job: &Self, other: &Self| {
            other
                .reweights
                .iter()
                .any(|reweight| reweight.0 <= iteration && !job.reweights.contains(reweight))
        };
        let reweights_differ = lacks_one_of(self, other) || lacks_one_of(other, self);
        parts.chain(reweights_differ.then(|| "reweight=".into())).collect()
    }
}

fn unless<T: PartialEq>(value: T, default: T) -> Option<T> {
    (value != default).then_some(value)
}

fn horizon(horizon: &Horizon, grid: &Header) -> u32 {
    numbers(horizon.on_grid(grid))
}

/// A sum does not depend on how the gathers are shared, and one of so few bits is exact in f64.
fn over_gathers(term: &DataTerm, read: impl Fn(usize) -> Result<Vec<f32>>) -> Result<u32> {
    let mut sum = [0.0];
    for gather in term.own_gathers() {
        sum[0] += f64::from(Checksum::default().u64(gather as u64).samples(&read(gather)?).finish());
    }
    term.ranks.sum(&mut sum);
    Ok(Checksum::default().u64(sum[0].to_bits()).finish())
}
