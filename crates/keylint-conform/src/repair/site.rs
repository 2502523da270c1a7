//! Evaluates parts of expressions on a document that keeps changing.

use std::rc::Rc;

use keylint_datatypes::Decimal;
use keylint_generate::{Handle, TreeView};
use keylint_xpath::{At, Axis, Expression, Function, NodeTest, Operand, Step, Stop, Term};

use super::{MAX_DEPTH, Repairer};

/// The operand of `string()` and its kin.
static CONTEXT: Term = Term::Context;

/// An item that outlasts changes to the document.
#[derive(Clone)]
pub(crate) enum Held {
    Node(Handle),
    /// A value, or a node of another document.
    Other(Operand),
}

/// A term, with all that its value depends on but the document.
#[derive(Clone)]
pub(crate) struct Site<'r> {
    pub expression: &'r Expression,
    pub term: &'r Term,
    pub item: Held,
    /// The context position and size.
    pub place: (usize, usize),
    /// The node of the rule.
    pub current: Handle,
    pub bindings: Rc<Vec<(usize, Vec<Held>)>>,
    pub is_predicate: bool,
}

impl Held {
    pub fn handle(&self) -> Option<Handle> {
        if let Held::Node(handle) = self { Some(*handle) } else { None }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Held::Other(item) if item.value().is_some_and(|value| value.is_number()))
    }
}

impl<'r> Site<'r> {
    pub fn new(expression: &'r Expression, node: Handle) -> Site<'r> {
        Site {
            expression,
            term: &expression.root,
            item: Held::Node(node),
            place: (1, 1),
            current: node,
            bindings: Rc::default(),
            is_predicate: false,
        }
    }

    /// Another term in the same context.
    pub fn part(&self, term: &'r Term) -> Site<'r> {
        Site { term, is_predicate: false, ..self.clone() }
    }

    pub fn on(&self, item: &Held) -> Site<'r> {
        Site { item: item.clone(), place: (1, 1), ..self.clone() }
    }

    /// The first argument of a function, which is `.` where there is none.
    pub fn operand(&self, arguments: &'r [Term]) -> Site<'r> {
        self.part(arguments.first().unwrap_or(&CONTEXT))
    }

    pub fn binding(&self, variable: usize, items: &[Held]) -> Site<'r> {
        let bindings = self.bindings.iter().cloned().chain([(variable, items.to_vec())]);
        Site { bindings: Rc::new(bindings.collect()), ..self.clone() }
    }
}

impl<'r> Repairer<'r, '_> {
    pub fn view_for(&mut self, site: &Site) -> Rc<TreeView> {
        self.editor.view(!site.expression.dialect.is_schematron())
    }

    /// The value of `term` in the context of the site. It is unknown once a node of that is gone.
    fn evaluate(&mut self, site: &Site, term: &Term) -> Result<Vec<Held>, Stop> {
        let view = self.view_for(site);
        let node = |handle| view.node(handle).ok_or(Stop::Unknown(String::new()));
        let item = |held: &Held| match held {
            Held::Node(handle) => node(*handle).map(Operand::of_node),
            Held::Other(item) => Ok(item.clone()),
        };
        let bindings = site.bindings.iter().map(|(variable, items)| {
            Ok((*variable, items.iter().map(item).collect::<Result<_, Stop>>()?))
        });
        let at = At {
            item: item(&site.item)?,
            position: site.place.0,
            size: site.place.1,
            current: node(site.current)?,
            bindings: &bindings.collect::<Result<Vec<_>, Stop>>()?,
        };
        // Running out shows in the evaluation.
        let _ = self.editor.budget().spend(10);
        let mut run = self.rules.on(&view.document);
        let items = self.editor.budget().lend(|| run.session.part(site.expression, term, &at))?;
        let held = |item: Operand| {
            item.node().and_then(|node| view.handle(node)).map_or(Held::Other(item), Held::Node)
        };
        Ok(items.into_iter().map(held).collect())
    }

    /// Empty if it has no value.
    pub fn items(&mut self, site: &Site) -> Vec<Held> {
        self.evaluate(site, site.term).unwrap_or_default()
    }

    pub fn count(&mut self, site: &Site) -> Option<usize> {
        self.evaluate(site, site.term).ok().map(|items| items.len())
    }

    pub fn is_error(&mut self, site: &Site) -> bool {
        matches!(self.evaluate(site, site.term), Err(Stop::Error(_)))
    }

    /// The effective boolean value, or for a predicate whether it keeps its item.
    pub fn truth(&mut self, site: &Site) -> Option<bool> {
        match &self.evaluate(site, site.term).ok()?[..] {
            [] => Some(false),
            [Held::Node(_), ..] => Some(true),
            [number @ Held::Other(item)] if site.is_predicate && number.is_number() => {
                Some(item.value()?.as_f64()? == site.place.0 as f64)
            }
            [Held::Other(item)] => Operand::truth(std::slice::from_ref(item)),
            [Held::Other(item), ..] => item.value().is_none().then_some(true),
        }
    }

    pub fn string_of(&mut self, item: &Held) -> String {
        match item {
            Held::Other(item) => item.text().unwrap_or_default(),
            Held::Node(handle) => {
                let view = self.editor.view(false);
                view.node(*handle).map_or("", |node| view.document.string(node)).to_owned()
            }
        }
    }

    /// That of the first item.
    pub fn string(&mut self, site: &Site) -> String {
        self.items(site).first().map(|item| self.string_of(item)).unwrap_or_default()
    }

    pub fn number(&mut self, site: &Site) -> Option<Decimal> {
        Decimal::parse(self.string(site).trim())
    }

    /// The nodes on an axis from the site's item that pass a test.
    pub fn on_axis(&mut self, site: &Site, axis: Axis, test: NodeTest) -> Vec<Held> {
        let step = Term::Step(Step { axis, test, test_range: 0..0, predicates: Vec::new() });
        self.evaluate(site, &step).unwrap_or_default()
    }

    /// The node, its parent, and so on up to the document node.
    pub fn ancestry(&mut self, handle: Handle) -> Vec<Handle> {
        let view = self.editor.view(false);
        let nodes = std::iter::successors(view.node(handle), |&node| view.document.parent(node));
        nodes.filter_map(|node| view.handle(node)).collect()
    }

    /// With a variable replaced by its definition.
    pub fn resolved(&self, site: &Site<'r>) -> Site<'r> {
        let mut site = site.clone();
        for _ in 0..MAX_DEPTH {
            match site.term {
                Term::Invariant(inner) | Term::Treat(inner, _) => site.term = inner,
                &Term::Declared(variable) => {
                    let Some((value, is_global)) = crate::rules::definition(self.rules, variable)
                    else {
                        break;
                    };
                    let node = if is_global { Handle::Document } else { site.current };
                    site = Site { is_predicate: site.is_predicate, ..Site::new(value, node) };
                }
                _ => break,
            }
        }
        site
    }

    /// The evaluations that this one consists of, in their order.
    pub fn subsites(&mut self, site: &Site<'r>) -> Vec<Site<'r>> {
        let (site, mut subsites) = (self.resolved(site), Vec::new());
        match site.term {
            Term::Path(_) | Term::Map(_) => {
                let mut items = vec![site.item.clone()];
                for step in site.term.parts() {
                    let steps: Vec<_> = items.iter().map(|item| site.part(step).on(item)).collect();
                    items = steps.iter().flat_map(|step| self.items(step)).collect();
                    subsites.extend(steps);
                }
            }
            Term::Step(step) if step.predicates.is_empty() => {}
            Term::Step(step) => {
                let items = self.on_axis(&site, step.axis, step.test);
                self.add_predicate_sites(&site, items, &step.predicates, &mut subsites);
            }
            Term::Filter(base, predicates) => {
                subsites.push(site.part(base));
                let items = self.items(&site.part(base));
                self.add_predicate_sites(&site, items, predicates, &mut subsites);
            }
            Term::Loop(inner) | Term::Let(inner) => {
                subsites.push(site.part(&inner.domain));
                let items = self.items(&site.part(&inner.domain));
                let each = if let Term::Let(_) = site.term { items.len().max(1) } else { 1 };
                let body = site.part(&inner.body);
                subsites
                    .extend(items.chunks(each).map(|items| body.binding(inner.variable, items)));
            }
            Term::If(parts) => {
                subsites.push(site.part(&parts[0]));
                let taken = self.truth(&subsites[0]).map(|truth| if truth { 1 } else { 2 });
                subsites.extend(taken.map(|branch| site.part(&parts[branch])));
            }
            Term::Call(
                Function::String
                | Function::StringLength
                | Function::NormalizeSpace
                | Function::Number,
                arguments,
            ) => subsites.push(site.operand(arguments)),
            term => subsites.extend(term.parts().into_iter().map(|part| site.part(part))),
        }
        subsites
    }

    fn add_predicate_sites(
        &mut self,
        site: &Site<'r>,
        mut items: Vec<Held>,
        predicates: &'r [Term],
        subsites: &mut Vec<Site<'r>>,
    ) {
        for term in predicates {
            let (size, first) = (items.len(), subsites.len());
            subsites.extend((1..).zip(items).map(|(position, item)| Site {
                item,
                place: (position, size),
                is_predicate: true,
                ..site.part(term)
            }));
            let kept = subsites[first..].iter().filter(|test| self.truth(test) == Some(true));
            items = kept.map(|test| test.item.clone()).collect();
        }
    }
}
