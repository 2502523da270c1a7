//! One step of derivation by restriction: `cos-applicable-facets`, and the rules between facets.

use std::cmp::Ordering;
use std::sync::Arc;

use super::describe::quote;
use super::facets::{Bound, Enumeration};
use super::{Definition, Facet, FacetFault, FacetKind, Shape, SimpleType};
use crate::kinds::{Primitive, Version};
use crate::namespaces::NoNamespaces;
use crate::pattern::Pattern;
use crate::value::{Decimal, Value};
use crate::white_space::WhiteSpace;

use FacetKind::{
    ExplicitTimezone, FractionDigits, Length, MaxExclusive, MaxInclusive, MaxLength, MinExclusive,
    MinInclusive, MinLength, TotalDigits,
};

/// Unions with facets cannot be flattened, so shared ones could make checking exponential.
const MAX_RESTRICTED_UNIONS: usize = 256;

impl SimpleType {
    /// Restricts `base`. A facet that cannot be used is reported and left out.
    pub fn restrict(base: &SimpleType, facets: &[Facet<'_>]) -> (SimpleType, Vec<FacetFault>) {
        if facets.is_empty() {
            return (base.clone(), Vec::new());
        }
        if !base.members().is_empty() && base.restricted_unions() >= MAX_RESTRICTED_UNIONS {
            let message = format!(
                "the type is built from more than {MAX_RESTRICTED_UNIONS} restricted unions"
            );
            return (base.clone(), vec![FacetFault { facet: 0, message, exceeds_limit: true }]);
        }
        let mut step = Step {
            base,
            derived: base.definition().clone(),
            written: Vec::new(),
            listed: Vec::new(),
            patterns: Some(Vec::new()),
            current: 0,
            faults: Vec::new(),
        };
        for (index, facet) in facets.iter().enumerate() {
            step.current = index;
            if let Err(message) = step.apply(facet) {
                step.report(message, false);
            }
        }
        let Step { mut derived, listed, patterns, faults, .. } = step;
        if !listed.is_empty() {
            derived.facets.enumeration = Some(Arc::new(Enumeration::new(listed)));
        }
        if let Some(sources) = patterns.filter(|sources| !sources.is_empty()) {
            derived.facets.patterns.push(Arc::new(Pattern::new(sources, base.version())));
        }
        (SimpleType::new(derived), faults)
    }

    /// Restricts it by facets of one kind that are known to be right, and need no prefix.
    pub fn with_plain_facets(&self, kind: FacetKind, values: &[&str]) -> SimpleType {
        let facet = |&value| Facet { kind, value, fixed: false, namespaces: &NoNamespaces };
        SimpleType::restrict(self, &Vec::from_iter(values.iter().map(facet))).0
    }
}

/// An error is the message for a facet that is left out.
type Outcome = Result<(), String>;

struct Step<'a> {
    base: &'a SimpleType,
    derived: Definition,
    /// The kinds met so far that may be written only once.
    written: Vec<FacetKind>,
    listed: Vec<(Value, &'a str)>,
    /// `None` once one is unusable: the others alone would reject literals that it admits.
    patterns: Option<Vec<String>>,
    current: usize,
    faults: Vec<FacetFault>,
}

impl<'a> Step<'a> {
    fn apply(&mut self, facet: &Facet<'a>) -> Outcome {
        let kind = facet.kind;
        if !applies(kind, self.base) {
            return Err(format!("{} does not apply to {}", kind.name(), self.base.family()));
        }
        match kind {
            FacetKind::Enumeration => {
                let value = self.base.parse(facet.value, facet.namespaces).map_err(|invalid| {
                    format!("an enumerated value must belong to the base type, but {invalid}")
                })?;
                self.listed.push((value, facet.value));
                return Ok(());
            }
            FacetKind::Pattern => {
                self.pattern(facet.value);
                return Ok(());
            }
            _ if self.written.contains(&kind) => {
                return Err(format!("{} is given twice in one restriction", kind.name()));
            }
            _ => self.written.push(kind),
        }
        let text = WhiteSpace::Collapse.normalize(facet.value);
        match kind {
            FacetKind::WhiteSpace => self.white_space(&text),
            ExplicitTimezone => self.timezone(&text),
            MinInclusive | MinExclusive | MaxInclusive | MaxExclusive => self.bound(kind, &text),
            _ => self.count(kind, &text),
        }?;
        if facet.fixed {
            self.derived.facets.fix(kind);
        }
        Ok(())
    }

    fn pattern(&mut self, source: &str) {
        let outcome = Pattern::skim(source, self.base.version());
        match (&outcome, &mut self.patterns) {
            (Ok(_), Some(sources)) => sources.push(source.to_owned()),
            _ => self.patterns = None,
        }
        if let Ok(Some(error)) | Err(error) = outcome {
            let verdict = if error.exceeds_limit { "is past a limit" } else { "is not valid" };
            let message = format!("the pattern {} {verdict}: {error}", quote(source));
            self.report(message, error.exceeds_limit);
        }
    }

    fn white_space(&mut self, text: &str) -> Outcome {
        let mode = WhiteSpace::from_name(text).ok_or_else(|| {
            format!("whiteSpace must be preserve, replace or collapse, not {}", quote(text))
        })?;
        let inherited = self.base.white_space();
        if mode < inherited {
            return Err(loosens(FacetKind::WhiteSpace, text, inherited.name()));
        }
        self.respect_fixed(FacetKind::WhiteSpace, mode != inherited, inherited.name());
        self.derived.white_space = mode;
        Ok(())
    }

    fn timezone(&mut self, text: &str) -> Outcome {
        let choices = [("required", Some(true)), ("prohibited", Some(false)), ("optional", None)];
        let (_, wanted) = choices.into_iter().find(|(name, _)| *name == text).ok_or_else(|| {
            format!(
                "explicitTimezone must be required, prohibited or optional, not {}",
                quote(text)
            )
        })?;
        match self.base.facets().timezone {
            Some(required) if wanted != Some(required) => {
                let inherited = if required { "required" } else { "prohibited" };
                return Err(loosens(ExplicitTimezone, text, inherited));
            }
            inherited => self.respect_fixed(ExplicitTimezone, wanted != inherited, "optional"),
        }
        self.derived.facets.timezone = wanted;
        Ok(())
    }

    /// A facet of length or of digits.
    fn count(&mut self, kind: FacetKind, text: &str) -> Outcome {
        let least = i64::from(kind == TotalDigits);
        let count = Decimal::parse(text)
            .filter(|count| !text.contains('.') && *count >= Decimal::from(least))
            .map(|count| count.to_i64().unwrap_or(i64::MAX) as u64)
            .ok_or_else(|| {
                format!(
                    "{} must be a whole number from {least} up, not {}",
                    kind.name(),
                    quote(text)
                )
            })?;
        let inherited = *self.counted(kind);
        if let Some(inherited) = inherited.filter(|&inherited| inherited != count) {
            if kind == Length {
                return Err(format!("length {count} differs from the base type's {inherited}"));
            }
            if (count < inherited) == (kind == MinLength) {
                return Err(loosens(kind, text, inherited));
            }
            self.respect_fixed(kind, true, inherited);
        }
        let ascending = [
            (MinLength, MaxLength),
            (MinLength, Length),
            (Length, MaxLength),
            (FractionDigits, TotalDigits),
        ];
        for (small, large) in ascending.into_iter().filter(|pair| pair.0 == kind || pair.1 == kind)
        {
            let mut value = |of| if of == kind { Some(count) } else { *self.counted(of) };
            if let Some((low, high)) = value(small).zip(value(large)).filter(|(a, b)| a > b) {
                return Err(format!("{} {low} is above {} {high}", small.name(), large.name()));
            }
        }
        *self.counted(kind) = Some(count);
        self.keep_length_alone(kind);
        Ok(())
    }

    /// Beside `length`, a least or greatest length may only be inherited.
    fn keep_length_alone(&mut self, kind: FacetKind) {
        let (base, derived) = (self.base.facets(), &self.derived.facets);
        let changed = [
            (MinLength, derived.min_length != base.min_length),
            (MaxLength, derived.max_length != base.max_length),
        ];
        let clash = changed.iter().find(|(of, is_new)| *is_new && (kind == Length || kind == *of));
        if let Some((other, _)) = clash.filter(|_| derived.length.is_some()) {
            self.report(format!("{} cannot be combined with length", other.name()), false);
        }
    }

    fn counted(&mut self, kind: FacetKind) -> &mut Option<u64> {
        let facets = &mut self.derived.facets;
        match kind {
            Length => &mut facets.length,
            MinLength => &mut facets.min_length,
            MaxLength => &mut facets.max_length,
            TotalDigits => &mut facets.total_digits,
            _ => &mut facets.fraction_digits,
        }
    }

    fn bound(&mut self, kind: FacetKind, text: &str) -> Outcome {
        let name = kind.name();
        let (side, twin) = match kind {
            MinInclusive => (Ordering::Greater, MinExclusive),
            MinExclusive => (Ordering::Greater, MinInclusive),
            MaxInclusive => (Ordering::Less, MaxExclusive),
            _ => (Ordering::Less, MaxInclusive),
        };
        if self.written.contains(&twin) {
            return Err(format!("{name} and {} cannot be in one restriction", twin.name()));
        }
        let outside = |invalid| format!("{name} must belong to the base type, but {invalid}");
        let value = self.base.parse_ignoring_facets(text).map_err(outside)?;
        let bound = Bound { value, inclusive: matches!(kind, MinInclusive | MaxInclusive) };
        let base = self.base;
        let inherited = base.facets().bounds().find(|(_, of)| *of == side).map(|(bound, _)| bound);
        if let Some(inherited) = inherited.filter(|&inherited| *inherited != bound) {
            if !inherited.admits(&bound.value, side, base.version()) {
                let (other, limit) = (inherited.kind(side).name(), &inherited.value);
                return Err(format!("{name} {text} is outside the base type's {other} {limit}"));
            }
            self.respect_fixed(kind, inherited.kind(side) == kind, &inherited.value);
        }
        let facets = &mut self.derived.facets;
        let (slot, opposite) = match side {
            Ordering::Greater => (&mut facets.lower, &facets.upper),
            _ => (&mut facets.upper, &facets.lower),
        };
        if let Some(opposite) = opposite {
            let order = bound.value.compare(&opposite.value);
            if order == Some(side)
                || order == Some(Ordering::Equal) && bound.inclusive != opposite.inclusive
            {
                let (other, limit) = (opposite.kind(side.reverse()).name(), &opposite.value);
                return Err(format!(
                    "{name} {text} and {other} {limit} leave no value between them"
                ));
            }
        }
        let breach = base.verify_value(&bound.value).err().filter(|_| inherited != Some(&bound));
        *slot = Some(bound);
        if let Some(breach) = breach {
            self.report(outside(base.explain(breach, text, &NoNamespaces)), false);
        }
        Ok(())
    }

    /// A change that only narrows the type is reported, and still takes effect.
    fn respect_fixed(&mut self, kind: FacetKind, is_changed: bool, inherited: impl ToString) {
        if is_changed && self.base.facets().is_fixed(kind) {
            let (name, inherited) = (kind.name(), inherited.to_string());
            self.report(format!("the base type fixes {name} at {inherited}"), false);
        }
    }

    fn report(&mut self, message: String, exceeds_limit: bool) {
        if self.faults.last().is_none_or(|last| last.facet != self.current) {
            self.faults.push(FacetFault { facet: self.current, message, exceeds_limit });
        }
    }
}

fn loosens(kind: FacetKind, text: &str, inherited: impl std::fmt::Display) -> String {
    format!("{} {text} admits what the base type's {inherited} does not", kind.name())
}

fn applies(kind: FacetKind, base: &SimpleType) -> bool {
    let is_length = matches!(kind, Length | MinLength | MaxLength);
    let is_universal = matches!(kind, FacetKind::Pattern | FacetKind::Enumeration);
    let primitive = match base.shape() {
        Shape::Any(_) => return false,
        Shape::Union(_) => return is_universal,
        Shape::List(_) => return is_universal || is_length || kind == FacetKind::WhiteSpace,
        Shape::Atomic(primitive, _) => *primitive,
    };
    let is_ordered = primitive.is_moment()
        || matches!(
            primitive,
            Primitive::Decimal | Primitive::Float | Primitive::Double | Primitive::Duration
        );
    match kind {
        FacetKind::Pattern | FacetKind::WhiteSpace => true,
        FacetKind::Enumeration => primitive != Primitive::Boolean,
        Length | MinLength | MaxLength => !is_ordered && primitive != Primitive::Boolean,
        MinInclusive | MinExclusive | MaxInclusive | MaxExclusive => is_ordered,
        TotalDigits | FractionDigits => primitive == Primitive::Decimal,
        ExplicitTimezone => primitive.is_moment() && base.version() == Version::Xsd11,
    }
}
