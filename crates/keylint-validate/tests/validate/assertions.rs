//! Assertions, assumptions and the typed tree.

use keylint_source::{Namespaces, Symbol};
use keylint_validate::Options;
use keylint_xpath::{Dialect, Expression, Scope};

use crate::identity::constraint;
use crate::{check, messages, report_with, root, xsd10, xsd11};

fn claim(text: &str) -> Expression {
    let scope = Scope {
        dialect: Dialect::Constraint,
        namespaces: &Namespaces::default(),
        default_namespace: Symbol::EMPTY,
        has_namespaces: true,
    };
    Expression::parse(text, scope).unwrap()
}

#[test]
fn an_assertion_sees_typed_values_and_defaults() {
    let schema = xsd11(&root(
        "<xs:sequence><xs:element name='n' type='xs:int' maxOccurs='9'/></xs:sequence>
         <xs:attribute name='most' type='xs:int' default='10'/>
         <xs:assert test='sum(n) le @most'/>",
    ));
    check(
        &schema,
        &[
            ("<r><n>4</n><n>5</n></r>", ""),
            ("<r most='8'><n>4</n><n>5</n></r>", "`r` fails the assertion `sum(n) le @most`"),
            ("<r><n>x</n></r>", "invalid-value"),
        ],
    );
}

#[test]
fn an_assertion_that_cannot_be_evaluated_never_passes() {
    check(&xsd11(&root("<xs:assert test='doc(\"a\")'/>")), &[("<r/>", "unchecked: the assertion")]);
}

#[test]
fn a_failed_facet_leaves_the_literal_to_the_next_member_of_a_union() {
    let schema = xsd11(&format!(
        "<xs:simpleType name='Even'><xs:restriction base='xs:int'>
           <xs:assertion test='$value mod 2 = 0'/>
         </xs:restriction></xs:simpleType>
         <xs:element name='list'><xs:simpleType><xs:list itemType='Even'/></xs:simpleType></xs:element>
         <xs:element name='v'><xs:simpleType><xs:union memberTypes='Even xs:string'/></xs:simpleType></xs:element>
         <xs:element name='r'>{}</xs:element>",
        constraint("unique", "v", &["."])
    ));
    check(
        &schema,
        &[
            ("<list>2 4</list>", ""),
            ("<list>2 3</list>", "failed-assertion"),
            ("<r><v>2</v><v>02</v></r>", "duplicate-key"),
            ("<r><v>3</v><v>03</v></r>", ""),
        ],
    );
}

#[test]
fn assumptions_compare_values_as_identity_constraints_do() {
    let schema = xsd10(&root(
        "<xs:attribute name='n' type='xs:int'/><xs:attribute name='s' type='xs:string'/>
         <xs:attribute name='any'/><xs:anyAttribute processContents='lax'/>",
    ));
    for (text, holds) in [
        ("/r/@n = 1.0", true),
        ("/r/@n = /r/@s", false),
        ("/r/@any = /r/@s and /r/@lax = /r/@s", true),
        ("/r/@any = /r/@n or /r/@lax = /r/@n", false),
    ] {
        let options = Options { assumptions: &[&claim(text)], ..Options::default() };
        let found = messages(&report_with(&schema, "<r n='1' s='1' any='1' lax='1'/>", &options));
        let failure = format!("failed-assumption: the assumption \"{text}\" does not hold");
        assert_eq!(found, Vec::from_iter((!holds).then_some(failure)));
    }
}

#[test]
fn the_typed_document_has_the_defaults() {
    let schema = xsd10(&root("<xs:attribute name='n' type='xs:int' default='07'/>"));
    let faults = |text| {
        let options = Options { assumptions: &[&claim(text)], ..Options::default() };
        report_with(&schema, "<r/>", &options).faults.len()
    };
    assert_eq!([faults("/r/@n = 7"), faults("/r/@n = 8")], [0, 1]);
}

#[test]
fn the_member_that_an_assertion_leaves_a_literal_to_gives_its_role_and_value() {
    let types = "
        <xs:simpleType name='Long'><xs:restriction base='xs:IDREF'>
          <xs:assertion test='string-length($value) gt 1'/></xs:restriction></xs:simpleType>
        <xs:simpleType name='Small'><xs:restriction base='xs:int'>
          <xs:assertion test='$value lt 5'/></xs:restriction></xs:simpleType>
        <xs:simpleType name='Any'><xs:union memberTypes='Long Small xs:string'/></xs:simpleType>
        <xs:element name='r'><xs:complexType><xs:sequence>
          <xs:element name='a' maxOccurs='2'><xs:simpleType><xs:list itemType='Any'/></xs:simpleType></xs:element>
          </xs:sequence></xs:complexType>
          <xs:unique name='u'><xs:selector xpath='a'/><xs:field xpath='.'/></xs:unique></xs:element>";
    check(
        &xsd11(types),
        &[
            ("<r><a>x y</a></r>", ""),
            ("<r><a>x yy</a></r>", "dangling-idref"),
            ("<r><a>1 7</a><a>1 07</a></r>", ""),
            ("<r><a>1 7</a><a>01 7</a></r>", "`u`"),
        ],
    );
}

#[test]
fn a_default_qname_must_suit_the_type_that_governs_it() {
    let types = "
        <xs:simpleType name='Other'><xs:restriction base='xs:QName'>
          <xs:enumeration value='xs:byte'/></xs:restriction></xs:simpleType>
        <xs:simpleType name='Asserted'><xs:restriction base='xs:QName'>
          <xs:assertion test='local-name-from-QName($value) = \"byte\"'/></xs:restriction></xs:simpleType>
        <xs:element name='r' type='xs:QName' default='xs:int'/>";
    check(
        &xsd11(types),
        &[
            ("<r/>", ""),
            ("<r XSI xsi:type='Other'/>", "`xs:int`"),
            ("<r XSI xsi:type='Asserted'/>", "failed-assertion"),
        ],
    );
}
