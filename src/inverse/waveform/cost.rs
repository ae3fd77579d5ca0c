//! What the bands will cost.

use super::coarse::Coarse;
use super::problem::Problem;
use crate::Result;
use crate::imaging::Plan;

/// The cost of all iterations of one band.
pub(crate) struct BandCost {
    pub high_cut: f64,
    /// The cells of its grid.
    pub shape: String,
    pub plan: Plan,
    /// For each gather.
    pub propagations: f64,
    pub seconds: f64,
}

impl Problem {
    /// That of each band, from short timed runs in the starting velocity.
    pub fn costs(&self) -> Result<Vec<BandCost>> {
        let iterations = self.choices.iterations;
        let stages = self.term.draw_in(iterations).unwrap_or(1) as f64;
        let fine_seconds = self.born(self.grid(), self.start.clone(), self.settings.clone());
        // A grid that is too coarse for the whole wavelet models only the bands.
        let fine_seconds = fine_seconds.map_or(Ok(None), |born| born.estimate_seconds().map(Some))?;
        let cost = |number: usize| {
            let (coarse, settings) = self.coarsened(&*self.band(number)?, &self.start)?;
            let born = self.born(&coarse.grid, coarse.of_positive(&self.start)?, settings)?;
            let plan = born.plan();
            // A stage begins with a fine propagation, a probe and an evaluation.
            let on_coarse = plan.propagations(0) * (iterations as f64 + 2.0 * stages);
            let each = born.estimate_seconds()?;
            Ok(BandCost {
                high_cut: self.choices.bands[number],
                shape: coarse.grid.shape(),
                plan,
                propagations: on_coarse + stages,
                seconds: on_coarse * each + stages * fine_seconds.unwrap_or(each),
            })
        };
        (0..self.choices.bands.len()).map(cost).collect()
    }

    /// For each band, a number in proportion to its cells and its time steps.
    pub(super) fn relative_costs(&self) -> Result<Vec<f64>> {
        let cost = |number: usize| {
            let highest = self.band(number)?.wavelet.highest_frequency();
            let grid = Coarse::new(self.grid(), &self.start, highest)?.grid;
            Ok(grid.count()? as f64 * grid.axis(0).n as f64)
        };
        (0..self.choices.bands.len()).map(cost).collect()
    }
}
