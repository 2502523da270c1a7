//! Properties of one node that depend on the tree's shape but on no comparison between values:
//! a modal logic with counting, into which navigational XPath translates.

use keylint_datatypes::ValueSpace;
use keylint_schema::{ElementId, NameTest};
use rustc_hash::FxHashMap;

use crate::{NodeKind, Trait};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TestId(u32);

impl TestId {
    pub const TRUE: TestId = TestId(0);
    pub const FALSE: TestId = TestId(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Kind(NodeKind),
    /// An element or attribute with such a name.
    Named(NodeKind, NameTest),
    Trait(Trait),
    /// The node itself carries a value, and it lies in [`Tests::space`] of this index.
    Value(usize),
    /// A free bit on each node: a document satisfies a formula if some choice of the bits does.
    Guess(u32),
    Not(TestId),
    All(Vec<TestId>),
    Any(Vec<TestId>),
    Parent(TestId),
    Ancestor(TestId),
    /// An element with such a sibling element.
    Sibling(Side, TestId),
    /// The paths, none of them empty, lead to at least this many different nodes.
    Below(u32, Vec<Path>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Next,
    Previous,
    Following,
    Preceding,
}

/// A walk downwards. With no steps it stays on the node.
pub type Path = Vec<Step>;

/// Attributes and text count as children here, so a step's test names the kind it wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// Any number of levels down, rather than one.
    pub descendant: bool,
    pub test: TestId,
}

impl Step {
    pub fn child(test: TestId) -> Step {
        Step { descendant: false, test }
    }

    pub fn descendant(test: TestId) -> Step {
        Step { descendant: true, test }
    }
}

/// An arena in which equal tests share an id, and a test's parts have smaller ids than it has.
#[derive(Clone, Debug)]
pub struct Tests {
    tests: Vec<Test>,
    ids: FxHashMap<Test, TestId>,
    spaces: Vec<ValueSpace>,
    guesses: u32,
    /// Tests with which an expression singles out one node, such as the scope that breaks it.
    pub pins: Vec<TestId>,
}

impl Default for Tests {
    fn default() -> Self {
        let mut tests = Tests {
            tests: Vec::new(),
            ids: FxHashMap::default(),
            spaces: Vec::new(),
            guesses: 0,
            pins: Vec::new(),
        };
        tests.intern(Test::All(Vec::new()));
        tests.intern(Test::Any(Vec::new()));
        tests
    }
}

impl std::ops::Index<TestId> for Tests {
    type Output = Test;
    fn index(&self, id: TestId) -> &Test {
        &self.tests[id.index()]
    }
}

impl Tests {
    pub fn count(&self) -> usize {
        self.tests.len()
    }

    /// In the order of their ids.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter()
    }

    /// Whether some test asks for attributes of this very name.
    pub fn names_attribute(&self, name: keylint_source::Name) -> bool {
        self.ids.contains_key(&Test::Named(NodeKind::Attribute, NameTest::Name(name)))
    }

    /// Each test of a node's value, and the values that pass it.
    pub fn value_tests(&self) -> impl Iterator<Item = (TestId, &ValueSpace)> {
        self.spaces.iter().enumerate().map(|(index, space)| (self.ids[&Test::Value(index)], space))
    }

    pub fn space(&self, index: usize) -> &ValueSpace {
        &self.spaces[index]
    }

    pub fn kind(&mut self, kind: NodeKind) -> TestId {
        self.intern(Test::Kind(kind))
    }

    pub fn element(&mut self, name: NameTest) -> TestId {
        self.named(NodeKind::Element, name)
    }

    pub fn attribute(&mut self, name: NameTest) -> TestId {
        self.named(NodeKind::Attribute, name)
    }

    fn named(&mut self, kind: NodeKind, name: NameTest) -> TestId {
        // A step `@*` stays apart from the test of a node's kind: see `Omission::may_matter`.
        let is_any_element = (kind, name) == (NodeKind::Element, NameTest::Any);
        self.intern(if is_any_element { Test::Kind(kind) } else { Test::Named(kind, name) })
    }

    pub fn has(&mut self, wanted: Trait) -> TestId {
        self.intern(Test::Trait(wanted))
    }

    /// An element that this declaration governs.
    pub fn declared_by(&mut self, element: ElementId) -> TestId {
        self.has(Trait::Element(element))
    }

    pub fn value_in(&mut self, space: ValueSpace) -> TestId {
        let known = self.spaces.iter().position(|known| *known == space);
        let index = known.unwrap_or_else(|| {
            self.spaces.push(space);
            self.spaces.len() - 1
        });
        self.intern(Test::Value(index))
    }

    pub fn fresh_guess(&mut self) -> TestId {
        self.guesses += 1;
        self.intern(Test::Guess(self.guesses))
    }

    pub fn not(&mut self, test: TestId) -> TestId {
        match (test, &self[test]) {
            (TestId::TRUE, _) => TestId::FALSE,
            (TestId::FALSE, _) => TestId::TRUE,
            (_, &Test::Not(inner)) => inner,
            _ => self.intern(Test::Not(test)),
        }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = TestId>) -> TestId {
        self.junction(parts, TestId::TRUE, TestId::FALSE, Test::All)
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = TestId>) -> TestId {
        self.junction(parts, TestId::FALSE, TestId::TRUE, Test::Any)
    }

    pub fn implies(&mut self, condition: TestId, consequence: TestId) -> TestId {
        let otherwise = self.not(condition);
        self.any([otherwise, consequence])
    }

    fn junction(
        &mut self,
        parts: impl IntoIterator<Item = TestId>,
        neutral: TestId,
        absorbing: TestId,
        build: fn(Vec<TestId>) -> Test,
    ) -> TestId {
        let mut parts: Vec<TestId> = parts.into_iter().filter(|&part| part != neutral).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            _ if parts.contains(&absorbing) => absorbing,
            [only] => only,
            _ => self.intern(build(parts)),
        }
    }

    pub fn parent(&mut self, test: TestId) -> TestId {
        self.modal(test, Test::Parent(test))
    }

    pub fn ancestor(&mut self, test: TestId) -> TestId {
        self.modal(test, Test::Ancestor(test))
    }

    pub fn sibling(&mut self, side: Side, test: TestId) -> TestId {
        self.modal(test, Test::Sibling(side, test))
    }

    fn modal(&mut self, argument: TestId, test: Test) -> TestId {
        if argument == TestId::FALSE { TestId::FALSE } else { self.intern(test) }
    }

    pub fn child(&mut self, test: TestId) -> TestId {
        self.reaches(1, &[vec![Step::child(test)]], TestId::TRUE)
    }

    pub fn descendant(&mut self, test: TestId) -> TestId {
        self.reaches(1, &[vec![Step::descendant(test)]], TestId::TRUE)
    }

    pub fn here_or_below(&mut self, test: TestId) -> TestId {
        let below = self.descendant(test);
        self.any([test, below])
    }

    /// The paths lead to at least `count` different nodes that pass `end`. Refining by this test
    /// costs the square of `count`, so keep it under [`MAX_TALLY`].
    pub fn reaches(&mut self, count: u32, paths: &[Path], end: TestId) -> TestId {
        if count == 0 {
            return TestId::TRUE;
        }
        let mut downward: Vec<Path> = Vec::new();
        for path in paths {
            let mut path = path.clone();
            let Some(last) = path.last_mut() else { continue };
            last.test = self.all([last.test, end]);
            if path.iter().all(|step| step.test != TestId::FALSE) && !downward.contains(&path) {
                downward.push(path);
            }
        }
        let mut below = |count| match count {
            0 => TestId::TRUE,
            _ if downward.is_empty() => TestId::FALSE,
            _ => self.intern(Test::Below(count, downward.clone())),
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
    pub fn reached_from(&mut self, origin: TestId, paths: &[Path]) -> TestId {
        let mut ends = Vec::new();
        for path in paths {
            ends.push(path.iter().fold(origin, |before, step| {
                let above =
                    if step.descendant { self.ancestor(before) } else { self.parent(before) };
                self.all([step.test, above])
            }));
        }
        self.any(ends)
    }

    /// The nodes that carry the values of those that pass `test`: the attributes among them, and
    /// the text of the elements.
    pub fn value_holders(&mut self, test: TestId) -> TestId {
        let (attribute, text) = (self.kind(NodeKind::Attribute), self.kind(NodeKind::Text));
        let parent = self.parent(test);
        let holders = [self.all([attribute, test]), self.all([text, parent])];
        self.any(holders)
    }

    /// The tests that `test` is made of.
    pub fn parts(&self, test: TestId) -> Vec<TestId> {
        match &self[test] {
            Test::Kind(_) | Test::Named(..) | Test::Trait(_) | Test::Value(_) | Test::Guess(_) => {
                Vec::new()
            }
            Test::Not(inner)
            | Test::Parent(inner)
            | Test::Ancestor(inner)
            | Test::Sibling(_, inner) => vec![*inner],
            Test::All(parts) | Test::Any(parts) => parts.clone(),
            Test::Below(_, paths) => paths.iter().flatten().map(|step| step.test).collect(),
        }
    }

    /// For a test of a node's name or tags alone: the single names and tags that pass it.
    pub(crate) fn labels<'a>(&'a self, test: &'a TestId) -> Option<&'a [TestId]> {
        let is_single = |test: &TestId| matches!(self[*test], Test::Named(..) | Test::Trait(_));
        match &self[*test] {
            Test::Any(parts) if parts.iter().all(is_single) => Some(parts),
            _ => is_single(test).then_some(std::slice::from_ref(test)),
        }
    }

    /// The given tests and all they are made of, short of the parts of atoms. Parts come first.
    pub fn closure(
        &self,
        tests: impl IntoIterator<Item = TestId>,
        is_atom: impl Fn(TestId) -> bool,
    ) -> Vec<TestId> {
        let mut pending: Vec<TestId> = tests.into_iter().collect();
        let mut seen = vec![false; self.count()];
        let mut found = Vec::new();
        while let Some(test) = pending.pop() {
            if !std::mem::replace(&mut seen[test.index()], true) {
                found.push(test);
                if !is_atom(test) {
                    pending.extend(self.parts(test));
                }
            }
        }
        found.sort_unstable();
        found
    }

    fn intern(&mut self, test: Test) -> TestId {
        *self.ids.entry(test).or_insert_with_key(|test| {
            self.tests.push(test.clone());
            TestId(self.tests.len() as u32 - 1)
        })
    }
}

/// The largest count worth giving to [`Tests::reaches`].
pub const MAX_TALLY: u32 = 64;
