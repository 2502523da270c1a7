//! Expressions as trees, with their names resolved.

use std::cmp::Ordering;
use std::ops::Range;

use keylint_datatypes::{SimpleType, Value};
use keylint_source::{Name, Namespaces, Symbol};

use crate::function::Function;

/// A parsed expression, with its source text.
#[derive(Clone, Debug)]
pub struct Expression {
    pub text: String,
    pub root: Term,
    pub dialect: Dialect,
    /// The elements and attributes that it names, in order.
    pub names: Vec<NameUse>,
    /// Each variable has a number of its own below this one.
    pub variable_count: usize,
    pub(crate) namespaces: Namespaces,
}

/// Where an expression is written, which decides what it sees and how values compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// A claim or an assumption, on the document node. Values compare as in identity constraints,
    /// and no comparison is an error.
    Constraint,
    /// An `xs:assert`, on an element that is the root of its tree.
    Assert,
    /// An `xs:assertion` facet, which sees `$value` alone.
    Facet,
    /// An `xs:alternative`, on an element with untyped attributes and no children.
    Alternative,
}

/// A place where an expression names an element or an attribute.
#[derive(Clone, Debug)]
pub struct NameUse {
    pub name: Name,
    pub is_attribute: bool,
    pub range: Range<usize>,
}

/// The number of `$value`.
pub const VALUE_VARIABLE: usize = 0;

/// A node of an expression's syntax tree.
#[derive(Clone, Debug)]
pub enum Term {
    Literal(Value),
    Variable(usize),
    /// `.`
    Context,
    /// `/`
    Root,
    Sequence(Vec<Term>),
    /// `a to b`
    Range(Box<[Term; 2]>),
    And(Vec<Term>),
    Or(Vec<Term>),
    If(Box<[Term; 3]>),
    /// With one variable: several are nested.
    Loop(Box<Loop>),
    Compare(Comparison, Box<[Term; 2]>),
    /// `is`, `<<` or `>>`: whether the first node has this place relative to the second.
    Place(Ordering, Box<[Term; 2]>),
    Arithmetic(Arithmetic, Box<[Term; 2]>),
    Union(Vec<Term>),
    Intersect(Box<[Term; 2]>),
    Except(Box<[Term; 2]>),
    /// Two or more terms, each evaluated on the nodes of the one before.
    Path(Vec<Term>),
    /// Its value is the same wherever it is evaluated in one document.
    Invariant(Box<Term>),
    Step(Step),
    Filter(Box<Term>, Vec<Term>),
    Call(Function, Vec<Term>),
    /// `cast as`, or a constructor function.
    Cast(Box<Term>, CastTarget),
    Castable(Box<Term>, CastTarget),
    InstanceOf(Box<Term>, SequenceType),
}

/// A `for`, `some` or `every` expression with one variable.
#[derive(Clone, Debug)]
pub struct Loop {
    pub kind: LoopKind,
    pub variable: usize,
    pub domain: Term,
    pub body: Term,
}

/// The keyword of a [`Loop`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopKind {
    For,
    Some,
    Every,
}

/// A general comparison such as `=`, or a value comparison such as `eq`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison {
    pub relation: Relation,
    /// `=` and its kin, which hold if any pair of values does; not `eq` and its kin.
    pub is_general: bool,
}

/// What a comparison asks of two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    /// `None` is the order of two values that differ and are not ordered.
    pub fn accepts(self, order: Option<Ordering>) -> bool {
        match self {
            Relation::Equal => order == Some(Ordering::Equal),
            Relation::NotEqual => order != Some(Ordering::Equal),
            Relation::Less => order == Some(Ordering::Less),
            Relation::LessOrEqual => order.is_some_and(Ordering::is_le),
            Relation::Greater => order == Some(Ordering::Greater),
            Relation::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
        }
    }

    /// The relation with its operands exchanged.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Less => Relation::Greater,
            Relation::LessOrEqual => Relation::GreaterOrEqual,
            Relation::Greater => Relation::Less,
            Relation::GreaterOrEqual => Relation::LessOrEqual,
            symmetric => symmetric,
        }
    }

    pub fn is_order(self) -> bool {
        !matches!(self, Relation::Equal | Relation::NotEqual)
    }
}

/// A binary arithmetic operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

/// One step of a path.
#[derive(Clone, Debug)]
pub struct Step {
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Term>,
}

/// The direction in which a step moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Attribute,
    Itself,
    Parent,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    PrecedingSibling,
    Following,
    Preceding,
}

/// Which nodes on its axis a step keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeTest {
    /// An attribute on the attribute axis, and an element on any other. `None` is `*`.
    Named {
        namespace: Option<Symbol>,
        local: Option<Symbol>,
    },
    /// `node()`
    Any,
    Text,
    /// Comments and processing instructions, which no tree here holds.
    Nothing,
}

/// The type after `cast as` or `castable as`.
#[derive(Clone, Debug)]
pub struct CastTarget {
    pub atomic: AtomicType,
    pub allows_empty: bool,
}

/// An atomic type that an expression names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AtomicType {
    Untyped,
    Builtin(Symbol, SimpleType),
}

/// An atomic type with an occurrence indicator.
#[derive(Clone, Debug)]
pub struct SequenceType {
    pub atomic: AtomicType,
    pub allows_empty: bool,
    pub allows_many: bool,
}

impl Term {
    /// The terms directly inside this one.
    pub fn parts(&self) -> Vec<&Term> {
        match self {
            Term::Literal(_) | Term::Variable(_) | Term::Context | Term::Root => Vec::new(),
            Term::Sequence(parts)
            | Term::And(parts)
            | Term::Or(parts)
            | Term::Union(parts)
            | Term::Path(parts)
            | Term::Call(_, parts) => parts.iter().collect(),
            Term::Step(step) => step.predicates.iter().collect(),
            Term::Range(pair)
            | Term::Compare(_, pair)
            | Term::Place(_, pair)
            | Term::Arithmetic(_, pair)
            | Term::Intersect(pair)
            | Term::Except(pair) => pair.iter().collect(),
            Term::If(parts) => parts.iter().collect(),
            Term::Loop(inner) => vec![&inner.domain, &inner.body],
            Term::Filter(base, predicates) => std::iter::once(&**base).chain(predicates).collect(),
            Term::Invariant(inner)
            | Term::Cast(inner, _)
            | Term::Castable(inner, _)
            | Term::InstanceOf(inner, _) => vec![inner],
        }
    }

    /// Whether this term or one inside it passes the test.
    pub fn contains(&self, test: impl Fn(&Term) -> bool) -> bool {
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            if test(term) {
                return true;
            }
            pending.extend(term.parts());
        }
        false
    }

    /// False only if, as a predicate, it certainly ignores the position of its node.
    pub fn may_be_positional(&self) -> bool {
        let is_no_number = |term: &Term| match term {
            Term::And(_) | Term::Or(_) | Term::Compare(..) | Term::Place(..) | Term::Step(_) => {
                true
            }
            Term::Union(_) | Term::Intersect(_) | Term::Except(_) | Term::Castable(..) => true,
            Term::Path(steps) => matches!(steps.last(), Some(Term::Step(_) | Term::Union(_))),
            Term::Loop(inner) => inner.kind != LoopKind::For,
            Term::Call(function, _) => function.is_boolean(),
            _ => false,
        };
        !is_no_number(self.unmarked())
            || self
                .contains(|term| matches!(term, Term::Call(Function::Position | Function::Last, _)))
    }

    /// The term without its [`Term::Invariant`] mark.
    pub fn unmarked(&self) -> &Term {
        if let Term::Invariant(inner) = self { inner } else { self }
    }
}
