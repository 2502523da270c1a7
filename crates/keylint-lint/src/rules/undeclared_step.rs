//! A step of an expression that matches nothing, where nothing is near.

use super::Context;
use super::dead_step::{is_of_step, step_findings};
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "undeclared-step",
    level: Level::Note,
    summary: "A step of an expression matches nothing, and nothing is near",
    what: "A step matches nothing, as for `dead-step`, but the schema has no such name in any \
        place or namespace, and none that is spelt nearly so.",
    why: "It may be a placeholder such as `not(tested)`, or be meant for another version of the \
        schema. With this schema the step checks nothing.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:string" use="required"/>
          <xs:assert test="@id != '' and not(reviewed)"/>"#
    },
    repair: "Remove the step, or write the test that it stands for.",
    change: (
        r#"<xs:assert test="@id != '' and not(reviewed)"/>"#,
        r#"<xs:assert test="@id != ''"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    let faults = context.faults(|fault| is_of_step(fault) && !fault.is_mistake());
    step_findings(context, Rule::UndeclaredStep, faults)
}
