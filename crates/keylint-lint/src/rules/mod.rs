//! One file for each rule: its manual page, and its check from detection to message and fix.

mod notes;

use std::sync::{Arc, OnceLock};

use keylint_schema::{ConstraintId, Schema};
use keylint_schematron::RuleSet;
use keylint_solve::Solver;
use keylint_source::Symbol;
use keylint_xpath::Expression;
use rustc_hash::FxHashSet;

use crate::analysis::Analysis;
use crate::analysis::expressions::Fault;
use crate::analysis::outline::Outline;
use crate::expression_denial::unrefuted;
use crate::finding::{Finding, NoteWitnesses};
use crate::fix::repair::Repairer;
use crate::parallel;
use crate::prove::satisfiability::Prover;
use crate::prove::witness::{WitnessFinder, WitnessSearch};
use crate::registry::{Level, Page, Rule};

/// The frame of most samples in the manual: a `library` of `book` elements. `book` is their content,
/// by default a required `id`; `then` adds siblings, and `constraints` go on the library.
macro_rules! library {
    (constraints: $constraints:literal) => {
        library! { book: r#"
          <xs:attribute name="id" type="xs:string" use="required"/>"#, constraints: $constraints }
    };
    (book: $book:literal $(, then: $then:literal)? $(, constraints: $constraints:literal)?) => {
        concat!(r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>"#, $book, "
        </xs:complexType>
      </xs:element>", $($then,)? "
    </xs:sequence>
  </xs:complexType>", $($constraints,)? "
</xs:element>")
    };
}

/// The frame of the samples of Schematron: rules that a `book` embeds. It has an optional `title`.
macro_rules! book_with_rules {
    ($rules:literal) => {
        concat!(
            r#"
<xs:element name="book">
  <xs:annotation>
    <xs:appinfo>
      <pattern xmlns="http://purl.oclc.org/dsdl/schematron">"#,
            $rules,
            r#"
      </pattern>
    </xs:appinfo>
  </xs:annotation>
  <xs:complexType>
    <xs:sequence>
      <xs:element name="title" type="xs:string" minOccurs="0"/>
    </xs:sequence>
    <xs:attribute name="id" type="xs:string"/>
  </xs:complexType>
</xs:element>"#
        )
    };
}

macro_rules! implement_rules {
    ($($rule:ident => $module:ident,)*) => {
        $(mod $module;)*

        impl Rule {
            pub fn page(self) -> &'static Page {
                match self {
                    $(Rule::$rule => &$module::PAGE),*
                }
            }

            /// Its findings, and an `undecided` one for each of its questions that stays open.
            pub(crate) fn check(self, context: &Context) -> Vec<Finding> {
                match self {
                    $(Rule::$rule => $module::check(context)),*
                }
            }
        }
    };
}
crate::registry::with_rules!(implement_rules);

impl Rule {
    pub fn from_name(name: &str) -> Option<Rule> {
        Rule::ALL.iter().copied().find(|rule| rule.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.page().name
    }

    /// The level that it has unless configured otherwise.
    pub fn level(self) -> Level {
        self.page().level
    }

    /// Whether it judges XPath expressions, which one file can give to several schemas.
    pub fn is_about_expressions(self) -> bool {
        use Rule::*;
        matches!(
            self,
            AssertionOutOfView
                | DeadContext
                | ShadowedRule
                | DeadStep
                | ImpossibleValue
                | UndeclaredStep
                | NeverFires
        )
    }

    /// Whether it runs without `--notes`.
    pub fn is_default(self) -> bool {
        self.level() > Level::Note || self == Rule::Undecided
    }
}

/// The expressions that the rules look at.
pub struct Expressions<'a> {
    pub schematron: &'a [Arc<RuleSet>],
    pub faults: &'a [Fault<'a>],
}

/// What the rules share during one run.
pub struct Context<'a, 's> {
    schema: &'s Schema,
    outline: &'a Outline<'s>,
    analysis: &'a Analysis<'s>,
    prover: Prover<'a, 's>,
    witnesses: WitnessFinder<'a, 's>,
    repairer: Repairer<'a, 's>,
    note_witnesses: NoteWitnesses,
    asserted_words: OnceLock<FxHashSet<String>>,
    intended_names: OnceLock<FxHashSet<Symbol>>,
    expressions: Expressions<'a>,
}

impl<'a, 's> Context<'a, 's> {
    pub fn new(
        solver: &'a Solver<'s>,
        analysis: &'a Analysis<'s>,
        repairer: Repairer<'a, 's>,
        assumptions: &'a [Arc<Expression>],
        note_witnesses: NoteWitnesses,
        expressions: Expressions<'a>,
    ) -> Self {
        let (schema, outline) = (analysis.schema, &analysis.outline);
        let prover = Prover::new(solver, analysis);
        let witnesses = WitnessFinder { solver, analysis, assumptions };
        let (asserted_words, intended_names) = Default::default();
        Context {
            schema,
            outline,
            analysis,
            prover,
            witnesses,
            repairer,
            note_witnesses,
            asserted_words,
            intended_names,
            expressions,
        }
    }

    /// The faults of expressions that a rule reports, and that no generated document refutes.
    fn faults(&self, is_reported: impl Fn(&Fault) -> bool) -> Vec<&Fault<'a>> {
        let faults: Vec<_> =
            self.expressions.faults.iter().filter(|fault| is_reported(fault)).collect();
        match self.note_witnesses {
            // Notes that are only counted are not worth the documents.
            NoteWitnesses::None => faults,
            _ => unrefuted(self.witnesses.solver, self.analysis, faults),
        }
    }

    fn each_constraint<T: Send, I: IntoIterator<Item = T>>(
        &self,
        check: impl Fn(ConstraintId) -> I + Sync,
    ) -> Vec<T> {
        parallel::flat_map(&self.analysis.constraints().collect::<Vec<_>>(), |&id| check(id))
    }

    fn each_field<T: Send>(
        &self,
        check: impl Fn(ConstraintId, usize) -> Option<T> + Sync,
    ) -> Vec<T> {
        let check = &check;
        self.each_constraint(|id| {
            (0..self.schema[id].fields.len()).filter_map(move |field| check(id, field))
        })
    }

    /// For a finding that holds only if the search finds a document, which becomes its witness.
    fn confirmed(
        &self,
        finding: Finding,
        search: WitnessSearch,
        question: &str,
        caption: &str,
    ) -> Option<Finding> {
        let witness = match search {
            WitnessSearch::Found(document) => self.witnesses.witness(*document, None, caption),
            WitnessSearch::Impossible => return None,
            WitnessSearch::Undecided(why) => {
                return Some(undecided::instead_of(finding, question, &why));
            }
        };
        Some(finding.with_witness(Some(witness)))
    }
}
