//! The places for the children of one slot, and the ways in which they may be filled.
//!
//! Children of one symbol and name share places, whichever rule derives them. So the number of
//! places does not depend on how finely the predicates have split the grammar.

mod content;
mod counted;
mod listed;

use keylint_budget::{Budget, Exhausted};
use keylint_logic::{Automaton, Cost, Grammar, NodeKind, PredicateId, RuleId, SymbolId, Tag};
use keylint_source::Name;
use z3::Model;
use z3::ast::Bool;

use crate::smt::Smt;
use content::Content;
use counted::{Counted, Counts};
use listed::Listed;

/// A rule, and the most elements that what it derives may have.
pub(super) type SizedRule = (RuleId, u64);

/// The node rules that may fill the place of one child.
type Place = Vec<SizedRule>;

/// What all the layouts of one unrolling share.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub smt: &'a Smt,
    pub budget: &'a Budget,
    pub automaton: &'a Automaton<'a>,
    pub grammar: &'a Grammar,
    /// Order matters among children that pass both predicates of a pair.
    pub siblings: &'a [[PredicateId; 2]],
    /// The most copies of a node that is not an element, which a bound on elements leaves free.
    pub copies: u64,
}

pub(super) struct Layout<'a> {
    pub places: Vec<Place>,
    /// False if the limit on copies may have left out a document that matters.
    pub is_complete: bool,
    method: Method<'a>,
}

enum Method<'a> {
    Counted(Counted<'a>),
    Listed(Listed<'a>),
}

/// The terms for one use of a layout.
#[derive(Default)]
pub(super) struct Filling {
    /// For each place and each of its rules, whether that fills it.
    pub filled: Vec<Vec<Bool>>,
    /// What the hidden forests add.
    pub hidden: Vec<(Bool, Cost)>,
    /// Where order matters: for two places, whether the second follows the first, and at once.
    pub order: Vec<([usize; 2], [Bool; 2])>,
    counts: Counts,
    sequences: Vec<Bool>,
}

#[derive(Clone, Copy)]
pub(super) enum Piece {
    /// A place, and a position among its rules.
    Place(usize, usize),
    Hidden(RuleId),
}

impl<'a> Layout<'a> {
    /// For the forests of any one of the `roots`, each of which has room for its least forest.
    pub fn new(setting: Setting<'a>, roots: &[SizedRule]) -> Result<Self, Exhausted> {
        let content = Content::new(setting.grammar, roots, setting.budget)?;
        let holds = |predicate: &PredicateId| {
            let mut labels =
                content.vertices.iter().filter_map(|v| setting.grammar[v.rule].label());
            labels.any(|label| label.passes(*predicate))
        };
        let is_ordered = setting.siblings.iter().any(|ends| ends.iter().all(holds));
        if is_ordered || content.is_cyclic {
            Listed::layout(setting, &content, is_ordered)
        } else {
            Counted::layout(setting, content)
        }
    }

    /// `taken` tells for each root whether it is the one. At most one is.
    pub fn fill(&self, taken: &[Bool]) -> Result<Filling, Exhausted> {
        match &self.method {
            Method::Counted(counted) => counted.fill(&self.places, taken),
            Method::Listed(listed) => listed.fill(&self.places, taken),
        }
    }

    /// The children in the model, where `root` is the one taken.
    pub fn pieces(&self, root: usize, filling: &Filling, model: &Model) -> Vec<Piece> {
        match &self.method {
            Method::Counted(counted) => counted.pieces(&self.places, root, filling, model),
            Method::Listed(listed) => listed.pieces(filling, model),
        }
    }
}

impl Setting<'_> {
    /// Node rules of one class, which is a symbol and a name, share places.
    fn class(&self, rule: RuleId) -> Option<(SymbolId, Name)> {
        self.grammar[rule].label().map(|label| (label.symbol, label.name))
    }

    /// Whether copies past the limit can do nothing that fewer do not. Of a list of references,
    /// all must find an ID or one must not.
    fn has_idle_copies(&self, rule: RuleId) -> bool {
        let symbol = self.grammar[rule].label().map(|label| &self.automaton[label.symbol]);
        symbol.is_some_and(|symbol| symbol.kind == NodeKind::Item && symbol.has(Tag::Idref))
    }
}
