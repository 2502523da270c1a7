//! From an anchored expression to the set of texts that it matches.

use indexmap::IndexSet;
use keylint_budget::Budget;
use regex_syntax::hir::{Class, Hir, HirKind, Repetition};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Words;
use super::alphabet::{Alphabet, Span};
use super::dfa::Dfa;
use crate::bounds::{Algebra, Bounds};
use crate::effort::spend;

const MAX_NODES: usize = 40_000;
/// What one attempt at an automaton may take.
const STEPS: u64 = 4_000_000;
/// The count up to which repeats are kept when the exact automaton is too large.
const SMALL_COUNT: u32 = 32;

/// Callers cache the result, so it takes nothing from their budgets.
pub(crate) fn words_matching(hir: &Hir) -> Bounds<Words> {
    if let Some(words) = long_run(hir) {
        return words;
    }
    let build = |counts| Budget::new(STEPS, None).lend(|| automaton(hir, counts)).map(Words::from);
    build(Counts::Exact).map(Bounds::exact).unwrap_or_else(|| {
        Bounds::between(
            build(Counts::Narrowed)
                .or_else(|| build(Counts::Fewest))
                .unwrap_or_else(Words::nothing),
            build(Counts::Widened).unwrap_or_else(Words::everything),
        )
    })
}

/// A pattern such as `.{1,4000}` is a set of characters and a range of lengths.
fn long_run(hir: &Hir) -> Option<Bounds<Words>> {
    let HirKind::Concat(parts) = hir.kind() else { return None };
    let [_, body, _] = &parts[..] else { return None };
    let HirKind::Repetition(run) = body.kind() else { return None };
    let is_one_character = match run.sub.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).chars().count() == 1,
        kind => matches!(kind, HirKind::Class(_)),
    };
    if !is_one_character || run.max.unwrap_or(run.min) <= SMALL_COUNT {
        return None;
    }
    let any_count = Hir::repetition(Repetition { min: 0, max: None, ..run.clone() });
    let lengths = Words::of_lengths(run.min.into(), run.max.map(u64::from));
    Some(words_matching(&any_count).intersect(&Bounds::exact(lengths)))
}

#[derive(Clone, Copy)]
enum Counts {
    Exact,
    /// Matches no more than the expression.
    Narrowed,
    /// The same, without loops.
    Fewest,
    /// Matches no less than the expression.
    Widened,
}

enum Node {
    Accept,
    /// A set of characters, and the next node.
    Read(usize, usize),
    Fork(Vec<usize>),
}

struct Nfa {
    nodes: Vec<Node>,
    sets: IndexSet<Vec<Span>, FxBuildHasher>,
    /// Spares hashing a large class again for each round of a count.
    set_of_class: FxHashMap<*const Hir, usize>,
    counts: Counts,
    room: usize,
}

fn automaton(hir: &Hir, counts: Counts) -> Option<Dfa> {
    let mut nfa = Nfa {
        nodes: vec![Node::Accept],
        sets: IndexSet::default(),
        set_of_class: FxHashMap::default(),
        counts,
        room: MAX_NODES,
    };
    let start = nfa.add(hir, 0)?;
    nfa.determinize(start)
}

impl Nfa {
    /// The node that matches `hir` and goes on at `next`.
    fn add(&mut self, hir: &Hir, next: usize) -> Option<usize> {
        self.room = self.room.checked_sub(1)?;
        match hir.kind() {
            // The only assertions are the anchors at both ends.
            HirKind::Empty | HirKind::Look(_) => Some(next),
            HirKind::Literal(literal) => {
                String::from_utf8_lossy(&literal.0).chars().rev().try_fold(next, |next, only| {
                    let set = self.set(vec![(only.into(), only.into())]);
                    self.push(Node::Read(set, next))
                })
            }
            HirKind::Class(Class::Unicode(class)) => {
                let set = self.set_of_class.get(&std::ptr::from_ref(hir)).copied();
                let set = set.unwrap_or_else(|| {
                    self.set(class.iter().map(|r| (r.start().into(), r.end().into())).collect())
                });
                self.set_of_class.insert(hir, set);
                self.push(Node::Read(set, next))
            }
            HirKind::Class(Class::Bytes(_)) => self.push(Node::Fork(Vec::new())),
            HirKind::Capture(capture) => self.add(&capture.sub, next),
            HirKind::Concat(parts) => {
                parts.iter().try_rfold(next, |next, part| self.add(part, next))
            }
            HirKind::Alternation(branches) => {
                let starts = branches.iter().map(|b| self.add(b, next)).collect::<Option<_>>()?;
                self.push(Node::Fork(starts))
            }
            HirKind::Repetition(repetition) => self.repeat(repetition, next),
        }
    }

    fn repeat(&mut self, repetition: &Repetition, next: usize) -> Option<usize> {
        let Repetition { min, max, ref sub, .. } = *repetition;
        let (mut min, max) = match self.counts {
            Counts::Exact => (min, max),
            Counts::Narrowed => (min, max.map(|max| max.min(min.max(SMALL_COUNT)))),
            Counts::Fewest => (min, Some(min.max(1))),
            Counts::Widened => (min.min(SMALL_COUNT), max.filter(|&max| max <= SMALL_COUNT)),
        };
        let mut start = next;
        if let Some(max) = max {
            for _ in min..max {
                let round = self.add(sub, start)?;
                start = self.push(Node::Fork(vec![round, next]))?;
            }
        } else {
            let again = self.push(Node::Fork(Vec::new()))?;
            let round = self.add(sub, again)?;
            self.nodes[again] = Node::Fork(vec![round, next]);
            start = if min == 0 { again } else { round };
            min = min.saturating_sub(1);
        }
        (0..min).try_fold(start, |start, _| self.add(sub, start))
    }

    fn push(&mut self, node: Node) -> Option<usize> {
        self.nodes.push(node);
        (self.nodes.len() <= MAX_NODES).then(|| self.nodes.len() - 1)
    }

    fn set(&mut self, spans: Vec<Span>) -> usize {
        self.sets.insert_full(spans).0
    }

    fn determinize(&self, start: usize) -> Option<Dfa> {
        let (mut marks, mut mark) = (vec![0u32; self.nodes.len()], 0);
        let mut closure = |mut pending: Vec<usize>| {
            let (mut reached, mut visits) = (Vec::new(), 0);
            mark += 1;
            while let Some(node) = pending.pop() {
                visits += 1;
                match &self.nodes[node] {
                    _ if std::mem::replace(&mut marks[node], mark) == mark => {}
                    Node::Fork(targets) => pending.extend(targets),
                    _ => reached.push(node),
                }
            }
            reached.sort_unstable();
            spend(visits).ok().map(|()| reached)
        };
        let dfa = Dfa::explore(
            Alphabet::separating(&Vec::from_iter(self.sets.iter().cloned())),
            closure(vec![start])?,
            |nodes, _, character| {
                spend(nodes.len()).ok()?;
                let moves = nodes.iter().filter_map(|&node| match self.nodes[node] {
                    Node::Read(set, next) if holds(&self.sets[set], character) => Some(next),
                    _ => None,
                });
                closure(moves.collect()).filter(|nodes| !nodes.is_empty())
            },
            |nodes| nodes.first() == Some(&0),
        );
        // A step that found the budget spent has left a transition out.
        dfa.filter(|_| spend(1).is_ok())
    }
}

fn holds(set: &[Span], character: char) -> bool {
    let code = u32::from(character);
    set.get(set.partition_point(|span| span.1 < code)).is_some_and(|span| span.0 <= code)
}
