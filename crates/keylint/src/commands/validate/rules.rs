//! Applies Schematron rules to one document, and turns what they say into diagnostics.

use keylint_datatypes::Role;
use keylint_lint::{Level, Rule};
use keylint_schema::{Language, Schema};
use keylint_schematron::{Assertion, Match, RuleSet, Run, Severity, Verdict};
use keylint_source::{Label, Span};
use keylint_validate::FaultKind;
use keylint_xpath::{Document as Tree, Identifier, NodeId};
use rustc_hash::FxHashSet;

use super::Arguments;
use super::documents::Document;
use crate::diagnostic::{Code, Diagnostic, Location, Origin, Result};
use crate::project::LoadedSchema;
use crate::render::{Format, Trace};
use crate::runtime::timings::timed;
use crate::spelling::counted;

/// Adds to `found`, which holds the faults against the schema. The trace is for `--format svrl`.
pub fn apply(
    rules: &RuleSet,
    document: &mut Document,
    loaded: &LoadedSchema,
    arguments: &Arguments,
    found: &mut Vec<Diagnostic>,
) -> Result<Option<Trace>> {
    if found.iter().any(|fault| fault.code == Code::from(FaultKind::Malformed)) {
        return Ok(None);
    }
    let (path, mut loader) = (document.path.clone(), loaded.reader.loader.clone());
    let bytes = document
        .read_from_start()
        .map_err(|error| Diagnostic::file_failure("read", &path, &error))?;
    loader.set_overlay_from(&path, bytes)?;
    let file = loader.read(&path)?;
    let origin = Origin::text(&path, &file.text);
    let mut tree = match Tree::read(&loader, &file) {
        Ok(tree) => tree,
        Err(fault) => {
            let (message, place) = (
                format!("the rules cannot be applied: {fault}"),
                origin.locate(fault.span.range()),
            );
            if fault.past_limit {
                return Err(Diagnostic::failure(message).at(place));
            }
            found.push(Diagnostic {
                location: Some(place),
                ..Diagnostic::new(Rule::Undecided, Level::Note, message)
            });
            return Ok(None);
        }
    };
    tree.identifiers = identifiers(&loaded.schema);
    let mut run = rules.on(&tree);
    let matches = timed("rules", || run.all());
    let wants_trace = arguments.common.output.format == Format::Svrl;
    let trace = wants_trace.then(|| Trace::new(rules, &tree, &mut run, &matches));
    let mut reporter = Reporter { rules, tree: &tree, origin, run };
    let described = reporter.describe(&matches, arguments.max_faults as usize);
    let schema = Some(loaded.entry.as_path().into());
    found.extend(described.into_iter().map(|one| Diagnostic { schema: schema.clone(), ..one }));
    Ok(trace)
}

/// An XSLT processor knows the IDs of a DTD, but not those of an XSD.
fn identifiers(schema: &Schema) -> Vec<Identifier> {
    let mut identifiers = Vec::new();
    for element in schema.elements.iter().filter(|_| schema.language == Language::Dtd) {
        for used in schema.complex_type(element.type_id).into_iter().flat_map(|it| &it.attributes) {
            let attribute = &schema[used.attribute];
            let holds = |role| schema.datatype(attribute.type_id).is_some_and(|it| it.holds(role));
            if holds(Role::Id) || holds(Role::IdRef) {
                let (element, attribute) =
                    (element.name.local.as_str(), attribute.name.local.as_str());
                identifiers.push(Identifier {
                    element,
                    attribute,
                    is_reference: holds(Role::IdRef),
                });
            }
        }
    }
    identifiers
}

struct Reporter<'a> {
    rules: &'a RuleSet,
    tree: &'a Tree,
    origin: Origin,
    run: Run<'a>,
}

impl<'a> Reporter<'a> {
    /// In document order. Past `limit` the lesser ones go first, so the verdict stays right.
    fn describe(&mut self, matches: &[Match], limit: usize) -> Vec<Diagnostic> {
        let (mut outcomes, mut open, mut undecided) =
            (Vec::new(), FxHashSet::default(), Vec::new());
        for found in matches {
            let rule = &self.rules.patterns[found.pattern].rules[found.rule];
            if let Some(reason) = found.undecided.as_ref().filter(|_| open.insert(rule.span)) {
                let message = format!("the context of a rule cannot be evaluated: {reason}");
                undecided.push(self.placed(
                    Diagnostic::new(Rule::Undecided, Level::Note, message),
                    found.node,
                    rule.span,
                    &rule.id,
                ));
            }
            for (assertion, verdict) in rule.assertions.iter().zip(&found.verdicts) {
                match verdict {
                    Verdict::Fires => {
                        outcomes.push((level(assertion.severity), found.node, assertion, None))
                    }
                    Verdict::Error(reason) => {
                        outcomes.push((Level::Error, found.node, assertion, Some(reason)))
                    }
                    // Once is enough to say that it is beyond keylint.
                    Verdict::Unknown(reason) if open.insert(assertion.span) => {
                        let message =
                            format!("{} cannot be evaluated: {reason}", called(assertion));
                        let note = Diagnostic::new(Rule::Undecided, Level::Note, message);
                        undecided.push(self.placed(
                            note,
                            found.node,
                            assertion.span,
                            &assertion.id,
                        ));
                    }
                    Verdict::Unknown(_) | Verdict::Holds => {}
                }
            }
        }
        let total = outcomes.len();
        if total > limit {
            outcomes.sort_by_key(|&(level, node, ..)| (std::cmp::Reverse(level), node));
            outcomes.truncate(limit);
        }
        outcomes.sort_by_key(|&(_, node, ..)| node);
        let mut described: Vec<_> = (outcomes.into_iter())
            .map(|(_, node, assertion, error)| match error {
                None => self.fired(assertion, node),
                Some(reason) => {
                    let message = format!("{} raises an error: {reason}", called(assertion));
                    self.placed(
                        Diagnostic::new(Code::RULE_ERROR, Level::Error, message),
                        node,
                        assertion.span,
                        &assertion.id,
                    )
                }
            })
            .collect();
        if let Some(last) = described.last().filter(|_| total > limit) {
            let message = format!(
                "the rules find {}; `--max-faults` shows more of them",
                counted(total, "fault")
            );
            let location = last.location.clone();
            described.push(Diagnostic {
                location,
                ..Diagnostic::new(Code::MORE_FAULTS, Level::Note, message)
            });
        }
        described.extend(undecided);
        described
    }

    fn fired(&mut self, assertion: &'a Assertion, node: NodeId) -> Diagnostic {
        let mut message = self.run.message(&assertion.message, node);
        if message.is_empty() {
            let test = assertion.test.text.split_whitespace().collect::<Vec<_>>().join(" ");
            message = format!("`{test}` is {}", assertion.is_report);
        }
        let details = assertion.diagnostics.iter().map(|it| self.run.message(&it.message, node));
        let details = details
            .filter(|text| !text.is_empty())
            .chain(assertion.see.iter().map(|it| format!("see {it}")));
        let help = Some(details.collect::<Vec<_>>().join("; ")).filter(|help| !help.is_empty());
        let diagnostic = Diagnostic {
            help,
            ..Diagnostic::new(Code::FAILED_RULE, level(assertion.severity), message)
        };
        let subject = self.run.subject(assertion, node);
        self.placed(diagnostic, subject, assertion.span, &assertion.id)
    }

    fn placed(
        &self,
        diagnostic: Diagnostic,
        node: NodeId,
        source: Span,
        id: &Option<String>,
    ) -> Diagnostic {
        let declaration = Location::of(&self.rules.sources, source);
        let name = id
            .as_ref()
            .map_or_else(|| format!("the rule at {declaration}"), |id| format!("`{id}`"));
        Diagnostic {
            location: self.tree.span(node).map(|span| self.origin.locate(span.range())),
            label: id.clone().unwrap_or_default(),
            related: vec![Label { span: declaration, message: "declared here".into() }],
            constraints: Vec::from_iter(id.clone()),
            cause: Some(format!("they come from {name}")),
            ..diagnostic
        }
    }
}

fn called(assertion: &Assertion) -> String {
    assertion.id.as_ref().map_or_else(|| "a test".to_owned(), |id| format!("the test of `{id}`"))
}

fn level(severity: Severity) -> Level {
    match severity {
        Severity::Error => Level::Error,
        Severity::Warning => Level::Warning,
        Severity::Note => Level::Note,
    }
}
