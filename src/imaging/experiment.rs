//! A leg of a block as an experiment. Legs differ only in their points.
//!
//! Ghosts belong to the survey's shots, and mirrors to its receivers. Which of the two is injected depends on the survey.

use super::job::Job;
use super::{Leg, Path, areal};
use crate::engine::{Experiment, Points, Transducer};
use crate::survey::Point;

/// `blend` holds the gathers of the block, each with its code.
pub(super) fn experiment<'a>(
    job: &'a Job,
    blend: &'a [(usize, f32)],
    leg: &Leg,
    name: (usize, usize),
) -> Experiment<'a> {
    let Job { earth, survey, settings, .. } = job;
    let model = &*earth.model;
    let shot = |point: Point| {
        let at = earth.position(point);
        let transducer = Transducer { at, strength: 1.0 / model.density_at(at), dipole: None };
        [transducer].into_iter().chain(settings.ghost.then(|| transducer.mirrored(model))).collect()
    };
    let node = |point: Point, is_direct: bool| {
        let transducer = Transducer { at: earth.position(point), strength: 1.0, dipole: leg.sensor.axis() };
        let mirrored = leg.has(Path::Mirror).then(|| transducer.mirrored(model));
        is_direct.then_some(transducer).into_iter().chain(mirrored).collect()
    };
    let own = blend.iter().map(|member| survey.gathers()[member.0].source);
    let others = &survey.gathers()[blend[0].0].receivers;
    let (sources, receivers): (Points, Points) = if survey.is_reciprocal() {
        (
            own.map(|at| node(at, leg.has(Path::Primary))).collect(),
            others.iter().map(|&at| shot(at)).collect(),
        )
    } else {
        let emits = leg.has(Path::Primary) || leg.has(Path::Mirror);
        let is_direct = !leg.has(Path::Mirror) || leg.has(Path::Primary);
        (
            own.map(|at| if emits { shot(at) } else { vec![] }).collect(),
            others.iter().map(|&at| node(at, is_direct)).collect(),
        )
    };
    let coded =
        |&(gather, code): &(usize, f32)| settings.wavelet.of_gather(gather).iter().map(move |it| code * it);
    let reinjected = others.iter().filter(|_| leg.has(Path::Double));
    Experiment {
        name,
        sources,
        wavelets: blend.iter().flat_map(coded).collect(),
        areal: reinjected.map(|&shot| vec![areal::transducer(job, shot)]).collect(),
        areal_traces: Box::new(move || {
            settings.areal.as_ref().map_or(Ok(Vec::new()), |data| areal::traces(job, data, blend))
        }),
        receivers,
        is_reciprocal: survey.is_reciprocal(),
        has_geophones: leg.sensor.axis().is_some(),
    }
}
