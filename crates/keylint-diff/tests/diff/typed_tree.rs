//! Changes to what unchanged constraints, IDs, assertions and alternatives read.

use keylint_diff::{Kind, Options};

use crate::{
    breaks, compared, constraint, expect, lines, many, newer, restriction, root, sequence,
};

fn attribute(rest: &str) -> String {
    format!("<xs:attribute name='v' {rest}/>")
}

#[test]
fn a_default_can_make_a_field_match_twice() {
    let schema = |value: &str| {
        let inner = format!("<xs:sequence>{}</xs:sequence>", many("f", &attribute(value)));
        let outer =
            format!("<xs:element name='e'><xs:complexType>{inner}</xs:complexType></xs:element>");
        sequence(&outer, &constraint("unique", "e", "f/@v"))
    };
    breaks(&schema(""), &schema("default='1'"), "stricter-constraint 4");
}

#[test]
fn two_harmless_changes_can_break_together() {
    let schema = |datatype: &str, value: &str| {
        let one = |name: &str, rest: &str| {
            let attribute = attribute(&format!("type='xs:{datatype}' {rest}"));
            format!(
                "<xs:element name='{name}'><xs:complexType>{attribute}</xs:complexType></xs:element>"
            )
        };
        sequence(&(one("e", value) + &one("f", "use='required'")), &constraint("unique", "*", "@v"))
    };
    expect(&schema("int", ""), &schema("string", ""), &[]);
    breaks(&schema("int", ""), &schema("string", "default='1'"), "stricter-constraint 3");
}

#[test]
fn a_retyped_node_can_meet_one_that_stayed() {
    let schema = |datatype: &str| {
        let particles =
            many("a", &attribute(datatype)) + &many("b", &attribute("type='xs:string'"));
        sequence(&particles, &constraint("unique", "*", "@v"))
    };
    breaks(&schema("type='xs:int'"), &schema("type='xs:string'"), "stricter-constraint 3");
}

#[test]
fn a_type_that_only_xsi_type_names_can_merge_values() {
    let schema = |declared: &str, base: &str| {
        let element = format!("<xs:element name='e' type='{declared}' maxOccurs='unbounded'/>");
        sequence(&element, &constraint("unique", "e", ".")) + &restriction("T", base, "")
    };
    let (old, new) = (schema("xs:string", "xs:string"), schema("xs:string", "xs:token"));
    breaks(&old, &new, "xsi-type 3: the values that unique `k` reads");
    let ignoring = Options { ignored: vec![Kind::XsiType], ..Options::default() };
    assert_eq!(lines(&compared(&old, &new, ignoring)), [""; 0]);
    expect(&schema("xs:token", "xs:token"), &schema("xs:string", "xs:token"), &[]);
}

#[test]
fn a_wildcard_can_hide_a_field_or_reveal_one() {
    let schema = |kind: &str, process: &str| {
        let wildcard = format!("<xs:anyAttribute processContents='{process}'/>");
        sequence(&many("e", &wildcard), &constraint(kind, "e", "@v"))
    };
    breaks(&schema("key", "lax"), &schema("key", "skip"), "stricter-constraint 2");
    breaks(&schema("unique", "skip"), &schema("unique", "lax"), "stricter-constraint 3");
    expect(&schema("unique", "lax"), &schema("unique", "skip"), &[]);
}

#[test]
fn a_skipped_element_offers_no_key_and_no_id() {
    let schema = |process: &str, types: [&str; 2], constraints: &str| {
        let particles = format!(
            "<xs:element name='to' type='{}'/><xs:any processContents='{process}'/>",
            types[0]
        );
        sequence(&particles, constraints)
            + &format!(
                "<xs:element name='e'><xs:complexType>{}</xs:complexType></xs:element>",
                attribute(types[1])
            )
    };
    let keyed = constraint("key", "e", "@v") + &constraint("keyref", "to", ".");
    for (types, constraints) in
        [(["xs:int", "type='xs:int'"], &*keyed), (["xs:IDREF", "type='xs:ID'"], "")]
    {
        let [old, new] = ["strict", "skip"].map(|process| schema(process, types, constraints));
        breaks(&old, &new, "stricter-constraint 3");
    }
}

#[test]
fn ids_come_from_defaults_members_and_text() {
    let schema = |rest: &str| {
        let none = restriction("None", "xs:NCName", "<xs:enumeration value='none'/>");
        let union = "<xs:simpleType name='U'><xs:union memberTypes='None xs:ID'/></xs:simpleType>";
        newer(&(sequence(&many("e", &attribute(rest)), "") + &none + union))
    };
    breaks(&schema("type='xs:ID'"), &schema("type='xs:ID' default='b'"), "stricter-constraint 3");
    breaks(&schema("type='U'"), &schema("type='xs:ID'"), "stricter-constraint 3");
    expect(&schema("type='xs:ID'"), &schema("type='U'"), &[]);

    let linked = |datatype: &str| {
        let element = format!("<xs:sequence><xs:element name='e' {datatype}/></xs:sequence>");
        root(&(element + &attribute("type='xs:IDREF'")), "")
    };
    breaks(&linked("type='xs:ID'"), &linked(""), "stricter-constraint 2");
    let top = |datatype: &str| newer(&format!("<xs:element name='r' type='{datatype}'/>"));
    breaks(&top("xs:NCName"), &top("xs:ID"), "narrowed-value 1: `r` now holds an ID");
}

#[test]
fn a_list_of_names_can_become_references() {
    let schema = |item: &str| {
        root(
            &format!(
                "<xs:attribute name='v'><xs:simpleType><xs:list itemType='{item}'/></xs:simpleType></xs:attribute>"
            ),
            "",
        )
    };
    breaks(&schema("xs:NCName"), &schema("xs:IDREF"), "stricter-constraint 1");
}

#[test]
fn assertions_are_compared_with_their_prefixes_resolved() {
    let schema = |prefix: &str, uri: &str| {
        let assertion = format!("<xs:assert test='{prefix}:u' xmlns:{prefix}='{uri}'/>");
        root(&format!("<xs:sequence><xs:any processContents='skip'/></xs:sequence>{assertion}"), "")
    };
    breaks(&schema("p", "urn:1"), &schema("p", "urn:2"), "added-assertion 2");
    expect(&schema("p", "urn:1"), &schema("q", "urn:1"), &[]);
}

#[test]
fn an_unchanged_assertion_can_read_a_changed_tree() {
    let schema = |test: &str, [a, b]: [&str; 2]| {
        let children = format!("<xs:element name='a' {a}/><xs:element name='b' {b}/>");
        root(&format!("<xs:sequence>{children}</xs:sequence><xs:assert test='{test}'/>"), "")
    };
    let (int, string) = ("type='xs:int' block='#all'", "type='xs:string' block='#all'");
    breaks(&schema("a eq 1", [int, int]), &schema("a eq 1", [string, int]), "added-assertion 3");
    let opaque = "a * a mod 7 ne 3 and exists(b)";
    let ignoring = Options { ignored: vec![Kind::XsiType], ..Options::default() };
    let found = compared(&schema(opaque, [int, int]), &schema(opaque, [int, string]), ignoring);
    assert_eq!(lines(&found), [""; 0]);

    let absent = |value: &str| root(&(attribute(value) + "<xs:assert test='not(@v)'/>"), "");
    breaks(&absent(""), &absent("default='a'"), "added-assertion 1");
}

#[test]
fn alternatives_are_compared_by_what_their_tests_see() {
    let schema = |inheritable: &str, tests: [&str; 2]| {
        let alternatives = tests.map(|test| format!("<xs:alternative {test}/>")).concat();
        let element = format!("<xs:element name='e' type='Open'>{alternatives}</xs:element>");
        root(
            &format!(
                "<xs:sequence>{element}</xs:sequence>{}",
                attribute(&format!("use='required' {inheritable}"))
            ),
            "",
        ) + "<xs:complexType name='Open'><xs:attribute name='x'/><xs:attribute name='y'/></xs:complexType>\
               <xs:complexType name='Firm'><xs:complexContent><xs:restriction base='Open'>\
               <xs:attribute name='y' use='required'/></xs:restriction></xs:complexContent></xs:complexType>"
    };
    let on_v = ["test='@v' type='Firm'", "type='Open'"];
    breaks(&schema("", on_v), &schema("inheritable='true'", on_v), "changed-attribute 2");
    let with = |test| schema("", [test, "type='Open'"]);
    let (narrow, wide) = ("test='@x = \"a\"' type='Firm'", "test='@x' type='Firm'");
    breaks(&with(narrow), &with(wide), "changed-attribute 2");
    expect(&with(wide), &with(narrow), &[]);
}

#[test]
fn a_duration_of_a_wider_type_cannot_be_ordered() {
    let schema = |datatype: &str| {
        let assertion = "<xs:assert test='not(@v) or @v ge @v'/>";
        root(&(attribute(&format!("type='xs:{datatype}'")) + assertion), "")
    };
    breaks(&schema("dayTimeDuration"), &schema("duration"), "added-assertion 1");
}

#[test]
fn a_new_id_does_not_keep_the_default_of_its_old_type() {
    let schema = |a: &str, b: &str, constraints: &str| {
        sequence(&(many("a", &attribute(a)) + &many("b", &attribute(b))), constraints)
    };
    let keyed = constraint("key", "a", "@v") + &constraint("keyref", "b", "@v");
    let old = schema("type='xs:NCName' default='x'", "type='xs:NCName'", &keyed);
    breaks(&old, &schema("type='xs:ID'", "type='xs:IDREF'", ""), "stricter-constraint 3");
}
