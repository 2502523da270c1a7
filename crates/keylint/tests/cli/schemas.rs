//! The schemas that the tests share.

pub fn schema(body: &str) -> String {
    format!("<xs:schema xmlns:xs=\"http://www.w3.org/2001/XMLSchema\">\n{body}\n</xs:schema>\n")
}

/// The prefix `t` is bound to the target namespace.
pub fn schema_for(namespace: &str, body: &str) -> String {
    schema(body).replacen('>', &format!(" xmlns:t='{namespace}' targetNamespace='{namespace}'>"), 1)
}

pub fn importing(namespace: &str, location: &str) -> String {
    schema(&format!("<xs:import namespace='{namespace}' schemaLocation='{location}'/>"))
}

pub fn constraint(kind: &str, name: &str, selector: &str, field: &str) -> String {
    format!(
        "<xs:{kind} name=\"{name}\"><xs:selector xpath=\"{selector}\"/>\
         <xs:field xpath=\"{field}\"/></xs:{kind}>"
    )
}

pub fn keyref() -> String {
    constraint("keyref", "loanBook", "loan", "@book").replace("name=", "refer=\"bookId\" name=")
}

/// Books and loans. The constraints start on line 10.
pub fn library(constraints: &str) -> String {
    schema(&format!(
        r#"<xs:element name="library"><xs:complexType><xs:sequence>
  <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
    <xs:complexType><xs:attribute name="id" type="xs:string" use="required"/></xs:complexType>
  </xs:element>
  <xs:element name="loan" minOccurs="0" maxOccurs="unbounded">
    <xs:complexType><xs:attribute name="book" type="xs:string" use="required"/></xs:complexType>
  </xs:element>
  </xs:sequence></xs:complexType>
{constraints}
</xs:element>"#
    ))
}

pub fn clean() -> String {
    library(&format!("{}\n{}", constraint("key", "bookId", "book", "@id"), keyref()))
}

/// Has one `dead-field`, with a safe fix.
pub fn missing_at() -> String {
    library(&constraint("unique", "bookId", "book", "id"))
}

pub fn including(location: &str, body: &str) -> String {
    schema(&format!("<xs:include schemaLocation=\"{location}\"/>\n{body}"))
}

/// Has `count` selectors that lack the same prefix.
pub fn unprefixed(count: usize) -> String {
    let each = |write: fn(usize) -> String| (0..count).map(write).collect::<Vec<_>>().join("\n");
    let elements =
        each(|n| format!(r#"<xs:element name="r{n}" type="t:Row" minOccurs="0" maxOccurs="9"/>"#));
    let keys = each(|n| constraint("key", &format!("k{n}"), &format!("r{n}"), "@id"));
    let body = format!(
        r#"<xs:complexType name="Row"><xs:attribute name="id" type="xs:int" use="required"/></xs:complexType>
<xs:element name="table"><xs:complexType><xs:sequence>
{elements}
</xs:sequence></xs:complexType>
{keys}
</xs:element>"#
    );
    let namespace = r#" xmlns:t="urn:t" targetNamespace="urn:t" elementFormDefault="qualified">"#;
    schema(&body).replacen('>', namespace, 1)
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}
