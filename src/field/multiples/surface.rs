//! The plane waves of sources at any positions on the sea surface, by way of a periodic grid.

use std::f64::consts::PI;

use crate::field::areal::Place;
use crate::signal::fft::Complex32;
use crate::signal::sinc::spline_weights;
use crate::signal::spectra::PlaneFft;

const CELLS_PER_WAVELENGTH: f64 = 2.8;
/// The grid has at most so many cells for each shot, and so many more. Scattered shots thus get a narrower band.
const MOST_CELLS: (f64, f64) = (16.0, 4096.0);

pub(super) struct SeaSurface {
    fft: PlaneFft,
    cell: f64,
    /// The highest wavenumber, in cycles per metre.
    pub highest: f64,
    /// Each wave up to that: its index in the spectrum, its wavenumber, and the gain that undoes both splines.
    band: Vec<(usize, f64, f32)>,
}

impl SeaSurface {
    /// A grid on which nothing that travels `reach` from one of these places wraps around to another.
    pub fn new(places: [&[Place]; 2], is_areal: bool, reach: f64, highest: f64) -> Self {
        let period = |axis: usize| {
            let along = || places.into_iter().flatten().map(|place| place[axis]);
            along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min) + reach
        };
        let periods = [period(0), if is_areal { period(1) } else { 0.0 }];
        let most = MOST_CELLS.0 * places[0].len() as f64 + MOST_CELLS.1;
        let finest = ((periods[0] * periods[1] / most).sqrt()).max(periods[0].max(periods[1]) / most);
        let cell = (CELLS_PER_WAVELENGTH * highest).recip().max(finest);
        let highest = (CELLS_PER_WAVELENGTH * cell).recip();
        let fft =
            PlaneFft::new(periods.map(|period| if period > 0.0 { (period / cell) as usize + 4 } else { 1 }));

        let droops = |n: usize| -> Vec<f64> {
            let phases = (0..n).map(|at| PI * at.min(n - at) as f64 / n as f64);
            phases.map(|phase| if phase > 0.0 { (phase.sin() / phase).powi(8) } else { 1.0 }).collect()
        };
        let [along, across] = fft.sizes.map(droops);
        let size = if is_areal { cell * cell } else { cell };
        let gain =
            |index: usize| (size * along[index / across.len()] * across[index % across.len()]).recip() as f32;
        let waves = fft.wavenumbers([cell; 2]).enumerate().filter(|(_, wavenumber)| *wavenumber < highest);
        let band = waves.map(|(index, wavenumber)| (index, wavenumber, gain(index))).collect();
        Self { fft, cell, highest, band }
    }

    /// Those of the plane waves, in their order.
    pub fn wavenumbers(&self) -> impl Iterator<Item = f64> {
        self.band.iter().map(|(_, wavenumber, _)| *wavenumber)
    }

    /// The plane waves of point sources, whose strengths include the length or area that they stand for.
    pub fn analyse(&self, sources: impl Iterator<Item = (Place, Complex32)>) -> Vec<Complex32> {
        let mut grid = self.fft.zeros();
        for (place, strength) in sources {
            self.around(place, |cell, weight| grid[cell] += strength * weight);
        }
        self.fft.forward(&mut grid);
        self.band.iter().map(|&(index, _, gain)| grid[index] * gain).collect()
    }

    /// The field of such waves, for [`sample`](Self::sample).
    pub fn synthesise(&self, waves: &[Complex32]) -> Vec<Complex32> {
        let mut grid = self.fft.zeros();
        self.band.iter().zip(waves).for_each(|(&(index, ..), wave)| grid[index] = *wave);
        self.fft.inverse(&mut grid);
        grid
    }

    pub fn sample(&self, field: &[Complex32], place: Place) -> Complex32 {
        let mut sum = Complex32::ZERO;
        self.around(place, |cell, weight| sum += field[cell] * weight);
        sum
    }

    /// Visits the cells under a cubic B-spline at a place, with their weights.
    fn around(&self, place: Place, mut visit: impl FnMut(usize, f32)) {
        let [nx, ny] = self.fft.sizes;
        let taps = |metres: f64, n: usize| {
            let position = metres / self.cell;
            let first = (position.floor() as i64).rem_euclid(n as i64) as usize;
            let cells = [0, 1, 2, 3].map(|tap| if first + tap < n { first + tap } else { first + tap - n });
            (cells, spline_weights((position - position.floor()) as f32))
        };
        let (columns, weights) = taps(place[0], nx);
        let mut along = |row: usize, share: f32| {
            (0..4).for_each(|tap| visit(row * nx + columns[tap], share * weights[tap]))
        };
        if ny == 1 {
            return along(0, 1.0);
        }
        let (rows, shares) = taps(place[1], ny);
        (0..4).for_each(|tap| along(rows[tap], shares[tap]));
    }
}
