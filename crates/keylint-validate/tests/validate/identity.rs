//! Keys, uniques and keyrefs.

use keylint_schema::{ConstraintId, Schema, Version};
use keylint_validate::{ConstraintRef, FaultKind, Manner, Options};

use crate::{check, faulty_xsd, line_and_column, report, report_with, xsd10, xsd11};

/// `head` is the kind of constraint, and the name `k` if it has no attributes of its own.
pub fn constraint(head: &str, selector: &str, fields: &[&str]) -> String {
    let (kind, attributes) = head.split_once(' ').unwrap_or((head, "name='k'"));
    let fields: String =
        fields.iter().map(|field| format!("<xs:field xpath='{field}'/>")).collect();
    format!("<xs:{kind} {attributes}><xs:selector xpath='{selector}'/>{fields}</xs:{kind}>")
}

/// The root `r` and the group `g` hold any elements; each is the scope of some constraints.
fn declarations(on_root: &str, on_group: &str) -> String {
    format!(
        "<xs:element name='r'>{on_root}</xs:element>
         <xs:element name='g'>{on_group}</xs:element>
         <xs:element name='v' type='xs:anySimpleType'/>
         <xs:element name='nillable' type='xs:int' nillable='true'/>
         <xs:element name='complex' nillable='true'/>
         <xs:element name='preset' default='1'><xs:complexType><xs:simpleContent>
           <xs:extension base='xs:int'><xs:attribute name='x' type='xs:int' default='1'/></xs:extension>
         </xs:simpleContent></xs:complexType></xs:element>
         <xs:element name='opaque'><xs:complexType>
           <xs:sequence><xs:any processContents='skip' minOccurs='0' maxOccurs='9'/></xs:sequence>
           <xs:anyAttribute processContents='skip'/>
         </xs:complexType></xs:element>"
    )
}

fn on_root(kind: &str, selector: &str, fields: &[&str]) -> Schema {
    xsd10(&declarations(&constraint(kind, selector, fields), ""))
}

#[test]
fn a_duplicate_points_at_both_occurrences() {
    let schema = on_root("key", "a", &["@x", "v"]);
    let document = "<r>\n <a x='1'><v>b</v></a>\n <a x='1b'><v/></a>\n  <a x='1'><v>b</v></a></r>";
    let [fault] = &report(&schema, document).faults[..] else { panic!("one fault is expected") };
    assert_eq!(fault.message, "duplicate value (\"1\", \"b\") for key `k`");
    assert_eq!([fault.related[0].span, fault.place].map(line_and_column), [(2, 2), (4, 3)]);
}

#[test]
fn values_are_equal_by_value_and_never_across_primitives() {
    let schema = on_root("unique", "v", &["."]);
    for (first, second, expected) in [
        (("int", "01"), ("decimal", "1.0"), "duplicate-key"),
        (("token", " a  b"), ("string", "a b"), "duplicate-key"),
        (("anySimpleType", "a"), ("string", "a"), "duplicate-key"),
        (("time", "12:00:00Z"), ("time", "13:00:00+01:00"), "duplicate-key"),
        (("NMTOKENS", "a  b"), ("NMTOKENS", "a b"), "duplicate-key"),
        (("string", "1"), ("int", "1"), ""),
        (("string", "a"), ("anyURI", "a"), ""),
        (("float", "1"), ("double", "1"), ""),
    ] {
        let [first, second] =
            [first, second].map(|(name, text)| format!("<v xsi:type='xs:{name}'>{text}</v>"));
        check(&schema, &[(&format!("<r XSI>{first}{second}</r>"), expected)]);
    }
}

#[test]
fn in_xsd_1_1_a_list_of_one_equals_its_item() {
    let schema = xsd11(&declarations(&constraint("unique", "v", &["."]), ""));
    let document = "<r XSI><v xsi:type='xs:NMTOKENS'>a</v><v xsi:type='xs:string'>a</v></r>";
    check(&schema, &[(document, "duplicate-key")]);
}

#[test]
fn a_field_needs_at_most_one_simple_node_and_a_key_exactly_one() {
    check(&on_root("unique", "a", &["@x"]), &[("<r><a/><a/></r>", "")]);
    check(&on_root("key", "a", &["@x"]), &[("<r><a/></r>", "missing-key-field")]);
    check(&on_root("unique", "a", &["@x|@y"]), &[("<r><a x='' y=''/></r>", "repeated-field")]);
    check(&on_root("key", "a|*", &["@x|@*"]), &[("<r><a x=''/></r>", "")]);
    check(&on_root("unique", ".", &["g"]), &[("<r><g>1</g></r>", "field-without-value")]);
}

#[test]
fn nil_fields() {
    let nil = "<nillable xsi:nil='true'/>";
    check(
        &on_root("unique", "*", &["."]),
        &[
            (&format!("<r XSI>{nil}{nil}</r>"), ""),
            ("<r XSI><complex xsi:nil='true'/></r>", "field-without-value"),
        ],
    );
    check(&on_root("key", "*", &["."]), &[("<r><nillable>1</nillable></r>", "nillable-key-value")]);
}

#[test]
fn defaults_are_field_values() {
    for field in [".", "@x"] {
        let document = "<r><preset/><preset x='01'>+1</preset></r>";
        check(&on_root("key", "preset", &[field]), &[(document, "duplicate-key")]);
    }
}

#[test]
fn lax_attributes_are_strings_and_skipped_content_is_invisible() {
    check(
        &on_root("unique", ".//*", &["@x"]),
        &[
            ("<r><a x='1'/><a x='1'/></r>", "duplicate-key"),
            ("<r x='1'><a x='1'/><a x='01'/><preset/></r>", ""),
            ("<r><opaque x='1'><a x='1'/><a x='1'/></opaque><opaque x='1'/></r>", ""),
        ],
    );
}

#[test]
fn the_tables_of_descendants_merge_upward() {
    let keyref = constraint("keyref name='f' refer='k'", ".", &["@to"]);
    let schema = xsd10(&declarations(&keyref, &constraint("key", "a", &["@x"])));
    let (one, two) = ("<g><a x='1'/></g>", "<g><a x='2'/></g>");
    for (content, expected) in [
        (format!("<b>{one}</b>{two}"), ""),
        (two.to_owned(), "keyref `f` refers to \"1\", but key `k` has no such value within `r`"),
        (format!("{one}{one}"), "ambiguous"),
        (format!("<g><a x='1'/>{one}{one}</g>"), ""),
        (format!("<b>{one}{one}</b>{one}"), ""),
    ] {
        check(&schema, &[(&format!("<r to='1'>{content}</r>"), expected)]);
    }
}

#[test]
fn a_keyref_does_not_see_a_key_above_it() {
    let keyref = constraint("keyref name='f' refer='k'", ".", &["@to"]);
    let schema = xsd10(&declarations(&constraint("key", "a", &["@x"]), &keyref));
    check(&schema, &[("<r><a x='1'/><g to='1'/></r>", "dangling-keyref")]);
}

#[test]
fn a_type_that_is_not_loaded_may_supply_the_field() {
    let unresolved = "<xs:element name='a' type='Gone'/>";
    let declarations = declarations(&constraint("key", "a", &["@x"]), "") + unresolved;
    check(&faulty_xsd(Version::Xsd10, &declarations), &[("<r><a x='1'/></r>", "unchecked")]);
}

#[test]
fn constraints_can_be_switched_off_and_added() {
    let schema = on_root("key", "a", &["@x"]);
    let kinds = |options| -> Vec<_> {
        let report = report_with(&schema, "<r><a x=''/><a x=''/></r>", &options);
        report.faults.iter().map(|fault| fault.kind).collect()
    };
    let disabled = Options { disabled_constraints: &[ConstraintId(0)], ..Options::default() };
    assert_eq!(kinds(disabled), []);
    assert_eq!(
        kinds(Options { extra_constraints: &schema.constraints, ..disabled }),
        [FaultKind::Identity(ConstraintRef::Extra(0), Manner::Duplicate)]
    );
}

#[test]
fn large_tables_lose_no_duplicate_and_no_reference() {
    let keyref = constraint("keyref name='f' refer='k'", "a", &["@to"]);
    let schema = xsd10(&declarations(&(constraint("key", "a", &["@x"]) + &keyref), ""));
    // Each value stands on the line of its number, and refers backward or forward.
    let row = |line: u64| {
        let x = if line == 4000 { 2 } else { line };
        format!("\n<a x='{x}' to='{}'/>", if line % 1000 == 10 { 0 } else { 2 + line * 7 % 3500 })
    };
    let report = report(&schema, &format!("<r>{}</r>", (2..5000).map(row).collect::<String>()));
    let lines: Vec<_> = report.faults.iter().map(|fault| fault.place.start.line).collect();
    assert_eq!(lines, [10, 1010, 2010, 3010, 4000, 4010]);
    assert_eq!(report.faults[4].related[0].span.start.line, 2);
}

#[test]
fn a_document_that_breaks_off_still_shows_its_duplicates() {
    let report = report(&on_root("key", "a", &["@x"]), "<r><a x=''/><a x=''/>");
    let rules: Vec<_> = report.faults.iter().map(|fault| fault.kind.rule()).collect();
    assert_eq!(rules, ["duplicate-key", "malformed-xml"]);
}
