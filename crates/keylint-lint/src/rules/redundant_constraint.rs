use keylint_schema::{ConstraintId, ConstraintKind};
use keylint_solve::Reason;
use rustc_hash::FxHashMap;

use crate::context::Context;
use crate::denial::Denial;
use crate::implication::Implication;
use crate::repair::removal;
use crate::wording::{self, label};
use crate::{Finding, Fix, Level, Page, Rule, parallel};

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
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string" use="required"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>
  <xs:unique name="bookIdAgain">
    <xs:selector xpath=".//book"/>
    <xs:field xpath="@id"/>
  </xs:unique>
</xs:element>"#,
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

/// The constraints that can go, each with those that imply it.
pub type Removed = FxHashMap<ConstraintId, Vec<ConstraintId>>;

/// Each constraint is judged without those already removed, so that all can go together.
pub fn check(context: &Context) -> Vec<Finding> {
    let mut candidates: Vec<_> =
        context.constraints().filter(|&id| is_candidate(context, id)).collect();
    candidates
        .sort_by_key(|&id| (context.schema[id].kind == ConstraintKind::Key, std::cmp::Reverse(id)));
    let mut removed = Removed::default();
    candidates.retain(|&id| {
        let premises = Implication::new(context, id, &removed).by_paths();
        premises.map(|premises| removed.insert(id, premises)).is_none()
    });
    let proofs =
        parallel::flat_map(&candidates, |&id| [Implication::new(context, id, &removed).by_proof()]);
    let mut findings = Vec::new();
    for (&id, mut proof) in candidates.iter().zip(proofs) {
        if proof.iter().flatten().flatten().any(|premise| removed.contains_key(premise)) {
            proof = Implication::new(context, id, &removed).by_proof();
        }
        match proof {
            Ok(premises) => removed.extend(premises.map(|premises| (id, premises))),
            Err(reason) => findings.push(undecided(context, id, &reason)),
        }
    }
    let reported = context.constraints().filter(|id| removed.contains_key(id));
    findings.extend(reported.map(|id| {
        let denial = Denial::of_breach(&context.schema[id], removed.keys().copied());
        finding(context, id, &kept_premises(id, &removed)).denying(denial)
    }));
    findings
}

fn is_candidate(context: &Context, id: ConstraintId) -> bool {
    let is_shared = |node| context.readers(node).len() > 1;
    context.referrers(id).is_empty()
        && context.selection(id).nodes().any(is_shared)
        && context.is_live(id)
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
    let names =
        wording::list(premises.iter().map(|&premise| wording::title(&schema[premise])), "and");
    let (message, cause) = match premises {
        [] => (format!("{title} holds in every document"), "it cannot fail".to_owned()),
        [only] => {
            let cause = format!(
                "a {} follows from another {}",
                wording::kind(constraint),
                wording::kind(&schema[*only])
            );
            let is_other_kind = wording::kind(constraint) != wording::kind(&schema[*only]);
            (
                format!("{title} follows from {names}"),
                if is_other_kind { cause.replace("another", "a") } else { cause },
            )
        }
        _ => (format!("{title} follows from {names}"), "it follows from several others".to_owned()),
    };
    let primary = label(constraint.span, "this rejects no document that would otherwise pass");
    let finding = Finding::on_constraint(Rule::RedundantConstraint, constraint, message, primary)
        .with_related(
            premises.iter().map(|&premise| label(schema[premise].span, "it follows from this")),
        )
        .with_help("remove it, or correct it if it was meant to check something else")
        .with_cause(cause);
    let is_removable =
        constraint.scopes.len() == 1 && schema.sources.text(constraint.extent).starts_with('<');
    let fix = is_removable.then(|| Fix {
        safe: false,
        description: format!("remove {title}"),
        edits: vec![removal(schema, constraint.extent)],
    });
    premises
        .iter()
        .fold(Finding { fix, ..finding }, |finding, &premise| finding.involving(&schema[premise]))
}

fn undecided(context: &Context, id: ConstraintId, reason: &Reason) -> Finding {
    let question = format!("{} follows from the others", wording::title(&context.schema[id]));
    super::undecided::instead_of(finding(context, id, &[]), &question, reason)
}
