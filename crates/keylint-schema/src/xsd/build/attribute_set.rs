//! The attributes of a complex type or an attribute group, with groups expanded and bases applied
//! (`ct-props-correct`, `ag-props-correct`).

use keylint_budget::with_stack;
use keylint_datatypes::Role;
use keylint_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Builder, Component, Site};
use crate::model::{
    AttributeUse, ComplexType, Content, Derivation, TypeId, Wildcard, WildcardId, wildcard,
};
use crate::xsd::check::Claim;
use crate::xsd::definitions::Space;
use crate::xsd::syntax::{Property, Tag};

/// The attributes of a type or a group as they are written.
#[derive(Default)]
pub struct AttributeGroup {
    uses: Vec<AttributeUse>,
    prohibited: Vec<Name>,
    wildcard: Option<WildcardId>,
    /// Indices of definitions. In XSD 1.1 they may form a cycle.
    groups: Vec<usize>,
    is_incomplete: bool,
    /// The references that failed.
    unresolved: Vec<Span>,
}

impl<'a> Builder<'a> {
    /// Reads a named group. False if it is being read, and so contains itself.
    pub(super) fn attribute_group(&mut self, index: usize) -> bool {
        if let Component::Pending = self.components[index] {
            self.components[index] = Component::Building;
            let group = with_stack(|| self.written_attributes(self.site(index)));
            self.components[index] = Component::AttributeGroup(self.attribute_groups.len());
            self.attribute_groups.push(group);
        }
        !matches!(self.components[index], Component::Building)
    }

    /// Finds the faults of each group, whether or not a type uses it.
    pub(super) fn check_attribute_groups(&mut self) {
        for (index, definition) in self.definitions.all.iter().enumerate() {
            let Component::AttributeGroup(at) = self.components[index] else { continue };
            let span = definition.node.span();
            let alone = |index| AttributeGroup { groups: vec![index], ..AttributeGroup::default() };
            let derived = self.expand(alone(index), span);
            self.check_one_id(&derived.attributes);
            let Some(original) = definition.original else { continue };
            let references =
                self.attribute_groups[at].groups.iter().filter(|&&g| g == original).count();
            if references == 0 {
                let sides = Box::new([derived, self.expand(alone(original), span)]);
                self.claims.push(Claim::RedefinedAttributes { span, sides });
            } else if references > 1 {
                self.report
                    .invalid(span, "a redefined attribute group can refer to itself only once");
            }
        }
    }

    /// A complex type with the attributes inside `body` and those of `base`, and no content.
    pub(super) fn attributes_of_type(
        &mut self,
        site: Site<'a>,
        body: Site<'a>,
        derivation: Derivation,
        base: TypeId,
    ) -> ComplexType {
        let mut written = self.written_attributes(body);
        let defaults = site.at(site.document.root).qname(Property::DefaultAttributes);
        if let Some(name) =
            defaults.filter(|_| site.node.boolean(Property::DefaultAttributesApply) != Some(false))
        {
            let group = self.definitions.find(Space::AttributeGroup, name);
            written.is_incomplete |= group.is_none();
            written.groups.extend(group);
        }
        let prohibited = std::mem::take(&mut written.prohibited);
        let span = body.node.span();
        let mut own = self.expand(written, span);
        if self.schema.is_unresolved(base) {
            own.has_unresolved_attributes = true;
            own.unresolved_references.push(span);
        }
        self.inherit_attributes(&mut own, derivation, base, &prohibited, span);
        self.check_one_id(&own.attributes);
        own
    }

    fn written_attributes(&mut self, site: Site<'a>) -> AttributeGroup {
        let mut group = AttributeGroup {
            is_incomplete: site.node.is_incomplete(),
            ..AttributeGroup::default()
        };
        for child in site.children() {
            match child.node.tag() {
                Tag::Attribute => match self.attribute_use(child) {
                    Some(usage) if child.node.text(Property::Use) == Some("prohibited") => {
                        group.prohibited.push(self.schema[usage.attribute].name);
                    }
                    Some(usage) => group.uses.push(usage),
                    None => group.unresolved.push(child.node.span()),
                },
                Tag::AttributeGroup => {
                    let is_missing = self.refer_to_group(child, &mut group).is_none();
                    group.unresolved.extend(is_missing.then(|| child.node.span()));
                }
                Tag::AnyAttribute => group.wildcard = Some(self.wildcard(child)),
                _ => {}
            }
        }
        group
    }

    fn refer_to_group(&mut self, site: Site<'a>, owner: &mut AttributeGroup) -> Option<()> {
        let name = site.qname(Property::Ref)?;
        if let Some(uses) = self.predefined_attribute_group(name) {
            owner.uses.extend(uses);
            return Some(());
        }
        let index = self.resolve(site, Property::Ref, Space::AttributeGroup, name)?;
        if !self.attribute_group(index) && !self.is_xsd11() {
            let message = format!("attribute group `{}` contains itself", name.local);
            self.report.invalid(site.node.span_of(Property::Ref), message);
        }
        owner.groups.push(index);
        Some(())
    }

    /// Gathers the attributes of all the groups that `written` leads to.
    fn expand(&mut self, written: AttributeGroup, span: Span) -> ComplexType {
        let AttributeGroup { mut uses, mut is_incomplete, mut unresolved, .. } = written;
        let (mut wildcards, mut pending) = (Vec::from_iter(written.wildcard), written.groups);
        let mut seen = FxHashSet::default();
        pending.reverse();
        while let Some(index) = pending.pop() {
            let Component::AttributeGroup(at) = self.components[index] else { continue };
            let group = &self.attribute_groups[at];
            if seen.insert(at)
                && self.limits.spend(1 + group.uses.len() + group.unresolved.len(), span)
            {
                uses.extend_from_slice(&group.uses);
                wildcards.extend(group.wildcard);
                pending.extend(group.groups.iter().rev());
                is_incomplete |= group.is_incomplete;
                unresolved.extend_from_slice(&group.unresolved);
            }
        }
        self.drop_duplicates(&mut uses);
        let attribute_wildcard = wildcards
            .into_iter()
            .reduce(|left, right| self.combine(wildcard::intersection, left, right, span));
        ComplexType {
            content: Content::Empty,
            attributes: uses,
            attribute_wildcard,
            has_unresolved_attributes: is_incomplete || !unresolved.is_empty(),
            unresolved_references: unresolved,
        }
    }

    fn inherit_attributes(
        &mut self,
        own: &mut ComplexType,
        derivation: Derivation,
        base: TypeId,
        prohibited: &[Name],
        span: Span,
    ) {
        let Some(base) = self.schema.complex_type(base) else { return };
        if !self.limits.spend(base.attributes.len() + base.unresolved_references.len(), span) {
            return;
        }
        own.has_unresolved_attributes |= base.has_unresolved_attributes;
        own.unresolved_references.extend_from_slice(&base.unresolved_references);
        if base.attributes.is_empty() && derivation == Derivation::Restriction {
            return;
        }
        let (mut uses, base_wildcard) = (base.attributes.clone(), base.attribute_wildcard);
        if derivation == Derivation::Restriction {
            let name = |usage: &AttributeUse| self.schema[usage.attribute].name;
            let replaced: FxHashSet<_> =
                own.attributes.iter().map(name).chain(prohibited.iter().copied()).collect();
            uses.retain(|usage| !replaced.contains(&name(usage)));
            uses.append(&mut own.attributes);
        } else {
            if !own.attributes.is_empty() {
                uses.append(&mut own.attributes);
                self.drop_duplicates(&mut uses);
            }
            own.attribute_wildcard = match (own.attribute_wildcard, base_wildcard) {
                (Some(own), Some(base)) => Some(self.combine(wildcard::union, own, base, span)),
                (own, base) => own.or(base),
            };
        }
        own.attributes = uses;
    }

    pub(super) fn combine(
        &mut self,
        operation: fn(&Wildcard, &Wildcard) -> Wildcard,
        left: WildcardId,
        right: WildcardId,
        span: Span,
    ) -> WildcardId {
        let (left, right) = (&self.schema[left], &self.schema[right]);
        let result = operation(left, right);
        let is_expressible = wildcard::is_expressible_in_xsd10;
        if !self.is_xsd11()
            && !is_expressible(&result)
            && is_expressible(left)
            && is_expressible(right)
        {
            self.report
                .invalid(span, "these attribute wildcards combine into a set of namespaces that XSD 1.0 cannot express")
                .label(left.span, "one wildcard")
                .label(right.span, "the other");
        }
        self.schema.add_wildcard(result)
    }

    /// Keeps the first use of each name. One use that arrives by two ways is no fault.
    fn drop_duplicates(&mut self, uses: &mut Vec<AttributeUse>) {
        if uses.len() < 2 {
            return;
        }
        let mut first_uses = FxHashMap::with_capacity_and_hasher(uses.len(), Default::default());
        uses.retain(|usage| {
            let name = self.schema[usage.attribute].name;
            let Some(&first) = first_uses.get(&name) else {
                first_uses.insert(name, usage.span);
                return true;
            };
            if first != usage.span {
                let (span, other) = if usage.span == Span::default() {
                    (first, usage.span)
                } else {
                    (usage.span, first)
                };
                let message = format!(
                    "attribute `{}` is declared twice for one element",
                    self.schema.display_name(name)
                );
                self.report.invalid(span, message).label(other, "also declared here");
            }
            false
        });
    }

    fn check_one_id(&mut self, uses: &[AttributeUse]) {
        let schema = &*self.schema;
        let is_id = |usage: &&AttributeUse| {
            schema
                .datatype(schema[usage.attribute].type_id)
                .is_some_and(|datatype| datatype.role() == Some(Role::Id))
        };
        let mut ids =
            uses.iter().filter(is_id).map(|usage| (usage.span, schema[usage.attribute].name));
        if !self.is_xsd11()
            && let (Some(first), Some(second)) = (ids.next(), ids.next())
        {
            let (first, second) = (first.min(second), first.max(second));
            let (one, other) = (schema.display_name(first.1), schema.display_name(second.1));
            self.report
                .invalid(second.0, format!("in XSD 1.0 an element can have one ID attribute, not both `{one}` and `{other}`"))
                .label(first.0, "the other ID");
        }
    }
}
