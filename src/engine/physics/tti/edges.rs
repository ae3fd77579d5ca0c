//! How a tilt ends before the PML, in which it would be unstable.
//!
//! Rock that merely lost its tilt would be faster along some edges than the model is, and would reflect all of a wave
//! that grazes them. So its velocity changes as the tilt fades, to keep the speed of a ray along the edge. Elliptical
//! rock is then the same rock in coordinates that are sheared and stretched, and reflects next to nothing.

use super::{FADE, Tti};
use crate::engine::column::{self, Column};
use crate::engine::physics::{Moduli, Physics, Site};
use crate::engine::pml::THICKNESS;
use crate::engine::scheme::Scheme;
use crate::engine::{Model, X, Y, Z};

/// The cells at each edge that have no tilt, since K must reach no cell of the PML.
pub(super) fn upright_cells(model: &Model) -> usize {
    THICKNESS + model.differences.radius()
}

/// For each row, the share of the tilt that the edges across z, x and y each leave.
pub(super) fn shares(column: Column) -> impl Iterator<Item = [f32; 3]> {
    let Column { model, domain, .. } = column;
    let outside = (upright_cells(model) - 1) as f32;
    let inside = move |cells: usize| match (cells as f32 - outside) / FADE as f32 {
        1.0.. => 1.0,
        part => (std::f32::consts::FRAC_PI_2 * part.max(0.0)).sin().powi(2),
    };
    let between = move |axis: usize, cell: usize| {
        let near = if axis == Z && model.free_surface.is_some() { 1.0 } else { inside(cell) };
        if axis < model.dimensions() { near * inside(domain.size[axis] - 1 - cell) } else { 1.0 }
    };
    let [x, y] = column.local();
    let sideways = [between(X, x), between(Y, y)];
    (0..domain.size[Z]).map(move |row| [between(Z, row), sideways[0], sideways[1]])
}

/// Changes the Courant number wherever the edges take from the tilt. `factors` is any array on the domain, to write over.
pub(super) fn keep_speeds(
    rock: &Tti,
    Site { model, domain, .. }: Site,
    scheme: &mut Scheme,
    factors: &mut [f32],
) {
    let stencils = model.row_stiffnesses(domain);
    // The upright columns at an edge all stand for the same one of the model, so only the innermost is worked out.
    let innermost = |column: Column| {
        let (upright, own) = (upright_cells(model), column.local());
        [X, Y].map(|axis| match domain.size[axis] {
            1 => 0,
            size => own[axis - 1].clamp(upright - 1, size - upright),
        })
    };
    column::update(model, domain, factors, &|column, factors| {
        if innermost(column) != column.local() {
            return;
        }
        let mut above = None;
        for (((factor, cell), [_, level_weights]), shares) in
            factors.iter_mut().zip(column.cells()).zip(&stencils).zip(shares(column))
        {
            let given = (cell, *level_weights, shares);
            *factor = match above {
                _ if shares == [1.0; 3] => 1.0,
                Some((same, factor)) if same == given => factor,
                _ => faded_factor(rock.moduli(cell), &shares[..model.dimensions()], *level_weights),
            };
            above = Some((given, *factor));
        }
    });
    let layout = scheme.layout;
    column::update(model, domain, &mut scheme.courant, &|column, courants| {
        let [x, y] = innermost(column);
        courants
            .iter_mut()
            .zip(&factors[layout.column(x, y)])
            .for_each(|(courant, factor)| *courant *= factor);
    });
}

fn faded_factor(moduli: Moduli, shares: &[f32], level_weights: f64) -> f32 {
    let Some(axis) = moduli.axis else { return 1.0 };
    let faded = Faded { moduli, axis, share: shares.iter().product() };
    faded.factor(shares).min(faded.greatest_factor(level_weights) as f32)
}

/// Rock with a share of its tilt. Its speeds are squared, and over the squared velocity.
#[derive(Clone, Copy)]
struct Faded {
    moduli: Moduli,
    axis: [f32; 3],
    share: f32,
}

impl Faded {
    /// What v² must be multiplied by where the edges leave these shares. It is a mean over the axes along each edge, and
    /// in a corner over the edges, by what each takes.
    fn factor(self, shares: &[f32]) -> f32 {
        let along_edges = |rock: Self| -> f32 {
            let edges = shares.iter().enumerate().filter(|(_, share)| **share < 1.0);
            let speeds = edges.flat_map(|(across, share)| {
                let axes = (0..shares.len()).filter(move |along| *along != across);
                axes.map(move |along| (1.0 - share) * rock.ray_speed(along, across))
            });
            speeds.sum()
        };
        along_edges(Self { share: 1.0, ..self }) / along_edges(self)
    }

    /// The most that the time step allows for, if this share of the Laplacian's weights is level.
    fn greatest_factor(self, level: f64) -> f64 {
        let upright = f64::from(1.0 - self.share) * level;
        let [least, most] =
            [upright, upright + f64::from(self.share)].map(|across| self.moduli.stiffness(across));
        (self.moduli.tilted_stiffness(level) / least.max(most)).min(self.moduli.edge_factor())
    }

    /// No plane wave sweeps along an edge more slowly than the ray that lies in it. A parabola through three slants
    /// finds that one.
    fn ray_speed(self, along: usize, across: usize) -> f32 {
        const SLANT: f32 = 0.25;
        let sweep = |slant: f32| {
            let mut wavenumber = [0.0; 3];
            wavenumber[along] = 1.0;
            wavenumber[across] = slant;
            self.squared_frequency(wavenumber)
        };
        let [before, square, after] = [-SLANT, 0.0, SLANT].map(sweep);
        sweep(SLANT * (0.5 * (before - after) / (before + after - 2.0 * square).max(1e-6)).clamp(-2.0, 2.0))
    }

    #[inline(always)]
    fn squared_frequency(self, wavenumber: [f32; 3]) -> f32 {
        let dot = |other: [f32; 3]| (0..3).map(|axis| wavenumber[axis] * other[axis]).sum::<f32>();
        let along = (1.0 - self.share) * wavenumber[Z].powi(2) + self.share * dot(self.axis).powi(2);
        let across = dot(wavenumber) - along;
        let coupling = self.moduli.coupling;
        let half_trace = 0.5 * (coupling.bulge() * across + along);
        half_trace + (half_trace * half_trace - coupling.anellipticity * across * along).max(0.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::scheme::Coupling;

    #[test]
    fn an_ellipse_that_loses_its_tilt_keeps_its_impedance_across_the_edge() {
        let bulge = 1.4f32;
        let coupling = Coupling { alpha: bulge.sqrt() - 1.0, anellipticity: 0.0 };
        for tilt in [0.0f32, 35.0, -60.0, 90.0] {
            let (sin, cos) = tilt.to_radians().sin_cos();
            let rock =
                Faded { moduli: Moduli { coupling, ..Moduli::PLAIN }, axis: [cos, sin, 0.0], share: 0.0 };
            let [vertical, level] = [cos, sin].map(|part| bulge - (bulge - 1.0) * part * part);
            assert!((rock.factor(&[0.0, 1.0]) - 1.0 / vertical).abs() < 1e-4, "{tilt}");
            assert!((rock.factor(&[1.0, 0.0]) - bulge / level).abs() < 1e-4, "{tilt}");
        }
    }
}
