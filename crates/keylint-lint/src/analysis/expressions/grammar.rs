//! What the elements of a set of declarations can hold, read from the account of places.
//!
//! The outline answers for one declaration and for the nodes that a key can see. An expression
//! moves among large sets, and sees skipped content too, so its answers are kept for each set.

use std::cell::{OnceCell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use keylint_schema::{
    AttributeId, AttributeUse, Body, Derivations, ElementId, NameTest, Path, Schema, Step, Term,
    TypeId, ValueRule, WildcardId,
};
use keylint_source::{Name, Span};
use keylint_xpath::Dialect;
use rustc_hash::{FxHashMap, FxHashSet};

use super::vocabulary::Vocabulary;
use crate::analysis::outline::{Bounds, Cardinality, Outline, concrete_types};

/// Sorted, with each declaration once.
pub type Elements = Rc<[ElementId]>;

/// A set as the key of a cache. The same large sets come up again and again, so this looks at few
/// of their members.
pub struct SetKey(pub Elements);

impl Hash for SetKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.len().hash(state);
        self.0.iter().step_by(1 + self.0.len() / 8).for_each(|id| id.hash(state));
    }
}

impl PartialEq for SetKey {
    fn eq(&self, other: &SetKey) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl Eq for SetKey {}

/// An attribute declaration, with the values that one use of it allows.
#[derive(Clone, Copy, Debug)]
pub struct Attribute<'s> {
    pub id: AttributeId,
    pub name: Name,
    pub span: Span,
    pub rule: ValueRule<'s>,
}

impl<'s> Attribute<'s> {
    pub fn new(schema: &'s Schema, id: AttributeId, used: Option<&'s AttributeUse>) -> Self {
        let span = used.map_or(schema[id].span, |used| used.span);
        Attribute { id, name: schema[id].name, span, rule: schema.attribute_rule(id, used) }
    }

    /// Uses with the same key allow the same values.
    pub fn key(&self) -> (AttributeId, Option<Span>) {
        (self.id, self.rule.constraint.filter(|value| value.fixed).map(|_| self.span))
    }
}

/// At least what an element of any of some types can hold.
#[derive(Clone, Debug, Default)]
pub struct Content<'s> {
    /// Those that content models name, and their substitutes. Sorted.
    pub children: Vec<ElementId>,
    /// One of each set of wildcards that admit the same.
    pub wildcards: Vec<WildcardId>,
    /// Sorted by their keys.
    pub attributes: Vec<Attribute<'s>>,
    pub attribute_wildcards: Vec<WildcardId>,
    /// The attributes that each of the types requires. `None` if there is no type.
    pub required: Option<Vec<Name>>,
    /// References to elements that could not be read.
    pub unresolved: Vec<Name>,
    /// A child may have a declaration that could not be read.
    pub has_unread_child: bool,
    /// A type or group could not be read, so the children may be anything.
    pub is_unread: bool,
    pub has_unread_attributes: bool,
    /// An abstract child awaits its members, or an abstract type its derivations.
    pub awaits_member: bool,
    pub awaits_derivation: bool,
    pub has_any_type: bool,
}

impl<'s> Content<'s> {
    pub fn add(&mut self, other: &Content<'s>) {
        self.children.extend(&other.children);
        self.wildcards.extend(&other.wildcards);
        self.attributes.extend(&other.attributes);
        self.attribute_wildcards.extend(&other.attribute_wildcards);
        self.unresolved.extend(&other.unresolved);
        other.required.iter().for_each(|names| self.require_at_most(names));
        self.has_unread_child |= other.has_unread_child;
        self.is_unread |= other.is_unread;
        self.has_unread_attributes |= other.has_unread_attributes;
        self.awaits_member |= other.awaits_member;
        self.awaits_derivation |= other.awaits_derivation;
        self.has_any_type |= other.has_any_type;
    }

    pub fn sorted(mut self) -> Self {
        self.children = sorted(self.children);
        self.wildcards = sorted(self.wildcards);
        self.attribute_wildcards = sorted(self.attribute_wildcards);
        self.unresolved = sorted(self.unresolved);
        self.attributes.sort_by_key(Attribute::key);
        self.attributes.dedup_by_key(|attribute| attribute.key());
        self
    }

    fn require_at_most(&mut self, names: &[Name]) {
        self.required.get_or_insert_with(|| names.to_vec()).retain(|name| names.contains(name));
    }
}

pub fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// Answers that are computed on first use.
pub struct Cache<K, V>(RefCell<FxHashMap<K, V>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Cache(RefCell::default())
    }
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub fn get(&self, key: K, compute: impl FnOnce() -> V) -> V {
        if let Some(known) = self.0.borrow().get(&key) {
            return known.clone();
        }
        let value = compute();
        self.0.borrow_mut().insert(key, value.clone());
        value
    }
}

/// The declarations of a schema as a tree grammar, with the order of children forgotten.
pub struct Grammar<'s> {
    pub schema: &'s Schema,
    pub vocabulary: Vocabulary<'s>,
    /// For the diagnosis of a dead step.
    pub outline: Outline<'s>,
    by_element: Vec<OnceCell<Rc<Content<'s>>>>,
    by_typing: Cache<(TypeId, Derivations), Rc<Content<'s>>>,
    by_elements: Cache<SetKey, Rc<Content<'s>>>,
    below: Cache<SetKey, Elements>,
    below_wildcard: Cache<WildcardId, Elements>,
    admitted: Cache<WildcardId, Elements>,
    bounds: Cache<(ElementId, NameTest), Bounds>,
    distinct_wildcards: RefCell<Vec<WildcardId>>,
}

impl<'s> Grammar<'s> {
    pub fn new(schema: &'s Schema, dialect: Dialect) -> Grammar<'s> {
        let (by_typing, by_elements, below, below_wildcard, admitted, bounds, distinct_wildcards) =
            Default::default();
        let (vocabulary, outline) = (Vocabulary::new(schema, dialect), Outline::new(schema));
        let by_element = vec![OnceCell::new(); schema.elements.len()];
        Grammar {
            schema,
            vocabulary,
            outline,
            by_element,
            by_typing,
            by_elements,
            below,
            below_wildcard,
            admitted,
            bounds,
            distinct_wildcards,
        }
    }

    pub fn content_of(&self, id: ElementId) -> &Rc<Content<'s>> {
        self.by_element[id.index()].get_or_init(|| {
            let element = &self.schema[id];
            if element.alternatives.is_empty() {
                return self.content_of_typing(element.type_id, element.block);
            }
            let typings = self.schema.typings(Some(id));
            merged(typings.map(|typing| self.content_of_typing(typing.declared, typing.block)))
        })
    }

    pub fn content_of_all(&self, elements: &Elements) -> Rc<Content<'s>> {
        match elements[..] {
            [only] => self.content_of(only).clone(),
            _ => {
                let contents = || merged(elements.iter().map(|&id| self.content_of(id).clone()));
                self.by_elements.get(SetKey(elements.clone()), contents)
            }
        }
    }

    /// Of elements that have exactly these types.
    pub fn content_of_types(&self, types: impl Iterator<Item = TypeId>) -> Content<'s> {
        let mut content = Content::default();
        for id in types {
            self.add_attributes(&mut content, id);
            self.add_children(&mut content, id);
            self.add_derivations(&mut content, id);
        }
        content.sorted()
    }

    /// The elements, and all that they can hold at any depth.
    pub fn with_descendants(&self, elements: &Elements) -> Elements {
        self.below.get(SetKey(elements.clone()), || {
            let (declared, wildcards) = self.explore(elements.to_vec(), |_| Elements::default());
            // An open wildcard leads to much of the schema, and to the same from everywhere.
            wildcards.into_iter().fold(declared, |all, wildcard| {
                let admit = |inner| self.admitted(inner);
                let inside = self
                    .below_wildcard
                    .get(wildcard, || self.explore(admit(wildcard).to_vec(), admit).0);
                match all.iter().all(|id| inside.binary_search(id).is_ok()) {
                    true => inside,
                    false => sorted([&all[..], &inside].concat()).into(),
                }
            })
        })
    }

    /// The elements with their descendants, and the wildcards among those.
    fn explore(
        &self,
        mut pending: Vec<ElementId>,
        admit: impl Fn(WildcardId) -> Elements,
    ) -> (Elements, Vec<WildcardId>) {
        let mut found: FxHashSet<ElementId> = pending.iter().copied().collect();
        let (mut contents, mut wildcards) = (FxHashSet::default(), FxHashSet::default());
        while let Some(element) = pending.pop() {
            let content = self.content_of(element);
            if contents.insert(Rc::as_ptr(content)) {
                pending.extend(content.children.iter().filter(|&&id| found.insert(id)));
                for &wildcard in content.wildcards.iter().filter(|&&id| wildcards.insert(id)) {
                    pending.extend(admit(wildcard).iter().filter(|&&id| found.insert(id)));
                }
            }
        }
        (sorted(Vec::from_iter(found)).into(), sorted(Vec::from_iter(wildcards)))
    }

    /// The global declarations that assess what a wildcard admits.
    pub fn admitted(&self, wildcard: WildcardId) -> Elements {
        self.admitted.get(wildcard, || {
            sorted(self.schema.occupants(Term::Wildcard(wildcard), None).declared).into()
        })
    }

    /// How many children of an element pass the test. Wildcards and what is unread do not count.
    pub fn bounds(&self, parent: ElementId, test: NameTest) -> Bounds {
        self.bounds.get((parent, test), || {
            let span = Span::default();
            let steps = vec![Step { span, is_attribute: false, test }];
            Cardinality::new(self.schema, parent, &[Path { span, descendant: false, steps }]).total
        })
    }

    fn content_of_typing(&self, declared: TypeId, block: Derivations) -> Rc<Content<'s>> {
        self.by_typing.get((declared, block), || {
            let mut content = self.content_of_types(concrete_types(self.schema, declared, block));
            self.add_derivations(&mut content, declared);
            Rc::new(content)
        })
    }

    fn add_derivations(&self, content: &mut Content<'s>, id: TypeId) {
        let is_unread =
            self.schema.may_have_unread_derivations(id) || self.schema.dtd.is_incomplete;
        content.awaits_derivation |= self.schema.awaits_derivation(id);
        content.is_unread |= is_unread;
        content.has_unread_attributes |= is_unread;
        content.has_any_type |= id == self.schema.any_type;
    }

    fn add_attributes(&self, content: &mut Content<'s>, id: TypeId) {
        let schema = self.schema;
        let Some(complex) = schema.complex_type(id) else { return content.require_at_most(&[]) };
        // To XPath, a namespace declaration is no attribute.
        let is_attribute = |used: &&AttributeUse| {
            !self.vocabulary.has_prefixes()
                || schema[used.attribute].name.local.split(':').next() != Some("xmlns")
        };
        let uses = complex.attributes.iter().filter(is_attribute);
        let required = uses.clone().filter(|used| used.required);
        content.require_at_most(&Vec::from_iter(required.map(|used| schema[used.attribute].name)));
        content
            .attributes
            .extend(uses.map(|used| Attribute::new(schema, used.attribute, Some(used))));
        content
            .attribute_wildcards
            .extend(complex.attribute_wildcard.map(|id| self.first_like(id)));
        content.has_unread_attributes |= complex.has_unresolved_attributes;
    }

    fn add_children(&self, content: &mut Content<'s>, id: TypeId) {
        let (particle, open) = match self.schema.body(id, None) {
            Body::Elements { particle, open, mixed: _, default: _ } => (particle, open),
            Body::Empty | Body::Simple(_) | Body::FixedText(_) => return,
            Body::Unread => {
                (content.is_unread, content.has_unread_attributes) = (true, true);
                return;
            }
        };
        content.wildcards.extend(open.map(|open| self.first_like(open.wildcard)));
        for leaf in self.schema.leaves(particle) {
            match leaf.term {
                Term::Wildcard(wildcard) => content.wildcards.push(self.first_like(wildcard)),
                Term::Unresolved(None) => content.is_unread = true,
                Term::Unresolved(Some(name)) => {
                    content.unresolved.push(name);
                    content.has_unread_child = true;
                }
                Term::Element(_) | Term::Group(_) => {
                    let occupants = self.schema.occupants(leaf.term, Some(id));
                    content.children.extend(occupants.declared);
                    content.has_unread_child |= occupants.may_be_unread;
                    content.awaits_member |= occupants.awaits_member;
                }
            }
        }
    }

    fn first_like(&self, id: WildcardId) -> WildcardId {
        let shape = |id: WildcardId| {
            let wildcard = &self.schema[id];
            (
                &wildcard.namespaces,
                &wildcard.excluded_names,
                wildcard.excludes_defined,
                wildcard.process,
            )
        };
        let mut distinct = self.distinct_wildcards.borrow_mut();
        let known = distinct.iter().copied().find(|&other| shape(other) == shape(id));
        distinct.extend(known.is_none().then_some(id));
        known.unwrap_or(id)
    }
}

fn merged<'s>(contents: impl Iterator<Item = Rc<Content<'s>>>) -> Rc<Content<'s>> {
    let (mut all, mut seen) = (Content::default(), FxHashSet::default());
    contents
        .filter(|content| seen.insert(Rc::as_ptr(content)))
        .for_each(|content| all.add(&content));
    Rc::new(all.sorted())
}
