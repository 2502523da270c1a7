//! Facets as a schema writes them, and the facets in force on a type.

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

use keylint_source::vocabulary;

use crate::kinds::Version;
use crate::namespaces::Namespaces;
use crate::pattern::Pattern;
use crate::value::{Detail, Repr, Value};

vocabulary! {
    /// The constraining facets of XSD, by the local names of their elements.
    FacetKind {
        Length = "length",
        MinLength = "minLength",
        MaxLength = "maxLength",
        Pattern = "pattern",
        Enumeration = "enumeration",
        WhiteSpace = "whiteSpace",
        MinInclusive = "minInclusive",
        MinExclusive = "minExclusive",
        MaxInclusive = "maxInclusive",
        MaxExclusive = "maxExclusive",
        TotalDigits = "totalDigits",
        FractionDigits = "fractionDigits",
        ExplicitTimezone = "explicitTimezone",
    }
}

/// A facet as written in a schema.
#[derive(Clone, Copy)]
pub struct Facet<'a> {
    pub kind: FacetKind,
    /// The `value` attribute, unparsed.
    pub value: &'a str,
    pub fixed: bool,
    /// The prefixes in scope, for an enumeration of QNames.
    pub namespaces: &'a dyn Namespaces,
}

/// Something wrong with a facet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FacetFault {
    /// The index of the facet at fault.
    pub facet: usize,
    pub message: String,
    /// The facet may be right, but it is past one of the stated limits.
    pub exceeds_limit: bool,
}

/// The facets of a type and of all its ancestors.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Facets {
    pub length: Option<u64>,
    pub min_length: Option<u64>,
    pub max_length: Option<u64>,
    pub total_digits: Option<u64>,
    pub fraction_digits: Option<u64>,
    pub lower: Option<Bound>,
    pub upper: Option<Bound>,
    /// Whether a time zone is required or prohibited.
    pub timezone: Option<bool>,
    /// A literal must match all of these.
    pub patterns: Vec<Arc<Pattern>>,
    pub enumeration: Option<Arc<Enumeration>>,
    /// A bit for each kind that restrictions may not change.
    fixed: u16,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Bound {
    pub value: Value,
    pub inclusive: bool,
}

impl Bound {
    /// `side` is how admitted values compare with the bound.
    #[inline]
    pub fn admits(&self, value: &Value, side: Ordering, version: Version) -> bool {
        match value.compare(&self.value) {
            Some(Ordering::Equal) => self.inclusive,
            Some(order) => order == side,
            // NaN equals itself in XSD 1.0.
            None => self.inclusive && version == Version::Xsd10 && *value == self.value,
        }
    }

    pub fn kind(&self, side: Ordering) -> FacetKind {
        match (side, self.inclusive) {
            (Ordering::Greater, true) => FacetKind::MinInclusive,
            (Ordering::Greater, false) => FacetKind::MinExclusive,
            (_, true) => FacetKind::MaxInclusive,
            (_, false) => FacetKind::MaxExclusive,
        }
    }
}

impl Facets {
    pub fn is_empty(&self) -> bool {
        *self == Facets::default()
    }

    /// The least length and the greatest.
    pub fn lengths(&self) -> (u64, Option<u64>) {
        (self.length.or(self.min_length).unwrap_or(0), self.length.or(self.max_length))
    }

    pub fn admits_length(&self, length: u64) -> bool {
        let (least, most) = self.lengths();
        least <= length && most.is_none_or(|most| length <= most)
    }

    /// Each bound, with how admitted values compare with it.
    pub fn bounds(&self) -> impl Iterator<Item = (&Bound, Ordering)> {
        let lower = self.lower.iter().map(|bound| (bound, Ordering::Greater));
        lower.chain(self.upper.iter().map(|bound| (bound, Ordering::Less)))
    }

    pub(super) fn fix(&mut self, kind: FacetKind) {
        self.fixed |= 1 << kind as u16;
    }

    pub(super) fn is_fixed(&self, kind: FacetKind) -> bool {
        self.fixed & 1 << kind as u16 != 0
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Enumeration {
    pub values: Vec<Value>,
    /// How the schema wrote each value; nothing for a string, which is its own literal.
    literals: Detail<Vec<String>>,
    /// Indices of `values` in their order, for searching.
    order: Detail<OnceLock<Vec<usize>>>,
}

impl Enumeration {
    pub(super) fn new(entries: Vec<(Value, &str)>) -> Enumeration {
        let literal = |(value, literal): &(Value, &str)| match value.0 {
            Repr::Text(..) => String::new(),
            _ => (*literal).to_owned(),
        };
        let literals = Detail(entries.iter().map(literal).collect());
        let values = entries.into_iter().map(|(value, _)| value).collect();
        Enumeration { values, literals, order: Detail::default() }
    }

    pub fn contains(&self, value: &Value) -> bool {
        self.find(|listed| listed.cmp(value)).is_some()
    }

    /// For an atomic type, all of whose values are of one primitive.
    pub fn contains_text(&self, text: &str) -> bool {
        self.find(|listed| listed.as_str().cmp(&Some(text))).is_some()
    }

    pub fn literal_for(&self, value: &Value) -> Option<&str> {
        let index = self.find(|listed| listed.cmp(value))?;
        Some(self.values[index].as_str().unwrap_or(&self.literals.0[index]))
    }

    fn find(&self, compare: impl Fn(&Value) -> Ordering) -> Option<usize> {
        if let Some(early) = self.values.iter().take(2).position(|value| compare(value).is_eq()) {
            return Some(early);
        }
        let order = self.order.0.get_or_init(|| {
            let mut order: Vec<usize> = (0..self.values.len()).collect();
            order.sort_by_key(|&index| &self.values[index]);
            order
        });
        order.binary_search_by(|&index| compare(&self.values[index])).ok().map(|at| order[at])
    }
}
