//! Mutates documents, and requires a result whose spans are all in the text.

use fastrand::Rng;
use keylint_source::dtd::Doctype;
use keylint_source::xml::{ValuePlaces, XmlText};
use keylint_source::{FileId, Loader, SourceFile};

/// The generator that `KEYLINT_SEED` asks for, and the number of cases.
pub fn settings(cases: usize) -> (Rng, usize) {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let random = Rng::with_seed(number("KEYLINT_SEED").unwrap_or(1));
    (random, number("KEYLINT_CASES").map_or(cases, |count| count as usize))
}

const DOCUMENTS: [&str; 2] = [
    "<?xml version='1.0'?>\r\n<!DOCTYPE a [\r\n<!ENTITY % p '<!ENTITY v \"é&#38;#38;#60;\">'>%p;\r\
     <!ENTITY c \"<b d='&v;'>é</b>\"><!ATTLIST b e NMTOKENS ' x  y' d CDATA #IMPLIED>]>\r\n\
     <a xmlns:p='u' p:q=\"1\r\n&v;é\">&c;<![CDATA[é]]><b e=' é '/><?p é?><!--é-->&#233;</a>",
    "<a xmlns='u' b='é&amp;\r\n'>\r\né<c d=\"e\"/>&lt;<![CDATA[é]]><?p é?><!--é--></a>",
];

const FRAGMENTS: [&str; 20] = [
    "<", ">", "/", "'", "\"", "&", ";", "%", "]]>", "]", "\r", "\n", " ", "é", "😀", "&c;", "&#",
    "<!", "=", "\0",
];

#[test]
fn fuzz_documents() {
    let (mut random, cases) = settings(10_000);
    let (loader, mut accepted) = (Loader::new(), 0);
    for case in 0..cases {
        let mut text = DOCUMENTS[case % DOCUMENTS.len()].to_owned();
        for _ in 0..(case / DOCUMENTS.len()) % 4 {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let longest = if random.u8(..20) == 0 { text.len() } else { 3 };
            let end = text.floor_char_boundary(start + random.usize(..=longest));
            text.replace_range(start..end, FRAGMENTS.get(random.usize(..25)).unwrap_or(&""));
        }
        let file = SourceFile::new("fuzz.xml", text);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            has_true_spans(&loader, &file)
        }));
        accepted += usize::from(outcome.unwrap_or_else(|_| panic!("case {case}: {:?}", file.text)));
    }
    assert!(accepted >= cases / 4);
}

/// Whether the document is accepted. Panics on a span that is not in its text.
fn has_true_spans(loader: &Loader, file: &SourceFile) -> bool {
    if let Err(error) = Doctype::read(&file.text) {
        assert!(file.text.get(error.span.range()).is_some());
    }
    let outcome = XmlText::new(loader, file, FileId(0)).and_then(|text| {
        for element in text.parse()?.descendants().filter(|node| node.is_element()) {
            assert!(file.text.get(text.start_tag(element).range()).is_some());
            for attribute in element.attributes() {
                let (span, value) = (text.span(attribute.range_value()), attribute.value());
                let places = ValuePlaces::new(&file.text[span.range()], span, value);
                for (at, character) in value.char_indices() {
                    assert!(
                        file.text.get(places.span(at..at + character.len_utf8()).range()).is_some()
                    );
                }
            }
        }
        Ok(())
    });
    outcome.inspect_err(|error| assert!(file.text.get(error.span.range()).is_some())).is_ok()
}
