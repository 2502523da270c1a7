//! The bounded route on its own.

mod examples;
mod opaque;
mod property;

use keylint_schema::load_text;
use keylint_solve::{DEFAULT_EFFORT, Goal, Options, Question, Route, Solver, Verdict};

use crate::expression;

fn xsd(declarations: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{declarations}</xs:schema>")
}

/// Asks for a document with the root `r` in which the assumptions hold.
fn search_with(effort: u64, schema: &str, assumptions: &[&str]) -> Verdict {
    let schema = load_text(schema).unwrap();
    assert!(schema.problems.is_empty(), "{:?}", schema.problems);
    let mut question = Question::new(vec![schema.find_root("r").unwrap()], Goal::Exists);
    question.assumptions = assumptions.iter().map(|text| expression(text)).collect();
    let options = Options { route: Some(Route::Bounded), effort, ..Options::default() };
    Solver::new(&schema, options).answer(&question).verdict
}

fn search(schema: &str, assumptions: &[&str]) -> Verdict {
    search_with(DEFAULT_EFFORT, schema, assumptions)
}
