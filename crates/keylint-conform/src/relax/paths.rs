//! Bounds on the nodes that a path selects, and that a context matches.

use keylint_logic::{MAX_COUNT, NodeKind, Path, PredicateId, Side, Tag};
use keylint_schema::{AttributeId, Language, NameTest};
use keylint_source::Name;
use keylint_xpath::{Axis, Expression, NodeTest, Step, Term};

use super::{Bound, Focus, Translator};
use crate::forms::{is_descent, last_names, may_fail, only_name, selects_nodes};
use crate::rules::exact_definition;

impl<'r> Translator<'r, '_> {
    /// The term has an item, which if it is a node passes `end`.
    pub(super) fn selects(
        &mut self,
        term: &'r Term,
        end: PredicateId,
        focus: Focus<'r>,
        bound: Bound,
    ) -> PredicateId {
        self.nested(bound, |this| match term.unmarked() {
            Term::Context => end,
            Term::Root => this.at_document(end),
            Term::Step(_) => this.along(std::slice::from_ref(term), end, focus, bound),
            Term::Path(steps) => this.along(steps, end, focus, bound),
            Term::Union(parts) | Term::Sequence(parts) => {
                let parts: Vec<_> =
                    parts.iter().map(|part| this.selects(part, end, focus, bound)).collect();
                this.predicates.any(parts)
            }
            Term::Filter(base, predicates) if selects_nodes(base) => {
                let kept = this.kept(predicates, end, last_name(base, focus.name), focus, bound);
                this.selects(base, kept, focus, bound)
            }
            &Term::Declared(variable) => {
                this.through(variable, focus, bound, |this, value, focus| {
                    this.selects(value, end, focus, bound)
                })
            }
            _ => bound.trivial(),
        })
    }

    fn along(
        &mut self,
        steps: &'r [Term],
        end: PredicateId,
        focus: Focus<'r>,
        bound: Bound,
    ) -> PredicateId {
        let inner = Focus { is_current: false, name: None, ..focus };
        let Some((first, rest)) = steps.split_first() else { return end };
        let is_deep = skips_levels(first, rest);
        let (first, rest) = if is_deep { (&rest[0], &rest[1..]) } else { (first, rest) };
        let onward = self.nested(bound, |this| this.along(rest, end, inner, bound));
        let Term::Step(step) = first.unmarked() else {
            return self.selects(first, onward, focus, bound);
        };
        let Some(test) = self.passes(step, onward, focus, bound) else { return bound.trivial() };
        let logic = &mut *self.predicates;
        match step.axis {
            Axis::Child | Axis::Attribute if !is_deep => logic.child(test),
            Axis::Child | Axis::Attribute | Axis::Descendant => logic.descendant(test),
            Axis::DescendantOrSelf => logic.here_or_below(test),
            Axis::Itself => test,
            Axis::Parent => logic.parent(test),
            Axis::Ancestor => logic.ancestor(test),
            Axis::AncestorOrSelf => {
                let above = logic.ancestor(test);
                logic.any([test, above])
            }
            Axis::FollowingSibling => logic.sibling(Side::Following, test),
            Axis::PrecedingSibling => logic.sibling(Side::Preceding, test),
            Axis::Following | Axis::Preceding | Axis::Namespace => bound.trivial(),
        }
    }

    /// The term selects at least so many nodes.
    pub(super) fn counts(
        &mut self,
        term: &'r Term,
        count: u32,
        focus: Focus<'r>,
        bound: Bound,
    ) -> PredicateId {
        if count <= 1 {
            return if count == 0 {
                PredicateId::TRUE
            } else {
                self.selects(term, PredicateId::TRUE, focus, bound)
            };
        }
        if let &Term::Declared(variable) = term {
            return self.nested(bound, |this| {
                this.through(variable, focus, bound, |this, value, focus| {
                    this.counts(value, count, focus, bound)
                })
            });
        }
        let steps = if let Term::Path(steps) = term.unmarked() {
            &steps[..]
        } else {
            std::slice::from_ref(term)
        };
        // These steps lead to one node.
        let is_upward = |step: &Term| {
            matches!(
                step,
                Term::Root
                    | Term::Context
                    | Term::Step(Step { axis: Axis::Parent | Axis::Itself, .. })
            )
        };
        let (upward, downward) =
            steps.split_at(steps.iter().take_while(|step| is_upward(step)).count());
        let paths = self.downward(downward, focus, bound).filter(|_| count <= MAX_COUNT);
        match paths {
            Some(paths) => {
                let below = self.predicates.reaches(count, &paths, PredicateId::TRUE);
                self.along(upward, below, focus, bound)
            }
            None if bound == Bound::Upper => self.selects(term, PredicateId::TRUE, focus, bound),
            None => PredicateId::FALSE,
        }
    }

    fn downward(&mut self, steps: &'r [Term], focus: Focus<'r>, bound: Bound) -> Option<Vec<Path>> {
        let (mut paths, mut is_deep) = (vec![Path::new()], false);
        for (at, term) in steps.iter().enumerate() {
            let tails = match term.unmarked() {
                _ if skips_levels(term, &steps[at + 1..]) => {
                    is_deep = true;
                    continue;
                }
                Term::Step(
                    step @ Step { axis: Axis::Child | Axis::Attribute | Axis::Descendant, .. },
                ) => {
                    let descendant = std::mem::take(&mut is_deep) || step.axis == Axis::Descendant;
                    // The first of several nodes does not stand for them all here.
                    let is_positional =
                        step.predicates.iter().any(|predicate| self.is_positional(predicate));
                    let test = self
                        .passes(step, PredicateId::TRUE, focus, bound)
                        .filter(|_| !is_positional || bound == Bound::Upper)?;
                    vec![vec![keylint_logic::Step { descendant, predicate: test }]]
                }
                Term::Path(inner) => self.downward(inner, focus, bound)?,
                Term::Union(parts) => {
                    let parts = parts
                        .iter()
                        .map(|part| self.downward(std::slice::from_ref(part), focus, bound));
                    parts.collect::<Option<Vec<_>>>()?.concat()
                }
                _ => return None,
            };
            if paths.len() * tails.len() > MAX_COUNT as usize {
                return None;
            }
            paths = paths
                .iter()
                .flat_map(|path| tails.iter().map(move |tail| [&path[..], tail].concat()))
                .collect();
        }
        Some(paths)
    }

    /// `None` if the context may match a node that the engine lacks, or has no known form.
    pub(super) fn matched_by(
        &mut self,
        expression: &'r Expression,
        bound: Bound,
    ) -> Option<PredicateId> {
        let focus = Focus { expression, is_current: false, name: None, forgives_errors: true };
        self.reached(&expression.root, PredicateId::TRUE, focus, bound)
    }

    /// The nodes that a term selects from those that pass `origin`.
    fn reached(
        &mut self,
        term: &'r Term,
        origin: PredicateId,
        focus: Focus<'r>,
        bound: Bound,
    ) -> Option<PredicateId> {
        // Here it matters which node has a position, and not only that one has.
        let is_open = |this: &Self, predicates: &[Term]| {
            bound == Bound::Lower
                && predicates.iter().any(|predicate| this.is_positional(predicate))
        };
        Some(match term.unmarked() {
            Term::Root if origin == PredicateId::TRUE => self.predicates.kind(NodeKind::Document),
            Term::Step(Step { predicates, .. }) | Term::Filter(_, predicates)
                if is_open(self, predicates) =>
            {
                PredicateId::FALSE
            }
            Term::Step(step) => self.reached_by_step(step, origin, false, focus, bound)?,
            Term::Path(steps) => {
                let (mut nodes, mut is_deep) = (origin, false);
                for (at, term) in steps.iter().enumerate() {
                    nodes = match term {
                        _ if skips_levels(term, &steps[at + 1..]) => nodes,
                        // An error on one ancestor may hide a match on another.
                        Term::Step(step)
                            if (is_deep || step.axis == Axis::Descendant)
                                && bound == Bound::Lower
                                && steps[..at]
                                    .iter()
                                    .any(|step| may_fail(step, focus.expression.dialect)) =>
                        {
                            PredicateId::FALSE
                        }
                        Term::Step(step) if is_deep && !is_open(self, &step.predicates) => {
                            self.reached_by_step(step, nodes, true, focus, bound)?
                        }
                        _ => self.reached(term, nodes, focus, bound)?,
                    };
                    is_deep = skips_levels(term, &steps[at + 1..]);
                }
                nodes
            }
            Term::Union(parts) => {
                let parts = parts.iter().map(|part| self.reached(part, origin, focus, bound));
                let parts = parts.collect::<Option<Vec<_>>>()?;
                self.predicates.any(parts)
            }
            Term::Filter(base, predicates) => {
                let nodes = self.reached(base, origin, focus, bound)?;
                self.kept(predicates, nodes, last_name(base, None), focus, bound)
            }
            _ => return None,
        })
    }

    fn reached_by_step(
        &mut self,
        step: &'r Step,
        origin: PredicateId,
        is_deep: bool,
        focus: Focus<'r>,
        bound: Bound,
    ) -> Option<PredicateId> {
        let is_anywhere = origin == PredicateId::TRUE;
        let above = match step.axis {
            Axis::Child | Axis::Attribute | Axis::Descendant if is_anywhere => origin,
            Axis::Child | Axis::Attribute if !is_deep => self.predicates.parent(origin),
            Axis::Child | Axis::Attribute | Axis::Descendant
                if origin == self.predicates.kind(NodeKind::Document) =>
            {
                PredicateId::TRUE
            }
            Axis::Child | Axis::Attribute | Axis::Descendant => self.predicates.ancestor(origin),
            _ => return None,
        };
        self.passes(step, above, focus, bound)
    }

    /// A node that passes the step's test and predicates, and `end`. `None` if it may be a node that
    /// the engine lacks.
    fn passes(
        &mut self,
        step: &'r Step,
        end: PredicateId,
        focus: Focus<'r>,
        bound: Bound,
    ) -> Option<PredicateId> {
        let named = match (step.test, step.axis) {
            (NodeTest::Named { namespace, local }, axis) => {
                let name = match (namespace, local) {
                    (Some(namespace), Some(local)) => {
                        Some(NameTest::Name(Name { namespace, local }))
                    }
                    (Some(namespace), None) => Some(NameTest::Namespace(namespace)),
                    (None, None) => Some(NameTest::Any),
                    (None, Some(_)) => None,
                };
                self.named(name, axis == Axis::Attribute, bound)
            }
            (
                NodeTest::Any,
                Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf,
            ) => PredicateId::TRUE,
            _ => return None,
        };
        let kept = self.kept(&step.predicates, end, only_name(step.test), focus, bound);
        Some(self.predicates.all([named, kept]))
    }

    fn named(&mut self, name: Option<NameTest>, is_attribute: bool, bound: Bound) -> PredicateId {
        let schema = self.schema;
        // A DTD's names are as written, so they tell nothing of namespaces.
        let is_plain = |name: &NameTest| match name {
            NameTest::Name(name) => {
                name.namespace.is_empty()
                    && (is_attribute
                        || !schema.attributes.iter().any(|own| own.name.local.as_str() == "xmlns"))
            }
            NameTest::Any => !is_attribute,
            _ => false,
        };
        let name = match name.filter(|name| schema.language != Language::Dtd || is_plain(name)) {
            Some(name) => name,
            None if bound == Bound::Upper => NameTest::Any,
            None => return PredicateId::FALSE,
        };
        if !is_attribute {
            return self.predicates.element(name);
        }
        // The engine does not tell a written attribute from one that a default supplies.
        let defaulted = if bound == Bound::Lower { self.defaulted(name) } else { Vec::new() };
        let defaulted: Vec<_> =
            defaulted.into_iter().map(|id| self.predicates.has(Tag::Attribute(id))).collect();
        let defaulted = self.predicates.any(defaulted);
        let parts = [self.predicates.attribute(name), self.predicates.not(defaulted)];
        self.predicates.all(parts)
    }

    fn defaulted(&self, name: NameTest) -> Vec<AttributeId> {
        let schema = self.schema;
        let uses = schema
            .type_ids()
            .filter_map(|id| schema.complex_type(id))
            .flat_map(|complex| &complex.attributes);
        let ids = uses
            .filter(|usage| usage.value.is_some() && !usage.required)
            .map(|usage| usage.attribute);
        keylint_logic::sorted_set(ids.filter(|&id| name.matches(schema[id].name)))
    }

    /// A node that passes the predicates and `end`. Where there is one there is a first, so a last
    /// predicate `[1]` with nothing after it changes nothing.
    fn kept(
        &mut self,
        predicates: &'r [Term],
        end: PredicateId,
        name: Option<Name>,
        focus: Focus<'r>,
        bound: Bound,
    ) -> PredicateId {
        let forgives_errors = focus.forgives_errors;
        let (focus, mut parts) =
            (Focus { is_current: false, name, forgives_errors: false, ..focus }, vec![end]);
        for (at, predicate) in predicates.iter().enumerate() {
            let is_first = matches!(predicate, Term::Literal(value) if value.is_number() && value.as_f64() == Some(1.0));
            parts.push(match self.is_positional(predicate) {
                true if is_first && at + 1 == predicates.len() && end == PredicateId::TRUE => {
                    PredicateId::TRUE
                }
                true => bound.trivial(),
                false if forgives_errors && may_fail(predicate, focus.expression.dialect) => {
                    let known = if bound == Bound::Upper {
                        self.truth(predicate, focus, bound)
                    } else {
                        PredicateId::FALSE
                    };
                    let key = self.key(predicate, focus).map(|key| format!("no error and {key}"));
                    self.unknown(key, known, bound)
                }
                false => self.truth(predicate, focus, bound),
            });
        }
        self.predicates.all(parts)
    }

    fn is_positional(&self, predicate: &Term) -> bool {
        let value = if let &Term::Declared(variable) = predicate {
            exact_definition(self.rules, variable)
        } else {
            None
        };
        value.map_or(predicate, |(value, _)| &value.root).may_be_positional()
    }
}

/// Whether a term is the step that `//` stands for, before a child or an attribute.
fn skips_levels(term: &Term, rest: &[Term]) -> bool {
    is_descent(term)
        && matches!(
            rest.first(),
            Some(Term::Step(Step { axis: Axis::Child | Axis::Attribute, .. }))
        )
}

/// The name of every node that the term selects from a node with the name `own`.
pub(super) fn last_name(term: &Term, own: Option<Name>) -> Option<Name> {
    match (term, last_names(term).as_deref()) {
        (Term::Context, _) => own,
        (_, Some([first, rest @ ..])) if rest.iter().all(|name| name == first) => Some(*first),
        _ => None,
    }
}
