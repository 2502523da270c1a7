//! Sets of decimal numbers and of octet strings, as the regular sets of their canonical literals.
//!
//! Ranges, digit counts and patterns are all regular, so any mixture of them is counted exactly.
//! The sets built here may hold texts that are not literals at all; callers intersect them with
//! the canonical or the lexical forms.

use std::cmp::Ordering;

use super::Words;
use super::alphabet::Alphabet;
use super::dfa::{Dfa, State};
use crate::bounds::Bounds;
use crate::effort::spend;
use crate::value::Decimal;

pub(crate) const CANONICAL_DECIMAL: &str = r"0|-?([1-9][0-9]*|(0|[1-9][0-9]*)\.[0-9]*[1-9])";
pub(crate) const CANONICAL_INTEGER: &str = "0|-?[1-9][0-9]*";
pub(crate) const CANONICAL_HEX: &str = "([0-9A-F][0-9A-F])*";

const NUMERAL_CHARACTERS: &str = "+-.0123456789";

/// The canonical numerals whose order against `bound` passes a test.
pub(crate) fn compared_with(bound: &Decimal, test: impl Fn(Ordering) -> bool) -> Bounds<Words> {
    /// How a magnitude compares with the bound's.
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum Progress {
        /// This many digits before the point, and how they compare.
        Whole(usize, Ordering),
        /// This many digits after it, all equal.
        Fraction(usize),
        Decided(Ordering),
    }
    let (whole, fraction) = bound.magnitude();
    let (whole, fraction) = (whole.as_bytes(), fraction.as_bytes());
    let advance = |progress, byte: u8| match progress {
        Progress::Whole(read, order) if byte == b'.' => match read.cmp(&whole.len()).then(order) {
            Ordering::Equal => Progress::Fraction(0),
            order => Progress::Decided(order),
        },
        Progress::Whole(read, order) => match whole.get(read) {
            Some(digit) => Progress::Whole(read + 1, order.then(byte.cmp(digit))),
            None => Progress::Decided(Ordering::Greater),
        },
        Progress::Fraction(read) => match Some(&byte).cmp(&fraction.get(read)) {
            Ordering::Equal => Progress::Fraction(read + 1),
            order => Progress::Decided(order),
        },
        decided => decided,
    };
    let outcome = |progress| match progress {
        Progress::Whole(read, order) => {
            read.cmp(&whole.len()).then(order).then(0.cmp(&fraction.len()))
        }
        Progress::Fraction(read) => read.cmp(&fraction.len()),
        Progress::Decided(order) => order,
    };
    let start = Progress::Whole(0, Ordering::Equal);
    let by_sign = Progress::Decided(Ordering::Greater);
    let dfa = Dfa::explore(
        Alphabet::of_characters(NUMERAL_CHARACTERS.chars()),
        None,
        |&state, _, character| match (state, character) {
            (None, '-') => Some(Some((true, if bound.is_negative() { start } else { by_sign }))),
            (_, '.' | '0'..='9') => {
                let unsigned = (false, if bound.is_negative() { by_sign } else { start });
                let (negative, progress) = state.unwrap_or(unsigned);
                Some(Some((negative, advance(progress, character as u8))))
            }
            _ => None,
        },
        |state| {
            state.is_some_and(|(negative, progress)| {
                test(if negative { outcome(progress).reverse() } else { outcome(progress) })
            })
        },
    );
    Bounds::attempt(dfa.map(Words::from))
}

/// The canonical numerals with at most this many digits, in all or after the point alone.
pub(crate) fn with_at_most(most: u64, after_point_only: bool) -> Bounds<Words> {
    let up_to = |most: u64| {
        let step = |&(is_counting, digits): &(bool, u64), _, character| match character {
            '.' => Some((true, digits)),
            '1'..='9' if !after_point_only => (digits < most).then_some((true, digits + 1)),
            '0'..='9' if is_counting => (digits < most).then_some((true, digits + 1)),
            _ => Some((is_counting, digits)),
        };
        let alphabet =
            Alphabet::separating(&[vec![(0x2E, 0x2E)], vec![(0x30, 0x30)], vec![(0x31, 0x39)]]);
        Dfa::explore(alphabet, (false, 0), step, |_| true).map(Words::from)
    };
    let unknown = Bounds::attempt(None);
    up_to(most).map_or_else(|| Bounds::attempt(up_to(100)).union(&unknown), Bounds::exact)
}

/// The canonical numerals of the numbers that these valid decimal literals denote.
pub(crate) fn numbers_of(literals: &Words) -> Bounds<Words> {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum Place {
        Start,
        /// Before the first digit that is not zero.
        Leading,
        /// After a lone zero, which may also have been written with a minus.
        Zero,
        Whole,
        Fraction,
    }
    literals.transform(|dfa| {
        let after = |states: &[State], character| step_all(dfa, states, &[character]);
        let signed = |sign| after_zeros(dfa, after(&[0], sign));
        let is_any_accepting = |states: &[State]| states.iter().any(|&s| dfa.is_accepting(s));
        let ends_fraction = |states: Vec<State>| is_any_accepting(&after_zeros(dfa, states));
        let ends_whole =
            |states: &[State]| is_any_accepting(states) || ends_fraction(after(states, '.'));
        dfa.derive(
            NUMERAL_CHARACTERS,
            |start| (Place::Start, after_zeros(dfa, [vec![start], signed('+')].concat())),
            |(place, states), character| match (place, character) {
                (Place::Start, '-') => Some((Place::Leading, signed('-'))),
                (Place::Start | Place::Leading, '0') => Some((Place::Zero, states.clone())),
                (Place::Fraction, '0'..='9') | (_, '.') => {
                    Some((Place::Fraction, after(states, character)))
                }
                (_, '0'..='9') => Some((Place::Whole, after(states, character))),
                _ => None,
            },
            |(place, states)| match place {
                Place::Start | Place::Leading => false,
                Place::Zero => ends_whole(states) || ends_whole(&signed('-')),
                Place::Whole => ends_whole(states),
                Place::Fraction => ends_fraction(states.clone()),
            },
        )
    })
}

/// The decimal literals that denote one of these canonical numerals.
pub(crate) fn literals_of_numbers(numbers: &Words) -> Bounds<Words> {
    numbers.transform(|dfa| {
        // `is_inside` is the verdict on the number so far, which zeros after the point leave alone.
        dfa.derive(
            NUMERAL_CHARACTERS,
            |start| (Some(start), true, false, dfa.accepts("0")),
            |&(state, is_leading, is_fraction, is_inside), character| {
                let read = |text: &str| state.and_then(|state| dfa.run(state, text));
                Some(match character {
                    '+' | '0' if is_leading => (state, true, false, is_inside),
                    '-' if is_leading => (read("-"), true, false, is_inside),
                    '.' => (read(if is_leading { "0." } else { "." }), false, true, is_inside),
                    '0' if is_fraction => (read("0"), false, true, is_inside),
                    '0'..='9' => {
                        let next = dfa.step(state?, character)?;
                        (Some(next), false, is_fraction, dfa.is_accepting(next))
                    }
                    _ => return None,
                })
            },
            |&(.., is_inside)| is_inside,
        )
    })
}

/// These hexadecimal texts in every mixture of upper and lower case.
pub(crate) fn in_any_case(literals: &Words) -> Bounds<Words> {
    let fold = |dfa: &Dfa| {
        dfa.derive(
            "abcdefABCDEF",
            |start| vec![start],
            |states, character| {
                let cases = match character {
                    'a'..='f' | 'A'..='F' => {
                        [character.to_ascii_lowercase(), character.to_ascii_uppercase()]
                    }
                    _ => [character; 2],
                };
                Some(step_all(dfa, states, &cases))
            },
            |states| states.iter().any(|&state| dfa.is_accepting(state)),
        )
    };
    Bounds::attempt(literals.map_automata(fold))
}

fn step_all(dfa: &Dfa, states: &[State], characters: &[char]) -> Vec<State> {
    // `Dfa::explore` stops at its next state if this was too much.
    let _ = spend(states.len());
    let from = |&state| characters.iter().filter_map(move |&character| dfa.step(state, character));
    let mut targets: Vec<State> = states.iter().flat_map(from).collect();
    targets.sort_unstable();
    targets.dedup();
    targets
}

/// The states that any number of zeros leads to.
fn after_zeros(dfa: &Dfa, mut pending: Vec<State>) -> Vec<State> {
    let mut reached = std::collections::BTreeSet::new();
    while let Some(state) = pending.pop() {
        if reached.insert(state) {
            pending.extend(dfa.step(state, '0'));
        }
    }
    let _ = spend(3 * reached.len());
    reached.into_iter().collect()
}
