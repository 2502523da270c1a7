//! The attributes of two types (`cvc-complex-type.2` to `.4`).

use keylint_datatypes::{Role, Version};
use keylint_schema::{Attribute, AttributeAssessment, AttributeUse, Process, Schema, TypeId};
use keylint_source::{Name, Span};
use rustc_hash::FxHashSet;

use super::Walk;
use super::simple::{Holder, Text};
use crate::change::{Change, Kind};
use crate::graph::PairId;
use crate::naming::NameKind;
use crate::obligation::{Cause, Effect, Evidence, Obligation, Slot};
use crate::versions::Versions;

/// What a type says about attributes of one name.
#[derive(Clone, Copy)]
struct Admission<'a> {
    by: By,
    holder: Holder<'a>,
    is_required: bool,
    is_inheritable: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum By {
    Use,
    /// XSD itself declares it.
    Instance,
    Wildcard(Process),
    /// A wildcard, for a namespace that could not be read.
    Unread(Process),
}

impl<'a> Walk<'a> {
    pub(super) fn attributes(&mut self, pair: PairId, types: [TypeId; 2]) {
        let Versions { old, new, naming, .. } = self.versions;
        if !self.lack_same_attributes(types) {
            let message = format!("the attributes of {} may have changed", self.subject(pair));
            let evidence = Evidence::Beyond("some of them are not loaded");
            return self.report(pair, evidence, Kind::Attribute, message);
        }
        let mut names: Vec<Name> = declared_names(old, types[0]).collect();
        names.extend(
            declared_names(new, types[1]).map(|name| naming.backward(name, NameKind::Attribute)),
        );
        let steps = 1 + names.len() as u64 / 16;
        if old.complex_type(types[0]).is_some_and(|complex| complex.attribute_wildcard.is_some()) {
            names.extend(&self.versions.alphabet(NameKind::Attribute).names);
        }
        let mut seen = FxHashSet::default();
        let mut wild_ids = Vec::new();
        for name in names.into_iter().filter(|&name| seen.insert(name)) {
            if keylint_budget::spend(steps).is_err() {
                return;
            }
            let renamed = naming.forward(name, NameKind::Attribute);
            let sides = [admission(old, types[0], name), admission(new, types[1], renamed)];
            let is_hint = Schema::LOCATION_HINTS.contains(&name.local.as_str())
                || Schema::LOCATION_HINTS.contains(&renamed.local.as_str());
            let is_instance = sides.iter().flatten().any(|side| side.by == By::Instance);
            // A DTD has to declare what is no attribute to an XSD.
            if naming.is_namespace_declaration(name)
                || naming.crosses_languages() && is_instance && is_hint
            {
                continue;
            }
            self.attribute(pair, name, sides);
            if let [Some(before), Some(after)] = sides
                && after.is_wild_id()
            {
                wild_ids.push((name, before.is_wild_id()));
            }
        }
        self.single_id(pair, types, &wild_ids);
    }

    /// The same references that failed stand for the same attributes.
    fn lack_same_attributes(&self, types: [TypeId; 2]) -> bool {
        let references = [0, 1].map(|side| {
            let complex = self.versions.both()[side].complex_type(types[side]);
            complex.filter(|t| t.has_unresolved_attributes).map(|t| &t.unresolved_references)
        });
        let [Some(before), Some(after)] = references else { return references == [None; 2] };
        let is_alike = |(&before, &after)| self.versions.is_written_alike([before, after]);
        before.len() == after.len() && before.iter().zip(after).all(is_alike)
    }

    fn attribute(&mut self, pair: PairId, name: Name, sides: [Option<Admission<'a>>; 2]) {
        let (slot, old) = (Slot::Attribute(name), self.versions.old);
        let [was_required, is_required] = sides.map(|side| side.is_some_and(|s| s.is_required));
        let implied = [0, 1].map(|side| {
            let absent = Holder::untyped(self.versions.both()[side], None);
            sides[side].filter(|s| s.by == By::Use && !s.is_required).map_or(absent, |s| s.holder)
        });
        let defaults = implied.map(|holder| holder.rule()?.default_value());
        let (shown, subject) = (|| old.display_name(name), |walk: &Self| walk.subject(pair));
        if is_required && !was_required {
            let message = format!("{} now requires the attribute `{}`", subject(self), shown());
            let evidence = Evidence::Unwritten(slot, defaults[0].clone());
            self.report_attribute(pair, sides, evidence, message);
        } else if !was_required {
            self.defaulted(pair, slot, implied, defaults);
        }

        let inherited = [0, 1].map(|side| {
            let default = implied[side].value.map(|value| &value.lexical);
            sides[side].filter(|s| s.is_inheritable).map(|_| default.filter(|_| !was_required))
        });
        if inherited[0] != inherited[1] && (sides[0].is_some() || inherited[1] != Some(None)) {
            self.inherited_differently.insert(name);
        }

        let Some(before) = sides[0] else { return };
        let Some(after) = sides[1] else {
            let message = match before.by {
                By::Use | By::Instance => {
                    format!("{} no longer allows the attribute `{}`", subject(self), shown())
                }
                By::Wildcard(_) | By::Unread(_) => format!(
                    "{} no longer allows other attributes, such as `{}`",
                    subject(self),
                    shown()
                ),
            };
            return self.report_attribute(pair, sides, Evidence::Attributes(vec![name]), message);
        };
        let holders = [before.holder, after.holder];
        match (before.by, after.by) {
            (By::Unread(was), By::Unread(now)) if now <= was => {}
            (By::Instance, By::Instance) => {}
            // Under an XSD these two have an effect that they lack under a DTD.
            (By::Unread(_), By::Use | By::Wildcard(_)) | (_, By::Unread(_) | By::Instance)
                if after.by != By::Instance || self.versions.naming.crosses_languages() =>
            {
                let message =
                    format!("{} is checked in another way", self.slot_subject(pair, slot));
                self.report_attribute(pair, sides, Evidence::Attributes(vec![name]), message);
            }
            (was, now) => {
                match [was, now].map(|by| by == By::Wildcard(Process::Skip)) {
                    [false, true] => self.change_tree(pair, slot, Effect::Hidden),
                    [true, false] => self.change_tree(pair, slot, Effect::Revealed),
                    [true, true] | [false, false] => {}
                }
                self.values(pair, slot, holders);
            }
        }
    }

    /// In XSD 1.0, an ID attribute that a wildcard admits must be the element's only one, and the
    /// type may declare none (`cvc-complex-type.5`). `wild_ids` are the old names that are such IDs
    /// now, each with whether it was one before.
    fn single_id(&mut self, pair: PairId, types: [TypeId; 2], wild_ids: &[(Name, bool)]) {
        let schemas = self.versions.both();
        if wild_ids.is_empty() || schemas[1].version() != Version::Xsd10 {
            return;
        }
        let [had_own, has_own] = [0, 1].map(|side| {
            let schema = schemas[side];
            let mut uses = schema.complex_type(types[side]).into_iter().flat_map(|t| &t.attributes);
            uses.any(|used| is_id(schema, schema[used.attribute].type_id))
        });
        let had_rule = schemas[0].version() == Version::Xsd10;
        for (position, &(name, was_wild)) in wild_ids.iter().enumerate() {
            let mut clashes = Vec::new();
            if had_rule && was_wild && had_own {
                continue;
            } else if has_own {
                clashes.push(vec![name]);
            } else if keylint_budget::spend(position as u64).is_ok() {
                let others = wild_ids[..position].iter().filter(|o| !(had_rule && was_wild && o.1));
                clashes.extend(others.map(|&(other, _)| vec![other, name]));
            }
            for names in clashes {
                let message = format!("{} can now have only one ID attribute", self.subject(pair));
                self.report(pair, Evidence::Attributes(names), Kind::Attribute, message);
            }
        }
    }

    fn report_attribute(
        &mut self,
        pair: PairId,
        sides: [Option<Admission>; 2],
        evidence: Evidence,
        message: String,
    ) {
        let around = self.spans(pair);
        let spans =
            [0, 1].map(|side| sides[side].and_then(|s| s.holder.span).unwrap_or(around[side]));
        let mut cause = Cause::common(Kind::Attribute);
        let Versions { old, new, naming, .. } = self.versions;
        let is_withdrawn = |name: &Name| {
            old.global_attributes.contains_key(name)
                && !new.global_attributes.contains_key(&naming.forward(*name, NameKind::Attribute))
        };
        match &evidence {
            Evidence::Unwritten(..) => cause.new = Some(spans[1]),
            Evidence::Attributes(names) if is_withdrawn(&names[0]) => cause.name = Some(names[0]),
            _ => cause.old = Some(spans[0]),
        }
        let is_unread = sides.iter().flatten().any(|side| matches!(side.by, By::Unread(_)));
        let evidence = match evidence {
            Evidence::Attributes(_) if is_unread => {
                Evidence::Beyond("an unread document may declare it")
            }
            evidence => evidence,
        };
        let change = Change::new(Kind::Attribute, spans, message);
        self.survey.oblige(cause, Obligation { pair, evidence, change });
    }
}

fn declared_names(schema: &Schema, owner: TypeId) -> impl Iterator<Item = Name> {
    let uses = schema.complex_type(owner).into_iter().flat_map(|complex| &complex.attributes);
    uses.map(|used| schema[used.attribute].name)
}

/// What references that failed may declare is left out, as both schemas have the same.
fn admission(schema: &Schema, owner: TypeId, name: Name) -> Option<Admission<'_>> {
    let wildcard = || {
        let id = schema.complex_type(owner)?.attribute_wildcard?;
        schema.wildcard_admits_attribute(id, name).then(|| &schema[id])
    };
    let declared = |by, id, span, value: Option<_>, is_required, is_inheritable| {
        let Attribute { name: _, span: _, is_global: _, type_id, value: _, inheritable: _ } =
            schema[id];
        let holder = Holder { schema, span, text: Text::Typed(type_id), value };
        Admission { by, holder, is_required, is_inheritable }
    };
    let undeclared = |by, span| {
        let holder = Holder::untyped(schema, span);
        Admission { by, holder, is_required: false, is_inheritable: false }
    };
    Some(match schema.attribute_assessment(owner, name)? {
        // The use has the declaration's value and `inheritable`, unless it overrides them.
        AttributeAssessment::Use(AttributeUse {
            attribute,
            span,
            required,
            value,
            inheritable,
        }) => declared(By::Use, *attribute, Some(*span), value.as_ref(), *required, *inheritable),
        AttributeAssessment::Global(id) => {
            let (wildcard, global) = (wildcard()?, &schema[id]);
            let by = By::Wildcard(wildcard.process);
            declared(by, id, wildcard.span, global.value.as_ref(), false, global.inheritable)
        }
        AttributeAssessment::Instance => {
            let mut admission = undeclared(By::Instance, None);
            let builtin = match name.local.as_str() {
                "type" => schema.builtin_type("QName"),
                "nil" => schema.builtin_type("boolean"),
                _ => None,
            };
            admission.holder.text = builtin.map_or(Text::Any, Text::Typed);
            admission
        }
        AttributeAssessment::Untyped | AttributeAssessment::Skipped => {
            undeclared(By::Wildcard(wildcard()?.process), wildcard()?.span)
        }
        AttributeAssessment::Unread => {
            let (process, span) = wildcard().map(|wildcard| (wildcard.process, wildcard.span))?;
            match process {
                _ if schema.missing_namespaces.contains(&name.namespace) => {
                    undeclared(By::Unread(process), span)
                }
                Process::Strict => return None,
                Process::Lax | Process::Skip => undeclared(By::Wildcard(process), span),
            }
        }
    })
}

fn is_id(schema: &Schema, simple: TypeId) -> bool {
    schema.datatype(simple).is_some_and(|datatype| datatype.role() == Some(Role::Id))
}

impl Admission<'_> {
    fn is_wild_id(&self) -> bool {
        matches!(self.by, By::Wildcard(_))
            && self.holder.simple().is_some_and(|simple| is_id(self.holder.schema, simple))
    }
}

impl<'a> Holder<'a> {
    fn untyped(schema: &'a Schema, span: Option<Span>) -> Holder<'a> {
        Holder { schema, span, text: Text::Any, value: None }
    }
}
