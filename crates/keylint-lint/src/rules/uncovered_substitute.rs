//! A step matches by name, so the members of a substitution group escape a step for its head.

use keylint_schema::{ConstraintId, ElementId, NameTest, Path};
use keylint_solve::Goal;

use super::Context;
use crate::analysis::dead_paths::rewrite::{NewStep, rewritten};
use crate::analysis::outline::Depth;
use crate::analysis::overlap::covers;
use crate::analysis::well_formedness::is_live;
use crate::finding::{Finding, Fix};
use crate::fix::edit::Writer;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "uncovered-substitute",
    level: Level::Note,
    summary: "Members of a substitution group escape a selector",
    what: "A step of a selector names the head of a substitution group, members can stand in \
        for it at that place, no other branch selects them, and a valid document exists in \
        which they repeat a value or leave a reference dangling.",
    why: "A step matches by name. A member takes the head's place in the content model, but \
        escapes the constraint.",
    bad: r#"
<xs:complexType name="Item">
  <xs:attribute name="id" type="xs:string" use="required"/>
</xs:complexType>
<xs:element name="book" type="Item"/>
<xs:element name="atlas" type="Item" substitutionGroup="book"/>
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element ref="book" minOccurs="0" maxOccurs="unbounded"/>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>
</xs:element>"#,
    repair: "List the members in the selector, or use `*` where nothing else can occur. Leaving \
        them out may be deliberate, so the fix is unsafe.",
    change: (r#"<xs:selector xpath="book"/>"#, r#"<xs:selector xpath="book | atlas"/>"#),
};

/// A step that names a head, and the members that escape it.
struct Escape {
    branch: usize,
    step: usize,
    head: ElementId,
    members: Vec<ElementId>,
}

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| {
        if !is_live(context.analysis, id) {
            return None;
        }
        let branches = context.schema[id].selector.branches.iter().enumerate();
        let mut steps =
            branches.flat_map(|(at, path)| (0..path.steps.len()).map(move |step| (at, step)));
        finding(context, id, &steps.find_map(|(branch, step)| escape(context, id, branch, step))?)
    })
}

fn escape(context: &Context, id: ConstraintId, branch: usize, step: usize) -> Option<Escape> {
    let (schema, branches) = (context.schema, &context.schema[id].selector.branches);
    let (path, walk) = (&branches[branch], &context.outline.selection(id).walks[branch]);
    let NameTest::Name(name) = path.steps[step].test else { return None };
    let head =
        *schema.global_elements.get(&name).filter(|&&head| !schema[head].substitutes.is_empty())?;
    let is_referenced = walk.step_origins[step].iter().any(|from| {
        let heads = &context.outline.contents(from.element, Depth::of(path, step)).heads;
        heads.iter().any(|referenced| referenced.element == head && !referenced.flags.via_wildcard)
    });
    let escapes = |&member: &ElementId| {
        let mut variant: Path = path.clone();
        variant.steps[step].test = NameTest::Name(schema[member].name);
        !branches.iter().any(|branch| covers(branch, &variant))
            && context.outline.walk(walk.step_origins[0].clone(), &variant).failure().is_none()
    };
    let substitutes = schema[head].substitutes.iter().copied();
    let members: Vec<_> = substitutes.filter(|_| is_referenced).filter(escapes).collect();
    (!members.is_empty()).then_some(Escape { branch, step, head, members })
}

fn finding(context: &Context, id: ConstraintId, escape: &Escape) -> Option<Finding> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let path = &constraint.selector.branches[escape.branch];
    let mut steps: Vec<_> = path.steps.iter().map(NewStep::unchanged).collect();
    let tests = escape.members.iter().map(|&member| NameTest::Name(schema[member].name));
    steps[escape.step].tests.extend(tests);
    let mut widened = constraint.clone();
    widened.selector.branches.splice(escape.branch..=escape.branch, rewritten(path, &steps));

    let (head, title) = (wording::element(schema, escape.head), wording::title(constraint));
    let members = wording::any_of(schema, escape.members.iter().copied());
    let message = format!("{title} selects {head}, but not {members} in its place");
    let primary = label(path.steps[escape.step].span, "this matches by name only");
    let fix = Writer::new(schema, &constraint.selector).rewrite(path, &steps).map(|patch| Fix {
        safe: false,
        description: format!("also select {members}"),
        edits: patch.edits,
    });
    let mark =
        |&member: &ElementId| label(schema[member].span, format!("this stands in for {head}"));
    let finding = Finding::on_constraint(Rule::UncoveredSubstitute, constraint, message, primary)
        .with_related(escape.members.iter().take(3).map(mark))
        .with_help("list the members in the selector, if the constraint is meant for them too")
        .with_cause(format!("the substitutes of {head} are not selected"));

    let caption =
        "this document is valid, and would not be with the head in place of its substitute";
    let question = format!("the substitutes of {head} escape {title}");
    let goal = Goal::Clashes(Box::new(widened.clone()));
    let search = context.witnesses.valid_document(&constraint.scopes, goal);
    context.confirmed(Finding { fix, ..finding }, search, Some(&widened), &question, caption)
}
