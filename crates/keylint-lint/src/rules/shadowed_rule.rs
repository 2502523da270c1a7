//! A Schematron rule all of whose nodes go to earlier rules of its pattern.

use super::Context;
use super::dead_step::on_expression;
use crate::analysis::expressions::{Fault, FaultKind};
use crate::explain::expression::title;
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::label;

pub const PAGE: Page = Page {
    name: "shadowed-rule",
    level: Level::Warning,
    summary: "Earlier rules of its pattern take every node that a rule matches",
    what: "Within a Schematron pattern, a node goes to the first rule whose context matches it. \
        Every node that this rule matches is matched by an earlier one: because the contexts \
        alone say so, or because the schema allows the node nowhere else. A predicate of an \
        earlier context counts where a predicate of this one repeats or implies it.",
    why: "None of the rule's assertions is ever tested, and a processor reports success.",
    bad: book_with_rules!(
        r#"
        <rule context="book">
          <assert test="title">A book has a title.</assert>
        </rule>
        <rule context="book[@id]">
          <assert test="starts-with(@id, 'b')">Its id starts with b.</assert>
        </rule>"#
    ),
    repair: "Give the rule a pattern of its own, so that both apply, or move its assertions into \
        the earlier rule. If it is meant as an exception to that rule, put it first.",
    change: (
        r#"<rule context="book[@id]">"#,
        r#"</pattern>
<pattern xmlns="http://purl.oclc.org/dsdl/schematron">
<rule context="book[@id]">"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    let faults = context.faults(|fault| matches!(fault.kind, FaultKind::Shadowed { .. }));
    faults.into_iter().filter_map(|fault| finding(context, fault)).collect()
}

fn finding(context: &Context, fault: &Fault) -> Option<Finding> {
    let FaultKind::Shadowed { by, .. } = &fault.kind else { return None };
    let assertions = fault.site.rule()?.rule().assertions.len();
    let earlier = if by.len() == 1 {
        "an earlier rule of its pattern takes"
    } else {
        "earlier rules of its pattern take"
    };
    let message = format!(
        "{} never applies: {earlier} every node that it matches{}",
        title(context.schema, &fault.site),
        fault.proviso.words()
    );
    let primary = label(
        fault.span(context.schema),
        format!(
            "{} never tested",
            if assertions == 1 { "its assertion is" } else { "its assertions are" }
        ),
    );
    let takers = by.iter().map(|rule| {
        label(rule.context.span_of(0..rule.context.text.len()), "this context comes first")
    });
    let finding = on_expression(Rule::ShadowedRule, fault, message, primary).with_related(takers);
    Some(finding.with_help(
        "move the rule into a pattern of its own, or its assertions into the earlier rule",
    ))
}
