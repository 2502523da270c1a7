//! What a document says about its own schema.

use std::io::Read;

use crate::{Error, Fault};

#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub doctype: Option<Doctype>,
    /// From `xsi:schemaLocation` and `xsi:noNamespaceSchemaLocation` on the document element.
    /// Those for the namespace of that element come first.
    pub locations: Vec<SchemaLocation>,
    /// The XML is malformed before the end of the first start tag.
    pub malformed: Option<Fault>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Doctype {
    pub root: String,
    pub public_id: Option<String>,
    pub system_id: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchemaLocation {
    /// Empty for no namespace.
    pub namespace: String,
    pub location: String,
}

impl Hints {
    /// Reads a document in any encoding as far as its first start tag.
    pub fn read(_document: impl Read) -> Result<Hints, Error> {
        todo!()
    }
}
