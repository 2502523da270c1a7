//! What a valid schema becomes.

use keylint_schema::*;
use keylint_source::{Name, Symbol};

use super::*;

#[test]
fn an_extension_follows_its_base_and_a_restriction_replaces_it() {
    let base = complex(
        "B",
        "<sequence><element name='a' minOccurs='0'/></sequence><attribute name='x'/><attribute name='y'/>",
    );
    let more = derived(
        "E",
        "extension",
        "B",
        "<sequence><element name='b'/><element name='c' minOccurs='0' maxOccurs='0'/></sequence><attribute name='z'/>",
    );
    let less = derived("R", "restriction", "B", "<attribute name='x' use='prohibited'/>");
    let schema = valid(&[more, less, base].concat());
    let parts = |name| {
        (
            children(&schema, named_type(&schema, name)),
            attributes(&schema, named_type(&schema, name)),
        )
    };
    assert_eq!(parts("E"), ("a b".into(), "x y z".into()));
    assert_eq!(parts("R"), (String::new(), "y".into()));
}

#[test]
fn simple_content_keeps_its_facets_and_values_are_typed() {
    let schema = valid(
        "<complexType name='B'><simpleContent><extension base='int'/></simpleContent></complexType>
         <element name='e' fixed='01'><complexType><simpleContent>
           <restriction base='t:B'><maxInclusive value='5'/></restriction>
         </simpleContent></complexType></element>",
    );
    let declared = element(&schema, "e");
    let parse = |text| {
        schema
            .datatype(declared.type_id)
            .unwrap()
            .parse(text, &keylint_datatypes::NoNamespaces)
            .ok()
    };
    assert_eq!(declared.value.as_ref().unwrap().value, parse("1"));
    assert_eq!((parse("5").is_some(), parse("6")), (true, None));
}

#[test]
fn substitutes_are_transitive_concrete_and_not_blocked() {
    let schema = valid(&format!(
        "{}{}<element name='head' type='t:B' block='extension'/>
         <element name='middle' abstract='true' substitutionGroup='t:head'/>
         <element name='same' substitutionGroup='t:middle'/>
         <element name='wider' type='t:E' substitutionGroup='t:middle'/>",
        complex("B", ""),
        derived("E", "extension", "B", "")
    ));
    let substitutes = |name| {
        Vec::from_iter(
            element(&schema, name).substitutes.iter().map(|&id| schema[id].name.local.as_str()),
        )
    };
    assert_eq!(substitutes("head"), ["same"]);
    assert_eq!(substitutes("middle"), ["same", "wider"]);
    assert_eq!(element(&schema, "same").type_id, named_type(&schema, "B"));
}

#[test]
fn attribute_wildcards_intersect_in_a_type_and_unite_in_an_extension() {
    let any = |namespaces: &str| format!("<anyAttribute namespace='{namespaces}'/>");
    let schema = valid(&format!(
        "<attributeGroup name='g'>{}</attributeGroup>{}{}",
        any("a b"),
        complex("B", &format!("<attributeGroup ref='t:g'/>{}", any("b c"))),
        derived("E", "extension", "B", &any("d"))
    ));
    let namespaces = |name| {
        &schema[schema.complex_type(named_type(&schema, name)).unwrap().attribute_wildcard.unwrap()]
            .namespaces
    };
    assert_eq!(namespaces("B"), &NamespaceSet::Only(vec![Symbol::new("b")]));
    assert_eq!(namespaces("E"), &NamespaceSet::Only(vec![Symbol::new("b"), Symbol::new("d")]));
}

#[test]
fn the_xml_and_xsi_attributes_need_no_file() {
    let uses = "<attribute ref='xml:lang'/><attribute xmlns:i='http://www.w3.org/2001/XMLSchema-instance' ref='i:nil'/>";
    let import = "<import namespace='http://www.w3.org/XML/1998/namespace' schemaLocation='http://www.w3.org/2001/xml.xsd'/>";
    let schema = valid(&format!("{import}{}", complex("T", uses)));
    assert_eq!(attributes(&schema, named_type(&schema, "T")), "lang nil");
    assert_eq!((schema.global_attributes.len(), schema.missing_namespaces.len()), (4, 0));
}

#[test]
fn steps_have_their_places_after_references_and_line_ends() {
    let schema = valid(
        "<element name='e'><key name='k'><selector xpath='.//t:&#x61;/b |\r\n child::*'/><field xpath='./@t:c'/></key></element>",
    );
    let key = &schema.constraints[0];
    let steps =
        key.selector.branches.iter().chain(&key.fields[0].branches).flat_map(|path| &path.steps);
    let steps: Vec<_> = steps.map(|step| (schema.sources.text(step.span), step.test)).collect();
    let name = |namespace, local| NameTest::Name(Name::new(namespace, local));
    assert_eq!(
        steps,
        [
            ("t:&#x61;", name("urn:t", "a")),
            ("b", name("", "b")),
            ("child::*", NameTest::Any),
            ("@t:c", name("urn:t", "c"))
        ]
    );
    assert!(key.selector.branches[0].descendant);
}

#[test]
fn a_constraint_by_ref_has_two_scopes_and_its_own_default_namespace() {
    let schema = valid(
        "<element name='b'><key ref='t:k'/></element>
         <element name='a'><key name='k'><selector xpath='x' xpathDefaultNamespace='##targetNamespace'/><field xpath='y'/></key></element>",
    );
    let key = &schema.constraints[0];
    assert_eq!(key.scopes, ["a", "b"].map(|name| schema.find_root(name).unwrap()));
    assert_eq!(key.selector.branches[0].steps[0].test, NameTest::Name(Name::new("urn:t", "x")));
    assert_eq!(key.fields[0].branches[0].steps[0].test, NameTest::Name(Name::new("", "y")));
}

#[test]
fn document_defaults_apply_to_each_type() {
    let body = format!(
        "<defaultOpenContent mode='suffix'><any/></defaultOpenContent>
         <attributeGroup name='g'><attribute name='x'/></attributeGroup>
         {}<complexType name='Bare' defaultAttributesApply='false'/>",
        complex("T", "<sequence><element name='a'/></sequence>")
    );
    let schema =
        files(&[("a.xsd", document("targetNamespace='urn:t' defaultAttributes='t:g'", &body))]);
    let (full, bare) = (named_type(&schema, "T"), named_type(&schema, "Bare"));
    assert_eq!([full, bare].map(|id| attributes(&schema, id)), ["x", ""]);
    let content = |id| &schema.complex_type(id).unwrap().content;
    assert!(matches!(
        content(full),
        Content::Elements { open: Some(OpenContent { interleave: false, .. }), .. }
    ));
    assert!(matches!(content(bare), Content::Empty));
}

#[test]
fn all_groups_are_joined_and_assertions_inherited() {
    let base = complex("B", "<all><element name='a'/><group ref='t:g'/></all><assert test='a'/>");
    let more = derived("E", "extension", "B", "<all><element name='c'/></all><assert test='c'/>");
    let schema =
        valid(&format!("{base}{more}<group name='g'><all><element name='b'/></all></group>"));
    let id = named_type(&schema, "E");
    let Term::Group(all) = schema.particle(id).unwrap().term else { panic!("not a group") };
    assert_eq!((schema[all].compositor, schema[all].particles.len()), (Compositor::All, 3));
    let tests: Vec<_> = schema[id]
        .assertions
        .iter()
        .map(|test| (test.text.as_str(), test.expression.is_ok()))
        .collect();
    assert_eq!(tests, [("a", true), ("c", true)]);
}

#[test]
fn the_version_is_detected_and_decides_conditions() {
    assert_eq!(valid("<element name='a'/>").version(), Version::Xsd10);
    assert_eq!(valid("<element name='a' type='dateTimeStamp'/>").version(), Version::Xsd11);
    let all = |name| format!("<all><element name='{name}'/></all>");
    assert_eq!(
        valid(&(complex("B", &all("a")) + &derived("E", "extension", "B", &all("b")))).version(),
        Version::Xsd11
    );
    let vc = "xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning'";
    let body = format!(
        "<element name='old' {vc} vc:maxVersion='1.1'/><element name='new' {vc} vc:minVersion='1.1'/>"
    );
    let names = |schema: Schema| {
        Vec::from_iter(schema.elements.iter().map(|element| element.name.local.as_str()))
    };
    assert_eq!(names(valid(&body)), ["new"]);
    assert_eq!(names(under(Version::Xsd10, &body)), ["old"]);
}
