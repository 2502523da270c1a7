//! Compares the evaluator with other processors on `sample.xml`.
//!
//! Each line of a table has an expression, a tab, and what Saxon-HE or libxml2 gave for it on the
//! document element: `error`, or the string values of its items, joined by `|`, in brackets.

use keylint_xpath::{Dialect, Document, Kind, Library, Locations, Module, Session, Stop};

use crate::parse;

fn disagreements(dialect: Dialect, table: &str) -> Vec<(&str, String)> {
    let document = Document::from_xml(include_str!("sample.xml")).unwrap();
    let root = document.ids().find(|&id| document.kind(id) == Kind::Element).unwrap();
    let mut library = Library::default();
    library.modules.push(Module::default());
    let answer = |text: &str| {
        let text =
            if dialect == Dialect::Schematron1 { format!("string({text})") } else { text.into() };
        let expression = parse(dialect, &text).unwrap_or_else(|fault| panic!("{text}: {fault}"));
        match Session::new(&library, &document).strings(&expression, root) {
            Ok(strings) => format!("[{}]", strings.join("|")),
            Err(Stop::Error(_)) => "error".to_owned(),
            Err(Stop::Unknown(_)) => "unknown".to_owned(),
        }
    };
    let rows = table.lines().map(|line| line.split_once('\t').unwrap());
    rows.filter_map(|(text, theirs)| Some((text, answer(text))).filter(|(_, own)| own != theirs))
        .collect()
}

#[test]
fn xpath_2_agrees_with_saxon() {
    let known = [
        // A value keeps only its primitive type.
        ("1 instance of xs:integer", "unknown"),
        ("count(item) instance of xs:integer", "unknown"),
        // Saxon is off by 3e-16 seconds.
        ("xs:dayTimeDuration('P1DT2H30M10.5S') div 1.5", "[PT17H40M7S]"),
    ];
    let found = disagreements(Dialect::Schematron2, include_str!("saxon.tsv"));
    assert_eq!(found, known.map(|(text, own)| (text, own.to_owned())));
}

#[test]
fn xpath_1_agrees_with_libxml2() {
    assert_eq!(disagreements(Dialect::Schematron1, include_str!("libxml2.tsv")), []);
}

#[test]
fn each_location_selects_its_node() {
    let (document, library) =
        (Document::from_xml(include_str!("sample.xml")).unwrap(), Library::default());
    let locations = Locations::new(&document);
    for id in document.ids() {
        let path =
            parse(Dialect::Schematron2, &format!("exactly-one({})", locations.of(id))).unwrap();
        assert_eq!(Session::new(&library, &document).first_node(&path, Document::ROOT), Some(id));
    }
}
