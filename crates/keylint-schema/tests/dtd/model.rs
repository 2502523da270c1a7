use keylint_datatypes::{NoNamespaces, Role};
use keylint_source::dtd::Entity;
use keylint_source::{ProblemKind, Span};

use super::*;

fn place(schema: &Schema, span: Span) -> String {
    let file = schema.sources.file(span.file);
    let position = file.position(span.start);
    format!(
        "{}:{}:{} {}",
        file.path.display(),
        position.line,
        position.column,
        schema.sources.text(span)
    )
}

fn roots(schema: &Schema) -> Vec<String> {
    schema.default_roots().iter().map(|&id| schema[id].name.to_string()).collect()
}

#[test]
fn every_kind_of_content() {
    let schema = clean(&[(
        "a.dtd",
        "<?xml encoding='UTF-8'?><!ELEMENT doc ( p:e , ( text|mixed )+ , gone? )* >
         <!ELEMENT p:e EMPTY> <?tool x?> <!ELEMENT text (#PCDATA)*> <!-- <!ELEMENT gone ANY> -->
         <!ELEMENT mixed ( #PCDATA | text|p:e )*> <!ELEMENT größe ANY>",
    )]);
    assert_eq!(content(&schema, "doc"), "(p:e,(text|mixed)+,!gone?)*");
    assert_eq!(content(&schema, "p:e"), "EMPTY");
    assert_eq!(content(&schema, "text"), "text");
    assert_eq!(content(&schema, "mixed"), "mixed (text|p:e)*");
    assert_eq!(content(&schema, "größe"), "mixed (doc|p:e|text|mixed|größe)*");
    assert_eq!(roots(&schema), ["doc", "größe"]);
}

#[test]
fn every_kind_of_attribute() {
    let schema = clean(&[(
        "a.dtd",
        "<!ATTLIST a c CDATA #IMPLIED i ID #REQUIRED r IDREF #IMPLIED rs IDREFS #IMPLIED
           e ENTITY #IMPLIED es ENTITIES #IMPLIED t NMTOKEN #IMPLIED ts NMTOKENS #IMPLIED>
         <!ELEMENT a ANY> <!ATTLIST a n NOTATION (png) #IMPLIED v (1|b) #IMPLIED c ID #REQUIRED>
         <!NOTATION png PUBLIC 'PNG'> <!NOTATION gif PUBLIC 'GIF' 'viewer'>",
    )]);
    let samples = ["", "p:x", " png ", "1", "x  y", "1 y", "a&b"];
    let expected: [(&str, Option<Role>, &[&str]); 10] = [
        ("c", None, &samples),
        ("i", Some(Role::Id), &["p:x", " png "]),
        ("r", Some(Role::IdRef), &["p:x", " png "]),
        ("rs", Some(Role::IdRef), &["p:x", " png ", "x  y"]),
        ("e", Some(Role::Entity), &["p:x", " png "]),
        ("es", Some(Role::Entity), &["p:x", " png ", "x  y"]),
        ("t", None, &["p:x", " png ", "1"]),
        ("ts", None, &["p:x", " png ", "1", "x  y", "1 y"]),
        ("n", None, &[" png "]),
        ("v", None, &["1"]),
    ];
    let uses = &type_of(&schema, "a").attributes;
    assert_eq!(uses.len(), expected.len());
    for (used, (name, role, accepted)) in uses.iter().zip(expected) {
        let attribute = &schema[used.attribute];
        let datatype = schema.datatype(attribute.type_id).unwrap();
        assert_eq!((&*attribute.name.local, used.required), (name, name == "i"));
        assert_eq!(
            [Role::Id, Role::IdRef, Role::Entity].into_iter().find(|&r| datatype.holds(r)),
            role
        );
        let valid: Vec<_> =
            samples.into_iter().filter(|s| datatype.check(s, &NoNamespaces).is_ok()).collect();
        assert_eq!(valid, accepted, "{name}");
    }
}

#[test]
fn defaults_are_normalised_and_expanded() {
    let schema = clean(&[(
        "a.dtd",
        "<!ENTITY e 'x&#10;y'> <!ELEMENT a EMPTY>
         <!ATTLIST a b CDATA ' &e;\r\n%no;&#10;' c NMTOKENS #FIXED ' &e; '>",
    )]);
    let values = type_of(&schema, "a").attributes.iter().map(|used| used.value.as_ref().unwrap());
    let values: Vec<_> = values.map(|value| (&*value.lexical, value.fixed)).collect();
    assert_eq!(values, [(" x y %no;\n", false), ("x y", true)]);
}

#[test]
fn conditional_sections_nest_and_the_first_entity_wins() {
    let schema = clean(&[(
        "a.dtd",
        "<!ENTITY % on 'INCLUDE'> <!ENTITY % off ' IGNORE '> <!ENTITY % on 'IGNORE'>
         <![%off;[ <!ENTITY % body 'no'> <![ INCLUDE [ %undeclared; ' ]]> <!junk ]]>
         <![ %on; [ <![INCLUDE[ <!ENTITY % body 'b,b'> ]]>]]> <!ENTITY % body 'late'>
         <!ENTITY % digits '&#38;#38;#x4'> <!ENTITY letter '%digits;1;'>
         <!ELEMENT a (%body;)> <!ELEMENT b EMPTY>",
    )]);
    assert_eq!(content(&schema, "a"), "(b,b)");
    assert_eq!(schema.dtd.entities.get("letter"), Some(&Entity::Internal("&#x41;".into())));
}

#[test]
fn spans_are_in_the_file_that_holds_the_text() {
    let schema = clean(&[
        (
            "main.dtd",
            "<!ENTITY % p 'x:'>\r\n<!ENTITY % m SYSTEM 'lib/m.mod'>%m;\r\n<!ELEMENT a\r\n (%model;)>",
        ),
        (
            "lib/m.mod",
            "<?xml version='1.0'?>\n<!ENTITY % n SYSTEM 'n.ent'>%n;\n<!ELEMENT %name; EMPTY>",
        ),
        ("lib/n.ent", "<!ENTITY % name '%p;é'>\r<!ENTITY % model 'a?,\r\n %name;'>"),
    ]);
    assert_eq!(content(&schema, "a"), "(a?,x:é)");
    let leaves = schema.leaves(schema.particle(element(&schema, "a").type_id).unwrap());
    assert_eq!(place(&schema, element(&schema, "a").span), "main.dtd:3:1 <!ELEMENT a");
    assert_eq!(place(&schema, element(&schema, "x:é").span), "lib/m.mod:3:1 <!ELEMENT %name;");
    assert_eq!(place(&schema, leaves[0].span), "lib/n.ent:2:19 a");
    assert_eq!(place(&schema, leaves[1].span), "lib/n.ent:1:21 é");
}

#[test]
fn a_doctype_names_the_root_and_its_subset_comes_first() {
    let schema = clean(&[
        (
            "a.xml",
            "<!DOCTYPE b SYSTEM 'a.dtd' [<!ENTITY % c 'a?'> <!ENTITY i SYSTEM 'i' NDATA png>]><b>&<",
        ),
        (
            "a.dtd",
            "<!ENTITY % c 'b'> <!ELEMENT top (b)> <!ELEMENT a EMPTY> <!ELEMENT b (%c;)> <!NOTATION png SYSTEM ''>",
        ),
    ]);
    assert_eq!((content(&schema, "b"), roots(&schema)), ("(a?)".to_owned(), vec!["b".to_owned()]));
    assert_eq!(schema.dtd.entities.get("i"), Some(&Entity::Unparsed));
}

#[test]
fn public_identifiers_go_through_catalogs() {
    let mut loader = Loader::new();
    for (name, text) in [
        ("main.dtd", "<!ENTITY % m PUBLIC '-//M//EN' 'http://a.invalid/m'> %m;"),
        ("lib/c.xml", "<catalog><public publicId='-//M//EN' uri='m.mod'/></catalog>"),
        ("lib/m.mod", "<!ELEMENT a EMPTY>"),
    ] {
        loader.set_overlay(Path::new(name), text.to_owned());
    }
    let load =
        |loader: &Loader| load(loader, Path::new("main.dtd"), &LoadOptions::default()).unwrap();
    let problems = load(&loader).problems;
    assert_eq!((problems.len(), problems[0].kind), (1, ProblemKind::Unresolved));
    assert!(problems[0].help.as_ref().unwrap().contains("--catalog"));
    loader.add_catalog(Path::new("lib/c.xml")).unwrap();
    assert_eq!(content(&load(&loader), "a"), "EMPTY");
}

#[test]
fn a_missing_module_may_declare_anything() {
    let schema = dtd("<!ENTITY % m SYSTEM 'gone.mod'> %m; <!ENTITY % derived '%theirs;'>
         <!ELEMENT a (b, c)> <!ELEMENT b (%derived;)> <![%switch;[ <!ELEMENT c EMPTY> ]]>
         <!ATTLIST a x CDATA '&theirs;' n NOTATION (png) #IMPLIED> <!ATTLIST b %common;>");
    let kinds: Vec<_> = schema.problems.iter().map(|problem| problem.kind).collect();
    assert_eq!(kinds, [ProblemKind::Unresolved]);
    assert_eq!((&*content(&schema, "a"), &*content(&schema, "b")), ("(b,~c)", "mixed ~"));
    assert!(schema.dtd.is_incomplete && type_of(&schema, "a").has_unresolved_attributes);
}

#[test]
fn the_text_decides_the_language_before_the_name() {
    let xsd = "<!DOCTYPE s:schema []><s:schema xmlns:s='http://www.w3.org/2001/XMLSchema'/>";
    let is_dtd = |name, text| try_load(&[(name, text)]).unwrap().language == Language::Dtd;
    assert!(is_dtd("-", "<!-- a --><!ELEMENT a ANY>") && is_dtd("a.xsd", "<!ELEMENT a ANY>"));
    assert!(is_dtd("a.DTD", "") && is_dtd("a.mod", "%a;") && is_dtd("a", "<!DOCTYPE a><a/>"));
    assert!(!is_dtd("a.xml", xsd) && !is_dtd("a.dtd", xsd) && !is_dtd("a.xsd", "<!-- a"));
}
