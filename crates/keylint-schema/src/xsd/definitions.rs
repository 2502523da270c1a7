//! The table of top-level components, with redefinitions (`src-redefine`) and overrides applied.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use keylint_source::{Name, Span, XSD_NAMESPACE, vocabulary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::documents::{Document, Documents};
use super::syntax::{Node, Property, Tag};
use crate::report::Report;

vocabulary! {
    /// A set of names: an element and a type may share a name, and two types may not.
    Space {
        Type = "type",
        Element = "element",
        Attribute = "attribute",
        Group = "group",
        AttributeGroup = "attribute group",
        Notation = "notation",
    }
}

impl Space {
    fn of(tag: Tag) -> Option<Space> {
        Some(match tag {
            Tag::SimpleType | Tag::ComplexType => Space::Type,
            Tag::Element => Space::Element,
            Tag::Attribute => Space::Attribute,
            Tag::Group => Space::Group,
            Tag::AttributeGroup => Space::AttributeGroup,
            Tag::Notation => Space::Notation,
            _ => return None,
        })
    }
}

pub struct Definition<'a> {
    pub space: Space,
    pub name: Name,
    pub node: Node<'a>,
    /// Whose defaults apply: for an override, the overridden document.
    pub document: &'a Document<'a>,
    /// The document that it is written in.
    home: usize,
    pub is_redefinition: bool,
    /// What it redefines, if that was found.
    pub original: Option<usize>,
}

#[derive(Default)]
pub struct Definitions<'a> {
    /// Originals included.
    pub all: Vec<Definition<'a>>,
    /// Pairs of [heads](Documents::heads) that declare one name. The first one's counts.
    pub shadowings: BTreeSet<[usize; 2]>,
    by_name: FxHashMap<(Space, Name), usize>,
}

impl<'a> Definitions<'a> {
    /// Of two declarations of a name, the first counts. The documents in `preferred` go first.
    pub fn collect(
        documents: &'a Documents<'a>,
        preferred: &FxHashSet<usize>,
        report: &mut Report,
    ) -> Definitions<'a> {
        let mut definitions = Definitions::default();
        let wholes = OnceCell::<Vec<_>>::new();
        let mut ordered = Vec::from_iter(&documents.all);
        ordered.sort_by_key(|document| !preferred.contains(&document.index));
        for document in ordered {
            for definition in Definition::inside(document.root, document) {
                let (span, space, name) =
                    (definition.name_span(), definition.space, definition.name);
                let Some(first) = definitions.declare(definition) else { continue };
                let wholes = wholes.get_or_init(|| {
                    documents.heads.iter().map(|&head| (head, documents.reachable(head))).collect()
                });
                let homes = [first.home, document.index];
                if wholes.iter().any(|(_, whole)| homes.iter().all(|home| whole.contains(home))) {
                    report
                        .invalid(
                            span,
                            format!("{} `{}` is declared twice", space.name(), name.local),
                        )
                        .label(first.name_span(), "also declared here");
                    continue;
                }
                // Validators read only the first import of a namespace, so two imports may bring
                // in two versions of one schema.
                let head_of = |home| wholes.iter().find(|(_, whole)| whole.contains(home));
                if let [Some((kept, _)), Some((shadowed, _))] = homes.each_ref().map(head_of) {
                    definitions.shadowings.insert([*kept, *shadowed]);
                }
            }
        }
        for document in innermost_first(documents) {
            for &(directive, target) in &document.parts {
                if directive.children().next().is_some() {
                    let reached = target.map(|target| documents.reachable(target));
                    for definition in Definition::inside(directive, document) {
                        definitions.replace(definition, directive, reached.as_ref(), report);
                    }
                }
            }
        }
        definitions
    }

    /// The index in `all` of what the name means now.
    pub fn find(&self, space: Space, name: Name) -> Option<usize> {
        self.by_name.get(&(space, name)).copied()
    }

    /// Gives the earlier definition if the name is taken.
    fn declare(&mut self, definition: Definition<'a>) -> Option<&Definition<'a>> {
        match self.by_name.entry((definition.space, definition.name)) {
            Entry::Occupied(first) => return Some(&self.all[*first.get()]),
            Entry::Vacant(free) => free.insert(self.all.len()),
        };
        self.all.push(definition);
        None
    }

    /// Applies one child of a redefine or an override, whose target leads to the documents in
    /// `reached`, or could not be read.
    fn replace(
        &mut self,
        mut new: Definition<'a>,
        directive: Node,
        reached: Option<&FxHashSet<usize>>,
        report: &mut Report,
    ) {
        new.is_redefinition = directive.tag() == Tag::Redefine;
        let Some(reached) = reached else {
            self.declare(new);
            return;
        };
        let subject = format!("{} `{}`", new.space.name(), new.name.local);
        let is_reached = |index: usize| {
            let mut versions = std::iter::successors(Some(index), |&at| self.all[at].original);
            versions.any(|at| reached.contains(&self.all[at].document.index))
        };
        let Some(index) = self.find(new.space, new.name).filter(|&index| is_reached(index)) else {
            // An override of nothing is ignored.
            if new.is_redefinition {
                let location = directive.text(Property::SchemaLocation).unwrap_or_default();
                report
                    .invalid(new.name_span(), format!("`{location}` has no {subject} to redefine"));
                self.declare(new);
            }
            return;
        };
        let old = &self.all[index];
        let is_mutual = old.is_redefinition && new.is_redefinition && reached.contains(&new.home);
        if is_mutual || !reached.contains(&old.home) {
            let verb = if new.is_redefinition { "redefined" } else { "overridden" };
            report
                .invalid(new.name_span(), format!("{subject} is {verb} twice"))
                .label(old.name_span(), "also replaced here");
        }
        if new.is_redefinition {
            self.by_name.insert((new.space, new.name), self.all.len());
            self.all.push(Definition { original: Some(index), ..new });
        } else if old.node.tag() == new.node.tag() {
            self.all[index] = Definition { document: old.document, ..new };
        }
    }
}

impl<'a> Definition<'a> {
    fn inside(
        parent: Node<'a>,
        document: &'a Document<'a>,
    ) -> impl Iterator<Item = Definition<'a>> {
        parent.children().filter_map(move |node| {
            let (space, local) = (Space::of(node.tag())?, node.symbol(Property::Name)?);
            let name = Name { namespace: document.namespace, local };
            let (home, is_redefinition, original) = (document.index, false, None);
            Some(Definition { space, name, node, document, home, is_redefinition, original })
        })
    }

    pub fn name_span(&self) -> Span {
        self.node.span_of(Property::Name)
    }

    /// The schema for schemas describes the built-in types, which exist already.
    pub fn may_be_built_in(&self) -> bool {
        self.space == Space::Type && self.name.namespace.as_str() == XSD_NAMESPACE
    }
}

/// Each document after those that it includes, as far as cycles allow.
fn innermost_first<'a>(documents: &'a Documents<'a>) -> Vec<&'a Document<'a>> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; documents.all.len()]);
    let mut pending: Vec<_> = (0..is_seen.len()).rev().map(|index| (index, false)).collect();
    while let Some((index, is_finished)) = pending.pop() {
        if is_finished {
            order.push(&documents.all[index]);
        } else if !std::mem::replace(&mut is_seen[index], true) {
            pending.push((index, true));
            pending.extend(documents.all[index].targets().map(|target| (target, false)));
        }
    }
    order
}
