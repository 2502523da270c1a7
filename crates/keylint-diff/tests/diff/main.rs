mod constraints;
mod content;
mod declarations;
mod property;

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
    let (old, new) = (load(old), load(new));
    compare(&old, &new, &Options { roots: old.default_roots(), ..options })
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
