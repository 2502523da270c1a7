//! One literal of a type. Guessing comes first, since it needs no automaton.

use keylint_source::is_xml_space;

use super::readable::is_portable;
use crate::effort::{cached, spend};
use crate::kinds::Primitive;
use crate::namespaces::NoNamespaces;
use crate::simple::{Form, Shape, SimpleType};
use crate::value::{Decimal, Value};

/// Longer samples are left to the value space.
const MAX_GUESSED_LENGTH: u64 = 4096;
/// How many values of the space are tried, in case the first ones need a prefix.
const VALUES_TRIED: usize = 64;

impl SimpleType {
    /// A short, readable, valid literal that needs no prefix. Cached. `None` when the type is
    /// empty or needs a prefix (then use `space().values()` and `literal_with`).
    pub fn sample(&self) -> Option<&str> {
        let find = || {
            self.guess().or_else(|| {
                self.space().values().take(VALUES_TRIED).find_map(|value| self.literal_for(&value))
            })
        };
        cached(&self.0.sample, find).as_deref()
    }

    /// True only if it is proved that the type accepts no literal. Cheap for ordinary types.
    pub fn has_no_value(&self) -> bool {
        self.sample().is_none() && self.space().is_nothing()
    }

    fn guess(&self) -> Option<String> {
        let is_good = |literal: &String| {
            !literal.is_empty()
                && literal.trim_matches(is_xml_space) == literal
                && self.accepts(literal, &NoNamespaces)
        };
        if let Some(values) = self.enumeration() {
            return values.iter().filter_map(|value| self.literal_for(value)).find(is_good);
        }
        let plain = self.plain_guess().filter(is_good);
        // Validators dispute URIs that end early, such as `a:`.
        let full_first = self.primitive() == Some(Primitive::AnyUri);
        let patterns = self.facets().patterns.iter().rev();
        let examples = patterns.flat_map(|pattern| {
            [full_first, !full_first].into_iter().filter_map(|is_full| pattern.example(is_full))
        });
        let examples = examples.filter(|example| is_portable(example));
        plain.or_else(|| self.near_bounds().chain(examples).find(is_good))
    }

    fn plain_guess(&self) -> Option<String> {
        let least = self.facets().lengths().0.max(1);
        let length = (least <= MAX_GUESSED_LENGTH).then_some(least as usize)?;
        let Some((primitive, form)) = self.atom() else {
            return match self.shape() {
                Shape::List(item) => {
                    let item = item.sample()?;
                    spend(item.len() * length).ok().map(|()| vec![item; length].join(" "))
                }
                _ => self.alternatives().iter().find_map(Self::sample).map(str::to_owned),
            };
        };
        let literal = match primitive {
            Primitive::String | Primitive::AnyUri => return Some("a".repeat(length)),
            Primitive::HexBinary | Primitive::Base64Binary => {
                return Some(Value::binary(primitive, vec![0; length]).to_string());
            }
            Primitive::QName | Primitive::Notation => "a",
            Primitive::Decimal | Primitive::Float | Primitive::Double => "1",
            Primitive::Boolean => "true",
            Primitive::Duration if form == Form::YearMonth => "P1Y",
            Primitive::Duration => "P1D",
            Primitive::Date => "2024-01-01",
            Primitive::DateTime => "2024-01-01T00:00:00",
            Primitive::Time => "12:00:00",
            Primitive::GYearMonth => "2024-01",
            Primitive::GYear => "2024",
            Primitive::GMonthDay => "--01-01",
            Primitive::GDay => "---01",
            Primitive::GMonth => "--01",
        };
        Some(format!("{literal}{}", if self.facets().timezone == Some(true) { "Z" } else { "" }))
    }

    /// The bounds, or the integers just inside them; shortest first.
    fn near_bounds(&self) -> impl Iterator<Item = String> {
        let mut texts = Vec::new();
        for (bound, side) in self.facets().bounds() {
            let text = bound.value.to_string();
            match Decimal::parse(&text) {
                Some(number) if !bound.inclusive => {
                    texts.push((&number + &Decimal::from(side as i64)).floor().to_string());
                }
                _ => texts.push(text),
            }
        }
        texts.sort_by_key(String::len);
        texts.into_iter()
    }
}
