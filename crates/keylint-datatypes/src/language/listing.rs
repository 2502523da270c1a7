//! Counts and lists the texts of an automaton, one length at a time.

use std::ops::Range;

use super::UNBOUNDED;
use super::alphabet::Span;
use super::dfa::{Dfa, State};
use crate::effort::spend;
use crate::size::Size;

/// The most pairs of state and length that are followed.
const MAX_WORK: usize = 300_000;

/// Counting may stop once `enough` are found.
pub(super) fn count(dfa: &Dfa, lengths: Range<u64>, enough: u128) -> Size {
    if lengths.end == UNBOUNDED && dfa.is_infinite() {
        return Size::INFINITE;
    }
    match dfa.shortest() {
        Some(length) if length < lengths.end => {
            if enough == 1 && length >= lengths.start {
                return Size::from_least(1);
            }
        }
        _ => return Size::of(0),
    }
    let mut layer: Vec<(State, u128)> = Vec::from_iter(dfa.start().map(|start| (start, 1)));
    let mut arriving = vec![0u128; dfa.state_count()];
    let (mut total, mut work) = (0u128, 0);
    for length in 0..lengths.end {
        if layer.is_empty() {
            break;
        }
        work += layer.len();
        if total >= enough || work > MAX_WORK || spend(layer.len()).is_err() {
            return Size::from_least(total);
        }
        let mut reached = Vec::new();
        for (state, ways) in layer {
            if length >= lengths.start && dfa.is_accepting(state) {
                total = total.saturating_add(ways);
            }
            for (symbol, target) in dfa.edges(state) {
                let sum = &mut arriving[target as usize];
                reached.extend((*sum == 0).then_some(target));
                *sum = sum.saturating_add(ways.saturating_mul(dfa.alphabet.weight(symbol).into()));
            }
        }
        let take = |state: State| (state, std::mem::take(&mut arriving[state as usize]));
        layer = reached.into_iter().map(take).collect();
    }
    Size::of(total)
}

/// Shortest first, and with the most readable characters first. It ends early where texts grow
/// too long to follow.
pub(super) fn texts(dfa: Dfa, lengths: Range<u64>) -> impl Iterator<Item = String> + Send {
    Texts {
        characters: dfa.alphabet.readable_first(),
        dfa,
        lengths,
        reachable: Vec::new(),
        work: 0,
        useful: Vec::new(),
        path: Vec::new(),
    }
}

struct Texts {
    dfa: Dfa,
    characters: Vec<(Span, usize)>,
    lengths: Range<u64>,
    /// The states at each length up to the current one, ascending.
    reachable: Vec<Vec<State>>,
    work: usize,
    /// Those from which a text of the current length can be finished.
    useful: Vec<Vec<State>>,
    /// The text given last.
    path: Vec<Choice>,
}

#[derive(Clone, Copy)]
struct Choice {
    /// An index into `characters`.
    span: usize,
    code: u32,
    target: State,
}

impl Iterator for Texts {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        if !self.change_last_choice() {
            self.next_length()?;
        }
        while self.path.len() + 1 < self.useful.len() {
            self.path.push(self.choose(0)?);
        }
        self.path.iter().map(|choice| char::from_u32(choice.code)).collect()
    }
}

impl Texts {
    /// False when every text of the current length has been given.
    fn change_last_choice(&mut self) -> bool {
        while let Some(last) = self.path.pop() {
            let ((_, span_end), _) = self.characters[last.span];
            let next = (last.code < span_end).then_some(Choice { code: last.code + 1, ..last });
            if let Some(next) = next.or_else(|| self.choose(last.span + 1)) {
                self.path.push(next);
                return true;
            }
        }
        false
    }

    /// The first character, from this span on, that can follow the path.
    fn choose(&self, first_span: usize) -> Option<Choice> {
        let state = self.path.last().map_or(0, |choice| choice.target);
        let useful = &self.useful[self.path.len() + 1];
        (first_span..self.characters.len()).find_map(|span| {
            let ((code, _), symbol) = self.characters[span];
            let target = self.dfa.target(state, symbol)?;
            useful.binary_search(&target).is_ok().then_some(Choice { span, code, target })
        })
    }

    /// Moves on to the next length that has a text.
    fn next_length(&mut self) -> Option<()> {
        let dfa = &self.dfa;
        let successors = |state: &State| dfa.edges(*state).map(|(_, target)| target);
        let ends = loop {
            let length = self.reachable.len() as u64;
            let mut layer = match self.reachable.last() {
                Some(last) => last.iter().flat_map(successors).collect(),
                None => Vec::from_iter(dfa.start()),
            };
            layer.sort_unstable();
            layer.dedup();
            self.work += layer.len();
            if layer.is_empty() || length >= self.lengths.end || self.work > MAX_WORK {
                return None;
            }
            let ends: Vec<State> = layer.iter().copied().filter(|&s| dfa.is_accepting(s)).collect();
            self.reachable.push(layer);
            if length >= self.lengths.start && !ends.is_empty() {
                break ends;
            }
        };
        self.useful = vec![ends];
        for layer in self.reachable.iter().rev().skip(1) {
            let later = &self.useful[self.useful.len() - 1];
            let leads_on =
                |state: &State| successors(state).any(|t| later.binary_search(&t).is_ok());
            self.useful.push(layer.iter().copied().filter(leads_on).collect());
        }
        self.useful.reverse();
        Some(())
    }
}
