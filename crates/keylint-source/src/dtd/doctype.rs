//! The DOCTYPE of a document, as a processor that reads nothing external sees it.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{AttributeKind, Declarations, Entities, Parser, Presence};
use crate::lexical::{is_xml_space, leading_token};
use crate::name::Symbol;
use crate::problem::ParseError;
use crate::span::FileId;

/// What a document's DOCTYPE says without anything external being read.
#[derive(Clone, Debug, Default)]
pub struct Doctype {
    pub root: String,

    pub entities: Entities,
    /// By element: the first declaration of each attribute in the internal subset.
    pub attributes: FxHashMap<Symbol, Vec<DoctypeAttribute>>,
    /// An external subset or parameter entity was left unread, so it may declare more.
    pub incomplete: bool,
}

/// What a parser must know of a declared attribute to normalise it and supply its default.
#[derive(Clone, Debug)]
pub struct DoctypeAttribute {
    pub name: Symbol,
    /// Normalised, with its references expanded.
    pub default: Option<String>,
    pub is_cdata: bool,
}

impl Doctype {
    /// Reads the DOCTYPE of `text`, a document or its start from `<!DOCTYPE` or earlier. Spans are
    /// offsets in `text`.
    pub fn read(text: &str) -> Result<Option<Doctype>, ParseError> {
        let Some(start) = doctype_start(text) else { return Ok(None) };
        let mut parser = Parser::new(None);
        parser.doctype(text, start, FileId::default(), Path::new(""))?;
        if let Some(fault) = parser.first_syntax_fault {
            return Err(fault);
        }
        let declarations = parser.declarations;
        let mut attributes: FxHashMap<Symbol, Vec<_>> = FxHashMap::default();
        for (element, attribute) in declarations.binding_attributes() {
            attributes.entry(element).or_default().push(DoctypeAttribute {
                name: attribute.name.text,
                default: match &attribute.presence {
                    Presence::Default { value, .. } => Some(value.clone()),
                    _ => None,
                },
                is_cdata: matches!(attribute.kind, AttributeKind::Cdata),
            });
        }
        Ok(Some(Doctype {
            root: declarations.root.map(|root| root.text.to_string()).unwrap_or_default(),

            attributes,
            incomplete: declarations.has_gap,

            entities: declarations.entities,
        }))
    }
}

impl Declarations {
    /// The attribute declarations that are sure to apply, each with its element's name: the first
    /// for each attribute, and none after a gap.
    pub(crate) fn binding_attributes(
        &self,
    ) -> impl Iterator<Item = (Symbol, &super::AttributeDeclaration)> {
        let mut seen = FxHashSet::default();
        (self.attribute_lists.iter().filter(|list| !list.follows_gap))
            .flat_map(|list| list.attributes.iter().map(|attribute| (list.element.text, attribute)))
            .filter(move |(element, attribute)| seen.insert((*element, attribute.name.text)))
    }
}

/// What a file is, going by its first markup after any comments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind<'a> {
    /// It starts as only a DTD can.
    Declarations,
    Document {
        root: &'a str,
        has_doctype: bool,
    },
    Other,
}

pub fn file_kind(text: &str) -> FileKind<'_> {
    let rest = after_comments(text);
    if let Some(doctype) = rest.strip_prefix("<!DOCTYPE") {
        let root = leading_token(doctype.trim_start_matches(is_xml_space));
        return FileKind::Document { root, has_doctype: true };
    }
    let starts = ["<!ELEMENT", "<!ATTLIST", "<!ENTITY", "<!NOTATION", "<!["];
    match rest.strip_prefix('<').map(leading_token) {
        _ if starts.iter().any(|start| rest.starts_with(start)) => FileKind::Declarations,
        None | Some("") => FileKind::Other,
        Some(root) => FileKind::Document { root, has_doctype: false },
    }
}

pub(crate) fn doctype_start(text: &str) -> Option<usize> {
    let rest = after_comments(text);
    rest.starts_with("<!DOCTYPE").then_some(text.len() - rest.len())
}

/// Whether the rest of the document that starts with `text` can tell nothing more of its DOCTYPE.
pub(crate) fn holds_whole_prolog(text: &str) -> bool {
    match Doctype::read(text) {
        Ok(Some(_)) => true,
        Ok(None) => after_comments(text).chars().nth(1).is_some_and(|c| !matches!(c, '!' | '?')),
        Err(error) => error.past_limit,
    }
}

/// Skips white space, comments, processing instructions and the XML declaration.
fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_xml_space);
        let after = |open: &str, close: &str| {
            let inside = text.strip_prefix(open)?;
            let length = memchr::memmem::find(inside.as_bytes(), close.as_bytes())?;
            Some(&inside[length + close.len()..])
        };
        match after("<!--", "-->").or_else(|| after("<?", "?>")) {
            Some(rest) => text = rest,
            None => return text,
        }
    }
}
