//! Looks for what the author of a dead step meant: by the rewrites of `dead_paths` where the step
//! is one that a selector could have, and otherwise among the names on its axis.

use std::cmp::Reverse;

use keylint_schema::{ElementId, NameTest, Path};
use keylint_source::{Name, Span, Symbol, nearest};
use keylint_xpath::{Axis, Expression, NodeTest, Step, Term};

use super::interpret::Abstract;
use super::nodes::Nodes;
use super::view::{Top, View};
use super::vocabulary::NamePattern;
use crate::analysis::dead_paths::is_certain;
use crate::analysis::dead_paths::rewrite::{Mistake, NewStep, PathRole, Rewrite, rewrites};
use crate::analysis::outline::Reached;

/// So many names are kept, to list what the schema has instead.
const MAX_NAMES_KEPT: usize = 200;
/// Rewrites are sought from no more declarations than this.
const MAX_ORIGINS: usize = 64;

/// A step that matches nothing.
#[derive(Clone)]
pub struct DeadStep<'e> {
    pub step: &'e Step,
    /// The step, and the plain steps that follow it.
    pub terms: &'e [Term],
    /// The same in the form of a selector, without places.
    pub path: Path,
    pub origin: Origin,
    /// The likeliest first. They may cover fewer steps than the path has.
    pub rewrites: Vec<Rewrite>,
    /// The first rewrite fits the whole path, is no guess, and has no rival.
    pub is_certain: bool,
    /// What would make the path match as it stands, if written before it.
    pub prefix: Option<&'static str>,
    /// The `..` before the step, if the path would match without it.
    pub surplus_parent: Option<&'e Term>,
    /// What is on the axis, the names most like the step's first.
    pub present: Vec<DeclaredName>,
    /// The declarations of the very name, which are elsewhere.
    pub elsewhere: Vec<Span>,
    /// The elements that hold them.
    pub holders: Vec<ElementId>,
    /// The name is of an element that another kind of document may start with.
    pub is_other_root: bool,
    /// Something near the step would match, so it is no placeholder.
    pub is_near_miss: bool,
}

/// Where a dead step starts.
#[derive(Clone)]
pub enum Origin {
    Document,
    Anywhere,
    Elements(Vec<ElementId>),
    /// An element of a type that no declaration has.
    Typed,
    /// Attributes and text.
    Leaves,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct DeclaredName {
    pub name: Name,
    pub is_attribute: bool,
    pub span: Span,
}

/// A step that found nothing, in its surroundings.
pub struct FailedStep<'a, 'g, 'e> {
    pub view: &'a View<'g, 'e>,
    pub expression: &'e Expression,
    pub current: &'a Abstract<'e>,
    /// The focus of the whole path.
    pub start: &'a Abstract<'e>,
    pub from: &'a Nodes<'e>,
    pub step: &'e Step,
    pub path: &'e [Term],
    pub position: usize,
}

impl<'e> FailedStep<'_, '_, 'e> {
    /// Whether the step names an ancestor of an assertion's element.
    pub fn names_outer_element(&self) -> bool {
        let (Top::Element { owners, .. }, NameTest::Name(name)) =
            (&self.view.top, self.test_of(self.step))
        else {
            return false;
        };
        let mut ancestors =
            owners.iter().flat_map(|&owner| self.view.grammar.outline.ancestors(owner));
        ancestors.any(|ancestor| self.view.grammar.schema[ancestor.element].name == name)
    }

    pub fn diagnosis(&self) -> DeadStep<'e> {
        // The steps that are only tried are no part of the proof.
        let has_met_wildcard = self.view.has_met_wildcard.get();
        let is_plain = |term: &&Term| matches!(term, Term::Step(step) if matches!(step.axis, Axis::Child | Axis::Attribute) && self.test_of(step) != NameTest::Any);
        let following = self.path[self.position + 1..].iter().take_while(is_plain).count();
        let terms = &self.path[self.position..=self.position + following];
        let steps = terms.iter().filter_map(|term| {
            let Term::Step(step) = term else { return None };
            let (test, is_attribute) = (self.test_of(step), step.axis == Axis::Attribute);
            Some(keylint_schema::Step { span: Span::default(), is_attribute, test })
        });
        let mut dead = DeadStep {
            step: self.step,
            terms,
            path: Path { span: Span::default(), descendant: false, steps: steps.collect() },
            origin: self.origin(),
            rewrites: Vec::new(),
            is_certain: false,
            prefix: None,
            surplus_parent: None,
            present: self.names_on(self.step.axis),
            elsewhere: Vec::new(),
            holders: Vec::new(),
            is_other_root: false,
            is_near_miss: false,
        };
        dead.is_near_miss = matches!(dead.origin, Origin::Leaves);
        if let NameTest::Name(name) = dead.path.steps[0].test {
            self.find_rewrites(&mut dead, name);
            self.find_namesakes(&mut dead, name);
            let likeness =
                |other: &DeclaredName| strsim::sorensen_dice(&name.local, &other.name.local);
            if dead.present.len() <= MAX_NAMES_KEPT {
                dead.present.sort_by_cached_key(|other| {
                    (Reverse((likeness(other) * 4.0) as u8), other.span)
                });
            }
        }
        dead.present.truncate(MAX_NAMES_KEPT);
        self.view.has_met_wildcard.set(has_met_wildcard);
        dead
    }

    fn find_rewrites(&self, dead: &mut DeadStep<'e>, name: Name) {
        let is_downward = matches!(self.step.axis, Axis::Child | Axis::Attribute);
        match &dead.origin {
            Origin::Elements(origins) if is_downward && origins.len() <= MAX_ORIGINS => {
                let search = |path: &Path| {
                    let mut found = rewrites(
                        &self.view.grammar.outline,
                        &Reached::origins(origins),
                        path,
                        PathRole::Expression,
                    );
                    found.retain(|rewrite| !rewrite.steps[0].mistakes.is_empty());
                    found
                };
                dead.rewrites = search(&dead.path);
                dead.is_certain = is_certain(&dead.rewrites);
                if dead.rewrites.is_empty() && dead.path.steps.len() > 1 {
                    dead.rewrites =
                        search(&Path { steps: dead.path.steps[..1].to_vec(), ..dead.path });
                }
            }
            _ => {
                dead.rewrites = self.renamings(&dead.present, name);
                dead.rewrites.retain(|rewrite| self.leads_on(&rewrite.steps[0]));
                dead.is_certain = is_certain(&dead.rewrites);
            }
        }
        // An author who writes both names means two things by them.
        let is_also_written =
            |test: &NameTest| self.expression.names.iter().any(|used| test.matches(used.name));
        dead.rewrites.retain(|rewrite| {
            rewrite.worst_mistake() != Mistake::Resemblance
                || !rewrite.steps[0].tests.iter().any(is_also_written)
        });
        // A namespace that is not loaded may be that of an optional module.
        dead.is_certain &= !self.is_foreign();
        let is_plain_slip =
            dead.rewrites.first().is_some_and(|best| best.worst_mistake() < Mistake::OwnName);
        if is_downward && self.position == 0 && !is_plain_slip {
            dead.prefix = self.prefix(dead.terms);
        }
        if let ([first @ Term::Step(up), ..], 1, Abstract::Nodes(start)) =
            (self.path, self.position, self.start)
            && (up.axis, up.test, up.predicates.len()) == (Axis::Parent, NodeTest::Any, 0)
            && !is_plain_slip
            && self.matches(start.clone(), dead.terms)
        {
            (dead.surplus_parent, dead.is_certain) = (Some(first), false);
            dead.rewrites.clear();
        }
        if dead.prefix.is_some() {
            let is_only = dead.rewrites.len() == 1;
            dead.rewrites.retain(|rewrite| match rewrite.worst_mistake() {
                Mistake::MissingWrapper => is_only && rewrite.steps[0].wrappers.len() == 1,
                other => !other.is_guess(),
            });
            dead.is_certain &=
                dead.rewrites.first().is_some_and(|best| best.worst_mistake() == Mistake::OwnName);
        }
    }

    /// The names on the axis that differ from the written one in namespace, kind or spelling.
    fn renamings(&self, present: &[DeclaredName], written: Name) -> Vec<Rewrite> {
        let (vocabulary, is_attribute) =
            (&self.view.grammar.vocabulary, self.step.axis == Axis::Attribute);
        let local = vocabulary.local(written);
        let named = |names: &[DeclaredName], local: Symbol, mistake| {
            let mut named: Vec<_> = names
                .iter()
                .filter(|own| {
                    vocabulary.local(own.name) == local
                        && (own.name, own.is_attribute) != (written, is_attribute)
                })
                .collect();
            named.sort_by_key(|own| own.name);
            named.dedup_by_key(|own| own.name);
            let rewrite = |own: &DeclaredName| {
                let (tests, mistakes) = (vec![NameTest::Name(own.name)], vec![mistake]);
                let step = NewStep {
                    wrappers: Vec::new(),
                    tests,
                    is_attribute: own.is_attribute,
                    mistakes,
                    declaration: Some(own.span),
                };
                Rewrite { steps: vec![step], ends: Vec::new() }
            };
            named.into_iter().map(rewrite).collect::<Vec<_>>()
        };
        let mut found =
            named(if vocabulary.has_prefixes() { &[] } else { present }, local, Mistake::Namespace);
        if found.is_empty()
            && matches!(self.step.axis, Axis::Child | Axis::Attribute)
            && !self.from.is_whole_subtree
        {
            let other = if is_attribute { Axis::Child } else { Axis::Attribute };
            found = named(&self.names_on(other), local, Mistake::Axis);
        }
        // Among so many names, a declared one is more likely misplaced than misspelt.
        let is_declared = !is_attribute && !vocabulary.elements_named(local).is_empty();
        if found.is_empty() && !is_declared {
            let mut kin = present.to_vec();
            kin.retain(|own| {
                own.name.namespace == written.namespace || written.namespace.is_empty()
            });
            let meant = nearest(&local, kin.iter().map(|own| vocabulary.local(own.name).as_str()));
            found.extend(
                meant
                    .into_iter()
                    .flat_map(|meant| named(&kin, Symbol::new(meant), Mistake::Misspelling)),
            );
        }
        found
    }

    /// Another start from which the steps match, the nearest first.
    fn prefix(&self, terms: &[Term]) -> Option<&'static str> {
        if self.step.axis == Axis::Child
            && !self.from.has_top
            && self.matches(self.go(self.from, Axis::Itself, self.step.test), &terms[1..])
        {
            return Some("self::");
        }
        let parent = self.go(self.from, Axis::Parent, NodeTest::Any);
        let mut starts = vec![("../", parent.clone())];
        if matches!(self.view.top, Top::Document) {
            let root = self.go(
                &Nodes::top(),
                Axis::Child,
                NodeTest::Named { namespace: None, local: None },
            );
            // Where any element can be the root, every path fits below one.
            if root.elements.len() <= MAX_ORIGINS {
                starts.extend([("/", Nodes::top()), ("/*/", root)]);
            }
        }
        if let Abstract::Nodes(current) = self.current
            && self.expression.dialect.is_schematron()
        {
            starts.push(("current()/", current.clone()));
        }
        starts.push(("../../", self.go(&parent, Axis::Parent, NodeTest::Any)));
        starts
            .into_iter()
            .find(|(_, start)| self.matches(start.clone(), terms))
            .map(|(prefix, _)| prefix)
    }

    /// Whether the steps, without their predicates, are known to match something.
    fn matches(&self, from: Nodes<'e>, terms: &[Term]) -> bool {
        let step = |at: Nodes<'e>, term: &Term| match term {
            Term::Step(step) => self.go(&at, step.axis, step.test),
            _ => at,
        };
        let end = terms.iter().fold(from, step);
        !end.is_empty() && !end.is_open
    }

    fn go(&self, from: &Nodes<'e>, axis: Axis, test: NodeTest) -> Nodes<'e> {
        if from.is_empty() { Nodes::default() } else { self.view.step(from, axis, test) }
    }

    /// Whether the next step would find its local name, in any namespace, after the new one.
    fn leads_on(&self, new: &NewStep) -> bool {
        let (Some(Term::Step(next)), [NameTest::Name(name)]) =
            (self.path.get(self.position + 1), &new.tests[..])
        else {
            return true;
        };
        if self.view.grammar.vocabulary.has_prefixes()
            || !matches!(next.test, NodeTest::Named { .. })
        {
            return true;
        }
        let renamed = NodeTest::Named { namespace: Some(name.namespace), local: Some(name.local) };
        let following = NodeTest::Named { namespace: None, local: pattern_of(next).local };
        !new.is_attribute
            && !self
                .go(&self.go(self.from, self.step.axis, renamed), next.axis, following)
                .is_empty()
    }

    fn find_namesakes(&self, dead: &mut DeadStep<'e>, name: Name) {
        let (schema, vocabulary) = (self.view.grammar.schema, &self.view.grammar.vocabulary);
        let (pattern, is_attribute) = (pattern_of(self.step), self.step.axis == Axis::Attribute);
        let local = vocabulary.local(name);
        let mut elements = vocabulary.elements_named(local).to_vec();
        let attributes = schema.attributes.iter().filter(|own| vocabulary.local(own.name) == local);
        let has_namesake = !elements.is_empty() || attributes.clone().next().is_some();
        elements
            .retain(|&id| !is_attribute && vocabulary.may_match(pattern, schema[id].name, false));
        let attributes =
            attributes.filter(|own| is_attribute && vocabulary.may_match(pattern, own.name, true));
        dead.elsewhere = elements
            .iter()
            .map(|&id| schema[id].span)
            .chain(attributes.map(|own| own.span))
            .collect();
        let parents =
            elements.iter().take(MAX_ORIGINS).flat_map(|&id| self.view.grammar.outline.parents(id));
        dead.holders = parents.map(|parent| parent.element).collect();

        let is_foreign = self.is_foreign();
        let is_unused_global = dead.holders.is_empty() && !elements.is_empty();
        dead.is_other_root = matches!(dead.origin, Origin::Document | Origin::Anywhere)
            && !is_attribute
            && dead.rewrites.is_empty()
            && (is_foreign || is_unused_global);
        // A placeholder does not go on.
        let leads_to_declared = dead.path.steps.get(1).is_some_and(|next| {
            matches!(next.test, NameTest::Name(next) if !vocabulary.elements_named(vocabulary.local(next)).is_empty())
        });
        let is_for_wildcard = self.step.axis == Axis::Child
            && !self.from.is_whole_subtree
            && self.view.is_admitted(self.from, pattern);
        dead.is_near_miss |= !dead.rewrites.is_empty()
            || dead.prefix.is_some()
            || dead.surplus_parent.is_some()
            || (has_namesake || leads_to_declared) && !is_foreign && !is_for_wildcard;
    }

    fn is_foreign(&self) -> bool {
        let pattern = pattern_of(self.step);
        self.view.grammar.vocabulary.is_foreign(pattern) && pattern.namespace != Some(Symbol::EMPTY)
    }

    fn origin(&self) -> Origin {
        let from = self.from;
        match &self.view.top {
            Top::Document if from.is_only_top() && self.step.axis == Axis::Child => {
                Origin::Document
            }
            Top::Document
                if from.has_top && (from.is_whole_subtree || from.elements.is_empty()) =>
            {
                Origin::Anywhere
            }
            Top::Element { owners, .. } if from.has_top => {
                match [&owners[..], &from.elements].concat() {
                    all if all.is_empty() => Origin::Typed,
                    all => Origin::Elements(all),
                }
            }
            _ if from.elements.is_empty() => Origin::Leaves,
            _ => Origin::Elements(from.elements.to_vec()),
        }
    }

    fn names_on(&self, axis: Axis) -> Vec<DeclaredName> {
        let schema = self.view.grammar.schema;
        if axis == Axis::Attribute {
            let contents = self.view.contents(self.from);
            let attributes = contents.iter().flat_map(|content| &content.attributes);
            return attributes
                .map(|own| DeclaredName { name: own.name, is_attribute: true, span: own.span })
                .collect();
        }
        let all = self.view.step(self.from, axis, NodeTest::Named { namespace: None, local: None });
        let declared = |&id: &ElementId| DeclaredName {
            name: schema[id].name,
            is_attribute: false,
            span: schema[id].span,
        };
        all.elements.iter().map(declared).collect()
    }

    /// The test in the names of the model. A DTD has them with their prefixes.
    fn test_of(&self, step: &Step) -> NameTest {
        let written = &self.expression.text[step.test_range.clone()];
        match pattern_of(step).name() {
            Some(_) if self.view.grammar.vocabulary.has_prefixes() => {
                NameTest::Name(Name::new("", written))
            }
            Some(name) => NameTest::Name(name),
            None => NameTest::Any,
        }
    }
}

fn pattern_of(step: &Step) -> NamePattern {
    match step.test {
        NodeTest::Named { namespace, local } => NamePattern { namespace, local },
        _ => NamePattern::default(),
    }
}
