//! Attributes, defaults, fixed values, and the types that name things.

use keylint_validate::Options;

use crate::{check, line_and_column, report, report_with, root, xsd10, xsd11};

#[test]
fn attributes_are_required_typed_and_declared() {
    let schema = xsd10(&root(
        "<xs:attribute name='count' type='xs:int' use='required'/>
         <xs:attribute name='scale' type='xs:decimal' fixed='1'/>",
    ));
    check(
        &schema,
        &[
            ("<r count=' 1 ' scale='01.0'/>", ""),
            ("<r XSI count='1' xsi:noNamespaceSchemaLocation='a.xsd'/>", ""),
            ("<r/>", "`r` lacks the required attribute `count`"),
            ("<r count='x'/>", "invalid-value: the attribute `count` of `r`"),
            ("<r count='1' scale='2'/>", "\"2\" is not the fixed value \"1\""),
            ("<r count='1' scael='1'/>", "did you mean `scale`?"),
        ],
    );
}

#[test]
fn attribute_wildcards_are_strict_lax_or_skipped() {
    let with = |process: &str| {
        let any = root(&format!("<xs:anyAttribute processContents='{process}'/>"));
        xsd10(&(any + "<xs:attribute name='n' type='xs:int'/>"))
    };
    check(&with("strict"), &[("<r n='x'/>", "invalid-value"), ("<r m=''/>", "not declared")]);
    check(&with("lax"), &[("<r n='x'/>", "invalid-value"), ("<r m=''/>", "")]);
    check(&with("skip"), &[("<r n='x' m=''/>", "")]);
}

#[test]
fn a_default_fills_only_an_empty_element_and_must_suit_its_actual_type() {
    check(
        &xsd10("<xs:element name='r' type='xs:int' default='300'/>"),
        &[
            ("<r/>", ""),
            ("<r> </r>", "invalid-value"),
            ("<r XSI xsi:type='xs:byte'/>", "invalid-value"),
        ],
    );
}

#[test]
fn a_qname_is_read_with_the_prefixes_of_its_own_document() {
    check(
        &xsd10("<xs:element name='r' type='xs:QName' fixed='xs:int'/>"),
        &[
            ("<r/>", ""),
            ("<r xmlns:p='http://www.w3.org/2001/XMLSchema'>p:int</r>", ""),
            ("<r xmlns:xs='u'>xs:int</r>", "not the fixed value"),
            ("<r>xs:int</r>", "invalid-value"),
        ],
    );
}

const LINKED: &str = "
    <xs:element name='r'><xs:complexType>
      <xs:choice minOccurs='0' maxOccurs='unbounded'>
        <xs:element ref='r'/><xs:element ref='name'/>
      </xs:choice>
      <xs:attribute name='id' type='xs:ID'/>
      <xs:attribute name='to' type='xs:IDREFS'/>
      <xs:attribute name='picture' type='xs:ENTITY'/>
    </xs:complexType></xs:element>
    <xs:element name='name' type='xs:ID'/>";

#[test]
fn ids_are_unique_and_idrefs_find_them_anywhere() {
    let schema = xsd10(LINKED);
    check(
        &schema,
        &[
            ("<r to='a b'><r id=' a '/><name>b</name></r>", ""),
            ("<r id='a' to='a b'/>", "dangling-idref: no element has the ID \"b\""),
            ("<r id='a'><name>a</name></r>", "duplicate-id"),
        ],
    );
    let fault = &report(&schema, "<r id='a'>\n<r id='a'/></r>").faults[0];
    assert_eq!([fault.related[0].span, fault.place].map(line_and_column), [(1, 4), (2, 4)]);
}

#[test]
fn in_xsd_1_1_an_id_in_an_element_names_its_parent() {
    check(
        &xsd11(LINKED),
        &[
            ("<r id='a'><name>a</name></r>", ""),
            ("<r id='a'><r><name>a</name></r></r>", "duplicate-id"),
            ("<name>a</name>", "no parent"),
        ],
    );
}

#[test]
fn a_fragment_has_a_parent_and_may_refer_outside_itself() {
    let options = Options { is_fragment: true, ..Options::default() };
    for document in ["<r to='a'/>", "<name>a</name>"] {
        assert!(report_with(&xsd11(LINKED), document, &options).is_valid(), "{document}");
    }
}

#[test]
fn an_entity_must_be_declared_as_unparsed() {
    let doctype = "<!DOCTYPE r [<!NOTATION png SYSTEM 'png'><!ENTITY text 'x'>
                                <!ENTITY logo SYSTEM 'logo.png' NDATA png>]>";
    check(
        &xsd10(LINKED),
        &[
            (&format!("{doctype}<r picture='logo'/>"), ""),
            (&format!("{doctype}<r picture='text'/>"), "not a declared unparsed entity"),
            ("<r picture='logo'/>", "not a declared unparsed entity"),
            ("<!DOCTYPE r SYSTEM 'r.dtd'><r picture='logo'/>", "unchecked"),
        ],
    );
}

#[test]
fn a_notation_must_be_declared() {
    let attribute = root("<xs:attribute name='format' type='xs:NOTATION'/>");
    check(
        &xsd11(&(attribute + "<xs:notation name='png' public='png'/>")),
        &[("<r format='png'/>", ""), ("<r format='gif'/>", "not a declared notation")],
    );
}
