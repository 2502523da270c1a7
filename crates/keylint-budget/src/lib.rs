//! How much work one question may take.
//!
//! A budget is passed to the code that spends from it. Code behind lazy iterators and caches, which
//! cannot take a parameter, calls [`spend`] instead, and so draws on the budget that its caller
//! lent with [`Budget::lend`].

use std::cell::{Cell, RefCell};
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

thread_local! {
    /// A copy of the budget that was lent last on this thread.
    static LENT: RefCell<Budget> = const { RefCell::new(Budget::new(u64::MAX, None)) };
}

impl Budget {
    pub const fn new(effort: u64, deadline: Option<Instant>) -> Budget {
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

    /// Spends from an allowance of its own, and from the budget that is lent on this thread.
    pub fn spend_with_lender(&self, steps: u64) -> Result<(), Exhausted> {
        if steps == 0 { Ok(()) } else { self.spend(steps).and_then(|()| spend(steps)) }
    }

    /// Adds steps, for an allowance that grows with the input.
    pub fn grant(&self, steps: u64) {
        self.left.set(self.left.get().saturating_add(steps));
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

    /// Makes [`spend`] draw on this budget while `work` runs, in place of any that was lent
    /// before. `work` must not wait for a thread pool, which would run other tasks on this thread.
    pub fn lend<T>(&self, work: impl FnOnce() -> T) -> T {
        let granted = self.left.get();
        let earlier = LENT.replace(Budget::new(granted, self.deadline));
        let _loan = Loan { lender: self, granted, earlier };
        work()
    }
}

/// Charges the lender and puts the earlier budget back, even after a panic.
struct Loan<'a> {
    lender: &'a Budget,
    granted: u64,
    earlier: Budget,
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        LENT.with_borrow_mut(|lent| std::mem::swap(lent, &mut self.earlier));
        let used = self.granted - self.earlier.left.get();
        self.lender.left.set(self.lender.left.get().saturating_sub(used));
    }
}

/// Spends from the budget that is lent on this thread. Without one, it always succeeds.
pub fn spend(steps: u64) -> Result<(), Exhausted> {
    LENT.with_borrow(|lent| lent.spend(steps))
}

/// Lets `work` use at most `steps` of the budget that is lent, and charges what it used.
pub fn at_most<T>(steps: u64, work: impl FnOnce() -> T) -> T {
    let (granted, deadline) = LENT.with_borrow(|lent| (steps.min(lent.left.get()), lent.deadline));
    let part = Budget::new(granted, deadline);
    let result = part.lend(work);
    LENT.with_borrow(|lent| lent.left.set(lent.left.get() - (granted - part.left.get())));
    result
}

/// What [`out_of_memory`] panics with.
#[derive(Debug)]
pub struct OutOfMemory;

/// Ends the work when the system refuses memory to a thread or a foreign library. That is no answer
/// to a question, since it differs between machines: the program reports it as an error.
pub fn out_of_memory() -> ! {
    std::panic::panic_any(OutOfMemory)
}

/// What [`refuse`] unwinds with: a message that names the limit.
#[derive(Debug)]
pub struct PastLimit(pub String);

/// Ends the work from inside a test that must say yes or no, where either could give a false proof.
/// The program reports it as an error.
pub fn refuse(message: String) -> ! {
    std::panic::resume_unwind(Box::new(PastLimit(message)))
}

/// Runs one level of a recursion whose depth the input decides.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, level)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lent_budget_is_charged_and_then_withdrawn() {
        let budget = Budget::new(10, None);
        assert_eq!(budget.lend(|| spend(4)), Ok(()));
        assert_eq!(budget.effort_left(), 6);
        assert_eq!(budget.lend(|| spend(7)), Err(Exhausted::Effort));
        assert_eq!(spend(7), Ok(()));
    }

    #[test]
    fn a_part_is_charged_to_the_lender_but_another_loan_is_not() {
        let budget = Budget::new(10, None);
        budget.lend(|| {
            assert_eq!(at_most(3, || spend(4)), Err(Exhausted::Effort));
            assert_eq!(Budget::new(100, None).lend(|| spend(50)), Ok(()));
        });
        assert_eq!(budget.effort_left(), 7);
    }
}
