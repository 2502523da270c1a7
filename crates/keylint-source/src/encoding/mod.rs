//! Works out how a file is encoded, decodes it, and writes edits back in the same encoding.

mod edits;
mod stream;
mod transcode;

use std::io;

use encoding_rs::{REPLACEMENT, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, X_USER_DEFINED};

use crate::lexical::is_xml_space;
pub use stream::Decoder;
use transcode::Transcoder;

/// How a file is saved: its character encoding, and whether it starts with a byte-order mark.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding {
    charset: Charset,
    mark_length: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Charset {
    #[default]
    Utf8,
    Utf16(ByteOrder),
    Utf32(ByteOrder),
    /// ASCII or ISO-8859-1, where each byte up to `last` is its own code point. The web's
    /// encodings, and so encoding_rs, take both for windows-1252.
    Direct {
        last: u8,
    },
    Legacy(&'static encoding_rs::Encoding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ByteOrder {
    Big,
    Little,
}

/// Bytes that are not text in the file's encoding, or an encoding that is not known.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct DecodeError {
    pub message: String,
}

impl DecodeError {
    /// The decoding error inside an error from a [`Decoder`], if that is what it is.
    pub fn inside(error: &io::Error) -> Option<&DecodeError> {
        error.get_ref()?.downcast_ref()
    }
}

/// Some text, and the fault that cut it short if one did.
pub(crate) struct Decoded {
    pub text: String,
    pub fault: Option<DecodeError>,
}

/// Decodes a whole file. UTF-8 is checked where it lies, without a copy.
pub(crate) fn decode(mut bytes: Vec<u8>) -> (Encoding, Decoded) {
    match Encoding::detect(&bytes) {
        Ok(encoding) => {
            bytes.drain(..encoding.mark_length);
            (encoding, Transcoder::new(encoding.charset).decode(bytes, true))
        }
        Err(fault) => (Encoding::default(), Decoded { text: String::new(), fault: Some(fault) }),
    }
}

impl Encoding {
    /// The first bytes count for more than the declaration, because editors that save a file in
    /// another form of Unicode leave its declaration as it was.
    fn detect(start: &[u8]) -> Result<Encoding, DecodeError> {
        use ByteOrder::{Big, Little};
        let (charset, mark_length) = match start {
            [0xEF, 0xBB, 0xBF, ..] => (Charset::Utf8, 3),
            [0, 0, 0xFE, 0xFF, ..] => (Charset::Utf32(Big), 4),
            [0xFF, 0xFE, 0, 0, ..] => (Charset::Utf32(Little), 4),
            [0xFE, 0xFF, ..] => (Charset::Utf16(Big), 2),
            [0xFF, 0xFE, ..] => (Charset::Utf16(Little), 2),
            [0, 0, 0, 1..0x80, ..] => (Charset::Utf32(Big), 0),
            [1..0x80, 0, 0, 0, ..] => (Charset::Utf32(Little), 0),
            [0, 1..0x80, ..] => (Charset::Utf16(Big), 0),
            [1..0x80, 0, ..] => (Charset::Utf16(Little), 0),
            [0x4C, 0x6F, 0xA7, 0x94, ..] => return Err(unsupported("EBCDIC")),
            _ => (declared_label(start).map_or(Ok(Charset::Utf8), Charset::labelled)?, 0),
        };
        Ok(Encoding { charset, mark_length })
    }
}

impl Charset {
    /// The charset of a file whose declaration, which could be read as ASCII, gives `label`.
    fn labelled(label: &str) -> Result<Charset, DecodeError> {
        let plain = label.to_ascii_lowercase().replace(['-', '_', ' '], "");
        let usual = match plain.as_str() {
            "utf8" | "utf8sig" | "utf32" | "utf32le" | "utf32be" | "ucs4" => "utf-8",
            "usascii" | "ascii" | "ansix3.41968" | "iso646us" => {
                return Ok(Charset::Direct { last: 0x7F });
            }
            "latin9" => "iso-8859-15",
            "cp932" => "shift_jis",
            "cp936" | "ms936" => "gbk",
            "cp949" | "ms949" => "euc-kr",
            "cp950" | "ms950" => "big5",
            "cp874" => "windows-874",
            "macroman" => "macintosh",
            _ => label,
        };
        let known = |label: &str| encoding_rs::Encoding::for_label(label.as_bytes());
        match known(usual).or_else(|| known(&plain)) {
            Some(found) if [UTF_8, UTF_16LE, UTF_16BE].contains(&found) => Ok(Charset::Utf8),
            Some(found) if found == WINDOWS_1252 && !plain.contains("1252") => {
                Ok(Charset::Direct { last: 0xFF })
            }
            Some(found) if ![REPLACEMENT, X_USER_DEFINED].contains(&found) => {
                Ok(Charset::Legacy(found))
            }
            _ => Err(unsupported(label)),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Charset::Utf8 => "UTF-8",
            Charset::Utf16(_) => "UTF-16",
            Charset::Utf32(_) => "UTF-32",
            Charset::Direct { last: 0x7F } => "US-ASCII",
            Charset::Direct { .. } => "ISO-8859-1",
            Charset::Legacy(encoding) => encoding.name(),
        }
    }
}

fn declared_label(start: &[u8]) -> Option<&str> {
    let rest = start.strip_prefix(b"<?xml").filter(|rest| rest.trim_ascii_start() != *rest)?;
    let declaration = str::from_utf8(&rest[..memchr::memchr(b'>', rest)?]).ok()?;
    let (_, rest) = declaration.split_once("encoding")?;
    let rest = rest.trim_start_matches(is_xml_space).strip_prefix('=')?;
    let mut parts = rest.split(['"', '\'']);
    parts.next().filter(|before| before.chars().all(is_xml_space))?;
    parts.next()
}

fn unsupported(label: &str) -> DecodeError {
    let label = label.escape_debug();
    DecodeError {
        message: format!("the encoding `{label}` is not supported; save the file as UTF-8"),
    }
}
