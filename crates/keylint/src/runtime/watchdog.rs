//! Makes `--timeout` hold even when the work does not return.
//!
//! Questions watch the deadline themselves. If the run is still going a moment later, a second
//! thread prints what is settled and ends the process.

use std::cell::Cell;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::system::exit_at_once;
use super::{Status, lock};

/// How long the questions get to notice the deadline.
const GRACE: Duration = Duration::from_secs(1);
/// How long a command gets to print, or to start its next part, after a part that ends just in time.
const HANDOVER: Duration = Duration::from_millis(100);

/// Whoever ends the process holds it to the end.
static STATE: Mutex<State> = Mutex::new(State { expiry: None, depth: 0 });
static CHANGED: Condvar = Condvar::new();

thread_local! {
    static IS_ENDING: Cell<bool> = const { Cell::new(false) };
}

struct State {
    expiry: Option<Instant>,
    /// How many calls of [`guard`] are open.
    depth: usize,
}

pub fn start(timeout: Option<Duration>) {
    lock(&STATE).expiry =
        timeout.and_then(|timeout| Instant::now().checked_add(timeout.checked_add(GRACE)?));
}

/// Runs `work`. If time runs out, the `conclude` of the innermost guard prints what is settled, and
/// gives the exit status. Only the main thread sets guards.
pub fn guard<T>(conclude: impl FnOnce() -> Status + Send, work: impl FnOnce() -> T) -> T {
    let mut state = lock(&STATE);
    if state.expiry.is_none() {
        drop(state);
        return work();
    }
    state.depth += 1;
    let depth = state.depth;
    drop(state);
    std::thread::scope(|scope| {
        let _open = OpenGuard;
        let watcher =
            std::thread::Builder::new().spawn_scoped(scope, move || watch(depth, conclude));
        watcher.unwrap_or_else(|_| keylint_budget::out_of_memory());
        work()
    })
}

/// Lets the run finish by itself, because it is about to print its result or change files.
pub fn disarm() {
    if !IS_ENDING.get() {
        lock(&STATE).expiry = None;
    }
}

/// Does not let the process end in the middle of `work`.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _held = lock(&STATE);
    work()
}

struct OpenGuard;

impl Drop for OpenGuard {
    fn drop(&mut self) {
        let mut state = lock(&STATE);
        state.depth -= 1;
        state.expiry = state.expiry.map(|expiry| expiry.max(Instant::now() + HANDOVER));
        CHANGED.notify_all();
    }
}

fn watch(depth: usize, conclude: impl FnOnce() -> Status) {
    let mut state = lock(&STATE);
    while let Some(expiry) = state.expiry.filter(|_| state.depth >= depth) {
        let left = expiry.saturating_duration_since(Instant::now());
        if left.is_zero() && state.depth == depth {
            IS_ENDING.set(true);
            exit_at_once(conclude() as i32);
        }
        let pause = if left.is_zero() { HANDOVER } else { left };
        state = CHANGED.wait_timeout(state, pause).unwrap_or_else(PoisonError::into_inner).0;
    }
}
