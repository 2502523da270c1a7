//! Values that became or ceased to be IDs and IDREFs.

use keylint_datatypes::{Role, SimpleType, Variety, WhiteSpace};
use keylint_logic::{Constraint, Formula, Identity, TestId, Trait};

use crate::attempts::{Attempt, Draft, Edit, Lead, unwritten};
use crate::graph::DOCUMENT;
use crate::locate::Locator;
use crate::suspect::{Evidence, Reread, Rereading, Site, Survey};
use crate::{Change, Kind};

pub(super) fn sites(survey: &Survey) -> Vec<Site> {
    let site = |evidence, message: &str, is_cause: &dyn Fn(&Rereading) -> bool| {
        let cause = survey.rereadings.iter().find(|rereading| is_cause(rereading))?;
        Some(Site {
            pair: DOCUMENT,
            evidence,
            change: Change::new(Kind::Identity, cause.spans, message.into()),
        })
    };
    let may_dangle = |found: &Rereading| {
        matches!(found.how, Reread::Skipped | Reread::Defaulted { is_idref: true, .. })
            || changes(found, Role::Id) == Some(false)
            || changes(found, Role::IdRef) == Some(true)
    };
    let duplicates = "values that could repeat are now IDs";
    let dangling = "an IDREF can now lack its ID in a document that was valid";
    let unique =
        site(Evidence::UniqueIds, duplicates, &|found| changes(found, Role::Id) == Some(true));
    unique.into_iter().chain(site(Evidence::Idrefs, dangling, &may_dangle)).collect()
}

/// Whether the node has the role now, if that has changed.
fn changes(rereading: &Rereading, role: Role) -> Option<bool> {
    let Reread::Typed([before, after], _) = &rereading.how else { return None };
    (before.holds(role) != after.holds(role)).then(|| after.holds(role))
}

pub(crate) fn leads(
    locator: &mut Locator,
    rereadings: &[Rereading],
    of_references: bool,
) -> Vec<Lead> {
    let ids = holders(locator, rereadings, Role::Id, Trait::Id);
    let mut identity = Identity::over_document(&mut locator.tests, ids, None);
    if of_references {
        let references = holders(locator, rereadings, Role::IdRef, Trait::Idref);
        identity = Identity::over_document(&mut locator.tests, references, Some(identity));
    }
    // Only then is the old value of a node the name that it now stands for.
    let is_name = |datatype: &SimpleType| {
        datatype.variety() == Variety::Atomic
            && (datatype.white_space() == WhiteSpace::Collapse || datatype.enumeration().is_some())
    };
    let is_exhaustive = rereadings.iter().all(|found| match &found.how {
        Reread::Typed(types, _)
            if [Role::Id, Role::IdRef].iter().any(|&role| changes(found, role) == Some(true)) =>
        {
            types.iter().all(is_name) && types[0].primitive() == types[1].primitive()
        }
        _ => true,
    });
    let draft = |edits| vec![Draft { site: 0, focus: TestId::TRUE, edits }];
    let goal = Formula::Holds(Constraint::Violated(identity));
    let mut attempts = vec![Attempt { goal, is_exhaustive, drafts: draft(Vec::new()) }];
    for found in rereadings.iter().filter(|_| of_references) {
        if let Reread::Defaulted { values: [before, Some(_)], is_idref: true } = &found.how {
            let (owners, holders) =
                (locator.at(found.pair), locator.holders(found.pair, found.slot));
            let left_out = unwritten(locator, owners, found.slot, before.as_ref());
            let drafts = draft(vec![Edit::Respell(holders, keylint_solve::Spelling::Absent)]);
            attempts.push(Attempt {
                goal: Formula::somewhere(&mut locator.tests, left_out),
                is_exhaustive: true,
                drafts,
            });
        }
    }
    attempts
        .into_iter()
        .map(|attempt| Lead { attempts: vec![attempt], needs_xsi_type: false, is_certain: true })
        .collect()
}

/// The nodes that have the role under the new schema.
fn holders(locator: &mut Locator, rereadings: &[Rereading], role: Role, had: Trait) -> TestId {
    let (mut gained, mut kept) = (Vec::new(), vec![locator.tests.has(had)]);
    for found in rereadings {
        let lost = match changes(found, role) {
            Some(true) => {
                gained.push(locator.holders(found.pair, found.slot));
                continue;
            }
            Some(false) => locator.holders(found.pair, found.slot),
            None if matches!(found.how, Reread::Skipped) => locator.at(found.pair),
            None => continue,
        };
        let gone = [lost, locator.tests.ancestor(lost)];
        let gone = locator.tests.any(gone);
        kept.push(locator.tests.not(gone));
    }
    gained.push(locator.tests.all(kept));
    locator.tests.any(gained)
}
