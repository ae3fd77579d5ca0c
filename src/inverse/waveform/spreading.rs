//! Tells the shots of a real line, which are points, from the line sources of a 2D model.

use crate::solve::dot;
use crate::solve::normal::NormalEquations;

/// Whether the recorded direct wave, over the modelled one, plainly falls as the root of the distance.
pub(super) fn spreads_further<'a>(
    by_distance: &[usize],
    period: usize,
    distance: impl Fn(usize) -> f64,
    pair: impl Fn(usize) -> [&'a [f32]; 2],
) -> bool {
    /// Up to so many times the least distance, the sea floor reflects much as it does at normal incidence.
    const STEEP: f64 = 1.45;
    /// The powers of the distance that count as a root, and the greatest standard error of one.
    const POWERS: std::ops::Range<f64> = -0.8..-0.33;
    const ERROR: f64 = 0.1;
    let least = distance(by_distance[0]);
    let point = |&trace: &usize| {
        let [data, modelled] = pair(trace);
        let peak = strongest(modelled);
        let window = peak.saturating_sub(period)..(peak + period + 1).min(data.len());
        let [data, modelled] = [data, modelled].map(|it| dot(&it[window.clone()], &it[window.clone()]));
        [(distance(trace) / least).ln(), 0.5 * (data / modelled).ln()]
    };
    let points: Vec<[f64; 2]> =
        by_distance.iter().take_while(|trace| distance(**trace) < STEEP * least).map(point).collect();
    let count = points.len() as f64;
    let mut line = NormalEquations::new(2);
    points.iter().for_each(|&[x, y]| line.add(&[1.0, x], y, 1.0));
    let line = line.damped(|_| 1e-12).solve();
    let mean = points.iter().map(|[x, _]| x).sum::<f64>() / count;
    let width: f64 = points.iter().map(|[x, _]| (x - mean).powi(2)).sum();
    let scatter: f64 = points.iter().map(|[x, y]| (y - line[0] - line[1] * x).powi(2)).sum();
    POWERS.contains(&line[1]) && scatter < ERROR * ERROR * (count - 4.0) * width
}

/// The place of a trace's largest sample.
pub(super) fn strongest(trace: &[f32]) -> usize {
    (0..trace.len()).max_by(|a, b| trace[*a].abs().total_cmp(&trace[*b].abs())).unwrap_or(0)
}
