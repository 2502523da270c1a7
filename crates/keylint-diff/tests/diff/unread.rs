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
        "<xs:assert test='m:function(\"#\")'/>",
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

/// `#` in the definition of the root's type becomes each of the two texts.
fn edited(definition: &str, [before, after]: [&str; 2]) -> Vec<String> {
    let [old, new] = [before, after].map(|text| root(&definition.replace('#', text), ""));
    verdict(&old, &new)
}

const OPTIONAL: &str = "<xs:element name='a' type='xs:int' minOccurs='0'/>";
const BESIDE_ELEMENT: &str = "<xs:sequence><xs:element ref='m:e' minOccurs='0'/>#</xs:sequence>";
const BESIDE_GROUP: &str = "<xs:sequence><xs:group ref='m:g' minOccurs='0'/>#</xs:sequence>";
const BESIDE_BASE: &str = "<xs:complexContent><xs:extension base='m:B'><xs:sequence>\
    <xs:element name='own' type='xs:int'/>#</xs:sequence></xs:extension></xs:complexContent>";

#[test]
fn a_change_beside_what_is_not_loaded_is_decided() {
    for definition in [BESIDE_ELEMENT, BESIDE_GROUP, BESIDE_BASE] {
        assert_eq!(edited(definition, ["", OPTIONAL]), [""; 0], "{definition}");
        assert_eq!(edited(definition, ["", "<xs:element ref='m:f' minOccurs='0'/>"]), [""; 0]);
    }
    let required = OPTIONAL.replace("'0'", "'1'");
    let narrowed = OPTIONAL.replace("xs:int", "xs:byte") + &OPTIONAL.replace("'a'", "'b'");
    for change in [[OPTIONAL, ""], [OPTIONAL, &narrowed]] {
        let found = edited(BESIDE_ELEMENT, change);
        assert!(found.iter().any(|line| !line.starts_with("undecided")), "{change:?}: {found:?}");
    }
    for definition in [BESIDE_ELEMENT, BESIDE_GROUP, BESIDE_BASE] {
        for change in [[OPTIONAL, ""], [OPTIONAL, &required], [OPTIONAL, &narrowed]] {
            assert_ne!(edited(definition, change), [""; 0], "{definition} {change:?}");
        }
    }
}

#[test]
fn what_an_unread_document_decides_is_never_compatible() {
    let (e, g) = ("<xs:element ref='m:e'/>", "<xs:group ref='m:g'/>");
    let a = "<xs:element name='a' type='xs:int'/>";
    let any = |min| format!("<xs:any namespace='urn:m' processContents='skip' minOccurs='{min}'/>");
    let optional_e = e.replace("/>", " minOccurs='0'/>");
    for (before, after) in [
        (e.to_owned(), String::new()),
        (e.into(), any(1)),
        (any(1), e.into()),
        (any(0), optional_e + &any(0)),
        ([e, a].concat(), [a, e].concat()),
        ([g, a].concat(), [a, g].concat()),
        ([g, g].concat(), g.into()),
        (g.into(), [g, g].concat()),
        ([e, e, a].concat(), [e, e, a, a].concat()),
        ([g, a].concat(), [&g.replace("m:g", "m:h"), a, OPTIONAL].concat()),
    ] {
        let found = edited("<xs:sequence>#</xs:sequence>", [&before, &after]);
        assert_ne!(found, [""; 0], "{before} to {after}");
    }
    // The new particle would take children from a wildcard in the group.
    let newer = format!("{BESIDE_GROUP}<xs:assert test='true()'/>");
    assert_ne!(edited(&newer, ["", OPTIONAL]), [""; 0]);
    assert_ne!(edited(&newer, [OPTIONAL, &OPTIONAL.replace("/>", " maxOccurs='2'/>")]), [""; 0]);
    let all = "<xs:complexContent><xs:extension base='m:B'><xs:all>\
               <xs:element name='#'/></xs:all></xs:extension></xs:complexContent>";
    assert_ne!(edited(all, ["a", "b"]), [""; 0]);
}

#[test]
fn the_first_child_of_an_extension_breaks_no_document() {
    let extension =
        "<xs:complexContent><xs:extension base='m:B'>#</xs:extension></xs:complexContent>";
    let found = edited(extension, ["", &format!("<xs:sequence>{OPTIONAL}</xs:sequence>")]);
    assert!(found.iter().all(|line| line.starts_with("undecided")), "{found:?}");
}

#[test]
fn what_is_not_loaded_may_refer_to_an_id() {
    for unread in [
        "<xs:sequence><xs:element ref='m:e' minOccurs='0'/></xs:sequence>",
        "<xs:attribute ref='m:to'/>",
        "<xs:attribute name='to' type='m:Ref'/>",
    ] {
        let definition = format!("{unread}<xs:attribute name='id' type='#'/>");
        assert_ne!(edited(&definition, ["xs:ID", "xs:NCName"]), [""; 0], "{unread}");
    }
}
