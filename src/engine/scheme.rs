//! What every wave equation shares on one domain: the stencil, the speeds, the free surface and the edges.

use std::ops::{Add, Mul};

use super::layout::ByGroup;
use super::pml::Profile;
use super::stencil::Stencil;
use super::{Layout, Pages};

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
    /// What a free surface adds to the stencil.
    pub(super) surface: Option<ByGroup<Link>>,
    /// The PML at the near and the far end of each axis.
    pub(super) edges: [[Option<Profile>; 2]; 3],
}

/// For each row of a domain, the factor on the horizontal weights and the weight of the centre.
pub(super) struct Rows {
    pub across: Vec<f32>,
    pub centres: Vec<f32>,
}

/// How many arrays of each kind an equation needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arrays {
    /// The pressure across the rock's axis, and in anisotropic rock its excess over that along the axis.
    pub fields: usize,
    /// State that only its own cell reads.
    pub memories: usize,
    /// Written in a first pass of each step, and read by the neighbours in the second.
    pub fluxes: usize,
    /// Constants of the rock.
    pub coefficients: usize,
}

impl Arrays {
    /// Whether there is just one field, which holds all that there is to see of a wave.
    pub fn is_plain(self) -> bool {
        self.fields == 1 && self.memories == 0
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

/// Each step adds `weight` times the cell `from` to the cell `to`. They lie within one arm of the stencil.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub to: usize,
    pub from: usize,
    pub weight: f32,
    /// That of `to`.
    pub row: u32,
    pub is_vertical: bool,
}
