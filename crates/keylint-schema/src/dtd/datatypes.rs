//! The simple types of attributes and text. Each is made once, however often it is used.

use std::mem::{Discriminant, discriminant};

use keylint_datatypes::{Facet, FacetKind, NoNamespaces, Role, SimpleType};
use keylint_source::dtd::AttributeKind;
use keylint_source::{Span, Symbol};
use rustc_hash::FxHashMap;

use crate::model::{Schema, SimpleDefinition, Type, TypeId, TypeKind};

#[derive(Default)]
pub(super) struct Datatypes {
    keywords: FxHashMap<Discriminant<AttributeKind>, TypeId>,
    enumerations: FxHashMap<Vec<Symbol>, TypeId>,
}

impl Datatypes {
    pub fn text(&mut self, schema: &mut Schema) -> TypeId {
        self.of_keyword(schema, &AttributeKind::Cdata)
    }

    pub fn of_keyword(&mut self, schema: &mut Schema, kind: &AttributeKind) -> TypeId {
        if let Some(&known) = self.keywords.get(&discriminant(kind)) {
            return known;
        }
        let id = match kind {
            AttributeKind::Cdata => builtin(schema, "string"),
            AttributeKind::Id => name_with_role(schema, Role::Id),
            AttributeKind::IdRef => name_with_role(schema, Role::IdRef),
            AttributeKind::Entity => name_with_role(schema, Role::Entity),
            AttributeKind::IdRefs => self.list_of(schema, &AttributeKind::IdRef),
            AttributeKind::Entities => self.list_of(schema, &AttributeKind::Entity),
            AttributeKind::NmTokens => builtin(schema, "NMTOKENS"),
            AttributeKind::NmToken | AttributeKind::Notation(_) | AttributeKind::Enumeration(_) => {
                builtin(schema, "NMTOKEN")
            }
        };
        self.keywords.insert(discriminant(kind), id);
        id
    }

    pub fn of_enumeration(
        &mut self,
        schema: &mut Schema,
        values: Vec<Symbol>,
        span: Span,
    ) -> TypeId {
        *self.enumerations.entry(values).or_insert_with_key(|values| {
            let base = builtin(schema, "NMTOKEN");
            let facets: Vec<_> =
                values.iter().map(|value| facet(FacetKind::Enumeration, value)).collect();
            let (datatype, _) = SimpleType::restrict(datatype(schema, base), &facets);
            add(schema, Some(span), base, datatype, None)
        })
    }

    fn list_of(&mut self, schema: &mut Schema, item: &AttributeKind) -> TypeId {
        let item = self.of_keyword(schema, item);
        let list = SimpleType::list(datatype(schema, item));
        let (datatype, _) = SimpleType::restrict(&list, &[facet(FacetKind::MinLength, "1")]);
        add(schema, None, builtin(schema, "anySimpleType"), datatype, Some(item))
    }
}

/// Unlike XSD's types of the same names, these allow colons.
fn name_with_role(schema: &mut Schema, role: Role) -> TypeId {
    add(schema, None, builtin(schema, "Name"), SimpleType::name_with_role(role), None)
}

fn add(
    schema: &mut Schema,
    span: Option<Span>,
    base: TypeId,
    datatype: SimpleType,
    item: Option<TypeId>,
) -> TypeId {
    let definition = SimpleDefinition { datatype, item, members: Vec::new() };
    schema.add_type(Type::new(span, Some(base), TypeKind::Simple(definition)))
}

fn builtin(schema: &Schema, name: &str) -> TypeId {
    schema.builtin_type(name).expect("every schema holds the built-in types")
}

fn datatype(schema: &Schema, id: TypeId) -> &SimpleType {
    schema.datatype(id).expect("the types made here are simple")
}

fn facet(kind: FacetKind, value: &str) -> Facet<'_> {
    Facet { kind, value, fixed: false, namespaces: &NoNamespaces }
}
