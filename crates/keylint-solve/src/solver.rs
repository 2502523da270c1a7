//! The entry point.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use keylint_logic::{Automaton, Budget, Reading, Rows};
use keylint_schema::Schema;
use keylint_validate::Validator;

use crate::inquiry::Inquiry;
use crate::{Answer, Premise, Question, Referee, Route, Verdict, Witness};

/// The steps that one question may take unless told otherwise: a few seconds.
pub const DEFAULT_EFFORT: u64 = 50_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The one route that may answer. `None` picks routes by the shape of the question.
    pub route: Option<Route>,
    /// For each question.
    pub effort: u64,
    /// For all questions together.
    pub deadline: Option<Instant>,
    /// Whether generated documents are tried against each proof before it is reported.
    pub cross_examination: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options { route: None, effort: DEFAULT_EFFORT, deadline: None, cross_examination: true }
    }
}

/// Answers questions about one schema, from any number of threads. Making one costs nothing.
pub struct Solver<'s> {
    pub schema: &'s Schema,
    pub options: Options,
    rows: &'s [Rows],
    automata: [OnceLock<Automaton<'s>>; 3],
    validator: OnceLock<Validator<'s>>,
    answered: [AtomicU64; 4],
    unknown: AtomicU64,
}

/// How many questions each route settled, in the order of [`Route::ALL`], and how many none did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub answered: [u64; 4],
    pub unknown: u64,
}

impl<'s> Solver<'s> {
    pub fn new(schema: &'s Schema, options: Options) -> Solver<'s> {
        Solver::with_rows(schema, options, &[])
    }

    /// Goals may ask for the marked `rows`.
    pub fn with_rows(schema: &'s Schema, options: Options, rows: &'s [Rows]) -> Solver<'s> {
        Solver {
            schema,
            options,
            rows,
            automata: Default::default(),
            validator: OnceLock::new(),
            answered: Default::default(),
            unknown: AtomicU64::new(0),
        }
    }

    pub fn answer(&self, question: &Question) -> Answer {
        self.answer_with(question, None)
    }

    /// A witness also satisfies the referee. A no holds whatever the referee says.
    pub fn answer_with(&self, question: &Question, referee: Option<Referee>) -> Answer {
        let mut inquiry = Inquiry::new(self, question, referee);
        let mut automaton = self.automaton();
        let mut answer = inquiry.search(automaton, &self.budget(question.effort_parts));
        if let Verdict::No(core) = &answer.verdict
            && let Some(wider) = self.wider_automaton(core, question.extensible)
        {
            automaton = wider;
            answer = inquiry.search(automaton, &self.budget(question.effort_parts));
        }
        match &mut answer.verdict {
            Verdict::No(core) if question.minimal_core => *core = inquiry.minimal_core(automaton),
            Verdict::Yes(witness) if self.may_have_missed_smaller(witness, inquiry.active()) => {
                witness.minimal = question.minimal_core
                    && inquiry.has_none_smaller(self.reading(Reading::Complete), witness);
            }
            _ => {}
        }
        let counter = match answer.verdict {
            Verdict::Unknown(_) => &self.unknown,
            _ => &self.answered[answer.route as usize],
        };
        counter.fetch_add(1, Ordering::Relaxed);
        answer
    }

    /// The automaton that witnesses come from.
    pub fn automaton(&self) -> &Automaton<'s> {
        self.reading(Reading::Plain)
    }

    /// The automaton with every extension point filled. What has no instance here has none at all.
    pub fn extended_automaton(&self) -> &Automaton<'s> {
        self.wider_automaton(&[], true).unwrap_or_else(|| self.automaton())
    }

    pub fn validator(&self) -> &Validator<'s> {
        self.validator.get_or_init(|| Validator::new(self.schema))
    }

    pub fn statistics(&self) -> Statistics {
        let read = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        Statistics { answered: self.answered.each_ref().map(read), unknown: read(&self.unknown) }
    }

    /// One of `parts` equal parts of a question's effort.
    pub(crate) fn budget(&self, parts: u64) -> Budget {
        Budget::new(self.options.effort / parts, self.options.deadline)
    }

    /// The automaton on which a no must be proved again, if the plain one leaves out too much.
    fn wider_automaton(&self, premises: &[Premise], extensible: bool) -> Option<&Automaton<'s>> {
        if extensible && self.automaton().omissions.extension_points {
            return Some(self.reading(Reading::Extended));
        }
        self.omits_documents(premises).then(|| self.reading(Reading::Complete))
    }

    fn may_have_missed_smaller(&self, witness: &Witness, premises: &[Premise]) -> bool {
        witness.minimal
            && witness.elements > 1
            && witness.reading == Reading::Plain
            && self.omits_documents(premises)
    }

    fn omits_documents(&self, premises: &[Premise]) -> bool {
        let omissions = self.automaton().omissions;
        omissions.valid_documents || omissions.retyped_ids && premises.contains(&Premise::Idrefs)
    }

    pub fn reading(&self, reading: Reading) -> &Automaton<'s> {
        self.automata[reading as usize]
            .get_or_init(|| Automaton::new(self.schema, reading, self.rows))
    }
}
