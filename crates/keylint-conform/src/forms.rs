//! What the form of a term tells about its value.

use keylint_source::Name;
use keylint_xpath::{Axis, NodeTest, Step, Term};
pub(crate) use keylint_xpath::{may_fail, selects_nodes};

const MAX_LITERALS: usize = 6;

/// Whether it is the step that `//` stands for.
pub(crate) fn is_descent(term: &Term) -> bool {
    matches!(term, Term::Step(Step { axis: Axis::DescendantOrSelf, test: NodeTest::Any, predicates, .. }) if predicates.is_empty())
}

/// The one name that passes the test.
pub(crate) fn only_name(test: NodeTest) -> Option<Name> {
    let NodeTest::Named { namespace, local } = test else { return None };
    Some(Name { namespace: namespace?, local: local? })
}

/// The names that the nodes of a term can have, if its form limits them.
pub(crate) fn last_names(term: &Term) -> Option<Vec<Name>> {
    match term.unmarked() {
        Term::Step(step) => Some(vec![only_name(step.test)?]),
        Term::Path(steps) => last_names(steps.last()?),
        Term::Filter(base, _) => last_names(base),
        Term::Union(parts) => {
            Some(parts.iter().map(last_names).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

pub(crate) fn last_step(term: &Term) -> Option<&Step> {
    match term.unmarked() {
        Term::Step(step) => Some(step),
        Term::Path(steps) => last_step(steps.last()?),
        _ => None,
    }
}

/// The name that a first step to a parent or an ancestor asks for.
pub(crate) fn upward_test(term: &Term) -> Option<NodeTest> {
    match term {
        Term::Path(steps) => upward_test(steps.first()?),
        Term::Step(Step {
            axis: Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf,
            test,
            ..
        }) => only_name(*test).map(|_| *test),
        _ => None,
    }
}

/// The values of a literal, or of a sequence of them.
pub(crate) fn literals(term: &Term) -> Option<Vec<&keylint_datatypes::Value>> {
    match term {
        Term::Literal(value) => Some(vec![value]),
        Term::Sequence(parts) => {
            Some(parts.iter().map(literals).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

/// The first few that occur anywhere in it.
pub(crate) fn first_literals(term: &Term) -> Vec<String> {
    let (mut literals, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop().filter(|_| literals.len() < MAX_LITERALS) {
        if let Term::Literal(value) = term {
            literals.push(value.to_string());
        }
        pending.extend(term.parts().into_iter().rev());
    }
    literals
}
