//! Says why a document has a fault, where its message alone would leave the author guessing.
//!
//! None of this sways a verdict.

mod elsewhere;

use std::io::Read;

use keylint_schema::{AttributeUse, IdentityConstraint, Schema};
use keylint_source::Decoder;
use keylint_source::wording::list;

use crate::report::{ConstraintRef, Fault, FaultKind, Manner};

pub fn add<'r>(
    schema: &Schema,
    faults: &mut [Fault],
    reread: impl FnOnce() -> Option<Box<dyn Read + 'r>>,
) {
    for fault in faults.iter_mut().filter(|fault| fault.help.is_none()) {
        fault.help = from_schema(schema, fault);
    }
    if faults.iter().any(|fault| fault.value.is_some())
        && let Some(mut bytes) = reread()
    {
        elsewhere::advise(schema, Decoder::new(&mut *bytes as &mut dyn Read), faults);
    }
}

/// The advice that the schema alone gives for a fault.
fn from_schema(schema: &Schema, fault: &Fault) -> Option<String> {
    let FaultKind::Identity(ConstraintRef::Declared(id), manner) = fault.kind else { return None };
    match manner {
        Manner::MissingField => Some(
            "a key demands its fields even where the type makes them optional; if this one may be \
             left out, make the key an `xs:unique`, which keyrefs can refer to as well"
                .to_owned(),
        ),
        Manner::SeveralNodes => defaults(schema, &schema[id]),
        _ => None,
    }
}

/// A field matches an attribute with a default although the document does not show it.
fn defaults(schema: &Schema, constraint: &IdentityConstraint) -> Option<String> {
    let is_read = |used: &&AttributeUse| {
        let paths = constraint.fields.iter().filter(|field| field.branches.len() > 1);
        paths.flat_map(|field| &field.branches).any(|path| {
            matches!(&path.steps[..], [step]
                if step.is_attribute && step.test.matches(schema[used.attribute].name))
        })
    };
    let targets = schema.elements.iter().filter(|element| {
        constraint.selector.branches.iter().any(|path| match path.steps.last() {
            Some(last) => last.test.matches(element.name),
            None => constraint.scopes.iter().any(|&scope| schema[scope].span == element.span),
        })
    });
    let types = targets.filter_map(|element| schema.complex_type(element.type_id));
    let uses = types.flat_map(|complex| &complex.attributes).filter(is_read);
    let defaulted = uses.filter(|used| used.value.is_some() && !used.required);
    let mut names: Vec<_> =
        defaulted.map(|used| format!("`@{}`", schema[used.attribute].name.local)).collect();
    names.sort();
    names.dedup();
    (!names.is_empty()).then(|| {
        format!("the schema's default for {} counts as if it were written", list(&names, "and"))
    })
}
