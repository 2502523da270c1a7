//! Tokens. Whether a word is a name or an operator depends on its place, so the parser asks for each.

use std::ops::Range;

use keylint_source::{is_name_char, is_name_start_char, is_xml_space};

use super::{ParseError, Parsed, invalid};

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    text: &'a str,
    /// The start of the next token.
    pub position: usize,
    /// The end of the last token.
    pub end: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Scanner<'a> {
        let mut scanner = Scanner { text, position: 0, end: 0 };
        scanner.take(0);
        scanner
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// Takes a token, and passes the white space and comments after it.
    pub fn take(&mut self, length: usize) -> &'a str {
        let token = &self.rest()[..length];
        self.end = self.position + length;
        let mut rest = self.text[self.end..].trim_start_matches(is_xml_space);
        while let Some(after) = after_comment(rest) {
            rest = after.trim_start_matches(is_xml_space);
        }
        self.position = self.text.len() - rest.len();
        token
    }

    pub fn is_next(&self, token: &str) -> bool {
        self.rest().starts_with(token)
            && (!token.starts_with(char::is_alphabetic) || self.name() == token)
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.is_next(token);
        if is_next {
            self.take(token.len());
        }
        is_next
    }

    /// Takes `token` only if `following` comes after it.
    pub fn eat_before(&mut self, token: &str, following: &str) -> bool {
        let mut ahead = *self;
        ahead.eat(token) && ahead.is_next(following) && self.eat(token)
    }

    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// The name that comes next, with its prefix; empty if none does.
    pub fn name(&self) -> &'a str {
        let rest = self.rest();
        let first = ncname(rest).len();
        let second = rest[first..].strip_prefix(':').map_or(0, |after| ncname(after).len());
        &rest[..if first > 0 && second > 0 { first + 1 + second } else { first }]
    }

    /// Roughly the next token, or at the end of the text its last character.
    pub fn token(&self) -> Range<usize> {
        match self.rest().chars().next() {
            Some(first) => self.position..self.position + self.name().len().max(first.len_utf8()),
            None => self.text.floor_char_boundary(self.end.saturating_sub(1))..self.end,
        }
    }

    /// Whether what comes next, and fits no rule of XPath 2.0, is likely to be XPath 3.
    pub fn is_at_version_3(&self) -> bool {
        let (before, rest) = (&self.text[..self.end], self.rest());
        let word = before.rsplit(|c| !is_name_char(c)).next().unwrap_or_default();
        let is_variable = before[..before.len() - word.len()].ends_with('$');
        match rest.chars().next() {
            Some('{') => matches!(word, "map" | "array" | "Q"),
            Some('[') => !before.ends_with(['/', '@', ':']),
            Some('?') => is_variable || before.ends_with([')', ']', '.', '(', ',']),
            Some('#') => rest[1..].starts_with(|c: char| c.is_ascii_digit()),
            Some('(') => is_variable,
            _ => false,
        }
    }

    pub fn expected(&self, wanted: &str) -> ParseError {
        let message = match self.rest() {
            "" => format!("the expression ends where {wanted} should follow"),
            rest if rest.starts_with("(:") => "this comment is never closed".to_owned(),
            _ => format!("expected {wanted}, found `{}`", &self.text[self.token()]),
        };
        invalid(self.token(), message)
    }
}

pub fn ncname(text: &str) -> &str {
    let name = text.split(|c| c == ':' || !is_name_char(c)).next().unwrap_or_default();
    if name.starts_with(is_name_start_char) { name } else { "" }
}

/// Comments nest.
fn after_comment(text: &str) -> Option<&str> {
    let (mut rest, mut depth) = (text.strip_prefix("(:")?, 1);
    while depth > 0 {
        let mut characters = rest.chars();
        rest = match (rest.strip_prefix("(:"), rest.strip_prefix(":)")) {
            (Some(inside), _) => {
                depth += 1;
                inside
            }
            (_, Some(outside)) => {
                depth -= 1;
                outside
            }
            _ => characters.next().map(|_| characters.as_str())?,
        };
    }
    Some(rest)
}
