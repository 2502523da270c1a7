//! Two imported files that declare the same names, such as a schema and a profile of it.
//!
//! The model has the first declaration of each name, and the rest of both files. That mixture can
//! break rules that neither file breaks, so a fault counts only if it is there whichever file comes
//! first. One problem stands for the others.

use std::collections::BTreeSet;

use keylint_source::{Problem, ProblemKind, Sources};
use rustc_hash::FxHashSet;

use super::documents::{Documents, describe_namespace};
use super::syntax::Property;

/// Each takes a further build of the whole schema.
const MAX_REORDERINGS: usize = 8;

/// `rebuild` gives the problems that the schema has when some of its documents go first.
pub fn drop_faults_of_order(
    problems: &mut Vec<Problem>,
    documents: &Documents,
    sources: &Sources,
    shadowings: &BTreeSet<[usize; 2]>,
    rebuild: impl Fn(&FxHashSet<usize>) -> Option<Vec<Problem>>,
) {
    let mut reported = FxHashSet::default();
    for &[kept, shadowed] in shadowings.iter().take(MAX_REORDERINGS) {
        // The first file is built from its own declarations, so its faults are its own.
        let own = documents.reachable(kept).into_iter();
        let own: FxHashSet<_> = own.map(|index| documents.all[index].root.file()).collect();
        let is_in_doubt = |problem: &Problem| {
            problem.kind == ProblemKind::Invalid && !own.contains(&problem.span.file)
        };
        if !problems.iter().any(is_in_doubt) {
            continue;
        }
        let Some(others) = rebuild(&documents.reachable(shadowed)) else { continue };
        let (count, lasting) =
            (problems.len(), FxHashSet::from_iter(others.iter().map(|p| p.span)));
        problems.retain(|problem| !is_in_doubt(problem) || lasting.contains(&problem.span));
        let [kept, shadowed] = [kept, shadowed].map(|index| &documents.all[index]);
        if problems.len() < count && reported.insert(kept.namespace) {
            let namespace = describe_namespace(kept.namespace);
            let [first, second] =
                [kept, shadowed].map(|d| d.root.span_of(Property::TargetNamespace));
            let message =
                format!("two files declare the same names for {namespace}, in different ways");
            let help = format!(
                "validators read only one of them, and keylint takes those names from {}; import \
                 one file everywhere, or map both locations to it in a catalog",
                sources.file(first.file).path.display()
            );
            let problem = Problem::invalid(second, message).with_related(first, "the other file");
            problems.push(Problem { kind: ProblemKind::Shadowed, ..problem.with_help(help) });
        }
    }
}
