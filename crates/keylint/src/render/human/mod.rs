//! `--format human`: annotated source, drawn by miette.

mod snippet;
mod witness;

use clap::builder::styling::AnsiColor;
use keylint_lint::{Level, Rule};
use miette::{GraphicalReportHandler, GraphicalTheme};
use rustc_hash::FxHashMap;
use textwrap::{WordSeparator, WordSplitter};

use super::{Report, inert};
use crate::diagnostic::{Code, Diagnostic};
use crate::runtime::terminal::{Appearance, printable};
use crate::spelling::counted;
use snippet::Snippets;

/// This many diagnostics with one cause are shown as the first and a list of the others.
const FOLD_FROM: usize = 3;
/// These have no fix or witness of their own, so a second one already adds nothing but its place.
const FOLDED_AT_ONCE: [Rule; 2] = [Rule::InvalidSchema, Rule::UnresolvedImport];
const MAX_LISTED: usize = 5;

pub fn results(report: &Report, look: Appearance) -> String {
    diagnostics(report.results(), look) + &inert(&report.conclusion)
}

pub fn diagnostics(diagnostics: &[Diagnostic], look: Appearance) -> String {
    if diagnostics.is_empty() {
        return String::new();
    }
    let theme =
        if look.color { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
    let mut text = String::new();
    for group in fold(diagnostics) {
        text += &describe(group[0], &handler, look);
        text += &list_folded(&group[1..], look);
        if group[0].location.is_some() || !group[0].related.is_empty() {
            text.push('\n');
        }
    }
    inert(&text)
}

/// Groups in the order of their first members.
fn fold(diagnostics: &[Diagnostic]) -> Vec<Vec<&Diagnostic>> {
    fn key(diagnostic: &Diagnostic) -> (&str, &str) {
        (diagnostic.code.name, diagnostic.cause.as_ref().unwrap_or(&diagnostic.message))
    }
    let mut sharing: FxHashMap<_, Vec<&Diagnostic>> = FxHashMap::default();
    for diagnostic in diagnostics {
        sharing.entry(key(diagnostic)).or_default().push(diagnostic);
    }
    let is_brief = |code| FOLDED_AT_ONCE.map(Code::from).contains(code);
    let group = |diagnostic| match &sharing[&key(diagnostic)] {
        all if all.len() >= FOLD_FROM || is_brief(&all[0].code) => {
            std::ptr::eq(all[0], diagnostic).then(|| all.clone())
        }
        _ => Some(vec![diagnostic]),
    };
    diagnostics.iter().filter_map(group).collect()
}

fn describe(diagnostic: &Diagnostic, handler: &GraphicalReportHandler, look: Appearance) -> String {
    let color = match diagnostic.level {
        Level::Error => AnsiColor::Red,
        Level::Warning => AnsiColor::Yellow,
        Level::Note => AnsiColor::Cyan,
    };
    let heading = match diagnostic.heading {
        Some(verdict) => format!("{verdict}:"),
        None if diagnostic.code == Code::CANNOT_RUN => "error:".into(),
        None => format!("{}[{}]:", diagnostic.level.name(), diagnostic.code.name),
    };
    let mut text = paragraph(&heading, color, &diagnostic.message, look);

    // miette's own heading has no room for the level and the rule, so its line is left out.
    let mut drawn = String::new();
    // Writing to a string cannot fail.
    let _ = handler.render_report(&mut drawn, &Snippets::of(diagnostic));
    text.extend(drawn.split_inclusive('\n').skip(1));

    if let Some(help) = diagnostic.help_before_fix.as_ref().or(diagnostic.help.as_ref()) {
        text += &paragraph("  help:", AnsiColor::Cyan, help, look);
    }
    if let Some(fix) = &diagnostic.fix {
        let heading = if fix.safe { "  fix:" } else { "  possible fix:" };
        text += &paragraph(heading, AnsiColor::Green, &fix.description, look);
    }
    if let Some(witness) = &diagnostic.witness {
        text += &paragraph("  witness:", AnsiColor::Cyan, &witness.caption, look);
        text.push_str(&witness::render(witness, diagnostic.witness_file.as_deref(), look));
    }
    text
}

fn list_folded(others: &[&Diagnostic], look: Appearance) -> String {
    let Some(Diagnostic { cause, message, location, .. }) = others.first() else {
        return String::new();
    };
    let heading = match others.len() {
        count if location.is_none() => format!("  {count} more:"),
        1 => "  1 more has the same fault:".into(),
        count => format!("  {count} more have the same fault:"),
    };
    let mut text = paragraph(&heading, AnsiColor::Yellow, cause.as_ref().unwrap_or(message), look);
    for other in others.iter().take(MAX_LISTED) {
        let place = other.location.as_ref().map_or(other.message.clone(), ToString::to_string);
        let name = other.constraints.first().map_or("", String::as_str);
        text += &format!("    {}\n", printable(format!("{place} {name}").trim()));
    }
    if others.len() > MAX_LISTED {
        let rest = counted(others.len() - MAX_LISTED, "other");
        text += &format!("    … and {rest}; `--format short` lists them all\n");
    }
    text
}

/// Wraps at spaces only, so that names and paths stay whole.
fn paragraph(heading: &str, color: AnsiColor, body: &str, look: Appearance) -> String {
    let options = textwrap::Options::new(look.width).subsequent_indent("    ").break_words(false);
    let options = options.word_separator(WordSeparator::AsciiSpace);
    let paragraph = format!("{heading} {}", printable(body));
    let lines = textwrap::fill(&paragraph, options.word_splitter(WordSplitter::NoHyphenation));
    lines.replacen(heading, &look.paint(color.on_default().bold(), heading), 1) + "\n"
}
