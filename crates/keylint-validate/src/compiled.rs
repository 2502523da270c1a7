//! What the validator works out about a type when a document first uses it.

use std::sync::OnceLock;

use keylint_datatypes::{Role, SimpleType};
use keylint_schema::{AttributeUse, ComplexType, Content, ElementId, Schema, TypeId, TypeKind};
use keylint_source::{Name, Symbol, XSI_NAMESPACE};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::content::ContentModel;
use crate::identity::{Constraints, ScopeIndex};

/// A schema with what has been compiled from it so far. Threads share it.
pub(crate) struct CompiledSchema<'s> {
    pub schema: &'s Schema,
    pub xsi: XsiNames,
    types: Box<[OnceLock<Box<Compiled<'s>>>]>,
    scopes: Box<[OnceLock<Box<ScopeIndex>>]>,
}

impl<'s> CompiledSchema<'s> {
    pub fn new(schema: &'s Schema) -> Self {
        CompiledSchema {
            schema,
            xsi: XsiNames::new(schema),
            types: schema.types.iter().map(|_| OnceLock::new()).collect(),
            scopes: schema.elements.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    #[inline]
    pub fn of_type(&self, id: TypeId) -> &Compiled<'s> {
        self.types[id.index()].get_or_init(|| Box::new(Compiled::new(self.schema, id)))
    }

    /// `None` when the element declares no constraint.
    pub fn scope_index(&self, element: ElementId) -> Option<&ScopeIndex> {
        let declared = &self.schema[element].constraints;
        let compile = || {
            let constraints =
                Constraints { schema: self.schema, extra: &[], disabled: &[], advises: false };
            let mut index = ScopeIndex::default();
            declared.iter().for_each(|&id| index.add(id, constraints));
            Box::new(index)
        };
        (!declared.is_empty()).then(|| &**self.scopes[element.index()].get_or_init(compile))
    }
}

pub(crate) struct XsiNames {
    pub namespace: Symbol,
    pub type_name: Name,
    pub nil: Name,
    pub qname: Option<TypeId>,
    pub boolean: Option<TypeId>,
}

impl XsiNames {
    pub fn new(schema: &Schema) -> XsiNames {
        XsiNames {
            namespace: Symbol::new(XSI_NAMESPACE),
            type_name: Name::new(XSI_NAMESPACE, "type"),
            nil: Name::new(XSI_NAMESPACE, "nil"),
            qname: schema.builtin_type("QName"),
            boolean: schema.builtin_type("boolean"),
        }
    }
}

pub(crate) enum Compiled<'s> {
    Simple(Simple<'s>),
    Complex(Complex<'s>),
    Unresolved,
}

pub(crate) struct Simple<'s> {
    pub datatype: &'s SimpleType,
    /// A value may hold an ID, an IDREF, an ENTITY or a NOTATION.
    pub has_roles: bool,
    /// The type, its item type or a member has assertions.
    pub has_assertions: bool,
}

pub(crate) struct Complex<'s> {
    pub definition: &'s ComplexType,
    /// `None` when the content has no elements, or too many particles.
    pub model: Option<ContentModel>,
    /// Each use with the type of its attribute.
    pub attributes: FxHashMap<Name, (&'s AttributeUse, TypeId)>,
    pub required_count: usize,
    pub defaulted: Vec<&'s AttributeUse>,
}

impl<'s> Compiled<'s> {
    pub fn new(schema: &'s Schema, id: TypeId) -> Self {
        match &schema[id].kind {
            TypeKind::Simple(simple) => Compiled::Simple(Simple {
                datatype: &simple.datatype,
                has_roles: [Role::Id, Role::IdRef, Role::Entity, Role::Notation]
                    .into_iter()
                    .any(|role| simple.datatype.holds(role)),
                has_assertions: has_assertions(schema, id),
            }),
            TypeKind::Complex(complex) => Compiled::Complex(Complex::new(schema, complex)),
            TypeKind::Unresolved => Compiled::Unresolved,
        }
    }

    pub fn model(&self) -> Option<&ContentModel> {
        match self {
            Compiled::Complex(complex) => complex.model.as_ref(),
            _ => None,
        }
    }
}

impl<'s> Complex<'s> {
    fn new(schema: &'s Schema, definition: &'s ComplexType) -> Self {
        let model = match &definition.content {
            Content::Elements { particle, open, .. } => {
                ContentModel::compile(schema, particle, *open)
            }
            Content::Empty | Content::Simple(_) => None,
        };
        let uses = || definition.attributes.iter();
        let entry = |usage: &'s AttributeUse| {
            let attribute = &schema[usage.attribute];
            (attribute.name, (usage, attribute.type_id))
        };
        let attributes: FxHashMap<_, _> = uses().rev().map(entry).collect();
        let required_count = attributes.values().filter(|(usage, _)| usage.required).count();
        let defaulted = uses().filter(|usage| usage.value.is_some() && !usage.required).collect();
        Complex { definition, model, attributes, required_count, defaulted }
    }
}

fn has_assertions(schema: &Schema, id: TypeId) -> bool {
    let (mut pending, mut seen) = (vec![id], FxHashSet::default());
    while let Some(id) = pending.pop() {
        if !schema[id].assertions.is_empty() {
            return true;
        }
        if let Some(simple) = schema.simple_type(id) {
            let parts = simple.item.iter().chain(&simple.members);
            pending.extend(parts.filter(|&&part| seen.insert(part)));
        }
    }
    false
}
