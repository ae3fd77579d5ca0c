//! Turns traces into bytes: revision 1, or revision 2 where only that can hold the sampling.

use super::content::DEPTH;
use super::fields::{Places, scaled};
use super::{
    Description, Endian, FILE_HEADER, Format, LONGEST_TRACE, Moves, Name, TRACE_HEADER,
    file_header as binary, text,
};
use crate::formats::digits::shown;
use crate::{Axis, Error, Result};

/// How traces form ensembles, by the binary header's code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sorting {
    AsRecorded = 1,
    CommonMidpoint = 2,
    Stacked = 4,
    CommonSource = 5,
    CommonReceiver = 6,
}

/// What a file will hold.
pub(crate) struct Plan {
    /// What errors call the cube.
    pub name: String,
    pub su: bool,
    pub endian: Endian,
    /// `Ibm` or `F32`.
    pub format: Format,
    pub moves: Moves,
    /// In seconds, or in metres if it is depth.
    pub axis: Axis,
    pub is_depth: bool,
    /// Of the samples.
    pub unit: String,
    pub sorting: Sorting,
    /// In the largest ensemble.
    pub traces_per_gather: usize,
    /// The axes along which an image has several traces at each position, each with its index in the cube.
    pub gather_axes: Vec<(usize, Axis)>,
    /// The largest size of any coordinate, and of any depth.
    pub reach: [f64; 2],
    /// The first lines of the text header.
    pub text: Vec<String>,
}

pub(crate) struct SegyWriter {
    plan: Plan,
    places: Places,
    /// The values that every trace has.
    template: [u8; TRACE_HEADER],
    /// By name. Each is 1 or a divisor.
    scalars: [f64; Name::COUNT],
    /// As stored: in microseconds or millimetres.
    interval: f64,
    warnings: Vec<String>,
}

impl SegyWriter {
    pub fn new(plan: Plan) -> Result<Self> {
        let per_unit = if plan.is_depth { 1e3 } else { 1e6 };
        let interval = plan.axis.d * per_unit;
        let delay = plan.axis.o * per_unit / 1e3;
        let longest = if plan.su { u16::MAX.into() } else { LONGEST_TRACE };
        if plan.axis.n > longest || interval <= 0.0 {
            let cause = format!("its traces have n1={} and d1={}", plan.axis.n, plan.axis.d);
            return Err(Error::input(
                &plan.name,
                cause,
                format!("give at most {longest} samples, at a spacing above 0"),
            ));
        }
        let places = Places::new(plan.su, &plan.moves).without_overlaps(&plan.moves);
        let mut writer = Self {
            plan,
            places,
            template: [0; TRACE_HEADER],
            scalars: [1.0; Name::COUNT],
            interval,
            warnings: Vec::new(),
        };
        let [coordinates, depths] = writer.plan.reach.map(length_scalar);
        for (name, scalar) in
            [(Name::Scalco, coordinates), (Name::Scalel, depths), (Name::Scalti, time_scalar(delay))]
        {
            writer.scalars[name as usize] = if writer.places.of(name).is_some() { scalar } else { 1.0 };
        }
        let narrow = |value: f64| if value.round() <= u16::MAX.into() { value } else { 0.0 };
        let mut values = vec![(Name::Counit, 1.0), (Name::Kind, 1.0), (Name::Delay, delay)];
        values
            .extend([(Name::Samples, narrow(writer.plan.axis.n as f64)), (Name::Interval, narrow(interval))]);
        values.extend([(Name::D1, writer.plan.axis.d), (Name::F1, writer.plan.axis.o)]);
        values.extend(
            [Name::Scalco, Name::Scalel, Name::Scalti].map(|name| (name, writer.scalars[name as usize])),
        );
        let mut template = writer.template;
        writer.fill(&mut template, values)?;
        writer.template = template;
        writer.warnings = writer.losses(delay, per_unit).into_iter().chain(writer.pitfalls()).collect();
        Ok(writer)
    }

    /// What the headers cannot hold.
    fn losses(&self, delay: f64, per_unit: f64) -> Vec<String> {
        let Plan { su, is_depth, axis, reach, .. } = &self.plan;
        let mut losses = Vec::new();
        let time_scalar = self.scalars[Name::Scalti as usize];
        let kept = scaled((delay / scaled(1.0, time_scalar)).round(), time_scalar);
        if (kept - delay).abs() > 1e-5 * self.interval {
            losses.push(format!("the headers round o1 to {}", shown(kept * 1e3 / per_unit, 7)));
        }
        if *su && !is_depth && self.interval.round() > u16::MAX.into() {
            losses.push(format!("the headers cannot hold d1 exactly; read it with dt={}", shown(axis.d, 9)));
        }
        if reach[0] > 0.0 && reach[0] < 0.1 {
            losses.push("the headers keep positions only to 0.1 mm".into());
        }
        losses
    }

    /// What is true to the standard, but misread by programs that many use.
    fn pitfalls(&self) -> Vec<String> {
        let Plan { su, is_depth, axis, .. } = &self.plan;
        let mut pitfalls = Vec::new();
        if *su && !is_depth && self.interval <= u16::MAX.into() && !self.interval_is_narrow() {
            pitfalls.push(format!(
                "Seismic Unix rounds its interval to whole microseconds; tell it dt={}",
                shown(axis.d, 9)
            ));
        }
        let signed = f64::from(i16::MAX);
        let [d1, o1] = [axis.d, axis.o].map(|value| shown(value, 9));
        if !su && (self.interval.round() > signed || !self.interval_is_narrow()) {
            let stored = if *is_depth { "millimetres" } else { "microseconds" };
            pitfalls.push(format!(
                "segyio and Madagascar misread an interval that is not whole {stored} up to {signed}; tell them d1={d1}, or use cube-resample"
            ));
        }
        if !su && axis.n as f64 > signed {
            pitfalls.push(format!(
                "older programs misread traces of over {signed} samples; cube-window shortens them"
            ));
        }
        if self.scalars[Name::Scalti as usize] != 1.0 {
            pitfalls.push(format!(
                "its start needs the scalar in byte 215, which Madagascar ignores; tell it o1={o1}, or use cube-resample"
            ));
        }
        pitfalls
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The bytes of one trace.
    pub fn stride(&self) -> usize {
        TRACE_HEADER + 4 * self.plan.axis.n
    }

    /// All that comes before the traces.
    pub fn file_header(&self) -> Vec<u8> {
        if self.plan.su {
            return Vec::new();
        }
        let Plan { axis, endian, .. } = &self.plan;
        let revision = self.revision();
        let mut bytes = text::encode(&self.text(revision));
        bytes.resize(FILE_HEADER, 0);
        let mut values = vec![
            (binary::TRACES_PER_GATHER, self.plan.traces_per_gather as f64),
            (binary::FOLD, self.plan.traces_per_gather as f64),
            (binary::SORTING, f64::from(self.plan.sorting as u8)),
            (binary::INTERVAL, self.interval),
            (binary::SAMPLES, axis.n as f64),
            (binary::FORMAT, f64::from(self.plan.format as u8)),
            (binary::LENGTH_UNIT, binary::METRES),
            (binary::REVISION, revision.into()),
            (binary::FIXED_LENGTH, 1.0),
        ];
        if revision == 2 {
            let interval = if self.plan.is_depth { axis.d } else { self.interval };
            values.extend([(binary::WIDE_SAMPLES, axis.n as f64), (binary::WIDE_INTERVAL, interval)]);
            values.push((binary::ORDER_MARK, binary::IN_ORDER.into()));
        }
        for (word, value) in values {
            // What does not fit is left as 0, which means unknown.
            if !word.write(value, *endian, &mut bytes) {
                word.write(0.0, *endian, &mut bytes);
            }
        }
        bytes
    }

    /// Fills [`stride`](Self::stride) bytes. Lengths are in metres; a later value replaces an earlier one.
    pub fn encode(
        &self,
        values: impl IntoIterator<Item = (Name, f64)>,
        samples: &[f32],
        bytes: &mut [u8],
    ) -> Result<()> {
        let (header, body) = bytes.split_at_mut(TRACE_HEADER);
        header.copy_from_slice(&self.template);
        self.plan.format.encode(samples, self.plan.endian, body);
        self.fill(header, values)
    }

    fn fill(&self, header: &mut [u8], values: impl IntoIterator<Item = (Name, f64)>) -> Result<()> {
        for (name, value) in values {
            let Some(word) = self.places.of(name) else { continue };
            let value = if (name, value) == (Name::Kind, 1.0) { self.plain_kind() } else { value };
            let scalar =
                name.scalar().filter(|_| !word.format.is_float()).map_or(1.0, |it| self.scalars[it as usize]);
            if !word.write(value / scaled(1.0, scalar), self.plan.endian, header) {
                let cause = format!(
                    "its {name} of {value} does not fit the {} bytes at {}",
                    word.format.size(),
                    word.byte
                );
                return Err(Error::input(
                    &self.plan.name,
                    cause,
                    "check the value, or give it a wider place with bytes=",
                ));
            }
        }
        Ok(())
    }

    fn revision(&self) -> u8 {
        let is_wide = self.plan.axis.n > u16::MAX.into() || !self.interval_is_narrow();
        if is_wide || self.plan.endian == Endian::Little { 2 } else { 1 }
    }

    /// The kind of a trace that names no sensor. From revision 2 on, 1 means that it runs in time.
    fn plain_kind(&self) -> f64 {
        if self.plan.is_depth && !self.plan.su && self.revision() == 2 { DEPTH.into() } else { 1.0 }
    }

    fn interval_is_narrow(&self) -> bool {
        self.interval.round() <= u16::MAX.into()
            && (self.interval - self.interval.round()).abs() < 1e-6 * self.interval
    }

    fn text(&self, revision: u8) -> Vec<String> {
        let Plan { axis, is_depth, .. } = &self.plan;
        let (domain, unit) = if *is_depth { ("Depth", "m") } else { ("Time", "s") };
        let mut lines = self.plan.text.clone();
        lines.push(format!(
            "{domain}: {} samples from {} {unit}, {} {unit} apart",
            axis.n,
            shown(axis.o, 7),
            shown(axis.d, 7)
        ));
        let description = Description {
            is_depth: *is_depth,
            has_wide_step_in_metres: *is_depth && revision == 2,
            unit: self.plan.unit.clone(),
            gather_axes: self.plan.gather_axes.clone(),
        };
        lines.extend(description.lines());
        let names = [
            Name::Sx,
            Name::Sy,
            Name::Gx,
            Name::Gy,
            Name::Sdepth,
            Name::Gelev,
            Name::Cdpx,
            Name::Cdpy,
            Name::Inline,
            Name::Crossline,
            Name::Sz,
            Name::Gz,
        ];
        let places: Vec<_> =
            names.iter().filter_map(|name| Some(format!("{name} {}", self.places.of(*name)?.byte))).collect();
        lines.extend(places.chunks(4).map(|places| format!("Trace header bytes: {}", places.join(", "))));
        lines.resize(38, String::new());
        lines.extend(
            [if revision == 1 { "SEG Y REV1" } else { "SEG-Y_REV2.0" }, "END TEXTUAL HEADER"]
                .map(String::from),
        );
        lines
    }
}

/// The scalar that keeps the most decimals, down to thousandths, of a value up to `reach`.
fn finest_scalar(reach: f64, largest: f64) -> f64 {
    [-1000.0, -100.0, -10.0, 1.0, 10.0]
        .into_iter()
        .find(|scalar| reach <= scaled(largest, *scalar))
        .unwrap_or(100.0)
}

/// A laboratory's model needs the finest scalar that the standard has.
fn length_scalar(reach: f64) -> f64 {
    if reach > 0.0 && reach < 2.0 { -1e4 } else { finest_scalar(reach, i32::MAX.into()) }
}

/// Many readers ignore this scalar, so it is 1 where that will do.
fn time_scalar(delay: f64) -> f64 {
    let is_plain = delay.abs() <= i16::MAX.into() && (delay - delay.round()).abs() < 1e-6;
    if is_plain { 1.0 } else { finest_scalar(delay.abs(), i16::MAX.into()) }
}
