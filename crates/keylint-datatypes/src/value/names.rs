//! The syntax of language tags and URI references.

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
