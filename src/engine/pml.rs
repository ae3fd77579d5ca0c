//! The absorbing edges: a convolutional perfectly matched layer.
//!
//! Along each axis the second derivative `D u` becomes `(D u + δψ) + ζ`, where
//!
//! ```text
//! ψ ← b ψ + a δu            on the faces of a cell
//! ζ ← b ζ + a (D u + δψ)    at its centre
//! ```
//!
//! and δ is the two-point difference. At each frequency that is a symmetric operator times a diagonal one
//! which is 1 outside the layer. So waves between points outside it are reciprocal, and the same steps run
//! on reversed time are their own exact adjoint. Each cell keeps its own copy of ψ for both faces, which
//! leaves the order of cells free.
//!
//! A staggered scheme stretches each first derivative with a ψ of its own.
//!
//! The second-order form stretches only the three-point part of D. The rest reflects more the finer the grid is for the wave, so
//! on a fine grid, which has no need of it, the layer drops it.

use super::stencil::MAX_RADIUS;
use super::{BAND, Differences, Layout, X, Y, Z};

/// In cells.
pub(super) const THICKNESS: usize = 12;
/// Minus the logarithm of the reflection at normal incidence, were the grid fine. Grazing waves need this much.
const STRENGTH: f64 = 30.0;
/// The layer lets go of frequencies under this share of the band's lowest, so that nothing static grows in it.
const SHIFT: f64 = 0.3;
/// A grid is fine if its slowest wave turns by less than this many radians in a cell, at the wavelet's peak.
const FINE: f64 = 0.24;

/// A band that begins under this share of its peak holds waves for which any grid is fine.
const LONG: f64 = 0.07;

/// In a solid a PML lets guided waves grow, so the layer also damps the velocities, by a share of its own damping. That
/// reflects, so it is least where waves enter, more where they have faded, and most in thin beds, which guide them.
/// These three were chosen on flat beds, whose reflections are known, and on rock that jumps from cell to cell.
const SHARE_AT_ENTRY: f64 = 0.01;
const SHARE_AT_END: f64 = 0.3;
const SHARE_OF_ROUGHNESS: f64 = 0.3;

/// ψ on both faces, and ζ.
pub(super) const MEMORIES: usize = 3;
/// How many cells at each end of an axis have memory. Along z that is a whole band.
pub(super) const SLOTS: [usize; 3] = [BAND, THICKNESS, THICKNESS];

/// `a` and `b` for the lower face, the upper face and the centre of the cells at one end of an axis.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
pub(super) struct Profile {
    pub a: [[f32; BAND]; MEMORIES],
    pub b: [[f32; BAND]; MEMORIES],
    pub lowering: Option<Lowering>,
    /// What each step leaves of the velocities in a solid, where a PML alone lets surface waves grow.
    pub kept: [f32; BAND],
}

/// For each neighbour along the axis, and each slot, the change of weight that lowers D to second order.
pub(super) type Lowering = [[f32; BAND]; 2 * MAX_RADIUS + 1];

/// What sets the damping at one end of an axis.
pub(super) struct Edge {
    pub axis: usize,
    pub is_far: bool,
    /// The least `v dt / d` in the domain, and the greatest in the layer.
    pub courants: [f64; 2],
    /// `(dz / d)²`
    pub aspect: f64,
    /// The wavelet's peak and the start of its band, in radians per step.
    pub peak: f64,
    pub lowest: f64,
    pub differences: Differences,
    /// The mean change of the shear speed's logarithm from cell to cell along the edge.
    pub roughness: f64,
}

impl Profile {
    pub fn new(edge: &Edge) -> Self {
        let is_fine = edge.peak < FINE * edge.courants[0] || edge.lowest < LONG * edge.peak;
        let mut profile = Self { lowering: is_fine.then(|| lowering(edge)), ..Self::default() };
        let slots = SLOTS[edge.axis];
        for (memory, offset, scale) in [(0, 0.0, edge.aspect), (1, 1.0, edge.aspect), (2, 0.5, 1.0)] {
            for slot in 0..slots {
                let from_outside =
                    if edge.is_far { (slots - slot) as f64 - offset } else { slot as f64 + offset };
                let depth = (1.0 - from_outside / THICKNESS as f64).max(0.0);
                let damping = 2.0 * STRENGTH * edge.courants[1] / THICKNESS as f64 * depth.powi(3);
                let rate = damping + SHIFT * edge.lowest;
                // Backward Euler. The usual exponentials would damp far more than this at long steps.
                profile.a[memory][slot] = (-scale * damping / (1.0 + rate)) as f32;
                profile.b[memory][slot] = (1.0 / (1.0 + rate)) as f32;
                let share =
                    SHARE_AT_ENTRY + SHARE_AT_END * depth.powi(4) + SHARE_OF_ROUGHNESS * edge.roughness;
                profile.kept[slot] = (1.0 / (1.0 + share * damping)) as f32;
            }
        }
        profile
    }
}

/// With d the three-point difference, D is `d + d P(d) d`. In the layer that becomes `d + d W P(d) W d`, where W
/// falls from 1 to 0 so far inside that no cell outside sees a change. It stays symmetric.
fn lowering(edge: &Edge) -> Lowering {
    type Weights = [f64; 2 * MAX_RADIUS + 1];
    let difference = |values: Weights| -> Weights {
        let value = |index: usize| values.get(index).copied().unwrap_or(0.0);
        std::array::from_fn(|index| value(index.wrapping_sub(1)) - 2.0 * values[index] + value(index + 1))
    };
    let high_orders = |keeps: &dyn Fn(usize) -> bool| {
        let mask = |values: Weights| -> Weights {
            std::array::from_fn(|at| if keeps(at) { values[at] } else { 0.0 })
        };
        let mut power = mask(difference(std::array::from_fn(|index| f64::from(index == MAX_RADIUS))));
        let mut sum = [0.0; 2 * MAX_RADIUS + 1];
        for factor in &edge.differences.powers()[1..] {
            sum.iter_mut().zip(power).for_each(|(sum, term)| *sum += factor * term);
            power = difference(power);
        }
        difference(mask(sum))
    };
    let slots = SLOTS[edge.axis] as isize;
    let kept_from_outside = (THICKNESS + 1 - edge.differences.radius()) as isize;
    let mut lowering = Lowering::default();
    for slot in 0..slots {
        let keeps = |index: usize| {
            let cell = slot + index as isize - MAX_RADIUS as isize;
            (if edge.is_far { slots - 1 - cell } else { cell }) >= kept_from_outside
        };
        for (changes, (kept, all)) in
            lowering.iter_mut().zip(high_orders(&keeps).iter().zip(high_orders(&|_| true)))
        {
            changes[slot as usize] = (edge.aspect * (kept - all)) as f32;
        }
    }
    lowering
}

/// Which end of an axis a cell lies at, if any, and its slot there.
#[inline(always)]
pub(super) fn slot(layout: &Layout, axis: usize, cell: usize) -> Option<(usize, usize)> {
    let far = layout.size[axis] - SLOTS[axis];
    if cell < SLOTS[axis] { Some((0, cell)) } else { cell.checked_sub(far).map(|slot| (1, slot)) }
}

/// The size of the box of cells that have memory along an axis: the domain with its middle cut out.
#[inline(always)]
pub(super) fn extent(layout: &Layout, axis: usize) -> [usize; 3] {
    let mut size = layout.size;
    size[axis] = if size[axis] > 1 { 2 * SLOTS[axis] } else { 0 };
    size
}

/// The length of each axis's memory, if each cell has so many values.
pub(super) fn lengths(layout: &Layout, count: usize) -> [usize; 3] {
    [Z, X, Y].map(|axis| count * extent(layout, axis).iter().product::<usize>())
}
