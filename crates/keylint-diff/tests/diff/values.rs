//! Fixed and default values, assertions on values, and names that must be declared.

use crate::{breaks, expect, newer, restriction, root, sequence};

#[test]
fn fixed_text_in_mixed_and_untyped_content() {
    let mixed = |value: &str| {
        format!("<xs:element name='r' {value}><xs:complexType mixed='true'/></xs:element>")
    };
    breaks(&mixed("fixed='a'"), &mixed("fixed='b'"), "narrowed-value 1");
    breaks(&mixed("default='a'"), &mixed("fixed='a'"), "narrowed-value 1");
    expect(&mixed("fixed='a'"), &mixed("default='b'"), &[]);
    let untyped = |value: &str| format!("<xs:element name='r' {value}/>");
    breaks(&untyped("fixed='a'"), &untyped("fixed='b'"), "narrowed-value 1");
}

#[test]
fn a_default_must_suit_the_type_that_xsi_type_names() {
    let schema = |value: &str| format!("<xs:element name='r' type='xs:string' {value}/>");
    breaks(&schema("default='a'"), &schema("default='a b'"), "xsi-type 1");
    let untyped = |value: &str| format!("<xs:element name='r' {value}/><xs:complexType name='E'/>");
    breaks(&untyped(""), &untyped("default='a'"), "xsi-type 1");
}

#[test]
fn each_type_reads_a_fixed_value_in_its_own_way() {
    let schema = |base: &str| {
        "<xs:element name='r' type='xs:string' fixed='a'/>".to_owned() + &restriction("T", base, "")
    };
    breaks(&schema("xs:token"), &schema("xs:string"), "xsi-type 1");
}

#[test]
fn booleans_and_names_can_be_fixed() {
    let schema = |rest: &str| root(&format!("<xs:attribute name='v' {rest}/>"), "");
    let boolean = |value: &str| schema(&format!("type='xs:boolean' {value}"));
    breaks(&boolean(""), &boolean("fixed='true'"), "narrowed-value 1");
    expect(&boolean("fixed='1'"), &boolean("fixed='true'"), &[]);
    let name = |uri: &str| schema(&format!("type='xs:QName' fixed='p:a' xmlns:p='{uri}'"));
    breaks(&name("urn:1"), &name("urn:2"), "narrowed-value 1");
}

#[test]
fn assertions_on_items_and_members_count() {
    for wrapper in ["<xs:list itemType='T'/>", "<xs:union memberTypes='T xs:date'/>"] {
        let schema = |test: &str| {
            root(
                &format!(
                    "<xs:attribute name='v'><xs:simpleType>{wrapper}</xs:simpleType></xs:attribute>"
                ),
                "",
            ) + &restriction("T", "xs:int", &format!("<xs:assertion test='{test}'/>"))
        };
        breaks(&schema("true()"), &schema("$value = 1"), "narrowed-value 1");
        expect(&schema("$value=1"), &schema("($value = 1)"), &[]);
    }
}

#[test]
fn a_new_default_must_pass_the_assertions() {
    let schema = |value: &str| {
        root(&format!("<xs:attribute name='v' type='T' {value}/>"), "")
            + &restriction("T", "xs:int", "<xs:assertion test='$value = 1'/>")
    };
    breaks(&schema(""), &schema("default='2'"), "narrowed-value 1");
}

#[test]
fn an_entity_value_must_name_an_unparsed_entity() {
    let dtd =
        |kind: &str, rest: &str| format!("<!ELEMENT r EMPTY><!ATTLIST r v {kind} #REQUIRED>{rest}");
    breaks(&dtd("(a)", ""), &dtd("ENTITY", ""), "narrowed-value 1");
    let picture = "<!NOTATION n SYSTEM 'n'><!ENTITY picture SYSTEM 'p' NDATA n>";
    breaks(&dtd("ENTITY", picture), &dtd("ENTITY", ""), "narrowed-value 1");
    expect(&dtd("ENTITY", ""), &dtd("ENTITY", picture), &[]);
}

#[test]
fn a_notation_value_must_name_a_notation() {
    let schema =
        |rest: &str| newer(&(root("<xs:attribute name='v' type='xs:NOTATION'/>", "") + rest));
    let (one, other) = ("<xs:notation name='a' public='a'/>", "<xs:notation name='b' public='b'/>");
    breaks(&schema(&format!("{one}{other}")), &schema(one), "narrowed-value 1");
}

#[test]
fn documents_may_refer_to_parsed_entities() {
    let dtd = |entity: &str| format!("<!ELEMENT r (#PCDATA)><!ATTLIST r v (a|b) #IMPLIED>{entity}");
    let entity = |text: &str| dtd(&format!("<!ENTITY e '{text}'>"));
    breaks(&entity("a"), &dtd(""), "changed-entity 1: the entity `&e;` is no longer declared");
    breaks(&entity("a"), &entity("c"), "changed-entity 1: the entity `&e;` has another text");
    expect(&entity("(c) 1999"), &entity("(c) 2000"), &[]);
    expect(&dtd(""), &entity("a"), &[]);
}

#[test]
fn a_type_may_declare_xsi_type_itself() {
    let import = "<xs:import namespace='http://www.w3.org/2001/XMLSchema-instance'/>";
    let required = "<xs:attribute ref='i:type' use='required' \
                    xmlns:i='http://www.w3.org/2001/XMLSchema-instance'/>";
    breaks(&root("", ""), &(import.to_owned() + &root(required, "")), "changed-attribute 1");

    let typed = |most: &str| {
        format!(
            "{import}<xs:element name='r' type='T'/><xs:complexType name='T'><xs:sequence>\
             <xs:element name='e' maxOccurs='{most}'/></xs:sequence>{required}</xs:complexType>"
        )
    };
    breaks(&typed("2"), &typed("1"), "changed-content 3");
}

#[test]
fn a_nil_element_that_loses_its_declaration_needs_content() {
    let old = sequence("<xs:element name='e' type='xs:int' nillable='true'/>", "");
    breaks(&old, &sequence("<xs:any processContents='lax'/>", ""), "xsi-type 2");
}
