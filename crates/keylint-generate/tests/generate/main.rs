mod candidates;
mod cover;
mod random;

use keylint_budget::Budget;
use keylint_schema::{ElementId, Schema};
use keylint_validate::{Options, Validator};

/// A DTD as it is, or the body of an XSD that has the prefix `xs`.
fn schema(text: &str) -> Schema {
    let wrapped =
        format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{text}</xs:schema>");
    let is_whole = text.starts_with("<!") || text.starts_with("<xs:schema");
    let schema = keylint_schema::load_text(if is_whole { text } else { &wrapped }).unwrap();
    assert!(schema.problems.is_empty(), "{:?}", schema.problems);
    schema
}

/// The element `r`, with this inside its complex type and these constraints.
fn root(content: &str, constraints: &str) -> String {
    format!(
        "<xs:element name='r'><xs:complexType>{content}</xs:complexType>{constraints}</xs:element>"
    )
}

/// `head` is the kind and the attributes, such as `key name='k'`.
fn constraint(head: &str, selector: &str, fields: &[&str]) -> String {
    let kind = head.split(' ').next().unwrap();
    let fields: String = fields.iter().map(|path| format!("<xs:field xpath='{path}'/>")).collect();
    format!("<xs:{head}><xs:selector xpath='{selector}'/>{fields}</xs:{kind}>")
}

/// An element with these occurrence bounds and required attributes, each as `name:type`.
fn record(name: &str, occurs: &str, attributes: &[&str]) -> String {
    let attribute = |text: &&str| {
        let (name, type_name) = text.split_once(':').unwrap();
        format!("<xs:attribute name='{name}' type='{type_name}' use='required'/>")
    };
    let attributes: String = attributes.iter().map(attribute).collect();
    format!(
        "<xs:element name='{name}' {occurs}><xs:complexType>{attributes}</xs:complexType></xs:element>"
    )
}

const ANY_NUMBER: &str = "minOccurs='0' maxOccurs='unbounded'";

fn roots(schema: &Schema) -> [ElementId; 1] {
    [schema.find_root("r").unwrap()]
}

fn ample() -> Budget {
    Budget::new(200_000_000, None)
}

#[track_caller]
fn assert_valid(schema: &Schema, xml: &str) {
    let report = Validator::new(schema).validate_text(xml, &Options::default()).unwrap();
    assert!(report.is_valid(), "{report:?}\n{xml}");
}
