//! The axes of the cube that traces will fill, which must be known before its first sample is written.

use super::grid::{Columns, Grid};
use super::lattice::Order;
use super::{Choice, Delivery, Name, SegyFile, Trace};
use crate::formats::digits::shown;
use crate::{Axis, Error, Result};

/// No model's cells are so many times as wide as they are high. Past a third of it, they draw a warning.
const FLATTEST: f64 = 150.0;

/// What the user says of the sampling.
#[derive(Default)]
pub(crate) struct Sampling {
    pub is_model: bool,
    /// In depth for a model, and else in time.
    pub interval: Option<f64>,
    pub spacings: [Option<f64>; 2],
    pub datum: Option<f64>,
}

pub(crate) struct Outline {
    pub axes: Vec<Axis>,
    /// For a model whose traces do not fill its grid in their own order.
    pub order: Option<Order>,
    pub reference: Reference,
    pub doubts: Vec<String>,
}

/// The first live trace, which the others should be like.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reference {
    /// In ms.
    pub(super) delay: f64,
    /// The elevation of z = 0.
    pub(super) datum: f64,
    pub(super) datum_is_given: bool,
    pub(super) is_angular: bool,
    /// The trace's interval and the cube's, as they are stored, unless the user overrules the headers.
    pub(super) intervals: Option<[f64; 2]>,
}

struct FirstTrace {
    axis: Axis,
    doubt: Option<String>,
    reference: Reference,
    /// Whether the file names the unit of its depth step.
    step_is_sure: bool,
}

impl FirstTrace {
    fn new(trace: Trace, choice: &Choice, sampling: &Sampling) -> Result<Self> {
        let per_unit = trace.stored_per_unit(sampling.is_model);
        let selected =
            choice.goes_by(Name::Interval).then(|| trace.interval() / per_unit).filter(|it| *it > 0.0);
        let (axis, doubt) = trace.axis(sampling.is_model, sampling.interval.or(selected))?;
        let reference = Reference {
            delay: trace.get(Name::Delay),
            datum: sampling.datum.or(trace.datum()).unwrap_or(0.0),
            is_angular: trace.degrees(Name::Sx).is_some(),
            datum_is_given: sampling.datum.is_some(),
            intervals: sampling.interval.is_none().then(|| [trace.interval(), axis.d * per_unit]),
        };
        let step_is_sure = trace.raw(Name::D1) > 0.0 || trace.file.states_its_depth_step();
        Ok(Self { axis, doubt, reference, step_is_sure })
    }
}

impl Outline {
    /// Takes a pass over the files, unless they are data and all is chosen.
    pub fn of(files: &Delivery, choice: &mut Choice, sampling: &Sampling) -> Result<Self> {
        let mut columns = Columns::default();
        let mut doubts = Vec::new();
        let mut count = files.traces();
        if sampling.is_model || !choice.takes_all() {
            let visit = |trace: Trace| if sampling.is_model { columns.push(trace) } else { Ok(()) };
            let (chosen, doubt) = choice.count(files, visit)?;
            count = chosen;
            doubts.extend(doubt.map(String::from));
        }
        if sampling.is_model && columns.len() < count {
            columns = Columns::default();
            files.each_trace(&mut |index, trace| {
                choice.take(index, trace).map_or(Ok(()), |it| columns.push(it))
            })?;
        }
        let Some(FirstTrace { mut axis, doubt, reference, step_is_sure }) =
            first_trace(files, choice, sampling)?
        else {
            let cause = format!("none of its {} traces is chosen", files.traces());
            return Err(Error::input(
                files.name(),
                cause,
                "compare select= and dead= with what summary=y shows",
            ));
        };
        doubts.extend(doubt);
        axis.n = files.samples();
        if !sampling.is_model {
            let axes = vec![axis, Axis::counting(count, "Trace")];
            return Ok(Self { axes, order: None, reference, doubts });
        }
        let Grid { mut axes, order, doubts: lateral } = columns.grid(&files.name(), sampling.spacings)?;
        if sampling.interval.is_none() && !step_is_sure {
            doubts.extend(mend_depth_step(&mut axis, &axes[0]));
        }
        doubts.extend(lateral);
        axes.insert(0, axis);
        Ok(Self { axes, order, reference, doubts })
    }
}

/// The first live trace that is chosen, or failing that the first dead one.
fn first_trace(files: &Delivery, choice: &Choice, sampling: &Sampling) -> Result<Option<FirstTrace>> {
    let mut found: Option<Result<FirstTrace>> = None;
    let mut is_live = false;
    let mut search = |file: &SegyFile, before: usize| -> Result<bool> {
        let mut blocks = file.blocks();
        while !is_live && let Some(traces) = blocks.next()? {
            for trace in traces.filter_map(|trace| choice.take(before + trace.number - 1, trace)) {
                if !is_live && (found.is_none() || !trace.is_dead()) {
                    found = Some(FirstTrace::new(trace, choice, sampling));
                    is_live = !trace.is_dead();
                }
            }
        }
        Ok(is_live)
    };
    if !search(files.first(), 0)? {
        files.each_file(&mut |file, before| search(file, before).map(drop))?;
    }
    found.transpose()
}

/// The standard has no unit for a depth step. Most programs store thousandths, and some whole units.
fn mend_depth_step(z: &mut Axis, x: &Axis) -> Option<String> {
    let flatness = if x.n > 1 { x.d.abs() / z.d } else { 10.0 / z.d };
    let mut other = 1e3 * z.d;
    if flatness > FLATTEST && z.d <= 0.2 {
        std::mem::swap(&mut z.d, &mut other);
    }
    let [taken, other] = [z.d, other].map(|step| shown(step, 7));
    (flatness > FLATTEST / 3.0).then(|| {
        format!("its depth step may be stored in thousandths or whole: it is taken as {taken} m; give dz={taken} or dz={other}")
    })
}

/// What the first traces of a file seem to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content {
    /// They have sources apart from their receivers, or name their sensors.
    Data,
    /// They swing about zero, and have no positions.
    Waves,
    Model,
}

impl SegyFile {
    pub fn content(&self) -> Result<Content> {
        let mut has_source = false;
        let mut has_receiver = false;
        let mut are_apart = false;
        let mut has_sensor = false;
        let mut has_place = false;
        let mut swings = false;
        let mut blocks = self.blocks();
        let mut samples = vec![0.0; self.samples()];
        for trace in blocks.next()?.into_iter().flatten() {
            let [sx, sy, gx, gy] = trace.ends();
            has_source |= [sx, sy, trace.get(Name::Sdepth)] != [0.0; 3];
            has_receiver |= [gx, gy, trace.get(Name::Gelev)] != [0.0; 3];
            are_apart |= [sx, sy] != [gx, gy];
            has_sensor |= (11..=17).contains(&trace.kind());
            has_place |= [Name::Cdpx, Name::Cdpy, Name::Inline].iter().any(|name| trace.get(*name) != 0.0);
            trace.decode(&mut samples);
            swings |= samples.iter().any(|sample| *sample < 0.0);
        }
        Ok(if has_sensor || (has_source && has_receiver && are_apart) {
            Content::Data
        } else if swings && !(has_place || has_source || has_receiver) {
            Content::Waves
        } else {
            Content::Model
        })
    }
}
