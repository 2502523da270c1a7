//! z3, within a budget and with the same answers on every run.

use std::cell::Cell;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use keylint_budget::{Budget, Exhausted, out_of_memory};
use tracing::{Span, debug, trace, warn};
use z3::ast::{Bool, Int};
use z3::{Model, Params, SatResult, Solver, StatisticsValue};

/// What it costs to make a context, to start a check, and to build one term.
const STEPS_PER_CONTEXT: u64 = 100_000;
const STEPS_PER_CHECK: u64 = 2_000;
const STEPS_PER_TERM: u64 = 50;

/// The older simplex solver. The default one counts so little of its work on large formulas that
/// the resource limit does not bound its time.
const ARITHMETIC_SOLVER: u32 = 2;

/// A unit of z3's resource count is one step, and more in the square of this many variables.
const VARIABLES_PER_STEP: u64 = 1_000;

const STACK_BYTES: usize = 32 << 20;

/// The directory that checks are written to, and the number of the last file.
static DUMP: Mutex<Option<(PathBuf, u64)>> = Mutex::new(None);

/// From now on, writes each check that is sent to z3 into the directory, which is created, as a
/// numbered SMT-LIB file. No file is overwritten. A failure to write one is a `WARN` event.
pub fn dump_smt_to(directory: PathBuf) -> io::Result<()> {
    fs::create_dir_all(&directory)?;
    *DUMP.lock().unwrap_or_else(PoisonError::into_inner) = Some((directory, 0));
    Ok(())
}

#[derive(Default)]
pub(crate) struct Smt {
    solver: Solver,
    name_count: Cell<u32>,
    /// The numeric variables since the last reset.
    variable_count: Cell<u64>,
    /// The terms built since the last check.
    unpaid_terms: Cell<u64>,
    resources_used: Cell<u32>,
    /// A check was cut short, so the solver must start again from the facts.
    was_interrupted: Cell<bool>,
}

/// Runs `work` with a z3 context of its own. What a context has seen sways its later choices, so a
/// shared one would make answers depend on which thread got which question. The z3 crate keeps
/// one context for each thread, hence the new thread.
pub(crate) fn with_smt<T: Send>(
    budget: &Budget,
    work: impl FnOnce(&Smt, &Budget) -> T + Send,
) -> Result<T, Exhausted> {
    budget.spend(STEPS_PER_CONTEXT)?;
    let granted = budget.effort_left();
    let own = Budget::new(granted, budget.time_left().map(|left| Instant::now() + left));
    let span = Span::current();
    let run = move || (span.in_scope(|| work(&Smt::default(), &own)), own.effort_left());
    let (result, left) = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run);
        let outcome = thread.unwrap_or_else(|_| out_of_memory()).join();
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    // The work is done and paid for, so a deadline that has just passed is for the next step to
    // find.
    let _ = budget.spend(granted - left);
    Ok(result)
}

impl Smt {
    /// A new variable.
    pub fn integer(&self) -> Int {
        self.variable_count.set(self.variable_count.get() + 1);
        Int::new_const(self.name())
    }

    /// A new variable that is at least zero.
    pub fn natural(&self) -> Int {
        let variable = self.integer();
        self.assert(variable.ge(0));
        variable
    }

    /// A new variable that equals `term`.
    pub fn named(&self, term: Int) -> Int {
        let variable = self.natural();
        self.assert(variable.eq(term));
        variable
    }

    pub fn assert(&self, fact: Bool) {
        self.unpaid_terms.set(self.unpaid_terms.get() + 1);
        self.solver.assert(fact);
    }

    /// A literal that makes `fact` hold in the checks that assume it.
    pub fn switch(&self, fact: Bool) -> Bool {
        let literal = Bool::new_const(self.name());
        self.assert(literal.implies(fact));
        literal
    }

    /// Forgets every fact.
    pub fn reset(&self) {
        self.variable_count.set(0);
        self.solver.reset();
    }

    /// A model of the facts and the assumed switches, or `None` if it is proved that none exists.
    pub fn check(&self, assumed: &[Bool], budget: &Budget) -> Result<Option<Model>, Exhausted> {
        if self.was_interrupted.take() {
            let facts = self.solver.get_assertions();
            self.solver.reset();
            facts.into_iter().for_each(|fact| self.assert(fact));
        }
        budget.spend(STEPS_PER_CHECK + STEPS_PER_TERM * self.unpaid_terms.take())?;
        // To z3, a limit of zero is no limit.
        let limit = |amount: u128| amount.clamp(1, 1 << 31) as u32;
        let price = 1 + (self.variable_count.get() / VARIABLES_PER_STEP).pow(2);
        let allowed = limit((budget.effort_left() / price).into());
        let mut params = Params::new();
        params.set_bool("ctrl_c", false);
        params.set_u32("arith.solver", ARITHMETIC_SOLVER);
        params.set_u32("relevancy", 0);
        params.set_u32("rlimit", allowed);
        if let Some(left) = budget.time_left() {
            params.set_u32("timeout", limit(left.as_millis() + 1));
        }
        self.solver.set_params(&params);
        // With an assumption z3 keeps to its incremental engine, whose work is counted alike in
        // every check.
        let assumed = [assumed, &[Bool::from_bool(true)]].concat();
        self.dump(&assumed, allowed);
        let result = self.solver.check_assumptions(&assumed);
        let reason = (result == SatResult::Unknown).then(|| self.solver.get_reason_unknown());
        if reason.flatten().is_some_and(|reason| reason.contains("memory")) {
            out_of_memory();
        }
        let used = self.new_resources();
        trace!("z3: {result:?}, after {used} of {allowed} resource units");
        let paid = budget.spend(used * price);
        let is_late = budget.time_left().is_some_and(|left| left.is_zero());
        // Z3 4.8.12 can be stopped in the middle of a pivot. It then answers this check and later
        // ones with models that break the facts.
        if result == SatResult::Unknown || used >= allowed.into() || paid.is_err() || is_late {
            self.was_interrupted.set(true);
            return Err(if is_late { Exhausted::Time } else { Exhausted::Effort });
        }
        if result == SatResult::Unsat {
            return Ok(None);
        }
        self.solver.get_model().map(Some).ok_or(Exhausted::Effort)
    }

    /// After a check without a model: assumed switches that are enough to leave none.
    pub fn unsatisfiable_core(&self) -> Vec<Bool> {
        self.solver.get_unsat_core()
    }

    /// Comes before the check, so that the file is there even if z3 never returns.
    fn dump(&self, assumed: &[Bool], resource_limit: u32) {
        let mut dump = DUMP.lock().unwrap_or_else(PoisonError::into_inner);
        let Some((directory, number)) = &mut *dump else { return };
        let assumed: Vec<String> = assumed.iter().map(Bool::to_string).collect();
        let script = format!(
            "; keylint gave this check an rlimit of {resource_limit}\n\
             (set-option :smt.arith.solver {ARITHMETIC_SOLVER})\n(set-option :smt.relevancy 0)\n\
             {}(check-sat-assuming ({}))\n",
            self.solver,
            assumed.join(" ")
        );
        loop {
            *number += 1;
            let path = directory.join(format!("{number:06}.smt2"));
            match File::create_new(&path).and_then(|mut file| file.write_all(script.as_bytes())) {
                Ok(()) => return debug!("z3 check written to {}", path.display()),
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                Err(error) => return warn!("cannot write {}: {error}", path.display()),
            }
        }
    }

    fn new_resources(&self) -> u64 {
        // Z3 4.8.12 reports only the low 32 bits, which is enough for one check.
        let used = match self.solver.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count,
            Some(StatisticsValue::Double(count)) => count as u64 as u32,
            None => self.resources_used.get(),
        };
        used.wrapping_sub(self.resources_used.replace(used)).into()
    }

    fn name(&self) -> u32 {
        self.name_count.replace(self.name_count.get() + 1)
    }
}

pub(crate) fn sum(terms: impl IntoIterator<Item = Int>) -> Int {
    let mut terms: Vec<Int> = terms.into_iter().collect();
    match terms.len() {
        0 => Int::from_u64(0),
        1 => terms.swap_remove(0),
        _ => Int::add(&terms),
    }
}

/// The value of a term that is never negative. It saturates.
pub(crate) fn value_of(term: &Int, model: &Model) -> u64 {
    model.eval(term, true).and_then(|value| value.as_u64()).unwrap_or(u64::MAX)
}
