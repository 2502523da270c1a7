//! Recognises a content model that kept its shape, and at most widened its particles.

use keylint_schema::{Group, Language, OpenContent, Particle, Term, Wildcard};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Children, Sides};
use crate::naming::Of;
use crate::versions::Versions;

#[derive(Default)]
pub(crate) struct Mirrors {
    known: FxHashMap<[Term; 2], Likeness>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Other,
    /// The new particle admits all that the old one does, and more.
    Wider,
    /// Both match the same names, equally often.
    Same,
}

impl Mirrors {
    /// The terms that correspond, if the new content mirrors the old.
    ///
    /// Each child then fits the counterpart of the particle that took it. No other particle can take
    /// it first, because nothing has changed or because none competes.
    pub fn whole(
        &mut self,
        sides: &Sides,
        before: Children,
        after: Children,
    ) -> Option<Vec<[Term; 2]>> {
        let mut terms = vec![[before.0.term, after.0.term]];
        let mut likeness = self.particles(sides, before.0, after.0);
        match (before.1, after.1) {
            (None, None) => {}
            (Some(OpenContent { interleave, wildcard }), Some(new))
                if interleave == new.interleave =>
            {
                terms.push([wildcard, new.wildcard].map(Term::Wildcard));
                likeness = likeness.min(self.terms(sides, terms[1]));
            }
            _ => return None,
        }
        match likeness {
            Likeness::Same => Some(terms),
            Likeness::Wider if !sides.has_competition() => Some(terms),
            Likeness::Wider | Likeness::Other => None,
        }
    }

    fn particles(&mut self, sides: &Sides, before: &Particle, after: &Particle) -> Likeness {
        let &Particle { term, min, max, span } = before;
        let is_within =
            after.min <= min && after.max.is_none_or(|most| max.is_some_and(|max| max <= most));
        if !is_within {
            return Likeness::Other;
        }
        let terms = match [term, after.term] {
            // What an unread part of a DTD declares is compared for the schemas as wholes.
            [Term::Unresolved(None), Term::Unresolved(None)]
                if sides.versions.both().iter().all(|schema| schema.language == Language::Dtd)
                    || sides.versions.is_written_alike([span, after.span]) =>
            {
                Likeness::Same
            }
            terms => keylint_budget::with_stack(|| self.terms(sides, terms)),
        };
        if (min, max) == (after.min, after.max) { terms } else { terms.min(Likeness::Wider) }
    }

    fn terms(&mut self, sides: &Sides, terms: [Term; 2]) -> Likeness {
        if let Some(&known) = self.known.get(&terms) {
            return known;
        }
        let Versions { old, new, naming, .. } = sides.versions;
        let leaves = |is_same: &dyn Fn() -> bool| {
            let letters = sides.letters(terms[0], &[]);
            if !letters.into_iter().all(|letter| sides.assessment(letter, terms[1]).is_some()) {
                return Likeness::Other;
            }
            if is_same() { Likeness::Same } else { Likeness::Wider }
        };
        let likeness = match terms {
            [Term::Group(before), Term::Group(after)] => {
                let (Group { compositor, particles }, after) = (&old[before], &new[after]);
                let is_alike =
                    *compositor == after.compositor && particles.len() == after.particles.len();
                let mut likeness = if is_alike { Likeness::Same } else { Likeness::Other };
                for (before, after) in particles.iter().zip(&after.particles) {
                    if likeness != Likeness::Other {
                        likeness = likeness.min(self.particles(sides, before, after));
                    }
                }
                likeness
            }
            [Term::Element(before), Term::Element(after)] => leaves(&|| {
                naming.forward(old[before].name, Of::Element) == new[after].name
                    && old.candidates(before).count() == new.candidates(after).count()
            }),
            [Term::Wildcard(before), Term::Wildcard(after)]
                if !depends_on_owner(&old[before]) && !depends_on_owner(&new[after]) =>
            {
                let names = &sides.versions.alphabet(Of::Element).names;
                let agree = |&n| sides.matches(0, terms[0], n) == sides.matches(1, terms[1], n);
                leaves(&|| names.iter().all(agree))
            }
            [Term::Unresolved(Some(before)), Term::Unresolved(Some(after))]
                if naming.forward(before, Of::Element) == after =>
            {
                Likeness::Same
            }
            _ => Likeness::Other,
        };
        self.known.insert(terms, likeness);
        likeness
    }
}

/// The terms other than groups that correspond, at or below terms that mirror each other.
pub(crate) fn mirrored_leaves(versions: &Versions, mut pending: Vec<[Term; 2]>) -> Vec<[Term; 2]> {
    let (mut leaves, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(terms) = pending.pop() {
        match terms {
            _ if !seen.insert(terms) => {}
            [Term::Group(before), Term::Group(after)] => {
                let parts =
                    versions.old[before].particles.iter().zip(&versions.new[after].particles);
                pending.extend(parts.map(|(before, after)| [before.term, after.term]));
            }
            _ => leaves.push(terms),
        }
    }
    leaves
}

/// All else about a wildcard shows in how it assesses the names of the alphabet.
fn depends_on_owner(wildcard: &Wildcard) -> bool {
    let Wildcard {
        span: _,
        namespaces: _,
        excluded_names: _,
        excludes_defined: _,
        excludes_siblings,
        process: _,
    } = wildcard;
    *excludes_siblings
}
