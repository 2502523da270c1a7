//! Finds the slots that nothing checks, although most others of their kind are checked.

use keylint_datatypes::{Primitive, Role, SimpleType};
use keylint_schema::{ConstraintId, TypeId};
use keylint_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ids::has_ids;
use super::names::{are_alike_identifiers, has_marker, is_named_as_reference};
use super::outline::{DeclaredNode, FieldMatch};
use super::slots::{Slot, slots};
use super::{Analysis, key_of};

/// What checks a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cover {
    /// The slot is its first field.
    Constraint(ConstraintId),
    /// Its type is ID or IDREF.
    Type(Role),
}

/// Slots of one kind, of which most are identifiers, or most are references.
pub struct Family<'s> {
    pub are_references: bool,
    /// They are alike by more than a type whose name could be that of any value.
    pub is_marked: bool,
    pub covered: Vec<(Slot<'s>, Cover)>,
    /// With all that nothing checks, of which `uncovered` has those that are worth a note.
    pub size: usize,
    pub uncovered: Vec<Slot<'s>>,
}

/// What makes slots alike, the closest likeness first.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Kind {
    Declaration(Span),
    /// One that the schema defines.
    Type(TypeId),
    /// With whether it is an attribute's.
    Name(Name, bool),
}

/// Two that are covered and one that is not are the fewest that show a habit.
const MIN_FAMILY: usize = 3;

pub fn families<'s>(analysis: &Analysis<'s>) -> Vec<Family<'s>> {
    let slots = candidates(analysis);
    let covers: Vec<_> = slots.iter().map(|slot| covers(analysis, slot)).collect();
    let mut members: FxHashMap<Kind, Vec<usize>> = FxHashMap::default();
    for (at, slot) in slots.iter().enumerate() {
        kinds(analysis, &slot.node).for_each(|kind| members.entry(kind).or_default().push(at));
    }
    let mut uncovered: FxHashMap<Kind, Vec<Slot>> = FxHashMap::default();
    for (slot, _) in slots.iter().zip(&covers).filter(|(_, covers)| covers.is_none()) {
        let closest = kinds(analysis, &slot.node).find(|kind| members[kind].len() >= MIN_FAMILY);
        if let Some(kind) = closest.filter(|_| has_open_values(analysis, &slot.node)) {
            uncovered.entry(kind).or_default().push(*slot);
        }
    }
    let family = |(kind, mut uncovered): (Kind, Vec<Slot<'s>>)| {
        let unchecked = members[&kind].iter().filter(|&&at| covers[at].is_none()).count();
        let in_role = |role: usize| {
            let peers =
                members[&kind].iter().filter_map(|&at| Some((slots[at], covers[at]?[role]?)));
            peers.collect::<Vec<_>>()
        };
        let (identifiers, references) = (in_role(0), in_role(1));
        let are_references = references.len() >= identifiers.len();
        let covered = if are_references { references } else { identifiers };
        let size = covered.len() + unchecked;
        let is_marked = match kind {
            Kind::Type(id) => analysis.schema[id].name.is_some_and(|name| has_marker(&name.local)),
            Kind::Declaration(_) | Kind::Name(..) => true,
        };
        // An identifier and the references to it often have one type.
        uncovered.retain(|slot| {
            are_references
                || !matches!(kind, Kind::Type(_))
                || covered.iter().any(|(peer, _)| {
                    are_alike_identifiers(&slot.node.name.local, &peer.node.name.local)
                })
        });
        // The `id` of a `cowRef` is a cow's, so a key on it would reject every true reference.
        let refers = |slot: &Slot| is_named_as_reference(&analysis.schema[slot.owner].name.local);
        if !are_references && !covered.iter().any(|(peer, _)| refers(peer)) {
            uncovered.retain(|slot| !refers(slot));
        }
        (covered.len() > unchecked && !uncovered.is_empty()).then_some(Family {
            are_references,
            is_marked,
            covered,
            size,
            uncovered,
        })
    };
    let mut families: Vec<_> = uncovered.into_iter().filter_map(family).collect();
    families.sort_by_key(|family| (family.uncovered[0].node.span, family.uncovered[0].owner));
    families
}

/// Not a flag or a code from a list. Counting the values of a pattern would cost too much.
fn has_open_values(analysis: &Analysis, node: &FieldMatch) -> bool {
    let is_open = |own: &SimpleType| {
        own.enumeration().is_none() && own.primitive() != Some(Primitive::Boolean)
    };
    node.fixed.is_none() && node.datatype(analysis.schema).is_some_and(is_open)
}

fn kinds(analysis: &Analysis, node: &FieldMatch) -> impl Iterator<Item = Kind> + use<> {
    let is_defined = analysis.schema[node.type_id].span.is_some();
    let is_attribute = matches!(node.node, DeclaredNode::Attribute(..));
    let by_type = is_defined.then_some(Kind::Type(node.type_id));
    [Some(Kind::Declaration(node.span)), by_type, Some(Kind::Name(node.name, is_attribute))]
        .into_iter()
        .flatten()
}

/// The slots of every kind that is covered somewhere.
fn candidates<'s>(analysis: &Analysis<'s>) -> Vec<Slot<'s>> {
    let schema = analysis.schema;
    let read = analysis.constraints().flat_map(|id| analysis.selection(id).matches(0));
    let mut wanted: FxHashSet<Kind> = read.flat_map(|node| kinds(analysis, node)).collect();
    if has_ids(schema) {
        let has_role = |id| {
            schema
                .datatype(id)
                .is_some_and(|own| matches!(own.role(), Some(Role::Id | Role::IdRef)))
        };
        let attributes = schema.attributes.iter().filter(|own| has_role(own.type_id));
        wanted.extend(attributes.map(|own| Kind::Name(own.name, true)));
        let elements = schema.elements.iter().filter(|own| has_role(own.type_id));
        wanted.extend(elements.map(|own| Kind::Name(own.name, false)));
    }
    if wanted.is_empty() {
        return Vec::new();
    }
    let mut slots =
        slots(analysis, |node| kinds(analysis, node).any(|kind| wanted.contains(&kind)));
    // A child counts once for each parent only where constraints tell its parents apart.
    slots.dedup_by(|next, kept| {
        let is_by_parent =
            |&id: &ConstraintId| analysis.selection(id).target(kept.node.node.element()).is_none();
        next.node.node == kept.node.node
            && !analysis.readers(kept.node.node).iter().any(is_by_parent)
    });
    slots
}

/// What checks the slot as an identifier, and as a reference. `None` if nothing checks it at all.
fn covers(analysis: &Analysis, slot: &Slot) -> Option<[Option<Cover>; 2]> {
    let schema = analysis.schema;
    let datatype = slot.node.datatype(schema);
    let is_typed = |role| datatype.is_none_or(|own| own.holds(role));
    if !is_typed(Role::Id) && !is_typed(Role::IdRef) && slot.readers(analysis).next().is_none() {
        return None;
    }
    Some([Role::Id, Role::IdRef].map(|role| {
        let leads = |&id: &ConstraintId| {
            let selection = analysis.selection(id);
            let target =
                selection.target(slot.owner).or(selection.target(slot.node.node.element()));
            key_of(&schema[id]).is_some() == (role == Role::IdRef)
                && target.is_some_and(|own| {
                    own.fields[0].matches.iter().any(|own| own.node == slot.node.node)
                })
        };
        let by_type = slot.node.has_role(schema, role).then_some(Cover::Type(role));
        by_type.or_else(|| slot.readers(analysis).find(leads).map(Cover::Constraint))
    }))
}
