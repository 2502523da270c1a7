mod constraints;
mod content;
mod declarations;
mod edits;
mod losses;
mod property;
mod typed_tree;
mod unread;
mod values;
mod wildcards;

use keylint_diff::{Comparison, Options, compare};
use keylint_schema::{Schema, load_text};

fn load(text: &str) -> Schema {
    let is_whole = text.starts_with("<!") || text.starts_with("<xs:schema");
    let wrapped =
        format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{text}</xs:schema>");
    let schema = load_text(if is_whole { text } else { &wrapped }).unwrap();
    assert!(schema.problems.is_empty(), "{text}\n{:#?}", schema.problems);
    schema
}

fn compared(old: &str, new: &str, options: Options) -> Comparison {
    compared_schemas(&load(old), &load(new), options)
}

fn compared_schemas(old: &Schema, new: &Schema, options: Options) -> Comparison {
    let roots = old.find_root("r").map_or_else(|_| old.default_roots(), |root| vec![root]);
    let comparison = compare(old, new, &Options { roots, ..options });
    assert!(!comparison.is_proof_refuted, "{comparison:#?}");
    comparison
}

/// Both are read as XSD 1.1.
fn newer(text: &str) -> String {
    format!(
        "{text}<xs:simpleType name='Newer'><xs:restriction base='xs:date'>\
         <xs:explicitTimezone value='required'/></xs:restriction></xs:simpleType>"
    )
}

/// Some break must start so, and each schema must be compatible with itself.
#[track_caller]
fn breaks(old: &str, new: &str, wanted: &str) {
    let found = lines(&compared(old, new, Options::default()));
    assert!(found.iter().any(|line| line.starts_with(wanted)), "found {found:#?}\nwanted {wanted}");
    expect(old, old, &[]);
    expect(new, new, &[]);
}

/// The root `r`, with these particles in a sequence and these constraints.
fn sequence(particles: &str, constraints: &str) -> String {
    root(&format!("<xs:sequence>{particles}</xs:sequence>"), constraints)
}

/// An element that may repeat, with this definition of its type.
fn many(name: &str, definition: &str) -> String {
    format!(
        "<xs:element name='{name}' minOccurs='0' maxOccurs='unbounded'>\
         <xs:complexType>{definition}</xs:complexType></xs:element>"
    )
}

/// A constraint on one field. A keyref refers to `k`, which is the name of any other.
fn constraint(kind: &str, selector: &str, field: &str) -> String {
    let name = if kind == "keyref" { "name='f' refer='k'" } else { "name='k'" };
    format!(
        "<xs:{kind} {name}><xs:selector xpath='{selector}'/><xs:field xpath='{field}'/></xs:{kind}>"
    )
}

fn restriction(name: &str, base: &str, facets: &str) -> String {
    format!(
        "<xs:simpleType name='{name}'><xs:restriction base='{base}'>{facets}</xs:restriction></xs:simpleType>"
    )
}

/// Each break as "kind elements: message", and each undecided part as "undecided: message".
fn lines(comparison: &Comparison) -> Vec<String> {
    let breaks = comparison.breaks.iter();
    let breaks =
        breaks.map(|b| format!("{} {}: {}", b.change.kind.name(), b.elements, b.change.message));
    let open =
        comparison.undecided.iter().map(|open| format!("undecided: {}", open.change.message));
    let mut lines: Vec<String> = breaks.chain(open).collect();
    lines.sort();
    lines
}

/// The lines must start with those given, in alphabetical order.
#[track_caller]
fn expect(old: &str, new: &str, wanted: &[&str]) {
    let found = lines(&compared(old, new, Options::default()));
    let agrees =
        found.len() == wanted.len() && found.iter().zip(wanted).all(|(f, w)| f.starts_with(w));
    assert!(agrees, "found {found:#?}\nwanted {wanted:#?}");
}

/// The root `r`, with this definition of its type and these constraints.
fn root(definition: &str, constraints: &str) -> String {
    format!(
        "<xs:element name='r'><xs:complexType>{definition}</xs:complexType>{constraints}</xs:element>"
    )
}
