//! The hexadecimal and Base64 spellings of octets.

const BASE64: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

pub(crate) fn decode_hex(literal: &str) -> Option<Vec<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let octet = |pair: &[u8]| Some((digit(&pair[0])? * 16 + digit(pair.get(1)?)?) as u8);
    literal.as_bytes().chunks(2).map(octet).collect()
}

pub(crate) fn encode_hex(octets: &[u8]) -> String {
    let digits = octets.iter().flat_map(|octet| [octet >> 4, octet & 15]);
    digits.map(|digit| char::from(b"0123456789ABCDEF"[usize::from(digit)])).collect()
}

/// XSD allows spaces anywhere, but demands the padding, and zeros in the bits left over.
pub(super) fn decode_base64(literal: &str) -> Option<Vec<u8>> {
    let mut octets = Vec::with_capacity(literal.len() / 4 * 3);
    let (mut pending, mut bits, mut padding) = (0u32, 0, 0);
    for byte in literal.bytes() {
        let sextet = match byte {
            b' ' => continue,
            b'=' if padding < 2 => {
                padding += 1;
                continue;
            }
            _ if padding > 0 => return None,
            b'A'..=b'Z' => byte - b'A',
            b'a'..=b'z' => byte - b'a' + 26,
            b'0'..=b'9' => byte - b'0' + 52,
            b'+' => 62,
            b'/' => 63,
            _ => return None,
        };
        (pending, bits) = (pending << 6 | u32::from(sextet), bits + 6);
        if bits >= 8 {
            bits -= 8;
            octets.push((pending >> bits) as u8);
            pending &= (1 << bits) - 1;
        }
    }
    (pending == 0 && bits == 2 * padding).then_some(octets)
}

pub(super) fn encode_base64(octets: &[u8]) -> String {
    let mut text = String::new();
    for group in octets.chunks(3) {
        let bits = (0..3).fold(0, |bits, i| bits << 8 | usize::from(*group.get(i).unwrap_or(&0)));
        text.extend((0..4).map(|i| match i <= group.len() {
            true => char::from(BASE64[bits >> (18 - 6 * i) & 63]),
            false => '=',
        }));
    }
    text
}
