//! Recognises a content model that kept its shape, and at most widened its particles.

use keylint_schema::content_model::Occurs;
use keylint_schema::{Group, Language, OpenContent, Particle, Term, Wildcard};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Children, Sides};
use crate::naming::NameKind;
use crate::versions::Versions;

#[derive(Default)]
pub(crate) struct Correspondences {
    known: FxHashMap<[Term; 2], Widening>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Widening {
    Unrelated,
    /// The new particle admits all that the old one does, and more.
    Wider,
    /// Both match the same names, equally often.
    Same,
}

impl Correspondences {
    /// The terms that correspond, if the new content has the shape of the old.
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
        let mut widening = self.particles(sides, before.0, after.0);
        match (before.1, after.1) {
            (None, None) => {}
            (Some(OpenContent { interleave, wildcard }), Some(new))
                if interleave == new.interleave =>
            {
                terms.push([wildcard, new.wildcard].map(Term::Wildcard));
                widening = widening.min(self.terms(sides, terms[1]));
            }
            _ => return None,
        }
        match widening {
            Widening::Same => Some(terms),
            Widening::Wider if !sides.has_competition() => Some(terms),
            Widening::Wider | Widening::Unrelated => None,
        }
    }

    fn particles(&mut self, sides: &Sides, before: &Particle, after: &Particle) -> Widening {
        let &Particle { term, min, max, span } = before;
        if !Occurs::of(before).is_within(Occurs::of(after)) {
            return Widening::Unrelated;
        }
        let terms = match [term, after.term] {
            // What an unread part of a DTD declares is compared for the schemas as wholes.
            [Term::Unresolved(None), Term::Unresolved(None)]
                if sides.versions.both().iter().all(|schema| schema.language == Language::Dtd)
                    || sides.versions.is_written_alike([span, after.span]) =>
            {
                Widening::Same
            }
            terms => keylint_budget::with_stack(|| self.terms(sides, terms)),
        };
        if (min, max) == (after.min, after.max) { terms } else { terms.min(Widening::Wider) }
    }

    fn terms(&mut self, sides: &Sides, terms: [Term; 2]) -> Widening {
        if let Some(&known) = self.known.get(&terms) {
            return known;
        }
        let Versions { old, new, naming, .. } = sides.versions;
        let leaves = |is_same: &dyn Fn() -> bool| {
            let letters = sides.letters(terms[0], &[]);
            if !letters.into_iter().all(|letter| sides.assessment(letter, terms[1]).is_some()) {
                return Widening::Unrelated;
            }
            if is_same() { Widening::Same } else { Widening::Wider }
        };
        let widening = match terms {
            [Term::Group(before), Term::Group(after)] => {
                let (Group { compositor, particles }, after) = (&old[before], &new[after]);
                let is_alike =
                    *compositor == after.compositor && particles.len() == after.particles.len();
                let mut widening = if is_alike { Widening::Same } else { Widening::Unrelated };
                for (before, after) in particles.iter().zip(&after.particles) {
                    if widening != Widening::Unrelated {
                        widening = widening.min(self.particles(sides, before, after));
                    }
                }
                widening
            }
            [Term::Element(before), Term::Element(after)] => leaves(&|| {
                naming.forward(old[before].name, NameKind::Element) == new[after].name
                    && old.candidates(before).count() == new.candidates(after).count()
            }),
            [Term::Wildcard(before), Term::Wildcard(after)]
                if !depends_on_owner(&old[before]) && !depends_on_owner(&new[after]) =>
            {
                let names = &sides.versions.alphabet(NameKind::Element).names;
                let agree = |&n| sides.matches(0, terms[0], n) == sides.matches(1, terms[1], n);
                leaves(&|| names.iter().all(agree))
            }
            [Term::Unresolved(Some(before)), Term::Unresolved(Some(after))]
                if naming.forward(before, NameKind::Element) == after =>
            {
                Widening::Same
            }
            _ => Widening::Unrelated,
        };
        self.known.insert(terms, widening);
        widening
    }
}

/// The terms other than groups that correspond, at or below terms that do.
pub(crate) fn corresponding_leaves(
    versions: &Versions,
    mut pending: Vec<[Term; 2]>,
) -> Vec<[Term; 2]> {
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
