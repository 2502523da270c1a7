//! `keylint diff`: decides whether a new schema accepts every document of an old one.

mod direction;
mod git;
mod losses;
mod reply;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser};
use keylint_diff::{Break, Change, Comparison, Kind, Losses, Options, Undecided};
use keylint_schema::Language;
use keylint_solve::{Reason, Route};
use keylint_source::{Span, Symbol};
use serde_json::json;

use super::arguments::Common;
use super::scope::VerdictScope;
use super::timeout;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::project::{LoadedSchema, Workspace};
use crate::runtime::timings::{count_questions, timed};
use crate::runtime::{self, Status, lock, terminal, watchdog};
use direction::{Direction, Version};
use losses::LostConstraints;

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
    ignore: Vec<String>,
    /// Fail if the new schema accepts a document that an old key, keyref, ID or IDREF rejected
    #[arg(long)]
    fail_on_lost_constraint: bool,
    #[command(flatten)]
    pub common: Common,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let mut members = json!({ "changes": [], "undecided": [] });
    if arguments.both {
        members["reverse"] = json!({ "verdict": "unknown", "changes": [], "undecided": [] });
        members["relation"] = "unknown".into();
    }
    watchdog::guard(
        || timeout::unknown(arguments.common.output, members),
        || load_and_compare(arguments),
    )
}

fn load_and_compare(arguments: &Arguments) -> Result<Status> {
    let (old, new) = load(arguments)?;
    let mut warnings = old.warnings();
    let is_new = |one: &Diagnostic| {
        warnings
            .iter()
            .all(|known| (&known.message, &known.location) != (&one.message, &one.location))
    };
    let of_new = Vec::from_iter(new.warnings().into_iter().filter(is_new));
    warnings.extend(of_new);
    let namespaces = mappings(&arguments.mappings, &old)?;
    let reversed = namespaces.iter().map(|&(from, to)| (to, from)).collect();
    let moves = keylint_diff::likely_moves(&old.schema, &new.schema, &namespaces);
    let is_ignored = |name| arguments.ignore.iter().any(|ignored| ignored == name);
    let ignored = Vec::from_iter(Kind::ALL.into_iter().filter(|kind| is_ignored(kind.name())));
    let versions =
        [Version::new(&old, "old", arguments.against.as_deref()), Version::new(&new, "new", None)];
    let direction = |[from, to]: [usize; 2], comparison| {
        let (from, to) = (&versions[from], &versions[to]);
        let scope = VerdictScope::new(&from.loaded.schema, &from.loaded.roots());
        let moves = if std::ptr::eq(from, &versions[0]) { &moves[..] } else { &[] };
        Direction { from, to, comparison, scope, ignored: &ignored, moves }
    };
    let options = |from: &Version, namespaces| Options {
        roots: from.loaded.roots(),
        assumptions: from.loaded.assumed(),
        namespaces,
        ignored: ignored.clone(),
        solver: from.loaded.solver_options,
    };
    let seeks_losses = !is_ignored(Code::LOST_CONSTRAINT.name);
    // `None` where the time ran out first.
    let print = |forward: &Direction, backward: Option<&Direction>, losses: Option<Losses>| {
        let losses = LostConstraints {
            losses,
            must_fail: seeks_losses && arguments.fail_on_lost_constraint,
        };
        reply::print(forward, backward, &losses, warnings.clone(), arguments.common.output)
    };
    // `forward` is the first direction, once that is finished.
    let compare = |sides @ [from, to]: [usize; 2], namespaces, forward: Option<&Direction>| {
        let (from, to) = (&versions[from], &versions[to]);
        let options = options(from, namespaces);
        let breaks = Mutex::new(Vec::new());
        let conclude = || {
            let own = direction(sides, unfinished(lock(&breaks).clone()));
            let unstarted = arguments.both.then(|| direction([1, 0], unfinished(Vec::new())));
            let (forward, backward) =
                forward.map_or((&own, unstarted.as_ref()), |forward| (forward, Some(&own)));
            print(forward, backward, None)
        };
        let note = |one: &Break| lock(&breaks).push(one.clone());
        let work = || {
            keylint_diff::compare_noting(&from.loaded.schema, &to.loaded.schema, &options, &note)
        };
        let comparison = watchdog::guard(conclude, || {
            terminal::with_progress("comparing", |_| timed("compare", work))
        });
        count_questions(comparison.statistics);
        direction(sides, comparison)
    };
    let forward = compare([0, 1], namespaces.clone(), None);
    let backward = arguments.both.then(|| compare([1, 0], reversed, Some(&forward)));
    let losses = seeks_losses.then(|| {
        let options = Options { assumptions: new.assumed(), ..options(&versions[0], namespaces) };
        let work = || keylint_diff::lost_constraints(&old.schema, &new.schema, &options);
        watchdog::guard(
            || print(&forward, backward.as_ref(), None),
            || terminal::with_progress("looking for lost constraints", |_| timed("losses", work)),
        )
    });
    let status = print(&forward, backward.as_ref(), Some(losses.unwrap_or_default()));
    std::mem::forget((forward, backward));
    std::mem::forget((old, new));
    Ok(status)
}

/// A comparison whose time ran out after it had found these breaks.
fn unfinished(mut breaks: Vec<Break>) -> Comparison {
    breaks.sort_by_key(|found| (found.change.new, found.change.old, found.change.kind));
    let (old, new, message) =
        (Span::default(), Span::default(), "the schemas may differ in other ways".into());
    let change = Change { kind: Kind::Content, message, old, new, constraint: None };
    Comparison {
        breaks,
        undecided: vec![Undecided { change, reason: Reason::Timeout.to_string() }],
        is_proof_refuted: false,
        route: Route::Structure,
        statistics: Default::default(),
    }
}

fn load(arguments: &Arguments) -> Result<(LoadedSchema, LoadedSchema)> {
    let mut workspace = Workspace::new(&arguments.common.schema)?;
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
    let Ok([old, new]) = <[Result<LoadedSchema>; 2]>::try_from(loaded) else {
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
    new.assumptions.iter_mut().for_each(|assumption| assumption.warnings.clear());
    Ok((old, new))
}

/// A namespace may hold `=` itself, so the old schema's own decide where to split.
fn mappings(texts: &[String], old: &LoadedSchema) -> Result<Vec<(Symbol, Symbol)>> {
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

fn kind_parser() -> PossibleValuesParser {
    let codes = Kind::ALL.into_iter().map(Code::from).chain([Code::LOST_CONSTRAINT]);
    PossibleValuesParser::new(codes.map(|code| PossibleValue::new(code.name).help(code.summary)))
}
