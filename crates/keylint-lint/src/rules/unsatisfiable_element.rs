use keylint_schema::{ConstraintId, ElementId};
use keylint_solve::{Enforced, Goal, Premise, Question};

use crate::context::Context;
use crate::denial::Denial;
use crate::explain::{constraints_in, explain_conflict, structural_causes};
use crate::satisfiability::Conflict;
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule, parallel};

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

pub fn check(context: &Context) -> Vec<Finding> {
    let schema = context.schema;
    let causes =
        structural_causes(&context.outline).into_iter().filter(|cause| !cause.is_deliberate);
    let structural = causes.map(|cause| {
        let finding = finding(context, cause.element, &cause.explanation.reason);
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
    findings.extend(parallel::flat_map(&asked, |&id| match context.conflict(id)? {
        Conflict::Proved(core) if !is_cause(context, id, core) => None,
        conflict => Some(conflict_finding(context, id, conflict)),
    }));

    for (root, conflict) in context.roots_without_ids() {
        let dangling = matches!(conflict, Conflict::Proved(_)).then(|| without_id(context, root));
        findings.push(dangling.flatten().unwrap_or_else(|| as_root(context, root, &conflict)));
    }
    findings.extend(under_assumptions(context));
    findings
}

/// False for an element that only inherits the trouble of one inside it.
fn is_cause(context: &Context, element: ElementId, core: &[Premise]) -> bool {
    let is_inherited = |id: ConstraintId| {
        let is_failing = |&scope: &ElementId| {
            scope != element && matches!(context.conflict(scope), Some(Conflict::Proved(_)))
        };
        !context.schema[id].scopes.contains(&element)
            && context.schema[id].scopes.iter().any(is_failing)
    };
    core.iter().any(|&premise| context.belongs_to(premise, element))
        && !constraints_in(core).any(is_inherited)
}

fn finding(context: &Context, element: ElementId, reason: &str) -> Finding {
    let message =
        format!("{} has no valid instance: {reason}", wording::element(context.schema, element));
    Finding::on_element(
        Rule::UnsatisfiableElement,
        context.schema,
        element,
        message,
        "no instance of this is valid",
    )
}

fn conflict_finding(context: &Context, element: ElementId, conflict: &Conflict) -> Finding {
    let core = match conflict {
        Conflict::Proved(core) => core,
        Conflict::Undecided(reason) => {
            let question =
                format!("{} has a valid instance", wording::element(context.schema, element));
            return super::undecided::instead_of(finding(context, element, ""), &question, reason);
        }
    };
    let explanation = explain_conflict(&context.outline, None, core);
    let finding = finding(context, element, &explanation.reason).with_related(explanation.labels);
    with_core(context, finding, element, element, core)
}

/// For a conflict of the whole document: inside another root, the element may well be valid.
fn as_root(context: &Context, root: ElementId, conflict: &Conflict) -> Finding {
    let mut finding = conflict_finding(context, root, conflict);
    finding.message = finding.message.replacen("valid instance", "valid instance as the root", 1);
    finding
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
    let is_breakable = |premise: &Premise| {
        matches!(premise, Premise::Constraint(_) | Premise::UniqueIds | Premise::Idrefs)
    };
    let witness = core.iter().any(is_breakable).then(|| {
        let goal = context.containing(scope, element);
        let name = wording::element(schema, element);
        context.witness_of(
            context.invalid_document(&[scope], goal, core),
            format!("this document is rejected, as is every other with {name} there"),
        )
    });
    let mut constraints: Vec<_> = constraints_in(core).collect();
    constraints
        .sort_by_key(|&id| (!schema[id].scopes.contains(&scope), context.key_of(id).is_none()));
    let finding =
        constraints.into_iter().fold(finding, |finding, id| finding.involving(&schema[id]));
    finding.with_help("loosen one of the marked declarations").with_witness(witness.flatten())
}

/// The element below `root` that needs an IDREF though no ID can occur.
fn without_id(context: &Context, root: ElementId) -> Option<Finding> {
    let is_inside =
        |owner| owner == root || context.outline.descendants(root).flags_to(owner).is_some();
    let idref = context
        .dangling_idrefs()
        .iter()
        .find(|idref| idref.is_required && is_inside(idref.owner))?;
    let roots = context.possible_roots();
    let Conflict::Proved(_) = context.id_conflict(&roots, Goal::Contains(idref.owner))? else {
        return None;
    };
    let finding = finding(context, idref.owner, "it needs an IDREF, and no ID can occur with it");
    let finding = with_core(context, finding, root, idref.owner, &[Premise::Idrefs]);
    Some(
        finding
            .with_related([label(idref.span, "this must name an ID")])
            .with_help(super::idref_without_id::HELP),
    )
}

fn under_assumptions(context: &Context) -> Option<Finding> {
    if context.assumptions.is_empty() {
        return None;
    }
    let roots = context.intended_roots();
    let question = Question {
        enforced: Enforced::AllBut(context.ill_formed_constraints().to_vec()),
        assumptions: context.assumptions.to_vec(),
        ..Question::new(roots.to_vec(), Goal::Exists)
    };
    let root = *roots.first()?;
    match context.ask(question).err()? {
        Conflict::Proved(core)
            if !core.iter().any(|premise| matches!(premise, Premise::Assumption(_))) =>
        {
            None
        }
        conflict => Some(
            as_root(context, root, &conflict)
                .with_help("loosen the assumptions, or one of the marked declarations"),
        ),
    }
}
