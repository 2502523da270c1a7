//! How much work one question may take.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// Effort is counted in steps of roughly 100 ns, so that running out is the same on every machine.
/// The deadline is only a backstop.
#[derive(Debug)]
pub struct Budget {
    left: Cell<u64>,
    deadline: Option<Instant>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    Effort,
    Time,
}

/// Reading the clock at every step would cost more than the step.
const STEPS_PER_CLOCK_READING: u64 = 1 << 12;

impl Budget {
    pub fn new(effort: u64, deadline: Option<Instant>) -> Budget {
        Budget { left: Cell::new(effort), deadline }
    }

    pub fn spend(&self, steps: u64) -> Result<(), Exhausted> {
        let before = self.left.get();
        self.left.set(before.saturating_sub(steps));
        let after = before.checked_sub(steps).ok_or(Exhausted::Effort)?;
        let read_clock = before / STEPS_PER_CLOCK_READING != after / STEPS_PER_CLOCK_READING;
        if read_clock && self.time_left() == Some(Duration::ZERO) {
            return Err(Exhausted::Time);
        }
        Ok(())
    }

    pub fn effort_left(&self) -> u64 {
        self.left.get()
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Lets `work` use at most `steps` of this budget, and charges what it used.
    pub fn share<T>(&self, steps: u64, work: impl FnOnce(&Budget) -> T) -> T {
        let granted = steps.min(self.left.get());
        let part = Budget::new(granted, self.deadline);
        let result = work(&part);
        self.left.set(self.left.get().saturating_sub(granted - part.left.get()));
        result
    }
}

/// Runs one level of a recursion whose depth the input decides.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, level)
}
