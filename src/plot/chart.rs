//! A panel of curves.

use super::canvas::{Area, Canvas, Lettering, Marker, Pen, Rgb, WHITE};
use super::frame::{Frame, Numbered};
use super::legend::{self, Entry, Symbol};
use super::plane::{Dimension, scan};
use super::ruler::{Ruler, Spacing, extremes, opened};
use crate::Result;
use crate::formats::sep::CubeFile;

/// Okabe and Ito's colours, which readers with a colour deficiency can tell apart.
const INKS: [Rgb; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [0, 0, 0]];
const GRID: Rgb = [228; 3];
const SHOT: Rgb = [160; 3];
const NODE: Rgb = [255, 214, 0];
/// A longer curve is drawn through the extremes of so many stretches.
const STRETCHES: usize = 4000;

/// How the points of a curve are drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stroke {
    Line,
    Dots,
    Triangles,
    /// From the first of each two points to the second.
    Arrows,
}

pub(super) struct Curve {
    pub name: String,
    pub points: Vec<(f64, f64)>,
    /// Points to mark, with what is noted there.
    pub notes: Vec<((f64, f64), String)>,
    pub stroke: Stroke,
}

impl Curve {
    /// The trace that starts at sample `first`.
    pub fn of_trace(file: &CubeFile, first: usize, along: &Dimension, name: String) -> Result<Self> {
        let mut outline = Outline::new(along.axis.n);
        scan(file, first, along, |index, value| outline.add((along.axis.at(index), value as f64)))?;
        Ok(Self { name, points: outline.points, notes: Vec::new(), stroke: Stroke::Line })
    }

    /// Draws it through these pixels, and gives its symbol for the legend. Marks shrink as they crowd.
    fn draw(&self, canvas: &mut Canvas, pixels: &[(f32, f32)], pen: Pen, area: Area, em: f32) -> Symbol {
        let room = (area.width * area.height / pixels.len() as f32).sqrt();
        let (marker, radius, color) = match self.stroke {
            Stroke::Dots => (Marker::Dot, (0.1 * room).min(0.1 * em).max(0.5), SHOT),
            Stroke::Triangles => (Marker::Triangle, (0.2 * room).min(0.4 * em).max(1.0), NODE),
            Stroke::Line => {
                canvas.line(pixels, pen, area);
                for pixel in isolated(pixels).filter(|&pixel| area.contains(pixel)) {
                    canvas.marker(Marker::Dot, pixel, 0.2 * em, pen.color);
                }
                return Symbol::Line(pen);
            }
            Stroke::Arrows => {
                let pen = Pen { color: INKS[0], width: (0.06 * room).min(pen.width).max(1.0), dashed: false };
                let arrows = pixels.chunks_exact(2).flat_map(|ends| arrow(ends[0], ends[1], 4.0 * pen.width));
                canvas.line(&arrows.collect::<Vec<_>>(), pen, area);
                return Symbol::Line(pen);
            }
        };
        pixels.iter().for_each(|&pixel| canvas.marker(marker, pixel, radius, color));
        Symbol::Marker(marker, color)
    }
}

/// Keeps the lowest and the highest point of each stretch of a curve, which look like all of them.
pub(super) struct Outline {
    pub points: Vec<(f64, f64)>,
    stretch: usize,
    seen: usize,
}

impl Outline {
    pub fn new(count: usize) -> Self {
        Self { points: Vec::new(), stretch: count.div_ceil(STRETCHES).max(2), seen: 0 }
    }

    pub fn add(&mut self, point: (f64, f64)) {
        match &mut self.points[..] {
            [.., earlier, later] if self.seen % self.stretch >= 2 => {
                let between = |a: f64, b: f64, c: f64| (b - a) * (c - b) >= 0.0;
                if between(later.1, earlier.1, point.1) || earlier.1.is_nan() {
                    (*earlier, *later) = (*later, point);
                } else if between(earlier.1, later.1, point.1) || later.1.is_nan() {
                    *later = point;
                }
            }
            _ => self.points.push(point),
        }
        self.seen += 1;
    }
}

/// The rulers of lines get their ends from [`Chart::fit`]. A map comes with its own.
pub(super) struct Chart {
    pub curves: Vec<Curve>,
    pub across: Ruler,
    pub down: Ruler,
}

impl Chart {
    /// Sets the rulers to hold the curves. A logarithmic scale needs some positive value.
    pub fn fit(&mut self, logarithmic: Option<bool>, range: Option<(f64, f64)>) {
        if self.curves.iter().any(|curve| curve.stroke != Stroke::Line) {
            return;
        }
        let points = || self.curves.iter().flat_map(|curve| &curve.points);
        let positive = extremes(points().map(|point| point.1).filter(|value| *value > 0.0));
        let logarithmic = logarithmic.unwrap_or(self.down.spacing == Spacing::Logarithmic)
            && range.is_none_or(|(low, _)| low > 0.0);
        let (spacing, (low, high)) = match positive.filter(|_| logarithmic) {
            Some((low, high)) => {
                let (low, high) = opened((low, high));
                let margin = (0.05 * (high.ln() - low.ln())).exp();
                // An end of 0 or infinity would have decades without number.
                let ends = [low / margin, high * margin].map(|end| end.clamp(1e-300, 1e300));
                (Spacing::Logarithmic, ends.into())
            }
            None => {
                let (low, high) = opened(extremes(points().map(|point| point.1)).unwrap_or_default());
                (Spacing::Amplitude, (low - 0.05 * (high - low), high + 0.05 * (high - low)))
            }
        };
        let (low, high) = opened(range.unwrap_or((low, high)));
        self.down.spacing = spacing;
        self.down.ends = (high, low);
        self.across.ends = opened(extremes(points().map(|point| point.0)).unwrap_or_default());
    }

    pub fn draw(&self, canvas: &mut Canvas, lettering: &Lettering, area: Area, numbered: Numbered) {
        let frame = Frame { area, across: &self.across, down: &self.down };
        let em = lettering.em;
        self.draw_grid(canvas, lettering, area);
        frame.draw(canvas, lettering, numbered);
        let mut entries = Vec::new();
        let mut inked = Vec::new();
        for (index, curve) in self.curves.iter().enumerate() {
            let pen = Pen {
                color: INKS[index % INKS.len()],
                width: 0.12 * em,
                dashed: index / INKS.len() % 2 == 1,
            };
            let pixels: Vec<_> = curve.points.iter().map(|&(x, y)| frame.pixel(x, y)).collect();
            let symbol = curve.draw(canvas, &pixels, pen, area, em);
            let marks = curve.notes.iter().map(|&((x, y), _)| frame.pixel(x, y));
            for pixel in marks.filter(|&pixel| area.contains(pixel)) {
                canvas.marker(Marker::Diamond, pixel, 0.36 * em, pen.color);
            }
            match curve.stroke {
                Stroke::Line => inked.extend(pixels.windows(2).flat_map(|pair| along(pair[0], pair[1]))),
                Stroke::Dots => {}
                Stroke::Triangles | Stroke::Arrows => inked.extend(&pixels),
            }
            if self.curves.len() > 1 && !curve.name.is_empty() {
                entries.push(Entry { symbol, text: curve.name.clone() });
            }
        }
        entries
            .extend(self.notes().map(|text| Entry { symbol: Symbol::Marker(Marker::Diamond, WHITE), text }));
        if !entries.is_empty() {
            legend::draw_box(canvas, lettering, &entries, area, &inked);
        }
    }

    /// What the marks stand for, if there are any.
    fn notes(&self) -> Option<String> {
        let mut notes = self.curves.iter().flat_map(|curve| &curve.notes).map(|note| &note.1);
        let first = notes.next()?;
        Some(if notes.all(|note| note == first) { first.clone() } else { "note in the log".into() })
    }

    fn draw_grid(&self, canvas: &mut Canvas, lettering: &Lettering, area: Area) {
        for tick in
            self.across.ticks_across(area.width, lettering).iter().filter(|tick| !tick.text.is_empty())
        {
            canvas.fill(Area::new(area.x + tick.fraction * area.width - 0.5, area.y, 1.0, area.height), GRID);
        }
        for tick in self.down.ticks_down(area.height, lettering).iter().filter(|tick| !tick.text.is_empty()) {
            canvas.fill(Area::new(area.x, area.y + tick.fraction * area.height - 0.5, area.width, 1.0), GRID);
        }
    }
}

/// The points that no line reaches.
fn isolated(pixels: &[(f32, f32)]) -> impl Iterator<Item = (f32, f32)> {
    pixels.split(|(x, y)| !(x.is_finite() && y.is_finite())).filter(|run| run.len() == 1).map(|run| run[0])
}

/// A shaft and two barbs, with a break after each.
fn arrow(tail: (f32, f32), tip: (f32, f32), barb: f32) -> [(f32, f32); 7] {
    const BREAK: (f32, f32) = (f32::NAN, f32::NAN);
    let backward = (tail.1 - tip.1).atan2(tail.0 - tip.0);
    let length = barb.min(0.5 * (tail.1 - tip.1).hypot(tail.0 - tip.0));
    let [left, right] = [backward - 0.5, backward + 0.5]
        .map(|angle| (tip.0 + length * angle.cos(), tip.1 + length * angle.sin()));
    [tail, tip, BREAK, left, tip, right, BREAK]
}

/// A few points of a straight line.
fn along(from: (f32, f32), to: (f32, f32)) -> [(f32, f32); 8] {
    std::array::from_fn(|step| {
        let share = step as f32 / 8.0;
        (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_curve_keeps_its_spikes() {
        let mut outline = Outline::new(1_000_000);
        let spikes = [(123_456.0, 5.0), (123_460.0, -7.0)];
        for x in (0..1_000_000).map(f64::from) {
            outline.add(*spikes.iter().find(|spike| spike.0 == x).unwrap_or(&(x, x.sin())));
        }
        assert_eq!(outline.points.len(), 2 * STRETCHES);
        assert!(spikes.iter().all(|spike| outline.points.contains(spike)));
        assert!(outline.points.is_sorted_by_key(|point| point.0));
    }
}
