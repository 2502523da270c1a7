//! What a document says about its own schema.

use std::io::Read;

use keylint_source::dtd::Doctype;
use keylint_source::{Decoder, Name, XSI_NAMESPACE};

use crate::error::{Error, Stop};
use crate::place::Place;
use crate::report::Fault;
use crate::xml::{self, Bindings, Declarations, Dialect, Handler, StartTag, Text};

/// What the start of a document says about its schema.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub doctype: Option<Doctype>,
    /// From `xsi:schemaLocation` and `xsi:noNamespaceSchemaLocation` on the document element.
    /// Those for the namespace of that element come first.
    pub locations: Vec<SchemaLocation>,
    /// The XML is malformed before the end of the first start tag.
    pub malformed: Option<Fault>,
}

/// Where a document says that the schema of one namespace is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchemaLocation {
    /// Empty for no namespace.
    pub namespace: String,
    pub location: String,
}

impl Hints {
    /// Reads a document in any encoding as far as its first start tag.
    pub fn read(document: impl Read) -> Result<Hints, Error> {
        let mut hints = Hints::default();
        match xml::parse(Decoder::new(document), Dialect::Namespaces, &mut hints) {
            Err(Stop::Failed(error)) => return Err(*error),
            // Under a DTD a prefix needs no binding, so the tag may be fine there.
            Err(Stop::Malformed(fault)) if hints.doctype.is_none() => {
                hints.malformed = Some(*fault)
            }
            _ => {}
        }
        Ok(hints)
    }
}

impl Handler for Hints {
    fn doctype(&mut self, declarations: &Declarations, _: Place) -> Result<(), Stop> {
        self.doctype = declarations.doctype.as_deref().cloned();
        Ok(())
    }

    fn start(&mut self, tag: &StartTag) -> Result<(), Stop> {
        let value = |local| tag.attribute(Name::new(XSI_NAMESPACE, local)).map(|found| found.value);
        let words: Vec<&str> =
            value("schemaLocation").unwrap_or_default().split_ascii_whitespace().collect();
        let pairs = words.chunks_exact(2).map(|pair| (pair[0], pair[1]));
        let bare = value("noNamespaceSchemaLocation").map(|location| ("", location.trim_ascii()));
        let locations = pairs.chain(bare).map(|(namespace, location)| SchemaLocation {
            namespace: namespace.to_owned(),
            location: location.to_owned(),
        });
        self.locations = locations.collect();
        self.locations.sort_by_key(|hint| hint.namespace != tag.name.namespace.as_str());
        Err(Stop::Enough)
    }

    fn end(&mut self, _: &Bindings, _: Place) -> Result<(), Stop> {
        Ok(())
    }

    fn text(&mut self, _: &Text) {}

    fn markup(&mut self, _: Place) {}

    fn unread_entity(&mut self, _: &str, _: Place) {}
}
