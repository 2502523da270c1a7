use keylint_logic::PredicateId;
use keylint_schema::{ConstraintId, ElementId, IdentityConstraint, NameTest, Path, Step};
use keylint_solve::{Enforced, Question, Reason};

use crate::context::Context;
use crate::denial::Denial;
use crate::outline::{Cardinality, Proviso};
use crate::satisfiability::Conflict;
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "vacuous-constraint",
    level: Level::Warning,
    summary: "A key or unique never has two nodes to compare",
    what: "The selector of a key or unique never matches two elements within one instance of \
        its scope, and no keyref on that same element refers to it. That includes a \
        constraint on an abstract element, which its substitutes do not inherit.",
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
            Some(super::undecided::instead_of(finding(context, id), &question, &reason))
        }
    })
}

pub fn is_vacuous(context: &Context, id: ConstraintId) -> Result<bool, Reason> {
    let (schema, constraint, selection) =
        (context.schema, &context.schema[id], context.selection(id));
    if is_on_abstract_head(context, id) {
        return Ok(context.is_live(id));
    }
    let shares_scope = |&keyref: &ConstraintId| {
        schema[keyref].scopes.iter().any(|scope| constraint.scopes.contains(scope))
    };
    // A field that reaches into what repeats is the same mistake, seen from its other side.
    let is_ambiguous = |field| {
        super::ambiguous_field::ambiguous_target(context, id, field).is_some_and(
            |(_, cardinality)| cardinality.particles.iter().any(|particle| particle.max != Some(1)),
        )
    };
    if context.key_of(id).is_some()
        || selection.targets.iter().any(|target| target.flags.repeats || target.flags.via_wildcard)
        || selection.walks.iter().any(|walk| walk.may_match_undeclared)
        || constraint.scopes.iter().any(|&scope| schema[scope].is_abstract)
        || context.referrers(id).iter().any(shares_scope)
        || !context.is_live(id)
        || (0..constraint.fields.len()).any(is_ambiguous)
    {
        return Ok(false);
    }
    let cardinality =
        |&scope: &ElementId| Cardinality::new(schema, scope, &constraint.selector.branches);
    let cardinalities: Vec<_> = constraint.scopes.iter().map(cardinality).collect();
    if cardinalities.iter().any(|cardinality| cardinality.total.most > 1) {
        return Ok(false);
    }
    if cardinalities.iter().all(|cardinality| cardinality.is_exact) {
        return Ok(true);
    }
    let question = Question::new(
        constraint.scopes.clone(),
        context.with_targets(id, 2, |_, _| PredicateId::TRUE),
    );
    match context.ask(Question { enforced: Enforced::Only(Vec::new()), ..question }) {
        Ok(()) => Ok(false),
        Err(Conflict::Proved(_)) => Ok(true),
        Err(Conflict::Undecided(reason)) => Err(reason),
    }
}

fn is_on_abstract_head(context: &Context, id: ConstraintId) -> bool {
    let schema = context.schema;
    let is_head =
        |&scope: &ElementId| schema[scope].is_abstract && !schema[scope].substitutes.is_empty();
    context.key_of(id).is_none() && schema[id].scopes.iter().all(is_head)
}

fn on_abstract_head(context: &Context, id: ConstraintId) -> Finding {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let (head, name) =
        (&schema[constraint.scopes[0]], wording::element(schema, constraint.scopes[0]));
    let message = format!("{} is never enforced", wording::title(constraint));
    let members = wording::list(
        head.substitutes.iter().map(|&member| wording::element(schema, member)),
        "and",
    );
    Finding::on_constraint(
        Rule::VacuousConstraint,
        constraint,
        message,
        label(constraint.span, format!("declared on {name}")),
    )
    .with_related([label(head.span, "abstract, so it never occurs")])
    .with_help(format!("substitutes do not inherit identity constraints: declare it on {members}"))
    .with_cause(format!("{name} is abstract"))
    .denying(Denial::of_targets(constraint.clone(), Proviso::NONE))
}

fn finding(context: &Context, id: ConstraintId) -> Finding {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let scope = wording::any_of(schema, constraint.scopes.iter().copied());
    let message = format!("{} never has two elements to compare", wording::title(constraint));
    let primary = label(
        constraint.selector.span,
        format!("this matches at most one element in each {scope}"),
    );
    Finding::on_constraint(Rule::VacuousConstraint, constraint, message, primary)
        .denying(Denial::of_two_targets(constraint))
}

fn with_remedy(context: &Context, id: ConstraintId, finding: Finding) -> Finding {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let scope = wording::element(schema, constraint.scopes[0]);
    let Some((moved, route)) = moved_up(context, constraint) else {
        let targets = context.selection(id).targets.iter();
        return finding
            .with_related(
                targets.map(|target| label(schema[target.element].span, "this does not repeat")),
            )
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
        .with_witness(context.duplicates_across_scopes(&moved))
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
