//! Sorts the automaton's nodes into classes that the tests cannot tell apart by label.

use keylint_schema::{NameTest, Schema};
use keylint_source::{Name, Symbol};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{Automaton, NodeKind, Rule, RuleId, Shape, Test, TestId, Tests};

pub(super) type ClassId = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Class {
    pub kind: NodeKind,
    pub is_leaf: bool,
    pub has_value: bool,
    /// The name and trait tests that its nodes pass.
    pub passed: SmallVec<[TestId; 4]>,
}

/// A name that a node may have. A fresh one stands for all the names that no test mentions.
#[derive(Clone, Copy)]
pub(super) struct Naming {
    pub name: Name,
    pub is_fresh: bool,
    pub class: ClassId,
}

pub(super) struct Classes {
    pub classes: Vec<Class>,
    /// For each class, the rules of its nodes.
    pub members: Vec<Vec<RuleId>>,
    ids: FxHashMap<Class, ClassId>,
    label_tests: Vec<(TestId, Test)>,
}

impl Classes {
    pub fn new(automaton: &Automaton, tests: &Tests, closure: &[TestId]) -> Classes {
        let label_tests = (closure.iter())
            .filter(|&&id| matches!(tests[id], Test::Named(..) | Test::Trait(_)))
            .map(|&id| (id, tests[id].clone()))
            .collect();
        let mut classes = Classes {
            classes: Vec::new(),
            members: Vec::new(),
            ids: FxHashMap::default(),
            label_tests,
        };
        for &rule in automaton.node_rules() {
            for naming in classes.namings(automaton, rule) {
                classes.members[naming.class].push(rule);
            }
        }
        classes
    }

    /// The names worth telling apart for the node of `rule`.
    pub fn namings(&mut self, automaton: &Automaton, rule: RuleId) -> SmallVec<[Naming; 1]> {
        let Rule::Node { label, children } = &automaton.grammar()[rule] else {
            return SmallVec::new();
        };
        let shape = &automaton[label.shape];
        let is_leaf = *children == RuleId::EMPTY;
        if shape.open_name.is_none() {
            let class = self.class_of(shape, shape.name, is_leaf);
            return SmallVec::from_buf([Naming { name: shape.name, is_fresh: false, class }]);
        }
        let names = self.open_names(automaton.schema, shape).into_iter();
        names
            .map(|(name, is_fresh)| Naming {
                name,
                is_fresh,
                class: self.class_of(shape, name, is_leaf),
            })
            .collect()
    }

    pub fn class_of(&mut self, shape: &Shape, name: Name, is_leaf: bool) -> ClassId {
        let passed = self.label_tests.iter().filter(|(_, test)| match test {
            Test::Named(kind, wanted) => *kind == shape.kind && wanted.matches(name),
            Test::Trait(wanted) => shape.has(*wanted),
            _ => false,
        });
        let passed = passed.map(|(id, _)| *id).collect();
        let class = Class { kind: shape.kind, is_leaf, has_value: shape.datum.is_some(), passed };
        *self.ids.entry(class).or_insert_with_key(|class| {
            self.classes.push(class.clone());
            self.members.push(Vec::new());
            self.classes.len() - 1
        })
    }

    /// A fresh name in each namespace that a test mentions and in one that none does, and then the
    /// mentioned names.
    fn open_names(&self, schema: &Schema, shape: &Shape) -> Vec<(Name, bool)> {
        let (mut names, mut namespaces): (Vec<Name>, Vec<Symbol>) = Default::default();
        for (_, test) in &self.label_tests {
            match *test {
                Test::Named(kind, NameTest::Name(name)) if kind == shape.kind => names.push(name),
                Test::Named(kind, NameTest::Namespace(namespace)) if kind == shape.kind => {
                    namespaces.push(namespace);
                }
                _ => {}
            }
        }
        if namespaces.is_empty() && !names.contains(&shape.name) {
            let admitted = names.into_iter().filter(|&name| shape.admits(schema, name));
            return [(shape.name, true)].into_iter().chain(admitted.map(|n| (n, false))).collect();
        }
        let elsewhere = shape.namespace_outside(schema, &namespaces);
        let fresh = (elsewhere.iter().chain(&namespaces))
            .filter_map(|&namespace| shape.fresh_name(schema, namespace, &names))
            .map(|name| (name, true));
        let mentioned = names.iter().filter(|&&name| shape.admits(schema, name));
        fresh.chain(mentioned.map(|&name| (name, false))).collect()
    }
}
