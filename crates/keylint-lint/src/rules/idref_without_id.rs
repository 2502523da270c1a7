use keylint_logic::{Formula, NodeKind, Predicates, Tag};
use keylint_schema::NameTest;
use keylint_solve::{Goal, Premise};
use keylint_source::{Name, XSI_NAMESPACE};

use crate::context::Context;
use crate::evidence::WitnessSearch;
use crate::ids::DanglingIdref;
use crate::satisfiability::Conflict;
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule, parallel};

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
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string" use="required"/>
          <xs:attribute name="sequel" type="xs:IDREF"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
</xs:element>"#,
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
    parallel::flat_map(context.dangling_idrefs(), |idref| finding(context, idref))
}

fn finding(context: &Context, idref: &DanglingIdref) -> Option<Finding> {
    let owner = context.schema[idref.owner].name.local;
    let subject = idref
        .attribute
        .map_or_else(|| owner.to_string(), |name| format!("{owner}/@{}", name.local));
    let mut tests = Predicates::default();
    let carrier = match idref.attribute {
        Some(name) => tests.attribute(NameTest::Name(name)),
        None => tests.kind(NodeKind::Text),
    };
    let (is_idref, owner) = (tests.has(Tag::Idref), tests.declared_by(idref.owner));
    let whole_or_item = [is_idref, tests.child(is_idref)];
    let parts = [carrier, tests.any(whole_or_item), tests.parent(owner)];
    let wanted = tests.all(parts);
    let occurs = Formula::somewhere(&mut tests, wanted);
    let mut used = Goal::Satisfies(tests.clone(), occurs.clone());

    let roots = context.possible_roots();
    let mut unless = "";
    let mut conflict = context.id_conflict(&roots, used.clone());
    if !matches!(conflict, Some(Conflict::Proved(_))) {
        let retyping = tests.attribute(NameTest::Name(Name::new(XSI_NAMESPACE, "type")));
        let is_retyped = Formula::somewhere(&mut tests, retyping);
        used = Goal::Satisfies(tests, Formula::All(vec![occurs, is_retyped.negated()]));
        unless = " in a document without `xsi:type`";
        conflict = context.id_conflict(&roots, used.clone());
    }
    let message = format!("`{subject}` is an IDREF, but no ID can occur with it{unless}");
    let primary = label(idref.span, "this has nothing to refer to");
    let finding = Finding::new(Rule::IdrefWithoutId, subject.clone(), message, primary)
        .with_help(HELP)
        .with_cause("no ID can occur");
    if let Conflict::Undecided(reason) = conflict? {
        let question = format!("an ID can occur with `{subject}`");
        return Some(super::undecided::instead_of(finding, &question, &reason));
    }
    let search = context.invalid_document(&[idref.owner], used, &[Premise::Idrefs]);
    // An earlier member of a union can take every literal from the IDREF.
    if matches!(&search, WitnessSearch::Found(document) if !document.broken.contains(&Premise::Idrefs))
    {
        return None;
    }
    let caption = format!(
        "this document is rejected, as is every other that uses it on {}{unless}",
        wording::element(context.schema, idref.owner)
    );
    context.confirmed(finding, search, &format!("`{subject}` can occur"), &caption)
}
