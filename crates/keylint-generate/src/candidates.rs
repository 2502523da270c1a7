//! Small, unusual documents that may refute a proof. They try the features that a translation of
//! the schema into an automaton could get wrong.

use std::cell::OnceCell;

use fastrand::Rng;
use keylint_budget::{Budget, Exhausted};
use keylint_schema::{ConstraintKind, Derivations, ElementId, IdentityConstraint};
use keylint_validate::Options;
use rustc_hash::FxHashMap;

use crate::draft::{Draft, Outcome, Reuse, STEPS_PER_ELEMENT, Style};
use crate::focus::Focus;
use crate::generator::{Failure, Generator};
use crate::grammar::Vertex;
use crate::tree::ROOT;
use crate::walks::{Distances, Walk};

/// The steps that one candidate may take, so that a hard one leaves effort for the next.
const STEPS_PER_CANDIDATE: u64 = 200_000;
/// The candidates end after this many failures in a row.
const MAX_FAILURES: u32 = 200;
const MAX_DEPTH: u32 = 30;

/// An iterator of XML texts, most of them valid. It ends when the budget is spent, or when no
/// document can be built.
pub struct Candidates<'a, 's> {
    generator: &'a Generator<'s>,
    options: &'a Options<'a>,
    focus: &'a Focus<'a>,
    budget: &'a Budget,
    rng: Rng,
    roots: Vec<ElementId>,
    targets: Vec<Target<'a>>,
}

/// One entry of the focus.
struct Target<'a> {
    /// Any of these will do.
    vertices: Vec<Vertex>,
    /// The vertices are the scopes of this.
    constraint: Option<&'a IdentityConstraint>,
    distances: OnceCell<Distances>,
}

impl<'s> Generator<'s> {
    /// Candidates of about 1 to 30 elements, for the caller to validate and judge. The arguments
    /// and the effort left in the budget decide them. `options.extra_constraints` are not
    /// honoured by design, only by chance.
    pub fn candidates<'a>(
        &'a self,
        options: &'a Options<'a>,
        focus: &'a Focus<'a>,
        seed: u64,
        budget: &'a Budget,
    ) -> Candidates<'a, 's> {
        let (roots, targets) = (self.usable_roots(options), self.targets(focus));
        Candidates {
            generator: self,
            options,
            focus,
            budget,
            rng: Rng::with_seed(seed),
            roots,
            targets,
        }
    }

    fn targets<'a>(&self, focus: &Focus<'a>) -> Vec<Target<'a>> {
        let schema = self.schema;
        let mut choices: Vec<Vec<Vertex>> = Vec::new();
        for &id in &focus.elements {
            let element = schema[id].is_abstract.then(|| schema.candidates(id).collect());
            choices.push(element.unwrap_or(vec![id]).into_iter().map(Vertex::Element).collect());
        }
        for &id in &focus.types {
            choices.push(vec![Vertex::Type(id)]);
            let derived = schema.types_in_place_of(id, Derivations::default());
            choices.push(derived.iter().copied().map(Vertex::Type).collect());
        }
        choices.extend(focus.attributes.iter().map(|&id| vec![Vertex::Attribute(id)]));
        let wildcard_vertices = |id| vec![Vertex::Wildcard(id), Vertex::AttributeWildcard(id)];
        choices.extend(focus.wildcards.iter().copied().map(wildcard_vertices));
        if !focus.names.is_empty() {
            let mut named: FxHashMap<_, _> =
                focus.names.iter().map(|&name| (name, Vec::new())).collect();
            let elements = schema.element_ids().map(|id| (schema[id].name, Vertex::Element(id)));
            let attributes =
                schema.attribute_ids().map(|id| (schema[id].name, Vertex::Attribute(id)));
            for (name, vertex) in elements.chain(attributes) {
                named.entry(name).and_modify(|vertices| vertices.push(vertex));
            }
            choices.extend(focus.names.iter().filter_map(|name| named.remove(name)));
            let wildcards = schema.wildcard_ids().filter(|&id| schema[id].span.is_some());
            choices.push(wildcards.flat_map(wildcard_vertices).collect());
        }
        let target =
            |vertices, constraint| Target { vertices, constraint, distances: OnceCell::new() };
        let mut targets: Vec<_> =
            choices.into_iter().map(|vertices| target(vertices, None)).collect();
        for &constraint in &focus.constraints {
            let scopes = || constraint.scopes.iter().copied().map(Vertex::Element).collect();
            // It counts for as much as the names in its paths together.
            targets.extend([(); 3].map(|()| target(scopes(), Some(constraint))));
        }
        targets.retain(|target| !target.vertices.is_empty());
        targets
    }
}

impl Candidates<'_, '_> {
    /// Only those that the validator accepts under the options.
    pub fn valid(self) -> impl Iterator<Item = String> {
        let (generator, budget) = (self.generator, self.budget);
        let options = Options { max_faults: 1, ..*self.options };
        let judged = self.map_while(move |xml| {
            budget.spend(2 * STEPS_PER_ELEMENT + xml.len() as u64 / 8).ok()?;
            let report = budget.lend(|| generator.validator.validate_text(&xml, &options));
            Some(report.is_ok_and(|report| report.is_valid()).then_some(xml))
        });
        judged.flatten()
    }

    fn distances(&self, target: usize) -> Result<&Distances, Exhausted> {
        let Target { vertices, distances, .. } = &self.targets[target];
        if let Some(known) = distances.get() {
            return Ok(known);
        }
        let found = Distances::to(self.generator.grammar(), vertices, self.budget)?;
        Ok(distances.get_or_init(|| found))
    }

    fn walk(
        &self,
        target: usize,
        from: Vertex,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Outcome<Option<Walk>> {
        Ok(self.distances(target)?.random_walk(self.generator.grammar(), from, rng, budget)?)
    }

    /// Of a few random roots that lead to the target, the nearest.
    fn root_for(&self, target: Option<usize>, rng: &mut Rng) -> Outcome<ElementId> {
        let any = *rng.choice(&self.roots).ok_or(Failure::NotFound)?;
        let Some(target) = target else { return Ok(any) };
        self.budget.spend(self.roots.len() as u64 / 8)?;
        let distances = self.distances(target)?;
        let roots = self.roots.iter();
        let leading: Vec<_> =
            roots.filter_map(|&id| Some((distances.get(Vertex::Element(id))?, id))).collect();
        Ok((0..2).filter_map(|_| rng.choice(&leading)).min().map_or(any, |&(_, root)| root))
    }

    fn build(
        &self,
        root: ElementId,
        targets: &[usize],
        rng: Rng,
        budget: &Budget,
    ) -> Outcome<String> {
        let schema = self.generator.schema;
        let mut draft =
            Draft::new(self.generator, self.options, Style::Adversarial(self.focus), rng, budget);
        draft.slack = draft.rng.u64(..12);
        let first = match targets.first() {
            Some(&target) => self.walk(target, Vertex::Element(root), &mut draft.rng, budget)?,
            None => None,
        };
        let mut first = Some(draft.add_root(root, first.as_deref().unwrap_or_default())?.to_vec());
        for &target in targets {
            let constraint = self.targets[target].constraint;
            let times = if constraint.is_some() { [1, 1, 1, 2] } else { [1, 2, 2, 3] };
            for _ in 0..times[draft.rng.usize(..times.len())] {
                let from = Vertex::Type(draft.tree[ROOT].type_id);
                let (walk, reuse) = match first.take() {
                    Some(walk) => (Some(walk), Reuse::Whole),
                    None => {
                        let reuse =
                            Reuse::AllBut(if draft.rng.bool() { 0 } else { draft.rng.usize(..20) });
                        (self.walk(target, from, &mut draft.rng, budget)?, reuse)
                    }
                };
                let end = walk.map(|walk| draft.graft(ROOT, &walk, reuse)).transpose()?.flatten();
                let (Some(constraint), scope) = (constraint, end.unwrap_or(ROOT)) else { continue };
                for _ in 0..draft.rng.u8(1..=3) {
                    draft.graft_selection(scope, constraint)?;
                }
                if let ConstraintKind::Keyref(Some(key)) = constraint.kind
                    && let Some(key) = schema.constraints.get(key.index())
                    && draft.rng.bool()
                {
                    draft.graft_key(scope, key)?;
                }
            }
        }
        draft.complete()?;
        let most = [0, 2, 4, 8, 16][draft.rng.usize(..5)];
        let size = draft.tree.size + draft.rng.u64(most / 2..=most);
        draft.grow(size, MAX_DEPTH)?;
        draft.repair()?;
        Ok(draft.write()?.xml)
    }

    fn attempt(&self, mut rng: Rng) -> Outcome<String> {
        self.budget.spend(STEPS_PER_ELEMENT)?;
        let count = [0, 1, 1, 1, 1, 2, 2, 3][rng.usize(..8)];
        let targets: Vec<_> =
            (0..count).filter_map(|_| rng.choice(0..self.targets.len())).collect();
        // These searches serve every later candidate too, so they are not charged to this one.
        targets.iter().try_for_each(|&target| self.distances(target).map(drop))?;
        let root = self.root_for(targets.first().copied(), &mut rng)?;
        let least = self.generator.grammar().size(Vertex::Element(root));
        if least.saturating_mul(STEPS_PER_ELEMENT) > STEPS_PER_CANDIDATE {
            return Err(Failure::NotFound);
        }
        let build = |budget: &Budget| self.build(root, &targets, rng, budget);
        match self.budget.share(STEPS_PER_CANDIDATE, build) {
            Err(Failure::Exhausted(Exhausted::Effort)) => Err(Failure::NotFound),
            outcome => outcome,
        }
    }
}

impl Iterator for Candidates<'_, '_> {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        for _ in 0..MAX_FAILURES {
            let rng = self.rng.fork();
            match self.attempt(rng) {
                Ok(xml) => return Some(xml),
                Err(Failure::NotFound) => {}
                Err(Failure::Exhausted(_)) => break,
            }
        }
        None
    }
}
