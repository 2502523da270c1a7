//! The counting route on its own.

mod examples;
mod identity_property;
mod set_property;

use keylint_schema::{Schema, load_text};
use keylint_solve::{Goal, Options, Question, Route, Solver, Verdict};

/// A schema of these declarations, in which `xs` is bound.
fn schema(declarations: &str) -> Schema {
    let text = format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{declarations}</xs:schema>"
    );
    let schema = load_text(&text).unwrap();
    assert!(schema.problems.is_empty(), "{:?}", schema.problems);
    schema
}

/// Asks for a document whose root is `r`.
fn question(schema: &Schema, goal: Goal) -> Question {
    Question::new(vec![schema.find_root("r").unwrap()], goal)
}

fn count(schema: &Schema, question: &Question) -> Verdict {
    let options = Options { route: Some(Route::Counting), ..Options::default() };
    Solver::new(schema, options).answer(question).verdict
}
