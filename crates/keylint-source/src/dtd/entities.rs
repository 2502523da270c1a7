//! General entities, references to them, and the limits on what they expand to.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::lexical::{is_name_start_char, is_xml_char, leading_token};
use crate::limits::{MAX_ENTITY_EXPANSION, MAX_ENTITY_NESTING};
use crate::problem::ParseError;
use crate::span::Span;

/// General entities by name.
#[derive(Clone, Debug, Default)]
pub struct Entities(FxHashMap<Box<str>, Entity>);

/// What a general entity stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entity {
    /// The replacement text, which may hold markup and further references.
    Internal(Arc<str>),
    External,
    Unparsed,
}

impl Entities {
    pub fn get(&self, name: &str) -> Option<&Entity> {
        self.0.get(name)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Entity)> {
        self.0.iter().map(|(name, entity)| (&**name, entity))
    }

    /// Adds an entity, unless its name is taken: the first declaration wins.
    pub fn declare(&mut self, name: &str, entity: Entity) {
        self.0.entry(name.into()).or_insert(entity);
    }
}

/// Follows the entities being expanded in one document, to refuse loops and bombs.
#[derive(Debug, Default)]
pub struct Expansion {
    /// The open references, one after another, and where each starts.
    references: String,
    starts: Vec<usize>,
    bytes: usize,
}

/// Why a reference cannot be expanded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntityError {
    pub message: String,
    pub past_limit: bool,
}

impl EntityError {
    fn malformed(message: impl Into<String>) -> EntityError {
        EntityError { message: message.into(), past_limit: false }
    }

    pub(crate) fn at(self, span: Span) -> ParseError {
        ParseError { message: self.message, span, past_limit: self.past_limit }
    }
}

impl Expansion {
    /// Starts to expand the entity `name`, whose replacement text has `length` bytes.
    pub fn enter(&mut self, name: &str, length: usize) -> Result<(), EntityError> {
        self.enter_kind('&', name, length)
    }

    /// How many entities are being expanded.
    pub fn depth(&self) -> usize {
        self.starts.len()
    }

    pub fn leave(&mut self) {
        self.references.truncate(self.starts.pop().unwrap_or_default());
    }

    /// Appends the normalised value of an attribute that is written `raw` to `value`.
    pub fn attribute_value(
        &mut self,
        entities: &Entities,
        raw: &str,
        value: &mut String,
    ) -> Result<(), EntityError> {
        if raw.contains("\r\n") {
            return self.append_value(entities, &raw.replace("\r\n", "\n"), value);
        }
        self.append_value(entities, raw, value)
    }

    /// `sigil` is `&` or `%`: the two kinds of entity may share names.
    pub(super) fn enter_kind(
        &mut self,
        sigil: char,
        name: &str,
        length: usize,
    ) -> Result<(), EntityError> {
        let is_same = |&start: &usize| {
            let after_name =
                self.references[start..].strip_prefix(sigil).and_then(|r| r.strip_prefix(name));
            after_name.is_some_and(|rest| rest.starts_with(';'))
        };
        if self.starts.iter().any(is_same) {
            return Err(EntityError::malformed(format!(
                "the entity `{sigil}{name};` contains itself"
            )));
        }
        if self.starts.len() == MAX_ENTITY_NESTING {
            let message =
                format!("entities are nested deeper than the limit of {MAX_ENTITY_NESTING}");
            return Err(EntityError { message, past_limit: true });
        }
        self.charge(length)?;
        self.starts.push(self.references.len());
        self.references.push(sigil);
        self.references.push_str(name);
        self.references.push(';');
        Ok(())
    }

    /// Counts bytes that the text gains without spelling them out.
    pub(crate) fn charge(&mut self, bytes: usize) -> Result<(), EntityError> {
        self.bytes += bytes;
        if self.bytes <= MAX_ENTITY_EXPANSION {
            return Ok(());
        }
        let message =
            format!("entities expand to more than the limit of {} MiB", MAX_ENTITY_EXPANSION >> 20);
        Err(EntityError { message, past_limit: true })
    }

    fn append_value(
        &mut self,
        entities: &Entities,
        mut text: &str,
        value: &mut String,
    ) -> Result<(), EntityError> {
        while let Some(at) =
            text.bytes().position(|b| matches!(b, b'&' | b'<' | b'\t' | b'\n' | b'\r'))
        {
            value.push_str(&text[..at]);
            let (reference, length) = match text.as_bytes()[at] {
                b'&' => ReferenceKind::parse(&text[at..])?,
                b'<' => {
                    return Err(EntityError::malformed(
                        "`<` in an attribute value must be written `&lt;`",
                    ));
                }
                _ => (ReferenceKind::Character(' '), 1),
            };
            match reference {
                ReferenceKind::Character(character) | ReferenceKind::Predefined(character) => {
                    value.push(character)
                }
                ReferenceKind::Entity(name) => self.append_entity(entities, name, value)?,
            }
            text = &text[at + length..];
        }
        value.push_str(text);
        Ok(())
    }

    fn append_entity(
        &mut self,
        entities: &Entities,
        name: &str,
        value: &mut String,
    ) -> Result<(), EntityError> {
        let message = match entities.get(name) {
            Some(Entity::Internal(text)) => {
                self.enter(name, text.len())?;
                let outcome = self.append_value(entities, text, value);
                self.leave();
                return outcome;
            }
            Some(_) => format!("an attribute value cannot refer to the external entity `&{name};`"),
            None => format!("the entity `&{name};` is not declared"),
        };
        Err(EntityError::malformed(message))
    }
}

/// What a reference that starts with `&` refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReferenceKind<'a> {
    Character(char),
    /// `&lt;` and its four fellows.
    Predefined(char),
    Entity(&'a str),
}

impl<'a> ReferenceKind<'a> {
    /// The reference at the start of `text`, and its length.
    pub fn parse(text: &'a str) -> Result<(ReferenceKind<'a>, usize), EntityError> {
        let number = text.strip_prefix("&#").map(leading_token);
        if let Some(number) = number.filter(|number| text[2 + number.len()..].starts_with(';')) {
            return match character_reference(number).filter(|&character| is_xml_char(character)) {
                Some(character) => Ok((ReferenceKind::Character(character), number.len() + 3)),
                None => Err(EntityError::malformed(format!(
                    "`&#{number};` is not a character that XML allows"
                ))),
            };
        }
        let Some(name) = referenced_name(text) else {
            let message =
                "`&` must start a reference that ends in `;`; write `&amp;` for the character";
            return Err(EntityError::malformed(message));
        };
        let reference =
            predefined_entity(name).map_or(ReferenceKind::Entity(name), ReferenceKind::Predefined);
        Ok((reference, name.len() + 2))
    }
}

/// The character of `&#number;` (`CharRef`), whether XML allows it or not.
pub fn character_reference(number: &str) -> Option<char> {
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    char::from_u32(u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?)
}

/// The character of an entity that needs no declaration (XML 1.0, section 4.6).
#[inline]
pub fn predefined_entity(name: &str) -> Option<char> {
    match name {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "amp" => Some('&'),
        "apos" => Some('\''),
        "quot" => Some('"'),
        _ => None,
    }
}

/// The name in the `&name;` or `%name;` that starts `text`.
pub(super) fn referenced_name(text: &str) -> Option<&str> {
    let name = leading_token(&text[1..]);
    (name.starts_with(is_name_start_char) && text[1 + name.len()..].starts_with(';'))
        .then_some(name)
}
