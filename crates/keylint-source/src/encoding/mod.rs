//! Encodings.
#![allow(unused)]
use std::io::{self, BufRead, Read};
use std::ops::Range;

/// How a file is saved: its character encoding, and whether it starts with a byte-order mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding;

impl Encoding {
    pub const UTF_8: Encoding = Encoding;

    /// The bytes of `original` with each range of its decoded text replaced, and every other byte
    /// as it was. The ranges are in order and do not overlap.
    pub fn encode_edits(self, original: &[u8], edits: &[(Range<usize>, &str)]) -> Vec<u8> {
        todo!()
    }
}

/// Bytes that are not text in the file's encoding, or an encoding that is not known.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct DecodeError {
    pub message: String,
}

impl DecodeError {
    /// The decoding error inside an error from a [`Decoder`], if that is what it is.
    pub fn inside(error: &io::Error) -> Option<&DecodeError> {
        error.get_ref()?.downcast_ref()
    }
}

/// Reads any encoding as UTF-8 with no byte-order mark. Bad bytes give a [`DecodeError`] after all
/// the text before them.
pub struct Decoder<R>(R);
impl<R: Read> Decoder<R> {
    pub fn new(input: R) -> Decoder<R> {
        Decoder(input)
    }
    /// Like `fill_buf`, but as text: a character is never split. Empty at the end of the input.
    pub fn fill_text(&mut self) -> io::Result<&str> {
        todo!()
    }
}
impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        todo!()
    }
}
impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        todo!()
    }
    fn consume(&mut self, amount: usize) {
        todo!()
    }
}
