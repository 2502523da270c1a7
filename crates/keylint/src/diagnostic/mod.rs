//! One message, in terms that every format can write.

mod code;
mod location;

use std::io;
use std::path::Path;
use std::sync::Arc;

use keylint_lint::{Expect, Finding, Level, Rule, Witness};
use keylint_schema::LoadError;
use keylint_source::{Fix, Label, Problem, ProblemKind, ReadError, Sources};

use crate::paths;
pub use code::Code;
pub use location::{Location, Origin, WINDOW_BYTES};

/// The error says why a command could not run.
pub type Result<T, E = Box<Diagnostic>> = std::result::Result<T, E>;

/// A finding, fault, break or remark. Its locations may lie in any number of files.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub code: Code,
    pub level: Level,
    /// A verdict, which the human format shows in place of the level and the code.
    pub heading: Option<&'static str>,
    pub message: String,
    pub help: Option<String>,
    /// Where `help` ends in the description of the fix, the words before that.
    pub help_before_fix: Option<String>,
    pub location: Option<Location>,
    /// A few words to put under the location, or none.
    pub label: String,
    pub related: Vec<Label<Location>>,
    /// Local names, the subject first.
    pub constraints: Vec<String>,
    /// What a baseline knows it by.
    pub subject: String,
    /// The human format folds diagnostics of one code that share this phrase.
    pub cause: Option<String>,
    pub witness: Option<Witness>,
    /// Where `--witness-dir` saved it.
    pub witness_file: Option<String>,
    /// The entry schema that it was found in, and that its witness is a document of.
    pub schema: Option<Arc<Path>>,
    pub fix: Option<Fix<Location>>,
}

impl Diagnostic {
    pub fn new(code: impl Into<Code>, level: Level, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            code: code.into(),
            level,
            heading: None,
            message: message.into(),
            help: None,
            help_before_fix: None,
            location: None,
            label: String::new(),
            related: Vec::new(),
            constraints: Vec::new(),
            subject: String::new(),
            cause: None,
            witness: None,
            witness_file: None,
            schema: None,
            fix: None,
        }
    }

    /// Why a command cannot run.
    pub fn failure(message: impl Into<String>) -> Box<Diagnostic> {
        Box::new(Diagnostic::new(Code::CANNOT_RUN, Level::Error, message))
    }

    /// `action` is a verb, such as "read".
    pub fn file_failure(action: &str, path: &Path, error: &io::Error) -> Box<Diagnostic> {
        let reason = error.to_string();
        let reason = reason.split(" (os error").next().unwrap_or_default();
        Diagnostic::failure(format!("cannot {action} {}: {reason}", paths::shown(path)))
    }

    pub fn from_finding(finding: Finding, sources: &Sources) -> Diagnostic {
        Diagnostic {
            help: finding.help,
            help_before_fix: finding.help_before_fix,
            location: Some(Location::of(sources, finding.primary.span)),
            label: finding.primary.message,
            related: Location::of_labels(sources, finding.related),
            constraints: finding.constraints,
            subject: finding.subject,
            cause: finding.cause,
            witness: finding.witness,
            fix: finding.fix.map(|fix| fix.map_spans(|span| Location::of(sources, span))),
            ..Diagnostic::new(finding.rule, finding.rule.level(), finding.message)
        }
    }

    pub fn from_problem(problem: &Problem, sources: &Sources) -> Diagnostic {
        let rule = match problem.kind {
            ProblemKind::Invalid => Rule::InvalidSchema,
            ProblemKind::Unresolved | ProblemKind::Shadowed => Rule::UnresolvedImport,
            ProblemKind::Undecided => Rule::Undecided,
        };
        Diagnostic {
            help: problem.help.clone(),
            cause: problem.cause.clone(),
            location: Some(Location::of(sources, problem.span)),
            related: Location::of_labels(sources, problem.related.clone()),
            ..Diagnostic::new(rule, rule.level(), &problem.message)
        }
    }

    /// `work` was not finished within `--timeout`.
    pub fn timed_out(work: &str) -> Diagnostic {
        let message = format!("the time ran out before {work} was finished");
        Diagnostic {
            help: Some("raise `--timeout`".into()),
            ..Diagnostic::new(Rule::Undecided, Level::Note, message)
        }
    }

    pub fn warning(code: Code, message: impl Into<String>) -> Box<Diagnostic> {
        Box::new(Diagnostic::new(code, Level::Warning, message))
    }

    pub fn note(code: Code, message: impl Into<String>) -> Box<Diagnostic> {
        Box::new(Diagnostic::new(code, Level::Note, message))
    }

    /// The verdict that goes with it is the one that the document shows.
    pub fn refuted_proof(xml: &str) -> Diagnostic {
        let message = "a generated document refuted one of keylint's proofs, which was withdrawn";
        let help = "this is a bug in keylint; please report it with the schema".to_owned();
        let witness = Some(valid_witness(xml, "this document refutes the proof".into()));
        Diagnostic { witness, ..*Diagnostic::warning(Code::REFUTED_PROOF, message).with_help(help) }
    }

    pub fn at(mut self: Box<Self>, location: Location) -> Box<Diagnostic> {
        self.location = Some(location);
        self
    }

    pub fn with_help(mut self: Box<Self>, help: impl Into<Option<String>>) -> Box<Diagnostic> {
        self.help = help.into();
        self
    }

    pub fn path(&self) -> Option<&Path> {
        self.location.as_ref().map(Location::path)
    }

    /// The message and the help, for formats that have room for one text.
    pub fn message_with_help(&self) -> String {
        match &self.help {
            Some(help) => format!("{}\nhelp: {help}", self.message),
            None => self.message.clone(),
        }
    }
}

/// A valid document with nothing marked in it.
pub fn valid_witness(xml: &str, caption: String) -> Witness {
    Witness { xml: xml.into(), expect: Expect::Valid, minimal: false, caption, marks: Vec::new() }
}

impl From<ReadError> for Box<Diagnostic> {
    fn from(error: ReadError) -> Self {
        let failure = Diagnostic::failure(error.to_string());
        match error {
            ReadError::Malformed { file, offset, .. } => {
                failure.at(Origin::file(&file).point(offset))
            }
            _ => failure,
        }
    }
}

impl From<LoadError> for Box<Diagnostic> {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Read(error) => error.into(),
            LoadError::Limit { file, offset, message } => {
                Diagnostic::failure(message).at(Origin::file(&file).point(offset))
            }
        }
    }
}
