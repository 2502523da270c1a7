//! Expands references in a streamed document, within limits that grow with its length.

use std::sync::Arc;

use keylint_source::dtd::{
    Entity, Expansion, character_reference, normalize_attribute, predefined_entity,
};
use keylint_source::{is_name, is_xml_char};

use super::Dialect;
use super::doctype::Declarations;
use super::prolog::Declaration;
use crate::error::Stop;
use crate::limits::{MAX_EXPANSION_BYTES, MAX_EXPANSION_RATIO};
use crate::place::Place;
use crate::wording::quoted;

pub(super) struct Entities<'a> {
    pub declaration: Declaration,
    pub declarations: Declarations,
    /// An entity in the attributes of the current tag that could not be expanded.
    pub unread: Option<String>,
    dialect: Dialect<'a>,
    expansion: Expansion,
    added_bytes: u64,
}

pub(super) enum Reference {
    Character(char),
    Internal(Arc<str>),
    External,
    /// It may be declared in a part of the DTD that was not read.
    Unknown,
}

impl<'a> Entities<'a> {
    pub fn new(dialect: Dialect<'a>) -> Self {
        Entities {
            declaration: Declaration::default(),
            declarations: Declarations::default(),
            unread: None,
            dialect,
            expansion: Expansion::default(),
            added_bytes: 0,
        }
    }

    /// `name` is the text between `&` and `;`.
    pub fn resolve(&self, name: &str, place: Place) -> Result<Reference, Stop> {
        let fail = |problem: &str| {
            Err(Stop::malformed(place, format!("{} {problem}", quoted(&format!("&{name};")))))
        };
        if let Some(number) = name.strip_prefix('#') {
            return match self.character(number) {
                Some(character) => Ok(Reference::Character(character)),
                None => fail("is not a character that XML allows"),
            };
        }
        if let Some(character) = predefined_entity(name) {
            return Ok(Reference::Character(character));
        }
        match self.declarations.entity(name, self.dialect) {
            Some(Entity::Internal(text)) => Ok(Reference::Internal(text)),
            Some(Entity::External) => Ok(Reference::External),
            Some(Entity::Unparsed) => {
                fail("is an unparsed entity, which only an attribute can name")
            }
            None if !is_name(name) => {
                fail("is not a reference; write `&amp;` for the character `&`")
            }
            None if self.declarations.may_have_more(self.dialect)
                && !self.declaration.is_standalone =>
            {
                Ok(Reference::Unknown)
            }
            None => fail("is not a declared entity"),
        }
    }

    pub fn enter(&mut self, name: &str, text: &str, place: Place) -> Result<(), Stop> {
        // The bytes are counted here, because a stream's allowance grows with its length.
        self.expansion.enter(name, 0).map_err(|e| Stop::of_xml(place, e.message, e.past_limit))?;
        self.charge(text.len(), place)
    }

    pub fn leave(&mut self) {
        self.expansion.leave();
    }

    /// Counts bytes that the document gains without spelling them out.
    pub fn charge(&mut self, bytes: usize, place: Place) -> Result<(), Stop> {
        self.added_bytes += bytes as u64;
        let allowed = MAX_EXPANSION_BYTES + MAX_EXPANSION_RATIO * place.end.offset;
        if self.added_bytes <= allowed {
            return Ok(());
        }
        Err(Stop::limit(
            place,
            format!("entities expand to more than the limit of {allowed} bytes"),
        ))
    }

    /// Expands the references in an attribute value, and turns its white space into spaces.
    pub fn append_attribute_value(
        &mut self,
        text: &str,
        value: &mut String,
        place: Place,
    ) -> Result<(), Stop> {
        let malformed = |message| Stop::malformed(place, message);
        normalize_attribute(text, value, malformed, |text, value| {
            let unclosed = || malformed("`&` in an attribute value must be written `&amp;`");
            let end = text.find(';').ok_or_else(unclosed)?;
            self.append_reference(&text[1..end], value, place).map(|()| end + 1)
        })
    }

    fn append_reference(
        &mut self,
        name: &str,
        value: &mut String,
        place: Place,
    ) -> Result<(), Stop> {
        match self.resolve(name, place)? {
            Reference::Character(character) => value.push(character),
            Reference::Internal(text) => {
                self.enter(name, &text, place)?;
                self.append_attribute_value(&text, value, place)?;
                self.leave();
            }
            Reference::Unknown => self.unread = Some(name.to_owned()),
            Reference::External => {
                let message = format!("an attribute cannot hold the external entity `&{name};`");
                return Err(Stop::malformed(place, message));
            }
        }
        Ok(())
    }

    fn character(&self, number: &str) -> Option<char> {
        let is_control = |c| self.declaration.is_xml_1_1 && ('\u{1}'..' ').contains(&c);
        character_reference(number).filter(|&c| is_control(c) || is_xml_char(c))
    }
}
