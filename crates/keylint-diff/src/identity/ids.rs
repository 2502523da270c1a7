//! Values that became or ceased to be IDs and IDREFs (`cvc-id`).
//!
//! Where a node's new name is its old value, the solver is asked for a duplicate or a dangling
//! reference outright. Any other new ID or IDREF is a case of its own, which only its absence rules
//! out.

use keylint_datatypes::{Literal, Role, ValueSpace};
use keylint_logic::{Constraint, Formula, Identity, PredicateId, Step, Tag};
use keylint_solve::Spelling;

use super::goals::hidden;
use crate::change::{Change, Kind};
use crate::goals::{Case, Edit, Query, spelled, unwritten};
use crate::graph::DOCUMENT;
use crate::locate::Locator;
use crate::obligation::{Evidence, Obligation, RoleChange, Shift, Survey};

/// How many of the literals that show a change are tried.
const TRIED_LITERALS: usize = 3;

pub(super) fn obligations(survey: &Survey) -> Vec<Obligation> {
    let mut changes = survey.role_changes.iter();
    let duplicates = changes.clone().find(|change| change.role == Role::Id && change.is_gain());
    let dangling = changes.find(|change| change.is_gain() == (change.role == Role::IdRef));
    let hidden = survey.tree_changes.iter().find(|change| change.hides_element());
    let causes = [
        (Evidence::UniqueIds, duplicates.map(|c| c.spans), "values that could repeat are now IDs"),
        (
            Evidence::Idrefs,
            dangling.map(|change| change.spans).or(hidden.map(|change| change.spans)),
            "an IDREF can now lack its ID in a document that was valid",
        ),
    ];
    let obligation = |(evidence, spans, message): (_, Option<_>, &str)| {
        let change = Change::new(Kind::Identity, spans?, message.into());
        Some(Obligation { pair: DOCUMENT, evidence, change })
    };
    causes.into_iter().filter_map(obligation).collect()
}

pub(crate) fn duplicate_id_cases(locator: &mut Locator, survey: &Survey) -> Vec<Case> {
    let ids = Holders::new(locator, survey, Role::Id);
    let all = ids.at_most(locator, locator.is_exact());
    let mut cases = Vec::new();
    if ids.gained != PredicateId::FALSE {
        let identity = Identity::over_document(&mut locator.predicates, all, None);
        cases.push(case(vec![Query::plain(Formula::Holds(Constraint::Violated(identity)), true)]));
    }
    let Some(others) = OtherGains::new(locator, survey, Role::Id) else { return cases };
    let mut twice = |nodes| {
        let two =
            locator.predicates.reaches(2, &[vec![Step::descendant(nodes)]], PredicateId::TRUE);
        Formula::at_document(&mut locator.predicates, two)
    };
    let both_new = twice(others.sources);
    let any = locator.predicates.any([others.sources, all]);
    let two = locator.predicates.reaches(2, &[vec![Step::descendant(any)]], PredicateId::TRUE);
    let one = Formula::somewhere(&mut locator.predicates, others.sources);
    let with_other =
        Formula::All(vec![one.clone(), Formula::at_document(&mut locator.predicates, two)]);
    let alike = locator.predicates.any([others.written, all]);
    let mut queries = vec![
        Query::new(both_new, false, others.finishes(others.written, 1)),
        Query::new(with_other, !others.may_be_several, others.finishes(alike, 1)),
    ];
    queries.extend(
        others.may_be_several.then(|| Query::new(one, true, others.finishes(others.written, 2))),
    );
    cases.push(case(queries));
    cases
}

pub(crate) fn dangling_idref_cases(locator: &mut Locator, survey: &Survey) -> Vec<Case> {
    let [ids, references] = [Role::Id, Role::IdRef].map(|role| Holders::new(locator, survey, role));
    let losses =
        survey.role_changes.iter().filter(|c| c.role == Role::Id && c.shift == Shift::Lost);
    let examples = losses.flat_map(|change| &change.examples).take(TRIED_LITERALS);
    let is_exact = locator.is_exact();
    let mut query = |taken_as_exact: bool| {
        let sure = ids.at_least(locator, taken_as_exact);
        let references = references.at_most(locator, taken_as_exact);
        let key = Identity::over_document(&mut locator.predicates, sure, None);
        let identity = Identity::over_document(&mut locator.predicates, references, Some(key));
        // Where only some literals lose the role, the ID and its references must be such a one.
        let linked = locator.predicates.any([ids.lost, references]);
        let mut finishes = vec![Vec::new(), vec![Edit::Respell(ids.lost, Spelling::Absent)]];
        finishes.extend(
            examples.clone().map(|example| vec![Edit::Respell(linked, spelled(&example.text))]),
        );
        Query::new(
            Formula::Holds(Constraint::Violated(identity)),
            taken_as_exact == is_exact,
            finishes,
        )
    };
    let mut queries = vec![query(is_exact)];
    queries.extend((!is_exact).then(|| query(true)));
    let mut cases = vec![case(queries)];
    if let Some(others) = OtherGains::new(locator, survey, Role::IdRef) {
        let goal = Formula::somewhere(&mut locator.predicates, others.sources);
        cases.push(case(vec![Query::new(goal, true, others.finishes(others.written, 1))]));
    }
    cases
}

fn case(queries: Vec<Query>) -> Case {
    Case { queries, needs_xsi_type: false, is_certain: false }
}

impl RoleChange {
    fn is_gain(&self) -> bool {
        match self.shift {
            Shift::GainedAsIs | Shift::Gained { .. } | Shift::GainedByDefault(_) => true,
            Shift::LostWholly | Shift::Lost | Shift::LostDefault(_) => false,
        }
    }
}

/// The nodes whose old value has a role under the new schema. Each test may pass on too many.
struct Holders {
    had: PredicateId,
    gained: PredicateId,
    /// Those that may have lost it, and those that surely have.
    lost: PredicateId,
    wholly_lost: PredicateId,
    hidden: PredicateId,
}

impl Holders {
    fn new(locator: &mut Locator, survey: &Survey, role: Role) -> Holders {
        let [mut gained, mut lost, mut wholly_lost] = [const { Vec::new() }; 3];
        for RoleChange { pair, slot, shift, .. } in
            survey.role_changes.iter().filter(|c| c.role == role)
        {
            if matches!(shift, Shift::Gained { .. } | Shift::GainedByDefault(_)) {
                continue;
            }
            let holders = locator.holders(*pair, *slot);
            match shift {
                Shift::GainedAsIs => gained.push(holders),
                Shift::LostDefault(value) => {
                    let parts =
                        [holders, locator.predicates.value_in(ValueSpace::of([value.clone()]))];
                    // The items of a list are not tied to its value.
                    lost.push(if value.as_str().is_some() {
                        locator.predicates.all(parts)
                    } else {
                        holders
                    });
                }
                _ => lost.push(holders),
            }
            wholly_lost.extend((*shift == Shift::LostWholly).then_some(holders));
        }
        let hidden = hidden(locator, survey.tree_changes.iter().filter(|c| c.hides_element()));
        let had = locator.predicates.has(if role == Role::Id { Tag::Id } else { Tag::Idref });
        let [gained, lost, wholly_lost] =
            [gained, lost, wholly_lost].map(|all| locator.predicates.any(all));
        Holders { had, gained, lost, wholly_lost, hidden }
    }

    /// Passes on every node that has the role, if the predicates are as exact as they are taken to be.
    fn at_most(&self, locator: &mut Locator, is_exact: bool) -> PredicateId {
        let surely = |test| if is_exact { test } else { PredicateId::FALSE };
        let (lost, hidden) = (surely(self.wholly_lost), surely(self.hidden));
        self.combined(locator, self.gained, lost, hidden)
    }

    /// Likewise, passes only on nodes that have the role.
    fn at_least(&self, locator: &mut Locator, is_exact: bool) -> PredicateId {
        let parts = [
            if is_exact { self.gained } else { PredicateId::FALSE },
            locator.predicates.not(self.lost),
        ];
        let gained = locator.predicates.all(parts);
        self.combined(locator, gained, self.lost, self.hidden)
    }

    fn combined(
        &self,
        locator: &mut Locator,
        gained: PredicateId,
        lost: PredicateId,
        hidden: PredicateId,
    ) -> PredicateId {
        let predicates = &mut locator.predicates;
        // The items of a list are its children.
        let gone = [lost, predicates.parent(lost)];
        let gone = predicates.any(gone);
        let kept = [self.had, predicates.not(gone)];
        let holders = [predicates.all(kept), gained];
        let parts = [predicates.any(holders), predicates.not(hidden)];
        predicates.all(parts)
    }
}

/// The nodes that may have gained a role with a name that is not their old value.
struct OtherGains {
    /// Those attributes and texts, and the elements that take such a default.
    sources: PredicateId,
    written: PredicateId,
    /// The attributes and texts that take the default once they are erased.
    erasable: PredicateId,
    examples: Vec<Literal>,
    /// One source may give several names.
    may_be_several: bool,
}

impl OtherGains {
    fn new(locator: &mut Locator, survey: &Survey, role: Role) -> Option<OtherGains> {
        let [mut sources, mut written, mut erasable] = [const { Vec::new() }; 3];
        let (mut examples, mut may_be_several) = (Vec::new(), false);
        for change in survey.role_changes.iter().filter(|change| change.role == role) {
            let RoleChange { pair, slot, .. } = *change;
            match &change.shift {
                Shift::Gained { is_list } => {
                    let holders = locator.holders(pair, slot);
                    // Mixed text is no node of the automaton, so its element stands for it.
                    let (owners, node) = (locator.at(pair), locator.slot(slot));
                    let is_mixed = slot == crate::obligation::Slot::Text;
                    sources.extend(is_mixed.then(|| locator.lacking(owners, node)));
                    sources.push(holders);
                    written.push(holders);
                    may_be_several |= is_list;
                }
                Shift::GainedByDefault(value) => {
                    let owners = locator.at(pair);
                    sources.push(unwritten(locator, owners, slot, value.as_ref()));
                    let was = locator.predicates.value_in(ValueSpace::of(value.clone()));
                    let parts = [locator.holders(pair, slot), was];
                    may_be_several |= !erasable.is_empty()
                        || change
                            .examples
                            .iter()
                            .any(|default| default.text.trim().contains(char::is_whitespace));
                    erasable.push(locator.predicates.all(parts));
                }
                _ => continue,
            }
            examples.extend(change.examples.iter().take(TRIED_LITERALS - examples.len()).cloned());
        }
        let is_any = !sources.is_empty();
        let [sources, written, erasable] =
            [sources, written, erasable].map(|all| locator.predicates.any(all));
        is_any.then_some(OtherGains { sources, written, erasable, examples, may_be_several })
    }

    /// Each example is written `copies` times into each of the `nodes`.
    fn finishes(&self, nodes: PredicateId, copies: usize) -> Vec<Vec<Edit>> {
        let erase = Edit::Respell(self.erasable, Spelling::Absent);
        let respelled = |example: &Literal| {
            let text = vec![&*example.text; copies].join(" ");
            vec![Edit::Respell(nodes, spelled(&text)), erase.clone()]
        };
        [vec![erase.clone()]].into_iter().chain(self.examples.iter().map(respelled)).collect()
    }
}
