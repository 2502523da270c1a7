//! Matches nodes against the patterns of XSLT, from the last step backwards.

use keylint_budget::with_stack;
use keylint_source::Symbol;

use super::{Answer, Evaluator, Focus, Node, Stop};
use crate::function::Function;
use crate::syntax::{Axis, Expression, NodeTest, Step, Term};

#[derive(Clone, Copy, PartialEq)]
enum Predicates {
    Ignored,
    Applied,
}

impl<'a> Evaluator<'a> {
    /// Whether the expression selects the node from itself or an ancestor. An error in one
    /// alternative means only that it does not match (XSLT 2.0, 5.5.4).
    pub(super) fn matches(&mut self, pattern: &'a Expression, node: Node) -> Answer<bool> {
        let alternatives = match &pattern.root {
            Term::Union(parts) => &parts[..],
            only => std::slice::from_ref(only),
        };
        let mut answer = Ok(false);
        for alternative in alternatives {
            // The names rule most nodes out, and cost far less than the predicates.
            let has_origin = self.within(pattern, &Focus::on(node), |this| {
                Ok(!this.origins(alternative, node, Predicates::Ignored)?.is_empty()
                    && !this.origins(alternative, node, Predicates::Applied)?.is_empty())
            });
            match has_origin {
                Ok(true) => return Ok(true),
                Err(Stop::Unknown(_)) => answer = has_origin,
                Ok(false) | Err(Stop::Error(_)) => {}
            }
        }
        answer
    }

    /// The nodes from which the term selects `node`. With predicates ignored, perhaps more.
    fn origins(&mut self, term: &Term, node: Node, predicates: Predicates) -> Answer<Vec<Node>> {
        self.spend(1)?;
        let mut origins = Vec::new();
        match term.unmarked() {
            Term::Root => origins.extend(
                Some(node).filter(|&node| self.document_node(&Focus::on(node)) == Ok(node)),
            ),
            Term::Union(parts) => {
                for part in parts {
                    origins.extend(with_stack(|| self.origins(part, node, predicates))?);
                }
            }
            Term::Path(steps) => {
                origins.push(node);
                for step in steps.iter().rev() {
                    for later in std::mem::take(&mut origins) {
                        origins.extend(with_stack(|| self.origins(step, later, predicates))?);
                    }
                    origins.sort_unstable();
                    origins.dedup();
                }
            }
            Term::Step(step) if let Some(above) = self.step_origins(step, node)? => {
                origins = above;
                if predicates == Predicates::Ignored || origins.is_empty() {
                    return Ok(origins);
                }
                if step.predicates.iter().any(Term::may_be_positional) {
                    return self.selecting(term, origins, node);
                }
                for predicate in &step.predicates {
                    if !self.truth(predicate, &Focus::on(node))? {
                        return Ok(Vec::new());
                    }
                }
            }
            _ => {
                origins.extend(self.self_and_ancestors(node));
                if predicates == Predicates::Applied {
                    return self.selecting(term, origins, node);
                }
            }
        }
        Ok(origins)
    }

    /// `None` on an axis that does not lead down.
    fn step_origins(&self, step: &Step, node: Node) -> Answer<Option<Vec<Node>>> {
        use crate::document::Kind::{Attribute, Namespace};
        let is_content = !matches!(self.kind(node), Attribute | Namespace);
        let levels = match step.axis {
            Axis::Child | Axis::Descendant if !is_content => 0..0,
            Axis::Attribute if self.kind(node) != Attribute => 0..0,
            Axis::Child if matches!(step.test, NodeTest::Document { .. }) => 0..1,
            Axis::Child | Axis::Attribute => 1..2,
            Axis::Descendant => 1..usize::MAX,
            Axis::DescendantOrSelf if is_content => 0..usize::MAX,
            Axis::Itself | Axis::DescendantOrSelf => 0..1,
            _ => return Ok(None),
        };
        if levels.is_empty() || !self.passes(node, step.axis, step.test)? {
            return Ok(Some(Vec::new()));
        }
        let origins: Vec<_> =
            self.self_and_ancestors(node).take(levels.end).skip(levels.start).collect();
        self.spend(origins.len()).map(|()| Some(origins))
    }

    /// Those of `origins` from which evaluating the term gives `node`.
    fn selecting(&mut self, term: &Term, origins: Vec<Node>, node: Node) -> Answer<Vec<Node>> {
        // Siblings share the answer, unless it depends on the node that is being matched.
        let is_shared = !term.contains(|term| matches!(term, Term::Call(Function::Current, _)));
        let mut kept = Vec::new();
        for origin in origins {
            let key = (std::ptr::from_ref(term), origin);
            let selected = match self.selections.remove(&key) {
                Some(known) => known,
                None => {
                    let mut selected = self.nodes(term, &Focus::on(origin))?;
                    selected.sort_unstable();
                    selected
                }
            };
            kept.extend(selected.binary_search(&node).is_ok().then_some(origin));
            self.selections.extend(is_shared.then_some((key, selected)));
        }
        Ok(kept)
    }
}

/// The local names of which every node that the pattern matches has one, if there are such.
pub fn last_names(pattern: &Term) -> Option<Vec<Symbol>> {
    let (mut names, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(term) = pending.pop() {
        match term.unmarked() {
            Term::Union(parts) => pending.extend(parts),
            Term::Path(steps) => pending.extend(steps.last()),
            Term::Filter(base, _) => pending.push(base),
            Term::Step(Step { test: NodeTest::Named { local, .. }, .. }) => names.push((*local)?),
            _ => return None,
        }
    }
    Some(names)
}
