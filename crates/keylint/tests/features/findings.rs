//! Every finding of every rule is true.

use keylint_lint::{CheckOptions, Denial, Expect, Finding, Level, NoteWitnesses, Rule};
use keylint_logic::{CompiledIdentity, Formula, Predicates};
use keylint_reference::{Model, RichSchema};
use keylint_schema::{ConstraintId, ConstraintKind, ElementId, Schema, load_text};
use keylint_solve::{Enforced, Goal, Premise, Question, Solver, Verdict};
use keylint_source::ProblemKind;
use keylint_validate::{FaultKind, Manner, Options, Report, Validator};

use crate::registers::register;
use crate::{SOLVER, count, documents, run};

const DOCUMENTS: usize = 50;
const SHOWN_NOTE: &str = "notes with a witness";
const BARE_NOTE: &str = "notes without a witness";

#[test]
fn property_findings_are_true() {
    let counts = run(300, case);
    assert!(
        count(&counts, BARE_NOTE) * 8 <= count(&counts, SHOWN_NOTE).max(8),
        "too many notes lack a witness"
    );
    let unseen: Vec<_> = Rule::ALL
        .iter()
        .filter(|rule| !rule.is_about_expressions() && !counts.contains_key(rule.name()))
        .collect();
    assert!(
        keylint_reference::seeds(300).count() < 300 || unseen.is_empty(),
        "no case has {unseen:?}"
    );
}

fn case(seed: u64) -> Option<Vec<String>> {
    // The plainer schemas have tighter keys.
    let text = match seed % 3 {
        _ if seed % 10 == 1 => register(seed),
        0 => Model::random(&mut fastrand::Rng::with_seed(seed)).to_string(),
        _ => RichSchema::random(seed).to_string(),
    };
    let schema = load_text(&text).unwrap();
    let solver = Solver::new(&schema, SOLVER);
    let options = CheckOptions {
        rules: Rule::ALL.into(),
        roots: Vec::new(),
        assumptions: Vec::new(),
        note_witnesses: NoteWitnesses::All,
        schematron: Vec::new(),
    };
    let findings = keylint_lint::check(&solver, &options);
    for finding in &findings {
        let judge = Judge { solver: &solver, schema: &schema, text: &text, finding, seed };
        if let Err(objection) = judge.verify() {
            panic!("KEYLINT_CASE={seed}: {}\n{objection}\n{text}", finding.message);
        }
    }
    let notes = findings.iter().filter(|finding| is_shown_note(finding.rule));
    let shown = notes.map(|note| if note.witness.is_some() { SHOWN_NOTE } else { BARE_NOTE });
    Some(
        findings
            .iter()
            .map(|finding| finding.rule.name())
            .chain(shown)
            .map(str::to_owned)
            .collect(),
    )
}

/// These rest on a local argument, and so stand without a witness. If it is sound, few lack one.
/// A note about an expression says "never", which no document can show.
fn is_shown_note(rule: Rule) -> bool {
    rule.level() == Level::Note
        && !rule.is_about_expressions()
        && ![Rule::Undecided, Rule::CapacityLimit].contains(&rule)
}

struct Judge<'a> {
    solver: &'a Solver<'a>,
    schema: &'a Schema,
    text: &'a str,
    finding: &'a Finding,
    seed: u64,
}

type Outcome = Result<(), String>;

impl Judge<'_> {
    fn verify(&self) -> Outcome {
        let (schema, finding) = (self.schema, self.finding);
        if let Some(witness) = &finding.witness {
            let report = self.validate(&witness.xml, &Options::default());
            let is_as_said = report.is_valid() == (witness.expect == Expect::Valid)
                && report.faults.iter().all(|fault| fault.kind.is_identity());
            require(is_as_said, &witness.xml)?;
        }
        match finding.rule {
            rule if is_shown_note(rule) && finding.witness.is_none() => Ok(()),
            Rule::KeyrefOutOfScope
            | Rule::KeyrefTypeMismatch
            | Rule::NonSimpleField
            | Rule::DeadSelector
            | Rule::DeadField
            | Rule::RedundantConstraint
            | Rule::VacuousConstraint => {
                self.stands(finding.denial.as_deref().ok_or("it denies nothing")?)
            }
            Rule::UnsatisfiableElement => {
                let element = self.element()?;
                let is_of_document = finding.message.contains("as the root");
                let mut denial = Denial::of_occurrence(element, element);
                denial.question.enforced = Enforced::AllBut(
                    (!is_of_document).then_some(Premise::Idrefs).into_iter().collect(),
                );
                if finding.message.contains("needs an IDREF") {
                    (denial.question.roots, denial.question.enforced) =
                        (schema.all_roots(), Enforced::AllBut([].into()));
                }
                self.stands(&denial)
            }
            Rule::UnreachableElement => {
                let scope = self
                    .constraint()
                    .map_or_else(|_| schema.find_root("r").unwrap(), |id| schema[id].scopes[0]);
                let mut denial = Denial::of_occurrence(scope, self.element()?);
                denial.question.enforced = Enforced::AllBut([].into());
                self.stands(&denial)
            }
            Rule::IdrefWithoutId => {
                let witness = self.shows(|kind| kind == FaultKind::DanglingIdref);
                witness.and_then(|()| self.has_no_resolved_idref())
            }
            Rule::NillableKeyField => {
                let is_nillable =
                    |span| schema.elements.iter().any(|one| one.span == span && one.nillable);
                require(
                    finding.related.iter().any(|label| is_nillable(label.span)),
                    "nothing is nillable",
                )
            }
            Rule::AmbiguousField => {
                self.shows(|kind| matches!(kind, FaultKind::Identity(_, Manner::SeveralNodes)))
            }
            Rule::OptionalKeyField => self.shows(|kind| matches!(kind, FaultKind::Identity(..))),
            Rule::PartialTuple | Rule::UncoveredSubstitute => {
                let witness = finding.witness.as_ref().ok_or("it has no witness")?;
                let is_marked = !witness.marks.is_empty() || finding.message.starts_with("keyref");
                require(witness.expect == Expect::Valid && is_marked, &witness.xml)
            }
            Rule::ListKeyref => {
                self.shows(|kind| matches!(kind, FaultKind::Identity(_, Manner::DanglingKeyref)))
            }
            Rule::KeyrefAcrossScopes => self.has_several_tables(),
            Rule::UncoveredSibling | Rule::UntargetedIdref => self.is_rejected_once_fixed(),
            // `expressions` judges these, on tests that it writes for the purpose.
            Rule::AssertionOutOfView
            | Rule::DeadContext
            | Rule::ShadowedRule
            | Rule::DeadStep
            | Rule::ImpossibleValue
            | Rule::UndeclaredStep
            | Rule::NeverFires => Ok(()),
            Rule::CapacityLimit => self.has_capacity(),
            Rule::InvalidSchema => self.has_problem(|kind| kind == ProblemKind::Invalid),
            Rule::UnresolvedImport => self.has_problem(|kind| kind != ProblemKind::Invalid),
            Rule::Undecided => {
                require(finding.message.starts_with("could not decide"), "it claims something")
            }
        }
    }

    /// No generated document refutes it, and no witness of the solver does.
    fn stands(&self, denial: &Denial) -> Outcome {
        let (question, probes) = (&denial.question, &denial.probes[..]);
        let disabled = question.unenforced_constraints(self.schema);
        let options = Options {
            roots: &question.roots,
            disabled_constraints: &disabled,
            extra_constraints: probes,
            ..Options::default()
        };
        let mut tried = documents(self.schema, &options, self.seed, DOCUMENTS);
        let is_own_key = |probe: &&keylint_schema::IdentityConstraint| {
            probes.len() == 1 && !probe.fields[0].branches.is_empty()
        };
        let goal = probes
            .first()
            .filter(is_own_key)
            .map_or(Goal::Exists, |probe| Goal::Breaks(probe.clone().into()));
        if let Verdict::Yes(witness) =
            self.solver.answer(&Question { goal, ..question.clone() }).verdict
        {
            tried.push(witness.xml);
        }
        tried.into_iter().find(|xml| denial.is_refuted_by(self.solver, xml)).map_or(Ok(()), Err)
    }

    fn shows(&self, is_wanted: impl Fn(FaultKind) -> bool) -> Outcome {
        let witness = self.finding.witness.as_ref().ok_or("it has no witness")?;
        let report = self.validate(&witness.xml, &Options::default());
        require(report.faults.iter().any(|fault| is_wanted(fault.kind)), &witness.xml)
    }

    /// In no valid document does the attribute or element have a value that can only be an IDREF.
    fn has_no_resolved_idref(&self) -> Outcome {
        let schema = self.schema;
        let (owner, attribute) =
            self.finding.subject.split_once("/@").unwrap_or((&self.finding.subject, ""));
        let mut owners = schema.element_ids().filter(|&id| schema[id].name.local.as_str() == owner);
        let is_plain = |span, id: keylint_schema::TypeId| {
            span == self.finding.primary.span
                && schema[id].name.is_some_and(|name| name.local.as_str() == "IDREF")
        };
        let is_idref = schema.attributes.iter().any(|one| is_plain(one.span, one.type_id))
            || schema.elements.iter().any(|one| is_plain(one.span, one.type_id));
        // Namesakes could not be told apart in the text of a document.
        if !is_idref || owners.nth(1).is_some() {
            return Ok(());
        }
        let may_be_retyped = !self.finding.message.contains("xsi:type");
        let uses_it = |xml: &String| {
            let parsing = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
            let tree = roxmltree::Document::parse_with_options(xml, parsing).unwrap();
            let report = self.validate(xml, &Options::default());
            let has_value = |node: roxmltree::Node| match attribute {
                "" => node.text().is_some(),
                _ => {
                    node.has_attribute(attribute)
                        && node.attributes().all(|other| other.name() != "type")
                }
            };
            report.is_valid()
                && !report.has_wildcard_content
                && (may_be_retyped || !xml.contains(":type="))
                && tree.descendants().any(|node| node.tag_name().name() == owner && has_value(node))
        };
        documents(schema, &Options::default(), self.seed, DOCUMENTS)
            .into_iter()
            .find(uses_it)
            .map_or(Ok(()), Err)
    }

    /// The witness has two instances of the key's element, and can fail only for a value in both.
    fn has_several_tables(&self) -> Outcome {
        let (schema, xml) =
            (self.schema, &self.finding.witness.as_ref().ok_or("it has no witness")?.xml);
        let ConstraintKind::Keyref(Some(key)) = schema[self.constraint()?].kind else {
            return Err("it is about no keyref".into());
        };
        let parsing = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let tree = roxmltree::Document::parse_with_options(xml, parsing).unwrap();
        let is_scope = |node: &roxmltree::Node| {
            schema[key]
                .scopes
                .iter()
                .any(|&id| schema[id].name.local.as_str() == node.tag_name().name())
        };
        let faults = self.validate(xml, &Options::default()).faults;
        let is_ambiguous = faults.iter().any(|fault| fault.message.contains("ambiguous"));
        require(
            tree.descendants().filter(is_scope).count() > 1 && (faults.is_empty() || is_ambiguous),
            xml,
        )
    }

    /// The witness is valid. The fix adds no fault to the schema, and makes it reject the witness.
    fn is_rejected_once_fixed(&self) -> Outcome {
        let witness = self.finding.witness.as_ref().ok_or("it has no witness")?;
        require(witness.expect == Expect::Valid, &witness.xml)?;
        let Some(fix) = &self.finding.fix else { return Ok(()) };
        let (mut edits, mut text) = (fix.edits.clone(), self.text.to_owned());
        edits.sort();
        edits.iter().rev().for_each(|edit| text.replace_range(edit.span.range(), &edit.text));
        let fixed = load_text(&text).unwrap();
        let report =
            Validator::new(&fixed).validate_text(&witness.xml, &Options::default()).unwrap();
        require(fixed.problems.len() <= self.schema.problems.len(), &text)?;
        require(!report.is_valid(), &format!("{}\nis still valid under\n{text}", witness.xml))
    }

    /// The solver finds no document with one more declared target than the message allows.
    fn has_capacity(&self) -> Outcome {
        let mut words = self.finding.message.split(' ').skip_while(|&word| word != "most");
        let most: u32 =
            words.nth(1).and_then(|word| word.parse().ok()).ok_or("it names no number")?;
        let (constraint, mut tests) = (&self.schema[self.constraint()?], Predicates::default());
        let identity = CompiledIdentity::new(self.schema, &mut tests, constraint).values;
        let undeclared = tests.has(keylint_logic::Tag::Undeclared);
        let declared = tests.not(undeclared);
        let parts = [identity.scope, tests.reaches(most + 1, &identity.selector, declared)];
        let crowded = tests.all(parts);
        let formula = Formula::somewhere(&mut tests, crowded);
        match self
            .solver
            .answer(&Question::new(
                constraint.scopes.clone(),
                Goal::Satisfies(Box::new(tests), formula),
            ))
            .verdict
        {
            Verdict::Yes(witness) => Err(witness.xml),
            Verdict::No(_) | Verdict::Unknown(_) => Ok(()),
        }
    }

    fn has_problem(&self, is_wanted: impl Fn(ProblemKind) -> bool) -> Outcome {
        let mut problems = self.schema.problems.iter().filter(|problem| is_wanted(problem.kind));
        require(
            problems.any(|problem| problem.span == self.finding.primary.span),
            "the schema has no such problem",
        )
    }

    fn validate(&self, xml: &str, options: &Options) -> Report {
        self.solver.validator().validate_text(xml, options).unwrap()
    }

    fn element(&self) -> Result<ElementId, String> {
        let is_marked = |&id: &ElementId| self.schema[id].span == self.finding.primary.span;
        self.schema.element_ids().find(is_marked).ok_or("it marks no element".into())
    }

    fn constraint(&self) -> Result<ConstraintId, String> {
        let name = self.finding.constraints.first().ok_or("it names no constraint")?;
        let is_named = |&id: &ConstraintId| self.schema[id].name.local.as_str() == name;
        self.schema.constraint_ids().find(is_named).ok_or("it names an unknown constraint".into())
    }
}

fn require(holds: bool, objection: &str) -> Outcome {
    if holds { Ok(()) } else { Err(objection.to_owned()) }
}
