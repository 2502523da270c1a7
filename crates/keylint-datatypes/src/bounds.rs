//! A set that is known only by an under-approximation and an over-approximation.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Intersect,
    Union,
    Difference,
}

impl Op {
    pub fn holds(self, in_left: bool, in_right: bool) -> bool {
        match self {
            Op::Intersect => in_left && in_right,
            Op::Union => in_left || in_right,
            Op::Difference => in_left && !in_right,
        }
    }
}

/// Exact sets, whose operations may run out of room.
pub(crate) trait Algebra: Clone {
    fn nothing() -> Self;
    fn everything() -> Self;
    /// `None` when the result is too large to represent.
    fn combine(&self, op: Op, other: &Self) -> Option<Self>;
    /// True only if proved.
    fn is_nothing(&self) -> bool;

    /// True only if proved.
    fn is_within(&self, other: &Self) -> bool {
        self.combine(Op::Difference, other).is_some_and(|rest| rest.is_nothing())
    }

    /// True only if proved.
    fn is_disjoint(&self, other: &Self) -> bool {
        self.combine(Op::Intersect, other).is_some_and(|common| common.is_nothing())
    }
}

/// Some set that holds all of `lower` and nothing outside `upper`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Bounds<T> {
    lower: T,
    /// `None` when the set is exactly `lower`.
    upper: Option<T>,
}

impl<T: Algebra> Bounds<T> {
    pub fn exact(set: T) -> Bounds<T> {
        Bounds { lower: set, upper: None }
    }

    pub fn between(lower: T, upper: T) -> Bounds<T> {
        Bounds { lower, upper: Some(upper) }
    }

    pub fn at_most(upper: T) -> Bounds<T> {
        Bounds::between(T::nothing(), upper)
    }

    /// Nothing is known of a set that could not be built.
    pub fn attempt(set: Option<T>) -> Bounds<T> {
        set.map_or_else(|| Bounds::at_most(T::everything()), Bounds::exact)
    }

    pub fn lower(&self) -> &T {
        &self.lower
    }

    pub fn upper(&self) -> &T {
        self.upper.as_ref().unwrap_or(&self.lower)
    }

    pub fn is_exact(&self) -> bool {
        self.upper.is_none()
    }

    /// Applies a function under which a larger set has a larger image.
    pub fn map<U: Algebra>(&self, image: impl Fn(&T) -> Bounds<U>) -> Bounds<U> {
        match &self.upper {
            None => image(&self.lower),
            Some(upper) => Bounds::between(image(&self.lower).lower, image(upper).upper().clone()),
        }
    }

    pub fn intersect(&self, other: &Bounds<T>) -> Bounds<T> {
        self.combine(Op::Intersect, other)
    }

    pub fn union(&self, other: &Bounds<T>) -> Bounds<T> {
        self.combine(Op::Union, other)
    }

    pub fn difference(&self, other: &Bounds<T>) -> Bounds<T> {
        self.combine(Op::Difference, other)
    }

    pub fn combine(&self, op: Op, other: &Bounds<T>) -> Bounds<T> {
        let (for_lower, for_upper) = match op {
            Op::Difference => (other.upper(), other.lower()),
            _ => (other.lower(), other.upper()),
        };
        let are_exact = self.is_exact() && other.is_exact();
        let lower = match self.lower.combine(op, for_lower) {
            Some(lower) if are_exact => return Bounds::exact(lower),
            lower => lower,
        };
        let upper = if are_exact { None } else { self.upper().combine(op, for_upper) };
        match op {
            Op::Union => Bounds::between(
                lower.unwrap_or_else(|| self.lower.clone()),
                upper.unwrap_or_else(T::everything),
            ),
            _ => Bounds::between(
                lower.unwrap_or_else(T::nothing),
                upper.unwrap_or_else(|| self.upper().clone()),
            ),
        }
    }
}
