//! Documents that cover a schema, and the reasons for what they leave out.

use keylint_budget::{Budget, Exhausted};
use keylint_generate::{Component, Generator, Omission};
use keylint_validate::Options;

use crate::{ANY_NUMBER, ample, assert_valid, constraint, record, root, roots, schema};

/// The documents for the root `r`, and the local name of each component that they leave out.
fn cover(text: &str) -> (Vec<String>, Vec<(String, Omission)>) {
    let (schema, mut documents) = (schema(text), Vec::new());
    let options = Options { roots: &roots(&schema), ..Options::default() };
    let coverage = Generator::new(&schema)
        .cover(&options, None, &ample(), &mut |found| documents.push(found.xml));
    documents.iter().for_each(|xml| assert_valid(&schema, xml));
    let name = |component| match component {
        Component::Element(id) => schema[id].name,
        Component::Attribute(id) => schema[id].name,
        Component::DerivedType(id) => schema[id].name.unwrap(),
        Component::Constraint(id) => schema[id].name,
    };
    let omitted =
        coverage.components().filter_map(|(part, why)| Some((name(part).local.to_string(), why?)));
    let mut omitted: Vec<_> = omitted.collect();
    omitted.sort();
    (documents, omitted)
}

#[test]
fn one_document_takes_all_that_fits_and_a_choice_needs_more() {
    let types = "<xs:complexType name='base'><xs:attribute name='a'/></xs:complexType>
        <xs:complexType name='more'><xs:complexContent><xs:extension base='base'><xs:attribute name='b'/></xs:extension></xs:complexContent></xs:complexType>
        <xs:element name='head' abstract='true' type='xs:int'/><xs:element name='member' substitutionGroup='head'/>";
    let branches = "<xs:element name='x' type='base'/><xs:element ref='head'/>";
    for (occurs, count) in [(ANY_NUMBER, 1), ("", 3)] {
        let (documents, omitted) =
            cover(&(root(&format!("<xs:choice {occurs}>{branches}</xs:choice>"), "") + types));
        assert_eq!((documents.len(), omitted), (count, Vec::new()));
        for text in [" a=", " b=", "xsi:type=\"more\"", "<member>"] {
            assert!(documents.concat().contains(text), "{text} in {documents:?}");
        }
    }
}

#[test]
fn a_key_gets_two_nodes_and_a_keyref_its_optional_field() {
    let content = format!(
        "<xs:sequence>{}<xs:element name='use' minOccurs='0'><xs:complexType><xs:attribute name='of' type='xs:int'/></xs:complexType></xs:element></xs:sequence>",
        record("item", ANY_NUMBER, &["id:xs:int"])
    );
    let constraints = constraint("key name='k'", "item", &["@id"])
        + &constraint("keyref name='f' refer='k'", "use", &["@of"]);
    let (documents, omitted) = cover(&root(&content, &constraints));
    assert_eq!(omitted, []);
    assert!(documents[0].matches("<item").count() >= 2 && documents[0].contains("<use of="));
}

#[test]
fn attributes_that_exclude_each_other_are_both_covered() {
    let content =
        "<xs:attribute name='a'/><xs:attribute name='b'/><xs:assert test='not(@a and @b)'/>";
    let (documents, omitted) = cover(&root(content, ""));
    assert_eq!((documents.len(), omitted), (2, Vec::new()));
}

#[test]
fn each_omission_has_its_reason() {
    let content = "<xs:sequence>
        <xs:element name='endless' type='loop' minOccurs='0'/>
        <xs:element name='huge' minOccurs='0'><xs:complexType><xs:sequence>
          <xs:element name='many' type='xs:int' minOccurs='2147483647' maxOccurs='2147483647'/></xs:sequence></xs:complexType></xs:element>
        <xs:element name='never' minOccurs='0'><xs:complexType><xs:assert test='false()'/></xs:complexType></xs:element>
        <xs:element name='text' type='xs:string'/></xs:sequence>";
    let rest = "<xs:complexType name='loop'><xs:sequence><xs:element name='again' type='loop'/></xs:sequence></xs:complexType>
        <xs:complexType name='tagged'><xs:simpleContent><xs:extension base='xs:string'><xs:attribute name='tag'/></xs:extension></xs:simpleContent></xs:complexType>
        <xs:element name='apart' type='xs:int'/>";
    let (_, omitted) =
        cover(&(root(content, &constraint("unique name='dead'", "nowhere", &["."])) + rest));
    let expected = [
        ("again", Omission::NoFiniteContent),
        ("apart", Omission::Unreachable),
        ("dead", Omission::SelectsNothing),
        ("endless", Omission::NoFiniteContent),
        ("huge", Omission::TooLarge),
        ("many", Omission::TooLarge),
        ("never", Omission::NotFound),
        ("tag", Omission::NeedsRetyping),
    ];
    assert_eq!(omitted, expected.map(|(name, why)| (name.to_owned(), why)));
}

#[test]
fn wildcards_lead_to_global_declarations() {
    let content = "<xs:sequence><xs:any processContents='lax' minOccurs='0'/></xs:sequence><xs:anyAttribute/>";
    let (_, omitted) = cover(
        &(root(content, "") + "<xs:element name='g' type='xs:date'/><xs:attribute name='h'/>"),
    );
    assert_eq!(omitted, []);
}

#[test]
fn only_the_document_with_an_entity_has_a_doctype() {
    let (documents, omitted) = cover(
        "<!ELEMENT r (a?)><!ELEMENT a EMPTY><!ATTLIST a to IDREF #REQUIRED><!ATTLIST r id ID #IMPLIED e ENTITY #IMPLIED>",
    );
    assert_eq!(omitted, []);
    assert_eq!(
        documents.iter().map(|xml| xml.contains("<!DOCTYPE")).collect::<Vec<_>>(),
        [false, true]
    );
}

#[test]
fn a_search_that_is_cut_short_says_so() {
    let schema = schema(&root(
        "<xs:sequence><xs:element name='a' minOccurs='5000' maxOccurs='5000'/></xs:sequence>",
        "",
    ));
    let coverage = Generator::new(&schema).cover(
        &Options::default(),
        None,
        &Budget::new(1000, None),
        &mut |_| panic!("a document"),
    );
    assert_eq!(coverage.exhausted, Some(Exhausted::Effort));
}
