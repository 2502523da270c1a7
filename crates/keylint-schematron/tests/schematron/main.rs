//! Loads rule sets from texts, and runs them.

mod faults;
mod fuzz;
mod places;
mod rules;

use std::path::{Path, PathBuf};

use keylint_schematron::{LoadError, Options, RuleSet, Verdict};
use keylint_source::Loader;
use keylint_xpath::Document;

/// In any file, `NS` stands for the usual namespace declarations.
const NAMESPACES: &str = "xmlns='http://purl.oclc.org/dsdl/schematron' \
    xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:xs='http://www.w3.org/2001/XMLSchema'";

fn schema(body: &str) -> String {
    format!("<schema NS queryBinding='xslt2'><ns prefix='f' uri='urn:f'/>{body}</schema>")
}

/// The first file is the entry.
fn try_load(files: &[(&str, &str)], phase: Option<&str>) -> Result<RuleSet, LoadError> {
    let mut loader = Loader::new();
    for (name, text) in files {
        loader.set_overlay(Path::new(name), text.replace(" NS", &format!(" {NAMESPACES}")));
    }
    keylint_schematron::load(
        &loader,
        &[PathBuf::from(files[0].0)],
        &Options { phase, ..Options::default() },
    )
}

#[track_caller]
fn load(files: &[(&str, &str)]) -> RuleSet {
    let rules = try_load(files, None).unwrap();
    assert!(rules.problems.is_empty(), "{:?}", rules.problems);
    rules
}

/// The messages of the assertions that fire, and what could not be evaluated.
fn said(rules: &RuleSet, xml: &str) -> Vec<String> {
    let document = Document::from_xml(xml).unwrap();
    let (mut run, mut said) = (rules.on(&document), Vec::new());
    for found in run.all() {
        said.extend(found.undecided.map(|_| "undecided".to_owned()));
        let assertions = &rules.patterns[found.pattern].rules[found.rule].assertions;
        for (assertion, verdict) in assertions.iter().zip(found.verdicts) {
            match verdict {
                Verdict::Holds => {}
                Verdict::Fires => said.push(run.message(&assertion.message, found.node)),
                Verdict::Error(_) => said.push("error".to_owned()),
                Verdict::Unknown(_) => said.push("unknown".to_owned()),
            }
        }
    }
    said
}
