//! Paths and their steps.

use std::ops::Range;

use keylint_source::{Name, Symbol, is_name_start_char};

use super::scanner::ncname;
use super::types::KINDS;
use super::{Parsed, Parser, invalid, unsupported};
use crate::function::Function;
use crate::syntax::{Axis, Dialect, NameUse, NodeTest, Step, Term};

const AXES: [(&str, Axis); 13] = [
    ("child", Axis::Child),
    ("descendant", Axis::Descendant),
    ("descendant-or-self", Axis::DescendantOrSelf),
    ("attribute", Axis::Attribute),
    ("self", Axis::Itself),
    ("parent", Axis::Parent),
    ("ancestor", Axis::Ancestor),
    ("ancestor-or-self", Axis::AncestorOrSelf),
    ("following-sibling", Axis::FollowingSibling),
    ("preceding-sibling", Axis::PrecedingSibling),
    ("following", Axis::Following),
    ("preceding", Axis::Preceding),
    ("namespace", Axis::Namespace),
];

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Parsed {
        let (start, is_absolute) = (self.input.position, self.input.is_next("/"));
        self.ranges.extend(is_absolute.then_some(start..start + 1));
        let mut steps = vec![if is_absolute { Term::Root } else { self.step()? }];
        loop {
            let (slashes, first_range) =
                (self.input.position..self.input.position + 2, self.ranges.len());
            if self.input.eat("//") {
                match self.step()? {
                    Term::Step(step)
                        if step.axis == Axis::Child
                            && !step.predicates.iter().any(Term::may_be_positional) =>
                    {
                        steps.push(Term::Step(Step { axis: Axis::Descendant, ..step }));
                    }
                    step => {
                        self.ranges.insert(first_range, slashes.clone());
                        steps.extend([self_and_descendants(slashes), step]);
                    }
                }
            } else if !self.input.eat("/") {
                break;
            } else if is_absolute && steps.len() == 1 && !self.input.rest().starts_with(starts_step)
            {
                return Ok(Term::Root);
            } else {
                steps.push(self.step()?);
            }
        }
        let path =
            if steps.len() == 1 { steps.remove(0) } else { self.mark(start, Term::Path(steps)) };
        let varies = |term: &Term| {
            matches!(
                term,
                Term::Variable(_)
                    | Term::Declared(_)
                    | Term::Call(Function::Current | Function::RegexGroup, _)
            )
        };
        let is_invariant = is_absolute && !path.contains(varies);
        Ok(if is_invariant { self.mark(start, Term::Invariant(Box::new(path))) } else { path })
    }

    fn step(&mut self) -> Parsed {
        let (start, name) = (self.input.position, self.input.name());
        let is_call =
            !name.is_empty() && !KINDS.contains(&name) && self.input.clone().eat_before(name, "(");
        let (axis, test, test_start) = if self.input.eat("..") {
            (Axis::Parent, NodeTest::Any, start)
        } else if !is_call && (!name.is_empty() || self.input.rest().starts_with(['@', '*'])) {
            let (axis, test_start) = (self.axis()?, self.input.position);
            (axis, self.node_test(axis)?, test_start)
        } else {
            let (primary, predicates) = (self.primary()?, self.predicates()?);
            return Ok(if predicates.is_empty() {
                primary
            } else {
                self.mark(start, Term::Filter(Box::new(primary), predicates))
            });
        };
        let (test_range, predicates) = (test_start..self.input.end, self.predicates()?);
        Ok(self.mark(start, Term::Step(Step { axis, test, test_range, predicates })))
    }

    fn axis(&mut self) -> Parsed<Axis> {
        let (name, range) = (self.input.name(), self.input.token());
        let is_attribute_test = matches!(name, "attribute" | "schema-attribute")
            && self.input.clone().eat_before(name, "(");
        if is_attribute_test || self.input.eat("@") {
            return Ok(Axis::Attribute);
        }
        if name.is_empty() || !self.input.eat_before(name, "::") {
            return Ok(Axis::Child);
        }
        self.input.expect("::")?;
        match AXES.iter().find(|(known, _)| *known == name) {
            Some((_, Axis::Namespace)) if self.scope.dialect == Dialect::Constraint => {
                Err(unsupported(range, "the `namespace` axis is not supported"))
            }
            Some(&(_, axis)) => Ok(axis),
            None => Err(invalid(
                range,
                format!("there is no axis `{name}`{}", suggestion(name, AXES.map(|axis| axis.0))),
            )),
        }
    }

    fn node_test(&mut self, axis: Axis) -> Parsed<NodeTest> {
        let Some(test) = self.kind_test()? else {
            let (namespace, local) = self.name_test(axis)?;
            return Ok(NodeTest::Named { namespace, local });
        };
        Ok(match (test, axis) {
            (NodeTest::Named { .. }, Axis::Attribute | Axis::Namespace) => NodeTest::Nothing,
            (NodeTest::Attribute { namespace, local }, Axis::Attribute) => {
                NodeTest::Named { namespace, local }
            }
            _ => test,
        })
    }

    /// A namespace and a local name. `None` is `*`.
    pub(super) fn name_test(&mut self, axis: Axis) -> Parsed<(Option<Symbol>, Option<Symbol>)> {
        let (rest, name, start) = (self.input.rest(), self.input.name(), self.input.position);
        if let Some(local) = rest.strip_prefix("*:").map(ncname).filter(|local| !local.is_empty()) {
            self.input.take(2 + local.len());
            return Ok((None, Some(Symbol::new(local))));
        }
        if self.input.eat("*") {
            return Ok((None, None));
        }
        if !name.is_empty() && rest[name.len()..].starts_with(":*") {
            self.input.take(name.len() + 2);
            return Ok((Some(self.namespace(name, start)?), None));
        }
        let is_element = !matches!(axis, Axis::Attribute | Axis::Namespace);
        let (name, range) = if self.scope.has_namespaces || name.is_empty() {
            self.qname(if is_element { self.scope.default_namespace } else { Symbol::EMPTY })?
        } else {
            (Name::new("", self.input.take(name.len())), start..self.input.end)
        };
        if axis != Axis::Namespace {
            self.names.push(NameUse { name, is_attribute: !is_element, range });
        }
        Ok((Some(name.namespace), Some(name.local)))
    }

    fn predicates(&mut self) -> Parsed<Vec<Term>> {
        let mut predicates = Vec::new();
        while self.input.eat("[") {
            predicates.push(self.sequence()?);
            self.input.expect("]")?;
        }
        Ok(predicates)
    }
}

fn self_and_descendants(test_range: Range<usize>) -> Term {
    let (axis, test) = (Axis::DescendantOrSelf, NodeTest::Any);
    Term::Step(Step { axis, test, test_range, predicates: Vec::new() })
}

fn starts_step(character: char) -> bool {
    is_name_start_char(character) || "*@.$(".contains(character)
}

/// Empty, or the end of a message.
pub fn suggestion<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    keylint_source::nearest(written, known)
        .map(|name| format!("; did you mean `{name}`?"))
        .unwrap_or_default()
}
