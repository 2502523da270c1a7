//! Finds a part of an attribute's value in the text between its quotes.

use std::ops::Range;

use crate::dtd::Ampersand;
use crate::is_xml_space;

/// Where `part` of an attribute's normalised `value` is in its `raw` text. Whatever comes from
/// entities is placed at the references to them.
pub fn raw_range(raw: &str, value: &str, part: Range<usize>) -> Range<usize> {
    if raw == value {
        return part;
    }
    let units = units(raw);
    let mut places = align(units.iter(), value.chars());
    // The text of an entity has no known length, so what follows it is matched from the end.
    let unplaced = value.chars().count() - places.len();
    let rest = units
        .iter()
        .rev()
        .take_while(|unit| places.last().is_none_or(|last| unit.0.start >= last.end));
    let tail = align(rest, value.chars().rev().take(unplaced));
    let gap = places.last().map_or(0, |last| last.end)
        ..tail.last().map_or(raw.len(), |first| first.start);
    places.extend(std::iter::repeat_n(gap, unplaced - tail.len()));
    places.extend(tail.into_iter().rev());

    let characters_before =
        |offset| value.char_indices().take_while(|&(at, _)| at < offset).count();
    let (first, after) = (characters_before(part.start), characters_before(part.end));
    let start = places.get(first).map_or(raw.len(), |place| place.start);
    start..if after > first { places[after - 1].end } else { start }
}

/// A stretch of raw text, and the one character that it stands for unless it is an entity.
type Unit = (Range<usize>, Option<char>);

fn units(raw: &str) -> Vec<Unit> {
    let (mut units, mut at) = (Vec::new(), 0);
    while let Some(next) = raw[at..].chars().next() {
        let reference = (next == '&').then(|| Ampersand::parse(&raw[at..]).ok()).flatten();
        let (character, length) = match reference {
            Some((Ampersand::Character(c) | Ampersand::Predefined(c), length)) => (Some(c), length),
            Some((Ampersand::Entity(_), length)) => (None, length),
            None if raw[at..].starts_with("\r\n") => (Some(' '), 2),
            None => (Some(next), next.len_utf8()),
        };
        units.push((at..at + length, character));
        at += length;
    }
    units
}

/// The places of the first characters, as far as they match. White space may have been collapsed.
fn align<'u>(
    units: impl Iterator<Item = &'u Unit>,
    characters: impl Iterator<Item = char>,
) -> Vec<Range<usize>> {
    let (mut places, mut characters) = (Vec::new(), characters.peekable());
    for (range, written) in units {
        let Some(written) = *written else { break };
        if characters
            .next_if(|&c| c == written || is_xml_space(c) && is_xml_space(written))
            .is_some()
        {
            places.push(range.clone());
        } else if !is_xml_space(written) {
            break;
        }
    }
    places
}
