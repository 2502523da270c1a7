//! Parses whole files with roxmltree, within the limits and with true places.

mod doctype;
mod faults;
mod markup;
mod shape;
mod value;

use std::ops::Range;

use roxmltree::{Document, Node, ParsingOptions};

use crate::file::SourceFile;
use crate::limits::MAX_NODES;
use crate::mapped::MappedText;
use crate::problem::ParseError;
use crate::resolver::Resolver;
use crate::span::{FileId, Span};
pub use markup::{attribute_value, end_tag};
pub use value::ValuePlaces;

/// A file's text with its DOCTYPE applied: entities expanded and attribute defaults filled in.
/// Ranges in the tree are not offsets in the file; the methods here translate them.
pub struct XmlText<'f> {
    original: &'f str,
    /// `None` when the file is parsed as it is.
    rewritten: Option<MappedText>,
    id: FileId,
}

impl<'f> XmlText<'f> {
    /// Local files that the DOCTYPE names are read. One that cannot be is a fault only if an
    /// entity is missing as a result.
    pub fn new(
        resolver: &dyn Resolver,
        file: &'f SourceFile,
        id: FileId,
    ) -> Result<Self, ParseError> {
        let rewritten = doctype::apply(resolver, file)
            .map_err(|error| ParseError { span: Span { file: id, ..error.span }, ..error })?;
        Ok(XmlText { original: &file.text, rewritten, id })
    }

    pub fn parse(&self) -> Result<Document<'_>, ParseError> {
        let text = self.rewritten.as_ref().map_or(self.original, MappedText::as_str);
        let options = ParsingOptions { nodes_limit: MAX_NODES as u32, ..ParsingOptions::default() };
        let document = shape::check(text).and_then(|()| {
            Document::parse_with_options(text, options)
                .map_err(|error| faults::explain(text, &error))
        });
        document.map_err(|error| ParseError { span: self.span(error.span.range()), ..error })
    }

    /// The place in the file of a range from the tree, such as `Attribute::range_value`.
    #[inline]
    pub fn span(&self, range: Range<usize>) -> Span {
        match &self.rewritten {
            None => Span::new(self.id, range),
            Some(text) => Span { file: self.id, ..text.span(range) },
        }
    }

    /// From the `<` to the `>` of an element's start tag.
    pub fn start_tag(&self, element: Node<'_, '_>) -> Span {
        let Range { start, end } = element.range();
        let known = element.attributes().next_back().map_or(start, |last| last.range().end);
        let tag_end = markup::end_of_tag(element.document().input_text(), known, |_| ());
        self.span(start..tag_end.unwrap_or(end))
    }
}

/// A span in the text that roxmltree is given, which [`XmlText::parse`] then translates.
fn place(range: Range<usize>) -> Span {
    Span::new(FileId::default(), range)
}
