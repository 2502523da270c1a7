//! A restriction allows no content that its base does not (`derivation-ok-restriction`).

use keylint_budget::Budget;
use keylint_datatypes::Version;
use keylint_source::Span;

use super::attributes;
use crate::content_model::extent::Extents;
use crate::content_model::inclusion::{self, Acceleration, Model};
use crate::content_model::{Excess, particle_restriction};
use crate::model::{Content, Derivations, Particle, Schema, Term, TypeId};
use crate::report::Report;

/// Comparing two content models can take exponential time, so each comparison gets this many steps,
/// and all of them together get [`TOTAL_STEPS`]. One that runs out is undecided.
const STEPS: u64 = 300_000;
pub const TOTAL_STEPS: u64 = 30_000_000;

pub struct Restrictions<'a> {
    pub schema: &'a Schema,
    pub extents: &'a Extents,
    /// A restriction that allows nothing new, in a shape that XSD 1.0 rejects, is a fault only if
    /// that version was asked for.
    pub requires_particle_restriction: bool,
    pub report: &'a mut Report,
    pub budget: Budget,
}

impl<'a> Restrictions<'a> {
    pub fn complex_type(&mut self, id: TypeId, span: Span, is_content_well_formed: bool) {
        let schema = self.schema;
        let Some(base_id) = schema[id].base else { return };
        let (Some(derived), Some(base)) = (schema.complex_type(id), schema.complex_type(base_id))
        else {
            return;
        };
        attributes::check(schema, derived, base, span, self.report);
        let may_be_empty = |particle| self.extents.of(particle).may_be_empty();
        let fault = match (&derived.content, &base.content) {
            _ if !is_content_well_formed => return,
            (Content::Simple(text), Content::Simple(base))
                if !schema.may_derive_from(*text, *base, Derivations::default()) =>
            {
                "the type of its text is not derived from the base's"
            }
            (Content::Simple(_) | Content::Empty, Content::Elements { particle, .. })
                if !may_be_empty(particle) =>
            {
                if matches!(derived.content, Content::Simple(text) if schema.datatype(text).is_none())
                {
                    return;
                }
                "it has no child elements, and the base requires some"
            }
            (Content::Empty | Content::Elements { .. }, Content::Simple(_)) => {
                "the base has simple content, which needs `xs:simpleContent`"
            }
            (Content::Elements { particle, .. }, _) if self.extents.of(particle).has_unresolved => {
                return;
            }
            (
                Content::Elements { mixed: true, .. },
                Content::Empty | Content::Elements { mixed: false, .. },
            ) => "it is mixed, and the base is not",
            (Content::Elements { particle, open, .. }, Content::Empty)
                if open.is_some() || self.extents.of(particle).length.max != Some(0) =>
            {
                "it allows child elements, and the base is empty"
            }
            (
                Content::Elements { particle, open, .. },
                Content::Elements { particle: base, open: base_open, .. },
            ) => {
                let derived = Model { particle, open: *open, owner: Some(id) };
                let base = Model { particle: base, open: *base_open, owner: Some(base_id) };
                return self.models(derived, base, span, || schema.describe_type(base_id));
            }
            _ => return,
        };
        let message = format!("not a restriction of {}: {fault}", schema.describe_type(base_id));
        self.report.invalid(span, message).label(schema[base_id].span, "the base");
    }

    pub fn redefined_group(&mut self, derived: &Particle, base: &Particle) {
        let model = |particle| Model { particle, open: None, owner: None };
        self.models(model(derived), model(base), derived.span, || {
            "the group that it redefines".to_owned()
        });
    }

    fn models(
        &mut self,
        derived: Model,
        base: Model,
        span: Span,
        base_name: impl FnOnce() -> String,
    ) {
        let (schema, extents) = (self.schema, self.extents);
        let (own, original) = (extents.of(derived.particle), extents.of(base.particle));
        if own.has_unresolved || original.has_unresolved {
            return;
        }
        let is_xsd10 = schema.version() == Version::Xsd10;
        let by_particles = self.budget.share(STEPS, |budget| {
            particle_restriction::compare(schema, extents, derived.particle, base.particle, budget)
        });
        // In XSD 1.1 wildcards yield to elements, which the shapes alone do not show.
        let shape_decides = is_xsd10 || !original.has_wildcard && derived.open.is_none();
        if shape_decides && matches!(by_particles, Ok(Ok(()))) {
            return;
        }
        let search = |acceleration| {
            self.budget.share(STEPS, |budget| {
                inclusion::find_excess(schema, derived, base, acceleration, budget)
            })
        };
        let included = match search(Acceleration::Exhaustive) {
            Err(_)
                if matches!(by_particles, Ok(Ok(())))
                    && derived.open.is_none()
                    && !has_yielding_wildcard(schema, base.particle) =>
            {
                return;
            }
            Err(exhausted) => {
                search(Acceleration::All).and_then(|excess| excess.ok_or(exhausted)).map(Some)
            }
            decided => decided,
        };
        let mut help = None;
        let excess = match (included, by_particles) {
            (Ok(Some(excess)), _) => excess,
            (Ok(None), Ok(Err(excess))) if self.requires_particle_restriction => {
                help = Some("XSD 1.0 compares the two content models group by group; XSD 1.1 compares what they allow".to_owned());
                excess
            }
            (Err(_), Ok(Err(excess))) if self.requires_particle_restriction => excess,
            (Err(_), _) if base.open.is_none() && !own.length.is_within(original.length) => {
                let message =
                    format!("it allows {} children, and the base {}", own.length, original.length);
                Excess { span: None, message, in_base: None }
            }
            (Ok(None), by_particles)
                if by_particles.is_ok() || !self.requires_particle_restriction =>
            {
                return;
            }
            _ => {
                let question = format!("this is a restriction of {}", base_name());
                self.report.undecided(span, &question).label(base.particle.span, "the base");
                return;
            }
        };
        let message = format!("not a restriction of {}: {}", base_name(), excess.message);
        let (place, in_base) =
            (excess.span.unwrap_or(span), excess.in_base.unwrap_or(base.particle.span));
        self.report.invalid(place, message).label(in_base, "in the base").maybe_help(help);
    }
}

/// Whether a wildcard of the model may fail to take a name that its namespaces admit.
fn has_yielding_wildcard(schema: &Schema, particle: &Particle) -> bool {
    let leaves = schema.leaves(particle);
    leaves.iter().any(|leaf| {
        let Term::Wildcard(id) = leaf.term else { return false };
        let heads = leaves.iter().filter_map(|other| other.term.element());
        let mut elements = heads.flat_map(|head| schema.candidates(head));
        schema[id].excludes_defined
            || schema[id].excludes_siblings
            || elements.any(|element| schema[id].admits(schema[element].name))
    })
}
