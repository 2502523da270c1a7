//! A key or unique whose target node set never has two members. Cardinality analysis decides it, or
//! the solver where the content is recursive.

use keylint_logic::PredicateId;
use keylint_schema::{ConstraintId, ElementId, IdentityConstraint, NameTest, Path, Step};
use keylint_solve::{Enforced, Reason};

use super::ambiguous_field::ambiguous_target;
use super::{Context, undecided};
use crate::analysis::fields::is_either_or;
use crate::analysis::key_of;
use crate::analysis::outline::{Cardinality, Proviso};
use crate::analysis::overlap::is_self;
use crate::analysis::well_formedness::is_live;
use crate::denial::Denial;
use crate::finding::Finding;
use crate::prove::goals;
use crate::prove::satisfiability::Conflict;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "vacuous-constraint",
    level: Level::Warning,
    summary: "A key or unique never has two nodes to compare",
    what: "The selector of a key or unique never matches two elements within one instance of \
        its scope, and no keyref on that same element refers to it. That includes a \
        constraint on an abstract element, which its substitutes do not inherit. The selector \
        `.` with a field such as `@a|@b` asks for one of the two, and is not reported.",
    why: "Values are compared only within one instance of the scope. A constraint that is \
        declared on the repeating element compares each one with itself, and lets duplicates \
        pass.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string" use="required"/>
        </xs:complexType>
        <xs:key name="bookId">
          <xs:selector xpath="."/>
          <xs:field xpath="@id"/>
        </xs:key>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
</xs:element>"#,
    repair: "Declare the constraint on the element within which the values must differ, and \
        select the repeating element from there.",
    change: (
        r#"        <xs:key name="bookId">
          <xs:selector xpath="."/>
          <xs:field xpath="@id"/>
        </xs:key>
      </xs:element>
    </xs:sequence>
  </xs:complexType>"#,
        r#"      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| match is_vacuous(context, id) {
        Ok(false) => None,
        Ok(true) if is_on_abstract_head(context, id) => Some(on_abstract_head(context, id)),
        Ok(true) => Some(with_remedy(context, id, finding(context, id))),
        Err(reason) => {
            let question =
                format!("{} ever sees two elements", wording::title(&context.schema[id]));
            Some(undecided::instead_of(finding(context, id), &question, &reason))
        }
    })
}

pub fn is_vacuous(context: &Context, id: ConstraintId) -> Result<bool, Reason> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let selection = context.outline.selection(id);
    if is_on_abstract_head(context, id) {
        return Ok(is_live(context.analysis, id));
    }
    let shares_scope = |&keyref: &ConstraintId| {
        schema[keyref].scopes.iter().any(|scope| constraint.scopes.contains(scope))
    };
    // A field that reaches into what repeats is the same mistake, seen from its other side.
    let is_ambiguous = |field| {
        let target = ambiguous_target(context, id, field);
        target.is_some_and(|(_, counted)| counted.particles.iter().any(|own| own.max != Some(1)))
    };
    // Such a field is there to keep its alternatives apart, whether or not it succeeds.
    let has_alternatives = |field| {
        is_either_or(context.outline, id, field) || ambiguous_target(context, id, field).is_some()
    };
    if key_of(&schema[id]).is_some()
        || selection.targets.iter().any(|target| target.flags.repeats || target.flags.via_wildcard)
        || selection.walks.iter().any(|walk| walk.may_match_undeclared)
        || constraint.scopes.iter().any(|&scope| schema[scope].is_abstract)
        || context.analysis.referrers(id).iter().any(shares_scope)
        || !is_live(context.analysis, id)
        || is_self(&constraint.selector) && (0..constraint.fields.len()).any(has_alternatives)
        || (0..constraint.fields.len()).any(is_ambiguous)
    {
        return Ok(false);
    }
    let cardinality = |&scope: &ElementId| Cardinality::of_targets(schema, id, scope);
    let cardinalities: Vec<_> = constraint.scopes.iter().map(cardinality).collect();
    if cardinalities.iter().any(|cardinality| cardinality.total.most > 1) {
        return Ok(false);
    }
    if cardinalities.iter().all(|cardinality| cardinality.is_exact) {
        return Ok(true);
    }
    let goal = goals::with_targets(schema, id, 2, |_, _| PredicateId::TRUE);
    match context.prover.refute(&constraint.scopes, goal, Enforced::Only([].into())) {
        None => Ok(false),
        Some(Conflict::Proved(_)) => Ok(true),
        Some(Conflict::Undecided(reason)) => Err(reason),
    }
}

fn is_on_abstract_head(context: &Context, id: ConstraintId) -> bool {
    let schema = context.schema;
    let is_head =
        |&scope: &ElementId| schema[scope].is_abstract && !schema[scope].substitutes.is_empty();
    key_of(&schema[id]).is_none() && schema[id].scopes.iter().all(is_head)
}

fn on_abstract_head(context: &Context, id: ConstraintId) -> Finding {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let head = constraint.scopes[0];
    let name = wording::element(schema, head);
    let message = format!("{} is never enforced", wording::title(constraint));
    let members = wording::all_of(schema, schema[head].substitutes.iter().copied());
    let help = format!("substitutes do not inherit identity constraints: declare it on {members}");
    let primary = label(constraint.span, format!("declared on {name}"));
    Finding::on_constraint(Rule::VacuousConstraint, constraint, message, primary)
        .with_related([label(schema[head].span, "abstract, so it never occurs")])
        .with_help(help)
        .with_cause(format!("{name} is abstract"))
        .denying(Denial::of_targets(constraint.clone(), Proviso::NONE))
}

fn finding(context: &Context, id: ConstraintId) -> Finding {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let scope = wording::any_of(schema, constraint.scopes.iter().copied());
    let message = format!("{} never has two elements to compare", wording::title(constraint));
    let note = format!("this matches at most one element in each {scope}");
    let primary = label(constraint.selector.span, note);
    Finding::on_constraint(Rule::VacuousConstraint, constraint, message, primary)
        .denying(Denial::of_two_targets(constraint))
}

fn with_remedy(context: &Context, id: ConstraintId, finding: Finding) -> Finding {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let scope = wording::element(schema, constraint.scopes[0]);
    let Some((moved, route)) = moved_up(context, constraint) else {
        let targets = context.outline.selection(id).targets.iter();
        let labels = targets.map(|at| label(schema[at.element].span, "this does not repeat"));
        return finding
            .with_related(labels)
            .with_help("select the elements that repeat, or remove the constraint")
            .with_cause(format!("nothing that it selects repeats in {scope}"));
    };
    let above = wording::element(schema, moved.scopes[0]);
    let fields = wording::fields(schema, &constraint.fields);
    let help = format!(
        "to compare {fields} across {scope} elements, declare it on {above} and start its \
         selector with `{route}`"
    );
    finding
        .with_related([label(schema[moved.scopes[0]].span, format!("{scope} repeats inside this"))])
        .with_help(help)
        .with_cause("it is declared on the element that repeats")
        .with_witness(context.witnesses.duplicates_across_scopes(&moved))
}

/// The constraint as it would be on the nearest element in which its scope repeats, and the steps
/// from there to the scope.
pub fn moved_up(
    context: &Context,
    constraint: &IdentityConstraint,
) -> Option<(IdentityConstraint, String)> {
    let schema = context.schema;
    let ancestors = context.outline.ancestors(constraint.scopes[0]);
    let top = ancestors.iter().find(|ancestor| ancestor.flags.repeats)?;
    let line = std::iter::successors(top.child, |&child| ancestors[child].child);
    let names: Vec<_> = line.map(|child| schema[ancestors[child].element].name).collect();
    let lengthened = |path: &Path| {
        let step =
            |&name| Step { span: path.span, is_attribute: false, test: NameTest::Name(name) };
        let before = names.iter().filter(|_| !path.descendant).map(step);
        Path { steps: before.chain(path.steps.iter().cloned()).collect(), ..*path }
    };
    let mut moved = IdentityConstraint { scopes: vec![top.element], ..constraint.clone() };
    moved.selector.branches = constraint.selector.branches.iter().map(lengthened).collect();
    let route: Vec<_> = names.iter().map(|&name| schema.display_name(name)).collect();
    Some((moved, route.join("/")))
}
