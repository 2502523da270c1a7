//! Each "never" of the rules about expressions is true. Random rules and assertions are checked,
//! and then run on generated documents.

use std::path::PathBuf;
use std::sync::Arc;

use fastrand::Rng;
use keylint_lint::{CheckOptions, Finding, Rule};
use keylint_reference::RichSchema;
use keylint_schema::{Schema, load_text};
use keylint_schematron::{RuleSet, Verdict};
use keylint_solve::Solver;
use keylint_source::{Loader, ProblemKind};
use keylint_validate::{FaultKind, Options, Validator};
use keylint_xpath::Document;

use crate::{SOLVER, count, documents, load, run};

const DOCUMENTS: usize = 16;
const CASES: u64 = 24;

#[test]
fn property_findings_on_schematron_are_true() {
    let rules = [
        "dead-context",
        "shadowed-rule",
        "dead-step",
        "undeclared-step",
        "impossible-value",
        "never-fires",
        "fired",
    ];
    run_expecting(schematron_case, &rules);
}

#[test]
fn property_findings_on_assertions_are_true() {
    run_expecting(assertion_case, &["assertion-out-of-view", "dead-step", "never-fires"]);
}

fn run_expecting(case: fn(u64) -> Option<Vec<String>>, events: &[&str]) {
    let counts = run(CASES, case);
    let unseen: Vec<_> = events.iter().filter(|event| count(&counts, event) == 0).collect();
    let is_short = (keylint_reference::seeds(CASES).count() as u64) < CASES;
    assert!(is_short || unseen.is_empty(), "no case has {unseen:?}");
}

/// Writes expressions over the names of the random schemas.
struct Author {
    rng: Rng,
    /// `t:` if the schema has a namespace.
    prefix: &'static str,
}

impl Author {
    fn new(seed: u64, schema: &str) -> Author {
        Author {
            rng: Rng::with_seed(seed),
            prefix: if schema.contains("urn:t") { "t:" } else { "" },
        }
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn name(&mut self) -> String {
        match self.pick(&["a", "a", "b", "b", "c", "d", "r", "*", "*", "tested"]) {
            "*" => "*".to_owned(),
            local => format!("{}{local}", if self.rng.u8(..8) == 0 { "" } else { self.prefix }),
        }
    }

    /// It has no union and no negation, so any dead part leaves all of it dead.
    fn path(&mut self, axes: &[&'static str], depth: u8) -> String {
        let mut steps = Vec::new();
        for _ in 0..self.rng.u8(depth.min(1)..=2) {
            steps.push(format!("{}{}{}", self.pick(axes), self.name(), self.predicate(depth)));
        }
        if steps.is_empty() || self.rng.u8(..3) == 0 {
            steps.push(self.pick(&["@x", "@y", "@x", "@y", "@z"]).to_owned());
        }
        steps.join("/")
    }

    fn predicate(&mut self, depth: u8) -> String {
        let literal = self.pick(&["'a'", "' a '", "'b'", "'1'", "'01'", "'zz'", "1", "7", "-1"]);
        match self.rng.u8(..12) {
            _ if depth == 0 => String::new(),
            0 => format!("[{}]", self.rng.u8(1..4)),
            1 => format!("[{}]", self.path(AXES, depth - 1)),
            2 => format!("[{} = {literal}]", self.path(AXES, depth - 1)),
            3 => format!("[. = {literal}]"),
            4 => format!("[normalize-space({}) = 'a']", self.pick(&[".", "@x", "@y"])),
            _ => String::new(),
        }
    }

    /// A test, and whether each dead part of it keeps it from firing.
    fn test(&mut self) -> (String, bool) {
        let (path, other) = (self.path(AXES, 1), self.path(&[""], 0));
        match self.rng.u8(..10) {
            0 => (other, false),
            1 => (format!("count({other}) &lt;= {}", self.rng.u8(1..3)), false),
            2 => (format!("not({}[not({other})])", self.name()), false),
            3 => (format!("count({path} | {other}) != 2"), false),
            _ => (format!("not({path})"), true),
        }
    }

    fn context(&mut self) -> String {
        let mut branch = || {
            format!(
                "{}{}",
                self.pick(&["", "", "", "/", "//"]),
                self.path(&["", "", "", "descendant::"], 1)
            )
        };
        let (one, other) = (branch(), branch());
        match self.rng.u8(..6) {
            0 => format!("{one} | {other}"),
            1 | 2 => self.name(),
            _ => one,
        }
    }
}

const AXES: &[&str] = &[
    "",
    "",
    "",
    "",
    "",
    "",
    "descendant::",
    "parent::",
    "ancestor::",
    "self::",
    "following-sibling::",
    "preceding::",
];

fn findings(schema: &Schema, schematron: Vec<Arc<RuleSet>>) -> Vec<Finding> {
    let rules = Rule::ALL.iter().copied().filter(|rule| rule.is_about_expressions()).collect();
    let options = CheckOptions { rules, schematron, ..CheckOptions::default() };
    keylint_lint::check(&Solver::new(schema, SOLVER), &options)
}

/// The valid ones, each with whether it has wildcard content.
fn valid_documents(schema: &Schema, seed: u64) -> Vec<(String, bool)> {
    let (validator, options) = (Validator::new(schema), Options::default());
    let judged = documents(schema, &options, seed, DOCUMENTS).into_iter().filter_map(|xml| {
        let report = validator.validate_text(&xml, &options).unwrap();
        report.is_valid().then_some((xml, report.has_wildcard_content))
    });
    judged.collect()
}

fn covers(finding: &Finding, has_wildcard_content: bool) -> bool {
    !(has_wildcard_content && finding.message.contains("outside wildcard content"))
}

fn schematron_case(seed: u64) -> Option<Vec<String>> {
    let sample = RichSchema::random(seed);
    let (mut schema, mut author) = (load(&sample)?, Author::new(seed, &sample.to_string()));
    let binding = author.pick(&["xslt", "xslt2"]);
    let mut text = format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='{binding}'><ns prefix='t' uri='urn:t'/>"
    );
    for pattern in 0..4 {
        text += "<pattern>\n";
        for rule in 0..3 {
            text += &format!("<rule id='r{pattern}{rule}' context=\"{}\">\n", author.context());
            for assertion in 0..4 {
                let (test, is_strict) = author.test();
                let kind = if is_strict { "strict" } else { "loose" };
                text +=
                    &format!("  <assert id='{kind}{pattern}{rule}{assertion}' test=\"{test}\"/>\n");
            }
            text += "</rule>\n";
        }
        text += "</pattern>";
    }
    text += "</schema>";
    let (mut loader, path) = (Loader::new(), PathBuf::from("/rules.sch"));
    loader.set_overlay(&path, text.clone());
    let options =
        keylint_schematron::Options { sources: Some(&schema.sources), ..Default::default() };
    let rules = Arc::new(keylint_schematron::load(&loader, &[path], &options).unwrap());
    assert!(rules.problems.is_empty(), "{:?}\n{text}", rules.problems);
    schema.sources = rules.sources.clone();

    let mut found = findings(&schema, vec![rules.clone()]);
    found.retain(|finding| !finding.constraints.is_empty());
    let mut events: Vec<_> = found.iter().map(|finding| finding.rule.name().to_owned()).collect();
    for (xml, has_wildcard_content) in valid_documents(&schema, seed) {
        let Some(document) = Document::from_xml(&xml) else { continue };
        for matched in rules.on(&document).all().into_iter().filter(|one| one.undecided.is_none()) {
            let rule = &rules.patterns[matched.pattern].rules[matched.rule];
            let verdicts = rule.assertions.iter().zip(&matched.verdicts);
            let fired: Vec<_> = verdicts
                .filter(|(_, own)| matches!(own, Verdict::Fires))
                .filter_map(|(one, _)| one.id.as_ref())
                .collect();
            events.extend(fired.first().map(|_| "fired".to_owned()));
            for finding in found.iter().filter(|finding| covers(finding, has_wildcard_content)) {
                let id = &finding.constraints[0];
                let is_refuted = match finding.rule {
                    Rule::DeadContext | Rule::ShadowedRule => rule.id.as_ref() == Some(id),
                    Rule::NeverFires => fired.contains(&id),
                    _ => id.starts_with("strict") && fired.contains(&id),
                };
                assert!(
                    !is_refuted,
                    "KEYLINT_CASE={seed}: {}\n{xml}\n{text}\n{sample}",
                    finding.message
                );
            }
        }
    }
    Some(events)
}

/// Adds assertions to one type. Those with a finding reject no document that is valid without them.
fn assertion_case(seed: u64) -> Option<Vec<String>> {
    let text = RichSchema::random(seed).to_string();
    let mut author = Author::new(seed, &text);
    let ends = text.match_indices("</xs:complexType>").map(|(at, _)| at);
    let ends: Vec<_> = ends.filter(|&at| !text[..at].trim_end().ends_with("Content>")).collect();
    let (before, after) = text.split_at(*author.rng.choice(&ends)?);
    let with = |test: &str| {
        let schema = load_text(&format!("{before}<xs:assert test=\"{test}\"/>{after}")).unwrap();
        schema.problems.iter().all(|problem| problem.kind != ProblemKind::Invalid).then_some(schema)
    };
    let (documents, mut events) = (valid_documents(&with("true()")?, seed), Vec::new());
    for (test, is_strict) in (0..8).map(|_| author.test()) {
        let schema = with(&test).unwrap();
        let is_own = |finding: &Finding| {
            (before.len()..before.len() + test.len() + 20)
                .contains(&(finding.primary.span.start as usize))
        };
        for finding in findings(&schema, Vec::new()).into_iter().filter(is_own) {
            events.push(finding.rule.name().to_owned());
            // A comparison may raise an error, which fails an assertion.
            if finding.rule != Rule::NeverFires && (!is_strict || test.contains('=')) {
                continue;
            }
            let validator = Validator::new(&schema);
            for (xml, _) in
                documents.iter().filter(|(_, has_wildcard)| covers(&finding, *has_wildcard))
            {
                let report = validator.validate_text(xml, &Options::default()).unwrap();
                let fails = report.faults.iter().any(|fault| fault.kind == FaultKind::Assertion);
                assert!(
                    !fails,
                    "KEYLINT_CASE={seed}: {}\n{test}\n{xml}\n{before}HERE{after}",
                    finding.message
                );
            }
        }
    }
    Some(events)
}
