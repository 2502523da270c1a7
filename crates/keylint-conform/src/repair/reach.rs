//! Makes a path select a node: one that is there, changed if need be, or a new one.

use keylint_generate::{Editor, Element, Handle};
use keylint_schematron::RuleSet;
use keylint_source::{Name, Symbol, is_ncname};
use keylint_xpath::{
    At, Axis, Content, Document, Function, LoopKind, NodeName, NodeTest, Operand, Step, Term,
};
use rustc_hash::FxHashMap;

use super::{Check, Held, Next, Repairer, Site, Strategy};
use crate::forms::{first_literals, is_descent, only_name, selects_nodes, upward_test};

/// For one step: the items that are there, the ways to add a child, and the routes to a descendant.
const ITEMS_TRIED: usize = 12;
const WAYS_TRIED: usize = 48;
const ROUTES_TRIED: usize = 64;
/// The nodes that are added to fill the positions before the one that a predicate asks for.
const MAX_POSITION: u32 = 12;

const INVENTED_NAMESPACE: &str = "urn:example:other";
const INVENTED_NAME: &str = "extension";

const ANY_ELEMENT: NodeTest = NodeTest::Named { namespace: None, local: None };

/// Offers items, one at a time, to a check.
type Source<'c, R> = &'c dyn Fn(&mut R, Next<R>) -> bool;

/// What a step asks of a node that cannot be changed once the node is added.
#[derive(Clone)]
struct Wanted<'r> {
    site: Site<'r>,
    test: NodeTest,
    /// The conjuncts of its predicates.
    conditions: Vec<&'r Term>,
    /// An attribute that it must be able to have.
    attribute: Option<Name>,
    /// It goes before its like.
    is_first: bool,
}

impl<'r> Repairer<'r, '_> {
    /// Offers `then` the items of the site, and after them those that changes can give it.
    pub fn reach(&mut self, site: &Site<'r>, then: Next<Self>) -> bool {
        use Function::*;
        let site = &self.resolved(site);
        self.attempt(|this| match site.term {
            Term::Context => then(this, &site.item),
            Term::Root => then(this, &Held::Node(Handle::Document)),
            Term::Path(steps) => this.follow(site, steps, then),
            Term::Map(pair) => this.follow(site, &pair[..], then),
            Term::Step(step) => {
                let source =
                    |this: &mut Self, next: Next<Self>| this.along(site, step, step.axis, next);
                this.filter(site, &step.predicates, &source, MAX_POSITION, then)
            }
            Term::Filter(base, predicates) => {
                let source = |this: &mut Self, next: Next<Self>| this.reach(&site.part(base), next);
 this.filter(site, predicates, &source, MAX_POSITION, then)
 // A value cannot be changed, but the text that it is computed from can.
 || !selects_nodes(this.resolved(&site.part(base)).term) && this.vary(site, &|this| this.offer(site, then))
            }
            Term::Union(parts) | Term::Sequence(parts) => {
                this.first(parts.iter().collect(), WAYS_TRIED, |this, part| {
                    this.reach(&site.part(part), then)
                })
            }
            Term::Intersect(pair) | Term::Except(pair) => this
                .reach(&site.part(&pair[0]), &|this, item| {
                    this.selects(site, item) && then(this, item)
                }),
            Term::If(parts) => {
                let mut branches = vec![(true, &parts[1]), (false, &parts[2])];
                let taken = this.truth(&site.part(&parts[0]));
                branches.sort_by_key(|&(when, _)| Some(when) != taken);
                this.first(branches, 2, |this, &(when, branch)| {
                    this.achieve(&site.part(&parts[0]), when, &|_| true)
                        && this.reach(&site.part(branch), then)
                })
            }
            Term::Loop(inner) if inner.kind == LoopKind::For => {
                this.reach(&site.part(&inner.domain), &|this, item| {
                    let body = site.part(&inner.body);
                    this.reach(&body.binding(inner.variable, std::slice::from_ref(item)), then)
                })
            }
            Term::Call(Key, arguments) => {
                this.offer(site, then) || this.index(site, arguments, then)
            }
            Term::Call(
                DistinctValues | Data | Reverse | Unordered | Head | ExactlyOne | ZeroOrOne
                | OneOrMore,
                arguments,
            ) => this.reach(&site.operand(arguments), then),
            _ => {
                this.offer(site, then)
                    || this.provide_parts(&site.term.parts(), site, &|this| this.offer(site, then))
            }
        })
    }

    /// The same from any node at or below the site's item, as after `//` or in a rule's context.
    pub fn reach_anywhere(&mut self, site: &Site<'r>, then: Next<Self>) -> bool {
        let site = &self.resolved(site);
        self.attempt(|this| match site.term {
            Term::Step(step @ Step { axis: Axis::Child, test: NodeTest::Named { .. }, .. }) => {
                let source = |this: &mut Self, next: Next<Self>| {
                    this.along(site, step, Axis::Descendant, next)
                };
                this.filter(site, &step.predicates, &source, MAX_POSITION, then)
            }
            Term::Step(step) => {
                let attribute = only_name(step.test).filter(|_| step.axis == Axis::Attribute);
                let parent = Wanted { attribute, ..Wanted::new(site, ANY_ELEMENT, &[]) };
                let from = |this: &mut Self, item: &Held| this.reach(&site.on(item), then);
                from(this, &site.item) || this.find(&parent, Axis::Descendant, &from)
            }
            Term::Path(steps) => this.reach_anywhere(&site.part(&steps[0]), &|this, item| {
                this.follow(&site.on(item), &steps[1..], then)
            }),
            Term::Union(parts) => this.first(parts.iter().collect(), WAYS_TRIED, |this, part| {
                this.reach_anywhere(&site.part(part), then)
            }),
            Term::Filter(base, predicates) => {
                let source =
                    |this: &mut Self, next: Next<Self>| this.reach_anywhere(&site.part(base), next);
                this.filter(site, predicates, &source, MAX_POSITION, then)
            }
            _ => this.reach(site, then),
        })
    }

    /// Sees to it that the site has an item.
    pub(super) fn provide(&mut self, site: &Site<'r>, then: Check<Self>) -> bool {
        match self.count(site) {
            Some(0) => self.reach(site, &|this, _| then(this)),
            Some(_) => self.attempt(then),
            None => self.attempt(|this| {
                this.avoid_error(site, &|_| true)
                    && this.count(site).is_some()
                    && this.provide(site, then)
            }),
        }
    }

    fn provide_parts(&mut self, parts: &[&'r Term], site: &Site<'r>, then: Check<Self>) -> bool {
        let empty = parts.iter().position(|part| self.count(&site.part(part)) == Some(0));
        empty.is_some_and(|at| {
            self.provide(&site.part(parts[at]), &|this| {
                this.provide_parts(&parts[at + 1..], site, then) || then(this)
            })
        })
    }

    /// For a path whose last step gives values: offers that step on each node before it.
    pub(super) fn at_last_step(
        &mut self,
        site: &Site<'r>,
        then: &dyn Fn(&mut Self, &Site<'r>) -> bool,
    ) -> bool {
        let steps = match site.term {
            Term::Path(steps) => &steps[..],
            Term::Map(pair) => &pair[..],
            _ => &[],
        };
        steps.split_last().is_some_and(|(last, before)| {
            self.attempt(|this| {
                this.follow(site, before, &|this, item| then(this, &site.part(last).on(item)))
            })
        })
    }

    fn offer(&mut self, site: &Site<'r>, then: Next<Self>) -> bool {
        let mut items = self.items(site);
        if self.deviates(1) {
            self.editor.rng().shuffle(&mut items);
        }
        self.first(items, ITEMS_TRIED, then)
    }

    fn selects(&mut self, site: &Site, item: &Held) -> bool {
        let items = self.items(site);
        items.iter().any(|other| match (other, item) {
            (Held::Other(one), Held::Other(other)) => one.text() == other.text(),
            _ => other.handle() == item.handle(),
        })
    }

    fn follow(&mut self, site: &Site<'r>, steps: &'r [Term], then: Next<Self>) -> bool {
        match steps {
            [] => then(self, &site.item),
            [first, step, rest @ ..] if is_descent(first) => self
                .reach_anywhere(&site.part(step), &|this, item| {
                    this.follow(&site.on(item), rest, then)
                }),
            [step, rest @ ..] => {
                self.reach(&site.part(step), &|this, item| this.follow(&site.on(item), rest, then))
            }
        }
    }

    /// Makes the predicates true of an item of the source. For a position, it adds up to `room`
    /// further items.
    fn filter(
        &mut self,
        site: &Site<'r>,
        predicates: &'r [Term],
        source: Source<Self>,
        room: u32,
        then: Next<Self>,
    ) -> bool {
        if predicates.is_empty() {
            return source(self, then);
        }
        let before = self.view_for(site);
        source(self, &|this, item| {
            let mut goals: Vec<_> = conjuncts(predicates)
                .into_iter()
                .map(|term| (site.part(term).on(item), true))
                .collect();
            let count = goals.len();
            goals.retain(|(goal, _)| !this.is_positional(goal));
            let has_position = goals.len() < count;
            if !this.achieve_all(goals, &|_| true) {
                return false;
            }
            let parent = item.handle().and_then(|node| this.ancestry(node).get(1).copied());
            let from_parent = site.on(&Held::Node(parent.unwrap_or(Handle::Document)));
            if !has_position || this.selects(site, item) || this.selects(&from_parent, item) {
                return then(this, item);
            }
            let is_new = item.handle().is_some_and(|node| before.node(node).is_none());
            is_new && room > 0 && this.filter(site, predicates, source, room - 1, then)
        })
    }

    fn is_positional(&mut self, predicate: &Site) -> bool {
        predicate.term.may_be_positional()
            && (reads_position(predicate.term)
                || self.items(predicate).first().is_some_and(Held::is_number))
    }

    /// `key(name, value)`: gives the value to a node that the key indexes.
    fn index(&mut self, site: &Site<'r>, arguments: &'r [Term], then: Next<Self>) -> bool {
        let name = self.string(&site.operand(arguments));
        let keys =
            self.rules.keys.iter().filter(|key| name.rsplit(':').next() == Some(&key.name.local));
        self.first(keys.collect(), WAYS_TRIED, |this, key| {
            let (Ok(pattern), Some(Ok(value))) =
                (&key.pattern.expression, key.value.as_ref().map(|value| &value.expression))
            else {
                return false;
            };
            this.reach_anywhere(&Site::new(pattern, Handle::Document), &|this, item| {
                let Some(node) = item.handle() else { return false };
                let sides = [site.part(&arguments[1]), Site::new(value, node)];
                this.equate(&sides, &|this| this.selects(site, item)) && then(this, item)
            })
        })
    }

    fn along(&mut self, site: &Site<'r>, step: &'r Step, axis: Axis, then: Next<Self>) -> bool {
        let test = match (step.test, self.named) {
            (NodeTest::Named { namespace, local: None }, Some((named, local)))
                if std::ptr::eq(named, step) =>
            {
                NodeTest::Named { namespace, local: Some(local) }
            }
            (test, _) => test,
        };
        let is_first = matches!(axis, Axis::Preceding | Axis::PrecedingSibling) || self.deviates(8);
        self.find(&Wanted { is_first, ..Wanted::new(site, test, &step.predicates) }, axis, then)
    }

    fn find(&mut self, wanted: &Wanted<'r>, axis: Axis, then: Next<Self>) -> bool {
        let is_deep = matches!(axis, Axis::Descendant | Axis::DescendantOrSelf);
        if is_deep && let Some(via) = self.via.take() {
            let above = Wanted::new(&wanted.site, via, &[]);
            let is_found = self.find_below(&above, wanted, then);
            self.via = Some(via);
            return is_found;
        }
        let mut present = self.on_axis(&wanted.site, axis, wanted.test);
        let before = self.view_for(&wanted.site);
        if present.len() > 1 && !wanted.conditions.is_empty() {
            let mut passes = wanted.name_filter(self.rules);
            present.retain(|item| match item.handle() {
                Some(Handle::Element(element)) => passes(self.editor.name(element)),
                _ => true,
            });
            present.sort_by_cached_key(|item| {
                let mut sites =
                    wanted.conditions.iter().map(|term| wanted.site.part(term).on(item));
                sites.any(|site| self.truth(&site) != Some(true))
            });
        }
        let is_new =
            |this: &mut Self, node| before.node(node).is_none() && then(this, &Held::Node(node));
        let add = |this: &mut Self| this.attempt(|this| this.add(wanted, axis, &is_new));
        let adds_first = is_deep && self.strategy == Strategy::Wildcards || self.deviates(5);
        adds_first && add(self)
            || self.first(present, ITEMS_TRIED, then)
            || is_deep
                && wanted.ancestor().is_some_and(|via| {
                    self.find_below(&Wanted::new(&wanted.site, via, &[]), wanted, then)
                })
            || !adds_first && add(self)
    }

    fn find_below(&mut self, above: &Wanted<'r>, wanted: &Wanted<'r>, then: Next<Self>) -> bool {
        let mut conditions = wanted.conditions.clone();
        conditions.retain(|term| upward_test(term).is_none());
        self.find(above, Axis::Descendant, &|this, item| {
            let below = Wanted {
                site: wanted.site.on(item),
                conditions: conditions.clone(),
                ..wanted.clone()
            };
            this.find(&below, Axis::Descendant, then)
        })
    }

    fn add(
        &mut self,
        wanted: &Wanted<'r>,
        axis: Axis,
        then: &dyn Fn(&mut Self, Handle) -> bool,
    ) -> bool {
        let Some(from) = wanted.site.item.handle() else { return false };
        let element = |this: &mut Self, new| then(this, Handle::Element(new));
        let if_on_axis = |this: &mut Self, new| {
            let nodes = this.on_axis(&wanted.site, axis, wanted.test);
            nodes.iter().any(|node| node.handle() == Some(Handle::Element(new)))
                && element(this, new)
        };
        match (axis, wanted.test, from) {
            (Axis::Attribute, NodeTest::Named { .. } | NodeTest::Any, Handle::Element(owner)) => {
                let mut names = only_name(wanted.test)
                    .map_or_else(|| self.editor.attribute_names(owner), |name| vec![name]);
                names.extend(
                    Some(Name::new("", INVENTED_NAME)).filter(|_| wanted.test == ANY_ELEMENT),
                );
                names.retain(|&name| passes_test(wanted.test, name));
                self.first(names, WAYS_TRIED, |this, &name| {
                    this.editor.add_attribute(owner, name)
                        && then(this, Handle::Attribute(owner, name))
                })
            }
            (Axis::Child | Axis::Descendant, NodeTest::Text, Handle::Element(owner)) => {
                let texts = self.editor.samples(from);
                self.first(texts, 2, |this, text| {
                    this.editor.set_text(from, text) && then(this, Handle::Text(owner))
                })
            }
            (_, test, _) if !matches!(test, NodeTest::Named { .. } | NodeTest::Any) => false,
            (Axis::Child, _, Handle::Element(parent)) => self.add_child(parent, wanted, &element),
            (Axis::Descendant | Axis::DescendantOrSelf, _, Handle::Element(top)) => {
                self.add_descendant(top, wanted, &element)
            }
            (Axis::Descendant | Axis::DescendantOrSelf, _, Handle::Document) => {
                self.add_descendant(Editor::ROOT, wanted, &element)
            }
            (Axis::FollowingSibling | Axis::PrecedingSibling, ..) => {
                let Some(&Handle::Element(parent)) = self.ancestry(from).get(1) else {
                    return false;
                };
                self.add_child(parent, wanted, &if_on_axis)
            }
            (Axis::Following | Axis::Preceding, ..) => {
                self.add_descendant(Editor::ROOT, wanted, &if_on_axis)
            }
            _ => false,
        }
    }

    fn add_child(
        &mut self,
        parent: Element,
        wanted: &Wanted<'r>,
        then: &dyn Fn(&mut Self, Element) -> bool,
    ) -> bool {
        let ways =
            self.editor.ways(parent, wanted.name(self.rules), &mut wanted.name_filter(self.rules));
        // Only a step without a name gives a real choice. The other ways need `xsi:type`.
        let mut ways = ways.into_iter();
        let usual = only_name(wanted.test).and_then(|_| ways.next());
        let insert = |this: &mut Self, way: &_| {
            this.editor.insert(parent, way, wanted.is_first).is_some_and(|child| then(this, child))
        };
        usual.is_some_and(|way| self.attempt(|this| insert(this, &way)))
            || self.first(ways.collect(), WAYS_TRIED, insert)
    }

    fn add_descendant(
        &mut self,
        top: Element,
        wanted: &Wanted<'r>,
        then: &dyn Fn(&mut Self, Element) -> bool,
    ) -> bool {
        let names = (wanted.name(self.rules), wanted.attribute);
        let mut routes = self.editor.routes(top, names, &mut wanted.name_filter(self.rules));
        let has_declared = routes.iter().any(|route| !route.enters_wildcard);
        if self.strategy == Strategy::Wildcards {
            routes.sort_by_key(|route| !route.enters_wildcard);
        } else if has_declared && !self.deviates(8) {
            routes.retain(|route| !route.enters_wildcard);
        }
        self.first(routes, ROUTES_TRIED, |this, route| {
            this.descend(top, &route.names, wanted, then)
        })
    }

    fn descend(
        &mut self,
        from: Element,
        names: &[Name],
        wanted: &Wanted<'r>,
        then: &dyn Fn(&mut Self, Element) -> bool,
    ) -> bool {
        let Some((name, rest)) = names.split_first() else { return then(self, from) };
        let test = NodeTest::Named { namespace: Some(name.namespace), local: Some(name.local) };
        let site = wanted.site.on(&Held::Node(Handle::Element(from)));
        let present = self.on_axis(&site, Axis::Child, test);
        let onward = |this: &mut Self, child| this.descend(child, rest, wanted, then);
        let child = Wanted { is_first: wanted.is_first, ..Wanted::new(&site, test, &[]) };
        self.first(present, 2, |this, child| matches!(child, &Held::Node(Handle::Element(child)) if onward(this, child)))
            || self.add_child(from, &child, &onward)
    }
}

impl<'r> Wanted<'r> {
    fn new(site: &Site<'r>, test: NodeTest, predicates: &'r [Term]) -> Wanted<'r> {
        let conditions = conjuncts(predicates);
        let attribute = conditions.iter().find_map(|term| {
            let operand = if let Term::Compare(_, pair) = term { &pair[0] } else { term };
            let Term::Step(Step { axis: Axis::Attribute, test, .. }) = operand else { return None };
            only_name(*test)
        });
        Wanted { site: site.clone(), test, conditions, attribute, is_first: false }
    }

    fn ancestor(&self) -> Option<NodeTest> {
        self.conditions.iter().find_map(|term| upward_test(term))
    }

    /// The name that the node should have in a wildcard, unless any will do.
    fn name(&self, rules: &'r RuleSet) -> Option<Name> {
        let NodeTest::Named { namespace, local } = self.test else { return None };
        let on_name = self.conditions.iter().filter(|term| !term.contains(reads_more_than_name));
        let texts: Vec<_> = on_name.flat_map(|term| first_literals(term)).collect();
        if namespace.is_some() && local.is_some() || self.test == ANY_ELEMENT && texts.is_empty() {
            return only_name(self.test);
        }
        let names = texts.iter().map(String::as_str).chain([INVENTED_NAME]).flat_map(|text| {
            let (prefix, own) = text.split_once(':').unwrap_or(("", text));
            let bound = rules
                .namespaces
                .iter()
                .find(|(own, _)| own.as_str() == prefix)
                .map(|&(_, bound)| bound);
            let namespace = namespace.or(bound).unwrap_or_else(|| Symbol::new(INVENTED_NAMESPACE));
            is_ncname(own)
                .then(|| Name { namespace, local: local.unwrap_or_else(|| Symbol::new(own)) })
        });
        let mut passes = self.name_filter(rules);
        names.into_iter().find(|&name| passes(name))
    }

    /// Whether an element of some name can pass the test, and the conditions on its name alone.
    fn name_filter(&self, rules: &'r RuleSet) -> impl FnMut(Name) -> bool + use<'r> {
        let (test, expression) = (self.test, self.site.expression);
        let mut conditions = self.conditions.clone();
        conditions.retain(|term| only_name(test).is_none() && !term.contains(reads_more_than_name));
        let holds = move |name: Name| {
            let prefix =
                rules.namespaces.iter().find(|(_, namespace)| *namespace == name.namespace);
            let written = &prefix
                .map_or(name.local.to_string(), |(prefix, _)| format!("{prefix}:{}", name.local));
            let mut alone = Document::default();
            let node = alone.start_element(NodeName { namespace: &name.namespace, written });
            alone.end_element(Content::Untyped);
            let at = At::node(node);
            let mut run = rules.on(&alone);
            conditions.iter().all(|term| {
                let items = run.session.part(expression, term, &at);
                items.ok().and_then(|items| Operand::truth(&items)) != Some(false)
            })
        };
        let (has_conditions, mut known) =
            (only_name(test).is_none() && !self.conditions.is_empty(), FxHashMap::default());
        move |name| {
            passes_test(test, name)
                && (!has_conditions || *known.entry(name).or_insert_with(|| holds(name)))
        }
    }
}

fn conjuncts(terms: &[Term]) -> Vec<&Term> {
    terms
        .iter()
        .flat_map(|term| if let Term::And(parts) = term { conjuncts(parts) } else { vec![term] })
        .collect()
}

fn passes_test(test: NodeTest, name: Name) -> bool {
    let NodeTest::Named { namespace, local } = test else { return test == NodeTest::Any };
    namespace.is_none_or(|own| own == name.namespace) && local.is_none_or(|own| own == name.local)
}

fn reads_more_than_name(term: &Term) -> bool {
    match term {
        Term::Literal(_) | Term::Sequence(_) | Term::And(_) | Term::Or(_) => false,
        Term::Call(Function::Name | Function::LocalName | Function::NamespaceUri, _) => false,
        Term::Step(step) => step.axis != Axis::Itself,
        Term::Compare(_, pair) => pair.iter().any(selects_nodes),
        Term::Call(Function::Not, _) | Term::Context => false,
        Term::Call(_, arguments) => arguments.is_empty() || arguments.iter().any(selects_nodes),
        _ => true,
    }
}

/// Whether it calls `position()` or `last()` on its own context.
fn reads_position(term: &Term) -> bool {
    match term {
        Term::Call(Function::Position | Function::Last, _) => true,
        Term::Step(_) | Term::Path(_) | Term::Filter(..) | Term::Map(_) => false,
        _ => term.parts().into_iter().any(reads_position),
    }
}
