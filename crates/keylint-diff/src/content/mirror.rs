//! Recognises a content model that kept its shape, and at most widened its bounds.

use keylint_schema::{Particle, Term};
use rustc_hash::FxHashMap;

use super::{Children, Sides};
use crate::Versions;
use crate::naming::Of;

#[derive(Default)]
pub(crate) struct Mirrors {
    known: FxHashMap<[Term; 2], bool>,
}

impl Mirrors {
    /// The terms that correspond, if the new content mirrors the old.
    pub fn whole(
        &mut self,
        sides: &Sides,
        before: Children,
        after: Children,
    ) -> Option<Vec<[Term; 2]>> {
        let mut terms = vec![[before.0.term, after.0.term]];
        match (before.1, after.1) {
            (None, None) => {}
            (Some(old), Some(new)) if old.interleave == new.interleave => {
                terms.push([old.wildcard, new.wildcard].map(Term::Wildcard));
            }
            _ => return None,
        }
        let mirrors = is_within(before.0, after.0) && terms.iter().all(|&t| self.terms(sides, t));
        mirrors.then_some(terms)
    }

    fn terms(&mut self, sides: &Sides, terms: [Term; 2]) -> bool {
        if let Some(&known) = self.known.get(&terms) {
            return known;
        }
        let Versions { old, new, naming, .. } = sides.versions;
        let admits_all = || {
            sides.letters(terms[0], &[]).into_iter().all(|l| sides.governor(l, terms[1]).is_some())
        };
        let mirrors = match terms {
            [Term::Group(before), Term::Group(after)] => {
                let (before, after) = (&old[before], &new[after]);
                before.compositor == after.compositor
                    && before.particles.len() == after.particles.len()
                    && before.particles.iter().zip(&after.particles).all(|(before, after)| {
                        is_within(before, after)
                            && keylint_logic::with_stack(|| {
                                self.terms(sides, [before.term, after.term])
                            })
                    })
            }
            [Term::Element(_), Term::Element(_)] => admits_all(),
            [Term::Wildcard(before), Term::Wildcard(after)] => {
                !old[before].excludes_siblings && !new[after].excludes_siblings && admits_all()
            }
            [Term::Unresolved(before), Term::Unresolved(after)] => {
                before.map(|name| naming.forward(name, Of::Element)) == after
            }
            _ => false,
        };
        self.known.insert(terms, mirrors);
        mirrors
    }
}

fn is_within(before: &Particle, after: &Particle) -> bool {
    after.min <= before.min && after.max.is_none_or(|max| before.max.is_some_and(|old| old <= max))
}
