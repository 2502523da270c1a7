//! The note that takes the place of a finding which could be neither proved nor refuted.

use keylint_solve::Reason;
use keylint_source::ProblemKind;

use super::Context;
use super::invalid_schema::problems;
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::label;

pub const PAGE: Page = Page {
    name: "undecided",
    level: Level::Note,
    summary: "A question was asked and stayed open",
    what: "Another rule had a suspicion that could be neither proved nor refuted: the question \
        ran out of effort or time, or lies outside every exact procedure and a search found \
        no document. The note says which question it was and why it stayed open. It is shown \
        without `--notes`, and does not affect the exit status.",
    why: "Silence would read as a clean bill. Keys together with keyrefs are undecidable once \
        they have several fields or are scoped, so some questions have no other honest \
        answer.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string"/>
          <xs:attribute name="isbn" type="xs:string"/>
          <xs:assert test="count(@id) * count(@isbn) = 0"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:unique name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id | @isbn"/>
  </xs:unique>
</xs:element>"#,
    repair: "Follow the advice in the note: raise `--effort` or `--timeout`, or narrow the \
        question with `--root`. Here the field is ambiguous unless the assertion prevents it, \
        and a product lies outside the constraint language. Without it the question is decided.",
    change: (
        r#"<xs:assert test="count(@id) * count(@isbn) = 0"/>"#,
        r#"<xs:assert test="not(@id and @isbn)"/>"#,
    ),
};

/// The checks of the front end that ran out. The other rules report their own open questions.
pub fn check(context: &Context) -> Vec<Finding> {
    problems(context, ProblemKind::Undecided, Rule::Undecided)
}

/// Turns what a rule would have reported into the note that it could not tell.
pub fn instead_of(finding: Finding, question: &str, reason: &Reason) -> Finding {
    let rule = finding.rule.name();
    let message = format!("could not decide whether {question}: {reason}");
    let primary = label(finding.primary.span, format!("`{rule}` may apply here"));
    let note =
        Finding::new(Rule::Undecided, format!("{rule} {}", finding.subject), message, primary);
    let note =
        note.with_help(reason.advice()).with_cause(format!("`{rule}` is undecided, as {reason}"));
    Finding { constraints: finding.constraints, ..note }
}
