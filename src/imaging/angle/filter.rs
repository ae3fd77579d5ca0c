//! Keeps the angles at which one node can light each image point.
//!
//! The ray's angle changes with depth, so no single dip filter will do. Each `(z, h)` panel is split, in
//! `(k_z, k_h)`, into narrow bands of angle that add up to it. Back in depth each band has its own gain:
//!
//! ```text
//! signal(z, h) = Σ_band gain(band, z) · band(z, h)
//! ```

use std::sync::Arc;

use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use super::{Extended, Fabric, panels};
use crate::cube::curves::rise;
use crate::cube::memory;
use crate::cube::statistics::is_live;
use crate::signal::fft::{Complex32, TraceFft, Workspace, good_size};
use crate::survey::{Horizon, Point};
use crate::{Header, Result};

/// The bands across the filter's width. Each edge falls from 1 to 0 over at most three of them.
const BANDS_PER_WIDTH: f64 = 6.0;
/// The narrowest and the widest band, in degrees.
const BAND_LIMITS: (f64, f64) = (2.0, 15.0);
/// The filter fades out over so many samples above the horizon.
const FADE_SAMPLES: f64 = 8.0;

/// The paths by which a node lights the earth. The filter passes all their angles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Paths {
    pub primary: bool,
    pub mirror: bool,
    pub double: bool,
}

impl Paths {
    /// The least and the greatest angle of the straight rays to an image point, in degrees.
    fn angles(self, node: Point, x: f64, z: f64) -> (f64, f64) {
        let from = |depth: f64| (x - node.x).atan2((z - depth).max(0.0)).to_degrees();
        // Multiples come from ever higher images of the node: between the mirror's ray and the vertical.
        let rays =
            [(self.primary, from(node.z)), (self.mirror || self.double, from(-node.z)), (self.double, 0.0)];
        let lit = rays.into_iter().filter(|(is_lit, _)| *is_lit);
        lit.fold((90.0, -90.0), |(low, high), (_, angle)| (angle.min(low), angle.max(high)))
    }
}

pub(crate) struct AngleFilter {
    image: Extended,
    /// In degrees, as is the spacing of the bands.
    width: f64,
    spacing: f64,
    /// For each column, the depth from which all passes.
    horizon: Option<Vec<f64>>,
    /// For each cell, unless the rock is isotropic.
    fabric: Option<Vec<Fabric>>,
    across: TraceFft,
    down: Arc<dyn Fft<f32>>,
    up: Arc<dyn Fft<f32>>,
    bands: Vec<Band>,
}

struct Band {
    degrees: f64,
    /// `[k_h][k_z]`, with the scale of the transform in depth.
    mask: Vec<f32>,
}

/// One thread's buffers.
struct Buffers {
    across: Workspace,
    offsets: Vec<f32>,
    /// `[k_h][k_z]`
    spectrum: Vec<Complex32>,
    /// `[k_h][z]`
    signal: Vec<Complex32>,
    row: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl AngleFilter {
    /// The filter has half its gain at half the `width`, in degrees, to each side of a ray.
    pub(crate) fn new(image: &Header, width: f64, horizon: Option<&Horizon>) -> Result<Self> {
        let image = Extended::of(image)?;
        let z = image.depth();
        let h = image.offsets();
        // Steep bands reach far along z, and flat ones far along h.
        let depth_size = good_size(z.n + z.n.min(16 + (2.0 * h.last() / z.d).min(z.n as f64) as usize));
        let offset_size = good_size(3 * h.n / 2);
        let steps =
            (180.0 / (width / BANDS_PER_WIDTH).clamp(BAND_LIMITS.0, BAND_LIMITS.1) / 2.0).ceil() * 2.0;
        let spacing = 180.0 / steps;
        // Each wavenumber has its angle, and a share in each band.
        let bytes = (8.0 + 4.0 * (steps + 1.0)) * (offset_size / 2 + 1) as f64 * depth_size as f64;
        memory::check(bytes, format!("{}: the filter of its angles", image.header.name))?;
        let across = TraceFft::new(offset_size);
        let mut planner = FftPlanner::new();
        let angle = |k_h: f64, row: usize| {
            let k_z = (row as f64 / depth_size as f64 - f64::from(2 * row > depth_size)) / z.d;
            if k_h == 0.0 { 0.0 } else { (-k_h / k_z).atan().to_degrees() }
        };
        let angles: Vec<f64> =
            across.frequencies(h.d).flat_map(|k_h| (0..depth_size).map(move |row| angle(k_h, row))).collect();

        let band = |index: usize| {
            let degrees = index as f64 * spacing - 90.0;
            let share = |angle: &f64| rise(1.0 - (angle - degrees).abs() / spacing) / depth_size as f64;
            Band { degrees, mask: angles.iter().map(|angle| share(angle) as f32).collect() }
        };
        Ok(Self {
            horizon: horizon.map(|horizon| horizon.on_grid(&image.space())),
            fabric: None,
            bands: (0..=steps as usize).map(band).collect(),
            down: planner.plan_fft_forward(depth_size),
            up: planner.plan_fft_inverse(depth_size),
            image,
            width,
            spacing,
            across,
        })
    }

    /// The same filter for anisotropic rock, if a fabric is given for each cell.
    #[must_use]
    pub(crate) fn in_rock(self, fabric: Option<Vec<Fabric>>) -> Self {
        Self { fabric, ..self }
    }

    /// Leaves the signal in the extended image of one gather.
    pub(crate) fn apply(&self, node: Point, paths: Paths, image: &mut [f32]) {
        self.apply_to_columns(node, paths, &Vec::from_iter(0..self.image.space().traces()), image);
    }

    /// The same for an image that holds only these columns.
    pub(crate) fn apply_to_columns(&self, node: Point, paths: Paths, held: &[usize], image: &mut [f32]) {
        let z = self.image.depth();
        let space = self.image.space();
        let section_len = self.image.section_len() / space.traces() * held.len();
        let mut lit: Vec<_> = panels(image, section_len, z.n).into_iter().enumerate().collect();
        lit.retain(|(_, panel)| panel.iter().any(|trace| is_live(trace)));
        lit.into_par_iter().for_each_init(
            || self.buffers(),
            |buffers, (column, mut panel)| {
                let column = held[column % held.len()];
                let x = space.axis(1).at(column % space.axis(1).n);
                let angles = |row: usize| {
                    let (low, high) = paths.angles(node, x, z.at(row));
                    let fabric =
                        self.fabric.as_ref().map_or_else(Fabric::default, |cells| cells[column * z.n + row]);
                    (fabric.phase_angle(low), fabric.phase_angle(high))
                };
                let rays: Vec<_> = (0..z.n).map(angles).collect();
                self.transform(&panel, buffers);
                self.bands.iter().for_each(|band| self.add_band(band, &rays, buffers));
                self.restore(&mut panel, self.horizon.as_ref().map(|depths| depths[column]), buffers);
            },
        );
    }

    fn buffers(&self) -> Buffers {
        let rows = self.across.size() / 2 + 1;
        let zeros = |count| vec![Complex32::ZERO; count];
        Buffers {
            across: self.across.workspace(),
            offsets: vec![0.0; self.image.offsets().n],
            spectrum: zeros(rows * self.down.len()),
            signal: zeros(rows * self.image.depth().n),
            row: zeros(self.down.len()),
            scratch: zeros(self.down.get_inplace_scratch_len().max(self.up.get_inplace_scratch_len())),
        }
    }

    fn transform(&self, panel: &[&mut [f32]], buffers: &mut Buffers) {
        let Buffers { across, offsets, spectrum, signal, scratch, .. } = buffers;
        spectrum.fill(Complex32::ZERO);
        signal.fill(Complex32::ZERO);
        for z in 0..self.image.depth().n {
            offsets.iter_mut().zip(panel).for_each(|(sample, trace)| *sample = trace[z]);
            let rows = spectrum.chunks_mut(self.down.len());
            rows.zip(self.across.forward(offsets, across)).for_each(|(row, value)| row[z] = *value);
        }
        self.down.process_with_scratch(spectrum, scratch);
    }

    fn add_band(&self, band: &Band, rays: &[(f64, f64)], buffers: &mut Buffers) {
        let gain = |&(low, high): &(f64, f64)| {
            let inside = 0.5 * self.width - (low - band.degrees).max(band.degrees - high);
            (inside / self.spacing + 0.5).clamp(0.0, 1.0) as f32
        };
        let gains: Vec<f32> = rays.iter().map(gain).collect();
        if gains.iter().all(|gain| *gain == 0.0) {
            return;
        }
        let Buffers { spectrum, signal, row, scratch, .. } = buffers;
        let rows = spectrum.chunks(row.len()).zip(band.mask.chunks(row.len()));
        for ((spectrum, mask), signal) in rows.zip(signal.chunks_mut(gains.len())) {
            row.iter_mut().zip(spectrum).zip(mask).for_each(|((kept, value), share)| *kept = value * share);
            self.up.process_with_scratch(row, scratch);
            signal.iter_mut().zip(&*row).zip(&gains).for_each(|((sum, value), gain)| *sum += value * gain);
        }
    }

    fn restore(&self, panel: &mut [&mut [f32]], horizon: Option<f64>, buffers: &mut Buffers) {
        let Buffers { across, offsets, signal, .. } = buffers;
        let depth = self.image.depth();
        for z in 0..depth.n {
            let filtered =
                horizon.map_or(1.0, |horizon| rise((depth.position(horizon) - z as f64) / FADE_SAMPLES));
            across.spectrum.iter_mut().zip(signal.chunks(depth.n)).for_each(|(value, row)| *value = row[z]);
            self.across.inverse(across, offsets);
            for (trace, signal) in panel.iter_mut().zip(&*offsets) {
                trace[z] += filtered as f32 * (signal - trace[z]);
            }
        }
    }
}
