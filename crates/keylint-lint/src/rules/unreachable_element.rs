use keylint_schema::ElementId;
use keylint_solve::{Enforced, Goal, Premise, Question};
use rustc_hash::FxHashMap;

use crate::context::Context;
use crate::explain::{self, explain_conflict};
use crate::outline::Vertex;
use crate::satisfiability::Conflict;
use crate::wording;
use crate::{Finding, Level, Page, Rule, parallel};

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
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string" use="required"/>
        </xs:complexType>
      </xs:element>
      <xs:element name="note" type="xs:token" minOccurs="0"/>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="itemId">
    <xs:selector xpath="*"/>
    <xs:field xpath="@id"/>
  </xs:key>
</xs:element>"#,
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
    let constraints: Vec<_> = context.constraints().collect();
    let mut cases = parallel::flat_map(&constraints, |&id| {
        let scopes = context.schema[id].scopes.iter();
        scopes.flat_map(move |&scope| {
            context.exclusion_candidates(id).iter().map(move |&element| Case { scope, element })
        })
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
    for (element, conflict) in context.cut_off_from_ids() {
        let holds = |&root: &_| context.outline.descendants(root).flags_to(element).is_some();
        let has_document = |&root: &_| context.id_conflict(&[root], Goal::Exists).is_none();
        let root = context.intended_roots().iter().copied().filter(holds).find(has_document);
        findings.extend(root.map(|scope| finding(context, Case { scope, element }, &conflict)));
    }
    findings
}

fn exclusion(context: &Context, Case { scope, element }: Case) -> Option<Conflict> {
    let schema = context.schema;
    let is_failing = |id| context.conflict(id).is_some() || !context.outline.instances().exist(id);
    if schema[scope].is_abstract || is_failing(scope) || is_failing(element) {
        return None;
    }
    // What merely contains a barred element is not at fault.
    let has_other_violator = |&id: &_| {
        let violating: Vec<_> = context.violating_targets(id).collect();
        !violating.is_empty() && !violating.contains(&element)
    };
    let excluding = schema[scope]
        .constraints
        .iter()
        .copied()
        .filter(|&id| !schema[id].is_broken && !context.exclusion_candidates(id).is_empty());
    let waived: Vec<_> = excluding.filter(has_other_violator).map(Premise::Constraint).collect();
    match context.ask_within(scope, Goal::Contains(element), &waived).err()? {
        Conflict::Proved(core)
            if !core.iter().any(|&premise| context.belongs_to(premise, scope)) =>
        {
            None
        }
        conflict => Some(conflict),
    }
}

/// Of excluded elements that contain each other, the cause is the innermost one that holds the
/// whole clash.
fn is_cause(context: &Context, case: Case, is_excluded: &dyn Fn(Case) -> bool) -> bool {
    let at = |element| Case { element, ..case };
    let constraints = || {
        context.schema[case.scope]
            .constraints
            .iter()
            .copied()
            .filter(|&id| !context.schema[id].is_broken)
    };
    let is_violating = |element| {
        constraints().any(|id| {
            context.is_well_formed(id)
                && context.violating_targets(id).any(|violating| violating == element)
        })
    };
    let passes_on = |parent: ElementId| {
        let children = context.outline.children(parent).elements.iter();
        let mut excluded =
            children.filter(|child| child.element != parent && is_excluded(at(child.element)));
        let is_target = constraints().any(|id| {
            !context.exclusion_candidates(id).is_empty()
                && context.selection(id).target(parent).is_some()
        });
        matches!((excluded.next(), excluded.next()), (Some(only), None) if !only.flags.repeats)
            && !is_target
    };
    let inside = context.outline.descendants(case.scope);
    let (mut pending, mut seen) = (vec![case.element], rustc_hash::FxHashSet::default());
    if is_violating(case.element) {
        return true;
    } else if passes_on(case.element) {
        return false;
    }
    while let Some(element) = pending.pop() {
        for parent in context.outline.parents(element).into_iter().map(|parent| parent.element) {
            if parent == case.scope || inside.flags_to(parent).is_some() && !is_excluded(at(parent))
            {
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
    let outside = context
        .outline
        .above(vec![Vertex::Element(element)], |vertex| vertex == Vertex::Element(scope));
    let entry = schema.documents.first().map(|document| document.file);
    let is_document = |root: ElementId| {
        let file = schema[root].span.file;
        !context.roots.is_empty() || Some(file) == entry || file == schema[scope].span.file
    };
    let mut roots = context.intended_roots().to_vec();
    roots.retain(|&root| {
        root != scope
            && root != element
            && outside.contains(&Vertex::Element(root))
            && is_document(root)
    });
    let enforced = Enforced::AllBut(context.ill_formed_constraints().to_vec());
    !roots.is_empty()
        && !matches!(
            context.ask(Question { enforced, ..Question::new(roots, Goal::Contains(element)) }),
            Err(Conflict::Proved(_))
        )
}

fn finding(context: &Context, Case { scope, element }: Case, conflict: &Conflict) -> Finding {
    let schema = context.schema;
    let (name, scope_name) = (wording::element(schema, element), wording::element(schema, scope));
    let finding = |reason: &str| {
        let message = format!("{name} can never occur inside {scope_name}: {reason}");
        Finding::on_element(
            Rule::UnreachableElement,
            schema,
            element,
            message,
            "valid alone, but excluded",
        )
    };
    match conflict {
        Conflict::Undecided(reason) => super::undecided::instead_of(
            finding(""),
            &format!("{name} can occur inside {scope_name}"),
            reason,
        ),
        Conflict::Proved(core) => {
            let explanation = explain_conflict(&context.outline, Some(element), core);
            let titles =
                wording::list(core.iter().map(|&premise| explain::name(schema, premise)), "and");
            let finding = finding(&explanation.reason)
                .with_related(explanation.labels)
                .with_cause(format!("an element is excluded by {titles}"));
            super::unsatisfiable_element::with_core(context, finding, scope, element, core)
        }
    }
}
