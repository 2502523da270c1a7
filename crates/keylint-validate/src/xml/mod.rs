//! Turns quick-xml's tokens into the events of a well-formed document. This layer checks all that
//! quick-xml leaves open, expands entities, and knows nothing of schemas.

mod doctype;
mod entities;
mod names;
mod prolog;
mod tag;
mod tokens;

use std::io::BufRead;

use keylint_source::{Symbol, is_xml_space};

pub(crate) use doctype::Declarations;
pub(crate) use names::Bindings;
pub(crate) use tag::{Attribute, StartTag};

use crate::error::Stop;
use crate::limits::MAX_DEPTH;
use crate::place::{Place, Position};
use entities::{Entities, Reference};
use names::Names;
use tag::TagBuffer;
use tokens::{Token, TokenKind, Tokens};

pub(crate) trait Handler {
    fn doctype(&mut self, declarations: &Declarations, place: Place) -> Result<(), Stop>;
    fn start(&mut self, tag: &StartTag) -> Result<(), Stop>;
    /// `place` is that of the end tag.
    fn end(&mut self, bindings: &Bindings, place: Place) -> Result<(), Stop>;
    fn text(&mut self, text: &Text);
    /// A comment, processing instruction or entity reference within an element.
    fn markup(&mut self, place: Place);
    /// A reference in content to an entity that is declared or stored outside the document.
    fn unread_entity(&mut self, name: &str, place: Place);
}

/// Part of the text of an element.
pub(crate) struct Text<'a> {
    pub value: &'a str,
    /// It comes from a character reference or a CDATA section.
    pub is_escaped: bool,
    token: &'a Token<'a>,
}

impl Text<'_> {
    /// White space around words is left out.
    pub fn place(&self) -> Place {
        let raw = self.token.text;
        if self.is_escaped || is_blank(raw) {
            return self.token.place;
        }
        let start = raw.len() - raw.trim_start_matches(is_xml_space).len();
        self.token.place_of(start..raw.trim_end_matches(is_xml_space).len())
    }
}

/// How to read a document.
#[derive(Clone, Copy)]
pub(crate) enum Dialect<'a> {
    Namespaces,
    /// Prefixes are part of the name, and the DTD's entities are known.
    Dtd(&'a keylint_schema::Schema),
}

impl<'a> Dialect<'a> {
    pub fn of(schema: &'a keylint_schema::Schema) -> Dialect<'a> {
        match schema.language {
            keylint_schema::Language::Dtd => Dialect::Dtd(schema),
            keylint_schema::Language::Xsd(_) => Dialect::Namespaces,
        }
    }
}

pub(crate) fn parse(
    input: impl BufRead,
    dialect: Dialect,
    handler: &mut impl Handler,
) -> Result<(), Stop> {
    let mut parser = Parser {
        handler,
        names: Names::new(matches!(dialect, Dialect::Namespaces)),
        entities: Entities::new(dialect),
        tag: TagBuffer::default(),
        open: Vec::new(),
        stage: Stage::Prolog,
        floor: 0,
        scratch: String::new(),
    };
    let end = Tokens::of_document(input).for_each(|token| parser.take(token))?;
    parser.finish(end)
}

pub(crate) fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| is_xml_space(byte.into()))
}

struct Parser<'a, H> {
    handler: &'a mut H,
    names: Names,
    entities: Entities<'a>,
    tag: TagBuffer,
    /// The start tags of the open elements.
    open: Vec<(Symbol, Place)>,
    stage: Stage,
    /// The elements that were open when the current entity began, and that it must not close.
    floor: usize,
    scratch: String,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    Prolog,
    AfterDoctype,
    RootSeen,
}

impl<H: Handler> Parser<'_, H> {
    fn take(&mut self, token: Token) -> Result<(), Stop> {
        match token.kind {
            TokenKind::Start => self.start(&token),
            TokenKind::Empty => self.start(&token).and_then(|()| self.close(token.place)),
            TokenKind::End => self.end(&token),
            TokenKind::Text | TokenKind::Cdata => self.text(&token),
            TokenKind::Reference => self.reference(&token),
            TokenKind::Comment | TokenKind::Instruction => {
                prolog::check_comment_or_instruction(&token, self.names.has_namespaces)?;
                if !self.open.is_empty() {
                    self.handler.markup(token.place);
                }
                Ok(())
            }
            TokenKind::Declaration => {
                self.entities.declaration = prolog::read_declaration(&token)?;
                Ok(())
            }
            TokenKind::Doctype => self.doctype(&token),
        }
    }

    fn start(&mut self, token: &Token) -> Result<(), Stop> {
        if self.open.is_empty() && self.stage == Stage::RootSeen {
            return Err(Stop::malformed(token.place, "a document has only one root element"));
        }
        if self.open.len() == MAX_DEPTH {
            let message = format!("elements are nested more than {MAX_DEPTH} deep");
            return Err(Stop::limit(token.place, message));
        }
        self.stage = Stage::RootSeen;
        let tag = self.tag.read(token, self.open.len(), &mut self.names, &mut self.entities)?;

        self.open.push((tag.written, token.place));
        self.handler.start(&tag)
    }

    fn end(&mut self, token: &Token) -> Result<(), Stop> {
        let name = token.text.trim_end_matches(is_xml_space);
        match self.open[self.floor..].last() {
            Some((open, _)) if open.as_str() == name => self.close(token.place),
            Some(&(open, start)) => {
                let message = format!("found `</{name}>` where `</{open}>` was expected");
                Err(Stop::malformed(token.place, message).relating(start, "opened here"))
            }
            None => Err(Stop::malformed(token.place, format!("`</{name}>` closes nothing"))),
        }
    }

    fn close(&mut self, place: Place) -> Result<(), Stop> {
        self.handler.end(&self.names.bindings, place)?;
        self.open.pop();
        self.names.bindings.leave(self.open.len());
        Ok(())
    }

    fn text(&mut self, token: &Token) -> Result<(), Stop> {
        let is_cdata = token.kind == TokenKind::Cdata;
        if self.open.is_empty() {
            let is_allowed = !is_cdata && is_blank(token.text);
            return if is_allowed { Ok(()) } else { Err(outside_root(token)) };
        }
        if let Some(at) = find_section_end(token.text) {
            return Err(token.malformed(at..at + 3, "`]]>` in text must be written `]]&gt;`"));
        }
        let value = token.with_plain_line_ends(self.entities.declaration, &mut self.scratch);
        self.handler.text(&Text { value, is_escaped: is_cdata, token });
        Ok(())
    }

    fn reference(&mut self, token: &Token) -> Result<(), Stop> {
        if self.open.is_empty() {
            return Err(outside_root(token));
        }
        match self.entities.resolve(token.text, token.place)? {
            Reference::Character(character) => {
                let mut bytes = [0; 4];
                let value = character.encode_utf8(&mut bytes);
                self.handler.text(&Text { value, is_escaped: true, token });
            }
            Reference::External | Reference::Unknown => {
                self.handler.unread_entity(token.text, token.place);
            }
            Reference::Internal(text) => {
                self.handler.markup(token.place);
                self.expand(token, &text)?;
            }
        }
        Ok(())
    }

    fn expand(&mut self, reference: &Token, text: &str) -> Result<(), Stop> {
        self.entities.enter(reference.text, text, reference.place)?;
        let outer_floor = std::mem::replace(&mut self.floor, self.open.len());
        Tokens::of_entity(text, reference.place).for_each(|token| self.take(token))?;
        if let Some((open, _)) = self.open[self.floor..].last() {
            let message = format!("the entity `&{};` leaves `{open}` open", reference.text);
            return Err(Stop::malformed(reference.place, message));
        }
        self.floor = outer_floor;
        self.entities.leave();
        Ok(())
    }

    fn doctype(&mut self, token: &Token) -> Result<(), Stop> {
        if self.stage != Stage::Prolog {
            let message = "a DOCTYPE can come only once, before the root element";
            return Err(Stop::malformed(token.place, message));
        }
        self.stage = Stage::AfterDoctype;
        self.entities.declarations = Declarations::read(token)?;
        self.handler.doctype(&self.entities.declarations, token.place)
    }

    fn finish(&self, end: Position) -> Result<(), Stop> {
        let place = Place { start: end, end };
        if let Some(&(open, start)) = self.open.last() {
            let message = format!("the document ends before `</{open}>`");
            return Err(Stop::malformed(place, message).relating(start, "opened here"));
        }
        if self.stage != Stage::RootSeen {
            return Err(Stop::malformed(place, "the document has no root element"));
        }
        Ok(())
    }
}

fn outside_root(token: &Token) -> Stop {
    let start = token.text.len() - token.text.trim_start_matches(is_xml_space).len();
    let line = token.text[start..].lines().next().unwrap_or_default();
    token.malformed(start..start + line.len(), "text is not allowed outside the root element")
}

fn find_section_end(text: &str) -> Option<usize> {
    if text.len() < "]]>".len() {
        return None;
    }
    let is_end = |&at: &usize| text[..at].ends_with("]]");
    memchr::memchr_iter(b'>', text.as_bytes()).find(is_end).map(|at| at - 2)
}
