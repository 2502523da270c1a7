//! Whether the earlier contexts of a pattern take every node that a later one matches.
//!
//! This is containment of tree patterns. The search walks up from a node of the later context to
//! the document, and keeps the positions in the earlier contexts that are sure to match so far: a
//! subset construction. An earlier predicate counts only where a later one implies it. An
//! error in a predicate means no match, so the later one must rule that out too.

use std::collections::BTreeSet;

use keylint_budget::{Budget, with_stack};
use keylint_schema::ElementId;
use keylint_xpath::{Axis, Dialect, Function, NodeTest, Term, may_fail};
use rustc_hash::FxHashSet;

use super::nodes::Nodes;
use super::view::View;
use super::vocabulary::NamePattern;

/// Unions inside a path multiply. A context with more branches is not compared.
const MAX_BRANCHES: usize = 512;
/// A search that takes more steps proves nothing.
const MAX_STEPS: u64 = 200_000;

/// The steps of one branch of a context, from the document down.
pub type Branch<'e> = Vec<PatternStep<'e>>;

#[derive(Clone)]
pub struct PatternStep<'e> {
    /// Any elements may stand between the step before and this one.
    is_deep: bool,
    is_attribute: bool,
    test: NodeTest,
    predicates: Vec<&'e Term>,
}

/// A piece of a path that is not yet joined to what stands before it.
#[derive(Clone)]
enum Piece<'e> {
    Root,
    Descent,
    Step(PatternStep<'e>),
}

/// `None` unless the context is made of child and attribute steps, `//` and unions.
pub fn branches(context: &Term) -> Option<Vec<Branch<'_>>> {
    pieces(context)?.into_iter().map(joined).collect()
}

fn joined(pieces: Vec<Piece<'_>>) -> Option<Branch<'_>> {
    let (mut steps, mut is_deep) = (Vec::new(), true);
    for (position, piece) in pieces.into_iter().enumerate() {
        match piece {
            Piece::Root if position == 0 => is_deep = false,
            Piece::Root => return None,
            Piece::Descent => is_deep = true,
            Piece::Step(step) => {
                steps.push(PatternStep { is_deep: std::mem::take(&mut is_deep), ..step })
            }
        }
    }
    (!is_deep).then_some(steps)
}

fn pieces(term: &Term) -> Option<Vec<Vec<Piece<'_>>>> {
    let all = match term.unmarked() {
        Term::Root => vec![vec![Piece::Root]],
        // In a pattern this matches the document node, which is no child.
        Term::Step(step) if matches!(step.test, NodeTest::Document { .. }) => return None,
        Term::Step(step) => {
            let (is_attribute, predicates) =
                (step.axis == Axis::Attribute, step.predicates.iter().collect());
            let own = Piece::Step(PatternStep {
                is_deep: false,
                is_attribute,
                test: step.test,
                predicates,
            });
            vec![match step.axis {
                Axis::Child | Axis::Attribute => vec![own],
                Axis::Descendant if !step.predicates.iter().any(Term::may_be_positional) => {
                    vec![Piece::Descent, own]
                }
                Axis::DescendantOrSelf
                    if step.test == NodeTest::Any && step.predicates.is_empty() =>
                {
                    vec![Piece::Descent]
                }
                _ => return None,
            }]
        }
        Term::Union(parts) => parts.iter().map(pieces).collect::<Option<Vec<_>>>()?.concat(),
        Term::Path(parts) => parts.iter().try_fold(vec![Vec::new()], |heads, part| {
            let tails = pieces(part).filter(|tails| tails.len() * heads.len() <= MAX_BRANCHES)?;
            Some(
                heads
                    .iter()
                    .flat_map(|head| tails.iter().map(|tail| [&head[..], tail].concat()))
                    .collect(),
            )
        })?,
        Term::Filter(base, predicates) if !predicates.iter().any(Term::may_be_positional) => {
            let mut all = pieces(base)?;
            for branch in &mut all {
                let Some(Piece::Step(last)) = branch.last_mut() else { return None };
                last.predicates.extend(predicates);
            }
            all
        }
        _ => return None,
    };
    (all.len() <= MAX_BRANCHES).then_some(all)
}

/// The earlier rules, by position, that together take every node of the later context. With
/// `matched`, its declarations, only the documents of the schema count.
pub fn covering_rules(
    earlier: &[(usize, Branch)],
    later: &[Branch],
    dialect: Dialect,
    matched: Option<(&View, &Nodes)>,
) -> Option<BTreeSet<usize>> {
    let view = matched.map(|(view, _)| view);
    let mut search = Search {
        earlier,
        view,
        dialect,
        budget: Budget::new(MAX_STEPS, None),
        covering: BTreeSet::new(),
    };
    let starts = match matched {
        Some((_, nodes)) => nodes.elements.iter().map(|&id| Some(id)).collect(),
        None => vec![None],
    };
    let is_covered = later.iter().all(|branch| search.covers(branch, &starts));
    Some(search.covering).filter(|rules| is_covered && !rules.is_empty())
}

/// How much of a branch the nodes further up have to match.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Cursor {
    remaining: usize,
    may_skip: bool,
}

impl Cursor {
    fn at_end(branch: &Branch) -> Cursor {
        Cursor { remaining: branch.len(), may_skip: false }
    }

    fn next<'b, 'e>(self, branch: &'b Branch<'e>) -> Option<(&'b PatternStep<'e>, Cursor)> {
        let remaining = self.remaining.checked_sub(1)?;
        Some((&branch[remaining], Cursor { remaining, may_skip: branch[remaining].is_deep }))
    }

    fn is_satisfied_anywhere(self) -> bool {
        self.remaining == 0 && self.may_skip
    }
}

/// A cursor in each of some earlier branches.
type Cursors = Vec<(usize, Cursor)>;

struct Search<'a, 'g, 's, 'e> {
    earlier: &'a [(usize, Branch<'e>)],
    view: Option<&'a View<'g, 's>>,
    dialect: Dialect,
    budget: Budget,
    covering: BTreeSet<usize>,
}

impl Search<'_, '_, '_, '_> {
    /// A node is a declaration, or `None` where the schema is not asked.
    fn covers(&mut self, later: &Branch, starts: &[Option<ElementId>]) -> bool {
        let may_end_alike = |(_, (_, branch)): &(usize, &(usize, Branch))| {
            branch.last().zip(later.last()).is_none_or(|(step, own)| {
                !are_apart(step.test, own.test) && self.has_predicates(step, Some(own))
            })
        };
        let rivals = self.earlier.iter().enumerate().filter(may_end_alike);
        let all: Cursors =
            rivals.map(|(index, (_, branch))| (index, Cursor::at_end(branch))).collect();
        if all.is_empty() {
            return false;
        }
        if later.is_empty() {
            return self.note_covering(&all, |cursor| cursor.remaining == 0);
        }
        let mut pending = vec![(starts.to_vec(), Cursor::at_end(later), all)];
        let mut seen = FxHashSet::default();
        while let Some((nodes, cursor, others)) = pending.pop() {
            for node in nodes {
                let stepping = cursor.next(later).filter(|(step, _)| self.may_match(step, node));
                let moves = stepping.map(|(step, next)| (Some(step), next)).into_iter();
                for (step, cursor) in moves.chain(cursor.may_skip.then_some((None, cursor))) {
                    if self.budget.spend(1 + others.len() as u64 / 4).is_err() {
                        return false;
                    }
                    let others = self.advanced(&others, node, step);
                    if self.note_covering(&others, Cursor::is_satisfied_anywhere)
                        || !seen.insert((node, cursor, others.clone()))
                    {
                        continue;
                    }
                    let ends_here = cursor.remaining == 0 && self.may_be_root(node);
                    if others.is_empty() && cursor.is_satisfied_anywhere()
                        || ends_here && !self.note_covering(&others, |other| other.remaining == 0)
                    {
                        return false;
                    }
                    pending.push((self.parents(node), cursor, others));
                }
            }
        }
        true
    }

    /// Past a node, which the later branch matches by `own` or else skips.
    fn advanced(
        &self,
        cursors: &Cursors,
        node: Option<ElementId>,
        own: Option<&PatternStep>,
    ) -> Cursors {
        let mut next = Cursors::new();
        for &(index, cursor) in cursors {
            next.extend(cursor.may_skip.then_some((index, cursor)));
            // Above a `//`, other ancestors are tested too, and one of them may raise an error.
            let is_safe = |step: &PatternStep| {
                !cursor.may_skip || !step.predicates.iter().any(|test| may_fail(test, self.dialect))
            };
            let stepping = cursor.next(&self.earlier[index].1).filter(|(step, _)| is_safe(step));
            next.extend(
                stepping
                    .filter(|(step, _)| self.must_match(step, node, own))
                    .map(|(_, cursor)| (index, cursor)),
            );
        }
        next.sort_unstable();
        next.dedup();
        next
    }

    fn note_covering(&mut self, cursors: &Cursors, is_done: impl Fn(Cursor) -> bool) -> bool {
        let first = cursors.iter().find(|(_, cursor)| is_done(*cursor));
        self.covering.extend(first.map(|&(index, _)| self.earlier[index].0));
        first.is_some()
    }

    fn parents(&self, node: Option<ElementId>) -> Vec<Option<ElementId>> {
        match self.view.zip(node) {
            Some((view, id)) => view.parents_of(id).iter().map(|&id| Some(id)).collect(),
            None => vec![None],
        }
    }

    fn may_be_root(&self, node: Option<ElementId>) -> bool {
        self.view
            .zip(node)
            .is_none_or(|(view, id)| view.top_content.children.binary_search(&id).is_ok())
    }

    fn may_match(&self, step: &PatternStep, node: Option<ElementId>) -> bool {
        let (Some((view, id)), NodeTest::Named { namespace, local }) =
            (self.view.zip(node), step.test)
        else {
            return true;
        };
        view.grammar.vocabulary.may_match(
            NamePattern { namespace, local },
            view.grammar.schema[id].name,
            false,
        )
    }

    fn must_match(
        &self,
        step: &PatternStep,
        node: Option<ElementId>,
        own: Option<&PatternStep>,
    ) -> bool {
        let mut known =
            own.map_or(NodeTest::Named { namespace: None, local: None }, |own| own.test);
        if let Some((view, id)) = self.view.zip(node) {
            let name = view.grammar.schema[id].name;
            let exact = NamePattern { namespace: Some(name.namespace), local: Some(name.local) };
            let vocabulary = &view.grammar.vocabulary;
            if vocabulary.exact_element_name(exact).is_some()
                && vocabulary.local(name) == name.local
            {
                known = NodeTest::Named { namespace: exact.namespace, local: exact.local };
            }
        }
        includes(step.test, known) && self.has_predicates(step, own)
    }

    /// Whether a node that passes `own`, and the step's name test, passes the whole step.
    fn has_predicates(&self, step: &PatternStep, own: Option<&PatternStep>) -> bool {
        let facts = own.map_or(&[][..], |own| &own.predicates);
        let holds = |(position, wanted): (usize, &&Term)| match wanted.may_be_positional() {
            // A position is counted among the nodes that pass the same test and predicates.
            true => {
                own.is_some_and(|own| own.test == step.test)
                    && position < facts.len()
                    && (0..=position).all(|at| facts[at].is_same_in_one_module(step.predicates[at]))
            }
            false => self.follows(facts.iter().copied(), wanted),
        };
        step.is_attribute == own.is_some_and(|own| own.is_attribute)
            && step.predicates.iter().enumerate().all(holds)
    }

    /// Whether `wanted` is true of a node of which all the facts are.
    fn follows<'t>(
        &self,
        mut facts: impl Iterator<Item = &'t Term> + Clone,
        wanted: &Term,
    ) -> bool {
        match wanted {
            Term::And(parts) => parts.iter().all(|part| self.follows(facts.clone(), part)),
            _ => facts.any(|fact| self.implies(fact, wanted)),
        }
    }

    fn implies(&self, fact: &Term, wanted: &Term) -> bool {
        if self.budget.spend(1).is_err() {
            return false;
        }
        fact.is_same_in_one_module(wanted)
            || with_stack(|| match (fact, wanted) {
                (_, Term::And(parts)) => parts.iter().all(|part| self.implies(fact, part)),
                (Term::Or(parts), _) => parts.iter().all(|part| self.implies(part, wanted)),
                (Term::And(parts), _) if parts.iter().any(|part| self.implies(part, wanted)) => {
                    true
                }
                (_, Term::Or(parts)) => {
                    // A processor may evaluate the other parts first.
                    let mut failing = parts.iter().filter(|part| may_fail(part, self.dialect));
                    match (failing.next(), failing.next()) {
                        (None, _) => parts.iter().any(|part| self.implies(fact, part)),
                        (Some(only), None) => self.implies(fact, only),
                        (Some(_), Some(_)) => false,
                    }
                }
                _ => selecting(fact)
                    .zip(existence_test(wanted))
                    .is_some_and(|(long, short)| self.extends(long, short)),
            })
    }

    /// Whether the short path selects something wherever the long one does.
    fn extends(&self, long: &[Term], short: &[Term]) -> bool {
        let is_narrower = |pair: (&Term, &Term)| match pair {
            (Term::Step(own), Term::Step(other)) => {
                let holds = |wanted: &Term| {
                    !wanted.may_be_positional() && self.follows(own.predicates.iter(), wanted)
                };
                own.axis == other.axis
                    && includes(other.test, own.test)
                    && other.predicates.iter().all(holds)
            }
            _ => false,
        };
        // A wider step tests more nodes, and may meet an error on one of those.
        let is_safe = !short.iter().any(|step| may_fail(step, self.dialect))
            || long.iter().zip(short).all(|(own, other)| own.is_same_in_one_module(other));
        is_safe && short.len() <= long.len() && long.iter().zip(short).all(is_narrower)
    }
}

/// The steps of a term that is true just if they select something.
fn existence_test(term: &Term) -> Option<&[Term]> {
    match term {
        Term::Step(_) => Some(std::slice::from_ref(term)),
        Term::Path(steps) => Some(steps),
        Term::Call(Function::Exists, arguments) => existence_test(arguments.first()?),
        _ => None,
    }
}

/// Steps that select something if the term is true.
fn selecting(term: &Term) -> Option<&[Term]> {
    let Term::Compare(_, sides) = term else { return existence_test(term) };
    match &**sides {
        [path, Term::Literal(value)] | [Term::Literal(value), path]
            if value.as_boolean().is_none() =>
        {
            existence_test(path).filter(|_| !matches!(path, Term::Call(..)))
        }
        _ => None,
    }
}

/// Whether each node that passes the narrow test passes the wide one, on one axis.
fn includes(wide: NodeTest, narrow: NodeTest) -> bool {
    match (wide, narrow) {
        (
            NodeTest::Named { namespace, local },
            NodeTest::Named { namespace: own_namespace, local: own_local },
        ) => {
            (namespace.is_none() || namespace == own_namespace)
                && (local.is_none() || local == own_local)
        }
        _ => wide == NodeTest::Any || wide == narrow && wide != NodeTest::Unknown,
    }
}

/// Whether they ask for different local names.
fn are_apart(one: NodeTest, other: NodeTest) -> bool {
    let local = |test| if let NodeTest::Named { local, .. } = test { local } else { None };
    local(one).zip(local(other)).is_some_and(|(one, other)| one != other)
}
