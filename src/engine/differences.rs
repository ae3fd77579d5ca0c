//! The weights of finite differences along one axis: Taylor's, or those that fit a band.

use crate::solve::normal::NormalEquations;

/// The longest arm of a stencil, in cells.
pub(super) const MAX_RADIUS: usize = 4;

/// The order of accuracy in space.
///
/// ```
/// assert_eq!(seamirror::Order::default(), seamirror::Order::Fourth);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The cheapest per cell.
    #[default]
    Fourth,
    /// For grids that are coarse for the wavelet.
    Eighth,
}

impl Order {
    pub(crate) fn radius(self) -> usize {
        Differences::from(self).radius
    }

    /// The fewest cells that the shortest wave should span.
    pub(crate) fn cells_per_wave(self) -> f64 {
        match self {
            Self::Fourth => 4.0,
            Self::Eighth => 2.8,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Differences {
    radius: usize,
    first: [f64; MAX_RADIUS],
    second: [f64; MAX_RADIUS],
    powers: [f64; MAX_RADIUS],
}

impl From<Order> for Differences {
    fn from(order: Order) -> Self {
        let powers = [1.0, -1.0 / 12.0, 1.0 / 90.0, -1.0 / 560.0];
        match order {
            Order::Fourth => Self {
                radius: 2,
                first: [2.0 / 3.0, -1.0 / 12.0, 0.0, 0.0],
                second: [4.0 / 3.0, -1.0 / 12.0, 0.0, 0.0],
                powers,
            },
            Order::Eighth => Self {
                radius: 4,
                first: [4.0 / 5.0, -1.0 / 5.0, 4.0 / 105.0, -1.0 / 280.0],
                second: [8.0 / 5.0, -1.0 / 5.0, 8.0 / 315.0, -1.0 / 560.0],
                powers,
            },
        }
    }
}

impl Differences {
    /// The weights that err least in speed, at these wavenumbers in radians per cell and with these weights.
    pub fn fitted(band: &[(f64, f64)]) -> Self {
        let taylor = Self::from(Order::Eighth);
        let mut normal = NormalEquations::new(MAX_RADIUS);
        for &(wavenumber, weight) in band {
            let terms =
                [1, 2, 3, 4].map(|power| -(2.0 * wavenumber.cos() - 2.0).powi(power) / wavenumber.powi(2));
            normal.add(&terms, -2.0 * taylor.speed_error(wavenumber), weight);
        }
        // A band of long waves says little of the higher powers, which then stay near Taylor's.
        let ridge = 1e-9 * normal.matrix[(0, 0)];
        (0..MAX_RADIUS).for_each(|power| normal.draw(power, 0.0, ridge));
        let changes = normal.solve();
        let powers: [f64; MAX_RADIUS] = std::array::from_fn(|power| taylor.powers[power] + changes[power]);
        let [a, b, c, d] = powers;
        let second = [a - 4.0 * b + 15.0 * c - 56.0 * d, b - 6.0 * c + 28.0 * d, c - 8.0 * d, d];
        let mut fitted = Self { second, powers, ..taylor };
        // A tilt is stable only while no second derivative is smaller than the square of the first.
        let ratios = (1..=300)
            .map(|step| 0.01 * f64::from(step))
            .map(|k| fitted.curvature(k) / fitted.slope(k).powi(2));
        let scale = ratios.fold(1.0, f64::min).sqrt();
        fitted.first = fitted.first.map(|weight| weight * scale);
        fitted
    }

    pub fn radius(&self) -> usize {
        self.radius
    }

    /// The relative error in the speed of a wave along the axis, whose wavenumber is in radians per cell.
    pub fn speed_error(&self, wavenumber: f64) -> f64 {
        0.5 * (self.curvature(wavenumber) / wavenumber.powi(2) - 1.0)
    }

    /// The same for a speed that rests on first derivatives.
    pub fn slope_error(&self, wavenumber: f64) -> f64 {
        self.slope(wavenumber) / wavenumber - 1.0
    }

    fn curvature(&self, wavenumber: f64) -> f64 {
        let term =
            |(weight, away): (&f64, u8)| 4.0 * weight * (0.5 * f64::from(away) * wavenumber).sin().powi(2);
        self.second.iter().zip(1..).map(term).sum()
    }

    fn slope(&self, wavenumber: f64) -> f64 {
        self.first
            .iter()
            .zip(1u8..)
            .map(|(weight, away)| 2.0 * weight * (f64::from(away) * wavenumber).sin())
            .sum()
    }

    /// The weights of the neighbours 1, 2, ... cells away. The centre's makes their sum zero.
    pub(super) fn second_derivative(&self) -> &[f64] {
        &self.second[..self.radius]
    }

    /// The weights of the neighbours 1, 2, ... cells ahead. Those behind have the other sign.
    pub(super) fn first_derivative(&self) -> &[f64] {
        &self.first[..self.radius]
    }

    /// The second derivative as a polynomial in the three-point difference: the factors of its powers from 1 on.
    pub(super) fn powers(&self) -> &[f64] {
        &self.powers[..self.radius]
    }

    /// The sum of the sizes of the second derivative's weights, which is its response at Nyquist.
    pub fn nyquist_response(&self) -> f64 {
        4.0 * self.second_derivative().iter().step_by(2).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_that_fit_a_band_err_far_less_at_its_top_than_taylors() {
        let band: Vec<_> = (1..=30).map(|step| (0.05 * f64::from(step), 1.0)).collect();
        let worst = |weights: Differences| {
            band.iter().map(|(k, _)| weights.speed_error(*k).abs()).fold(0.0, f64::max)
        };
        assert!(worst(Differences::fitted(&band)) < 0.05 * worst(Order::Eighth.into()));
    }
}
