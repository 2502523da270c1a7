//! Well-formedness, entities, encodings and places.

use keylint_schema::Schema;
use keylint_validate::{Error, FaultKind, Options, Validator};

use crate::{check, line_and_column, messages, report, root, xsd10};

fn anything() -> Schema {
    xsd10("<xs:element name='r'/>")
}

/// The text of `r`, and its attribute `a`, must be `x y`.
fn fixed_text() -> Schema {
    xsd10(
        "<xs:element name='r' fixed='x y'><xs:complexType><xs:simpleContent>
           <xs:extension base='xs:string'><xs:attribute name='a' fixed='x y'/></xs:extension>
         </xs:simpleContent></xs:complexType></xs:element>",
    )
}

#[test]
fn accepts_all_well_formed_markup() {
    let documents = [
        "\u{FEFF}<?xml version='1.0' encoding='UTF-8' standalone='yes' ?><r/>",
        "<!--a--><?p d?>\n<!DOCTYPE r [<!-- > ] --><!ENTITY e ']>'>]><r></r\n><?q?> ",
        "<r a = '>\"' b=\"'\"><![CDATA[<&]]]]>]] > &#x10000;&lt;<é·/></r>",
        "<r xmlns:p='u' p:a='' a='' xml:lang='en'><p:r xmlns:p='v'/></r>",
        "<?xml version='1.1'?><r xmlns:p='u'>&#1;<a xmlns:p=''/></r>",
    ];
    check(&anything(), &documents.map(|document| (document, "")));
}

#[test]
fn names_each_kind_of_malformed_markup() {
    check(
        &anything(),
        &[
            ("", "malformed-xml: the document has no root element"),
            ("<r>", "ends before `</r>`"),
            ("<r><a></r>", "found `</r>` where `</a>` was expected"),
            ("<r/></r>", "closes nothing"),
            ("<r/><r/>", "only one root"),
            ("<r/>x", "outside the root"),
            ("&#32;<r/>", "outside the root"),
            ("<r/><![CDATA[]]>", "outside the root"),
            ("<r", "no closing `>`"),
            ("<r>a < b</r>", "a name is missing"),
            ("<r><1/></r>", "not a valid XML name"),
            ("<r><a:b:c/></r>", "not a valid XML name"),
            ("<r a/>", "has no value"),
            ("<r a=1/>", "needs quotes"),
            ("<r a=''b=''/>", "needs a space"),
            ("<r a='' a=''/>", "given twice"),
            ("<r xmlns:p='u' xmlns:q='u' p:a='' q:a=''/>", "given twice"),
            ("<r a='<'/>", "`&lt;`"),
            ("<r a='&'/>", "`&amp;`"),
            ("<r>a & b</r>", "`&amp;`"),
            ("<r>]]></r>", "`]]&gt;`"),
            ("<r>\u{1}</r>", "U+0001"),
            ("<r a='\u{FFFF}'/>", "U+FFFF"),
            ("<r>&#0;</r>", "not a character"),
            ("<r>&#xD800;</r>", "not a character"),
            ("<r>&#+65;</r>", "not a character"),
            ("<r>&e;</r>", "not a declared entity"),
            ("<r><!-- -- --></r>", "`--`"),
            ("<r><!-- ---></r>", "`--`"),
            ("<r><!-- </r>", "this comment has no closing `-->`"),
            ("<r><![CDATA[ </r>", "this CDATA section has no closing `]]>`"),
            ("<r><?p </r>", "has no closing `?>`"),
            ("<r><!x></r>", "`<!` must start"),
            ("<r><?XML?></r>", "target"),
            ("<r><?p:q?></r>", "target"),
            (" <?xml version='1.0'?><r/>", "very first"),
            ("<?xml encoding='UTF-8'?><r/>", "no `version`"),
            ("<?xml version='1.0' standalone='on'?><r/>", "standalone"),
            ("<r/><!DOCTYPE r>", "before the root"),
            ("<!doctype r><r/>", "malformed-xml"),
            ("<!DOCTYPE r [<!ENTITY>]><r/>", "malformed-xml"),
            ("<r><p:a/></r>", "the prefix `p` is not bound"),
            ("<r><a xmlns:p='u'/><p:a/></r>", "the prefix `p` is not bound"),
            ("<r xmlns:p=''/>", "empty namespace"),
            ("<r xmlns:xml='u'/>", "cannot be rebound"),
        ],
    );
}

#[test]
fn expands_entities_and_normalises_attributes() {
    check(
        &fixed_text(),
        &[
            ("<r a='x\r\ny'>x<!---->&#32;<![CDATA[y]]></r>", ""),
            ("<r a='x&#10;y'/>", "is not the fixed value"),
            ("<!DOCTYPE r [<!ENTITY s ' '><!ENTITY e 'x&s;y'>]><r a='&e;'>&e;</r>", ""),
            ("<!DOCTYPE r [<!ATTLIST r a NMTOKENS #IMPLIED>]><r a=' x  y '/>", ""),
            ("<!DOCTYPE r [<!ATTLIST r a CDATA 'z'>]><r/>", "\"z\" is not the fixed value"),
            ("<!DOCTYPE r [<!ENTITY e '<a/>'>]><r>&e;</r>", "holds only text"),
            ("<!DOCTYPE r [<!ENTITY e '&e;'>]><r>&e;</r>", "contains itself"),
            ("<!DOCTYPE r [<!ENTITY e '</r>'>]><r>&e;", "closes nothing"),
        ],
    );
    check(&anything(), &[("<!DOCTYPE r [<!ENTITY e '<a>'>]><r>&e;</a></r>", "leaves `a` open")]);
}

#[test]
fn what_an_unread_entity_may_hold_is_unchecked_and_not_a_fault() {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    let external = format!("<!DOCTYPE r [<!ENTITY e SYSTEM '{manifest}'>]>");
    check(
        &fixed_text(),
        &[
            (&format!("{external}<r>x&e;</r>"), "unchecked: the entity `&e;`"),
            (&format!("{external}<r a='&e;'/>"), "malformed-xml"),
            ("<!DOCTYPE r SYSTEM 'r.dtd'><r a='x&e;'/>", "unchecked: the entity `&e;`"),
        ],
    );
}

#[test]
fn an_unread_entity_in_an_attribute_hides_nothing_of_the_parent() {
    let schema = xsd10(&root("<xs:sequence><xs:element name='a'/></xs:sequence>"));
    let report = report(&schema, "<!DOCTYPE r SYSTEM 'r.dtd'><r><a x='&e;'/><a/></r>");
    assert_eq!((report.faults.len(), report.unchecked.len()), (1, 1));
}

#[test]
fn places_are_the_same_in_every_encoding_and_with_every_line_end() {
    let schema = xsd10(&root("<xs:attribute name='é'/>"));
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{FEFF}{text}").encode_utf16().flat_map(order).collect()
    };
    for line_end in ["\n", "\r\n", "\r"] {
        let text = |encoding: &str| {
            format!("<?xml version='1.0' encoding='{encoding}'?>\n<!--ü\n--><r\n é='ßß' b=''/>")
                .replace('\n', line_end)
        };
        let saved = [
            text("UTF-8").into_bytes(),
            format!("\u{FEFF}{}", text("UTF-8")).into_bytes(),
            text("ISO-8859-1").chars().map(|character| character as u8).collect(),
            utf16(&text("UTF-16"), u16::to_le_bytes),
            utf16(&text("UTF-16"), u16::to_be_bytes),
        ];
        for bytes in saved {
            let report =
                Validator::new(&schema).validate_stream(&bytes[..], &Options::default()).unwrap();
            let places: Vec<_> = report.faults.iter().map(|f| line_and_column(f.place)).collect();
            assert_eq!(places, [(4, 9)], "{:?}", messages(&report));
        }
    }
}

#[test]
fn a_fault_in_an_entity_lies_at_the_reference() {
    let report = report(&fixed_text(), "<!DOCTYPE r [\n<!ENTITY e '\n<a/>'>]>\n<r> &e;</r>");
    assert_eq!(line_and_column(report.faults[0].place), (4, 5));
}

#[test]
fn bytes_outside_the_encoding_are_malformed_at_their_place() {
    let bytes = b"<r>\nab\xFF</r>";
    let report =
        Validator::new(&anything()).validate_stream(&bytes[..], &Options::default()).unwrap();
    let fault = &report.faults[0];
    assert_eq!((fault.kind, line_and_column(fault.place)), (FaultKind::Malformed, (2, 3)));
}

#[test]
fn a_failing_reader_is_an_error_and_not_a_verdict() {
    struct Failing;
    impl std::io::Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::Error::other("unplugged"))
        }
    }
    let outcome = Validator::new(&anything()).validate_stream(Failing, &Options::default());
    assert!(matches!(outcome, Err(Error::Io(_))));
}

#[test]
fn only_the_first_character_of_a_document_can_be_a_byte_order_mark() {
    check(
        &xsd10("<xs:element name='r' type='xs:int'/>"),
        &[
            ("<!DOCTYPE r [<!ENTITY e '&#xFEFF;1'>]><r>&e;</r>", "int"),
            ("<!DOCTYPE r [<!ENTITY e '1'><!ENTITY none ''>]><r>&e;&none;</r>", ""),
            ("\u{FEFF}\u{FEFF}<r>1</r>", "second byte-order mark"),
        ],
    );
}
