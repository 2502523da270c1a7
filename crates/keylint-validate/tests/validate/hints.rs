//! What a document says about its own schema.

use keylint_validate::Hints;

use crate::XSI;

fn hints(text: &str) -> Hints {
    Hints::read(text.as_bytes()).unwrap()
}

#[test]
fn the_location_for_the_root_comes_first() {
    let text = format!(
        "<r xmlns='v' {XSI} xsi:noNamespaceSchemaLocation=' my c.xsd '
            xsi:schemaLocation='u a.xsd\n v b.xsd'><<not read"
    );
    let hints = hints(&text);
    let pairs: Vec<_> = hints.locations.iter().map(|l| (&*l.namespace, &*l.location)).collect();
    assert_eq!(pairs, [("v", "b.xsd"), ("u", "a.xsd"), ("", "my c.xsd")]);
    assert!(hints.malformed.is_none());
}

#[test]
fn a_doctype_is_a_hint_even_if_a_prefix_is_not_bound() {
    let hints = hints("<!DOCTYPE p:r PUBLIC '-//A//EN' 'r.dtd'><p:r/>");
    let doctype = hints.doctype.unwrap();
    assert_eq!(doctype.root, "p:r");
    assert!(hints.malformed.is_none());
}

#[test]
fn a_malformed_start_is_reported() {
    assert!(hints("<r a>").malformed.is_some());
}
