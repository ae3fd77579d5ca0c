//! All that the kernel needs to know of the earth, laid out as a field is.

use rayon::prelude::*;

use super::free_surface::moved;
use super::layout::ByGroup;
use super::pml::{Edge, Profile, THICKNESS};
use super::stencil::{MAX_RADIUS, Stencil};
use super::{Clock, Domain, FreeSurface, Layout, Model, Order, Pages, X, Y, Z};
use crate::Result;

pub(crate) struct Medium {
    pub domain: Domain,
    pub layout: Layout,
    pub(super) order: Order,
    pub(super) stencil: Stencil,
    /// `(v dt / dz)²`, and zero in the air and the halos.
    pub(super) courant: Pages<f32>,
    /// What density adds to the stencil's centre, times `courant`.
    pub(super) density: Option<Pages<f32>>,
    /// What a free surface adds to the stencil.
    pub(super) surface: Option<ByGroup<Link>>,
    /// The PML at the near and the far end of each axis.
    pub(super) edges: [[Option<Profile>; 2]; 3],
}

/// Each step adds `weight` times the cell `from` to the cell `to`. They lie within one arm of the stencil.
#[derive(Debug)]
pub(super) struct Link {
    pub to: usize,
    pub from: usize,
    pub weight: f32,
    /// That of `to`.
    pub row: u32,
}

impl Medium {
    pub fn new(model: &Model, domain: &Domain, clock: &Clock) -> Result<Self> {
        let layout = domain.layout();
        let scale = (clock.step / model.spacing[Z]) as f32;
        let courant = fill(domain, |place, _, column| {
            domain.sample(model, &model.velocity, place, column);
            column.iter_mut().for_each(|speed| *speed = (*speed * scale).powi(2));
            if let Some(free_surface) = &model.free_surface {
                let is_air = |(_, z): &(_, isize)| free_surface.is_air(domain, [*z, place[0], place[1]]);
                column.iter_mut().zip(domain.corner[Z]..).take_while(is_air).for_each(|(air, _)| *air = 0.0);
            }
        })?;
        let density = model.root_density.as_ref().map(|_| {
            fill(domain, |place, [x, y], column| {
                let terms = model.density_terms(domain, place).unwrap_or_default();
                let products =
                    terms.iter().zip(&courant[layout.column(x, y)]).map(|(term, courant)| term * courant);
                column.iter_mut().zip(products).for_each(|(cell, product)| *cell = product);
            })
        });
        let edge = |axis: usize, is_far: bool| {
            let absorbs = axis < model.dimensions() && (is_far || axis != Z || model.free_surface.is_none());
            absorbs.then(|| {
                let aspect = model.aspects()[axis];
                let courant = (aspect * greatest_at_edge(&courant, &layout, axis, is_far)).sqrt();
                Profile::new(&Edge { axis, is_far, courant, aspect, peak: clock.peak_angle() })
            })
        };
        Ok(Self {
            domain: domain.clone(),
            layout,
            order: model.order,
            stencil: Stencil::new(model.order, model.aspects()),
            density: density.transpose()?,
            surface: model
                .free_surface
                .as_ref()
                .map(|free_surface| links(model, free_surface, domain, &courant)),
            edges: [Z, X, Y].map(|axis| [edge(axis, false), edge(axis, true)]),
            courant,
        })
    }

    pub fn bytes_for(model: &Model, layout: &Layout) -> f64 {
        let arrays = 1 + usize::from(model.root_density.is_some());
        // A rough surface changes about this many weights in a column. Sorting them takes as much again.
        let links =
            model.free_surface.as_ref().map_or(0, |_| 2 * model.dimensions() * model.order.radius().pow(2));
        arrays as f64 * Pages::<f32>::bytes_for(layout.len() as f64)
            + (2 * links * size_of::<Link>() * layout.size[X] * layout.size[Y]) as f64
    }

    /// What a force at each cell of a column adds to the next step, over dz².
    pub fn yield_of(&self, x: usize, y: usize) -> &[f32] {
        &self.courant[self.layout.column(x, y)]
    }
}

/// An array whose columns are made from their places in the model and in the domain.
fn fill(domain: &Domain, make: impl Fn([isize; 2], [usize; 2], &mut [f32]) + Sync) -> Result<Pages<f32>> {
    let layout = domain.layout();
    let mut array = Pages::zeros(layout.len())?;
    let planes = array[layout.origin..].par_chunks_mut(layout.strides[Y]).take(layout.size[Y]);
    planes.enumerate().for_each(|(y, plane)| {
        for ((x, place), column) in domain.columns(y).zip(plane.chunks_mut(layout.strides[X])) {
            make(place, [x, y], &mut column[..layout.size[Z]]);
        }
    });
    Ok(array)
}

/// The greatest value in the innermost slice of a PML.
fn greatest_at_edge(array: &[f32], layout: &Layout, axis: usize, is_far: bool) -> f64 {
    let mut ranges = layout.size.map(|size| 0..size);
    let slice = if is_far { layout.size[axis] - THICKNESS } else { THICKNESS - 1 };
    ranges[axis] = slice..slice + 1;
    let [rows, xs, ys] = ranges;
    let columns = ys.flat_map(|y| xs.clone().map(move |x| &array[layout.column(x, y)]));
    columns.flat_map(|column| &column[rows.clone()]).copied().fold(0.0, f32::max).into()
}

/// The difference between the stencil under a surface and the plain one.
fn links(model: &Model, free_surface: &FreeSurface, domain: &Domain, courant: &[f32]) -> ByGroup<Link> {
    let (layout, plain) = (domain.layout(), model.order.second_derivative());
    let plain = |away: usize| if away == 0 { -2.0 * plain.iter().sum::<f64>() } else { plain[away - 1] };
    let radius = model.order.radius() as isize;
    let mut links = Vec::new();
    let columns = (0..layout.size[Y]).flat_map(|y| domain.columns(y));
    for arm in columns.flat_map(|(_, place)| free_surface.arms(model, domain, place)) {
        let cell = domain.local(arm.cell);
        let to = layout.index(cell);
        for away in
            (-radius..=radius).filter(|&away| !free_surface.is_air(domain, moved(arm.cell, arm.axis, away)))
        {
            let change = arm.weights[MAX_RADIUS.wrapping_add_signed(away)] - plain(away.unsigned_abs());
            if change.abs() > 1e-9 {
                let from = to.wrapping_add_signed(away * layout.strides[arm.axis] as isize);
                let weight = (change * model.aspects()[arm.axis]) as f32 * courant[to];
                links.push(Link { to, from, weight, row: cell[Z] as u32 });
            }
        }
    }
    ByGroup::new(&layout, links, |link| link.to)
}
