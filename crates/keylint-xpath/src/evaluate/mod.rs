//! Evaluates an expression on a document, by the plain reading of each term.

mod atom;
mod cast;
mod compare;
mod dates;
mod format;
mod functions;
mod instructions;
mod lookup;
mod names;
mod navigate;
mod number;
mod parts;
mod pattern;
mod regex;
mod session;
mod strings;
mod uris;

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use keylint_budget::{at_most, with_stack};
use keylint_datatypes::{Value, XPathRegex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::document::{Content, Document, Kind, NodeId, NodeName};
use crate::library::Library;
use crate::syntax::*;
use atom::Atom;
pub(crate) use cast::cast_literal;
pub use parts::{At, Operand};
pub use session::Session;
pub(crate) use strings::CODEPOINT_COLLATION;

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

impl From<Result<bool, Stop>> for Outcome {
    fn from(answer: Result<bool, Stop>) -> Outcome {
        match answer {
            Ok(true) => Outcome::True,
            Ok(false) => Outcome::False,
            Err(Stop::Error(reason)) => Outcome::Error(reason),
            Err(Stop::Unknown(reason)) => Outcome::Unknown(reason),
        }
    }
}

impl Expression {
    /// The truth of the expression at `node`: [`Document::ROOT`] for a constraint, and otherwise a
    /// closed element, outside which nothing is seen.
    pub fn evaluate(&self, document: &Document, node: NodeId) -> Outcome {
        let top = if self.dialect.is_schematron() { Document::ROOT } else { node };
        let (mut evaluator, id, node) =
            (Evaluator::new(self, document, top), node, Node::main(node));
        if let Content::Typed(_) | Content::AnySimple = document.node(id).content {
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

/// A node of one of the trees in view. The order is document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Node {
    /// Zero for the document that the evaluation started on.
    tree: u32,
    id: NodeId,
    /// If not zero, this is the namespace node of that binding on the element `id`.
    binding: u32,
}

impl Node {
    fn main(id: NodeId) -> Node {
        Node { tree: 0, id, binding: 0 }
    }

    /// Another node of the same tree.
    fn at(self, id: NodeId) -> Node {
        Node { id, binding: 0, ..self }
    }
}

#[derive(Clone)]
enum Item {
    Node(Node),
    Atom(Atom),
}

impl Item {
    fn value(value: Value) -> Item {
        Item::Atom(Atom::Computed(value))
    }

    fn string(text: &str) -> Item {
        Item::value(Value::string(text))
    }

    fn count(count: usize) -> Item {
        Item::value(Value::integer(count as i64))
    }
}

/// Why an evaluation gives no value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    /// An error that XPath defines.
    #[error("{0}")]
    Error(String),
    /// The evaluator cannot tell.
    #[error("{0}")]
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

fn string(text: &str) -> Answer {
    Ok(vec![Item::string(text)])
}

fn optional(value: Option<Value>) -> Answer {
    Ok(Vec::from_iter(value.map(Item::value)))
}

impl From<keylint_budget::Exhausted> for Stop {
    fn from(_: keylint_budget::Exhausted) -> Stop {
        Stop::Unknown("it takes too many steps".to_owned())
    }
}

#[derive(Clone)]
struct Focus {
    item: Option<Item>,
    position: usize,
    size: usize,
}

impl Focus {
    const ABSENT: Focus = Focus { item: None, position: 1, size: 1 };

    fn on(node: Node) -> Focus {
        Focus { item: Some(Item::Node(node)), ..Focus::ABSENT }
    }

    fn node(&self) -> Answer<Node> {
        match self.item()? {
            Item::Node(node) => Ok(*node),
            Item::Atom(_) => error("a step needs a node to start from"),
        }
    }

    fn item(&self) -> Answer<&Item> {
        self.item.as_ref().map_or_else(
            || error("there is no context item; use a variable, such as `$value` in a facet"),
            Ok,
        )
    }
}

struct Evaluator<'a> {
    /// The one that is being evaluated, with its `variables` and its `current()`.
    expression: &'a Expression,
    variables: Vec<Vec<Item>>,
    current: Option<Item>,
    document: &'a Document,
    /// The root of what is in view of `document`.
    top: NodeId,
    /// The trees that were read or built since, each with its root.
    others: Vec<(Arc<Document>, NodeId)>,
    library: Option<&'a Library>,
    bound: instructions::Bound,
    tables: lookup::Tables,

    /// Seconds since 1970, read once so that the time stands still during an evaluation.
    now: OnceCell<u64>,
    /// By the address of the term, and the tree.
    invariants: FxHashMap<(*const Term, u32), Vec<Item>>,
    invariant_values: FxHashMap<*const Term, Rc<FxHashSet<Value>>>,
    /// What a step of a pattern selects from a node.
    selections: FxHashMap<(*const Term, Node), Vec<Node>>,
    patterns: FxHashMap<(String, String), XPathRegex>,
}

impl<'a> Evaluator<'a> {
    fn new(expression: &'a Expression, document: &'a Document, top: NodeId) -> Self {
        let (invariants, invariant_values, selections, patterns) = Default::default();
        let (bound, tables) = Default::default();
        Evaluator {
            expression,
            variables: vec![Vec::new(); expression.variable_count],
            current: None,
            document,
            top,
            others: Vec::new(),
            library: None,
            bound,
            tables,
            now: OnceCell::new(),
            invariants,
            invariant_values,
            selections,
            patterns,
        }
    }

    fn outcome(mut self, item: Option<Item>) -> Outcome {
        self.current.clone_from(&item);
        let focus = Focus { item, ..Focus::ABSENT };
        self.limited(|this| this.truth(&this.expression.root, &focus)).into()
    }

    /// Runs `work` within the steps of one evaluation.
    fn limited<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let steps = STEPS + STEPS_PER_NODE * (self.document.node(self.top).end - self.top);
        at_most(steps as u64, || work(self))
    }

    /// Runs `work` on another expression, which starts at `focus`.
    fn within<T>(
        &mut self,
        expression: &'a Expression,
        focus: &Focus,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (
            std::mem::replace(&mut self.expression, expression),
            std::mem::replace(&mut self.variables, vec![Vec::new(); expression.variable_count]),
            std::mem::replace(&mut self.current, focus.item.clone()),
        );
        let result = work(self);
        (self.expression, self.variables, self.current) = outer;
        result
    }

    fn is_constraint(&self) -> bool {
        self.expression.dialect == Dialect::Constraint
    }

    fn is_version_1(&self) -> bool {
        self.expression.dialect == Dialect::Schematron1
    }

    fn spend(&self, steps: usize) -> Answer<()> {
        Ok(keylint_budget::spend(steps as u64)?)
    }

    fn tree(&self, node: Node) -> &Document {
        node.tree.checked_sub(1).map_or(self.document, |index| &self.others[index as usize].0)
    }

    fn root(&self, node: Node) -> Node {
        node.at(node.tree.checked_sub(1).map_or(self.top, |index| self.others[index as usize].1))
    }

    fn add_tree(&mut self, document: Arc<Document>, root: NodeId) -> Node {
        self.others.push((document, root));
        Node { tree: self.others.len() as u32, ..Node::main(root) }
    }

    fn kind(&self, node: Node) -> Kind {
        if node.binding > 0 { Kind::Namespace } else { self.tree(node).kind(node.id) }
    }

    fn name(&self, node: Node) -> NodeName<'_> {
        match node.binding {
            0 => self.tree(node).name(node.id),
            number => NodeName { namespace: "", written: self.tree(node).binding(number).0 },
        }
    }

    fn string(&self, node: Node) -> &str {
        match node.binding {
            0 => self.tree(node).string(node.id),
            number => self.tree(node).binding(number).1,
        }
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
            Term::Declared(number) => self.declared(*number),
            Term::Root => Ok(vec![Item::Node(self.document_node(focus)?)]),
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
            Term::Let(inner) => {
                self.variables[inner.variable] = self.items(&inner.domain, focus)?;
                self.items(&inner.body, focus)
            }
            Term::Map(pair) => {
                let items = self.items(&pair[0], focus)?;
                self.map(items, &pair[1])
            }
            Term::Compare(comparison, pair) => self.compare(*comparison, pair, focus),
            Term::Place(order, pair) => {
                match (&self.nodes(&pair[0], focus)?[..], &self.nodes(&pair[1], focus)?[..]) {
                    ([], _) | (_, []) => Ok(Vec::new()),
                    ([one], [other]) => boolean(one.cmp(other) == *order),
                    _ => error("`is`, `<<` and `>>` compare single nodes"),
                }
            }
            Term::Arithmetic(operation, pair) => {
                match (self.operand(&pair[0], focus)?, self.operand(&pair[1], focus)?) {
                    (Some(left), Some(right)) => {
                        optional(Some(self.calculate(*operation, left, right)?))
                    }
                    _ => Ok(Vec::new()),
                }
            }
            Term::Union(parts) => self.union(parts, focus),
            Term::Intersect(pair) => self.keep(pair, true, focus),
            Term::Except(pair) => self.keep(pair, false, focus),
            Term::Path(steps) => self.path(steps, focus),
            Term::Invariant(inner) => {
                let key = (std::ptr::from_ref(term), self.document_node(focus)?.tree);
                if let Some(known) = self.invariants.get(&key) {
                    return Ok(known.clone());
                }
                let items = self.items(inner, focus)?;
                self.invariants.insert(key, items.clone());
                Ok(items)
            }
            Term::Step(step) => self.step(step, focus),
            Term::Filter(base, predicates) => {
                let items = self.items(base, focus)?;
                self.filter(items, predicates)
            }
            Term::Call(function, arguments) => self.call(*function, arguments, focus),
            Term::UserCall(number, arguments) => self.call_user(*number, arguments, focus),
            Term::Unknown(reason, _) => unknown(reason),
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
                let items = self.items(operand, focus)?;
                boolean(self.is_instance(&items, wanted)?)
            }
            Term::Treat(operand, wanted) => {
                let items = self.items(operand, focus)?;
                let fits = self.is_instance(&items, wanted)?;
                if fits {
                    Ok(items)
                } else {
                    error("the value is not of the type after `treat as`")
                }
            }
        }
    }

    /// What `/` stands for.
    fn document_node(&self, focus: &Focus) -> Answer<Node> {
        if self.is_constraint() {
            return Ok(Node::main(self.top));
        }
        let root = self.expression.dialect.is_schematron().then(|| focus.node()).transpose()?;
        match root.map(|node| self.root(node)) {
            Some(root) if self.kind(root) == Kind::Document => Ok(root),
            _ => error("a path cannot start with `/` here, since only the element is in view"),
        }
    }

    /// Evaluates a term with each item as its focus.
    fn map(&mut self, items: Vec<Item>, term: &Term) -> Answer {
        let (size, mut results) = (items.len(), Vec::new());
        for (position, item) in (1..).zip(items) {
            self.append(&mut results, term, &Focus { item: Some(item), position, size })?;
        }
        Ok(results)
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
