//! A step or a position of an expression that matches nothing, where something near would.

use std::collections::BTreeMap;

use keylint_source::Label;

use super::Context;
use crate::analysis::expressions::{Fault, FaultKind};
use crate::explain::expression::{Words, describe, ids, on_one_line, title, users};
use crate::finding::{Finding, Fix};
use crate::fix::expression::repair;
use crate::registry::{Level, Page, Rule};
use crate::wording::label;

pub const PAGE: Page = Page {
    name: "dead-step",
    level: Level::Warning,
    summary: "A step of an expression matches nothing, and something near would",
    what: "A step or a position in an `xs:assert`, an `xs:alternative`, or a Schematron context, \
        test or variable matches nothing in any valid document, and the schema has something \
        near: another spelling, namespace or depth, or an attribute for an element. A `not()` \
        around it is no excuse. Steps are judged as `dead-selector` judges them, and a step in \
        an abstract rule is reported only if it is dead wherever the rule is used.\n\n\
        The repairs are those of `dead-selector`, and another start for the path, such as \
        `../`. A fix is safe when exactly one repair fits, it is no guess, and the test cannot \
        be meant to forbid the name as it is written.",
    why: "A path that selects nothing is no error in XPath. The test then always holds, and checks \
        nothing, or never does.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:string" use="required"/>
          <xs:attribute name="sequel" type="xs:string"/>
          <xs:assert test="not(@sequels = @id)"/>"#
    },
    repair: "Name what is really there. Documents that passed before may be rejected once the \
        test works.",
    change: (
        r#"<xs:assert test="not(@sequels = @id)"/>"#,
        r#"<xs:assert test="not(@sequel = @id)"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    let faults = context.faults(|fault| is_of_step(fault) && fault.is_mistake());
    step_findings(context, Rule::DeadStep, faults)
}

/// Whether it is a dead step or position that does not leave a whole context dead.
pub fn is_of_step(fault: &Fault) -> bool {
    matches!(fault.kind, FaultKind::DeadStep(_) | FaultKind::DeadPosition { .. })
        && !fault.is_in_dead_context
}

/// One for each step. A test often repeats its path, and then all the copies are one mistake.
pub fn step_findings(context: &Context, rule: Rule, faults: Vec<&Fault>) -> Vec<Finding> {
    let mut findings = Vec::new();
    for of_site in by_site(&faults) {
        let mut groups: BTreeMap<_, Vec<&Fault>> = BTreeMap::new();
        for &fault in of_site {
            let Words { statement, fault: why, .. } = describe(context.schema, fault);
            groups.entry((statement, why)).or_default().push(fault);
        }
        findings.extend(groups.values().map(|group| described(context, rule, group, within)));
    }
    findings
}

pub fn by_site<'a, 'f, 'e>(
    faults: &'a [&'f Fault<'e>],
) -> impl Iterator<Item = &'a [&'f Fault<'e>]> {
    faults.chunk_by(|one, other| std::ptr::eq(one.site.expression, other.site.expression))
}

/// A message, from the title of the expression and what is proved of a part of it.
pub fn within(title: &str, statement: &str) -> String {
    format!("in {title}, {statement}")
}

/// One finding for some faults of one expression, with the repair of them all.
pub fn described(
    context: &Context,
    rule: Rule,
    faults: &[&Fault],
    message: fn(&str, &str) -> String,
) -> Finding {
    let (schema, first) = (context.schema, faults[0]);
    let Words { statement, fault, advice, declarations, cause } = describe(schema, first);
    let message = message(&title(schema, &first.site), &statement);
    let others =
        faults[1..].iter().map(|other| label(other.span(schema), describe(schema, other).fault));
    let finding = on_expression(rule, first, message, label(first.span(schema), fault));
    let finding = Finding { cause, ..finding }.with_related(declarations).with_related(others);
    let Some(own) = repair(context.outline, first) else { return finding.with_help(advice) };
    let fix = faults[1..].iter().fold(own, |mut all: Fix, other| {
        let fix = repair(context.outline, other);
        all.safe &= fix.as_ref().is_some_and(|fix| fix.safe);
        all.edits.extend(fix.into_iter().flat_map(|fix| fix.edits));
        all.edits.sort();
        all.edits.dedup();
        all
    });
    let help = format!("{advice}: {}", fix.description);
    Finding { fix: Some(fix), help_before_fix: Some(advice), ..finding.with_help(help) }
}

/// A finding that names the assertion or rule which the fault is in, and leads to it.
pub fn on_expression(rule: Rule, fault: &Fault, message: String, primary: Label) -> Finding {
    let site = &fault.site;
    let (users, constraints) = (users(site), Vec::from_iter(ids(site).map(str::to_owned)));
    let subject =
        constraints.first().cloned().unwrap_or_else(|| on_one_line(&site.expression.text));
    let user = users.first().map(|&span| label(span, "it is used here"));
    Finding { constraints, users, ..Finding::new(rule, subject, message, primary) }
        .with_related(user)
}
