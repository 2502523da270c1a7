//! Content models and wildcards.

use keylint_source::{Name, Span, Symbol, vocabulary};

use super::{ElementId, GroupId, WildcardId};

/// Particles with `maxOccurs="0"` are left out of the model. Larger bounds saturate at `u64::MAX`.
#[derive(Clone, Debug)]
pub struct Particle {
    pub term: Term,
    pub min: u64,
    /// `None` is unbounded.
    pub max: Option<u64>,
    pub span: Span,
}

/// What a particle repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Element(ElementId),
    /// Groups are shared, and never contain themselves except through an element.
    Group(GroupId),
    Wildcard(WildcardId),
    /// A reference that could not be resolved: to the named element, or (`None`) to a group or
    /// base type, which may then hold any elements.
    Unresolved(Option<Name>),
}

/// A model group: particles joined by a compositor.
#[derive(Clone, Debug)]
pub struct Group {
    pub compositor: Compositor,
    pub particles: Vec<Particle>,
}

/// Whether a group's particles come in order, as alternatives, or in any order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compositor {
    Sequence,
    Choice,
    All,
}

/// The further children that XSD 1.1 lets a type admit beside its content model.
#[derive(Clone, Copy, Debug)]
pub struct OpenContent {
    /// Otherwise the extra elements come only at the end.
    pub interleave: bool,
    pub wildcard: WildcardId,
}

/// An `xs:any` or `xs:anyAttribute`.
#[derive(Clone, Debug)]
pub struct Wildcard {
    /// `None` for the wildcards of `xs:anyType`.
    pub span: Option<Span>,
    pub namespaces: NamespaceSet,
    pub excluded_names: Vec<Name>,
    /// `##defined`
    pub excludes_defined: bool,
    /// `##definedSibling`
    pub excludes_siblings: bool,
    pub process: Process,
}

/// The namespaces that a wildcard admits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NamespaceSet {
    Only(Vec<Symbol>),
    AllBut(Vec<Symbol>),
}

vocabulary! {
    /// A wildcard's `processContents`, from the weakest to the strictest.
    Process {
        Skip = "skip",
        Lax = "lax",
        Strict = "strict",
    }
}

impl Term {
    pub(crate) fn element(self) -> Option<ElementId> {
        if let Term::Element(id) = self { Some(id) } else { None }
    }
}

impl NamespaceSet {
    pub fn contains(&self, namespace: Symbol) -> bool {
        match self {
            NamespaceSet::Only(listed) => listed.contains(&namespace),
            NamespaceSet::AllBut(listed) => !listed.contains(&namespace),
        }
    }
}

impl Wildcard {
    /// One that excludes no single name.
    pub(crate) fn new(span: Option<Span>, namespaces: NamespaceSet, process: Process) -> Wildcard {
        let (excluded_names, excludes_defined, excludes_siblings) = Default::default();
        Wildcard { span, namespaces, excluded_names, excludes_defined, excludes_siblings, process }
    }

    /// Whether the namespace and the listed exclusions admit `name`. The caller applies
    /// `##defined` and `##definedSibling`.
    pub fn admits(&self, name: Name) -> bool {
        self.namespaces.contains(name.namespace) && !self.excluded_names.contains(&name)
    }
}
