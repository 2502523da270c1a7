//! Finds a part of an attribute's value in the text between its quotes.

use std::ops::Range;

use crate::dtd::ReferenceKind;
use crate::lexical::is_xml_space;
use crate::span::Span;

/// Where the parts of an attribute's normalised value are written. References and line ends make
/// the two differ. Whatever comes from entities is placed at the references to them.
pub struct ValuePlaces {
    span: Span,
    /// The raw text of the character that holds each byte. `None` if the value is as written.
    bytes: Option<Vec<Range<usize>>>,
}

impl ValuePlaces {
    /// `raw` is the text between the attribute's quotes, which is at `span`.
    pub fn new(raw: &str, span: Span, value: &str) -> ValuePlaces {
        let bytes = (raw != value).then(|| {
            let characters = character_places(raw, value).into_iter().zip(value.chars());
            characters.flat_map(|(place, c)| std::iter::repeat_n(place, c.len_utf8())).collect()
        });
        ValuePlaces { span, bytes }
    }

    pub fn span(&self, part: Range<usize>) -> Span {
        let Range { start, end } = match &self.bytes {
            None => part,
            Some(bytes) => {
                let start =
                    bytes.get(part.start).map_or(self.span.range().len(), |first| first.start);
                start..bytes[part].last().map_or(start, |last| last.end)
            }
        };
        Span {
            start: self.span.start + start as u32,
            end: self.span.start + end as u32,
            ..self.span
        }
    }
}

fn character_places(raw: &str, value: &str) -> Vec<Range<usize>> {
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
    places
}

/// A stretch of raw text, and the one character that it stands for unless it is an entity.
type Unit = (Range<usize>, Option<char>);

fn units(raw: &str) -> Vec<Unit> {
    let (mut units, mut at) = (Vec::new(), 0);
    while let Some(next) = raw[at..].chars().next() {
        let reference = (next == '&').then(|| ReferenceKind::parse(&raw[at..]).ok()).flatten();
        let (character, length) = match reference {
            Some((ReferenceKind::Character(c) | ReferenceKind::Predefined(c), length)) => {
                (Some(c), length)
            }
            Some((ReferenceKind::Entity(_), length)) => (None, length),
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
