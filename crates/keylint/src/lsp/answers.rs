//! Hover, go-to-definition and code actions.

use std::ops::Range;
use std::path::Path;

use keylint_schema::{ConstraintKind, Schema};
use keylint_source::{Edit, Span};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, Hover, HoverContents, MarkupContent, MarkupKind,
    TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};

use super::convert;
use super::session::Session;
use crate::analysis::{Analysis, fix};
use crate::diagnostic::{Diagnostic, Location};
use crate::paths;
use crate::spelling::counted;

pub const FIX_ALL: &str = "source.fixAll.keylint";
const MAX_WITNESS_LINES: usize = 60;

pub fn hover(session: &Session, place: &TextDocumentPositionParams) -> Option<Hover> {
    let path = convert::path(&place.text_document.uri);
    let (source, analysis) = session.document(&path)?;
    let offset = convert::offset(source, place.position);
    let here = touching(analysis, &path, offset..offset);
    let parts: Vec<_> = here.filter_map(witness_markdown).collect();
    let content = MarkupContent { kind: MarkupKind::Markdown, value: parts.join("\n\n") };
    (!parts.is_empty()).then_some(Hover { contents: HoverContents::Markup(content), range: None })
}

pub fn definition(
    session: &Session,
    place: &TextDocumentPositionParams,
) -> Option<Vec<lsp_types::Location>> {
    let path = convert::path(&place.text_document.uri);
    let (source, analysis) = session.document(&path)?;
    let offset = convert::offset(source, place.position);
    let mut found = Vec::new();
    for loaded in analysis.schemas.iter().filter_map(|checked| checked.loaded.as_ref()) {
        let sources = &loaded.schema.sources;
        for (file, _) in sources.iter().filter(|(_, file)| paths::absolute(&file.path) == path) {
            for target in targets(&loaded.schema, Span::new(file, offset..offset)) {
                let location = convert::location(session, &Location::of(sources, target));
                if !found.contains(&location) {
                    found.push(location);
                }
            }
        }
    }
    Some(found)
}

pub fn code_actions(session: &Session, request: &CodeActionParams) -> Option<Vec<CodeAction>> {
    let path = convert::path(&request.text_document.uri);
    let (source, analysis) = session.document(&path)?;
    // Many clients send the bare cursor, and its user means the line.
    let first = source.line_range(request.range.start.line.saturating_add(1));
    let last = source.line_range(request.range.end.line.saturating_add(1));
    let quick_fix = |diagnostic| {
        let fix = fix::offered(analysis, diagnostic)?;
        Some(CodeAction {
            is_preferred: Some(fix.safe),
            ..action(session, fix.description.clone(), CodeActionKind::QUICKFIX, &[diagnostic])
        })
    };
    let mut actions: Vec<_> =
        touching(analysis, &path, first.start..last.end).filter_map(quick_fix).collect();

    let is_safe =
        |diagnostic: &&Diagnostic| fix::offered(analysis, diagnostic).is_some_and(|fix| fix.safe);
    let safe = fix::compatible(touching(analysis, &path, 0..usize::MAX).filter(is_safe));
    if !safe.is_empty() {
        let title = format!("keylint: apply {} in this file", counted(safe.len(), "safe fix"));
        actions.push(action(session, title, CodeActionKind::new(FIX_ALL), &safe));
    }
    if let Some(kinds) = &request.context.only {
        let is_wanted =
            |own: &CodeActionKind| kinds.iter().any(|kind| own.as_str().starts_with(kind.as_str()));
        actions.retain(|action| action.kind.as_ref().is_some_and(is_wanted));
    }
    Some(actions)
}

fn action(
    session: &Session,
    title: String,
    kind: CodeActionKind,
    fixed: &[&Diagnostic],
) -> CodeAction {
    let text_edit =
        |edit: &Edit<Location>| TextEdit::new(convert::range(&edit.span), edit.text.clone());
    let files = fix::edits_by_file(fixed).into_iter();
    let changes =
        files.map(|(path, edits)| (session.uri(path), edits.into_iter().map(text_edit).collect()));
    CodeAction {
        title,
        kind: Some(kind),
        diagnostics: Some(
            fixed.iter().map(|diagnostic| convert::diagnostic(session, diagnostic)).collect(),
        ),
        edit: Some(WorkspaceEdit::new(changes.collect())),
        ..CodeAction::default()
    }
}

/// From a keyref's start tag to its key, and from a path step to its declarations.
fn targets(schema: &Schema, place: Span) -> Vec<Span> {
    let key = schema.constraints.iter().find_map(|constraint| match constraint.kind {
        ConstraintKind::Keyref(key) if constraint.span.contains_start_of(place) => key,
        _ => None,
    });
    key.map_or_else(|| keylint_lint::step_declarations(schema, place), |key| vec![schema[key].span])
}

fn touching<'a>(
    analysis: &'a Analysis,
    path: &Path,
    range: Range<usize>,
) -> impl Iterator<Item = &'a Diagnostic> {
    analysis.diagnostics.iter().filter(move |diagnostic| {
        diagnostic.location.as_ref().is_some_and(|location| {
            let own = location.range();
            own.start <= range.end && range.start <= own.end && location.path() == path
        })
    })
}

fn witness_markdown(diagnostic: &Diagnostic) -> Option<String> {
    let witness = diagnostic.witness.as_ref()?;
    let mut lines: Vec<_> = witness.xml.lines().take(MAX_WITNESS_LINES + 1).collect();
    if let Some(beyond) = lines.get_mut(MAX_WITNESS_LINES) {
        *beyond = "…";
    }
    // The fence must be longer than any run of backticks in a value.
    let longest = witness.xml.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    let (rule, caption, xml) = (diagnostic.code.name, plain(&witness.caption), lines.join("\n"));
    Some(format!("**{rule}**: {caption}\n\n{fence}xml\n{xml}\n{fence}"))
}

/// Keeps a schema's values from being read as Markdown, at the price of any code spans.
fn plain(text: &str) -> String {
    let escape = |character: char| {
        "\\*_[]<>&".contains(character).then_some('\\').into_iter().chain([character])
    };
    text.chars().filter(|&character| character != '`').flat_map(escape).collect()
}
