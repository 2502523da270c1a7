//! The order in which texts are offered for witnesses.

use crate::language::Words;

/// The visible characters up to U+00FF, but for those whose Unicode category has changed.
macro_rules! latin {
    () => {
        "!-~\u{A1}-\u{A6}\u{A8}\u{A9}\u{AB}\u{AC}\u{AE}-\u{B5}\u{B7}-\u{B9}\u{BB}-\u{FF}"
    };
}

/// Characters on which validators agree. Most follow the fourth edition of XML 1.0, which has far
/// fewer name characters than the fifth, and the categories of an old Unicode.
macro_rules! portable {
    () => {
        concat!(
            latin!(),
            // Letters, and combining marks.
            "\u{100}-\u{131}\u{134}-\u{13E}\u{141}-\u{148}\u{14A}-\u{17E}\u{300}-\u{345}",
            "\u{391}-\u{3A1}\u{3A3}-\u{3CE}\u{401}-\u{40C}\u{40E}-\u{44F}\u{531}-\u{556}",
            "\u{561}-\u{586}\u{5D0}-\u{5EA}\u{621}-\u{63A}\u{641}-\u{64A}\u{905}-\u{939}",
            "\u{E01}-\u{E2E}\u{3041}-\u{3094}\u{30A1}-\u{30FA}\u{4E00}-\u{9FA5}\u{AC00}-\u{D7A3}",
            // Punctuation and symbols that are in no name.
            "\u{2010}-\u{2027}\u{2030}-\u{203E}\u{2190}-\u{21EA}\u{2200}-\u{22F1}",
        )
    };
}

/// Digits and extenders, which only the fifth edition lets a name start with, come after the first
/// character.
const PORTABLE: &str = concat!(
    r"[\s",
    portable!(),
    r"][\s",
    portable!(),
    "\u{2D0}\u{660}-\u{669}\u{966}-\u{96F}\u{3005}]*"
);

/// Letters, visible ASCII, what else all validators agree on, the empty text, and then the rest.
pub(crate) const READABLE_TEXTS: &[&str] = &[
    "[a-z]+",
    "[a-zA-Z0-9]+",
    "[!-~]+( [!-~]+)*",
    concat!("[", latin!(), "]+( [", latin!(), "]+)*"),
    concat!("[", portable!(), "]+( [", portable!(), "]+)*"),
    PORTABLE,
    "",
    r"\S+( \S+)*",
];

/// URIs that every validator takes come first.
pub(crate) const READABLE_URIS: &[&str] = &[
    "[a-z]+",
    r"[a-zA-Z][a-zA-Z0-9+.\-]*:(//|/)?[a-zA-Z0-9][a-zA-Z0-9._~/:\-]*|(\.{0,2}/|#)?[a-zA-Z0-9][a-zA-Z0-9._~/\-]*",
    r"[!-~-[\[\]]]*[a-zA-Z0-9]",
    "[!-~]+",
    PORTABLE,
    ".+",
];

pub(crate) const READABLE_NUMBERS: &[&str] = &["[1-9][0-9]*", "0", "-[0-9]+", r"[0-9.]+"];

/// For a date, a number or a list.
pub(crate) const READABLE_LITERALS: &[&str] =
    &["2024.*", r"2[0-9]{3}-.*", r"[a-zA-Z1-9][!-~ ]*", PORTABLE, ".+"];

pub(super) fn is_portable(text: &str) -> bool {
    text.is_ascii() || Words::matching(PORTABLE).contains(text)
}
