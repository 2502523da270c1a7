//! Finite unions of intervals of decimal numbers.

use crate::bounds::Op;
use crate::value::Decimal;

/// A place between numbers: just before one, or just after it.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Cut {
    pub at: Decimal,
    pub is_after: bool,
}

impl Cut {
    pub fn before(at: Decimal) -> Cut {
        Cut { at, is_after: false }
    }

    fn is_below(&self, number: &Decimal) -> bool {
        if self.is_after { self.at < *number } else { self.at <= *number }
    }
}

/// Its start and its end; `None` is infinitely far.
pub(super) type Interval = (Option<Cut>, Option<Cut>);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Intervals {
    starts_inside: bool,
    /// Ascending. Each changes between inside and outside.
    cuts: Vec<Cut>,
}

impl Intervals {
    pub fn new((start, end): Interval) -> Intervals {
        let is_empty = start.is_some() && end.is_some() && start >= end;
        let starts_inside = start.is_none();
        Intervals {
            starts_inside,
            cuts: start.into_iter().chain(end).filter(|_| !is_empty).collect(),
        }
    }

    /// From `start` up to and without `end`.
    pub fn half_open(start: i128, end: i128) -> Intervals {
        let cut = |at| Some(Cut::before(Decimal::whole(at)));
        Intervals::new((cut(start), cut(end)))
    }

    pub fn is_empty(&self) -> bool {
        !self.starts_inside && self.cuts.is_empty()
    }

    pub fn contains(&self, number: &Decimal) -> bool {
        self.starts_inside != (self.cuts.partition_point(|cut| cut.is_below(number)) % 2 == 1)
    }

    pub fn combine(&self, op: Op, other: &Intervals) -> Intervals {
        let inside_after = |set: &Intervals, cut: &Cut| {
            set.starts_inside != (set.cuts.partition_point(|own| own <= cut) % 2 == 1)
        };
        let starts_inside = op.holds(self.starts_inside, other.starts_inside);
        let mut cuts = [&self.cuts[..], &other.cuts[..]].concat();
        cuts.sort();
        let mut inside = starts_inside;
        cuts.retain(|cut| {
            let next = op.holds(inside_after(self, cut), inside_after(other, cut));
            std::mem::replace(&mut inside, next) != next
        });
        Intervals { starts_inside, cuts }
    }

    pub fn pieces(&self) -> Vec<Interval> {
        let mut ends = self
            .starts_inside
            .then_some(None)
            .into_iter()
            .chain(self.cuts.iter().cloned().map(Some));
        std::iter::from_fn(|| Some((ends.next()?, ends.next().flatten()))).collect()
    }

    /// Whether it is a finite set of single numbers.
    pub fn is_scattered(&self) -> bool {
        self.pieces().iter().all(|piece| only_number(piece).is_some())
    }

    /// The multiples of `step` inside: upwards from `anchor`, then downwards from it.
    pub fn multiples(
        &self,
        step: &Decimal,
        anchor: &Decimal,
    ) -> impl Iterator<Item = Decimal> + Send + use<> {
        let half = |interval| self.combine(Op::Intersect, &Intervals::new(interval)).pieces();
        let middle = Some(Cut::before(anchor.clone()));
        let upwards = half((middle.clone(), None)).into_iter().map(|piece| (piece, true));
        let downwards = half((None, middle)).into_iter().rev().map(|piece| (piece, false));
        let step = step.clone();
        upwards.chain(downwards).flat_map(move |(piece, is_upwards)| {
            let (edge, step) =
                if is_upwards { (&piece.0, step.clone()) } else { (&piece.1, -&step) };
            let near = edge.as_ref().and_then(|edge| edge.at.divide(&step, 0)).map(|k| &k * &step);
            let piece = Intervals::new(piece);
            // Dividing rounds towards zero, so the first multiple inside is this one or the next.
            let first = near.map(|near| if piece.contains(&near) { near } else { &near + &step });
            std::iter::successors(first, move |last| Some(last + &step))
                .take_while(move |number| piece.contains(number))
        })
    }

    /// Every number inside if it is scattered, and otherwise endlessly many, with repeats. Round
    /// ones come first: the multiples of each step, and then of tenths, hundredths and so on.
    pub fn numbers(
        &self,
        steps: &[i128],
        anchor: Decimal,
    ) -> impl Iterator<Item = Decimal> + Send + use<> {
        let points: Vec<Decimal> = self.pieces().iter().filter_map(only_number).cloned().collect();
        let finest = if self.is_scattered() { 0 } else { u32::MAX };
        let whole: Vec<_> =
            steps.iter().map(|&step| self.multiples(&Decimal::whole(step), &anchor)).collect();
        let set = self.clone();
        let fractions =
            (1..finest).flat_map(move |scale| set.multiples(&Decimal::scaled(1, scale), &anchor));
        whole.into_iter().flatten().chain(points).chain(fractions)
    }
}

fn only_number((start, end): &Interval) -> Option<&Decimal> {
    let (start, end) = (&start.as_ref()?.at, &end.as_ref()?.at);
    (start == end).then_some(start)
}
