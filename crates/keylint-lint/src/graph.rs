//! The keys and references of a schema, for drawing.

use std::collections::BTreeMap;

use keylint_datatypes::Role;
use keylint_schema::{ConstraintId, ElementId, NameTest, PathUnion, Schema, Step};
use keylint_source::Span;

use crate::analysis::outline::FieldMatch;
use crate::analysis::slots::{Slot, slots};
use crate::analysis::{Analysis, key_of};
use crate::finding::Finding;
use crate::registry::{Level, Rule};
use crate::wording;

/// An identity constraint, or all the IDs, or the IDREFs of one name.
#[derive(Clone, Debug)]
pub struct GraphEntry {
    /// `key`, `unique`, `keyref`, `ID` or `IDREF`.
    pub kind: &'static str,
    /// Empty for IDs and IDREFs.
    pub name: String,
    pub scopes: Vec<ElementId>,
    /// The declarations that it selects, in order.
    pub targets: Vec<ElementId>,
    /// As it is written.
    pub selector: String,
    /// With local names.
    pub fields: Vec<String>,
    pub is_reference: bool,
    /// The position of the entry that it refers to, if the schema has that.
    pub key: Option<usize>,
    /// The rules that report an error or a warning about it.
    pub faults: Vec<Rule>,
}

/// The constraints in order of declaration, then the IDs and the IDREFs.
pub fn graph_entries(
    schema: &Schema,
    roots: &[ElementId],
    findings: &[Finding],
) -> Vec<GraphEntry> {
    let analysis = Analysis::new(schema, roots);
    let faults = |is_about: &dyn Fn(&Finding) -> bool| {
        let about = findings.iter().filter(|own| own.rule.level() > Level::Note && is_about(own));
        let mut rules: Vec<_> = about.map(|finding| finding.rule).collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    };
    let of_constraint = |id: ConstraintId| {
        let (constraint, name) = (&schema[id], schema[id].name.local.to_string());
        // In a clash no one constraint is to blame.
        let is_about = |finding: &Finding| match finding.rule {
            Rule::UnsatisfiableElement | Rule::UnreachableElement => {
                finding.constraints.contains(&name)
            }
            _ => constraint.extent.contains_start_of(finding.primary.span),
        };
        let selection = analysis.selection(id);
        let declared = selection.declared_targets().next().is_some();
        let targets =
            selection.targets.iter().filter(|target| !declared || !target.flags.via_wildcard);
        GraphEntry {
            kind: wording::kind(constraint),
            faults: faults(&is_about),
            name,
            scopes: constraint.scopes.clone(),
            targets: targets.map(|target| target.element).collect(),
            selector: written(schema, constraint.selector.span),
            fields: constraint.fields.iter().map(|field| local_text(schema, field)).collect(),
            is_reference: matches!(constraint.kind, keylint_schema::ConstraintKind::Keyref(_)),
            key: key_of(constraint).map(ConstraintId::index),
        }
    };
    let mut entries: Vec<_> = schema.constraint_ids().map(of_constraint).collect();

    let with_role = |role| {
        slots(&analysis, |node: &FieldMatch| {
            node.datatype(schema).is_some_and(|own| own.holds(role))
        })
    };
    let field = |slot: &Slot| wording::field_match(&slot.node).replace('`', "");
    let of_slots = |kind, slots: &[Slot], key| {
        let mut targets: Vec<_> = slots.iter().map(|slot| slot.owner).collect();
        let mut fields: Vec<_> = slots.iter().map(field).collect();
        targets.sort_unstable();
        targets.dedup();
        fields.sort_unstable();
        fields.dedup();
        let is_about = |finding: &Finding| {
            let marks = |span: Span| slots.iter().any(|slot| slot.node.span == span);
            match finding.rule {
                Rule::UnsatisfiableElement => {
                    kind == "IDREF" && finding.related.iter().any(|at| marks(at.span))
                }
                _ => finding.rule == Rule::IdrefWithoutId && marks(finding.primary.span),
            }
        };
        let (name, scopes, selector) = Default::default();
        let (fields, is_reference) = (vec![fields.join(" | ")], kind == "IDREF");
        GraphEntry {
            kind,
            name,
            scopes,
            targets,
            selector,
            fields,
            is_reference,
            key,
            faults: faults(&is_about),
        }
    };
    let ids = with_role(Role::Id);
    let key = (!ids.is_empty()).then_some(entries.len());
    entries.extend(key.map(|_| of_slots("ID", &ids, None)));
    let mut idrefs: BTreeMap<String, Vec<Slot>> = BTreeMap::new();
    with_role(Role::IdRef)
        .into_iter()
        .for_each(|slot| idrefs.entry(field(&slot)).or_default().push(slot));
    entries.extend(idrefs.values().map(|slots| of_slots("IDREF", slots, key)));
    entries
}

fn written(schema: &Schema, span: Span) -> String {
    schema.sources.text(span).split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

/// A path without its prefixes, or as it is written if it could not be read.
fn local_text(schema: &Schema, union: &PathUnion) -> String {
    let step = |step: &Step| {
        let local = if let NameTest::Name(name) = step.test { name.local.as_str() } else { "*" };
        format!("{}{local}", if step.is_attribute { "@" } else { "" })
    };
    let branches = union.branches.iter().map(|path| {
        let steps = path.steps.iter().map(step).collect::<Vec<_>>().join("/");
        format!(
            "{}{}",
            if path.descendant { ".//" } else { "" },
            if steps.is_empty() { "." } else { &steps }
        )
    });
    Some(branches.collect::<Vec<_>>().join(" | "))
        .filter(|text| !text.is_empty())
        .unwrap_or_else(|| written(schema, union.span))
}
