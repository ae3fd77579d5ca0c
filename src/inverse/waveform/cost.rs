//! What the bands will cost.

use super::budget::MARGIN;
use super::problem::Problem;
use crate::Result;
use crate::imaging::Plan;

/// The cost of all iterations of one band.
pub(crate) struct BandCost {
    pub high_cut: f64,
    /// The cells of its grid.
    pub shape: String,
    /// For each gather.
    pub propagations: f64,
    pub seconds: f64,
}

impl Problem {
    /// The plan of the fine grid, which needs the most memory, and the cost of each band. They come from short timed
    /// runs in the starting velocity.
    pub fn costs(&self) -> Result<(Plan, Vec<BandCost>)> {
        let iterations = self.choices.iterations;
        let rounds = self.term.draw_in(iterations).unwrap_or(1) as f64;
        let (mut settings, _) = self.on_fine_grid(&*self.band(self.choices.bands.len() - 1)?, &self.start);
        settings.reserved += MARGIN;
        let fine = self.modelling(&self.start, settings)?;
        let plan = fine.plan();
        let fine_seconds = fine.estimate_seconds()?;
        drop(fine);
        let cost = |number: usize| {
            let settings = self.coarsened(&*self.band(number)?, &self.start, false);
            let cells = settings.cells.unwrap_or_default().map(|count| count.to_string());
            let coarse = self.modelling(&self.start, settings)?;
            // A round begins with a fine propagation, a probe and an evaluation.
            let on_coarse = coarse.plan().propagations(0) * (iterations as f64 + 2.0 * rounds);
            Ok(BandCost {
                high_cut: self.choices.bands[number],
                shape: cells[..self.grid().axes.len()].join(" x "),
                propagations: on_coarse + rounds,
                seconds: on_coarse * coarse.estimate_seconds()? + rounds * fine_seconds,
            })
        };
        Ok((plan, (0..self.choices.bands.len()).map(cost).collect::<Result<_>>()?))
    }

    /// For each band, a number in proportion to its cells and its time steps.
    pub(super) fn relative_costs(&self) -> Result<Vec<f64>> {
        let cost = |number: usize| {
            let cells = self.coarsened(&*self.band(number)?, &self.start, false).cells.unwrap_or_default();
            Ok(cells.iter().fold(cells[0] as f64, |product, count| product * *count as f64))
        };
        (0..self.choices.bands.len()).map(cost).collect()
    }
}
