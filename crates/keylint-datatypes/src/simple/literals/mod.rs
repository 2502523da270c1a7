//! The literals of a type: all of them as a regular set, one for a given value, or any one.

pub(crate) mod grammar;
pub(crate) mod readable;
mod sample;
mod spelling;
pub(crate) mod template;

pub(crate) use readable::READABLE_TEXTS;
pub(crate) use spelling::Spelling;

use crate::bounds::{Algebra, Bounds};
use crate::effort::{cached, spend};
use crate::kinds::Primitive;
use crate::language::{Words, digits, spacing};
use crate::namespaces::NoNamespaces;
use crate::simple::space::{decimal_numerals, hex_lengths};
use crate::simple::{Form, Shape, SimpleType};
use crate::value::Value;
use crate::white_space::WhiteSpace;
use grammar::lexical;

impl SimpleType {
    /// The accepted literals that its weakest white-space mode leaves as they are.
    pub(crate) fn literals(&self) -> &Bounds<Words> {
        cached(&self.0.literals, || {
            let unlisted = match (self.shape(), self.atom()) {
                (Shape::List(item), _) => {
                    let (least, most) = self.facets().lengths();
                    spacing::lists(item.literals(), least, most).intersect(&self.pattern_words())
                }
                (_, Some((primitive, form))) => self.atomic_literals(primitive, form),
                _ => self.union_literals(),
            };
            self.keep_enumerated(unlisted)
        })
    }

    /// The accepted literals that `mode` leaves as they are.
    pub(crate) fn literals_under(&self, mode: WhiteSpace) -> Bounds<Words> {
        spacing::lift(self.literals(), self.modes().0, mode)
    }

    /// The normalised texts that match all its patterns.
    pub(crate) fn pattern_words(&self) -> Bounds<Words> {
        let patterns = self.facets().patterns.iter();
        patterns.fold(Bounds::exact(Words::everything()), |all, next| all.intersect(next.words()))
    }

    /// For a union: the literals, normalised by one alternative, that get as far as it and match
    /// the union's patterns. Earlier alternatives for which `is_rival` is false are overlooked.
    pub(crate) fn reaching(
        &self,
        alternative: usize,
        is_rival: impl Fn(&SimpleType) -> bool,
    ) -> Bounds<Words> {
        let (earlier, rest) = self.alternatives().split_at(alternative);
        let (weakest, strongest) = rest[0].modes();
        let mut words = self.pattern_words();
        if weakest != strongest && !self.facets().patterns.is_empty() {
            words = Bounds::attempt(None);
        }
        if spend(earlier.len()).is_err() {
            return Bounds::attempt(None);
        }
        for rival in earlier.iter().filter(|rival| is_rival(rival)) {
            let taken = rival.literals_under(weakest);
            // A rival that keeps more white space may refuse the same text once it is padded.
            let can_be_evaded = rival.modes().0 < weakest;
            words = words.difference(&match can_be_evaded {
                true => Bounds::at_most(taken.upper().clone()),
                false => taken,
            });
        }
        words
    }

    fn atomic_literals(&self, primitive: Primitive, form: Form) -> Bounds<Words> {
        let facets = self.facets();
        let words = lexical(primitive, form, self.version())
            .intersect(&spacing::normal(self.white_space()))
            .intersect(&self.pattern_words());
        let (least, most) = facets.lengths();
        let is_bounded = facets.bounds().next().is_some();
        let by_value = match primitive {
            Primitive::String | Primitive::AnyUri => Bounds::exact(Words::of_lengths(least, most)),
            Primitive::HexBinary => hex_lengths(facets),
            Primitive::Decimal => decimal_numerals(facets).map(digits::literals_of_numbers),
            // Whether a prefix is declared depends on the place.
            Primitive::QName | Primitive::Notation => {
                Bounds::between(Words::matching(grammar::NCNAME), Words::everything())
            }
            _ if is_bounded || facets.lengths() != (0, None) => Bounds::attempt(None),
            _ => Bounds::exact(Words::everything()),
        };
        let words = words.intersect(&by_value);
        let Some(required) = facets.timezone else { return words };
        let zone = if required { grammar::ZONE } else { "" };
        words.intersect(&grammar::moments(primitive, self.version(), zone))
    }

    fn union_literals(&self) -> Bounds<Words> {
        let (mode, nothing) = (self.modes().0, || Bounds::exact(Words::nothing()));
        let (mut accepted, mut taken) = (nothing(), nothing());
        for member in self.alternatives() {
            if spend(1).is_err() {
                return accepted.union(&Bounds::attempt(None));
            }
            let own = member.literals_under(mode);
            if self.facets().patterns.is_empty() {
                accepted = accepted.union(&own);
                continue;
            }
            let matched = match member.modes() {
                (weakest, strongest) if weakest == strongest => {
                    spacing::lift(&self.pattern_words(), weakest, mode)
                }
                _ => Bounds::attempt(None),
            };
            accepted = accepted.union(&own.difference(&taken).intersect(&matched));
            taken = taken.union(&own);
        }
        accepted
    }

    fn keep_enumerated(&self, unlisted: Bounds<Words>) -> Bounds<Words> {
        let Some(enumeration) = &self.facets().enumeration else { return unlisted };
        let of = |texts: &[String]| Bounds::attempt(Words::of_texts(texts.iter().map(|t| &t[..])));
        let canonical = || of(&Vec::from_iter(enumeration.values.iter().map(Value::to_string)));
        unlisted.intersect(&match self.primitive() {
            Some(Primitive::String | Primitive::AnyUri) => canonical(),
            Some(Primitive::Decimal) => canonical().map(digits::literals_of_numbers),
            Some(Primitive::HexBinary) => canonical().map(digits::in_any_case),
            _ => {
                let written = enumeration.values.iter().filter_map(|v| enumeration.literal_for(v));
                let valid = written.filter(|literal| self.accepts(literal, &NoNamespaces));
                let known = of(&Vec::from_iter(valid.map(str::to_owned)));
                Bounds::between(known.lower().clone(), self.enumerated_texts(&enumeration.values))
            }
        })
    }

    /// Texts that include every literal of some values of a list or union.
    fn enumerated_texts(&self, values: &[Value]) -> Words {
        if !values.iter().flat_map(Value::items).all(|item| item.as_str().is_some()) {
            return Words::everything();
        }
        let collapse =
            |value: &Value| WhiteSpace::Collapse.normalize(&value.to_string()).into_owned();
        let texts: Vec<String> = values.iter().map(collapse).collect();
        let collapsed = Bounds::attempt(Words::of_texts(texts.iter().map(|text| &text[..])));
        spacing::lift(&collapsed, WhiteSpace::Collapse, self.modes().0).upper().clone()
    }
}
