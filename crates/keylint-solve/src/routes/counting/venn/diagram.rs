//! A decision diagram with a count on each arc. A path says which classes use a value, and every
//! flow of whole numbers through the diagram is a sum of paths.

use keylint_budget::{Budget, Exhausted};
use keylint_logic::{FxIndexMap, sorted_set};
use rustc_hash::FxHashMap;
use z3::Model;
use z3::ast::Int;

use super::{Class, Region};
use crate::smt::{Smt, sum, value_of};

/// Past this many arcs z3 would not finish within any usual budget.
const MAX_ARCS: usize = 200_000;

const STEPS_PER_ARC: u64 = 100;

pub(super) struct Diagram {
    /// How many members flow in.
    pub members: Int,
    /// The arcs that leave each vertex. The source comes first.
    vertices: Vec<Vec<Arc>>,
}

struct Arc {
    to: usize,
    /// The class that uses the members on this arc.
    class: Option<usize>,
    /// The demands whose regions they are now known to be in.
    regions: Vec<usize>,
    count: Int,
}

/// What is left to decide of the regions that have been begun, each with its demand if its size is
/// wanted. Those that must be empty are nameless, so that equal ones merge.
type State = Vec<(Option<usize>, Region)>;

impl Diagram {
    /// `layers` are the classes that may use the members, in the order in which they are asked.
    pub fn new<'d>(
        smt: &Smt,
        layers: Vec<usize>,
        classes: &[Class],
        demands: impl Iterator<Item = (usize, &'d (Region, Option<Int>))>,
        budget: &Budget,
    ) -> Result<Diagram, Exhausted> {
        let mut spans: FxHashMap<usize, (usize, usize)> = FxHashMap::default();
        for (layer, &class) in layers.iter().enumerate() {
            for &set in &classes[class].sets {
                spans.entry(set).or_insert((layer, layer)).1 = layer;
            }
        }
        let mut beginning: Vec<State> = vec![Vec::new(); layers.len()];
        for (demand, (region, size)) in demands {
            if let Some(first) =
                region.sets().iter().filter_map(|set| Some(spans.get(set)?.0)).min()
            {
                beginning[first].push((size.is_some().then_some(demand), region.clone()));
            }
        }
        let mut diagram = Diagram { members: smt.natural(), vertices: Vec::new() };
        let mut level = vec![(State::new(), vec![diagram.members.clone()])];
        for (layer, (&class, beginning)) in layers.iter().zip(&beginning).enumerate() {
            let is_in = |is_used: bool, set: usize| match spans.get(&set) {
                _ if is_used && classes[class].sets.contains(&set) => Some(true),
                Some(&(_, last)) if last > layer => None,
                _ => Some(false),
            };
            level = diagram.add_layer(smt, level, class, budget, |state, is_used| {
                advance(state.iter().chain(beginning), &|set| is_in(is_used, set))
            })?;
        }
        diagram.vertices.extend(level.iter().map(|_| Vec::new()));
        Ok(diagram)
    }

    /// Adds a vertex for each state of `level`, and gives the next states with what flows into
    /// each.
    fn add_layer(
        &mut self,
        smt: &Smt,
        level: Vec<(State, Vec<Int>)>,
        class: usize,
        budget: &Budget,
        step: impl Fn(&State, bool) -> Option<(State, Vec<usize>)>,
    ) -> Result<Vec<(State, Vec<Int>)>, Exhausted> {
        let first_next = self.vertices.len() + level.len();
        if 2 * first_next > MAX_ARCS {
            return Err(Exhausted::Effort);
        }
        let mut next = FxIndexMap::<State, Vec<Int>>::default();
        for (state, inflow) in level {
            budget.spend(STEPS_PER_ARC + 10 * state.len() as u64)?;
            let mut arcs = Vec::new();
            for is_used in [true, false] {
                let Some((rest, regions)) = step(&state, is_used) else { continue };
                let (entry, count) = (next.entry(rest), smt.natural());
                let to = first_next + entry.index();
                entry.or_default().push(count.clone());
                arcs.push(Arc { to, class: is_used.then_some(class), regions, count });
            }
            smt.assert(sum(inflow).eq(sum(arcs.iter().map(|arc| arc.count.clone()))));
            self.vertices.push(arcs);
        }
        Ok(next.into_iter().collect())
    }

    /// Adds the terms for the members that each class uses, and for those in each demand's region.
    pub fn add_counts(&self, used: &mut [Vec<Int>], sizes: &mut [Vec<Int>]) {
        for arc in self.vertices.iter().flatten() {
            arc.class.iter().for_each(|&class| used[class].push(arc.count.clone()));
            arc.regions.iter().for_each(|&demand| sizes[demand].push(arc.count.clone()));
        }
    }

    /// The model's members in groups: the classes that use each, and how many it has.
    pub fn paths(&self, model: &Model) -> Vec<(Vec<usize>, u64)> {
        let counts = |arcs: &Vec<Arc>| arcs.iter().map(|arc| value_of(&arc.count, model)).collect();
        let mut left: Vec<Vec<u64>> = self.vertices.iter().map(counts).collect();
        let mut groups = Vec::new();
        loop {
            let (mut path, mut vertex) = (Vec::new(), 0);
            while let Some(arc) = left[vertex].iter().position(|&count| count > 0) {
                path.push((vertex, arc));
                vertex = self.vertices[vertex][arc].to;
            }
            let classes: Vec<usize> =
                path.iter().filter_map(|&(vertex, arc)| self.vertices[vertex][arc].class).collect();
            // The path that no class uses comes last.
            let counts = path.iter().map(|&(vertex, arc)| left[vertex][arc]);
            let Some(count) = counts.min().filter(|_| !classes.is_empty()) else { return groups };
            path.iter().for_each(|&(vertex, arc)| left[vertex][arc] -= count);
            groups.push((classes, count));
        }
    }
}

/// The next state, and the regions that the member turns out to be in. `None` if one must be empty.
fn advance<'s>(
    state: impl Iterator<Item = &'s (Option<usize>, Region)>,
    is_in: &impl Fn(usize) -> Option<bool>,
) -> Option<(State, Vec<usize>)> {
    let (mut rest, mut entered) = (State::new(), Vec::new());
    for (demand, region) in state {
        match region.given(is_in) {
            Region::Settled(false) => {}
            Region::Settled(true) => entered.push((*demand)?),
            region => rest.push((*demand, region)),
        }
    }
    Some((sorted_set(rest), entered))
}
