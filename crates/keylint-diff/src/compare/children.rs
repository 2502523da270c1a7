//! The child elements of two types.

use keylint_logic::ChildSequences;
use keylint_schema::{Assessment, ElementId, GroupId, Term, TypeId};
use keylint_source::Span;

use super::Walk;
use crate::alphabet::Letter;
use crate::change::{Change, Kind};
use crate::content::{self, Children, Difference, Fault, Model, Sides, corresponding_leaves};
use crate::graph::{Pair, PairId, Via};
use crate::naming::NameKind;
use crate::obligation::{Cause, Evidence, Obligation};
use crate::versions::Versions;

impl Walk<'_> {
    pub(super) fn children(
        &mut self,
        pair: PairId,
        types: [TypeId; 2],
        [before, after]: [Option<Children>; 2],
    ) {
        let versions @ Versions { old, new, .. } = self.versions;
        if before.is_none() && after.is_none() {
            return;
        }
        let sides = Sides { versions: self.versions, owners: types };
        if let Some(terms) =
            before.zip(after).and_then(|(b, a)| self.correspondences.whole(&sides, b, a))
        {
            terms.iter().for_each(|&terms| self.link_corresponding(pair, terms));
            return self.consistency(pair, types, || corresponding_leaves(versions, terms));
        }
        let models = Model::new(old, before, &|uri| uri).and_then(|before| {
            Ok([before, Model::new(new, after, &|uri| versions.naming.backward_namespace(uri))?])
        });
        let Difference { pairs, terms, faults, rows, unexplored } = match models {
            Ok(models) => content::difference(&sides, &models),
            Err(why) => Difference { unexplored: Some(why), ..Difference::default() },
        };
        self.link_children(pair, pairs);
        self.consistency(pair, types, || terms);
        if let Some(why) = unexplored {
            let message = format!("the content model of {} has changed", self.subject(pair));
            self.report(pair, Evidence::Beyond(why), Kind::Content, message);
        }
        let mut marked = Vec::new();
        for content::ShownFault { fault, row, coverage } in faults {
            let number = self.marked_rows + marked.len();
            marked.push((row, number));
            let evidence = before.map_or(Evidence::NotNil, |_| Evidence::Row { number, coverage });
            let evidence = match fault {
                Fault::Removed { letter, .. } | Fault::Misplaced { letter, .. } => {
                    self.if_checkable(letter, evidence)
                }
                Fault::Ordered { .. } | Fault::Missing { .. } => evidence,
            };
            self.report_fault(pair, fault, evidence);
        }
        if !marked.is_empty() && before.is_some() {
            self.marked_rows += marked.len();
            self.survey.rows.push(ChildSequences { owner: types[0], sequences: rows, marked });
        }
    }

    pub(super) fn corresponding_groups(&mut self, pair: PairId, [before, after]: [GroupId; 2]) {
        let Versions { old, new, .. } = self.versions;
        for (before, after) in old[before].particles.iter().zip(&new[after].particles) {
            self.link_corresponding(pair, [before.term, after.term]);
        }
    }

    pub(super) fn corresponding_terms(&mut self, pair: PairId, [before, after]: [Term; 2]) {
        let Versions { old, new, .. } = self.versions;
        // No corresponding wildcard depends on the type that it is in.
        let sides = Sides { versions: self.versions, owners: [old.any_type, new.any_type] };
        let letters = sides.letters(before, &[]).into_iter();
        let pairs = letters.filter_map(|letter| Some((letter, sides.assessment(letter, after)?)));
        self.link_children(pair, pairs.collect());
    }

    fn link_corresponding(&mut self, above: PairId, terms: [Term; 2]) {
        let pair = match terms {
            [Term::Group(before), Term::Group(after)] => Pair::Groups([before, after]),
            _ => Pair::Terms(terms),
        };
        self.survey.graph.link(above, Via::Always, pair, None);
    }

    fn link_children(&mut self, above: PairId, pairs: Vec<(Letter, Assessment)>) {
        for (letter, assessment) in pairs.into_iter().filter(|(letter, _)| !letter.is_unread) {
            let pair = Pair::Elements([letter.assessment, assessment]);
            self.survey.graph.link(above, Via::Always, pair, Some(letter.name));
        }
    }

    /// The global declaration of a child, if an edit of that declaration is why no reference admits
    /// the child any more: it is gone, is abstract, or has left a substitution group.
    fn withdrawn_declaration(&self, letter: Letter) -> Option<Span> {
        let Versions { old, new, naming, .. } = self.versions;
        let Assessment::Declared(id) = letter.assessment else { return None };
        let partner = |id: ElementId| {
            new.global_elements.get(&naming.forward(old[id].name, NameKind::Element)).copied()
        };
        let is_admitted_by = |head| {
            let both = partner(head).zip(partner(id));
            both.is_some_and(|(head, own)| new.candidates(head).any(|member| member == own))
        };
        let is_kept = || old[id].heads.iter().copied().chain([id]).all(is_admitted_by);
        (old[id].is_global && !is_kept()).then_some(old[id].span)
    }

    fn report_fault(&mut self, pair: PairId, fault: Fault, evidence: Evidence) {
        let Versions { old, new, .. } = self.versions;
        let (subject, around) = (self.subject(pair), self.spans(pair));
        let child = |letter: Letter, is_wild: bool| match old.display_name(letter.name) {
            name if is_wild => format!("other elements, such as `{name}`"),
            name => format!("`{name}`"),
        };
        let mut name = None;
        let (message, old_span, new_span) = match fault {
            Fault::Removed { letter, is_wild, span } => {
                name = (!is_wild).then_some(letter.name);
                (format!("{subject} no longer allows {}", child(letter, is_wild)), Some(span), None)
            }
            Fault::Misplaced { letter, is_wild, spans } => {
                let child = child(letter, is_wild);
                let message =
                    format!("{subject} no longer allows {child} as often, or in the same places");
                (message, Some(spans[0]), Some(spans[1]))
            }
            Fault::Ordered { spans } => {
                let message = format!("{subject} now requires its children in a fixed order");
                (message, Some(spans[0]), Some(spans[1]))
            }
            Fault::Missing { term, is_alternative, span } => {
                let child = match term {
                    Some(Term::Element(element)) => {
                        format!("`{}`", new.display_name(new[element].name))
                    }
                    _ => "a further element".to_owned(),
                };
                let or = if is_alternative { ", or an alternative to it," } else { "" };
                (format!("{subject} now requires {child}{or} where it did not"), None, span)
            }
        };
        let spans = [old_span.unwrap_or(around[0]), new_span.unwrap_or(around[1])];
        let new = new_span.or(old_span.is_none().then_some(around[1]));
        let old = match fault {
            Fault::Removed { letter, .. } => self.withdrawn_declaration(letter).or(old_span),
            // A particle that has moved is both missing at one place and misplaced at another.
            _ => None,
        };
        let cause = Cause { kind: Kind::Content, old, new, name };
        let change = Change::new(Kind::Content, spans, message);
        self.survey.oblige(cause, Obligation { pair, evidence, change });
    }
}
