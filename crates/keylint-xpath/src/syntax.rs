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
    pub namespaces: Namespaces,
    /// The functions and types that it names, and that have no known meaning.
    pub unknown_names: Vec<Name>,
    /// That of unprefixed element and type names.
    pub default_namespace: Symbol,
    pub(crate) has_namespaces: bool,
    /// The place in its [`Library`](crate::Library) of the module that it belongs to.
    pub(crate) module: usize,
    /// One for each term, after those of its parts.
    pub(crate) term_ranges: Vec<Range<usize>>,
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
    /// Schematron on untyped nodes, by the rules of XPath 1.0: each number is a double, and of
    /// several nodes the first gives the value.
    Schematron1,
    /// Schematron on untyped nodes, by the rules of XPath 2.0.
    Schematron2,
}

impl Dialect {
    pub fn is_schematron(self) -> bool {
        matches!(self, Dialect::Schematron1 | Dialect::Schematron2)
    }
}

/// What gives the names in an expression their meaning.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub dialect: Dialect,
    pub namespaces: &'a Namespaces,
    /// The namespace of unprefixed element and type names.
    pub default_namespace: Symbol,
    /// False for a DTD, where a prefix is part of the name.
    pub has_namespaces: bool,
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
    /// A variable that is declared outside the expression, by its place in the library.
    Declared(usize),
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
    /// The `let` of XPath 3: a [`LoopKind::For`] that binds the whole domain at once.
    Let(Box<Loop>),
    /// The `!` of XPath 3.
    Map(Box<[Term; 2]>),
    Compare(Comparison, Box<[Term; 2]>),
    /// `is`, `<<` or `>>`: whether the first node has this place relative to the second.
    Place(Ordering, Box<[Term; 2]>),
    Arithmetic(Arithmetic, Box<[Term; 2]>),
    Union(Vec<Term>),
    Intersect(Box<[Term; 2]>),
    Except(Box<[Term; 2]>),
    /// Two or more terms, each evaluated on the nodes of the one before.
    Path(Vec<Term>),
    /// Its value is the same wherever it is evaluated in one tree.
    Invariant(Box<Term>),
    Step(Step),
    Filter(Box<Term>, Vec<Term>),
    Call(Function, Vec<Term>),
    /// A call of an `xsl:function`, by its place in the library.
    UserCall(usize, Vec<Term>),
    /// What cannot be evaluated, such as an unknown function: the reason, and the operands.
    Unknown(String, Vec<Term>),
    /// `cast as`, or a constructor function.
    Cast(Box<Term>, CastTarget),
    Castable(Box<Term>, CastTarget),
    InstanceOf(Box<Term>, SequenceType),
    Treat(Box<Term>, SequenceType),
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
    /// Where the test is written, without the axis.
    pub test_range: Range<usize>,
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
    Namespace,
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
    Comment,
    /// A processing instruction, perhaps with this target.
    Instruction(Option<Symbol>),
    /// `attribute()`, anywhere but on the attribute axis.
    Attribute {
        namespace: Option<Symbol>,
        local: Option<Symbol>,
    },
    /// `document-node()`, perhaps with the name of its element.
    Document {
        namespace: Option<Symbol>,
        local: Option<Symbol>,
    },
    /// `element()` on an axis that has no elements.
    Nothing,
    /// It asks for the type or the declaration of a node, which no tree here holds.
    Unknown,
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
    /// An atomic type of the schema, or a union of such types.
    Declared(Name, SimpleType),
}

/// What each item of a sequence must be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ItemType {
    /// `item()`
    Any,
    /// `empty-sequence()`
    Nothing,
    /// As on the `self` axis.
    Node(NodeTest),
    Atomic(AtomicType),
    Unknown(Name),
}

/// An item type with an occurrence indicator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SequenceType {
    pub item: ItemType,
    pub allows_empty: bool,
    pub allows_many: bool,
}

impl Term {
    /// The terms directly inside this one.
    pub fn parts(&self) -> Vec<&Term> {
        match self {
            Term::Literal(_)
            | Term::Variable(_)
            | Term::Declared(_)
            | Term::Context
            | Term::Root => Vec::new(),
            Term::Sequence(parts)
            | Term::And(parts)
            | Term::Or(parts)
            | Term::Union(parts)
            | Term::Path(parts)
            | Term::UserCall(_, parts)
            | Term::Unknown(_, parts)
            | Term::Call(_, parts) => parts.iter().collect(),
            Term::Step(step) => step.predicates.iter().collect(),
            Term::Range(pair)
            | Term::Map(pair)
            | Term::Compare(_, pair)
            | Term::Place(_, pair)
            | Term::Arithmetic(_, pair)
            | Term::Intersect(pair)
            | Term::Except(pair) => pair.iter().collect(),
            Term::If(parts) => parts.iter().collect(),
            Term::Loop(inner) | Term::Let(inner) => vec![&inner.domain, &inner.body],
            Term::Filter(base, predicates) => std::iter::once(&**base).chain(predicates).collect(),
            Term::Invariant(inner)
            | Term::Cast(inner, _)
            | Term::Castable(inner, _)
            | Term::Treat(inner, _)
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

    /// Whether this term itself may read a part of the tree that no step of the expression names,
    /// or the types of nodes.
    pub fn reads_beyond_steps(&self) -> bool {
        match self {
            Term::Call(function, _) => function.reads_beyond_arguments(),
            Term::Step(step) => {
                step.axis == Axis::Namespace
                    || matches!(step.test, NodeTest::Unknown | NodeTest::Attribute { .. })
            }
            Term::InstanceOf(_, wanted) => !matches!(wanted.item, ItemType::Atomic(_)),
            Term::Declared(_) | Term::UserCall(..) | Term::Unknown(..) | Term::Treat(..) => true,
            _ => false,
        }
    }

    /// Whether this term itself depends on a type or a declaration of the schema.
    pub fn uses_schema_type(&self) -> bool {
        match self {
            Term::Cast(_, target) | Term::Castable(_, target) => {
                matches!(target.atomic, AtomicType::Declared(..))
            }
            Term::InstanceOf(_, wanted) | Term::Treat(_, wanted) => matches!(
                wanted.item,
                ItemType::Atomic(AtomicType::Declared(..)) | ItemType::Node(NodeTest::Unknown)
            ),
            Term::Step(step) => step.test == NodeTest::Unknown,
            _ => false,
        }
    }

    /// The term without its [`Term::Invariant`] mark.
    pub fn unmarked(&self) -> &Term {
        if let Term::Invariant(inner) = self { inner } else { self }
    }
}
