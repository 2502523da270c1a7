//! The declarations that one constraint selects, and those that its fields read: what XSD calls the
//! target node set and the qualified node set (`cvc-identity-constraint`), on declarations.

use keylint_datatypes::{Role, SimpleType, Value, ValueSpace};
use keylint_schema::{
    AttributeId, AttributeUse, Body, ElementId, IdentityConstraint, NameTest, Path, PathUnion,
    Schema, Step, TypeId, ValueConstraint,
};
use keylint_source::{Name, Span};

use super::graph::{PathFlags, declared_types, types_of};
use super::{Depth, Outline, Proviso, Reached, Walk};

/// What the paths of one constraint match.
#[derive(Debug)]
pub struct Selection<'s> {
    /// One for each branch of the selector.
    pub walks: Vec<Walk<'s>>,
    /// In order of declaration.
    pub targets: Vec<Target<'s>>,
}

/// An element that the selector matches.
#[derive(Debug)]
pub struct Target<'s> {
    pub element: ElementId,
    pub flags: PathFlags,
    pub fields: Vec<Field<'s>>,
}

/// What a field matches under one target.
#[derive(Debug, Default)]
pub struct Field<'s> {
    pub matches: Vec<FieldMatch<'s>>,
    /// It may match something else, whose type is unknown.
    pub is_open: bool,
    pub proviso: Proviso,
}

/// An attribute or element that a field matches.
#[derive(Clone, Copy, Debug)]
pub struct FieldMatch<'s> {
    pub node: DeclaredNode,
    pub name: Name,
    pub span: Span,
    pub type_id: TypeId,
    pub fixed: Option<&'s Value>,
}

/// An element, or an attribute on one. Constraints can read the same node only if they share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DeclaredNode {
    Attribute(ElementId, Name),
    Element(ElementId),
}

impl DeclaredNode {
    /// The element itself, or the one that has the attribute.
    pub fn element(self) -> ElementId {
        let (DeclaredNode::Attribute(element, _) | DeclaredNode::Element(element)) = self;
        element
    }
}

impl<'s> Selection<'s> {
    pub fn new(outline: &Outline<'s>, constraint: &IdentityConstraint) -> Selection<'s> {
        let walks: Vec<_> = (constraint.selector.branches.iter())
            .map(|branch| outline.walk(Reached::origins(&constraint.scopes), branch))
            .collect();
        let selected = walks.iter().flat_map(|walk| &walk.end.elements).copied().collect();
        let target = |Reached { element, flags }| {
            let fields = constraint.fields.iter().map(|path| Field::new(outline, element, path));
            Target { element, flags, fields: fields.collect() }
        };
        Selection { targets: Reached::merged(selected).into_iter().map(target).collect(), walks }
    }

    /// The selector may match elements about which nothing is known.
    pub fn is_open(&self) -> bool {
        self.walks.iter().any(|walk| walk.is_open)
    }

    /// Every branch of the selector matches a declaration.
    pub fn has_no_dead_branch(&self) -> bool {
        self.walks.iter().all(|walk| walk.failure().is_none())
    }

    pub fn target(&self, element: ElementId) -> Option<&Target<'s>> {
        let position = self.targets.binary_search_by_key(&element, |target| target.element).ok()?;
        Some(&self.targets[position])
    }

    /// The targets that a content model names, rather than a wildcard admits.
    pub fn declared_targets(&self) -> impl Iterator<Item = &Target<'s>> {
        self.targets.iter().filter(|target| !target.flags.via_wildcard)
    }

    /// The elements that the selector passes or ends on, sorted for each step.
    pub fn steps(&self) -> impl Iterator<Item = &Vec<Reached>> {
        self.walks.iter().flat_map(|walk| walk.step_origins.iter().chain([&walk.end.elements]))
    }

    /// What one field matches under any target.
    pub fn matches(&self, field: usize) -> impl Iterator<Item = &FieldMatch<'s>> + Clone {
        self.targets.iter().flat_map(move |target| &target.fields[field].matches)
    }

    /// All that the field can match is declared, and it does match something.
    pub fn is_known(&self, field: usize) -> bool {
        !self.is_open()
            && self.matches(field).next().is_some()
            && self.targets.iter().all(|target| !target.fields[field].is_open)
    }

    /// Where the selector, or a field below it, can match more than was found.
    pub fn proviso(&self, fields: impl IntoIterator<Item = usize> + Clone) -> Proviso {
        let below = |target: &'_ Target| {
            let each = fields.clone().into_iter().map(|field| target.fields[field].proviso);
            each.fold(Proviso::NONE, Proviso::and)
        };
        let walks = self.walks.iter().map(|walk| walk.proviso);
        walks.chain(self.targets.iter().map(below)).fold(Proviso::NONE, Proviso::and)
    }

    /// The targets that can have a value for every field.
    pub fn qualified(&self) -> impl Iterator<Item = &Target<'s>> + Clone {
        let is_possible = |field: &Field| field.is_open || !field.matches.is_empty();
        self.targets.iter().filter(move |target| target.fields.iter().all(is_possible))
    }

    pub fn nodes(&self) -> impl Iterator<Item = DeclaredNode> {
        self.targets.iter().flat_map(Target::nodes)
    }
}

impl<'s> Outline<'s> {
    /// The attributes and children of an element that can have a simple value.
    pub fn values_inside(&self, element: ElementId) -> Vec<FieldMatch<'s>> {
        let origin = Reached::origins(&[element]);
        let mut inside = self.attributes(&origin, NameTest::Any, Depth::Children).attributes;
        let children = self.children(element).elements.iter();
        inside.extend(children.map(|child| FieldMatch::element(self.schema, child.element)));
        inside.retain(|inner| inner.may_have_value(self.schema));
        inside
    }

    /// The declarations that a field can match, with all of a fitting name if its paths enter
    /// wildcard content: `xsi:type` can put any local declaration there.
    pub fn matches_by_name(
        &self,
        constraint: &IdentityConstraint,
        selection: &Selection<'s>,
        field: usize,
    ) -> Vec<FieldMatch<'s>> {
        let (schema, path) = (self.schema, &constraint.fields[field]);
        let ends_at = |union: &PathUnion, is_attribute: bool, name: Name| {
            union.branches.iter().any(|branch| match branch.steps.last() {
                Some(last) => last.is_attribute == is_attribute && last.test.matches(name),
                None => branch.descendant && !is_attribute,
            })
        };
        let mut matches: Vec<FieldMatch> = selection.matches(field).copied().collect();
        if selection.walks.iter().any(|walk| walk.proviso.wildcard_content) {
            let targets = schema.element_ids().filter(|&id| {
                ends_at(&constraint.selector, false, schema[id].name)
                    && selection.target(id).is_none()
            });
            matches.extend(targets.flat_map(|id| Field::new(self, id, path).matches));
        }
        let mut targets = selection.targets.iter();
        if let Some(target) = targets.find(|target| target.fields[field].proviso.wildcard_content) {
            let elements = schema.element_ids().filter(|&id| ends_at(path, false, schema[id].name));
            matches.extend(elements.map(|id| FieldMatch::element(schema, id)));
            let attributes =
                schema.attribute_ids().filter(|&id| ends_at(path, true, schema[id].name));
            let on_target = |id| FieldMatch::attribute(schema, target.element, id, None);
            matches.extend(attributes.map(on_target));
        }
        matches
    }
}

impl<'s> Target<'s> {
    pub fn matches(&self) -> impl Iterator<Item = &FieldMatch<'s>> {
        self.fields.iter().flat_map(|field| &field.matches)
    }

    pub fn nodes(&self) -> impl Iterator<Item = DeclaredNode> {
        self.matches().map(|matched| matched.node)
    }
}

impl<'s> Field<'s> {
    fn new(outline: &Outline<'s>, target: ElementId, path: &PathUnion) -> Field<'s> {
        let (schema, mut field, mut may_match_undeclared) =
            (outline.schema, Field::default(), false);
        for branch in &path.branches {
            let walk = outline.walk(Reached::origins(&[target]), branch);
            let elements = walk.end.elements.iter();
            field.matches.extend(elements.map(|at| FieldMatch::element(schema, at.element)));
            field.matches.extend(&walk.end.attributes);
            field.is_open |= walk.is_open;
            field.proviso = field.proviso.and(walk.proviso);
            may_match_undeclared |= walk.may_match_undeclared;
        }
        field.is_open |= may_match_undeclared && field.matches.is_empty();
        field
    }
}

impl<'s> FieldMatch<'s> {
    pub fn element(schema: &'s Schema, id: ElementId) -> FieldMatch<'s> {
        let element = &schema[id];

        FieldMatch {
            node: DeclaredNode::Element(id),
            name: element.name,
            span: element.span,
            type_id: element.type_id,
            fixed: fixed_value(&element.value),
        }
    }

    pub fn attribute(
        schema: &'s Schema,
        owner: ElementId,
        id: AttributeId,
        used: Option<&'s AttributeUse>,
    ) -> FieldMatch<'s> {
        let attribute = &schema[id];

        FieldMatch {
            node: DeclaredNode::Attribute(owner, attribute.name),
            name: attribute.name,
            span: used.map_or(attribute.span, |used| used.span),
            type_id: attribute.type_id,
            fixed: fixed_value(used.map_or(&attribute.value, |used| &used.value)),
        }
    }

    /// The path to it from the element that has it.
    pub fn path(&self) -> Path {
        let (span, test) = (self.span, NameTest::Name(self.name));
        let is_attribute = matches!(self.node, DeclaredNode::Attribute(..));
        Path { span, descendant: false, steps: vec![Step { span, is_attribute, test }] }
    }

    pub fn is_same_as(&self, other: &FieldMatch) -> bool {
        self.node == other.node && self.has_same_values(other)
    }

    pub fn has_same_values(&self, other: &FieldMatch) -> bool {
        self.type_id == other.type_id && self.fixed == other.fixed
    }

    pub fn is_id(&self, schema: &Schema) -> bool {
        self.has_role(schema, Role::Id)
    }

    pub fn has_role(&self, schema: &Schema, role: Role) -> bool {
        schema.datatype(self.type_id).is_some_and(|datatype| datatype.role() == Some(role))
    }

    pub fn is_nillable(&self, schema: &Schema) -> bool {
        matches!(self.node, DeclaredNode::Element(id) if schema[id].nillable)
    }

    /// False for an element that has child elements, mixed or empty content whatever its type.
    pub fn may_have_value(&self, schema: &Schema) -> bool {
        let DeclaredNode::Element(id) = self.node else { return true };
        let is_possible = |id: TypeId| {
            id == schema.any_type || matches!(schema.body(id, None), Body::Simple(_) | Body::Unread)
        };
        is_possible(self.type_id) && schema[id].alternatives.is_empty()
            || types_of(schema, id).any(is_possible)
            || declared_types(schema, id)
                .any(|id| schema.awaits_derivation(id) || schema.may_have_unread_derivations(id))
    }

    pub fn datatype(&self, schema: &'s Schema) -> Option<&'s SimpleType> {
        schema.datatype(self.type_id)
    }

    /// At least the values that it can have, or `None` if they are unknown.
    pub fn space(&self, schema: &Schema) -> Option<ValueSpace> {
        let DeclaredNode::Element(id) = self.node else {
            let rule = schema.value_rule(self.type_id, None);
            let fixed = self.fixed.filter(|_| !rule.assertions_choose_member());
            return fixed.map(|value| ValueSpace::of([value.clone()])).or_else(|| rule.space());
        };
        let (value, mut spaces) = (schema[id].value.as_ref(), Vec::new());
        for typing in schema.typings(Some(id)) {
            if typing.declared == schema.any_type || schema.awaits_derivation(typing.declared) {
                return None;
            }
            for governing in schema.governing_types(typing.declared, typing.block) {
                let rule = match schema.body(governing.id, value) {
                    Body::Simple(rule) => rule,
                    Body::Unread => return None,
                    Body::Empty | Body::Elements { .. } | Body::FixedText(_) => continue,
                };
                spaces.push(rule.space()?);
                // What derives from an atomic type only narrows it, unless it rereads a fixed literal.
                let is_atomic = rule.datatype().is_some_and(|own| own.primitive().is_some());
                if is_atomic && !governing.is_named && self.fixed.is_none() {
                    break;
                }
            }
        }
        union_of(spaces)
    }
}

/// Past this many steps a union has wider bounds, and is still a superset.
const UNION_STEPS: u64 = 2_000_000;

/// At least the values of all the spaces. `None` if there is no space.
pub fn union_of(spaces: Vec<ValueSpace>) -> Option<ValueSpace> {
    let all = || spaces.into_iter().reduce(|all, space| all.union(&space));
    keylint_budget::at_most(UNION_STEPS, all)
}

fn fixed_value(constraint: &Option<ValueConstraint>) -> Option<&Value> {
    constraint.as_ref().filter(|constraint| constraint.fixed)?.value.as_ref()
}
