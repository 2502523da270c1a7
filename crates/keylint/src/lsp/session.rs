//! The open buffers, and what is known about each.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use indicatif::ProgressBar;
use keylint_source::{Loader, SourceFile, XSD_NAMESPACE};
use lsp_server::Notification;
use lsp_types::notification::{Notification as _, PublishDiagnostics, ShowMessage};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    MessageType, PublishDiagnosticsParams, ShowMessageParams, Uri,
};

use super::convert;
use crate::analysis::{Analysis, BaselineFlags, Retention, RuleSelection, Task};
use crate::diagnostic::Diagnostic;
use crate::project::{SchemaFlags, Workspace, is_dtd_module, is_entry_file, is_rule_file};
use crate::{paths, runtime};

/// The state of the server between messages.
pub struct Session {
    flags: SchemaFlags,
    selection: RuleSelection,
    /// Holds the buffers as overlays, and keeps the other files read and parsed between checks.
    files: Loader,
    buffers: BTreeMap<PathBuf, Buffer>,
    is_stale: bool,
    published: BTreeMap<PathBuf, PublishDiagnosticsParams>,
    /// The messages without a place that the last check had, so that none pops up on every key.
    announced: BTreeSet<String>,
}

struct Buffer {
    uri: Uri,
    version: i32,
    source: SourceFile,
    /// `None` until it is checked, and again when a file of its schema changes.
    analysis: Option<Rc<Analysis>>,
}

impl Session {
    pub fn new(flags: SchemaFlags, selection: RuleSelection) -> Session {
        let (files, buffers, published, announced) = Default::default();
        Session { flags, selection, files, buffers, is_stale: false, published, announced }
    }

    pub fn open(&mut self, parameters: DidOpenTextDocumentParams) {
        let document = parameters.text_document;
        let path = convert::path(&document.uri);
        let source = SourceFile::new(&path, document.text.trim_start_matches('\u{feff}'));
        let buffer =
            Buffer { uri: document.uri, version: document.version, source, analysis: None };
        self.buffers.insert(path.clone(), buffer);
        self.touch(&path);
    }

    pub fn change(&mut self, parameters: DidChangeTextDocumentParams) {
        let path = convert::path(&parameters.text_document.uri);
        let Some(buffer) = self.buffers.get_mut(&path) else { return };
        buffer.version = parameters.text_document.version;
        for change in parameters.content_changes {
            let mut text = buffer.source.text.clone();
            let range =
                change.range.map_or(0..text.len(), |range| convert::offsets(&buffer.source, range));
            text.replace_range(range, &change.text);
            buffer.source = SourceFile::new(&path, text.trim_start_matches('\u{feff}'));
        }
        self.touch(&path);
    }

    pub fn close(&mut self, parameters: DidCloseTextDocumentParams) {
        let path = convert::path(&parameters.text_document.uri);
        self.buffers.remove(&path);
        self.touch(&path);
    }

    /// Something on disk has changed, and it may be a configuration or a file that was missing.
    pub fn invalidate_all(&mut self) {
        self.buffers.values_mut().for_each(|buffer| buffer.analysis = None);
        self.is_stale = true;
    }

    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    /// Checks what has changed, and returns what the client does not know yet.
    pub fn refresh(&mut self) -> Vec<Notification> {
        if !std::mem::take(&mut self.is_stale) {
            return Vec::new();
        }
        let stale = self
            .buffers
            .iter()
            .filter(|(_, buffer)| buffer.analysis.is_none() && buffer.is_schema());
        let stale: Vec<_> = stale.map(|(path, _)| path.clone()).collect();
        let mut notifications = Vec::new();
        if !stale.is_empty() {
            let analysis = Rc::new(self.analyse(&stale));
            notifications.extend(self.announce(&analysis));
            let buffers = self.buffers.iter_mut().filter(|(path, _)| stale.contains(path));
            buffers.for_each(|(_, buffer)| buffer.analysis = Some(analysis.clone()));
        }
        notifications.extend(self.publish());
        notifications
    }

    /// The text of an open schema, and its analysis.
    pub fn document(&self, path: &Path) -> Option<(&SourceFile, &Analysis)> {
        let buffer = self.buffers.get(path)?;
        Some((&buffer.source, buffer.analysis.as_deref()?))
    }

    /// As the client spells it, if the file is open.
    pub fn uri(&self, path: &Path) -> Uri {
        match self.buffers.get(path) {
            Some(buffer) => buffer.uri.clone(),
            None => paths::to_uri(path).parse().expect("every odd character is escaped"),
        }
    }

    fn touch(&mut self, path: &Path) {
        match self.buffers.get(path) {
            Some(buffer) => self.files.set_overlay(path, buffer.source.text.clone()),
            None => self.files.forget(path),
        }
        let reads_it = |analysis: &mut Rc<Analysis>| {
            analysis
                .schemas
                .iter()
                .any(|checked| checked.files.contains(path) || checked.problems > 0)
        };
        for (own, buffer) in &mut self.buffers {
            buffer.analysis.take_if(|analysis| own == path || reads_it(analysis));
        }
        self.is_stale = true;
    }

    fn analyse(&self, requested: &[PathBuf]) -> Analysis {
        let analysis = runtime::contain_panic(|| {
            self.files.forget_changed();
            let mut workspace = Workspace::new(&self.flags)?;
            workspace.files = self.files.clone();
            let task = Task {
                requested,
                selection: &self.selection,
                retention: Retention::Keep,
                partial: None,
            };
            let mut analysis = Analysis::run(&mut workspace, &task, &ProgressBar::hidden())?;
            BaselineFlags::default().filter(&mut analysis)?;
            Ok(analysis)
        });
        analysis.unwrap_or_else(|error| Analysis { errors: vec![*error], ..Analysis::default() })
    }

    /// Errors, and warnings that have no place in a file.
    fn announce(&mut self, analysis: &Analysis) -> Vec<Notification> {
        let unplaced = analysis
            .warnings
            .iter()
            .filter(|warning| !is_in_file(warning) && warning.level > keylint_lint::Level::Note);
        let text = |remark: &Diagnostic| match &remark.location {
            Some(location) => format!("keylint: {location}: {}", remark.message_with_help()),
            None => format!("keylint: {}", remark.message_with_help()),
        };
        let messages = analysis.errors.iter().chain(unplaced).map(text).collect();
        let before = std::mem::replace(&mut self.announced, messages);
        let show = |message: &String| {
            let parameters =
                ShowMessageParams { typ: MessageType::WARNING, message: message.clone() };
            Notification::new(ShowMessage::METHOD.into(), parameters)
        };
        self.announced.difference(&before).map(show).collect()
    }

    fn publish(&mut self) -> Vec<Notification> {
        // An open file's own analysis speaks for it. For any other file the first one does.
        let mut analysis_of_file: BTreeMap<&Path, &Analysis> = BTreeMap::new();
        for (path, buffer) in &self.buffers {
            let Some(analysis) = buffer.analysis.as_deref() else { continue };
            analysis_of_file.insert(path, analysis);
            for file in placed(analysis).filter_map(Diagnostic::path) {
                analysis_of_file.entry(file).or_insert(analysis);
            }
        }
        let parameters = |(path, analysis): (&Path, &Analysis)| {
            let own = placed(analysis).filter(|diagnostic| diagnostic.path() == Some(path));
            let diagnostics = own.map(|diagnostic| convert::diagnostic(self, diagnostic)).collect();
            let version = self.buffers.get(path).map(|buffer| buffer.version);
            (path.into(), PublishDiagnosticsParams::new(self.uri(path), diagnostics, version))
        };
        let current = analysis_of_file.into_iter().map(parameters).collect();
        let before = std::mem::replace(&mut self.published, current);

        let gone = before.iter().filter(|(path, _)| !self.published.contains_key(*path));
        let cleared =
            gone.map(|(_, old)| PublishDiagnosticsParams::new(old.uri.clone(), Vec::new(), None));
        let changed = self.published.iter().filter(|(path, new)| before.get(*path) != Some(new));
        let all = cleared.chain(changed.map(|(_, new)| new.clone()));
        all.map(|parameters| Notification::new(PublishDiagnostics::METHOD.into(), parameters))
            .collect()
    }
}

impl Buffer {
    /// Clients attach the server to all XML files, and most of those are not schemas.
    fn is_schema(&self) -> bool {
        let SourceFile { path, text, .. } = &self.source;
        let is_unnamed = path.extension().is_none();
        is_entry_file(path)
            || is_rule_file(path) && text.contains("schematron")
            || is_dtd_module(path) && text.contains("<!")
            || is_unnamed
                && (text.contains(XSD_NAMESPACE) && text.contains("schema")
                    || text.contains("<!ELEMENT"))
    }
}

fn placed(analysis: &Analysis) -> impl Iterator<Item = &Diagnostic> {
    let remarks = analysis.warnings.iter().chain(&analysis.errors);
    analysis.diagnostics.iter().chain(remarks).filter(|diagnostic| is_in_file(diagnostic))
}

fn is_in_file(diagnostic: &Diagnostic) -> bool {
    diagnostic.path().is_some_and(Path::is_absolute)
}
