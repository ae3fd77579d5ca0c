//! The direct arrival and its bounces in the water layer, fitted to a node's near traces.
//!
//! Over a floor of reflectivity R, the signature S reaches the node once for each number n of bounces:
//!
//! ```text
//! D = S G,   G = Σ (-R)ⁿ exp(-s rₙ / v) / rₙᵖ,   s = σ + iω
//! ```
//!
//! less the same from the shot's ghost. S is the same on every trace, whereas the bounces close in on the direct
//! arrival with offset. So the R and p that leave the least misfit can be found with S unknown, even where the
//! arrivals overlap and S rings with a bubble. The decay σ fades the traces, so that a window of them obeys this too.

use std::f64::consts::TAU;
use std::ops::Range;

use rustfft::num_complex::Complex64;

use super::node::{NodeGather, Pulse};
use crate::cube::curves::rise;
use crate::signal::fft::{TraceFft, narrowed, widened};

/// The direct arrival and four bounces.
pub(crate) const ARRIVALS: usize = 5;
const FEWEST_TRACES: usize = 5;
const MOST_TRACES: usize = 60;
/// The window starts so many dominant periods before the direct arrival.
const LEAD_PERIODS: f64 = 3.0;
/// It lasts for so many after it, and in any case for the seconds that two of the longest bubbles take.
const SPAN: (f64, f64) = (12.0, 0.8);
/// σ times that span.
const DECAY: f64 = 3.0;
/// The band of the fit, in dominant frequencies.
const BAND: Range<f64> = 0.4..2.0;
/// The values that are tried, as first, step and count: of R, and of the floor's depth under the node in wavelengths.
const REFLECTIVITIES: (f64, f64, usize) = (0.0, 0.01, 81);
const GAPS: (f64, f64, usize) = (-0.04, 0.02, 9);
/// A fit that leaves more of the energy has missed the direct arrival.
const MOST_MISFIT: f64 = 0.4;
/// The error of R is the range within which the misfit stays under this factor of its least.
const DOUBT: f64 = 1.3;

/// How the waves leave a shot.
#[derive(Clone, Copy)]
pub(crate) struct Radiation {
    /// The power p of the distance by which they fade: 0.5 from a line, and 1 from a point.
    pub power: f64,
    pub ghost: bool,
}

impl Radiation {
    pub fn in_dimensions(dimensions: u8, ghost: bool) -> Self {
        Self { power: 0.5 * f64::from(dimensions - 1), ghost }
    }
}

/// The floor that explains a node's bounces best.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FloorFit {
    pub reflectivity: f64,
    pub error: f64,
    /// How far the floor lies under the node, in m.
    pub gap: f64,
    /// The share of the traces' energy that is left.
    pub misfit: f64,
}

/// A source's signature. Times are in samples.
pub(crate) struct Signature {
    pub samples: Vec<f64>,
    /// The middle of the main pulse.
    pub middle: f64,
    /// The dominant period.
    pub period: f64,
}

/// Near traces, aligned on the direct arrival.
pub(crate) struct NearTraces<'a> {
    gather: NodeGather<'a>,
    pulse: Pulse,
    shots: Vec<usize>,
    spectra: Vec<Vec<Complex64>>,
    fft: TraceFft,
    length: usize,
    decay: f64,
    /// In dominant frequencies.
    band: Range<f64>,
}

impl<'a> NearTraces<'a> {
    /// Those up to an offset of `reach` water depths. `None` if they are silent, or no deeper than their shots.
    pub fn of(gather: NodeGather<'a>, samples: &[f32], reach: f64) -> Option<Self> {
        let time = gather.time;
        let live = gather.live(&[samples]);
        let near = gather.within(&live, reach * gather.node.z, FEWEST_TRACES);
        let near = gather.without_outliers(&[samples], near);
        let pulse = Pulse::of(gather, samples, &near).filter(|_| gather.node.z > gather.shots[near[0]].z)?;
        let shots: Vec<usize> = near.iter().copied().step_by(near.len().div_ceil(MOST_TRACES)).collect();
        let span = (SPAN.0 * pulse.period).max(SPAN.1).min(time.n as f64 * time.d);
        let length = ((LEAD_PERIODS * pulse.period + span) / time.d) as usize;
        let decay = DECAY / span;
        let fft = TraceFft::new(2 * length);
        let mut work = fft.workspace();
        let spectrum = |&shot: &usize| {
            let mut window =
                gather.excerpt(samples, shot, pulse.after(gather, shot, 0, -LEAD_PERIODS), length);
            for (at, sample) in window.iter_mut().enumerate() {
                let taper = rise(at.min(length - 1 - at) as f64 * time.d / pulse.period);
                *sample *= (taper * (-decay * at as f64 * time.d).exp()) as f32;
            }
            let weight = gather.arrival(shot, 0).sqrt();
            fft.forward(&window, &mut work).iter().map(|value| widened(*value) * weight).collect()
        };
        let spectra = shots.iter().map(spectrum).collect();
        Some(Self { gather, pulse, shots, spectra, fft, length, decay, band: BAND })
    }

    /// Fits only up to this frequency, or the lowest octave of the band if that ends higher.
    pub fn below(self, hertz: f64) -> Self {
        Self { band: BAND.start..(hertz * self.pulse.period).clamp(2.0 * BAND.start, BAND.end), ..self }
    }

    /// The least cosine of the direct rays, over the greatest. Near 1, the traces say nothing of p or R.
    pub fn cosine_ratio(&self) -> f64 {
        self.gather.cosine(self.shots[self.shots.len() - 1]) / self.gather.cosine(self.shots[0])
    }

    /// The best fit with any of these radiations, unless none explains the traces.
    pub fn fit(&self, radiations: impl IntoIterator<Item = Radiation>) -> Option<(Radiation, FloorFit)> {
        let wavelength = self.pulse.period * self.gather.water_speed;
        let fits = radiations.into_iter().flat_map(|radiation| {
            tried(GAPS).map(move |gap| (radiation, self.fit_at(radiation, gap * wavelength)))
        });
        fits.filter(|(_, fit)| fit.misfit < MOST_MISFIT).min_by(|a, b| a.1.misfit.total_cmp(&b.1.misfit))
    }

    /// At each frequency S explains `|Σ G* D|² / Σ |G|²`, and both sums are polynomials in -R.
    fn fit_at(&self, radiation: Radiation, gap: f64) -> FloorFit {
        let mut explained = vec![0.0; REFLECTIVITIES.2];
        let mut energy = 0.0;
        let band = self
            .frequencies()
            .enumerate()
            .filter(|(_, s)| self.band.contains(&(s.im / TAU * self.pulse.period)));
        for (index, s) in band {
            let mut cross = [Complex64::ZERO; ARRIVALS];
            let mut power = [0.0; 2 * ARRIVALS - 1];
            for (&shot, spectrum) in self.shots.iter().zip(&self.spectra) {
                let terms = self.terms(shot, radiation, gap, s);
                for (order, term) in terms.iter().enumerate() {
                    cross[order] += term.conj() * spectrum[index];
                    power[order..]
                        .iter_mut()
                        .zip(&terms)
                        .for_each(|(sum, other)| *sum += (term.conj() * other).re);
                }
                energy += spectrum[index].norm_sqr();
            }
            for (sum, reflectivity) in explained.iter_mut().zip(tried(REFLECTIVITIES)) {
                let power = power.iter().rev().fold(0.0, |sum, term| term - reflectivity * sum);
                *sum += with_bounces(cross, reflectivity).norm_sqr() / power;
            }
        }
        let misfits = || tried(REFLECTIVITIES).zip(explained.iter().map(|part| 1.0 - part / energy));
        let (reflectivity, misfit) = misfits().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let alike = misfits().filter(|(_, other)| *other <= DOUBT * misfit).count();
        FloorFit { reflectivity, error: 0.5 * alike as f64 * REFLECTIVITIES.1, gap, misfit }
    }

    /// The direct arrival from straight above, without its bounces, in no particular unit.
    pub fn signature(&self, radiation: Radiation, floor: FloorFit) -> Signature {
        let dt = self.gather.time.d;
        let ghost_delay = 2.0 * self.shot_depth(self.shots[0]) / self.gather.water_speed;
        let mut work = self.fft.workspace();
        for (index, s) in self.frequencies().enumerate() {
            let (mut cross, mut power) = (Complex64::ZERO, f64::MIN_POSITIVE);
            for (&shot, spectrum) in self.shots.iter().zip(&self.spectra) {
                let green = with_bounces(self.terms(shot, radiation, floor.gap, s), floor.reflectivity);
                cross += green.conj() * spectrum[index];
                power += green.norm_sqr();
            }
            let ghost = if radiation.ghost { (-s * ghost_delay).exp() } else { Complex64::ZERO };
            work.spectrum[index] = narrowed(cross / power * (1.0 - ghost));
        }
        let mut faded = vec![0.0; self.length];
        self.fft.inverse(&mut work, &mut faded);
        let period = self.pulse.period / dt;
        // The window's taper has spoilt the end.
        faded.truncate(self.length.saturating_sub((1.5 * period) as usize));
        let restored = |(at, sample): (usize, &f32)| f64::from(*sample) * (self.decay * at as f64 * dt).exp();
        Signature {
            samples: faded.iter().enumerate().map(restored).collect(),
            middle: LEAD_PERIODS * period,
            period,
        }
    }

    /// s
    fn frequencies(&self) -> impl Iterator<Item = Complex64> {
        self.fft.frequencies(self.gather.time.d).map(|hertz| Complex64::new(self.decay, TAU * hertz))
    }

    /// A shot that is listed at the surface would cancel against its ghost.
    fn shot_depth(&self, shot: usize) -> f64 {
        self.gather.shots[shot].z.max(1.0)
    }

    /// The terms of G for R = -1, aligned and weighted as the trace is.
    fn terms(&self, shot: usize, radiation: Radiation, gap: f64, s: Complex64) -> [Complex64; ARRIVALS] {
        let NodeGather { node, water_speed, .. } = self.gather;
        let offset = self.gather.offset(shot);
        let first = self.gather.arrival(shot, 0);
        let from = |height: f64| {
            let time = offset.hypot(height) / water_speed;
            (-s * (time - first)).exp() * first.sqrt() / time.powf(radiation.power)
        };
        std::array::from_fn(|bounces| {
            let height = node.z + 2.0 * bounces as f64 * (node.z + gap);
            let ghost = if radiation.ghost { from(height + self.shot_depth(shot)) } else { Complex64::ZERO };
            from(height - self.shot_depth(shot)) - ghost
        })
    }
}

/// `Σ (-R)ⁿ termₙ`
pub(crate) fn with_bounces(terms: [Complex64; ARRIVALS], reflectivity: f64) -> Complex64 {
    terms.iter().rev().fold(Complex64::ZERO, |sum, term| term - reflectivity * sum)
}

fn tried((first, step, count): (f64, f64, usize)) -> impl Iterator<Item = f64> {
    (0..count).map(move |at| first + step * at as f64)
}
