//! Tests that pick out, in a document of the old schema, the nodes that have a pair.
//!
//! A test may pass on more nodes than have the pair, but never on fewer.

use std::collections::BTreeMap;

use keylint_logic::{Constraint, Formula, NodeKind, TestId, Tests, Trait};
use keylint_schema::{NameTest, Process, Schema, TypeId};
use keylint_source::{Name, XSI_NAMESPACE};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::governor::Governor;
use crate::graph::{Graph, Pair, PairId, Via};
use crate::suspect::Slot;

pub(crate) struct Locator<'a> {
    pub old: &'a Schema,
    pub graph: &'a Graph,
    pub tests: Tests,
    /// Give the guesses their meaning.
    pub definitions: Vec<Formula>,
    /// How many ancestors of an element its test looks at; `None` is all.
    height: Option<usize>,
    /// A declaration that is in one pair only stands for that pair. Its test then also passes below
    /// an element that the new schema rejects, where nothing has a pair.
    trusts_declarations: bool,
    /// A document had no node with the pair where its test passed.
    pub was_misled: bool,
    /// Some test passes on more elements than it would with all ancestors.
    pub is_rough: bool,
    known: FxHashMap<(PairId, Option<usize>), TestId>,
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
    pub fn new(
        old: &'a Schema,
        graph: &'a Graph,
        height: Option<usize>,
        trusts_declarations: bool,
    ) -> Locator<'a> {
        let (tests, definitions, was_misled, is_rough, known, under_way) = Default::default();
        Locator {
            old,
            graph,
            tests,
            definitions,
            height,
            trusts_declarations,
            was_misled,
            is_rough,
            known,
            under_way,
        }
    }

    /// The elements that have the pair, or whose type holds it.
    pub fn at(&mut self, pair: PairId) -> TestId {
        if let Some(&known) = self.known.get(&(pair, self.height)) {
            return known;
        }
        let test = keylint_logic::with_stack(|| match self.graph.nodes[pair].pair {
            Pair::Document => self.tests.kind(NodeKind::Document),
            Pair::Elements(governors) => self.element(pair, governors),
            _ => self.by_ways(&self.graph.nodes[pair].above, |typing| typing != Typing::Simple),
        });
        self.known.insert((pair, self.height), test);
        test
    }

    /// The elements that have the pair in one way; for [`Typing::Simple`], that can be given it.
    pub fn typed(&mut self, pair: PairId, typing: Typing) -> TestId {
        match self.graph.nodes[pair].pair {
            Pair::Types(..) => self.by_ways(&self.graph.nodes[pair].above, |way| way == typing),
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
        if self.trusts_declarations && self.graph.is_only_pair_of(old) {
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
            return self.tests.all([label, place]);
        }
        // The place of the element tells, and places can be recursive where tests cannot.
        if let Some(guess) = self.under_way.get_mut(&pair) {
            let guess = *guess.get_or_insert_with(|| self.tests.fresh_guess());
            return self.tests.all([label, guess]);
        }
        self.under_way.insert(pair, None);
        let place = self.place(pair);
        if let Some(Some(guess)) = self.under_way.remove(&pair) {
            let agrees = [self.tests.implies(guess, place), self.tests.implies(place, guess)];
            let agrees = self.tests.all(agrees);
            self.definitions
                .push(Formula::Holds(Constraint::Everywhere(self.tests.implies(label, agrees))));
        }
        self.tests.all([label, place])
    }

    /// The children of the elements whose type admits the pair of elements.
    fn place(&mut self, pair: PairId) -> TestId {
        let (mut ways, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![pair]);
        while let Some(part) = pending.pop() {
            for &(above, via) in &self.graph.nodes[part].above {
                match self.graph.nodes[above].pair {
                    Pair::Document | Pair::Typings(..) => ways.push((above, via)),
                    _ => pending.extend(seen.insert(above).then_some(above)),
                }
            }
        }
        let parents = self.by_ways(&ways, |typing| typing != Typing::Simple);
        self.tests.parent(parents)
    }

    /// Each test of an `xsi:type` is guessed on its own, so all types of one owner share one.
    fn by_ways(&mut self, ways: &[(PairId, Via)], is_wanted: impl Fn(Typing) -> bool) -> TestId {
        let (mut tests, mut named) = (Vec::new(), BTreeMap::<PairId, Vec<TestId>>::new());
        for &(above, via) in ways {
            let declared = match self.graph.nodes[above].pair {
                Pair::Typings([(declared, _), _], _) => Some(declared),
                _ => None,
            };
            let typing = match via {
                Via::XsiType(chosen) if self.old.simple_type(chosen).is_some() => Typing::Simple,
                Via::XsiType(_) if declared == Some(self.old.any_type) => Typing::Anywhere,
                _ => Typing::Intended,
            };
            if !is_wanted(typing) {
                continue;
            }
            let owners = self.at(above);
            match (via, declared) {
                _ if typing == Typing::Simple => tests.push(self.retypable(owners)),
                (Via::XsiType(chosen), _) => {
                    named.entry(above).or_default().push(self.tests.has(Trait::XsiType(chosen)))
                }
                (Via::Alternative(id, position), _) => {
                    tests.push(self.marked(owners, Trait::Alternative(id, position)))
                }
                (Via::Declared, Some(declared)) => tests.push(self.as_declared(owners, declared)),
                _ => tests.push(owners),
            }
        }
        for (above, types) in named {
            let (owners, chosen) = (self.at(above), self.tests.any(types));
            let is_chosen = self.tests.child(chosen);
            tests.push(self.tests.all([owners, is_chosen]));
        }
        self.tests.any(tests)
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
