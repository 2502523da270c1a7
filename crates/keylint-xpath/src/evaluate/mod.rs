//! Evaluates an expression on a document, by the plain reading of each term.

mod atom;
mod cast;
mod compare;
mod functions;
mod navigate;
mod number;
mod strings;

use std::cell::OnceCell;
use std::rc::Rc;

use keylint_budget::{at_most, with_stack};
use keylint_datatypes::{Value, XPathRegex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::document::{Content, Document, NodeId};
use crate::syntax::*;
use atom::Atom;
pub(crate) use cast::cast_literal;

/// The steps of one evaluation: this many, and [`STEPS_PER_NODE`] more for each node in view.
/// They are charged to the budget that the caller has lent, if any.
const STEPS: usize = 20_000_000;
const STEPS_PER_NODE: usize = 200;
/// Keeping a value in a sequence costs memory, which is dearer than a step.
const STEPS_PER_KEPT_VALUE: usize = 16;

/// The result of evaluating an expression as a condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    True,
    False,
    /// An error that XPath defines. An assertion or an alternative then counts as false.
    Error(String),
    /// The evaluator cannot tell, for this reason.
    Unknown(String),
}

impl Expression {
    /// The truth of the expression at `node`: [`Document::ROOT`] for a constraint, and otherwise a
    /// closed element, outside which nothing is seen.
    pub fn evaluate(&self, document: &Document, node: NodeId) -> Outcome {
        let mut evaluator = Evaluator::new(self, document, node);
        if let Content::Typed(_) | Content::AnySimple = document.node(node).content {
            match evaluator.atoms_of_content(node) {
                Ok(atoms) => {
                    evaluator.variables[VALUE_VARIABLE].extend(atoms.into_iter().map(Item::Atom))
                }
                Err(Stop::Error(reason) | Stop::Unknown(reason)) => {
                    return Outcome::Unknown(reason);
                }
            }
        }
        evaluator.outcome(Some(Item::Node(node)))
    }

    /// The truth of a facet for this `$value`.
    pub fn evaluate_on_value(&self, value: &Value) -> Outcome {
        let document = Document::default();
        let mut evaluator = Evaluator::new(self, &document, Document::ROOT);
        evaluator.variables[VALUE_VARIABLE] =
            value.items().iter().cloned().map(Item::value).collect();
        evaluator.outcome(None)
    }
}

#[derive(Clone)]
enum Item {
    Node(NodeId),
    Atom(Atom),
}

impl Item {
    fn value(value: Value) -> Item {
        Item::Atom(Atom::Computed(value))
    }

    fn count(count: usize) -> Item {
        Item::value(Value::integer(count as i64))
    }
}

enum Stop {
    Error(String),
    Unknown(String),
}

type Answer<T = Vec<Item>> = Result<T, Stop>;

fn error<T>(message: impl Into<String>) -> Answer<T> {
    Err(Stop::Error(message.into()))
}

fn unknown<T>(message: impl Into<String>) -> Answer<T> {
    Err(Stop::Unknown(message.into()))
}

fn boolean(truth: bool) -> Answer {
    Ok(vec![Item::value(Value::boolean(truth))])
}

#[derive(Clone)]
struct Focus {
    item: Option<Item>,
    position: usize,
    size: usize,
}

impl Focus {
    fn item(&self) -> Answer<&Item> {
        self.item.as_ref().map_or_else(|| error("there is no context item; use `$value`"), Ok)
    }
}

struct Evaluator<'a> {
    expression: &'a Expression,
    document: &'a Document,
    /// The root of the tree in view.
    top: NodeId,
    variables: Vec<Vec<Item>>,

    /// Seconds since 1970, read once so that the time stands still during an evaluation.
    now: OnceCell<u64>,
    /// By the address of the term.
    invariants: FxHashMap<*const Term, Vec<Item>>,
    invariant_values: FxHashMap<*const Term, Rc<FxHashSet<Value>>>,
    patterns: FxHashMap<(String, String), XPathRegex>,
}

impl<'a> Evaluator<'a> {
    fn new(expression: &'a Expression, document: &'a Document, top: NodeId) -> Self {
        let (invariants, invariant_values, patterns) = Default::default();

        let variables = vec![Vec::new(); expression.variable_count];
        Evaluator {
            expression,
            document,
            top,
            variables,

            now: OnceCell::new(),
            invariants,
            invariant_values,
            patterns,
        }
    }

    fn outcome(mut self, item: Option<Item>) -> Outcome {
        let steps = STEPS + STEPS_PER_NODE * (self.document.node(self.top).end - self.top);
        let focus = Focus { item, position: 1, size: 1 };
        match at_most(steps as u64, || self.truth(&self.expression.root, &focus)) {
            Ok(true) => Outcome::True,
            Ok(false) => Outcome::False,
            Err(Stop::Error(reason)) => Outcome::Error(reason),
            Err(Stop::Unknown(reason)) => Outcome::Unknown(reason),
        }
    }

    fn is_constraint(&self) -> bool {
        self.expression.dialect == Dialect::Constraint
    }

    fn spend(&self, steps: usize) -> Answer<()> {
        keylint_budget::spend(steps as u64).or_else(|_| unknown("it takes too many steps"))
    }

    /// Adds the items of a term to a sequence.
    fn append(&mut self, sequence: &mut Vec<Item>, term: &Term, focus: &Focus) -> Answer<()> {
        let items = self.items(term, focus)?;
        let cost = |item: &Item| if let Item::Atom(_) = item { STEPS_PER_KEPT_VALUE } else { 1 };
        self.spend(items.iter().map(cost).sum())?;
        sequence.extend(items);
        Ok(())
    }

    fn truth(&mut self, term: &Term, focus: &Focus) -> Answer<bool> {
        atom::truth(&self.items(term, focus)?)
    }

    fn items(&mut self, term: &Term, focus: &Focus) -> Answer {
        let items = with_stack(|| self.evaluate(term, focus))?;
        self.spend(1 + items.len()).map(|()| items)
    }

    fn evaluate(&mut self, term: &Term, focus: &Focus) -> Answer {
        match term {
            Term::Literal(value) => Ok(vec![Item::value(value.clone())]),
            Term::Variable(number) => Ok(self.variables[*number].clone()),
            Term::Context => Ok(vec![focus.item()?.clone()]),
            Term::Root if self.is_constraint() => Ok(vec![Item::Node(self.top)]),
            Term::Root => {
                error("a path cannot start with `/` here, since only the element is in view")
            }
            Term::Sequence(parts) => parts.iter().try_fold(Vec::new(), |mut all, part| {
                self.append(&mut all, part, focus).map(|()| all)
            }),
            Term::Range(ends) => self.range(ends, focus),
            Term::And(parts) => self.junction(parts, false, focus),
            Term::Or(parts) => self.junction(parts, true, focus),
            Term::If(parts) => {
                let branch = if self.truth(&parts[0], focus)? { 1 } else { 2 };
                self.items(&parts[branch], focus)
            }
            Term::Loop(inner) => self.repeat(inner, focus),
            Term::Compare(comparison, pair) => self.compare(*comparison, pair, focus),
            Term::Place(order, pair) => {
                match (&self.nodes(&pair[0], focus)?[..], &self.nodes(&pair[1], focus)?[..]) {
                    ([], _) | (_, []) => Ok(Vec::new()),
                    ([one], [other]) => boolean(one.cmp(other) == *order),
                    _ => error("`is`, `<<` and `>>` compare single nodes"),
                }
            }
            Term::Arithmetic(operation, pair) => {
                match (self.atom(&pair[0], focus)?, self.atom(&pair[1], focus)?) {
                    (Some(left), Some(right)) => {
                        Ok(vec![Item::value(self.calculate(*operation, left, right)?)])
                    }
                    _ => Ok(Vec::new()),
                }
            }
            Term::Union(parts) => self.union(parts, focus),
            Term::Intersect(pair) => self.keep(pair, true, focus),
            Term::Except(pair) => self.keep(pair, false, focus),
            Term::Path(steps) => self.path(steps, focus),
            Term::Invariant(inner) => {
                if let Some(known) = self.invariants.get(&std::ptr::from_ref(term)) {
                    return Ok(known.clone());
                }
                let items = self.items(inner, focus)?;
                self.invariants.insert(term, items.clone());
                Ok(items)
            }
            Term::Step(step) => self.step(step, focus),
            Term::Filter(base, predicates) => {
                let items = self.items(base, focus)?;
                self.filter(items, predicates)
            }
            Term::Call(function, arguments) => self.call(*function, arguments, focus),
            Term::Cast(operand, target) => {
                let atoms = self.atoms(operand, focus)?;
                self.cast(atoms, target)
            }
            Term::Castable(operand, target) => {
                let atoms = self.atoms(operand, focus)?;
                match self.cast(atoms, target) {
                    Err(Stop::Error(_)) => boolean(false),
                    cast => cast.and(boolean(true)),
                }
            }
            Term::InstanceOf(operand, wanted) => {
                boolean(cast::is_instance(&self.items(operand, focus)?, wanted)?)
            }
        }
    }

    /// Stops at the first part whose truth is `decisive`.
    fn junction(&mut self, parts: &[Term], decisive: bool, focus: &Focus) -> Answer {
        for part in parts {
            if self.truth(part, focus)? == decisive {
                return boolean(decisive);
            }
        }
        boolean(!decisive)
    }

    fn repeat(&mut self, inner: &Loop, focus: &Focus) -> Answer {
        let (mut results, decisive) = (Vec::new(), inner.kind == LoopKind::Some);
        for item in self.items(&inner.domain, focus)? {
            self.variables[inner.variable] = vec![item];
            if inner.kind == LoopKind::For {
                self.append(&mut results, &inner.body, focus)?;
            } else if self.truth(&inner.body, focus)? == decisive {
                return boolean(decisive);
            }
        }
        if inner.kind == LoopKind::For { Ok(results) } else { boolean(!decisive) }
    }
}
