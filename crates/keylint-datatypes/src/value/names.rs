//! The syntax of XML names, language tags and URI references.

/// `NameStartChar` of XML 1.0, fifth edition.
pub(crate) const NAME_START: [(char, char); 16] = [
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
pub(crate) const NAME_REST: [(char, char); 5] = [
    ('-', '.'),
    ('0', '9'),
    ('\u{B7}', '\u{B7}'),
    ('\u{300}', '\u{36F}'),
    ('\u{203F}', '\u{2040}'),
];

fn is_among(ranges: &[(char, char)], character: char) -> bool {
    ranges.iter().any(|&(first, last)| (first..=last).contains(&character))
}

pub(crate) fn is_name_token(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| is_among(&NAME_START, c) || is_among(&NAME_REST, c))
}

pub(crate) fn is_name(text: &str) -> bool {
    is_name_token(text) && !text.starts_with(|first| is_among(&NAME_REST, first))
}

pub(crate) fn is_ncname(text: &str) -> bool {
    let is_plain = |b: u8| b.is_ascii_alphanumeric() || matches!(b, b'_' | b'-' | b'.');
    match text.as_bytes() {
        [first, ..] if text.bytes().all(is_plain) => first.is_ascii_alphabetic() || *first == b'_',
        _ => is_name(text) && !text.contains(':'),
    }
}

pub(crate) fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        let is_allowed = |b: u8| b.is_ascii_alphabetic() || index > 0 && b.is_ascii_digit();
        (1..=8).contains(&part.len()) && part.bytes().all(is_allowed)
    })
}

/// XSD 1.0 escapes a literal before it reads it as a URI, so only what escaping leaves alone can
/// be wrong: a percent sign, a second fragment, or the scheme.
pub(crate) fn is_uri_reference(text: &str) -> bool {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|first: char| first.is_ascii_alphabetic())
            && scheme.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b))
    };
    let is_escape = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    let delimiter = text.bytes().position(|byte| b":/?#".contains(&byte));
    delimiter.is_none_or(|at| text.as_bytes()[at] != b':' || is_scheme(&text[..at]))
        && text.split('%').skip(1).all(is_escape)
        && text.matches('#').nth(1).is_none()
}
