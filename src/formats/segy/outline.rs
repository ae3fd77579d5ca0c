//! The axes of the cube that traces will fill, which must be known before its first sample is written.

use super::grid::{Columns, Grid};
use super::map::Angles;
use super::rearranged::Order;
use super::span::Span;
use super::{Choice, Delivery, Map, Name, Remarks, Trace, Zone};
use crate::cube::facts::MapPlace;
use crate::formats::digits::shown;
use crate::{Axis, Error, Result};

/// No model's cells are so many times as wide as they are high. Past a third of it, they draw a warning.
const FLATTEST: f64 = 150.0;

/// What the user says of the sampling.
#[derive(Clone, Default)]
pub(crate) struct Sampling {
    pub is_depth: bool,
    /// Whether the traces lie on a grid.
    pub is_model: bool,
    /// It overrules the headers.
    pub interval: Option<f64>,
    /// It may be meant for another tool, and so yields to the headers.
    pub shared_interval: Option<f64>,
    /// The velocity by which times were reduced.
    pub reduction: Option<f64>,
    pub spacings: [Option<f64>; 2],
    pub datum: Option<f64>,
    pub zone: Option<Zone>,
}

impl Sampling {
    /// The key that gives the interval.
    pub(super) fn key(&self) -> &'static str {
        if self.is_depth { "dz=" } else { "dt=" }
    }

    pub(super) fn unit(&self) -> &'static str {
        if self.is_depth { "m" } else { "s" }
    }
}

pub(crate) struct Outline {
    pub axes: Vec<Axis>,
    /// For a model whose traces do not fill its grid in their own order.
    pub order: Option<Order>,
    pub map: Map,
    /// Of a model whose grid is turned on the map.
    pub place: Option<MapPlace>,
    pub(super) sampling: Sampling,
    /// Axis 1, in the unit that the traces' intervals are read in.
    pub(super) common_axis: Axis,
    /// Whether each trace is read by its own interval, and not by its file's.
    pub(super) traces_differ: bool,
    /// The elevation of z = 0.
    pub(super) datum: f64,
}

impl Outline {
    /// Takes a pass over the headers, and another if the first shows that it needed a map or missed a trace.
    pub fn of(
        files: &Delivery,
        choice: &mut Choice,
        sampling: &Sampling,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let description = files.first().description.as_ref().filter(|_| sampling.is_model);
        let mut fold = description.map_or(1, |description| description.fold());
        let mut angles = Angles::default();
        let mut scan = Scan::new(sampling, Map::default(), fold, choice);
        let (count, doubt) = choice.count(files, |trace, is_chosen| {
            angles.see(trace);
            if is_chosen { scan.see(trace) } else { Ok(()) }
        })?;
        doubt.into_iter().for_each(|doubt| remarks.warn(doubt));
        if count == 0 {
            let cause = format!("none of its {} traces is chosen", files.traces());
            let remedy = "compare select= and dead= with what summary=y shows";
            return Err(Error::input(files.name(), cause, remedy));
        }
        let map = angles.map(sampling.zone, &files.name())?;
        if let Some(zone) = map.zone() {
            remarks.note(format!("its longitudes and latitudes are projected to UTM, with zone={zone}"));
        } else if angles.are_mislabelled {
            remarks.note(
                "byte 89 calls its coordinates angles, but they lie off the globe, and are read as lengths",
            );
        }
        let has_gathers = scan.gathers_are_whole && count.is_multiple_of(fold);
        if map.zone().is_some()
            || !has_gathers
            || scan.count < count && (sampling.is_model || scan.count == 0)
        {
            fold = if has_gathers { fold } else { 1 };
            scan = Scan::new(sampling, map, fold, choice);
            files.each_header(&mut |index, trace| {
                choice.take(index, trace).map_or(Ok(()), |it| scan.see(it))
            })?;
        }
        let gather_axes = description.filter(|_| has_gathers).map_or(&[][..], |it| &it.gather_axes);
        scan.outline(files, count, gather_axes, remarks)
    }
}

/// What a pass over the chosen traces finds.
struct Scan<'a> {
    sampling: &'a Sampling,
    map: Map,
    count: usize,
    live: Span,
    /// The first dead trace gives the axis if there is no live one.
    dead: Span,
    /// That of the first live trace.
    datum: Option<f64>,
    states_depth_unit: bool,
    columns: Columns,
    /// The traces at each position of a model, and whether all of them have been chosen so far.
    fold: usize,
    gathers_are_whole: bool,
}

impl<'a> Scan<'a> {
    fn new(sampling: &'a Sampling, map: Map, fold: usize, choice: &Choice) -> Self {
        let mut live = Span::default();
        live.traces_differ = choice.goes_by(Name::Interval);
        Self {
            sampling,
            map,
            count: 0,
            live,
            dead: Span::default(),
            datum: sampling.datum,
            states_depth_unit: false,
            columns: Columns::default(),
            fold,
            gathers_are_whole: true,
        }
    }

    fn see(&mut self, trace: Trace) -> Result<()> {
        if !trace.is_dead() {
            self.live.see(trace, self.sampling, &self.map);
            self.datum.get_or_insert_with(|| trace.datum().unwrap_or(0.0));
        } else if self.dead.is_empty() {
            self.dead.see(trace, self.sampling, &self.map);
        }
        self.states_depth_unit |= trace.states_its_depth_unit();
        let member = self.count % self.fold;
        self.gathers_are_whole &= (trace.number - 1) % self.fold == member;
        self.count += 1;
        if self.sampling.is_model && member == 0 { self.columns.push(trace, &self.map) } else { Ok(()) }
    }

    fn outline(
        self,
        files: &Delivery,
        count: usize,
        gather_axes: &[(usize, Axis)],
        remarks: &mut Remarks,
    ) -> Result<Outline> {
        let Self { sampling, .. } = self;
        let span = if self.live.is_empty() { self.dead } else { self.live };
        let traces_differ = span.traces_differ;
        let common_axis = span.axis(files.samples(), sampling, remarks)?;
        let mut first = common_axis.clone();
        let Grid { mut axes, order, place } = match sampling.is_model {
            true => self.columns.grid(sampling.spacings, self.fold, remarks)?,
            false => Grid { axes: vec![Axis::counting(count, "Trace")], order: None, place: None },
        };
        if sampling.is_model && sampling.interval.is_none() && !self.states_depth_unit {
            mend_depth_step(&mut first, &axes[0], remarks);
        }
        axes.insert(0, first);
        for (index, axis) in gather_axes {
            // A y of one line gives way to the axis that had its place.
            axes.pop_if(|y| *index == 2 && y.n == 1 && y.label == "y");
            axes.resize(axes.len().max(*index), Axis::new(1, 0.0, 1.0));
            axes.push(axis.clone());
        }
        let datum = self.datum.unwrap_or(0.0);
        Ok(Outline {
            axes,
            order,
            map: self.map,
            place,
            sampling: sampling.clone(),
            common_axis,
            traces_differ,
            datum,
        })
    }
}

/// Before revision 2 the standard has no unit for a depth step. Most programs store thousandths, and some whole units.
fn mend_depth_step(z: &mut Axis, x: &Axis, remarks: &mut Remarks) {
    let flatness = if x.n > 1 { x.d.abs() / z.d } else { 10.0 / z.d };
    let mut other = 1e3 * z.d;
    if flatness > FLATTEST && z.d <= 0.2 {
        std::mem::swap(&mut z.d, &mut other);
    }
    if flatness > FLATTEST / 3.0 {
        let [taken, other] = [z.d, other].map(|step| shown(step, 7));
        remarks.warn(format!(
            "its depth step may be stored in thousandths or whole: it is taken as {taken} m; give dz={taken} or dz={other}"
        ));
    }
}
