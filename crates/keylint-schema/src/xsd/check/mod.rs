//! The constraints on schema components that can be checked only once the model is complete.

mod attributes;
mod consistency;
mod restriction;

use keylint_budget::Budget;
use keylint_datatypes::Version;
use keylint_source::Span;

use crate::content_model::ambiguity::{self, Ambiguity};
use crate::content_model::competition::CompetingParticles;
use crate::content_model::extent::Extents;
use crate::limits::CONTENT_MODEL_STEPS;
use crate::model::{ComplexType, Content, ElementId, Particle, Schema, Term, TypeId};
use crate::report::Report;
use restriction::Restrictions;

/// Something that a schema says of itself, and that may be false.
pub enum Claim {
    /// A complex type restricts its base. Content with a fault of its own is not compared.
    Restriction { derived: TypeId, span: Span, is_content_well_formed: bool },
    /// A redefined group restricts its original.
    RedefinedGroup { derived: Particle, base: Particle },
    /// A redefined attribute group, the first of `sides`, restricts its original.
    RedefinedAttributes { span: Span, sides: Box<[ComplexType; 2]> },
    /// An element with a default or fixed value can hold text alone.
    HoldsText { element: ElementId, span: Span },
}

pub fn check(schema: &Schema, claims: &[Claim], forced: Option<Version>, report: &mut Report) {
    content_models(schema, report);
    let extents = Extents::new(schema);
    let mut restrictions = Restrictions {
        schema,
        extents: &extents,
        requires_particle_restriction: forced == Some(Version::Xsd10),
        report,
        budget: Budget::new(restriction::TOTAL_STEPS, None),
    };
    for claim in claims {
        match claim {
            Claim::Restriction { derived, span, is_content_well_formed } => {
                restrictions.complex_type(*derived, *span, *is_content_well_formed)
            }
            Claim::RedefinedGroup { derived, base } => restrictions.redefined_group(derived, base),
            Claim::RedefinedAttributes { span, sides } => {
                attributes::check(schema, &sides[0], &sides[1], *span, restrictions.report);
            }
            Claim::HoldsText { element, span } => {
                holds_text(schema, &extents, *element, *span, restrictions.report)
            }
        }
    }
}

fn content_models(schema: &Schema, report: &mut Report) {
    let budget = Budget::new(CONTENT_MODEL_STEPS, None);
    let mut competing = CompetingParticles::new(schema);
    for id in schema.type_ids() {
        let (Some(particle), Some(span)) = (schema.particle(id), schema[id].span) else { continue };
        let inherited = schema[id].base.and_then(|base| schema.particle(base));
        if inherited.is_some_and(|inherited| inherited.span == particle.span)
            && schema.open_content(id).is_none()
        {
            continue;
        }
        let steps = competing
            .scan(particle, |first, second| consistency::check(schema, first, second, report));
        // Each wildcard is held against each particle, in steps far cheaper than a kept entry.
        let steps = steps.saturating_mul(1 + competing.wildcards().len()) / 32;
        if budget.spend(steps as u64).is_err() {
            report.undecided(
                span,
                "this content model and the later ones are unambiguous and consistent",
            );
            return;
        }
        if competing.any() {
            match ambiguity::find(schema, particle, &competing, &budget) {
                Ok(None) => {}
                Ok(Some(ambiguity)) => report_ambiguity(schema, ambiguity, report),
                Err(_) => _ = report.undecided(span, "this content model is ambiguous"),
            }
        }
        consistency::check_wildcards(schema, id, competing.wildcards(), report);
    }
}

fn report_ambiguity(schema: &Schema, ambiguity: Ambiguity, report: &mut Report) {
    let Ambiguity { name, particles: [one, other] } = ambiguity;
    let subject =
        name.map_or("an element".to_owned(), |name| format!("`{}`", schema.display_name(name)));
    let is_wildcard = |particle: &Particle| matches!(particle.term, Term::Wildcard(_));
    let help = if is_wildcard(one) != is_wildcard(other) {
        "narrow the wildcard's namespaces, or use XSD 1.1, where the element wins"
    } else {
        "a validator must know which one is meant without looking at later elements"
    };
    let cause = (is_wildcard(one) != is_wildcard(other))
        .then_some("a wildcard can match the same child as an element");
    if one.span == other.span {
        let message = format!(
            "ambiguous content model: {subject} can match here through two uses of the group"
        );
        report.invalid(one.span, message).help(help);
    } else {
        let message =
            format!("ambiguous content model: {subject} can match both here and at another place");
        let (first, second) = (one.span.min(other.span), one.span.max(other.span));
        report.invalid(second, message).label(first, "the other place").help(help).cause(cause);
    }
}

fn holds_text(
    schema: &Schema,
    extents: &Extents,
    element: ElementId,
    span: Span,
    report: &mut Report,
) {
    let fault = match schema.complex_type(schema[element].type_id).map(|complex| &complex.content) {
        Some(Content::Elements { mixed: true, particle, .. })
            if !extents.of(particle).may_be_empty() =>
        {
            "requires child elements"
        }
        Some(Content::Elements { mixed: false, .. } | Content::Empty) => "allows no text",
        _ => return,
    };
    let name = schema[element].name.local;
    report.invalid(
        span,
        format!("element `{name}` cannot have a default or fixed value: its type {fault}"),
    );
}
