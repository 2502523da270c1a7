//! A branch of a selector that matches no declaration, as `analysis::dead_paths` finds it.

use keylint_schema::{ConstraintId, IdentityConstraint, NameTest, Path};
use keylint_solve::Goal;

use super::Context;
use crate::analysis::dead_paths::DeadPath;
use crate::analysis::dead_paths::rewrite::Rewrite;
use crate::analysis::key_of;
use crate::analysis::outline::Proviso;
use crate::analysis::overlap::covers;
use crate::denial::Denial;
use crate::explain::dead_path::{Description, describe, further_fault};
use crate::finding::{Finding, Witness};
use crate::fix::edit::Writer;
use crate::prove::goals;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "dead-selector",
    level: Level::Warning,
    summary: "A branch of a selector matches no declared element",
    what: "A branch of a selector matches no element that the schema declares below the scope. \
        Substitution groups, types that `xsi:type` can select, and global elements that \
        wildcards admit all count. A name that nothing declares keeps a path alive only \
        where it may come from a schema that is not loaded: under a wildcard in a namespace \
        that no loaded schema has, or in place of an abstract element or type with no \
        members. Where wildcard content could still match, the message says so.\n\n\
        The diagnostic underlines the step that fails and looks for the repair: the \
        namespace prefix, missing wrapper steps, the members of an abstract element, the \
        nearest name. The fix is safe when exactly one repair fits and it is no guess.",
    why: "Validators accept such a selector in silence and check nothing. The usual cause is a \
        step without a prefix, which is in no namespace whatever `xmlns` says.",
    bad: library! {
        constraints: r#"
  <xs:key name="bookId">
    <xs:selector xpath="books"/>
    <xs:field xpath="@id"/>
  </xs:key>"#
    },
    repair: "Name what is really there. Documents that passed before may be rejected once the \
        constraint works.",
    change: (r#"<xs:selector xpath="books"/>"#, r#"<xs:selector xpath="book"/>"#),
};

/// A longer union is not searched whole for a witness.
const MAX_SEARCHED_BRANCHES: usize = 8;

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| finding(context, id))
}

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let dead: Vec<_> = context.repairer.diagnosis(id).branches.iter().collect();
    let constraint = &context.schema[id];
    let extent = match dead.len() {
        0 => return None,
        all if all == constraint.selector.branches.len() => "the selector of".to_owned(),
        1 => "a branch of the selector of".to_owned(),
        some => format!("{some} branches of the selector of"),
    };
    let is_plural = dead.len() > 1 && dead.len() < constraint.selector.branches.len();
    let verb = if is_plural { "match" } else { "matches" };
    let walks = &context.outline.selection(id).walks;
    let proviso =
        dead.iter().map(|dead| walks[dead.branch].proviso).fold(Proviso::NONE, Proviso::and);
    let is_declared = |name| context.schema.elements.iter().any(|element| element.name == name);
    let is_undeclared = |dead: &&DeadPath| {
        let last = dead.path(constraint).steps.last().map(|step| step.test);
        matches!(last, Some(NameTest::Name(name)) if !is_declared(name))
    };
    let matched = match proviso {
        Proviso::NONE => "nothing".to_owned(),
        _ if dead.iter().all(is_undeclared) => "no declared element".to_owned(),
        _ => format!("no element{}", proviso.words()),
    };
    let message = format!("{extent} {} {verb} {matched}", wording::title(constraint));
    let finding = dead_path_finding(context, Rule::DeadSelector, id, message, &dead)?;
    let witness = match finding.fix {
        Some(_) => wrongly_accepted_document(context, id),
        None => dead[0].is_misplaced.then(|| across_scopes(context, constraint)).flatten(),
    };
    let mut selecting = constraint.clone();
    selecting.selector.branches = dead.iter().map(|dead| dead.path(constraint).clone()).collect();
    Some(finding.with_witness(witness).denying(Denial::of_targets(selecting, proviso)))
}

/// One finding for the dead paths of one selector or field, with the constraint's repair.
pub fn dead_path_finding(
    context: &Context,
    rule: Rule,
    id: ConstraintId,
    message: String,
    dead: &[&DeadPath],
) -> Option<Finding> {
    let (outline, constraint) = (context.outline, &context.schema[id]);
    let diagnosis = context.repairer.diagnosis(id);
    let mark = |dead: &DeadPath, fault| label(dead.path(constraint).steps[dead.step].span, fault);
    // The path that the fix is about comes first.
    let first = *dead.iter().min_by_key(|dead| (!dead.is_certain, dead.rewrites.is_empty()))?;
    let Description { fault, declaration, advice, cause } = describe(outline, constraint, first);
    let others = dead.iter().map(|other| mark(other, describe(outline, constraint, other).fault));
    let finding = Finding::on_constraint(rule, constraint, message, mark(first, fault));
    let finding = Finding { cause, ..finding }.with_related(declaration).with_related(others);
    let Some(repair) = diagnosis.repair.as_deref().filter(|_| !first.rewrites.is_empty()) else {
        let further = further_fault(outline, constraint, first, &diagnosis.fields);
        return Some(finding.with_help(advice + &further));
    };
    let mut fix = context.repairer.fix(id, repair);
    let mut help = format!("{advice}: {}", fix.description);
    let spell = |rewrite: &Rewrite| {
        let writer = Writer::new(context.schema, first.union(constraint));
        Some(format!("`{}`", writer.rewrite(first.path(constraint), &rewrite.steps)?.text))
    };
    let alternatives: Vec<_> =
        first.rewrites[1..].iter().filter(|_| !first.is_certain).filter_map(spell).collect();
    let mut help_before_fix = None;
    if alternatives.is_empty() {
        help_before_fix = Some(advice);
    } else {
        help += &format!(" ({} would fit too)", wording::list(alternatives, "or"));
    }
    if let Some(fault) = context.repairer.fault_after(id, repair) {
        help += &format!("; but then {fault}");
        (fix.safe, help_before_fix) = (false, None);
    }
    Some(Finding { fix: Some(fix), help_before_fix, ..finding.with_help(help) })
}

/// A valid document that the repaired constraint would reject.
pub fn wrongly_accepted_document(context: &Context, id: ConstraintId) -> Option<Witness> {
    let (schema, mut repaired) = (context.schema, context.repairer.repaired(id)?.clone());
    // Each branch makes the search dearer, so of a long union it takes a few that were dead.
    let (old, branches) = (&schema[id].selector.branches, &mut repaired.selector.branches);
    let is_sampled = branches.len() > MAX_SEARCHED_BRANCHES;
    if is_sampled {
        branches.sort_by_cached_key(|new| old.iter().any(|old| covers(old, new)));
        branches.truncate(MAX_SEARCHED_BRANCHES / 2);
    }
    let goal = match key_of(&schema[id]).and_then(|key| context.repairer.repaired(key)) {
        None => Goal::Clashes(Box::new(repaired.clone())),
        Some(key) => goals::dangling(schema, &repaired, key),
    };
    let witness = context.witnesses.valid_counterexample(&repaired, goal)?;
    Some(Witness { minimal: witness.minimal && !is_sampled, ..witness })
}

/// The duplicates that a constraint would catch if it selected its own element from above.
fn across_scopes(context: &Context, constraint: &IdentityConstraint) -> Option<Witness> {
    let mut on_itself = constraint.clone();
    let first = &constraint.selector.branches[0];
    on_itself.selector.branches = vec![Path { descendant: false, steps: Vec::new(), ..*first }];
    let (moved, _) = super::vacuous_constraint::moved_up(context, &on_itself)?;
    context.witnesses.duplicates_across_scopes(&moved)
}
