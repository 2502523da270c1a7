//! Text that is put together from pieces of files, and remembers where each piece is written.

use std::ops::Range;

use crate::span::{FileId, Span};

#[derive(Debug, Default)]
pub(crate) struct MappedText {
    text: String,
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug)]
struct Piece {
    start: u32,
    origin: Span,
    /// The piece is a copy of its origin. Otherwise it stands for it as a whole, as the value of a
    /// reference does.
    is_copy: bool,
}

impl MappedText {
    /// The text of a file from the offset `start`, with every line end made a line feed.
    pub fn of_file(text: &str, file: FileId, start: usize) -> MappedText {
        let mut mapped =
            MappedText { text: String::with_capacity(text.len() - start), pieces: Vec::new() };
        let mut copy = |part: &str, origin| mapped.push(part, Span::new(file, origin), true);
        let mut from = start;
        for at in memchr::memchr_iter(b'\r', &text.as_bytes()[start..]).map(|at| start + at) {
            copy(&text[from..at], from..at);
            from = at + 1;
            if !text[from..].starts_with('\n') {
                copy("\n", at..from);
            }
        }
        copy(&text[from..], from..text.len());
        if mapped.pieces.is_empty() {
            let origin = Span::new(file, text.len()..text.len());
            mapped.pieces.push(Piece { start: 0, origin, is_copy: true });
        }
        mapped
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The memory that a copy takes, which is what a reference to this text is charged.
    pub fn weight(&self) -> usize {
        self.text.len() + self.pieces.len() * size_of::<Piece>()
    }

    pub fn is_all_in(&self, file: FileId) -> bool {
        self.pieces.iter().all(|piece| piece.origin.file == file)
    }

    pub fn push_standing_for(&mut self, text: &str, origin: Span) {
        self.push(text, origin, false);
    }

    pub fn push_part_of(&mut self, other: &MappedText, range: Range<usize>) {
        let mut from = range.start;
        let mut index = other.piece_at(from);
        while from < range.end {
            let to = other.piece_end(index).min(range.end);
            let piece = other.pieces[index];
            self.push(&other.text[from..to], piece.origin_of(from..to), piece.is_copy);
            (from, index) = (to, index + 1);
        }
    }

    /// From where the first byte of `range` is written to where the last is. If that is no
    /// stretch of one file, the part that lies in the first piece.
    pub fn span(&self, range: Range<usize>) -> Span {
        let first = self.piece_at(range.start);
        let Some(piece) = self.pieces.get(first) else { return Span::default() };
        let first_end = self.piece_end(first);
        let head = piece.origin_of(range.start..range.end.min(first_end));
        if range.end <= first_end {
            return head;
        }
        let tail = self.tail_span(range);
        if tail.file == head.file && tail.end >= head.end {
            Span { end: tail.end, ..head }
        } else {
            head
        }
    }

    /// The part of `range` that lies in its last piece. For a name joined from a prefix and a
    /// local part, which may be written far apart, this is the local part.
    pub fn tail_span(&self, range: Range<usize>) -> Span {
        let last = self.pieces.get(self.piece_at(range.end.saturating_sub(1).max(range.start)));
        last.map_or(Span::default(), |last| {
            last.origin_of(range.start.max(last.start as usize)..range.end)
        })
    }

    fn push(&mut self, text: &str, origin: Span, is_copy: bool) {
        if text.is_empty() {
            return;
        }
        match self.pieces.last_mut() {
            Some(last) if !is_copy && !last.is_copy && last.origin == origin => {}
            Some(Piece { origin: last, is_copy: true, .. })
                if is_copy && (last.file, last.end) == (origin.file, origin.start) =>
            {
                last.end = origin.end;
            }
            _ => self.pieces.push(Piece { start: self.text.len() as u32, origin, is_copy }),
        }
        self.text.push_str(text);
    }

    fn piece_at(&self, offset: usize) -> usize {
        self.pieces.partition_point(|piece| piece.start as usize <= offset).saturating_sub(1)
    }

    fn piece_end(&self, index: usize) -> usize {
        self.pieces.get(index + 1).map_or(self.text.len(), |next| next.start as usize)
    }
}

impl Piece {
    fn origin_of(self, range: Range<usize>) -> Span {
        if !self.is_copy {
            return self.origin;
        }
        let shift =
            |offset: usize| (self.origin.start + (offset as u32 - self.start)).min(self.origin.end);
        Span { start: shift(range.start), end: shift(range.end), ..self.origin }
    }
}
