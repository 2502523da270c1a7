//! Places in a document. They carry their line and column, because a stream cannot be read again.

/// A point in a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// Bytes of decoded text before this position. The byte-order mark does not count.
    pub offset: u64,
    /// From 1.
    pub line: u64,
    /// From 1, in characters.
    pub column: u64,
}

/// A range of text; `end` is just past it. What an entity expands to lies at the reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub start: Position,
    pub end: Position,
}

impl Default for Position {
    fn default() -> Self {
        Position { offset: 0, line: 1, column: 1 }
    }
}

impl Position {
    /// The position just past `text`, which starts here.
    pub(crate) fn after(mut self, text: &str) -> Position {
        self.offset += text.len() as u64;
        let mut previous = 0;
        for byte in text.bytes() {
            match (previous, byte) {
                // The second of a pair of line ends, or the rest of a character.
                (b'\r', b'\n') | (_, 0x80..0xC0) => {}
                (_, b'\r' | b'\n') => (self.line, self.column) = (self.line + 1, 1),
                _ => self.column += 1,
            }
            previous = byte;
        }
        self
    }
}

impl Place {
    /// The place of `text`, which starts at `start`.
    pub(crate) fn of(start: Position, text: &str) -> Place {
        Place { start, end: start.after(text) }
    }
}
