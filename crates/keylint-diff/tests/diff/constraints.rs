use crate::{expect, root};

/// Any number of `a` and then of `b`, each with an attribute `v`.
fn schema(a: &str, b: &str, constraints: &[&str]) -> String {
    let element = |name: &str, attribute: &str| {
        format!(
            "<xs:element name='{name}' minOccurs='0' maxOccurs='unbounded'><xs:complexType>\
             <xs:attribute name='v' {attribute}/></xs:complexType></xs:element>"
        )
    };
    root(
        &format!("<xs:sequence>{}{}</xs:sequence>", element("a", a), element("b", b)),
        &constraints.concat(),
    )
}

const KEY: &str = "<xs:key name='k'><xs:selector xpath='a'/><xs:field xpath='@v'/></xs:key>";
const UNIQUE: &str =
    "<xs:unique name='k'><xs:selector xpath='a'/><xs:field xpath='@v'/></xs:unique>";
const WIDE: &str =
    "<xs:unique name='w'><xs:selector xpath='a | b'/><xs:field xpath='@v'/></xs:unique>";
const REFERENCE: &str =
    "<xs:keyref name='f' refer='k'><xs:selector xpath='b'/><xs:field xpath='@v'/></xs:keyref>";
const STRING: &str = "type='xs:string'";
const INT: &str = "type='xs:int'";

#[test]
fn constraints_are_compared_by_what_they_imply() {
    let with = |constraints: &[&str]| schema(STRING, STRING, constraints);
    expect(&with(&[KEY]), &with(&[&KEY.replace("'k'", "'renamed'")]), &[]);
    expect(&with(&[WIDE]), &with(&[UNIQUE]), &[]);
    expect(&with(&[UNIQUE]), &with(&[WIDE]), &["stricter-constraint 3: the new unique `w`"]);
    expect(&with(&[UNIQUE]), &with(&[KEY]), &["stricter-constraint 2: key `k` has changed"]);
    expect(&with(&[KEY]), &with(&[KEY, REFERENCE]), &["stricter-constraint 2: the new keyref `f`"]);
}

#[test]
fn a_type_that_merges_values_breaks_a_key() {
    let token = "type='xs:token'";
    expect(&schema(STRING, STRING, &[]), &schema(token, STRING, &[]), &[]);
    expect(
        &schema(STRING, STRING, &[KEY]),
        &schema(token, STRING, &[KEY]),
        &["stricter-constraint 3"],
    );
    expect(&schema(token, STRING, &[KEY]), &schema(STRING, STRING, &[KEY]), &[]);
}

#[test]
fn names_with_one_prefix_for_two_namespaces_merge_as_strings() {
    let with = |a| schema(a, STRING, &[KEY]);
    expect(&with("type='xs:QName'"), &with(STRING), &["stricter-constraint 3"]);
}

#[test]
fn a_type_that_splits_values_breaks_a_keyref() {
    let with = |a, b| schema(a, b, &[KEY, REFERENCE]);
    expect(
        &with(INT, INT),
        &with(STRING, STRING),
        &["stricter-constraint 3: the values that keyref `f`"],
    );
    expect(&with(INT, INT), &with(INT, "type='xs:double'"), &["stricter-constraint 3"]);
    expect(&with(INT, INT), &with("type='xs:long'", "type='xs:decimal'"), &[]);
}

#[test]
fn a_keyref_may_already_enforce_a_narrower_type() {
    let byte = "type='xs:byte'";
    expect(&schema(byte, INT, &[KEY, REFERENCE]), &schema(byte, byte, &[KEY, REFERENCE]), &[]);
}

#[test]
fn defaults_count_as_values() {
    let defaulted = "type='xs:int' default='7'";
    expect(
        &schema(INT, INT, &[UNIQUE]),
        &schema(defaulted, INT, &[UNIQUE]),
        &["stricter-constraint 3"],
    );
    expect(&schema(defaulted, INT, &[UNIQUE]), &schema(INT, INT, &[UNIQUE]), &[]);
    expect(&schema(defaulted, INT, &[KEY]), &schema(INT, INT, &[KEY]), &["stricter-constraint 2"]);
    expect(
        &schema(INT, INT, &[KEY, REFERENCE]),
        &schema(INT, defaulted, &[KEY, REFERENCE]),
        &["stricter-constraint 2"],
    );
}

#[test]
fn ids_and_idrefs_are_constraints_too() {
    let (name, id, idref) = ("type='xs:NCName'", "type='xs:ID'", "type='xs:IDREF'");
    expect(&schema(name, name, &[]), &schema(id, name, &[]), &["stricter-constraint 3"]);
    expect(&schema(name, name, &[KEY, REFERENCE]), &schema(id, idref, &[]), &[]);
    expect(&schema(id, idref, &[]), &schema(name, idref, &[]), &["stricter-constraint 3"]);
    expect(&schema(id, idref, &[]), &schema(name, name, &[]), &[]);
}

#[test]
fn the_fields_of_a_keyref_and_its_key_may_be_reordered_together() {
    let schema = |key: [&str; 2], keyref: [&str; 2]| {
        let fields =
            |names: [&str; 2]| names.map(|name| format!("<xs:field xpath='@{name}'/>")).concat();
        let group = format!(
            "<xs:sequence><xs:element name='g' maxOccurs='unbounded'><xs:complexType>\
             <xs:choice maxOccurs='unbounded'><xs:element name='a' type='T'/><xs:element name='b' type='T'/>\
             </xs:choice></xs:complexType>\
             <xs:key name='k'><xs:selector xpath='a'/>{}</xs:key>\
             <xs:keyref name='f' refer='k'><xs:selector xpath='b'/>{}</xs:keyref>\
             </xs:element></xs:sequence>",
            fields(key),
            fields(keyref)
        );
        root(&group, "")
            + "<xs:complexType name='T'><xs:attribute name='x' type='xs:int' use='required'/>\
               <xs:attribute name='y' type='xs:int' use='required'/></xs:complexType>"
    };
    let (straight, swapped) = (["x", "y"], ["y", "x"]);
    expect(&schema(straight, straight), &schema(swapped, swapped), &[]);
    expect(&schema(straight, straight), &schema(swapped, straight), &["stricter-constraint 4"]);
}

#[test]
fn duplicates_are_shown_on_declared_elements_where_they_can_be() {
    let content = "<xs:choice><xs:any namespace='urn:x' processContents='lax' maxOccurs='2'/>\
        <xs:element name='box'><xs:complexType><xs:sequence>\
        <xs:element name='a' maxOccurs='2'><xs:complexType><xs:attribute name='v'/>\
        </xs:complexType></xs:element></xs:sequence></xs:complexType></xs:element></xs:choice>";
    let unique = UNIQUE.replace("xpath='a'", "xpath='.//*'");
    expect(&root(content, ""), &root(content, &unique), &["stricter-constraint 4"]);
}

#[test]
fn a_new_key_on_a_newly_required_attribute_is_shown_by_its_duplicates() {
    let required = "type='xs:string' use='required'";
    let new = schema(required, STRING, &[KEY]);
    expect(&schema(STRING, STRING, &[]), &new, &["changed-attribute 2", "stricter-constraint 3"]);
}
