//! The grids on which a band is modelled: a fine one for a round's first velocity, and a coarse one for the others.

use std::sync::Arc;

use super::band::Band;
use super::problem::Problem;
use crate::Result;
use crate::imaging::{Sensor, Settings, cells_for_band, cells_of, cells_per_wave};

/// The velocity's grid is accurate at eighth order for a band whose shortest wave spans so many cells.
const CELLS_PER_WAVE: f64 = 4.5;
/// The whole wavelet is modelled if its peak has so many of the velocity's cells to a wavelength: on that grid, and on
/// one that `accuracy` chooses, which would otherwise be far finer.
const CELLS_PER_PEAK: f64 = 3.0;
const CELLS_PER_PEAK_IF_CHOSEN: f64 = 7.0;
/// Shear waves under the sea floor are taken to be this many times slower than sound in water.
const SHEAR_SLOWNESS: f64 = 3.0;

impl Problem {
    pub(super) fn band(&self, number: usize) -> Result<Arc<Band>> {
        Band::new(self.choices.bands[number], &self.settings, Band::SAMPLES_PER_PERIOD)
    }

    pub(super) fn widest_band(&self) -> Result<Arc<Band>> {
        Band::new(
            self.choices.bands.iter().copied().fold(0.0, f64::max),
            &self.settings,
            Band::SAMPLES_PER_PERIOD,
        )
    }

    /// The settings that model data accurately, and whether they have the whole wavelet. If the velocity's grid is far
    /// too coarse for that, they have the band's.
    pub(super) fn on_fine_grid(&self, band: &Band, model: &[f32]) -> (Settings, bool) {
        let mut settings = self.settings.clone();
        let cells_per_wave = |hertz: f64| cells_per_wave(self.grid(), self.velocity(model), hertz);
        // A grid that follows the velocity would change the errors of the direct wave from round to round.
        let is_own_grid =
            settings.accuracy.is_none() || cells_per_wave(band.wavelet.highest_frequency()) >= CELLS_PER_WAVE;
        if is_own_grid {
            settings.cells = Some(cells_of(self.grid()));
        }
        let least = if is_own_grid { CELLS_PER_PEAK } else { CELLS_PER_PEAK_IF_CHOSEN };
        let is_whole = cells_per_wave(settings.wavelet.peak_frequency()) >= least;
        if !is_whole {
            settings.wavelet = band.wavelet.clone();
        }
        (settings, is_whole)
    }

    /// The settings on the coarsest grid that carries a band near this model. That grid stays as it is through a round,
    /// so that the misfit is smooth. Data that are to be muted have the fine grid's wavelet and time axis.
    pub(super) fn coarsened(&self, band: &Band, model: &[f32], is_muted: bool) -> Settings {
        let carrying =
            |highest, may_refine| cells_for_band(self.grid(), self.velocity(model), highest, may_refine);
        let mut cells = carrying(band.wavelet.highest_frequency(), self.settings.accuracy.is_some());
        let mut settings = self.on_fine_grid(band, model).0;
        if !is_muted {
            settings.wavelet = band.wavelet.clone();
            settings.time = band.time.clone();
        } else if cells.iter().product::<usize>() < self.velocity(model).len() {
            cells = carrying(settings.wavelet.highest_frequency(), false);
        }
        // Horizontal geophones record shear waves, which a grid that is made for P waves cannot carry.
        if settings.legs.sensors().is_some_and(|it| it.0.contains(&Sensor::X) || it.0.contains(&Sensor::Y)) {
            let for_shear = carrying(SHEAR_SLOWNESS * band.wavelet.highest_frequency(), false);
            cells = [0, 1, 2].map(|axis| cells[axis].max(for_shear[axis]));
        }
        Settings { cells: Some(cells), ..settings }
    }
}
