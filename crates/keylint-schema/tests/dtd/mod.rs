mod faults;
mod fuzz;
mod model;
mod property;

use std::path::Path;

use keylint_schema::*;
use keylint_source::{Loader, Name};

/// Loads the first of these files.
fn try_load(files: &[(&str, &str)]) -> Result<Schema, LoadError> {
    let mut loader = Loader::new();
    files.iter().for_each(|(name, text)| loader.set_overlay(Path::new(name), text.to_string()));
    load(&loader, Path::new(files[0].0), &LoadOptions::default())
}

fn dtd(text: &str) -> Schema {
    try_load(&[("main.dtd", text)]).unwrap()
}

#[track_caller]
fn clean(files: &[(&str, &str)]) -> Schema {
    let schema = try_load(files).unwrap();
    assert!(schema.problems.is_empty(), "{:?}", schema.problems);
    schema
}

fn element<'s>(schema: &'s Schema, name: &str) -> &'s Element {
    &schema[schema.global_elements[&Name::new("", name)]]
}

fn type_of<'s>(schema: &'s Schema, name: &str) -> &'s ComplexType {
    schema.complex_type(element(schema, name).type_id).unwrap()
}

/// The content of an element in DTD notation. `!x` is undeclared, and `~x` is not known.
fn content(schema: &Schema, name: &str) -> String {
    match &type_of(schema, name).content {
        Content::Empty => "EMPTY".to_owned(),
        Content::Simple(_) => "text".to_owned(),
        Content::Elements { particle, mixed: true, .. } => {
            format!("mixed {}", notation(schema, particle))
        }
        Content::Elements { particle, .. } => notation(schema, particle),
    }
}

fn notation(schema: &Schema, particle: &Particle) -> String {
    let term = match particle.term {
        Term::Element(id) => schema[id].name.to_string(),
        Term::Group(id) if schema[id].particles.is_empty() => {
            format!("!{}", schema.dtd.undeclared[&id])
        }
        Term::Group(id) => {
            let parts: Vec<_> =
                schema[id].particles.iter().map(|inner| notation(schema, inner)).collect();
            format!(
                "({})",
                parts.join(if schema[id].compositor == Compositor::Choice { "|" } else { "," })
            )
        }
        Term::Unresolved(name) => format!("~{}", name.unwrap_or_default()),
        Term::Wildcard(_) => unreachable!("a DTD has no wildcards"),
    };
    let mark = match (particle.min, particle.max) {
        (0, None) => "*",
        (0, _) => "?",
        (_, None) => "+",
        _ => "",
    };
    term + mark
}
