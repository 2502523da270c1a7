//! A relaxation of Schematron assertions, in the engine's node predicates: it admits every document
//! that meets the demands and on which no rule raises an error.
//!
//! Each condition is bounded from above or below, as its polarity requires. Paths and counts are
//! exact, but for nodes that the engine lacks (text, comments) or adds (defaulted attributes). Any
//! other condition is unknown. If it depends on its node alone and occurs with both polarities, it
//! becomes a free bit on each node, which tells the engine that it cannot be both true and false.

mod paths;
mod values;

use keylint_logic::{Constraint, Formula, NodeKind, PredicateId, Predicates};
use keylint_schema::Schema;
use keylint_schematron::RuleSet;
use keylint_source::Name;
use keylint_xpath::{Expression, Function, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::forms::{last_names, selects_nodes};
use crate::rules::{AssertionId, exact_definition};

/// The terms that are translated for one question. Variables can make their number exponential.
const MAX_TERMS: u32 = 100_000;
const MAX_DEPTH: u32 = 200;

/// What is asked of an assertion, on the nodes that its rule sees.
#[derive(Clone, Copy)]
pub(crate) enum Demand {
    FiresSomewhere(AssertionId),
    HoldsSomewhere(AssertionId),
    FiresNowhere(AssertionId),
}

/// Which way a predicate may err.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bound {
    /// It passes every node on which the condition is true.
    Upper,
    /// It passes only such nodes.
    Lower,
}

/// What is known of the context of a term.
#[derive(Clone, Copy)]
struct Focus<'r> {
    expression: &'r Expression,
    /// The context node is the rule's.
    is_current: bool,
    name: Option<Name>,
    /// It is a step of a rule's context, where an error in a predicate only means no match.
    forgives_errors: bool,
}

struct Translator<'r, 't> {
    schema: &'r Schema,
    rules: &'r RuleSet,
    predicates: &'t mut Predicates,
    /// The unknown conditions that were met, each with the bound that was asked for.
    unknowns: FxHashSet<(String, Bound)>,
    guesses: FxHashMap<String, PredicateId>,
    terms: u32,
    depth: u32,
}

pub(crate) fn relax(
    schema: &Schema,
    rules: &RuleSet,
    demands: &[Demand],
    predicates: &mut Predicates,
) -> Formula {
    let translate = |predicates: &mut Predicates, guesses| {
        let unknowns = FxHashSet::default();
        let mut translator =
            Translator { schema, rules, predicates, unknowns, guesses, terms: 0, depth: 0 };
        let parts = demands.iter().map(|&demand| translator.demand(demand)).collect();
        (Formula::All(parts), translator.unknowns)
    };
    // The first pass only finds the polarities.
    let (_, unknowns) = translate(&mut predicates.clone(), FxHashMap::default());
    let both = unknowns.iter().filter(|(key, bound)| {
        *bound == Bound::Upper && unknowns.contains(&(key.clone(), Bound::Lower))
    });
    let both = keylint_logic::sorted_set(both.map(|(key, _)| key.clone()));
    let guesses = both.into_iter().map(|key| (key, predicates.fresh_guess())).collect();
    translate(predicates, guesses).0
}

impl Bound {
    fn opposite(self) -> Bound {
        if self == Bound::Upper { Bound::Lower } else { Bound::Upper }
    }

    /// The bound that needs no knowledge.
    fn trivial(self) -> PredicateId {
        if self == Bound::Upper { PredicateId::TRUE } else { PredicateId::FALSE }
    }
}

impl<'r> Translator<'r, '_> {
    fn demand(&mut self, demand: Demand) -> Formula {
        let somewhere = match demand {
            Demand::FiresSomewhere(id) => self.outcome(id, true, Bound::Upper),
            Demand::HoldsSomewhere(id) => self.outcome(id, false, Bound::Upper),
            Demand::FiresNowhere(id) => {
                let fires = self.outcome(id, true, Bound::Lower).unwrap_or(PredicateId::FALSE);
                return Formula::Holds(Constraint::Everywhere(self.predicates.not(fires)));
            }
        };
        somewhere.map_or(Formula::TRUE, |test| {
            Formula::Holds(Constraint::anywhere(self.predicates, test))
        })
    }

    /// The rule sees the node, and the assertion fires there, or holds. `None` if the rule may see
    /// a node that the engine lacks.
    fn outcome(&mut self, id: AssertionId, fires: bool, bound: Bound) -> Option<PredicateId> {
        let pattern = &self.rules.patterns[id.pattern];
        let context = id
            .rule_in(self.rules)
            .context
            .expression
            .as_deref()
            .ok()
            .filter(|_| pattern.documents.is_none())?;
        let mut parts = vec![self.matched_by(context, bound)?];
        for earlier in &pattern.rules[..id.rule] {
            let context = earlier.context.expression.as_deref().ok();
            if context.is_some_and(|other| self.may_share_nodes(other, id)) {
                let taken = context.and_then(|context| self.matched_by(context, bound.opposite()));
                parts.push(self.predicates.not(taken.unwrap_or(bound.opposite().trivial())));
            } else if context.is_none() {
                parts.push(bound.trivial());
            }
        }
        let expression = id.test(self.rules)?;
        let focus = Focus {
            expression,
            is_current: true,
            name: paths::last_name(&context.root, None),
            forgives_errors: false,
        };
        parts.push(self.signed(&expression.root, id.truth_if(self.rules, fires), focus, bound));
        Some(self.predicates.all(parts))
    }

    /// False only if a context and that of the assertion's rule end in different names.
    fn may_share_nodes(&self, context: &Expression, id: AssertionId) -> bool {
        let own = id.rule_in(self.rules).context.expression.as_deref().ok();
        let names = |context: &Expression| last_names(&context.root);
        match (names(context), own.and_then(names)) {
            (Some(some), Some(others)) => some.iter().any(|name| others.contains(name)),
            _ => true,
        }
    }

    /// The term has this truth value.
    fn signed(
        &mut self,
        term: &'r Term,
        truth: bool,
        focus: Focus<'r>,
        bound: Bound,
    ) -> PredicateId {
        let test = self.truth(term, focus, if truth { bound } else { bound.opposite() });
        if truth { test } else { self.predicates.not(test) }
    }

    fn nested(
        &mut self,
        bound: Bound,
        translate: impl FnOnce(&mut Self) -> PredicateId,
    ) -> PredicateId {
        if self.terms == MAX_TERMS || self.depth == MAX_DEPTH {
            return bound.trivial();
        }
        (self.terms, self.depth) = (self.terms + 1, self.depth + 1);
        let test = keylint_budget::with_stack(|| translate(self));
        self.depth -= 1;
        test
    }

    fn truth(&mut self, term: &'r Term, focus: Focus<'r>, bound: Bound) -> PredicateId {
        use Function::*;
        self.nested(bound, |this| match term.unmarked() {
            Term::And(parts) | Term::Or(parts) => {
                let parts: Vec<_> =
                    parts.iter().map(|part| this.truth(part, focus, bound)).collect();
                if let Term::And(_) = term.unmarked() {
                    this.predicates.all(parts)
                } else {
                    this.predicates.any(parts)
                }
            }
            Term::If(parts) => {
                let ways = [(true, &parts[1]), (false, &parts[2])].map(|(when, then)| {
                    let both = [
                        this.signed(&parts[0], when, focus, bound),
                        this.truth(then, focus, bound),
                    ];
                    this.predicates.all(both)
                });
                this.predicates.any(ways)
            }
            Term::Call(function @ (Not | Boolean), arguments) => {
                this.signed(&arguments[0], *function == Boolean, focus, bound)
            }
            Term::Call(Exists, arguments) => {
                this.selects(&arguments[0], PredicateId::TRUE, focus, bound)
            }
            Term::Call(Empty, arguments) => {
                let some = this.selects(&arguments[0], PredicateId::TRUE, focus, bound.opposite());
                this.predicates.not(some)
            }
            &Term::Declared(variable) => {
                this.through(variable, focus, bound, |this, value, focus| {
                    this.truth(value, focus, bound)
                })
            }
            term if selects_nodes(term) => this.selects(term, PredicateId::TRUE, focus, bound),
            term => this
                .comparison(term, focus, bound)
                .unwrap_or_else(|| this.condition(term, focus, bound)),
        })
    }

    /// Translates the definition of a variable, on the node that is its context.
    fn through(
        &mut self,
        variable: usize,
        focus: Focus<'r>,
        bound: Bound,
        translate: impl FnOnce(&mut Self, &'r Term, Focus<'r>) -> PredicateId,
    ) -> PredicateId {
        match exact_definition(self.rules, variable) {
            Some((expression, true)) => {
                let test = translate(
                    self,
                    &expression.root,
                    Focus { expression, is_current: false, name: None, ..focus },
                );
                self.at_document(test)
            }
            Some((expression, false)) if focus.is_current => {
                translate(self, &expression.root, Focus { expression, ..focus })
            }
            _ => bound.trivial(),
        }
    }

    fn at_document(&mut self, test: PredicateId) -> PredicateId {
        if test == PredicateId::TRUE {
            return test;
        }
        let document = self.predicates.kind(NodeKind::Document);
        let here = self.predicates.all([document, test]);
        let above = self.predicates.ancestor(here);
        self.predicates.any([here, above])
    }

    /// A condition that the engine cannot evaluate, of which `known` is a bound. Conditions with
    /// the same key have the same value on each node.
    fn unknown(&mut self, key: Option<String>, known: PredicateId, bound: Bound) -> PredicateId {
        let guess = key.as_ref().and_then(|key| self.guesses.get(key).copied());
        self.unknowns.extend(key.map(|key| (key, bound)));
        let both = [known, guess.unwrap_or(bound.trivial())];
        if bound == Bound::Upper { self.predicates.all(both) } else { self.predicates.any(both) }
    }
}
