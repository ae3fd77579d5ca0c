//! How shots lie on the sea surface: along a line or over an area, in which direction, and how far apart.

use std::collections::HashMap;

use itertools::Itertools;
use ordered_float::OrderedFloat;
use rustfft::num_complex::Complex64;
use spade::{DelaunayTriangulation, Point2, Triangulation};

use crate::signal::quantile::quantile;
use crate::survey::Point;

/// A position along the shot lines, and across them, in metres.
pub(crate) type Place = [f64; 2];

pub(super) type Mesh = DelaunayTriangulation<Point2<f64>>;

/// The pattern of a set of shots, whatever their order.
pub(crate) struct ShotPattern {
    /// The distinct positions.
    pub places: Vec<Place>,
    /// For each shot, the number of its place.
    pub place_of_shot: Vec<usize>,
    /// The typical distance between neighbours, in the direction where it is largest. 0 for one place.
    pub spacing: f64,
    /// The places' triangles, with vertices in the same order, unless they lie along one line.
    pub(super) mesh: Option<Mesh>,
    centre: Complex64,
    /// Turns the direction of the lines onto the real axis.
    turn: Complex64,
}

impl ShotPattern {
    pub(crate) fn of(shots: &[Point]) -> Self {
        let mut numbers = HashMap::new();
        let mut spots = Vec::new();
        let number = |shot: &Point| {
            let millimetres = [shot.x, shot.y].map(|metres| (1000.0 * metres).round() as i64);
            *numbers.entry(millimetres).or_insert_with(|| {
                spots.push(Complex64::new(shot.x, shot.y));
                spots.len() - 1
            })
        };
        let place_of_shot = shots.iter().map(number).collect();
        let centre = spots.iter().sum::<Complex64>() / spots.len().max(1) as f64;
        spots.iter_mut().for_each(|spot| *spot -= centre);

        let turned =
            |turn: Complex64| spots.iter().map(|spot| spot * turn).map(|z| [z.re, z.im]).collect::<Vec<_>>();
        // Squares double the angles, so that opposite ends of the longest axis add up.
        let mut turn = Complex64::cis(-spots.iter().map(|spot| spot * spot).sum::<Complex64>().arg() / 2.0);
        let along_longest = turned(turn);
        let line_spacing = spacing_along_line(&along_longest);
        let mesh = if is_line(&along_longest) { None } else { triangulate(&along_longest) };
        let spacing = mesh.as_ref().map_or(line_spacing, spacing_over_area);
        if let Some(mesh) = &mesh {
            turn *= Complex64::cis(-line_direction(mesh));
        }
        Self { places: turned(turn), place_of_shot, spacing, mesh, centre, turn }
    }

    /// Whether the shots cover an area, and not just one line.
    pub(crate) fn is_areal(&self) -> bool {
        self.mesh.is_some()
    }

    /// Where any point lies. A single line runs through the middle, at 0 across.
    pub(crate) fn place(&self, point: Point) -> Place {
        let turned = (Complex64::new(point.x, point.y) - self.centre) * self.turn;
        [turned.re, turned.im]
    }
}

/// Followed from end to end, one line advances more than it wanders. Several lines are a zigzag.
fn is_line(places: &[Place]) -> bool {
    let sorted = places.iter().sorted_by_cached_key(|&place| OrderedFloat(place[0])).collect_vec();
    let travel =
        |axis: usize| sorted.windows(2).map(|pair| (pair[1][axis] - pair[0][axis]).abs()).sum::<f64>();
    travel(1) <= 0.7 * travel(0)
}

fn triangulate(places: &[Place]) -> Option<Mesh> {
    let vertices = places.iter().map(|&place| spade::mitigate_underflow(place.into())).collect();
    Mesh::bulk_load_stable(vertices).ok().filter(|mesh| spacing_over_area(mesh) > 0.0)
}

/// High enough among the steps to pass over shots that nearly repeat, and low enough to leave out gaps.
fn spacing_along_line(places: &[Place]) -> f64 {
    let sorted = places.iter().sorted_by_cached_key(|&place| OrderedFloat(place[0])).collect_vec();
    quantile(sorted.windows(2).map(|pair| pair[1][0] - pair[0][0]), 0.9)
}

/// In a grid of any proportions, the middle side of each triangle is the coarser step.
fn spacing_over_area(mesh: &Mesh) -> f64 {
    let middle_side = |[a, b, c]: [f64; 3]| {
        let short = a.min(b).min(c);
        let middle = c.clamp(a.min(b), a.max(b));
        let long = a.max(b).max(c);
        // An angle of over 120 degrees marks a sliver along the outline.
        (long * long <= short * short + short * middle + middle * middle).then_some(middle)
    };
    let sides = mesh.inner_faces().map(|face| face.adjacent_edges().map(|edge| edge.length_2().sqrt()));
    quantile(sides.filter_map(middle_side), 0.75)
}

/// The mean direction to the nearest neighbour, in radians, up to a quarter turn.
fn line_direction(mesh: &Mesh) -> f64 {
    let nearest = mesh.vertices().filter_map(|vertex| {
        let edge = vertex.out_edges().min_by(|a, b| a.length_2().total_cmp(&b.length_2()))?;
        let [from, to] = edge.positions();
        Some(Complex64::cis(4.0 * (to.y - from.y).atan2(to.x - from.x)))
    });
    nearest.sum::<Complex64>().arg() / 4.0
}
