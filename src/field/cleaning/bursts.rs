//! Bursts, as frames in which a trace is far stronger than its neighbours at some frequency.

use ndarray::{Array3, ArrayView1, ArrayView2, ArrayView3, ArrayViewMut3, Axis, Zip, s};

use crate::signal::quantile::median;

/// A frame holds a burst if a cell has so many times the usual power,
const BURST: f32 = 36.0;
/// and then so does each of its cells that has so many.
const FRINGE: f32 = 3.0;
/// Power under this share of the most that is usual anywhere in a trace is too faint to matter.
const FAINT: f32 = 1e-5;
/// A wave that the record's end cuts off spills this share of its power into all frequencies.
const SPILL: f32 = 0.01;
/// If more than this share of the traces differ in the signal's band, neighbours in the file were none at sea.
const MOST_UNLIKE: f64 = 0.2;

/// For each cell, the power that the neighbouring traces would lead one to expect, at most.
pub(super) fn usual_power(power: ArrayView3<f32>) -> Array3<f32> {
    let spread = widened(&smoothed(power));
    let mut usual = Array3::<f32>::zeros(power.raw_dim());
    let count = power.len_of(Axis(0));
    for (trace, mut usual) in usual.outer_iter_mut().enumerate() {
        // The sides are judged apart, since one may belong to another gather.
        let before: Vec<usize> = (0..trace).rev().take(5).collect();
        let after: Vec<usize> = (trace + 1..count).take(5).collect();
        for side in [before, after].iter().filter(|side| side.len() >= 2) {
            let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|at| spread.index_axis(Axis(0), side[at % side.len()]));
            Zip::from(&mut usual).and(a).and(b).and(c).and(d).and(e).for_each(|usual, a, b, c, d, e| {
                *usual = usual.max(expected_after([*a, *b, *c, *d, *e]));
            });
        }
    }
    usual
}

/// The median of powers that are listed nearest first, or more if they climb steadily, as toward a gather's apex.
fn expected_after([a, b, c, d, e]: [f32; 5]) -> f32 {
    let middle = |a: f32, b: f32, c: f32| a.min(b).max(a.max(b).min(c));
    let median = middle(e, a.min(b).max(c.min(d)), a.max(b).min(c.max(d)));
    let growth = (a / (b + f32::MIN_POSITIVE)).min(b / (c + f32::MIN_POSITIVE)).min(100.0);
    let extrapolated = if b > c && c > d && d > e { b * growth * growth } else { 0.0 };
    median.max(extrapolated)
}

/// Each power, averaged with those at the next frequencies.
fn smoothed(power: ArrayView3<f32>) -> Array3<f32> {
    let mut smooth = &power * 0.5;
    smooth.slice_mut(s![.., .., 1..]).scaled_add(0.25, &power.slice(s![.., .., ..-1]));
    smooth.slice_mut(s![.., .., ..-1]).scaled_add(0.25, &power.slice(s![.., .., 1..]));
    smooth
}

/// Each power, raised toward those of the next frames, into which an event may have moved on the next trace.
fn widened(power: &Array3<f32>) -> Array3<f32> {
    let mut wide = power.clone();
    let raise = |wide: &mut f32, next: &f32| *wide = wide.max(0.25 * next);
    wide.slice_mut(s![.., 1.., ..]).zip_mut_with(&power.slice(s![.., ..-1, ..]), raise);
    wide.slice_mut(s![.., ..-1, ..]).zip_mut_with(&power.slice(s![.., 1.., ..]), raise);
    wide
}

/// Raises the noise's power in the cells of bursts, and counts those of each trace.
/// Where neighbours are not alike, it does nothing.
pub(super) fn measure(
    power: ArrayView3<f32>,
    usual: ArrayView3<f32>,
    signal_bin: usize,
    mut noise: ArrayViewMut3<f32>,
) -> Option<Vec<usize>> {
    let power = smoothed(power);
    let strongest = |cells: ArrayView2<f32>| cells.fold(0.0, |most, power| power.max(most));
    let faint = FAINT * median(usual.outer_iter().map(strongest)) + f32::MIN_POSITIVE;
    let mut oddness = power.clone();
    let mut unlike = 0;
    for (trace, mut oddness) in oddness.outer_iter_mut().enumerate() {
        let mut usual = &usual.index_axis(Axis(0), trace) + &noise.index_axis(Axis(0), trace);
        usual += faint.max(FAINT * strongest(usual.view()));
        let is_stranger = lacks_arrival(oddness.column(signal_bin), usual.column(signal_bin));
        if is_stranger {
            // Its own arrival may come at any time, and from much nearer.
            let most = usual.fold_axis(Axis(0), 0.0f32, |most, power| most.max(*power));
            usual.assign(&(most * BURST));
        }
        for frame in [0, usual.nrows() - 2, usual.nrows() - 1] {
            let spill = SPILL * strongest(usual.slice(s![frame..=frame, ..]));
            usual.row_mut(frame).mapv_inplace(|power| power + spill);
        }
        oddness /= &usual;
        unlike += usize::from(is_stranger || oddness.column(signal_bin).iter().any(|it| *it > BURST));
    }
    if unlike as f64 > (MOST_UNLIKE * power.len_of(Axis(0)) as f64).max(1.0) {
        return None;
    }
    let mut counts = Vec::new();
    for ((oddness, power), mut noise) in
        oddness.outer_iter().zip(power.outer_iter()).zip(noise.outer_iter_mut())
    {
        let struck = struck_frames(oddness);
        for frame in (0..struck.len()).filter(|frame| struck[*frame]) {
            Zip::from(noise.row_mut(frame))
                .and(oddness.row(frame))
                .and(power.row(frame))
                .for_each(|noise, oddness, power| *noise = if *oddness > FRINGE { *power } else { *noise });
        }
        counts.push(struck.chunk_by(|a, b| a == b).filter(|run| run[0]).count());
    }
    Some(counts)
}

/// Whether a trace is quiet in the frame where its neighbours are strongest.
fn lacks_arrival(power: ArrayView1<f32>, usual: ArrayView1<f32>) -> bool {
    let strongest = power.iter().zip(usual).max_by(|a, b| a.1.total_cmp(b.1));
    strongest.is_some_and(|(power, usual)| BURST * power < *usual)
}

/// Whether each frame of a trace holds a burst, or is next to one that does.
fn struck_frames(oddness: ArrayView2<f32>) -> Vec<bool> {
    let strong: Vec<bool> = oddness.outer_iter().map(|frame| frame.iter().any(|it| *it > BURST)).collect();
    (0..strong.len())
        .map(|frame| strong[frame.saturating_sub(1)..strong.len().min(frame + 2)].contains(&true))
        .collect()
}
