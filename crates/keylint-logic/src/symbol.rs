//! The automaton's alphabet: what the schema says about one node, apart from its children.

use keylint_datatypes::{Role, SimpleType, Value, ValueSpace, Variety};
use keylint_schema::{AttributeId, ElementId, NamespaceSet, Schema, TypeId, WildcardId};
use keylint_source::{Name, Symbol};
use smallvec::SmallVec;

/// The position of a [`NodeSymbol`] in its automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SymbolId(pub(crate) u32);

impl SymbolId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The kinds of node in a tree. Only attributes, text and items carry values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// The parent of the document element.
    Document,
    Element,
    /// `xsi:type` and `xsi:nil` are attributes like any other.
    Attribute,
    /// The typed value of an element with simple content, as its last child. Mixed text is left
    /// out, and a nil element has none.
    Text,
    /// One ID or IDREF in a list, as a child of the attribute or text.
    Item,
    /// Unseen in the document: tells which assertions or type alternative govern its parent.
    Marker,
}

/// A fact about a symbol that a predicate can ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    /// An element governed by this declaration.
    Element(ElementId),
    /// An attribute governed by this declaration.
    Attribute(AttributeId),
    /// An element whose declaration is nillable.
    Nillable,
    /// The attribute `xsi:nil="true"`.
    Nil,
    /// A marker: the parent is nil, and has no simple type.
    NilComplex,
    /// The attribute `xsi:type` that names this type.
    XsiType(TypeId),
    /// A node of `xs:anySimpleType`: its value is a string here, and untyped in an assertion.
    Untyped,
    /// A node whose value is an ID.
    Id,
    /// An ID whose element has the same value in another ID, which lacks this tag.
    RepeatedId,
    /// A node whose value is an IDREF.
    Idref,
    /// A marker: the assertions of this type govern the parent.
    Asserted(TypeId),
    /// A marker: the parent has the type of the alternative at this position, or, one past the
    /// last, of none.
    Alternative(ElementId, usize),
    /// A marker: the parent's children are one of the [`crate::ChildSequences`] with this number.
    ChildSequence(usize),
    /// A node that a wildcard admits without a declaration.
    Undeclared,
    /// A node in the content of a wildcard that skips validation.
    Skipped,
    /// A node that stands for whatever an unread or future schema document may declare.
    Hypothetical,
}

/// A letter of the automaton's alphabet.
#[derive(Clone, Debug)]
pub struct NodeSymbol {
    pub kind: NodeKind,
    /// With `open_name`, one of the possible names.
    pub name: Name,
    pub open_name: Option<OpenName>,
    pub tags: SmallVec<[Tag; 2]>,
    pub domain: Option<ValueDomain>,
}

/// The names that a wildcard leaves to the document.
#[derive(Clone, Debug)]
pub struct OpenName {
    /// `None` admits every name.
    pub wildcard: Option<WildcardId>,
    /// Names that a declaration takes: the type's own attributes, or the element's siblings.
    pub except: Vec<Name>,
    pub except_global: bool,
}

/// The values that a node may carry.
#[derive(Clone, Debug)]
pub struct ValueDomain {
    pub datatype: SimpleType,
    /// The only value, and how the schema spells it.
    pub fixed: Option<(Value, String)>,
    /// The value, and its spelling, that the node has when the document leaves it out.
    pub implied: Option<(Value, String)>,
    /// Takes the place of the datatype's values, where assertions choose a union's member.
    pub widened: Option<ValueSpace>,
}

impl NodeSymbol {
    pub(crate) fn new(kind: NodeKind, name: Name, tags: &[Tag]) -> NodeSymbol {
        NodeSymbol { kind, name, open_name: None, tags: tags.into(), domain: None }
    }

    pub fn has(&self, wanted: Tag) -> bool {
        self.tags.contains(&wanted)
    }

    /// Whether the automaton admits more around such a node than the schema does. It does not tie
    /// items to their list, a role to the first member that takes a value, an alternative to the
    /// spelling of attributes, or a wildcard to the declarations that compete with it.
    pub fn is_relaxed(&self) -> bool {
        let has_loose_role = |domain: &ValueDomain| {
            domain.widened.is_some()
                || domain.datatype.variety() != Variety::Atomic
                    && (domain.datatype.holds(Role::Id) || domain.datatype.holds(Role::IdRef))
        };
        self.domain.as_ref().is_some_and(has_loose_role)
            || self.tags.iter().any(|own| matches!(own, Tag::Alternative(..) | Tag::Undeclared))
    }

    pub fn element(&self) -> Option<ElementId> {
        self.tags.iter().find_map(|found| match found {
            Tag::Element(element) => Some(*element),
            _ => None,
        })
    }

    /// Whether a node of this open symbol may have the name.
    pub fn admits(&self, schema: &Schema, name: Name) -> bool {
        let is_global = || match self.kind {
            NodeKind::Attribute => schema.global_attributes.contains_key(&name),
            _ => schema.global_elements.contains_key(&name),
        };
        self.open_name.as_ref().is_some_and(|open| {
            open.wildcard.is_none_or(|wildcard| schema[wildcard].admits(name))
                && !open.except.contains(&name)
                && !(open.except_global && is_global())
        })
    }

    /// An admitted name in `namespace` that is not among `avoided`.
    pub fn fresh_name(&self, schema: &Schema, namespace: Symbol, avoided: &[Name]) -> Option<Name> {
        self.open_name.as_ref()?;
        if !self.namespaces(schema).is_none_or(|set| set.contains(namespace)) {
            return None;
        }
        let mut names = numbered("extra").map(|local| Name { namespace, local });
        names.find(|name| self.admits(schema, *name) && !avoided.contains(name))
    }

    /// An admitted namespace that is not among `avoided`.
    pub(crate) fn namespace_outside(&self, schema: &Schema, avoided: &[Symbol]) -> Option<Symbol> {
        let is_free = |namespace: &Symbol| !avoided.contains(namespace);
        match self.namespaces(schema) {
            Some(NamespaceSet::Only(listed)) => listed.iter().copied().find(is_free),
            set => (std::iter::once(Symbol::EMPTY).chain(numbered("urn:example:other")))
                .filter(is_free)
                .find(|&namespace| set.is_none_or(|set| set.contains(namespace))),
        }
    }

    fn namespaces<'s>(&self, schema: &'s Schema) -> Option<&'s NamespaceSet> {
        Some(&schema[self.open_name.as_ref()?.wildcard?].namespaces)
    }
}

impl ValueDomain {
    pub(crate) fn of(datatype: &SimpleType) -> ValueDomain {
        ValueDomain { datatype: datatype.clone(), fixed: None, implied: None, widened: None }
    }

    pub fn space(&self) -> ValueSpace {
        match &self.fixed {
            Some((value, _)) => ValueSpace::of([value.clone()]),
            None => self.widened.clone().unwrap_or_else(|| self.datatype.space().clone()),
        }
    }
}

/// `stem`, `stem2`, `stem3`, …
fn numbered(stem: &str) -> impl Iterator<Item = Symbol> + '_ {
    let later = (2_u64..).map(move |number| Symbol::new(&format!("{stem}{number}")));
    std::iter::once(Symbol::new(stem)).chain(later)
}
