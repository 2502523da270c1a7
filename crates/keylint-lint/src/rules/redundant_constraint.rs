//! A constraint that others imply, as `prove::implication` decides it.

use std::mem::discriminant;

use keylint_schema::{ConstraintId, ConstraintKind};

use super::{Context, undecided};
use crate::analysis::well_formedness::is_live;
use crate::denial::Denial;
use crate::finding::{Finding, Fix};
use crate::fix::edit::removal;
use crate::parallel;
use crate::prove::implication::{Implication, Removed};
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "redundant-constraint",
    level: Level::Warning,
    summary: "Other constraints already imply this one",
    what: "The other identity constraints on the same element, or on elements inside it, imply \
        this one, and no keyref refers to it. Of constraints that imply each other, a key is \
        kept before a unique and an earlier one before a later. All the constraints that are \
        reported can be removed together.",
    why: "Validators do its work twice and report each violation twice. Often it is a copy \
        whose selector or fields were meant to be changed, and then something else goes \
        unchecked.",
    bad: library! {
        constraints: r#"
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>
  <xs:unique name="bookIdAgain">
    <xs:selector xpath=".//book"/>
    <xs:field xpath="@id"/>
  </xs:unique>"#
    },
    repair: "Remove it, or correct it if it was meant to say something else. As only the author \
        knows which, the removal is an unsafe fix.",
    change: (
        r#"  <xs:unique name="bookIdAgain">
    <xs:selector xpath=".//book"/>
    <xs:field xpath="@id"/>
  </xs:unique>"#,
        "",
    ),
};

/// Each constraint is judged without those already removed, so that all can go together.
pub fn check(context: &Context) -> Vec<Finding> {
    let mut candidates: Vec<_> =
        context.analysis.constraints().filter(|&id| is_candidate(context, id)).collect();
    candidates
        .sort_by_key(|&id| (context.schema[id].kind == ConstraintKind::Key, std::cmp::Reverse(id)));
    let mut removed = Removed::default();
    candidates.retain(|&id| {
        let premises = Implication::new(context.analysis, id, &removed).by_paths();
        premises.map(|premises| removed.insert(id, premises)).is_none()
    });
    let prove = |id, removed: &Removed| {
        Implication::new(context.analysis, id, removed).by_proof(&context.prover)
    };
    let proofs = parallel::flat_map(&candidates, |&id| [prove(id, &removed)]);
    let mut findings = Vec::new();
    for (&id, mut proof) in candidates.iter().zip(proofs) {
        if proof.iter().flatten().flatten().any(|premise| removed.contains_key(premise)) {
            proof = prove(id, &removed);
        }
        match proof {
            Ok(premises) => removed.extend(premises.map(|premises| (id, premises))),
            Err(reason) => {
                let title = wording::title(&context.schema[id]);
                let question = format!("{title} follows from the others");
                findings.push(undecided::instead_of(finding(context, id, &[]), &question, &reason));
            }
        }
    }
    let reported = context.analysis.constraints().filter(|id| removed.contains_key(id));
    findings.extend(reported.map(|id| {
        let denial = Denial::of_breach(&context.schema[id], removed.keys().copied());
        finding(context, id, &kept_premises(id, &removed)).denying(denial)
    }));
    findings
}

fn is_candidate(context: &Context, id: ConstraintId) -> bool {
    let is_shared = |node| context.analysis.readers(node).len() > 1;
    context.analysis.referrers(id).is_empty()
        && context.outline.selection(id).nodes().any(is_shared)
        && is_live(context.analysis, id)
        && super::vacuous_constraint::is_vacuous(context, id) == Ok(false)
}

/// The premises, with each that was itself removed later replaced by its own.
fn kept_premises(id: ConstraintId, removed: &Removed) -> Vec<ConstraintId> {
    let mut all = vec![id];
    let mut next = 0;
    while let Some(premise) = all.get(next) {
        let new: Vec<_> =
            removed.get(premise).into_iter().flatten().filter(|&own| !all.contains(own)).collect();
        all.extend(new);
        next += 1;
    }
    all.retain(|premise| !removed.contains_key(premise));
    all.sort_unstable();
    all
}

fn finding(context: &Context, id: ConstraintId, premises: &[ConstraintId]) -> Finding {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let title = wording::title(constraint);
    let names = wording::list(premises.iter().map(|&id| wording::title(&schema[id])), "and");
    let message = match premises {
        [] => format!("{title} holds in every document"),
        _ => format!("{title} follows from {names}"),
    };
    let cause = match premises {
        [] => "it cannot fail".to_owned(),
        &[only] => {
            let is_same_kind = discriminant(&constraint.kind) == discriminant(&schema[only].kind);
            let article = if is_same_kind { "another" } else { "a" };
            let [own, theirs] = [constraint, &schema[only]].map(wording::kind);
            format!("a {own} follows from {article} {theirs}")
        }
        _ => "it follows from several others".to_owned(),
    };
    let primary = label(constraint.span, "this rejects no document that would otherwise pass");
    let labels = premises.iter().map(|&id| label(schema[id].span, "it follows from this"));
    let finding = Finding::on_constraint(Rule::RedundantConstraint, constraint, message, primary)
        .with_related(labels)
        .with_help("remove it, or correct it if it was meant to check something else")
        .with_cause(cause);
    let is_removable =
        constraint.scopes.len() == 1 && schema.sources.text(constraint.extent).starts_with('<');
    let fix = is_removable.then(|| Fix {
        safe: false,
        description: format!("remove {title}"),
        edits: vec![removal(schema, constraint.extent)],
    });
    premises.iter().fold(Finding { fix, ..finding }, |finding, &id| finding.involving(&schema[id]))
}
