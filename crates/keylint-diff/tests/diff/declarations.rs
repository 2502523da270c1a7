use keylint_diff::{Kind, Options};
use keylint_source::Symbol;

use crate::{compared, expect, lines, root};

fn attribute(rest: &str) -> String {
    root(&format!("<xs:attribute name='v' {rest}/>"), "")
}

#[test]
fn attributes_may_be_loosened_only() {
    let (optional, required) =
        (attribute("type='xs:int'"), attribute("type='xs:int' use='required'"));
    expect(&required, &optional, &[]);
    expect(&optional, &required, &["changed-attribute 1: `r` now requires the attribute `v`"]);
    expect(&attribute("type='xs:int' default='1'"), &required, &["changed-attribute 1"]);
    expect(
        &optional,
        &root("", ""),
        &["changed-attribute 1: `r` no longer allows the attribute `v`"],
    );
    expect(&optional, &root("<xs:anyAttribute processContents='skip'/>", ""), &[]);
    expect(&optional, &attribute("type='xs:long'"), &[]);
    expect(&optional, &attribute("type='xs:short'"), &["narrowed-value 1"]);
    expect(
        &optional,
        &attribute("type='xs:int' fixed='3'"),
        &["narrowed-value 1: attribute `v` of `r` is now fixed"],
    );
}

#[test]
fn a_difference_in_spelling_alone_is_found() {
    let patterned = root(
        "<xs:attribute name='v'><xs:simpleType><xs:restriction base='xs:boolean'>\
         <xs:pattern value='true|false'/></xs:restriction></xs:simpleType></xs:attribute>",
        "",
    );
    expect(&attribute("type='xs:boolean'"), &patterned, &["narrowed-value 1"]);
}

#[test]
fn text_nil_and_roots() {
    expect(
        &root("", "").replace("<xs:complexType>", "<xs:complexType mixed='true'>"),
        &root("", ""),
        &["narrowed-value 1"],
    );
    let element = |rest: &str| format!("<xs:element name='r' type='xs:int' {rest}/>");
    expect(&element("nillable='true'"), &element(""), &["no-longer-nillable 1"]);
    expect(
        &element("default='1'"),
        &element(""),
        &["narrowed-value 1: `r` no longer accepts \"\""],
    );
    expect(&element(""), &element("default='1' nillable='true'"), &[]);
    expect(&element(""), &element("abstract='true'"), &["removed-root 1"]);
}

#[test]
fn one_edit_of_a_shared_type_is_one_break() {
    let schema = |length: u8| {
        root("<xs:attribute name='a' type='Code'/><xs:attribute name='b' type='Code'/>", "")
            + &format!(
                "<xs:simpleType name='Code'><xs:restriction base='xs:string'>\
                 <xs:maxLength value='{length}'/></xs:restriction></xs:simpleType>"
            )
    };
    expect(&schema(5), &schema(3), &["narrowed-value 1"]);
}

#[test]
fn a_renamed_type_is_a_break_of_its_own_kind() {
    let schema =
        |name: &str| format!("<xs:element name='r' type='{name}'/><xs:complexType name='{name}'/>");
    expect(&schema("Old"), &schema("New"), &["xsi-type 1: type `Old` is gone"]);
    let ignoring = Options { ignored: vec![Kind::XsiType], ..Options::default() };
    assert!(lines(&compared(&schema("Old"), &schema("New"), ignoring)).is_empty());
}

#[test]
fn derived_types_are_compared_too() {
    let schema = |datatype: &str| {
        format!(
            "<xs:element name='r' type='Base'/><xs:complexType name='Base' abstract='true'/>\
             <xs:complexType name='Derived'><xs:complexContent><xs:extension base='Base'>\
             <xs:attribute name='v' type='{datatype}'/></xs:extension></xs:complexContent></xs:complexType>"
        )
    };
    expect(
        &schema("xs:int"),
        &schema("xs:byte"),
        &["narrowed-value 1: attribute `v` of type `Derived`"],
    );
}

#[test]
fn namespaces_can_be_mapped() {
    let schema = |namespace: &str, datatype: &str| {
        format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' targetNamespace='{namespace}'>{}</xs:schema>",
            attribute(&format!("type='{datatype}'"))
        )
    };
    let old = schema("urn:1", "xs:int");
    expect(&old, &schema("urn:2", "xs:int"), &["removed-root 1"]);
    let mapped = || Options {
        namespaces: vec![(Symbol::new("urn:1"), Symbol::new("urn:2"))],
        ..Options::default()
    };
    assert!(lines(&compared(&old, &schema("urn:2", "xs:int"), mapped())).is_empty());
    let found = &compared(&old, &schema("urn:2", "xs:byte"), mapped()).breaks[0];
    assert_eq!(found.mapped_xml.as_deref(), Some(&*found.xml.replace("urn:1", "urn:2")));
}

#[test]
fn assertions_are_proved_refuted_or_named() {
    let schema = |assertion: &str| {
        root(
            &format!(
                "<xs:sequence><xs:element name='a' type='xs:int' maxOccurs='3'/></xs:sequence>{assertion}"
            ),
            "",
        )
    };
    let asserting = |test: &str| schema(&format!("<xs:assert test='{test}'/>"));
    expect(&schema(""), &asserting("count(a) le 3"), &[]);
    expect(&schema(""), &asserting("count(a) le 2"), &["added-assertion 4"]);
    expect(&schema(""), &asserting("not(a[1] gt a[2])"), &["added-assertion 3"]);
    expect(&schema(""), &asserting("sum(a) mod 7 ne 5"), &["added-assertion 2"]);
    expect(&schema(""), &asserting("sum(a) * sum(a) ge 0"), &["undecided"]);
}

#[test]
fn a_break_is_shown_below_parents_that_the_new_schema_still_allows() {
    let dtd = |body: &str, attributes: &str| {
        format!("<!ELEMENT body ({body})*><!ELEMENT p (a*)><!ELEMENT a EMPTY>{attributes}")
    };
    expect(
        &dtd("p | a", "<!ATTLIST a target CDATA #IMPLIED>"),
        &dtd("p", ""),
        &["changed-attribute 3: `a` no longer allows the attribute `target`", "changed-content 2"],
    );
}
