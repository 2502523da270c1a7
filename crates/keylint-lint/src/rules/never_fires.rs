//! An assertion that the schema alone makes hold.

use super::Context;
use super::dead_step::on_expression;
use crate::analysis::expressions::{Fault, FaultKind, Role};
use crate::explain::expression::title;
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::label;

pub const PAGE: Page = Page {
    name: "never-fires",
    level: Level::Note,
    summary: "The schema alone makes an assertion hold",
    what: "An `xs:assert` or a Schematron `assert` is true in every valid document, or a `report` \
        is false. The proof uses required attributes, occurrence bounds and the ranges of types. \
        A test with a dead step or an impossible value is reported for that, and a constant \
        such as `true()` is not reported. `probes` decides more, with the solver.",
    why: "The test adds nothing to the schema. That is harmless where the rules are also run on \
        their own, but the author may have meant something stricter.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:string" use="required"/>
          <xs:assert test="@id"/>"#
    },
    repair: "Remove the assertion, or make it say what was meant. Here that is an id that is not \
        empty.",
    change: (r#"<xs:assert test="@id"/>"#, r#"<xs:assert test="@id != ''"/>"#),
};

pub fn check(context: &Context) -> Vec<Finding> {
    let finding = |fault: &Fault| {
        let is_report = matches!(fault.site.role, Role::Test(_, assertion) if assertion.is_report);
        let message =
            format!("{} never fires{}", title(context.schema, &fault.site), fault.proviso.words());
        let primary = label(
            fault.span(context.schema),
            format!("the schema alone makes this {}", !is_report),
        );
        let finding = on_expression(Rule::NeverFires, fault, message, primary);
        finding
            .with_help("remove it, or check that it says what was meant")
            .with_cause("the schema alone makes an assertion hold")
    };
    context
        .faults(|fault| matches!(fault.kind, FaultKind::NeverFires))
        .into_iter()
        .map(finding)
        .collect()
}
