//! Threads, their stacks, and their panics.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use keylint_budget::PastLimit;
use rayon::prelude::*;

use super::system::has_room;
use crate::diagnostic::{Diagnostic, Result};

/// Address space only: a page costs memory once it is touched.
const MAIN_STACK_BYTES: usize = 128 << 20;
const WORKER_STACK_BYTES: usize = 32 << 20;

/// Under a tight limit on memory, the work needs the room more than the stack does.
pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> T {
    let bytes = if has_room(4 * MAIN_STACK_BYTES) { MAIN_STACK_BYTES } else { WORKER_STACK_BYTES };
    stacker::grow(bytes, work)
}

/// Turns a panic into a failure, so that it is never mistaken for a verdict.
pub fn contain_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        if let Ok(refusal) = payload.downcast::<PastLimit>() {
            return Err(Diagnostic::failure(refusal.0));
        }
        let help = "this is a bug in keylint; please report it with the schema".to_owned();
        Err(Diagnostic::failure("internal error").with_help(help))
    })
}

/// Sizes the thread pool.
pub fn limit_threads(threads: Option<NonZeroUsize>) -> Result<()> {
    let Some(threads) = threads else { return Ok(()) };
    let pool = rayon::ThreadPoolBuilder::new().stack_size(WORKER_STACK_BYTES);
    pool.num_threads(threads.get()).build_global().map_err(|error| {
        Diagnostic::failure(format!("out of memory or threads: cannot start {threads}: {error}"))
            .with_help("lower `--threads`".to_owned())
    })
}

/// Maps in order, on all threads. A single item starts none.
pub fn map_in_parallel<T: Sync, U: Send>(items: &[T], work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    if items.len() < 2 {
        return items.iter().map(work).collect();
    }
    let with_stack =
        |item| stacker::maybe_grow(WORKER_STACK_BYTES / 2, WORKER_STACK_BYTES, || work(item));
    items.par_iter().with_max_len(1).map(with_stack).collect()
}

/// A panic in another thread is reported there, and must not hide what was found before it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_refusal_is_reported_in_its_own_words() {
        let refused = super::contain_panic::<()>(|| keylint_budget::refuse("too long".into()));
        assert_eq!(refused.unwrap_err().message, "too long");
    }
}
