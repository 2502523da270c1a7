//! Witnesses of DTDs.

use keylint_schema::load_text;
use keylint_solve::{Goal, Options, Question, Solver, Verdict};

fn witness(dtd: &str) -> String {
    let schema = load_text(dtd).unwrap();
    let question = Question::new(schema.default_roots(), Goal::Exists);
    match Solver::new(&schema, Options::default()).answer(&question).verdict {
        Verdict::Yes(witness) => witness.xml,
        other => panic!("{other:?}"),
    }
}

#[test]
fn an_entity_attribute_names_an_entity_of_the_dtd_if_there_is_one() {
    let dtd = "<!NOTATION png SYSTEM ''> <!ELEMENT img EMPTY> <!ATTLIST img src ENTITY #REQUIRED>";
    assert!(witness(dtd).contains("NDATA png"));
    let with_entity = format!("{dtd} <!ENTITY logo SYSTEM 'logo.png' NDATA png>");
    assert_eq!(witness(&with_entity), "<img src=\"logo\"/>\n");
}

#[test]
fn a_default_that_names_no_entity_is_overridden() {
    let dtd = "<!NOTATION png SYSTEM ''> <!ELEMENT img EMPTY> <!ATTLIST img src ENTITY 'logo'>";
    let xml = witness(dtd);
    assert!(xml.contains("<!ENTITY a ") && xml.contains("<img src=\"a\"/>"), "{xml}");
}
