//! Whether two expressions are the same, whatever their spelling and prefixes.

use keylint_datatypes::Value;
use keylint_source::Symbol;

use crate::function::Function;
use crate::syntax::{
    AtomicType, Axis, CastTarget, Dialect, Expression, ItemType, Loop, NodeTest, SequenceType,
    Step, Term,
};

impl Expression {
    /// Whether `other` has the same resolved tree and, as far as that can matter, the same static
    /// context. It is then true wherever this one is; for a type alternative the converse holds too.
    ///
    /// `other` reads the documents with the first namespace of each of the `moves` renamed to the
    /// second.
    pub fn is_same_as(&self, other: &Expression, moves: &[(Symbol, Symbol)]) -> bool {
        let Expression {
            text: _,
            root,
            dialect,
            names: _,
            variable_count: _,
            namespaces: _,
            unknown_names: _,
            default_namespace: _,
            has_namespaces: _,
            module: _,
            term_ranges: _,
        } = self;
        root.has_same_tree(&other.root, |own, theirs| have_same_operator(own, theirs, moves))
            && *dialect == other.dialect
            && (moves.is_empty() || !root.contains(yields_namespace))
            && self.resolves_prefixes_like(other, moves)
    }

    /// Text that is converted to a QName during evaluation takes the expression's own prefixes.
    fn resolves_prefixes_like(&self, other: &Expression, moves: &[(Symbol, Symbol)]) -> bool {
        let prefixed = |(prefix, _): &(Symbol, Symbol)| !prefix.is_empty();
        let keeps_prefixes = (self.namespaces.iter().filter(prefixed))
            .all(|(prefix, uri)| other.namespaces.resolve(&prefix) == Some(moved(uri, moves)));
        let adds_prefixes = (other.namespaces.iter().filter(prefixed))
            .any(|(prefix, _)| self.namespaces.resolve(&prefix).is_none());
        if self.root.contains(makes_name) {
            return keeps_prefixes && !adds_prefixes;
        }
        // An unbound prefix is an error, which fails an assertion, so a further one does no harm.
        // An alternative sees no typed node that text could be compared with.
        keeps_prefixes || self.dialect == Dialect::Alternative || !self.root.contains(equates_nodes)
    }
}

impl Term {
    /// Whether `other` has the same tree, for two terms with the same variables and functions.
    pub fn is_same_in_one_module(&self, other: &Term) -> bool {
        self.has_same_tree(other, |own, theirs| match (own, theirs) {
            (Term::Declared(own), Term::Declared(theirs))
            | (Term::UserCall(own, _), Term::UserCall(theirs, _)) => own == theirs,
            _ => have_same_operator(own, theirs, &[]),
        })
    }

    fn has_same_tree(&self, other: &Term, are_alike: impl Fn(&Term, &Term) -> bool) -> bool {
        let mut pending = vec![(self, other)];
        while let Some((own, theirs)) = pending.pop() {
            let parts = [own.parts(), theirs.parts()];
            if parts[0].len() != parts[1].len() || !are_alike(own, theirs) {
                return false;
            }
            pending.extend(parts[0].iter().copied().zip(parts[1].iter().copied()));
        }
        true
    }
}

/// Compares all but the parts.
fn have_same_operator(own: &Term, theirs: &Term, moves: &[(Symbol, Symbol)]) -> bool {
    match own {
        // Equal values, such as one instant in two time zones, can still be told apart.
        Term::Literal(value) => {
            matches!(theirs, Term::Literal(other) if value == other && value.duration_kind() == other.duration_kind() && value.to_string() == other.to_string())
        }
        Term::Variable(number) => matches!(theirs, Term::Variable(other) if number == other),
        // What these mean is not in the tree.
        Term::Declared(_) | Term::UserCall(..) | Term::Unknown(..) => false,
        Term::Step(Step { test: NodeTest::Unknown, .. }) => false,
        Term::Call(Function::StaticBaseUri, _) => false,
        Term::Call(Function::ResolveUri, arguments) if arguments.len() == 1 => false,
        Term::Let(inner) => matches!(theirs, Term::Let(other) if inner.variable == other.variable),
        Term::Loop(inner) => {
            let Loop { kind, variable, domain: _, body: _ } = &**inner;
            matches!(theirs, Term::Loop(other) if (*kind, *variable) == (other.kind, other.variable))
        }
        Term::Compare(how, _) => matches!(theirs, Term::Compare(other, _) if how == other),
        Term::Place(order, _) => matches!(theirs, Term::Place(other, _) if order == other),
        Term::Arithmetic(how, _) => matches!(theirs, Term::Arithmetic(other, _) if how == other),
        Term::Call(function, _) => matches!(theirs, Term::Call(other, _) if function == other),
        Term::Step(Step { axis, test, test_range: _, predicates: _ }) => {
            let test = moved_test(*test, *axis, moves);
            matches!(theirs, Term::Step(other) if (*axis, test) == (other.axis, other.test))
        }
        Term::Cast(_, target) => matches!(theirs, Term::Cast(_, other) if target.is_same_as(other)),
        Term::Castable(_, target) => {
            matches!(theirs, Term::Castable(_, other) if target.is_same_as(other))
        }
        Term::InstanceOf(_, wanted) => {
            matches!(theirs, Term::InstanceOf(_, other) if wanted.is_same_as(other))
        }
        Term::Treat(_, wanted) => {
            matches!(theirs, Term::Treat(_, other) if wanted.is_same_as(other))
        }
        Term::Context
        | Term::Root
        | Term::Sequence(_)
        | Term::Range(_)
        | Term::Map(_)
        | Term::And(_)
        | Term::Or(_)
        | Term::If(_)
        | Term::Union(_)
        | Term::Intersect(_)
        | Term::Except(_)
        | Term::Path(_)
        | Term::Invariant(_)
        | Term::Filter(_, _) => std::mem::discriminant(own) == std::mem::discriminant(theirs),
    }
}

impl CastTarget {
    fn is_same_as(&self, other: &CastTarget) -> bool {
        let CastTarget { atomic, allows_empty } = self;
        *atomic == other.atomic && *allows_empty == other.allows_empty
    }
}

impl SequenceType {
    fn is_same_as(&self, other: &SequenceType) -> bool {
        // Whether a value is of a type of the schema depends on how its own type is derived.
        let is_known = !matches!(
            self.item,
            ItemType::Unknown(_)
                | ItemType::Node(NodeTest::Unknown)
                | ItemType::Atomic(AtomicType::Declared(..))
        );
        is_known && self == other
    }
}

fn moved(namespace: Symbol, moves: &[(Symbol, Symbol)]) -> Symbol {
    moves.iter().find(|(from, _)| *from == namespace).map_or(namespace, |&(_, to)| to)
}

/// An attribute without a prefix stays in no namespace.
fn moved_test(test: NodeTest, axis: Axis, moves: &[(Symbol, Symbol)]) -> NodeTest {
    match test {
        NodeTest::Named { namespace: Some(uri), local }
            if axis != Axis::Attribute || !uri.is_empty() =>
        {
            NodeTest::Named { namespace: Some(moved(uri, moves)), local }
        }
        _ => test,
    }
}

fn is_name(value: &Value) -> bool {
    value.as_qname().is_some()
}

/// Whether a renaming of namespaces can matter in a way that [`moved_test`] does not follow.
fn yields_namespace(term: &Term) -> bool {
    matches!(term, Term::Call(Function::NamespaceUri | Function::QNameNamespace, _))
        || matches!(term, Term::Step(Step { test: NodeTest::Document { .. }, .. }))
        || term.reads_beyond_steps()
        || makes_name(term)
}

fn makes_name(term: &Term) -> bool {
    match term {
        Term::Literal(value) => is_name(value),
        Term::Call(function, _) => *function == Function::NodeName || function.reads_prefixes(),
        Term::Cast(_, target) | Term::Castable(_, target) => match &target.atomic {
            AtomicType::Builtin(_, datatype) | AtomicType::Declared(_, datatype) => {
                datatype.holds_qname()
            }
            AtomicType::Untyped => false,
        },
        _ => false,
    }
}

/// Whether untyped text may be compared for equality with a node, which may hold a QName.
fn equates_nodes(term: &Term) -> bool {
    match term {
        Term::Compare(comparison, operands) => {
            comparison.is_general
                && !comparison.relation.is_order()
                && !operands.iter().any(|operand| matches!(operand, Term::Literal(_)))
        }
        Term::Call(function, _) => {
            matches!(function, Function::QNameLocal | Function::QNameNamespace)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scope;

    fn parsed(text: &str, prefix: &str, uri: &str) -> Expression {
        let bindings = [(prefix, uri), ("xs", keylint_source::XSD_NAMESPACE)];
        let namespaces = bindings.iter().map(|(p, u)| (Symbol::new(p), Symbol::new(u))).collect();
        let scope = Scope {
            dialect: Dialect::Assert,
            namespaces: &namespaces,
            default_namespace: Symbol::EMPTY,
            has_namespaces: true,
        };
        Expression::parse(text, scope).unwrap()
    }

    #[test]
    fn names_count_and_spelling_does_not() {
        let own = parsed("p:a > 1", "p", "urn:1");
        assert!(own.is_same_as(&parsed("(child::q:a>1)", "q", "urn:1"), &[]));
        assert!(!own.is_same_as(&parsed("p:a > 2", "p", "urn:1"), &[]));
        let elsewhere = parsed("p:a > 1", "p", "urn:2");
        assert!(!own.is_same_as(&elsewhere, &[]));
        assert!(own.is_same_as(&elsewhere, &[(Symbol::new("urn:1"), Symbol::new("urn:2"))]));
    }

    #[test]
    fn prefixes_count_where_text_can_become_a_name() {
        for text in ["@a castable as xs:QName", "@a = @b"] {
            assert!(parsed(text, "p", "urn:1").is_same_as(&parsed(text, "p", "urn:1"), &[]));
            assert!(!parsed(text, "p", "urn:1").is_same_as(&parsed(text, "q", "urn:1"), &[]));
        }
    }
}
