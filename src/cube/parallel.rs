//! Pieces of work, such as the traces of a block, taken in turn by threads.
//!
//! Any iterator gives the pieces. Rayon's own iterators would compile its splitting and joining again for each caller,
//! which lengthens the build by a sixth.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Threads take pieces in batches, so that they seldom meet at the lock. Each gets at least so many batches, for
/// balance, of at most so many pieces.
const BATCHES: usize = 8;
const LARGEST_BATCH: usize = 64;

/// Works on each piece, on all threads.
pub(crate) fn for_each<T>(pieces: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    for_each_with(pieces, &|| (), |_, piece| work(piece));
}

/// The same, with a workspace for each thread that takes part.
pub(crate) fn for_each_with<T, W>(
    pieces: impl ExactSizeIterator<Item = T> + Send,
    workspace: &(dyn Fn() -> W + Sync),
    work: impl Fn(&mut W, T) + Sync,
) {
    let threads = rayon::current_num_threads().min(pieces.len());
    let length = (pieces.len() / (BATCHES * threads.max(1))).clamp(1, LARGEST_BATCH);
    let pieces = Mutex::new(pieces);
    on_each(threads, &|| {
        let mut own = None;
        let mut batch = Vec::with_capacity(length);
        loop {
            batch.extend(pieces.lock().unwrap_or_else(PoisonError::into_inner).by_ref().take(length));
            if batch.is_empty() {
                return;
            }
            let own = own.get_or_insert_with(workspace);
            batch.drain(..).for_each(|piece| work(own, piece));
        }
    });
}

/// The result of each piece, in order.
pub(crate) fn map<T, R: Send>(
    pieces: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    map_with(pieces, &|| (), |_, piece| work(piece))
}

/// The same, with a workspace for each thread that takes part.
pub(crate) fn map_with<T, W, R: Send>(
    pieces: impl ExactSizeIterator<Item = T> + Send,
    workspace: &(dyn Fn() -> W + Sync),
    work: impl Fn(&mut W, T) -> R + Sync,
) -> Vec<R> {
    let mut results = Vec::new();
    results.resize_with(pieces.len(), || None);
    let pieces = pieces.zip(&mut results);
    for_each_with(pieces, workspace, |own, (piece, result)| *result = Some(work(own, piece)));
    results.into_iter().flatten().collect()
}

/// Replaces each sample by a function of its index and its value, which may cost very little.
pub(crate) fn update<T: Copy + Send>(samples: &mut [T], change: impl Fn(usize, T) -> T + Sync) {
    const RUN: usize = 1 << 14;
    for_each(samples.chunks_mut(RUN).enumerate(), |(run, samples)| {
        samples.iter_mut().zip(run * RUN..).for_each(|(sample, index)| *sample = change(index, *sample));
    });
}

/// Each of so many threads takes the next piece as it comes free. One thread is the caller's own.
pub(crate) fn share_out<T>(
    threads: usize,
    pieces: impl IntoIterator<Item = T, IntoIter: Send>,
    work: impl Fn(T) + Sync,
) {
    let pieces = pieces.into_iter();
    let threads = threads.min(pieces.size_hint().1.unwrap_or(threads));
    let pieces = Mutex::new(pieces);
    let next = || pieces.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_each(threads, &|| std::iter::from_fn(next).for_each(&work));
}

fn on_each(threads: usize, work: &(dyn Fn() + Sync)) {
    match threads {
        0 | 1 => work(),
        _ => (0..threads).into_par_iter().with_max_len(1).for_each(|_| work()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_piece_is_worked_once_and_results_keep_their_order() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        for count in [0, 1, 2, 25, 40_000] {
            let mut visits = vec![0; count];
            pool.install(|| for_each(visits.iter_mut(), |visits| *visits += 1));
            pool.install(|| update(&mut visits, |index, visits| index * visits));
            let doubled = pool.install(|| map(visits.iter(), |index| 2 * index));
            assert_eq!(doubled, (0..count).map(|at| 2 * at).collect::<Vec<_>>());
        }
    }
}
