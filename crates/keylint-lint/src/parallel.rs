//! Spreads work over threads once it proves to be worth their start.

use std::time::{Duration, Instant};

use rayon::prelude::*;

/// Starting a thread pool takes a good part of this.
const PATIENCE: Duration = Duration::from_millis(3);

/// The results are in the order of `items`, so the clock decides only who computes them.
pub fn flat_map<T: Sync, R: Send, I: IntoIterator<Item = R>>(
    items: &[T],
    work: impl Fn(&T) -> I + Sync,
) -> Vec<R> {
    let (start, mut results) = (Instant::now(), Vec::new());
    for (done, item) in items.iter().enumerate() {
        if done + 1 < items.len() && start.elapsed() > PATIENCE {
            results.par_extend(items[done..].par_iter().flat_map_iter(&work));
            break;
        }
        results.extend(work(item));
    }
    results
}
