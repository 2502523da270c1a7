//! Writes edits of the decoded text into a file's own bytes.

use std::ops::Range;

use super::{ByteOrder, Charset, Encoding, Transcoder};

type Edit<'a> = (Range<usize>, &'a str);

impl Encoding {
    /// The bytes of `original` with each range of its decoded text replaced, and every other byte
    /// as it was. The ranges are in order and do not overlap. A character that the encoding lacks
    /// is written as a character reference.
    pub fn encode_edits(self, original: &[u8], edits: &[(Range<usize>, &str)]) -> Vec<u8> {
        let (mark, body) = original.split_at(self.mark_length.min(original.len()));
        let charset = self.charset;
        let escaped: Vec<_> = edits.iter().map(|(_, text)| charset.escape(text)).collect();
        let edits: Vec<_> =
            edits.iter().zip(&escaped).map(|((range, _), text)| (range.clone(), &**text)).collect();
        let mut edited = charset.splice(body, &edits);
        if let Charset::Legacy(_) = charset {
            // In an encoding with shift sequences, a splice can change what the next bytes mean.
            let wanted = Charset::Utf8.splice(charset.text_of(body).as_bytes(), &edits);
            if charset.text_of(&edited).as_bytes() != wanted {
                edited = charset.encode(&String::from_utf8_lossy(&wanted));
            }
        }
        [mark, &edited].concat()
    }
}

impl Charset {
    fn splice(self, bytes: &[u8], edits: &[Edit]) -> Vec<u8> {
        let mut transcoder = Transcoder::new(self);
        let (mut read, mut decoded) = (0, 0);
        let mut byte_offset = |text_offset: usize| {
            if self == Charset::Utf8 {
                return text_offset.min(bytes.len());
            }
            while decoded < text_offset && read < bytes.len() {
                // No byte gives more than three, so this step cannot pass the offset.
                let step = ((text_offset - decoded) / 8).clamp(1, bytes.len() - read);
                decoded += transcoder.decode(bytes[read..read + step].to_vec(), false).text.len();
                read += step;
            }
            read
        };
        let (mut edited, mut kept_from) = (Vec::with_capacity(bytes.len()), 0);
        for (range, text) in edits {
            edited.extend(&bytes[kept_from..byte_offset(range.start)]);
            edited.extend(self.encode(text));
            kept_from = byte_offset(range.end);
        }
        edited.extend(&bytes[kept_from..]);
        edited
    }

    fn escape(self, text: &str) -> String {
        let written = |character: char| {
            let plain = character.to_string();
            let survives = self.text_of(&self.encode(&plain)) == plain;
            if survives { plain } else { format!("&#{};", u32::from(character)) }
        };
        text.chars().map(written).collect()
    }

    fn text_of(self, bytes: &[u8]) -> String {
        Transcoder::new(self).decode(bytes.to_vec(), true).text
    }

    fn encode(self, text: &str) -> Vec<u8> {
        let (units, codes) = (text.encode_utf16(), text.chars().map(u32::from));
        match self {
            Charset::Utf8 => text.into(),
            Charset::Utf16(ByteOrder::Big) => units.flat_map(u16::to_be_bytes).collect(),
            Charset::Utf16(ByteOrder::Little) => units.flat_map(u16::to_le_bytes).collect(),
            Charset::Utf32(ByteOrder::Big) => codes.flat_map(u32::to_be_bytes).collect(),
            Charset::Utf32(ByteOrder::Little) => codes.flat_map(u32::to_le_bytes).collect(),
            Charset::Direct { .. } => codes.map(|code| code as u8).collect(),
            Charset::Legacy(encoding) => encoding.encode(text).0.into_owned(),
        }
    }
}
