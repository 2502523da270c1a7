//! White space in sets of texts: its normalisation, and the items of lists.

use keylint_source::is_xml_space;

use super::Words;
use super::dfa::Dfa;
use crate::bounds::{Algebra, Bounds};
use crate::white_space::WhiteSpace;

const SPACES: &str = " \t\n\r";

/// The texts that a mode leaves as they are.
pub(crate) fn normal(mode: WhiteSpace) -> Bounds<Words> {
    Bounds::exact(match mode {
        WhiteSpace::Preserve => Words::everything(),
        WhiteSpace::Replace => Words::matching(r"[^\t\n\r]*"),
        WhiteSpace::Collapse => Words::matching(r"(\S+( \S+)*)?"),
    })
}

/// The texts that are normal under `to`, and that `from` turns into one of `words`.
pub(crate) fn lift(words: &Bounds<Words>, from: WhiteSpace, to: WhiteSpace) -> Bounds<Words> {
    let lifted = match from {
        _ if to >= from => words.clone(),
        WhiteSpace::Collapse => words.map(|words| words.transform(before_collapsing)),
        _ => words.map(|words| Bounds::attempt(words.map_automata(before_replacing))),
    };
    lifted.intersect(&normal(to))
}

/// The collapsed lists of these items, with a number of items in the range.
pub(crate) fn lists(items: &Bounds<Words>, least: u64, most: Option<u64>) -> Bounds<Words> {
    let tokens = items.intersect(&Bounds::exact(Words::matching(r"\S+")));
    let any_number = tokens.map(|tokens| {
        let joined = |tokens: &Words| Bounds::attempt(join(&tokens.hull()).map(Words::from));
        tokens.transform(|dfa| Some(dfa.clone())).map(joined)
    });
    let any_number = any_number.union(&Bounds::exact(Words::of_lengths(0, Some(0))));
    let counted = least.max(most.unwrap_or(0));
    let numbered = Dfa::everything().derive(
        " ",
        |_| 0,
        |&count, character| {
            let count = if character == ' ' { count + 1 } else { count.max(1) };
            most.is_none_or(|most| count <= most).then_some(count.min(counted))
        },
        |&count| count >= least,
    );
    any_number.intersect(&Bounds::attempt(numbered.map(Words::from)))
}

/// One or more of the tokens, with a space between each two.
fn join(tokens: &Dfa) -> Option<Dfa> {
    tokens.derive(
        " ",
        |start| start,
        |&state, character| match character {
            ' ' => tokens.start().filter(|_| tokens.is_accepting(state)),
            _ => tokens.step(state, character),
        },
        |&state| tokens.is_accepting(state),
    )
}

fn before_replacing(dfa: &Dfa) -> Option<Dfa> {
    dfa.derive(
        SPACES,
        |start| start,
        |&state, character| dfa.step(state, if is_xml_space(character) { ' ' } else { character }),
        |&state| dfa.is_accepting(state),
    )
}

fn before_collapsing(dfa: &Dfa) -> Option<Dfa> {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum Place {
        Leading,
        InToken,
        AfterToken,
    }
    dfa.derive(
        SPACES,
        |start| (start, Place::Leading),
        |&(state, place), character| match (is_xml_space(character), place) {
            (true, Place::Leading) => Some((state, place)),
            (true, _) => Some((state, Place::AfterToken)),
            (false, Place::AfterToken) => {
                Some((dfa.step(dfa.step(state, ' ')?, character)?, Place::InToken))
            }
            (false, _) => Some((dfa.step(state, character)?, Place::InToken)),
        },
        |&(state, _)| dfa.is_accepting(state),
    )
}
