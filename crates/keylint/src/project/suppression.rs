//! Comments such as `<!-- keylint: ignore dead-selector: kept for version 1 -->`.

use std::ops::Range;

use keylint_lint::{Finding, Rule};
use keylint_schema::Schema;
use keylint_source::Span;

use super::rule_named;
use crate::diagnostic::{Code, Diagnostic, Location};

const MARKER: &str = "keylint:";

#[derive(Default)]
pub struct Suppressions {
    silenced: Vec<(Rule, Span)>,
    /// About comments that cannot be understood.
    pub warnings: Vec<Diagnostic>,
}

impl Suppressions {
    pub fn of(schema: &Schema) -> Suppressions {
        let mut suppressions = Suppressions::default();
        for (file, source) in schema.sources.iter() {
            for (comment, instruction) in comments(&source.text) {
                suppressions.add(schema, Span::new(file, comment), instruction);
            }
        }
        suppressions
    }

    pub fn covers(&self, finding: &Finding) -> bool {
        let places = || finding.users.iter().chain([&finding.primary.span]);
        let holds_place = |range: Span| places().any(|&place| range.contains_start_of(place));
        self.silenced.iter().any(|&(rule, range)| rule == finding.rule && holds_place(range))
    }

    fn add(&mut self, schema: &Schema, comment: Span, instruction: &str) {
        let mut warn = |message| {
            let warning = Diagnostic::warning(Code::INVALID_SUPPRESSION, message);
            self.warnings.push(*warning.at(Location::of(&schema.sources, comment)));
        };
        let names = instruction.strip_prefix("ignore").and_then(|rest| rest.split(':').next());
        let Some(names) = names.filter(|names| !names.trim().is_empty()) else {
            return warn(format!("write `{MARKER} ignore RULE, …`; this comment has no effect"));
        };
        let target = target(schema, comment);
        for name in names.split(',') {
            match rule_named(name.trim()) {
                Ok(rule) => self.silenced.push((rule, target)),
                Err(message) => warn(message),
            }
        }
    }
}

/// Each comment that starts with the marker, and what follows the marker in it.
fn comments(text: &str) -> impl Iterator<Item = (Range<usize>, &str)> {
    memchr::memmem::find_iter(text.as_bytes(), MARKER).filter_map(move |marker| {
        let start = text[..marker].trim_end().strip_suffix("<!--")?.len();
        let (instruction, rest) = text[marker + MARKER.len()..].split_once("-->")?;
        Some((start..text.len() - rest.len(), instruction.trim()))
    })
}

/// The constraint that the comment is in or before, or else the next tag or DTD declaration.
fn target(schema: &Schema, comment: Span) -> Span {
    let text = &schema.sources.file(comment.file).text;
    let mut rest = text[comment.end as usize..].trim_start();
    while let Some((_, after)) = rest.strip_prefix("<!--").and_then(|body| body.split_once("-->")) {
        rest = after.trim_start();
    }
    let start = text.len() - rest.len();
    let tag = Span::new(comment.file, start..start + tag_length(rest));
    let mut extents = schema.constraints.iter().map(|constraint| constraint.extent);
    extents.find(|&extent| extent.contains_start_of(tag)).unwrap_or(tag)
}

fn tag_length(text: &str) -> usize {
    let mut quote = None;
    let closes = |character| {
        match quote {
            None if matches!(character, '"' | '\'') => quote = Some(character),
            Some(open) if open == character => quote = None,
            _ => {}
        }
        quote.is_none() && character == '>'
    };
    text.find(closes).map_or(text.len(), |end| end + 1)
}
