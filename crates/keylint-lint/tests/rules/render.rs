//! Findings as plain text, for snapshots.

use std::fmt::Write;

use keylint_lint::{Finding, Rule};
use keylint_schema::Schema;
use keylint_source::Label;

pub fn render(schema: &Schema, finding: &Finding) -> Result<String, std::fmt::Error> {
    let mut text = String::new();
    // Why a question stays open is the solver's to say.
    let question = finding.message.split(": ").next().filter(|_| finding.rule == Rule::Undecided);
    let message = question.unwrap_or(&finding.message);
    writeln!(text, "{} {:?}: {message}", finding.rule.name(), finding.constraints)?;
    for Label { span, message } in [&finding.primary].into_iter().chain(&finding.related) {
        let line = schema.sources.file(span.file).position(span.start).line;
        writeln!(text, "  {line}: {} ^ {message}", schema.sources.text(*span))?;
    }
    if let Some(help) = &finding.help {
        writeln!(text, "  help: {help}")?;
    }
    if let Some(fix) = &finding.fix {
        let edits = fix.edits.iter().map(|edit| (schema.sources.text(edit.span), &edit.text));
        let safety = if fix.safe { "safe" } else { "unsafe" };
        writeln!(text, "  {safety} fix: {:?}", edits.collect::<Vec<_>>())?;
    }
    // Which values a witness has is the solver's choice, and is tested there.
    if let Some(witness) = &finding.witness {
        let elements = witness.xml.split('<').filter(|tag| tag.starts_with(char::is_alphabetic));
        let names: Vec<_> =
            elements.filter_map(|tag| tag.split([' ', '\n', '/', '>']).next()).collect();
        let minimal = if witness.minimal { "minimal " } else { "" };
        writeln!(
            text,
            "  {minimal}{} witness {names:?}: {}",
            witness.expect.name(),
            witness.caption
        )?;
    }
    Ok(text)
}
