//! The documents to ask the solver for, so as to discharge an obligation or refute it.

use keylint_datatypes::{
    Facet, FacetKind, Inclusion, Literal, NoNamespaces, Primitive, SimpleType, Value, ValueSpace,
};
use keylint_logic::{Constraint, Formula, NodeKind, PredicateId, Tag, lower_assertion};
use keylint_schema::NameTest;
use keylint_solve::Spelling;
use keylint_source::{Name, XSD_NAMESPACE};

use crate::content::Coverage;
use crate::locate::{Locator, Typing, xsi};
use crate::obligation::{Evidence, Obligation, Rejected, Slot};

/// No more values than this are listed to compare their literals.
const MAX_LISTED_VALUES: u128 = 500;

/// The writer escapes `&`, so this stands for a reference to an entity until the text is written.
pub(crate) const REFERENCE_START: &str = "\u{E000}";

/// One way in which a candidate change could show. A no to any exhaustive query rules it out.
pub(crate) struct Case {
    pub queries: Vec<Query>,
    /// It shows only in documents that name a type in `xsi:type`.
    pub needs_xsi_type: bool,
    /// A document that meets a goal has the change's fault, even if another fault hides it.
    pub is_certain: bool,
}

#[derive(Clone)]
pub(crate) struct Query {
    pub goal: Formula,
    /// Every document that shows the case meets the goal, but for how its values are spelled.
    pub is_exhaustive: bool,
    /// The ways to finish the document found, to be tried in turn.
    pub drafts: Vec<Draft>,
}

#[derive(Clone)]
pub(crate) struct Draft {
    /// The position of the obligation among those that are asked about together.
    pub obligation: usize,
    /// The draft applies to documents in which a node passes this.
    pub focus: PredicateId,
    pub edits: Vec<Edit>,
}

#[derive(Clone)]
pub(crate) enum Edit {
    /// A slot of the first element in focus.
    Put(Slot, Spelling),
    /// Every attribute and text that passes the test.
    Respell(PredicateId, Spelling),
}

impl Query {
    /// For an obligation on whole documents. Each of the `finishes` is one draft.
    pub fn new(goal: Formula, is_exhaustive: bool, finishes: Vec<Vec<Edit>>) -> Query {
        let draft = |edits| Draft { obligation: 0, focus: PredicateId::TRUE, edits };
        Query { goal, is_exhaustive, drafts: finishes.into_iter().map(draft).collect() }
    }

    /// The document is to be judged as it is found.
    pub fn plain(goal: Formula, is_exhaustive: bool) -> Query {
        Query::new(goal, is_exhaustive, vec![Vec::new()])
    }
}

pub(crate) fn spelled(text: &str) -> Spelling {
    Spelling::Literal(Literal::plain(text))
}

/// How much a goal says about the evidence.
#[derive(Clone, Copy, PartialEq)]
enum Precision {
    /// The element is there.
    Instance,
    /// It shows the evidence, but for the value of a rejected literal.
    AnyValue,
    LostValues,
    ThatValue,
}

/// The obligations have evidence of one sort.
pub(crate) fn cases(locator: &mut Locator, obligations: &[&Obligation]) -> Vec<Case> {
    let precisions: &[Precision] = match obligations[0].evidence {
        Evidence::Literal(_) => &[Precision::AnyValue, Precision::LostValues, Precision::ThatValue],
        _ => &[Precision::AnyValue],
    };
    let case = |typing| {
        let mut queries: Vec<Query> = precisions
            .iter()
            .map(|&precision| query(locator, obligations, typing, precision))
            .collect();
        if !queries[0].is_exhaustive {
            queries.push(query(locator, obligations, typing, Precision::Instance));
        }
        let needs_xsi_type = typing == Typing::Unforeseen;
        (!queries[0].drafts.is_empty()).then_some(Case {
            queries,
            needs_xsi_type,
            is_certain: true,
        })
    };
    [Typing::Intended, Typing::Unforeseen].into_iter().filter_map(case).collect()
}

fn query(
    locator: &mut Locator,
    obligations: &[&Obligation],
    typing: Typing,
    precision: Precision,
) -> Query {
    let (mut drafts, mut is_exhaustive) = (Vec::new(), precision != Precision::ThatValue);
    for (position, Obligation { pair, evidence, change: _ }) in obligations.iter().enumerate() {
        let owners = locator.typed(*pair, typing);
        if owners == PredicateId::FALSE {
            continue;
        }
        is_exhaustive &= match evidence {
            _ if precision == Precision::Instance => true,
            Evidence::Literal(rejected) => {
                precision == Precision::AnyValue || value_decides(rejected)
            }
            Evidence::Row { number: _, coverage } => match coverage {
                Coverage::All => true,
                Coverage::Typical => !locator.has_expressions,
                Coverage::Some => false,
            },
            Evidence::Child { named, .. } => named.is_none(),
            _ => true,
        };
        let (focus, finishes) = match precision {
            Precision::Instance => (owners, Vec::new()),
            _ => showing(locator, owners, evidence, precision),
        };
        // Without a finish a draft still says where to look.
        let finishes = if finishes.is_empty() { vec![Vec::new()] } else { finishes };
        drafts.extend(finishes.into_iter().map(|edits| Draft {
            obligation: position,
            focus,
            edits,
        }));
    }
    let focus = locator.predicates.any(drafts.iter().map(|draft| draft.focus));
    // One assertion in a chameleon schema can be several expressions.
    let lowerable = |obligation: &&Obligation| match &obligation.evidence {
        Evidence::Fails { expression, reads_alike: true, .. } => expression.clone(),
        _ => None,
    };
    let shared = lowerable(&obligations[0]).filter(|first| {
        let mut all = obligations.iter().map(lowerable);
        all.all(|other| other.is_some_and(|other| std::sync::Arc::ptr_eq(first, &other)))
    });
    let goal = match shared {
        Some(assertion) => {
            let lowered =
                lower_assertion(locator.versions.old, &mut locator.predicates, focus, &assertion);
            let somewhere = Formula::somewhere(&mut locator.predicates, focus);
            Formula::All(vec![somewhere, lowered.formula.negated(), lowered.definitions])
        }
        None => Formula::Holds(Constraint::anywhere(&mut locator.predicates, focus)),
    };
    Query { goal, is_exhaustive, drafts }
}

/// At least the elements at `owners` that show the evidence, and the ways to finish them.
fn showing(
    locator: &mut Locator,
    owners: PredicateId,
    evidence: &Evidence,
    precision: Precision,
) -> (PredicateId, Vec<Vec<Edit>>) {
    let focus = match evidence {
        Evidence::Root(root) => {
            let parts = [locator.predicates.declared_by(*root), locator.predicates.parent(owners)];
            locator.predicates.all(parts)
        }
        Evidence::AtTop => {
            let document = locator.predicates.kind(NodeKind::Document);
            let parts = [not_nil(locator, owners), locator.predicates.parent(document)];
            locator.predicates.all(parts)
        }
        Evidence::NotNil => not_nil(locator, owners),
        Evidence::Childless => {
            return (childless(locator, owners), vec![vec![], vec![erased(Slot::Text)]]);
        }
        Evidence::Nil { only_true: true } => locator.marked(owners, Tag::Nil),
        Evidence::Nil { only_true: false } => {
            locator.having(owners, Slot::Attribute(xsi("nil")), PredicateId::TRUE)
        }
        Evidence::Row { number, coverage: _ } => {
            locator.marked(owners, Tag::ChildSequence(*number))
        }
        Evidence::Child { name, assessment, named } => {
            let child = locator.assessed(*assessment, NameTest::Name(*name));
            let child = named.map_or(child, |id| locator.marked(child, Tag::XsiType(id)));
            let parts = [owners, locator.predicates.child(child)];
            locator.predicates.all(parts)
        }
        Evidence::Attributes(names) => {
            let slots = names.iter().map(|&name| Slot::Attribute(name));
            let focus = slots
                .clone()
                .fold(owners, |owners, slot| locator.having(owners, slot, PredicateId::TRUE));
            let written = slots.zip(["a", "b"]).map(|(slot, text)| Edit::Put(slot, spelled(text)));
            return (focus, vec![Vec::new(), written.collect()]);
        }
        Evidence::Unwritten(slot, value) => {
            return (unwritten(locator, owners, *slot, value.as_ref()), vec![vec![erased(*slot)]]);
        }
        Evidence::Literal(rejected) => return literal(locator, owners, rejected, precision),
        Evidence::Entity(slot, name) => {
            let reference = spelled(&format!("{REFERENCE_START}{name};"));
            return (owners, vec![vec![Edit::Put(*slot, reference)]]);
        }
        Evidence::XsiType(chosen) => locator.marked(owners, Tag::XsiType(*chosen)),
        Evidence::Unchecked => {
            let put = |name, text| Edit::Put(Slot::Attribute(name), spelled(text));
            let text = Edit::Put(Slot::Text, spelled("?"));
            let int = Edit::Put(
                Slot::Attribute(xsi("type")),
                Spelling::Name(Name::new(XSD_NAMESPACE, "int")),
            );
            let finishes = [
                vec![],
                vec![text.clone()],
                vec![put(Name::new("", "stray"), "a")],
                vec![put(xsi("nil"), "true")],
                vec![int, text],
            ];
            return (owners, finishes.into());
        }
        Evidence::Fails { slot: Some(Slot::Text), .. } => not_nil(locator, owners),
        Evidence::Fails { slot: Some(slot), .. } => {
            locator.having(owners, *slot, PredicateId::TRUE)
        }
        Evidence::Instance
        | Evidence::Fails { slot: None, .. }
        | Evidence::Constraint(_)
        | Evidence::UniqueIds
        | Evidence::Idrefs
        | Evidence::Beyond(_) => owners,
    };
    (focus, Vec::new())
}

fn erased(slot: Slot) -> Edit {
    Edit::Put(slot, Spelling::Absent)
}

/// At least the elements at `owners` that leave the slot out or empty. It then has this old value.
pub(crate) fn unwritten(
    locator: &mut Locator,
    owners: PredicateId,
    slot: Slot,
    value: Option<&Value>,
) -> PredicateId {
    match (value, slot) {
        (Some(value), _) => {
            let value = locator.predicates.value_in(ValueSpace::of([value.clone()]));
            locator.having(owners, slot, value)
        }
        (None, Slot::Text) => childless(locator, owners),
        (None, Slot::Attribute(_)) => {
            let attribute = locator.slot(slot);
            locator.lacking(owners, attribute)
        }
    }
}

fn not_nil(locator: &mut Locator, owners: PredicateId) -> PredicateId {
    let nil = locator.predicates.has(Tag::Nil);
    locator.lacking(owners, nil)
}

fn childless(locator: &mut Locator, owners: PredicateId) -> PredicateId {
    let (owners, element) = (not_nil(locator, owners), locator.predicates.kind(NodeKind::Element));
    locator.lacking(owners, element)
}

fn literal(
    locator: &mut Locator,
    owners: PredicateId,
    rejected: &Rejected,
    precision: Precision,
) -> (PredicateId, Vec<Vec<Edit>>) {
    let Rejected { slot, literal, types: [before, after], is_childless, has_value: _ } = rejected;
    let respelled = vec![Edit::Put(*slot, Spelling::Literal(literal.clone()))];
    let that = ValueSpace::of(before.parse(&literal.text, &literal.namespaces).ok());
    let values = match precision {
        Precision::Instance | Precision::AnyValue => {
            let focus = match slot {
                Slot::Text if *is_childless => childless(locator, owners),
                Slot::Text => not_nil(locator, owners),
                Slot::Attribute(_) => locator.having(owners, *slot, PredicateId::TRUE),
            };
            return (focus, vec![respelled]);
        }
        Precision::LostValues => before.space().difference(after.space()).union(&that),
        Precision::ThatValue => that,
    };
    let value = locator.predicates.value_in(values);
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
    let Some(size) = kept.size().exact().filter(|&size| size <= MAX_LISTED_VALUES) else {
        return false;
    };
    let literals: Vec<String> =
        kept.values().filter_map(|value| before.literal_for(&value)).collect();
    let listed = |value| Facet {
        kind: FacetKind::Enumeration,
        value,
        fixed: false,
        namespaces: &NoNamespaces,
    };
    let facets: Vec<Facet> = literals.iter().map(|literal| listed(literal.as_str())).collect();
    // A facet that is faulty, as on a boolean, is left out, which only makes the claim stronger.
    let is_included =
        || SimpleType::restrict(before, &facets).0.included_in(after) == Inclusion::Included;
    literals.len() as u128 == size && (facets.is_empty() || is_included())
}
