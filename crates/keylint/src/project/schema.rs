//! A loaded schema, with the roots and assumptions that the user chose for it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use keylint_lint::Level;
use keylint_schema::{ElementId, RootError, Schema};
use keylint_solve::{Goal, Premise, Question};
use keylint_source::{Namespaces, ProblemKind};
use keylint_xpath::Expression;

use super::expression::{self, UserExpression};
use super::{SchemaReader, copies};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::paths;
use crate::spelling::counted;

/// A command that goes on despite a faulty schema shows this many of the faults.
const MAX_PROBLEMS_SHOWN: usize = 3;

/// A schema as one run sees it, under the flags and its project's configuration.
pub struct LoadedSchema {
    pub entry: PathBuf,
    pub schema: Schema,
    /// Empty when the user chose none.
    pub chosen_roots: Vec<ElementId>,
    /// The chosen roots that are not in this schema. Another schema of the run may have them.
    /// Each has an error if from `--root`, and a warning if from the configuration.
    pub unknown_roots: Vec<(String, Diagnostic)>,
    pub assumptions: Vec<UserExpression>,
    /// Remarks on how it was read.
    pub notes: Vec<Diagnostic>,
    pub solver_options: keylint_solve::Options,
    /// What read it, and reads its rules.
    pub reader: SchemaReader,
    namespaces: Namespaces,
}

impl LoadedSchema {
    pub fn new(reader: &SchemaReader, entry: &Path, mut schema: Schema) -> Result<LoadedSchema> {
        name_copies(reader, &mut schema);
        let (flags, config) = (&reader.flags, &reader.project.config);
        let bindings = flags.namespaces.iter().rev().map(|(prefix, uri)| (prefix, uri));
        let mut loaded = LoadedSchema {
            entry: entry.into(),
            namespaces: expression::namespaces(&schema, bindings.chain(&config.namespaces)),
            notes: catalog_notes(reader, &schema),
            schema,
            chosen_roots: Vec::new(),
            unknown_roots: Vec::new(),
            assumptions: Vec::new(),
            solver_options: reader.solver_options(),
            reader: reader.clone(),
        };
        if loaded.is_unusable() {
            return Ok(loaded);
        }
        if flags.all_roots {
            loaded.chosen_roots = loaded.schema.all_roots();
        }
        let is_configured = flags.roots.is_empty() && !flags.all_roots;
        for name in if is_configured { config.roots(entry) } else { &flags.roots } {
            loaded.choose_root(name, is_configured)?;
        }
        let named = config.assumptions(entry).map(|(name, text)| (name.clone(), text));
        let numbered = (1..).zip(&flags.assumptions);
        let all = named.chain(numbered.map(|(number, text)| (format!("--assume {number}"), text)));
        loaded.assumptions =
            all.map(|(name, text)| loaded.parse(name, text)).collect::<Result<_>>()?;
        Ok(loaded)
    }

    pub fn with_roots_known(self) -> Result<LoadedSchema> {
        match self.unknown_roots.iter().find(|(_, complaint)| complaint.level == Level::Error) {
            Some((_, error)) => Err(Box::new(error.clone())),
            None => Ok(self),
        }
    }

    /// Refuses a file that is malformed or no schema, where that is not a finding.
    pub fn usable(self) -> Result<LoadedSchema> {
        let fatal = self.problems().next().filter(|_| self.is_unusable());
        match fatal {
            Some(problem) => Err(Box::new(Diagnostic { level: Level::Error, ..problem })),
            None => Ok(self),
        }
    }

    /// Nothing could be made of the entry file.
    pub fn is_unusable(&self) -> bool {
        let Schema { problems, documents, elements, .. } = &self.schema;
        !problems.is_empty() && documents.is_empty() && elements.is_empty()
    }

    /// The chosen roots, or else the default ones.
    pub fn roots(&self) -> Vec<ElementId> {
        if self.chosen_roots.is_empty() {
            return self.schema.default_roots();
        }
        self.chosen_roots.clone()
    }

    /// The same, or every global element if that leaves none.
    pub fn question_roots(&self) -> Vec<ElementId> {
        let roots = self.roots();
        if roots.is_empty() { self.schema.global_element_ids() } else { roots }
    }

    pub fn assumed(&self) -> Vec<Arc<Expression>> {
        self.assumptions.iter().map(|assumption| assumption.expression.clone()).collect()
    }

    /// A question under the user's assumptions. Other schemas may extend this one.
    pub fn question(&self, roots: &[ElementId], goal: Goal) -> Question {
        let question = Question::new(roots.to_vec(), goal);
        Question { assumptions: self.assumed(), extensible: true, ..question }
    }

    /// `name` stands for the expression in messages.
    pub fn parse(&self, name: String, text: &str) -> Result<UserExpression> {
        UserExpression::new(
            name,
            text,
            &self.schema,
            &self.namespaces,
            &self.chosen_roots,
            self.solver_options,
        )
    }

    /// Without the checks that stayed undecided, which only `check` reports.
    pub fn problems(&self) -> impl Iterator<Item = Diagnostic> {
        let Schema { problems, sources, .. } = &self.schema;
        let faults = problems.iter().filter(|problem| problem.kind != ProblemKind::Undecided);
        faults.map(|problem| Diagnostic::from_problem(problem, sources))
    }

    /// What a command that does not report on the schema itself should still say.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let problems = self.problems().take(MAX_PROBLEMS_SHOWN);
        let mut warnings: Vec<_> =
            problems.map(|problem| Diagnostic { level: Level::Warning, ..problem }).collect();
        if !warnings.is_empty() {
            let count = self.problems().count();
            let faults = counted(count, "fault");
            let entry = paths::shown(&self.entry);
            let message = format!("{entry} has {faults}; going on with what could be understood");
            let help =
                (count > MAX_PROBLEMS_SHOWN).then(|| "`keylint check` lists them all".to_owned());
            warnings.push(*Diagnostic::warning(Code::FAULTY_SCHEMA, message).with_help(help));
        }
        warnings.extend(self.unknown_roots.iter().map(|(_, complaint)| complaint.clone()));
        warnings.extend(self.expression_warnings());
        warnings.extend(self.notes.iter().cloned());
        warnings
    }

    pub fn expression_warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.assumptions.iter().flat_map(|assumption| assumption.warnings.iter().cloned())
    }

    pub fn premise_name(&self, premise: Premise) -> String {
        let schema = &self.schema;
        match premise {
            Premise::Constraint(id) => schema[id].name.local.to_string(),
            Premise::UniqueIds => "ID".into(),
            Premise::Idrefs => "IDREF".into(),
            Premise::Assertion(id, index) => {
                format!("assert {}", schema[id].assertions[index].text)
            }
            Premise::Alternatives(id) => format!("alternatives of {}", schema[id].name.local),
            Premise::Assumption(index) => self.assumptions[index].name.clone(),
        }
    }

    fn choose_root(&mut self, name: &str, is_configured: bool) -> Result<()> {
        let bound =
            name.split_once(':').filter(|_| !name.starts_with('{')).and_then(|(prefix, local)| {
                Some(format!("{{{}}}{local}", self.namespaces.resolve(prefix)?))
            });
        let expanded = bound.and_then(|expanded| self.schema.find_root(&expanded).ok());
        let source = if is_configured { "`roots` in the configuration" } else { "--root" };
        match expanded.map_or_else(|| self.schema.find_root(name), Ok) {
            Ok(root) if self.chosen_roots.contains(&root) => {}
            Ok(root) => self.chosen_roots.push(root),
            Err(error @ RootError::Unknown { .. }) => {
                let message = format!("{source}: {error}");
                let complaint = match is_configured {
                    true => *Diagnostic::warning(Code::UNKNOWN_ROOT, message),
                    false => *Diagnostic::failure(message),
                };
                self.unknown_roots.push((name.into(), complaint));
            }
            Err(error) => return Err(Diagnostic::failure(format!("{source}: {error}"))),
        }
        Ok(())
    }
}

/// Where the project seems to hold a file that could not be read, the help says so.
fn name_copies(reader: &SchemaReader, schema: &mut Schema) {
    for problem in &mut schema.problems {
        let Some(unread) = &problem.unread else { continue };
        let copies = reader.copies_of(unread, &schema.sources.file(problem.span.file).path);
        problem.help = copies::advice(unread, &copies).or(problem.help.take());
    }
}

fn catalog_notes(reader: &SchemaReader, schema: &Schema) -> Vec<Diagnostic> {
    let note = |catalog: PathBuf| {
        let message = format!("using the project's own catalog, {}", paths::shown(&catalog));
        let cause = Some("they are catalogs that nobody named".into());
        Diagnostic { cause, ..*Diagnostic::note(Code::PROJECT_CATALOG, message) }
    };
    reader.project_catalogs_of(schema).into_iter().map(note).collect()
}
