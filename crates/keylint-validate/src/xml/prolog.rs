//! The XML declaration, comments and processing instructions.

use keylint_source::{is_name, is_xml_space};

use super::tag::RawAttributes;
use super::tokens::{Token, TokenKind};
use crate::error::Stop;

#[derive(Clone, Copy, Default)]
pub(super) struct Declaration {
    pub is_xml_1_1: bool,
    pub is_standalone: bool,
}

pub(super) fn read_declaration(token: &Token) -> Result<Declaration, Stop> {
    if token.place.start.offset != 0 {
        let message = "the XML declaration must be the very first thing in the document";
        return Err(Stop::malformed(token.place, message));
    }
    let mut declaration = Declaration::default();
    let mut allowed = ["version", "encoding", "standalone"].into_iter();
    let mut has_version = false;
    for attribute in RawAttributes::new(token, "xml".len()) {
        let attribute = attribute?;
        let (name, value) = (attribute.name, attribute.value);
        let is_valid = allowed.any(|next| next == name)
            && match name {
                "version" => is_version(value),
                "encoding" => is_encoding_name(value),
                _ => matches!(value, "yes" | "no"),
            };
        if !is_valid {
            let message = format!("the XML declaration cannot have {name}=\"{value}\" here");
            return Err(token.malformed(attribute.range, message));
        }
        has_version |= name == "version";
        declaration.is_xml_1_1 |= (name, value) == ("version", "1.1");
        declaration.is_standalone |= (name, value) == ("standalone", "yes");
    }
    if !has_version {
        return Err(Stop::malformed(token.place, "the XML declaration has no `version`"));
    }
    Ok(declaration)
}

pub(super) fn check_comment_or_instruction(
    token: &Token,
    has_namespaces: bool,
) -> Result<(), Stop> {
    let text = token.text;
    if token.kind == TokenKind::Comment {
        return match text.find("--").or_else(|| text.strip_suffix('-').map(str::len)) {
            Some(at) => Err(token.malformed(at..at + 1, "a comment cannot contain `--`")),
            None => Ok(()),
        };
    }
    let target = text.split(is_xml_space).next().unwrap_or_default();
    if !is_name(target)
        || target.eq_ignore_ascii_case("xml")
        || has_namespaces && target.contains(':')
    {
        let message = format!("`{target}` cannot be the target of a processing instruction");
        return Err(token.malformed(0..target.len(), message));
    }
    Ok(())
}

impl Declaration {
    /// Writes every kind of line end as a line feed, in `scratch` if anything changes.
    pub fn with_plain_line_ends<'s>(self, text: &'s str, scratch: &'s mut String) -> &'s str {
        if !self.is_xml_1_1 && !text.contains('\r') {
            return text;
        }
        scratch.clear();
        let mut follows_return = false;
        for character in text.chars() {
            let is_next_line = self.is_xml_1_1 && character == '\u{85}';
            let is_separator = self.is_xml_1_1 && character == '\u{2028}';
            if !(follows_return && (character == '\n' || is_next_line)) {
                let ends_line = character == '\r' || is_next_line || is_separator;
                scratch.push(if ends_line { '\n' } else { character });
            }
            follows_return = character == '\r';
        }
        scratch
    }
}

fn is_version(text: &str) -> bool {
    let is_number = |minor: &str| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit());
    text.strip_prefix("1.").is_some_and(is_number)
}

fn is_encoding_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}
