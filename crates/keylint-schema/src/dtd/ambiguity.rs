//! Reports content models that are not deterministic (XML 1.0, appendix E). The check is the one
//! that XSD calls Unique Particle Attribution.

use keylint_source::dtd::{ContentParticle, ContentTerm};
use keylint_source::{Name, Symbol};
use rustc_hash::FxHashSet;

use super::Builder;
use crate::content_model::ambiguity::{self, Ambiguity, Competition};
use crate::model::{GroupId, Particle, Schema, Term};

impl Builder<'_> {
    /// `model` is what was made of `written`.
    pub(super) fn check_ambiguity(
        &mut self,
        element: Symbol,
        written: &ContentParticle,
        model: &Particle,
    ) {
        let repeated = RepeatedNames::new(self.schema, written);
        if repeated.names.is_empty() {
            return;
        }
        let question = format!("the content model of `{element}` is ambiguous");
        match ambiguity::find(self.schema, model, &repeated, &self.budget) {
            Ok(None) => {}
            Ok(Some(Ambiguity { name, particles: [one, other] })) => {
                let name = name.expect("a DTD has no wildcards").local;
                let message = format!("{question}: a child `{name}` can match two places in it");
                let problem = self.report.invalid(other.span, message);
                if one.span == other.span {
                    problem.help("the model uses the parameter entity that holds this name twice");
                } else {
                    problem
                        .label(one.span, "it can also match here")
                        .help("a validator does not look ahead: write `(a, (b | c))` for `((a, b) | (a, c))`");
                }
            }
            Err(_) => _ = self.report.undecided(model.span, &question),
        }
    }
}

/// Only a name that the model has twice can be ambiguous, whether it is declared or not.
struct RepeatedNames<'a> {
    schema: &'a Schema,
    names: FxHashSet<Symbol>,
}

impl<'a> RepeatedNames<'a> {
    fn new(schema: &'a Schema, model: &ContentParticle) -> Self {
        let (mut seen, mut names, mut pending) =
            (FxHashSet::default(), FxHashSet::default(), vec![model]);
        while let Some(particle) = pending.pop() {
            match &particle.term {
                ContentTerm::Name(name) if seen.insert(*name) => {}
                ContentTerm::Name(name) => _ = names.insert(*name),
                ContentTerm::Sequence(inner) | ContentTerm::Choice(inner) => pending.extend(inner),
            }
        }
        RepeatedNames { schema, names }
    }
}

impl Competition for RepeatedNames<'_> {
    fn contested_names(&self, term: Term) -> impl Iterator<Item = Name> {
        let name = match term {
            Term::Element(id) => Some(self.schema[id].name),
            Term::Group(id) => self.schema.dtd.undeclared.get(&id).copied(),
            Term::Unresolved(name) => name,
            Term::Wildcard(_) => None,
        };
        name.into_iter().filter(|name| self.names.contains(&name.local))
    }

    fn is_shared(&self, _: GroupId) -> bool {
        false
    }
}
