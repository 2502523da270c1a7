//! Between keylint's terms and the protocol's, whose lines and UTF-16 columns count from 0.

use std::ops::Range;
use std::path::PathBuf;

use keylint_lint::Level;
use keylint_source::{Position, SourceFile};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, Uri};

use super::session::Session;
use crate::diagnostic::{Diagnostic, Location};
use crate::paths;

/// A buffer that is no file counts as one in the working directory.
pub fn path(uri: &Uri) -> PathBuf {
    let path =
        paths::from_uri(uri.as_str()).unwrap_or_else(|| uri.as_str().replace('/', "_").into());
    paths::absolute(&path)
}

pub fn offset(source: &SourceFile, position: lsp_types::Position) -> usize {
    let [line, column] = [position.line, position.character].map(|count| count.saturating_add(1));
    source.utf16_offset(Position { line, column }) as usize
}

pub fn offsets(source: &SourceFile, range: lsp_types::Range) -> Range<usize> {
    let start = offset(source, range.start);
    start..offset(source, range.end).max(start)
}

pub fn range(location: &Location) -> lsp_types::Range {
    let position = |offset: usize| {
        let Position { line, column } = location.source().utf16_position(offset as u32);
        lsp_types::Position::new(line - 1, column - 1)
    };
    lsp_types::Range::new(position(location.range().start), position(location.range().end))
}

pub fn location(session: &Session, location: &Location) -> lsp_types::Location {
    lsp_types::Location::new(session.uri(location.path()), range(location))
}

pub fn diagnostic(session: &Session, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
    let related = diagnostic.related.iter().filter(|related| related.span.path().is_absolute());
    let related = related.map(|related| DiagnosticRelatedInformation {
        location: location(session, &related.span),
        message: related.message.clone(),
    });
    lsp_types::Diagnostic {
        range: diagnostic.location.as_ref().map(range).unwrap_or_default(),
        severity: Some(match diagnostic.level {
            Level::Error => DiagnosticSeverity::ERROR,
            Level::Warning => DiagnosticSeverity::WARNING,
            Level::Note => DiagnosticSeverity::INFORMATION,
        }),
        code: Some(NumberOrString::String(diagnostic.code.name.into())),
        source: Some("keylint".into()),
        message: diagnostic.message_with_help(),
        related_information: Some(related.collect()),
        ..lsp_types::Diagnostic::default()
    }
}
