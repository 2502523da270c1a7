//! Repairs a document until no rule objects to it.
//!
//! Each pass repairs the faults one after another, and protects the latest repairs while it makes
//! the next. Only where that fails may a repair undo another, which the next pass then takes up.

use std::cell::RefCell;

use keylint_generate::Handle;
use keylint_schematron::Verdict;
use keylint_xpath::Term;
use tracing::{debug, trace};

use crate::judge::{Outcome, may_match, outcomes};
use crate::repair::{Check, Repairer, Site};
use crate::rules::AssertionId;

const MAX_PASSES: usize = 16;
const MAX_PROTECTED: usize = 48;

/// A condition, and the value that it should have.
pub(crate) type Condition<'r> = (Site<'r>, bool);

/// What a document must meet.
pub(crate) struct Demands<'d, 'r> {
    pub is_fault: &'d dyn Fn(&Outcome) -> bool,
    /// Claims and assumptions.
    pub claims: &'d [Condition<'r>],
}

impl<'r> Repairer<'r, '_> {
    pub fn obey(&mut self, demands: &Demands<'_, 'r>, keep: Check<Self>) -> bool {
        let mut repaired = Vec::new();
        for pass in 0..MAX_PASSES {
            if pass > 0 {
                let conditions = self.comparisons(demands);
                self.attempt(|this| this.balance(&conditions) && keep(this));
            }
            if !self.editor.repair() || !keep(self) {
                return false;
            }
            let mut is_changed = false;
            for (at, (claim, wanted)) in demands.claims.iter().enumerate() {
                if self.truth(claim) != Some(*wanted) {
                    let mut others = demands.claims[..at].to_vec();
                    others.retain(|(other, wanted)| self.truth(other) == Some(*wanted));
                    is_changed |= self
                        .achieve(claim, *wanted, &|this| this.all_hold(&others) && keep(this))
                        || self.achieve(claim, *wanted, keep)
                        || self.add_operands(claim);
                }
            }
            let mut faults = self.faults(demands);
            debug!("pass {pass}: {} elements, {} faults", self.editor.size(), faults.len());
            faults.iter().for_each(|(fault, _)| trace!("{}", fault.describe(self.rules)));
            if faults.is_empty() && !is_changed && self.all_hold(demands.claims) {
                return !self.is_exhausted();
            } else if self.deviates(2) {
                self.editor.rng().shuffle(&mut faults);
            }
            let mut claims = demands.claims.to_vec();
            claims.retain(|(claim, wanted)| self.truth(claim) == Some(*wanted));
            let keep = |this: &mut Self| this.all_hold(&claims) && keep(this);
            for (fault, node) in &faults {
                is_changed |= self.repair_fault(fault, *node, &mut repaired, &keep);
            }
            if !is_changed && pass > 0 {
                break;
            }
        }
        false
    }

    /// Each with its node.
    pub fn faults(&mut self, demands: &Demands) -> Vec<(Outcome, Handle)> {
        let view = self.editor.view(false);
        let all = outcomes(self.rules, &view.document, self.editor.budget()).into_iter();
        let faults = all.filter(|outcome| (demands.is_fault)(outcome));
        let faults: Vec<_> =
            faults.filter_map(|fault| view.handle(fault.node).map(|node| (fault, node))).collect();
        let fired = faults.iter().filter(|(fault, _)| fault.verdict == Verdict::Fires);
        self.fired.extend(fired.map(|(fault, node)| (fault.id, *node)));
        faults
    }

    /// After a repair has failed: records a fault that is left, in words.
    pub fn note_obstacle(&mut self, demands: &Demands, obstacle: &RefCell<Option<String>>) {
        // Without effort, nothing can be evaluated.
        if let Some((fault, _)) = self.faults(demands).first().filter(|_| !self.is_exhausted()) {
            obstacle.replace(Some(fault.describe(self.rules)));
        }
    }

    /// A quick way to find most faults that a removal brings.
    pub fn fires_again(&mut self) -> bool {
        self.fired.clone().into_iter().any(|(id, node)| {
            let truth = id.test(self.rules).and_then(|test| self.truth(&Site::new(test, node)));
            truth == Some(id.truth_if(self.rules, true))
                && self.rule_for(id.pattern, node) == Some(id.rule)
        })
    }

    /// The position of the first rule of a pattern that matches the node.
    pub fn rule_for(&mut self, pattern: usize, node: Handle) -> Option<usize> {
        let view = self.editor.view(false);
        let node = view.node(node)?;
        let (rules, mut run) = (&self.rules.patterns[pattern].rules, self.rules.on(&view.document));
        self.editor.budget().lend(|| rules.iter().position(|rule| may_match(&mut run, rule, node)))
    }

    /// Keeps a rule from matching a node.
    pub fn unmatch(&mut self, id: AssertionId, node: Handle, keep: Check<Self>) -> bool {
        let contexts = self.contexts(id, node);
        self.deselect(&contexts, node, &|this| {
            this.rule_for(id.pattern, node) != Some(id.rule) && keep(this)
        })
    }

    /// A context matches the nodes that it selects from any of their ancestors.
    fn contexts(&mut self, id: AssertionId, node: Handle) -> Vec<Site<'r>> {
        let Ok(context) = &id.rule_in(self.rules).context.expression else { return Vec::new() };
        let origins = self.ancestry(node).into_iter().skip(1).rev();
        origins.map(|origin| Site { current: node, ..Site::new(context, origin) }).collect()
    }

    /// Returns whether the fault is gone.
    fn repair_fault(
        &mut self,
        fault: &Outcome,
        node: Handle,
        repaired: &mut Vec<Condition<'r>>,
        keep: Check<Self>,
    ) -> bool {
        if self.editor.view(false).node(node).is_none() {
            return true;
        }
        let (Some(test), Verdict::Fires | Verdict::Error(_)) =
            (fault.id.test(self.rules), &fault.verdict)
        else {
            return self.unmatch(fault.id, node, keep);
        };
        let (test, wanted) = (Site::new(test, node), fault.id.truth_if(self.rules, false));
        if self.truth(&test) == Some(wanted) {
            return true;
        }
        repaired.drain(..repaired.len().saturating_sub(MAX_PROTECTED));
        repaired.retain(|(site, wanted)| self.truth(site) == Some(*wanted));
        let protect = |this: &mut Self| {
            keep(this)
                && repaired.iter().rev().all(|(site, wanted)| this.truth(site) != Some(!wanted))
        };
        let repair = |this: &mut Self, keep: Check<Self>| match fault.verdict {
            Verdict::Fires => this.achieve(&test, wanted, keep),
            _ => !this.is_error(&test) || this.avoid_error(&test, keep),
        };
        let is_gone = repair(self, &protect)
            || self.unmatch(fault.id, node, &protect)
            || repair(self, keep)
            || self.unmatch(fault.id, node, keep);
        // Arithmetic may yet settle it, once it has its operands.
        let is_changed = is_gone || self.attempt(|this| this.add_operands(&test) && keep(this));
        repaired.push((test, wanted));
        is_changed
    }

    /// The conditions that other numbers could change.
    fn comparisons(&mut self, demands: &Demands<'_, 'r>) -> Vec<Condition<'r>> {
        let (rules, view) = (self.rules, self.editor.view(false));
        let all = outcomes(rules, &view.document, self.editor.budget());
        let tests =
            all.into_iter().filter(|outcome| !outcome.is_of_context).filter_map(|outcome| {
                let outcome = Outcome { verdict: Verdict::Fires, ..outcome };
                let test = outcome.id.test(rules).filter(|_| (demands.is_fault)(&outcome))?;
                let compares = test
                    .root
                    .contains(|term| matches!(term, Term::Compare(..) | Term::Declared(_)));
                let site = Site::new(test, view.handle(outcome.node).filter(|_| compares)?);
                Some((site, outcome.id.truth_if(rules, false)))
            });
        demands.claims.iter().cloned().chain(tests).collect()
    }
}
