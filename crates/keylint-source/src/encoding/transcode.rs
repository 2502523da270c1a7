//! Turns the bytes of one charset into UTF-8, a chunk at a time.

use encoding_rs::{DecoderResult, UTF_16BE, UTF_16LE};

use super::{ByteOrder, Charset, DecodeError, Decoded};

pub(super) struct Transcoder {
    charset: Charset,
    decoder: Option<encoding_rs::Decoder>,
    /// The start of a character that the last chunk cut in two.
    unfinished: Vec<u8>,
}

impl Transcoder {
    pub fn new(charset: Charset) -> Transcoder {
        let encoding = match charset {
            Charset::Utf16(ByteOrder::Big) => Some(UTF_16BE),
            Charset::Utf16(ByteOrder::Little) => Some(UTF_16LE),
            Charset::Legacy(encoding) => Some(encoding),
            _ => None,
        };
        let decoder = encoding.map(|encoding| encoding.new_decoder_without_bom_handling());
        Transcoder { charset, decoder, unfinished: Vec::new() }
    }

    pub fn decode(&mut self, mut chunk: Vec<u8>, is_last: bool) -> Decoded {
        chunk.splice(..0, self.unfinished.drain(..));
        if !is_last {
            let whole = match self.charset {
                Charset::Utf8 => before_unfinished_utf8(&chunk),
                Charset::Utf32(_) => chunk.len() / 4 * 4,
                _ => chunk.len(),
            };
            self.unfinished.extend(chunk.drain(whole..));
        }
        let outcome = match (&mut self.decoder, self.charset) {
            (Some(decoder), _) => through_decoder(decoder, &chunk, is_last),
            (None, Charset::Utf32(order)) => from_utf32(&chunk, order),
            (None, Charset::Direct { last }) => from_direct(&chunk, last),
            (None, _) => from_utf8(chunk),
        };
        match outcome {
            Ok(text) => Decoded { text, fault: None },
            Err(text) => Decoded { text, fault: Some(self.fault()) },
        }
    }

    fn fault(&self) -> DecodeError {
        let advice = match self.charset {
            Charset::Utf16(_) | Charset::Utf32(_) => "the file is damaged or cut short",
            _ => {
                "save the file as UTF-8, or name its real encoding on the first line, as in \
                 `<?xml version=\"1.0\" encoding=\"windows-1252\"?>`"
            }
        };
        let message = format!("the bytes here are not valid {}; {advice}", self.charset.name());
        DecodeError { message }
    }
}

/// All the text, or the text before the first bad byte.
type Outcome = Result<String, String>;

fn before_unfinished_utf8(chunk: &[u8]) -> usize {
    let last_three = chunk.len().saturating_sub(3)..chunk.len();
    let is_cut = |&at: &usize| chunk[at].leading_ones() as usize > (chunk.len() - at).max(1);
    last_three.rev().find(is_cut).unwrap_or(chunk.len())
}

fn from_utf8(chunk: Vec<u8>) -> Outcome {
    String::from_utf8(chunk).map_err(|error| {
        String::from_utf8_lossy(&error.as_bytes()[..error.utf8_error().valid_up_to()]).into_owned()
    })
}

fn from_direct(chunk: &[u8], last: u8) -> Outcome {
    let good = chunk.iter().position(|&byte| byte > last).unwrap_or(chunk.len());
    let text = encoding_rs::mem::decode_latin1(&chunk[..good]).into_owned();
    if good == chunk.len() { Ok(text) } else { Err(text) }
}

fn from_utf32(chunk: &[u8], order: ByteOrder) -> Outcome {
    let (units, rest) = chunk.as_chunks();
    let mut text = String::with_capacity(units.len());
    for &unit in units {
        let code = match order {
            ByteOrder::Big => u32::from_be_bytes(unit),
            ByteOrder::Little => u32::from_le_bytes(unit),
        };
        let Some(character) = char::from_u32(code) else { return Err(text) };
        text.push(character);
    }
    if rest.is_empty() { Ok(text) } else { Err(text) }
}

fn through_decoder(decoder: &mut encoding_rs::Decoder, chunk: &[u8], is_last: bool) -> Outcome {
    let room = decoder.max_utf8_buffer_length_without_replacement(chunk.len());
    let mut text = String::with_capacity(room.unwrap_or_default());
    match decoder.decode_to_string_without_replacement(chunk, &mut text, is_last).0 {
        DecoderResult::InputEmpty => Ok(text),
        _ => Err(text),
    }
}
