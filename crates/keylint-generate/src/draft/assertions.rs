//! One pass of repair for assertions, type alternatives and assumptions, by local search.

use keylint_datatypes::Variety;
use keylint_schema::{Assertion, Content as Model, TypeAlternative};
use keylint_source::Name;
use keylint_xpath::{Content, Document, Expression, NodeName, Outcome as Truth};

use super::mutate::Vocabulary;
use super::{Draft, Outcome};
use crate::tree::{Leaf, NodeId, ROOT};

/// The changes that are tried on a small element. A large one gets fewer.
const MAX_MUTATIONS: u64 = 120;
const MIN_MUTATIONS: u64 = 24;
const MAX_MUTATIONS_IN_CANDIDATES: u64 = 30;
/// The nodes that are looked at for one element, at which it counts as large.
const MAX_NODES_VISITED: u64 = 50_000;
/// An element with more children than this is first repaired one child at a time.
const FEW_CHILDREN: usize = 6;
/// The elements of a type are discarded untried once failures outnumber successes by this many.
const MAX_FAILURE_BALANCE: i32 = 12;

/// An element, with some or all of its children.
#[derive(Clone, Copy)]
pub(super) struct View<'v> {
    pub node: NodeId,
    /// `None` for all.
    pub children: Option<&'v [NodeId]>,
}

impl<'a> Draft<'a> {
    pub(super) fn repair_tests(&mut self) -> Outcome {
        if !self.grammar.has_tests && self.options.assumptions.is_empty() {
            return Ok(());
        }
        // Children come before their parent, whose assertions see them.
        for node in self.tree.subtree(ROOT).into_iter().rev() {
            let has_tests = !self.assertions_of(node).is_empty()
                || !self.alternatives_of(node).is_empty()
                || !self.assumptions_of(node).is_empty();
            if !has_tests
                || self.tree[node].is_removed
                || self.failed_tests(View { node, children: None })? == 0
            {
                continue;
            }
            self.is_changed = true;
            let type_id = self.tree[node].type_id;
            let is_hopeless = self
                .failure_balance
                .get(&type_id)
                .is_some_and(|&count| count >= MAX_FAILURE_BALANCE);
            let is_repaired = !is_hopeless && self.satisfy(node)?;
            *self.failure_balance.entry(type_id).or_default() += if is_repaired { -4 } else { 1 };
            if !is_repaired {
                self.discard(node)?;
                self.complete()?;
            }
        }
        Ok(())
    }

    /// The elements in view, in document order.
    pub(super) fn nodes_in(&self, view: View) -> Vec<NodeId> {
        let Some(children) = view.children else { return self.tree.subtree(view.node) };
        let present = children.iter().filter(|&&child| !self.tree[child].is_removed);
        [view.node].into_iter().chain(present.flat_map(|&child| self.tree.subtree(child))).collect()
    }

    fn satisfy(&mut self, node: NodeId) -> Outcome<bool> {
        let alternatives = self.alternatives_of(node).iter().flat_map(|choice| &choice.test);
        let tests = self.assertions_of(node).iter().chain(alternatives);
        let expressions = tests.flat_map(|test| test.expression.as_deref());
        let vocabulary =
            Vocabulary::of(expressions.chain(self.assumptions_of(node).iter().copied()));
        let children = self.tree.children(node);
        if children.len() > FEW_CHILDREN {
            // A test that holds of no children, and fails of one, most likely speaks of each.
            let without = self.failed_tests(View { node, children: Some(&[]) })?;
            for child in children {
                let view = View { node, children: Some(&[child]) };
                if !self.search(view, without, &vocabulary)? {
                    self.discard_within(child, Some(node))?;
                }
            }
            self.complete()?;
        }
        loop {
            if self.search(View { node, children: None }, 0, &vocabulary)? {
                return Ok(true);
            }
            let (children, before) = (self.tree.children(node), self.tree.size);
            for &child in children.iter().skip(children.len() / 4 + 1).rev() {
                self.discard_within(child, Some(node))?;
            }
            self.complete()?;
            if self.tree.size + 1 >= before {
                return Ok(false);
            }
        }
    }

    /// Changes what is in view until no more than `tolerated` tests fail.
    fn search(&mut self, view: View, tolerated: usize, vocabulary: &Vocabulary) -> Outcome<bool> {
        let mut failed = self.failed_tests(view)?;
        let most = if self.focus().is_some() { MAX_MUTATIONS_IN_CANDIDATES } else { MAX_MUTATIONS };
        let mutations =
            (MAX_NODES_VISITED / self.nodes_in(view).len() as u64).clamp(MIN_MUTATIONS, most);
        for step in 0..mutations {
            if failed <= tolerated {
                break;
            }
            let undo = self.mutate(view, vocabulary, step * 10 / mutations)?;
            let now = self.failed_tests(view)?;
            match undo {
                Some(undo) if now > failed => self.undo(undo),
                _ => failed = now,
            }
        }
        Ok(failed <= tolerated)
    }

    fn assertions_of(&self, node: NodeId) -> &'a [Assertion] {
        let id = self.tree[node].type_id;
        if self.schema.complex_type(id).is_some() { &self.schema[id].assertions } else { &[] }
    }

    fn alternatives_of(&self, node: NodeId) -> &'a [TypeAlternative] {
        self.tree[node].declaration.map_or(&[], |id| &self.schema[id].alternatives)
    }

    fn assumptions_of(&self, node: NodeId) -> &'a [&'a Expression] {
        if node == ROOT { self.options.assumptions } else { &[] }
    }

    fn failed_tests(&mut self, view: View) -> Outcome<usize> {
        let (assertions, assumptions) =
            (self.assertions_of(view.node), self.assumptions_of(view.node));
        let mut failed = usize::from(!self.selects_declared_type(view.node)?);
        if !assertions.is_empty() || !assumptions.is_empty() {
            let (document, element) = self.document_of(view)?;
            failed +=
                assertions.iter().filter(|test| !self.holds(test, &document, element)).count();
            let truths = assumptions
                .iter()
                .map(|test| self.budget.lend(|| test.evaluate(&document, Document::ROOT)));
            failed += truths.filter(|truth| *truth != Truth::True).count();
        }
        Ok(failed)
    }

    /// Whether the alternatives choose the type that the element was built for.
    fn selects_declared_type(&mut self, node: NodeId) -> Outcome<bool> {
        let alternatives = self.alternatives_of(node);
        let Some(id) = self.tree[node].declaration.filter(|_| !alternatives.is_empty()) else {
            return Ok(true);
        };
        self.budget.spend(4 * alternatives.len() as u64 + u64::from(self.tree[node].depth))?;
        let (mut document, mut seen) = (Document::default(), Vec::new());
        document.start_element(node_name(self.tree[node].name));
        for owner in self.tree.ancestry(node) {
            for leaf in self.tree[owner].attributes.iter().map(|&leaf| &self.tree[leaf]) {
                let is_visible =
                    if owner == node { !leaf.is_defaulted } else { leaf.is_inheritable };
                if is_visible && !seen.contains(&leaf.name) {
                    seen.push(leaf.name);
                    document.attribute(node_name(leaf.name), &leaf.text, Content::Untyped);
                }
            }
        }
        let element = document.end_element(Content::Untyped);
        let applies = |choice: &&TypeAlternative| {
            choice.test.as_ref().is_none_or(|test| self.holds(test, &document, element))
        };
        let chosen = alternatives.iter().find(applies).map(|choice| choice.type_id);
        Ok(chosen.unwrap_or(self.schema[id].type_id) == self.tree[node].declared_type)
    }

    /// What is in view as a typed tree, and its top element.
    fn document_of(&self, view: View) -> Outcome<(Document, keylint_xpath::NodeId)> {
        let nodes = self.nodes_in(view);
        self.spend_on(2 * nodes.len() as u64)?;
        let (mut document, mut open) = (Document::default(), Vec::new());
        let mut top = Document::ROOT;
        for next in nodes.into_iter().map(Some).chain([None]) {
            let parent = next.and_then(|next| self.tree[next].parent);
            while let Some(done) = open.pop_if(|last| Some(*last) != parent) {
                top = document.end_element(self.content_of(done));
            }
            let Some(node) = next else { break };
            open.push(node);
            document.start_element(node_name(self.tree[node].name));
            for leaf in self.tree[node].attributes.iter().map(|&leaf| &self.tree[leaf]) {
                document.attribute(node_name(leaf.name), &self.normalised(leaf), self.typed(leaf));
            }
            if let Some(leaf) = self.tree[node].text {
                document.text(&self.normalised(&self.tree[leaf]));
            }
        }
        Ok((document, top))
    }

    pub(super) fn content_of(&self, node: NodeId) -> Content {
        let element = &self.tree[node];
        match self.schema.complex_type(element.type_id).map(|complex| &complex.content) {
            _ if element.xsi_nil == Some(true) => Content::Nil,
            Some(Model::Empty) => Content::Empty,
            Some(Model::Elements { mixed: false, .. }) => Content::Elements,
            _ => element.text.map_or(Content::Untyped, |leaf| self.typed(&self.tree[leaf])),
        }
    }

    pub(super) fn typed(&self, leaf: &Leaf) -> Content {
        match leaf.simple_type.and_then(|id| self.schema.datatype(id)) {
            Some(datatype) if datatype.variety() == Variety::Any => Content::AnySimple,
            Some(_) => self.values.value_of(leaf).map_or(Content::Untyped, Content::Typed),
            None => Content::Untyped,
        }
    }

    pub(super) fn normalised<'l>(&self, leaf: &'l Leaf) -> std::borrow::Cow<'l, str> {
        let datatype = leaf.simple_type.and_then(|id| self.schema.datatype(id));
        datatype.map_or(leaf.text.as_str().into(), |datatype| {
            datatype.white_space().normalize(&leaf.text)
        })
    }

    /// A test that cannot be evaluated leaves the document unchecked, which counts as invalid.
    fn holds(&self, test: &Assertion, document: &Document, node: keylint_xpath::NodeId) -> bool {
        test.expression
            .as_ref()
            .is_ok_and(|test| self.budget.lend(|| test.evaluate(document, node)) == Truth::True)
    }
}

fn node_name(name: Name) -> NodeName<'static> {
    NodeName { namespace: name.namespace.as_str(), written: name.local.as_str() }
}
