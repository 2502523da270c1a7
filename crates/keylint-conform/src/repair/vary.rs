//! The last resort for a condition whose form is no guide: tries values in the nodes that it reads.

use std::collections::VecDeque;

use keylint_generate::Handle;
use keylint_xpath::{Arithmetic, Function, Term};

use super::{Check, Held, Repairer, Site, Strategy};
use crate::forms::{first_literals, selects_nodes};

/// The nodes that are varied for one condition, and the evaluations that are searched for them.
const MAX_SOURCES: usize = 6;
const MAX_SITES: usize = 200;
/// The texts of each kind that are tried in one node.
const TEXTS_TRIED: usize = 6;
/// Enough to hit on two check digits.
const DIGIT_STRINGS_TRIED: usize = 400;

/// Between them they can be cast to most types.
const COMMON_TEXTS: [&str; 9] =
    ["1", "0", "true", "text", "", "-1", "2024-01-01", "0.001", "2024-01-01T12:00:00"];

impl<'r> Repairer<'r, '_> {
    pub(super) fn vary(&mut self, site: &Site<'r>, done: Check<Self>) -> bool {
        self.vary_present(site, done)
            || self.attempt(|this| {
                this.add_operands(site) && (done(this) || this.vary_present(site, done))
            })
    }

    /// Gives a node to each path in the site that has none. Returns whether there was such a path.
    pub fn add_operands(&mut self, site: &Site<'r>) -> bool {
        let mut is_extended = false;
        for path in self.paths_in(site).iter().filter(|path| !path.is_predicate).take(MAX_SOURCES) {
            is_extended |= self.count(path) == Some(0) && self.reach(path, &|_, _| true);
        }
        is_extended
    }

    /// The nodes whose text the site reads, the nearest first.
    pub(super) fn sources(&mut self, site: &Site<'r>) -> Vec<Handle> {
        let mut sources = Vec::new();
        for path in self.paths_in(site) {
            for node in self.items(&path).iter().filter_map(Held::handle) {
                if self.editor.takes_text(node) && !sources.contains(&node) {
                    sources.push(node);
                }
            }
        }
        sources
    }

    /// Those inside a predicate are marked as predicates.
    fn paths_in(&mut self, site: &Site<'r>) -> Vec<Site<'r>> {
        let (mut paths, mut pending) = (Vec::new(), VecDeque::from([site.part(site.term)]));
        for _ in 0..MAX_SITES {
            let Some(site) = pending.pop_front().map(|site| self.resolved(&site)) else { break };
            let is_path =
                selects_nodes(site.term) || matches!(site.term, Term::Variable(_) | Term::Path(_));
            let mut inner = self.subsites(&site);
            if let Term::Path(_) = site.term {
                inner.retain(
                    |step| !matches!(step.term, Term::Step(step) if step.predicates.is_empty()),
                );
            }
            let is_marked = site.is_predicate || is_path && selects_nodes(site.term);
            pending.extend(
                inner
                    .into_iter()
                    .map(|part| Site { is_predicate: part.is_predicate || is_marked, ..part }),
            );
            paths.extend(is_path.then_some(site));
        }
        paths
    }

    fn vary_present(&mut self, site: &Site<'r>, done: Check<Self>) -> bool {
        let mut sources = self.sources(site);
        if self.deviates(2) {
            self.editor.rng().shuffle(&mut sources);
        }
        let mut shared = first_literals(site.term);
        shared.extend(
            sources.iter().take(TEXTS_TRIED).map(|&node| self.string_of(&Held::Node(node))),
        );
        shared.extend(COMMON_TEXTS.map(str::to_owned));
        let set = |this: &mut Self, nodes: &[Handle], text: &str| {
            this.attempt(|this| {
                nodes.iter().filter(|&&node| this.editor.set_text(node, text)).count() > 0
                    && done(this)
            })
        };
        for &node in sources.iter().take(MAX_SOURCES) {
            let old = self.string_of(&Held::Node(node));
            let mut texts = self.editor.samples(node);
            if self.deviates(2) {
                self.editor.rng().shuffle(&mut texts);
            }
            texts.truncate(TEXTS_TRIED);
            texts.extend(shared.iter().cloned());
            // The schema may take these for the same value, and Schematron does not.
            texts.extend([
                format!("{old}Z"),
                format!(" {old} "),
                format!("0{old}"),
                format!("{old}.000"),
                "1".repeat(old.chars().count()),
            ]);
            if texts.iter().any(|text| *text != old && set(self, &[node], text)) {
                return true;
            }
        }
        if sources.len() > 1 && COMMON_TEXTS.iter().any(|text| set(self, &sources, text)) {
            return true;
        }
        let tries = if self.strategy == Strategy::Random && site.term.contains(may_check_digits) {
            DIGIT_STRINGS_TRIED
        } else {
            0
        };
        sources.first().is_some_and(|&node| {
            let old = self.string_of(&Held::Node(node));
            (0..tries).any(|_| {
                let text = self.with_other_digits(&old);
                set(self, &[node], &text)
            })
        })
    }

    /// The text with random digits for its own, or digits after a part of it.
    fn with_other_digits(&mut self, text: &str) -> String {
        let rng = self.editor.rng();
        if text.contains(|c: char| c.is_ascii_digit()) && rng.u8(..4) > 0 {
            return text
                .chars()
                .map(|c| if c.is_ascii_digit() { rng.digit(10) } else { c })
                .collect();
        }
        let (kept, digits) = (if rng.bool() { 0 } else { rng.usize(..4) }, rng.usize(6..=16));
        text.chars()
            .take(kept)
            .chain(std::iter::repeat_with(|| rng.digit(10)).take(digits))
            .collect()
    }
}

fn may_check_digits(term: &Term) -> bool {
    matches!(
        term,
        Term::UserCall(..)
            | Term::Arithmetic(Arithmetic::Modulo, _)
            | Term::Call(Function::StringToCodepoints, _)
    )
}
