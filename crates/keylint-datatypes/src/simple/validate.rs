//! Checks literals (`cvc-datatype-valid`). Strings, numbers and dates need no allocation.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::{Form, Shape, SimpleType};
use crate::kinds::{Primitive, Role};
use crate::namespaces::{Namespaces, NoNamespaces};
use crate::value::{DurationKind, Repr, Value, names, write_text_key};
use crate::white_space::{WhiteSpace, tokens};

/// Why a literal is not valid, as a sentence without a full stop that quotes the literal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub(super) String);

/// The check that failed. Words are found for it only if someone is told, since a union tries
/// member after member.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Breach {
    Form,
    Length(u64),
    /// With the side of the bound that is admitted.
    Bound(Ordering),
    TotalDigits,
    FractionDigits,
    Timezone,
    Enumeration,
    Pattern(usize),
    Item,
    Members,
}

/// A valid literal's value, which for a string still borrows the literal.
enum Scanned<'a> {
    Text(Primitive, Cow<'a, str>),
    Other(Value),
}

impl Scanned<'_> {
    fn into_value(self) -> Value {
        match self {
            Scanned::Text(primitive, text) => Value::text(primitive, &text),
            Scanned::Other(value) => value,
        }
    }
}

impl SimpleType {
    /// `lexical` is the text before white space is normalised.
    pub fn parse(&self, lexical: &str, namespaces: &dyn Namespaces) -> Result<Value, Invalid> {
        self.scan(lexical, namespaces)
            .map(Scanned::into_value)
            .map_err(|breach| self.explain(breach, lexical, namespaces))
    }

    pub fn check(&self, lexical: &str, namespaces: &dyn Namespaces) -> Result<(), Invalid> {
        self.verify(lexical, namespaces).map_err(|breach| self.explain(breach, lexical, namespaces))
    }

    /// Checks a literal and appends the bytes that [`Value::write_key`] would.
    pub fn write_key(
        &self,
        lexical: &str,
        namespaces: &dyn Namespaces,
        key: &mut Vec<u8>,
    ) -> Result<(), Invalid> {
        match &self.scan(lexical, namespaces) {
            Ok(Scanned::Text(primitive, text)) => write_text_key(*primitive, text, key),
            Ok(Scanned::Other(value)) => value.write_key(key),
            Err(breach) => return Err(self.explain(*breach, lexical, namespaces)),
        }
        Ok(())
    }

    /// Visits the atoms of a valid literal that have a role, with their normalised text.
    pub fn visit_roles(
        &self,
        lexical: &str,
        namespaces: &dyn Namespaces,
        visit: &mut dyn FnMut(Role, &str),
    ) {
        if self.definition().roles == 0 {
            return;
        }
        let active = self.active_member(lexical, namespaces);
        if let Some(item) = active.item() {
            tokens(lexical).for_each(|token| item.visit_roles(token, namespaces, visit));
        } else if let Some(role) = active.role() {
            visit(role, &active.white_space().normalize(lexical));
        }
    }

    pub(crate) fn accepts(&self, lexical: &str, namespaces: &dyn Namespaces) -> bool {
        self.verify(lexical, namespaces).is_ok()
    }

    pub(crate) fn value_of(&self, lexical: &str, namespaces: &dyn Namespaces) -> Option<Value> {
        self.scan(lexical, namespaces).ok().map(Scanned::into_value)
    }

    /// Reads a normalised literal of an ordered type, as the value of a bound.
    pub(super) fn parse_ignoring_facets(&self, text: &str) -> Result<Value, Invalid> {
        let value = match *self.shape() {
            Shape::Atomic(primitive, form) if has_form(text, form) => {
                Value::parse(primitive, text, self.version(), &NoNamespaces)
            }
            _ => None,
        };
        value.ok_or_else(|| self.explain(Breach::Form, text, &NoNamespaces))
    }

    /// Checks every facet but the patterns.
    pub(crate) fn verify_value(&self, value: &Value) -> Result<(), Breach> {
        let facets = self.facets();
        match &value.0 {
            _ if self.item().is_some() => self.verify_length(|| value.items().len())?,
            Repr::Text(_, text) => self.verify_length(|| text.chars().count())?,
            Repr::Binary(_, octets) => self.verify_length(|| octets.len())?,
            Repr::Decimal(number) => {
                let fits =
                    facets.fraction_digits.is_none_or(|most| number.fraction_digits() <= most);
                require(fits, Breach::FractionDigits)?;
                let is_short = facets.total_digits.is_none_or(|most| number.total_digits() <= most);
                require(is_short, Breach::TotalDigits)?;
            }
            Repr::Moment(moment) => {
                require(facets.timezone != Some(moment.zone.is_none()), Breach::Timezone)?;
            }
            _ => {}
        }
        for (bound, side) in [(&facets.lower, Ordering::Greater), (&facets.upper, Ordering::Less)] {
            if let Some(bound) = bound {
                require(bound.admits(value, side, self.version()), Breach::Bound(side))?;
            }
        }
        require(facets.enumeration.as_ref().is_none_or(|e| e.contains(value)), Breach::Enumeration)
    }

    fn verify(&self, lexical: &str, namespaces: &dyn Namespaces) -> Result<(), Breach> {
        match self.shape() {
            Shape::List(item) if self.facets().enumeration.is_none() => {
                require(
                    tokens(lexical).all(|token| item.accepts(token, namespaces)),
                    Breach::Item,
                )?;
                self.verify_length(|| tokens(lexical).count())?;
                self.verify_patterns(|| self.white_space().normalize(lexical))
            }
            _ => self.scan(lexical, namespaces).map(drop),
        }
    }

    fn scan<'a>(
        &self,
        lexical: &'a str,
        namespaces: &dyn Namespaces,
    ) -> Result<Scanned<'a>, Breach> {
        match self.shape() {
            Shape::Any(_) => Ok(Scanned::Text(Primitive::String, lexical.into())),
            &Shape::Atomic(primitive, form) => {
                let text = self.white_space().normalize(lexical);
                require(has_form(&text, form), Breach::Form)?;
                if primitive.is_text() {
                    self.verify_length(|| text.chars().count())?;
                    let listed = self.facets().enumeration.as_ref();
                    require(listed.is_none_or(|e| e.contains_text(&text)), Breach::Enumeration)?;
                    self.verify_patterns(|| Cow::Borrowed(&text))?;
                    return Ok(Scanned::Text(primitive, text));
                }
                let value = Value::parse(primitive, &text, self.version(), namespaces);
                let mut value = value.ok_or(Breach::Form)?;
                if let Repr::Duration(duration) = &mut value.0 {
                    duration.kind.0 = match form {
                        Form::YearMonth => DurationKind::YearMonth,
                        Form::DayTime => DurationKind::DayTime,
                        _ => DurationKind::General,
                    };
                }
                self.verify_value(&value)?;
                self.verify_patterns(|| text)?;
                Ok(Scanned::Other(value))
            }
            Shape::List(item) => {
                let items = tokens(lexical).map(|token| item.value_of(token, namespaces));
                let value = Value::list(items.collect::<Option<_>>().ok_or(Breach::Item)?);
                self.verify_value(&value)?;
                self.verify_patterns(|| self.white_space().normalize(lexical))?;
                Ok(Scanned::Other(value))
            }
            Shape::Union(_) => self.scan_members(lexical, namespaces).map(|(scanned, _)| scanned),
        }
    }

    /// Also gives the white-space mode of the member that read the literal, for the patterns.
    fn scan_members<'a>(
        &self,
        lexical: &'a str,
        namespaces: &dyn Namespaces,
    ) -> Result<(Scanned<'a>, WhiteSpace), Breach> {
        let read = |member: &SimpleType| match member.shape() {
            Shape::Union(_) => member.scan_members(lexical, namespaces).ok(),
            _ => Some((member.scan(lexical, namespaces).ok()?, member.white_space())),
        };
        let (mut scanned, mode) =
            self.alternatives().iter().find_map(read).ok_or(Breach::Members)?;
        if self.facets().enumeration.is_some() {
            let value = scanned.into_value();
            self.verify_value(&value)?;
            scanned = Scanned::Other(value);
        }
        self.verify_patterns(|| mode.normalize(lexical))?;
        Ok((scanned, mode))
    }

    /// The type that reads a literal: this one, unless it is a union.
    fn active_member(&self, lexical: &str, namespaces: &dyn Namespaces) -> &SimpleType {
        let Shape::Union(union) = self.shape() else { return self };
        let member = union.alternatives.iter().find(|member| member.accepts(lexical, namespaces));
        member.map_or(self, |member| member.active_member(lexical, namespaces))
    }

    #[inline]
    fn verify_length(&self, measure: impl FnOnce() -> usize) -> Result<(), Breach> {
        if self.facets().lengths() == (0, None) {
            return Ok(());
        }
        let length = measure() as u64;
        require(self.facets().admits_length(length), Breach::Length(length))
    }

    #[inline]
    fn verify_patterns<'a>(&self, text: impl FnOnce() -> Cow<'a, str>) -> Result<(), Breach> {
        let patterns = &self.facets().patterns;
        if patterns.is_empty() {
            return Ok(());
        }
        let text = text();
        let failed = patterns.iter().position(|pattern| !pattern.is_match(&text));
        failed.map_or(Ok(()), |index| Err(Breach::Pattern(index)))
    }
}

#[inline]
fn require(holds: bool, breach: Breach) -> Result<(), Breach> {
    if holds { Ok(()) } else { Err(breach) }
}

#[inline]
fn has_form(text: &str, form: Form) -> bool {
    match form {
        Form::Plain => true,
        Form::Language => names::is_language(text),
        Form::NameToken => keylint_source::is_nmtoken(text),
        Form::Name => keylint_source::is_name(text),
        Form::NcName => keylint_source::is_ncname(text),
        Form::UriReference => names::is_uri_reference(text),
        Form::Integer => text.bytes().all(|byte| byte != b'.'),
        Form::YearMonth => !text.contains(['D', 'T']),
        Form::DayTime => text.split('T').next().is_some_and(|date| !date.contains(['Y', 'M'])),
    }
}
