//! The grids on which a band is modelled: a fine one for a round's first velocity, and a coarse one for the others.

use std::sync::Arc;

use super::band::Band;
use super::coarse::{Coarse, cells};
use super::problem::Problem;
use crate::Result;
use crate::imaging::Settings;

/// The velocity's grid is accurate at eighth order for a band whose shortest wave spans so many cells.
const CELLS_PER_WAVE: f64 = 4.5;
/// The whole wavelet is modelled if its peak has so many of the velocity's cells to a wavelength: on that grid, and on
/// one that `accuracy` chooses, which would otherwise be far finer.
const CELLS_PER_PEAK: f64 = 3.0;
const CELLS_PER_PEAK_IF_CHOSEN: f64 = 7.0;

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
    pub(super) fn on_fine_grid(&self, band: &Band, velocity: &[f32]) -> (Settings, bool) {
        let mut settings = self.settings.clone();
        let slowest = velocity.iter().copied().filter(|speed| *speed > 0.0).fold(f32::MAX, f32::min);
        let widest =
            self.grid().axes.iter().filter(|axis| axis.n > 1).fold(0.0, |widest, axis| axis.d.max(widest));
        let cells_per_wave = |hertz: f64| f64::from(slowest) / (widest * hertz);
        // A grid that follows the velocity would change the errors of the direct wave from round to round.
        let is_own_grid =
            settings.accuracy.is_none() || cells_per_wave(band.wavelet.highest_frequency()) >= CELLS_PER_WAVE;
        if is_own_grid {
            settings.cells = Some(cells(self.grid()));
        }
        let least = if is_own_grid { CELLS_PER_PEAK } else { CELLS_PER_PEAK_IF_CHOSEN };
        let is_whole = cells_per_wave(settings.wavelet.peak_frequency()) >= least;
        if !is_whole {
            settings.wavelet = band.wavelet.clone();
        }
        (settings, is_whole)
    }

    /// The grid on which a band is modelled near this velocity.
    pub(super) fn coarse(&self, band: &Band, velocity: &[f32]) -> Result<Coarse> {
        Coarse::new(self.grid(), velocity, band.wavelet.highest_frequency(), self.settings.accuracy.is_some())
    }

    /// The same, and the settings for it. Data that are to be muted have the fine grid's wavelet and time axis.
    pub(super) fn coarsened(
        &self,
        band: &Band,
        velocity: &[f32],
        is_muted: bool,
    ) -> Result<(Coarse, Settings)> {
        let mut coarse = self.coarse(band, velocity)?;
        let mut settings = self.on_fine_grid(band, velocity).0;
        if !is_muted {
            settings.wavelet = band.wavelet.clone();
            settings.time = band.time.clone();
        } else if coarse.grid.count()? < self.grid().count()? {
            coarse = Coarse::new(self.grid(), velocity, settings.wavelet.highest_frequency(), false)?;
        }
        settings.cells = Some(cells(&coarse.grid));
        Ok((coarse, settings))
    }
}
