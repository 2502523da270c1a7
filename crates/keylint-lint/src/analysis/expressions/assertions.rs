//! The uses of `xs:assert` and `xs:alternative`.

use std::collections::BTreeMap;
use std::sync::Arc;

use keylint_schema::{Assertion, ElementId, Schema, TypeId, Version};
use keylint_xpath::{Dialect, Function, Term};
use rustc_hash::FxHashMap;

use super::examination::{Setting, Use, common_faults};
use super::fault::{Fault, FaultKind, Role, Site};
use super::grammar::{Attribute, Content, Grammar, sorted};
use super::interpret::Abstract;
use super::nodes::Nodes;
use super::view::{Top, View};
use crate::analysis::outline::{Proviso, attribute_uses, declared_types, types_of};

pub fn assertion_faults(schema: &Schema) -> Vec<Fault<'_>> {
    if schema.version() != Version::Xsd11 {
        return Vec::new();
    }
    let asserted = asserted_types(schema);
    let conditional: Vec<_> =
        schema.element_ids().filter(|&id| !schema[id].alternatives.is_empty()).collect();
    if asserted.is_empty() && conditional.is_empty() {
        return Vec::new();
    }
    let (grammar, mut uses) = (Grammar::new(schema, Dialect::Assert), Vec::new());
    let mut owners: FxHashMap<TypeId, Vec<ElementId>> = FxHashMap::default();
    for id in schema.element_ids() {
        declared_types(schema, id)
            .for_each(|declared| owners.entry(declared).or_default().push(id));
    }
    let has_nillable = schema.elements.iter().any(|element| element.nillable);
    for (types, assertions) in asserted {
        let owners =
            sorted(types.iter().filter_map(|id| owners.get(id)).flatten().copied().collect());
        // By `xsi:type`, a named type may govern an element that is declared otherwise.
        let has_other_names = types.iter().any(|&id| schema.is_global_type(id));
        let governing = sorted(owners.iter().flat_map(|&id| types_of(schema, id)).collect());
        let is_countable = !(has_other_names && has_nillable)
            && types
                .iter()
                .all(|&id| schema[id].is_abstract || governing.binary_search(&id).is_ok());
        let top = Top::Element { owners: owners.clone(), has_other_names, is_countable };
        let view = View::new(&grammar, top, grammar.content_of_types(types.iter().copied()));
        for mut one in
            assertions.into_iter().filter_map(|assertion| examine(&view, assertion, &owners))
        {
            // An error fails an assertion too.
            if one.site.expression.root.contains(may_raise_error) {
                one.observed.may_fire = true;
            }
            one.judge_test(true);
            uses.push(one);
        }
    }
    let inheritable =
        if conditional.is_empty() { Vec::new() } else { inheritable_attributes(schema) };
    for id in conditional {
        let mut content = Content::clone(grammar.content_of(id));
        content.attributes.extend(&inheritable);
        // The test runs before the type is known, and before anything is required.
        let content =
            Content { children: Vec::new(), wildcards: Vec::new(), required: None, ..content };
        let top = Top::Element { owners: vec![id], has_other_names: false, is_countable: false };
        let view = View::new(&grammar, top, content.sorted());
        // A test that leads to `xs:error` is there to catch what the other types reject anyway.
        let is_error = |id: TypeId| {
            schema[id].span.is_none()
                && schema[id].name.is_some_and(|name| name.local.as_str() == "error")
        };
        for alternative in &schema[id].alternatives {
            let Some(mut one) =
                alternative.test.as_ref().and_then(|test| examine(&view, test, &[id]))
            else {
                continue;
            };
            if is_error(alternative.type_id) {
                one.observed.faults.retain(|(_, kind)| matches!(kind, FaultKind::OutOfView));
            }
            uses.push(one);
        }
    }
    common_faults(uses)
}

fn examine<'s>(
    view: &View<'_, 's>,
    assertion: &'s Assertion,
    owners: &[ElementId],
) -> Option<Use<'s>> {
    let site = Site {
        expression: assertion.expression.as_deref().ok()?,
        role: Role::Schema(assertion, owners.to_vec()),
    };
    let (focus, variables) = (&Abstract::Nodes(Nodes::top()), &Default::default());
    Some(Use::new(site, Setting { view, focus, current: focus, variables, proviso: Proviso::NONE }))
}

/// The assertions that each set of complex types has in common: a type, and those that inherit them.
fn asserted_types(schema: &Schema) -> BTreeMap<Vec<TypeId>, Vec<&Assertion>> {
    let (mut all, mut positions) = (Vec::<(&Assertion, Vec<TypeId>)>::new(), FxHashMap::default());
    for id in schema.type_ids().filter(|&id| schema.complex_type(id).is_some()) {
        for assertion in &schema[id].assertions {
            let Ok(expression) = &assertion.expression else { continue };
            let position = *positions.entry(Arc::as_ptr(expression)).or_insert_with(|| {
                all.push((assertion, Vec::new()));
                all.len() - 1
            });
            all[position].1.push(id);
        }
    }
    let mut by_types: BTreeMap<_, Vec<_>> = BTreeMap::new();
    all.into_iter()
        .for_each(|(assertion, types)| by_types.entry(types).or_default().push(assertion));
    by_types
}

fn inheritable_attributes(schema: &Schema) -> Vec<Attribute<'_>> {
    let uses =
        schema.type_ids().flat_map(|id| attribute_uses(schema, id)).filter(|used| used.inheritable);
    let declarations = schema.attribute_ids().filter(|&id| schema[id].inheritable);
    let all = uses.map(|used| used.attribute).chain(declarations);
    sorted(all.collect()).into_iter().map(|id| Attribute::new(schema, id, None)).collect()
}

/// False only if the term itself raises none, whatever the document.
fn may_raise_error(term: &Term) -> bool {
    use Function::{Boolean, Count, Empty, Exists, Not};
    let is_number = |term: &Term| {
        matches!(term, Term::Call(Count, _))
            || matches!(term, Term::Literal(value) if value.is_number())
    };
    let selects_nodes = |term: &Term| {
        matches!(term, Term::Step(_) | Term::Context | Term::Path(_) | Term::Union(_))
    };
    match term {
        Term::Step(_) | Term::Context | Term::And(_) | Term::Or(_) | Term::If(_) => false,
        Term::Call(Boolean | Count | Empty | Exists | Not, _) => false,
        Term::Literal(value) => !value.is_number() && value.as_boolean().is_none(),
        Term::Path(parts) | Term::Union(parts) => !parts.iter().all(selects_nodes),
        Term::Compare(_, sides) => !sides.iter().all(is_number),
        _ => true,
    }
}
