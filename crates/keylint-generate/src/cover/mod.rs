//! A few documents that together use all of a schema that can occur.

mod coverage;

use std::collections::VecDeque;

use fastrand::Rng;
use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::Role;
use keylint_schema::{ConstraintKind, ElementId, IdentityConstraint, Path, Schema, TypeId};
use keylint_validate::Options;
use rustc_hash::FxHashSet;

pub use coverage::{Component, Coverage, Omission};

use crate::draft::{Amendment, Draft, Outcome, Reuse, Style};
use crate::generator::{Document, Failure, Generator};
use crate::grammar::{Edge, EdgeKind, Vertex};
use crate::tree::ROOT;
use crate::values::holds_role;
use crate::walks::SpanningForest;

/// The search ends after this many rounds in a row, each with other walks, that cover nothing.
const MAX_IDLE_ROUNDS: u32 = 3;
const MAX_ROUNDS: u32 = 24;
/// A document takes no further goal once it has about this many elements.
const MAX_ELEMENTS: u64 = 20_000;
/// Nor after this many in a row that it had no room for.
const MAX_DEFERRED: usize = 3000;
/// An amendment takes time that grows faster than the document, so that takes only so many goals.
const MAX_AMENDED_GOALS: usize = 64;
/// The attempts at any document of a root, before it is given up.
const ATTEMPTS_PER_ROOT: usize = 12;

/// A component, and the vertex that a walk to it ends at.
type Goal = (Component, Vertex);

/// Builds documents in rounds, each aimed at the components that are still unused.
struct CoverSearch<'a, 's> {
    generator: &'a Generator<'s>,
    options: &'a Options<'a>,
    amendment: Option<Amendment<'a>>,
    budget: &'a Budget,
    found: &'a mut dyn FnMut(Document),
    rng: Rng,
    coverage: Coverage,
    /// Those that have a document.
    roots: Vec<ElementId>,
    round: u32,
}

impl Generator<'_> {
    /// Gives `found` valid documents, each of which uses something that the earlier ones do not.
    pub fn cover(
        &self,
        options: &Options,
        amendment: Option<Amendment>,
        budget: &Budget,
        found: &mut dyn FnMut(Document),
    ) -> Coverage {
        let coverage = Coverage { components: self.components(options), ..Coverage::default() };
        let roots = self.usable_roots(options);
        let mut search = CoverSearch {
            generator: self,
            options,
            amendment,
            budget,
            found,
            rng: Rng::with_seed(0),
            coverage,
            roots,
            round: 0,
        };
        search.coverage.exhausted = search.run().err();
        let mut coverage = search.coverage;
        for (component, omission) in &mut coverage.components {
            if let (Component::Constraint(id), Omission::NotFound) = (*component, *omission)
                && !coverage.used.contains(component)
                && coverage.exhausted.is_none()
                && !self.can_select(&self.schema[id])
            {
                *omission = Omission::SelectsNothing;
            }
        }
        coverage
    }

    fn can_select(&self, constraint: &IdentityConstraint) -> bool {
        let grammar = self.grammar();
        let typings = constraint.scopes.iter().flat_map(|&id| grammar.edges(Vertex::Element(id)));
        let has_walk =
            |id, path: &Path| !self.walks.along(self.schema, grammar, id, &path.into()).is_empty();
        let selects = |id| constraint.selector.branches.iter().any(|path| has_walk(id, path));
        let mut types = typings.flat_map(|typing| grammar.edges(typing.to));
        types.any(|edge| matches!(edge.to, Vertex::Type(id) if selects(id)))
    }

    /// Each with what keeps it out, as far as the grammar tells.
    fn components(&self, options: &Options) -> Vec<(Component, Omission)> {
        let (schema, grammar) = (self.schema, self.grammar());
        let roots: Vec<_> = self.roots(options).into_iter().map(Vertex::Element).collect();
        let reached = |last: EdgeKind,
                       is_root: &dyn Fn(Vertex) -> bool,
                       takes: &dyn Fn(&Edge) -> bool| {
            let starts: Vec<_> = roots.iter().copied().filter(|&root| is_root(root)).collect();
            let mut forest = SpanningForest::default();
            forest.extend(grammar, &starts, |edge| (edge.kind <= last && takes(edge)).then_some(0));
            FxHashSet::from_iter(
                forest.vertices.into_iter().flat_map(|to| components_at(schema, to)),
            )
        };
        let usable =
            |last| reached(last, &|to| grammar.is_usable(to), &|edge| grammar.can_take(edge));
        let is_finite = |to| grammar.is_finite(to);
        let tiers = [
            (usable(EdgeKind::Admitted), Omission::NotFound),
            (usable(EdgeKind::Retyped), Omission::NeedsRetyping),
            (
                reached(EdgeKind::Retyped, &is_finite, &|edge| is_finite(edge.to)),
                Omission::TooLarge,
            ),
            (reached(EdgeKind::Retyped, &|_| true, &|_| true), Omission::NoFiniteContent),
        ];
        let elements =
            schema.element_ids().filter(|&id| !schema[id].is_abstract).map(Component::Element);
        let types =
            schema.type_ids().filter(|&id| is_derived(schema, id)).map(Component::DerivedType);
        let constraints =
            schema.constraint_ids().filter(|&id| !schema[id].is_broken).map(Component::Constraint);
        let attributes = schema.attribute_ids().map(Component::Attribute);
        let all = elements.chain(attributes).chain(types).chain(constraints);
        let omission = |component| {
            let tier = tiers.iter().find(|(reached, _)| reached.contains(&component));
            tier.map_or(Omission::Unreachable, |&(_, omission)| omission)
        };
        all.map(|component| (component, omission(component))).collect()
    }
}

impl<'a> CoverSearch<'a, '_> {
    fn run(&mut self) -> Result<(), Exhausted> {
        // An entity needs a DOCTYPE, which many applications refuse, so it is kept out of the rest.
        for takes_entities in [false, true] {
            let mut idle_rounds = 0;
            for round in 0..MAX_ROUNDS {
                self.round = round;
                let (before, forest) = (self.coverage.used.len(), self.forest()?);
                let mut has_goals = false;
                for (start, vertices) in forest.trees() {
                    let Vertex::Element(root) = start else { continue };
                    let goals = self.goals(vertices, takes_entities);
                    has_goals |= !goals.is_empty();
                    self.cover_from(root, &forest, goals)?;
                }
                idle_rounds = if self.coverage.used.len() == before { idle_rounds + 1 } else { 0 };
                if !has_goals || idle_rounds == MAX_IDLE_ROUNDS {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The first root takes all that it leads to, the next all of the rest, and so on. Wildcards
    /// come last. After the first round the walks are random.
    fn forest(&mut self) -> Result<SpanningForest, Exhausted> {
        let (grammar, mut forest) = (self.generator.grammar(), SpanningForest::default());
        let mut starts: Vec<_> = self.roots.iter().copied().map(Vertex::Element).collect();
        if self.round > 1 {
            self.rng.shuffle(&mut starts);
        }
        let most_noise = if self.round == 0 { 0 } else { 40 };
        let mut extend = |forest: &mut SpanningForest, starts: &[Vertex], last: EdgeKind| {
            forest.extend(grammar, starts, |edge| {
                (edge.kind <= last && grammar.can_take(edge)).then(|| self.rng.u64(..=most_noise))
            });
        };
        starts.chunks(1).for_each(|start| extend(&mut forest, start, EdgeKind::Derived));
        let reached = forest.vertices.clone();
        extend(&mut forest, &reached, EdgeKind::Admitted);
        self.budget.spend(4 * forest.vertices.len() as u64)?;
        Ok(forest)
    }

    fn goals(&self, vertices: Vec<Vertex>, takes_entities: bool) -> VecDeque<Goal> {
        let schema = self.generator.schema;
        let is_entity = |id| holds_role(schema, id, Role::Entity);
        let needs_entity =
            |vertex| matches!(vertex, Vertex::Attribute(id) if is_entity(schema[id].type_id));
        let vertices =
            vertices.into_iter().filter(|&vertex| needs_entity(vertex) == takes_entities);
        let goals = vertices.flat_map(|vertex| {
            components_at(schema, vertex).into_iter().map(move |part| (part, vertex))
        });
        goals.filter(|&(component, _)| !self.coverage.is_used(component)).collect()
    }

    /// Tries each goal once.
    fn cover_from(
        &mut self,
        root: ElementId,
        forest: &SpanningForest,
        mut goals: VecDeque<Goal>,
    ) -> Result<(), Exhausted> {
        let most = if self.amendment.is_some() { MAX_AMENDED_GOALS } else { usize::MAX };
        let (mut limit, mut has_document) = (most, false);
        loop {
            self.budget.spend(goals.len() as u64 / 16)?;
            goals.retain(|&(component, _)| !self.coverage.is_used(component));
            if goals.is_empty() {
                return Ok(());
            }
            let mut taken = Vec::new();
            let is_built = self.attempt(|draft, search| {
                search.graft_goals(draft, root, forest, &mut goals, &mut taken, limit)
            })?;
            if is_built {
                (limit, has_document) = (limit.saturating_mul(2).min(most), true);
                continue;
            }
            if !has_document && !self.has_any_document(root)? {
                self.roots.retain(|&other| other != root);
                return Ok(());
            }
            has_document = true;
            // One of the goals spoils the whole document, and halving finds it.
            limit = (taken.len() / 2).max(1);
            if taken.len() > 1 {
                taken.into_iter().rev().for_each(|goal| goals.push_front(goal));
            }
        }
    }

    fn has_any_document(&mut self, root: ElementId) -> Result<bool, Exhausted> {
        for slack in 0..ATTEMPTS_PER_ROOT as u64 {
            let mut draft = self.draft();
            draft.slack = slack * slack;
            let started = draft.add_root(root, &[]).map(drop);
            if self.finish(&mut draft, started)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The valid document that a draft becomes, if any.
    fn finish(&self, draft: &mut Draft, started: Outcome) -> Result<Option<Document>, Exhausted> {
        let repaired = started.and_then(|()| draft.repair_with(self.amendment));
        match repaired.and_then(|()| draft.validated(&self.generator.validator)) {
            Ok(document) => Ok(Some(document)),
            Err(Failure::NotFound) => Ok(None),
            Err(Failure::Exhausted(exhausted)) => Err(exhausted),
        }
    }

    /// Returns whether the draft that `start` begins becomes a valid document.
    fn attempt(
        &mut self,
        start: impl FnOnce(&mut Draft, &Self) -> Outcome,
    ) -> Result<bool, Exhausted> {
        let mut draft = self.draft();
        draft.slack = 4 * u64::from(self.round);
        let started = start(&mut draft, self);
        let Some(document) = self.finish(&mut draft, started)? else { return Ok(false) };
        let (schema, tree) = (self.generator.schema, &draft.tree);
        let (before, used) = (self.coverage.used.len(), &mut self.coverage.used);
        for node in tree.subtree(ROOT).into_iter().filter(|&node| !tree[node].is_skipped) {
            let leaves =
                || tree.leaves_of(node).map(|leaf| &tree[leaf]).filter(|leaf| !leaf.is_defaulted);
            let types = leaves().filter_map(|leaf| leaf.simple_type).chain([tree[node].type_id]);
            used.extend(types.filter(|&id| is_derived(schema, id)).map(Component::DerivedType));
            used.extend(leaves().filter_map(|leaf| leaf.declaration).map(Component::Attribute));
            used.extend(tree[node].declaration.map(Component::Element));
        }
        used.extend(draft.exercised.iter().copied().map(Component::Constraint));
        if used.len() > before {
            (self.found)(document);
        }
        Ok(true)
    }

    /// Moves up to `limit` goals to `taken`: the first, and those that the document has room for.
    fn graft_goals(
        &self,
        draft: &mut Draft,
        root: ElementId,
        forest: &SpanningForest,
        goals: &mut VecDeque<Goal>,
        taken: &mut Vec<Goal>,
        limit: usize,
    ) -> Outcome {
        let (mut deferred, mut deferred_in_a_row, mut forced) = (Vec::new(), 0, 0);
        let (mut present, mut root_typing) = (FxHashSet::default(), Vec::new());
        while taken.len() < limit
            && draft.tree.size + forced < MAX_ELEMENTS
            && deferred_in_a_row < MAX_DEFERRED
            && let Some(goal @ (component, vertex)) = goals.pop_front()
        {
            if present.contains(&vertex) && !matches!(component, Component::Constraint(_)) {
                taken.push(goal);
                continue;
            }
            let walk = forest.walk_to(vertex);
            self.budget.spend(walk.len() as u64)?;
            let (typing, below) = walk.split_at(walk.len().min(2));
            let is_first = taken.is_empty();
            if is_first {
                taken.push(goal);
                draft.add_root(root, &walk)?;
                root_typing = typing.iter().map(|edge| edge.to).collect();
            }
            let has_type = typing.is_empty()
                || typing.iter().map(|edge| edge.to).eq(root_typing.iter().copied());
            if has_type && self.graft_goal(draft, component, below)? {
                let new = walk.iter().filter(|edge| present.insert(edge.to));
                forced +=
                    new.map(|edge| self.generator.grammar().size_through(edge)).max().unwrap_or(0);
                deferred_in_a_row = 0;
                taken.extend((!is_first).then_some(goal));
            } else if !is_first {
                deferred_in_a_row += 1;
                deferred.push(goal);
            }
        }
        deferred.into_iter().rev().for_each(|goal| goals.push_front(goal));
        Ok(())
    }

    fn graft_goal(&self, draft: &mut Draft, component: Component, walk: &[Edge]) -> Outcome<bool> {
        let Some(end) = draft.graft(ROOT, walk, Reuse::Whole)? else { return Ok(false) };
        let Component::Constraint(id) = component else { return Ok(true) };
        let (schema, constraint) = (self.generator.schema, &self.generator.schema[id]);
        let is_selected = draft.graft_selection(end, constraint)?;
        match constraint.kind {
            ConstraintKind::Keyref(Some(key)) if is_selected => {
                draft.graft_key(end, &schema[key])?
            }
            // It takes two nodes to show that their values differ. Later rounds settle for one.
            _ if is_selected && self.round == 0 => draft.graft_selection(end, constraint)?,
            _ => false,
        };
        Ok(is_selected)
    }

    fn draft(&mut self) -> Draft<'a> {
        Draft::new(self.generator, self.options, Style::Covering, self.rng.fork(), self.budget)
    }
}

fn is_derived(schema: &Schema, id: TypeId) -> bool {
    let has_own_base = schema[id].base.is_some_and(|base| schema[base].span.is_some());
    has_own_base && !schema[id].is_abstract && schema.is_global_type(id)
}

fn components_at(schema: &Schema, vertex: Vertex) -> Vec<Component> {
    match vertex {
        Vertex::Element(id) => {
            let constraints = schema[id].constraints.iter().filter(|&&id| !schema[id].is_broken);
            let constraints = constraints.copied().map(Component::Constraint);
            [Component::Element(id)].into_iter().chain(constraints).collect()
        }
        Vertex::Attribute(id) => {
            let of_type = components_at(schema, Vertex::Type(schema[id].type_id));
            [vec![Component::Attribute(id)], of_type].concat()
        }
        Vertex::Type(id) if is_derived(schema, id) => vec![Component::DerivedType(id)],
        _ => Vec::new(),
    }
}
