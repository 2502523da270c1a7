//! A Schematron rule whose context matches no node.

use super::Context;
use super::dead_step::{by_site, described};
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "dead-context",
    level: Level::Warning,
    summary: "The context of a Schematron rule matches no node",
    what: "No node of any valid document matches the context of a rule: a step of each of its \
        branches matches nothing, or a predicate is never true. The diagnostic points at that \
        step or predicate, and has the repairs of `dead-step`. Where wildcard content could \
        still match, the message says so. A context that is switched off by `[false()]` is \
        not reported.",
    why: "None of the rule's assertions is ever tested, and a processor reports success.",
    bad: book_with_rules!(
        r#"
        <rule context="book/titel">
          <assert test="normalize-space()">A title is not blank.</assert>
        </rule>"#
    ),
    repair: "Name what is really there. Documents that passed before may be rejected once the \
        rule applies.",
    change: (r#"<rule context="book/titel">"#, r#"<rule context="book/title">"#),
};

pub fn check(context: &Context) -> Vec<Finding> {
    let faults = context.faults(|fault| fault.is_in_dead_context);
    let message = |title: &str, statement: &str| format!("{title} never applies: {statement}");
    by_site(&faults).map(|faults| described(context, Rule::DeadContext, faults, message)).collect()
}
