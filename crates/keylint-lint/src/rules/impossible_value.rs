//! A literal that no value of the node beside it can equal, or be compared with.

use super::Context;
use super::dead_step::{described, within};
use crate::analysis::expressions::{Fault, FaultKind};
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "impossible-value",
    level: Level::Warning,
    summary: "A literal that no value of its node can equal, or be compared with",
    what: "An expression compares a node with a literal that its type, enumeration or fixed value \
        rules out, under every `xsi:type`. Or the two cannot be compared at all: an `xs:assert` \
        sees typed values, so a boolean is not the string `'true'`, while Schematron and \
        `xs:alternative` see text, which `eq` does not convert to a number. The empty string is \
        never reported, and neither is a bound such as `< 0` that the type already keeps.",
    why: "The comparison always gives the same answer, or raises an error. In an `xs:assert` that \
        rejects the element.",
    bad: library! {
        book: r#"
          <xs:attribute name="lent" type="xs:boolean"/>
          <xs:attribute name="due" type="xs:date"/>
          <xs:assert test="not(@lent = 'true') or @due"/>"#
    },
    repair: "Write a value that the node can have. The fix is safe where it only gives the literal \
        the node's type.",
    change: (
        r#"<xs:assert test="not(@lent = 'true') or @due"/>"#,
        r#"<xs:assert test="not(@lent = true()) or @due"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    let operand = |fault: &Fault| match fault.kind {
        FaultKind::ImpossibleValue { operand, .. } => Some(std::ptr::from_ref(operand)),
        _ => None,
    };
    let faults = context.faults(|fault| operand(fault).is_some() && !fault.is_in_dead_context);
    let comparisons = faults.chunk_by(|one, other| operand(one) == operand(other));
    comparisons.map(|faults| described(context, Rule::ImpossibleValue, faults, within)).collect()
}
