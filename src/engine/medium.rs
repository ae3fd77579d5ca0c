//! A wave equation laid out on one domain, ready for the kernel.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};

use itertools::iproduct;
use rayon::prelude::*;

use super::column::{Column, fill};
use super::free_surface::moved;
use super::layout::ByGroup;
use super::physics::{Elastic, Moduli, Physics, Port, Site, Step};
use super::pml::{Edge, Profile, THICKNESS};
use super::scheme::{Coupling, Link, Plane, REST, Rows, Scheme};
use super::stencil::{MAX_RADIUS, Stencil};
use super::{Clock, Domain, FreeSurface, Layout, Model, Pages, X, Y, Z};
use crate::Result;

pub(crate) struct Medium {
    pub domain: Domain,
    pub layout: Layout,
    pub(super) scheme: Scheme,
    pub(super) step: Step,
}

impl Medium {
    pub fn new(model: &Model, physics: &dyn Physics, domain: &Domain, clock: &Clock) -> Result<Self> {
        let layout = domain.layout();
        let stencil = Stencil::new(model.differences, model.aspects());
        let mut scheme = Scheme {
            layout,
            arrays: physics.arrays(),
            rows: rows(model, domain, &stencil),
            stencil,
            courant: courant(model, domain, clock)?,
            coupling: None,
            moduli: None,
            links: None,
            flux_links: None,
            edges: Default::default(),
        };
        let step = physics.lay_out(Site { model, domain, clock }, &mut scheme)?;
        if let Some(surface) = model.free_surface.as_ref().filter(|_| !scheme.arrays.is_staggered) {
            scheme.links = Some(links(model, surface, domain, &scheme.courant));
        }
        scheme.edges = edges(model, clock, &scheme);
        step.meet_edges(&mut scheme);
        Ok(Self { domain: domain.clone(), layout, scheme, step })
    }

    pub fn bytes_for(model: &Model, physics: &dyn Physics, layout: &Layout) -> f64 {
        // A rough surface changes about this many weights in a column. Sorting them takes as much again.
        let links = model
            .free_surface
            .as_ref()
            .map_or(0, |_| 2 * model.dimensions() * model.differences.radius().pow(2));
        // So does a solid's floor, for each of its velocities.
        let links = links + 48 * physics.arrays().fluxes * usize::from(physics.arrays().is_staggered);
        physics.arrays().coefficients as f64 * Pages::<f32>::bytes_for(layout.len() as f64)
            + (2 * links * size_of::<Link>() * layout.size[X] * layout.size[Y]) as f64
    }

    /// For each row of a column, what a unit force on a port takes from an array: from the step before, or in a
    /// staggered scheme from the present one.
    pub(super) fn pushes(&self, physics: &dyn Physics, column: Column, port: Port, plane: Plane) -> Vec<f32> {
        let (Port::Pressure { which, .. }, Plane::Field(field)) = (port, plane) else {
            return vec![-1.0; self.layout.size[Z]];
        };
        let [x, y] = column.local();
        let cells = self.layout.column(x, y);
        let mut yields = self.scheme.courant[cells.clone()].to_vec();
        self.step.loss().iter().for_each(|loss| loss.scale_yields(cells.clone(), &mut yields));
        with_rock(physics, column, yields, |it| port.weight(it) * which.pushes(it.coupling)[field])
    }

    /// The transpose of that: the port's weight on an array of the adjoint wave.
    pub(super) fn reads(&self, physics: &dyn Physics, column: Column, port: Port, plane: Plane) -> Vec<f32> {
        if let (Port::Pressure { which, .. }, Plane::Field(field)) = (port, plane) {
            let weight = |it: &Moduli| port.weight(it) * which.reads(it.coupling)[field];
            return with_rock(physics, column, vec![1.0; self.layout.size[Z]], weight);
        }
        // Reversing time turns the velocities over.
        let sign = if let Plane::Flux(_) = plane { -1.0 } else { 1.0 };
        let [x, y] = column.local();
        let moduli = &self.scheme.modulus(plane)[self.layout.column(x, y)];
        moduli.iter().map(|modulus| if *modulus > 0.0 { sign / modulus } else { 0.0 }).collect()
    }

    /// Writes the pressure of these fields, times `unit`, to those cells of the model's grid that the domain holds.
    pub(super) fn copy_pressure(&self, model: &Model, fields: &[f32], unit: f64, grid: &mut [f32]) {
        let Self { domain, layout, scheme, .. } = self;
        let roots = model.root_density.as_ref().filter(|_| !scheme.arrays.is_staggered);
        let rows = (domain.corner[Z].max(0) as usize)..model.size[Z];
        let columns = domain.window[Y].clone().flat_map(|y| domain.window[X].clone().map(move |x| (x, y)));
        for (x, y) in columns {
            let top = [rows.start, x, y];
            let cells = layout.index(domain.local(top.map(|cell| cell as isize)))..;
            for (index, cell) in (model.index(top)..).zip(cells).take(rows.len()) {
                let excess = if scheme.arrays.is_coupled() { fields[cell + layout.pitch()] } else { 0.0 };
                let root = roots.map_or(1.0, |roots| roots[index]);
                let unit = unit * model.row_ratio((index % model.size[Z]) as isize).sqrt();
                grid[index] = (unit * f64::from((fields[cell] - excess - REST) * root)) as f32;
            }
        }
    }

    /// Raises each row to a column's `(v dt / dz)²` in its fastest direction, if that is more.
    pub(super) fn raise_to_courant(&self, [x, y]: [usize; 2], greatest: &mut [f32]) {
        let cells = self.layout.column(x, y);
        let courants = &self.scheme.courant[cells.clone()];
        let Scheme { rows, coupling, .. } = &self.scheme;
        if rows.is_none() && coupling.is_none() {
            return greatest.iter_mut().zip(courants).for_each(|(most, it)| *most = most.max(*it));
        }
        for (row, (most, cell)) in greatest.iter_mut().zip(cells).enumerate() {
            let bulge = coupling.as_ref().map_or(1.0, |it| {
                Coupling { alpha: it.alpha[cell], anellipticity: it.anellipticity[cell] }.bulge().max(1.0)
            });
            *most = most.max(courants[row] * bulge * rows.as_ref().map_or(1.0, |it| it.across[row]));
        }
    }
}

impl AsRef<Self> for Medium {
    fn as_ref(&self) -> &Self {
        self
    }
}

/// Each row's value times a function of its rock, which is 1 for plain rock.
fn with_rock(
    physics: &dyn Physics,
    column: Column,
    mut values: Vec<f32>,
    factor: impl Fn(&Moduli) -> f64,
) -> Vec<f32> {
    if !physics.arrays().is_plain() {
        let rows = values.iter_mut().zip(column.cells());
        rows.for_each(|(value, cell)| *value *= factor(&physics.moduli(cell)) as f32);
    }
    values
}

fn courant(model: &Model, domain: &Domain, clock: &Clock) -> Result<Pages<f32>> {
    let scale = (clock.step / model.spacing[Z]) as f32;
    fill(model, domain, |column, values| {
        column.velocity(values);
        values.iter_mut().for_each(|speed| *speed = (*speed * scale).powi(2));
        if let Some(stretch) = &model.stretch {
            values
                .iter_mut()
                .zip(domain.corner[Z]..)
                .for_each(|(it, row)| *it /= stretch.ratio(row).powi(2) as f32);
        }
        if let Some(surface) = &model.free_surface {
            let Column { place: [x, y], .. } = column;
            let is_air = |(_, z): &(_, isize)| surface.is_air(domain, [*z, x, y]);
            values.iter_mut().zip(domain.corner[Z]..).take_while(is_air).for_each(|(air, _)| *air = 0.0);
        }
    })
}

fn rows(model: &Model, domain: &Domain, stencil: &Stencil) -> Option<Rows> {
    let stretch = model.stretch.as_ref()?;
    let rows = || (domain.corner[Z]..).take(domain.size[Z]);
    let across: Vec<f32> = rows().map(|row| stretch.ratio(row).powi(2) as f32).collect();
    let [vertical, along_x, along_y] = stencil.centres.map(f64::from);
    let centre = |(row, across): (isize, &f32)| {
        let centre = vertical
            + stretch.centre_term(&model.differences, row)
            + f64::from(*across) * (along_x + along_y);
        // Weights whose sum were rounded above zero would let a constant field grow.
        (centre as f32).next_down()
    };
    let terms = rows().map(|row| stretch.centre_term(&model.differences, row) as f32).collect();
    Some(Rows { centres: rows().zip(&across).map(centre).collect(), terms, across })
}

fn edges(model: &Model, clock: &Clock, scheme: &Scheme) -> [[Option<Profile>; 2]; 3] {
    // The bits of positive numbers are ordered as they are. Less one, those of the air and the halos come last.
    let least = AtomicU32::new(u32::MAX);
    scheme.courant.par_chunks(1 << 19).for_each(|courants| {
        let bits = courants.iter().fold(u32::MAX, |bits, it| bits.min(it.to_bits().wrapping_sub(1)));
        least.fetch_min(bits, Ordering::Relaxed);
    });
    let least = f64::from(f32::from_bits(least.into_inner().wrapping_add(1)));
    let edge = |axis: usize, is_far: bool| {
        let absorbs = axis < model.dimensions() && (is_far || axis != Z || model.free_surface.is_none());
        absorbs.then(|| {
            let aspect = model.aspects()[axis];
            let greatest = greatest_at_edge(scheme, axis, is_far);
            let courants = [least, greatest].map(|courant| (aspect * courant).sqrt());
            Profile::new(&Edge {
                axis,
                is_far,
                courants,
                // A staggered scheme hands the layer derivatives that are scaled already.
                aspect: if scheme.arrays.is_staggered { 1.0 } else { aspect },
                peak: clock.peak_angle(),
                lowest: clock.lowest_angle(),
                differences: model.differences,
                roughness: roughness_at_edge(scheme, axis, is_far),
            })
        })
    };
    [Z, X, Y].map(|axis| [edge(axis, false), edge(axis, true)])
}

fn innermost_slice(layout: &Layout, axis: usize, is_far: bool) -> [Range<usize>; 3] {
    let mut ranges = layout.size.map(|size| 0..size);
    let slice = if is_far { layout.size[axis] - THICKNESS } else { THICKNESS - 1 };
    ranges[axis] = slice..slice + 1;
    ranges
}

/// That of a solid in the innermost slice of a PML, along the axis on which it is greater. It is 0 for any other medium.
fn roughness_at_edge(scheme: &Scheme, axis: usize, is_far: bool) -> f64 {
    let Some(rigidities) = Elastic::rigidities(scheme) else { return 0.0 };
    let layout = &scheme.layout;
    let [rows, xs, ys] = innermost_slice(layout, axis, is_far);
    let along = |other: usize| {
        let cells = iproduct!(ys.clone(), xs.clone(), rows.clone()).map(|(y, x, z)| layout.index([z, x, y]));
        let pairs = cells.map(|cell| [rigidities[cell], rigidities[cell + layout.strides[other]]]);
        let changes = pairs.filter(|[a, b]| a * b > 0.0).map(|[a, b]| f64::from(0.5 * (a / b).ln().abs()));
        let (count, sum) = changes.fold((0, 0.0), |(count, sum), change| (count + 1, sum + change));
        sum / f64::from(count.max(1))
    };
    [Z, X, Y]
        .into_iter()
        .filter(|other| *other != axis && layout.size[*other] > 1)
        .map(along)
        .fold(0.0, f64::max)
}

/// The greatest Courant number along an axis, in the innermost slice of its PML.
fn greatest_at_edge(scheme: &Scheme, axis: usize, is_far: bool) -> f64 {
    let layout = &scheme.layout;
    let [rows, xs, ys] = innermost_slice(layout, axis, is_far);
    let columns = ys.flat_map(|y| xs.clone().map(move |x| &scheme.courant[layout.column(x, y)]));
    let across = |row: usize| scheme.rows.as_ref().filter(|_| axis != Z).map_or(1.0, |it| it.across[row]);
    columns.flat_map(|column| rows.clone().map(|row| column[row] * across(row))).fold(0.0, f32::max).into()
}

/// The difference between the stencil under a surface and the plain one.
fn links(model: &Model, surface: &FreeSurface, domain: &Domain, courant: &[f32]) -> ByGroup<Link> {
    let layout = domain.layout();
    let plain = model.differences.second_derivative();
    let plain = |away: usize| if away == 0 { -2.0 * plain.iter().sum::<f64>() } else { plain[away - 1] };
    let radius = model.differences.radius() as isize;
    let mut links = Vec::new();
    let columns = (0..layout.size[Y]).flat_map(|y| (0..layout.size[X]).map(move |x| [x, y]));
    for arm in columns
        .flat_map(|local| surface.arms(&model.differences, domain, Column::of(model, domain, local).place))
    {
        let cell = domain.local(arm.cell);
        let to = layout.index(cell);
        for away in (-radius..=radius).filter(|&it| !surface.is_air(domain, moved(arm.cell, arm.axis, it))) {
            let change = arm.weights[MAX_RADIUS.wrapping_add_signed(away)] - plain(away.unsigned_abs());
            if change.abs() > 1e-9 {
                let from = to.wrapping_add_signed(away * layout.strides[arm.axis] as isize);
                let weight = (change * model.aspects()[arm.axis]) as f32 * courant[to];
                links.push(Link { to, from, weight, row: cell[Z] as u32, is_vertical: arm.axis == Z });
            }
        }
    }
    ByGroup::new(&layout, links, |link| link.to)
}
