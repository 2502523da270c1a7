//! Each IDREF must equal an ID in its document (`cvc-id.1`).

use keylint_logic::{Formula, NodeKind, Predicates, Tag};
use keylint_schema::NameTest;
use keylint_solve::{Goal, Premise};
use keylint_source::{Name, XSI_NAMESPACE};

use super::{Context, undecided};
use crate::analysis::ids::{DanglingIdref, dangling_idrefs};
use crate::finding::Finding;
use crate::parallel;
use crate::prove::satisfiability::Conflict;
use crate::prove::witness::WitnessSearch;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "idref-without-id",
    level: Level::Warning,
    summary: "An IDREF can occur and no ID can",
    what: "An attribute or element of type IDREF or IDREFS can occur, and no document that \
        holds it can hold an ID. A wildcard or an extension point through which an ID could \
        arrive keeps the rule silent. If only `xsi:type` could supply one, the message says so. \
        If every document needs the IDREF, \
        `unsatisfiable-element` is reported instead.",
    why: "Each IDREF must equal an ID in the same document, so any use of it is an error. \
        libxml2 does not check this under XSD, which hides the fault until another validator \
        is used.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:string" use="required"/>
          <xs:attribute name="sequel" type="xs:IDREF"/>"#
    },
    repair: "Give the identifier that it refers to the type ID. If it refers to something outside \
        the document, give the reference a plain type such as `xs:NCName`.",
    change: (
        r#"<xs:attribute name="id" type="xs:string" use="required"/>"#,
        r#"<xs:attribute name="id" type="xs:ID" use="required"/>"#,
    ),
};

pub const HELP: &str =
    "give the identifier that it refers to the type ID, or give the reference a plain type";

pub fn check(context: &Context) -> Vec<Finding> {
    parallel::flat_map(dangling_idrefs(context.analysis), |idref| finding(context, idref))
}

fn finding(context: &Context, idref: &DanglingIdref) -> Option<Finding> {
    let owner = context.schema[idref.owner].name.local;
    let attribute = idref.attribute.map(|name| format!("/@{}", name.local));
    let subject = format!("{owner}{}", attribute.unwrap_or_default());
    let mut predicates = Predicates::default();
    let carrier = match idref.attribute {
        Some(name) => predicates.attribute(NameTest::Name(name)),
        None => predicates.kind(NodeKind::Text),
    };
    let (is_idref, owner) = (predicates.has(Tag::Idref), predicates.declared_by(idref.owner));
    let whole_or_item = [is_idref, predicates.child(is_idref)];
    let parts = [carrier, predicates.any(whole_or_item), predicates.parent(owner)];
    let wanted = predicates.all(parts);
    let occurs = Formula::somewhere(&mut predicates, wanted);
    let mut used = Goal::Satisfies(Box::new(predicates.clone()), occurs.clone());

    let roots = context.analysis.possible_roots();
    let mut unless = "";
    let mut conflict = context.prover.id_conflict(&roots, used.clone());
    if !matches!(conflict, Some(Conflict::Proved(_))) {
        let retyping = predicates.attribute(NameTest::Name(Name::new(XSI_NAMESPACE, "type")));
        let is_retyped = Formula::somewhere(&mut predicates, retyping);
        used =
            Goal::Satisfies(Box::new(predicates), Formula::All(vec![occurs, is_retyped.negated()]));
        unless = " in a document without `xsi:type`";
        conflict = context.prover.id_conflict(&roots, used.clone());
    }
    let message = format!("`{subject}` is an IDREF, but no ID can occur with it{unless}");
    let primary = label(idref.span, "this has nothing to refer to");
    let finding = Finding::new(Rule::IdrefWithoutId, subject.clone(), message, primary)
        .with_help(HELP)
        .with_cause("no ID can occur");
    if let Conflict::Undecided(reason) = conflict? {
        let question = format!("an ID can occur with `{subject}`");
        return Some(undecided::instead_of(finding, &question, &reason));
    }
    let search = context.witnesses.invalid_document(&[idref.owner], used, &[Premise::Idrefs]);
    // An earlier member of a union can take every literal from the IDREF.
    if matches!(&search, WitnessSearch::Found(found) if !found.broken.contains(&Premise::Idrefs)) {
        return None;
    }
    let name = wording::element(context.schema, idref.owner);
    let caption =
        format!("this document is rejected, as is every other that uses it on {name}{unless}");
    context.confirmed(finding, search, &format!("`{subject}` can occur"), &caption)
}
