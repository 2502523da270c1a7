//! The flags that say how schemas are read and questioned. They outweigh the configuration.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use keylint_datatypes::Version;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Schema options")]
pub struct SchemaFlags {
    /// Document element: local, prefix:local or {uri}local; repeatable
    #[arg(long = "root", value_name = "NAME")]
    pub roots: Vec<String>,
    /// Take every concrete global element as a document element
    #[arg(long, conflicts_with = "roots")]
    pub all_roots: bool,
    /// OASIS catalog, searched before XML_CATALOG_FILES; repeatable
    #[arg(long = "catalog", value_name = "FILE")]
    pub catalogs: Vec<PathBuf>,
    /// 1.0 or 1.1 [default: 1.1 if the schema uses a 1.1 feature]
    #[arg(long, value_name = "VERSION", value_parser = parse_version)]
    pub xsd_version: Option<Version>,
    /// XPath expression that holds in every document; repeatable
    #[arg(long = "assume", value_name = "EXPR", allow_hyphen_values = true)]
    pub assumptions: Vec<String>,
    /// Bind a prefix for expressions and --root; repeatable
    #[arg(long = "ns", value_name = "PREFIX=URI", value_parser = parse_binding)]
    pub namespaces: Vec<(String, String)>,
    /// Use this configuration instead of the nearest keylint.toml
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Ignore the project: no keylint.toml, and no search for files that include the given ones
    #[arg(long, conflicts_with = "config")]
    pub isolated: bool,

    /// Steps that one question may take; the same on every machine with the same Z3
    #[arg(long, value_name = "STEPS", help_heading = "Limits")]
    pub effort: Option<u64>,
    /// Time for the whole run, after which open questions are unknown
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Report a proof without first looking for a document that refutes it
    #[arg(long, hide = true)]
    pub no_cross_examination: bool,
}

pub fn parse_version(text: &str) -> Result<Version, String> {
    match text {
        "1.0" => Ok(Version::Xsd10),
        "1.1" => Ok(Version::Xsd11),
        _ => Err("the XSD versions are 1.0 and 1.1".into()),
    }
}

fn parse_binding(text: &str) -> Result<(String, String), String> {
    let (prefix, uri) = text.split_once('=').ok_or("write PREFIX=URI, such as a=urn:example")?;
    Ok((prefix.into(), uri.into()))
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "write a number of seconds, such as 30 or 0.5".into())
}
