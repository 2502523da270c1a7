//! Sorts the automaton's nodes into classes that the predicates cannot tell apart by label.

use std::borrow::Cow;

use keylint_schema::{NameTest, Schema};
use keylint_source::{Name, Symbol};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::automaton::{Automaton, Sort};
use crate::collections::{FxIndexMap, FxIndexSet, sorted_set};
use crate::grammar::{Rule, RuleId};
use crate::predicate::{Predicate, PredicateId, Predicates};
use crate::symbol::NodeSymbol;

pub(super) type ClassId = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Class {
    pub sort: Sort,
    /// Keeps the few nodes with an open name apart from the many members of a sort.
    is_open: bool,
    /// The name and tag predicates that its nodes pass.
    pub passed: SmallVec<[PredicateId; 4]>,
}

/// A name that a node may have. A fresh one stands for all the names that no predicate mentions.
#[derive(Clone, Copy)]
pub(super) struct Naming {
    pub name: Name,
    pub is_fresh: bool,
    pub class: ClassId,
}

pub(super) struct Classes<'a> {
    automaton: &'a Automaton<'a>,
    pub classes: FxIndexSet<Class>,
    members: Vec<Cow<'a, [RuleId]>>,
    /// For each single name or tag that the predicates mention, those that it satisfies.
    passing: FxIndexMap<&'a Predicate, SmallVec<[PredicateId; 2]>>,
    known: FxHashMap<RuleId, SmallVec<[Naming; 1]>>,
}

impl<'a> Classes<'a> {
    pub fn new(
        automaton: &'a Automaton,
        predicates: &'a Predicates,
        closure: &[PredicateId],
    ) -> Self {
        let mut passing = FxIndexMap::<_, SmallVec<_>>::default();
        for predicate in closure {
            for label in
                predicates.labels(predicate).into_iter().flatten().map(|&label| &predicates[label])
            {
                passing.entry(label).or_default().push(*predicate);
            }
        }
        let index = automaton.index();
        let mut special = index.open.clone();
        passing.keys().for_each(|label| index.add_passing(automaton, label, &mut special));
        let (classes, members, known) = Default::default();
        let mut classes = Classes { automaton, classes, members, passing, known };
        for (sort, rules) in &index.sorts {
            let class =
                classes.intern(Class { sort: *sort, is_open: false, passed: SmallVec::new() });
            classes.members[class] = Cow::Borrowed(rules);
        }
        for rule in sorted_set(special) {
            for naming in classes.namings(rule) {
                classes.members[naming.class].to_mut().push(rule);
            }
        }
        classes
    }

    /// The rules of a class's nodes. That of no name or tag has all nodes of its sort.
    pub fn members(&self, class: ClassId) -> &[RuleId] {
        &self.members[class]
    }

    /// The names worth telling apart for the node of `rule`.
    pub fn namings(&mut self, rule: RuleId) -> SmallVec<[Naming; 1]> {
        let automaton = self.automaton;
        let Rule::Node { label, children } = &automaton.grammar()[rule] else {
            return SmallVec::new();
        };
        let symbol = &automaton[label.symbol];
        let is_leaf = *children == RuleId::EMPTY;
        if symbol.open_name.is_none() {
            let class = self.class_of(symbol, symbol.name, is_leaf);
            return SmallVec::from_buf([Naming { name: symbol.name, is_fresh: false, class }]);
        }
        if let Some(known) = self.known.get(&rule) {
            return known.clone();
        }
        let names = self.open_names(automaton.schema, symbol).into_iter();
        let namings = names.map(|(name, is_fresh)| Naming {
            name,
            is_fresh,
            class: self.class_of(symbol, name, is_leaf),
        });
        let namings = namings.collect();
        self.known.entry(rule).or_insert(namings).clone()
    }

    pub fn class_of(&mut self, symbol: &NodeSymbol, name: Name, is_leaf: bool) -> ClassId {
        let names = [NameTest::Name(name), NameTest::Namespace(name.namespace), NameTest::Any];
        let names = names.map(|name| Predicate::Named(symbol.kind, name));
        let labels = names.into_iter().chain(symbol.tags.iter().copied().map(Predicate::Tag));
        let mut passed: SmallVec<_> =
            labels.filter_map(|label| self.passing.get(&label)).flatten().copied().collect();
        passed.sort_unstable();
        passed.dedup();
        let sort = Sort { kind: symbol.kind, is_leaf, has_value: symbol.domain.is_some() };
        self.intern(Class { sort, is_open: symbol.open_name.is_some(), passed })
    }

    fn intern(&mut self, class: Class) -> ClassId {
        let (id, _) = self.classes.insert_full(class);
        self.members.resize(self.classes.len(), Cow::Borrowed(&[]));
        id
    }

    /// A fresh name in each namespace that a predicate mentions and in one that none does, and then
    /// the mentioned names.
    fn open_names(&self, schema: &Schema, symbol: &NodeSymbol) -> Vec<(Name, bool)> {
        let (mut names, mut namespaces): (Vec<Name>, Vec<Symbol>) = Default::default();
        for &label in self.passing.keys() {
            match *label {
                Predicate::Named(kind, NameTest::Name(name)) if kind == symbol.kind => {
                    names.push(name)
                }
                Predicate::Named(kind, NameTest::Namespace(namespace)) if kind == symbol.kind => {
                    namespaces.push(namespace);
                }
                _ => {}
            }
        }
        if namespaces.is_empty() && !names.contains(&symbol.name) {
            let admitted = names.into_iter().filter(|&name| symbol.admits(schema, name));
            return [(symbol.name, true)].into_iter().chain(admitted.map(|n| (n, false))).collect();
        }
        let elsewhere = symbol.namespace_outside(schema, &namespaces);
        let fresh = (elsewhere.iter().chain(&namespaces))
            .filter_map(|&namespace| symbol.fresh_name(schema, namespace, &names))
            .map(|name| (name, true));
        let mentioned = names.iter().filter(|&&name| symbol.admits(schema, name));
        fresh.chain(mentioned.map(|&name| (name, false))).collect()
    }
}
