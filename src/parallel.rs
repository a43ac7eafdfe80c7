//! Working on many targets at once.

use std::num::NonZeroUsize;

use rayon::prelude::*;

/// The results come in order. The threads have ended by then, so none can take a signal that writing holds off.
pub(crate) fn in_parallel<S: Sync, T: Send>(
    targets: &[S],
    jobs: Option<NonZeroUsize>,
    work: impl Fn(&S) -> T + Sync,
) -> Vec<T> {
    /// That of a main thread, so that a target takes the steps that it would take alone.
    const STACK: usize = 8 << 20;
    let jobs =
        jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(targets.len());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(STACK);
    let all = |pool: &rayon::ThreadPool| pool.install(|| targets.par_iter().with_max_len(1).map(&work).collect());
    let results = (jobs > 1).then(|| pool.build_scoped(rayon::ThreadBuilder::run, all).ok()).flatten();
    results.unwrap_or_else(|| targets.iter().map(&work).collect())
}
