//! The W3C XML Schema test suite.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use serde::Deserialize;

use super::keylint::{Keylint, Validity};
use super::{Score, read_table, xmllint};
use crate::process::Run;

const IDENTITY_10: &str = "Identity constraints, XSD 1.0";
const IDENTITY_11: &str = "Identity constraints, XSD 1.1";
const VALID: &str = "Other valid schemas";
const INVALID: &str = "Other invalid schemas";
const DOCUMENTS: &str = "Other documents";
const SOUND: &str = "Roots of valid documents that `witness` does not call unsatisfiable";
const FOUND: &str = "Those for which it prints a document";
const CONFIRMED: &str = "Documents that xmllint confirms, where it loads the XSD 1.0 schema";

/// A row of `index.tsv`.
#[derive(Deserialize)]
struct Test {
    /// `identity` for the tests of identity constraints.
    part: String,
    version: String,
    schema: String,
    /// `-` for a test of the schema itself.
    document: String,
    expected: Validity,
}

pub fn run(binary: &Path, directory: &Path) -> Result<()> {
    let (archive, unpacked) = (directory.join("xsdtests.tar.xz"), tempfile::tempdir()?);
    let is_packed = archive.exists() && !directory.join("index.tsv").exists();
    if is_packed {
        Command::new("tar").arg("-xJf").arg(archive).arg("-C").arg(unpacked.path()).run()?;
    }
    let directory = if is_packed { unpacked.path() } else { directory };
    let tests: Vec<Test> = read_table(&directory.join("index.tsv"))?;
    let keylint = Keylint { binary, directory, catalog: None, time_limit: Duration::from_secs(20) };
    let has_xmllint = xmllint::is_installed();
    let mut score =
        Score::new(&[IDENTITY_10, IDENTITY_11, VALID, INVALID, DOCUMENTS, SOUND, FOUND, CONFIRMED]);
    eprintln!("Running {} tests", tests.len());
    for test in &tests {
        let Test { version, schema, document, expected, .. } = test;
        let run = |words: &[&str]| keylint.run(&[words, &["--xsd-version", version]].concat());
        let (case, report) = match document.as_str() {
            "-" => (schema, run(&["check", "--select", "invalid-schema", schema])?),
            _ => (document, run(&["validate", schema, document])?),
        };
        let expected_status = i32::from(*expected == Validity::Invalid);
        score.record(test.measure(), report.status == Some(expected_status), case);
        if document == "-" || *expected == Validity::Invalid {
            continue;
        }

        let report = match root_name(&std::fs::read(directory.join(document))?) {
            Some(root) => run(&["witness", schema, "--root", &root])?,
            None => Default::default(),
        };
        score.record(SOUND, report.verdict.as_deref() != Some("unsatisfiable"), case);
        score.record(FOUND, report.witness.is_some(), case);
        if let Some(witness) = report.witness.filter(|_| has_xmllint && version == "1.0") {
            for is_confirmed in xmllint::confirm(&keylint, schema, &[&witness])? {
                score.record(CONFIRMED, is_confirmed, case);
            }
        }
    }
    score.print();
    Ok(())
}

impl Test {
    fn measure(&self) -> &'static str {
        match (self.part.as_str(), self.document.as_str(), self.expected) {
            ("identity", ..) if self.version == "1.0" => IDENTITY_10,
            ("identity", ..) => IDENTITY_11,
            (_, "-", Validity::Valid) => VALID,
            (_, "-", Validity::Invalid) => INVALID,
            _ => DOCUMENTS,
        }
    }
}

/// The name of the document element, as `--root` takes it.
fn root_name(bytes: &[u8]) -> Option<String> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(&text, options).ok()?;
    let name = document.root_element().tag_name();
    Some(match name.namespace() {
        None | Some("") => name.name().into(),
        Some(namespace) => format!("{{{namespace}}}{}", name.name()),
    })
}
