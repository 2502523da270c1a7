//! Paths and their steps.

use keylint_source::{Name, Symbol, is_name_start_char};

use super::scanner::ncname;
use super::{Parsed, Parser, invalid, unsupported};
use crate::syntax::{Axis, Dialect, NameUse, NodeTest, Step, Term};

const AXES: [(&str, Axis); 12] = [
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
];

/// These look like functions, and are node tests.
const KINDS: [&str; 9] = [
    "node",
    "text",
    "comment",
    "processing-instruction",
    "element",
    "attribute",
    "document-node",
    "schema-element",
    "schema-attribute",
];

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Parsed {
        let is_absolute = self.input.is_next("/");
        let mut steps = vec![if is_absolute { Term::Root } else { self.step()? }];
        loop {
            if self.input.eat("//") {
                match self.step()? {
                    Term::Step(step)
                        if step.axis == Axis::Child
                            && !step.predicates.iter().any(Term::may_be_positional) =>
                    {
                        steps.push(Term::Step(Step { axis: Axis::Descendant, ..step }));
                    }
                    step => steps.extend([any_node(Axis::DescendantOrSelf), step]),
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
        let path = if steps.len() == 1 { steps.remove(0) } else { Term::Path(steps) };
        let is_invariant = is_absolute && !path.contains(|term| matches!(term, Term::Variable(_)));
        Ok(if is_invariant { Term::Invariant(Box::new(path)) } else { path })
    }

    fn step(&mut self) -> Parsed {
        let name = self.input.name();
        let is_call =
            !name.is_empty() && !KINDS.contains(&name) && self.input.clone().eat_before(name, "(");
        let (axis, test) = if self.input.eat("..") {
            (Axis::Parent, NodeTest::Any)
        } else if !is_call && (!name.is_empty() || self.input.rest().starts_with(['@', '*'])) {
            let axis = self.axis()?;
            (axis, self.node_test(axis)?)
        } else {
            let (primary, predicates) = (self.primary()?, self.predicates()?);
            return Ok(if predicates.is_empty() {
                primary
            } else {
                Term::Filter(Box::new(primary), predicates)
            });
        };
        Ok(Term::Step(Step { axis, test, predicates: self.predicates()? }))
    }

    fn axis(&mut self) -> Parsed<Axis> {
        let (name, range) = (self.input.name(), self.input.token());
        if self.input.eat("@") {
            return Ok(Axis::Attribute);
        }
        if name.is_empty() || !self.input.eat_before(name, "::") {
            return Ok(Axis::Child);
        }
        self.input.expect("::")?;
        match AXES.iter().find(|(known, _)| *known == name) {
            Some(&(_, axis)) => Ok(axis),
            None if name == "namespace" => {
                Err(unsupported(range, "the `namespace` axis is not supported"))
            }
            None => Err(invalid(
                range,
                format!("there is no axis `{name}`{}", suggestion(name, AXES.map(|axis| axis.0))),
            )),
        }
    }

    fn node_test(&mut self, axis: Axis) -> Parsed<NodeTest> {
        let (rest, name, start) = (self.input.rest(), self.input.name(), self.input.position);
        if let Some(local) = rest.strip_prefix("*:").map(ncname).filter(|local| !local.is_empty()) {
            self.input.take(2 + local.len());
            return Ok(NodeTest::Named { namespace: None, local: Some(Symbol::new(local)) });
        }
        if self.input.eat("*") {
            return Ok(NodeTest::Named { namespace: None, local: None });
        }
        if !name.is_empty() && rest[name.len()..].starts_with(":*") {
            self.input.take(name.len() + 2);
            return Ok(NodeTest::Named {
                namespace: Some(self.namespace(name, start)?),
                local: None,
            });
        }
        if KINDS.contains(&name) && self.input.eat_before(name, "(") {
            return self.kind_test(name, start);
        }
        let is_attribute = axis == Axis::Attribute;
        let (name, range) = if self.scope.has_namespaces || name.is_empty() {
            self.qname(if is_attribute { Symbol::EMPTY } else { self.scope.default_namespace })?
        } else {
            (Name::new("", self.input.take(name.len())), start..self.input.end)
        };
        self.names.push(NameUse { name, is_attribute, range });
        let Name { namespace, local } = name;
        Ok(NodeTest::Named { namespace: Some(namespace), local: Some(local) })
    }

    fn kind_test(&mut self, kind: &str, start: usize) -> Parsed<NodeTest> {
        let is_bare = self.input.eat("(") && self.input.eat(")");
        let range = start..self.input.end;
        match kind {
            "node" if is_bare => Ok(NodeTest::Any),
            "text" if self.scope.dialect == Dialect::Constraint => Err(unsupported(
                range,
                "`text()` is not supported; compare the element itself, which carries the value",
            )),
            "text" if is_bare => Ok(NodeTest::Text),
            "comment" | "processing-instruction"
                if is_bare && self.scope.dialect != Dialect::Constraint =>
            {
                Ok(NodeTest::Nothing)
            }
            _ => Err(unsupported(range, format!("the test `{kind}()` is not supported"))),
        }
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

fn any_node(axis: Axis) -> Term {
    Term::Step(Step { axis, test: NodeTest::Any, predicates: Vec::new() })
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
