//! One file for each rule: its manual page, and its check.

use crate::context::Context;
use crate::{Finding, Level, Page};

mod ambiguous_field;
mod capacity_limit;
mod dead_field;
mod dead_selector;
mod idref_without_id;
mod invalid_schema;
pub(crate) mod keyref_out_of_scope;
pub(crate) mod keyref_type_mismatch;
pub(crate) mod nillable_key_field;
pub(crate) mod non_simple_field;
mod optional_key_field;
mod partial_tuple;
pub(crate) mod redundant_constraint;
mod uncovered_substitute;
pub(crate) mod undecided;
mod unreachable_element;
mod unresolved_import;
mod unsatisfiable_element;
mod vacuous_constraint;

macro_rules! rules {
    ($($rule:ident => $module:ident),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Rule {
            $($rule),*
        }

        impl Rule {
            /// Errors, then warnings, then notes.
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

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

rules! {
    InvalidSchema => invalid_schema,
    UnsatisfiableElement => unsatisfiable_element,
    KeyrefOutOfScope => keyref_out_of_scope,
    KeyrefTypeMismatch => keyref_type_mismatch,
    NonSimpleField => non_simple_field,
    NillableKeyField => nillable_key_field,
    DeadSelector => dead_selector,
    DeadField => dead_field,
    UnreachableElement => unreachable_element,
    RedundantConstraint => redundant_constraint,
    AmbiguousField => ambiguous_field,
    VacuousConstraint => vacuous_constraint,
    IdrefWithoutId => idref_without_id,
    UnresolvedImport => unresolved_import,
    Undecided => undecided,
    PartialTuple => partial_tuple,
    OptionalKeyField => optional_key_field,
    UncoveredSubstitute => uncovered_substitute,
    CapacityLimit => capacity_limit,
}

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

    /// Whether it runs without `--notes`.
    pub fn is_default(self) -> bool {
        self.level() > Level::Note || self == Rule::Undecided
    }
}
