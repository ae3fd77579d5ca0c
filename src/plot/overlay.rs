//! Survey points and horizons, drawn over the faces whose axes lie in the earth.

use std::collections::HashSet;

use super::canvas::{Canvas, Lettering, Marker, Pen, Rgb};
use super::face::Face;
use super::frame::Frame;
use super::legend::{Entry, Symbol};
use super::plane::{Dimension, Direction};
use crate::survey::{Horizon, Point};

const YELLOW: Rgb = [255, 214, 0];
const RED: Rgb = [228, 26, 28];
const HORIZONS: [Rgb; 4] = [[0, 200, 255], [255, 110, 0], [60, 220, 60], [255, 120, 200]];
/// An upright slice shows the points within this share of the volume on either side.
const NEAR: f64 = 0.05;

pub(crate) struct Points {
    pub name: &'static str,
    /// Whether they are shots or sources. Those that record are drawn as triangles.
    pub are_sources: bool,
    pub positions: Vec<Point>,
}

pub(crate) struct Overlay {
    pub points: Vec<Points>,
    pub horizons: Vec<Horizon>,
}

impl Points {
    fn look(&self) -> (Marker, Rgb) {
        if self.are_sources { (Marker::Dot, RED) } else { (Marker::Triangle, YELLOW) }
    }

    /// The coordinates on a face, across and down, of the points that it shows.
    fn on<'a>(&'a self, face: &'a Face) -> impl Iterator<Item = (f64, f64)> + 'a {
        let coordinate = |point: &Point, axis: &Dimension| {
            Some([point.x, point.y, point.z][axis.direction? as usize] / axis.metres?)
        };
        let is_near = move |point: &&Point| match &face.cut {
            Some((cut, at)) if cut.direction != Some(Direction::Z) => {
                let reach = (NEAR * cut.axis.n as f64).max(0.5) * cut.axis.d.abs();
                coordinate(point, cut).is_none_or(|coordinate| (coordinate - at).abs() <= reach)
            }
            _ => true,
        };
        let place =
            move |point| coordinate(point, &face.plane.across).zip(coordinate(point, &face.plane.down));
        let is_inside = |&(across, down): &(f64, f64)| {
            [face.across.fraction(across), face.down.fraction(down)]
                .iter()
                .all(|at| (-0.002..=1.002).contains(at))
        };
        self.positions.iter().filter(is_near).filter_map(place).filter(is_inside)
    }
}

impl Overlay {
    /// The shots and sources.
    pub fn shots(&self) -> Vec<Point> {
        self.points
            .iter()
            .filter(|points| points.are_sources)
            .flat_map(|points| &points.positions)
            .copied()
            .collect()
    }

    /// An entry for each kind of point that shows on any of these faces.
    pub(super) fn legend(&self, faces: &[&Face]) -> Vec<Entry> {
        let shown =
            self.points.iter().filter(|points| faces.iter().any(|face| points.on(face).next().is_some()));
        let entry = |points: &Points| {
            let (marker, color) = points.look();
            Entry { symbol: Symbol::Marker(marker, color), text: points.name.into() }
        };
        shown.map(entry).collect()
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, lettering: &Lettering, frame: &Frame, face: &Face) {
        for (horizon, &color) in self.horizons.iter().zip(HORIZONS.iter().cycle()) {
            let pen = Pen { color, width: 0.1 * lettering.em, dashed: false };
            canvas.line(&trace(horizon, frame, face).unwrap_or_default(), pen, frame.area);
        }
        for points in &self.points {
            let mut taken = HashSet::new();
            let pixels = points.on(face).map(|(across, down)| frame.pixel(across, down));
            let pixels: Vec<_> = pixels.filter(|&(x, y)| taken.insert((x as i32, y as i32))).collect();
            // Markers shrink as they crowd, so that they hide little of the picture.
            let count = pixels.len() as f32;
            let area = frame.area;
            let em = lettering.em;
            let on_map = face.plane.down.direction != Some(Direction::Z);
            let radius = if on_map {
                0.16 * (area.width * area.height / count).sqrt()
            } else {
                0.4 * area.width / count
            };
            let (marker, color) = points.look();
            let (marker, radius) = match marker {
                Marker::Triangle if radius >= 0.18 * em => (marker, radius.min(0.4 * em)),
                _ => (Marker::Dot, radius.clamp(if on_map { 0.04 } else { 0.1 } * em, 0.2 * em)),
            };
            pixels.into_iter().for_each(|pixel| canvas.marker(marker, pixel, radius, color));
        }
    }
}

/// A horizon's pixels, from the left of an upright face to its right.
fn trace(horizon: &Horizon, frame: &Frame, face: &Face) -> Option<Vec<(f32, f32)>> {
    let down = &face.plane.down;
    let across = &face.plane.across;
    let depth_unit = down.metres.filter(|_| down.direction == Some(Direction::Z))?;
    let (direction, unit) = across.direction.zip(across.metres)?;
    let other = face.cut.as_ref().and_then(|(cut, at)| Some(at * cut.metres?)).unwrap_or(0.0);
    let pixel = |column: usize| {
        let along = frame.across.value(column as f64 / frame.area.width as f64);
        let (x, y) = if direction == Direction::Y { (other, along * unit) } else { (along * unit, other) };
        frame.pixel(along, horizon.depth_at(x, y) / depth_unit)
    };
    Some((0..=frame.area.width as usize).map(pixel).collect())
}
