//! Keeping sources from making the false shear wave of anisotropic rock.
//!
//! Where ε exceeds δ the equation has a slow wave that no rock has. A source in or next to such rock makes much of it,
//! through its near field. So around each source δ rises smoothly to ε. That keeps the speeds along the symmetry axis and
//! across it, and changes those between by at most (ε - δ) / 4, over a fraction of a wavelength.

use crate::cube::curves::rise;
use crate::engine::Model;
use crate::survey::{Point, Survey};
use crate::{Axis, Header};

/// How far from a point the rock is changed, in wavelengths at the wavelet's peak: for one on the sea floor, and for one
/// inside the rock. With ε - δ = 0.15 they leave 0.4% and 2% of the slow wave, where the given rock has 7% and 30%.
const ON_FLOOR: f64 = 0.55;
const IN_ROCK: f64 = 0.7;
/// Within this share of that distance it is wholly elliptical.
const CORE: f64 = 0.3;

/// Thomsen's parameters on the velocity's grid.
pub(super) struct Thomsen<'a> {
    pub grid: &'a Header,
    pub model: &'a Model,
    pub epsilon: &'a [f32],
    pub delta: &'a mut [f32],
}

impl Thomsen<'_> {
    /// Makes the rock elliptical around each point that is injected, and around each that records on the sea floor,
    /// which by reciprocity sees as much of the slow wave.
    pub fn make_elliptical_around(&mut self, survey: &Survey, peak_frequency: f64) {
        let gathers = survey.gathers();
        let recording = if survey.shared_receivers() { &gathers[..gathers.len().min(1)] } else { gathers };
        let recording =
            recording.iter().flat_map(|gather| &*gather.receivers).filter(|_| !survey.is_reciprocal());
        let on_floor = recording.filter(|point| self.is_under_isotropic_cover(**point));
        let mut points: Vec<Point> =
            gathers.iter().map(|gather| gather.source).chain(on_floor.copied()).collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)).then(a.z.total_cmp(&b.z)));
        points.dedup();

        let given = self.delta.to_vec();
        for point in points {
            let wavelength = f64::from(self.model.velocity[self.nearest(point)]) / peak_frequency;
            let reach = wavelength * if self.is_under_isotropic_cover(point) { ON_FLOOR } else { IN_ROCK };
            for (cell, distance) in cells_within(self.grid, point, reach) {
                let share = 1.0 - rise((distance / reach - CORE) / (1.0 - CORE)) as f32;
                let raised = given[cell] + share * (self.epsilon[cell] - given[cell]);
                self.delta[cell] = self.delta[cell].max(raised);
            }
        }
    }

    fn is_under_isotropic_cover(&self, point: Point) -> bool {
        let above = Point { z: point.z - 1.5 * self.grid.axis(0).d, ..point };
        let cell = self.nearest(above);
        self.epsilon[cell] == 0.0 && self.delta[cell] == 0.0
    }

    fn nearest(&self, Point { x, y, z }: Point) -> usize {
        let [z, x, y] = [(0, z), (1, x), (2, y)].map(|(axis, at)| self.grid.axis(axis).position(at));
        self.model.nearest([z, x, y])
    }
}

/// Each cell in the box that reaches so far from a point, and its distance.
fn cells_within(grid: &Header, point: Point, reach: f64) -> impl Iterator<Item = (usize, f64)> {
    let [z, x, y] = [0, 1, 2].map(|axis| grid.axis(axis));
    let point = if y.n > 1 { point } else { Point { y: y.o, ..point } };
    let span = |axis: &Axis, at: f64| {
        (axis.position(at - reach).ceil() as usize).min(axis.n)
            ..(axis.position(at + reach) + 1.0).min(axis.n as f64) as usize
    };
    let [rows, columns, planes] = [span(z, point.z), span(x, point.x), span(y, point.y)];
    let places = planes.flat_map(move |plane| columns.clone().map(move |column| (column, plane)));
    places.flat_map(move |(column, plane)| {
        rows.clone().map(move |row| {
            (
                row + z.n * (column + x.n * plane),
                point.distance(Point::new(x.at(column), y.at(plane), z.at(row))),
            )
        })
    })
}
