//! An earth and its survey, as a TOML file describes them.
//!
//! Layers are laid down, then folded, then faulted. Bodies intrude them, and the sea floor or the land
//! surface cuts them off. The rock at a point is found by undoing that history.

mod bedding;
mod grid;
mod parse;
mod positions;
mod relief;
mod rock;
mod structure;
#[cfg(test)]
mod tests;
mod values;

use grid::Grid;
pub(crate) use positions::Positions;
use rayon::prelude::*;
use relief::{Fold, Hill, Interface};
use rock::{Layer, Rock};
use serde::Deserialize;
use structure::{Body, Fault};

use crate::survey::Point;
use crate::{Axis, Cube, Error, Header, Result};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Description {
    #[serde(skip)]
    name: String,
    #[serde(default)]
    title: String,
    grid: Grid,
    #[serde(default = "Rock::water")]
    water: Rock,
    #[serde(alias = "seabed")]
    seafloor: Option<Interface>,
    land: Option<Interface>,
    #[serde(default, rename = "layer")]
    layers: Vec<Layer>,
    #[serde(default, rename = "fold")]
    folds: Vec<Fold>,
    #[serde(default, rename = "dome")]
    domes: Vec<Hill>,
    #[serde(default, rename = "fault")]
    faults: Vec<Fault>,
    #[serde(default, rename = "body")]
    bodies: Vec<Body>,
    pub nodes: Option<Positions>,
    pub shots: Option<Positions>,
    pub sources: Option<Positions>,
    pub receivers: Option<Positions>,
}

/// What a model holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Velocity,
    Density,
    Epsilon,
    Delta,
    Quality,
}

impl Quantity {
    /// The mean of what the wave equation is linear in: 1/v², 1/Q, or else the property itself.
    fn mean(self, rocks: impl ExactSizeIterator<Item = Rock>) -> f32 {
        let count = rocks.len() as f64;
        match self {
            Self::Velocity => (count / rocks.map(|rock| rock.velocity().powi(-2)).sum::<f64>()).sqrt() as f32,
            Self::Density => (rocks.map(Rock::density).sum::<f64>() / count) as f32,
            Self::Epsilon => (rocks.map(|rock| rock.epsilon.0).sum::<f64>() / count) as f32,
            Self::Delta => (rocks.map(|rock| rock.delta.0).sum::<f64>() / count) as f32,
            Self::Quality => (count / rocks.map(Rock::loss).sum::<f64>()) as f32,
        }
    }
}

/// Where a cell is probed along z, x and y, in sixteenths of it. No two probes share a row or a column, so
/// an interface of any dip is placed to an eighth of a cell, and does not diffract like a staircase.
const PROBES: [[i8; 3]; 8] =
    [[-7, 1, -3], [-5, -5, 5], [-3, 7, 1], [-1, -3, -7], [1, 3, 7], [3, -7, -1], [5, 5, -5], [7, -1, 3]];

impl Description {
    /// Puts the same earth on a grid of this spacing.
    pub fn respace(&mut self, spacing: f64) {
        self.grid.respace(spacing);
    }

    /// The model on its grid. A sharp one takes the rock at each sample, and not the mean over its cell.
    pub fn model(&self, quantity: Quantity, sharp: bool) -> Result<Cube> {
        let mut cube = match quantity {
            Quantity::Velocity => self.zeros("Velocity", "m/s"),
            Quantity::Density => self.zeros("Density", "kg/m3"),
            Quantity::Epsilon => self.zeros("Epsilon", ""),
            Quantity::Delta => self.zeros("Delta", ""),
            Quantity::Quality => self.zeros("Q", ""),
        }?;
        let [z, x, y] = [0, 1, 2].map(|axis| cube.header.axis(axis));
        let probes = if sharp { &[[0; 3]][..] } else { &PROBES };
        let shift = |sixteenths: i8, axis: &Axis| {
            if axis.n > 1 { f64::from(sixteenths) / 16.0 * axis.d } else { 0.0 }
        };
        cube.samples.par_chunks_mut(z.n).enumerate().for_each(|(column, samples)| {
            let at_x = x.at(column % x.n);
            let at_y = y.at(column / x.n);
            let ground = self.land.as_ref().map_or(f64::MIN, |land| land.depth_at(at_x, at_y));
            let probe = |&[dz, dx, dy]: &[i8; 3]| {
                let point = Point::new(at_x + shift(dx, x), at_y + shift(dy, y), shift(dz, z));
                (point, self.seafloor.as_ref().map_or(f64::MIN, |floor| floor.depth_at(point.x, point.y)))
            };
            let probes: Vec<_> = probes.iter().map(probe).collect();
            for (row, sample) in samples.iter_mut().enumerate() {
                // Air is never mixed with rock, for the wave tools place a free surface between the samples.
                let rocks = probes.iter().map(|&(probe, floor)| match probe.z + z.at(row) {
                    _ if z.at(row) < ground => Rock::AIR,
                    depth if depth < floor => self.water,
                    depth => self.rock_at(Point { z: depth, ..probe }),
                });
                *sample = quantity.mean(rocks);
            }
        });
        match quantity {
            Quantity::Velocity => super::velocity(cube),
            Quantity::Density => super::density(cube),
            _ => Ok(cube),
        }
    }

    /// The depths of the sea floor or the land surface, on the grid's x and y.
    pub fn surface(&self) -> Result<Cube> {
        let surface = self.top().ok_or_else(|| self.lacks("[seafloor] or [land]"))?;
        let header = self.header();
        let mut cube = Cube::zeros(header.with_axes(header.axes[1..].to_vec()).measuring("Depth", "m"))?;
        let x = header.axis(1);
        let y = header.axis(2);
        for (column, depth) in cube.samples.iter_mut().enumerate() {
            *depth = surface.depth_at(x.at(column % x.n), y.at(column / x.n)) as f32;
        }
        Ok(cube)
    }

    /// The points of a spread, x fastest. Errors call it `role`.
    pub fn points(&self, spread: &Positions, role: &str) -> Result<Vec<Point>> {
        spread.points(&self.grid, self.top(), &format!("{}: [{role}]", self.name))
    }

    pub fn is_3d(&self) -> bool {
        self.grid.is_3d()
    }

    /// The error for a part that is needed and not there.
    pub fn lacks(&self, part: &str) -> Error {
        Error::input(&self.name, format!("it has no {part}"), "add one, as make-model --help shows")
    }

    /// A model to be filled from the layers, of which there must be one.
    fn zeros(&self, label: &str, unit: &str) -> Result<Cube> {
        if self.layers.is_empty() {
            return Err(self.lacks("[[layer]]"));
        }
        Cube::zeros(Header { title: self.title.clone(), ..self.header().measuring(label, unit) })
    }

    fn header(&self) -> Header {
        Header { name: self.name.clone(), ..Header::new(self.grid.axes()) }
    }

    fn top(&self) -> Option<&Interface> {
        self.seafloor.as_ref().or(self.land.as_ref())
    }

    fn rock_at(&self, point: Point) -> Rock {
        if let Some(body) = self.bodies.iter().rfind(|body| body.contains(point)) {
            return body.rock();
        }
        let laid = self.unfolded(self.unfaulted(point));
        let number = self.layer_at(laid);
        self.layers[number].rock_at(laid, number)
    }

    fn unfaulted(&self, point: Point) -> Point {
        self.faults.iter().rev().fold(point, |point, fault| fault.undo(point))
    }

    fn unfolded(&self, point: Point) -> Point {
        let folded: f64 = self.folds.iter().map(|fold| fold.uplift(point)).sum();
        let domed: f64 = self.domes.iter().map(|dome| dome.uplift(point)).sum();
        Point { z: point.z + folded + domed, ..point }
    }

    fn layer_at(&self, laid: Point) -> usize {
        self.layers.iter().rposition(|layer| layer.depth_into(laid) >= 0.0).unwrap_or(0)
    }
}
