//! The documents to ask for, so as to show a suspect or clear it.

use keylint_datatypes::{
    Facet, FacetKind, Inclusion, Literal, NoNamespaces, Primitive, SimpleType, ValueSpace,
};
use keylint_logic::{Formula, NodeKind, TestId, Trait, lower_assertion};
use keylint_schema::TypeId;
use keylint_solve::Spelling;
use keylint_source::{Name, XSD_NAMESPACE};

use crate::content::Coverage;
use crate::graph::Pair;
use crate::locate::{Locator, Typing, xsi};
use crate::suspect::{Evidence, Rejected, Site, Slot};

/// No more values than this are listed to compare their literals.
const MAX_LISTED_VALUES: u128 = 500;

/// One way in which a suspect could show. It is cleared by a no to any exhaustive attempt.
pub(crate) struct Lead {
    pub attempts: Vec<Attempt>,
    /// It shows only in documents that name a type in `xsi:type`.
    pub needs_xsi_type: bool,
    /// A document that meets a goal has the change's fault, even if another fault hides it.
    pub is_certain: bool,
}

pub(crate) struct Attempt {
    pub goal: Formula,
    /// Every document that shows the lead meets the goal, but for how its values are spelled.
    pub is_exhaustive: bool,
    /// The ways to finish the document found, to be tried in turn.
    pub drafts: Vec<Draft>,
}

pub(crate) struct Draft {
    /// The position of the site among the suspect's.
    pub site: usize,
    /// The draft applies to documents in which a node passes this.
    pub focus: TestId,
    pub edits: Vec<Edit>,
}

#[derive(Clone)]
pub(crate) enum Edit {
    /// A slot of the first element in focus.
    Put(Slot, Spelling),
    /// Every attribute and text that passes the test.
    Respell(TestId, Spelling),
}

pub(crate) fn spelled(text: &str) -> Spelling {
    Spelling::Literal(Literal::plain(text))
}

/// How much a goal says about a rejected literal's value.
#[derive(Clone, Copy, PartialEq)]
enum Precision {
    AnyValue,
    LostValues,
    ThatValue,
}

pub(crate) fn leads(locator: &mut Locator, sites: &[Site], has_assumptions: bool) -> Vec<Lead> {
    let has_literal = sites.iter().any(|site| matches!(site.evidence, Evidence::Literal(_)));
    let precisions = [Precision::AnyValue, Precision::LostValues, Precision::ThatValue];
    let lead = |typing| {
        let precisions =
            precisions.iter().take(if has_literal && typing != Typing::Simple { 3 } else { 1 });
        let attempts = precisions
            .map(|&precision| attempt(locator, sites, typing, precision, has_assumptions));
        let attempts: Vec<Attempt> = attempts.collect();
        (!attempts[0].drafts.is_empty()).then_some(Lead {
            attempts,
            needs_xsi_type: typing != Typing::Intended,
            is_certain: true,
        })
    };
    [Typing::Intended, Typing::Anywhere, Typing::Simple].into_iter().filter_map(lead).collect()
}

fn attempt(
    locator: &mut Locator,
    sites: &[Site],
    typing: Typing,
    precision: Precision,
    has_assumptions: bool,
) -> Attempt {
    let (mut drafts, mut is_exhaustive) = (Vec::new(), precision != Precision::ThatValue);
    for (position, site) in sites.iter().enumerate() {
        let owners = locator.typed(site.pair, typing);
        if owners == TestId::FALSE {
            continue;
        }
        let (focus, mut finishes) = match &site.evidence {
            Evidence::Literal(rejected) => {
                is_exhaustive &= precision == Precision::AnyValue || value_decides(rejected);
                literal(locator, owners, rejected, precision)
            }
            evidence => shape(locator, owners, evidence),
        };
        if let Evidence::Row { coverage, .. } = site.evidence {
            is_exhaustive &=
                coverage == Coverage::All || coverage == Coverage::Typical && !has_assumptions;
        }
        if let (Typing::Simple, Pair::Types([chosen, _], _)) =
            (typing, locator.graph.nodes[site.pair].pair)
        {
            let retyping = retyped(locator, chosen);
            finishes
                .iter_mut()
                .for_each(|edits| edits.splice(..0, retyping.clone()).for_each(drop));
        }
        drafts.extend(finishes.into_iter().map(|edits| Draft { site: position, focus, edits }));
    }
    let focus = locator.tests.any(drafts.iter().map(|draft| draft.focus));
    let goal = match &sites[0].evidence {
        Evidence::Fails { expression: Some(assertion), .. } => {
            let lowered = lower_assertion(locator.old, &mut locator.tests, focus, assertion);
            let somewhere = Formula::somewhere(&mut locator.tests, focus);
            Formula::All(vec![somewhere, lowered.formula.negated(), lowered.definitions])
        }
        _ => Formula::Holds(keylint_logic::Constraint::anywhere(&mut locator.tests, focus)),
    };
    Attempt { goal, is_exhaustive, drafts }
}

/// The elements at `owners` that show the evidence, and the ways to finish them.
fn shape(locator: &mut Locator, owners: TestId, evidence: &Evidence) -> (TestId, Vec<Vec<Edit>>) {
    let focus = match evidence {
        Evidence::Root(root) => {
            let parts = [locator.tests.declared_by(*root), locator.tests.parent(owners)];
            locator.tests.all(parts)
        }
        Evidence::NotNil => not_nil(locator, owners),
        Evidence::Nil { only_true: true } => locator.marked(owners, Trait::Nil),
        Evidence::Nil { .. } => locator.having(owners, Slot::Attribute(xsi("nil")), TestId::TRUE),
        Evidence::Row { number, .. } => locator.marked(owners, Trait::Row(*number)),
        Evidence::Attribute(name) => locator.having(owners, Slot::Attribute(*name), TestId::TRUE),
        Evidence::NoAttribute(name, default) => {
            let slot = Slot::Attribute(*name);
            return (
                unwritten(locator, owners, slot, default.as_ref()),
                vec![vec![Edit::Put(slot, Spelling::Absent)]],
            );
        }
        Evidence::XsiType(chosen) if locator.old.simple_type(*chosen).is_some() => {
            let retyping = retyped(locator, *chosen);
            return (locator.retypable(owners), vec![retyping[..1].to_vec(), retyping]);
        }
        Evidence::XsiType(chosen) => locator.marked(owners, Trait::XsiType(*chosen)),
        Evidence::Unchecked => {
            let put = |name, text| Edit::Put(Slot::Attribute(name), spelled(text));
            let text = Edit::Put(Slot::Text, spelled("?"));
            let int = Edit::Put(
                Slot::Attribute(xsi("type")),
                Spelling::Name(Name::new(XSD_NAMESPACE, "int")),
            );
            let stray = put(Name::new("", "stray"), "a");
            let finishes = [
                vec![],
                vec![text.clone()],
                vec![stray],
                vec![put(xsi("nil"), "true")],
                vec![int, text],
            ];
            return (owners, finishes.into());
        }
        _ => owners,
    };
    (focus, vec![Vec::new()])
}

/// The elements at `owners` on which the slot can be left out without a change to their values.
pub(crate) fn unwritten(
    locator: &mut Locator,
    owners: TestId,
    slot: Slot,
    default: Option<&keylint_datatypes::Value>,
) -> TestId {
    let empty = keylint_datatypes::Value::string("");
    match default.or((slot == Slot::Text).then_some(&empty)) {
        Some(value) => {
            let value = locator.tests.value_in(ValueSpace::of([value.clone()]));
            locator.having(owners, slot, value)
        }
        None => {
            let attribute = locator.slot(slot);
            locator.lacking(owners, attribute)
        }
    }
}

fn not_nil(locator: &mut Locator, owners: TestId) -> TestId {
    let nil = locator.tests.has(Trait::Nil);
    locator.lacking(owners, nil)
}

/// Gives an element a simple type, and then a text of that type.
fn retyped(locator: &Locator, chosen: TypeId) -> Vec<Edit> {
    let name = Spelling::Name(locator.old[chosen].name.unwrap_or_default());
    let sample = locator.old.datatype(chosen).and_then(SimpleType::sample).unwrap_or_default();
    vec![Edit::Put(Slot::Attribute(xsi("type")), name), Edit::Put(Slot::Text, spelled(sample))]
}

fn literal(
    locator: &mut Locator,
    owners: TestId,
    rejected: &Rejected,
    precision: Precision,
) -> (TestId, Vec<Vec<Edit>>) {
    let Rejected { slot, literal, types: [before, after], is_childless, .. } = rejected;
    let respelled = vec![Edit::Put(*slot, Spelling::Literal(literal.clone()))];
    let that = ValueSpace::of(before.parse(&literal.text, &literal.namespaces).ok());
    let values = match precision {
        Precision::AnyValue if *slot == Slot::Text => {
            let element = locator.tests.kind(NodeKind::Element);
            let owners = if *is_childless { locator.lacking(owners, element) } else { owners };
            return (not_nil(locator, owners), vec![respelled]);
        }
        Precision::AnyValue => {
            return (locator.having(owners, *slot, TestId::TRUE), vec![respelled]);
        }
        Precision::LostValues => before.space().difference(after.space()).union(&that),
        Precision::ThatValue => that,
    };
    let value = locator.tests.value_in(values);
    (locator.having(owners, *slot, value), vec![Vec::new(), respelled])
}

/// Whether the new type accepts every old literal of the values that both types have.
fn value_decides(Rejected { types: [before, after], literal, has_value, .. }: &Rejected) -> bool {
    if !has_value || before.check(&literal.text, &literal.namespaces).is_err() {
        return false;
    }
    let is_text = |datatype: &SimpleType| datatype.primitive() == Some(Primitive::String);
    if is_text(before) && is_text(after) && before.white_space() == after.white_space() {
        return true;
    }
    let kept = before.space().intersect(after.space());
    if kept.size().exact().is_none_or(|size| size > MAX_LISTED_VALUES) {
        return false;
    }
    let literals: Option<Vec<String>> =
        kept.values().map(|value| before.literal_for(&value)).collect();
    literals.is_some_and(|literals| {
        let listed = |value| Facet {
            kind: FacetKind::Enumeration,
            value,
            fixed: false,
            namespaces: &NoNamespaces,
        };
        let facets: Vec<Facet> = literals.iter().map(|literal| listed(literal.as_str())).collect();
        facets.is_empty()
            || SimpleType::restrict(before, &facets).0.included_in(after) == Inclusion::Included
    })
}
