//! Settles one suspect with the solver and the validator.

use keylint_logic::{Evaluator, Formula, NodeKind, Tests};
use keylint_solve::{Goal, Question, Respelling, Route, Solver, Verdict, Witness};
use keylint_validate::{FaultKind, Validator};

use crate::attempts::{self, Attempt, Draft, Edit, Lead};
use crate::locate::Locator;
use crate::suspect::{Evidence, Site, Slot, Survey};
use crate::{Break, Change, Kind, Options, Undecided, Versions, identity};

/// Of the drafts that apply to one document, no more than this many are tried.
const MAX_DRAFTS: usize = 12;

pub(crate) struct Trial<'a, 's> {
    pub versions: &'a Versions<'a>,
    pub survey: &'a Survey,
    pub options: &'a Options,
    pub solver: &'a Solver<'s>,
    /// Of the new schema.
    pub validator: &'a Validator<'s>,
}

pub(crate) enum Finding {
    Cleared(Route),
    Break(Break),
    Undecided(Undecided),
}

impl Trial<'_, '_> {
    pub fn run(&self, sites: &[Site]) -> Finding {
        let is_ignored = |kind| self.options.ignored.contains(&kind);
        let mut finding = Finding::Cleared(Route::Structure);
        if is_ignored(sites[0].change.kind) {
            return finding;
        }
        let mut locator = Locator::new(self.versions.old, &self.survey.graph);
        let rereadings = &self.survey.rereadings;
        let leads = match &sites[0].evidence {
            Evidence::Constraint(doubt) => {
                identity::constraint_leads(&mut locator, doubt, rereadings)
            }
            Evidence::UniqueIds => identity::id_leads(&mut locator, rereadings, false),
            Evidence::Idrefs => identity::id_leads(&mut locator, rereadings, true),
            _ => attempts::leads(&mut locator, sites, !self.options.assumptions.is_empty()),
        };
        let leads: Vec<&Lead> =
            leads.iter().filter(|l| !(l.needs_xsi_type && is_ignored(Kind::XsiType))).collect();
        for (position, lead) in leads.iter().enumerate() {
            finding = match (finding, self.follow(lead, sites, &locator)) {
                (before, Finding::Break(mut found)) => {
                    let has_rivals = leads[position + 1..]
                        .iter()
                        .any(|later| later.needs_xsi_type == lead.needs_xsi_type);
                    found.minimal &= !has_rivals && matches!(before, Finding::Cleared(_));
                    return Finding::Break(found);
                }
                (Finding::Cleared(one), Finding::Cleared(other)) => {
                    Finding::Cleared(one.max(other))
                }
                (open @ Finding::Undecided(_), _) | (_, open) => open,
            };
        }
        finding
    }

    fn follow(&self, lead: &Lead, sites: &[Site], locator: &Locator) -> Finding {
        let change = |site: usize| {
            let change = sites[site].change.clone();
            if lead.needs_xsi_type { Change { kind: Kind::XsiType, ..change } } else { change }
        };
        let mut reason =
            "no document that shows it was found, and no proof that there is none".to_owned();
        let mut least = 0;
        for attempt in &lead.attempts {
            let answer = self.solver.answer(&self.question(attempt, locator));
            let witness = match answer.verdict {
                Verdict::No(_) if attempt.is_exhaustive => return Finding::Cleared(answer.route),
                Verdict::No(_) => continue,
                Verdict::Unknown(why) => {
                    reason = why.to_string();
                    continue;
                }
                Verdict::Yes(witness) => witness,
            };
            if let Evidence::Beyond(why) = sites[0].evidence {
                reason = why.to_owned();
                break;
            }
            least =
                least.max(witness.elements * u64::from(attempt.is_exhaustive && witness.minimal));
            let automaton = self.solver.reading(witness.reading);
            let evaluator = Evaluator::new(automaton, &locator.tests, &witness.tree);
            let finished = attempt.drafts.iter().filter_map(|draft| {
                Some((draft.site, self.finish(draft, &witness, &evaluator, &locator.tests)?))
            });
            for (site, xml) in finished.take(MAX_DRAFTS) {
                if let Some((mapped, rejection)) = self.rejection(&xml) {
                    return Finding::Break(Break {
                        change: change(site),
                        mapped_xml: (mapped != xml).then_some(mapped),
                        xml,
                        elements: witness.elements,
                        minimal: witness.elements <= least,
                        rejection,
                        route: answer.route,
                    });
                }
            }
        }
        Finding::Undecided(Undecided { change: change(0), reason })
    }

    fn question(&self, attempt: &Attempt, locator: &Locator) -> Question {
        let goal = [&attempt.goal].into_iter().chain(&locator.definitions).cloned().collect();
        let goal = Goal::Satisfies(locator.tests.clone(), Formula::All(goal));
        let assumptions = self.options.assumptions.clone();
        Question { assumptions, ..Question::new(self.options.roots.clone(), goal) }
    }

    /// The witness with the draft's edits, if the draft applies to it.
    fn finish(
        &self,
        draft: &Draft,
        witness: &Witness,
        evaluator: &Evaluator,
        tests: &Tests,
    ) -> Option<String> {
        let focus = evaluator.select(draft.focus).next()?;
        let mut respellings = Vec::new();
        for edit in &draft.edits {
            match edit {
                Edit::Put(slot, spelling) => {
                    let attribute =
                        if let Slot::Attribute(name) = slot { Some(*name) } else { None };
                    respellings.push(Respelling {
                        element: focus,
                        attribute,
                        spelling: spelling.clone(),
                    });
                }
                Edit::Respell(holders, spelling) => {
                    for node in evaluator.select(*holders).map(|id| &witness.tree.nodes[id]) {
                        let kind = self.solver.reading(witness.reading)[node.label.shape].kind;
                        let attribute = (kind == NodeKind::Attribute).then_some(node.label.name);
                        respellings.push(Respelling {
                            element: node.parent?,
                            attribute,
                            spelling: spelling.clone(),
                        });
                    }
                }
            }
        }
        if respellings.is_empty() {
            return Some(witness.xml.clone());
        }
        Some(self.solver.respell(witness, tests, &respellings))
    }

    /// If the old schema accepts the document and the new one does not: the document as the new
    /// one got it, and its first fault there.
    fn rejection(&self, xml: &str) -> Option<(String, String)> {
        let assumptions: Vec<_> =
            self.options.assumptions.iter().map(|assumption| &**assumption).collect();
        let options = keylint_validate::Options { assumptions: &assumptions, ..Default::default() };
        self.solver
            .validator()
            .validate_text(xml, &options)
            .ok()
            .filter(|report| report.is_valid())?;
        let mapped = self.versions.naming.document(xml);
        let report = self.validator.validate_text(&mapped, &Default::default()).ok()?;
        let fault =
            report.faults.into_iter().next().filter(|fault| fault.kind != FaultKind::Malformed)?;
        Some((mapped, fault.message))
    }
}
