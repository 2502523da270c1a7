//! Stacks, threads, panics, and the figures of `--timings`.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use keylint_solve::{Route, Statistics};
use rayon::prelude::*;

use crate::report::{Diagnostic, Result};
use crate::system::has_room;

/// Address space only: a page costs memory once it is touched.
const MAIN_STACK_BYTES: usize = 128 << 20;
const WORKER_STACK_BYTES: usize = 32 << 20;

static START: LazyLock<Instant> = LazyLock::new(Instant::now);
static TIMINGS: LazyLock<Mutex<Timings>> = LazyLock::new(Mutex::default);

#[derive(Default)]
struct Timings {
    phases: Vec<(&'static str, Duration)>,
    questions: Statistics,
}

pub fn start_clock() {
    LazyLock::force(&START);
}

/// Under a tight limit on memory, the work needs the room more than the stack does.
pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> T {
    let is_roomy = has_room(4 * MAIN_STACK_BYTES);
    stacker::grow(if is_roomy { MAIN_STACK_BYTES } else { WORKER_STACK_BYTES }, work)
}

/// Turns a panic into a failure, so that it is never mistaken for a verdict.
pub fn contain_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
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

/// Adds the time that `work` takes to a phase. Work on several threads adds up.
pub fn timed<T>(phase: &'static str, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    let elapsed = start.elapsed();
    let phases = &mut timings().phases;
    match phases.iter_mut().find(|(name, _)| *name == phase) {
        Some((_, total)) => *total += elapsed,
        None => phases.push((phase, elapsed)),
    }
    result
}

/// Call it once for each solver, after its last question.
pub fn count_questions(statistics: Statistics) {
    let total = &mut timings().questions;
    for (sum, count) in total.answered.iter_mut().zip(statistics.answered) {
        *sum += count;
    }
    total.unknown += statistics.unknown;
}

pub fn describe_timings() -> String {
    let timings = timings();
    let mut text = String::from("time\n");
    for (phase, time) in timings.phases.iter().chain([&("total", START.elapsed())]) {
        let _ = writeln!(text, "  {phase:<10} {:>9.1} ms", time.as_secs_f64() * 1000.0);
    }
    text.push_str("questions\n");
    let answered = Route::ALL.map(Route::name).into_iter().zip(timings.questions.answered);
    for (route, count) in answered.chain([("unknown", timings.questions.unknown)]) {
        let _ = writeln!(text, "  {route:<10} {count:>9}");
    }
    text
}

fn timings() -> std::sync::MutexGuard<'static, Timings> {
    TIMINGS.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
