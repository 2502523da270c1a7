//! The entry point.

use std::time::Instant;

use keylint_logic::Automaton;
use keylint_schema::Schema;
use keylint_validate::Validator;

use crate::{Answer, Question, Route};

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
}

impl Default for Options {
    fn default() -> Self {
        Options { route: None, effort: DEFAULT_EFFORT, deadline: None }
    }
}

/// Answers questions about one schema, from any number of threads. Making one costs nothing.
pub struct Solver<'s> {
    pub schema: &'s Schema,
}

/// How many questions each route settled, in the order of [`Route::ALL`], and how many none did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub answered: [u64; 4],
    pub unknown: u64,
}

impl<'s> Solver<'s> {
    pub fn new(schema: &'s Schema, _options: Options) -> Solver<'s> {
        Solver { schema }
    }

    pub fn answer(&self, _question: &Question) -> Answer {
        todo!()
    }

    /// The automaton that witnesses come from.
    pub fn automaton(&self) -> &Automaton<'s> {
        todo!()
    }

    /// The automaton with every extension point filled. What has no instance here has none at all.
    pub fn extended_automaton(&self) -> &Automaton<'s> {
        todo!()
    }

    pub fn validator(&self) -> &Validator<'s> {
        todo!()
    }

    pub fn statistics(&self) -> Statistics {
        todo!()
    }
}
