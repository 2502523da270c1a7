//! An element without a valid instance. Content models alone are judged on the outline; identity
//! constraints, assertions and IDs by the solver.

use keylint_schema::{ConstraintId, ElementId};
use keylint_solve::{Goal, Premise, Question};

use super::{Context, undecided};
use crate::analysis::ids::{dangling_idrefs, roots_without_ids};
use crate::analysis::key_of;
use crate::denial::Denial;
use crate::explain::structure::structural_causes;
use crate::explain::{Explanation, explain_conflict};
use crate::finding::Finding;
use crate::parallel;
use crate::prove::satisfiability::Conflict;
use crate::prove::{constraints_in, goals, is_identity};
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "unsatisfiable-element",
    level: Level::Error,
    summary: "An element declaration has no valid instance",
    what: "No finite instance of an element declaration is valid. Its content model may require \
        itself without end, an empty choice, or a value of a type that has none; its \
        identity constraints and assertions may contradict its occurrence bounds; or it may \
        need an IDREF where no ID can occur. With `--assume`, it is also reported when the \
        assumptions leave no document at all.\n\n\
        The labels mark a minimal set of constraints that clash. Only the cause is reported: \
        elements that require this one stay quiet, and so does an element whose trouble is a \
        constraint that another rule reports. An abstract element or type with no members is \
        taken to get some from another schema.",
    why: "Every document that uses the element is rejected, and validators say nothing until \
        somebody writes one.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="3" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="lent" type="xs:boolean" use="required"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookState">
    <xs:selector xpath="book"/>
    <xs:field xpath="@lent"/>
  </xs:key>
</xs:element>"#,
    repair: "Loosen one of the labelled constraints, bounds or types. Here three books cannot \
        differ in a boolean.",
    change: (
        r#"<xs:element name="book" minOccurs="3" maxOccurs="unbounded">"#,
        r#"<xs:element name="book" maxOccurs="2">"#,
    ),
};

/// Where the element is said to have no instance.
#[derive(Clone, Copy)]
enum Position {
    Anywhere,
    /// The conflict is the whole document's: inside another root, the element may well be valid.
    Root,
}

impl Position {
    fn instance(self) -> &'static str {
        match self {
            Position::Anywhere => "valid instance",
            Position::Root => "valid instance as the root",
        }
    }
}

pub fn check(context: &Context) -> Vec<Finding> {
    let schema = context.schema;
    let causes =
        structural_causes(context.outline).into_iter().filter(|cause| !cause.is_deliberate);
    let structural = causes.map(|cause| {
        let finding =
            finding(context, cause.element, Position::Anywhere, &cause.explanation.reason);
        let denial = Denial::of_occurrence(cause.element, cause.element);
        finding.with_related(cause.explanation.labels).with_help(cause.help).denying(denial)
    });
    let mut findings: Vec<_> = structural.collect();

    // Elements that share a type share its assertions, so one of them is enough.
    let mut asserted_types = rustc_hash::FxHashSet::default();
    let mut is_asked = |id: ElementId| {
        let element = &schema[id];
        !element.constraints.is_empty()
            || !element.alternatives.is_empty()
            || !schema[element.type_id].assertions.is_empty()
                && asserted_types.insert(element.type_id)
    };
    let asked: Vec<_> = schema.element_ids().filter(|&id| is_asked(id)).collect();
    findings.extend(parallel::flat_map(&asked, |&id| match context.prover.conflict(id)? {
        Conflict::Proved(core) if !is_cause(context, id, core) => None,
        conflict => Some(conflict_finding(context, id, Position::Anywhere, conflict)),
    }));

    for root in roots_without_ids(context.analysis) {
        let Some(conflict) = context.prover.id_conflict(&[root], Goal::Exists) else { continue };
        let is_proved = matches!(conflict, Conflict::Proved(_));
        let inner = if is_proved { without_id(context, root) } else { None };
        let on_root = || conflict_finding(context, root, Position::Root, &conflict);
        findings.push(inner.unwrap_or_else(on_root));
    }
    findings.extend(under_assumptions(context));
    findings
}

/// False for an element that only inherits the trouble of one inside it.
fn is_cause(context: &Context, element: ElementId, core: &[Premise]) -> bool {
    let is_inherited = |id: ConstraintId| {
        let is_failing = |&scope: &ElementId| {
            scope != element && matches!(context.prover.conflict(scope), Some(Conflict::Proved(_)))
        };
        !context.schema[id].scopes.contains(&element)
            && context.schema[id].scopes.iter().any(is_failing)
    };
    core.iter().any(|&premise| context.prover.belongs_to(premise, element))
        && !constraints_in(core).any(is_inherited)
}

fn finding(context: &Context, element: ElementId, position: Position, reason: &str) -> Finding {
    let name = wording::element(context.schema, element);
    let message = format!("{name} has no {}: {reason}", position.instance());
    let note = "no instance of this is valid";
    Finding::on_element(Rule::UnsatisfiableElement, context.schema, element, message, note)
}

fn conflict_finding(
    context: &Context,
    id: ElementId,
    at: Position,
    conflict: &Conflict,
) -> Finding {
    match conflict {
        Conflict::Proved(core) => {
            let Explanation { reason, labels } = explain_conflict(context.outline, None, core);
            with_core(context, finding(context, id, at, &reason).with_related(labels), id, id, core)
        }
        Conflict::Undecided(reason) => {
            let question =
                format!("{} has a {}", wording::element(context.schema, id), at.instance());
            undecided::instead_of(finding(context, id, at, ""), &question, reason)
        }
    }
}

/// Names the constraints of a core, and shows a document that has to break one of them.
pub fn with_core(
    context: &Context,
    finding: Finding,
    scope: ElementId,
    element: ElementId,
    core: &[Premise],
) -> Finding {
    let schema = context.schema;
    let witness = core.iter().any(is_identity).then(|| {
        let goal = goals::containing(scope, element);
        let name = wording::element(schema, element);
        let caption = format!("this document is rejected, as is every other with {name} there");
        let search = context.witnesses.invalid_document(&[scope], goal, core);
        context.witnesses.witness_of(search, caption)
    });
    let mut ids: Vec<_> = constraints_in(core).collect();
    ids.sort_by_key(|&id| (!schema[id].scopes.contains(&scope), key_of(&schema[id]).is_none()));
    let finding = ids.into_iter().fold(finding, |finding, id| finding.involving(&schema[id]));
    finding.with_help("loosen one of the marked declarations").with_witness(witness.flatten())
}

/// The element below `root` that needs an IDREF though no ID can occur.
fn without_id(context: &Context, root: ElementId) -> Option<Finding> {
    let is_inside = |owner| owner == root || context.outline.contains(root, owner);
    let mut idrefs = dangling_idrefs(context.analysis).iter();
    let idref = idrefs.find(|idref| idref.is_required && is_inside(idref.owner))?;
    let roots = context.analysis.possible_roots();
    let goal = Goal::Contains(idref.owner);
    let Conflict::Proved(_) = context.prover.id_conflict(&roots, goal)? else { return None };
    let reason = "it needs an IDREF, and no ID can occur with it";
    let finding = finding(context, idref.owner, Position::Anywhere, reason);
    let finding = with_core(context, finding, root, idref.owner, &[Premise::Idrefs])
        .with_related([label(idref.span, "this must name an ID")]);
    Some(finding.with_help(super::idref_without_id::HELP))
}

fn under_assumptions(context: &Context) -> Option<Finding> {
    if context.witnesses.assumptions.is_empty() {
        return None;
    }
    let roots = context.analysis.intended_roots();
    let question = Question {
        enforced: context.prover.well_formed_but(&[]),
        assumptions: context.witnesses.assumptions.to_vec(),
        ..Question::new(roots.to_vec(), Goal::Exists)
    };
    let root = *roots.first()?;
    let conflict = context.prover.refute_question(question)?;
    let is_assumption = |premise: &Premise| matches!(premise, Premise::Assumption(_));
    if matches!(&conflict, Conflict::Proved(core) if !core.iter().any(is_assumption)) {
        return None;
    }
    let finding = conflict_finding(context, root, Position::Root, &conflict);
    Some(finding.with_help("loosen the assumptions, or one of the marked declarations"))
}
