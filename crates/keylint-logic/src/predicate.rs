//! Node predicates: a modal logic with counting, into which navigational XPath translates. They see
//! the tree's shape, but compare no two values. Applying one is *testing* a node, which *passes* or
//! fails.

use keylint_datatypes::ValueSpace;
use keylint_schema::{ElementId, NameTest};

use crate::collections::{FxIndexSet, reachable, sorted_set};
use crate::symbol::{NodeKind, Tag};

/// The position of a [`Predicate`] in its [`Predicates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredicateId(u32);

impl PredicateId {
    pub const TRUE: PredicateId = PredicateId(0);
    pub const FALSE: PredicateId = PredicateId(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A property of one node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    Kind(NodeKind),
    /// An element or attribute with such a name.
    Named(NodeKind, NameTest),
    Tag(Tag),
    /// The node itself carries a value, and it lies in [`Predicates::space`] of this index.
    Value(usize),
    /// A free bit on each node: a document satisfies a formula if some choice of the bits does.
    Guess(u32),
    Not(PredicateId),
    All(Vec<PredicateId>),
    Any(Vec<PredicateId>),
    Parent(PredicateId),
    Ancestor(PredicateId),
    /// An element with such a sibling element.
    Sibling(Side, PredicateId),
    /// The paths, none of them empty, lead to at least this many different nodes.
    Below(u32, Vec<Path>),
}

/// Which siblings of an element are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Next,
    Previous,
    Following,
    Preceding,
}

/// A walk downwards. With no steps it stays on the node.
pub type Path = Vec<Step>;

/// Attributes and text count as children here, so a step's predicate names the kind it wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// Any number of levels down, rather than one.
    pub descendant: bool,
    pub predicate: PredicateId,
}

impl Step {
    pub fn child(predicate: PredicateId) -> Step {
        Step { descendant: false, predicate }
    }

    pub fn descendant(predicate: PredicateId) -> Step {
        Step { descendant: true, predicate }
    }
}

/// An arena in which equal predicates share an id, and a part has a smaller id than its whole.
#[derive(Clone, Debug)]
pub struct Predicates {
    predicates: FxIndexSet<Predicate>,
    spaces: FxIndexSet<ValueSpace>,
    guesses: u32,
    /// Predicates with which an expression singles out one node, such as the scope that breaks it.
    pub pins: Vec<PredicateId>,
}

impl Default for Predicates {
    fn default() -> Self {
        let predicates =
            FxIndexSet::from_iter([Predicate::All(Vec::new()), Predicate::Any(Vec::new())]);
        Predicates { predicates, spaces: FxIndexSet::default(), guesses: 0, pins: Vec::new() }
    }
}

impl std::ops::Index<PredicateId> for Predicates {
    type Output = Predicate;
    fn index(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.index()]
    }
}

impl Predicates {
    pub fn count(&self) -> usize {
        self.predicates.len()
    }

    /// In the order of their ids.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Predicate> {
        self.predicates.iter()
    }

    /// Whether some predicate asks for attributes of this very name.
    pub fn names_attribute(&self, name: keylint_source::Name) -> bool {
        self.predicates.contains(&Predicate::Named(NodeKind::Attribute, NameTest::Name(name)))
    }

    /// Each predicate of a node's value, and the values that pass it.
    pub fn value_predicates(&self) -> impl Iterator<Item = (PredicateId, &ValueSpace)> {
        let id =
            |index| self.predicates.get_index_of(&Predicate::Value(index)).expect("it is interned");
        self.spaces.iter().enumerate().map(move |(at, space)| (PredicateId(id(at) as u32), space))
    }

    pub fn space(&self, index: usize) -> &ValueSpace {
        &self.spaces[index]
    }

    pub fn kind(&mut self, kind: NodeKind) -> PredicateId {
        self.intern(Predicate::Kind(kind))
    }

    pub fn element(&mut self, name: NameTest) -> PredicateId {
        self.named(NodeKind::Element, name)
    }

    pub fn attribute(&mut self, name: NameTest) -> PredicateId {
        self.named(NodeKind::Attribute, name)
    }

    pub(crate) fn named(&mut self, kind: NodeKind, name: NameTest) -> PredicateId {
        // A step `@*` stays apart from the predicate of a node's kind: see `Omission::may_matter`.
        let is_any_element = (kind, name) == (NodeKind::Element, NameTest::Any);
        self.intern(if is_any_element {
            Predicate::Kind(kind)
        } else {
            Predicate::Named(kind, name)
        })
    }

    pub fn has(&mut self, wanted: Tag) -> PredicateId {
        self.intern(Predicate::Tag(wanted))
    }

    /// An element that this declaration governs.
    pub fn declared_by(&mut self, element: ElementId) -> PredicateId {
        self.has(Tag::Element(element))
    }

    pub fn value_in(&mut self, space: ValueSpace) -> PredicateId {
        let (index, _) = self.spaces.insert_full(space);
        self.intern(Predicate::Value(index))
    }

    pub fn fresh_guess(&mut self) -> PredicateId {
        self.guesses += 1;
        self.intern(Predicate::Guess(self.guesses))
    }

    pub fn not(&mut self, predicate: PredicateId) -> PredicateId {
        match (predicate, &self[predicate]) {
            (PredicateId::TRUE, _) => PredicateId::FALSE,
            (PredicateId::FALSE, _) => PredicateId::TRUE,
            (_, &Predicate::Not(inner)) => inner,
            _ => self.intern(Predicate::Not(predicate)),
        }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = PredicateId>) -> PredicateId {
        self.junction(parts, PredicateId::TRUE, PredicateId::FALSE, Predicate::All)
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = PredicateId>) -> PredicateId {
        self.junction(parts, PredicateId::FALSE, PredicateId::TRUE, Predicate::Any)
    }

    pub fn and_not(&mut self, kept: PredicateId, excluded: PredicateId) -> PredicateId {
        let others = self.not(excluded);
        self.all([kept, others])
    }

    pub fn implies(&mut self, condition: PredicateId, consequence: PredicateId) -> PredicateId {
        let otherwise = self.not(condition);
        self.any([otherwise, consequence])
    }

    fn junction(
        &mut self,
        parts: impl IntoIterator<Item = PredicateId>,
        neutral: PredicateId,
        absorbing: PredicateId,
        build: fn(Vec<PredicateId>) -> Predicate,
    ) -> PredicateId {
        let parts = sorted_set(parts.into_iter().filter(|&part| part != neutral));
        match parts[..] {
            _ if parts.contains(&absorbing) => absorbing,
            [only] => only,
            _ => self.intern(build(parts)),
        }
    }

    pub fn parent(&mut self, predicate: PredicateId) -> PredicateId {
        self.modal(predicate, Predicate::Parent(predicate))
    }

    pub fn ancestor(&mut self, predicate: PredicateId) -> PredicateId {
        self.modal(predicate, Predicate::Ancestor(predicate))
    }

    pub fn sibling(&mut self, side: Side, predicate: PredicateId) -> PredicateId {
        self.modal(predicate, Predicate::Sibling(side, predicate))
    }

    fn modal(&mut self, argument: PredicateId, predicate: Predicate) -> PredicateId {
        if argument == PredicateId::FALSE { PredicateId::FALSE } else { self.intern(predicate) }
    }

    pub fn child(&mut self, predicate: PredicateId) -> PredicateId {
        self.reaches(1, &[vec![Step::child(predicate)]], PredicateId::TRUE)
    }

    pub fn descendant(&mut self, predicate: PredicateId) -> PredicateId {
        self.reaches(1, &[vec![Step::descendant(predicate)]], PredicateId::TRUE)
    }

    pub fn here_or_below(&mut self, predicate: PredicateId) -> PredicateId {
        let below = self.descendant(predicate);
        self.any([predicate, below])
    }

    /// At least `count` nodes pass the predicate, among this one and those below it.
    pub fn count_here_or_below(&mut self, count: u32, predicate: PredicateId) -> PredicateId {
        self.reaches(count, &[Vec::new(), vec![Step::descendant(PredicateId::TRUE)]], predicate)
    }

    /// The paths lead to at least `count` different nodes that pass `end`. Refining by this
    /// predicate costs the square of `count`, so keep it under [`MAX_COUNT`].
    pub fn reaches(&mut self, count: u32, paths: &[Path], end: PredicateId) -> PredicateId {
        if count == 0 {
            return PredicateId::TRUE;
        }
        let mut downward: Vec<Path> = Vec::new();
        for path in paths {
            let mut path = path.clone();
            let Some(last) = path.last_mut() else { continue };
            last.predicate = self.all([last.predicate, end]);
            if path.iter().all(|step| step.predicate != PredicateId::FALSE)
                && !downward.contains(&path)
            {
                downward.push(path);
            }
        }
        let mut below = |count| match count {
            0 => PredicateId::TRUE,
            _ if downward.is_empty() => PredicateId::FALSE,
            _ => self.intern(Predicate::Below(count, downward.clone())),
        };
        let without_self = below(count);
        if !paths.iter().any(Vec::is_empty) {
            return without_self;
        }
        let rest = below(count - 1);
        let with_self = self.all([end, rest]);
        self.any([with_self, without_self])
    }

    /// The nodes to which the paths lead from some node that passes `origin`.
    pub fn reached_from(&mut self, origin: PredicateId, paths: &[Path]) -> PredicateId {
        let mut ends = Vec::new();
        for path in paths {
            ends.push(path.iter().fold(origin, |before, step| {
                let above =
                    if step.descendant { self.ancestor(before) } else { self.parent(before) };
                self.all([step.predicate, above])
            }));
        }
        self.any(ends)
    }

    /// The predicates that `predicate` is made of.
    pub fn parts(&self, predicate: PredicateId) -> Vec<PredicateId> {
        match &self[predicate] {
            Predicate::Kind(_)
            | Predicate::Named(..)
            | Predicate::Tag(_)
            | Predicate::Value(_)
            | Predicate::Guess(_) => Vec::new(),
            Predicate::Not(inner)
            | Predicate::Parent(inner)
            | Predicate::Ancestor(inner)
            | Predicate::Sibling(_, inner) => vec![*inner],
            Predicate::All(parts) | Predicate::Any(parts) => parts.clone(),
            Predicate::Below(_, paths) => {
                paths.iter().flatten().map(|step| step.predicate).collect()
            }
        }
    }

    /// For a predicate of a node's name or tags alone: the single names and tags that pass it.
    pub(crate) fn labels<'a>(&'a self, predicate: &'a PredicateId) -> Option<&'a [PredicateId]> {
        let is_single = |predicate: &PredicateId| {
            matches!(self[*predicate], Predicate::Named(..) | Predicate::Tag(_))
        };
        match &self[*predicate] {
            Predicate::Any(parts) if parts.iter().all(is_single) => Some(parts),
            _ => is_single(predicate).then_some(std::slice::from_ref(predicate)),
        }
    }

    /// These predicates and all they are made of, short of the parts of atoms. Parts come first.
    pub fn closure(
        &self,
        predicates: impl IntoIterator<Item = PredicateId>,
        is_atom: impl Fn(PredicateId) -> bool,
    ) -> Vec<PredicateId> {
        let parts = |index| {
            let predicate = PredicateId(index as u32);
            let parts = if is_atom(predicate) { Vec::new() } else { self.parts(predicate) };
            parts.into_iter().map(PredicateId::index)
        };
        let found = reachable(self.count(), predicates.into_iter().map(PredicateId::index), parts);
        (0..self.count() as u32)
            .map(PredicateId)
            .filter(|predicate| found[predicate.index()])
            .collect()
    }

    fn intern(&mut self, predicate: Predicate) -> PredicateId {
        PredicateId(self.predicates.insert_full(predicate).0 as u32)
    }
}

/// The largest count worth giving to [`Predicates::reaches`].
pub const MAX_COUNT: u32 = 64;
