//! Cardinality analysis: bounds on how many declared nodes a path can match under one element.

use keylint_budget::with_stack;
use keylint_schema::{
    AttributeUse, Compositor, ConstraintId, ElementId, NameTest, Particle, Path, Schema, TypeId,
};
use keylint_source::Span;
use rustc_hash::FxHashMap;

use super::graph::{Vertex, attribute_uses, for_each_part, types_of, vertex_of};

pub const UNBOUNDED: u64 = u64::MAX;

/// How many turns of a recursion are counted.
const ROUNDS: usize = 2;

/// Counts of matches over the instances of something. They saturate at [`UNBOUNDED`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// Every instance has at least this many.
    pub least: u64,
    /// The same for the instances that hold one given part, at the part where that is highest.
    pub forced: u64,
    pub most: u64,
}

/// The bounds for a path, and what they are made of. Wildcards and unread content count as no
/// match, and so do the later turns of a recursion: no figure is ever too high.
#[derive(Debug, Default)]
pub struct Cardinality {
    pub total: Bounds,
    /// No recursion was cut short.
    pub is_exact: bool,
    /// The elements that cannot do without a match, inner ones first, with their least counts.
    pub containers: Vec<(ElementId, u64)>,
    /// The particles that lead to a match, inner ones first.
    pub particles: Vec<CountedParticle>,
}

/// A particle with its `minOccurs` and `maxOccurs`.
#[derive(Clone, Copy, Debug)]
pub struct CountedParticle {
    pub span: Span,
    pub min: u64,
    pub max: Option<u64>,
    /// The least number of matches in each occurrence.
    pub each: u64,
}

impl Cardinality {
    pub fn new(schema: &Schema, origin: ElementId, paths: &[Path]) -> Cardinality {
        Cardinality::among(schema, origin, paths, &|_| true)
    }

    pub fn of_targets(schema: &Schema, id: ConstraintId, scope: ElementId) -> Cardinality {
        Cardinality::new(schema, scope, &schema[id].selector.branches)
    }

    /// Counts only the elements below `origin` that `counts` picks.
    pub fn among(
        schema: &Schema,
        origin: ElementId,
        paths: &[Path],
        counts: &dyn Fn(ElementId) -> bool,
    ) -> Cardinality {
        let (states, known, earlier, cardinality) = Default::default();
        let mut counter = Counter { schema, paths, counts, states, known, earlier, cardinality };
        let start = (0..paths.len()).filter(|&branch| !is_self(&paths[branch]));
        let state = counter.intern(start.map(|branch| (branch, 0)).collect());
        let own = Bounds::exactly(paths.iter().any(|path| path.steps.is_empty()).into());
        for _ in 0..ROUNDS {
            counter.earlier = std::mem::take(&mut counter.known);
            counter.cardinality = Cardinality { is_exact: true, ..Cardinality::default() };
            counter.cardinality.total = own.and(counter.inside(origin, state));
            if counter.cardinality.is_exact {
                break;
            }
        }
        counter.cardinality
    }
}

fn is_self(path: &Path) -> bool {
    path.steps.is_empty() && !path.descendant
}

/// The next step of each branch that is still under way.
type Positions = Vec<(usize, usize)>;

/// A position in [`Counter::states`].
type State = usize;

struct Counter<'a> {
    schema: &'a Schema,
    paths: &'a [Path],
    counts: &'a dyn Fn(ElementId) -> bool,
    states: Vec<Positions>,
    /// `None` while it is being counted.
    known: FxHashMap<(Vertex, State), Option<Bounds>>,
    /// What the round before found, for where this one meets a recursion.
    earlier: FxHashMap<(Vertex, State), Option<Bounds>>,
    cardinality: Cardinality,
}

impl Counter<'_> {
    fn vertex(&mut self, vertex: Vertex, state: State) -> Bounds {
        let cannot_match = |id: ElementId| {
            let name = self.schema[id].name;
            self.states[state].iter().all(|&(branch, position)| {
                let path = &self.paths[branch];
                !(path.descendant && position == 0 || path.steps[position].test.matches(name))
            })
        };
        if self.states[state].is_empty()
            || matches!(vertex, Vertex::Element(id) if cannot_match(id))
        {
            return Bounds::default();
        }
        if let Some(&known) = self.known.get(&(vertex, state)) {
            self.cardinality.is_exact &= known.is_some();
            return known.or_else(|| *self.earlier.get(&(vertex, state))?).unwrap_or_default();
        }
        self.known.insert((vertex, state), None);
        let bounds = with_stack(|| self.count(vertex, state));
        self.known.insert((vertex, state), Some(bounds));
        bounds
    }

    fn count(&mut self, vertex: Vertex, state: State) -> Bounds {
        let schema = self.schema;
        match vertex {
            Vertex::Element(id) => self.element(id, state),
            Vertex::Type(id) => {
                let content = schema.particle(id).map(|particle| self.particle(particle, state));
                self.attributes(id, state).and(content.unwrap_or_default())
            }
            Vertex::Group(id) => {
                let parts = schema[id].particles.iter().map(|part| self.particle(part, state));
                let is_choice = schema[id].compositor == Compositor::Choice;
                parts.reduce(if is_choice { Bounds::or } else { Bounds::and }).unwrap_or_default()
            }
            Vertex::Head(_) | Vertex::Typing(..) | Vertex::Wildcard(_) | Vertex::Unresolved(_) => {
                let mut parts = Vec::new();
                for_each_part(schema, vertex, |part, _| parts.push(self.vertex(part, state)));
                parts.into_iter().reduce(Bounds::or).unwrap_or_default()
            }
        }
    }

    fn element(&mut self, id: ElementId, state: State) -> Bounds {
        let (mut next, mut is_match) = (Positions::new(), false);
        for &(branch, position) in &self.states[state] {
            let path = &self.paths[branch];
            next.extend((path.descendant && position == 0).then_some((branch, 0)));
            match path.steps.get(position) {
                Some(step) if step.is_attribute || !step.test.matches(self.schema[id].name) => {}
                Some(_) if position + 1 < path.steps.len() => next.push((branch, position + 1)),
                _ => is_match = (self.counts)(id),
            }
        }
        let next = self.intern(next);
        let bounds = Bounds::exactly(is_match.into()).and(self.inside(id, next));
        if bounds.least > 0 {
            self.cardinality.containers.push((id, bounds.least));
        }
        bounds
    }

    fn inside(&mut self, id: ElementId, state: State) -> Bounds {
        let schema = self.schema;
        let mut forms = Vec::new();
        if self.states[state].is_empty() {
            return Bounds::default();
        }
        if self.attribute_tests(state).next().is_none() {
            for_each_part(schema, Vertex::Element(id), |part, _| {
                forms.push(self.vertex(part, state))
            });
            forms.extend(schema[id].nillable.then(Bounds::default));
        } else {
            for type_id in types_of(schema, id) {
                forms.push(self.vertex(Vertex::Type(type_id), state));
                forms.extend(schema[id].nillable.then(|| self.attributes(type_id, state)));
            }
        }
        forms.into_iter().reduce(Bounds::or).unwrap_or_default()
    }

    fn particle(&mut self, particle: &Particle, state: State) -> Bounds {
        let Particle { min, max, span, .. } = *particle;
        let each = self.vertex(vertex_of(self.schema, particle), state);
        if each.most > 0 {
            self.cardinality.particles.push(CountedParticle { span, min, max, each: each.least });
        }
        Bounds {
            least: each.least.saturating_mul(min),
            forced: each.least.saturating_mul(min.saturating_sub(1)).saturating_add(each.forced),
            most: each.most.saturating_mul(max.unwrap_or(UNBOUNDED)),
        }
    }

    fn attributes(&self, id: TypeId, state: State) -> Bounds {
        let uses = attribute_uses(self.schema, id).iter();
        let is_matched = |name| self.attribute_tests(state).any(|test| test.matches(name));
        let is_certain = |used: &AttributeUse| used.required || used.value.is_some();
        uses.filter(|used| is_matched(self.schema[used.attribute].name))
            .map(|used| Bounds { least: is_certain(used).into(), forced: 1, most: 1 })
            .fold(Bounds::default(), Bounds::and)
    }

    fn attribute_tests(&self, state: State) -> impl Iterator<Item = NameTest> {
        let steps = self.states[state].iter();
        let steps = steps.filter_map(|&(branch, position)| self.paths[branch].steps.get(position));
        steps.filter(|step| step.is_attribute).map(|step| step.test)
    }

    fn intern(&mut self, positions: Positions) -> State {
        self.states.iter().position(|known| *known == positions).unwrap_or_else(|| {
            self.states.push(positions);
            self.states.len() - 1
        })
    }
}

impl Bounds {
    fn exactly(count: u64) -> Bounds {
        Bounds { least: count, forced: count, most: count }
    }

    fn and(self, other: Bounds) -> Bounds {
        let with_own_part = self.forced.saturating_add(other.least);
        Bounds {
            least: self.least.saturating_add(other.least),
            forced: with_own_part.max(other.forced.saturating_add(self.least)),
            most: self.most.saturating_add(other.most),
        }
    }

    fn or(self, other: Bounds) -> Bounds {
        Bounds {
            least: self.least.min(other.least),
            forced: self.forced.max(other.forced),
            most: self.most.max(other.most),
        }
    }
}
