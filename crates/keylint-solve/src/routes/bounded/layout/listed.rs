//! Children whose order matters: every sequence of them that fits is listed. It is exact.

use std::collections::BTreeMap;

use keylint_budget::Exhausted;
use keylint_logic::{Cost, Rule, RuleId};
use rustc_hash::FxHashMap;
use z3::Model;
use z3::ast::Bool;

use super::content::{Content, Vertex};
use super::{Filling, Layout, Method, Piece, Place, Setting};
use crate::routes::bounded::terms::{STEPS_PER_TERM, alternatives, any, flag, is_true};

pub(super) struct Listed<'a> {
    setting: Setting<'a>,
    /// For each root.
    sequences: Vec<Vec<Listing>>,
}

struct Listing {
    pieces: Vec<Piece>,
    hidden: Cost,
    /// The places of its elements in order, if that is read.
    elements: Vec<usize>,
}

/// For each sequence of node rules, the cheapest sequence of leaves that has it, and its least
/// cost.
type Words = BTreeMap<Vec<RuleId>, (Cost, Vec<RuleId>)>;

struct Lister<'a> {
    setting: Setting<'a>,
    is_ordered: bool,
    is_complete: bool,
}

impl<'a> Listed<'a> {
    /// Unless `is_ordered`, one order stands for all.
    pub fn layout(
        setting: Setting<'a>,
        content: &Content,
        is_ordered: bool,
    ) -> Result<Layout<'a>, Exhausted> {
        let mut lister = Lister { setting, is_ordered, is_complete: true };
        let words = lister.all_words(content)?;
        let (mut places, mut positions) = (Vec::<Place>::new(), FxHashMap::default());
        let mut sequences = Vec::new();
        for &(root, room) in &content.roots {
            let mut own = Vec::new();
            for (cost, leaves) in words[root].values().filter(|(cost, _)| cost.elements <= room) {
                setting.budget.spend(leaves.len() as u64)?;
                let mut sequence =
                    Listing { pieces: vec![], hidden: Cost::default(), elements: vec![] };
                let mut ranks = FxHashMap::default();
                for &leaf in leaves {
                    let Some(class) = setting.class(leaf) else {
                        let cost = setting.grammar.least_cost(leaf).unwrap_or_default();
                        sequence.hidden = sequence.hidden.plus(cost);
                        sequence.pieces.push(Piece::Hidden(leaf));
                        continue;
                    };
                    let rank = *ranks.entry(class).and_modify(|rank| *rank += 1).or_insert(0_u32);
                    let place = *positions.entry((class, rank)).or_insert_with(|| {
                        places.push(Vec::new());
                        places.len() - 1
                    });
                    let size = setting.grammar.least_elements(leaf);
                    let at = admit(&mut places[place], leaf, size + room - cost.elements);
                    sequence.pieces.push(Piece::Place(place, at));
                    sequence.elements.extend((is_ordered && size > 0).then_some(place));
                }
                own.push(sequence);
            }
            sequences.push(own);
        }
        let method = Method::Listed(Listed { setting, sequences });
        Ok(Layout { places, is_complete: lister.is_complete, method })
    }

    pub fn fill(&self, places: &[Place], taken: &[Bool]) -> Result<Filling, Exhausted> {
        let Setting { smt, budget, .. } = self.setting;
        let mut filling = Filling::default();
        for (sequences, taken) in self.sequences.iter().zip(taken) {
            budget.spend(STEPS_PER_TERM * sequences.len() as u64)?;
            let (flags, meaning) = alternatives(taken, sequences.len());
            smt.assert(meaning);
            filling.sequences.extend(flags);
        }
        let mut filled: Vec<_> = places.iter().map(|rules| vec![Vec::new(); rules.len()]).collect();
        let mut hidden: BTreeMap<Cost, Vec<Bool>> = BTreeMap::new();
        let mut order: BTreeMap<[usize; 2], [Vec<Bool>; 2]> = BTreeMap::new();
        for (sequence, flag) in self.sequences.iter().flatten().zip(&filling.sequences) {
            budget
                .spend(10 * (sequence.pieces.len() + sequence.elements.len().pow(2) / 2) as u64)?;
            for piece in &sequence.pieces {
                if let Piece::Place(place, at) = *piece {
                    filled[place][at].push(flag.clone());
                }
            }
            hidden.entry(sequence.hidden).or_default().push(flag.clone());
            for (at, &first) in sequence.elements.iter().enumerate() {
                for (gap, &second) in sequence.elements[at + 1..].iter().enumerate() {
                    let [follows, is_next] = order.entry([first, second]).or_default();
                    follows.push(flag.clone());
                    is_next.extend((gap == 0).then(|| flag.clone()));
                }
            }
        }
        // A flag of its own keeps z3 from copying a long disjunction into every term that uses it.
        let named = |sequences: Vec<Bool>| match sequences.len() {
            0 | 1 => any(sequences),
            _ => {
                let name = flag();
                smt.assert(name.iff(any(sequences)));
                name
            }
        };
        filling.filled = filled.into_iter().map(|f| f.into_iter().map(named).collect()).collect();
        filling.hidden =
            hidden.into_iter().map(|(cost, sequences)| (named(sequences), cost)).collect();
        filling.order =
            order.into_iter().map(|(pair, sequences)| (pair, sequences.map(named))).collect();
        Ok(filling)
    }

    pub fn pieces(&self, filling: &Filling, model: &Model) -> Vec<Piece> {
        let mut sequences = self.sequences.iter().flatten().zip(&filling.sequences);
        sequences
            .find(|(_, flag)| is_true(flag, model))
            .map_or(Vec::new(), |(sequence, _)| sequence.pieces.clone())
    }
}

/// Lets the rule fill a place, with at least this room. Returns its position there.
fn admit(rules: &mut Place, rule: RuleId, room: u64) -> usize {
    let at = rules.iter().position(|&(known, _)| known == rule).unwrap_or_else(|| {
        rules.push((rule, room));
        rules.len() - 1
    });
    rules[at].1 = rules[at].1.max(room);
    at
}

impl Lister<'_> {
    /// By vertex. On a cycle this is a least fixed point.
    fn all_words(&mut self, content: &Content) -> Result<Vec<Words>, Exhausted> {
        let mut words = vec![Words::new(); content.vertices.len()];
        loop {
            let mut has_grown = false;
            for (index, vertex) in content.vertices.iter().enumerate() {
                let found = self.words(vertex, &words)?;
                has_grown |= !merge(&mut words[index], &found).is_empty();
            }
            if !(has_grown && content.is_cyclic) {
                return Ok(words);
            }
        }
    }

    fn words(&mut self, vertex: &Vertex, known: &[Words]) -> Result<Words, Exhausted> {
        let (rule, room) = (vertex.rule, vertex.room);
        let cost = self.setting.grammar.least_cost(rule).unwrap_or_default();
        let mut parts = vertex.parts.iter().map(|&part| &known[part]);
        self.setting.budget.spend(parts.clone().map(|words| 1 + 4 * words.len() as u64).sum())?;
        let empty = Words::from([(Vec::new(), Default::default())]);
        Ok(match self.setting.grammar[rule] {
            Rule::Node { .. } => Words::from([(vec![rule], (cost, vec![rule]))]),
            Rule::Hidden { .. } => Words::from([(Vec::new(), (cost, vec![rule]))]),
            Rule::Sequence(_) => {
                parts.try_fold(empty, |head, tail| self.join(&head, tail, room))?
            }
            Rule::Choice(_) => parts.fold(Words::new(), |mut all, part| {
                merge(&mut all, part);
                all
            }),
            Rule::Repeat { min, max, .. } => {
                let Some(item) = parts.next() else { return Ok(empty) };
                let min = if cost == Cost::default() { 0 } else { min };
                let mut all = (0..min).try_fold(empty, |head, _| self.join(&head, item, room))?;
                let (mut latest, mut count) = (all.clone(), min);
                while !latest.is_empty() && max != Some(count) {
                    latest = merge(&mut all, &self.join(&latest, item, room)?);
                    count += 1;
                }
                all
            }
        })
    }

    fn join(&mut self, heads: &Words, tails: &Words, room: u64) -> Result<Words, Exhausted> {
        let mut joined = Words::new();
        for (head, (head_cost, head_leaves)) in heads {
            self.setting.budget.spend(1 + tails.len() as u64 / 8)?;
            for (tail, (tail_cost, tail_leaves)) in tails {
                let cost = head_cost.plus(*tail_cost);
                if cost.elements > room {
                    continue;
                }
                self.setting
                    .budget
                    .spend(8 + (head_leaves.len() + tail_leaves.len()) as u64 / 4)?;
                let mut nodes = [&head[..], tail].concat();
                if let Some(&rule) = tail.iter().find(|&&rule| self.has_too_many(rule, &nodes)) {
                    self.is_complete &= self.setting.has_idle_copies(rule);
                    continue;
                }
                if !self.is_ordered {
                    nodes.sort_unstable();
                }
                if joined.get(&nodes).is_none_or(|(known, _)| cost < *known) {
                    joined.insert(nodes, (cost, [&head_leaves[..], tail_leaves].concat()));
                }
            }
        }
        Ok(joined)
    }

    fn has_too_many(&self, rule: RuleId, nodes: &[RuleId]) -> bool {
        self.setting.grammar.least_elements(rule) == 0
            && nodes.iter().filter(|&&node| node == rule).count() as u64 > self.setting.copies
    }
}

/// Adds the words that are new or cheaper, and returns them.
fn merge(all: &mut Words, more: &Words) -> Words {
    let mut better = more.clone();
    better.retain(|nodes, (cost, _)| all.get(nodes).is_none_or(|(known, _)| *cost < *known));
    all.extend(better.clone());
    better
}
