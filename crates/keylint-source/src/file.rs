//! A decoded file, and lines and columns in it.

use std::any::Any;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::OnceLock;

use crate::encoding::Encoding;

/// A decoded file. `text` has no byte-order mark and keeps its line ends.
#[derive(Debug, Default)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    /// How the file is saved.
    pub encoding: Encoding,
    index: OnceLock<Index>,
    parsed: OnceLock<Box<dyn Any + Send + Sync>>,
}

/// A line and a column, both counted from 1. A line ends at LF, CRLF or a lone CR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl SourceFile {
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> SourceFile {
        SourceFile { path: path.into(), text: text.into(), ..SourceFile::default() }
    }

    /// The place of a byte offset, with the column in characters.
    pub fn position(&self, offset: u32) -> Position {
        self.position_in(offset, |count| count.characters)
    }

    /// The place of a byte offset, with the column in UTF-16 code units.
    pub fn utf16_position(&self, offset: u32) -> Position {
        self.position_in(offset, |count| count.utf16_units)
    }

    /// The inverse of [`Self::utf16_position`]. A place past the end of its line, or of the text,
    /// is taken to be that end.
    pub fn utf16_offset(&self, position: Position) -> u32 {
        let line = self.line_range(position.line);
        let mut column = 1;
        let found = self.text[line.clone()].char_indices().find(|(_, c)| {
            column += c.len_utf16() as u32;
            column > position.column
        });
        found.map_or(line.end, |(offset, _)| line.start + offset) as u32
    }

    /// The bytes of a line, counted from 1, without its line end. Empty past the last line.
    pub fn line_range(&self, line: u32) -> Range<usize> {
        let starts = &self.index().line_starts;
        let start_of = |line: usize| starts.get(line).map_or(self.text.len(), |&at| at as usize);
        let line = line.saturating_sub(1) as usize;
        let start = start_of(line);
        start..start + self.text[start..start_of(line + 1)].trim_end_matches(['\r', '\n']).len()
    }

    /// What `parse` makes of this file, computed once and kept as long as the file is unchanged.
    ///
    /// # Panics
    /// If an earlier call kept another type.
    pub fn parsed<T: Any + Send + Sync>(&self, parse: impl FnOnce() -> T) -> &T {
        let kept = self.parsed.get_or_init(|| Box::new(parse()));
        kept.downcast_ref().expect("a file has one parsed form")
    }

    fn position_in(&self, offset: u32, unit: fn(Count) -> u32) -> Position {
        let offset = self.text.floor_char_boundary(offset as usize);
        let starts = &self.index().line_starts;
        let line = starts.partition_point(|&start| start as usize <= offset);
        let before_line = unit(self.count_before(starts[line - 1] as usize));
        Position { line: line as u32, column: unit(self.count_before(offset)) - before_line + 1 }
    }

    fn count_before(&self, offset: usize) -> Count {
        let block = offset / BLOCK_BYTES;
        let rest = &self.text.as_bytes()[block * BLOCK_BYTES..offset];
        self.index().before_block.get(block).map_or(Count::default(), |count| count.plus(rest))
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(self.text.as_bytes()))
    }
}

/// Counts are kept for every block, so that a column costs the same on a line of any length.
const BLOCK_BYTES: usize = 512;

#[derive(Debug)]
struct Index {
    line_starts: Vec<u32>,
    before_block: Vec<Count>,
}

impl Index {
    fn new(text: &[u8]) -> Index {
        let line_ends = memchr::memchr2_iter(b'\n', b'\r', text)
            .filter(|&at| !text[at..].starts_with(b"\r\n"))
            .map(|at| at as u32 + 1);
        let mut total = Count::default();
        let mut before_block = vec![total];
        for block in text.chunks_exact(BLOCK_BYTES) {
            total = total.plus(block);
            before_block.push(total);
        }
        Index { line_starts: std::iter::once(0).chain(line_ends).collect(), before_block }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Count {
    characters: u32,
    utf16_units: u32,
}

impl Count {
    /// Adds the characters that start in `utf8`.
    fn plus(self, utf8: &[u8]) -> Count {
        let (mut characters, mut astral) = (utf8.len() as u32, 0);
        if !utf8.is_ascii() {
            characters -= utf8.iter().filter(|&&byte| byte & 0xC0 == 0x80).count() as u32;
            astral = utf8.iter().filter(|&&byte| byte >= 0xF0).count() as u32;
        }
        Count {
            characters: self.characters + characters,
            utf16_units: self.utf16_units + characters + astral,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_line_end_ends_one_line() {
        let file = SourceFile::new("a", "a\nb\r\nc\rd\n");
        let lines: Vec<_> = (1..=6).map(|line| &file.text[file.line_range(line)]).collect();
        assert_eq!(lines, ["a", "b", "c", "d", "", ""]);
        assert_eq!(file.position(7), Position { line: 4, column: 1 });
        assert_eq!(file.position(99), Position { line: 5, column: 1 });
    }

    #[test]
    fn columns_are_right_across_blocks() {
        let file = SourceFile::new("a", format!("é\n{}", "aé€😀".repeat(300)));
        let mut units = 1;
        for (column, (offset, c)) in (1..).zip(file.text.char_indices().skip(2)) {
            let utf16 = Position { line: 2, column: units };
            assert_eq!(file.position(offset as u32), Position { line: 2, column });
            assert_eq!(file.utf16_position(offset as u32), utf16);
            assert_eq!(file.utf16_offset(utf16), offset as u32);
            units += c.len_utf16() as u32;
        }
        assert_eq!(file.utf16_offset(Position { line: 1, column: 80 }), 2);
    }
}
