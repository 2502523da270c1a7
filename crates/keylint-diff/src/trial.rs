//! Settles one suspect with the solver and the validator.

use keylint_datatypes::WhiteSpace;
use keylint_logic::{Constraint, Evaluator, Formula, NodeKind, Tests, Trait};
use keylint_solve::{Answer, Goal, Question, Referee, Route, Solver, Verdict, Witness};
use keylint_validate::{Fault, FaultKind, Validator};

use crate::attempts::{self, Attempt, Lead};
use crate::exhibit::Exhibit;
use crate::locate::Locator;
use crate::suspect::{Evidence, Site, Survey};
use crate::{Break, Change, Kind, Options, Undecided, Versions, identity};

/// How many ancestors tell an element's pair, in each try. Tests of all of them are exact, but can
/// be as large as the schema.
const HEIGHTS: [Option<usize>; 3] = [Some(1), Some(3), None];

/// The sites that one question asks about. Its cost grows faster than their number.
const SITES_AT_ONCE: usize = 6;

/// With a break in hand, no more sites than this are searched for a smaller document.
const SITES_FOR_LEAST: usize = 60;

/// An assertion that always holds, unprovably, takes up all the effort that its search is given.
const ASSERTION_PARTS: u64 = 4;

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

impl Finding {
    /// The finding of a suspect that can show in either of two ways.
    fn and(self, other: Finding) -> Finding {
        match (self, other) {
            (Finding::Cleared(one), Finding::Cleared(other)) => Finding::Cleared(one.max(other)),
            (Finding::Cleared(_), only) | (only, Finding::Cleared(_)) => only,
            (Finding::Break(one), Finding::Break(other)) => {
                let rank = |found: &Break| (found.change.kind == Kind::XsiType, found.elements);
                let is_alike = one.change.kind == other.change.kind;
                let (best, rest) =
                    if rank(&other) < rank(&one) { (other, one) } else { (one, other) };
                Finding::Break(Break {
                    minimal: best.minimal && (rest.minimal || !is_alike),
                    ..best
                })
            }
            (Finding::Break(found), Finding::Undecided(_))
            | (Finding::Undecided(_), Finding::Break(found)) => {
                Finding::Break(Break { minimal: false, ..found })
            }
            (open, _) => open,
        }
    }
}

impl Trial<'_, '_> {
    pub fn run(&self, sites: &[Site]) -> Finding {
        let mut finding = Finding::Cleared(Route::Structure);
        if self.options.ignored.contains(&sites[0].change.kind) {
            return finding;
        }
        for (batch, sites) in sites.chunks(SITES_AT_ONCE).enumerate() {
            match &mut finding {
                Finding::Break(found) if batch * SITES_AT_ONCE >= SITES_FOR_LEAST => {
                    found.minimal = false;
                    break;
                }
                _ => finding = finding.and(self.sharpen(sites)),
            }
        }
        finding
    }

    /// Tries ever more exact tests for the sites.
    fn sharpen(&self, sites: &[Site]) -> Finding {
        match self.climb(sites, true) {
            (Finding::Undecided(_), true) => self.climb(sites, false).0,
            (finding, _) => finding,
        }
    }

    /// Looks at ever more ancestors. Also tells whether the last test was misled.
    fn climb(&self, sites: &[Site], trusts_declarations: bool) -> (Finding, bool) {
        let (mut finding, mut was_misled) = (Finding::Cleared(Route::Structure), false);
        for height in HEIGHTS {
            let mut locator =
                Locator::new(self.versions.old, &self.survey.graph, height, trusts_declarations);
            finding = self.pursue(sites, &mut locator);
            was_misled = locator.was_misled;
            // Too many scopes of a key could hide a dangling reference.
            let may_hide = matches!(&sites[0].evidence, Evidence::Constraint(doubt) if doubt.has_key_elsewhere());
            let is_settled = match finding {
                Finding::Break(_) => true,
                Finding::Cleared(_) => !may_hide && !matches!(sites[0].evidence, Evidence::Idrefs),
                Finding::Undecided(_) => false,
            };
            if is_settled || !locator.is_rough {
                break;
            }
        }
        (finding, was_misled)
    }

    fn pursue(&self, sites: &[Site], locator: &mut Locator) -> Finding {
        let is_ignored = |kind| self.options.ignored.contains(&kind);
        let mut finding = Finding::Cleared(Route::Structure);
        let rereadings = &self.survey.rereadings;
        let leads = match &sites[0].evidence {
            Evidence::Constraint(doubt) => identity::constraint_leads(locator, doubt, rereadings),
            Evidence::UniqueIds => identity::id_leads(locator, rereadings, false),
            Evidence::Idrefs => identity::id_leads(locator, rereadings, true),
            _ => attempts::leads(locator, sites, !self.options.assumptions.is_empty()),
        };
        let leads: Vec<&Lead> =
            leads.iter().filter(|l| !(l.needs_xsi_type && is_ignored(Kind::XsiType))).collect();
        for lead in leads {
            if !(lead.needs_xsi_type && matches!(finding, Finding::Break(_))) {
                finding = finding.and(self.follow(lead, sites, locator));
            }
        }
        finding
    }

    fn follow(&self, lead: &Lead, sites: &[Site], locator: &mut Locator) -> Finding {
        let change = |site: usize| {
            let change = sites[site].change.clone();
            if lead.needs_xsi_type { Change { kind: Kind::XsiType, ..change } } else { change }
        };
        let mut reason =
            "no document that shows it was found, and no proof that there is none".to_owned();
        let (mut least, mut masked) = (0, None);
        for attempt in &lead.attempts {
            let answer = self.answer(attempt, &sites[0].evidence, locator);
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
            let exhibit = self.exhibit(&witness, &attempt.drafts, sites, &locator.tests);
            locator.was_misled |= exhibit.is_err();
            let Ok(Some(Exhibit { site, xml, mapped, rejection, is_masked })) = exhibit else {
                continue;
            };
            let found = Finding::Break(Break {
                change: change(site),
                mapped_xml: (mapped != xml).then_some(mapped),
                xml,
                elements: witness.elements,
                minimal: witness.elements <= least,
                rejection,
                route: answer.route,
            });
            if !is_masked {
                return found;
            }
            masked = masked.or(lead.is_certain.then_some(found));
        }
        masked.unwrap_or_else(|| Finding::Undecided(Undecided { change: change(0), reason }))
    }

    fn answer(&self, attempt: &Attempt, evidence: &Evidence, locator: &Locator) -> Answer {
        let question = self.question(&attempt.goal, &locator.tests, locator);
        if matches!(evidence, Evidence::Constraint(_)) {
            return self.undisputed(self.solver.answer(&question), attempt, locator);
        }
        let is_as_found = attempt.drafts.iter().all(|draft| draft.edits.is_empty());
        let (Evidence::Fails { text, expression }, true) = (evidence, is_as_found) else {
            return self.solver.answer(&question);
        };
        let text = WhiteSpace::Collapse.normalize(text);
        // The goal may say less than the assertion does, so the new schema judges the documents.
        let accepts = |xml: &str| {
            let mapped = self.versions.naming.document(xml);
            let report = self.validator.validate_text(&mapped, &Default::default());
            let fails = |fault: &Fault| {
                fault.kind == FaultKind::Assertion && fault.message.contains(&*text)
            };
            report.is_ok_and(|report| report.faults.iter().any(fails))
        };
        let referee = Referee { accepts: &accepts, expression: expression.as_deref() };
        self.solver
            .answer_with(&Question { effort_parts: ASSERTION_PARTS, ..question }, Some(referee))
    }

    /// Other validators see no value in an attribute of an undeclared element, so a document that
    /// does without one is better, even if it is larger.
    fn undisputed(&self, answer: Answer, attempt: &Attempt, locator: &Locator) -> Answer {
        let Verdict::Yes(first) = &answer.verdict else { return answer };
        let mut tests = locator.tests.clone();
        let undeclared = tests.has(Trait::Undeclared);
        let parts = [tests.kind(NodeKind::Attribute), undeclared, tests.parent(undeclared)];
        let disputed = tests.all(parts);
        let automaton = self.solver.reading(first.reading);
        if Evaluator::new(automaton, &tests, &first.tree).select(disputed).next().is_none() {
            return answer;
        }
        let without = Formula::Holds(Constraint::Everywhere(tests.not(disputed)));
        let goal = Formula::All(vec![attempt.goal.clone(), without]);
        match self.solver.answer(&self.question(&goal, &tests, locator)) {
            Answer { verdict: Verdict::Yes(found), route } => {
                let minimal = first.minimal && found.elements <= first.elements;
                Answer { verdict: Verdict::Yes(Witness { minimal, ..found }), route }
            }
            _ => answer,
        }
    }

    fn question(&self, goal: &Formula, tests: &Tests, locator: &Locator) -> Question {
        let goal = [goal].into_iter().chain(&locator.definitions).cloned().collect();
        let goal = Goal::Satisfies(tests.clone(), Formula::All(goal));
        let assumptions = self.options.assumptions.clone();
        Question { assumptions, ..Question::new(self.options.roots.clone(), goal) }
    }
}
