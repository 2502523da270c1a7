//! Abstract interpretation of an expression: what it can yield in any valid document, and which
//! of its steps and comparisons can yield nothing.

use keylint_budget::with_stack;
use keylint_datatypes::{Primitive, Value};
use keylint_xpath::{
    Axis, Comparison, Dialect, Expression, Function, Loop, LoopKind, Relation, Step, Term,
};
use rustc_hash::FxHashMap;

use super::diagnosis::FailedStep;
use super::fault::FaultKind;
use super::nodes::{Count, Nodes};
use super::values::{Mismatch, Reading, ValueTest};
use super::view::{Top, View};
use crate::analysis::outline::UNBOUNDED;

/// At least the values that a term can have.
#[derive(Clone, Debug)]
pub enum Abstract<'s> {
    /// Nodes of the document itself. With none it is the empty sequence.
    Nodes(Nodes<'s>),
    /// The text of one of the nodes, or the empty string.
    TextOf(Nodes<'s>, Reading),
    Constant(Value),
    Number(Count),
    /// Strings or numbers.
    Scalar,
    Unknown,
}

impl<'s> Abstract<'s> {
    /// The effective boolean value, if it is always the same.
    pub fn truth(&self) -> Option<bool> {
        match self {
            Abstract::Nodes(Nodes { count, .. }) | Abstract::Number(count) => {
                (count.least > 0 || count.most == 0).then_some(count.least > 0)
            }
            Abstract::Constant(value) => {
                value.as_boolean().or(value.as_str().map(|text| !text.is_empty()))
            }
            Abstract::TextOf(..) | Abstract::Scalar | Abstract::Unknown => None,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Abstract::Nodes(nodes) if nodes.is_empty())
    }

    /// Any one of its items.
    pub fn item(&self) -> Abstract<'s> {
        self.recounted(|_| Count::ONE)
    }

    fn recounted(&self, change: impl FnOnce(Count) -> Count) -> Abstract<'s> {
        match self {
            Abstract::Nodes(nodes) => Abstract::Nodes(nodes.clone().counted(change(nodes.count))),
            _ => Abstract::Unknown,
        }
    }

    fn boolean(truth: Option<bool>) -> Abstract<'s> {
        truth.map_or(Abstract::Unknown, |truth| Abstract::Constant(Value::boolean(truth)))
    }

    fn nothing() -> Abstract<'s> {
        Abstract::Nodes(Nodes::default())
    }

    fn union(&self, other: &Abstract<'s>) -> Abstract<'s> {
        match (self, other) {
            (Abstract::Nodes(own), Abstract::Nodes(theirs)) => Abstract::Nodes(own.union(theirs)),
            _ => Abstract::Unknown,
        }
    }

    /// The least and the greatest that it can be as a number.
    fn interval(&self) -> Option<(f64, f64)> {
        match self {
            Abstract::Number(Count { least, most: UNBOUNDED }) => {
                Some((*least as f64, f64::INFINITY))
            }
            Abstract::Number(Count { least, most }) => Some((*least as f64, *most as f64)),
            Abstract::Constant(value) => value
                .as_f64()
                .filter(|number| number.fract() == 0.0 && number.abs() < 1e15)
                .map(|own| (own, own)),
            _ => None,
        }
    }

    fn may_be_boolean(&self) -> bool {
        match self {
            Abstract::Constant(value) => value.as_boolean().is_some(),
            other => matches!(other, Abstract::Unknown),
        }
    }
}

/// The value of a `let`, and whether that leaves wildcard content out of account.
pub type Variables<'s> = FxHashMap<usize, (Abstract<'s>, bool)>;

/// What the interpreter has seen of the terms of one expression.
#[derive(Default)]
pub struct Observations<'e> {
    pub faults: Vec<(&'e Term, FaultKind<'e>)>,
    /// The steps, positions and literals that were reached, and can match.
    pub live: Vec<&'e Term>,
    /// The expression is a test that may fire, or a context that may get a node.
    pub may_fire: bool,
}

pub struct Interpreter<'a, 'g, 'e> {
    pub view: &'a View<'g, 'e>,
    pub expression: &'e Expression,
    pub declared: &'a Variables<'e>,
    /// What `current()` gives.
    pub current: &'a Abstract<'e>,
    pub bound: FxHashMap<usize, Abstract<'e>>,
    pub observed: Observations<'e>,
}

impl<'e> Interpreter<'_, '_, 'e> {
    /// `focus` is the context item.
    pub fn value(&mut self, term: &'e Term, focus: &Abstract<'e>) -> Abstract<'e> {
        with_stack(|| match term {
            Term::Literal(value) => Abstract::Constant(value.clone()),
            Term::Variable(number) => self.bound.get(number).cloned().unwrap_or(Abstract::Unknown),
            Term::Declared(number) => {
                self.declared.get(number).map_or(Abstract::Unknown, |known| {
                    self.view.note_wildcard(known.1);
                    known.0.clone()
                })
            }
            Term::Context => focus.clone(),
            Term::Root => self.root(term, focus),
            Term::Invariant(inner) => self.value(inner, focus),
            Term::Step(_) => self.path(std::slice::from_ref(term), focus),
            Term::Path(parts) => self.path(parts, focus),
            Term::Filter(base, predicates) => {
                let value = self.value(base, focus);
                self.filtered(value, predicates)
            }
            Term::Union(parts) | Term::Sequence(parts) => parts
                .iter()
                .fold(Abstract::nothing(), |all, part| all.union(&self.value(part, focus))),
            Term::Intersect(pair) | Term::Except(pair) => {
                self.value(&pair[1], focus);
                self.value(&pair[0], focus).recounted(|count| Count { least: 0, ..count })
            }
            Term::And(parts) | Term::Or(parts) => {
                let decisive = matches!(term, Term::Or(_));
                let truths: Vec<_> =
                    parts.iter().map(|part| self.value(part, focus).truth()).collect();
                Abstract::boolean(match truths.contains(&Some(decisive)) {
                    true => Some(decisive),
                    false => (!truths.contains(&None)).then_some(!decisive),
                })
            }
            Term::If(parts) => self.conditional(parts, focus),
            Term::Loop(inner) => self.iteration(inner, focus),
            Term::Let(inner) => {
                let value = self.value(&inner.domain, focus);
                self.bound.insert(inner.variable, value);
                self.value(&inner.body, focus)
            }
            Term::Map(pair) => {
                let items = self.value(&pair[0], focus);
                if items.is_empty() {
                    items
                } else {
                    self.value(&pair[1], &items.item()).recounted(|_| Count::ANY)
                }
            }
            Term::Compare(how, sides) => self.comparison(*how, sides, focus),
            Term::Call(function, arguments) => self.call(*function, arguments, focus),
            Term::Arithmetic(..) | Term::Range(_) => self.unmodelled(term, focus, Abstract::Scalar),
            Term::Place(..)
            | Term::UserCall(..)
            | Term::Unknown(..)
            | Term::Cast(..)
            | Term::Castable(..)
            | Term::InstanceOf(..)
            | Term::Treat(..) => self.unmodelled(term, focus, Abstract::Unknown),
        })
    }

    /// The paths in its operands are judged all the same.
    fn unmodelled(
        &mut self,
        term: &'e Term,
        focus: &Abstract<'e>,
        result: Abstract<'e>,
    ) -> Abstract<'e> {
        for part in term.parts() {
            self.value(part, focus);
        }
        result
    }

    fn root(&mut self, term: &'e Term, focus: &Abstract<'e>) -> Abstract<'e> {
        match (focus, &self.view.top) {
            (Abstract::Nodes(_), Top::Document) => Abstract::Nodes(Nodes::top()),
            (Abstract::Nodes(_), Top::Element { .. }) => {
                self.fault(term, FaultKind::OutOfView, Abstract::Unknown)
            }
            // It may be the root of another document.
            _ => Abstract::Unknown,
        }
    }

    fn path(&mut self, parts: &'e [Term], focus: &Abstract<'e>) -> Abstract<'e> {
        let mut value = focus.clone();
        for (position, part) in parts.iter().enumerate() {
            let (item, count) = match &value {
                _ if value.is_empty() => break,
                _ if position == 0 => (value.clone(), Count::ONE),
                Abstract::Nodes(nodes) => (value.item(), nodes.count),
                _ => (Abstract::Unknown, Count::ANY),
            };
            let found = match part {
                Term::Step(step) => self.step(step, parts, position, [focus, &item]),
                _ => self.value(part, &item),
            };
            value = found.recounted(|each| count.then(each));
        }
        value
    }

    /// `start` is the focus of the whole path.
    fn step(
        &mut self,
        step: &'e Step,
        path: &'e [Term],
        position: usize,
        [start, focus]: [&Abstract<'e>; 2],
    ) -> Abstract<'e> {
        let term = &path[position];
        let Abstract::Nodes(from) = focus else {
            self.observed.live.push(term);
            return self.filtered(Abstract::Unknown, &step.predicates);
        };
        if self.leaves_view(from, step.axis) {
            return self.fault(term, FaultKind::OutOfView, Abstract::Unknown);
        }
        let found = self.view.step(from, step.axis, step.test);
        if !found.is_empty() {
            self.observed.live.push(term);
            return self.filtered(Abstract::Nodes(found), &step.predicates);
        }
        let is_upward = matches!(step.axis, Axis::Ancestor | Axis::AncestorOrSelf);
        let Interpreter { view, expression, current, .. } = *self;
        let failed = FailedStep { view, expression, current, start, from, step, path, position };
        if is_upward && failed.names_outer_element() {
            return self.fault(term, FaultKind::OutOfView, Abstract::Unknown);
        }
        self.fault(term, FaultKind::DeadStep(Box::new(failed.diagnosis())), Abstract::nothing())
    }

    /// An assertion's element is the root of its tree (`cvc-assertion.2.3`), and an alternative's
    /// has no children either (`key-cta-ta-select`).
    fn leaves_view(&self, from: &Nodes, axis: Axis) -> bool {
        let is_downward = matches!(axis, Axis::Child | Axis::Descendant);
        let is_outward = matches!(
            axis,
            Axis::Parent
                | Axis::Ancestor
                | Axis::FollowingSibling
                | Axis::PrecedingSibling
                | Axis::Following
                | Axis::Preceding
        );
        from.is_only_top()
            && matches!(self.view.top, Top::Element { .. })
            && (is_outward || is_downward && self.expression.dialect == Dialect::Alternative)
    }

    fn filtered(&mut self, mut value: Abstract<'e>, predicates: &'e [Term]) -> Abstract<'e> {
        for predicate in predicates {
            if value.is_empty() {
                break;
            }
            if let Term::Literal(literal) = predicate
                && let Some(position) = literal.as_f64()
            {
                value = self.at_position(&value, predicate, position);
                continue;
            }
            let earlier = self.observed.faults.len();
            let test = self.value(predicate, &value.item());
            value = match test.truth().filter(|_| !matches!(test, Abstract::Number(_))) {
                Some(true) => value,
                Some(false) if self.observed.faults.len() > earlier => Abstract::nothing(),
                Some(false) => {
                    self.fault(predicate, FaultKind::FalsePredicate, Abstract::nothing())
                }
                None => value.recounted(|count| Count { least: 0, ..count }),
            };
        }
        value
    }

    fn at_position(
        &mut self,
        value: &Abstract<'e>,
        predicate: &'e Term,
        position: f64,
    ) -> Abstract<'e> {
        let most = if let Abstract::Nodes(nodes) = value { nodes.count.most } else { UNBOUNDED };
        if position < 1.0 || position.fract() != 0.0 {
            self.fault(predicate, FaultKind::DeadPosition { most: None }, Abstract::nothing())
        } else if most != UNBOUNDED && position > most as f64 {
            self.fault(predicate, FaultKind::DeadPosition { most: Some(most) }, Abstract::nothing())
        } else {
            self.observed.live.push(predicate);
            value.recounted(|count| Count {
                least: u64::from(count.least >= 1 && position == 1.0),
                most: 1,
            })
        }
    }

    fn conditional(&mut self, parts: &'e [Term; 3], focus: &Abstract<'e>) -> Abstract<'e> {
        let [condition, then, otherwise] = parts.each_ref().map(|part| self.value(part, focus));
        match (condition.truth(), &then, &otherwise) {
            (Some(true), ..) => then,
            (Some(false), ..) => otherwise,
            (None, Abstract::Constant(one), Abstract::Constant(other))
                if one.as_boolean().is_some() && one == other =>
            {
                then
            }
            (None, ..) => then.union(&otherwise).recounted(|count| Count { least: 0, ..count }),
        }
    }

    fn iteration(&mut self, inner: &'e Loop, focus: &Abstract<'e>) -> Abstract<'e> {
        let domain = self.value(&inner.domain, focus);
        self.bound.insert(inner.variable, domain.item());
        let body = (!domain.is_empty()).then(|| self.value(&inner.body, focus));
        if inner.kind == LoopKind::For {
            return body.map_or(domain, |body| body.recounted(|_| Count::ANY));
        }
        let vacuous = inner.kind == LoopKind::Every;
        Abstract::boolean(body.is_none_or(|body| body.truth() == Some(vacuous)).then_some(vacuous))
    }

    fn comparison(
        &mut self,
        how: Comparison,
        sides: &'e [Term; 2],
        focus: &Abstract<'e>,
    ) -> Abstract<'e> {
        let [left, right] = sides.each_ref().map(|side| self.value(side, focus));
        if left.is_empty() || right.is_empty() {
            // In XPath 1.0 no nodes equal `false()`.
            let converts = self.expression.dialect == Dialect::Schematron1
                && (left.may_be_boolean() || right.may_be_boolean());
            return match how.is_general || self.expression.dialect == Dialect::Constraint {
                _ if converts => Abstract::Unknown,
                true => Abstract::boolean(Some(false)),
                false => Abstract::nothing(),
            };
        }
        if let Some((left, right)) = left.interval().zip(right.interval()) {
            return Abstract::boolean(compare_intervals(how.relation, left, right));
        }
        let mirrored = Comparison { relation: how.relation.mirrored(), ..how };
        Abstract::boolean(match (&left, &right) {
            (Abstract::Constant(one), Abstract::Constant(other)) => {
                let is_text = |value: &Value| value.primitive() == Some(Primitive::String);
                let is_decided = is_text(one) && is_text(other) && !how.relation.is_order();
                is_decided.then_some((one == other) == (how.relation == Relation::Equal))
            }
            (Abstract::Nodes(_) | Abstract::TextOf(..), _) => {
                self.compare_with_literals(how, &left, [&sides[0], &sides[1]])
            }
            _ => self.compare_with_literals(mirrored, &right, [&sides[1], &sides[0]]),
        })
    }

    /// `value` is that of the `operand`.
    fn compare_with_literals(
        &mut self,
        comparison: Comparison,
        value: &Abstract<'e>,
        [operand, other]: [&'e Term; 2],
    ) -> Option<bool> {
        let (nodes, reading) = match value {
            Abstract::Nodes(nodes) => (nodes, Reading::Atomized),
            Abstract::TextOf(nodes, reading) => (nodes, *reading),
            _ => return None,
        };
        let items = if let Term::Sequence(items) = other {
            &items[..]
        } else {
            std::slice::from_ref(other)
        };
        let mut is_false = comparison.relation != Relation::NotEqual;
        for item in items {
            let Term::Literal(literal) = item else {
                is_false = false;
                continue;
            };
            let test = ValueTest { dialect: self.expression.dialect, reading, comparison, literal };
            let found = test.mismatch(self.view.grammar.schema, nodes);
            is_false &= matches!(found, Some((Mismatch::Value, _)));
            match found {
                // A bound that the type already keeps is a precaution, and no mistake.
                Some((Mismatch::Value, _)) if comparison.relation.is_order() => {}
                Some((mismatch, carrier)) => {
                    self.observed
                        .faults
                        .push((item, FaultKind::ImpossibleValue { mismatch, carrier, operand }));
                }
                None => self.observed.live.push(item),
            }
        }
        is_false.then_some(false)
    }

    fn call(
        &mut self,
        function: Function,
        arguments: &'e [Term],
        focus: &Abstract<'e>,
    ) -> Abstract<'e> {
        use Function as F;
        let values: Vec<_> = arguments.iter().map(|argument| self.value(argument, focus)).collect();
        let first = values.first().unwrap_or(focus);
        let text = |index: usize| match values.get(index)? {
            Abstract::Constant(value) => value.as_str(),
            value => value.is_empty().then_some(""),
        };
        match (function, first) {
            (F::Not, _) => Abstract::boolean(first.truth().map(|truth| !truth)),
            (F::Boolean, _) | (F::Exists, Abstract::Nodes(_)) => Abstract::boolean(first.truth()),
            (F::Empty, Abstract::Nodes(_)) => Abstract::boolean(first.truth().map(|truth| !truth)),
            (F::Count, Abstract::Nodes(nodes)) => Abstract::Number(nodes.count),
            (F::Count, _) => Abstract::Number(Count::ANY),
            (F::Position, _) => Abstract::Number(Count { least: 1, most: UNBOUNDED }),
            (F::Current, _) => self.current.clone(),
            (F::Reverse | F::Unordered | F::ZeroOrOne | F::OneOrMore | F::ExactlyOne, _) => {
                first.recounted(|count| count)
            }
            (F::Subsequence | F::Remove | F::Head | F::Tail, _) => {
                first.recounted(|count| Count { least: 0, ..count })
            }
            (
                F::String
                | F::NormalizeSpace
                | F::UpperCase
                | F::LowerCase
                | F::Substring
                | F::SubstringBefore
                | F::SubstringAfter
                | F::Translate,
                _,
            ) if text(0) == Some("") => Abstract::Constant(Value::string("")),
            (F::StringLength, _) if text(0) == Some("") => Abstract::Constant(Value::integer(0)),
            (F::Contains | F::StartsWith | F::EndsWith, _) if text(0) == Some("") => {
                Abstract::boolean(text(1).map(str::is_empty))
            }
            (F::String, Abstract::Nodes(nodes)) => Abstract::TextOf(nodes.clone(), Reading::Text),
            (F::NormalizeSpace, Abstract::Nodes(nodes)) => {
                Abstract::TextOf(nodes.clone(), Reading::NormalizedText)
            }
            (
                F::String
                | F::NormalizeSpace
                | F::Concat
                | F::Name
                | F::LocalName
                | F::Number
                | F::StringLength
                | F::Sum,
                _,
            ) => Abstract::Scalar,
            _ => Abstract::Unknown,
        }
    }

    fn fault(&mut self, term: &'e Term, kind: FaultKind<'e>, result: Abstract<'e>) -> Abstract<'e> {
        self.observed.faults.push((term, kind));
        result
    }
}

fn compare_intervals(relation: Relation, left: (f64, f64), right: (f64, f64)) -> Option<bool> {
    use std::cmp::Ordering::{Equal, Greater, Less};
    let may_overlap = left.0 <= right.1 && right.0 <= left.1;
    let orders = [(Less, left.0 < right.1), (Equal, may_overlap), (Greater, left.1 > right.0)];
    let mut outcomes =
        orders.iter().filter(|order| order.1).map(|order| relation.accepts(Some(order.0)));
    let first = outcomes.next()?;
    outcomes.all(|other| other == first).then_some(first)
}
