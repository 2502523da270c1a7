//! Tests that pick out, in a document of the old schema, the nodes that have a pair.
//!
//! A test may pass on more nodes than have the pair, but never on fewer.

use std::collections::BTreeMap;

use keylint_logic::{
    Bounds, Constraint, Formula, NodeKind, PredicateId, Predicates, Tag, lower_alternative,
};
use keylint_schema::{Assessment, ElementId, NameTest, Process, TypeId};
use keylint_source::{Name, XSI_NAMESPACE};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Graph, Pair, PairId, Selection, Via};
use crate::naming::NameKind;
use crate::obligation::Slot;
use crate::versions::Versions;

/// A declaration that is in more pairs than this is not checked for whether its places tell them.
const MAX_TOLD_APART: usize = 16;

pub(crate) struct Locator<'a> {
    pub versions: &'a Versions<'a>,
    pub graph: &'a Graph,
    /// Assumptions or old assertions may tell one undeclared name, or one order, from another.
    pub has_expressions: bool,
    pub predicates: Predicates,
    /// Give the guesses their meaning.
    pub definitions: Vec<Formula>,
    /// How many ancestors of an element its test looks at; `None` is all.
    pub height: Option<usize>,
    /// A declaration that is in one pair only stands for that pair. Its test then also passes below
    /// an element that the new schema rejects or skips, where nothing has a pair.
    pub trusts_declarations: bool,
    /// A document had no node with the pair where its test passed.
    pub was_misled: bool,
    /// Some test passes on more elements than it would with all ancestors.
    pub is_rough: bool,
    /// Some test may pass on too many nodes even with all ancestors.
    is_ambiguous: bool,
    known: FxHashMap<(PairId, Option<usize>), PredicateId>,
    /// The pairs whose test is being built, each with the guess that stands for it meanwhile.
    under_way: FxHashMap<PairId, Option<PredicateId>>,
}

/// How an element comes to have a pair of types.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Typing {
    /// By its declaration, or by an `xsi:type` of the kind that the schema's author foresaw.
    Intended,
    /// By an `xsi:type` that names a simple type, or stands where any type is allowed.
    Unforeseen,
}

pub(crate) fn xsi(local: &str) -> Name {
    Name::new(XSI_NAMESPACE, local)
}

impl<'a> Locator<'a> {
    pub fn new(versions: &'a Versions, graph: &'a Graph, has_expressions: bool) -> Locator<'a> {
        let (predicates, definitions, known, under_way) = Default::default();
        Locator {
            versions,
            graph,
            has_expressions,
            predicates,
            definitions,
            height: None,
            trusts_declarations: true,
            was_misled: false,
            is_rough: false,
            is_ambiguous: false,
            known,
            under_way,
        }
    }

    /// Whether each test so far passes on just the nodes that have its pair. Only then does a goal
    /// that negates one still cover every document.
    pub fn is_exact(&self) -> bool {
        !self.is_rough && !self.is_ambiguous
    }

    /// The elements that have the pair, or whose type holds it.
    pub fn at(&mut self, pair: PairId) -> PredicateId {
        if let Some(&known) = self.known.get(&(pair, self.height)) {
            return known;
        }
        let test = keylint_budget::with_stack(|| match self.graph.nodes[pair].pair {
            Pair::Document => self.predicates.kind(NodeKind::Document),
            Pair::Elements(assessments) => self.element(pair, assessments),
            _ => self.by_ways(&self.graph.nodes[pair].above, |_| true),
        });
        self.known.insert((pair, self.height), test);
        test
    }

    /// The elements that have the pair in one way.
    pub fn typed(&mut self, pair: PairId, typing: Typing) -> PredicateId {
        match self.graph.nodes[pair].pair {
            Pair::Types(..) => self.by_ways(&self.graph.nodes[pair].above, |way| way == typing),
            _ if typing == Typing::Intended => self.at(pair),
            _ => PredicateId::FALSE,
        }
    }

    /// The elements at `owners` that have the slot, with a value that passes `value`.
    pub fn having(&mut self, owners: PredicateId, slot: Slot, value: PredicateId) -> PredicateId {
        let slot = self.slot(slot);
        let holder = self.predicates.all([slot, value]);
        let has = self.predicates.child(holder);
        self.predicates.all([owners, has])
    }

    /// The attributes or texts in that slot of the elements that have the pair.
    pub fn holders(&mut self, pair: PairId, slot: Slot) -> PredicateId {
        let (owners, slot) = (self.at(pair), self.slot(slot));
        let owned = self.predicates.parent(owners);
        self.predicates.all([slot, owned])
    }

    /// The elements at `owners` with no child that passes the test.
    pub fn lacking(&mut self, owners: PredicateId, child: PredicateId) -> PredicateId {
        let has = self.predicates.child(child);
        let lacks = self.predicates.not(has);
        self.predicates.all([owners, lacks])
    }

    pub fn slot(&mut self, slot: Slot) -> PredicateId {
        match slot {
            Slot::Text => self.predicates.kind(NodeKind::Text),
            // To an expression, the names that it represents need not be alike.
            Slot::Attribute(name)
                if self.has_expressions
                    && self.versions.alphabet(NameKind::Attribute).is_representative(name) =>
            {
                self.is_ambiguous = true;
                let parts = [
                    self.predicates.attribute(NameTest::Any),
                    self.predicates.has(Tag::Undeclared),
                ];
                self.predicates.all(parts)
            }
            Slot::Attribute(name) => self.predicates.attribute(NameTest::Name(name)),
        }
    }

    /// The elements that the old schema assesses in this way.
    pub fn assessed(&mut self, assessment: Assessment, name: NameTest) -> PredicateId {
        let process = match assessment {
            Assessment::Declared(element) => return self.predicates.declared_by(element),
            Assessment::Undeclared(process) => process,
        };
        let skipped = self.predicates.has(Tag::Skipped);
        let skipping =
            if process == Process::Skip { skipped } else { self.predicates.not(skipped) };
        let parts = [self.predicates.element(name), self.predicates.has(Tag::Undeclared), skipping];
        self.predicates.all(parts)
    }

    fn element(&mut self, pair: PairId, [old, new]: [Assessment; 2]) -> PredicateId {
        let name = match new {
            Assessment::Declared(_) => NameTest::Name(self.graph.nodes[pair].element),
            Assessment::Undeclared(_) => NameTest::Any,
        };
        let label = self.assessed(old, name);
        if matches!(old, Assessment::Undeclared(_)) && !self.is_ambiguous {
            self.is_ambiguous = self.graph.divides_undeclared();
        }
        if self.trusts_declarations && self.graph.pairs_of(old).len() == 1 {
            return label;
        }
        if let Some(height) = self.height {
            let Some(lower) = height.checked_sub(1) else {
                self.is_rough = true;
                return label;
            };
            self.height = Some(lower);
            let place = self.place(pair);
            self.height = Some(height);
            return self.predicates.all([label, place]);
        }
        // The place of the element tells, and places can be recursive where predicates cannot.
        if let Some(guess) = self.under_way.get_mut(&pair) {
            let guess = *guess.get_or_insert_with(|| self.predicates.fresh_guess());
            return self.predicates.all([label, guess]);
        }
        self.under_way.insert(pair, None);
        let place = self.place(pair);
        if let Some(Some(guess)) = self.under_way.remove(&pair) {
            let agrees =
                [self.predicates.implies(guess, place), self.predicates.implies(place, guess)];
            let agrees = self.predicates.all(agrees);
            self.definitions.push(Formula::Holds(Constraint::Everywhere(
                self.predicates.implies(label, agrees),
            )));
        }
        self.predicates.all([label, place])
    }

    /// The children of the elements whose type admits the pair of elements.
    fn place(&mut self, pair: PairId) -> PredicateId {
        let ways = self.parent_ways(pair);
        // In one content model, the position of a child may decide which new declaration it gets.
        if let Pair::Elements([old, _]) = self.graph.nodes[pair].pair
            && !self.is_ambiguous
        {
            let pairs = self.graph.pairs_of(old);
            let parents: FxHashSet<PairId> = ways.iter().map(|way| way.0).collect();
            self.is_ambiguous = pairs.len() > MAX_TOLD_APART
                || pairs.iter().filter(|&&other| other != pair).any(|&other| {
                    self.parent_ways(other).iter().any(|way| parents.contains(&way.0))
                });
        }
        let parents = self.by_ways(&ways, |_| true);
        self.predicates.parent(parents)
    }

    /// The ways in which an element gets a type that admits the pair of elements.
    fn parent_ways(&self, pair: PairId) -> Vec<(PairId, Via)> {
        let (mut ways, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![pair]);
        while let Some(part) = pending.pop() {
            for &(above, via) in &self.graph.nodes[part].above {
                match self.graph.nodes[above].pair {
                    Pair::Document | Pair::Typings(..) => ways.push((above, via)),
                    _ => pending.extend(seen.insert(above).then_some(above)),
                }
            }
        }
        ways
    }

    /// Each test of an `xsi:type` is guessed on its own, so all types of one owner share one.
    fn by_ways(
        &mut self,
        ways: &[(PairId, Via)],
        is_wanted: impl Fn(Typing) -> bool,
    ) -> PredicateId {
        let old = self.versions.old;
        let (mut predicates, mut named) = (Vec::new(), BTreeMap::<PairId, Vec<PredicateId>>::new());
        for &(above, via) in ways {
            let declared = match self.graph.nodes[above].pair {
                Pair::Typings([(declared, _), _], _) => declared,
                _ => old.any_type,
            };
            let is_unforeseen = matches!(via, Via::XsiType(chosen)
                if declared == old.any_type || old.simple_type(chosen).is_some());
            if !is_wanted(if is_unforeseen { Typing::Unforeseen } else { Typing::Intended }) {
                continue;
            }
            let owners = self.at(above);
            match via {
                Via::XsiType(chosen) => {
                    named.entry(above).or_default().push(self.predicates.has(Tag::XsiType(chosen)))
                }
                Via::Alternative(entry, selection) => {
                    let mark = |(id, position)| self.marked(owners, Tag::Alternative(id, position));
                    let parts = [entry.map_or(owners, mark), self.selected(selection)];
                    predicates.push(self.predicates.all(parts));
                }
                Via::Declared { or_named } => {
                    predicates.push(self.as_declared(owners, declared, or_named))
                }
                Via::Always => predicates.push(owners),
            }
        }
        for (above, types) in named {
            let (owners, chosen) = (self.at(above), self.predicates.any(types));
            let is_chosen = self.predicates.child(chosen);
            predicates.push(self.predicates.all([owners, is_chosen]));
        }
        self.predicates.any(predicates)
    }

    /// At least the elements for which an entry of a new type table is the first whose test is true.
    fn selected(&mut self, selection: Selection) -> PredicateId {
        self.is_ambiguous |= selection != Selection::Implied;
        let Selection::Tested(element, position) = selection else { return PredicateId::TRUE };
        let mut parts = Vec::new();
        for (at, bounds) in self.type_table(element).into_iter().enumerate().take(position + 1) {
            parts.push(if at == position {
                bounds.possibly
            } else {
                self.predicates.not(bounds.surely)
            });
        }
        self.predicates.all(parts)
    }

    fn type_table(&mut self, element: ElementId) -> Vec<Bounds> {
        let Versions { old, new, .. } = self.versions;
        let predicates = new.typings(Some(element)).map(|typing| typing.test);
        let bounds = predicates.map(|test| match test.map(|test| &test.expression) {
            Some(Ok(expression)) => lower_alternative(old, &mut self.predicates, expression),
            Some(Err(_)) => Bounds::UNKNOWN,
            None => Bounds::exactly(PredicateId::TRUE),
        });
        bounds.collect()
    }

    /// The elements at `owners` with a child that has the trait.
    pub fn marked(&mut self, owners: PredicateId, mark: Tag) -> PredicateId {
        let mark = self.predicates.has(mark);
        let has = self.predicates.child(mark);
        self.predicates.all([owners, has])
    }

    fn as_declared(
        &mut self,
        owners: PredicateId,
        declared: TypeId,
        or_named: bool,
    ) -> PredicateId {
        if or_named && self.versions.old.types_in_place_of(declared, Default::default()).is_empty()
        {
            return owners;
        }
        let own =
            if or_named { self.predicates.has(Tag::XsiType(declared)) } else { PredicateId::FALSE };
        let parts = [self.slot(Slot::Attribute(xsi("type"))), self.predicates.not(own)];
        let retyping = self.predicates.all(parts);
        self.lacking(owners, retyping)
    }
}
