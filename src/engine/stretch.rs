//! Rows that lie further apart where the rock is faster.
//!
//! With r the spacing of a row over that of the first, the field `u = p / √r` obeys a symmetric equation that
//! differs from the plain one only by a factor and a term for each row:
//!
//! ```text
//! (r² / v²) u_tt = Dzz u + u Σ w (1 - √(r / r')) + r² (Dxx + Dyy) u
//! ```

use super::Differences;

/// Depths are counted from the first row, in its spacing. Beyond the model, r stays as it is at the edge.
pub(crate) struct Stretch {
    ratios: Vec<f64>,
    depths: Vec<f64>,
}

impl Stretch {
    /// The ratios of two rows or more, which must change by only a few per cent from one to the next.
    pub fn new(ratios: Vec<f64>) -> Self {
        let mut depths = vec![0.0];
        ratios.windows(2).for_each(|pair| depths.push(depths[depths.len() - 1] + pair[0].midpoint(pair[1])));
        Self { ratios, depths }
    }

    pub fn ratio(&self, row: isize) -> f64 {
        self.ratios[(row.max(0) as usize).min(self.ratios.len() - 1)]
    }

    pub fn depth_at(&self, row: f64) -> f64 {
        let within = row.clamp(0.0, (self.ratios.len() - 1) as f64);
        let above = (within as usize).min(self.ratios.len() - 2);
        let depth =
            self.depths[above] + (within - above as f64) * (self.depths[above + 1] - self.depths[above]);
        depth + (row - within) * self.ratio(row as isize)
    }

    pub fn row_at(&self, depth: f64) -> f64 {
        let within = depth.clamp(0.0, self.depths[self.depths.len() - 1]);
        let above = (self.depths.partition_point(|it| *it <= within) - 1).min(self.depths.len() - 2);
        let row =
            above as f64 + (within - self.depths[above]) / (self.depths[above + 1] - self.depths[above]);
        row + (depth - within) / self.ratio(row.round() as isize)
    }

    /// What it adds to the stencil's centre at a row.
    pub(super) fn centre_term(&self, differences: &Differences, row: isize) -> f64 {
        let term = |other: isize| 1.0 - (self.ratio(row) / self.ratio(other)).sqrt();
        let arm = differences.second_derivative().iter().zip(1..);
        arm.map(|(weight, away)| weight * (term(row - away) + term(row + away))).sum()
    }
}
