use keylint_source::limits::{MAX_ATTRIBUTES, MAX_NESTING};
use keylint_source::xml::{ValuePlaces, XmlText};
use keylint_source::{FileId, Loader, ParseError, SourceFile, Span};

use crate::Folder;

/// For each element, its start tag as written; for each attribute, `value=as written`; and texts.
fn parts_of(file: &SourceFile) -> Result<Vec<String>, ParseError> {
    let text = XmlText::new(&Loader::new(), file, FileId(7))?;
    let mut parts = Vec::new();
    for node in text.parse()?.descendants() {
        if node.is_element() {
            assert_eq!(text.start_tag(node).file, FileId(7));
            parts.push(file.text[text.start_tag(node).range()].to_owned());
        }
        for attribute in node.attributes() {
            let written = &file.text[text.span(attribute.range_value()).range()];
            parts.push(format!("{}={written}", attribute.value()));
        }
        parts.extend(node.text().filter(|_| node.is_text()).map(str::to_owned));
    }
    Ok(parts)
}

fn parts(text: &str) -> Result<Vec<String>, ParseError> {
    parts_of(&SourceFile::new("a.xml", text))
}

#[test]
fn a_start_tag_ends_at_its_own_bracket() {
    let tag = "<a b='>' xmlns:c=\"'>\"\r\n>";
    assert_eq!(parts(&format!("<?xml\r\nversion='1.0'?>{tag}</a>")).unwrap(), [tag, ">=>"]);
}

#[test]
fn the_doctype_is_applied_and_places_stay_true() {
    let text = "<!DOCTYPE a [\r\n<!ENTITY % p '<!ENTITY v \"&#39;é\">'> %p; <!ENTITY child \"<b c='&v;'/>\">\r\n\
                <!ATTLIST b d CDATA 'x\"y' c CDATA 'unused'> <!ATTLIST a t NMTOKENS #IMPLIED xmlns:p CDATA 'urn:p'>]>\r\n\
                <a t=' m  n'\r\n u='1&v;2'>&child;<p:e/><!--&no;--><![CDATA[&no;]]>&v;</a>";
    assert_eq!(
        parts(text).unwrap(),
        [
            "<a t=' m  n'\r\n u='1&v;2'>",
            "m n= m  n",
            "1'é2=1&v;2",
            "<b c='&v;'/>",
            "'é=&v;",
            "x\"y=x\"y",
            "<p:e/>",
            "&no;'é"
        ]
    );
}

#[test]
fn local_external_entities_are_placed_at_their_references() {
    let folder = Folder::with(&[
        ("dtd/a.dtd", "<!ENTITY v 'value'> <!ENTITY part SYSTEM 'part.xml'>"),
        ("dtd/part.xml", "<?xml encoding='UTF-8'?><b c='d'/>"),
    ]);
    let parts = |text: &str| parts_of(&SourceFile::new(folder.path("a.xml"), text));
    let found = parts("<!DOCTYPE a SYSTEM 'dtd/a.dtd'><a x='&v;'>&part;</a>").unwrap();
    assert_eq!(found, ["<a x='&v;'>", "value=&v;", "&part;", "d=&part;"]);
    assert_eq!(parts("<!DOCTYPE a SYSTEM 'gone.dtd'><a/>").unwrap(), ["<a/>"]);
    let error = parts("<!DOCTYPE a SYSTEM 'gone.dtd'><a>&v;</a>").unwrap_err();
    assert!(error.message.contains("`&v;` is not declared") && error.message.contains("gone.dtd"));
}

#[test]
fn faults_name_their_cause_at_their_place() {
    for (text, place, cause) in [
        (" \n", " ", "the file is empty"),
        ("{\"a\": 1}", "{", "this is not XML"),
        ("<a>\r\n é<b></a>", "</a", "found `</a>` where `</b>` was expected"),
        ("<a>\r<b><c/>", "<b", "ends before `</b>`"),
        ("<a><!-- b</a>", "<!--", "ends before this markup is closed"),
        ("<a><b c='d", "<b", "ends before this markup is closed"),
        ("<a/><b/>", "<b", "only one document element"),
        ("<a/></a>", "</a", "closes nothing"),
        ("\n<?xml version='1.0'?><a/>", "<?xml", "very start"),
        ("<a>é &amp; &nbsp;&lt;</a>", "&nbsp;", "is not declared"),
        ("<a b='&nbsp;&lt;'/>", "&nbsp;", "is not declared"),
        ("<a b='c & d'/>", "&", "write `&amp;`"),
        ("<a>1 < 2</a>", "<", "write `&lt;`"),
        ("<a>]]> and more</a>", "]]>", "`]]&gt;`"),
        ("<a b='c><d/></a>", "<d", "close its quote"),
        ("<a b=“c”/>", "“", "found `“`"),
        ("<a b='1' b='2'/>", "b", "given twice"),
        ("<p:a/>", "p:a", "prefix `p` is not declared"),
        ("<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</b></a>", "&e;", "whole elements"),
        ("<!DOCTYPE a [<!ENTITY e '<b/>&e;'>]><a>&e;</a>", "&e;", "contains itself"),
        ("<!DOCTYPE a [<!ENTITY e '<q:b/>'>]>\r\n<a>&e;</a>", "q:b", "prefix `q`"),
        ("<!DOCTYPE a [<!ENTITY e 'b'> <a/>", "<a", "to close the DOCTYPE"),
    ] {
        let error = parts(text).unwrap_err();
        assert!(error.message.contains(cause) && !error.past_limit, "{text}: {error}");
        assert_eq!((&text[error.span.range()], error.span.file), (place, FileId(7)), "{text}");
    }
}

#[test]
fn text_past_a_limit_is_refused() {
    let nested = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);
    assert_eq!(parts(&nested(MAX_NESTING)).unwrap().len(), MAX_NESTING);
    let attributes: String = (0..=MAX_ATTRIBUTES).map(|n| format!(" a{n}=''")).collect();
    let namespaces: String =
        (0..MAX_ATTRIBUTES / 2 + 1).map(|n| format!(" xmlns:a{n}='a'")).collect();
    let long = "x".repeat(1 << 20);
    for text in [
        nested(MAX_NESTING + 1),
        nested(200_000),
        format!("<a{attributes}/>"),
        format!("<a{namespaces}><a{namespaces}/></a>"),
        format!("<!DOCTYPE a [{}]><a>&e9;</a>", crate::bomb(&long)),
        format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{long}'>]><a>{}</a>", "<b/>".repeat(100)),
    ] {
        assert!(parts(&text).unwrap_err().past_limit, "{}", &text[..40]);
    }
}

#[test]
fn part_of_a_value_is_found_in_its_raw_text() {
    for (raw, value, part, written) in [
        ("a/b", "a/b", "b", "b"),
        ("a |\r\n\té/c", "a |  é/c", "é/c", "é/c"),
        ("&#x61;b&amp;c", "ab&c", "ab", "&#x61;b"),
        ("a/&p;:b/c", "a/long:b/c", ":b", ":b"),
        ("a/&p;:b/c", "a/long:b/c", "on", "&p;"),
        ("a/&p;/&q;/d", "a/b/c/d", "c/d", "&p;/&q;/d"),
        ("a&empty;b", "ab", "b", "b"),
        ("  a   b ", "a b", "b", "b"),
    ] {
        let start = value.find(part).unwrap();
        let places = ValuePlaces::new(raw, Span::new(FileId(0), 0..raw.len()), value);
        assert_eq!(&raw[places.span(start..start + part.len()).range()], written, "{raw}");
    }
}
