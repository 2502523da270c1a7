//! Links substitution groups, and checks each member against its head (`e-props-correct`).

use keylint_budget::with_stack;

use super::{Builder, derivations};
use crate::model::{Derivations, ElementId};
use crate::xsd::syntax::{Property, Tag};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Closed,
}

impl Builder<'_> {
    pub(super) fn link_substitution_groups(&mut self) {
        let mut visits = vec![Visit::New; self.elements.len()];
        for id in self.schema.element_ids() {
            self.link_heads(id, &mut visits);
        }
        let mut last_member = vec![None; self.elements.len()];
        let mut pending = Vec::new();
        for member in self.schema.element_ids() {
            let element = &self.schema[member];
            if !element.is_abstract {
                pending.extend_from_slice(&element.heads);
            }
            while let Some(head) = pending.pop() {
                if last_member[head.index()].replace(member) == Some(member) {
                    continue;
                }
                pending.extend_from_slice(&self.schema[head].heads);
                let (is_allowed, steps) = self.may_substitute(member, head);
                if !self.limits.spend(1 + steps / 16, self.schema[member].span) {
                    return;
                }
                if is_allowed {
                    self.schema.elements[head.index()].substitutes.push(member);
                }
            }
        }
    }

    /// Sets an element's heads, and its type if it takes that of its first head.
    fn link_heads(&mut self, id: ElementId, visits: &mut [Visit]) {
        let site = self.elements[id.index()];
        if visits[id.index()] != Visit::New || !site.node.has(Property::SubstitutionGroup) {
            return;
        }
        visits[id.index()] = Visit::Open;
        let mut has_type = site.node.has(Property::Type) || site.node.child(Tag::is_type).is_some();
        let names = site.node.qnames(Property::SubstitutionGroup);
        for &name in names.unwrap_or_default() {
            let mut head = self.element_named(site, Property::SubstitutionGroup, site.adopt(name));
            if head.is_some_and(|head| visits[head.index()] == Visit::Open) {
                let message = format!(
                    "element `{}` is in its own substitution group",
                    self.schema[id].name.local
                );
                self.report.invalid(site.node.span_of(Property::SubstitutionGroup), message);
                head = None;
            }
            if let Some(head) = head {
                with_stack(|| self.link_heads(head, visits));
            }
            if !std::mem::replace(&mut has_type, true) {
                let inherited = head.map(|head| self.schema[head].type_id);
                self.schema.elements[id.index()].type_id =
                    inherited.unwrap_or_else(|| self.unresolved_type(None));
            }
            if let Some(head) = head {
                self.check_member_type(id, head);
                self.schema.elements[id.index()].heads.push(head);
            }
        }
        visits[id.index()] = Visit::Closed;
    }

    fn check_member_type(&mut self, member: ElementId, head: ElementId) {
        let schema = &*self.schema;
        let (own, wanted) = (schema[member].type_id, schema[head].type_id);
        if schema.may_derive_from(own, wanted, derivations(self.elements[head.index()].forbidden()))
        {
            return;
        }
        let reason = if schema.may_derive_from(own, wanted, Derivations::default()) {
            "the head's `final` forbids the way that its type is derived".to_owned()
        } else {
            format!(
                "{} is not derived from {}",
                schema.describe_type(own),
                schema.describe_type(wanted)
            )
        };
        let message = format!(
            "`{}` cannot substitute for `{}`: {reason}",
            schema[member].name.local, schema[head].name.local
        );
        self.report
            .invalid(
                self.elements[member.index()].node.span_of(Property::SubstitutionGroup),
                message,
            )
            .label(schema[head].span, "the head of the group");
    }

    /// Applies the `block` of the head, and of the types from the head's down to the member's base.
    /// Also gives the number of types that it went through.
    fn may_substitute(&self, member: ElementId, head: ElementId) -> (bool, usize) {
        let schema = &*self.schema;
        let (own, wanted) = (schema[member].type_id, schema[head].type_id);
        let (mut blocked, mut steps) = (schema[head].block, 0);
        for id in schema.ancestry(own).take_while(|&id| id != wanted) {
            blocked = schema[id].base.map_or(blocked, |base| blocked.union(schema[base].block));
            steps += 1;
        }
        // A member of the wrong type is reported, and stays a member.
        let is_blocked = (blocked.extension || blocked.restriction)
            && !schema.may_derive_from(own, wanted, blocked)
            && schema.is_derived_from(own, wanted, Derivations::default());
        (!blocked.substitution && !is_blocked, steps)
    }
}
