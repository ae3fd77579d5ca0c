//! How strongly the migration velocity itself reflects.

use super::Born;
use crate::cube::curves::ricker;

/// About so many columns are looked at.
const COLUMNS: usize = 2000;

impl Born {
    /// The largest reflection of the wavelet at normal incidence, among the cells that scatter. It is 0 in a smooth
    /// velocity, and 0.3 or more at the top of salt.
    pub(crate) fn strongest_reflection(&self) -> f64 {
        let depth = self.grid().axis(0);
        let peak = self.settings().wavelet.peak_frequency();
        let columns = self.velocity().chunks(depth.n).zip(self.scatterers.first_rows());
        let some = columns.step_by((self.velocity().len() / depth.n / COLUMNS) | 1);
        some.map(|(speeds, first)| strongest_in(&speeds[*first..], depth.d, peak)).fold(0.0, f64::max)
    }
}

/// The peak of a column's reflection coefficients, in two-way time, under a Ricker wavelet.
fn strongest_in(speeds: &[f32], spacing: f64, peak_frequency: f64) -> f64 {
    let mut periods = 0.0;
    let reflector = |pair: &[f32]| {
        periods += 2.0 * spacing * peak_frequency / f64::from(pair[0]);
        (periods, f64::from((pair[1] - pair[0]) / (pair[1] + pair[0])))
    };
    let reflectors: Vec<(f64, f64)> = speeds.windows(2).map(reflector).collect();
    let trace = |&(now, _): &(f64, f64)| {
        let first = reflectors.partition_point(|(time, _)| *time < now - 1.0);
        let near = reflectors[first..].iter().take_while(|(time, _)| *time < now + 1.0);
        near.map(|(time, coefficient)| coefficient * ricker(time - now, 1.0)).sum::<f64>().abs()
    };
    // A sample every twentieth of a period finds the peak, however fine the cells are.
    let every = (0.05 * reflectors.len() as f64 / periods).max(1.0) as usize;
    reflectors.iter().step_by(every).map(trace).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_reflects_by_its_coefficient_and_a_gradient_not_at_all() {
        for spacing in [1.0, 20.0] {
            let column = |speed: fn(f64) -> f64| -> Vec<f32> {
                (0..(3000.0 / spacing) as u32).map(|row| speed(f64::from(row) * spacing) as f32).collect()
            };
            let step = strongest_in(&column(|z| if z < 1010.0 { 2000.0 } else { 4000.0 }), spacing, 10.0);
            assert!((step - 1.0 / 3.0).abs() < 0.01, "{step}");
            assert!(strongest_in(&column(|z| 1500.0 + 0.8 * z), spacing, 10.0) < 0.01);
        }
        assert_eq!(strongest_in(&[], 10.0, 10.0), 0.0);
    }
}
