//! Collects faults and unchecked parts into a report.

use keylint_datatypes::WhiteSpace;
use keylint_schema::Assertion;
use keylint_xpath::Outcome;
use rustc_hash::FxHashSet;

use crate::place::Place;
use crate::report::{Fault, FaultKind, Report, Unchecked};

pub(crate) struct Findings {
    report: Report,
    max_faults: usize,
    /// Nested scopes find the same fault more than once.
    seen_faults: FxHashSet<(FaultKind, Place, String)>,
    seen_unchecked: FxHashSet<String>,
    uncertainty: UncertaintyCounts,
}

/// Running counts of the places where the document is not known as the schema describes it. A
/// check that something exists compares them before and after, and keeps quiet if they rose.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct UncertaintyCounts {
    /// Faults in structure and values.
    pub faulty: u64,
    /// Content that was not read or has no known type.
    pub hidden: u64,
}

impl Findings {
    pub fn new(max_faults: usize) -> Findings {
        Findings {
            report: Report::default(),
            max_faults,
            seen_faults: FxHashSet::default(),
            seen_unchecked: FxHashSet::default(),
            uncertainty: UncertaintyCounts::default(),
        }
    }

    pub fn add(&mut self, fault: Fault) {
        if matches!(fault.kind, FaultKind::Structure | FaultKind::Value) {
            self.uncertainty.faulty += 1;
        }
        if self.is_full() {
            return;
        }
        if !self.seen_faults.insert((fault.kind, fault.place, fault.message.clone())) {
            return;
        }
        if self.report.faults.len() < self.max_faults {
            self.report.faults.push(fault);
        } else {
            self.report.is_truncated = true;
        }
    }

    pub fn fault(&mut self, kind: FaultKind, place: Place, message: String) {
        self.add(Fault::new(kind, place, message));
    }

    /// Reports an assertion on `subject` that is not true.
    pub fn assertion(
        &mut self,
        assertion: &Assertion,
        outcome: Outcome,
        place: Place,
        subject: &dyn Fn() -> String,
    ) {
        let name =
            || format!("the assertion `{}`", WhiteSpace::Collapse.normalize(&assertion.text));
        let detail = match outcome {
            Outcome::True => return,
            Outcome::Unknown(reason) => {
                return self.unchecked(place, format!("{} cannot be evaluated: {reason}", name()));
            }
            Outcome::False => String::new(),
            Outcome::Error(reason) => format!(": {reason}"),
        };
        self.fault(FaultKind::Assertion, place, format!("{} fails {}{detail}", subject(), name()));
    }

    /// Notes a condition that could not be evaluated.
    pub fn unchecked(&mut self, place: Place, message: String) {
        if !self.seen_unchecked.contains(&message) {
            self.seen_unchecked.insert(message.clone());
            self.report.unchecked.push(Unchecked { message, place });
        }
    }

    /// Notes content that could not be checked, and may hold keys and IDs.
    pub fn hidden(&mut self, place: Place, message: String) {
        self.uncertainty.hidden += 1;
        self.unchecked(place, message);
    }

    pub fn uncertainty(&self) -> UncertaintyCounts {
        self.uncertainty
    }

    /// For findings that are kept apart from those which count the uncertainty.
    pub fn set_uncertainty(&mut self, uncertainty: UncertaintyCounts) {
        self.uncertainty = uncertainty;
    }

    pub fn fault_count(&self) -> usize {
        self.report.faults.len()
    }

    pub fn is_full(&self) -> bool {
        self.report.is_truncated
    }

    /// With the faults of `others`, in the order of the document.
    pub fn into_report(mut self, others: Findings) -> Report {
        let Report { faults, is_truncated, .. } = &mut self.report;
        faults.extend(others.report.faults);
        faults.sort_by_key(|fault| fault.place.start);
        *is_truncated |= others.report.is_truncated || faults.len() > self.max_faults;
        faults.truncate(self.max_faults);
        self.report
    }
}
