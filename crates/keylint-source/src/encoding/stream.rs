//! Decodes input of any length in constant memory.

use std::io::{self, BufRead, Read};

use super::{DecodeError, Encoding, Transcoder};

const CHUNK_BYTES: usize = 64 << 10;

/// Reads any encoding as UTF-8 with no byte-order mark. Bad bytes give a [`DecodeError`] after all
/// the text before them.
pub struct Decoder<R> {
    input: R,
    /// `None` until the first chunk has shown the encoding.
    transcoder: Option<Transcoder>,
    text: String,
    consumed: usize,
    /// What comes after `text`, once that is not more text.
    end: Option<Result<(), DecodeError>>,
}

impl<R: Read> Decoder<R> {
    pub fn new(input: R) -> Decoder<R> {
        Decoder { input, transcoder: None, text: String::new(), consumed: 0, end: None }
    }

    /// Like `fill_buf`, but as text: a character is never split. Empty at the end of the input.
    #[inline]
    pub fn fill_text(&mut self) -> io::Result<&str> {
        self.fill_buf()?;
        Ok(&self.text[self.text.ceil_char_boundary(self.consumed)..])
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        while self.consumed == self.text.len() {
            if let Some(end) = self.end.clone() {
                return end.map_err(|fault| io::Error::new(io::ErrorKind::InvalidData, fault));
            }
            self.decode_chunk()?;
        }
        Ok(())
    }

    /// The buffer goes from text to bytes and back, so UTF-8 is never copied.
    fn decode_chunk(&mut self) -> io::Result<()> {
        let mut chunk = std::mem::take(&mut self.text).into_bytes();
        self.consumed = 0;
        chunk.clear();
        let is_last =
            (&mut self.input).take(CHUNK_BYTES as u64).read_to_end(&mut chunk)? < CHUNK_BYTES;
        let transcoder = match &mut self.transcoder {
            Some(transcoder) => transcoder,
            unknown => match Encoding::detect(&chunk) {
                Ok(encoding) => {
                    chunk.drain(..encoding.mark_length);
                    unknown.insert(Transcoder::new(encoding.charset))
                }
                Err(fault) => {
                    self.end = Some(Err(fault));
                    return Ok(());
                }
            },
        };
        let decoded = transcoder.decode(chunk, is_last);
        self.text = decoded.text;
        self.end = decoded.fault.map(Err).or(is_last.then_some(Ok(())));
        Ok(())
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(out)?;
        self.consume(length);
        Ok(length)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.text.len() {
            self.refill()?;
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    #[inline]
    fn consume(&mut self, amount: usize) {
        self.consumed = (self.consumed + amount).min(self.text.len());
    }
}
