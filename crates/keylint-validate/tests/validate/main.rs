mod assertions;
mod content;
mod dtd;
mod fuzz;
mod hints;
mod identity;
mod limits;
mod property_content;
mod property_identity;
mod threads;
mod typing;
mod values;
mod xml;

use std::path::Path;

use keylint_schema::{LoadOptions, Schema, Version, load};
use keylint_source::Loader;
use keylint_validate::{Options, Place, Report, Validator};

const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' \
                   xmlns:xs='http://www.w3.org/2001/XMLSchema'";

/// Loads declarations that may have problems.
fn faulty_xsd(version: Version, declarations: &str) -> Schema {
    let text = format!("<xs:schema {XSI}>{declarations}</xs:schema>");
    let (mut loader, path) = (Loader::new(), Path::new("schema.xsd"));
    loader.set_overlay(path, text);
    load(&loader, path, &LoadOptions { xsd_version: Some(version) }).unwrap()
}

#[track_caller]
fn sound(schema: Schema) -> Schema {
    assert!(schema.problems.is_empty(), "{:?}", schema.problems);
    schema
}

#[track_caller]
fn xsd10(declarations: &str) -> Schema {
    sound(faulty_xsd(Version::Xsd10, declarations))
}

#[track_caller]
fn xsd11(declarations: &str) -> Schema {
    sound(faulty_xsd(Version::Xsd11, declarations))
}

/// Declares the element `r` with a complex type of this definition.
fn root(definition: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{definition}</xs:complexType></xs:element>")
}

/// In a document, `XSI` stands for the declarations of the prefixes `xsi` and `xs`.
fn report_with(schema: &Schema, document: &str, options: &Options) -> Report {
    Validator::new(schema).validate_text(&document.replace("XSI", XSI), options).unwrap()
}

fn report(schema: &Schema, document: &str) -> Report {
    report_with(schema, document, &Options::default())
}

fn messages(report: &Report) -> Vec<String> {
    let faults = report.faults.iter().map(|fault| (fault.kind.rule(), &fault.message));
    let unchecked = report.unchecked.iter().map(|unchecked| ("unchecked", &unchecked.message));
    faults.chain(unchecked).map(|(rule, message)| format!("{rule}: {message}")).collect()
}

/// Each document must give exactly one message, which holds the text beside it, or none if that
/// text is empty.
#[track_caller]
fn check(schema: &Schema, cases: &[(&str, &str)]) {
    let surprises = cases.iter().filter_map(|&(document, expected)| {
        let found = messages(&report(schema, document));
        let is_expected = match &found[..] {
            [] => expected.is_empty(),
            [only] => !expected.is_empty() && only.contains(expected),
            _ => false,
        };
        (!is_expected).then(|| format!("{document}\n  wanted {expected:?}\n  found {found:?}\n"))
    });
    let surprises: String = surprises.collect();
    assert!(surprises.is_empty(), "{surprises}");
}

fn line_and_column(place: Place) -> (u64, u64) {
    (place.start.line, place.start.column)
}

/// One generator for each case.
fn cases(default: u64) -> impl Iterator<Item = fastrand::Rng> {
    let setting = |name| std::env::var(name).ok()?.parse::<u64>().ok();
    let first = setting("KEYLINT_SEED").unwrap_or(1) << 32;
    (0..setting("KEYLINT_CASES").unwrap_or(default))
        .map(move |case| fastrand::Rng::with_seed(first + case))
}
