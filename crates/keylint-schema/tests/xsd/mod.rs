//! Schemas here are written with the XSD namespace as the default, and `t` as their own prefix.

mod composition;
mod faults;
mod fuzz;
mod model;
mod property;
mod scale;

use std::path::Path;

use keylint_schema::{Element, LoadError, LoadOptions, Schema, Term, TypeId, Version, load};
use keylint_source::Loader;

use crate::cases;

const XMLNS: &str = r#"xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" xmlns:o="urn:o""#;

/// A schema document with these attributes on its root.
fn document(attributes: &str, body: &str) -> String {
    format!("<schema {XMLNS} {attributes}>{body}</schema>")
}

fn in_t(body: &str) -> String {
    document("targetNamespace='urn:t'", body)
}

/// Loads the first of some files, each a name and a text.
fn try_files(files: &[(&str, String)], xsd_version: Option<Version>) -> Result<Schema, LoadError> {
    let mut loader = Loader::new();
    for (name, text) in files {
        loader.set_overlay(Path::new(name), text.clone());
    }
    load(&loader, Path::new(files[0].0), &LoadOptions { xsd_version })
}

fn files(files: &[(&str, String)]) -> Schema {
    try_files(files, None).unwrap()
}

fn under(version: Version, body: &str) -> Schema {
    try_files(&[("a.xsd", in_t(body))], Some(version)).unwrap()
}

#[track_caller]
fn valid(body: &str) -> Schema {
    let schema = files(&[("a.xsd", in_t(body))]);
    assert_eq!(messages(&schema), [""; 0]);
    schema
}

fn messages(schema: &Schema) -> Vec<&str> {
    schema.problems.iter().map(|problem| problem.message.as_str()).collect()
}

/// Asserts that there is one problem, which says `words` and underlines text that starts so.
#[track_caller]
fn assert_one_problem(schema: &Schema, words: &str, underlined: &str) {
    let [problem] = &schema.problems[..] else {
        panic!("expected `{words}`, got {:?}", messages(schema))
    };
    let said = format!("{}; {}", problem.message, problem.help.as_deref().unwrap_or_default());
    assert!(said.contains(words), "expected `{words}`, got `{said}`");
    let text = schema.sources.text(problem.span);
    assert!(text.starts_with(underlined), "`{said}` underlines `{text}`");
}

fn element<'a>(schema: &'a Schema, name: &str) -> &'a Element {
    &schema[schema.find_root(name).unwrap()]
}

fn named_type(schema: &Schema, local: &str) -> TypeId {
    schema.global_types[&keylint_source::Name::new("urn:t", local)]
}

/// The local names in a type's content model, with `*` for a wildcard and `?` for the unresolved.
fn children(schema: &Schema, id: TypeId) -> String {
    let leaves = schema.particle(id).map(|particle| schema.leaves(particle)).unwrap_or_default();
    let name = |term| match term {
        Term::Element(id) => schema[id].name.local.as_str(),
        Term::Wildcard(_) => "*",
        _ => "?",
    };
    leaves.iter().map(|leaf| name(leaf.term)).collect::<Vec<_>>().join(" ")
}

fn attributes(schema: &Schema, id: TypeId) -> String {
    let uses = schema.complex_type(id).unwrap().attributes.iter();
    uses.map(|usage| schema[usage.attribute].name.local.as_str()).collect::<Vec<_>>().join(" ")
}

/// A complex type `name` that extends or restricts the type `base`.
fn derived(name: &str, method: &str, base: &str, body: &str) -> String {
    format!(
        "<complexType name='{name}'><complexContent><{method} base='t:{base}'>{body}</{method}></complexContent></complexType>"
    )
}

fn complex(name: &str, body: &str) -> String {
    format!("<complexType name='{name}'>{body}</complexType>")
}
