//! Keys, uniques and keyrefs.

use keylint_source::{Name, Namespaces, Span, Symbol};

use super::{ConstraintId, ElementId};

/// An `xs:key`, `xs:unique` or `xs:keyref`.
#[derive(Clone, Debug)]
pub struct IdentityConstraint {
    pub name: Name,
    pub kind: ConstraintKind,
    /// The start tag.
    pub span: Span,
    /// From the start tag to the end tag.
    pub extent: Span,
    /// The declaring element first, then those that take it by `ref`.
    pub scopes: Vec<ElementId>,
    pub selector: PathUnion,
    pub fields: Vec<PathUnion>,
    /// The constraint breaks the specification (a path that does not parse, an unknown `refer`,
    /// the wrong number of fields). That is reported as a problem, and it is not enforced.
    pub is_broken: bool,
}

/// The category of an identity constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstraintKind {
    Key,
    Unique,
    /// The key is `None` only in a broken constraint.
    Keyref(Option<ConstraintId>),
}

/// The `xpath` attribute of a selector or field.
#[derive(Clone, Debug)]
pub struct PathUnion {
    /// The attribute's value, between the quotes.
    pub span: Span,
    pub namespaces: Namespaces,
    /// The namespace of unprefixed element steps.
    pub default_namespace: Symbol,
    pub branches: Vec<Path>,
}

impl PathUnion {
    /// A field such as `@id`, which never matches two nodes or one without a value.
    pub fn is_one_attribute(&self) -> bool {
        matches!(&self.branches[..], [Path { descendant: false, steps, .. }]
            if matches!(steps[..], [Step { is_attribute: true, test: NameTest::Name(_), .. }]))
    }
}

/// One branch of a selector or field.
#[derive(Clone, Debug)]
pub struct Path {
    pub span: Span,
    /// Starts with `.//`.
    pub descendant: bool,
    /// `.` steps are left out, so the path `.` has none. Only the last can be an attribute.
    pub steps: Vec<Step>,
}

/// One child or attribute step of a [`Path`].
#[derive(Clone, Debug)]
pub struct Step {
    /// The whole step, with its `@` or axis.
    pub span: Span,
    pub is_attribute: bool,
    pub test: NameTest,
}

/// The names that a step matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NameTest {
    Any,
    Namespace(Symbol),
    Name(Name),
}

impl NameTest {
    #[inline]
    pub fn matches(self, name: Name) -> bool {
        match self {
            NameTest::Any => true,
            NameTest::Namespace(namespace) => namespace == name.namespace,
            NameTest::Name(wanted) => wanted == name,
        }
    }
}
