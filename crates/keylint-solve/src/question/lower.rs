//! Goals and premises as formulas.

use keylint_logic::{
    Approximation, Automaton, Bounds, CompiledIdentity, Constraint, Formula, Identity, Lowered,
    NodeSymbol, Omission, PredicateId, Predicates, Rule, Tag, lower_alternative, lower_assertion,
    lower_claim, sorted_set,
};
use keylint_schema::{ConstraintId, ConstraintKind, ElementId, IdentityConstraint, Schema};
use keylint_xpath::Expression;

use super::{Enforced, Goal, Premise, Question};

impl Question {
    /// The goal, as [`Goal::Satisfies`] takes it.
    pub fn lowered_goal(&self, schema: &Schema) -> (Predicates, Formula) {
        let mut predicates = Predicates::default();
        let formula = match &self.goal {
            Goal::Exists => Formula::TRUE,
            Goal::Contains(element) => {
                let instance = predicates.declared_by(*element);
                Formula::somewhere(&mut predicates, instance)
            }
            Goal::Refutes(claim) => {
                let Lowered { formula, definitions } = lower_claim(schema, &mut predicates, claim);
                Formula::All(vec![formula.negated(), definitions])
            }
            Goal::Breaks(constraint) => {
                self.compile(schema, &mut predicates, constraint).violated()
            }
            Goal::Clashes(constraint) => {
                self.compile(schema, &mut predicates, constraint).violated_by_values()
            }
            Goal::Satisfies(predicates, formula) => {
                return ((**predicates).clone(), formula.clone());
            }
        };
        (predicates, formula)
    }
}

impl Premise {
    pub(crate) fn lower(
        self,
        schema: &Schema,
        question: &Question,
        approximation: Approximation,
        predicates: &mut Predicates,
    ) -> Formula {
        let whole = |lowered: Lowered| Formula::All(vec![lowered.formula, lowered.definitions]);
        match self {
            Premise::Constraint(id) => question.compile(schema, predicates, &schema[id]).obeyed(),
            Premise::UniqueIds if approximation.has(Omission::RepeatedId) => {
                let relaxed = Identity::unique_ids_with_repeats(predicates).map(Constraint::Obeyed);
                Formula::All(
                    relaxed.map(Formula::Holds).into_iter().chain([Formula::Opaque]).collect(),
                )
            }
            Premise::UniqueIds => {
                Formula::Holds(Constraint::Obeyed(Identity::unique_ids(predicates)))
            }
            Premise::Idrefs => Formula::Holds(Constraint::Obeyed(Identity::idrefs(predicates))),
            Premise::Assumption(index) => {
                whole(lower_claim(schema, predicates, &question.assumptions[index]))
            }
            Premise::Assertion(owner, index) => match &schema[owner].assertions[index].expression {
                Ok(expression) => {
                    let marker = predicates.has(Tag::Asserted(owner));
                    let scope = predicates.child(marker);
                    whole(lower_assertion(schema, predicates, scope, expression))
                }
                Err(_) => Formula::Opaque,
            },
            Premise::Alternatives(element) => alternatives(schema, predicates, element),
        }
    }

    /// The premise that gives a keyref or the IDREFs their targets.
    pub(crate) fn key(self, schema: &Schema) -> Option<Premise> {
        match self {
            Premise::Constraint(id) => match schema[id].kind {
                ConstraintKind::Keyref(key) => key.map(Premise::Constraint),
                _ => None,
            },
            _ => None,
        }
    }

    /// The assertions or type alternatives that a marker stands for.
    pub(crate) fn marked_by(schema: &Schema, symbol: &NodeSymbol) -> Vec<Premise> {
        match symbol.tags.first() {
            Some(&Tag::Asserted(owner)) => {
                (0..schema[owner].assertions.len()).map(|i| Premise::Assertion(owner, i)).collect()
            }
            Some(&Tag::Alternative(element, _)) => vec![Premise::Alternatives(element)],
            _ => Vec::new(),
        }
    }
}

impl Question {
    fn compile(
        &self,
        schema: &Schema,
        predicates: &mut Predicates,
        constraint: &IdentityConstraint,
    ) -> CompiledIdentity {
        let compiled = CompiledIdentity::new(schema, predicates, constraint);
        match constraint.kind {
            ConstraintKind::Keyref(Some(key))
                if !self.enforces(schema, Premise::Constraint(key)) =>
            {
                compiled.with_unenforced_key(predicates, &schema[key])
            }
            _ => compiled,
        }
    }

    /// The key on whose fields the formula of the goal relies.
    pub(crate) fn trusted_key(&self, schema: &Schema) -> Option<Premise> {
        let (Goal::Breaks(constraint) | Goal::Clashes(constraint)) = &self.goal else {
            return None;
        };
        let ConstraintKind::Keyref(Some(key)) = constraint.kind else { return None };
        let is_trusted = self.enforces(schema, Premise::Constraint(key))
            && !CompiledIdentity::is_always_readable(&schema[key]);
        is_trusted.then_some(Premise::Constraint(key))
    }

    pub(crate) fn is_fragment(&self, schema: &Schema) -> bool {
        self.roots.iter().any(|&root| !schema[root].is_global)
    }

    pub(crate) fn enforces(&self, schema: &Schema, premise: Premise) -> bool {
        let is_chosen = match &self.enforced {
            Enforced::AllBut(dropped) => !dropped.contains(&premise),
            Enforced::Only(kept) => kept.contains(&premise),
        };
        match premise {
            Premise::Constraint(id) => is_chosen && !schema[id].is_broken,
            Premise::UniqueIds => is_chosen,
            Premise::Idrefs => is_chosen && !self.is_fragment(schema),
            Premise::Assertion(..) | Premise::Alternatives(_) | Premise::Assumption(_) => true,
        }
    }

    pub fn unenforced_constraints(&self, schema: &Schema) -> Vec<ConstraintId> {
        schema
            .constraint_ids()
            .filter(|&id| !self.enforces(schema, Premise::Constraint(id)))
            .collect()
    }

    /// The claim, the assumptions, the assertions among the premises, and all assertion facets.
    pub(crate) fn expressions<'a>(
        &'a self,
        schema: &'a Schema,
        premises: &[Premise],
    ) -> Vec<&'a Expression> {
        let asserted = premises.iter().filter_map(|premise| match *premise {
            Premise::Assertion(owner, index) => {
                schema[owner].assertions[index].expression.as_ref().ok()
            }
            _ => None,
        });
        let mut expressions: Vec<&Expression> = Vec::new();
        let simple = schema.type_ids().filter(|&id| schema.simple_type(id).is_some());
        let facets =
            simple.flat_map(|id| &schema[id].assertions).flat_map(|facet| &facet.expression);
        expressions.extend(asserted.chain(facets).map(|expression| &**expression));
        expressions.extend(self.assumptions.iter().map(|assumption| &**assumption));
        if let Goal::Refutes(claim) = &self.goal {
            expressions.push(claim);
        }
        expressions
    }

    /// The schema's enforced premises that speak of some node below the roots.
    pub(crate) fn premises_in_reach(&self, automaton: &Automaton) -> Vec<Premise> {
        let (schema, grammar) = (automaton.schema, automaton.grammar());
        let reached = grammar.reached(self.roots.iter().map(|&root| automaton.rule_of(root)));
        let mut premises = Vec::new();
        for (_, rule) in grammar.rules().filter(|(id, _)| reached[id.index()]) {
            let Rule::Node { label, .. } = rule else { continue };
            let symbol = &automaton[label.symbol];
            let declared = symbol.element().into_iter().flat_map(|id| &schema[id].constraints);
            premises.extend(declared.copied().map(Premise::Constraint));
            premises.extend(symbol.has(Tag::Id).then_some(Premise::UniqueIds));
            premises.extend(symbol.has(Tag::Idref).then_some(Premise::Idrefs));
            premises.extend(Premise::marked_by(schema, symbol));
        }
        sorted_set(premises).into_iter().filter(|&premise| self.enforces(schema, premise)).collect()
    }
}

/// An element has the type of the first alternative whose test it passes.
fn alternatives(schema: &Schema, predicates: &mut Predicates, element: ElementId) -> Formula {
    let mut parts = Vec::new();
    let mut none_before = PredicateId::TRUE;
    let listed = schema[element].alternatives.iter().map(|alternative| alternative.test.as_ref());
    for (position, test) in listed.chain([None]).enumerate() {
        let Bounds { surely, possibly } = match test.map(|test| &test.expression) {
            Some(Ok(expression)) => lower_alternative(schema, predicates, expression),
            Some(Err(_)) => Bounds::UNKNOWN,
            None => Bounds::exactly(PredicateId::TRUE),
        };
        parts.extend((surely != possibly).then_some(Formula::Opaque));
        let marker = predicates.has(Tag::Alternative(element, position));
        let is_chosen = predicates.child(marker);
        let applies = predicates.all([none_before, possibly]);
        parts.push(Formula::Holds(Constraint::Everywhere(predicates.implies(is_chosen, applies))));
        none_before = predicates.and_not(none_before, surely);
    }
    Formula::All(parts)
}
