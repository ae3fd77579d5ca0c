//! Gathers side by side on threads, with their results taken in order.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use crate::{Error, Result};

/// How many threads a job may use just now. It grows as other jobs end. It is rounded up, so that
/// no thread is left without work.
pub(crate) type Share<'a> = &'a (dyn Fn() -> usize + Sync);

/// Each of so many threads takes the next piece as it comes free. Rayon alone cannot hold one gather to its share of them.
pub(crate) fn share_out<T>(
    threads: usize,
    pieces: impl IntoIterator<Item = T, IntoIter: Send>,
    work: impl Fn(T) + Sync,
) {
    let pieces = pieces.into_iter();
    match threads.min(pieces.size_hint().1.unwrap_or(threads)) {
        0 | 1 => pieces.for_each(work),
        threads => {
            let pieces = Mutex::new(pieces);
            let next = || pieces.lock().unwrap_or_else(PoisonError::into_inner).next();
            (0..threads)
                .into_par_iter()
                .with_max_len(1)
                .for_each(|_| std::iter::from_fn(next).for_each(&work));
        }
    }
}

/// Runs up to `workers` jobs at once, and hands their results to `take` in the jobs' order, so that no sum
/// depends on the number of threads. Fewer than twice `workers` results exist at any time.
///
/// No thread ever waits for another: one without a job is free to help with those that remain.
pub(crate) fn in_order<T: Send>(
    jobs: Range<usize>,
    workers: usize,
    work: impl Fn(usize, Share) -> Result<T> + Sync,
    mut take: impl FnMut(usize, T) -> Result<()> + Send,
) -> Result<()> {
    let (work, take): (Work<T>, Consumer<T>) = (&work, &mut take);
    let state = State { due: jobs.start, jobs, running: 0, done: Vec::new(), take: Some(take), error: None };
    let queue = Queue { workers, work, state: Mutex::new(state) };
    rayon::scope(|scope| queue.work_on(scope, None));
    queue.state().error.take().map_or(Ok(()), Err)
}

type Work<'a, T> = &'a (dyn Fn(usize, Share) -> Result<T> + Sync);
type Consumer<'a, T> = &'a mut (dyn FnMut(usize, T) -> Result<()> + Send);

struct Queue<'a, T> {
    workers: usize,
    work: Work<'a, T>,
    state: Mutex<State<'a, T>>,
}

struct State<'a, T> {
    /// Those not yet begun.
    jobs: Range<usize>,
    running: usize,
    /// The job whose result is to be taken next.
    due: usize,
    done: Vec<(usize, Result<T>)>,
    /// Absent while a thread is using it.
    take: Option<Consumer<'a, T>>,
    error: Option<Error>,
}

impl<'a, T: Send> Queue<'a, T> {
    fn state(&self) -> MutexGuard<'_, State<'a, T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work_on<'s>(&'s self, scope: &rayon::Scope<'s>, first: Option<usize>) {
        let mut next = first.or_else(|| self.claim());
        while let Some(job) = next {
            while let Some(other) = self.claim() {
                scope.spawn(move |scope| self.work_on(scope, Some(other)));
            }
            let threads = rayon::current_num_threads();
            let result = (self.work)(job, &|| threads.div_ceil(self.state().running));
            self.hand_in(job, result);
            next = self.claim();
        }
    }

    fn claim(&self) -> Option<usize> {
        let mut state = self.state();
        let has_room = state.running < self.workers && state.jobs.start - state.due < 2 * self.workers - 1;
        let job = (has_room && state.error.is_none()).then(|| state.jobs.next())??;
        state.running += 1;
        Some(job)
    }

    /// The lock is not held while a result is taken, since that may itself wait for the thread pool.
    fn hand_in(&self, job: usize, result: Result<T>) {
        let mut state = self.state();
        state.done.push((job, result));
        if let Some(take) = state.take.take() {
            while state.error.is_none()
                && let Some(at) = state.done.iter().position(|(job, _)| *job == state.due)
            {
                let (due, result) = state.done.swap_remove(at);
                drop(state);
                let outcome = result.and_then(|result| take(due, result));
                state = self.state();
                state.due += 1;
                state.error = outcome.err();
            }
            state.take = Some(take);
        }
        state.running -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_and_stop_at_the_first_error() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        let work = |job: usize, share: Share| {
            assert!((1..=4).contains(&share()));
            std::thread::sleep(std::time::Duration::from_millis(job as u64 * 7 % 5));
            if job < 30 { Ok(2 * job) } else { Err(Error::input(job, "failed", "retry")) }
        };
        let mut taken = Vec::new();
        let take = |job, result| {
            taken.push((job, result));
            Ok(())
        };
        let error = pool.install(|| in_order(3..40, 3, work, take)).unwrap_err();
        assert!(error.to_string().starts_with("30:"), "{error}");
        assert_eq!(taken, (3..30).map(|job| (job, 2 * job)).collect::<Vec<_>>());
    }
}
