//! The figures of `--timings`.

use std::fmt::Write;
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use keylint_solve::{Route, Statistics};

use super::lock;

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

/// Adds the time that `work` takes to a phase. Work on several threads adds up.
pub fn timed<T>(phase: &'static str, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    let elapsed = start.elapsed();
    let phases = &mut lock(&TIMINGS).phases;
    match phases.iter_mut().find(|(name, _)| *name == phase) {
        Some((_, total)) => *total += elapsed,
        None => phases.push((phase, elapsed)),
    }
    result
}

/// Call it once for each solver, after its last question.
pub fn count_questions(statistics: Statistics) {
    let total = &mut lock(&TIMINGS).questions;
    for (sum, count) in total.answered.iter_mut().zip(statistics.answered) {
        *sum += count;
    }
    total.unknown += statistics.unknown;
}

pub fn describe_timings() -> String {
    let timings = lock(&TIMINGS);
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
