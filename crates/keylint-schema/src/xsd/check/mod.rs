//! The rules that need the whole model.

use keylint_source::Span;

use crate::budget::Budget;
use crate::report::Report;
use crate::{ComplexType, ElementId, Particle, Schema, TypeId};

/// Something that a schema says of itself, and that may be false.
pub enum Claim {
    /// A complex type restricts its base.
    Restriction { derived: TypeId, span: Span },
    /// A redefined group restricts its original.
    RedefinedGroup { derived: Particle, base: Particle },
    /// A redefined attribute group, the first of `sides`, restricts its original.
    RedefinedAttributes { span: Span, sides: Box<[ComplexType; 2]> },
    /// An element with a default or fixed value can hold text alone.
    HoldsText { element: ElementId, span: Span },
}

pub fn check(_: &Schema, _: &[Claim], _: &mut Report, _: &mut Budget) {}
