//! Matches a geophone to its hydrophone.
//!
//! Corrected for obliquity, a geophone of response g records `Z = g (U - D)`, beside `P = U + D`.
//!
//! - In deep water nothing travels down between the direct arrival and its first bounce, so there
//!   `Z = g P` (Schalkwijk and others 2003).
//! - In shallow water that window closes. But after the direct arrival `D = -T U`, where T is the round trip
//!   to the sea surface, so `(1 - T) Z = g (1 + T) P` (Soubaras 1996).
//!
//! Both are exact over flat layers, and frail where reflections are weak or steep. So the worse they fit, the
//! more g keeps to the shape that the direct arrival gives it, and only its size is left to them. In deep
//! water the first bounce then corrects that size.

use rayon::prelude::*;
use rustfft::num_complex::Complex64;

use super::bounce;
use super::obliquity::Obliquity;
use super::response::Response;
use super::window::{PULSE_PERIODS, Window};
use crate::signal::fft::Complex32;
use crate::signal::node::NodeGather;
use crate::signal::smooth;
use crate::signal::spectra::Spectra;

/// The inverse of g closes where it would make Z this many times stronger than P: that is noise.
const LOUDEST_RATIO: f64 = 5.0;

/// The rule by which a geophone is matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Method {
    /// Nothing travels down before the first water bounce
    Window,
    /// What travels down is the ghost of what travelled up
    Ghost,
}

/// What the user may know better than the data tell.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// Without one, the depth chooses.
    pub method: Option<Method>,
    /// In how many dimensions the waves spread. Without a number, the one that fits better.
    pub dimensions: Option<u8>,
}

/// What the calibration found of one geophone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quality {
    pub method: Method,
    /// The dominant frequency, in Hz, and the geophone's response there: Z over P for a wave that travels up.
    pub hertz: f64,
    pub response: Complex64,
    /// The share of the geophone's energy in the window that the hydrophone explains.
    pub fit: f64,
    /// The factor by which the first water bounce changed the gain, if it could tell.
    pub bounce: Option<f64>,
    /// The frequency up to which the shots were dense enough for f-k, in Hz.
    pub unaliased_hertz: f64,
}

/// Turns a geophone's traces into `U - D`, in the units of the pressure. If either sensor is dead, or the
/// record ends too soon, they become zero and there is no quality.
pub(crate) fn calibrate(
    gather: NodeGather,
    rules: Rules,
    pressure: &[f32],
    vertical: &mut [f32],
) -> Option<Quality> {
    let quality = try_to_calibrate(gather, rules, pressure, vertical);
    if quality.is_none() {
        vertical.fill(0.0);
    }
    quality
}

fn try_to_calibrate(
    gather: NodeGather,
    rules: Rules,
    pressure: &[f32],
    vertical: &mut [f32],
) -> Option<Quality> {
    let (window, obliquity) = (Window::before_bounce(gather, pressure)?, Obliquity::new(gather));
    let (period, corrected) = (window.period, obliquity.corrected(vertical));
    // This is g times -(1 - R) / (1 + R), over a floor of reflectivity R. It has the wrong size, but far less
    // noise than any reflection gives.
    let shape = window.direct(PULSE_PERIODS).filter(pressure, &corrected)?;
    let powers = obliquity.powers(rules.dimensions);
    let method = rules.method.unwrap_or(if window.is_closed() { Method::Ghost } else { Method::Window });
    let response = match method {
        Method::Window => window.fit(pressure, &corrected, &shape),
        Method::Ghost => fit_through_ghost(&window, &obliquity, [pressure, vertical], powers, &shape),
    }?;
    undo(
        &response,
        Spectra::of(pressure, gather.time).power(),
        Spectra::of(&corrected, gather.time),
        vertical,
    );
    let verdicts = powers.iter().filter(|_| method == Method::Window);
    let verdicts =
        verdicts.filter_map(|&power| bounce::judge(&window, &obliquity, [pressure, vertical], power));
    let bounce = verdicts.min_by(|a, b| a.disagreement().total_cmp(&b.disagreement())).map(|it| it.size());
    let size = bounce.unwrap_or(1.0);
    vertical.iter_mut().for_each(|sample| *sample /= size as f32);
    let (hertz, unaliased_hertz) = (period.recip(), obliquity.unaliased_hertz());
    Some(Quality {
        method,
        hertz,
        response: response.at(hertz) * size,
        fit: response.fit,
        bounce,
        unaliased_hertz,
    })
}

fn fit_through_ghost(
    direct: &Window,
    obliquity: &Obliquity,
    sensors: [&[f32]; 2],
    powers: &[f64],
    shape: &Response,
) -> Option<Response> {
    let window = direct.after_ghost(sensors[0]);
    let ghosted = |traces: Vec<f32>, sign: f32| -> Vec<f32> {
        traces.iter().zip(obliquity.after_round_trip(&traces)).map(|(now, late)| now + sign * late).collect()
    };
    let fits = powers.iter().filter_map(|&power| {
        let [p, z] = sensors.map(|traces| direct.onwards(traces, power));
        window.fit(&ghosted(p, 1.0), &ghosted(obliquity.corrected(&z), -1.0), shape)
    });
    fits.max_by(|a, b| a.fit.total_cmp(&b.fit))
}

/// Divides by the response, wherever the result is not far louder than the pressure.
fn undo(response: &Response, pressure_power: Vec<f64>, mut vertical: Spectra, calibrated: &mut [f32]) {
    // A hertz of smoothing steadies the estimates. Each is scaled to fit in f32.
    let smoothed = |power: Vec<f64>, step: f64| {
        let peak = power.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut levels: Vec<f32> = power.iter().map(|power| (power / peak + 1e-20).ln() as f32).collect();
        smooth::gaussian(&mut levels, &[power.len()], &[1.0 / step]);
        levels.into_iter().map(|level| peak * f64::from(level).exp()).collect::<Vec<_>>()
    };
    let [p, z] = [pressure_power, vertical.power()].map(|power| smoothed(power, vertical.hertz[1]));
    vertical.slices().enumerate().for_each(|(index, (hertz, slice))| {
        let (g, floor) = (response.at(hertz), z[index] / p[index] / LOUDEST_RATIO.powi(2));
        let inverse = g.conj() * g.norm_sqr() / (g.norm_sqr().powi(2) + floor.powi(2)).max(f64::MIN_POSITIVE);
        slice.iter_mut().for_each(|value| *value *= Complex32::new(inverse.re as f32, inverse.im as f32));
    });
    vertical.write_to(calibrated);
}
