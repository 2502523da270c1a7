//! Sets of nodes. `None` stands for a term that is no such set, or one that the engine cannot see.

use keylint_schema::NameTest;
use keylint_source::{Name, Symbol, XSI_NAMESPACE};
use keylint_xpath::{Axis, NodeTest, Step, Term};

use super::{Binding, Focus, Node, Nodes, Place, Translator};
use crate::formula::Axis as Edge;
use crate::lower::proposition::{DOCUMENT, Proposition, Variable};
use crate::predicate::PredicateId;
use crate::symbol::NodeKind;

impl Translator<'_, '_> {
    pub(super) fn nodes(&mut self, term: &Term, focus: Focus) -> Option<Nodes> {
        keylint_budget::with_stack(|| match term.unmarked() {
            Term::Context => Some(self.only(focus?)),
            Term::Root if self.is_constraint() => {
                Some(self.only(Node { variable: DOCUMENT, place: Place::TOP }))
            }
            Term::Variable(number) => match self.bindings[*number] {
                Some(Binding::Node(node)) => Some(self.only(node)),
                _ => None,
            },
            Term::Step(step) => self.step(step, focus?, false),
            Term::Path(steps) => self.path(steps, focus),
            Term::Filter(base, predicates) => {
                let base = self.nodes(base, focus)?;
                Some(predicates.iter().fold(base, |nodes, predicate| self.filter(nodes, predicate)))
            }
            Term::Union(parts) => {
                let parts = parts.iter().map(|part| self.nodes(part, focus));
                let parts = parts.collect::<Option<Vec<Nodes>>>()?;
                self.union(parts)
            }
            Term::Intersect(pair) => self.keep(pair, true, focus),
            Term::Except(pair) => self.keep(pair, false, focus),
            _ => None,
        })
    }

    pub(super) fn only(&mut self, node: Node) -> Nodes {
        let variable = self.logic.fresh();
        Nodes { node: Node { variable, ..node }, member: self.logic.same(node.variable, variable) }
    }

    pub(super) fn union(&mut self, parts: Vec<Nodes>) -> Option<Nodes> {
        let place = parts.iter().map(|part| part.node.place).reduce(Place::or)?;
        let variable = self.logic.fresh();
        let renamed = |part: Nodes| self.logic.rename(part.member, part.node.variable, variable);
        let members: Vec<Proposition> = parts.into_iter().map(renamed).collect();
        Some(Nodes { node: Node { variable, place }, member: self.logic.any(members) })
    }

    /// The nodes that `next` gives for any of `origins`.
    pub(super) fn onward(
        &mut self,
        origins: Nodes,
        next: impl FnOnce(&mut Self, Node) -> Option<Nodes>,
    ) -> Option<Nodes> {
        let Nodes { node: origin, member } = origins;
        let ends = self.guarded(&[origin.variable], &member, |this| next(this, origin))?;
        let both = self.logic.all([member, ends.member]);
        Some(Nodes { node: ends.node, member: self.logic.exists(vec![origin.variable], both) })
    }

    pub(super) fn filter(&mut self, Nodes { node, member }: Nodes, predicate: &Term) -> Nodes {
        let kept = if super::position::is_positional(predicate) {
            Proposition::Opaque
        } else {
            self.guarded(&[node.variable], &member, |this| this.truth(predicate, Some(node)))
        };
        Nodes { node, member: self.logic.all([member, kept]) }
    }

    fn keep(&mut self, pair: &[Term; 2], is_in_second: bool, focus: Focus) -> Option<Nodes> {
        let (first, second) = (self.nodes(&pair[0], focus)?, self.nodes(&pair[1], focus)?);
        let second = self.logic.rename(second.member, second.node.variable, first.node.variable);
        let second = self.logic.signed(second, is_in_second);
        Some(Nodes { node: first.node, member: self.logic.all([first.member, second]) })
    }

    fn path(&mut self, steps: &[Term], focus: Focus) -> Option<Nodes> {
        let mut nodes = self.nodes(steps.first()?, focus)?;
        let mut rest = &steps[1..];
        loop {
            (nodes, rest) = match rest {
                [] => return Some(nodes),
                [
                    Term::Step(Step {
                        axis: Axis::DescendantOrSelf,
                        test: NodeTest::Any,
                        predicates,
                        ..
                    }),
                    Term::Step(step @ Step { axis: Axis::Child | Axis::Attribute, .. }),
                    rest @ ..,
                ] if predicates.is_empty() => {
                    (self.onward(nodes, |this, origin| this.step(step, origin, true))?, rest)
                }
                [step, rest @ ..] => {
                    (self.onward(nodes, |this, origin| this.nodes(step, Some(origin)))?, rest)
                }
            };
        }
    }

    /// With `is_deep`, the step comes after `//`.
    fn step(&mut self, step: &Step, origin: Node, is_deep: bool) -> Option<Nodes> {
        let (test, variable) = (self.node_test(step)?, self.logic.fresh());
        let mut predicates = &step.predicates[..];
        let is_neighbour = self.takes_neighbour(step, test);
        if is_neighbour {
            predicates = &predicates[1..];
        }
        let sibling = if is_neighbour { Edge::NextSibling } else { Edge::FollowingSibling };
        let (from, to) = (origin.variable, variable);
        let is_hidden = origin.place.is_top && !self.is_constraint();
        let related = match step.axis {
            Axis::Following | Axis::Preceding | Axis::Namespace => return None,
            Axis::Child | Axis::Attribute if !is_deep => self.logic.edge(from, Edge::Child, to),
            Axis::Child | Axis::Attribute | Axis::Descendant => {
                self.logic.edge(from, Edge::Descendant, to)
            }
            Axis::Itself => self.logic.same(from, to),
            Axis::DescendantOrSelf => self.below_or_same(from, to),
            Axis::AncestorOrSelf if is_hidden => self.logic.same(from, to),
            _ if is_hidden => Proposition::FALSE,
            // An assertion sees nothing outside its element, and the predicates would.
            Axis::Ancestor | Axis::AncestorOrSelf if !self.is_constraint() => return None,
            _ if origin.place.depth == 0 && !self.is_constraint() => return None,
            Axis::Parent => self.logic.edge(to, Edge::Child, from),
            Axis::Ancestor => self.logic.edge(to, Edge::Descendant, from),
            Axis::AncestorOrSelf => {
                let ways = [self.logic.same(from, to), self.logic.edge(to, Edge::Descendant, from)];
                self.logic.any(ways)
            }
            Axis::FollowingSibling => self.logic.edge(from, sibling, to),
            Axis::PrecedingSibling => self.logic.edge(to, sibling, from),
        };
        let node = Node { variable, place: origin.place.along(step) };
        let candidates = Nodes { node, member: Proposition::passes(variable, test) };
        if step.axis == Axis::Child {
            return Some(self.filter_children(candidates, related, predicates));
        }
        let nodes = Nodes { node, member: self.logic.all([candidates.member, related]) };
        Some(predicates.iter().fold(nodes, |nodes, predicate| self.filter(nodes, predicate)))
    }

    fn below_or_same(&mut self, from: Variable, to: Variable) -> Proposition {
        let element = Proposition::passes(to, self.logic.predicates.kind(NodeKind::Element));
        let below = self.logic.edge(from, Edge::Descendant, to);
        let ways = [self.logic.same(from, to), self.logic.all([below, element])];
        self.logic.any(ways)
    }

    fn node_test(&mut self, step: &Step) -> Option<PredicateId> {
        let name = match step.test {
            NodeTest::Named { namespace: Some(namespace), local: Some(local) } => {
                NameTest::Name(Name { namespace, local })
            }
            NodeTest::Named { namespace: Some(namespace), .. } => NameTest::Namespace(namespace),
            NodeTest::Named { local: None, .. } => NameTest::Any,
            NodeTest::Any => match step.axis {
                Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => {
                    return Some(PredicateId::TRUE);
                }
                // An assertion sees text nodes, which the engine lacks.
                _ if !self.is_constraint() => return None,
                Axis::DescendantOrSelf => return Some(PredicateId::TRUE),
                _ => NameTest::Any,
            },
            _ => return None,
        };
        if step.axis == Axis::Attribute {
            Some(self.attribute_predicate(name))
        } else {
            Some(self.logic.predicates.element(name))
        }
    }

    /// In a constraint, `@*` passes over the `xsi:` attributes.
    fn attribute_predicate(&mut self, name: NameTest) -> PredicateId {
        let skips_reserved = name == NameTest::Any && self.is_constraint();
        let predicates = &mut *self.logic.predicates;
        let named = predicates.attribute(name);
        if !skips_reserved {
            return named;
        }
        let reserved = predicates.attribute(NameTest::Namespace(Symbol::new(XSI_NAMESPACE)));
        let ordinary = predicates.not(reserved);
        predicates.all([named, ordinary])
    }
}

impl Place {
    fn or(self, other: Place) -> Place {
        Place {
            may_be_attribute: self.may_be_attribute || other.may_be_attribute,
            may_be_other: self.may_be_other || other.may_be_other,
            depth: self.depth.min(other.depth),
            is_top: self.is_top && other.is_top,
        }
    }

    fn along(self, step: &Step) -> Place {
        let at = |depth| Place { depth, is_top: false, ..Place::TOP };
        match (step.axis, step.test) {
            (Axis::Itself, _) => self,
            (Axis::Attribute, _) => {
                Place { may_be_attribute: true, may_be_other: false, ..at(self.depth + 1) }
            }
            (Axis::Child | Axis::Descendant, _) => at(self.depth + 1),
            (Axis::DescendantOrSelf, _) => self.or(at(self.depth)),
            (Axis::Parent, _) => at(self.depth.saturating_sub(1)),
            (Axis::FollowingSibling | Axis::PrecedingSibling, _) => at(self.depth),
            (Axis::AncestorOrSelf, _) => self.or(at(0)),
            (Axis::Ancestor | Axis::Following | Axis::Preceding | Axis::Namespace, _) => at(0),
        }
    }
}
