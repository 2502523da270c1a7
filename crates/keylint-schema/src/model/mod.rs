//! The resolved model: references are ids, and inheritance is already applied.

mod content;
mod declaration;
mod identity;
mod types;

use keylint_datatypes::Version;
use keylint_source::{FileId, Name, Namespaces, Problem, Sources, Span, Symbol};
use rustc_hash::FxHashMap;

pub use content::*;
pub use declaration::*;
pub use identity::*;
pub use types::*;

#[derive(Debug)]
pub struct Schema {
    pub language: Language,
    pub sources: Sources,
    /// The entry document comes first.
    pub documents: Vec<SchemaDocument>,
    pub elements: Vec<Element>,
    pub attributes: Vec<Attribute>,
    /// Built-in types included.
    pub types: Vec<Type>,
    pub groups: Vec<Group>,
    pub wildcards: Vec<Wildcard>,
    pub constraints: Vec<IdentityConstraint>,
    pub global_elements: FxHashMap<Name, ElementId>,
    pub global_attributes: FxHashMap<Name, AttributeId>,
    pub global_types: FxHashMap<Name, TypeId>,
    pub any_type: TypeId,
    pub notations: Vec<Name>,
    /// Namespaces with a document that could not be read. They may declare anything.
    pub missing_namespaces: Vec<Symbol>,
    pub problems: Vec<Problem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Xsd(Version),
    Dtd,
}

#[derive(Clone, Debug)]
pub struct SchemaDocument {
    pub file: FileId,
    /// The includer's namespace, for a chameleon.
    pub target_namespace: Symbol,
    /// The bindings on the `xs:schema` element.
    pub namespaces: Namespaces,
    /// The start tag of the `xs:schema` element.
    pub span: Span,
}

macro_rules! arena_ids {
    ($($id:ident => $arena:ident: $item:ty),* $(,)?) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$id> for Schema {
            type Output = $item;
            fn index(&self, id: $id) -> &$item {
                &self.$arena[id.index()]
            }
        }
    )*};
}

arena_ids! {
    ElementId => elements: Element,
    AttributeId => attributes: Attribute,
    TypeId => types: Type,
    GroupId => groups: Group,
    WildcardId => wildcards: Wildcard,
    ConstraintId => constraints: IdentityConstraint,
}
