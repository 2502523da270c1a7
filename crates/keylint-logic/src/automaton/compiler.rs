//! Builds the automaton's rules from the schema's components, each once.

use std::sync::Arc;

use keylint_datatypes::Value;
use keylint_schema::{AttributeId, GroupId, Schema, TypeId};
use keylint_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use super::content::GroupContext;
use super::element::Occurrence;
use super::wildcard::WildcardKey;
use super::{Approximation, Automaton, ChildSequences, Omission};
use crate::grammar::{Grammar, Rule, RuleId, Rules};
use crate::symbol::{NodeKind, NodeSymbol, SymbolId};
use crate::tree::{Cost, Label};

/// The penalty of `xsi:type`, `xsi:nil` or a step through a wildcard. Any other node has 1.
pub(super) const WILDCARD_PENALTY: u64 = 8;

/// The rules that are built once and shared.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Shared<'s> {
    Substitutable(keylint_schema::ElementId),
    Group(GroupId, GroupContext),
    Typed(TypeId, keylint_schema::Derivations, Occurrence),
    Content(TypeId, Occurrence),
    Attributes(TypeId),
    /// With whether it is required or implied, and whether its value is fixed and to what.
    Attribute(AttributeId, [bool; 2], Option<(bool, &'s str, Option<&'s Value>)>),
    Text(TypeId),
    XsiType(TypeId),
    XsiNil(bool),
    IdleAttribute(&'static str),
    Wildcard(WildcardKey<'s>),
    SkippedContent,
    HypotheticalElement,
    HypotheticalContent,
    HypotheticalAttributes,
}

pub(super) struct Compiler<'s> {
    pub schema: &'s Schema,
    pub approximation: Approximation,
    pub sequences: &'s [ChildSequences],
    pub rules: Rules,
    pub elements: Vec<RuleId>,
    pub unordered: FxHashSet<RuleId>,
    pub wildcard_rules: FxHashSet<RuleId>,
    omitted: Approximation,
    /// Whether any wildcard has `##definedSibling`, so that a group depends on where it is used.
    pub siblings_matter: bool,
    symbols: Vec<NodeSymbol>,
    nodes: Vec<RuleId>,
    /// `None` while the rule is being built and nothing has asked for it again.
    shared: FxHashMap<Shared<'s>, Option<RuleId>>,
}

impl<'s> Compiler<'s> {
    pub fn new(
        schema: &'s Schema,
        approximation: Approximation,
        sequences: &'s [ChildSequences],
    ) -> Compiler<'s> {
        let mut rules = Rules::default();
        Compiler {
            schema,
            approximation,
            sequences,
            elements: schema.elements.iter().map(|_| rules.reserve()).collect(),
            rules,
            unordered: FxHashSet::default(),
            wildcard_rules: FxHashSet::default(),
            omitted: Approximation::PLAIN,
            siblings_matter: schema.wildcards.iter().any(|wildcard| wildcard.excludes_siblings),
            symbols: Vec::new(),
            nodes: Vec::new(),
            shared: FxHashMap::default(),
        }
    }

    pub fn finish(mut self) -> Automaton<'s> {
        for element in self.schema.element_ids() {
            if let Some(rule) = self.element(element) {
                self.nodes.push(self.elements[element.index()]);
                self.rules.define(self.elements[element.index()], rule);
            }
        }
        let document = self.label(NodeSymbol::new(NodeKind::Document, Name::default(), &[]), 1);
        Automaton {
            schema: self.schema,
            approximation: self.approximation,
            grammar: Arc::new(Grammar::new(self.rules, None)),
            symbols: self.symbols,
            elements: self.elements,
            document,
            nodes: self.nodes,
            unordered: self.unordered,
            wildcard_rules: self.wildcard_rules,
            omitted: self.omitted,
            index: Default::default(),
            context_costs: Default::default(),
        }
    }

    /// `build` runs once for each key, and may ask for the same key again.
    pub fn share(&mut self, key: Shared<'s>, build: impl FnOnce(&mut Self) -> RuleId) -> RuleId {
        if let Some(known) = self.shared.get_mut(&key) {
            return *known.get_or_insert_with(|| self.rules.reserve());
        }
        self.shared.insert(key.clone(), None);
        let rule = keylint_budget::with_stack(|| build(self));
        if let Some(Some(recursive)) = self.shared.insert(key, Some(rule)) {
            self.rules.define(recursive, Rule::Choice(vec![rule]));
        }
        rule
    }

    pub fn label(&mut self, symbol: NodeSymbol, penalty: u64) -> Label {
        let cost = Cost { elements: u64::from(symbol.kind == NodeKind::Element), penalty };
        let (id, name) = (SymbolId(self.symbols.len() as u32), symbol.name);
        self.symbols.push(symbol);
        Label { symbol: id, name, marks: Vec::new(), narrowed: None, cost }
    }

    pub fn node(&mut self, symbol: NodeSymbol, penalty: u64, children: RuleId) -> RuleId {
        let label = self.label(symbol, penalty);
        self.labelled(label, children)
    }

    pub fn labelled(&mut self, label: Label, children: RuleId) -> RuleId {
        let rule = self.rules.push(Rule::Node { label, children });
        self.nodes.push(rule);
        rule
    }

    pub fn mark_as_wildcard(&mut self, rule: RuleId) -> RuleId {
        self.wildcard_rules.insert(rule);
        rule
    }

    /// Whether this approximation has documents of the kind. Every rule that is left out passes
    /// through here, so that the omission is on record.
    pub fn admits(&mut self, kind: Omission) -> bool {
        if !self.approximation.has(kind) {
            self.omitted = self.omitted.with(kind);
        }
        self.approximation.has(kind)
    }

    /// Whether to admit an unknown member of an abstract element or type.
    pub fn admits_unknown(&mut self, may_be_unread: bool, is_awaited: bool) -> bool {
        match may_be_unread {
            true => self.admits(Omission::Unusual),
            false => is_awaited && self.admits(Omission::ExtensionPoint),
        }
    }
}
