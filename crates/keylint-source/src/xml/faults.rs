//! Puts roxmltree's errors in plain words, at the text that causes them.

use std::ops::Range;

use roxmltree::{Error, TextPos};

use super::markup::{self, Kind, Markup};
use super::place;
use crate::dtd::ReferenceKind;
use crate::lexical::{is_xml_space, leading_token};
use crate::limits::MAX_NODES;
use crate::problem::ParseError;

pub(super) fn explain(text: &str, error: &Error) -> ParseError {
    let at = offset(text, error.pos());
    let rest = &text[at..];
    let found = || match rest.chars().next() {
        None => "the end of the file".to_owned(),
        Some(c) if is_xml_space(c) => "a space".to_owned(),
        Some(c) if c.is_control() => format!("`{}`", c.escape_debug()),
        Some(c) => format!("`{c}`"),
    };
    let message = match error {
        Error::NodesLimitReached | Error::AttributesLimitReached => {
            let message = format!("the file has more than the limit of {MAX_NODES} XML nodes");
            return ParseError::limit(place(0..0), message);
        }
        Error::NamespacesLimitReached => {
            return ParseError::limit(
                place(0..0),
                "the file has more than the limit of 65536 namespaces",
            );
        }
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream | Error::NoRootNode => {
            return cut_short(text);
        }
        Error::UnexpectedCloseTag(open, close, _) => {
            format!("found `</{close}>` where `</{open}>` was expected")
        }
        Error::UnexpectedEntityCloseTag(_) => "this end tag closes nothing".to_owned(),
        Error::UnknownNamespace(prefix, _) => {
            format!("the prefix `{prefix}` is not declared; add `xmlns:{prefix}=\"…\"`")
        }
        Error::DuplicatedAttribute(..) | Error::DuplicatedNamespace(..) => {
            format!("the attribute `{}` is given twice", leading_token(rest))
        }
        Error::UnknownEntityReference(..) | Error::MalformedEntityReference(_) => {
            return bad_reference(text, at);
        }
        Error::InvalidChar(b'"' | b'\'', b'<', _) | Error::InvalidAttributeValue(_) => {
            "an attribute value cannot contain `<`; close its quote, or write `&lt;`".to_owned()
        }
        Error::InvalidChar(wanted, ..) => {
            format!("expected `{}`, found {}", char::from(*wanted), found())
        }
        Error::InvalidChar2("a whitespace", ..) => {
            format!("expected a space or `>`, found {}", found())
        }
        Error::InvalidChar2(wanted, ..) => format!("expected {wanted}, found {}", found()),
        Error::InvalidString(_, _) if rest.is_empty() => return cut_short(text),
        Error::InvalidString(wanted, _) => format!("expected `{wanted}`, found {}", found()),
        Error::InvalidName(_) if text[..at].ends_with("<?") => MISPLACED_DECLARATION.to_owned(),
        Error::InvalidName(_) if text[..at].ends_with('<') && leading_token(rest).is_empty() => {
            let message = "`<` must start a tag; write `&lt;` for the character";
            return ParseError::malformed(place(at - 1..at), message);
        }
        Error::InvalidName(_) => match leading_token(rest) {
            "" => format!("expected a name, found {}", found()),
            name => format!("`{name}` is not a valid XML name"),
        },
        Error::UnexpectedDeclaration(_) => MISPLACED_DECLARATION.to_owned(),
        Error::NonXmlChar(c, _) => {
            format!("the character U+{:04X} is not allowed in XML", u32::from(*c))
        }
        Error::InvalidComment(_) => "a comment cannot contain `--`".to_owned(),
        Error::InvalidCharacterData(_) => {
            let range = text[..at].rfind("]]>").map_or(at..at, |start| start..start + 3);
            return ParseError::malformed(place(range), "`]]>` in text must be written `]]&gt;`");
        }
        Error::UnknownToken(_) => unexpected_markup(text, at).to_owned(),
        Error::DtdDetected => MISPLACED_DOCTYPE.to_owned(),
        other => other.to_string().replace(&format!(" at {}", other.pos()), ""),
    };
    ParseError::malformed(place(token_at(text, at)), message)
}

const MISPLACED_DECLARATION: &str =
    "`<?xml …?>` can stand only at the very start of the file, with nothing before it";
const MISPLACED_DOCTYPE: &str = "a DOCTYPE can come only once, before the document element";

fn unexpected_markup(text: &str, at: usize) -> &'static str {
    let rest = &text[at..];
    let (open, has_root) = open_elements(&text[..at]);
    match (open.is_empty(), has_root) {
        _ if rest.starts_with("<!DOCTYPE") => MISPLACED_DOCTYPE,
        (false, _) => {
            "`<` must start a tag, a comment or a CDATA section; write `&lt;` for the character"
        }
        (true, false) => "this is not XML: expected `<` and the document element",
        (true, true) if rest.starts_with("</") => "this end tag closes nothing",
        (true, true) if rest.starts_with('<') => "a file can have only one document element",
        (true, true) => "text is not allowed after the document element",
    }
}

fn cut_short(text: &str) -> ParseError {
    let (at, message) = match open_elements(text).0.pop() {
        Some(markup) if markup.kind == Kind::Unclosed => {
            (markup.range.start, "the file ends before this markup is closed".to_owned())
        }
        Some(tag) => (tag.range.start, format!("the file ends before `</{}>`", tag.name(text))),
        None if text.chars().all(is_xml_space) => (0, "the file is empty".to_owned()),
        None => (text.len(), "the file has no document element".to_owned()),
    };
    ParseError::malformed(place(token_at(text, at)), message)
}

/// roxmltree stops at the start of a reference or somewhere inside it.
fn bad_reference(text: &str, at: usize) -> ParseError {
    let is_bad = |&start: &usize| {
        !matches!(
            ReferenceKind::parse(&text[start..]),
            Ok((ReferenceKind::Character(_) | ReferenceKind::Predefined(_), _))
        )
    };
    let nearby = text[..text.ceil_char_boundary(at + 1)].rmatch_indices('&').take(2);
    let start = nearby.map(|(start, _)| start).find(is_bad);
    let Some(start) = start else {
        return ParseError::malformed(place(token_at(text, at)), "this reference is malformed");
    };
    match ReferenceKind::parse(&text[start..]) {
        Ok((_, length)) => {
            let message = format!("the entity `{}` is not declared", &text[start..start + length]);
            ParseError::malformed(place(start..start + length), message)
        }
        Err(error) => error.at(place(start..start + 1)),
    }
}

/// The start tags and unclosed markup left open, and whether there is any element.
fn open_elements(text: &str) -> (Vec<Markup>, bool) {
    let (mut open, mut has_root, mut at) = (Vec::new(), false, 0);
    while let Some(markup) = markup::next(text, at) {
        at = markup.range.end;
        has_root |= matches!(markup.kind, Kind::Start | Kind::Empty);
        match markup.kind {
            Kind::Start | Kind::Unclosed => open.push(markup),
            Kind::End => _ = open.pop(),
            Kind::Empty | Kind::Other => {}
        }
    }
    (open, has_root)
}

fn token_at(text: &str, at: usize) -> Range<usize> {
    let rest = &text[at..];
    let opening =
        ["</", "<?", "<!", "<"].iter().find(|o| rest.starts_with(**o)).map_or(0, |o| o.len());
    at..at + (opening + leading_token(&rest[opening..]).len()).max(rest.ceil_char_boundary(1))
}

/// roxmltree counts lines by line feeds alone, and columns in characters.
fn offset(text: &str, position: TextPos) -> usize {
    let lines_before = text.split_inclusive('\n').take(position.row as usize - 1);
    let line_start: usize = lines_before.map(str::len).sum();
    let column = text[line_start..].char_indices().nth(position.col as usize - 1);
    column.map_or(text.len(), |(offset, _)| line_start + offset)
}
