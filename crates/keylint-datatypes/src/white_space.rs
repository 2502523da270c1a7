//! The three ways to normalise the white space of a literal.

use std::borrow::Cow;

use keylint_source::{is_xml_space, vocabulary};

vocabulary! {
    /// Each mode does all that the ones before it do.
    WhiteSpace {
        Preserve = "preserve",
        Replace = "replace",
        Collapse = "collapse",
    }
}

impl WhiteSpace {
    #[inline]
    pub fn normalize(self, text: &str) -> Cow<'_, str> {
        if self == WhiteSpace::Preserve || text.bytes().all(|byte| byte > b' ') {
            Cow::Borrowed(text)
        } else {
            self.normalize_spaces(text)
        }
    }

    fn normalize_spaces(self, text: &str) -> Cow<'_, str> {
        let has_breaks = |text: &str| text.bytes().any(|b| matches!(b, b'\t' | b'\n' | b'\r'));
        if self == WhiteSpace::Replace {
            return if has_breaks(text) {
                text.replace(is_xml_space, " ").into()
            } else {
                text.into()
            };
        }
        let trimmed = text.trim_matches(is_xml_space);
        if has_breaks(trimmed) || trimmed.contains("  ") {
            tokens(trimmed).collect::<Vec<_>>().join(" ").into()
        } else {
            trimmed.into()
        }
    }
}

/// The items of a list literal.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_xml_space).filter(|token| !token.is_empty())
}
