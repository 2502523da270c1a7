//! Children whose order no constraint reads: how often each rule is used settles them.
//!
//! It is exact up to the order of siblings. Places of one class fill from the first, and the
//! largest subtrees are taken to come first, which leaves the later places little room.

use std::ops::Range;

use keylint_budget::Exhausted;
use keylint_logic::{FxIndexMap, Rule, RuleId};
use rustc_hash::FxHashMap;
use z3::Model;
use z3::ast::{Bool, Int};

use super::content::{Content, Extreme};
use super::{Filling, Layout, Method, Piece, Place, Setting, SizedRule};
use crate::routes::bounded::terms::{
    STEPS_PER_TERM, alternatives, any, at_most_one, flag, implies, is_true, one_if,
};
use crate::smt::{Smt, sum, value_of};

pub(super) struct Counted<'a> {
    smt: &'a Smt,
    content: Content<'a>,
    /// By vertex: no derivation uses it more often.
    most_uses: Vec<u64>,
    /// The vertices of each class, and their places.
    classes: Vec<(Vec<usize>, Range<usize>)>,
}

/// For each vertex, how often each of its parts is used from there.
pub(super) type Counts = Vec<Vec<Count>>;

#[derive(Clone)]
pub(super) enum Count {
    /// Most rules are used once at most, and need no arithmetic.
    Flag(Bool),
    Number(Int),
}

impl<'a> Counted<'a> {
    pub fn layout(setting: Setting<'a>, content: Content<'a>) -> Result<Layout<'a>, Exhausted> {
        let mut members = FxIndexMap::<_, Vec<usize>>::default();
        for (index, vertex) in content.vertices.iter().enumerate() {
            let Some(class) = setting.class(vertex.rule) else { continue };
            members.entry(class).or_default().push(index);
        }
        let (mut places, mut classes, mut is_complete) = (Vec::new(), Vec::new(), true);
        for class in members.into_values() {
            let (first, rule) = (places.len(), content.vertices[class[0]].rule);
            let mut most = content.most_uses(|vertex| class.contains(&vertex))?;
            if content.grammar.least_elements(rule) == 0 && most > setting.copies {
                is_complete &= setting.has_idle_copies(rule);
                most = setting.copies;
            }
            places.extend(places_of(&content, &class, most)?);
            classes.push((class, first..places.len()));
        }
        let most_uses = most_uses(&content)?;
        let method = Method::Counted(Counted { smt: setting.smt, content, most_uses, classes });
        Ok(Layout { places, is_complete, method })
    }

    pub fn fill(&self, places: &[Place], taken: &[Bool]) -> Result<Filling, Exhausted> {
        let (smt, Content { vertices, roots, grammar, budget, .. }) = (self.smt, &self.content);
        let mut inflows = vec![Vec::new(); vertices.len()];
        for (&(root, _), taken) in roots.iter().zip(taken) {
            inflows[root].push(Count::Flag(taken.clone()));
        }
        let (mut filling, mut uses) = (Filling::default(), Vec::new());
        for (index, vertex) in vertices.iter().enumerate().rev() {
            budget.spend(STEPS_PER_TERM * vertex.parts.len() as u64)?;
            let count = match self.most_uses[index] {
                0 | 1 => Count::Flag(any(inflows[index].iter().map(Count::is_positive))),
                _ => Count::Number(sum(inflows[index].iter().map(Count::number))),
            };
            let onward = self.distribute(index, &count, places.len(), smt);
            for (&part, count) in vertex.parts.iter().zip(&onward) {
                inflows[part].push(count.clone());
            }
            if let Rule::Hidden { cost, .. } = grammar[vertex.rule] {
                let most = self.room().checked_div(cost.elements);
                let uses = match most.map(|most| most.min(self.most_uses[index])) {
                    Some(most) => count.unary(most, smt),
                    None => vec![count.is_positive()],
                };
                budget.spend(STEPS_PER_TERM * uses.len() as u64)?;
                filling.hidden.extend(uses.into_iter().map(|is_used| (is_used, cost)));
            }
            filling.counts.push(onward);
            uses.push(count);
        }
        filling.counts.reverse();
        uses.reverse();
        for (class, range) in &self.classes {
            budget.spend(3 * STEPS_PER_TERM * (class.len() * range.len()) as u64)?;
            let counts: Vec<_> = class.iter().map(|&v| (vertices[v].rule, &uses[v])).collect();
            filling.filled.extend(fill_class(&counts, &places[range.clone()], smt));
        }
        Ok(filling)
    }

    /// How often each part of a vertex is used, given how often the vertex is.
    fn distribute(&self, vertex: usize, count: &Count, places: usize, smt: &Smt) -> Vec<Count> {
        let (grammar, vertex) = (self.content.grammar, &self.content.vertices[vertex]);
        match (&grammar[vertex.rule], count, vertex.parts.len()) {
            (Rule::Choice(_), Count::Flag(is_used), parts) => {
                let (flags, meaning) = alternatives(is_used, parts);
                smt.assert(meaning);
                flags.into_iter().map(Count::Flag).collect()
            }
            (Rule::Choice(_), Count::Number(uses), parts @ 2..) => {
                let shares: Vec<Int> = (0..parts).map(|_| smt.natural()).collect();
                smt.assert(uses.eq(sum(shares.iter().cloned())));
                shares.into_iter().map(Count::Number).collect()
            }
            (Rule::Repeat { min: 0, max: Some(1), .. }, Count::Flag(is_used), 1) => {
                let is_taken = flag();
                smt.assert(implies(&is_taken, is_used.clone()));
                vec![Count::Flag(is_taken)]
            }
            (&Rule::Repeat { item, min, max }, _, 1) if (min, max) != (1, Some(1)) => {
                let (items, uses) = (smt.natural(), count.number());
                if min > 0 && !grammar.is_nullable(item) {
                    smt.assert(items.ge(&uses * min));
                }
                max.inspect(|&max| smt.assert(items.le(&uses * max)));
                // An item that is not empty takes a place or some room.
                smt.assert(items.le(self.room() + places as u64 + 1));
                smt.assert(any([count.is_positive(), items.le(0)]));
                vec![Count::Number(items)]
            }
            (_, _, parts) => vec![count.clone(); parts],
        }
    }

    pub fn pieces(
        &self,
        places: &[Place],
        root: usize,
        filling: &Filling,
        model: &Model,
    ) -> Vec<Piece> {
        let Content { vertices, roots, grammar, .. } = &self.content;
        let mut nodes: FxHashMap<RuleId, Vec<Piece>> = FxHashMap::default();
        for (place, flags) in filling.filled.iter().enumerate().rev() {
            if let Some(at) = flags.iter().position(|flag| is_true(flag, model)) {
                nodes.entry(places[place][at].0).or_default().push(Piece::Place(place, at));
            }
        }
        let read = |counts: &Vec<Count>| counts.iter().map(|count| count.value(model)).collect();
        let mut left: Vec<Vec<u64>> = filling.counts.iter().map(read).collect();
        let mut uses_left = vec![0; vertices.len()];
        uses_left[roots[root].0] = 1;
        for (vertex, counts) in vertices.iter().zip(&left) {
            vertex.parts.iter().zip(counts).for_each(|(&part, count)| uses_left[part] += count);
        }
        let (mut pieces, mut pending) = (Vec::new(), vec![roots[root].0]);
        while let Some(index) = pending.pop() {
            let (vertex, left) = (&vertices[index], &mut left[index]);
            match grammar[vertex.rule] {
                Rule::Node { .. } => pieces.extend(nodes.get_mut(&vertex.rule).and_then(Vec::pop)),
                Rule::Hidden { .. } => pieces.push(Piece::Hidden(vertex.rule)),
                Rule::Sequence(_) => pending.extend(vertex.parts.iter().rev()),
                // Even shares keep each use of a repeat within its bounds.
                Rule::Choice(_) | Rule::Repeat { .. } => {
                    if let Some(at) = left.iter().position(|&left| left > 0) {
                        let share = left[at].div_ceil(uses_left[index]);
                        left[at] -= share;
                        pending.extend((0..share).map(|_| vertex.parts[at]));
                    }
                }
            }
            uses_left[index] -= 1;
        }
        pieces
    }

    fn room(&self) -> u64 {
        self.content.roots.iter().map(|&(_, room)| room).max().unwrap_or(0)
    }
}

/// The places for at most `most` nodes of the class.
fn places_of(content: &Content, class: &[usize], most: u64) -> Result<Vec<Place>, Exhausted> {
    let size = |vertex: usize| content.grammar.least_elements(content.vertices[vertex].rule);
    let smallest = class.iter().map(|&vertex| size(vertex)).min().unwrap_or(0);
    // The room that is left if each node of the class takes `each` elements.
    let spare = |each: u64| -> Result<u64, Exhausted> {
        let weigh = |vertex: usize| match content.grammar[content.vertices[vertex].rule] {
            _ if class.contains(&vertex) => Some(each),
            Rule::Node { .. } | Rule::Hidden { .. } => Some(size(vertex)),
            _ => None,
        };
        let taken = content.extremes(Extreme::Least, weigh)?;
        let left = content.roots.iter().map(|&(root, room)| room.saturating_sub(taken[root]));
        Ok(left.max().unwrap_or(0))
    };
    let (total, excess) = (spare(0)?, spare(smallest)?);
    let mut places = Vec::new();
    for rank in 1..=most {
        content.budget.spend(STEPS_PER_TERM)?;
        let limit = (total / rank).min(smallest + excess / rank);
        let fitting = class.iter().filter(|&&vertex| size(vertex) <= limit);
        let vertices = fitting.map(|&vertex| &content.vertices[vertex]);
        let rules: Vec<SizedRule> = vertices.map(|v| (v.rule, v.room.min(limit))).collect();
        if rules.is_empty() {
            break;
        }
        places.push(rules);
    }
    Ok(places)
}

fn most_uses(content: &Content) -> Result<Vec<u64>, Exhausted> {
    // Summing over the ways to a vertex overcounts those that exclude each other.
    let mut most = vec![0_u64; content.vertices.len()];
    content.roots.iter().for_each(|&(root, _)| most[root] = 1);
    for (index, vertex) in content.vertices.iter().enumerate().rev() {
        if most[index] > 1 && most[index] < u64::MAX {
            most[index] = content.most_uses(|other| other == index)?;
        }
        let each = match content.grammar[vertex.rule] {
            Rule::Repeat { max, .. } => most[index].saturating_mul(max.unwrap_or(u64::MAX)),
            _ => most[index],
        };
        vertex.parts.iter().for_each(|&part| most[part] = most[part].saturating_add(each));
    }
    Ok(most)
}

/// Spreads the uses of the node rules of one class over its places.
fn fill_class(counts: &[(RuleId, &Count)], places: &[Place], smt: &Smt) -> Vec<Vec<Bool>> {
    let mut filled = vec![Vec::new(); places.len()];
    for &(rule, count) in counts {
        // Rooms only shrink from place to place, so the first places are those that fit.
        let fits = places.iter().take_while(|rules| rules.iter().any(|r| r.0 == rule)).count();
        let flags = match count {
            _ if counts.len() == 1 => count.unary(fits as u64, smt),
            Count::Flag(is_used) => {
                let (flags, meaning) = alternatives(is_used, fits);
                smt.assert(meaning);
                flags
            }
            Count::Number(uses) => {
                let flags: Vec<Bool> = (0..fits).map(|_| flag()).collect();
                smt.assert(uses.eq(sum(flags.iter().map(one_if))));
                flags
            }
        };
        filled.iter_mut().zip(flags).for_each(|(place, flag)| place.push(flag));
    }
    if counts.len() == 1 {
        return filled;
    }
    filled.iter().for_each(|flags| smt.assert(at_most_one(flags)));
    if places.len() > 1 {
        let total = Count::Number(sum(counts.iter().map(|(_, count)| count.number())));
        for (flags, is_filled) in filled.iter().zip(total.unary(places.len() as u64, smt)) {
            smt.assert(is_filled.iff(any(flags.iter().cloned())));
        }
    }
    // Places that are alike may as well take their rules in order.
    for place in (1..places.len()).filter(|&place| places[place] == places[place - 1]) {
        for (at, flag) in filled[place].iter().enumerate() {
            smt.assert(implies(flag, any(filled[place - 1][..=at].iter().cloned())));
        }
    }
    filled
}

impl Count {
    fn number(&self) -> Int {
        match self {
            Count::Flag(flag) => one_if(flag),
            Count::Number(number) => number.clone(),
        }
    }

    fn is_positive(&self) -> Bool {
        match self {
            Count::Flag(flag) => flag.clone(),
            Count::Number(number) => number.ge(1),
        }
    }

    /// Limits the count to `most`, and tells whether it reaches 1, 2 and so on up to there.
    fn unary(&self, most: u64, smt: &Smt) -> Vec<Bool> {
        let reaches = |count: u64| match self {
            Count::Flag(flag) if count == 1 => flag.clone(),
            Count::Flag(_) => Bool::from_bool(false),
            Count::Number(number) => number.ge(count),
        };
        smt.assert(reaches(most + 1).not());
        (1..=most).map(reaches).collect()
    }

    fn value(&self, model: &Model) -> u64 {
        match self {
            Count::Flag(flag) => is_true(flag, model).into(),
            Count::Number(number) => value_of(number, model),
        }
    }
}
