//! Has xmllint judge keylint's witnesses. It knows DTDs and XSD 1.0.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use super::keylint::{Keylint, Validity, Witness};
use crate::process::Run;

/// Its exit statuses for a DTD, and for an XSD, that it cannot load.
const CANNOT_LOAD: [i32; 2] = [2, 5];
/// It gives no error codes, so these words tell the breaches of identity constraints from others.
const IDENTITY_ERRORS: [&str; 4] =
    ["identity-constraint", "key-sequence", "unknown ID", "already defined"];

pub fn is_installed() -> bool {
    let is_installed = Command::new("xmllint").arg("--version").read().is_some();
    if !is_installed {
        eprintln!("xmllint is not installed, so no witness is confirmed");
    }
    is_installed
}

/// Whether each witness is what it claims to be. Empty if xmllint cannot load the schema in time.
/// It runs in the setting that keylint ran in, and only once, as a large schema is slow to load.
pub fn confirm(setting: &Keylint, schema: &str, witnesses: &[&Witness]) -> Result<Vec<bool>> {
    if witnesses.is_empty() {
        return Ok(Vec::new());
    }
    let scratch = tempfile::tempdir()?;
    let file = |index: usize| scratch.path().join(format!("{index}.xml"));
    let is_dtd = Path::new(schema).extension().is_some_and(|extension| extension == "dtd");
    let mut command = Command::new("xmllint");
    command.args(["--nonet", "--noout", if is_dtd { "--dtdvalid" } else { "--schema" }, schema]);
    command.current_dir(setting.directory);
    command.env("XML_CATALOG_FILES", setting.catalog.clone().unwrap_or_default());
    for (index, witness) in witnesses.iter().enumerate() {
        fs::write(file(index), &witness.xml)?;
        command.arg(file(index));
    }
    let Some(output) = command.output_within(setting.time_limit)? else { return Ok(Vec::new()) };
    if output.status.code().is_none_or(|status| CANNOT_LOAD.contains(&status)) {
        return Ok(Vec::new());
    }
    let messages = String::from_utf8_lossy(&output.stderr);
    let agrees = |(index, witness): (usize, &&Witness)| {
        judge(&messages, &file(index).display().to_string()) == Some(witness.expect)
    };
    Ok(witnesses.iter().enumerate().map(agrees).collect())
}

/// `None` if the file has a fault that is not one of an identity constraint.
fn judge(messages: &str, file: &str) -> Option<Validity> {
    let own: Vec<_> = messages.lines().filter_map(|line| Some(line.split_once(file)?.1)).collect();
    let is_error = |line: &&&str| line.contains("validity error") || line.contains("parser error");
    let mut errors = own.iter().filter(is_error).peekable();
    if errors.peek().is_none() {
        let is_rejected = own.iter().any(|line| !line.starts_with(':') && *line != " validates");
        return if is_rejected { None } else { Some(Validity::Valid) };
    }
    let is_identity = |line: &&str| IDENTITY_ERRORS.iter().any(|words| line.contains(words));
    errors.all(is_identity).then_some(Validity::Invalid)
}

#[test]
fn each_file_is_judged_by_its_own_messages() {
    let messages = "/0.xml validates\n\
        /1.xml:2: Schemas validity error : Duplicate key-sequence ['a']\n/1.xml fails to validate\n\
        /2.xml:2: Schemas validity error : This element is not expected.\n\
        Document /3.xml does not validate against a.dtd\n";
    let verdicts = ["/0.xml", "/1.xml", "/2.xml", "/3.xml"].map(|file| judge(messages, file));
    assert_eq!(verdicts, [Some(Validity::Valid), Some(Validity::Invalid), None, None]);
}
