//! An `xs:assert` that looks outside its element, or an `xs:alternative` beyond its attributes.

use keylint_schema::ElementId;
use keylint_xpath::{Axis, Term};

use super::Context;
use super::dead_step::{by_site, on_expression};
use crate::analysis::expressions::{Fault, FaultKind, Role};
use crate::explain::expression::{quoted, title};
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "assertion-out-of-view",
    level: Level::Error,
    summary: "An assertion looks at the root, a parent or a sibling of its element",
    what: "An `xs:assert` is evaluated on a copy of its element that has no parent and no document \
        node (`cvc-assertion`). This one starts a path with `/` or `//`, or steps from the element \
        to a parent, an ancestor or a sibling. An `xs:alternative` sees the attributes alone, so \
        there a step to a child is reported too.",
    why: "Such a step selects nothing, so the test does not check what it says. A leading `/` is \
        an error, which rejects every element for which it is evaluated.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:string" use="required"/>
          <xs:assert test="not(@id = preceding-sibling::book/@id)"/>"#
    },
    repair: "Move the assertion up to an element that holds all that it reads, and start its paths \
        there. Write `.//` for `//`. Here a key on the library would say it better.",
    change: (r#"<xs:assert test="not(@id = preceding-sibling::book/@id)"/>"#, ""),
};

pub fn check(context: &Context) -> Vec<Finding> {
    let faults = context.faults(|fault| matches!(fault.kind, FaultKind::OutOfView));
    by_site(&faults).map(|faults| finding(context, faults)).collect()
}

fn finding(context: &Context, faults: &[&Fault]) -> Finding {
    let (schema, first) = (context.schema, faults[0]);
    let mark = |fault: &Fault| label(fault.span(schema), unseen(fault.term).1);
    let step = quoted(&first.site.expression.text[first.range.clone()]);
    let message = format!(
        "in {}, {step} looks {}, which is out of view",
        title(schema, &first.site),
        unseen(first.term).0
    );
    let finding = on_expression(Rule::AssertionOutOfView, first, message, mark(first));
    finding
        .with_related(faults[1..].iter().map(|fault| mark(fault)))
        .with_help(advice(context, first))
}

/// Where the term looks, and why it finds nothing.
fn unseen(term: &Term) -> (&'static str, &'static str) {
    let Term::Step(step) = term else {
        return ("for the document", "there is no document node, so this is an error");
    };
    match step.axis {
        Axis::Child | Axis::Descendant => ("for children", "the test sees only attributes"),
        Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => {
            ("above the element", "the element is the root of all that the test sees")
        }
        _ => ("beside the element", "the element is the root of all that the test sees"),
    }
}

fn advice(context: &Context, fault: &Fault) -> String {
    let owners: &[ElementId] =
        if let Role::Schema(_, owners) = &fault.site.role { owners } else { &[] };
    if fault.site.is_alternative() {
        return "test an attribute, which may be an `inheritable` one of an ancestor, or use an `xs:assert`".to_owned();
    }
    if matches!(fault.term, Term::Root) {
        return "start the path at the element itself, as `.//` does, or move the assertion up to one that holds all that it reads".to_owned();
    }
    let parents =
        owners.iter().flat_map(|&owner| context.outline.parents(owner)).map(|at| at.element);
    match wording::all_of(context.schema, parents) {
        names if names.is_empty() => {
            "move the assertion up to an element that holds all that it reads".to_owned()
        }
        names => format!(
            "move the assertion up to an element that holds all that it reads, such as {names}"
        ),
    }
}
