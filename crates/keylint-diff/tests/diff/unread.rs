//! Parts that are missing from both models are the same only if they are written alike.

use keylint_diff::Options;
use keylint_schema::load_text;

use crate::{compared_schemas, lines, root};

fn verdict(old: &str, new: &str) -> Vec<String> {
    let [old, new] = [old, new].map(|text| {
        let wrapped = format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:m='urn:m'>\
             <xs:import namespace='urn:m' schemaLocation='no-such-file.xsd'/>{text}</xs:schema>"
        );
        load_text(&wrapped).unwrap()
    });
    let solver = keylint_solve::Options { effort: 500_000, ..Default::default() };
    lines(&compared_schemas(&old, &new, Options { solver, ..Options::default() }))
}

#[test]
fn what_is_not_loaded_is_compared_as_it_is_written() {
    let definitions = [
        "<xs:group ref='m:#' minOccurs='0'/>",
        "<xs:attributeGroup ref='m:#'/>",
        "<xs:attribute ref='m:a' default='#'/>",
        "<xs:attribute name='v' type='m:#'/>",
        "<xs:attribute name='v'><xs:simpleType><xs:restriction base='m:a'>\
         <xs:enumeration value='#'/></xs:restriction></xs:simpleType></xs:attribute>",
        "<xs:complexContent><xs:extension base='m:#'/></xs:complexContent>",
        "<xs:assert test='resolve-uri(\"#\")'/>",
    ];
    for definition in definitions {
        let schema = |name: &str| root(&definition.replace('#', name), "");
        let moved = "<xs:complexType name='Unused'/>".to_owned() + &schema("a");
        assert_eq!(verdict(&schema("a"), &moved), [""; 0], "{definition}");
        let found = verdict(&schema("a"), &schema("b"));
        assert!(found.first().is_some_and(|line| line.starts_with("undecided")), "{definition}");
    }
}

#[test]
fn ignoring_a_kind_does_not_hide_what_could_not_be_compared() {
    let [old, new] = ["a", "b"].map(|file| {
        let import = format!("<xs:import namespace='urn:m' schemaLocation='no-such-{file}.xsd'/>");
        let text = import + &root("", "");
        load_text(&format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{text}</xs:schema>"
        ))
        .unwrap()
    });
    let ignoring = Options { ignored: vec![keylint_diff::Kind::Content], ..Options::default() };
    let found = lines(&compared_schemas(&old, &new, ignoring));
    assert_eq!(found, ["undecided: the schemas lack different imports"]);
}
