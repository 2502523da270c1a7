//! The rules of `keylint check`. Nothing here knows how a finding is shown.
//!
//! A rule in `rules` first consults `analysis`, which is cheap and settles most constraints. It asks
//! the solver, through `prove`, only for a proof or for a document that will be shown. `explain`
//! and `wording` make its words, and `fix` its edits. None of these knows of any rule.

mod analysis;
mod claim;
mod denial;
mod explain;
mod expression_denial;
mod finding;
mod fix;
mod graph;
mod parallel;
mod probes;
mod prove;
mod registry;
mod rules;
mod wording;

use std::sync::{Arc, OnceLock};

use keylint_schema::ElementId;
use keylint_schematron::RuleSet;
use keylint_solve::Solver;
use keylint_xpath::Expression;

use analysis::expressions::{Fault, schematron_faults};
use analysis::outline::Memo;
use fix::repair::{Diagnosis, Repairer};

pub use analysis::ids::has_ids;
pub use analysis::navigate::step_declarations;
pub use claim::{ClaimFinding, check_claim};
pub use denial::Denial;
pub use explain::{Explanation, explain_core};
pub use finding::{Edit, Expect, Finding, Fix, Mark, NoteWitnesses, Witness};
pub use graph::{GraphEntry, graph_entries};
pub use probes::{Probe, probes};
pub use registry::{Level, Page, Rule};

/// Which rules to run, and on which documents.
#[derive(Clone, Default)]
pub struct CheckOptions {
    pub rules: Vec<Rule>,
    /// The document elements. When empty, any global element will do.
    pub roots: Vec<ElementId>,
    /// Expressions that hold in every document.
    pub assumptions: Vec<Arc<Expression>>,
    pub note_witnesses: NoteWitnesses,
    /// Schematron rules to check against the schema, whose `sources` must hold their files too.
    pub schematron: Vec<Arc<RuleSet>>,
}

/// The findings of the selected rules, ordered by file, place and rule.
pub fn check(solver: &Solver, options: &CheckOptions) -> Vec<Finding> {
    Linter::new(solver, options).check(options, |_| {})
}

/// Keeps what is known of a schema from one set of rules to the next.
pub struct Linter<'a, 's> {
    solver: &'a Solver<'s>,
    analysis: analysis::Analysis<'s>,
    diagnoses: Memo<Diagnosis>,
    schematron: &'a [Arc<RuleSet>],
    faults: OnceLock<Vec<Fault<'a>>>,
}

impl<'a, 's> Linter<'a, 's> {
    /// The roots and the Schematron rules are the same in all the options that it will be given.
    pub fn new(solver: &'a Solver<'s>, options: &'a CheckOptions) -> Self {
        let diagnoses = Memo::new(solver.schema.constraints.len());
        let analysis = analysis::Analysis::new(solver.schema, &options.roots);
        Linter {
            solver,
            analysis,
            diagnoses,
            schematron: &options.schematron,
            faults: OnceLock::new(),
        }
    }

    /// Those of the schema's own expressions, and of the Schematron rules.
    fn faults(&self) -> &[Fault<'a>] {
        self.faults.get_or_init(|| {
            let mut all: Vec<Fault<'a>> = self.analysis.assertion_faults().to_vec();
            for set in self.schematron {
                all.extend(schematron_faults(
                    self.solver.schema,
                    self.analysis.possible_roots(),
                    set,
                ));
            }
            all
        })
    }

    /// As [`check`], and calls `on_progress` with the findings so far whenever a rule has added some.
    pub fn check(&self, options: &CheckOptions, on_progress: impl Fn(&[Finding])) -> Vec<Finding> {
        let Linter { solver, analysis, diagnoses, schematron, faults: _ } = self;
        let needs_faults = options.rules.iter().any(|rule| rule.is_about_expressions());
        let repairer = Repairer::new(&analysis.outline, diagnoses);
        let context = rules::Context::new(
            solver,
            analysis,
            repairer,
            &options.assumptions,
            options.note_witnesses,
            rules::Expressions {
                schematron,
                faults: if needs_faults { self.faults() } else { &[] },
            },
        );
        let mut findings = Vec::new();
        for rule in Rule::ALL.iter().filter(|rule| options.rules.contains(rule)) {
            let earlier = findings.len();
            let mut found = rule.check(&context);
            found.retain(|finding| options.rules.contains(&finding.rule));
            findings.extend(cross_examined(solver, found));
            if findings.len() > earlier {
                on_progress(&findings);
            }
        }
        drop_repeated_idrefs(&mut findings);
        findings.sort_by_key(|finding| (finding.primary.span, finding.rule));
        // A document that is included into two namespaces has its faults twice.
        findings.dedup_by(|one, other| {
            (one.primary.span, one.rule, &one.message)
                == (other.primary.span, other.rule, &other.message)
        });
        findings
    }
}

/// Without the findings that a generated document refutes.
fn cross_examined(solver: &Solver, findings: Vec<Finding>) -> Vec<Finding> {
    let denials: Vec<Option<&Denial>> = findings.iter().map(|one| one.denial.as_deref()).collect();
    let shared_by = denials.iter().flatten().count() as u64;
    let is_refuted = parallel::flat_map(&denials, |denial| {
        [denial.is_some_and(|denial| denial.is_refuted(solver, shared_by))]
    });
    findings.into_iter().zip(is_refuted).filter(|(_, is)| !is).map(|(kept, _)| kept).collect()
}

/// An IDREF that leaves its element without an instance is reported there.
fn drop_repeated_idrefs(findings: &mut Vec<Finding>) {
    let errors = findings.iter().filter(|finding| finding.rule == Rule::UnsatisfiableElement);
    let labels = errors.flat_map(|finding| finding.related.iter().chain([&finding.primary]));
    let marked: Vec<_> = labels.map(|label| label.span).collect();
    findings.retain(|finding| {
        finding.rule != Rule::IdrefWithoutId || !marked.contains(&finding.primary.span)
    });
}
