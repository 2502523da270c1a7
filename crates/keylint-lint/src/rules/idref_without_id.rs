use keylint_logic::{Formula, Tests, Trait};
use keylint_solve::{Goal, Premise};

use crate::context::Context;
use crate::ids::Stranded;
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule, parallel};

pub const PAGE: Page = Page {
    name: "idref-without-id",
    level: Level::Warning,
    summary: "An IDREF can occur and no ID can",
    what: "An attribute or element of type IDREF or IDREFS can occur, and no document that \
        holds it can hold an ID. A wildcard or an extension point through which an ID could \
        arrive keeps the rule silent. If every document needs the IDREF, \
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
    parallel::flat_map(context.stranded_idrefs(), |idref| finding(context, idref))
}

fn finding(context: &Context, idref: &Stranded) -> Option<Finding> {
    let owner = context.schema[idref.owner].name.local;
    let subject = idref
        .attribute
        .map_or_else(|| owner.to_string(), |name| format!("{owner}/@{}", name.local));
    let message = format!("`{subject}` is an IDREF, but no ID can occur with it");
    let question = format!("`{subject}` can occur");
    let finding = Finding::new(
        Rule::IdrefWithoutId,
        subject,
        message,
        label(idref.span, "this has nothing to refer to"),
    )
    .with_help(HELP)
    .with_cause("no ID can occur");

    let mut tests = Tests::default();
    let carrier = match idref.attribute {
        Some(name) => tests.attribute(keylint_schema::NameTest::Name(name)),
        None => tests.kind(keylint_logic::NodeKind::Text),
    };
    let (is_idref, owner) = (tests.has(Trait::Idref), tests.declared_by(idref.owner));
    let whole_or_item = [is_idref, tests.child(is_idref)];
    let parts = [carrier, tests.any(whole_or_item), tests.parent(owner)];
    let wanted = tests.all(parts);
    let formula = Formula::somewhere(&mut tests, wanted);
    let search = context.invalid_document(
        &[idref.owner],
        Goal::Satisfies(tests, formula),
        &[Premise::Idrefs],
    );
    let caption = format!(
        "this document is rejected, as is every other that uses it on {}",
        wording::element(context.schema, idref.owner)
    );
    context.confirmed(finding, search, &question, &caption)
}
