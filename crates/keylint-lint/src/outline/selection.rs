//! The declarations that one constraint selects, and those that its fields read.

use keylint_datatypes::{Role, SimpleType, Value, ValueSpace};
use keylint_schema::{
    AttributeId, AttributeUse, ElementId, IdentityConstraint, PathUnion, Schema, TypeId, TypeKind,
};
use keylint_source::{Name, Span};

use super::graph::{Way, awaits_derivation, declared_types, types_of};
use super::{Outline, Reached, Walk};

#[derive(Debug)]
pub struct Selection<'s> {
    /// One for each branch of the selector.
    pub walks: Vec<Walk<'s>>,
    /// In order of declaration.
    pub targets: Vec<Target<'s>>,
}

#[derive(Debug)]
pub struct Target<'s> {
    pub element: ElementId,
    pub way: Way,
    pub fields: Vec<Field<'s>>,
}

/// What a field matches under one target.
#[derive(Debug, Default)]
pub struct Field<'s> {
    pub holders: Vec<Holder<'s>>,
    /// It may match something else, whose type is unknown.
    pub is_open: bool,
}

/// An attribute or element that a field matches.
#[derive(Clone, Copy, Debug)]
pub struct Holder<'s> {
    pub site: Site,
    pub name: Name,
    pub span: Span,
    pub type_id: TypeId,
    pub fixed: Option<&'s Value>,
}

/// Two constraints can read the same node only if they share a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    Attribute(ElementId, Name),
    Element(ElementId),
}

impl Site {
    /// The element itself, or the one that has the attribute.
    pub fn element(self) -> ElementId {
        let (Site::Attribute(element, _) | Site::Element(element)) = self;
        element
    }
}

impl<'s> Selection<'s> {
    pub fn new(outline: &Outline<'s>, constraint: &IdentityConstraint) -> Selection<'s> {
        let walks: Vec<_> = (constraint.selector.branches.iter())
            .map(|branch| outline.walk(Reached::origins(&constraint.scopes), branch))
            .collect();
        let selected = walks.iter().flat_map(|walk| &walk.end.elements).copied().collect();
        let target = |Reached { element, way }| {
            let fields = constraint.fields.iter().map(|path| Field::new(outline, element, path));
            Target { element, way, fields: fields.collect() }
        };
        Selection { targets: Reached::merged(selected).into_iter().map(target).collect(), walks }
    }

    /// The selector may match elements about which nothing is known.
    pub fn is_open(&self) -> bool {
        self.walks.iter().any(|walk| walk.is_open)
    }

    /// Every branch of the selector matches a declaration.
    pub fn is_whole(&self) -> bool {
        self.walks.iter().all(|walk| walk.failure().is_none())
    }

    pub fn target(&self, element: ElementId) -> Option<&Target<'s>> {
        let position = self.targets.binary_search_by_key(&element, |target| target.element).ok()?;
        Some(&self.targets[position])
    }

    /// What one field matches under any target.
    pub fn holders(&self, field: usize) -> impl Iterator<Item = &Holder<'s>> + Clone {
        self.targets.iter().flat_map(move |target| &target.fields[field].holders)
    }

    /// All that the field can match is declared, and it does match something.
    pub fn is_known(&self, field: usize) -> bool {
        !self.is_open()
            && self.holders(field).next().is_some()
            && self.targets.iter().all(|target| !target.fields[field].is_open)
    }

    /// The targets that can have a value for every field.
    pub fn qualified(&self) -> impl Iterator<Item = &Target<'s>> + Clone {
        let is_possible = |field: &Field| field.is_open || !field.holders.is_empty();
        self.targets.iter().filter(move |target| target.fields.iter().all(is_possible))
    }

    pub fn sites(&self) -> impl Iterator<Item = Site> {
        self.targets.iter().flat_map(Target::sites)
    }
}

impl<'s> Target<'s> {
    pub fn holders(&self) -> impl Iterator<Item = &Holder<'s>> {
        self.fields.iter().flat_map(|field| &field.holders)
    }

    pub fn sites(&self) -> impl Iterator<Item = Site> {
        self.holders().map(|holder| holder.site)
    }
}

impl<'s> Field<'s> {
    fn new(outline: &Outline<'s>, target: ElementId, path: &PathUnion) -> Field<'s> {
        let (mut field, mut is_leaky) = (Field::default(), false);
        for branch in &path.branches {
            let walk = outline.walk(Reached::origins(&[target]), branch);
            let elements = walk.end.elements.iter();
            field.holders.extend(elements.map(|at| Holder::element(outline.schema, at.element)));
            field.holders.extend(&walk.end.attributes);
            field.is_open |= walk.is_open;
            is_leaky |= walk.is_leaky;
        }
        field.is_open |= is_leaky && field.holders.is_empty();
        field
    }
}

impl<'s> Holder<'s> {
    pub fn element(schema: &'s Schema, id: ElementId) -> Holder<'s> {
        let element = &schema[id];
        let fixed = element.value.as_ref().filter(|value| value.fixed);
        Holder {
            site: Site::Element(id),
            name: element.name,
            span: element.span,
            type_id: element.type_id,
            fixed: fixed.and_then(|fixed| fixed.value.as_ref()),
        }
    }

    pub fn attribute(
        schema: &'s Schema,
        owner: ElementId,
        id: AttributeId,
        used: Option<&'s AttributeUse>,
    ) -> Holder<'s> {
        let attribute = &schema[id];
        let value = used.map_or(&attribute.value, |used| &used.value);
        Holder {
            site: Site::Attribute(owner, attribute.name),
            name: attribute.name,
            span: used.map_or(attribute.span, |used| used.span),
            type_id: attribute.type_id,
            fixed: value
                .as_ref()
                .filter(|value| value.fixed)
                .and_then(|fixed| fixed.value.as_ref()),
        }
    }

    pub fn is_same_as(&self, other: &Holder) -> bool {
        self.site == other.site && self.has_same_values(other)
    }

    pub fn has_same_values(&self, other: &Holder) -> bool {
        self.type_id == other.type_id && self.fixed == other.fixed
    }

    pub fn is_id(&self, schema: &Schema) -> bool {
        schema.datatype(self.type_id).is_some_and(|datatype| datatype.role() == Some(Role::Id))
    }

    pub fn is_nillable(&self, schema: &Schema) -> bool {
        matches!(self.site, Site::Element(id) if schema[id].nillable)
    }

    /// False for an element that has child elements, mixed or empty content whatever its type.
    pub fn may_have_value(&self, schema: &Schema) -> bool {
        let Site::Element(id) = self.site else { return true };
        let is_possible = |id: TypeId| {
            schema.datatype(id).is_some()
                || id == schema.any_type
                || matches!(schema[id].kind, TypeKind::Unresolved)
        };
        is_possible(self.type_id) && schema[id].alternatives.is_empty()
            || types_of(schema, id).any(is_possible)
            || declared_types(schema, id).any(|id| awaits_derivation(schema, id))
    }

    pub fn datatype(&self, schema: &'s Schema) -> Option<&'s SimpleType> {
        schema.datatype(self.type_id)
    }

    /// At least the values that it can have, or `None` if they are unknown.
    pub fn space(&self, schema: &Schema) -> Option<ValueSpace> {
        let datatype = schema.datatype(self.type_id)?;
        match (self.fixed, self.site) {
            // `xsi:type` can read the same text as a value of another primitive.
            (_, Site::Element(_)) if self.has_no_primitive(schema) => None,
            (Some(value), _) => Some(ValueSpace::of([value.clone()])),
            (None, _) => Some(datatype.space().clone()),
        }
    }

    fn has_no_primitive(&self, schema: &Schema) -> bool {
        schema.datatype(self.type_id).is_some_and(|datatype| {
            datatype.primitive().is_none()
                && datatype.item().is_none()
                && datatype.members().is_empty()
        })
    }
}
