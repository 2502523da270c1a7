//! The stack of texts being read, and the tokens in them.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Halt, Parser, Step};
use crate::dtd::Word;
use crate::lexical::{is_name_start_char, is_xml_space, leading_token};
use crate::mapped::MappedText;
use crate::name::Symbol;
use crate::problem::{ParseError, Problem};
use crate::span::Span;

#[derive(Default)]
pub(crate) struct Frame {
    pub text: Arc<MappedText>,
    pub at: usize,
    /// The file against which the system identifiers declared here are resolved.
    pub base: Arc<PathBuf>,
    /// False in a document's internal subset, where less is allowed.
    pub is_external: bool,
    /// Tells one use of an entity from another.
    pub id: u32,
}

impl Frame {
    pub fn of_file(text: Arc<MappedText>, base: Arc<PathBuf>) -> Frame {
        Frame { text, at: 0, base, is_external: true, id: 0 }
    }
}

/// An opening delimiter, which must be closed in the same entity.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub frame: u32,
    pub at: usize,
    pub span: Span,
}

impl Parser<'_> {
    pub(super) fn rest(&self) -> &str {
        &self.frame.text.as_str()[self.frame.at..]
    }

    pub(super) fn peek(&self) -> Option<u8> {
        self.frame.text.as_str().as_bytes().get(self.frame.at).copied()
    }

    #[inline]
    pub(super) fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token.bytes().next() && self.rest().starts_with(token);
        self.frame.at += if is_next { token.len() } else { 0 };
        is_next
    }

    /// Takes `keyword` only if it is the whole of the next name.
    #[inline]
    pub(super) fn eat_keyword(&mut self, keyword: &str) -> bool {
        let after = self.rest().strip_prefix(keyword);
        after.is_some_and(|after| leading_token(after).is_empty()) && self.eat(keyword)
    }

    #[inline]
    pub(super) fn eat_opening(&mut self, delimiter: &str) -> Option<Opening> {
        let at = self.frame.at;
        self.eat(delimiter).then(|| Opening { frame: self.frame.id, at, span: self.span_from(at) })
    }

    #[inline]
    pub(super) fn expect(&mut self, token: &str, wanted: &str) -> Step {
        if self.eat(token) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    /// The span from `opening` to the closing delimiter just taken.
    pub(super) fn close(&mut self, opening: Opening, what: &str) -> Span {
        if opening.frame == self.frame.id {
            return self.span_from(opening.at);
        }
        let message = format!("this {what} starts and ends in different parameter entities");
        let end = self.span_from(self.frame.at - 1);
        self.report(Problem::invalid(opening.span, message).with_related(end, "it ends here"));
        opening.span
    }

    /// Skips white space, entering and leaving parameter entities. Tells whether there was any.
    pub(super) fn skip_space(&mut self) -> Step<bool> {
        let mut has_skipped = false;
        loop {
            match self.peek() {
                Some(b' ' | b'\n' | b'\t' | b'\r') => self.frame.at += 1,
                Some(b'%') if self.rest()[1..].starts_with(is_name_start_char) => {
                    self.include_entity()?
                }
                None if self.outer_frames.len() > self.floor.unwrap_or(0) => {
                    self.leave_frames(self.outer_frames.len() - 1);
                }
                _ => return Ok(has_skipped),
            }
            has_skipped = true;
        }
    }

    pub(super) fn require_space(&mut self, place: &str) -> Step {
        if self.skip_space()? { Ok(()) } else { Err(self.expected(&format!("a space {place}"))) }
    }

    pub(super) fn name(&mut self, wanted: &str) -> Step<Word> {
        if !self.rest().starts_with(is_name_start_char) {
            return Err(self.expected(wanted));
        }
        self.name_token(wanted)
    }

    pub(super) fn name_token(&mut self, wanted: &str) -> Step<Word> {
        let token = leading_token(self.rest());
        if token.is_empty() {
            return Err(self.expected(wanted));
        }
        let (text, start) = (Symbol::new(token), self.frame.at);
        self.frame.at += text.len();
        let span = self.frame.text.tail_span(start..self.frame.at);
        self.count_part(span)?;
        Ok(Word { text, span })
    }

    /// Takes a quoted text, and gives the range between its quotes.
    pub(super) fn literal(&mut self, wanted: &str) -> Step<Range<usize>> {
        let Some(quote @ (b'"' | b'\'')) = self.peek() else { return Err(self.expected(wanted)) };
        self.frame.at += 1;
        let start = self.frame.at;
        let rest = self.rest();
        // If its end is missing, a literal runs into the next declarations and stops at the start
        // of one of theirs.
        let has_run_on = |&length: &usize| {
            let is_followed_well =
                rest[length + 1..].starts_with(|c| is_xml_space(c) || matches!(c, '>' | '%' | '['));
            !is_followed_well && length + 1 < rest.len() && rest[..length].contains("<!")
        };
        let Some(length) =
            memchr::memchr(quote, rest.as_bytes()).filter(|length| !has_run_on(length))
        else {
            return Err(fault(self.span_from(start - 1), "this quote is never closed"));
        };
        self.frame.at += length + 1;
        Ok(start..start + length)
    }

    pub(super) fn enter_frame(&mut self, frame: Frame) {
        self.frame_count += 1;
        let outer = std::mem::replace(&mut self.frame, Frame { id: self.frame_count, ..frame });
        self.outer_frames.push(outer);
    }

    pub(super) fn leave_frames(&mut self, depth: usize) {
        while self.outer_frames.len() > depth
            && let Some(outer) = self.outer_frames.pop()
        {
            self.frame = outer;
            self.expansion.leave();
        }
    }

    pub(super) fn span_from(&self, start: usize) -> Span {
        self.frame.text.span(start..self.frame.at)
    }

    #[cold]
    pub(super) fn expected(&self, wanted: &str) -> Halt {
        let rest = self.rest();
        let sigil =
            ["<!", "<", "#"].iter().find(|sigil| rest.starts_with(**sigil)).map_or(0, |s| s.len());
        let length = (sigil + leading_token(&rest[sigil..]).len()).max(rest.ceil_char_boundary(1));
        let token = &rest[..rest.floor_char_boundary(length.min(60))];
        let found = match token {
            "" if self.outer_frames.is_empty() => "the end of the file".to_owned(),
            "" => "the end of the parameter entity".to_owned(),
            " " | "\t" | "\n" => "a space".to_owned(),
            _ if token.contains(char::is_control) => format!("`{}`", token.escape_debug()),
            _ => format!("`{token}`"),
        };
        let is_sgml = super::sgml::allows(&self.frame.text.as_str()[..self.frame.at], token, rest);
        let hint = match token {
            _ if is_sgml => "; that is SGML, which an XML DTD cannot use",
            _ if token.len() > 2
                && token != token.to_uppercase()
                && wanted.contains(&format!("`{}`", token.to_uppercase())) =>
            {
                "; keywords are written in capitals"
            }
            _ => "",
        };
        let span = self.frame.text.span(self.frame.at..self.frame.at + token.len());
        let error = ParseError::malformed(span, format!("expected {wanted}, found {found}{hint}"));
        if is_sgml { Halt::Sgml(Box::new(error)) } else { error.into() }
    }
}

pub(super) fn fault(span: Span, message: impl Into<String>) -> Halt {
    ParseError::malformed(span, message).into()
}
