//! Fourier transforms of real traces, with the sign `exp(-iωt)` on the way forward.

use std::sync::Arc;

use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
pub(crate) use rustfft::num_complex::Complex32;
use rustfft::num_complex::Complex64;

pub(crate) fn widened(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

pub(crate) fn narrowed(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// The least even number, from `n` on, with no prime factor above 5.
pub(crate) fn good_size(n: usize) -> usize {
    let powers = |base: usize| std::iter::successors(Some(1usize), move |power| power.checked_mul(base));
    let half = n.div_ceil(2).max(1);
    let odd_parts = powers(5)
        .take_while(|fives| fives / 5 < half)
        .flat_map(|fives| powers(3).map(move |threes| fives * threes).take_while(move |odd| odd / 3 < half));
    2 * odd_parts.map(|odd| odd * half.div_ceil(odd).next_power_of_two()).min().unwrap_or(1)
}

/// A planned pair of transforms, which threads share. Each thread brings its own [`Workspace`].
pub(crate) struct TraceFft {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

/// The buffers of one thread.
pub(crate) struct Workspace {
    /// What `forward` leaves and `inverse` consumes: from zero frequency to Nyquist.
    pub spectrum: Vec<Complex32>,
    padded: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl TraceFft {
    /// Traces are padded with zeros to at least this length. Twice their own keeps a filter from wrapping.
    pub(crate) fn new(padded_length: usize) -> Self {
        let size = good_size(padded_length);
        let mut planner = RealFftPlanner::new();
        Self { forward: planner.plan_fft_forward(size), inverse: planner.plan_fft_inverse(size) }
    }

    /// The length of a padded trace.
    pub(crate) fn size(&self) -> usize {
        self.forward.len()
    }

    /// The frequency of each sample of the spectrum, in cycles per unit of `dt`.
    pub(crate) fn frequencies(&self, dt: f64) -> impl Iterator<Item = f64> + use<> {
        let step = 1.0 / (self.size() as f64 * dt);
        (0..=self.size() / 2).map(move |index| index as f64 * step)
    }

    pub(crate) fn workspace(&self) -> Workspace {
        let scratch = self.forward.get_scratch_len().max(self.inverse.get_scratch_len());
        Workspace {
            spectrum: self.forward.make_output_vec(),
            padded: self.forward.make_input_vec(),
            scratch: vec![Complex32::ZERO; scratch],
        }
    }

    /// The unscaled spectrum of a trace no longer than [`size`](Self::size).
    pub(crate) fn forward<'a>(&self, trace: &[f32], work: &'a mut Workspace) -> &'a mut [Complex32] {
        let (head, padding) = work.padded.split_at_mut(trace.len());
        head.copy_from_slice(trace);
        padding.fill(0.0);
        self.forward
            .process_with_scratch(&mut work.padded, &mut work.spectrum, &mut work.scratch)
            .expect("the workspace was made for this transform");
        &mut work.spectrum
    }

    /// Undoes [`forward`](Self::forward), scale included, and keeps as many samples as `trace` holds.
    pub(crate) fn inverse(&self, work: &mut Workspace, trace: &mut [f32]) {
        // A real trace has no phase at zero frequency or at Nyquist.
        work.spectrum[0].im = 0.0;
        work.spectrum[self.size() / 2].im = 0.0;
        self.inverse
            .process_with_scratch(&mut work.spectrum, &mut work.padded, &mut work.scratch)
            .expect("the workspace was made for this transform");
        let scale = 1.0 / self.size() as f32;
        trace.iter_mut().zip(&work.padded).for_each(|(sample, padded)| *sample = padded * scale);
    }

    /// Multiplies a trace's spectrum by a real or complex response, given at [`frequencies`](Self::frequencies).
    /// The conjugate response gives the adjoint.
    pub(crate) fn filter<R: Copy>(&self, trace: &mut [f32], response: &[R], work: &mut Workspace)
    where
        Complex32: std::ops::MulAssign<R>,
    {
        self.forward(trace, work).iter_mut().zip(response).for_each(|(value, gain)| *value *= *gain);
        self.inverse(work, trace);
    }

    /// The same for each trace of `nt` samples, on all threads.
    pub(crate) fn filter_each<R: Copy + Sync>(&self, traces: &mut [f32], nt: usize, response: &[R])
    where
        Complex32: std::ops::MulAssign<R>,
    {
        let filter = |work: &mut Workspace, trace: &mut [f32]| self.filter(trace, response, work);
        traces.par_chunks_mut(nt).for_each_init(|| self.workspace(), filter);
    }

    /// The Hilbert transform, which is the imaginary part of the analytic signal.
    pub(crate) fn quadrature(&self, trace: &[f32], work: &mut Workspace) -> Vec<f32> {
        let mut quadrature = vec![0.0; trace.len()];
        self.forward(trace, work).iter_mut().for_each(|value| *value *= -Complex32::I);
        self.inverse(work, &mut quadrature);
        quadrature
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn good_sizes_are_the_next_smooth_even_numbers() {
        let smooth = |size: &usize| 30u128.pow(12).is_multiple_of(*size as u128);
        for n in 0..2000 {
            assert_eq!(Some(good_size(n)), (n.max(2)..).filter(|size| size % 2 == 0).find(smooth));
        }
    }

    #[test]
    fn a_linear_phase_delays_without_wrapping() {
        let fft = TraceFft::new(14);
        let dt = 0.004;
        let delay = |frequency: f64| Complex32::cis((-std::f64::consts::TAU * frequency * 2.0 * dt) as f32);
        let response: Vec<_> = fft.frequencies(dt).map(delay).collect();
        let mut trace = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        fft.filter(&mut trace, &response, &mut fft.workspace());
        assert!(trace.iter().zip([0., 0., 1., 2., 3., 4., 5.]).all(|(got, want)| (got - want).abs() < 1e-5));
    }
}
