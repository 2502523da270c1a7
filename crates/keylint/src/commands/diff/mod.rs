//! `keylint diff`

mod git;
mod reply;

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use keylint_diff::{Kind, Options};
use keylint_schema::Language;
use keylint_source::Symbol;
use serde_json::json;

use super::{Status, expiry};
use crate::arguments::Common;
use crate::report::{Diagnostic, Result};
use crate::scope::Scope;
use crate::subject::Subject;
use crate::workspace::Workspace;
use crate::{runtime, terminal};
use reply::{Direction, Version};

#[derive(Args)]
pub struct Arguments {
    /// The released schema; with --against, the one schema
    old: PathBuf,
    /// The schema that is to replace it
    #[arg(required_unless_present = "against", conflicts_with = "against")]
    new: Option<PathBuf>,
    /// Take the old schema, with its includes, from this git commit, tag or branch
    #[arg(long, value_name = "GIT_REF")]
    against: Option<String>,
    /// Also ask whether every new document is valid under the old schema
    #[arg(long)]
    both: bool,
    /// Read documents in namespace OLD as if they were in NEW; repeatable
    #[arg(long = "map-namespace", value_name = "OLD=NEW")]
    mappings: Vec<String>,
    /// Kinds of break that do not count
    #[arg(long, value_name = "KIND,…", value_delimiter = ',', value_parser = kind_parser())]
    ignore: Vec<Kind>,
    #[command(flatten)]
    pub common: Common,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let mut members = json!({ "changes": [], "undecided": [] });
    if arguments.both {
        members["reverse"] = json!({ "verdict": "unknown", "changes": [], "undecided": [] });
        members["relation"] = "unknown".into();
    }
    expiry::guard(
        || expiry::unknown(arguments.common.output, members),
        || load_and_compare(arguments),
    )
}

fn load_and_compare(arguments: &Arguments) -> Result<Status> {
    let (old, new) = load(arguments)?;
    let mut warnings = old.warnings();
    warnings.extend(new.warnings());
    let namespaces = mappings(&arguments.mappings, &old)?;
    let reversed = namespaces.iter().map(|&(from, to)| (to, from)).collect();
    let versions =
        [Version::new(&old, "old", arguments.against.as_deref()), Version::new(&new, "new", None)];
    let compare = |[from, to]: [usize; 2], namespaces| {
        let (from, to) = (&versions[from], &versions[to]);
        let options = Options {
            roots: from.subject.roots(),
            assumptions: from.subject.assumed(),
            namespaces,
            ignored: arguments.ignore.clone(),
            solver: from.subject.solver_options,
        };
        let work = || keylint_diff::compare(&from.subject.schema, &to.subject.schema, &options);
        let comparison = terminal::with_progress("comparing", |_| runtime::timed("compare", work));
        runtime::count_questions(comparison.statistics);
        let scope = Scope::new(&from.subject.schema, &options.roots);
        Direction { from, to, comparison, scope, ignored: &arguments.ignore }
    };
    let forward = compare([0, 1], namespaces);
    let backward = arguments.both.then(|| compare([1, 0], reversed));
    let status = reply::print(&forward, backward.as_ref(), warnings, arguments.common.output);
    std::mem::forget((forward, backward));
    std::mem::forget((old, new));
    Ok(status)
}

fn load(arguments: &Arguments) -> Result<(Subject, Subject)> {
    let mut workspace = Workspace::new(&arguments.common)?;
    let mut old = workspace.open(&arguments.old)?;
    let new = arguments.new.as_ref().map_or(Ok(old.clone()), |new| workspace.open(new))?;
    let (mut old_reader, new_reader) = (workspace.reader_of(&old)?, workspace.reader_of(&new)?);
    if let Some(name) = &arguments.against {
        let commit = git::Commit::find(name, &old)?;
        old = commit.path_of(&arguments.old).unwrap_or(old);
        old_reader.loader.set_revision(Arc::new(commit));
    }
    let sides = [(old_reader, old), (new_reader, new)];
    let loaded = runtime::map_in_parallel(&sides, |(reader, entry)| reader.load(entry)?.usable());
    let Ok([old, new]) = <[Result<Subject>; 2]>::try_from(loaded) else {
        unreachable!("two were loaded")
    };
    let (mut old, mut new) = (old?, new?);
    // Dropping the last assertion must not count as losing the literals that only XSD 1.1 has.
    let newest = keylint_datatypes::Version::Xsd11;
    if [&old, &new].iter().any(|side| side.schema.language == Language::Xsd(newest)) {
        (old, new) = (sides[0].0.reload_as(old, newest)?, sides[1].0.reload_as(new, newest)?);
    }
    let old = old.with_roots_known()?;
    if arguments.both {
        return Ok((old, new.with_roots_known()?));
    }
    // A root that the new schema lacks is a break, not a mistake in the command.
    new.unknown_roots.clear();
    new.assumptions.clear();
    Ok((old, new))
}

/// A namespace may hold `=` itself, so the old schema's own decide where to split.
fn mappings(texts: &[String], old: &Subject) -> Result<Vec<(Symbol, Symbol)>> {
    let known: Vec<Symbol> = old.schema.documents.iter().map(|d| d.target_namespace).collect();
    let mut pairs: Vec<(Symbol, Symbol)> = Vec::new();
    for text in texts {
        let refuse = |why: String| Diagnostic::failure(format!("--map-namespace {text}: {why}"));
        let splits = text
            .match_indices('=')
            .map(|(at, _)| (Symbol::new(&text[..at]), Symbol::new(&text[at + 1..])));
        let Some((first, _)) = splits.clone().next() else {
            return Err(refuse("write OLD=NEW".into()));
        };
        let Some((from, to)) = splits.clone().find(|(from, _)| known.contains(from)) else {
            let own = known.first().map(|own| format!("; its own is `{own}`")).unwrap_or_default();
            return Err(refuse(format!("the old schema has no namespace `{first}`{own}")));
        };
        if pairs.iter().any(|pair| (pair.0 == from) != (pair.1 == to)) {
            return Err(refuse("each namespace can be mapped, and mapped to, only once".into()));
        }
        pairs.extend((!pairs.contains(&(from, to))).then_some((from, to)));
    }
    Ok(pairs)
}

fn kind_parser() -> impl TypedValueParser<Value = Kind> {
    let values =
        Kind::ALL.map(|kind| clap::builder::PossibleValue::new(kind.name()).help(kind.summary()));
    PossibleValuesParser::new(values).try_map(|name| {
        Kind::ALL.into_iter().find(|kind| kind.name() == name).ok_or("no such kind")
    })
}
