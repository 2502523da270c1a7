//! Words for the `tracing` events. They are made only when a subscriber listens.

use std::sync::atomic::{AtomicU64, Ordering};

use keylint_logic::{Approximation, Omission};
use keylint_schema::Schema;

use crate::question::{Enforced, Goal, Premise, Question, Verdict};

/// A schema can have hundreds of roots and constraints.
const MAX_LISTED: usize = 12;

/// Tells apart the events of questions that are asked on several threads at once.
pub(crate) fn next_question_number() -> u64 {
    static ASKED: AtomicU64 = AtomicU64::new(0);
    ASKED.fetch_add(1, Ordering::Relaxed) + 1
}

pub(crate) fn question(schema: &Schema, question: &Question) -> String {
    let goal = match &question.goal {
        Goal::Exists => "any document".into(),
        Goal::Contains(element) => format!("a document with a `{}`", schema[*element].name),
        Goal::Refutes(claim) => format!("a document in which {:?} is false", claim.text),
        Goal::Breaks(constraint) => format!("a document that breaks `{}`", constraint.name),
        Goal::Clashes(constraint) => format!("a document whose values break `{}`", constraint.name),
        Goal::Satisfies(..) => "a document that satisfies the caller's formula".into(),
    };
    let enforced = match &question.enforced {
        Enforced::AllBut(dropped) if dropped.is_empty() => "all".into(),
        Enforced::AllBut(dropped) => format!("all but {}", premises(schema, dropped)),
        Enforced::Only(kept) => premises(schema, kept),
    };
    let roots = list(question.roots.iter().map(|&root| format!("`{}`", schema[root].name)));
    let assumed = list(question.assumptions.iter().map(|assumed| format!("{:?}", assumed.text)));
    format!("is there {goal}? roots: {roots}; constraints: {enforced}; assumptions: {assumed}")
}

pub(crate) fn premises<'p>(
    schema: &Schema,
    premises: impl IntoIterator<Item = &'p Premise>,
) -> String {
    list(premises.into_iter().map(|&premise| match premise {
        Premise::Constraint(id) => format!("`{}`", schema[id].name),
        Premise::UniqueIds => "unique IDs".into(),
        Premise::Idrefs => "IDREFs".into(),
        Premise::Assertion(owner, index) => match schema[owner].name {
            Some(name) => format!("assertion {} of `{name}`", index + 1),
            None => format!("assertion {} of an anonymous type", index + 1),
        },
        Premise::Alternatives(id) => format!("the type alternatives of `{}`", schema[id].name),
        Premise::Assumption(index) => format!("assumption {}", index + 1),
    }))
}

pub(crate) fn verdict(schema: &Schema, verdict: &Verdict) -> String {
    match verdict {
        Verdict::Yes(witness) => format!("yes; elements in the witness: {}", witness.elements),
        Verdict::No(core) => format!("no; premises in the core: {}", premises(schema, core)),
        Verdict::Unknown(reason) => format!("unknown, because {reason}"),
    }
}

pub(crate) fn omissions(kinds: Approximation) -> String {
    list(Omission::ALL.into_iter().filter(|&kind| kinds.has(kind)).map(|kind| format!("{kind:?}")))
}

fn list(mut items: impl Iterator<Item = String>) -> String {
    let shown = items.by_ref().take(MAX_LISTED).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 if shown.is_empty() => "none".into(),
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
