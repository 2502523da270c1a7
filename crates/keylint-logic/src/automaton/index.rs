//! Finds an automaton's nodes by their labels, so that a question costs what it touches.

use keylint_schema::NameTest;
use keylint_source::Name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Automaton;
use crate::collections::FxIndexMap;
use crate::grammar::{Rule, RuleId};
use crate::predicate::Predicate;
use crate::symbol::{NodeKind, Tag};

pub(crate) struct NodeIndex {
    named: FxHashMap<(NodeKind, Name), SmallVec<[RuleId; 2]>>,
    with_tag: FxHashMap<Tag, SmallVec<[RuleId; 2]>>,
    /// Those whose name a wildcard leaves open.
    pub open: Vec<RuleId>,
    /// All others, by what predicates can tell without their names and tags.
    pub sorts: FxIndexMap<Sort, Vec<RuleId>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Sort {
    pub kind: NodeKind,
    pub is_leaf: bool,
    pub has_value: bool,
}

impl NodeIndex {
    pub(super) fn new(automaton: &Automaton) -> NodeIndex {
        let (named, with_tag, open, sorts) = Default::default();
        let mut index = NodeIndex { named, with_tag, open, sorts };
        for &rule in &automaton.nodes {
            let Rule::Node { label, children } = &automaton.grammar[rule] else { continue };
            let symbol = &automaton[label.symbol];
            if symbol.open_name.is_some() {
                index.open.push(rule);
                continue;
            }
            if matches!(symbol.kind, NodeKind::Element | NodeKind::Attribute) {
                index.named.entry((symbol.kind, symbol.name)).or_default().push(rule);
            }
            for &found in symbol.tags.iter().filter(|found| !matches!(found, Tag::Element(_))) {
                index.with_tag.entry(found).or_default().push(rule);
            }
            let (is_leaf, has_value) = (*children == RuleId::EMPTY, symbol.domain.is_some());
            let sort = Sort { kind: symbol.kind, is_leaf, has_value };
            index.sorts.entry(sort).or_default().push(rule);
        }
        index
    }

    /// Adds the nodes with a closed name that pass a name or tag predicate.
    pub fn add_passing(
        &self,
        automaton: &Automaton,
        predicate: &Predicate,
        found: &mut Vec<RuleId>,
    ) {
        match *predicate {
            Predicate::Tag(Tag::Element(element)) => found.push(automaton.rule_of(element)),
            Predicate::Tag(wanted) => {
                found.extend(self.with_tag.get(&wanted).into_iter().flatten())
            }
            Predicate::Named(kind, NameTest::Name(name)) => {
                found.extend(self.named.get(&(kind, name)).into_iter().flatten());
            }
            Predicate::Named(kind, wanted) => {
                let passing = self
                    .named
                    .iter()
                    .filter(|((of, name), _)| *of == kind && wanted.matches(*name));
                found.extend(passing.flat_map(|(_, rules)| rules));
            }
            _ => {}
        }
    }
}
