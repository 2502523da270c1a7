//! Passes on the files that the front end could not read.

use keylint_source::ProblemKind;

use super::Context;
use super::invalid_schema::problems;
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "unresolved-import",
    level: Level::Warning,
    summary: "An include or import cannot be read",
    what: "The file that an `xs:include`, `xs:import`, `xs:redefine`, `xs:override` or external \
        entity names is missing or unreadable, or its location is remote. keylint never \
        fetches anything. Or two imported files declare the same names for one namespace, and \
        do not fit together.",
    why: "The unread file may declare anything, so no path that could lead into it is called \
        dead and no element that depends on it is called unsatisfiable. Real faults can hide \
        there.",
    bad: r#"
<xs:import namespace="urn:people" schemaLocation="https://example.org/people.xsd"/>
<xs:element name="library" type="xs:string"/>"#,
    repair: "Correct the location, or map it to a local copy in an OASIS catalog, as \
        `keylint init` does. Remove an import that nothing uses.",
    change: (
        r#"<xs:import namespace="urn:people" schemaLocation="https://example.org/people.xsd"/>"#,
        "",
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    let kinds = [ProblemKind::Unresolved, ProblemKind::Shadowed].into_iter();
    kinds.flat_map(|kind| problems(context, kind, Rule::UnresolvedImport)).collect()
}
