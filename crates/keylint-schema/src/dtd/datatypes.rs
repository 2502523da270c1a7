//! The simple types of attributes and text. Each is made once, however often it is used.

use std::mem::discriminant;

use keylint_datatypes::{FacetKind, Role, SimpleType};
use keylint_source::dtd::AttributeKind;
use keylint_source::{Span, Symbol};

use super::Builder;
use crate::model::{SimpleDefinition, Type, TypeId, TypeKind};

impl Builder<'_> {
    pub(super) fn keyword_type(&mut self, kind: &AttributeKind) -> TypeId {
        if let Some(&known) = self.keyword_types.get(&discriminant(kind)) {
            return known;
        }
        let id = match kind {
            AttributeKind::Cdata => self.builtin("string"),
            AttributeKind::Id => self.name_with_role(Role::Id),
            AttributeKind::IdRef => self.name_with_role(Role::IdRef),
            AttributeKind::Entity => self.name_with_role(Role::Entity),
            AttributeKind::IdRefs => self.list_of(&AttributeKind::IdRef),
            AttributeKind::Entities => self.list_of(&AttributeKind::Entity),
            AttributeKind::NmTokens => self.builtin("NMTOKENS"),
            AttributeKind::NmToken | AttributeKind::Notation(_) | AttributeKind::Enumeration(_) => {
                self.builtin("NMTOKEN")
            }
        };
        self.keyword_types.insert(discriminant(kind), id);
        id
    }

    pub(super) fn enumeration_type(&mut self, values: Vec<Symbol>, span: Span) -> TypeId {
        if let Some(&known) = self.enumeration_types.get(&values) {
            return known;
        }
        let (base, texts) =
            (self.builtin("NMTOKEN"), Vec::from_iter(values.iter().map(|v| v.as_str())));
        let datatype = self.datatype(base).with_plain_facets(FacetKind::Enumeration, &texts);
        let id = self.add_simple(Some(span), base, datatype, None);
        *self.enumeration_types.entry(values).or_insert(id)
    }

    fn list_of(&mut self, item: &AttributeKind) -> TypeId {
        let item = self.keyword_type(item);
        let list =
            SimpleType::list(self.datatype(item)).with_plain_facets(FacetKind::MinLength, &["1"]);
        self.add_simple(None, self.builtin("anySimpleType"), list, Some(item))
    }

    /// Unlike XSD's types of the same names, these allow colons.
    fn name_with_role(&mut self, role: Role) -> TypeId {
        self.add_simple(None, self.builtin("Name"), SimpleType::name_with_role(role), None)
    }

    fn add_simple(
        &mut self,
        span: Option<Span>,
        base: TypeId,
        datatype: SimpleType,
        item: Option<TypeId>,
    ) -> TypeId {
        let definition = SimpleDefinition { datatype, item, members: Vec::new() };
        self.schema.add_type(Type::new(span, Some(base), TypeKind::Simple(definition)))
    }

    fn builtin(&self, name: &str) -> TypeId {
        self.schema.builtin_type(name).expect("every schema holds the built-in types")
    }

    fn datatype(&self, id: TypeId) -> &SimpleType {
        self.schema.datatype(id).expect("the types made here are simple")
    }
}
