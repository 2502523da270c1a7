//! Passes on the faults that the front end met while it read the schema.

use keylint_source::ProblemKind;

use super::Context;
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::label;

pub const PAGE: Page = Page {
    name: "invalid-schema",
    level: Level::Error,
    summary: "The schema breaks the XSD, DTD or Schematron specification",
    what: "The schema is not well-formed XML, or breaks a rule of XSD or of DTDs: an unknown \
        name, facets that contradict each other, a derivation that its base does not allow, \
        an ambiguous content model, a path outside the XPath subset of identity constraints. \
        In Schematron it is XPath that does not parse, or a prefix, variable, pattern or phase \
        that is not declared. Every such fault is reported, and the other rules go on with what could be read.",
    why: "Validators refuse the schema, or each recovers from the fault in its own way.",
    bad: library! {
        constraints: r#"
  <xs:key name="bookId">
    <xs:selector xpath="book[@id]"/>
    <xs:field xpath="@id"/>
  </xs:key>"#
    },
    repair: "The message names the rule that is broken. Here, a selector cannot have a predicate.",
    change: (r#"<xs:selector xpath="book[@id]"/>"#, r#"<xs:selector xpath="book"/>"#),
};

pub fn check(context: &Context) -> Vec<Finding> {
    problems(context, ProblemKind::Invalid, Rule::InvalidSchema)
}

/// What the front end met while it read the schema.
pub fn problems(context: &Context, kind: ProblemKind, rule: Rule) -> Vec<Finding> {
    let of_rules = context.expressions.schematron.iter().flat_map(|set| &set.problems);
    let problems =
        context.schema.problems.iter().chain(of_rules).filter(|problem| problem.kind == kind);
    let findings = problems.map(|problem| {
        let message = problem.message.clone();
        Finding {
            help: problem.help.clone(),
            related: problem.related.clone(),
            constraints: problem.constraint.iter().map(ToString::to_string).collect(),
            cause: problem.cause.clone().or_else(|| Some(message.clone())),
            ..Finding::new(rule, message.clone(), message, label(problem.span, ""))
        }
    });
    findings.collect()
}
