//! Schemas of several files.

use keylint_schema::{TypeKind, load_all, load_text};
use keylint_source::{Name, ProblemKind, Symbol};

use super::*;

fn in_o(body: &str) -> String {
    document("targetNamespace='urn:o'", body)
}

fn sequence_of(name: &str) -> String {
    format!("<sequence><element name='{name}'/></sequence>")
}

#[test]
fn cycles_of_includes_and_imports_load_each_file_once() {
    let schema = files(&[
        ("a.xsd", in_t("<include schemaLocation='sub/b.xsd'/><element name='a'/>")),
        (
            "sub/b.xsd",
            in_t(
                "<include schemaLocation='../a.xsd'/><import namespace='urn:o' schemaLocation='c.xsd'/>",
            ),
        ),
        (
            "sub/c.xsd",
            in_o(
                "<import namespace='urn:t' schemaLocation='./b.xsd'/><element name='c' substitutionGroup='t:a'/>",
            ),
        ),
    ]);
    assert_eq!((messages(&schema), schema.documents.len()), (vec![], 3));
    assert_eq!(element(&schema, "a").substitutes.len(), 1);
}

#[test]
fn a_chameleon_joins_each_namespace_and_its_fault_is_reported_once() {
    let chameleon = "<x:schema xmlns:x='http://www.w3.org/2001/XMLSchema'>
        <x:element name='e' type='T' default='1'/><x:complexType name='T'/></x:schema>";
    let include = "<include schemaLocation='c.xsd'/>";
    let schema = files(&[
        ("a.xsd", in_t(&format!("{include}<import namespace='urn:o' schemaLocation='b.xsd'/>"))),
        ("b.xsd", in_o(include)),
        ("c.xsd", chameleon.to_owned()),
    ]);
    assert_one_problem(&schema, "allows no text", "1");
    assert_eq!(schema[element(&schema, "o:e").type_id].name, Some(Name::new("urn:o", "T")));
    assert_eq!(element(&schema, "t:e").type_id, named_type(&schema, "T"));
}

#[test]
fn redefinitions_stack_and_reach_every_use() {
    let redefine = |file: &str, child: &str| {
        in_t(&format!(
            "<redefine schemaLocation='{file}'>{}</redefine>",
            derived("T", "extension", "T", &sequence_of(child))
        ))
    };
    let original = in_t(&(complex("T", &sequence_of("c")) + "<element name='e' type='t:T'/>"));
    let schema = files(&[
        ("a.xsd", redefine("b.xsd", "a")),
        ("b.xsd", redefine("c.xsd", "b")),
        ("c.xsd", original),
    ]);
    assert_eq!(messages(&schema), [""; 0]);
    assert_eq!(children(&schema, element(&schema, "e").type_id), "c b a");
}

#[test]
fn faulty_redefinitions_are_reported() {
    let group = |child| format!("<group name='g'>{}</group>", sequence_of(child));
    let redefining = |body: &str| {
        let original = in_t(&(complex("T", "") + &group("a")));
        files(&[
            ("a.xsd", in_t(&format!("<redefine schemaLocation='b.xsd'>{body}</redefine>"))),
            ("b.xsd", original),
        ])
    };
    assert_one_problem(
        &redefining(&complex("T", "")),
        "must be derived from `t:T` itself",
        "<complexType",
    );
    assert_one_problem(&redefining(&derived("U", "extension", "U", "")), "has no type `U`", "U");
    assert_one_problem(
        &redefining(&group("b")),
        "the group that it redefines",
        "<element name='b'",
    );
}

#[test]
fn an_override_replaces_what_it_names_and_ignores_the_rest() {
    let replacements = complex("T", &sequence_of("new")) + "<element name='stray'/>";
    let schema = files(&[
        ("a.xsd", in_t(&format!("<override schemaLocation='b.xsd'>{replacements}</override>"))),
        ("b.xsd", in_t("<include schemaLocation='c.xsd'/><element name='e' type='t:T'/>")),
        ("c.xsd", in_t(&complex("T", &sequence_of("old")))),
    ]);
    assert_eq!((messages(&schema), schema.global_elements.len()), (vec![], 1));
    assert_eq!(children(&schema, element(&schema, "e").type_id), "new");
}

#[test]
fn an_unread_import_excuses_references_into_its_namespace() {
    for (location, words) in
        [("absent.xsd", "cannot import `absent.xsd`"), ("https://example.org/o.xsd", "catalog")]
    {
        let uses = complex(
            "T",
            "<sequence><element ref='o:e'/><group ref='o:g'/></sequence><attribute ref='o:a'/>",
        );
        let body = format!(
            "<import namespace='urn:o' schemaLocation='{location}'/>{uses}<element name='e' type='o:T' default='1'/>"
        );
        let schema = files(&[("a.xsd", in_t(&body))]);
        assert_one_problem(&schema, words, location);
        assert_eq!(schema.problems[0].kind, ProblemKind::Unresolved);
        assert_eq!(schema.missing_namespaces, [Symbol::new("urn:o")]);
        assert_eq!(children(&schema, named_type(&schema, "T")), "? ?");
        assert!(matches!(schema[element(&schema, "e").type_id].kind, TypeKind::Unresolved));
    }
}

#[test]
fn a_faulty_include_is_one_problem() {
    let including = |text: String| {
        files(&[
            ("a.xsd", in_t("<include schemaLocation='b.xsd'/><element name='e' type='t:T'/>")),
            ("b.xsd", text),
        ])
    };
    assert_one_problem(&including(in_o("")), "use `xs:import`", "<include");
    assert_one_problem(&including("<html/>".into()), "not a schema", "<html/>");
    let malformed = including(in_t("<element>"));
    assert_eq!((malformed.problems.len(), malformed.problems[0].span.file.0), (1, 1));
}

#[test]
fn two_imported_copies_of_a_schema_do_not_clash() {
    let import = |file| format!("<import namespace='urn:o' schemaLocation='{file}'/>");
    let copy = in_o("<element name='e'/>");
    let schema = files(&[
        ("a.xsd", in_t(&(import("b.xsd") + &import("c.xsd")))),
        ("b.xsd", copy.clone()),
        ("c.xsd", copy),
    ]);
    assert_eq!((messages(&schema), schema.elements.len()), (vec![], 1));
}

#[test]
fn a_catalog_or_a_second_entry_supplies_an_import() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let entry = write("a.xsd", &in_t("<import namespace='urn:o'/><element name='e' type='o:T'/>"));
    let other = write("o.xsd", &in_o(&complex("T", &sequence_of("a"))));
    let (mut loader, options) = (Loader::new(), LoadOptions::default());
    let together = load_all(&loader, &[entry.clone(), other], &options).unwrap();
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><uri name='urn:o' uri='o.xsd'/></catalog>";
    loader.add_catalog(&write("catalog.xml", catalog)).unwrap();
    for schema in [together, load(&loader, &entry, &options).unwrap()] {
        assert_eq!(messages(&schema), [""; 0]);
        assert_eq!(children(&schema, element(&schema, "e").type_id), "a");
    }
    assert!(matches!(
        load(&loader, &folder.path().join("absent.xsd"), &options),
        Err(LoadError::Read(_))
    ));
}

#[test]
fn entities_of_a_doctype_leave_places_right() {
    let doctype = "<!DOCTYPE schema [<!ENTITY name 'a-rather-long-name'>]>";
    let schema = load_text(
        &(doctype.to_owned() + &in_t("<element name='&name;' xmlns:x='urn:t' type='x:Gone'/>")),
    )
    .unwrap();
    assert_one_problem(&schema, "is not declared", "x:Gone");
    assert_eq!(schema.elements[0].name.local.as_str(), "a-rather-long-name");
}
