//! Goal-directed repair: changes a document until an expression has the value that is wanted.
//!
//! It works back from the form of the expression. A path is made to select a node by adding one, a
//! comparison is made true by writing one side's value into the other, and so on. Each such move is
//! a guess, which the evaluator confirms or refutes, so the repair need not understand all of XPath,
//! and it proves nothing by failing.
//!
//! Each method that returns `bool` leaves the document as it was if it returns false. Most take a
//! check, and try their next move while that fails. Two kinds recur: `keep` is true before the
//! change and must stay so, and `done` is to become true.

mod arithmetic;
mod errors;
mod reach;
mod remove;
mod site;
mod truth;
mod values;
mod vary;

use keylint_budget::with_stack;
use keylint_generate::{Editor, Handle};
use keylint_logic::FxIndexSet;
use keylint_schematron::RuleSet;
use keylint_source::Symbol;
use keylint_xpath::{NodeTest, Step};

use crate::rules::AssertionId;
pub(crate) use site::{Held, Site};

/// Moves inside moves. Only a variable that is defined by itself gets this deep.
const MAX_DEPTH: u32 = 400;

pub(crate) type Check<'c, R> = &'c dyn Fn(&mut R) -> bool;
/// A check of each item that is found.
pub(crate) type Next<'c, R> = &'c dyn Fn(&mut R, &Held) -> bool;

pub(crate) struct Repairer<'r, 'a> {
    pub editor: Editor<'r, 'a>,
    pub rules: &'r RuleSet,
    pub strategy: Strategy,
    /// An element below which the next descendant is to be placed.
    pub via: Option<NodeTest>,
    /// A step, and the local name that its node is to have.
    named: Option<(&'r Step, Symbol)>,
    /// The assertions that have fired, each with its node. They are the likeliest to fire again.
    pub fired: FxIndexSet<(AssertionId, Handle)>,
    depth: u32,
}

/// How the moves are ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// Those that add least come first.
    Greedy,
    /// The same, but descendants are placed in the content of wildcards.
    Wildcards,
    Random,
}

impl<'r, 'a> Repairer<'r, 'a> {
    pub fn new(mut editor: Editor<'r, 'a>, rules: &'r RuleSet, strategy: Strategy) -> Self {
        editor.prefer_prefixes(&rules.namespaces);
        Repairer {
            editor,
            rules,
            strategy,
            via: None,
            named: None,
            fired: FxIndexSet::default(),
            depth: 0,
        }
    }

    /// Undoes what `change` did if it returns false.
    pub fn attempt(&mut self, change: impl FnOnce(&mut Self) -> bool) -> bool {
        if self.depth == MAX_DEPTH || self.is_exhausted() {
            return false;
        }
        let before = self.editor.snapshot();
        self.depth += 1;
        let is_done = with_stack(|| change(self));
        self.depth -= 1;
        if !is_done {
            self.editor.restore(&before);
        }
        is_done
    }

    pub fn is_exhausted(&self) -> bool {
        self.editor.budget().spend(2).is_err()
    }

    /// True one time in `times` under the random strategy, and otherwise never.
    pub fn deviates(&mut self, times: u32) -> bool {
        self.strategy == Strategy::Random && self.editor.rng().u32(..times) == 0
    }

    /// Takes the first option that works, of at most `most`. The best should come first.
    fn first<T>(
        &mut self,
        mut options: Vec<T>,
        most: usize,
        take: impl Fn(&mut Self, &T) -> bool,
    ) -> bool {
        if options.len() > 1 && self.deviates(3) {
            self.editor.rng().shuffle(&mut options);
        }
        options.iter().take(most).any(|option| self.attempt(|this| take(this, option)))
    }

    /// Takes the option that leaves the smallest document, or a random one that works.
    fn best<T>(&mut self, mut options: Vec<T>, take: impl Fn(&mut Self, &T) -> bool) -> bool {
        if self.deviates(2) {
            self.editor.rng().shuffle(&mut options);
            return self.first(options, usize::MAX, take);
        }
        let (before, size, mut best) = (self.editor.snapshot(), self.editor.size(), None);
        for option in &options {
            if !self.attempt(|this| take(this, option)) {
                continue;
            } else if self.editor.size() <= size {
                return true;
            } else if best.as_ref().is_none_or(|&(least, _)| self.editor.size() < least) {
                best = Some((self.editor.size(), self.editor.snapshot()));
            }
            self.editor.restore(&before);
        }
        best.map(|(_, snapshot)| self.editor.restore(&snapshot)).is_some()
    }
}
