//! What the form of a term tells about its value, and about its errors.

use crate::function::Function;
use crate::syntax::{Dialect, Term};

/// Whether all its items are nodes, given that the context item is one.
pub fn selects_nodes(term: &Term) -> bool {
    match term.unmarked() {
        Term::Path(steps) => steps.last().is_some_and(selects_nodes),
        Term::Filter(base, _) => selects_nodes(base),
        Term::Sequence(parts) => parts.iter().all(selects_nodes),
        Term::Step(_) | Term::Union(_) | Term::Intersect(_) | Term::Except(_) => true,
        Term::Context | Term::Root | Term::Call(Function::Current | Function::Key, _) => true,
        _ => false,
    }
}

/// False only if no untyped document makes it raise an error, as a condition.
pub fn may_fail(term: &Term, dialect: Dialect) -> bool {
    use Function as F;
    // XPath 1.0 converts any operand, but its bindings can use the rest of XPath 2.0 too.
    let converts = dialect == Dialect::Schematron1;
    term.contains(|term| match term {
        Term::Compare(comparison, pair) => {
            !comparison.is_general || !converts && !pair.iter().all(is_text)
        }
        Term::Sequence(_) => !is_text(term),
        Term::Path(parts) | Term::Union(parts) => !parts.iter().all(selects_nodes),
        Term::Call(F::Not | F::Boolean, arguments) => matches!(arguments[..], [Term::Sequence(_)]),
        Term::Call(F::Name | F::LocalName | F::NamespaceUri, arguments) => {
            !converts || !arguments.iter().all(selects_nodes)
        }
        Term::Call(
            F::Count
            | F::Number
            | F::String
            | F::StringLength
            | F::NormalizeSpace
            | F::Concat
            | F::Contains
            | F::StartsWith
            | F::Substring
            | F::SubstringBefore
            | F::SubstringAfter
            | F::Translate,
            _,
        ) => !converts,
        Term::And(_)
        | Term::Or(_)
        | Term::Step(_)
        | Term::Invariant(_)
        | Term::Context
        | Term::Root => false,
        Term::Literal(_) | Term::Call(F::Exists | F::Empty, _) => false,
        _ => true,
    })
}

/// Whether all its items are nodes or literal strings.
fn is_text(term: &Term) -> bool {
    match term {
        Term::Literal(value) => value.as_str().is_some(),
        Term::Sequence(parts) => parts.iter().all(is_text),
        _ => selects_nodes(term),
    }
}
