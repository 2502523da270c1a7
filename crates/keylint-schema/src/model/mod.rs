//! The resolved model: references are ids, and inheritance is already applied.

mod builtins;
mod cache;
mod children;
mod content;
mod declaration;
mod dtd;
mod hierarchy;
mod identity;
mod place;
mod queries;
mod roots;
mod types;
mod uses;
pub(crate) mod wildcard;

use keylint_datatypes::Version;
use keylint_source::{FileId, Name, Namespaces, Problem, Sources, Span, Symbol};
use rustc_hash::FxHashMap;

use cache::Cache;
pub use content::*;
pub use declaration::*;
pub use dtd::DtdFacts;
pub use identity::*;
pub use place::*;
pub use roots::*;
pub use types::*;

/// All the components of a schema, in whichever language it was written.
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
    pub dtd: DtdFacts,
    pub problems: Vec<Problem>,
    /// Opaque. It is public so that other crates can take a schema apart with no `..`.
    pub cache: Cache,
}

/// The language that a schema was written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Xsd(Version),
    Dtd,
}

/// One of the files that make up a schema.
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
    ($($id:ident => $arena:ident: $item:ty, $ids:ident, $add:ident);* $(;)?) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Schema {
            pub fn $ids(&self) -> impl ExactSizeIterator<Item = $id> + Clone + use<> {
                (0..self.$arena.len() as u32).map($id)
            }

            pub(crate) fn $add(&mut self, item: $item) -> $id {
                self.$arena.push(item);
                $id(self.$arena.len() as u32 - 1)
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
    ElementId => elements: Element, element_ids, add_element;
    AttributeId => attributes: Attribute, attribute_ids, add_attribute;
    TypeId => types: Type, type_ids, add_type;
    GroupId => groups: Group, group_ids, add_group;
    WildcardId => wildcards: Wildcard, wildcard_ids, add_wildcard;
    ConstraintId => constraints: IdentityConstraint, constraint_ids, add_constraint;
}
