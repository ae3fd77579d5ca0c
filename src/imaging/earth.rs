//! Velocity, density and the surface, checked and put on the propagator's grid.

use super::{Order, Surface};
use crate::survey::{Horizon, Point};
use crate::wave::{FreeSurface, Model, Position};
use crate::{Cube, Error, Header, Result, earth};

pub(super) const WATER_DENSITY: f64 = 1000.0;
/// Across a sharper contrast in density, the stencil's negative weights could outweigh its positive ones.
const SHARPEST_CONTRAST: f32 = 8.0;
/// The most rows that a model may have, or lie from the sea surface.
const MOST_ROWS: f64 = 200_000.0;

pub(super) struct Earth {
    /// That of the velocity, in SI units and without axes past the last of space.
    pub header: Header,
    pub model: Model,
    /// The free surface, if there is one.
    pub surface: Option<Horizon>,
}

impl Earth {
    pub fn new(velocity: Cube, density: Option<Cube>, surface: &Surface, order: Order) -> Result<Self> {
        let velocity = velocity.into_si()?;
        let surface = match surface {
            Surface::Absorbing => None,
            Surface::Free => Some(Horizon::flat(0.0)),
            Surface::Topography(horizon) => {
                horizon.require_cover(&velocity.header)?;
                Some(horizon.seen_by(&velocity.header))
            }
        };
        let Cube { mut header, samples } = match &surface {
            Some(surface) => earth::velocity_under(velocity, surface)?,
            None => earth::velocity(velocity)?,
        };
        header.axes = (0..header.rank().max(2)).map(|axis| header.axis(axis).clone()).collect();
        for (axis, label) in header.axes.iter_mut().zip(["Depth", "x", "y"]) {
            let label = if axis.label.is_empty() { label.into() } else { axis.label.clone() };
            *axis = axis.clone().labelled(&label, "m");
        }
        let depth = header.axis(0);
        if depth.n as f64 + depth.position(0.0).abs() > MOST_ROWS {
            let cause = format!("it reaches more than {MOST_ROWS} rows from z = 0");
            return Err(Error::input(&header.name, cause, "check n1, o1 and d1"));
        }
        let model = Model {
            size: [0, 1, 2].map(|axis| header.axis(axis).n),
            spacing: [0, 1, 2].map(|axis| header.axis(axis).d),
            sea_level: depth.position(0.0),
            order,
            velocity: samples,
            root_density: density
                .map(|density| root_density(density, &header, surface.as_ref()))
                .transpose()?,
            free_surface: surface.as_ref().map(|surface| free_surface(surface, &header)).transpose()?,
        };
        Ok(Self { header, model, surface })
    }

    pub fn position(&self, point: Point) -> Position {
        let along = |axis: usize, coordinate| self.header.axis(axis).position(coordinate);
        [
            along(0, point.z),
            along(1, point.x),
            if self.model.dimensions() == 3 { along(2, point.y) } else { 0.0 },
        ]
    }

    /// For each column, the first row that scatters: it lies in the ground and under the sea floor.
    pub fn first_scatterers(&self, seabed: Option<&Horizon>) -> Result<Vec<usize>> {
        let ([rows, columns, planes], depth) = (self.model.size, self.header.axis(0));
        let floors = seabed.map(|seabed| seabed.on_grid(&self.header));
        let first = |column: usize| {
            let floor =
                floors.as_ref().map_or(0.0, |floors| (depth.position(floors[column]) + 1e-4).floor() + 1.0);
            let ground = self
                .model
                .free_surface
                .as_ref()
                .map_or(0, |it| it.first_ground(column % columns, column / columns));
            (floor.max(ground as f64) as usize).min(rows)
        };
        let firsts: Vec<usize> = (0..columns * planes).map(first).collect();
        match seabed {
            Some(seabed) if firsts.iter().all(|&first| first == rows) => {
                let cause = format!("all of {} lies on or above it, so nothing scatters", self.header.name);
                Err(Error::input(format!("seabed={}", seabed.name()), cause, "give its depth in metres"))
            }
            _ => Ok(firsts),
        }
    }
}

fn free_surface(surface: &Horizon, header: &Header) -> Result<FreeSurface> {
    let [z, x, y] = [0, 1, 2].map(|axis| header.axis(axis).clone());
    if surface.on_grid(header).iter().any(|&depth| z.position(depth).abs() > MOST_ROWS) {
        let cause = format!("the surface lies far from {}", header.name);
        return Err(Error::input(surface.name(), cause, "check its depths and their unit"));
    }
    let (size, surface) = ([z.n, x.n, y.n], surface.clone());
    let clamped = |axis: &crate::Axis, at: f64| axis.o + axis.d * at.clamp(0.0, (axis.n - 1) as f64);
    Ok(FreeSurface::new(size, move |at_x, at_y| {
        z.position(surface.depth_at(clamped(&x, at_x), clamped(&y, at_y)))
    }))
}

fn root_density(density: Cube, grid: &Header, surface: Option<&Horizon>) -> Result<Vec<f32>> {
    let density = density.into_si()?;
    let coincides = |axis| {
        let (own, other) = (density.header.axis(axis), grid.axis(axis));
        own.coincides_with(other) || own.n == 1 && other.n == 1
    };
    if !(0..3).all(coincides) {
        let cause =
            format!("its grid ({}) is not that of {} ({})", density.header.shape(), grid.name, grid.shape());
        return Err(Error::input(
            &density.header.name,
            cause,
            "give both the same n, o and d, with cube-resample",
        ));
    }
    let Cube { header, mut samples } = match surface {
        Some(surface) => earth::density_under(density, surface)?,
        None => earth::density(density)?,
    };
    let mut stride = 1;
    for axis in grid.axes.iter() {
        let is_sharp = |(index, (a, b)): &(usize, (&f32, &f32))| {
            a.max(**b) > SHARPEST_CONTRAST * a.min(**b) && index / stride % axis.n + 1 < axis.n
        };
        if let Some((index, (a, b))) = samples.iter().zip(&samples[stride..]).enumerate().find(is_sharp) {
            let cause = format!("at {} it jumps from {a} to {b} kg/m3", header.place(index));
            let remedy =
                format!("keep neighbours within {SHARPEST_CONTRAST} times each other; for air use topo=");
            return Err(Error::input(&header.name, cause, remedy));
        }
        stride *= axis.n;
    }
    samples.iter_mut().for_each(|density| *density = (*density / WATER_DENSITY as f32).sqrt());
    Ok(samples)
}
