//! The character classes and name productions of XML 1.0, fifth edition.

/// `NameStartChar`, as ranges.
pub const NAME_START: [(char, char); 16] = [
    (':', ':'),
    ('A', 'Z'),
    ('_', '_'),
    ('a', 'z'),
    ('\u{C0}', '\u{D6}'),
    ('\u{D8}', '\u{F6}'),
    ('\u{F8}', '\u{2FF}'),
    ('\u{370}', '\u{37D}'),
    ('\u{37F}', '\u{1FFF}'),
    ('\u{200C}', '\u{200D}'),
    ('\u{2070}', '\u{218F}'),
    ('\u{2C00}', '\u{2FEF}'),
    ('\u{3001}', '\u{D7FF}'),
    ('\u{F900}', '\u{FDCF}'),
    ('\u{FDF0}', '\u{FFFD}'),
    ('\u{10000}', '\u{EFFFF}'),
];

/// What `NameChar` adds to it.
pub const NAME_REST: [(char, char); 5] = [
    ('-', '.'),
    ('0', '9'),
    ('\u{B7}', '\u{B7}'),
    ('\u{300}', '\u{36F}'),
    ('\u{203F}', '\u{2040}'),
];

#[inline]
pub fn is_xml_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

#[inline]
pub fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Whether a Name may start with `c`. A colon counts.
pub fn is_name_start_char(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphabetic() || c == '_' || c == ':';
    }
    is_among(&NAME_START, c)
}

/// Whether a Name may hold `c`. A colon counts.
pub fn is_name_char(c: char) -> bool {
    is_name_start_char(c) || is_among(&NAME_REST, c)
}

fn is_among(ranges: &[(char, char)], character: char) -> bool {
    ranges.iter().any(|&(first, last)| (first..=last).contains(&character))
}

pub fn is_nmtoken(text: &str) -> bool {
    !text.is_empty() && leading_token(text).len() == text.len()
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start_char) && is_nmtoken(text)
}

pub fn is_ncname(text: &str) -> bool {
    is_name(text) && text.bytes().all(|byte| byte != b':')
}

/// The prefix (empty for none) and the local name of a `QName`.
pub fn split_qname(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_ncname(text).then_some(("", text)),
    }
}

/// The name characters at the start of `text`.
pub(crate) fn leading_token(text: &str) -> &str {
    let bytes = text.as_bytes();
    let plain = bytes.iter().take_while(|&&byte| IS_ASCII_NAME_BYTE[usize::from(byte)]).count();
    if bytes.get(plain).is_none_or(u8::is_ascii) {
        return &text[..plain];
    }
    &text[..text.find(|c| !is_name_char(c)).unwrap_or(text.len())]
}

static IS_ASCII_NAME_BYTE: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b':');
        byte += 1;
    }
    table
};

/// `text` without spaces at its ends or in runs, as for an attribute that is not CDATA.
pub(crate) fn collapse_spaces(text: &str) -> String {
    text.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_production_is_narrower_than_the_last() {
        let classes = |text| (is_nmtoken(text), is_name(text), is_ncname(text));
        assert_eq!(classes("größe.1"), (true, true, true));
        assert_eq!(classes("xml:id"), (true, true, false));
        assert_eq!(classes("1st"), (true, false, false));
        assert_eq!(classes("a×b"), (false, false, false));
        assert_eq!(classes(""), (false, false, false));
    }
}
