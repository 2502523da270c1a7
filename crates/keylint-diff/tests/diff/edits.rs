//! One edit is one break, wherever it shows.

use keylint_diff::Options;

use crate::{compared, lines};

const SCHEMA: &str = "
    <xs:simpleType name='Code'><xs:restriction base='xs:string'>
      <xs:enumeration value='a'/><xs:enumeration value='b'/></xs:restriction></xs:simpleType>
    <xs:simpleType name='Short'><xs:restriction base='Code'><xs:maxLength value='3'/></xs:restriction></xs:simpleType>
    <xs:simpleType name='Codes'><xs:list itemType='Code'/></xs:simpleType>
    <xs:attribute name='shared' type='xs:long'/>
    <xs:element name='head' type='xs:date'/>
    <xs:element name='member' type='xs:date' substitutionGroup='head'/>
    <xs:element name='r'><xs:complexType><xs:sequence>
      <xs:element name='x' type='Short'/><xs:element name='y' type='Codes'/>
      <xs:element ref='head'/>
      <xs:element name='inner' minOccurs='0'><xs:complexType><xs:choice maxOccurs='9'>
        <xs:element ref='head'/><xs:element name='z' type='Code'/>
      </xs:choice><xs:attribute ref='shared'/></xs:complexType></xs:element>
    </xs:sequence><xs:attribute ref='shared'/></xs:complexType></xs:element>";

fn breaks_after(edits: &[(&str, &str)]) -> Vec<String> {
    let new = edits.iter().fold(SCHEMA.to_owned(), |text, (from, to)| text.replace(from, to));
    lines(&compared(SCHEMA, &new, Options::default()))
}

#[test]
fn one_edit_is_one_break() {
    let (x, y) = ("<xs:element name='x' type='Short'/>", "<xs:element name='y' type='Codes'/>");
    for edit in [
        ("<xs:enumeration value='b'/>", ""),
        ("xs:long", "xs:int"),
        ("'shared'", "'renamed'"),
        ("'x'", "'renamed'"),
        (" substitutionGroup='head'", ""),
        ("name='head'", "name='head' abstract='true'"),
        (" maxOccurs='9'", ""),
        (&[x, y].concat(), &[y, x].concat()),
    ] {
        let found = breaks_after(&[edit]);
        assert_eq!(found.len(), 1, "{edit:?}: {found:#?}");
    }
}

#[test]
fn two_edits_stay_two() {
    let narrowed = [("<xs:enumeration value='b'/>", ""), ("value='3'", "value='0'")];
    let required = [("'x'", "'renamed'"), (" minOccurs='0'", "")];
    for edits in [narrowed, required] {
        assert_eq!(breaks_after(&edits).len(), 2, "{edits:?}");
    }
}
