//! Parses whole files with roxmltree, within the limits and with true places.
#![allow(unused)]
use crate::{FileId, Loader, ParseError, SourceFile, Span};
use roxmltree::{Attribute, Document, Node};
use std::ops::Range;

/// A file's text with its DOCTYPE applied: entities expanded and attribute defaults filled in.
/// Ranges in the tree are not offsets in the file; the methods here translate them.
pub struct XmlText<'f> {
    text: &'f str,
}

impl<'f> XmlText<'f> {
    pub fn new(loader: &Loader, file: &'f SourceFile, id: FileId) -> Result<Self, ParseError> {
        todo!()
    }
    pub fn parse(&self) -> Result<Document<'_>, ParseError> {
        todo!()
    }
    /// The place in the file of a range from the tree, such as `Attribute::range_value`.
    pub fn span(&self, range: Range<usize>) -> Span {
        todo!()
    }
    /// From the `<` to the `>` of an element's start tag.
    pub fn start_tag(&self, element: Node<'_, '_>) -> Span {
        todo!()
    }
}

/// Where `part` of an attribute's normalised `value` is in its `raw` text.
pub fn raw_range(raw: &str, value: &str, part: Range<usize>) -> Range<usize> {
    todo!()
}
