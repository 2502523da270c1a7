//! Each feature that candidates are meant to try is seen in a valid one.

use keylint_budget::Budget;
use keylint_generate::{Focus, Generator};
use keylint_schema::Schema;
use keylint_source::Name;
use keylint_validate::{Options, Validator};

use crate::{ANY_NUMBER, ample, constraint, record, root, roots, schema};

const CANDIDATES: usize = 1500;

/// Each of `wanted` is a list of texts, split by `…`, that one valid candidate holds in order.
#[track_caller]
fn assert_produced_with(schema: &Schema, focus: &Focus, wanted: &[&str]) {
    let (generator, validator, budget) = (Generator::new(schema), Validator::new(schema), ample());
    let options = Options { roots: &roots(schema), ..Options::default() };
    let (mut missing, mut valid, mut drawn) = (wanted.to_vec(), 0, 0);
    for xml in generator.candidates(&options, focus, 1, &budget).take(CANDIDATES) {
        drawn += 1;
        if validator.validate_text(&xml, &options).unwrap().is_valid() {
            valid += 1;
            let holds = |parts: &str| {
                parts
                    .split('…')
                    .try_fold(&*xml, |rest, part| Some(rest.split_once(part)?.1))
                    .is_some()
            };
            missing.retain(|parts| !holds(parts));
        }
        if missing.is_empty() && drawn >= 100 {
            break;
        }
    }
    assert!(missing.is_empty(), "never produced: {missing:?}");
    assert!(valid * 10 >= drawn * 6, "only {valid} of {drawn} are valid");
}

#[track_caller]
fn assert_produced(text: &str, wanted: &[&str]) {
    assert_produced_with(&schema(text), &Focus::default(), wanted);
}

/// `r` holds any number of `e`, declared with these attributes and this content.
fn repeated(attributes: &str, content: &str) -> String {
    root(
        &format!(
            "<xs:sequence><xs:element name='e' {ANY_NUMBER} {attributes}>{content}</xs:element></xs:sequence>"
        ),
        "",
    )
}

fn restriction(base: &str, facets: &str) -> String {
    format!(
        "<xs:simpleType><xs:restriction base='{base}'>{facets}</xs:restriction></xs:simpleType>"
    )
}

#[test]
fn xsi_type_names_the_declared_type_and_built_in_ones() {
    let wanted =
        ["\"xs:string\"", "\"xs:ID\"", "\"xs:token\"", "\"xs:IDREF\"", "<!ENTITY…\"xs:ENTITY\""];
    assert_produced(&repeated("type='xs:string'", ""), &wanted);
}

#[test]
fn xsi_type_names_derived_types_members_and_any_type() {
    let types = "<xs:complexType name='base'><xs:attribute name='a'/></xs:complexType>
        <xs:complexType name='more'><xs:complexContent><xs:extension base='base'/></xs:complexContent></xs:complexType>
        <xs:complexType name='less'><xs:complexContent><xs:restriction base='base'/></xs:complexContent></xs:complexType>
        <xs:simpleType name='either'><xs:union memberTypes='xs:date xs:boolean'/></xs:simpleType>";
    assert_produced(&(repeated("type='base'", "") + types), &["\"more\"", "\"less\"", "\"base\""]);
    assert_produced(
        &(repeated("type='either'", "") + types),
        &["\"xs:date\"", "<e>2024-", "<e>true<"],
    );
    assert_produced(&(repeated("", "") + types), &["\"more\"", "\"xs:int\"", "\"either\""]);
}

#[test]
fn nil_and_defaults() {
    let wanted = [
        "xsi:nil=\"true\"/>",
        "xsi:nil=\"false\"",
        "<e/>",
        "<e>7</e>",
        "<e xsi:type=\"xs:short\"/>",
    ];
    assert_produced(&repeated("type='xs:int' nillable='true' default='7'", ""), &wanted);
    let attribute =
        "<xs:complexType><xs:attribute name='a' type='xs:int' fixed='7'/></xs:complexType>";
    assert_produced(
        &repeated("", attribute),
        &["<e/>", "a=\"7\"", "a=\"07\"", "xsi:schemaLocation", "xsi:noName"],
    );
    assert_produced(&repeated("fixed='x'", ""), &["<e/>", "<e>x</e>"]);
}

#[test]
fn other_spellings_and_collisions() {
    assert_produced(
        &repeated("type='xs:decimal'", ""),
        &[">01<", ">+1<", "> 1 <", ">1.0<", ">2<…>2<"],
    );
    assert_produced(&repeated("type='xs:boolean'", ""), &[">1<", ">true<", ">0<"]);
    assert_produced(&repeated("type='xs:dateTime'", ""), &["Z<", "+00:00<", "+01:00<", ":00:00<"]);
    assert_produced(&repeated("type='xs:QName'", ""), &[">a<", "\"urn:example\"…:a<"]);
}

#[test]
fn facet_bounds_and_lists() {
    let range =
        restriction("xs:int", "<xs:minExclusive value='40'/><xs:maxInclusive value='900'/>");
    assert_produced(&repeated("", &range), &[">41<", ">900<"]);
    assert_produced(
        &repeated("", &restriction("xs:string", "<xs:maxLength value='9'/>")),
        &[">aaaaaaaaa<"],
    );
    assert_produced(
        &repeated("", &restriction("xs:string", "<xs:pattern value='x[0-2]|yy'/>")),
        &[">x2<", ">yy<"],
    );
    let list = "<xs:simpleType><xs:list itemType='xs:boolean'/></xs:simpleType>";
    assert_produced(&repeated("", list), &["<e/>", ">true<", ">true false<"]);
}

#[test]
fn mixed_text_orders_substitutes_and_recursion() {
    let all =
        "<xs:all><xs:element name='a' type='xs:int'/><xs:element name='b' type='xs:int'/></xs:all>";
    assert_produced(&root(all, ""), &["<a…<b", "<b…<a"]);
    let text = "<xs:element name='r'><xs:complexType mixed='true'><xs:sequence>
        <xs:element ref='head' minOccurs='0'/><xs:element ref='r' minOccurs='0'/></xs:sequence></xs:complexType></xs:element>
        <xs:element name='head' type='xs:int' abstract='true'/><xs:element name='member' substitutionGroup='head'/>";
    assert_produced(text, &["<r>a<", "<member", "<r…<r…<r…<r"]);
}

#[test]
fn wildcard_content() {
    let with = |process: &str| {
        let content = format!(
            "<xs:sequence><xs:element name='s' type='xs:int'/><xs:any processContents='{process}' {ANY_NUMBER}/></xs:sequence>
             <xs:anyAttribute processContents='{process}'/>"
        );
        schema(
            &(root(&content, "")
                + "<xs:element name='g' type='xs:int'/><xs:attribute name='h' type='xs:int'/>"),
        )
    };
    let focus = Focus { names: vec![Name::new("", "wanted")], ..Focus::default() };
    let undeclared = ["<wanted", " wanted=", ":extension", "<s…<s"];
    assert_produced_with(
        &with("skip"),
        &focus,
        &[&undeclared[..], &["<g>a<", " h=\"a\""]].concat(),
    );
    assert_produced_with(
        &with("lax"),
        &focus,
        &[&undeclared[..], &["<g>1<", " h=", "<wanted xsi:type"]].concat(),
    );
    assert_produced_with(&with("strict"), &focus, &["<g>", " h=", "<wanted xsi:type"]);
}

#[test]
fn open_content() {
    let content = "<xs:openContent><xs:any namespace='urn:o' processContents='skip'/></xs:openContent>
        <xs:sequence><xs:element name='a' type='xs:int'/><xs:element name='b' type='xs:int'/></xs:sequence>";
    assert_produced(&root(content, ""), &[":ext…<a", "<a…:ext…<b", "<b…:ext"]);
}

#[test]
fn alternatives_and_inherited_attributes() {
    let content = "<xs:sequence><xs:element name='e' maxOccurs='3'>
          <xs:alternative test=\"@kind = 'day'\" type='xs:date'/><xs:alternative test=\"@kind = 'flag'\" type='xs:boolean'/>
          <xs:alternative type='xs:hexBinary'/></xs:element></xs:sequence>
        <xs:attribute name='kind' type='xs:string' inheritable='true'/>";
    assert_produced(&root(content, ""), &["\"day\"…>2024-", "\"flag\"…>true<", ">0A<"]);
}

#[test]
fn ids_in_unions_lists_and_content() {
    let content = "<xs:sequence><xs:element name='id' type='xs:ID' minOccurs='0'/><xs:element name='to' type='xs:IDREFS' minOccurs='0'/></xs:sequence>
        <xs:attribute name='a' type='xs:ID'/>
        <xs:attribute name='b'><xs:simpleType><xs:union memberTypes='xs:int xs:ID'/></xs:simpleType></xs:attribute>
        <xs:assert test='true()'/>";
    assert_produced(
        &root(content, ""),
        &["a=\"a\" b=\"a\"", "<id>b<…<to>b<", "b=\"1\"", "<to>a a<"],
    );
}

#[test]
fn entities_and_notations() {
    let notation = restriction("xs:NOTATION", "<xs:enumeration value='png'/>");
    let content = format!(
        "<xs:attribute name='e' type='xs:ENTITIES'/><xs:attribute name='n'>{notation}</xs:attribute>"
    );
    assert_produced(
        &(root(&content, "") + "<xs:notation name='png' public='p'/>"),
        &["NDATA…e=\"a", "n=\"png\""],
    );
    let dtd = "<!ELEMENT r (r*)><!NOTATION png SYSTEM 'p'><!ATTLIST r e ENTITY #IMPLIED i ID #IMPLIED to IDREF #IMPLIED>";
    assert_produced(dtd, &["NDATA png…e=", " to="]);
}

#[test]
fn the_focus_finds_a_deep_declaration_and_tries_literals() {
    let level = |n: u32| {
        let others: String =
            (0..8).map(|k| format!("<xs:element name='o{k}' type='xs:int'/>")).collect();
        format!(
            "<xs:complexType name='t{n}'><xs:choice maxOccurs='2'>{others}<xs:element name='d{n}' type='t{}'/></xs:choice></xs:complexType>",
            n + 1
        )
    };
    let levels: String = (0..8).map(level).collect();
    let schema = schema(&format!(
        "<xs:element name='r' type='t0'/>{levels}<xs:simpleType name='t8'><xs:restriction base='xs:int'/></xs:simpleType>"
    ));
    let elements = schema.element_ids().filter(|&id| &*schema[id].name.local == "d7").collect();
    let focus = Focus { elements, literals: vec!["4711".into()], ..Focus::default() };
    assert_produced_with(&schema, &focus, &["<d7>4711<…<d7>4711<"]);
}

#[test]
fn a_disabled_constraint_is_broken_and_the_others_hold() {
    let content = format!(
        "<xs:sequence>{}</xs:sequence>",
        record("e", ANY_NUMBER, &["a:xs:int", "b:xs:int"])
    );
    let constraints =
        constraint("key name='a'", "e", &["@a"]) + &constraint("key name='b'", "e", &["@b"]);
    let schema = schema(&root(&content, &constraints));
    let (generator, validator, budget) =
        (Generator::new(&schema), Validator::new(&schema), ample());
    let options = Options {
        disabled_constraints: &[schema.constraint_ids().next().unwrap()],
        ..Options::default()
    };
    let mut focus = Focus::default();
    focus.add_constraint(&schema.constraints[0]);
    let candidates: Vec<_> = generator.candidates(&options, &focus, 3, &budget).take(100).collect();
    let count = |options| {
        candidates
            .iter()
            .filter(|xml| validator.validate_text(xml, options).unwrap().is_valid())
            .count()
    };
    assert_eq!(count(&options), 100);
    assert!(count(&Options::default()) < 70);
}

#[test]
fn a_local_root_the_seed_and_the_budget() {
    let schema = schema(&repeated("type='xs:int'", ""));
    let local = schema.element_ids().find(|&id| !schema[id].is_global).unwrap();
    let (generator, focus) = (Generator::new(&schema), Focus::default());
    let options = Options { roots: &[local], ..Options::default() };
    let draw = |seed| {
        generator
            .candidates(&options, &focus, seed, &Budget::new(5000, None))
            .valid()
            .collect::<Vec<_>>()
    };
    assert!((20..500).contains(&draw(1).len()));
    assert!(draw(1).iter().all(|xml| xml.contains("?>\n<e")));
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
}
