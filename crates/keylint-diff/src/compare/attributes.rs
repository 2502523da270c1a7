//! The attributes of two types.

use keylint_datatypes::Role;
use keylint_schema::{ComplexType, Process, Schema, TypeId, ValueConstraint};
use keylint_source::{Name, Span, XSI_NAMESPACE};

use super::Walk;
use super::values::Holder;
use crate::graph::PairId;
use crate::naming::Of;
use crate::suspect::{Cause, Evidence, Reread, Site, Slot};
use crate::{Change, Kind, Versions};

/// What a type says about attributes of one name.
struct Admission<'a> {
    span: Option<Span>,
    is_required: bool,
    is_declared: bool,
    /// `None` if any text will do.
    simple: Option<TypeId>,
    value: Option<&'a ValueConstraint>,
    takes_default: bool,
}

impl Walk<'_> {
    pub(super) fn attributes(&mut self, pair: PairId, types: [TypeId; 2]) {
        let Versions { old, new, naming, .. } = self.versions;
        let (before, after) = (old.complex_type(types[0]), new.complex_type(types[1]));
        let [old_lacks, new_lacks] =
            [before, after].map(|t| t.is_some_and(|t| t.has_unresolved_attributes));
        if old_lacks != new_lacks {
            let message = format!("the attributes of {} may have changed", self.subject(pair));
            let change = Change::new(Kind::Attribute, self.spans(pair), message);
            return self.report(pair, Evidence::Beyond("some of them are not loaded"), change);
        }
        let mut names: Vec<Name> = declared_names(old, before).collect();
        for name in declared_names(new, after).map(|name| naming.backward(name, Of::Attribute)) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        if before.is_some_and(|complex| complex.attribute_wildcard.is_some()) {
            let others = self.versions.telling_names(Of::Attribute);
            let others: Vec<Name> =
                others.iter().copied().filter(|name| !names.contains(name)).collect();
            names.extend(others);
        }
        for name in names {
            if name.namespace.as_str() != XSI_NAMESPACE && !naming.is_namespace_declaration(name) {
                let after = admission(new, after, naming.forward(name, Of::Attribute));
                self.attribute(pair, name, admission(old, before, name), after);
            }
        }
    }

    fn attribute(
        &mut self,
        pair: PairId,
        name: Name,
        before: Option<Admission>,
        after: Option<Admission>,
    ) {
        let Versions { old, new, .. } = self.versions;
        let sides = [before.as_ref(), after.as_ref()];
        let report = |walk: &mut Self, evidence, is_now_required: bool| {
            let (shown, subject) = (old.display_name(name), walk.subject(pair));
            let message = match (is_now_required, sides[0].is_some_and(|side| side.is_declared)) {
                (true, _) => format!("{subject} now requires the attribute `{shown}`"),
                (_, true) => format!("{subject} no longer allows the attribute `{shown}`"),
                _ => format!("{subject} no longer allows other attributes, such as `{shown}`"),
            };
            let [old_span, new_span] = sides.map(|side| side?.span);
            let around = walk.spans(pair);
            let spans = [old_span.unwrap_or(around[0]), new_span.unwrap_or(around[1])];
            let (old, new) =
                if is_now_required { (None, Some(spans[1])) } else { (Some(spans[0]), None) };
            let cause = Cause { kind: Kind::Attribute, old, new, name: None };
            let change = Change::new(Kind::Attribute, spans, message);
            walk.survey.suspect(cause, Site { pair, evidence, change });
        };
        let [was_required, is_required] =
            sides.map(|side| side.is_some_and(|side| side.is_required));
        let values = sides.map(|side| side.filter(|side| side.takes_default)?.value?.value.clone());
        if is_required && !was_required {
            report(self, Evidence::NoAttribute(name, values[0].clone()), true);
        }
        if values[0] != values[1] && !was_required && !is_required {
            let datatype = sides[1].and_then(|side| new.datatype(side.simple?));
            let is_idref = datatype.is_some_and(|datatype| datatype.holds(Role::IdRef));
            self.reread(pair, Slot::Attribute(name), Reread::Defaulted { values, is_idref });
        }
        match sides {
            [Some(_), None] => report(self, Evidence::Attribute(name), false),
            [Some(before), Some(after)] => {
                let holders = [before.holder(old), after.holder(new)];
                self.values(pair, Slot::Attribute(name), holders, !before.is_declared);
            }
            [None, _] => {}
        }
    }
}

fn declared_names<'a>(
    schema: &'a Schema,
    complex: Option<&'a ComplexType>,
) -> impl Iterator<Item = Name> + 'a {
    complex
        .into_iter()
        .flat_map(|complex| &complex.attributes)
        .map(|used| schema[used.attribute].name)
}

fn admission<'a>(
    schema: &'a Schema,
    complex: Option<&'a ComplexType>,
    name: Name,
) -> Option<Admission<'a>> {
    let complex = complex?;
    if let Some(used) = complex.attributes.iter().find(|used| schema[used.attribute].name == name) {
        return Some(Admission {
            span: Some(used.span),
            is_required: used.required,
            is_declared: true,
            simple: Some(schema[used.attribute].type_id),
            value: used.value.as_ref(),
            takes_default: true,
        });
    }
    let wildcard =
        complex.attribute_wildcard.filter(|&id| schema.wildcard_admits_attribute(id, name))?;
    let process = schema[wildcard].process;
    let global = schema.global_attributes.get(&name).filter(|_| process != Process::Skip);
    let global = global.map(|&id| &schema[id]);
    (global.is_some() || process != Process::Strict).then(|| Admission {
        span: schema[wildcard].span,
        is_required: false,
        is_declared: false,
        simple: global.map(|global| global.type_id),
        value: global.and_then(|global| global.value.as_ref()),
        takes_default: false,
    })
}

impl<'a> Admission<'a> {
    fn holder(&self, schema: &'a Schema) -> Holder<'a> {
        Holder { schema, span: self.span, simple: self.simple, value: self.value, text: None }
    }
}
