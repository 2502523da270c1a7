//! What the analysis of expressions reports, and where each expression is written.

use std::ops::Range;

use keylint_schema::{Assertion, ElementId, Schema};
use keylint_schematron::{Formula, Pattern, Rule, RuleSet, Variable};
use keylint_source::Span;
use keylint_source::xml::ValuePlaces;
use keylint_xpath::{Dialect, Expression, Term};

use super::diagnosis::DeadStep;
use super::values::{Carrier, Mismatch};
use crate::analysis::outline::Proviso;

/// A term that cannot do what it is written for, in any valid document.
#[derive(Clone)]
pub struct Fault<'e> {
    pub site: Site<'e>,
    pub term: &'e Term,
    /// The bytes of the expression to point at. A step goes without its predicates.
    pub range: Range<usize>,
    pub kind: FaultKind<'e>,
    pub proviso: Proviso,
    /// It is in the context of a rule, which matches nothing.
    pub is_in_dead_context: bool,
}

#[derive(Clone)]
pub enum FaultKind<'e> {
    DeadStep(Box<DeadStep<'e>>),
    /// The term is a predicate. `most` is the last position, or `None` if the term is none at all.
    DeadPosition {
        most: Option<u64>,
    },
    /// The term is a literal, and the operand is what it is compared with.
    ImpossibleValue {
        mismatch: Mismatch,
        carrier: Carrier<'e>,
        operand: &'e Term,
    },
    /// The term is `/`, or a step that leaves what an assertion or alternative can see.
    OutOfView,
    /// A predicate with no fault inside it that is false for every node.
    FalsePredicate,
    /// The term is a whole test.
    NeverFires,
    /// The term is a whole context. These earlier rules take its nodes. That may hold whatever the
    /// schema says, so it has a proviso of its own.
    Shadowed {
        by: Vec<&'e Rule>,
        proviso: Proviso,
    },
}

impl Fault<'_> {
    /// False where the author may well mean it, as a placeholder or a precaution.
    pub fn is_mistake(&self) -> bool {
        match &self.kind {
            FaultKind::DeadStep(dead) => dead.is_near_miss,
            FaultKind::NeverFires => false,
            _ => true,
        }
    }

    pub fn span(&self, schema: &Schema) -> Span {
        self.site.span_of(schema, self.range.clone())
    }
}

/// An expression in one of its uses.
#[derive(Clone)]
pub struct Site<'e> {
    pub expression: &'e Expression,
    pub role: Role<'e>,
}

#[derive(Clone)]
pub enum Role<'e> {
    /// An `xs:assert` or the test of an `xs:alternative`, with the elements that it is declared for.
    Schema(&'e Assertion, Vec<ElementId>),
    /// A claim or an assumption, which is in no file.
    Claim,
    Context(RuleRef<'e>),
    Test(RuleRef<'e>, &'e keylint_schematron::Assertion),
    /// A `let` of a rule, or a global one.
    Variable(&'e RuleSet, Option<RuleRef<'e>>, &'e Variable, &'e Formula),
}

/// A rule of a rule set.
#[derive(Clone, Copy)]
pub struct RuleRef<'e> {
    pub set: &'e RuleSet,
    pub pattern: usize,
    pub rule: usize,
}

impl<'e> RuleRef<'e> {
    pub fn pattern(self) -> &'e Pattern {
        &self.set.patterns[self.pattern]
    }

    pub fn rule(self) -> &'e Rule {
        &self.pattern().rules[self.rule]
    }
}

impl<'e> Site<'e> {
    pub fn rule(&self) -> Option<RuleRef<'e>> {
        match self.role {
            Role::Context(rule) | Role::Test(rule, _) => Some(rule),
            Role::Variable(_, rule, ..) => rule,
            Role::Schema(..) | Role::Claim => None,
        }
    }

    pub fn rule_set(&self) -> Option<&'e RuleSet> {
        match self.role {
            Role::Variable(set, ..) => Some(set),
            _ => self.rule().map(|rule| rule.set),
        }
    }

    pub fn is_alternative(&self) -> bool {
        self.expression.dialect == Dialect::Alternative
    }

    pub fn formula(&self) -> Option<&'e Formula> {
        match self.role {
            Role::Context(rule) => Some(&rule.rule().context),
            Role::Test(_, assertion) => Some(&assertion.test),
            Role::Variable(.., formula) => Some(formula),
            Role::Schema(..) | Role::Claim => None,
        }
    }

    /// The value of the attribute. Rules that extend one abstract rule have it in common.
    pub fn span(&self) -> Span {
        match self.role {
            Role::Schema(assertion, _) => assertion.span,
            _ => self.formula().map(|formula| formula.span).unwrap_or_default(),
        }
    }

    /// In a claim, the range itself.
    pub fn span_of(&self, schema: &Schema, range: Range<usize>) -> Span {
        match (&self.role, self.formula()) {
            (_, Some(formula)) => formula.span_of(range),
            (Role::Schema(Assertion { span, text, .. }, _), _) => {
                ValuePlaces::new(schema.sources.text(*span), *span, text).span(range)
            }
            _ => Span::new(Default::default(), range),
        }
    }

    /// Where an edit may replace this part of the expression.
    pub fn verbatim(&self, schema: &Schema, range: Range<usize>) -> Option<Span> {
        match (&self.role, self.formula()) {
            (_, Some(formula)) => formula.verbatim(range, &schema.sources),
            (Role::Schema(..), _) => Some(self.span_of(schema, range.clone()))
                .filter(|&span| schema.sources.text(span) == &self.expression.text[range]),
            _ => None,
        }
    }
}
