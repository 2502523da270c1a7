//! Writes one text that an expression matches.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

use crate::language::READABLE_FIRST;

/// Longer examples are left to the automata.
const MAX_BYTES: usize = 4096;

pub(super) fn example(hir: &Hir, is_full: bool) -> Option<String> {
    let text: String = match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => String::new(),
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).into_owned(),
        HirKind::Class(Class::Unicode(class)) => most_readable(class)?.into(),
        HirKind::Class(Class::Bytes(_)) => return None,
        HirKind::Capture(capture) => example(&capture.sub, is_full)?,
        HirKind::Concat(parts) => {
            parts.iter().map(|p| example(p, is_full)).collect::<Option<_>>()?
        }
        HirKind::Alternation(branches) => {
            let mut texts = branches.iter().filter_map(|branch| example(branch, is_full));
            let first = texts.next()?;
            if first.trim().is_empty() {
                texts.find(|text| !text.trim().is_empty()).unwrap_or(first)
            } else {
                first
            }
        }
        HirKind::Repetition(repetition) => match repetition.min.max(is_full.into()) as usize {
            0 => String::new(),
            rounds => {
                let round = example(&repetition.sub, is_full)?;
                (round.len().saturating_mul(rounds) <= MAX_BYTES).then(|| round.repeat(rounds))?
            }
        },
    };
    (text.len() <= MAX_BYTES).then_some(text)
}

fn most_readable(class: &ClassUnicode) -> Option<char> {
    READABLE_FIRST.iter().find_map(|&(low, high)| {
        let range = class.iter().find(|range| u32::from(range.end()) >= low)?;
        let first = char::from_u32(low.max(range.start().into()))?;
        (u32::from(first) <= high && !matches!(first, '\u{B}' | '\u{C}')).then_some(first)
    })
}
