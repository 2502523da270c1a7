//! The sizes of the regions of a Venn diagram, exactly (David, Libkin and Tan, sections 4 and 7).
//!
//! Nodes that are in the same sets and may take the same values form a *class*. What matters about
//! a value is which classes use it. There are exponentially many such choices, so they are not
//! listed: values flow through a [`Diagram`] that decides on one class after another, and remembers
//! only what the regions still need. A key with many references, or a chain of them, stays linear.
//!
//! Value spaces are split into disjoint atoms, each with its own diagram and its own size.

mod diagram;
mod order;
mod region;

use std::collections::BTreeMap;

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::{Atom, Value, ValueSpace};
use keylint_logic::{Automaton, FxIndexMap, FxIndexSet, Path, PredicateId, Tree};
use rustc_hash::FxHashSet;
use z3::Model;
use z3::ast::{Bool, Int};

use super::flow::Flow;
use super::rebuild::Nodes;
use crate::smt::{Smt, sum};
use diagram::Diagram;
pub(super) use region::Region;

/// A space with more values than this counts as infinite, which can only admit more solutions.
const MAX_FINITE_SIZE: u128 = 1 << 64;

/// What it costs to compare two value spaces.
const STEPS_PER_COMPARISON: u64 = 100;

/// The sets of one kind of member, and what is asked about them.
#[derive(Default)]
pub(super) struct Universe<'a> {
    columns: FxIndexSet<Column<'a>>,
    /// Each region with the variable for its size, or with `None` if it must be empty.
    demands: Vec<(Region, Option<Int>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Column<'a> {
    /// The values of the nodes that pass the predicate.
    Values(PredicateId),
    /// The tuples that these fields give the nodes that pass the predicate.
    Tuples(PredicateId, &'a [Vec<Path>]),
}

struct Class {
    vertices: Vec<usize>,
    sets: Vec<usize>,
    /// `None` for tuples.
    space: Option<ValueSpace>,
}

/// What turns a model into values.
#[derive(Default)]
pub(super) struct Regions {
    classes: Vec<Class>,
    diagrams: Vec<(ValueSpace, Diagram)>,
}

impl<'a> Universe<'a> {
    pub fn column(&mut self, column: Column<'a>) -> Region {
        Region::Set(self.columns.insert_full(column).0)
    }

    pub fn forbid(&mut self, region: Region) {
        let demand = (region, None);
        if !self.demands.contains(&demand) {
            self.demands.push(demand);
        }
    }

    pub fn size(&mut self, smt: &Smt, region: Region) -> Int {
        let known =
            self.demands.iter().find_map(|(known, size)| size.clone().filter(|_| *known == region));
        known.unwrap_or_else(|| {
            let size = smt.natural();
            self.demands.push((region, Some(size.clone())));
            size
        })
    }

    /// With `scopes`, a member is a value paired with one of that many scopes.
    pub fn encode(
        self,
        automaton: &Automaton,
        flow: &Flow,
        scopes: Option<&Int>,
        budget: &Budget,
    ) -> Result<Regions, Exhausted> {
        let (smt, classes) = (flow.smt, self.classes(automaton, flow));
        let (mut used, mut sizes) =
            (vec![Vec::new(); classes.len()], vec![Vec::new(); self.demands.len()]);
        let mut diagrams = Vec::new();
        for component in order::components(&classes, &self.demands, budget)? {
            for Atom { space, inside } in atoms(&component.classes, &classes, budget)? {
                let layers = inside.iter().map(|&position| component.classes[position]).collect();
                let demands =
                    component.demands.iter().map(|&demand| (demand, &self.demands[demand]));
                let diagram = Diagram::new(smt, layers, &classes, demands, budget)?;
                diagram.add_counts(&mut used, &mut sizes);
                if let Some(most) = space.at_most().filter(|&most| most <= MAX_FINITE_SIZE) {
                    let most = Int::from_u128(most);
                    smt.assert(diagram.members.le(scopes.map_or(most.clone(), |n| n * most)));
                }
                diagrams.push((space, diagram));
            }
        }
        for (class, used) in classes.iter().zip(used) {
            let (nodes, used) = (flow.count(&class.vertices), sum(used));
            smt.assert(used.le(&nodes));
            smt.assert(Bool::or(&[nodes.le(0), used.ge(1)]));
        }
        for ((_, size), parts) in self.demands.iter().zip(sizes) {
            size.iter().for_each(|size| smt.assert(size.eq(sum(parts.clone()))));
        }
        Ok(Regions { classes, diagrams })
    }

    fn classes(&self, automaton: &Automaton, flow: &Flow) -> Vec<Class> {
        // One node has a tuple for each list of fields, which is named by its first column.
        let mut memberships: BTreeMap<(usize, Option<usize>), Vec<usize>> = Default::default();
        for (set, column) in self.columns.iter().enumerate() {
            let has_same_fields = |other: &Column| match (column, other) {
                (Column::Tuples(_, own), Column::Tuples(_, same)) => own == same,
                _ => false,
            };
            let (Column::Values(predicate) | Column::Tuples(predicate, _)) = *column;
            let fields = self.columns.iter().position(has_same_fields);
            flow.passing(predicate)
                .iter()
                .for_each(|&vertex| memberships.entry((vertex, fields)).or_default().push(set));
        }
        let mut classes = FxIndexMap::<_, Vec<usize>>::default();
        for ((vertex, fields), sets) in memberships {
            let label = flow.label(vertex).filter(|_| fields.is_none());
            let space = label.and_then(|label| automaton.space(label));
            if space.is_some() || fields.is_some() {
                classes.entry((sets, space)).or_default().push(vertex);
            }
        }
        classes
            .into_iter()
            .map(|((sets, space), vertices)| Class { vertices, sets, space })
            .collect()
    }
}

/// Splits the spaces of some classes. An atom is left out if an endless one is open to all its
/// classes, since its values can be traded for values of that one.
fn atoms(chosen: &[usize], classes: &[Class], budget: &Budget) -> Result<Vec<Atom>, Exhausted> {
    let spaces: Vec<ValueSpace> =
        chosen.iter().filter_map(|&class| classes[class].space.clone()).collect();
    let distinct = spaces.iter().collect::<FxHashSet<_>>().len() as u64;
    budget.spend(STEPS_PER_COMPARISON * distinct)?;
    let meet = |all: ValueSpace, space| if all == space { all } else { all.intersect(&space) };
    let common = spaces.iter().cloned().reduce(meet).unwrap_or_else(ValueSpace::everything);
    let is_endless = |space: &ValueSpace| space.has_at_least(MAX_FINITE_SIZE + 1);
    if distinct <= 1 || is_endless(&common) {
        return Ok(vec![Atom { space: common, inside: (0..chosen.len()).collect() }]);
    }
    budget.spend(STEPS_PER_COMPARISON * distinct * distinct)?;
    let mut atoms = ValueSpace::atoms(&spaces, budget)?;
    let endless = atoms.iter().filter(|atom| is_endless(&atom.space));
    let endless: Vec<Vec<usize>> = endless.map(|atom| atom.inside.clone()).collect();
    let covers = |wide: &Vec<usize>, narrow: &Vec<usize>| {
        wide != narrow && narrow.iter().all(|class| wide.contains(class))
    };
    atoms.retain(|atom| !endless.iter().any(|wide| covers(wide, &atom.inside)));
    Ok(atoms)
}

impl Regions {
    /// Gives values to the nodes of each class. Fails if a space of uncertain size runs out.
    pub fn fill(&self, model: &Model, nodes: &Nodes, tree: &mut Tree) -> bool {
        let mut values: Vec<Vec<Value>> = vec![Vec::new(); self.classes.len()];
        for (space, diagram) in &self.diagrams {
            let mut fresh = space.values();
            for (classes, count) in diagram.paths(model) {
                for _ in 0..count {
                    let Some(value) = fresh.next() else { return false };
                    classes.iter().for_each(|&class| values[class].push(value.clone()));
                }
            }
        }
        for (class, values) in self.classes.iter().zip(values) {
            let mut members: Vec<_> =
                class.vertices.iter().flat_map(|&vertex| &nodes[vertex]).collect();
            members.sort_unstable();
            for (&node, value) in members.into_iter().zip(values.iter().cycle()) {
                tree.nodes[node].value = Some(value.clone());
            }
        }
        true
    }
}
