//! Restriction as language inclusion, as in XSD 1.1 (`cos-content-act-restrict`): a search for the
//! shortest sequence of children that a restriction allows and its base does not.

use keylint_budget::{Budget, Exhausted, with_stack};
use keylint_source::{Name, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Excess;
use super::acceleration::{self, MIN_ROUNDS, State};
use super::derivative::{Expression, Expressions};
use super::subsumption::{element_restricts, is_as_strict};
use crate::model::wildcard::sorted;
use crate::model::{
    ElementId, GroupId, NamespaceSet, OpenContent, Particle, Process, Schema, Term, TypeId,
    WildcardId,
};
use crate::report::alternatives;

/// Not a name, so it stands for every name or namespace that neither model mentions.
const OTHER: &str = "*";

#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub particle: &'a Particle,
    pub open: Option<OpenContent>,
    pub owner: Option<TypeId>,
}

/// Which cycles the search passes over.
#[derive(Clone, Copy, PartialEq)]
pub enum Acceleration {
    /// Those that hide no state, so that finding no excess proves that there is none.
    Exhaustive,
    /// All. An excess that is found is real, but one can be missed.
    All,
}

pub fn find_excess<'a>(
    schema: &'a Schema,
    derived: Model<'a>,
    base: Model<'a>,
    acceleration: Acceleration,
    budget: &'a Budget,
) -> Result<Option<Excess>, Exhausted> {
    let mut search = InclusionSearch {
        schema,
        budget,
        derived,
        base,
        expressions: Expressions::default(),
        groups: FxHashMap::default(),
        leaves: Vec::new(),
        has_large_count: false,
        names: Vec::new(),
        states: Vec::new(),
        seen: FxHashSet::default(),
        acceleration,
    };
    let start = [search.expression(derived.particle)?, search.expression(base.particle)?];
    search.names = representative_names(schema, &search.leaves, [derived.open, base.open]);
    budget.spend(search.names.len() as u64)?;
    search.seen.insert(start);
    search.add(start, None, 0);
    let mut next = 0;
    while next < search.states.len() {
        if !search.take_shortcut(next)
            && let Some(excess) = search.explore(next)?
        {
            return Ok(Some(excess));
        }
        next += 1;
    }
    Ok(None)
}

/// How a model takes one child.
struct Move {
    rest: Expression,
    binding: Binding,
    span: Option<Span>,
}

#[derive(Clone, Copy)]
enum Binding {
    Element(ElementId),
    Wildcard(WildcardId),
}

struct InclusionSearch<'a> {
    schema: &'a Schema,
    derived: Model<'a>,
    base: Model<'a>,
    budget: &'a Budget,
    expressions: Expressions,
    groups: FxHashMap<GroupId, Expression>,
    /// The particle of each leaf of the expressions.
    leaves: Vec<&'a Particle>,
    has_large_count: bool,
    /// One name of each kind that the wildcards can tell apart.
    names: Vec<Name>,
    states: Vec<State>,
    seen: FxHashSet<[Expression; 2]>,
    acceleration: Acceleration,
}

impl<'a> InclusionSearch<'a> {
    fn expression(&mut self, particle: &'a Particle) -> Result<Expression, Exhausted> {
        self.budget.spend(1)?;
        self.has_large_count |= particle.max.unwrap_or(particle.min) >= MIN_ROUNDS;
        let term = match particle.term {
            Term::Group(id) if let Some(&known) = self.groups.get(&id) => known,
            Term::Group(id) => {
                let group = &self.schema[id];
                let parts = group.particles.iter().map(|part| with_stack(|| self.expression(part)));
                let parts = parts.collect::<Result<_, _>>()?;
                *self.groups.entry(id).or_insert(self.expressions.group(group.compositor, parts))
            }
            Term::Element(id) if self.schema.candidates(id).next().is_none() => Expression::NOTHING,
            _ => {
                self.leaves.push(particle);
                self.expressions.leaf(self.leaves.len() - 1)
            }
        };
        Ok(self.expressions.repeat(term, particle.min, particle.max))
    }

    /// Whether a later state of the same cycle is explored in place of this one.
    fn take_shortcut(&mut self, state: usize) -> bool {
        if !self.has_large_count {
            return false;
        }
        let shortcut =
            acceleration::shortcut(&mut self.expressions, &self.states, state, self.budget);
        let shortcut = shortcut
            .filter(|shortcut| shortcut.is_exhaustive || self.acceleration == Acceleration::All);
        let Some((shortcut, (_, name))) = shortcut.zip(self.states[state].previous) else {
            return false;
        };
        // Two cycles could each leave the work to the other, so a known state is no target.
        if !self.seen.insert(shortcut.rests) {
            return false;
        }
        self.add(shortcut.rests, Some((state, name)), shortcut.children);
        true
    }

    fn add(&mut self, rests: [Expression; 2], previous: Option<(usize, Name)>, children: u128) {
        self.states.push(State { rests, previous, children, successors: Vec::new() });
    }

    fn explore(&mut self, state: usize) -> Result<Option<Excess>, Exhausted> {
        let [own, original] = self.states[state].rests;
        let (own_first, original_first) = (
            self.expressions.first(own, self.budget)?,
            self.expressions.first(original, self.budget)?,
        );
        if self.expressions.is_nullable(own) && !self.expressions.is_nullable(original) {
            return Ok(Some(self.ends_early(state, &original_first)));
        }
        for name in self.next_names(&own_first) {
            let Some(step) = self.take(self.derived, own, &own_first, name)? else { continue };
            let Some(counterpart) = self.take(self.base, original, &original_first, name)? else {
                let message = format!(
                    "it allows {} {}, and the base does not",
                    self.describe(name),
                    self.place(state)
                );
                return Ok(Some(Excess { span: step.span, message, in_base: None }));
            };
            if let Err(message) = self.binding_restricts(name, step.binding, counterpart.binding) {
                return Ok(Some(Excess { span: step.span, message, in_base: counterpart.span }));
            }
            let rests = [step.rest, counterpart.rest];
            self.states[state].successors.push(rests);
            if self.seen.insert(rests) {
                self.add(rests, Some((state, name)), self.states[state].children.saturating_add(1));
            }
        }
        Ok(None)
    }

    fn next_names(&self, first: &[usize]) -> Vec<Name> {
        let mut names = Vec::new();
        let mut has_wildcard = self.derived.open.is_some();
        for &leaf in first {
            match self.leaves[leaf].term {
                Term::Element(head) => {
                    names.extend(self.schema.candidates(head).map(|id| self.schema[id].name))
                }
                _ => has_wildcard = true,
            }
        }
        if has_wildcard {
            names.extend(&self.names);
        }
        names
    }

    /// An element particle wins over a wildcard, and a wildcard over open content.
    fn take(
        &mut self,
        model: Model,
        rest: Expression,
        first: &[usize],
        name: Name,
    ) -> Result<Option<Move>, Exhausted> {
        let schema = self.schema;
        let admits = |id: WildcardId| {
            model
                .owner
                .map_or(schema[id].admits(name), |owner| schema.wildcard_admits(id, name, owner))
        };
        let (mut elements, mut wildcards) = (Vec::new(), Vec::new());
        for &leaf in first {
            match self.leaves[leaf].term {
                Term::Element(head) => {
                    self.budget.spend(1 + schema[head].substitutes.len() as u64 / 16)?;
                    let found = schema.candidates(head).find(|&id| schema[id].name == name);
                    elements.extend(found.map(|id| (leaf, Binding::Element(id))));
                }
                Term::Wildcard(id) if admits(id) => wildcards.push((leaf, Binding::Wildcard(id))),
                _ => {}
            }
        }
        let matches = if elements.is_empty() { wildcards } else { elements };
        if let Some(&(leaf, binding)) = matches.first() {
            let leaves: Vec<_> = matches.iter().map(|&(leaf, _)| leaf).collect();
            let span = Some(self.leaves[leaf].span).filter(|&span| span != Span::default());
            return Ok(Some(Move {
                rest: self.expressions.derivative(rest, &leaves, self.budget)?,
                binding,
                span,
            }));
        }
        self.budget.spend(1)?;
        let open = model.open.filter(|open| {
            admits(open.wildcard) && (open.interleave || self.expressions.is_nullable(rest))
        });
        Ok(open.map(|open| Move {
            rest: if open.interleave { rest } else { Expression::EMPTY },
            binding: Binding::Wildcard(open.wildcard),
            span: schema[open.wildcard].span,
        }))
    }

    fn binding_restricts(&self, name: Name, derived: Binding, base: Binding) -> Result<(), String> {
        let schema = self.schema;
        let elements = |derived, base| {
            element_restricts(schema, derived, base)
                .map_err(|fault| format!("element {} {fault}", self.describe(name)))
        };
        match (derived, base) {
            (Binding::Element(derived), Binding::Element(base)) => elements(derived, base),
            (Binding::Element(_), Binding::Wildcard(_)) => Ok(()),
            (Binding::Wildcard(derived), Binding::Wildcard(base))
                if is_as_strict(&schema[derived], &schema[base]) =>
            {
                Ok(())
            }
            (Binding::Wildcard(_), Binding::Wildcard(_)) => {
                Err("the `processContents` of this wildcard is weaker than the base's".to_owned())
            }
            (Binding::Wildcard(derived), Binding::Element(base)) => match schema
                .global_elements
                .get(&name)
            {
                Some(&global) if schema[derived].process != Process::Skip => elements(global, base),
                _ => Err(format!(
                    "this wildcard admits {} without the declaration that it has in the base",
                    self.describe(name)
                )),
            },
        }
    }

    fn ends_early(&self, state: usize, expected: &[usize]) -> Excess {
        let leaves: Vec<_> = expected.iter().map(|&leaf| self.leaves[leaf]).collect();
        // Optional particles come before the one that is required.
        let required = leaves.iter().filter(|leaf| leaf.min > 0).take(4);
        let name = |leaf: &&Particle| {
            Some(self.schema.display_name(self.schema[leaf.term.element()?].name))
        };
        let names: Option<Vec<_>> = required.clone().map(name).collect();
        let wanted =
            names.filter(|names| !names.is_empty()).map_or("more".to_owned(), alternatives);
        let ending =
            if state == 0 { "be empty".to_owned() } else { format!("end {}", self.place(state)) };
        let message = format!("its content can {ending}, where the base requires {wanted}");
        Excess { span: None, message, in_base: required.map(|leaf| leaf.span).next() }
    }

    /// The children that lead to a state, in words.
    fn place(&self, state: usize) -> String {
        let steps = std::iter::successors(self.states[state].previous, |&(state, _)| {
            self.states[state].previous
        });
        let names: Vec<_> = steps.map(|(_, name)| name).take(5).collect();
        let children = self.states[state].children;
        match names[..] {
            [] => "as the first child".to_owned(),
            [last, ..] if children > 4 => {
                format!("after {children} children that end with {}", self.describe(last))
            }
            _ => format!(
                "after {}",
                names.iter().rev().map(|&name| self.describe(name)).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    fn describe(&self, name: Name) -> String {
        match (name.namespace.as_str(), name.local.as_str()) {
            (OTHER, _) => "an element of another namespace".to_owned(),
            ("", OTHER) => "an element in no namespace".to_owned(),
            (namespace, OTHER) => format!("an element of namespace `{namespace}`"),
            _ => format!("`{}`", self.schema.display_name(name)),
        }
    }
}

fn representative_names(
    schema: &Schema,
    leaves: &[&Particle],
    open: [Option<OpenContent>; 2],
) -> Vec<Name> {
    let (mut names, mut namespaces) = (Vec::new(), vec![Symbol::EMPTY, Symbol::new(OTHER)]);
    let open = open.into_iter().flatten().map(|open| Term::Wildcard(open.wildcard));
    let mut tells_defined = false;
    for term in leaves.iter().map(|leaf| leaf.term).chain(open) {
        match term {
            Term::Element(head) => names.extend(schema.candidates(head).map(|id| schema[id].name)),
            Term::Wildcard(id) => {
                let (NamespaceSet::Only(listed) | NamespaceSet::AllBut(listed)) =
                    &schema[id].namespaces;
                namespaces.extend(listed);
                names.extend(&schema[id].excluded_names);
                tells_defined |= schema[id].excludes_defined;
            }
            _ => {}
        }
    }
    if tells_defined {
        names.extend(schema.global_elements.keys());
    }
    let others = sorted(namespaces)
        .into_iter()
        .map(|namespace| Name { namespace, local: Symbol::new(OTHER) });
    others.chain(sorted(names)).collect()
}
