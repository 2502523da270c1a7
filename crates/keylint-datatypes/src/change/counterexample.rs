//! The search for a literal that one type accepts and another rejects.

use keylint_source::split_qname;

use super::Literal;
use super::variants::{near_bounds, respellings};
use crate::effort::{STEPS, spend};
use crate::language::Words;
use crate::namespaces::{EXAMPLE_NAMESPACE, NoNamespaces};
use crate::simple::SimpleType;
use crate::simple::literals::template::templates;
use crate::simple::literals::{READABLE_TEXTS, Spelling};
use crate::simple::space::ValueSpace;
use crate::value::Value;
use crate::white_space::tokens;

/// How many candidates each source offers.
const TRIED: usize = 48;
/// The most items in a list that is built as a candidate.
const MAX_ITEMS: u64 = 100_000;

pub(super) fn find(old: &SimpleType, new: &SimpleType) -> Option<Literal> {
    spend(1000).ok()?;
    let search = LiteralSearch { old, new };
    search
        .first(old.sample().map(str::to_owned))
        .or_else(|| search.among_values(&old.space().difference(new.space())))
        .or_else(|| search.among_parts())
        .or_else(|| search.among_literals())
        .or_else(|| search.first(near_bounds(new).chain(near_bounds(old))))
        .or_else(|| search.among_values(old.space()))
}

struct LiteralSearch<'a> {
    old: &'a SimpleType,
    new: &'a SimpleType,
}

impl LiteralSearch<'_> {
    fn among_values(&self, space: &ValueSpace) -> Option<Literal> {
        let spell = |value: Value| match self.old.spell_anywhere(&value) {
            (Spelling::Found(text), namespaces) => Some(Literal { text, namespaces }),
            _ => None,
        };
        let mut passed = Vec::new();
        for literal in space.values().take(TRIED).filter_map(spell) {
            if self.is_counterexample(&literal) {
                return Some(literal);
            }
            passed.push(literal);
        }
        let respelt = |literal: &Literal| {
            let namespaces = literal.namespaces.clone();
            respellings(&literal.text)
                .map(move |text| Literal { text, namespaces: namespaces.clone() })
        };
        passed.iter().flat_map(respelt).find(|literal| self.is_counterexample(literal))
    }

    /// Counterexamples for a member or an item, and lists just outside the new lengths.
    fn among_parts(&self) -> Option<Literal> {
        let Some(item) = self.old.item() else {
            let members = if self.old.is_union() { self.old.alternatives() } else { &[] };
            let mut found = members.iter().filter_map(|member| find(member, self.new));
            return found.find(|literal| self.is_counterexample(literal));
        };
        let sample = item.sample().map(Literal::plain);
        let items = self.new.item().and_then(|new| find(item, new)).into_iter().chain(sample);
        let least = self.old.facets().lengths().0;
        let past_new = self.new.facets().lengths().1.map(|most| most.saturating_add(1));
        let lengths = [least.max(1), least.max(2), least].into_iter().chain(past_new);
        let repeated = |Literal { text, namespaces }: Literal| {
            let fits = |&length: &u64| length <= MAX_ITEMS && length * text.len() as u64 <= STEPS;
            Vec::from_iter(lengths.clone().filter(fits)).into_iter().map(move |length| Literal {
                text: vec![&text[..]; length as usize].join(" "),
                namespaces: namespaces.clone(),
            })
        };
        items.flat_map(repeated).find(|literal| self.is_counterexample(literal))
    }

    /// The texts that may be lost, and among them those that spell a value of the old type.
    fn among_literals(&self) -> Option<Literal> {
        let mode = self.old.modes().0.min(self.new.modes().0);
        let lost = self.old.literals_under(mode).difference(&self.new.literals_under(mode));
        let spelt = || {
            let dfa = lost.upper().hull();
            let ways = self.old.space().values().take(TRIED).flat_map(|value| templates(&value).0);
            self.first(ways.filter_map(|way| way.search(&dfa).ok()?))
        };
        let listed = |words: &Words| self.first(words.texts(READABLE_TEXTS).take(TRIED));
        if self.old.primitive().is_some_and(|primitive| !primitive.is_text()) {
            spelt().or_else(|| listed(lost.lower())).or_else(|| listed(lost.upper()))
        } else {
            listed(lost.lower()).or_else(|| listed(lost.upper())).or_else(spelt)
        }
    }

    /// Prefixes are declared only where the old type needs them.
    fn first(&self, texts: impl IntoIterator<Item = String>) -> Option<Literal> {
        let declared = |text: String| {
            let mut namespaces = Vec::new();
            if self.old.may_hold_names() && !self.old.accepts(&text, &NoNamespaces) {
                let prefixes = tokens(&text).filter_map(split_qname).map(|(prefix, _)| prefix);
                let prefixes = prefixes.filter(|prefix| !["", "xml", "xmlns"].contains(prefix));
                namespaces.extend(prefixes.map(|p| (p.to_owned(), EXAMPLE_NAMESPACE.to_owned())));
                namespaces.sort();
                namespaces.dedup();
            }
            Literal { text, namespaces }
        };
        texts.into_iter().map(declared).find(|literal| self.is_counterexample(literal))
    }

    fn is_counterexample(&self, Literal { text, namespaces }: &Literal) -> bool {
        let members = self.old.alternatives().len() + self.new.alternatives().len();
        spend(members + text.len()).is_ok()
            && self.old.accepts(text, namespaces)
            && !self.new.accepts(text, namespaces)
    }
}
