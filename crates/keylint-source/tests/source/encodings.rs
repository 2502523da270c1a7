use std::io::{BufRead, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{EUC_KR, GB18030, ISO_2022_JP, KOI8_R, SHIFT_JIS, WINDOWS_1252};
use keylint_source::{DecodeError, Decoder, Loader, ReadError, SourceFile};

fn read(bytes: &[u8]) -> Result<Arc<SourceFile>, ReadError> {
    let mut loader = Loader::new();
    loader.set_overlay_from(Path::new("-"), bytes)?;
    loader.read(Path::new("-"))
}

fn declared(label: &str, body: &str) -> String {
    format!("<?xml version=\"1.0\" encoding = '{label}'?>\r\n<a>{body}</a>")
}

type Encode = fn(&str) -> Vec<u8>;

/// A label, some text that the encoding has, and a way to encode it.
const ENCODINGS: &[(&str, &str, Encode)] = &[
    ("UTF-8", "aé€😀", |text| text.into()),
    ("UTF-8", "aé€😀", |text| format!("\u{FEFF}{text}").into()),
    ("utf-16", "aé€😀", |text| text.into()),
    ("UTF-16", "aé€😀", |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("UTF-16", "aé€😀", |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ("UTF-8", "aé€😀", |text| {
        [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
    }),
    ("UTF-16", "aé€😀", |text| {
        [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect()
    }),
    ("UTF-32", "aé€😀", |text| {
        "\u{FEFF}".chars().chain(text.chars()).flat_map(|c| u32::from(c).to_le_bytes()).collect()
    }),
    ("UTF-32", "aé€😀", |text| {
        text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect()
    }),
    ("ISO-8859-1", "aé\u{80}ÿ", |text| text.chars().map(|c| c as u8).collect()),
    ("latin-1", "aé\u{80}ÿ", |text| text.chars().map(|c| c as u8).collect()),
    ("Cp1252", "aé€“", |text| WINDOWS_1252.encode(text).0.into()),
    ("koi8-r", "ключa", |text| KOI8_R.encode(text).0.into()),
    ("Shift_JIS", "鍵a表ｱ", |text| SHIFT_JIS.encode(text).0.into()),
    ("EUC-KR", "열쇠a", |text| EUC_KR.encode(text).0.into()),
    ("GB18030", "键a😀", |text| GB18030.encode(text).0.into()),
    ("ISO-2022-JP", "鍵表a", |text| ISO_2022_JP.encode(text).0.into()),
];

#[test]
fn every_encoding_reads_the_same_whole_and_streamed() {
    for (label, sample, encode) in ENCODINGS {
        // Each padding puts the ends of the chunks at another place in a character.
        for padding in 0..4 {
            let text = declared(label, &("x".repeat(padding) + &sample.repeat(20_000)));
            let bytes = encode(&text);
            assert!(read(&bytes).unwrap().text == text, "{label}");
            let (mut decoder, mut streamed) = (Decoder::new(&bytes[..]), String::new());
            while let Ok(more @ [_, ..]) = decoder.fill_text().map(str::as_bytes) {
                let length = more.len();
                streamed += str::from_utf8(more).unwrap();
                decoder.consume(length);
            }
            assert!(streamed == text, "{label}");
        }
    }
}

#[test]
fn property_edits_give_the_bytes_of_the_edited_text() {
    let (mut random, cases) = crate::fuzz::settings(20);
    for (label, sample, encode) in ENCODINGS.iter().cycle().take(cases * ENCODINGS.len()) {
        let text = declared(label, &sample.repeat(12));
        let body = text.find("<a>").unwrap()..text.len();
        let mut ends = [(); 4].map(|()| text.floor_char_boundary(random.usize(body.clone())));
        ends.sort_unstable();
        let edits = [(ends[0]..ends[1], *sample), (ends[2]..ends[3], "p:")];
        let mut wanted = text.clone();
        edits.iter().rev().for_each(|(range, new)| wanted.replace_range(range.clone(), new));
        let bytes = encode(&text);
        let edited = read(&bytes).unwrap().encoding.encode_edits(&bytes, &edits);
        assert_eq!(read(&edited).unwrap().text, wanted, "{label}");
        assert!(*label == "ISO-2022-JP" || edited == encode(&wanted), "{label}");
    }
}

#[test]
fn an_edit_keeps_bytes_that_would_be_encoded_otherwise() {
    // Shift_JIS has two codes for `≒`, and encoders write the other.
    let head = b"<?xml version='1.0' encoding='Shift_JIS'?><a>\x87\x90";
    let bytes = [head, &b"b</a>"[..]].concat();
    let file = read(&bytes).unwrap();
    let at = file.text.find("b<").unwrap();
    let edited = file.encoding.encode_edits(&bytes, &[(at..at + 1, "é")]);
    assert_eq!(edited, [head, &b"&#233;</a>"[..]].concat());
}

#[test]
fn bad_bytes_are_reported_after_the_text_before_them() {
    let cases: [(&[u8], &str, &str); 6] = [
        (b"<a>\ncaf\xE9</a>", "<a>\ncaf", "not valid UTF-8"),
        (b"<a>\xE2\x82", "<a>", "not valid UTF-8"),
        (b"\xFF\xFE<\0a", "<", "not valid UTF-16"),
        (b"<?xml encoding='ascii'?>\xE9", "<?xml encoding='ascii'?>", "not valid US-ASCII"),
        (b"<?xml version='1.0' encoding='klingon'?><a/>", "", "`klingon` is not supported"),
        (b"\x4C\x6F\xA7\x94", "", "`EBCDIC` is not supported"),
    ];
    for (bytes, before, cause) in cases {
        let Err(ReadError::Malformed { file, offset, message }) = read(bytes) else {
            panic!("{cause}")
        };
        assert_eq!((&*file.text, offset as usize), (before, before.len()));
        assert!(message.contains(cause), "{message}");
        let mut streamed = Vec::new();
        let error = Decoder::new(bytes).read_to_end(&mut streamed).unwrap_err();
        assert_eq!(streamed, before.as_bytes());
        assert_eq!(DecodeError::inside(&error).unwrap().message, message);
    }
}
