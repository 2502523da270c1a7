//! Reads a document again for the text around the places that diagnostics point at.

use std::io::{self, BufRead};

use keylint_source::Decoder;

use super::Document;
use crate::diagnostic::{Diagnostic, WINDOW_BYTES};

impl Document {
    /// Where the text cannot be had, a location keeps its line and column and shows no text.
    pub fn quote(&mut self, diagnostics: &mut [Diagnostic]) {
        let mut locations: Vec<_> = diagnostics
            .iter_mut()
            .flat_map(|diagnostic| {
                let related = diagnostic.related.iter_mut().map(|related| &mut related.span);
                diagnostic.location.iter_mut().chain(related)
            })
            .filter(|location| location.path() == self.path)
            .collect();
        locations.sort_by_key(|location| location.place);
        if locations.is_empty() {
            return;
        }
        let Ok(bytes) = self.read_from_start() else { return };
        let mut window = Window { input: Decoder::new(bytes), start: 0, bytes: Vec::new() };
        for location in locations {
            let (at, reach) = (location.place.start.offset, WINDOW_BYTES as u64);
            // Bytes that do not decode end the text, and what came before them is still shown.
            let _ = window.slide(at.saturating_sub(reach), at + reach);
            let cut = window.bytes.iter().take_while(|&&byte| byte & 0xC0 == 0x80).count();
            let near = &window.bytes[cut..window.bytes.len().min(2 * WINDOW_BYTES)];
            let text = near.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            location.set_window(window.start + cut as u64, text);
        }
    }
}

/// A range of decoded bytes that only moves forward.
struct Window<R> {
    input: R,
    start: u64,
    bytes: Vec<u8>,
}

impl<R: BufRead> Window<R> {
    fn slide(&mut self, start: u64, end: u64) -> io::Result<()> {
        loop {
            let passed = self.bytes.len().min((start - self.start) as usize);
            self.bytes.drain(..passed);
            self.start += passed as u64;
            let missing = end - self.start - self.bytes.len() as u64;
            if missing == 0 {
                return Ok(());
            }
            let available = self.input.fill_buf()?;
            let count = available.len().min(missing as usize);
            if count == 0 {
                return Ok(());
            }
            self.bytes.extend(&available[..count]);
            self.input.consume(count);
        }
    }
}
