//! An element that is valid alone, but that the constraints of a scope exclude. The prefilter names
//! the candidates, and the solver proves each exclusion.

use keylint_schema::{ConstraintId, ElementId};
use keylint_solve::{Goal, Premise};
use rustc_hash::FxHashMap;

use super::{Context, undecided};
use crate::analysis::ids::elements_excluding_ids;
use crate::analysis::outline::Vertex;
use crate::analysis::prefilter::{exclusion_candidates, violating_targets};
use crate::explain::explain_conflict;
use crate::finding::Finding;
use crate::prove::satisfiability::Conflict;
use crate::registry::{Level, Page, Rule};
use crate::{explain, parallel, wording};

pub const PAGE: Page = Page {
    name: "unreachable-element",
    level: Level::Warning,
    summary: "Constraints exclude an element from every document",
    what: "An element has valid instances on its own, and the content models allow it inside \
        some scope, but that scope's identity constraints reject every document that has it \
        there: a key selects it and it lacks the key's field, or it brings values that must \
        clash, or a reference or IDREF that nothing can match, or it takes the place of a key's \
        target or field. An element that can still occur elsewhere in a document is not \
        reported, and neither are those that merely contain it or lie inside it.",
    why: "The schema offers an element that nobody can use.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:string" use="required"/>"#,
        then: r#"
      <xs:element name="note" type="xs:token" minOccurs="0"/>"#,
        constraints: r#"
  <xs:key name="itemId">
    <xs:selector xpath="*"/>
    <xs:field xpath="@id"/>
  </xs:key>"#
    },
    repair: "Narrow the selector, or give the element what the constraint asks for.",
    change: (r#"<xs:selector xpath="*"/>"#, r#"<xs:selector xpath="book"/>"#),
};

/// An element that the constraints of a scope may exclude.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Case {
    scope: ElementId,
    element: ElementId,
}

pub fn check(context: &Context) -> Vec<Finding> {
    let constraints: Vec<_> = context.analysis.constraints().collect();
    let mut cases = parallel::flat_map(&constraints, |&id| {
        let elements = exclusion_candidates(context.analysis, id);
        let scopes = context.schema[id].scopes.iter();
        scopes.flat_map(move |&scope| elements.iter().map(move |&element| Case { scope, element }))
    });
    cases.retain(|case| {
        case.element != case.scope && context.outline.instances().exist(case.element)
    });
    cases.sort_unstable();
    cases.dedup();
    let excluded = parallel::flat_map(&cases, |&case| Some((case, exclusion(context, case)?)));
    let excluded: FxHashMap<_, _> = excluded.into_iter().collect();
    let is_excluded = |case| matches!(excluded.get(&case), Some(Conflict::Proved(_)));

    let mut reported = rustc_hash::FxHashSet::default();
    cases.retain(|&case| {
        excluded.contains_key(&case)
            && is_cause(context, case, &is_excluded)
            && reported.insert(case.element)
    });
    let mut findings = parallel::flat_map(&cases, |case| {
        (!occurs_elsewhere(context, *case)).then(|| finding(context, *case, &excluded[case]))
    });
    let roots = context.analysis.intended_roots();
    for element in elements_excluding_ids(context.analysis) {
        let conflict = match context.prover.id_conflict(roots, Goal::Contains(element)) {
            Some(Conflict::Proved(core)) if core.is_empty() => continue,
            Some(conflict) => conflict,
            None => continue,
        };
        let holds = |&root: &_| context.outline.contains(root, element);
        let has_document = |&root: &_| context.prover.id_conflict(&[root], Goal::Exists).is_none();
        let root = roots.iter().copied().filter(holds).find(has_document);
        findings.extend(root.map(|scope| finding(context, Case { scope, element }, &conflict)));
    }
    findings
}

fn exclusion(context: &Context, Case { scope, element }: Case) -> Option<Conflict> {
    let schema = context.schema;
    let is_failing =
        |id| context.prover.conflict(id).is_some() || !context.outline.instances().exist(id);
    if schema[scope].is_abstract || is_failing(scope) || is_failing(element) {
        return None;
    }
    // What merely contains a violating target is not at fault.
    let has_other_violator = |&id: &_| {
        let violating = violating_targets(context.analysis, id);
        !violating.is_empty() && !violating.contains(&element)
    };
    let excluding = excluding_constraints(context, scope);
    let waived: Vec<_> = excluding.filter(has_other_violator).map(Premise::Constraint).collect();
    let is_own = |&premise: &Premise| context.prover.belongs_to(premise, scope);
    match context.prover.refute_within(scope, Goal::Contains(element), &waived)? {
        Conflict::Proved(core) if !core.iter().any(is_own) => None,
        conflict => Some(conflict),
    }
}

/// The constraints of the scope that may exclude some element.
fn excluding_constraints(
    context: &Context,
    scope: ElementId,
) -> impl Iterator<Item = ConstraintId> {
    let constraints = context.schema[scope].constraints.iter().copied();
    constraints.filter(|&id| !exclusion_candidates(context.analysis, id).is_empty())
}

/// Of excluded elements that contain each other, the cause is the innermost one that holds the
/// whole clash.
fn is_cause(context: &Context, case: Case, is_excluded: &dyn Fn(Case) -> bool) -> bool {
    let at = |element| Case { element, ..case };
    let constraints = || excluding_constraints(context, case.scope);
    let passes_on = |parent: ElementId| {
        let children = context.outline.children(parent).elements.iter();
        let mut excluded =
            children.filter(|child| child.element != parent && is_excluded(at(child.element)));
        let is_target =
            constraints().any(|id| context.outline.selection(id).target(parent).is_some());
        matches!((excluded.next(), excluded.next()), (Some(only), None) if !only.flags.repeats)
            && !is_target
    };

    let (mut pending, mut seen) = (vec![case.element], rustc_hash::FxHashSet::default());
    if constraints().any(|id| violating_targets(context.analysis, id).contains(&case.element)) {
        return true;
    } else if passes_on(case.element) {
        return false;
    }
    while let Some(element) = pending.pop() {
        for parent in context.outline.parents(element).into_iter().map(|parent| parent.element) {
            let is_inside = context.outline.contains(case.scope, parent);
            if parent == case.scope || is_inside && !is_excluded(at(parent)) {
                return true;
            } else if is_excluded(at(parent)) && passes_on(parent) && seen.insert(parent) {
                pending.push(parent);
            }
        }
    }
    false
}

/// Whether a document can hold the element outside the scope. A global element that is declared
/// in another file, and that nothing uses, is a spare part and no document.
fn occurs_elsewhere(context: &Context, Case { scope, element }: Case) -> bool {
    let schema = context.schema;
    let outside = context.outline.above(vec![Vertex::Element(element)], Some(scope));
    let entry = schema.documents.first().map(|document| document.file);
    let is_document = |root: ElementId| {
        let file = schema[root].span.file;
        !context.analysis.roots.is_empty() || Some(file) == entry || file == schema[scope].span.file
    };
    let mut roots = context.analysis.intended_roots().to_vec();
    roots.retain(|&root| root != scope && root != element && is_document(root));
    roots.retain(|&root| outside.contains(&Vertex::Element(root)));
    let (prover, goal) = (&context.prover, Goal::Contains(element));
    let enforced = prover.well_formed_but(&[]);
    !roots.is_empty() && !matches!(prover.refute(&roots, goal, enforced), Some(Conflict::Proved(_)))
}

fn finding(context: &Context, Case { scope, element }: Case, conflict: &Conflict) -> Finding {
    let schema = context.schema;
    let (name, scope_name) = (wording::element(schema, element), wording::element(schema, scope));
    let finding = |reason: &str| {
        let message = format!("{name} can never occur inside {scope_name}: {reason}");
        let note = "valid alone, but excluded";
        Finding::on_element(Rule::UnreachableElement, schema, element, message, note)
    };
    match conflict {
        Conflict::Undecided(reason) => {
            let question = format!("{name} can occur inside {scope_name}");
            undecided::instead_of(finding(""), &question, reason)
        }
        Conflict::Proved(core) => {
            let explanation = explain_conflict(context.outline, Some(element), core);
            let titles =
                wording::list(core.iter().map(|&premise| explain::name(schema, premise)), "and");
            let finding = finding(&explanation.reason)
                .with_related(explanation.labels)
                .with_cause(format!("an element is excluded by {titles}"));
            super::unsatisfiable_element::with_core(context, finding, scope, element, core)
        }
    }
}
