//! Splits a velocity into a smooth background, and the perturbation that scatters in it.

use crate::cube::memory;
use crate::signal::smooth;
use crate::survey::Horizon;
use crate::{Cube, Header, Result};

/// How the background is made.
pub(crate) struct Split {
    /// The Gaussian's standard deviation in depth, and sideways, in metres.
    pub radii: [f64; 2],
    /// At and above it lies water or air.
    pub top: Option<Horizon>,
    /// What is this fast is salt.
    pub salt: Option<f64>,
}

impl Split {
    /// Smooths slowness, which keeps traveltimes. Water, air and salt stay as they are and do not leak into
    /// the rest: the smooth slowness is G(mask / v) / G(mask).
    pub fn background(&self, velocity: &Cube) -> Result<Cube> {
        self.background_of(velocity, velocity)
    }

    /// The same for another property on the velocity's grid. Of a density it smooths the buoyancy.
    pub fn background_of(&self, property: &Cube, velocity: &Cube) -> Result<Cube> {
        let Cube { header, samples } = property;
        memory::check(16.0 * samples.len() as f64, &header.name)?;
        let mask = self.mask(velocity);
        let mut weight: Vec<f32> = mask.iter().map(|&smoothed| smoothed.into()).collect();
        let mut smooth: Vec<f32> = weight.iter().zip(samples).map(|(weight, v)| weight / v).collect();
        let shape = [0, 1, 2].map(|axis| header.axis(axis).n);
        let sigmas = [0, 1, 2]
            .map(|axis| (self.radii[axis.min(1)] / header.axis(axis).d).min(100.0 * shape[axis] as f64));
        smooth::gaussian(&mut smooth, &shape, &sigmas);
        smooth::gaussian(&mut weight, &shape, &sigmas);
        let (slowest, fastest) =
            samples.iter().fold((f32::MAX, 0f32), |(low, high), v| (low.min(*v), high.max(*v)));
        for (index, sample) in smooth.iter_mut().enumerate() {
            // Where all around is alike, rounding must not leave a perturbation.
            let mean = (weight[index] / *sample).max(slowest).min(fastest);
            let changes = mask[index] && (mean / samples[index] - 1.0).abs() > 4.0 * f32::EPSILON;
            *sample = if changes { mean } else { samples[index] };
        }
        Cube::new(header.clone(), smooth)
    }

    /// Whether each sample is smoothed.
    fn mask(&self, velocity: &Cube) -> Vec<bool> {
        let salt = self.salt.unwrap_or(f64::INFINITY);
        let mut mask: Vec<bool> = velocity.samples.iter().map(|v| f64::from(*v) < salt).collect();
        if self.salt.is_some() {
            // A cell beside salt may hold some of it.
            (0..3).for_each(|axis| shrink(&mut mask, &velocity.header, axis));
        }
        let z = velocity.header.axis(0);
        for (column, depth) in
            mask.chunks_mut(z.n).zip(self.top.iter().flat_map(|top| top.on_grid(&velocity.header)))
        {
            let above = (z.position(depth) + 1.0 + 1e-6).floor() as usize;
            column[..above.min(z.n)].fill(false);
        }
        mask
    }
}

/// Takes out of a mask each sample whose neighbour along an axis is outside it.
fn shrink(mask: &mut [bool], grid: &Header, axis: usize) {
    let stride: usize = (0..axis).map(|faster| grid.axis(faster).n).product();
    let before = mask.to_vec();
    let slab = stride * grid.axis(axis).n;
    for (mask, before) in mask.chunks_mut(slab).zip(before.chunks(slab)) {
        mask[stride..].iter_mut().zip(before).for_each(|(inside, neighbour)| *inside &= neighbour);
        mask.iter_mut().zip(&before[stride..]).for_each(|(inside, neighbour)| *inside &= neighbour);
    }
}

/// `m = 1/v0² - 1/v²`, positive where the earth is faster than the background.
pub(crate) fn perturbation(mut velocity: Cube, background: &Cube) -> Cube {
    for (sample, v0) in velocity.samples.iter_mut().zip(&background.samples) {
        *sample = (f64::from(*v0).powi(-2) - f64::from(*sample).powi(-2)) as f32;
    }
    Cube { header: velocity.header.measuring("m", "s^2/m^2"), ..velocity }
}

/// `m = 2 δρ / (ρ v0²)`
pub(crate) fn density_perturbation(mut density: Cube, background: &Cube, velocity: &Cube) -> Cube {
    for (sample, (smooth, speed)) in
        density.samples.iter_mut().zip(background.samples.iter().zip(&velocity.samples))
    {
        *sample = 2.0 * (*sample - smooth) / (*sample * speed * speed);
    }
    Cube { header: density.header.measuring("m", "s^2/m^2"), ..density }
}
