//! Random texts that match a pattern.

use fastrand::Rng;
use keylint_source::is_xml_char;
use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

/// Parts of the expression that one text may pass through.
const MAX_STEPS: usize = 20_000;

/// Ranges of ASCII characters, with both their ends.
type Ranges = &'static [(char, char)];

pub(super) const ALPHANUMERIC: Ranges = &[('0', '9'), ('A', 'Z'), ('a', 'z')];
const PRINTABLE: Ranges = &[(' ', '~')];

pub(crate) fn readable_match(pattern: &Hir, spread: u32, rng: &mut Rng) -> Option<String> {
    text_matching(pattern, spread, ALPHANUMERIC, rng)
}

/// An unbounded repetition takes up to `spread` more rounds than it must. Characters are taken from
/// `preferred` or else from ASCII, where possible: validators differ on other name characters.
pub(super) fn text_matching(
    pattern: &Hir,
    spread: u32,
    preferred: Ranges,
    rng: &mut Rng,
) -> Option<String> {
    let (mut text, mut pending) = (String::new(), vec![pattern]);
    for _ in 0..MAX_STEPS {
        let Some(part) = pending.pop() else { return Some(text) };
        match part.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => text.push_str(std::str::from_utf8(&literal.0).ok()?),
            HirKind::Class(Class::Unicode(class)) => text.push(character(class, preferred, rng)?),
            HirKind::Class(Class::Bytes(_)) => return None,
            HirKind::Capture(capture) => pending.push(&capture.sub),
            HirKind::Concat(parts) => pending.extend(parts.iter().rev()),
            HirKind::Alternation(branches) => pending.push(rng.choice(branches)?),
            HirKind::Repetition(repetition) => {
                let most = repetition.min.saturating_add(spread);
                let rounds = rng.u32(repetition.min..=most.min(repetition.max.unwrap_or(most)));
                if pending.len() + rounds as usize > MAX_STEPS {
                    return None;
                }
                pending.extend(std::iter::repeat_n(&*repetition.sub, rounds as usize));
            }
        }
    }
    None
}

fn character(class: &ClassUnicode, preferred: Ranges, rng: &mut Rng) -> Option<char> {
    within(class, preferred, rng).or_else(|| within(class, PRINTABLE, rng)).or_else(|| {
        let characters = class.iter().flat_map(|range| range.start()..=range.end());
        rng.choice(characters.filter(|&c| is_xml_char(c)).take(16).collect::<Vec<_>>())
    })
}

/// A character of the class that lies in one of these ranges of ASCII.
fn within(class: &ClassUnicode, ranges: Ranges, rng: &mut Rng) -> Option<char> {
    let common = || {
        class.iter().take_while(|own| own.start().is_ascii()).flat_map(|own| {
            ranges.iter().flat_map(|&(low, high)| low.max(own.start())..=high.min(own.end()))
        })
    };
    common().nth(rng.choice(0..common().count())?)
}
