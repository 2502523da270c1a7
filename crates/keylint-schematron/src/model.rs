//! A rule set, with its includes, abstract patterns and abstract rules written out.

use keylint_source::{FileId, Name, Problem, Sources, Span, Symbol};
use keylint_xpath::Library;

use crate::formula::Formula;

/// The rules of one or more files. Each `span` in it is that of a start tag.
#[derive(Debug, Default)]
pub struct RuleSet {
    /// The schema's files, if they were given, and then those of the rules.
    pub sources: Sources,
    /// Those that hold rules.
    pub files: Vec<FileId>,
    pub problems: Vec<Problem>,
    pub title: Option<String>,
    /// The one that was asked for, or else the default. `None` takes all patterns.
    pub phase: Option<String>,
    /// The prefixes that `ns` elements bind.
    pub namespaces: Vec<(Symbol, Symbol)>,
    pub patterns: Vec<Pattern>,
    /// `Term::Declared` holds a place in this list, and `Term::UserCall` one in the next.
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    pub keys: Vec<Key>,
    /// The same variables, functions and keys, as the evaluator takes them.
    pub library: Library,
}

/// Rules of which only the first that matches a node is applied to it.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub id: Option<String>,
    pub title: Option<String>,
    pub span: Span,
    /// The abstract pattern that this one is an instance of.
    pub template: Option<Span>,
    /// Whether it belongs to the phase.
    pub is_active: bool,
    /// The other documents that it applies to, in place of the one that is validated.
    pub documents: Option<Formula>,
    pub variables: Vec<usize>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub id: Option<String>,
    pub role: Option<String>,
    pub flag: Option<String>,
    pub span: Span,
    /// An XSLT pattern.
    pub context: Formula,
    pub variables: Vec<usize>,
    pub assertions: Vec<Assertion>,
}

/// An `assert`, which fires if its test is false, or a `report`, which fires if it is true.
#[derive(Clone, Debug)]
pub struct Assertion {
    pub id: Option<String>,
    pub role: Option<String>,
    pub flag: Option<String>,
    pub see: Option<String>,
    pub span: Span,
    pub is_report: bool,
    pub test: Formula,
    /// The node to blame, in place of the context. It may come from the rule.
    pub subject: Option<Formula>,
    pub message: Message,
    pub diagnostics: Vec<Diagnostic>,
    pub severity: Severity,
}

/// What the `severity`, `flag` or `role` of an assertion or its rule comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

/// A further message that an assertion refers to.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub id: String,
    pub language: Option<String>,
    pub message: Message,
}

#[derive(Clone, Debug, Default)]
pub struct Message {
    pub parts: Vec<Part>,
}

/// A part of a [`Message`].
#[derive(Clone, Debug)]
pub enum Part {
    Text(String),
    /// `value-of`
    Value(Formula),
    /// `name`, with its `path`.
    Name(Option<Formula>),
}

/// A `let`, an `xsl:variable` or an `xsl:param`.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub span: Span,
    /// `None` for a function's parameter, and where content gives the value.
    pub value: Option<Formula>,
    pub scope: VariableScope,
}

/// Where a variable is declared, which decides its context.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableScope {
    /// In a schema, phase or pattern. Its context is the document node.
    Global,
    Rule,
    /// Among XSLT instructions.
    Function,
}

/// An `xsl:function`.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub span: Span,
    pub parameters: Vec<usize>,
}

/// An `xsl:key`.
#[derive(Clone, Debug)]
pub struct Key {
    pub name: Name,
    pub span: Span,
    pub pattern: Formula,
    pub value: Option<Formula>,
}

impl Message {
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.parts.iter().filter_map(|part| match part {
            Part::Value(formula) | Part::Name(Some(formula)) => Some(formula),
            Part::Text(_) | Part::Name(None) => None,
        })
    }
}

impl Severity {
    /// The standard leaves the words to the author. These are the usual ones.
    pub(crate) fn named(word: &str) -> Option<Severity> {
        match word.trim_matches(|c: char| !c.is_alphabetic()).to_lowercase().as_str() {
            "fatal" | "error" => Some(Severity::Error),
            "warning" | "warn" | "caution" | "nonfatal" => Some(Severity::Warning),
            "info" | "information" | "informational" | "note" | "notice" | "hint" => {
                Some(Severity::Note)
            }
            _ => None,
        }
    }
}
