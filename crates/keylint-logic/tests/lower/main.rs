//! Lowered expressions against the direct evaluator.

mod classes;
mod expressions;
mod meaning;
mod property;
mod sample;

use keylint_schema::{Schema, load_text};
use keylint_source::{Namespaces, Symbol};
use keylint_xpath::{Dialect, Expression, Scope};

/// `a` and `b` nest freely, and `a` is where the assertion goes.
fn schema(assertion: Option<&str>) -> Schema {
    let assertion = assertion.map(|test| {
        format!(r#"<xs:assert test="{}"/>"#, test.replace('&', "&amp;").replace('<', "&lt;"))
    });
    let text = format!(
        r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
          <xs:group name="any">
            <xs:choice>
              <xs:element ref="a"/>
              <xs:element ref="b"/>
              <xs:element name="c" type="xs:string" nillable="true"/>
              <xs:element name="d" type="xs:decimal"/>
            </xs:choice>
          </xs:group>
          <xs:element name="a">
            <xs:complexType>
              <xs:group ref="any" minOccurs="0" maxOccurs="unbounded"/>
              <xs:attribute name="x" type="xs:string"/>
              <xs:attribute name="y" type="xs:decimal"/>
              <xs:attribute name="w"/>
              {}
            </xs:complexType>
          </xs:element>
          <xs:element name="b">
            <xs:complexType mixed="true">
              <xs:sequence>
                <xs:element name="c" type="xs:string" nillable="true"/>
                <xs:group ref="any" minOccurs="0" maxOccurs="unbounded"/>
              </xs:sequence>
              <xs:attribute name="x" type="xs:token" default="u"/>
              <xs:attribute name="y" type="xs:double"/>
              <xs:attribute name="z" type="xs:NMTOKENS"/>
              <xs:attribute name="w"/>
              <xs:attribute name="u" type="xs:anyURI"/>
            </xs:complexType>
          </xs:element>
        </xs:schema>"#,
        assertion.unwrap_or_default()
    );
    let schema = load_text(&text).unwrap();
    assert!(schema.problems.is_empty(), "{:?}", schema.problems);
    schema
}

fn parse(text: &str, dialect: Dialect) -> Expression {
    let namespaces = &Namespaces::default();
    let scope =
        Scope { dialect, namespaces, default_namespace: Symbol::EMPTY, has_namespaces: true };
    Expression::parse(text, scope).unwrap_or_else(|error| panic!("{text}: {error}"))
}
