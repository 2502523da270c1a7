//! The value space of a simple type.

use super::atomic::atomic_values;
use super::line::Line;
use super::set::Set;
use super::undecided::filter_map_until_misses;
use super::{FEW, Origin, ValueSpace, Values};
use crate::bounds::{Algebra, Bounds};
use crate::effort::{cached, spend};
use crate::kinds::Primitive;
use crate::language::Words;
use crate::namespaces::{AnyPrefix, NoNamespaces};

use crate::simple::literals::readable::READABLE_LITERALS;
use crate::simple::{Shape, SimpleType};
use crate::size::Size;
use crate::value::Value;

/// Lists longer than this are not offered.
const MAX_ITEMS: u64 = 100_000;

/// Enough for a date and a time to the millisecond.
const MOVED_DIGITS: usize = 17;
const NEAR_BOUND_PATIENCE: usize = 4;

impl SimpleType {
    /// The values that some literal of this type denotes. Cached.
    pub fn space(&self) -> &ValueSpace {
        cached(&self.0.space, || {
            if let Some(values) = self.enumeration() {
                return self.among(values.iter().cloned());
            }
            let has_patterns = !self.facets().patterns.is_empty();
            let space = match (self.shape(), self.atom()) {
                (Shape::List(item), _) => self.list_space(item),
                (_, Some(atom)) => {
                    let filter = has_patterns.then(|| self.pattern_words());
                    self.within(atomic_values(self, atom, filter.as_ref()), Size::UNKNOWN)
                }
                _ => self.union_space(),
            };
            if has_patterns && !space.0.bounds.is_exact() { self.by_literals(space) } else { space }
        })
    }

    /// Values that are likely to be in the space, with repeats.
    pub(super) fn likely_values(&self) -> Values {
        match self.item() {
            Some(item) if self.facets().patterns.is_empty() => {
                let (least, most) = self.facets().lengths();
                lists(token_space(item), least.max(2), most)
            }
            _ => {
                let read = |texts, max_misses| {
                    let datatype = self.clone();
                    filter_map_until_misses(texts, max_misses, move |text: String| {
                        datatype.value_of(&text, &AnyPrefix)
                    })
                };
                let literals = self.literals().upper();
                let near = |prefix| read(literals.starting_with(prefix), NEAR_BOUND_PATIENCE);
                let mut sources =
                    Vec::from_iter(self.prefixes_inside_bounds().into_iter().map(near));
                sources.push(read(Box::new(literals.texts(READABLE_LITERALS)), FEW));
                Box::new(sources.into_iter().flatten())
            }
        }
    }

    /// The literals of the bounds, each cut off at a digit that is moved inwards.
    fn prefixes_inside_bounds(&self) -> Vec<String> {
        let mut prefixes = Vec::new();
        for (bound, side) in self.facets().bounds() {
            let text = bound.value.to_string();
            for (at, digit) in
                text.char_indices().filter(|(_, c)| c.is_ascii_digit()).take(MOVED_DIGITS)
            {
                let inwards = ('0'..='9').filter(|other| other.cmp(&digit) == side);
                prefixes.extend(inwards.map(|other| format!("{}{other}", &text[..at])));
            }
        }
        prefixes
    }

    fn within(&self, bounds: Bounds<Set>, known: Size) -> ValueSpace {
        // A copy, since a type that was cached inside itself would never be freed.
        ValueSpace::bounded(bounds, known, || Origin::Type(self.with_facets(|_| {})))
    }

    /// The space, given values that include all of it.
    fn among(&self, values: impl IntoIterator<Item = Value>) -> ValueSpace {
        self.within(Bounds::at_most(Set::of(values)), Size::UNKNOWN)
    }

    /// A type has no more values than literals, and if those are few they can all be read.
    fn by_literals(&self, space: ValueSpace) -> ValueSpace {
        if self.may_hold_names() {
            return space;
        }
        let literals = self.literals().upper();
        let Some(texts) = literals.all_texts(FEW, READABLE_LITERALS) else {
            let size = literals.count(u128::MAX);
            return self.within(space.0.bounds.clone(), space.0.known.refined(size.of_subset()));
        };
        self.among(texts.iter().filter_map(|text| self.value_of(text, &NoNamespaces)))
    }

    /// One literal of such a type denotes other values under other prefixes.
    pub(crate) fn may_hold_names(&self) -> bool {
        match self.shape() {
            Shape::List(item) => item.may_hold_names(),
            Shape::Union(_) => self.alternatives().iter().any(SimpleType::may_hold_names),
            _ => matches!(self.primitive(), Some(Primitive::QName | Primitive::Notation)),
        }
    }

    fn list_space(&self, item: &SimpleType) -> ValueSpace {
        let facets = self.facets();
        let (least, most) = facets.lengths();
        let tokens = token_space(item);
        let empty = Bounds::exact(Set::of((least == 0).then(|| Value::list(Vec::new()))));
        let mut bounds =
            if facets.admits_length(1) { empty.union(&tokens.0.bounds) } else { empty };
        let long = list_count(tokens.size(), least.max(2), most);
        let are_few = long.is_at_most(FEW) && most.is_some_and(|most| most <= FEW as u64);
        let listed = are_few.then(|| Vec::from_iter(lists(tokens.clone(), least.max(2), most)));
        if let Some(all) = listed.filter(|listed| long.is_at_most(listed.len())) {
            bounds = bounds.union(&Bounds::exact(Set::of(all)));
        } else if long.at_most != Some(0) {
            let lists = Bounds::at_most(Set::of_whole_lines([Line::Lists]));
            bounds =
                bounds.union(&lists.difference(&Bounds::exact(Set::of([Value::list(Vec::new())]))));
        }
        let size = list_count(tokens.size(), least, most);
        if facets.patterns.is_empty() {
            self.within(bounds, size)
        } else {
            self.within(Bounds::at_most(bounds.upper().clone()), size.of_subset())
        }
    }

    /// A member has only the literals that no earlier member takes.
    fn union_space(&self) -> ValueSpace {
        let (members, mut all) = (self.alternatives(), ValueSpace::empty());
        for (index, member) in members.iter().enumerate() {
            if spend(index).is_err() {
                return self.within(Bounds::attempt(None), Size::UNKNOWN);
            }
            // What an earlier member reads in the same way ends up in the space all the same.
            let is_rival = |other: &SimpleType| !other.reads_like(member);
            let is_free =
                self.facets().patterns.is_empty() && !members[..index].iter().any(is_rival);
            let undecided = || {
                let own = member.space();
                self.within(Bounds::at_most(own.0.bounds.upper().clone()), Size::UNKNOWN)
            };
            all = all.union(&match member.atom() {
                _ if is_free => member.space().clone(),
                _ if member.enumeration().is_some() => undecided(),
                atom => {
                    let reaching = self.reaching(index, is_rival);
                    let own = member.literals().upper();
                    match atom {
                        _ if own.is_within(reaching.lower()) => member.space().clone(),
                        _ if own.is_disjoint(reaching.upper()) => ValueSpace::empty(),
                        Some(atom) => {
                            let filter = reaching.intersect(&member.pattern_words());
                            self.within(atomic_values(member, atom, Some(&filter)), Size::UNKNOWN)
                        }
                        None => undecided(),
                    }
                }
            });
        }
        all
    }

    /// Whether a literal that both accept certainly has the same value in both.
    pub(crate) fn reads_like(&self, other: &SimpleType) -> bool {
        match (self.atom(), other.atom(), self.item(), other.item()) {
            (Some((own, _)), Some((theirs, _)), ..) => {
                own == theirs && self.white_space() == other.white_space()
            }
            // An item has no white space to normalise.
            (.., Some(own), Some(theirs)) => {
                own.reads_like(theirs)
                    || own.primitive().is_some_and(|p| theirs.primitive() == Some(p))
            }
            _ => matches!(self.shape(), Shape::Union(_)) && self.shape() == other.shape(),
        }
    }
}

/// The values that an item of a list can have: those with a literal that is one token.
fn token_space(item: &SimpleType) -> ValueSpace {
    let spaced = Words::matching(r"([\s\S]*\s[\s\S]*)?");
    let texts = [Primitive::String, Primitive::AnyUri].map(|p| Set::of_words(p, spaced.clone()));
    let binaries =
        [Primitive::HexBinary, Primitive::Base64Binary].map(|p| Value::binary(p, Vec::new()));
    let excluded = texts.into_iter().chain([Set::of(binaries), Set::of_whole_lines([Line::Lists])]);
    excluded.fold(item.space().clone(), |space, set| space.difference(&ValueSpace::exact(set)))
}

fn list_count(items: Size, least: u64, most: Option<u64>) -> Size {
    let count = |items: Option<u128>| -> Option<u128> {
        if most.is_some_and(|most| most < least.max(1)) || items == Some(0) {
            return Some((least == 0).into());
        }
        match (items?, most?) {
            (1, most) => Some(u128::from(most - least) + 1),
            (items, most) => (least..=most).try_fold(0u128, |sum, length| {
                sum.checked_add(items.checked_pow(length.try_into().ok()?)?)
            }),
        }
    };
    Size {
        at_least: count(Some(items.at_least)).unwrap_or(u128::MAX),
        at_most: count(items.at_most),
    }
}

/// The lists of the items with a length in the range, shortest first, while the budget lasts.
fn lists(items: ValueSpace, least: u64, most: Option<u64>) -> Values {
    let (mut source, mut known) = (items.values().fuse(), Vec::new());
    let mut lengths = least..=most.unwrap_or(MAX_ITEMS).min(MAX_ITEMS);
    // The last list, as indices into `known`.
    let mut digits: Vec<usize> = Vec::new();
    Box::new(std::iter::from_fn(move || {
        let mut exists = |index: usize| {
            known.extend(source.by_ref().take((index + 1).saturating_sub(known.len())));
            index < known.len()
        };
        if let Some(raised) = digits.iter().rposition(|&digit| exists(digit + 1)) {
            digits[raised] += 1;
            digits[raised + 1..].fill(0);
        } else {
            digits = vec![0; lengths.next().filter(|_| exists(0))? as usize];
        }
        spend(digits.len()).ok()?;
        Some(Value::list(digits.iter().map(|&digit| known[digit].clone()).collect()))
    }))
}
