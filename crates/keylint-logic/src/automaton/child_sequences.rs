//! Subsets of a content model's language, which the automaton marks so that a goal can name them.

use keylint_schema::{ElementId, Term, TypeId, WildcardId};
use keylint_source::Name;

use super::compiler::Compiler;
use crate::grammar::{Rule, RuleId};
use crate::symbol::Tag;

/// A grammar of sequences of children, all of which the content model of `owner` admits.
#[derive(Clone, Debug)]
pub struct ChildSequences {
    pub owner: TypeId,
    pub sequences: Vec<ChildSequence>,
    /// Children that the sequence at this position derives may come with a marker that has
    /// [`Tag::ChildSequence`] of this number.
    pub marked: Vec<(usize, usize)>,
}

/// One rule of [`ChildSequences`]. Its parts are positions in that grammar, and may be recursive.
#[derive(Clone, Debug)]
pub enum ChildSequence {
    /// Any element that a particle other than a group admits.
    Term(Term),
    Declared(ElementId),
    Undeclared(WildcardId, Name),
    Sequence(Vec<usize>),
    Choice(Vec<usize>),
    Repeat(usize, u64, Option<u64>),
}

impl Compiler<'_> {
    /// The marked sequences of a type, each after its marker.
    pub(super) fn marked_sequences(&mut self, owner: TypeId) -> Vec<RuleId> {
        let mut forms = Vec::new();
        for ChildSequences { sequences, marked, .. } in
            self.sequences.iter().filter(|sequences| sequences.owner == owner)
        {
            let ids: Vec<RuleId> = sequences.iter().map(|_| self.rules.reserve()).collect();
            let all = |parts: &[usize]| parts.iter().map(|&part| ids[part]).collect();
            for (sequence, &id) in sequences.iter().zip(&ids) {
                let rule = match *sequence {
                    ChildSequence::Term(term) => {
                        self.leaf(term, self.siblings_matter.then_some(owner))
                    }
                    ChildSequence::Declared(element) => self.elements[element.index()],
                    ChildSequence::Undeclared(wildcard, name) => {
                        self.undeclared_element(wildcard, Vec::new(), Some(name))
                    }
                    ChildSequence::Sequence(ref parts) => self.rules.sequence(all(parts)),
                    ChildSequence::Choice(ref parts) => self.rules.choice(all(parts)),
                    ChildSequence::Repeat(item, min, max) => self.rules.repeat(ids[item], min, max),
                };
                self.rules.define(id, Rule::Choice(vec![rule]));
            }
            for &(sequence, number) in marked {
                let parts = vec![self.marker(Tag::ChildSequence(number)), ids[sequence]];
                forms.push(self.rules.sequence(parts));
            }
        }
        forms
    }
}
