//! Splits the values that patterns compare into atoms: sets whose values nothing tells apart.

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::ValueSpace;
use keylint_logic::{Automaton, FxIndexMap, Grammar, PredicateId, Rule, RuleId, sorted_set};
use rustc_hash::FxHashMap;

use super::queries::Queries;

/// A position in [`Atoms::all`].
pub(super) type AtomId = usize;

#[derive(Default)]
pub(super) struct Atoms {
    pub all: Vec<Atom>,
    /// For each node whose value is compared, where it may lie.
    pub of_rule: FxHashMap<RuleId, Vec<AtomId>>,
}

pub(super) struct Atom {
    pub space: ValueSpace,
    /// An upper bound, if there is a small one.
    pub size: Option<usize>,
    /// Some constraint can force two of its nodes to be equal.
    pub has_equalities: bool,
}

/// Nodes whose values are compared with each other, however indirectly.
struct Sort {
    predicates: Vec<PredicateId>,
    has_equalities: bool,
}

impl Atoms {
    /// Each sort has atoms of its own, so that no run guesses whether unrelated values are equal.
    pub fn new(
        automaton: &Automaton,
        grammar: &Grammar,
        queries: &Queries,
        budget: &Budget,
    ) -> Result<Atoms, Exhausted> {
        let mut sorts = Vec::new();
        for query in &queries.all {
            for equal in [true, false] {
                for (one, other) in query.comparisons(equal) {
                    let predicates = vec![query.variables[one], query.variables[other]];
                    join(&mut sorts, predicates, !equal && query.goal.is_none());
                }
            }
        }
        let compared: Vec<PredicateId> =
            sorts.iter().flat_map(|sort| sort.predicates.clone()).collect();
        let mut nodes = Vec::new();
        for (id, rule) in grammar.rules() {
            let Rule::Node { label, .. } = rule else { continue };
            let predicates: Vec<_> =
                compared.iter().copied().filter(|&p| label.passes(p)).collect();
            if let Some(&predicate) = predicates.first() {
                nodes.push((
                    id,
                    predicate,
                    automaton.space(label).unwrap_or_else(ValueSpace::empty),
                ));
                join(&mut sorts, predicates, false);
            }
        }
        let mut atoms = Atoms::default();
        for sort in &sorts {
            let members =
                nodes.iter().filter(|(_, predicate, _)| sort.predicates.contains(predicate));
            let members = members.map(|(rule, _, space)| (*rule, space));
            atoms.add(members, sort.has_equalities, budget)?;
        }
        Ok(atoms)
    }

    fn add<'a>(
        &mut self,
        nodes: impl Iterator<Item = (RuleId, &'a ValueSpace)>,
        has_equalities: bool,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let mut rules = FxIndexMap::<&ValueSpace, Vec<RuleId>>::default();
        for (rule, space) in nodes {
            self.of_rule.insert(rule, Vec::new());
            rules.entry(space).or_default().push(rule);
        }
        let spaces: Vec<ValueSpace> = rules.keys().copied().cloned().collect();
        let mut atoms = ValueSpace::atoms(&spaces, budget)?;
        // Of equally good states the first is kept, so the atoms with readable values lead.
        atoms.sort_by_key(|atom| std::cmp::Reverse(atom.inside.len()));
        for atom in atoms {
            for rule in atom.inside.iter().flat_map(|&space| &rules[space]) {
                self.of_rule.entry(*rule).or_default().push(self.all.len());
            }
            let is_vast = atom.space.has_at_least(super::MAX_COLOURS as u128 + 1);
            let size = if is_vast { None } else { atom.space.at_most() };
            let size = size.and_then(|size| size.try_into().ok());
            self.all.push(Atom { space: atom.space, size, has_equalities });
        }
        Ok(())
    }
}

fn join(sorts: &mut Vec<Sort>, predicates: Vec<PredicateId>, has_equalities: bool) {
    let mut joined = Sort { predicates: predicates.clone(), has_equalities };
    for sort in sorts.extract_if(.., |sort| {
        sort.predicates.iter().any(|predicate| predicates.contains(predicate))
    }) {
        joined.predicates.extend(sort.predicates);
        joined.has_equalities |= sort.has_equalities;
    }
    sorts.push(Sort { predicates: sorted_set(joined.predicates), ..joined });
}
