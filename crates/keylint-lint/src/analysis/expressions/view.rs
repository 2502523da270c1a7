//! The tree that an expression sees, and the steps down through it.
//!
//! A global declaration that a wildcard admits counts as a child. Other wildcard content is left
//! out of account, which the view notes, unless the step seems meant for it: then its result is open.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use keylint_schema::{ElementId, NameTest, Process, WildcardId};
use keylint_source::{Name, XML_NAMESPACE, XSI_NAMESPACE, nearest};
use keylint_xpath::{Axis, NodeTest};

use super::grammar::{Attribute, Content, Grammar, sorted};
use super::nodes::{Count, Nodes};
use super::upward::{Lineage, Wildcards};
use super::vocabulary::NamePattern;

/// The children of more declarations than this are not counted.
const MAX_COUNTED_PARENTS: usize = 8;

/// The root of the tree.
pub enum Top {
    Document,
    /// The element of an assertion or an alternative.
    Element {
        /// The declarations that give it its type without the help of `xsi:type`.
        owners: Vec<ElementId>,
        /// `xsi:type` can give that type to other elements too.
        has_other_names: bool,
        /// Whatever bounds the children of the owners bounds its own.
        is_countable: bool,
    },
}

pub struct View<'g, 's> {
    pub grammar: &'g Grammar<'s>,
    pub top: Top,
    pub top_content: Rc<Content<'s>>,
    /// Whether a step has passed over wildcard content since this was last cleared.
    pub has_met_wildcard: Cell<bool>,
    pub(super) lineage: Lineage,
    everything: OnceCell<Nodes<'s>>,
}

impl<'g, 's> View<'g, 's> {
    pub fn new(grammar: &'g Grammar<'s>, top: Top, content: Content<'s>) -> Self {
        let (has_met_wildcard, lineage, everything) = Default::default();
        View { grammar, top, top_content: Rc::new(content), has_met_wildcard, lineage, everything }
    }

    pub fn of_document(grammar: &'g Grammar<'s>, roots: Vec<ElementId>) -> Self {
        let is_unread = grammar.schema.dtd.is_incomplete;
        View::new(
            grammar,
            Top::Document,
            Content { children: sorted(roots), is_unread, ..Content::default() },
        )
    }

    /// All nodes but the attributes.
    pub fn everything(&self) -> &Nodes<'s> {
        self.everything.get_or_init(|| self.with_descendants(&Nodes::top()))
    }

    /// What the step finds from each one of the nodes, before its predicates.
    pub fn step(&self, from: &Nodes<'s>, axis: Axis, test: NodeTest) -> Nodes<'s> {
        let is_modelled = axis != Axis::Namespace
            && !matches!(
                test,
                NodeTest::Attribute { .. }
                    | NodeTest::Document { .. }
                    | NodeTest::Unknown
                    | NodeTest::Nothing
            );
        if from.is_open || !is_modelled {
            return Nodes::open();
        }
        let several = |nodes: Nodes<'s>| nodes.counted(Count::ANY);
        let found = match axis {
            Axis::Child => self.children(from, test),
            Axis::Attribute => self.attributes(from, test),
            Axis::Itself => self.select(from, test).counted(Count::OPTIONAL),
            Axis::Descendant => several(self.children(&self.with_descendants(from), test)),
            Axis::DescendantOrSelf => several(self.select(&self.with_descendants(from), test)),
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => self.upward(from, axis, test),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                several(self.children(&self.parents(from, Wildcards::AsLastResort), test))
            }
            Axis::Following | Axis::Preceding => several(self.children(self.everything(), test)),
            Axis::Namespace => Nodes::open(),
        };
        self.note_wildcard(from.has_undeclared || found.has_undeclared);
        if found.is_open { found.counted(Count::ANY) } else { found }
    }

    /// What the top and the elements among the nodes can hold.
    pub fn contents(&self, nodes: &Nodes<'s>) -> Vec<Rc<Content<'s>>> {
        let elements =
            (!nodes.elements.is_empty()).then(|| self.grammar.content_of_all(&nodes.elements));
        nodes.has_top.then(|| self.top_content.clone()).into_iter().chain(elements).collect()
    }

    /// Whether a wildcard directly in one of the nodes admits what the test matches.
    pub fn is_admitted(&self, from: &Nodes<'s>, test: NamePattern) -> bool {
        let admits = |&wildcard: &WildcardId| self.grammar.vocabulary.may_admit(wildcard, test);
        self.contents(from).iter().any(|content| content.wildcards.iter().any(admits))
    }

    pub fn with_descendants(&self, nodes: &Nodes<'s>) -> Nodes<'s> {
        if let Some(everything) = self
            .everything
            .get()
            .filter(|_| nodes.has_top && nodes.attributes.is_empty() && !nodes.is_open)
        {
            return everything.clone();
        }
        let mut elements = nodes.elements.clone();
        if nodes.has_top {
            let children = self.declared_children(&self.top_content, NamePattern::default());
            elements = sorted([&elements[..], &children].concat()).into();
        }
        let elements = self.grammar.with_descendants(&elements);
        let mut all = Nodes { elements, parents: None, is_whole_subtree: true, ..nodes.clone() };
        for content in self.contents(&all) {
            all.has_leaves = true;
            all.has_undeclared |= !content.wildcards.is_empty();
            all.is_open |= content.is_unread || content.has_unread_child;
        }
        all.counted(Count::ANY)
    }

    /// Those of the nodes that pass a test on the `self` axis.
    pub(super) fn select(&self, nodes: &Nodes<'s>, test: NodeTest) -> Nodes<'s> {
        let (schema, vocabulary) = (self.grammar.schema, &self.grammar.vocabulary);
        let kept =
            Nodes { parents: nodes.parents.clone(), is_open: nodes.is_open, ..Nodes::default() };
        let pattern = match test {
            NodeTest::Any => return nodes.clone(),
            NodeTest::Named { namespace, local } => NamePattern { namespace, local },
            _ => return Nodes { has_leaves: nodes.has_leaves, ..kept },
        };
        let matches = |&id: &ElementId| vocabulary.may_match(pattern, schema[id].name, false);
        let has_top = nodes.has_top
            && matches!(&self.top, Top::Element { owners, has_other_names, .. } if *has_other_names || owners.iter().any(matches));
        let found = Nodes {
            has_top,
            elements: self.named_among(&nodes.elements, pattern).into(),
            has_undeclared: nodes.has_undeclared && pattern.local.is_none(),
            is_whole_subtree: nodes.is_whole_subtree && pattern.local.is_none(),
            ..kept
        };
        self.note_wildcard(nodes.has_undeclared);
        let is_meant_for_wildcard =
            nodes.has_undeclared && (!nodes.is_whole_subtree || vocabulary.is_foreign(pattern));
        let is_open = found.is_empty() && is_meant_for_wildcard
            || pattern.namespace.is_some() && vocabulary.may_be_unread(pattern);
        Nodes { is_open: found.is_open || is_open, ..found }
    }

    fn children(&self, from: &Nodes<'s>, test: NodeTest) -> Nodes<'s> {
        let contents = self.contents(from);
        let may_hold = from.has_undeclared || !contents.is_empty();
        let pattern = match test {
            NodeTest::Named { namespace, local } => NamePattern { namespace, local },
            NodeTest::Any => NamePattern::default(),
            _ => {
                let leaves =
                    Nodes { has_leaves: may_hold, is_open: from.is_open, ..Nodes::default() };
                return leaves.below(from).counted(Count::ANY);
            }
        };
        let vocabulary = &self.grammar.vocabulary;
        let declared = contents.iter().flat_map(|content| self.declared_children(content, pattern));
        let has_wildcard = from.has_undeclared || self.is_admitted(from, pattern);
        let is_unread = |content: &Rc<Content>| {
            let is_named = |&name: &Name| vocabulary.may_match(pattern, name, false);
            content.is_unread
                || content.unresolved.iter().any(is_named)
                || content.has_unread_child && pattern.namespace.is_none()
                // `*` is meant to take in what another schema adds.
                || content.awaits_member && pattern.local.is_none() && !from.is_whole_subtree
        };
        let found = Nodes {
            elements: sorted(declared.collect()).into(),
            has_leaves: may_hold && test == NodeTest::Any,
            has_undeclared: has_wildcard && pattern.local.is_none(),
            is_whole_subtree: from.is_whole_subtree && pattern.local.is_none(),
            // Any global element may have substitutes in a namespace that was not read.
            is_open: from.is_open
                || contents.iter().any(is_unread)
                || pattern.namespace.is_some() && vocabulary.may_be_unread(pattern),
            ..Nodes::default()
        };
        self.note_wildcard(has_wildcard);
        if found.is_empty() {
            let is_exempt = self.is_meant_for_another_schema(from, pattern, has_wildcard);
            return if is_exempt { Nodes::open() } else { found };
        }
        let is_closed = !has_wildcard && !found.has_leaves && from.is_declared_elements();
        let count = if is_closed { self.count_children(from, pattern) } else { None };
        found.below(from).counted(count.unwrap_or(Count::ANY))
    }

    fn declared_children(&self, content: &Content, pattern: NamePattern) -> Vec<ElementId> {
        let mut found = self.named_among(&content.children, pattern);
        for &wildcard in &content.wildcards {
            found.extend(self.named_among(&self.grammar.admitted(wildcard), pattern));
        }
        found
    }

    fn named_among(&self, sorted: &[ElementId], pattern: NamePattern) -> Vec<ElementId> {
        let (schema, vocabulary) = (self.grammar.schema, &self.grammar.vocabulary);
        let named = pattern.local.map(|local| vocabulary.elements_named(local));
        let fewest = named.filter(|named| named.len() < sorted.len()).unwrap_or(sorted);
        let is_match = |id: &ElementId| {
            vocabulary.may_match(pattern, schema[*id].name, false)
                && sorted.binary_search(id).is_ok()
        };
        fewest.iter().copied().filter(is_match).collect()
    }

    /// The open-world exemption, for a child step that matches no declaration.
    fn is_meant_for_another_schema(
        &self,
        from: &Nodes<'s>,
        pattern: NamePattern,
        has_wildcard: bool,
    ) -> bool {
        let (schema, vocabulary) = (self.grammar.schema, &self.grammar.vocabulary);
        let (contents, is_aimed) = (self.contents(from), !from.is_whole_subtree);
        let is_foreign = vocabulary.is_foreign(pattern);
        let is_global =
            pattern.name().is_some_and(|name| schema.global_elements.contains_key(&name));
        let skips = |&id: &WildcardId| {
            schema[id].process == Process::Skip && (!is_aimed || vocabulary.may_admit(id, pattern))
        };
        let is_anything =
            from.has_undeclared || contents.iter().any(|content| content.has_any_type);
        if is_aimed && is_anything
            || is_global && contents.iter().any(|content| content.wildcards.iter().any(skips))
        {
            return true;
        }
        // A forgotten prefix, or a namespace of another version, is likelier than an extension.
        let is_mistaken_for = |&id: &ElementId| {
            pattern.namespace.is_some_and(|uri| {
                !is_foreign
                    || uri.is_empty()
                    || nearest(&uri, [schema[id].name.namespace.as_str()]).is_some()
            })
        };
        let namesakes = NamePattern { namespace: None, ..pattern };
        let is_mistaken = pattern.local.is_some()
            && contents.iter().any(|content| {
                self.declared_children(content, namesakes).iter().any(is_mistaken_for)
            });
        let is_extensible =
            contents.iter().any(|content| content.awaits_member || content.awaits_derivation);
        !is_mistaken && (has_wildcard && is_foreign || is_extensible && (is_foreign || is_aimed))
    }

    /// `None` where something besides the declared content models could decide it.
    fn count_children(&self, from: &Nodes<'s>, pattern: NamePattern) -> Option<Count> {
        let mut parents = from.elements.to_vec();
        match &self.top {
            _ if !from.has_top => {}
            Top::Document if parents.is_empty() => return Some(Count::OPTIONAL),
            Top::Element { owners, is_countable: true, .. } => parents.extend(owners),
            Top::Document | Top::Element { .. } => return None,
        }
        let is_unsettled = |content: &Rc<Content>| {
            content.awaits_member || content.awaits_derivation || content.has_unread_child
        };
        let mut missing = self.grammar.schema.missing_namespaces.iter();
        if parents.len() > MAX_COUNTED_PARENTS
            || self.contents(from).iter().any(is_unsettled)
            || missing.any(|uri| uri.as_str() != XML_NAMESPACE)
        {
            return None;
        }
        let test = match pattern == NamePattern::default() {
            true => NameTest::Any,
            false => NameTest::Name(self.grammar.vocabulary.exact_element_name(pattern)?),
        };
        let each = parents.iter().map(|&parent| self.grammar.bounds(parent, test));
        Some(Count {
            least: each.clone().map(|own| own.least).min()?,
            most: each.map(|own| own.most).max()?,
        })
    }

    fn attributes(&self, from: &Nodes<'s>, test: NodeTest) -> Nodes<'s> {
        let (schema, vocabulary) = (self.grammar.schema, &self.grammar.vocabulary);
        let pattern = match test {
            NodeTest::Named { namespace, local } => NamePattern { namespace, local },
            NodeTest::Any => NamePattern::default(),
            _ => return Nodes::default(),
        };
        let contents = self.contents(from);
        // Any element may have the attributes of `xsi:`.
        let may_be_built_in = pattern.namespace.is_none_or(|uri| uri.as_str() == XSI_NAMESPACE);
        let is_unread = |content: &Rc<Content>| content.has_unread_attributes;
        if may_be_built_in && !contents.is_empty() || contents.iter().any(is_unread) {
            return Nodes::open();
        }
        let matches = |attribute: &&Attribute| vocabulary.may_match(pattern, attribute.name, true);
        let mut attributes: Vec<_> = contents
            .iter()
            .flat_map(|content| &content.attributes)
            .filter(matches)
            .copied()
            .collect();
        let admits = |&wildcard: &WildcardId| vocabulary.may_admit(wildcard, pattern);
        let is_admitted =
            contents.iter().any(|content| content.attribute_wildcards.iter().any(admits));
        if is_admitted {
            let Some(name) = pattern.name().filter(|_| !vocabulary.may_be_unread(pattern)) else {
                return Nodes::open();
            };
            attributes.extend(
                schema.global_attributes.get(&name).map(|&id| Attribute::new(schema, id, None)),
            );
        }
        self.note_wildcard(is_admitted);
        if attributes.is_empty() {
            let is_aimed = !from.is_whole_subtree;
            let is_qualified = pattern.namespace.is_some_and(|uri| !uri.is_empty());
            let is_foreign = is_qualified && vocabulary.is_foreign(pattern);
            let is_unsettled =
                |content: &Rc<Content>| content.awaits_derivation || content.has_any_type;
            let is_exempt = is_admitted && (is_foreign || is_aimed && !is_qualified)
                || from.has_undeclared && (is_foreign || is_aimed)
                || is_aimed && contents.iter().any(is_unsettled);
            return if is_exempt { Nodes::open() } else { Nodes::default() };
        }
        attributes.sort_by_key(Attribute::key);
        let requires = |content: &Rc<Content>| {
            let mut required = content.required.iter().flatten();
            !content.awaits_derivation && required.any(|&name| Some(name) == pattern.name())
        };
        let count = match pattern.local {
            None => Count::ANY,
            Some(_) if from.is_declared_elements() && contents.iter().all(requires) => Count::ONE,
            Some(_) => Count::OPTIONAL,
        };
        Nodes { attributes, ..Nodes::default() }.below(from).counted(count)
    }

    pub(super) fn note_wildcard(&self, has_met: bool) {
        self.has_met_wildcard.set(self.has_met_wildcard.get() || has_met);
    }
}
