//! The tokens of quick-xml, with their places and their characters checked.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use keylint_source::is_xml_space;
use quick_xml::Reader;
use quick_xml::errors::{Error as XmlError, IllFormedError, SyntaxError};
use quick_xml::events::Event;

use super::prolog::Declaration;
use crate::error::Stop;
use crate::limits::MAX_TOKEN_BYTES;
use crate::place::{Place, Position};

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

pub(super) struct Tokens<R> {
    reader: Reader<io::Take<R>>,
    position: Position,
    /// The place of the reference, when these are the tokens of an entity.
    reference: Option<Place>,
}

pub(super) struct Token<'a> {
    pub kind: TokenKind,
    /// The text between the delimiters; for a DOCTYPE, all of it.
    pub text: &'a str,
    pub place: Place,
    pub is_in_entity: bool,
    /// The text is printable ASCII, with no `&` or `<`.
    is_plain: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TokenKind {
    Start,
    Empty,
    End,
    Text,
    Cdata,
    Reference,
    Comment,
    Instruction,
    Declaration,
    Doctype,
}

impl<'a> Tokens<io::Chain<&'a [u8], &'a [u8]>> {
    pub fn of_entity(text: &'a str, reference: Place) -> Self {
        // quick-xml drops a leading U+FEFF, which is data in an entity, so it gets one to drop.
        let input = BYTE_ORDER_MARK.chain(text.as_bytes());
        Tokens { reference: Some(reference), ..Tokens::of_document(input) }
    }
}

impl<R: BufRead> Tokens<R> {
    pub fn of_document(input: R) -> Self {
        let mut reader = Reader::from_reader(input.take(0));
        let config = reader.config_mut();
        config.check_end_names = false;
        config.allow_unmatched_ends = true;
        config.trim_markup_names_in_closing_tags = false;
        Tokens { reader, position: Position::default(), reference: None }
    }

    /// Gives the position at the end of the input.
    pub fn for_each(
        mut self,
        mut take: impl FnMut(Token) -> Result<(), Stop>,
    ) -> Result<Position, Stop> {
        // The decoder has taken the document's own mark.
        let start = self.reader.get_mut().get_mut().fill_buf();
        if self.reference.is_none() && start.is_ok_and(|start| start.starts_with(BYTE_ORDER_MARK)) {
            return Err(Stop::malformed(self.place_of(""), "there is a second byte-order mark"));
        }
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            self.reader.get_mut().set_limit(MAX_TOKEN_BYTES as u64 + 1);
            let event = self.reader.read_event_into(&mut buffer);
            if self.reader.get_ref().limit() == 0 {
                let message = format!("a tag or text is longer than {MAX_TOKEN_BYTES} bytes");
                return Err(Stop::limit(self.place_of(""), message));
            }
            let (kind, text): (_, &str) = match &event {
                Ok(Event::Start(tag)) => (TokenKind::Start, tag),
                Ok(Event::Empty(tag)) => (TokenKind::Empty, tag),
                Ok(Event::End(tag)) => (TokenKind::End, tag),
                Ok(Event::Text(text)) => (TokenKind::Text, text),
                Ok(Event::CData(text)) => (TokenKind::Cdata, text),
                Ok(Event::GeneralRef(name)) => (TokenKind::Reference, name),
                Ok(Event::Comment(text)) => (TokenKind::Comment, text),
                Ok(Event::PI(text)) => (TokenKind::Instruction, text),
                Ok(Event::Decl(text)) => (TokenKind::Declaration, text),
                Ok(Event::Eof) => return Ok(self.position),
                Ok(Event::DocType(_)) => {
                    take(self.token(TokenKind::Doctype, &String::from_utf8_lossy(&buffer))?)?;
                    continue;
                }
                Err(error) => return Err(self.stop(&error.clone(), &buffer)),
            };
            take(self.token(kind, text)?)?;
        }
    }

    #[inline(always)]
    fn token<'t>(&mut self, kind: TokenKind, text: &'t str) -> Result<Token<'t>, Stop> {
        // Folding without an early exit lets the compiler test many bytes at once.
        let is_plain = text.bytes().fold(true, |plain, byte| {
            plain & (b' '..0x80).contains(&byte) & (byte != b'&') & (byte != b'<')
        });
        let (opening, closing) = kind.delimiter_lengths();
        let start = self.position;
        let inner = along(start, opening);
        let inner_end = if is_plain { along(inner, text.len()) } else { inner.after(text) };
        self.position = along(inner_end, closing);
        let place = self.reference.unwrap_or(Place { start, end: self.position });
        let token = Token { kind, text, place, is_in_entity: self.reference.is_some(), is_plain };
        if !is_plain && !token.is_in_entity {
            token.check_characters()?;
        }
        Ok(token)
    }

    fn place_of(&self, text: &str) -> Place {
        self.reference.unwrap_or_else(|| Place::of(self.position, text))
    }

    /// `partial` is what was read of the token.
    #[cold]
    fn stop(&self, error: &XmlError, partial: &[u8]) -> Stop {
        let readable = partial.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let after_readable = Place::of(self.place_of(readable).end, "");
        let message = match error {
            XmlError::Io(error) if error.kind() == io::ErrorKind::InvalidData => {
                return Stop::malformed(after_readable, error.to_string());
            }
            XmlError::Io(error) => return io::Error::new(error.kind(), error.clone()).into(),
            XmlError::Encoding(_) => {
                return Stop::malformed(after_readable, "these bytes are not valid UTF-8");
            }
            XmlError::IllFormed(IllFormedError::UnclosedReference) => {
                "`&` starts a reference, which must end in `;`; write `&amp;` for the character"
                    .to_owned()
            }
            XmlError::Syntax(error) => describe(*error).to_owned(),
            XmlError::IllFormed(error) => error.to_string(),
            other => other.to_string(),
        };
        Stop::malformed(self.place_of("<"), message)
    }
}

fn describe(error: SyntaxError) -> &'static str {
    match error {
        SyntaxError::InvalidBangMarkup => "`<!` must start a comment, a CDATA section or a DOCTYPE",
        SyntaxError::UnclosedPI => "this processing instruction has no closing `?>`",
        SyntaxError::UnclosedXmlDecl => "the XML declaration has no closing `?>`",
        SyntaxError::UnclosedComment => "this comment has no closing `-->`",
        SyntaxError::UnclosedDoctype => "the DOCTYPE has no closing `>`",
        SyntaxError::UnclosedCData => "this CDATA section has no closing `]]>`",
        SyntaxError::UnclosedTag => {
            "this tag has no closing `>`; write `&lt;` for the character `<`"
        }
        SyntaxError::UnclosedSingleQuotedAttributeValue
        | SyntaxError::UnclosedDoubleQuotedAttributeValue => {
            "an attribute in this tag has no closing quote"
        }
    }
}

impl TokenKind {
    fn delimiter_lengths(self) -> (usize, usize) {
        match self {
            TokenKind::Text | TokenKind::Doctype => (0, 0),
            TokenKind::Start | TokenKind::Reference => (1, 1),
            TokenKind::Empty => ("<".len(), "/>".len()),
            TokenKind::End => ("</".len(), ">".len()),
            TokenKind::Cdata => ("<![CDATA[".len(), "]]>".len()),
            TokenKind::Comment => ("<!--".len(), "-->".len()),
            TokenKind::Instruction | TokenKind::Declaration => ("<?".len(), "?>".len()),
        }
    }
}

impl Token<'_> {
    /// The place of a range of `text`.
    pub fn place_of(&self, range: Range<usize>) -> Place {
        if self.is_in_entity {
            return self.place;
        }
        let inner = along(self.place.start, self.kind.delimiter_lengths().0);
        if self.is_plain {
            return Place { start: along(inner, range.start), end: along(inner, range.end) };
        }
        Place::of(inner.after(&self.text[..range.start]), &self.text[range])
    }

    pub fn malformed(&self, range: Range<usize>, message: impl Into<String>) -> Stop {
        Stop::malformed(self.place_of(range), message)
    }

    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    pub fn with_plain_line_ends<'s>(
        &'s self,
        declaration: Declaration,
        scratch: &'s mut String,
    ) -> &'s str {
        // Line ends in an entity were dealt with where it was declared.
        if self.is_plain || self.is_in_entity {
            return self.text;
        }
        declaration.with_plain_line_ends(self.text, scratch)
    }

    #[inline]
    fn check_characters(&self) -> Result<(), Stop> {
        // U+FFFE and U+FFFF start with the byte 0xEF.
        let is_suspect = |byte: u8| byte == 0xEF || byte < b' ' && !is_xml_space(byte.into());
        let has_suspect = self.text.bytes().fold(false, |suspect, byte| suspect | is_suspect(byte));
        if has_suspect { self.check_each_character() } else { Ok(()) }
    }

    fn check_each_character(&self) -> Result<(), Stop> {
        match self
            .text
            .char_indices()
            .find(|&(_, character)| !keylint_source::is_xml_char(character))
        {
            None => Ok(()),
            Some((at, character)) => {
                let message =
                    format!("the character U+{:04X} is not allowed in XML", character as u32);
                Err(self.malformed(at..at + character.len_utf8(), message))
            }
        }
    }
}

/// Moves over ASCII characters on one line.
fn along(position: Position, length: usize) -> Position {
    let length = length as u64;
    Position { offset: position.offset + length, column: position.column + length, ..position }
}
