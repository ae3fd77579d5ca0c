//! The choice of the grid that waves are stepped on: the coarsest on which they stay within a given relative error, or
//! for one band of a waveform inversion the coarsest that carries it.
//!
//! Two errors bound a cell, each as a time τ = cell / speed. Waves disperse, the more so the longer they travel.
//! And a reflector's wavenumber, twice the wave's, must not pass the grid's Nyquist. Both are weighed by the
//! spectrum of a reflection, which is the wavelet's times frequency.

use std::f64::consts::TAU;

use super::{Scatter, Settings, Surface};
use crate::cube::memory;
use crate::engine::{Differences, Model, Order, Stretch};
use crate::{Error, Header, Property, Result};

/// The share of the error that each of the two may take. They add as squares.
const SHARE: f64 = 0.7;
/// Few reflectors are steeper than 55 degrees, so their wavenumber along x and y is at most this share.
const DIP: f64 = 0.8;
/// About how much of a speed rests on first derivatives under a tilt.
const TILTED: f64 = 0.25;
/// The most by which a row's spacing differs from the last one's, and from the least.
const GROWTH: f64 = 0.03;
const WIDEST: f64 = 3.0;
/// No axis is cut to fewer cells than this.
const FEWEST_CELLS: usize = 12;

/// The most rows that a model may have, or lie from the sea surface.
pub(super) const MOST_ROWS: f64 = 200_000.0;
/// A staggered scheme has Taylor's weights and not fitted ones, and so needs cells this much smaller.
const STAGGERED: f64 = 0.87;
/// In a band's grid the shortest wave spans so many cells. One that keeps more than this share of the velocity's cells is
/// not worth its longer stencil.
const CELLS_IN_BAND: f64 = 3.2;
const MOST_KEPT: f64 = 0.6;

/// Those of a grid along z, x and y.
pub(crate) fn cells_of(grid: &Header) -> [usize; 3] {
    [0, 1, 2].map(|axis| grid.axis(axis).n)
}

/// How many of a grid's widest cells the slowest wave of this frequency spans.
pub(crate) fn cells_per_wave(grid: &Header, velocity: &[f32], hertz: f64) -> f64 {
    let widest = grid.axes.iter().filter(|axis| axis.n > 1).fold(0.0, |widest, axis| axis.d.max(widest));
    slowest(velocity) / (widest * hertz)
}

fn slowest(velocity: &[f32]) -> f64 {
    velocity.iter().copied().filter(|speed| *speed > 0.0).fold(f32::MAX, f32::min).into()
}

/// The cells, over the same box, that carry waves of up to this frequency. They are the velocity's own if none are much
/// cheaper, unless those are too coarse and `may_refine`.
pub(crate) fn cells_for_band(grid: &Header, velocity: &[f32], highest: f64, may_refine: bool) -> [usize; 3] {
    let spacing = slowest(velocity) / (CELLS_IN_BAND * highest);
    let own = cells_of(grid);
    let cells = [0, 1, 2].map(|index| {
        let axis = grid.axis(index);
        let wanted = (((axis.last() - axis.o) / spacing).ceil() as usize + 1).max(FEWEST_CELLS);
        if wanted < axis.n || may_refine && axis.n > 1 && axis.d > spacing { wanted } else { axis.n }
    });
    let count = |cells: [usize; 3]| cells.iter().map(|count| *count as f64).product::<f64>();
    let is_refined = cells.iter().zip(own).any(|(cells, own)| *cells > own);
    if !is_refined && count(cells) > MOST_KEPT * count(own) { own } else { cells }
}

pub(super) struct SteppingGrid {
    pub size: [usize; 3],
    /// Along z, that of the first row.
    pub spacing: [f64; 3],
    pub stretch: Option<Stretch>,
    pub differences: Differences,
}

impl SteppingGrid {
    /// The grid that waves are stepped on, unless it is the velocity's.
    pub fn of(model: &Model, header: &Header, settings: &Settings, highest: f64) -> Result<Option<Self>> {
        if let Some(size) = settings.cells {
            return Ok((size != model.size).then(|| Self::even(header, size)));
        }
        let Some(accuracy) = settings.accuracy else { return Ok(None) };
        if !(0.005..=0.3).contains(&accuracy) {
            let remedy = "give a share from 0.005 to 0.3";
            return Err(Error::usage(format!("accuracy={accuracy}"), "it is out of reach", remedy));
        }
        let rock = &settings.rock;
        let is_anisotropic = is_not_zero(&rock.epsilon) || is_not_zero(&rock.delta);
        let is_tilted = is_anisotropic && is_not_zero(&rock.tilt);
        let grid = Self::choose(model, settings, is_tilted, highest, accuracy);
        if model.shear.is_some() && grid.size == model.size {
            return Ok(None);
        }
        memory::check(
            grid.size.iter().fold(16.0, |bytes, size| bytes * *size as f64),
            "the grid for accuracy=",
        )?;
        if grid.size[0] as f64 + (model.sea_level * model.spacing[0] / grid.spacing[0]).abs() > MOST_ROWS {
            let cause = format!("it needs over {MOST_ROWS} rows");
            return Err(Error::input("accuracy=", cause, "check the wavelet's band"));
        }
        Ok(Some(grid))
    }

    /// So many cells over the same box as the image's, at eighth order.
    fn even(image: &Header, size: [usize; 3]) -> Self {
        let spacing = [0, 1, 2].map(|axis| {
            let own = image.axis(axis);
            if own.n > 1 { own.d * (own.n - 1) as f64 / (size[axis] - 1) as f64 } else { own.d }
        });
        Self { size, spacing, stretch: None, differences: Order::Eighth.into() }
    }

    /// It spans the same box as the model. `highest` is where the wavelet's band ends, in hertz.
    pub(super) fn choose(
        model: &Model,
        settings: &Settings,
        is_tilted: bool,
        highest: f64,
        accuracy: f64,
    ) -> Self {
        let spectrum = Spectrum::of(settings, is_tilted, highest);
        let wave = spectrum.longest_cell(|cell| spectrum.dispersion(cell), SHARE * accuracy);
        let reflector = spectrum.longest_cell(|cell| spectrum.aliasing(cell), SHARE * accuracy);
        let level = wave.min(reflector / DIP);
        let slowest = row_speeds(model, f32::min);
        let least = slowest.iter().copied().fold(f64::MAX, f64::min);

        let mut grid = Self {
            size: model.size,
            spacing: model.spacing,
            stretch: None,
            differences: spectrum.fit(level),
        };
        if model.shear.is_some() {
            grid.differences = model.differences;
        }
        let least = if model.shear.is_some() { STAGGERED * least } else { least };
        // A surface that cuts through cells is less exact than the stencil, and so is a solid's floor. So their cells
        // grow no larger.
        let is_level = model.shear.is_none()
            && match settings.surface {
                Surface::Absorbing => true,
                Surface::Free => model.sea_level.abs() < 1e-4,
                Surface::Topography(_) => false,
            };
        let widest = |axis: usize| {
            let extent = (model.size[axis] - 1) as f64 * model.spacing[axis];
            if is_level { model.spacing[axis].max(extent / FEWEST_CELLS as f64) } else { model.spacing[axis] }
        };
        // Half-offsets lie one column of the image apart.
        for axis in (0..model.dimensions())
            .filter(|&it| model.size[it] > 1 && (it != 1 || settings.half_offsets == 1))
        {
            let wanted = widest(axis).min(least * if axis == 0 { wave.min(reflector) } else { level });
            let extent = (model.size[axis] - 1) as f64 * model.spacing[axis];
            let intervals = (extent / wanted - 1e-6).ceil().clamp(1.0, 1e7);
            grid.size[axis] = intervals as usize + 1;
            grid.spacing[axis] = extent / intervals;
        }
        // The scattering of density takes derivatives on even rows.
        let can_stretch = settings.scatter == Scatter::Velocity;
        if is_level && can_stretch && (2 * FEWEST_CELLS..1 << 20).contains(&grid.size[0]) {
            grid.stretch_rows(model, slowest.iter().map(|speed| (speed / least).min(WIDEST)).collect());
        }
        grid
    }

    /// Lets the rows lie further apart by these factors, one for each of the model's rows.
    fn stretch_rows(&mut self, model: &Model, mut factors: Vec<f64>) {
        let rows_per_cell = self.spacing[0] / model.spacing[0];
        let rise = GROWTH / rows_per_cell;
        let last = factors.len() - 1;
        (1..=last).for_each(|row| factors[row] = factors[row].min(factors[row - 1] + rise));
        (0..last).rev().for_each(|row| factors[row] = factors[row].min(factors[row + 1] + rise));
        let mut ratios = Vec::new();
        let mut row = 0.0;
        while row < last as f64 + rows_per_cell * factors[last] {
            ratios.push(factors[(row.round() as usize).min(last)]);
            row += rows_per_cell * ratios[ratios.len() - 1];
        }
        // A kink in the spacing would reflect.
        for _ in 0..24 {
            let beside = |row: usize| ratios[row.saturating_sub(1)] + ratios[(row + 1).min(ratios.len() - 1)];
            ratios = (0..ratios.len()).map(|row| 0.5 * ratios[row] + 0.25 * beside(row)).collect();
        }
        if ratios.len() as f64 > 0.95 * self.size[0] as f64 {
            return;
        }
        self.size[0] = ratios.len();
        let stretch = Stretch::new(ratios.iter().map(|ratio| ratio / ratios[0]).collect());
        self.spacing[0] = last as f64 * model.spacing[0] / stretch.depth_at((ratios.len() - 1) as f64);
        self.stretch = Some(stretch);
    }

    /// About how many times less work it takes than the model's own grid and stencil.
    pub fn saving(&self, model: &Model) -> f64 {
        let own =
            Self { size: model.size, spacing: model.spacing, stretch: None, differences: model.differences };
        own.work(model) / self.work(model)
    }

    fn work(&self, model: &Model) -> f64 {
        const EDGES: usize = 32;
        let fastest = row_speeds(model, f32::max);
        let level: f64 = self.spacing[1..model.dimensions()].iter().map(|cell| cell.powi(-2)).sum();
        let rate = |row: usize| {
            let depth =
                self.stretch.as_ref().map_or(row as f64, |it| it.depth_at(row as f64)) * self.spacing[0];
            let height = self.stretch.as_ref().map_or(1.0, |it| it.ratio(row as isize)) * self.spacing[0];
            let speed = fastest[((depth / model.spacing[0]) as usize).min(fastest.len() - 1)];
            speed * (self.differences.nyquist_response() * (level + height.powi(-2))).sqrt()
        };
        let cells: f64 = self.size[..model.dimensions()].iter().map(|size| (size + EDGES) as f64).product();
        cells * (0..self.size[0]).map(rate).fold(0.0, f64::max) * (1.0 + self.differences.radius() as f64)
    }
}

fn is_not_zero(property: &Option<Property>) -> bool {
    match property {
        Some(Property::Cube(cube)) => cube.samples.iter().any(|value| *value != 0.0),
        Some(Property::Number(value)) => *value != 0.0,
        None => false,
    }
}

fn row_speeds(model: &Model, pick: fn(f32, f32) -> f32) -> Vec<f64> {
    let mut speeds = model.velocity[..model.size[0]].to_vec();
    for column in model.velocity.chunks(model.size[0]) {
        speeds.iter_mut().zip(column).for_each(|(picked, speed)| *picked = pick(*picked, *speed));
    }
    speeds.into_iter().map(f64::from).collect()
}

struct Spectrum {
    /// Frequencies in hertz, and the share of a reflection's energy at each.
    energies: Vec<(f64, f64)>,
    /// The longest that a wave travels, in seconds.
    travel: f64,
    tilted: f64,
}

impl Spectrum {
    fn of(settings: &Settings, is_tilted: bool, highest: f64) -> Self {
        let frequencies = (1..=60).map(|step| highest * f64::from(step) / 50.0);
        let energy = |hertz: f64| (hertz, (hertz * settings.wavelet.amplitude_at(hertz)).powi(2));
        let mut energies: Vec<_> = frequencies.map(energy).collect();
        let total: f64 = energies.iter().map(|(_, energy)| energy).sum();
        energies.iter_mut().for_each(|(_, energy)| *energy /= total);
        let tilted = if is_tilted { TILTED } else { 0.0 };
        Self { energies, travel: settings.time.last().abs(), tilted }
    }

    /// The longest time across a cell at which an error stays within a limit.
    fn longest_cell(&self, error: impl Fn(f64) -> f64, limit: f64) -> f64 {
        let highest = self.energies[self.energies.len() - 1].0;
        let mut range = [0.04 / highest, 0.45 / highest];
        for _ in 0..10 {
            let middle = range[0].midpoint(range[1]);
            range[usize::from(error(middle) > limit)] = middle;
        }
        range[0]
    }

    /// Faster rock and slanting rays bring each frequency to every lower wavenumber too.
    fn fit(&self, cell: f64) -> Differences {
        let weigh = |most: &mut f64, &(hertz, energy): &(f64, f64)| {
            *most = most.max(energy * hertz * hertz);
            Some((TAU * hertz * cell, *most))
        };
        Differences::fitted(&self.energies.iter().rev().scan(0.0, weigh).collect::<Vec<_>>())
    }

    fn dispersion(&self, cell: f64) -> f64 {
        let differences = self.fit(cell);
        let error = |shortening: f64| {
            let squared = |&(hertz, energy): &(f64, f64)| {
                let wavenumber = TAU * hertz * cell * shortening;
                let speed = differences.speed_error(wavenumber).abs()
                    + self.tilted * differences.slope_error(wavenumber).abs();
                energy * (TAU * hertz * self.travel * speed).min(1.5).powi(2)
            };
            self.energies.iter().map(squared).sum::<f64>().sqrt()
        };
        [1.0, 0.8, 0.6, 0.3].map(error).into_iter().fold(0.0, f64::max)
    }

    /// Resampling passes a reflector's wavenumbers up to about Nyquist, where it halves them.
    fn aliasing(&self, cell: f64) -> f64 {
        let lost = |&(hertz, energy): &(f64, f64)| {
            energy * (0.5 + 3.0 * (4.0 * hertz * cell - 1.0)).clamp(0.0, 1.0).powi(2)
        };
        self.energies.iter().map(lost).sum::<f64>().sqrt()
    }
}
