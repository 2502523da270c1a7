use keylint_solve::Reason;

use crate::context::Context;
use crate::{Finding, Level, Page, Rule};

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
<xs:element name="square">
  <xs:complexType>
    <xs:attribute name="side" type="xs:integer" use="required"/>
    <xs:assert test="@side * @side = 2"/>
  </xs:complexType>
</xs:element>"#,
    repair: "Follow the advice in the note: raise `--effort` or `--timeout`, or narrow the \
        question with `--root`. An assertion that compares values with constants or with \
        each other is decided more often than one that does arithmetic.",
    change: (r#"<xs:assert test="@side * @side = 2"/>"#, r#"<xs:assert test="@side = 2"/>"#),
};

/// The other rules ask the questions.
pub fn check(_: &Context) -> Vec<Finding> {
    Vec::new()
}

/// Turns what a rule would have reported into the note that it could not tell.
pub fn instead_of(finding: Finding, question: &str, reason: &Reason) -> Finding {
    let rule = finding.rule.name();
    let message = format!("could not decide whether {question}: {reason}");
    let primary = crate::wording::label(finding.primary.span, format!("`{rule}` may apply here"));
    let note =
        Finding::new(Rule::Undecided, format!("{rule} {}", finding.subject), message, primary);
    let note =
        note.with_help(reason.advice()).with_cause(format!("`{rule}` is undecided, as {reason}"));
    Finding { constraints: finding.constraints, ..note }
}
