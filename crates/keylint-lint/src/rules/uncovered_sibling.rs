//! A slot that lacks the check that its like have, as `analysis::siblings` finds it and
//! `fix::cover` would mend it.

use keylint_datatypes::{Primitive, Role};
use keylint_logic::{Constraint, Formula, Identity, NodeKind, Predicates, Tag};
use keylint_schema::{ElementId, Language, NameTest, Schema};
use keylint_solve::Goal;
use rustc_hash::FxHashMap;

use super::Context;
use super::notes::Note;
use crate::analysis::key_of;
use crate::analysis::outline::attribute_uses;
use crate::analysis::siblings::{Cover, Family, families};
use crate::analysis::slots::Slot;
use crate::analysis::well_formedness::is_live;
use crate::finding::{Finding, Fix};
use crate::fix::cover::{Proposal, Remedy, guess_key, key_index, propose};
use crate::fix::declare::{add_constraints, retype};
use crate::fix::edit::Writer;
use crate::prove::witness::accepted_caption;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "uncovered-sibling",
    level: Level::Note,
    summary: "One identifier or reference lacks the check that its like have",
    what: "No key, unique, keyref, ID or IDREF covers an attribute or simple element, though they \
        cover at least two of its kind, and most. Its kind is the first of these with three \
        members: the uses of its declaration, the nodes of its simple type if the schema defines \
        that, and the nodes of its name.\n\n\
        It must lie inside the element of such a constraint, and be no boolean or enumeration. \
        An identifier must lie no deeper than the others, and be able to repeat or to clash with \
        them. Nodes that share only a type are alike if their names, or the type's, say so too.",
    why: "When an element is added to a schema, its key or keyref is easily forgotten. Duplicates \
        and dangling references then pass for that element alone.",
    bad: r#"
<xs:complexType name="Item">
  <xs:attribute name="id" type="xs:string" use="required"/>
</xs:complexType>
<xs:element name="library">
  <xs:complexType>
    <xs:choice maxOccurs="unbounded">
      <xs:element name="book" type="Item"/>
      <xs:element name="journal" type="Item"/>
      <xs:element name="map" type="Item"/>
    </xs:choice>
  </xs:complexType>
  <xs:key name="itemId">
    <xs:selector xpath="book | journal"/>
    <xs:field xpath="@id"/>
  </xs:key>
</xs:element>"#,
    repair: "Give it what the others have. The fix widens a selector, adds a constraint or changes a \
        type, and picks the key of a keyref by its name. All of that is a guess, so it is unsafe.",
    change: (
        r#"<xs:selector xpath="book | journal"/>"#,
        r#"<xs:selector xpath="book | journal | map"/>"#,
    ),
};

/// So many of the closest peers are tried as a model.
const MAX_MODELS: usize = 4;

/// Where more are left out, a reference for which no key is found is likely to lead outside.
const MAX_UNCOVERED_WITHOUT_KEY: usize = 3;

/// The uses of one declaration that one change would cover.
struct Gap<'s> {
    slots: Vec<Slot<'s>>,
    peer: (Slot<'s>, Cover),
    /// For each slot, unless a type covers the peer.
    proposals: Vec<Proposal>,
}

pub fn check(context: &Context) -> Vec<Finding> {
    let (analysis, index) =
        (context.analysis, std::cell::LazyCell::new(|| key_index(context.analysis)));
    let mut notes = Vec::new();
    for family in families(analysis) {
        let (mut gaps, mut known) = (Vec::<Gap>::new(), FxHashMap::default());
        for slot in family.uncovered.iter().filter(|slot| !is_excused(context, &family, slot)) {
            let follow = |(peer, cover)| {
                let Cover::Constraint(model) = cover else { return Some(((peer, cover), None)) };
                let key = family
                    .are_references
                    .then(|| guess_key(analysis, (&family, slot), model, &index))
                    .flatten();
                let is_odd =
                    family.is_marked && family.uncovered.len() <= MAX_UNCOVERED_WITHOUT_KEY;
                if family.are_references && key.is_none() && !is_odd {
                    return None;
                }
                Some(((peer, cover), Some(propose(analysis, slot, (&peer, model), key)?)))
            };
            let Some((peer, proposal)) =
                models(context, &family, slot).into_iter().find_map(follow)
            else {
                continue;
            };
            let remedy = proposal.as_ref().map(|own| own.remedy);
            let is_shared = matches!(remedy, None | Some(Remedy::Widen(_)));
            let at = if is_shared {
                *known.entry((slot.node.span, remedy)).or_insert(gaps.len())
            } else {
                gaps.len()
            };
            if at == gaps.len() {
                gaps.push(Gap { slots: Vec::new(), peer, proposals: Vec::new() });
            }
            gaps[at].slots.push(*slot);
            gaps[at].proposals.extend(proposal);
        }
        notes.extend(gaps.into_iter().filter_map(|gap| {
            let finding = finding(context.schema, &family, &gap);
            match gap.peer.1 {
                Cover::Type(role) => by_type(context, finding, gap.slots[0], role),
                Cover::Constraint(_) => by_constraint(context, finding, gap),
            }
        }));
    }
    context.findings_of(notes)
}

/// Another rule reports why it is not covered, or an assertion may cover it.
fn is_excused(context: &Context, family: &Family, slot: &Slot) -> bool {
    let schema = context.schema;
    let is_head = |(peer, cover): &(Slot, Cover)| {
        matches!(cover, Cover::Constraint(_))
            && schema[peer.owner].substitutes.contains(&slot.owner)
    };
    context.is_intended(slot)
        || context.is_mentioned(slot.node.name) && context.is_mentioned(schema[slot.owner].name)
        || !schema[slot.owner].heads.is_empty() && family.covered.iter().any(is_head)
}

/// The peers whose check could reach the slot, the most alike first.
fn models<'s>(context: &Context, family: &Family<'s>, slot: &Slot) -> Vec<(Slot<'s>, Cover)> {
    let (schema, owner) = (context.schema, &context.schema[slot.owner]);
    let mut peers = family.covered.clone();
    peers.retain(|&(peer, cover)| match cover {
        Cover::Type(_) => peer.is_attribute() == slot.is_attribute(),
        Cover::Constraint(id) => {
            let flags = context.outline.descendants(schema[id].scopes[0]).flags_to(slot.owner);
            (flags.is_some_and(|flags| !flags.via_wildcard) || schema[id].scopes[0] == slot.owner)
                && is_live(context.analysis, id)
        }
    });
    peers.sort_by_key(|(peer, _)| {
        let other = &schema[peer.owner];
        (
            other.type_id != owner.type_id,
            other.span.file != owner.span.file,
            other.span.start.abs_diff(owner.span.start),
        )
    });
    peers.truncate(MAX_MODELS);
    peers
}

fn finding(schema: &Schema, family: &Family, gap: &Gap) -> Finding {
    let (slot, &(ref peer, cover)) = (&gap.slots[0], &gap.peer);
    let (lacks, has, span) = match cover {
        Cover::Type(Role::Id) => ("is no ID", "is an ID".to_owned(), peer.node.span),
        Cover::Type(_) => ("is no IDREF", "is an IDREF".to_owned(), peer.node.span),
        Cover::Constraint(id) if family.are_references => {
            ("has no keyref", "has this one".to_owned(), schema[id].span)
        }
        Cover::Constraint(id) => {
            ("has no key or unique", "has this one".to_owned(), schema[id].span)
        }
    };
    let (subject, count, size) = (wording::slot(schema, slot), family.covered.len(), family.size);
    let named = match &gap.slots[..] {
        [_] => format!("`{subject}`"),
        several => format!(
            "{} of {}",
            wording::field_match(&slot.node),
            wording::all_of(schema, several.iter().map(|own| own.owner))
        ),
    };
    let message = format!("{named} {lacks}, unlike {count} of the {size} of its kind");
    let effect = if family.are_references { "may refer to nothing" } else { "may repeat" };
    // A declaration that many elements share says nothing of which is meant.
    let is_own = slot.is_attribute() && matches!(cover, Cover::Constraint(_))
        || peer.node.span == slot.node.span;
    let primary = match is_own {
        true => label(
            schema[slot.owner].span,
            format!("its {} {effect}", wording::field_match(&slot.node)),
        ),
        false => label(slot.node.span, format!("this {effect}")),
    };
    Finding::new(Rule::UncoveredSibling, subject, message, primary)
        .with_related([label(span, format!("`{}` {has}", wording::slot(schema, peer)))])
        .with_cause(format!("{} {lacks}", wording::field_match(&slot.node)))
}

fn by_type<'c>(
    context: &'c Context,
    finding: Finding,
    slot: Slot<'c>,
    role: Role,
) -> Option<Note<'c>> {
    let schema = context.schema;
    let mut uses = attribute_uses(schema, schema[slot.owner].type_id).iter();
    let has_id = |id| schema.datatype(id).is_some_and(|own| own.holds(Role::Id));
    // An element has one ID, which has no default. A name cannot be a number or a URI.
    let is_barred = role == Role::Id
        && uses.any(|used| {
            has_id(schema[used.attribute].type_id)
                || used.span == slot.node.span && used.value.is_some()
        });
    let is_text = slot.node.datatype(schema)?.primitive() == Some(Primitive::String);
    if is_barred || !is_text {
        return None;
    }
    let name = if role == Role::Id { "ID" } else { "IDREF" };
    let fix = retype(schema, slot.node.span, name).map(|edit| Fix {
        safe: false,
        description: format!("give it the type `{}`", edit.text),
        edits: vec![edit],
    });
    let prefix = if schema.language == Language::Dtd { "" } else { "xs:" };
    let effect = if role == Role::Id { "is not unique" } else { "names no ID" };
    let caption = format!("this document is valid, though `{}` {effect}", finding.subject);
    let finding = finding.with_help(format!(
        "if it is meant as the others are, its type should be `{prefix}{name}`"
    ));
    Some(Note::new(Finding { fix, ..finding }, move || {
        let holds =
            |&root: &ElementId| root == slot.owner || context.outline.contains(root, slot.owner);
        let roots: Vec<_> =
            context.analysis.intended_roots().iter().copied().filter(holds).collect();
        context.witnesses.shown(
            context.witnesses.valid_document(&roots, breaking_role(&slot, role)),
            &[],
            &caption,
        )
    }))
}

/// A document that would be invalid if the slot were an ID, or an IDREF.
fn breaking_role(slot: &Slot, role: Role) -> Goal {
    let mut predicates = Predicates::default();
    let carrier = match slot.is_attribute() {
        true => predicates.attribute(NameTest::Name(slot.node.name)),
        false => predicates.kind(NodeKind::Text),
    };
    let element = predicates.declared_by(slot.node.node.element());
    let parts = [carrier, predicates.parent(element)];
    let (own, id) = (predicates.all(parts), predicates.has(Tag::Id));
    let (holders, key) = match role {
        Role::Id => (predicates.any([own, id]), None),
        _ => (own, Some(Identity::unique_ids(&mut predicates))),
    };
    let identity = Identity::over_document(&mut predicates, holders, key);
    // Left to itself, the search would first try two true IDs, which must differ.
    let occurs = Formula::somewhere(&mut predicates, own);
    Goal::Satisfies(
        Box::new(predicates),
        Formula::All(vec![occurs, Formula::Holds(Constraint::Violated(identity))]),
    )
}

fn by_constraint<'c>(context: &'c Context, finding: Finding, gap: Gap) -> Option<Note<'c>> {
    let schema = context.schema;
    let branches: Vec<_> =
        gap.proposals.iter().flat_map(|own| own.constraint.selector.branches.clone()).collect();
    let Proposal { mut constraint, remedy, repeats } = gap.proposals.into_iter().next()?;
    let (fix, help) = match remedy {
        Remedy::Unknown => (
            None,
            "if it refers to something in the document, add a key on that and a keyref to it"
                .to_owned(),
        ),
        Remedy::Widen(model) => {
            let (model, title) = (&schema[model], wording::title(&schema[model]));
            constraint.name = model.name;
            if !repeats && key_of(model).is_none() {
                constraint.selector.branches.extend_from_slice(&model.selector.branches);
            }
            let patch = Writer::new(schema, &model.selector).add_branches(&branches);
            let fix = patch.map(|patch| patch.guess(format!("widen the selector of {title}")));
            (fix, format!("if it is meant as the others are, {title} should select it"))
        }
        Remedy::Add => {
            let key = key_of(&constraint).map(|key| &schema[key]);
            let to = key.map(|key| format!(" to {}", wording::title(key))).unwrap_or_default();
            let refer = key.map(|key| key.name).unwrap_or_default();
            let patch = context.if_shown(|| add_constraints(schema, &[&constraint], refer));
            let scope = wording::element(schema, constraint.scopes[0]);
            let fix = patch.map(|patch| {
                patch.guess(format!("add {} to {scope}", wording::title(&constraint)))
            });
            (
                fix,
                format!(
                    "if it is meant as the others are, it needs a {}{to}",
                    wording::kind(&constraint)
                ),
            )
        }
    };
    Some(Note::new(Finding { fix, ..finding }.with_help(help), move || {
        let goal = Goal::Clashes(Box::new(constraint.clone()));
        let search = context.witnesses.valid_document(&constraint.scopes, goal);
        let meant = if remedy == Remedy::Unknown { &[] } else { std::slice::from_ref(&constraint) };
        context.witnesses.shown(search, meant, accepted_caption(&constraint))
    }))
}
