//! A content model as a tree of its own, without the groups that only regroup.

use keylint_datatypes::Version;
use keylint_logic::ChildSequence;
use keylint_schema::content_model::Occurs;
use keylint_schema::{Compositor, OpenContent, Particle, Schema, Term};
use keylint_source::{Name, Span, Symbol};

use super::{Children, push};

pub(super) const NOT_LOADED: &str = "part of it is not loaded";

const MAX_PARTICLES: usize = 100_000;
const MAX_DEPTH: usize = 200;

/// The namespace of the names that stand for unread groups and base types. No URI has a space.
const UNREAD_GROUPS: &str = "unread group";

/// A position in [`Model::nodes`].
pub(super) type NodeId = usize;

pub(crate) struct Model {
    /// Parts come before their groups.
    pub(super) nodes: Vec<Node>,
    pub(super) root: NodeId,
    /// The wildcard of the open content.
    pub(super) open: Option<NodeId>,
    /// The same, if it may come anywhere.
    pub(super) interleaved: Option<NodeId>,
}

pub(super) struct Node {
    pub shape: Shape,
    pub min: u64,
    pub max: Option<u64>,
    pub span: Span,
    /// One occurrence may be empty.
    pub may_be_empty: bool,
    /// It lies in a choice between several.
    pub is_alternative: bool,
}

pub(super) enum Shape {
    Leaf(Term),
    Group(Compositor, Vec<NodeId>),
}

impl Model {
    /// `None` is a type that has no children. The error says why the model cannot be compared.
    ///
    /// An unread group becomes one leaf, named by how the reference is written once its namespace
    /// has gone through `rename`.
    pub fn new(
        schema: &Schema,
        children: Option<Children>,
        rename: &dyn Fn(Symbol) -> Symbol,
    ) -> Result<Model, &'static str> {
        let mut model = Model { nodes: Vec::new(), root: 0, open: None, interleaved: None };
        let (mut parts, mut span) = (Vec::new(), Span::default());
        if let Some((particle, open)) = children {
            span = particle.span;
            parts.push(model.add(schema, particle, false, 0)?);
            if let Some(OpenContent { interleave, wildcard }) = open {
                let span = schema[wildcard].span.unwrap_or(span);
                let extra = Particle { term: Term::Wildcard(wildcard), min: 0, max: None, span };
                let extra = model.add(schema, &extra, false, 0)?;
                model.open = Some(extra);
                if interleave { model.interleaved = Some(extra) } else { parts.push(extra) }
            }
        }
        for node in
            model.nodes.iter_mut().filter(|node| node.term() == Some(Term::Unresolved(None)))
        {
            let form = schema.written_reference(node.span, rename).ok_or(NOT_LOADED)?;
            node.shape = Shape::Leaf(Term::Unresolved(Some(Name::new(UNREAD_GROUPS, &form))));
        }
        model.root = model.group(Compositor::Sequence, parts, (1, Some(1)), span);
        Ok(model)
    }

    fn add(
        &mut self,
        schema: &Schema,
        particle: &Particle,
        is_alternative: bool,
        depth: usize,
    ) -> Result<NodeId, &'static str> {
        let &Particle { term, min, max, span } = particle;
        match term {
            _ if depth > MAX_DEPTH
                || self.nodes.len() > MAX_PARTICLES
                || keylint_budget::spend(1).is_err() =>
            {
                Err("it is too large to compare")
            }
            Term::Group(group) => {
                let keylint_schema::Group { compositor, particles } = &schema[group];
                let is_alternative =
                    is_alternative || *compositor == Compositor::Choice && particles.len() > 1;
                let parts =
                    particles.iter().map(|part| self.add(schema, part, is_alternative, depth + 1));
                let parts = parts.collect::<Result<_, _>>()?;
                Ok(self.group(*compositor, parts, (min, max), span))
            }
            _ => {
                let shape = Shape::Leaf(term);
                let node = Node { shape, min, max, span, may_be_empty: false, is_alternative };
                Ok(push(&mut self.nodes, node))
            }
        }
    }

    fn group(
        &mut self,
        compositor: Compositor,
        given: Vec<NodeId>,
        bounds: (u64, Option<u64>),
        span: Span,
    ) -> NodeId {
        let mut parts = Vec::new();
        for part in given {
            match &self.nodes[part].shape {
                Shape::Group(inner, nested)
                    if *inner == compositor && self.nodes[part].is_once() =>
                {
                    parts.extend(nested);
                }
                _ => parts.push(part),
            }
        }
        match parts[..] {
            [only] if bounds == (1, Some(1)) => return only,
            [only] if let Some(merged) = self.nodes[only].repeated(bounds) => {
                (self.nodes[only].min, self.nodes[only].max) = merged;
                return only;
            }
            _ => {}
        }
        let mut optional = parts.iter().map(|&part| self.nodes[part].is_optional());
        let may_be_empty = match compositor {
            Compositor::Choice => optional.any(|is_optional| is_optional),
            _ => optional.all(|is_optional| is_optional),
        };
        let (shape, (min, max)) = (Shape::Group(compositor, parts), bounds);
        push(&mut self.nodes, Node { shape, min, max, span, may_be_empty, is_alternative: false })
    }

    pub(super) fn leaves(&self) -> impl Iterator<Item = (NodeId, Term)> + '_ {
        self.nodes.iter().enumerate().filter_map(|(id, node)| Some((id, node.term()?)))
    }

    pub(super) fn has_unread_group(&self) -> bool {
        self.unread_names().any(|name| name.namespace.as_str() == UNREAD_GROUPS)
    }

    fn unread_names(&self) -> impl Iterator<Item = Name> {
        self.leaves()
            .filter_map(|(_, term)| if let Term::Unresolved(name) = term { name } else { None })
    }

    pub(super) fn element_names<'a>(
        &'a self,
        schema: &'a Schema,
    ) -> impl Iterator<Item = Name> + 'a {
        let heads = self.leaves().filter_map(|(_, term)| match term {
            Term::Element(head) => Some(head),
            _ => None,
        });
        heads
            .flat_map(|head| schema.candidates(head).chain([head]))
            .map(|element| schema[element].name)
            .chain(self.unread_names().filter(|name| name.namespace.as_str() != UNREAD_GROUPS))
    }

    /// A grammar in which row `n` is one occurrence of node `n`, and row [`Model::whole_row`] the
    /// node with its bounds. An `all` has its parts in one order.
    pub(super) fn rows(&self) -> Vec<ChildSequence> {
        let wholes = |parts: &[NodeId]| parts.iter().map(|&part| self.whole_row(part)).collect();
        let once = self.nodes.iter().map(|node| match &node.shape {
            Shape::Leaf(term) => ChildSequence::Term(*term),
            Shape::Group(Compositor::Choice, parts) => ChildSequence::Choice(wholes(parts)),
            Shape::Group(_, parts) => ChildSequence::Sequence(wholes(parts)),
        });
        let nodes = self.nodes.iter().enumerate();
        once.chain(nodes.map(|(id, node)| ChildSequence::Repeat(id, node.min, node.max))).collect()
    }

    /// How many children a node admits.
    pub(super) fn length(&self, node: NodeId) -> Occurs {
        let node = &self.nodes[node];
        let parts = node.parts().iter().map(|&part| self.length(part));
        let once = match node.shape {
            Shape::Leaf(_) => Some(Occurs::ONCE),
            Shape::Group(Compositor::Choice, _) => parts.reduce(Occurs::or),
            Shape::Group(..) => parts.reduce(Occurs::plus),
        };
        once.unwrap_or(Occurs::exactly(0)).times(Occurs { min: node.min, max: node.max })
    }

    /// The leaves at or below a node.
    pub(super) fn leaves_of(&self, node: NodeId) -> Vec<NodeId> {
        match &self.nodes[node].shape {
            Shape::Leaf(_) => vec![node],
            Shape::Group(_, parts) => parts.iter().flat_map(|&part| self.leaves_of(part)).collect(),
        }
    }

    /// Of the leaves that could take a child, those of the lowest rank do (`cvc-complex-content`).
    pub(super) fn rank(&self, schema: &Schema, leaf: NodeId) -> (bool, bool) {
        let yields = self.nodes[leaf].is_wild() && schema.version() == Version::Xsd11;
        (yields, Some(leaf) == self.open)
    }

    pub(super) fn whole_row(&self, node: NodeId) -> usize {
        self.nodes.len() + node
    }

    /// `None` is a child that no one leaf stands for.
    pub(super) fn missing(&self, leaf: Option<NodeId>) -> super::Fault {
        let node = leaf.map(|leaf| &self.nodes[leaf]);
        super::Fault::Missing {
            term: node.and_then(Node::term),
            is_alternative: node.is_some_and(|node| node.is_alternative),
            span: node.map(|node| node.span),
        }
    }
}

impl Node {
    pub fn term(&self) -> Option<Term> {
        match self.shape {
            Shape::Leaf(term) => Some(term),
            Shape::Group(..) => None,
        }
    }

    pub fn is_wild(&self) -> bool {
        matches!(self.shape, Shape::Leaf(Term::Wildcard(_)))
    }

    pub fn parts(&self) -> &[NodeId] {
        match &self.shape {
            Shape::Leaf(_) => &[],
            Shape::Group(_, parts) => parts,
        }
    }

    /// The occurrences that cannot be empty ones.
    pub fn least(&self) -> u64 {
        if self.may_be_empty { 0 } else { self.min }
    }

    pub fn is_optional(&self) -> bool {
        self.least() == 0
    }

    /// The bounds of this node when it is repeated as a whole, unless that leaves gaps.
    fn repeated(&self, (min, max): (u64, Option<u64>)) -> Option<(u64, Option<u64>)> {
        let times = |one: Option<u64>, other: Option<u64>| match (one, other) {
            (Some(0), _) | (_, Some(0)) => Some(Some(0)),
            (Some(one), Some(other)) => one.checked_mul(other).map(Some),
            _ => Some(None),
        };
        // The widest gap is between the fewest repetitions and one more.
        let resumes = self.min.checked_mul(min.checked_add(1)?)?;
        let ends = times(self.max, Some(min))?;
        let has_gap = max != Some(min) && ends.is_some_and(|ends| ends < resumes.saturating_sub(1));
        (!has_gap).then_some((self.min * min, times(self.max, max)?))
    }

    fn is_once(&self) -> bool {
        (self.min, self.max) == (1, Some(1))
    }
}
