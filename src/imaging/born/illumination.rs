//! How strongly a survey lights each cell, for preconditioning.

use std::f64::consts::TAU;

use super::Born;
use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::cluster::threads::Share;
use crate::engine::Patch;
use crate::signal::sinc::Kernel;

impl Born {
    /// For each leg, the squared incident wave summed over time, blocks and ranks, for a wavelet whose peak is 1. It is
    /// `[part][y][x][z]`, and allows for how brightly each part reflects and for the loss on the way back up.
    pub(crate) fn illumination(&self, ranks: Ranks) -> Result<Vec<Vec<f32>>> {
        let leg = |leg: usize| {
            let mut energy =
                self.runner.sum(self.gathers(), (&self.runner.whole(), 1), ranks, |block, threads| {
                    self.incident_energy(block, leg, threads)
                })?;
            self.lose_upward(&mut energy);
            // Under a stretch the field is the pressure over √r.
            let model = &self.runner.job.earth.model;
            for column in energy.chunks_mut(model.size[0]).filter(|_| model.stretch.is_some()) {
                column.iter_mut().zip(0..).for_each(|(energy, row)| *energy *= model.row_ratio(row) as f32);
            }
            let mut energy = self.runner.job.earth.on_image_grid(energy, Kernel::Linear);
            self.scatterers.mask(&mut energy);
            let parts = self.scatterers.parts.iter().map(|part| part.brightness());
            Ok(parts.flat_map(|brightness| energy.iter().map(move |energy| brightness * energy)).collect())
        };
        (0..self.settings().legs.len()).map(leg).collect()
    }

    fn incident_energy(&self, block: usize, leg: usize, threads: Share) -> Result<Patch> {
        let experiments = [self.runner.experiment(block, leg)];
        let mut energy = self.runner.patch(&experiments, 1)?;
        let unit = self.settings().wavelet.strongest().into();
        self.runner.engine.illuminate(&experiments[0], unit, threads, &mut energy)?;
        Ok(energy)
    }

    /// The incident wave has lost energy on its way down. The reflection loses at least this much more, going
    /// straight up at the wavelet's peak frequency.
    fn lose_upward(&self, energy: &mut [f32]) {
        let earth = &self.runner.job.earth;
        if earth.physics.arrays().memories == 0 {
            return;
        }
        let phase_per_slowness = TAU * self.settings().wavelet.peak_frequency() * earth.model.spacing[0];
        let mut loss = 0.0;
        for (cell, (energy, speed)) in energy.iter_mut().zip(&earth.model.velocity).enumerate() {
            let row = cell % earth.model.size[0];
            let above = if row == 0 { 0.0 } else { loss };
            loss = above
                + phase_per_slowness
                    * earth.model.row_ratio(row as isize)
                    * f64::from(earth.physics.moduli(cell).loss / speed);
            *energy *= (-loss).exp().max(1e-6) as f32;
        }
    }
}
