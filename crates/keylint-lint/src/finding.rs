//! What a rule reports.

use std::ops::Range;

use keylint_schema::{ElementId, IdentityConstraint, Schema};
use keylint_source::{Label, Span};

use crate::denial::Denial;
use crate::registry::Rule;

pub use keylint_source::{Edit, Fix};

/// One fault in a schema.
#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: Rule,
    pub message: String,
    pub help: Option<String>,
    /// Where `help` ends in the description of the fix, the words before that.
    pub help_before_fix: Option<String>,
    pub primary: Label,
    pub related: Vec<Label>,
    /// The start tags of the assertion, rule and pattern that use the faulty text, which may be
    /// written elsewhere.
    pub users: Vec<Span>,
    /// Local names, the subject first.
    pub constraints: Vec<String>,
    /// Names what the finding is about, in words that survive edits elsewhere in the schema.
    pub subject: String,
    /// Equal for the findings of one rule that repeat one mistake. It names the mistake in a phrase
    /// that can follow "12 more constraints have the same fault: ".
    pub cause: Option<String>,
    pub witness: Option<Witness>,
    pub fix: Option<Fix>,
    /// The documents that it says there are none of, where the solver did not prove that.
    pub denial: Option<Box<Denial>>,
}

/// A whole document that shows a finding.
#[derive(Clone, Debug)]
pub struct Witness {
    pub xml: String,
    pub expect: Expect,
    /// Proved: no document with fewer elements shows the same.
    pub minimal: bool,
    /// One line that says what to see in it.
    pub caption: String,
    pub marks: Vec<Mark>,
}

/// Which notes get a witness. The notes themselves are the same in each case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NoteWitnesses {
    /// They are only counted.
    None,
    /// All in a small schema, and in a large one the first few of each rule.
    First,
    #[default]
    All,
}

/// What a validator says of a witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expect {
    Valid,
    /// It fits every content model and type, and breaks only identity constraints.
    Invalid,
}

/// A place in a witness that is worth pointing at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mark {
    /// Bytes of [`Witness::xml`].
    pub range: Range<usize>,
    pub message: String,
}

impl Finding {
    pub(crate) fn new(rule: Rule, subject: String, message: String, primary: Label) -> Finding {
        Finding {
            rule,
            message,
            help: None,
            help_before_fix: None,
            primary,
            related: Vec::new(),
            users: Vec::new(),
            constraints: Vec::new(),
            subject,
            cause: None,
            witness: None,
            fix: None,
            denial: None,
        }
    }

    pub(crate) fn on_constraint(
        rule: Rule,
        constraint: &IdentityConstraint,
        message: String,
        primary: Label,
    ) -> Finding {
        let name = constraint.name.local.to_string();
        Finding { constraints: vec![name.clone()], ..Finding::new(rule, name, message, primary) }
    }

    pub(crate) fn on_element(
        rule: Rule,
        schema: &Schema,
        element: ElementId,
        message: String,
        note: &str,
    ) -> Finding {
        let primary = Label { span: schema[element].span, message: note.to_owned() };
        Finding::new(rule, schema[element].name.local.to_string(), message, primary)
    }

    /// Names a further constraint that takes part.
    pub(crate) fn involving(mut self, constraint: &IdentityConstraint) -> Finding {
        let name = constraint.name.local.to_string();
        if !self.constraints.contains(&name) {
            self.constraints.push(name);
        }
        self
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Finding {
        Finding { help: Some(help.into()), ..self }
    }

    pub(crate) fn with_cause(self, cause: impl Into<String>) -> Finding {
        Finding { cause: Some(cause.into()), ..self }
    }

    /// Adds those of the labels that mark a new place, up to as many as a reader can take in.
    pub(crate) fn with_related(mut self, labels: impl IntoIterator<Item = Label>) -> Finding {
        for label in labels {
            let is_new = self.related.iter().chain([&self.primary]).all(|at| at.span != label.span);
            if is_new && self.related.len() < MAX_RELATED {
                self.related.push(label);
            }
        }
        self
    }

    pub(crate) fn denying(self, denial: Denial) -> Finding {
        Finding { denial: Some(Box::new(denial)), ..self }
    }

    pub(crate) fn with_witness(self, witness: Option<Witness>) -> Finding {
        Finding { witness, ..self }
    }
}

const MAX_RELATED: usize = 12;

impl Expect {
    pub fn name(self) -> &'static str {
        match self {
            Expect::Valid => "valid",
            Expect::Invalid => "invalid",
        }
    }
}
