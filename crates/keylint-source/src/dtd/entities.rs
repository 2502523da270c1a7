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

/// Follows the entities being expanded in one document, to refuse loops and bombs. Its errors have
/// no place: the caller knows where the reference is.
#[derive(Debug, Default)]
pub struct Expansion {
    /// The open references, one after another, and where each starts.
    references: String,
    starts: Vec<usize>,
    bytes: usize,
}

impl Expansion {
    /// Starts to expand the entity `name`, whose replacement text has `length` bytes.
    pub fn enter(&mut self, name: &str, length: usize) -> Result<(), ParseError> {
        self.enter_kind('&', name, length)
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
    ) -> Result<(), ParseError> {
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
    ) -> Result<(), ParseError> {
        let is_same = |&start: &usize| {
            let after_name =
                self.references[start..].strip_prefix(sigil).and_then(|r| r.strip_prefix(name));
            after_name.is_some_and(|rest| rest.starts_with(';'))
        };
        if self.starts.iter().any(is_same) {
            return Err(malformed(format!("the entity `{sigil}{name};` contains itself")));
        }
        if self.starts.len() == MAX_ENTITY_NESTING {
            let message =
                format!("entities are nested deeper than the limit of {MAX_ENTITY_NESTING}");
            return Err(ParseError::limit(Span::default(), message));
        }
        self.charge(length)?;
        self.starts.push(self.references.len());
        self.references.push(sigil);
        self.references.push_str(name);
        self.references.push(';');
        Ok(())
    }

    /// Counts bytes that the text gains without spelling them out.
    pub(crate) fn charge(&mut self, bytes: usize) -> Result<(), ParseError> {
        self.bytes += bytes;
        if self.bytes <= MAX_ENTITY_EXPANSION {
            return Ok(());
        }
        let message =
            format!("entities expand to more than the limit of {} MiB", MAX_ENTITY_EXPANSION >> 20);
        Err(ParseError::limit(Span::default(), message))
    }

    fn append_value(
        &mut self,
        entities: &Entities,
        text: &str,
        value: &mut String,
    ) -> Result<(), ParseError> {
        normalize_attribute(text, value, malformed, |text, value| {
            let (reference, length) = ReferenceKind::parse(text)?;
            match reference {
                ReferenceKind::Character(character) | ReferenceKind::Predefined(character) => {
                    value.push(character)
                }
                ReferenceKind::Entity(name) => self.append_entity(entities, name, value)?,
            }
            Ok(length)
        })
    }

    fn append_entity(
        &mut self,
        entities: &Entities,
        name: &str,
        value: &mut String,
    ) -> Result<(), ParseError> {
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
        Err(malformed(message))
    }
}

/// Appends an attribute value, normalised (XML 1.0, section 3.3.3). `expand` is given the text
/// from each `&` on. It appends what the reference stands for, and returns the reference's length.
pub fn normalize_attribute<E>(
    mut text: &str,
    value: &mut String,
    malformed: impl FnOnce(&'static str) -> E,
    mut expand: impl FnMut(&str, &mut String) -> Result<usize, E>,
) -> Result<(), E> {
    while let Some(at) = text.bytes().position(|b| b"&<\t\n\r".contains(&b)) {
        value.push_str(&text[..at]);
        text = &text[at..];
        let mut length = 1;
        match text.as_bytes()[0] {
            b'&' => length = expand(text, value)?,
            b'<' => return Err(malformed("`<` in an attribute value must be written `&lt;`")),
            _ => value.push(' '),
        }
        text = &text[length..];
    }
    value.push_str(text);
    Ok(())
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
    pub fn parse(text: &'a str) -> Result<(ReferenceKind<'a>, usize), ParseError> {
        let number = text.strip_prefix("&#").map(leading_token);
        if let Some(number) = number.filter(|number| text[2 + number.len()..].starts_with(';')) {
            return match character_reference(number).filter(|&character| is_xml_char(character)) {
                Some(character) => Ok((ReferenceKind::Character(character), number.len() + 3)),
                None => Err(malformed(format!("`&#{number};` is not a character that XML allows"))),
            };
        }
        let Some(name) = referenced_name(text) else {
            let message =
                "`&` must start a reference that ends in `;`; write `&amp;` for the character";
            return Err(malformed(message));
        };
        let reference =
            predefined_entity(name).map_or(ReferenceKind::Entity(name), ReferenceKind::Predefined);
        Ok((reference, name.len() + 2))
    }
}

fn malformed(message: impl Into<String>) -> ParseError {
    ParseError::malformed(Span::default(), message)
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
