//! The entry point.

mod cross_examination;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock};

use keylint_generate::Generator;
use keylint_logic::{Approximation, Automaton, ChildSequences, Predicates};
use keylint_schema::{ElementId, Schema};
use keylint_validate::Validator;
use tracing::{debug, debug_span};

use crate::cegar::CegarLoop;
use crate::options::Options;
use crate::question::{Answer, Goal, Question, Verdict, Witness, WitnessFilter};
use crate::reason::Reason;
use crate::routes::Route;
use crate::witness::Respelling;
use crate::{trace, witness};
pub use cross_examination::Refutation;

/// Up to this many rules, a wider automaton is built just to show that a witness is least.
const SMALL_GRAMMAR: usize = 1_500;

/// Answers questions about one schema, from any number of threads. Making one costs nothing.
pub struct Solver<'s> {
    pub schema: &'s Schema,
    pub options: Options,
    sequences: &'s [ChildSequences],
    automata: Box<[OnceLock<Automaton<'s>>]>,
    validator: OnceLock<Validator<'s>>,
    generator: OnceLock<Generator<'s>>,
    pub(crate) refutations: Mutex<Vec<Refutation>>,
    answered: [AtomicU64; Route::COUNT],
    unknown: AtomicU64,
}

/// How many questions each route settled, in the order of [`Route::ALL`], and how many none did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub answered: [u64; Route::COUNT],
    pub unknown: u64,
}

impl<'s> Solver<'s> {
    pub fn new(schema: &'s Schema, options: Options) -> Solver<'s> {
        Solver::with_child_sequences(schema, options, &[])
    }

    /// Goals may ask for the marked `sequences`.
    pub fn with_child_sequences(
        schema: &'s Schema,
        options: Options,
        sequences: &'s [ChildSequences],
    ) -> Solver<'s> {
        Solver {
            schema,
            options,
            sequences,
            automata: (0..Approximation::COUNT).map(|_| OnceLock::new()).collect(),
            validator: OnceLock::new(),
            generator: OnceLock::new(),
            refutations: Mutex::default(),
            answered: Default::default(),
            unknown: AtomicU64::new(0),
        }
    }

    pub fn answer(&self, question: &Question) -> Answer {
        self.answer_with(question, None)
    }

    /// A witness also satisfies the filter. A no holds whatever the filter says.
    pub fn answer_with(&self, question: &Question, filter: Option<WitnessFilter>) -> Answer {
        let _span = debug_span!("question", number = trace::next_question_number()).entered();
        debug!("{}", trace::question(self.schema, question));
        let mut cegar = CegarLoop::new(self.validator(), self.options, question, filter);
        let mut automaton = self.automaton();
        let mut answer = cegar.search(automaton, &self.options.budget(question.effort_parts));
        // A no on an automaton that omits documents is no proof yet.
        while matches!(answer.verdict, Verdict::No(_))
            && let Some(wider) = cegar.wider_approximation(automaton, question.extensible)
        {
            automaton = self.automaton_for(wider);
            answer = cegar.search(automaton, &self.options.budget(question.effort_parts));
        }
        let is_awaited = |&root: &ElementId| {
            self.schema[root].is_abstract && self.schema.is_extension_point(root)
        };
        match &mut answer.verdict {
            // The automaton has no rule for the unknown members of an abstract root.
            Verdict::No(_)
                if question.extensible
                    && matches!(question.goal, Goal::Exists)
                    && question.roots.iter().any(is_awaited) =>
            {
                answer.verdict = Verdict::Unknown(Reason::ExtensionPoint);
            }
            Verdict::No(core) if question.minimal_core => *core = cegar.minimal_core(automaton),
            Verdict::Yes(witness)
                if witness.minimal
                    && witness.elements > 1
                    && cegar.wider_approximation(automaton, false).is_some() =>
            {
                let is_cheap = automaton.grammar().rule_count() < SMALL_GRAMMAR;
                witness.minimal = (question.minimal_core || is_cheap) && {
                    while let Some(wider) = cegar.wider_approximation(automaton, false) {
                        automaton = self.automaton_for(wider);
                    }
                    cegar.has_none_smaller(automaton, witness)
                };
            }
            _ => {}
        }
        if question.is_reported && self.options.cross_examination && filter.is_none() {
            answer = self.cross_examined(question, answer);
        }
        debug!(
            "verdict by {}: {}",
            answer.route.name(),
            trace::verdict(self.schema, &answer.verdict)
        );
        let counter = match answer.verdict {
            Verdict::Unknown(_) => &self.unknown,
            _ => &self.answered[answer.route as usize],
        };
        counter.fetch_add(1, Ordering::Relaxed);
        answer
    }

    /// The automaton that witnesses come from.
    pub fn automaton(&self) -> &Automaton<'s> {
        self.automaton_for(Approximation::PLAIN)
    }

    pub fn validator(&self) -> &Validator<'s> {
        self.validator.get_or_init(|| Validator::new(self.schema))
    }

    pub fn generator(&self) -> &Generator<'s> {
        self.generator.get_or_init(|| Generator::new(self.schema))
    }

    pub fn statistics(&self) -> Statistics {
        let read = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        Statistics { answered: self.answered.each_ref().map(read), unknown: read(&self.unknown) }
    }

    /// The witness with some literals changed, for differences that values cannot express. The
    /// result is unchecked. `predicates` are those of the question's goal.
    pub fn respell(
        &self,
        witness: &Witness,
        predicates: &Predicates,
        changes: &[Respelling],
    ) -> String {
        witness::document(
            self.automaton_for(witness.approximation),
            predicates,
            &witness.tree,
            changes,
        )
    }

    pub fn automaton_for(&self, approximation: Approximation) -> &Automaton<'s> {
        self.automata[approximation.index()]
            .get_or_init(|| Automaton::new(self.schema, approximation, self.sequences))
    }
}
