//! Inclusion of an old content model in a new one, with every way in which it fails.
//!
//! Three methods, the cheapest first. Most models *correspond* particle by particle. Others are run
//! in a *product* automaton, which is exact but counts occurrences one by one. Where that takes too
//! many states, the particles are *aligned* and their bounds compared as numbers. A *row* is a rule
//! of a grammar for sequences of children, by which the solver is told which ones show a fault.
//!
//! Correspondence and alignment show that the new model has a way to read the children. That is the
//! way that it takes only if its particles do not compete: see [`Sides::has_competition`].
//!
//! A reference into an unread document is a letter of its own. An inclusion that holds of the
//! letters still holds when each is replaced by the same children on both sides.

mod align;
mod automaton;
mod correspondence;
mod model;
mod product;

use keylint_datatypes::Version;
use keylint_logic::{ChildSequence, sorted_set};
use keylint_schema::{
    Assessment, Compositor, Content, OpenContent, Particle, Schema, Term, TypeId,
};
use keylint_source::{Name, ProblemKind, Span};

use crate::alphabet::{self, Letter};
use crate::naming::NameKind;
use crate::versions::Versions;
pub(crate) use correspondence::{Correspondences, corresponding_leaves};
pub(crate) use model::Model;
use model::Shape;

pub(crate) type Children<'a> = (&'a Particle, Option<OpenContent>);

/// The two types whose content is compared.
pub(crate) struct Sides<'a> {
    pub versions: &'a Versions<'a>,
    pub owners: [TypeId; 2],
}

#[derive(Default)]
pub(crate) struct Difference {
    /// The old children, with how the new model assesses them.
    pub pairs: Vec<(Letter, Assessment)>,
    /// Each old term, with a new one that may take its children.
    pub terms: Vec<[Term; 2]>,
    /// Each row of children that only the old model admits shows one of these.
    pub faults: Vec<ShownFault>,
    pub rows: Vec<ChildSequence>,
    /// Why there may be further faults.
    pub unexplored: Option<&'static str>,
}

pub(crate) struct ShownFault {
    pub fault: Fault,
    /// The position in [`Difference::rows`] of the children that show it.
    pub row: usize,
    pub coverage: Coverage,
}

/// How many of the rows of children that show a fault are in its row.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Coverage {
    All,
    /// One order and one undeclared name for each, which only an expression can tell from others.
    Typical,
    Some,
}

#[derive(Clone, Copy)]
pub(crate) enum Fault {
    /// The new model admits the child nowhere.
    Removed {
        letter: Letter,
        is_wild: bool,
        span: Span,
    },
    Misplaced {
        letter: Letter,
        is_wild: bool,
        spans: [Span; 2],
    },
    /// Children that came in any order now have a fixed one.
    Ordered {
        spans: [Span; 2],
    },
    /// The new model wants this term first.
    Missing {
        term: Option<Term>,
        is_alternative: bool,
        span: Option<Span>,
    },
}

pub(crate) fn difference(sides: &Sides, models: &[Model; 2]) -> Difference {
    let found = difference_of_letters(sides, models);
    // No row can say what an unread group holds, and it may admit the very child that seems to be
    // gone. In XSD 1.1 it may also hold a wildcard, from which a changed particle takes children.
    let is_open = !found.faults.is_empty() || sides.versions.new.version() == Version::Xsd11;
    if is_open && models.iter().any(Model::has_unread_group) {
        return Difference { faults: Vec::new(), unexplored: Some(model::NOT_LOADED), ..found };
    }
    found
}

fn difference_of_letters(sides: &Sides, models: &[Model; 2]) -> Difference {
    // The product would report each child that can be out of place.
    let is_fixed_order = matches!(
        models.each_ref().map(|model| &model.nodes[model.root].shape),
        [Shape::Group(Compositor::All, _), Shape::Group(Compositor::Sequence, _)]
    );
    // Bounds alone cannot tell that an optional sequence takes all its parts or none.
    if is_fixed_order
        && models[1].nodes[models[1].root].min == 1
        && let Some(aligned) =
            align::difference(sides, models).filter(|aligned| aligned.unexplored.is_none())
    {
        return aligned;
    }
    let explored = product::difference(sides, models);
    match explored.unexplored {
        Some(_) => align::difference(sides, models).unwrap_or(explored),
        None => explored,
    }
}

impl Difference {
    /// Notes that the new term takes those of the old term's letters that it admits.
    fn attribute(&mut self, sides: &Sides, letters: &[Letter], terms: [Term; 2]) {
        let assessed = |&letter| Some((letter, sides.assessment(letter, terms[1])?));
        self.pairs.extend(letters.iter().filter_map(assessed));
        self.terms.push(terms);
    }
}

impl Sides<'_> {
    /// The children that an old term admits. The element particles of `models` may
    /// take names from a wildcard.
    pub fn letters(&self, term: Term, models: &[Model]) -> Vec<Letter> {
        let Versions { old, new, naming, .. } = self.versions;
        let mut names = Vec::new();
        if let Term::Wildcard(_) = term {
            let olds = models.first().into_iter().flat_map(|model| model.element_names(old));
            let news = models.get(1).into_iter().flat_map(|model| model.element_names(new));
            let news = news.map(|name| naming.backward(name, NameKind::Element));
            let declared = sorted_set(olds.chain(news));
            let alphabet = &self.versions.alphabet(NameKind::Element).names;
            names.extend(alphabet.iter().filter(|name| declared.binary_search(name).is_err()));
            names.extend(declared);
        }
        let letters = alphabet::letters(old, term, self.owners[0], &names);
        // Running out shows at the caller's next step.
        let _ = keylint_budget::spend((names.len() + letters.len()) as u64);
        letters
    }

    pub fn assessment(&self, letter: Letter, new_term: Term) -> Option<Assessment> {
        if letter.is_unread {
            let is_same =
                matches!(new_term, Term::Unresolved(_)) && self.matches(1, new_term, letter.name);
            return is_same.then_some(letter.assessment);
        }
        self.versions.new_assessment(new_term, self.owners[1], letter.name)
    }

    /// Whether a term of one side matches the old name. It may then still reject the element, as
    /// abstract, but no other particle gets it.
    fn matches(&self, side: usize, term: Term, name: Name) -> bool {
        let (schema, owner) = (self.versions.both()[side], self.owners[side]);
        let name =
            if side == 0 { name } else { self.versions.naming.forward(name, NameKind::Element) };
        match term {
            Term::Element(head) => {
                schema[head].name == name || schema.assessment(term, owner, name).is_some()
            }
            Term::Wildcard(id) => schema.wildcard_admits(id, name, owner),
            Term::Unresolved(unread) => unread == Some(name),
            Term::Group(_) => false,
        }
    }

    /// False only if no child can fit two particles of the new model at once. XSD 1.0 forbids that
    /// (`cos-nonambig`). In XSD 1.1 an element particle goes before a wildcard, and both before open
    /// content, so a particle that grows can take children away from another.
    fn has_competition(&self) -> bool {
        let (new, owner) = (self.versions.new, self.owners[1]);
        let is_faulty = new.problems.iter().any(|problem| problem.kind != ProblemKind::Unresolved);
        let content = new.complex_type(owner).map(|complex| &complex.content);
        let Some(Content::Elements { particle, open, .. }) = content else { return false };
        if new.version() == Version::Xsd10 && !is_faulty {
            return false;
        }
        let mut wildcards = Vec::from_iter(open.map(|open| open.wildcard));
        let mut declarations = rustc_hash::FxHashMap::default();
        let mut unread = Vec::new();
        for leaf in new.leaves(particle) {
            match leaf.term {
                Term::Unresolved(None) if new.version() == Version::Xsd11 => return true,
                Term::Unresolved(name) => unread.extend(name),
                Term::Wildcard(_) if open.is_some() => return true,
                Term::Wildcard(id) => wildcards.push(id),
                Term::Element(head) if is_faulty => {
                    let mut candidates = new.candidates(head);
                    if candidates.any(|id| *declarations.entry(new[id].name).or_insert(id) != id) {
                        return true;
                    }
                }
                Term::Element(_) | Term::Group(_) => {}
            }
        }
        let admits = |id| {
            new.child_names(owner).iter().chain(&unread).any(|&n| new.wildcard_admits(id, n, owner))
        };
        is_faulty && wildcards.len() > 1 || wildcards.into_iter().any(admits)
    }
}

/// Whether a content model admits an element without children.
pub(crate) fn is_emptiable(schema: &Schema, particle: &Particle) -> bool {
    let model = Model::new(schema, Some((particle, None)), &|uri| uri);
    model.map_or(particle.min == 0, |model| model.nodes[model.root].is_optional())
}

/// The row of one child that `term` admits.
fn letter_row(letter: Letter, term: Term) -> ChildSequence {
    match (letter.assessment, term) {
        (Assessment::Declared(element), _) => ChildSequence::Declared(element),
        (_, Term::Wildcard(wildcard)) => ChildSequence::Undeclared(wildcard, letter.name),
        _ => ChildSequence::Term(term),
    }
}

/// Returns the item's position.
fn push<T>(items: &mut Vec<T>, item: T) -> usize {
    items.push(item);
    items.len() - 1
}
