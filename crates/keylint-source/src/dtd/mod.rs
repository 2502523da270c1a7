//! The syntax of DTDs.
#![allow(unused)]
use crate::ParseError;
use std::sync::Arc;

/// What a document's DOCTYPE says without anything external being read.
#[derive(Clone, Debug, Default)]
pub struct Doctype {
    pub root: String,
    pub public_id: Option<String>,
    pub system_id: Option<String>,
    pub entities: Entities,
    /// The first declaration of each attribute in the internal subset.
    pub attributes: Vec<DoctypeAttribute>,
    /// An external subset or parameter entity was left unread, so it may declare more.
    pub incomplete: bool,
    /// The offset just after the DOCTYPE's `>`.
    pub end: usize,
}

#[derive(Clone, Debug)]
pub struct DoctypeAttribute {
    pub element: String,
    pub name: String,
    /// Normalised, with its references expanded.
    pub default: Option<String>,
    pub is_cdata: bool,
}

impl Doctype {
    /// Reads the DOCTYPE of `text`, a document or its start from `<!DOCTYPE` or earlier. Spans are
    /// offsets in `text`.
    pub fn read(text: &str) -> Result<Option<Doctype>, ParseError> {
        todo!()
    }
}

/// General entities by name.
#[derive(Clone, Debug, Default)]
pub struct Entities {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entity {
    /// The replacement text, which may hold markup and further references.
    Internal(Arc<str>),
    External,
    Unparsed,
}

impl Entities {
    pub fn get(&self, name: &str) -> Option<&Entity> {
        todo!()
    }
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Entity)> {
        std::iter::empty()
    }
    /// Adds an entity, unless its name is taken: the first declaration wins.
    pub fn declare(&mut self, name: &str, entity: Entity) {
        todo!()
    }
}

/// Follows the entities being expanded in one document, to refuse loops and bombs.
#[derive(Debug, Default)]
pub struct Expansion {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntityError {
    pub message: String,
    pub past_limit: bool,
}

impl Expansion {
    /// Starts to expand the entity `name`, whose replacement text has `length` bytes.
    pub fn enter(&mut self, name: &str, length: usize) -> Result<(), EntityError> {
        todo!()
    }
    pub fn leave(&mut self) {
        todo!()
    }
    /// Appends the normalised value of an attribute that is written `raw` to `value`.
    pub fn attribute_value(
        &mut self,
        entities: &Entities,
        raw: &str,
        value: &mut String,
    ) -> Result<(), EntityError> {
        todo!()
    }
}
