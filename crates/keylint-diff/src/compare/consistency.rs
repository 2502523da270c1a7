//! In XSD 1.1, an element that a wildcard takes must have a type that suits its namesake in the
//! content model (`cvc-complex-type.5`). So even an optional new child can break a document.

use keylint_datatypes::Version;
use keylint_logic::sorted_set;
use keylint_schema::{Assessment, Derivations, ElementId, Process, Schema, Term, TypeId};
use rustc_hash::FxHashMap;

use super::{Walk, declaration};
use crate::change::Kind;
use crate::graph::PairId;
use crate::naming::NameKind;
use crate::obligation::Evidence;
use crate::versions::Versions;

/// By how an element is assessed, and the types that its own had to and has to derive from.
pub(super) type Known = FxHashMap<([Assessment; 2], Option<TypeId>, TypeId), Option<Misfit>>;

/// An old element that no longer suits. It names this type in `xsi:type`, if it has to name any.
#[derive(Clone, Copy)]
pub(super) struct Misfit(Option<TypeId>);

impl Walk<'_> {
    /// `terms` gives each old term with a new one that may take its children.
    pub(super) fn consistency(
        &mut self,
        pair: PairId,
        owners: [TypeId; 2],
        terms: impl FnOnce() -> Vec<[Term; 2]>,
    ) {
        let Versions { old, new, naming, .. } = self.versions;
        if new.version() != Version::Xsd11 {
            return;
        }
        let mut terms = terms();
        terms.retain(|terms| checks(new, terms[1]));
        if terms.is_empty() {
            return;
        }
        let names = sorted_set(new.ancestry(owners[1]).flat_map(|id| new.child_names(id)).copied());
        let steps = 1 + names.len() as u64 / 8;
        for (terms, renamed) in terms.iter().flat_map(|t| names.iter().map(move |&name| (t, name)))
        {
            let name = naming.backward(renamed, NameKind::Element);
            let Some(after) = new.assessment(terms[1], owners[1], renamed) else { continue };
            let Some(before) = old.assessment(terms[0], owners[0], name) else { continue };
            if keylint_budget::spend(steps).is_err() {
                return;
            }
            let Some(namesake) = new.locally_declared(owners[1], renamed) else { continue };
            let was = old.locally_declared(owners[0], name).filter(|_| checks(old, terms[0]));
            let key = ([before, after], was.map(|id| old[id].type_id), new[namesake].type_id);
            let misfit = self.consistent.get(&key).copied().unwrap_or_else(|| self.misfit(key));
            self.consistent.insert(key, misfit);
            let Some(Misfit(named)) = misfit else { continue };
            let message = format!(
                "{} now declares `{}` with a type that the one its wildcard admits does not have",
                self.subject(pair),
                old.display_name(name)
            );
            let kind = if named.is_some() { Kind::XsiType } else { Kind::Content };
            self.report(pair, Evidence::Child { name, assessment: before, named }, kind, message);
        }
    }

    fn misfit(
        &self,
        (assessments, was, now): ([Assessment; 2], Option<TypeId>, TypeId),
    ) -> Option<Misfit> {
        let Versions { old, new, .. } = self.versions;
        let ids = assessments.map(declaration);
        // An element that went unchecked is an obligation of its own.
        if assessments[0] == Assessment::Undeclared(Process::Skip)
            || ids[0].is_none() && ids[1].is_some()
        {
            return None;
        }
        let mut misfit = None;
        for (_, [before, after]) in self.typing_pairs(ids) {
            for governing in old.governing_types(before.declared, before.block) {
                // A verdict that is kept must be whole, so a cut-off counts as a misfit.
                if keylint_budget::spend(4).is_err() {
                    return Some(Misfit(None));
                }
                let suits = |schema: &Schema, id: Option<ElementId>, found, wanted| {
                    id.is_none() && !governing.is_named
                        || schema.is_derived_from(found, wanted, Derivations::default())
                };
                if was.is_none_or(|was| suits(old, ids[0], governing.id, was))
                    && let Some(partner) = self.partner(governing, (after.declared, after.block))
                    && !suits(new, ids[1], partner, now)
                {
                    if !governing.is_named {
                        return Some(Misfit(None));
                    }
                    misfit = misfit.or(Some(Misfit(Some(governing.id))));
                }
            }
        }
        keylint_budget::spend(1).map_or(Some(Misfit(None)), |()| misfit)
    }
}

/// Whether the term is a wildcard that assesses what it takes.
fn checks(schema: &Schema, term: Term) -> bool {
    matches!(term, Term::Wildcard(id) if schema[id].process != Process::Skip)
}
