//! Checks that a content model is deterministic: whatever children came before, the next one
//! matches at most one name in the model.

use std::ptr;

use keylint_budget::{Budget, with_stack};
use keylint_source::Symbol;
use keylint_source::dtd::{ContentParticle, ContentTerm};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Builder;

impl Builder<'_> {
    pub(super) fn check_ambiguity(&mut self, element: Symbol, model: &ContentParticle) {
        let repeated = repeated_names(model);
        if repeated.is_empty() {
            return;
        }
        match (Analysis { repeated, budget: &self.budget }).summarize(model) {
            Ok(_) => {}
            Err(Stop::Clash(name, one, other)) => {
                let message = format!(
                    "the content model of `{element}` is ambiguous: a child `{name}` can match two places in it"
                );
                let problem = self.report.invalid(other.span, message);
                if one.span == other.span {
                    problem.help("the model uses the parameter entity that holds this name twice");
                } else {
                    problem
                        .label(one.span, "it can also match here")
                        .help("a validator does not look ahead: write `(a, (b | c))` for `((a, b) | (a, c))`");
                }
            }
            Err(Stop::OverBudget) => {
                let question = format!("the content model of `{element}` is ambiguous");
                self.report.undecided(model.span, &question);
            }
        }
    }
}

/// Only a name that the model has twice can be ambiguous.
fn repeated_names(model: &ContentParticle) -> FxHashSet<Symbol> {
    let (mut seen, mut repeated, mut pending) =
        (FxHashSet::default(), FxHashSet::default(), vec![model]);
    while let Some(particle) = pending.pop() {
        match &particle.term {
            ContentTerm::Name(name) => repeated.extend((!seen.insert(*name)).then_some(*name)),
            ContentTerm::Sequence(inner) | ContentTerm::Choice(inner) => pending.extend(inner),
        }
    }
    repeated
}

type Position<'m> = &'m ContentParticle;

/// The positions of each name. Two are enough to know that one of them differs from any other.
type Positions<'m> = FxHashMap<Symbol, [Position<'m>; 2]>;

#[derive(Default)]
struct Summary<'m> {
    may_be_empty: bool,
    /// What can match the first child.
    first: Positions<'m>,
    /// What can match a further child once the particle could have ended.
    further: Positions<'m>,
}

enum Stop<'m> {
    Clash(Symbol, Position<'m>, Position<'m>),
    OverBudget,
}

struct Analysis<'b> {
    repeated: FxHashSet<Symbol>,
    budget: &'b Budget,
}

impl Analysis<'_> {
    fn summarize<'m>(&mut self, particle: Position<'m>) -> Result<Summary<'m>, Stop<'m>> {
        let mut summary = match &particle.term {
            ContentTerm::Name(name) => {
                let first = self
                    .repeated
                    .get(name)
                    .map(|&name| (name, [particle; 2]))
                    .into_iter()
                    .collect();
                Summary { first, ..Summary::default() }
            }
            ContentTerm::Sequence(parts) => with_stack(|| self.sequence(parts))?,
            ContentTerm::Choice(parts) => with_stack(|| self.choice(parts))?,
        };
        let steps = summary.first.len() + summary.further.len();
        self.budget.spend(steps as u64).map_err(|_| Stop::OverBudget)?;
        if particle.repeats {
            require_apart(&summary.further, &summary.first)?;
            merge(&mut summary.further, &summary.first);
        }
        summary.may_be_empty |= particle.is_optional;
        Ok(summary)
    }

    fn choice<'m>(&mut self, parts: &'m [ContentParticle]) -> Result<Summary<'m>, Stop<'m>> {
        let mut whole = Summary::default();
        for part in parts {
            let part = self.summarize(part)?;
            require_apart(&whole.first, &part.first)?;
            merge(&mut whole.first, &part.first);
            merge(&mut whole.further, &part.further);
            whole.may_be_empty |= part.may_be_empty;
        }
        Ok(whole)
    }

    fn sequence<'m>(&mut self, parts: &'m [ContentParticle]) -> Result<Summary<'m>, Stop<'m>> {
        let mut whole = Summary { may_be_empty: true, ..Summary::default() };
        for (index, part) in parts.iter().enumerate() {
            let part = self.summarize(part)?;
            require_apart(&whole.further, &part.first)?;
            if whole.may_be_empty {
                require_apart(&whole.first, &part.first)?;
                merge(&mut whole.first, &part.first);
            }
            if !part.may_be_empty {
                whole.further = Positions::default();
            } else if index > 0 {
                merge(&mut whole.further, &part.first);
            }
            merge(&mut whole.further, &part.further);
            whole.may_be_empty &= part.may_be_empty;
        }
        Ok(whole)
    }
}

fn merge<'m>(into: &mut Positions<'m>, from: &Positions<'m>) {
    for (&name, &added) in from {
        let kept = into.entry(name).or_insert(added);
        if let Some(other) = added.into_iter().find(|&other| !ptr::eq(other, kept[0])) {
            kept[1] = other;
        }
    }
}

fn require_apart<'m>(earlier: &Positions<'m>, later: &Positions<'m>) -> Result<(), Stop<'m>> {
    let clashes = later.iter().filter_map(|(&name, &[other, _])| {
        let one = earlier.get(&name)?.iter().find(|&&one| !ptr::eq(one, other))?;
        Some((name, *one, other))
    });
    match clashes.min_by_key(|&(name, _, other)| (other.span, name)) {
        Some((name, one, other)) => Err(Stop::Clash(name, one, other)),
        None => Ok(()),
    }
}
