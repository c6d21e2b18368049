//! Work on many inputs at once, with the results in input order.

use std::num::NonZeroUsize;

use rayon::prelude::*;

/// How many inputs are taken at a time for each thread. It is enough to keep the thread busy, and it bounds memory.
const WINDOW: usize = 200;

/// Runs `work` on each input on `jobs` threads (0: one for each core), and hands the results to `emit` in
/// input order, on the calling thread. It stops early if `emit` fails.
///
/// Inputs are taken a window at a time, so memory does not grow with their number. The threads work on one window while
/// the results of the last are handed on. The threads belong to the batch and have ended when this returns; if none can
/// be started, the calling thread does the work.
#[doc(hidden)]
pub fn in_parallel<T: Send, R: Send, E>(
    inputs: impl IntoIterator<Item = T>,
    jobs: usize,
    work: impl Fn(T) -> R + Sync,
    mut emit: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let mut inputs = inputs.into_iter().fuse();
    let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let jobs = if jobs == 0 { cores() } else { jobs }.min(inputs.size_hint().1.unwrap_or(usize::MAX));
    if jobs > 1 {
        let mut results = Vec::new();
        let run = |pool: &rayon::ThreadPool| loop {
            let window: Vec<T> = inputs.by_ref().take(jobs.saturating_mul(WINDOW)).collect();
            let earlier = std::mem::take(&mut results);
            if window.is_empty() {
                return earlier.into_iter().try_for_each(&mut emit);
            }
            pool.in_place_scope(|scope| {
                scope.spawn(|_| results = window.into_par_iter().with_max_len(4).map(&work).collect());
                earlier.into_iter().try_for_each(&mut emit)
            })?;
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs);
        if let Ok(outcome) = pool.build_scoped(rayon::ThreadBuilder::run, run) {
            return outcome;
        }
    }
    inputs.try_for_each(|input| emit(work(input)))
}
