//! Runs rules on a document.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use keylint_datatypes::WhiteSpace;
use keylint_xpath::{Dialect, Document, Expression, NodeId, Outcome, Session};

use crate::formula::Formula;
use crate::model::{Assertion, Message, Part, RuleSet};

/// The rules on one document. Everything that it does spends from the budget that is lent.
pub struct Run<'a> {
    rules: &'a RuleSet,
    document: &'a Document,
    pub session: Session<'a>,
}

/// A node, and the first rule of a pattern that matches it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Match {
    pub pattern: usize,
    pub rule: usize,
    pub node: NodeId,
    /// Why it is not known whether the rule matches. No later rule is tried then.
    pub undecided: Option<String>,
    /// One for each assertion of the rule; none if the match is undecided.
    pub verdicts: Vec<Verdict>,
}

/// What an assertion says of one node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    Fires,
    /// An error that XPath defines, at which other processors stop.
    Error(String),
    Unknown(String),
}

impl RuleSet {
    pub fn on<'a>(&'a self, document: &'a Document) -> Run<'a> {
        Run { rules: self, document, session: Session::new(&self.library, document) }
    }
}

impl<'a> Run<'a> {
    /// The matches of the active patterns.
    pub fn all(&mut self) -> Vec<Match> {
        let active =
            self.rules.patterns.iter().enumerate().filter(|(_, pattern)| pattern.is_active);
        active.flat_map(|(index, _)| self.pattern(index)).collect()
    }

    /// The matches of one pattern, in document order.
    pub fn pattern(&mut self, index: usize) -> Vec<Match> {
        let mut matches = self.matched(index);
        for found in matches.iter_mut().filter(|found| found.undecided.is_none()) {
            let assertions = &self.rules.patterns[index].rules[found.rule].assertions;
            found.verdicts = assertions.iter().map(|it| self.verdict(it, found.node)).collect();
        }
        matches
    }

    /// The same, without verdicts.
    pub fn matched(&mut self, index: usize) -> Vec<Match> {
        let (pattern, mut matches) = (&self.rules.patterns[index], BTreeMap::new());
        for (rule, context) in pattern.rules.iter().map(|rule| &rule.context).enumerate() {
            let found = |node, undecided| Match {
                pattern: index,
                rule,
                node,
                undecided,
                verdicts: Vec::new(),
            };
            let reason = match &context.expression {
                _ if pattern.documents.is_some() => "a pattern's `documents` is not supported",
                Err(reason) => reason,
                Ok(expression) => {
                    for node in self.session.candidates(expression) {
                        if let Entry::Vacant(entry) = matches.entry(node) {
                            match self.session.matches(expression, node) {
                                Outcome::True => _ = entry.insert(found(node, None)),
                                Outcome::Unknown(reason) => {
                                    _ = entry.insert(found(node, Some(reason)))
                                }
                                Outcome::False | Outcome::Error(_) => {}
                            }
                        }
                    }
                    continue;
                }
            };
            // It might take any node from the rules after it.
            return matches
                .into_values()
                .chain([found(Document::ROOT, Some(reason.to_owned()))])
                .collect();
        }
        matches.into_values().collect()
    }

    pub fn verdict(&mut self, assertion: &'a Assertion, node: NodeId) -> Verdict {
        let outcome = match &assertion.test.expression {
            Ok(test) => self.truth(test, node),
            Err(reason) => Outcome::Unknown(reason.clone()),
        };
        match outcome {
            Outcome::Error(reason) => Verdict::Error(reason),
            Outcome::Unknown(reason) => Verdict::Unknown(reason),
            _ if (outcome == Outcome::True) == assertion.is_report => Verdict::Fires,
            _ => Verdict::Holds,
        }
    }

    /// The node that the assertion blames.
    pub fn subject(&mut self, assertion: &'a Assertion, node: NodeId) -> NodeId {
        let subject = assertion.subject.as_ref().and_then(|it| it.expression.as_deref().ok());
        subject.and_then(|subject| self.session.first_node(subject, node)).unwrap_or(node)
    }

    /// With its white space collapsed. An expression that gives no value stands in braces.
    pub fn message(&mut self, message: &'a Message, node: NodeId) -> String {
        let mut text = String::new();
        for part in &message.parts {
            match part {
                Part::Text(plain) => text += plain,
                Part::Name(None) => text += self.document.name(node).written,
                Part::Value(formula) => text += &self.value(formula, node),
                Part::Name(Some(path)) => {
                    // Processors give the value of a path that is no node, such as `name(..)`.
                    let named = path
                        .expression
                        .as_deref()
                        .ok()
                        .and_then(|it| self.session.first_node(it, node));
                    match named {
                        Some(named) => text += self.document.name(named).written,
                        None => text += &self.value(path, node),
                    }
                }
            }
        }
        WhiteSpace::Collapse.normalize(&text).into_owned()
    }

    pub fn truth(&mut self, expression: &'a Expression, node: NodeId) -> Outcome {
        self.session.truth(expression, node)
    }

    /// The string value of each item.
    pub fn strings(&mut self, expression: &'a Expression, node: NodeId) -> Option<Vec<String>> {
        self.session.strings(expression, node).ok()
    }

    fn value(&mut self, formula: &'a Formula, node: NodeId) -> String {
        let joined = formula.expression.as_deref().ok().and_then(|expression| {
            let strings = self.strings(expression, node)?;
            let count = if expression.dialect == Dialect::Schematron1 { 1 } else { usize::MAX };
            Some(strings[..count.min(strings.len())].join(" "))
        });
        joined.unwrap_or_else(|| format!("{{{}}}", formula.text))
    }
}
