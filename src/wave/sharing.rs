//! Pieces of work, taken in turn by the threads that a wave may use.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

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

/// It is not generic, so rayon's splitting and joining is compiled once for all callers.
fn on_each(threads: usize, work: &(dyn Fn() + Sync)) {
    match threads {
        0 | 1 => work(),
        _ => (0..threads).into_par_iter().with_max_len(1).for_each(|_| work()),
    }
}
