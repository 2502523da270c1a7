//! keylint beside xmllint and the JDK's validator.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::measure::{Measurement, measure};
use super::{Options, generate};
use crate::process::Run;

/// Loads a schema, through a catalog if one is given, and does nothing else.
const JDK_LOADER: &str = r#"
public class Load {
    public static void main(String[] arguments) throws Exception {
        var factory = javax.xml.validation.SchemaFactory.newDefaultInstance();
        factory.setProperty(javax.xml.XMLConstants.ACCESS_EXTERNAL_SCHEMA, "file");
        factory.setProperty(javax.xml.XMLConstants.ACCESS_EXTERNAL_DTD, "file");
        if (arguments.length > 1) {
            var catalog = new java.io.File(arguments[1]).toURI().toString();
            factory.setProperty("javax.xml.catalog.files", catalog);
            factory.setProperty("javax.xml.catalog.resolve", "continue");
        }
        factory.newSchema(new java.io.File(arguments[0]));
    }
}"#;

pub fn compare(keylint: &Path, scratch: &Path, options: &Options) -> Result<()> {
    let write =
        |name: &str, text: &str| fs::write(scratch.join(name), text).map(|()| scratch.join(name));
    let catalog = options.catalog.as_deref();
    let check = |schema: &Path| {
        let mut command = Command::new(keylint);
        command.arg("check").arg(schema).args(["--format", "json"]);
        measure(command.env("XML_CATALOG_FILES", catalog.unwrap_or(Path::new(""))), &[0, 1])
    };
    let xmllint = |flags: &[&str], schema: &Path, document: &Path, status| {
        let mut command = Command::new("xmllint");
        command.args(["--nonet", "--noout"]).args(flags).arg("--schema").args([schema, document]);
        measure(command.env("XML_CATALOG_FILES", catalog.unwrap_or(Path::new(""))), &[status])
    };
    println!("| Work | keylint | Peer | Peer's figures | Time ratio |\n|---|---|---|---|---|");
    let (small, large) = (generate::journals(100), generate::journals(1000));
    let (small, large) = (write("100.xsd", &small)?, write("1000.xsd", &large)?);
    row("check, 3,000 constraints", check(&large)?, "itself on 300", check(&small));

    let schema = write("4.xsd", &generate::journals(4))?;
    let document = write("journal.xml", &generate::journal_document(4, 150_000))?;
    let ours = measure(Command::new(keylint).arg("validate").args([&schema, &document]), &[0])?;
    let peer = xmllint(&["--stream"], &schema, &document, 0);
    row("validate, 1.8 million tuples", ours, "xmllint --stream", peer);

    let stranger = write("stranger.xml", "<stranger/>")?;
    let has_jdk = Command::new("javac").arg(write("Load.java", JDK_LOADER)?).read().is_some();
    let mut ratios = Vec::new();
    let mut schemas = vec![large];
    for path in &options.schemas {
        schemas.extend(entry_points(path)?);
    }
    for schema in schemas {
        let work = format!("check {}", schema.file_name().unwrap_or_default().display());
        let ours = check(&schema)?;
        // Status 3 says that the schema loaded, and the document is not one of it.
        ratios.extend(row(&work, ours, "xmllint, loading", xmllint(&[], &schema, &stranger, 3)));
        if has_jdk {
            let mut java = Command::new("java");
            java.arg("-cp").arg(scratch).arg("Load").arg(&schema).args(catalog);
            row(&work, ours, "JDK, loading", measure(&mut java, &[0]));
        }
    }
    if !ratios.is_empty() {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!("\ncheck / xmllint loading, geometric mean of {}: {mean:.2}\n", ratios.len());
    }
    Ok(())
}

/// A peer that is missing, or refuses the input, gives a row that says so and no ratio.
fn row(work: &str, ours: Measurement, name: &str, peer: Result<Measurement>) -> Option<f64> {
    let Ok(peer) = peer.inspect_err(|error| eprintln!("{error:#}")) else {
        println!("| {work} | {ours} | {name} | failed | |");
        return None;
    };
    let ratio = ours.seconds / peer.seconds;
    println!("| {work} | {ours} | {name} | {peer} | {ratio:.2} |");
    Some(ratio)
}

/// The file itself, or the schemas in a folder that no other one there names.
fn entry_points(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let (mut schemas, mut pending) = (Vec::new(), vec![path.to_owned()]);
    while let Some(directory) = pending.pop() {
        for entry in fs::read_dir(directory)? {
            let (kind, path) = entry.and_then(|entry| Ok((entry.file_type()?, entry.path())))?;
            if kind.is_dir() {
                pending.push(path);
            } else if path.extension().is_some_and(|extension| extension == "xsd") {
                schemas.push(path);
            }
        }
    }
    let mut named = std::collections::HashSet::new();
    for schema in &schemas {
        let text = String::from_utf8_lossy(&fs::read(schema)?).into_owned();
        let locations =
            text.split("schemaLocation").skip(1).filter_map(|rest| rest.split(['"', '\'']).nth(1));
        named.extend(
            locations.filter_map(|location| location.rsplit(['/', '\\']).next()).map(String::from),
        );
    }
    schemas.retain(|schema| {
        !named.contains(&*schema.file_name().unwrap_or_default().to_string_lossy())
    });
    schemas.sort();
    Ok(schemas)
}
