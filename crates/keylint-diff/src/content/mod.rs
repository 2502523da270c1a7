//! Inclusion of two content models.
//!
//! Three methods, the cheapest first. Most models *mirror* each other. Others are run side by side
//! in a *product*, which is exact but counts occurrences one by one. Where that takes too many
//! states, the particles are *aligned* and their bounds compared as numbers.

mod align;
mod mirror;
mod model;
mod product;
mod states;

use keylint_logic::Row;
use keylint_schema::{Compositor, Content, OpenContent, Particle, Schema, Term, TypeId};
use keylint_source::Span;

use crate::Versions;
use crate::governor::{Governor, Letter};
use crate::naming::Of;
pub(crate) use mirror::Mirrors;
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
    /// The old children, with what governs them in the new model.
    pub pairs: Vec<(Letter, Governor)>,
    /// Each row of children that only the old model admits shows one of these.
    pub faults: Vec<Shown>,
    pub rows: Vec<Row>,
    /// Why there may be further faults.
    pub unexplored: Option<&'static str>,
}

pub(crate) struct Shown {
    pub fault: Fault,
    /// The position in [`Difference::rows`] of the children that show it.
    pub row: usize,
    pub coverage: Coverage,
}

/// How many of the rows of children that show a fault are in its row.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Coverage {
    All,
    /// One order and one undeclared name for each, which only an assumption can tell from others.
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

pub(crate) fn of(schema: &Schema, id: TypeId) -> Option<Children<'_>> {
    match &schema.complex_type(id)?.content {
        Content::Elements { particle, open, .. } => Some((particle, *open)),
        _ => None,
    }
}

pub(crate) fn difference(sides: &Sides, models: &[Model; 2]) -> Difference {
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
    pub fn beyond(why: &'static str) -> Difference {
        Difference { unexplored: Some(why), ..Difference::default() }
    }
}

impl Sides<'_> {
    /// The children that an old term admits. `rivals` are the models whose element particles may
    /// take names from a wildcard.
    pub fn letters(&self, term: Term, rivals: &[Model]) -> Vec<Letter> {
        let Versions { old, new, naming, .. } = self.versions;
        let mut names = Vec::new();
        if let Term::Wildcard(_) = term {
            let mut declared = Vec::new();
            for (side, model) in rivals.iter().enumerate() {
                let own = model.element_names([old, new][side]);
                declared.extend(own.map(|name| [name, naming.backward(name, Of::Element)][side]));
            }
            declared.sort_unstable();
            declared.dedup();
            names.extend(
                self.versions
                    .telling_names(Of::Element)
                    .iter()
                    .filter(|name| declared.binary_search(name).is_err()),
            );
            names.extend(declared);
        }
        self.versions.letters(term, self.owners[0], &names)
    }

    pub fn governor(&self, letter: Letter, new_term: Term) -> Option<Governor> {
        self.versions.new_governor(letter, new_term, self.owners[1])
    }
}

/// The row of one child that `term` admits.
fn letter_row(letter: Letter, term: Term) -> Row {
    match (letter.governor, term) {
        (Governor::Declared(element), _) => Row::Declared(element),
        (_, Term::Wildcard(wildcard)) => Row::Undeclared(wildcard, letter.name),
        _ => Row::Choice(Vec::new()),
    }
}

fn push(rows: &mut Vec<Row>, row: Row) -> usize {
    rows.push(row);
    rows.len() - 1
}
