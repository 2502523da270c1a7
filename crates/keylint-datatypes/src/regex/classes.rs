//! The sets of characters that escapes such as `\d` and `\p{Lu}` stand for.

use std::sync::OnceLock;

use keylint_source::{NAME_REST, NAME_START};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

const CATEGORIES: [&str; 36] = [
    "L", "Lu", "Ll", "Lt", "Lm", "Lo", "M", "Mn", "Mc", "Me", "N", "Nd", "Nl", "No", "P", "Pc",
    "Pd", "Ps", "Pe", "Pi", "Pf", "Po", "Z", "Zs", "Zl", "Zp", "S", "Sm", "Sc", "Sk", "So", "C",
    "Cc", "Cf", "Co", "Cn",
];

pub(super) fn of_ranges(ranges: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|(first, last)| ClassUnicodeRange::new(first, last)))
}

pub(super) fn complement(mut class: ClassUnicode) -> ClassUnicode {
    class.negate();
    class
}

/// The class of `\s`, `\i`, `\c`, `\d` or `\w`.
pub(super) fn of_letter(letter: char) -> ClassUnicode {
    static WORD: OnceLock<ClassUnicode> = OnceLock::new();
    match letter {
        's' => of_ranges([('\t', '\n'), ('\r', '\r'), (' ', ' ')]),
        'i' => of_ranges(NAME_START),
        'c' => of_ranges(NAME_START.into_iter().chain(NAME_REST)),
        'd' => category("Nd"),
        _ => WORD.get_or_init(|| from_unicode_tables(r"[^\p{P}\p{Z}\p{C}]")).clone(),
    }
}

pub(super) fn is_category(name: &str) -> bool {
    CATEGORIES.contains(&name)
}

pub(super) fn category(name: &str) -> ClassUnicode {
    static CLASSES: [OnceLock<ClassUnicode>; CATEGORIES.len()] = [const { OnceLock::new() }; _];
    let Some(index) = CATEGORIES.iter().position(|known| *known == name) else {
        return ClassUnicode::empty();
    };
    CLASSES[index].get_or_init(|| from_unicode_tables(&format!(r"\p{{gc={name}}}"))).clone()
}

pub(super) fn block(name: &str) -> Option<ClassUnicode> {
    super::blocks::ranges(name).map(of_ranges)
}

fn from_unicode_tables(expression: &str) -> ClassUnicode {
    match regex_syntax::parse(expression).map(|hir| hir.into_kind()) {
        Ok(HirKind::Class(Class::Unicode(class))) => class,
        // Zl and Zp have one character each.
        Ok(HirKind::Literal(literal)) => {
            of_ranges(String::from_utf8_lossy(&literal.0).chars().map(|only| (only, only)))
        }
        _ => ClassUnicode::empty(),
    }
}
