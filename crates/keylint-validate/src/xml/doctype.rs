//! What a document's own DOCTYPE declares.

use std::rc::Rc;

use keylint_source::Symbol;
use keylint_source::dtd::{Doctype, DoctypeAttribute, Entity};

use super::Dialect;
use super::tokens::Token;
use crate::error::Stop;

#[derive(Clone, Default)]
pub(crate) struct Declarations {
    pub doctype: Option<Rc<Doctype>>,
}

impl Declarations {
    pub(super) fn read(token: &Token) -> Result<Declarations, Stop> {
        let doctype = Doctype::read(token.text).map_err(|error| {
            let end = token.text.floor_char_boundary(error.span.end as usize);
            let place = token
                .place_of(token.text.floor_char_boundary(error.span.start as usize).min(end)..end);
            Stop::of_xml(place, error.message, error.past_limit)
        })?;
        let doctype =
            doctype.ok_or_else(|| Stop::malformed(token.place, "write `<!DOCTYPE` in capitals"))?;
        Ok(Declarations { doctype: Some(Rc::new(doctype)) })
    }

    /// The document's own declaration comes before the DTD's.
    pub fn entity(&self, name: &str, dialect: Dialect) -> Option<Entity> {
        let own = self.doctype.as_ref().and_then(|doctype| doctype.entities.get(name));
        match dialect {
            Dialect::Dtd(schema) => own.or_else(|| schema.dtd.entities.get(name)).cloned(),
            Dialect::Namespaces => own.cloned(),
        }
    }

    /// Whether entities may be declared in something that was not read.
    pub fn may_have_more(&self, dialect: Dialect) -> bool {
        match dialect {
            Dialect::Dtd(schema) => schema.dtd.is_incomplete,
            Dialect::Namespaces => self.doctype.as_ref().is_some_and(|doctype| doctype.incomplete),
        }
    }

    pub(super) fn attributes_of(&self, element: Symbol) -> Option<&[DoctypeAttribute]> {
        self.doctype.as_ref()?.attributes.get(&element).map(Vec::as_slice)
    }
}
