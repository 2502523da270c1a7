//! A place that a diagnostic points at, with the text around it.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use keylint_source::{Label, SourceFile, Sources, Span};
use keylint_validate::{Place, Position};

use crate::paths;

/// How much text on each side of a location is ever shown.
pub const WINDOW_BYTES: usize = 1024;

/// A range of lines and columns in a named text.
#[derive(Clone, Debug)]
pub struct Location {
    pub place: Place,
    origin: Origin,
}

/// A text that locations lie in: a whole file, an expression, or a piece of a streamed document.
#[derive(Clone, Debug)]
pub struct Origin {
    source: Arc<SourceFile>,
    /// Absolute, unless it only names a text that is no file.
    path: Arc<Path>,
    /// The offset of `source` in the document that it is a piece of.
    start: u64,
}

impl Location {
    pub fn of(sources: &Sources, span: Span) -> Location {
        Origin::file(sources.file(span.file)).locate(span.range())
    }

    pub fn of_labels(sources: &Sources, labels: Vec<Label>) -> Vec<Label<Location>> {
        labels.into_iter().map(|label| label.map_span(|span| Location::of(sources, span))).collect()
    }

    /// A place in a streamed document, whose text is not at hand.
    pub fn in_stream(path: &Path, place: Place) -> Location {
        Location { place, origin: Origin::text(path, "") }
    }

    /// Supplies the text of a streamed document from the offset `start` on.
    pub fn set_window(&mut self, start: u64, text: &str) {
        self.origin = Origin { start, ..Origin::text(self.path(), text) };
    }

    pub fn path(&self) -> &Path {
        &self.origin.path
    }

    pub fn name(&self) -> String {
        paths::shown(self.path())
    }

    pub fn source(&self) -> &SourceFile {
        &self.origin.source
    }

    /// Bytes of the decoded file.
    pub fn range(&self) -> Range<usize> {
        self.place.start.offset as usize..self.place.end.offset as usize
    }

    /// The text before the location's start, and the text from there on.
    pub fn surroundings(&self) -> (&str, &str) {
        let text = &self.origin.source.text;
        let at = self.place.start.offset.saturating_sub(self.origin.start) as usize;
        let (earlier, later) = text.split_at(text.floor_char_boundary(at));
        let first = earlier.floor_char_boundary(earlier.len().saturating_sub(WINDOW_BYTES));
        (&earlier[first..], &later[..later.floor_char_boundary(WINDOW_BYTES)])
    }
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        self.place == other.place && self.path() == other.path()
    }
}

impl Eq for Location {}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.name(), self.place.start.line, self.place.start.column)
    }
}

impl Origin {
    pub fn file(source: &Arc<SourceFile>) -> Origin {
        Origin { source: source.clone(), path: paths::absolute(&source.path).into(), start: 0 }
    }

    pub fn text(name: impl AsRef<Path>, text: &str) -> Origin {
        let path = name.as_ref();
        Origin { source: Arc::new(SourceFile::new(path, text)), path: path.into(), start: 0 }
    }

    pub fn locate(&self, range: Range<usize>) -> Location {
        let position = |offset: usize| {
            let keylint_source::Position { line, column } = self.source.position(offset as u32);
            Position { offset: offset as u64, line: line.into(), column: column.into() }
        };
        let place = Place { start: position(range.start), end: position(range.end) };
        Location { place, origin: self.clone() }
    }

    pub fn point(&self, offset: u32) -> Location {
        self.locate(offset as usize..offset as usize)
    }
}
