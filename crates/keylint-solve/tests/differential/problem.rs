//! A random schema with a random question, and how to tell an answer without the solver.

use std::fmt;

use fastrand::Rng;
use keylint_reference::{Model, Search};
use keylint_schema::{Schema, load_text};
use keylint_solve::{Enforced, Goal, Premise, Question};
use keylint_validate::{ConstraintRef, FaultKind, Options, Validator};

use crate::expression;

pub struct Problem {
    pub schema: Schema,
    pub question: Question,
    model: Model,
    /// The question in words.
    text: String,
}

impl Problem {
    pub fn random(seed: u64) -> Problem {
        let mut random = Rng::with_seed(seed);
        std::iter::repeat_with(|| Problem::attempt(&mut random)).flatten().next().unwrap()
    }

    fn attempt(random: &mut Rng) -> Option<Problem> {
        let model = Model::random(random);
        let schema =
            load_text(&model.to_string()).ok().filter(|schema| schema.problems.is_empty())?;
        let mut question = Question::new(vec![schema.find_root("r").unwrap()], Goal::Exists);
        let mut text = String::new();
        for _ in 0..*random.choice(&[0, 0, 1, 1, 1, 2])? {
            let assumption = model.random_expression(random)?;
            question.assumptions.push(expression(&assumption));
            text += &format!("--assume \"{assumption}\" ");
        }
        match random.u8(..10) {
            0..=3 => {
                let claim = model.random_expression(random)?;
                question.goal = Goal::Refutes(expression(&claim));
                text += &format!("implies \"{claim}\"");
            }
            4..=5 => {
                let id = random.choice(schema.constraint_ids())?;
                question.goal = Goal::Breaks(Box::new(schema[id].clone()));
                question.enforced = Enforced::AllBut([Premise::Constraint(id)].into());
                text += &format!("implies --constraint {}", schema[id].name.local);
            }
            _ if schema.constraints.is_empty() && text.is_empty() => return None,
            _ => text += "witness",
        }
        Some(Problem { schema, question, model, text })
    }

    /// The same question, with no premises but these.
    pub fn within(&self, core: &[Premise]) -> Question {
        let assumptions = (0..)
            .zip(&self.question.assumptions)
            .filter(|(i, _)| core.contains(&Premise::Assumption(*i)));
        let assumptions = assumptions.map(|(_, assumption)| assumption.clone()).collect();
        Question {
            enforced: Enforced::Only(core.iter().copied().collect()),
            assumptions,
            ..self.question.clone()
        }
    }

    pub fn enumerate(&self, question: &Question, documents: usize) -> Search {
        let validator = Validator::new(&self.schema);
        self.model.search(&self.text, documents, &mut |xml| answers(&validator, question, xml))
    }

    pub fn is_answer(&self, question: &Question, xml: &str) -> bool {
        answers(&Validator::new(&self.schema), question, xml)
    }
}

fn answers(validator: &Validator, question: &Question, xml: &str) -> bool {
    let mut assumptions: Vec<_> =
        question.assumptions.iter().map(|assumption| &**assumption).collect();
    let mut extra_constraints = &[][..];
    match &question.goal {
        Goal::Refutes(claim) => assumptions.push(claim),
        Goal::Breaks(constraint) => extra_constraints = std::slice::from_ref(&**constraint),
        _ => {}
    }
    let options = Options { assumptions: &assumptions, extra_constraints, ..Options::default() };
    let report = validator.validate_text(xml, &options).unwrap();
    assert!(report.unchecked.is_empty(), "{report:?}");
    let mut meets_goal = matches!(question.goal, Goal::Exists);
    for fault in &report.faults {
        let premise = match fault.kind {
            FaultKind::Assumption(index) if index < question.assumptions.len() => return false,
            FaultKind::Assumption(_) | FaultKind::Identity(ConstraintRef::Extra(_), _) => {
                meets_goal = true;
                continue;
            }
            FaultKind::Identity(ConstraintRef::Declared(id), _) => Premise::Constraint(id),
            FaultKind::DuplicateId => Premise::UniqueIds,
            FaultKind::DanglingIdref => Premise::Idrefs,
            _ => panic!("{xml} does not fit its schema: {fault:?}"),
        };
        let is_enforced = match &question.enforced {
            Enforced::AllBut(dropped) => !dropped.contains(&premise),
            Enforced::Only(kept) => kept.contains(&premise),
        };
        if is_enforced {
            return false;
        }
    }
    meets_goal
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.model, self.text)
    }
}
