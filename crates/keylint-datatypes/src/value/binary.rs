//! The literals of `xs:hexBinary` and `xs:base64Binary`.

use data_encoding::{BASE64, HEXUPPER, HEXUPPER_PERMISSIVE};

pub(crate) fn decode_hex(literal: &str) -> Option<Vec<u8>> {
    HEXUPPER_PERMISSIVE.decode(literal.as_bytes()).ok()
}

pub(crate) fn encode_hex(octets: &[u8]) -> String {
    HEXUPPER.encode(octets)
}

/// XSD allows spaces anywhere, but demands the padding, and zeros in the bits left over.
pub(super) fn decode_base64(literal: &str) -> Option<Vec<u8>> {
    let compact = literal.replace(' ', "");
    // The library also takes several padded texts in a row, and XSD does not.
    if compact.trim_end_matches('=').contains('=') {
        return None;
    }
    BASE64.decode(compact.as_bytes()).ok()
}

#[test]
fn base64_is_padded_once_and_exactly() {
    assert_eq!(decode_base64("Q Q= ="), Some(b"A".to_vec()));
    for literal in ["QQ", "QQ=", "QR==", "Q===", "====", "QUJD====", "QQ==QQ==", "QQ==\n"] {
        assert_eq!(decode_base64(literal), None, "{literal}");
    }
}
