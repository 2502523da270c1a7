//! Sets of values: combined, counted and listed.
//!
//! A space is a pair of exact sets, one inside it and one around it, and usually they are the
//! same. Where they differ (a pattern on a date, an automaton too large to build), the space also
//! remembers how it was made, so that the values in between can be tested one at a time.

mod atomic;
mod denoted;
mod intervals;
mod line;
mod of_type;
mod ordered;
mod set;
mod timeline;
mod undecided;

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock, OnceLock};

use keylint_budget::{Budget, Exhausted};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use atomic::{decimal_numerals, hex_lengths};

use crate::bounds::{Algebra, Bounds, Op};
use crate::effort::{cached, independent, limited};
use crate::kinds::Primitive;
use crate::language::Words;
use crate::size::Size;
use crate::value::Value;
use set::Set;
use undecided::Origin;

/// So few values that each can be tested.
const FEW: usize = 1024;
/// How many undecided values `size` looks for.
const SAMPLED: usize = 32;
/// How many of them `has_at_least` looks for.
const MAX_SOUGHT: u128 = 100_000;
/// What it costs to keep one piece of a Venn diagram.
const STEPS_PER_ATOM: u64 = 100;

type Values = Box<dyn Iterator<Item = Value> + Send>;

/// A set of values. Cheap to clone. `Eq` and `Hash` are structural: equal spaces hold the same
/// values, but spaces that hold the same values may be unequal.
#[derive(Clone)]
pub struct ValueSpace(Arc<Space>);

struct Space {
    bounds: Bounds<Set>,
    /// Absent when the bounds are exact.
    origin: Option<Origin>,
    /// What is known of the size besides what the bounds tell.
    known: Size,
    size: OnceLock<Size>,
    hash: OnceLock<u64>,
    /// All the undecided values that the search finds, once it has ended with few.
    found: OnceLock<Vec<Value>>,
}

/// One region of the Venn diagram of some spaces.
#[derive(Clone, Debug)]
pub struct Atom {
    pub space: ValueSpace,
    /// The ascending indices of the inputs that contain it; it is disjoint from the others.
    pub inside: Vec<usize>,
}

impl ValueSpace {
    pub fn everything() -> ValueSpace {
        static EVERYTHING: LazyLock<ValueSpace> =
            LazyLock::new(|| ValueSpace::exact(Set::everything()));
        EVERYTHING.clone()
    }

    pub fn empty() -> ValueSpace {
        ValueSpace::exact(Set::nothing())
    }

    pub fn of(values: impl IntoIterator<Item = Value>) -> ValueSpace {
        ValueSpace::exact(Set::of(values))
    }

    /// All the values of one primitive.
    pub fn primitive(primitive: Primitive) -> ValueSpace {
        ValueSpace::exact(Set::of_primitive(primitive))
    }

    pub fn intersect(&self, other: &ValueSpace) -> ValueSpace {
        limited(|| self.combine(Op::Intersect, other))
    }

    pub fn union(&self, other: &ValueSpace) -> ValueSpace {
        limited(|| self.combine(Op::Union, other))
    }

    pub fn difference(&self, other: &ValueSpace) -> ValueSpace {
        limited(|| self.combine(Op::Difference, other))
    }

    /// Splits the union of `spaces` into disjoint pieces. Pieces proved empty are left out; one
    /// whose emptiness is unknown stays, with `size().at_least == 0`.
    pub fn atoms(spaces: &[ValueSpace], budget: &Budget) -> Result<Vec<Atom>, Exhausted> {
        let mut copies: FxHashMap<&ValueSpace, Vec<usize>> = FxHashMap::default();
        spaces
            .iter()
            .enumerate()
            .for_each(|(index, space)| copies.entry(space).or_default().push(index));
        let mut atoms: Vec<Atom> = Vec::new();
        for space in spaces {
            let Some(indices) = copies.remove(space) else { continue };
            let mut rest = space.clone();
            for atom in std::mem::take(&mut atoms) {
                budget.spend(STEPS_PER_ATOM)?;
                let common = budget.lend(|| atom.space.intersect(space));
                if common.is_nothing() {
                    atoms.push(atom);
                    continue;
                }
                rest = budget.lend(|| rest.difference(&atom.space));
                let outside = budget.lend(|| atom.space.difference(space));
                let inside = [&atom.inside[..], &indices].concat();
                if outside.is_nothing() {
                    atoms.push(Atom { space: atom.space, inside });
                } else {
                    atoms.extend([Atom { space: common, inside }, Atom { space: outside, ..atom }]);
                }
            }
            if !rest.is_nothing() {
                atoms.push(Atom { space: rest, inside: indices });
            }
        }
        atoms.iter_mut().for_each(|atom| atom.inside.sort_unstable());
        // Pieces that were made as the budget ran out are too rough to be of use.
        budget.spend(1).map(|()| atoms)
    }

    /// False only if the value is certainly outside.
    pub fn contains(&self, value: &Value) -> bool {
        independent(|| self.test(value)) != Some(false)
    }

    /// Cached.
    pub fn size(&self) -> Size {
        *cached(&self.0.size, || {
            let Space { bounds, known, .. } = &*self.0;
            let certain = bounds.lower().count(u128::MAX);
            if bounds.is_exact() {
                return certain;
            }
            let size = known.refined(bounds.upper().count(u128::MAX).of_subset());
            let is_settled = size.is_infinite() || certain.is_infinite() || size.exact().is_some();
            let found = if is_settled { 0 } else { self.undecided_members().take(SAMPLED).count() };
            size.refined(Size::from_least(certain.at_least.saturating_add(found as u128)))
        })
    }

    /// The upper end of [`ValueSpace::size`], which takes no search for values.
    pub fn at_most(&self) -> Option<u128> {
        let Space { bounds, known, .. } = &*self.0;
        independent(|| known.refined(bounds.upper().count(u128::MAX).of_subset())).at_most
    }

    /// `None` when it is not known.
    pub fn is_empty(&self) -> Option<bool> {
        if self.is_nothing() { Some(true) } else { self.has_at_least(1).then_some(false) }
    }

    /// True only if proved. Much cheaper than `size` for small counts.
    pub fn has_at_least(&self, count: u128) -> bool {
        let Space { bounds, known, size, .. } = &*self.0;
        if size.get().unwrap_or(known).at_least >= count {
            return true;
        }
        let missing = count.saturating_sub(bounds.lower().count(count).at_least);
        missing == 0
            || missing <= MAX_SOUGHT && self.undecided_members().nth(missing as usize - 1).is_some()
    }

    /// Distinct values that are certainly inside, the most readable first. Lazy and
    /// deterministic. It may end early, so only `size` proves that there are no more.
    pub fn values(&self) -> Box<dyn Iterator<Item = Value> + Send> {
        let (space, certain) = (self.clone(), self.0.bounds.lower().values());
        if self.0.bounds.is_exact() {
            return certain;
        }
        // The empty list is certain where longer lists are not, and should not come before them.
        let has_empty_list = self.0.bounds.lower().contains(&Value::list(Vec::new()));
        let undecided = [space].into_iter().flat_map(|space| space.undecided_members());
        let visible = certain.filter(|value| !value.items().is_empty()).chain(undecided);
        Box::new(visible.chain(has_empty_list.then(|| Value::list(Vec::new()))))
    }

    fn exact(set: Set) -> ValueSpace {
        ValueSpace::new(Bounds::exact(set), None, Size::UNKNOWN)
    }

    fn new(bounds: Bounds<Set>, origin: Option<Origin>, known: Size) -> ValueSpace {
        let (size, hash, found) = Default::default();
        ValueSpace(Arc::new(Space { bounds, origin, known, size, hash, found }))
    }

    /// Tests the undecided values where they are few, which often makes the space exact.
    fn bounded(bounds: Bounds<Set>, known: Size, origin: impl FnOnce() -> Origin) -> ValueSpace {
        if bounds.is_exact() {
            return ValueSpace::exact(bounds.lower().clone());
        }
        let origin = origin();
        let Some(undecided) = bounds.upper().combine(Op::Difference, bounds.lower()) else {
            return ValueSpace::new(bounds, Some(origin), known);
        };
        let (mut inside, mut outside) = (Vec::new(), Vec::new());
        for value in undecided.scarce_values(FEW) {
            match origin.test(&value) {
                Some(true) => inside.push(value),
                Some(false) => outside.push(value),
                None => {}
            }
        }
        let tested = inside.len() + outside.len();
        let bounds = bounds.union(&Bounds::exact(Set::of(inside)));
        if undecided.count(tested as u128 + 1).is_at_most(tested) {
            return ValueSpace::exact(bounds.lower().clone());
        }
        ValueSpace::new(bounds.difference(&Bounds::exact(Set::of(outside))), Some(origin), known)
    }

    fn combine(&self, op: Op, other: &ValueSpace) -> ValueSpace {
        let (left, right) = (&self.0.bounds, &other.0.bounds);
        let are_exact = left.is_exact() && right.is_exact();
        if Arc::ptr_eq(&self.0, &other.0) || !are_exact && self == other {
            return if op == Op::Difference { ValueSpace::empty() } else { self.clone() };
        }
        // An inexact operand that comes through whole keeps what is known of it.
        let is_within = |a: &Bounds<Set>, b: &Bounds<Set>| a.upper().is_within(b.lower());
        match op {
            _ if are_exact => {}
            Op::Intersect if is_within(left, right) => return self.clone(),
            Op::Intersect if is_within(right, left) => return other.clone(),
            Op::Union if is_within(left, right) => return other.clone(),
            Op::Difference if left.upper().is_disjoint(right.upper()) => return self.clone(),
            _ => {}
        }
        let (own, theirs) = (self.0.known, other.0.known);
        let known = match op {
            _ if are_exact => Size::UNKNOWN,
            Op::Intersect => own.of_subset().refined(theirs.of_subset()),
            Op::Union => Size { at_least: own.at_least.max(theirs.at_least), ..own.plus(theirs) },
            Op::Difference => {
                let removed = right.upper().count(u128::MAX).at_most;
                Size { at_least: removed.map_or(0, |removed| own.minus(removed).at_least), ..own }
            }
        };
        let origin = || Origin::Combined(op, self.clone(), other.clone());
        ValueSpace::bounded(left.combine(op, right), known, origin)
    }

    /// True only if proved. Unlike [`ValueSpace::is_empty`], it searches for no value.
    pub fn is_nothing(&self) -> bool {
        self.0.known.at_most == Some(0) || self.0.bounds.upper().is_nothing()
    }

    fn structural_hash(&self) -> u64 {
        *self.0.hash.get_or_init(|| FxBuildHasher.hash_one((&self.0.bounds, &self.0.origin)))
    }
}

fn in_words(primitive: Primitive, words: &Bounds<Words>) -> Bounds<Set> {
    words.map(|words| Bounds::exact(Set::of_words(primitive, words.clone())))
}

impl PartialEq for ValueSpace {
    fn eq(&self, other: &ValueSpace) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || self.structural_hash() == other.structural_hash()
                && (&self.0.bounds, &self.0.origin) == (&other.0.bounds, &other.0.origin)
    }
}

impl Eq for ValueSpace {}

impl Hash for ValueSpace {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.structural_hash());
    }
}

impl fmt::Debug for ValueSpace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut values = self.values();
        let mut set = out.debug_set();
        set.entries(values.by_ref().take(5));
        if values.next().is_some() { set.finish_non_exhaustive() } else { set.finish() }
    }
}
