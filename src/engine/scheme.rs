//! What every wave equation shares on one domain: the stencil, the speeds, the free surface and the edges.

use std::ops::{Add, Mul};

use super::layout::ByGroup;
use super::pml::{self, Profile};
use super::stencil::Stencil;
use super::{Layout, Pages};

/// 2⁻³⁴, the value of a field at rest.
///
/// Ahead of a wavefront, finite differences leave values that shrink without end, and many CPUs stall on those below
/// 2⁻¹²⁶. Rust leaves a changed floating-point mode undefined, so they are not flushed. Instead a field at rest is a
/// small constant, which the wave equation keeps, and rounding swallows whatever is far below it.
pub(super) const REST: f32 = 1.0 / (1u64 << 34) as f32;
/// 2²⁸, the peak to which all that is injected is scaled, so that the constant shows in no result.
pub(super) const SOURCE_PEAK: f64 = (1u64 << 28) as f64;

pub(crate) struct Scheme {
    pub(super) layout: Layout,
    pub(super) arrays: Arrays,
    pub(super) stencil: Stencil,
    /// `(v dt / dz)²`, and zero in the air and the halos.
    pub(super) courant: Pages<f32>,
    /// What a stretch makes of the stencil, if there is one.
    pub(super) rows: Option<Rows>,
    /// What ties two fields together, if there are two.
    pub(super) coupling: Option<Coupling<Pages<f32>>>,
    /// In a staggered scheme, the factor on the change of each field and then of each flux, a pitch apart.
    pub(super) moduli: Option<Pages<f32>>,
    /// What a free surface or a sea floor adds to the stencil of the fields, and of a staggered scheme's fluxes.
    pub(super) links: Option<ByGroup<Link>>,
    pub(super) flux_links: Option<ByGroup<Link>>,
    /// The PML at the near and the far end of each axis.
    pub(super) edges: [[Option<Profile>; 2]; 3],
}

/// Constants for each row of a stretched domain.
pub(super) struct Rows {
    /// The factor on the horizontal weights.
    pub across: Vec<f32>,
    /// What is added to the centre of the vertical stencil.
    pub terms: Vec<f32>,
    /// The centre of the whole Laplacian.
    pub centres: Vec<f32>,
}

/// How many arrays of each kind an equation needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arrays {
    /// The pressure across the rock's axis, and in anisotropic rock its excess over that along the axis. In a solid,
    /// the stresses.
    pub fields: usize,
    /// State that only its own cell reads.
    pub memories: usize,
    /// Written in a first pass of each step, and read by the neighbours in the second.
    pub fluxes: usize,
    /// Constants of the rock.
    pub coefficients: usize,
    /// Whether the fields and the fluxes are each other's rates of change. Both are then stepped in place, half a step
    /// apart. Otherwise the fields take the leapfrog of a second derivative in time.
    pub is_staggered: bool,
}

/// One array of a wave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plane {
    Field(usize),
    Flux(usize),
}

impl Arrays {
    pub const PLAIN: Self = Self { fields: 1, memories: 0, fluxes: 0, coefficients: 1, is_staggered: false };

    /// Whether there is just one field, which holds all that there is to see of a wave.
    pub fn is_plain(self) -> bool {
        self.fields == 1 && self.memories == 0
    }

    /// Whether the rock is anisotropic, which couples two fields.
    pub fn is_coupled(self) -> bool {
        self.fields == 2
    }

    pub fn is_tilted(self) -> bool {
        self.is_coupled() && self.fluxes > 0
    }

    /// Whether it has fluxes that no later step reads.
    pub(super) fn has_passing_fluxes(self) -> bool {
        self.fluxes > 0 && !self.is_staggered
    }

    /// The same without those.
    pub(super) fn lasting(self) -> Self {
        if self.has_passing_fluxes() { Self { fluxes: 0, ..self } } else { self }
    }

    /// The values that each cell of the PML keeps for its axis.
    pub(super) fn absorbed(self) -> usize {
        if self.is_staggered { 2 * self.fluxes } else { pml::MEMORIES }
    }

    /// The samples of a wave: its fields now and a step ago, its memories and fluxes, and the PML's memory.
    pub(super) fn lengths(self, layout: &Layout) -> [usize; 4] {
        let level = self.fields * layout.pitch();
        let absorbed = pml::lengths(layout, self.absorbed()).iter().sum();
        [
            level,
            if self.is_staggered { 0 } else { level },
            (self.memories + self.fluxes) * layout.pitch(),
            absorbed,
        ]
    }

    pub(super) fn state_bytes(self, layout: &Layout) -> f64 {
        self.lengths(layout).iter().map(|&length| Pages::<f32>::bytes_for(length as f64)).sum()
    }
}

impl Scheme {
    /// What a force on each field is multiplied by.
    pub(super) fn yields(&self) -> &[f32] {
        self.moduli.as_ref().unwrap_or(&self.courant)
    }

    /// One of the `moduli`.
    #[inline(always)]
    pub(super) fn modulus(&self, plane: Plane) -> &[f32] {
        let number = match plane {
            Plane::Field(field) => field,
            Plane::Flux(flux) => self.arrays.fields + flux,
        };
        &self.yields()[number * self.layout.pitch()..][..self.layout.len()]
    }
}

/// The stiffness that ties the pressure p across the rock's axis to the pressure q along it:
///
/// ```text
/// | p |          | a² + e   a | | across |
/// | q |_tt = v²  |   a      1 | | along  |,    a = 1 + α = √(1 + 2δ),    e = 2 (ε - δ)
/// ```
///
/// In these terms it is symmetric and nowhere negative, however α and e are rounded.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Coupling<T> {
    pub alpha: T,
    pub anellipticity: T,
}

impl<T: Copy + Add<Output = T> + Mul<Output = T>> Coupling<T> {
    /// The second derivatives in time of the fields, p and p - q, over v². In isotropic rock the second is 0.
    #[inline(always)]
    pub fn respond(self, across: T, along: T) -> [T; 2] {
        let axial = across + along + self.alpha * across;
        let excess = self.alpha * axial + self.anellipticity * across;
        [axial + excess, excess]
    }
}

impl Coupling<f32> {
    /// `1 + 2ε`, the squared speed across the axis over that along it.
    pub fn bulge(self) -> f32 {
        self.respond(1.0, 0.0)[0]
    }
}

/// Each step adds `weight` times the cell `from` to the cell `to`. They lie within one arm of the stencil. In a
/// staggered scheme one is counted among all fields, and the other among all fluxes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub to: usize,
    pub from: usize,
    pub weight: f32,
    /// That of `to`.
    pub row: u32,
    pub is_vertical: bool,
}
