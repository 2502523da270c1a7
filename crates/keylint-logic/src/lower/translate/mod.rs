//! States an expression as a proposition. Truth values are here, node sets in `paths`, and values
//! in `values`.

mod paths;
mod position;
mod strings;
mod values;

use std::cmp::Ordering;

use keylint_datatypes::Value;
use keylint_xpath::{Dialect, Expression, Function, Loop, LoopKind, Term, VALUE_VARIABLE};

use super::proposition::{Count, DOCUMENT, Proposition, Variable};
use super::reduce::Reducer;
use crate::predicate::PredicateId;

/// The claim is true.
pub fn claim(logic: &mut Reducer, expression: &Expression) -> Proposition {
    let document = Node { variable: DOCUMENT, place: Place::TOP };
    let mut translator = Translator::new(logic, expression);
    // No value is translated inexactly in the constraint language.
    let (untrue, _) = translator.untruth(&expression.root, Some(document));
    logic.not(untrue)
}

/// The assertion is true wherever it applies.
pub fn assertion(logic: &mut Reducer, scope: PredicateId, expression: &Expression) -> Proposition {
    let is_facet = expression.dialect == Dialect::Facet;
    let top = Node { variable: logic.fresh(), place: Place::TOP };
    let mut translator = Translator::new(logic, expression);
    let value = translator.holders_of(top);
    let mut applies = vec![Proposition::passes(top.variable, scope)];
    if is_facet {
        applies.push(translator.logic.exists(vec![value.node.variable], value.member.clone()));
    }
    translator.bindings[VALUE_VARIABLE] = Some(Binding::OwnValue(top));
    let (untrue, mut inexact) = translator.untruth(&expression.root, (!is_facet).then_some(top));
    if untrue.has_literal() {
        inexact = logic.abbreviate(inexact, scope);
    }
    let untrue = logic.branch(inexact, [Proposition::Opaque, untrue]);
    let untrue = logic.guess_opaque(untrue, top.variable);
    let fails_here = logic.all(applies.into_iter().chain([untrue]));
    let fails = logic.exists(vec![top.variable], fails_here);
    logic.not(fails)
}

struct Translator<'a, 't> {
    logic: &'a mut Reducer<'t>,
    dialect: Dialect,
    /// By the number of the expression's variable.
    bindings: Vec<Option<Binding>>,
    /// Met since the innermost [`Translator::guarded`] began.
    risks: Risks,
}

/// Each holds at least whenever the evaluator meets such a thing.
struct Risks {
    /// A value of another type than the proposition reckons with, so that it says nothing.
    inexact: Proposition,
    /// A part that may be an error, which makes the whole untrue.
    failure: Proposition,
}

#[derive(Clone)]
enum Binding {
    Constant(Value),
    Node(Node),
    /// The value that this node carries.
    Carried(Node),
    /// The value of this element, if it has one.
    OwnValue(Node),
}

#[derive(Clone, Copy)]
struct Node {
    variable: Variable,
    place: Place,
}

/// What the text of the expression tells about a node.
#[derive(Clone, Copy)]
struct Place {
    may_be_attribute: bool,
    may_be_other: bool,
    /// It is at least so many levels below the node that the expression starts on.
    depth: usize,
    /// It is that very node.
    is_top: bool,
}

/// The nodes that satisfy `member`.
#[derive(Clone)]
struct Nodes {
    node: Node,
    member: Proposition,
}

/// A part of a sequence.
#[derive(Clone)]
enum Items {
    Constant(Value),
    Nodes(Nodes),
    /// The values that these nodes carry.
    Carried(Nodes),
}

/// `None` in a facet, which has no context item.
type Focus = Option<Node>;

impl Place {
    const TOP: Place =
        Place { may_be_attribute: false, may_be_other: true, depth: 0, is_top: true };
}

impl Risks {
    const NONE: Risks = Risks { inexact: Proposition::FALSE, failure: Proposition::FALSE };
}

impl<'a, 't> Translator<'a, 't> {
    fn new(logic: &'a mut Reducer<'t>, expression: &Expression) -> Self {
        let bindings = vec![None; expression.variable_count];
        Translator { logic, dialect: expression.dialect, bindings, risks: Risks::NONE }
    }

    /// The whole expression is false, or an error; and when the translation is inexact.
    fn untruth(&mut self, root: &Term, focus: Focus) -> (Proposition, Proposition) {
        let truth = self.truth(root, focus);
        let Risks { inexact, failure } = std::mem::replace(&mut self.risks, Risks::NONE);
        let ways = [self.logic.not(truth), self.logic.all([failure, Proposition::Opaque])];
        (self.logic.any(ways), inexact)
    }

    /// The effective boolean value. That of a number is opaque, so this serves predicates too.
    fn truth(&mut self, term: &Term, focus: Focus) -> Proposition {
        keylint_budget::with_stack(|| self.known_truth(term.unmarked(), focus)).unwrap_or_else(
            || {
                self.risks.failure = Proposition::TRUE;
                Proposition::Opaque
            },
        )
    }

    fn known_truth(&mut self, term: &Term, focus: Focus) -> Option<Proposition> {
        Some(match term {
            // The engine compares typed values, and Schematron does not.
            _ if self.logic.is_exhausted() || self.dialect.is_schematron() => return None,
            Term::Literal(value) => Proposition::constant(value.as_boolean()?),
            Term::And(parts) => self.junction(parts, true, focus),
            Term::Or(parts) => self.junction(parts, false, focus),
            Term::If(parts) => {
                let condition = self.truth(&parts[0], focus);
                let branches = [(true, &parts[1]), (false, &parts[2])].map(|(is_taken, branch)| {
                    let guard = self.logic.signed(condition.clone(), is_taken);
                    self.guarded(&[], &guard, |this| this.truth(branch, focus))
                });
                self.logic.branch(condition, branches)
            }
            Term::Loop(inner) if inner.kind != LoopKind::For => self.quantifier(inner, focus)?,
            Term::Compare(comparison, pair) => self.comparison(*comparison, pair, focus)?,
            Term::Place(order, pair) => self.place(*order, pair, focus)?,
            Term::Call(function @ (Function::Not | Function::Boolean), arguments) => {
                let inner = self.truth(arguments.first()?, focus);
                self.logic.signed(inner, *function == Function::Boolean)
            }
            Term::Call(function @ (Function::Exists | Function::Empty), arguments) => {
                let some = self.some(arguments.first()?, focus, &mut |_, _| Proposition::TRUE)?;
                self.logic.signed(some, *function == Function::Exists)
            }
            Term::Call(
                function @ (Function::Contains | Function::StartsWith | Function::EndsWith),
                arguments,
            ) => self.substring(*function, arguments, focus)?,
            _ => {
                let Nodes { node, member } = self.nodes(term, focus)?;
                self.logic.exists(vec![node.variable], member)
            }
        })
    }

    /// A part is evaluated only while those before it leave the outcome open.
    fn junction(&mut self, parts: &[Term], needs_all: bool, focus: Focus) -> Proposition {
        let mut is_open = Proposition::TRUE;
        for part in parts {
            let truth = self.guarded(&[], &is_open, |this| this.truth(part, focus));
            let stays_open = self.logic.signed(truth, needs_all);
            is_open = self.logic.all([is_open, stays_open]);
        }
        self.logic.signed(is_open, needs_all)
    }

    fn quantifier(&mut self, inner: &Loop, focus: Focus) -> Option<Proposition> {
        let is_some = inner.kind == LoopKind::Some;
        let decided = self.some(&inner.domain, focus, &mut |this, binding| {
            this.bindings[inner.variable] = Some(binding);
            let body = this.truth(&inner.body, focus);
            this.logic.signed(body, is_some)
        })?;
        Some(self.logic.signed(decided, is_some))
    }

    /// Some item of the sequence satisfies `body`.
    fn some(
        &mut self,
        sequence: &Term,
        focus: Focus,
        body: &mut dyn FnMut(&mut Self, Binding) -> Proposition,
    ) -> Option<Proposition> {
        let mut ways = Vec::new();
        for items in self.items(sequence, focus)? {
            let (binding, Nodes { node, member }) = match items {
                Items::Constant(value) => {
                    ways.push(body(self, Binding::Constant(value)));
                    continue;
                }
                Items::Nodes(nodes) => (Binding::Node(nodes.node), nodes),
                Items::Carried(holders) => {
                    self.note_unusual_values(&holders);
                    (Binding::Carried(holders.node), holders)
                }
            };
            let inner = self.guarded(&[node.variable], &member, |this| body(this, binding));
            let both = self.logic.all([member, inner]);
            ways.push(self.logic.exists(vec![node.variable], both));
        }
        Some(self.logic.any(ways))
    }

    fn place(&mut self, order: Ordering, pair: &[Term; 2], focus: Focus) -> Option<Proposition> {
        let (one, other) = (self.nodes(&pair[0], focus)?, self.nodes(&pair[1], focus)?);
        self.fail_on_several(&one);
        self.fail_on_several(&other);
        let variables = [one.node.variable, other.node.variable];
        let mut relation = self.logic.same(variables[0], variables[1]);
        if order != Ordering::Equal {
            let differ = self.logic.not(relation);
            relation = self.logic.all([differ, Proposition::Opaque]);
        }
        let body = self.logic.all([one.member, other.member, relation]);
        Some(self.logic.exists(variables.into(), body))
    }

    fn fail_on_several(&mut self, nodes: &Nodes) {
        let several = self.logic.sum(vec![(1, nodes.clone().counted(false))], 2);
        self.add(Risks { failure: several, ..Risks::NONE });
    }

    /// Translates something that is evaluated only for the `variables` that satisfy `guard`.
    fn guarded<T>(
        &mut self,
        variables: &[Variable],
        guard: &Proposition,
        translate: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.risks, Risks::NONE);
        let result = translate(self);
        let Risks { inexact, failure } = std::mem::replace(&mut self.risks, outer);
        let [inexact, failure] = [inexact, failure].map(|risk| {
            if risk == Proposition::FALSE {
                return risk;
            }
            let met = self.logic.all([guard.clone(), risk]);
            self.logic.exists(variables.to_vec(), met)
        });
        self.add(Risks { inexact, failure });
        result
    }

    fn add(&mut self, more: Risks) {
        let Risks { inexact, failure } = std::mem::replace(&mut self.risks, Risks::NONE);
        self.risks.inexact = self.logic.any([inexact, more.inexact]);
        self.risks.failure = self.logic.any([failure, more.failure]);
    }

    fn is_constraint(&self) -> bool {
        self.dialect == Dialect::Constraint
    }
}

impl Nodes {
    fn counted(self, counts_values: bool) -> Count {
        Count { node: self.node.variable, member: self.member, counts_values }
    }
}
