//! Settles one suspect with the solver and the validator.

use keylint_datatypes::WhiteSpace;
use keylint_logic::{Constraint, Evaluator, Formula, NodeId, NodeKind, Tests, Trait, Tree};
use keylint_solve::{Answer, Goal, Question, Referee, Respelling, Route, Solver, Verdict, Witness};
use keylint_validate::{ConstraintRef, Fault, FaultKind, Validator};

use crate::attempts::{self, Attempt, Draft, Edit, Lead};
use crate::locate::Locator;
use crate::placement::Placement;
use crate::suspect::{Evidence, Site, Slot, Survey};
use crate::{Break, Change, Kind, Options, Undecided, Versions, identity};

/// Of the drafts that apply to one document, no more than this many are tried.
const MAX_DRAFTS: usize = 12;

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
        let mut least = 0;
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
            let automaton = self.solver.reading(witness.reading);
            let evaluator = Evaluator::new(automaton, &locator.tests, &witness.tree);
            let placement = Placement { graph: &self.survey.graph, automaton, tree: &witness.tree };
            let mut placed = attempt
                .drafts
                .iter()
                .filter_map(|draft| {
                    let site = &sites[draft.site];
                    Some((
                        draft,
                        evaluator.select(draft.focus).find(|&at| shows(&placement, at, site))?,
                    ))
                })
                .peekable();
            locator.was_misled |= placed.peek().is_none();
            let finished = placed.filter_map(|(draft, focus)| {
                let xml = self.finish(draft, focus, &witness, &evaluator, &locator.tests)?;
                Some((draft.site, focus, xml))
            });
            for (site, focus, xml) in finished.take(MAX_DRAFTS) {
                let position = elements_before(&witness.tree, focus);
                if let Some((mapped, rejection)) =
                    self.rejection(&xml, position, &sites[site].change)
                {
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

    /// The witness with the draft's edits.
    fn finish(
        &self,
        draft: &Draft,
        focus: NodeId,
        witness: &Witness,
        evaluator: &Evaluator,
        tests: &Tests,
    ) -> Option<String> {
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
    /// one got it, and the fault there that best tells of the change, which is at or after the
    /// element with this position.
    fn rejection(&self, xml: &str, position: usize, change: &Change) -> Option<(String, String)> {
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
        let starts =
            mapped.match_indices('<').filter(|(at, _)| !mapped[at + 1..].starts_with(['/', '!']));
        let start = starts.map(|(at, _)| at as u64).nth(position).unwrap_or(0);
        let is_unrelated = |fault: &Fault| match fault.kind {
            FaultKind::Identity(ConstraintRef::Declared(id), _) => {
                change.constraint != Some(self.versions.new[id].name.local)
            }
            _ => change.constraint.is_some() || fault.place.start.offset < start,
        };
        let fault = report.faults.into_iter().min_by_key(is_unrelated)?;
        (fault.kind != FaultKind::Malformed).then_some((mapped, fault.message))
    }
}

/// Whether the site's change bears on the node in focus.
fn shows(placement: &Placement, focus: NodeId, site: &Site) -> bool {
    match &site.evidence {
        Evidence::Root(_) => true,
        Evidence::Constraint(doubt) => (0..placement.tree.nodes.len())
            .any(|node| doubt.own.scopes.iter().any(|&scope| placement.has(node, scope))),
        _ => placement.has(focus, site.pair),
    }
}

/// How many elements start before this node, in the order of the document.
fn elements_before(tree: &Tree, node: NodeId) -> usize {
    let (mut count, mut pending) = (0, vec![0]);
    while let Some(next) = pending.pop().filter(|&next| next != node) {
        count += tree.nodes[next].label.cost.elements as usize;
        pending.extend(tree.nodes[next].children.iter().rev());
    }
    count
}
