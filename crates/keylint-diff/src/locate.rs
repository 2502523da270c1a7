//! Tests that pick out, in a document of the old schema, the nodes that have a pair.
//!
//! A test may pass on more nodes than have the pair, but never on fewer.

use keylint_logic::{Constraint, Formula, NodeKind, TestId, Tests, Trait};
use keylint_schema::{NameTest, Process, Schema, TypeId};
use keylint_source::{Name, XSI_NAMESPACE};
use rustc_hash::FxHashMap;

use crate::governor::Governor;
use crate::graph::{Graph, Pair, PairId, Via};
use crate::suspect::Slot;

pub(crate) struct Locator<'a> {
    pub old: &'a Schema,
    pub graph: &'a Graph,
    pub tests: Tests,
    /// Give the guesses their meaning.
    pub definitions: Vec<Formula>,
    known: FxHashMap<PairId, TestId>,
    /// The pairs whose test is being built, each with the guess that stands for it meanwhile.
    under_way: FxHashMap<PairId, Option<TestId>>,
}

/// How an element comes to have a pair of types.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Typing {
    /// By its declaration, or by an `xsi:type` of the kind that the schema's author foresaw.
    Intended,
    /// By an `xsi:type` where any type is allowed.
    Anywhere,
    /// By an `xsi:type` that names a simple type. The automaton has none, so it is written in.
    Simple,
}

pub(crate) fn xsi(local: &str) -> Name {
    Name::new(XSI_NAMESPACE, local)
}

impl<'a> Locator<'a> {
    pub fn new(old: &'a Schema, graph: &'a Graph) -> Locator<'a> {
        let (tests, definitions, known, under_way) = Default::default();
        Locator { old, graph, tests, definitions, known, under_way }
    }

    /// The elements that have the pair, or whose type holds it.
    pub fn at(&mut self, pair: PairId) -> TestId {
        if let Some(&known) = self.known.get(&pair) {
            return known;
        }
        let test = keylint_logic::with_stack(|| match self.graph.nodes[pair].pair {
            Pair::Document => self.tests.kind(NodeKind::Document),
            Pair::Elements(governors) => self.element(pair, governors),
            _ => self.by_ways(pair, |typing| typing != Typing::Simple),
        });
        self.known.insert(pair, test);
        test
    }

    /// The elements that have the pair in one way; for [`Typing::Simple`], that can be given it.
    pub fn typed(&mut self, pair: PairId, typing: Typing) -> TestId {
        match self.graph.nodes[pair].pair {
            Pair::Types(..) => self.by_ways(pair, |way| way == typing),
            _ if typing == Typing::Intended => self.at(pair),
            _ => TestId::FALSE,
        }
    }

    /// The elements at `owners` that have the slot, with a value that passes `value`.
    pub fn having(&mut self, owners: TestId, slot: Slot, value: TestId) -> TestId {
        let slot = self.slot(slot);
        let holder = self.tests.all([slot, value]);
        let has = self.tests.child(holder);
        self.tests.all([owners, has])
    }

    /// The attributes or texts in that slot of the elements that have the pair.
    pub fn holders(&mut self, pair: PairId, slot: Slot) -> TestId {
        let (owners, slot) = (self.at(pair), self.slot(slot));
        let owned = self.tests.parent(owners);
        self.tests.all([slot, owned])
    }

    /// The elements at `owners` with no child that passes the test.
    pub fn lacking(&mut self, owners: TestId, child: TestId) -> TestId {
        let has = self.tests.child(child);
        let lacks = self.tests.not(has);
        self.tests.all([owners, lacks])
    }

    pub fn slot(&mut self, slot: Slot) -> TestId {
        match slot {
            Slot::Text => self.tests.kind(NodeKind::Text),
            Slot::Attribute(name) => self.tests.attribute(NameTest::Name(name)),
        }
    }

    /// The elements at `owners` on which an `xsi:type` can name a simple type.
    pub fn retypable(&mut self, owners: TestId) -> TestId {
        let (element, nil) = (self.tests.kind(NodeKind::Element), self.tests.has(Trait::Nil));
        let obstacles = [element, nil, self.slot(Slot::Attribute(xsi("type")))];
        let obstacle = self.tests.any(obstacles);
        self.lacking(owners, obstacle)
    }

    fn element(&mut self, pair: PairId, [old, new]: [Governor; 2]) -> TestId {
        let label = match old {
            Governor::Declared(element) => self.tests.declared_by(element),
            Governor::Undeclared(process) => {
                let name = match new {
                    Governor::Declared(_) => NameTest::Name(self.graph.nodes[pair].element),
                    Governor::Undeclared(_) => NameTest::Any,
                };
                let skipped = self.tests.has(Trait::Skipped);
                let skipping =
                    if process == Process::Skip { skipped } else { self.tests.not(skipped) };
                let parts = [self.tests.element(name), self.tests.has(Trait::Undeclared), skipping];
                self.tests.all(parts)
            }
        };
        if self.graph.is_only_pair_of(old) {
            return label;
        }
        // The place of the element tells, and places can be recursive where tests cannot.
        if let Some(guess) = self.under_way.get_mut(&pair) {
            let guess = *guess.get_or_insert_with(|| self.tests.fresh_guess());
            return self.tests.all([label, guess]);
        }
        self.under_way.insert(pair, None);
        let parents = self.by_ways(pair, |_| true);
        let place = self.tests.parent(parents);
        if let Some(Some(guess)) = self.under_way.remove(&pair) {
            let agrees = [self.tests.implies(guess, place), self.tests.implies(place, guess)];
            let agrees = self.tests.all(agrees);
            self.definitions
                .push(Formula::Holds(Constraint::Everywhere(self.tests.implies(label, agrees))));
        }
        self.tests.all([label, place])
    }

    fn by_ways(&mut self, pair: PairId, is_wanted: impl Fn(Typing) -> bool) -> TestId {
        let (graph, mut ways) = (self.graph, Vec::new());
        for &(above, via) in &graph.nodes[pair].above {
            let declared = match graph.nodes[above].pair {
                Pair::Typings([(declared, _), _], _) => Some(declared),
                _ => None,
            };
            let typing = match via {
                Via::XsiType(chosen) if self.old.simple_type(chosen).is_some() => Typing::Simple,
                Via::XsiType(_) if declared == Some(self.old.any_type) => Typing::Anywhere,
                _ => Typing::Intended,
            };
            if is_wanted(typing) {
                let owners = self.at(above);
                ways.push(match (via, declared) {
                    _ if typing == Typing::Simple => self.retypable(owners),
                    (Via::XsiType(chosen), _) => self.marked(owners, Trait::XsiType(chosen)),
                    (Via::Alternative(id, position), _) => {
                        self.marked(owners, Trait::Alternative(id, position))
                    }
                    (Via::Declared, Some(declared)) => self.as_declared(owners, declared),
                    _ => owners,
                });
            }
        }
        self.tests.any(ways)
    }

    /// The elements at `owners` with a child that has the trait.
    pub fn marked(&mut self, owners: TestId, mark: Trait) -> TestId {
        let mark = self.tests.has(mark);
        let has = self.tests.child(mark);
        self.tests.all([owners, has])
    }

    fn as_declared(&mut self, owners: TestId, declared: TypeId) -> TestId {
        let others = self.old.types_in_place_of(declared, Default::default());
        if others.is_empty() {
            return owners;
        }
        let own = self.tests.has(Trait::XsiType(declared));
        let parts = [self.slot(Slot::Attribute(xsi("type"))), self.tests.not(own)];
        let retyping = self.tests.all(parts);
        self.lacking(owners, retyping)
    }
}
