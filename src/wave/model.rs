//! The earth on its grid, and the longest time step that it allows.
//!
//! Density changes only the stencil's centre. With the buoyancy between two cells taken as `1 / √(ρ ρ')`,
//! the field `q = p / √ρ` obeys the equation of constant density plus a term in q itself:
//!
//! ```text
//! ρ ∇·(∇p / ρ) / √ρ = ∇²q + q Σ w (1 - √(ρ / ρ'))
//! ```

use rayon::prelude::*;

use super::{Domain, FreeSurface, Order, Position, X, Y, Z};

pub(crate) struct Model {
    pub size: [usize; 3],
    /// In metres.
    pub spacing: [f64; 3],
    /// The row, perhaps outside the model, at which z = 0.
    pub sea_level: f64,
    pub order: Order,
    pub velocity: Vec<f32>,
    /// The square root of the density over that of water.
    pub root_density: Option<Vec<f32>>,
    /// The free surface. Without one the top absorbs.
    pub free_surface: Option<FreeSurface>,
}

impl Model {
    pub fn dimensions(&self) -> usize {
        if self.size[Y] > 1 { 3 } else { 2 }
    }

    /// An area in 2D.
    pub fn cell_volume(&self) -> f64 {
        self.spacing[..self.dimensions()].iter().product()
    }

    /// The least and the greatest velocity.
    pub fn speeds(&self) -> [f64; 2] {
        let extremes = |[low, high]: [f32; 2], &speed: &f32| [low.min(speed), high.max(speed)];
        let pieces =
            self.velocity.par_chunks(1 << 16).flat_map_iter(|it| it.iter().fold([f32::MAX, 0.0], extremes));
        pieces.collect::<Vec<_>>().iter().fold([f32::MAX, 0.0], extremes).map(f64::from)
    }

    pub fn speed_at(&self, position: Position) -> f64 {
        self.velocity[self.nearest(position)].into()
    }

    /// Over that of water.
    pub fn density_at(&self, position: Position) -> f64 {
        self.root_density.as_ref().map_or(1.0, |root| f64::from(root[self.nearest(position)]).powi(2))
    }

    fn nearest(&self, position: Position) -> usize {
        self.index([Z, X, Y].map(|axis| (position[axis].round() as usize).min(self.size[axis] - 1)))
    }

    pub fn index(&self, [z, x, y]: [usize; 3]) -> usize {
        z + self.size[Z] * (x + self.size[X] * y)
    }

    /// (dz / d)² for each axis, and 0 for one that is absent.
    pub(super) fn aspects(&self) -> [f64; 3] {
        let aspect = |axis: usize| (self.spacing[Z] / self.spacing[axis]).powi(2);
        [1.0, aspect(X), if self.dimensions() == 3 { aspect(Y) } else { 0.0 }]
    }

    /// The highest angular frequency that the grid carries at this speed, were time continuous.
    pub fn top_frequency(&self, speed: f64) -> f64 {
        speed * self.plain_stiffness().sqrt() / self.spacing[Z]
    }

    fn plain_stiffness(&self) -> f64 {
        self.order.nyquist_response() * self.aspects().iter().sum::<f64>()
    }

    /// Leapfrog is stable while `ω dt < 2` for every mode, and by Gershgorin's theorem no `ω²` exceeds
    /// the largest sum of the sizes of one cell's weights.
    pub fn stable_step(&self) -> f64 {
        const SAFETY: f64 = 0.98;
        if self.root_density.is_none() && self.free_surface.is_none() {
            return SAFETY * 2.0 / self.top_frequency(self.speeds()[1]);
        }
        let domain = Domain::whole(self);
        let stiffest = |column: usize| {
            let (x, y) = ((column % self.size[X]) as isize, (column / self.size[X]) as isize);
            let mut speeds = vec![0.0; domain.size[Z]];
            domain.sample(self, &self.velocity, [x, y], &mut speeds);
            let mut sums = vec![self.plain_stiffness(); speeds.len()];
            let terms = self.density_terms(&domain, [x, y]).unwrap_or_default();
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum -= f64::from(term).min(0.0));
            for arm in
                self.free_surface.iter().flat_map(|free_surface| free_surface.arms(self, &domain, [x, y]))
            {
                let excess =
                    arm.weights.iter().map(|it| it.abs()).sum::<f64>() - self.order.nyquist_response();
                sums[(arm.cell[Z] - domain.corner[Z]) as usize] += self.aspects()[arm.axis] * excess;
            }
            sums.iter().zip(speeds).map(|(sum, speed)| sum * f64::from(speed).powi(2)).fold(0.0, f64::max)
        };
        let top = (0..self.size[X] * self.size[Y]).into_par_iter().map(stiffest).reduce(|| 0.0, f64::max);
        SAFETY * 2.0 * self.spacing[Z] / top.sqrt()
    }

    /// What density adds to the stencil's centre, down a column of a domain.
    pub(super) fn density_terms(&self, domain: &Domain, [x, y]: [isize; 2]) -> Option<Vec<f32>> {
        let (roots, depth) = (self.root_density.as_ref()?, domain.size[Z]);
        let [mut own, mut other, mut terms] = [(); 3].map(|()| vec![0.0; depth]);
        domain.sample(self, roots, [x, y], &mut own);
        for axis in 0..self.dimensions() {
            for (weight, away) in self.order.second_derivative().iter().zip(1..) {
                for away in [-away, away] {
                    match axis {
                        Z => (0..depth)
                            .for_each(|z| other[z] = own[z.saturating_add_signed(away).min(depth - 1)]),
                        X => domain.sample(self, roots, [x + away, y], &mut other),
                        _ => domain.sample(self, roots, [x, y + away], &mut other),
                    }
                    let weight = (weight * self.aspects()[axis]) as f32;
                    for (term, (own, other)) in terms.iter_mut().zip(own.iter().zip(&other)) {
                        *term += weight * (1.0 - own / other);
                    }
                }
            }
        }
        Some(terms)
    }
}
