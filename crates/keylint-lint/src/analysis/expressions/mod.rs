//! One analysis of XPath expressions against the schema: of assertions and alternatives, of
//! Schematron, and of the user's claims.
//!
//! `interpret` evaluates an expression on sets of declarations (`nodes`) in place of nodes, and
//! `view` takes the steps. Each set holds at least what valid documents can have there, so an empty
//! one is a proof. What is not modelled is open or unknown, and nothing is proved of it.

mod assertions;
mod diagnosis;
mod examination;
mod fault;
mod grammar;
mod interpret;
mod nodes;
mod schematron;
mod shadowing;
mod upward;
mod values;
mod view;
mod vocabulary;

use keylint_schema::{ElementId, Schema};
use keylint_xpath::Expression;

use super::outline::Proviso;
pub use assertions::assertion_faults;
pub use diagnosis::{DeadStep, Origin};
use examination::{Setting, Use, common_faults};
pub use fault::{Fault, FaultKind, Role, Site};
use interpret::Abstract;
pub use schematron::schematron_faults;
pub use values::{Carrier, Mismatch, meant_literal};

/// The faults of an expression on the document node.
pub fn claim_faults<'e>(
    schema: &'e Schema,
    roots: Vec<ElementId>,
    expression: &'e Expression,
) -> Vec<Fault<'e>> {
    let grammar = grammar::Grammar::new(schema, expression.dialect);
    let view = &view::View::of_document(&grammar, roots);
    let (focus, variables) = (&Abstract::Nodes(nodes::Nodes::top()), &Default::default());
    let setting = Setting { view, focus, current: focus, variables, proviso: Proviso::NONE };
    common_faults(vec![Use::new(Site { expression, role: Role::Claim }, setting)])
}
