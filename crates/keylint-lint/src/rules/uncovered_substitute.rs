//! A step matches by name, so the members of a substitution group escape a step for its head.

use keylint_schema::{ConstraintId, ElementId, IdentityConstraint, NameTest, Path, PathUnion};
use keylint_solve::Goal;

use super::Context;
use super::notes::Note;
use crate::analysis::dead_paths::rewrite::{NewStep, rewritten};
use crate::analysis::key_of;
use crate::analysis::outline::{Depth, Selection, Target};
use crate::analysis::overlap::covers;
use crate::analysis::well_formedness::is_live;
use crate::finding::Finding;
use crate::fix::edit::Writer;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "uncovered-substitute",
    level: Level::Note,
    summary: "Members of a substitution group escape a selector",
    what: "A step of a selector names the head of a substitution group, members can stand in \
        for it at that place, no other branch selects them, and no other constraint checks \
        them in the same way.",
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
    context.findings_of(context.each_constraint(|id| {
        if !is_live(context.analysis, id) {
            return None;
        }
        let branches = context.schema[id].selector.branches.iter().enumerate();
        let mut steps =
            branches.flat_map(|(at, path)| (0..path.steps.len()).map(move |step| (at, step)));
        let escape = steps.find_map(|(branch, step)| escape(context, id, branch, step))?;
        let compares = super::vacuous_constraint::is_vacuous(context, id) == Ok(false);
        compares.then(|| note(context, id, &escape))
    }))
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
    let mut empty = is_referenced.then(|| schema[id].clone())?;
    empty.selector.branches.clear();
    let escapes = |&member: &ElementId| {
        let mut variant: Path = path.clone();
        variant.steps[step].test = NameTest::Name(schema[member].name);
        if branches.iter().any(|branch| covers(branch, &variant)) {
            return false;
        }
        let selector = PathUnion { branches: vec![variant], ..empty.selector.clone() };
        let selection =
            Selection::new(context.outline, &IdentityConstraint { selector, ..empty.clone() });
        selection.qualified().any(|target| !is_checked_elsewhere(context, id, target))
    };
    let substitutes = schema[head].substitutes.iter().copied();
    let members: Vec<_> = substitutes.filter(escapes).collect();
    (!members.is_empty()).then_some(Escape { branch, step, head, members })
}

/// Whether another keyref looks the target up, or another key, a unique or an ID keeps it apart
/// from the constraint's own targets.
fn is_checked_elsewhere(context: &Context, id: ConstraintId, target: &Target) -> bool {
    let (schema, is_keyref) = (context.schema, key_of(&context.schema[id]).is_some());
    let checks = |&other: &ConstraintId| {
        let theirs = context.outline.selection(other);
        let is_within =
            |own: &Target| own.nodes().all(|node| target.nodes().any(|read| read == node));
        let mut own_targets = context.outline.selection(id).targets.iter();
        other != id
            && key_of(&schema[other]).is_some() == is_keyref
            && (is_keyref
                || schema[other].scopes == schema[id].scopes
                    && own_targets.all(|own| theirs.target(own.element).is_some()))
            && theirs.target(target.element).is_some_and(is_within)
    };
    !is_keyref && target.matches().any(|own| own.is_id(schema))
        || target.nodes().flat_map(|node| context.analysis.readers(node)).any(checks)
}

fn note<'c>(context: &'c Context, id: ConstraintId, escape: &Escape) -> Note<'c> {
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
    let patch = Writer::new(schema, &constraint.selector).rewrite(path, &steps);
    let fix = patch.map(|patch| patch.guess(format!("also select {members}")));
    let mark =
        |&member: &ElementId| label(schema[member].span, format!("this stands in for {head}"));
    let finding = Finding::on_constraint(Rule::UncoveredSubstitute, constraint, message, primary)
        .with_related(escape.members.iter().take(3).map(mark))
        .with_help("list the members in the selector, if the constraint is meant for them too")
        .with_cause(format!("the substitutes of {head} are not selected"));

    let caption =
        "this document is valid, and would not be with the head in place of its substitute";
    let doubt = context
        .is_asserted(constraint)
        .then(|| format!("the substitutes of {head} escape {title}"));
    let witness = move || {
        let goal = Goal::Clashes(Box::new(widened.clone()));
        let search = context.witnesses.valid_document(&constraint.scopes, goal);
        context.witnesses.shown(search, std::slice::from_ref(&widened), caption)
    };
    Note::new(Finding { fix, ..finding }, witness).doubted(doubt)
}
