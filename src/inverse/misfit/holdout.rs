//! Traces that are left out of the fit. Their misfit falls while the image gains signal, and rises once it
//! gains more noise, so it tells when to stop without any knowledge of the truth.

/// For each of a leg's traces in a block, whether it is held out: one at random from each run of `1 / share`,
/// so that they leave no wide gap. Every leg has the same ones, since legs share their noise.
pub(super) fn held_out(share: f64, block: usize, traces: usize) -> Vec<bool> {
    let mut random = fastrand::Rng::with_seed(block as u64).fork();
    let start = |run: usize| (run as f64 / share).round().min(f64::from(u32::MAX)) as u32;
    let mut marks = vec![false; traces];
    for run in (0..).take_while(|run| (start(*run) as usize) < traces) {
        let chosen = random.u32(start(run)..start(run + 1).max(start(run) + 1));
        marks.get_mut(chosen as usize).into_iter().for_each(|mark| *mark = true);
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_share_is_spread_evenly_and_differs_between_gathers() {
        let count = |marks: &[bool]| marks.iter().filter(|mark| **mark).count();
        assert!(held_out(0.1, 0, 100).chunks(10).all(|run| count(run) == 1));
        assert_eq!([0.3, 0.9, 1e-30].map(|share| count(&held_out(share, 1, 100))), [30, 90, 0]);
        assert_ne!(held_out(0.1, 0, 100), held_out(0.1, 1, 100));
    }
}
