//! Patterns, rules and assertions.

use std::rc::Rc;
use std::sync::Arc;

use keylint_budget::with_stack;
use rustc_hash::FxHashMap;

use super::{Builder, title};
use crate::files::MAX_CHAIN;
use crate::model::*;
use crate::tree::{Attribute, Child, Element, Language};

/// The `value` of each `param`, by its name.
pub type Parameters = FxHashMap<String, Arc<Attribute>>;
/// A `phase`, and its children.
pub type Phase = (Rc<Element>, Vec<Rc<Element>>);

/// A pattern that is not abstract.
pub struct Instance {
    element: Rc<Element>,
    template: Option<Rc<Element>>,
    /// Those of the template, and then its own.
    pub children: Vec<Rc<Element>>,
    pub parameters: Rc<Parameters>,
    /// The phases that name it.
    pub phases: Vec<usize>,
    is_active: bool,
}

impl Builder<'_, '_> {
    pub(super) fn instances(&mut self, top: &[Rc<Element>]) -> Vec<Instance> {
        let mut patterns = Vec::new();
        for element in top {
            let children = match element.tag() {
                (Language::Schematron, "pattern" | "group" | "rules") => {
                    self.files.expand(element.elements())
                }
                // Among embedded rules, one may stand alone.
                (Language::Schematron, "rule") => vec![element.clone()],
                _ => continue,
            };
            self.check_children(&element.local, &children, &["title", "p", "let", "param", "rule"]);
            for rule in children.iter().filter(|child| child.is("rule")) {
                if let Some(id) = rule.owned("id").filter(|_| rule.is_abstract()) {
                    self.abstract_rules.entry(id).or_default().push((element.span, rule.clone()));
                }
            }
            patterns.push((element, children));
        }
        let templates = patterns.iter().filter(|(pattern, _)| pattern.is_abstract());
        let templates: FxHashMap<_, _> =
            templates.filter_map(|it| Some((it.0.token("id")?, it))).collect();
        let mut instances = Vec::new();
        for (element, own) in patterns.iter().filter(|(it, _)| !it.is_abstract() && !it.is("rules"))
        {
            let named = element.attribute("is-a");
            let template = named.and_then(|id| templates.get(id.token()));
            if let Some(id) = named.filter(|_| template.is_none()) {
                self.undeclared(id, id.token(), "abstract pattern", templates.keys().copied());
            }
            let inherited = template.map_or(&[][..], |(_, children)| children);
            if !self.files.spend(element.span, inherited.len(), 0) {
                break;
            }
            let children: Vec<_> = inherited.iter().chain(own).cloned().collect();
            let mut parameters = Parameters::default();
            for (index, parameter) in
                children.iter().enumerate().filter(|(_, child)| child.is("param"))
            {
                let name = self.required(parameter, "name").map(|name| name.token().to_owned());
                // That of an abstract pattern only gives a default.
                let is_own = index >= inherited.len();
                let value = if is_own {
                    self.required(parameter, "value")
                } else {
                    parameter.attribute("value")
                };
                parameters.extend(name.zip(value.cloned()));
            }
            let (element, template) = (Rc::clone(element), template.map(|it| Rc::clone(it.0)));
            let (parameters, phases) = (Rc::new(parameters), Vec::new());
            instances.push(Instance {
                element,
                template,
                children,
                parameters,
                phases,
                is_active: true,
            });
        }
        instances
    }

    pub(super) fn activate(
        &mut self,
        phases: &[Phase],
        chosen: Option<usize>,
        instances: &mut [Instance],
    ) {
        let mut by_id: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for (index, instance) in instances.iter().enumerate() {
            if let Some(id) = instance.element.owned("id") {
                by_id.entry(id).or_default().push(index);
            }
            // Processors let a phase name an abstract pattern, to no effect.
            if let Some(id) = instance.template.as_ref().and_then(|it| it.owned("id")) {
                by_id.entry(id).or_default();
            }
        }
        for (phase, (element, children)) in phases.iter().enumerate() {
            self.required(element, "id");
            self.check_children("phase", children, &["p", "let", "active"]);
            for active in children.iter().filter(|child| child.is("active")) {
                let Some(id) = self.required(active, "pattern") else { continue };
                match by_id.get(id.token()) {
                    Some(named) if self.files.spend(id.span, named.len(), 0) => {
                        named.iter().for_each(|&index| instances[index].phases.push(phase));
                    }
                    Some(_) => return,
                    None => {
                        self.undeclared(id, id.token(), "pattern", by_id.keys().map(String::as_str))
                    }
                }
            }
        }
        for instance in instances {
            instance.is_active = chosen.is_none_or(|phase| instance.phases.contains(&phase));
        }
    }

    pub(super) fn pattern(&mut self, instance: &Instance, variables: Vec<usize>) {
        let Instance { element, template, children, is_active, .. } = instance;
        let documents = self
            .formula(element, "documents")
            .or_else(|| self.formula(template.as_ref()?, "documents"));
        let concrete = children.iter().filter(|child| child.is("rule") && !child.is_abstract());
        let rules: Vec<_> = concrete.map(|rule| self.rule(rule, instance)).collect();
        let pattern = Pattern {
            id: element.owned("id"),
            title: title(children).or(element.owned("name")),
            span: element.span,
            template: template.as_ref().map(|template| template.span),
            is_active: *is_active,
            documents,
            variables,
            rules: Vec::new(),
        };
        // In a `group`, no rule keeps a node from the next.
        if element.is("group") {
            self.rules.patterns.extend(
                rules.into_iter().map(|rule| Pattern { rules: vec![rule], ..pattern.clone() }),
            );
        } else {
            self.rules.patterns.push(Pattern { rules, ..pattern });
        }
    }

    fn rule(&mut self, element: &Rc<Element>, instance: &Instance) -> Rule {
        let mut context = self.required_formula(element, "context");
        // The assertions would be tested on other nodes than those that the context matches.
        if element.attribute("visit-each").is_some() && context.expression.is_ok() {
            context.expression = Err("`visit-each` is not supported".to_owned());
        }
        let (id, role, flag) =
            (self.label(element, "id"), self.label(element, "role"), self.label(element, "flag"));
        let (variables, assertions) = Default::default();
        let mut rule = Rule { id, role, flag, span: element.span, context, variables, assertions };
        let mut children = Vec::new();
        self.inherit(element, instance, &mut Vec::new(), &mut children);
        self.check_children("rule", &children, &["title", "p", "let", "assert", "report", "key"]);

        let is_variable = |it: &Element| it.is("let") || it.tag() == (Language::Xslt, "variable");
        let mut visible = Vec::new();
        for child in &children {
            if is_variable(child)
                && let Some((name, number)) = self.declare(child, VariableScope::Rule)
            {
                self.define(number, child, 0);
                self.names.locals.push((name, number));
                rule.variables.push(number);
            }
            visible.push(self.names.locals.len());
        }
        // Some processors move the variables to the front, so a later one serves if no other does.
        let all = std::mem::take(&mut self.names.locals);
        for (child, count) in children.iter().zip(visible) {
            if child.is("assert") || child.is("report") {
                let later = all[count..]
                    .iter()
                    .rev()
                    .filter(|(name, _)| !self.names.globals.contains_key(name));
                self.names.locals = later.chain(&all[..count]).copied().collect();
                let assertion = self.assertion(child, element);
                rule.assertions.push(assertion);
                self.names.locals.clear();
            } else if child.is("key") {
                self.key(child, Some(&rule.context));
            }
        }
        rule
    }

    /// Adds the children of a rule, with each `extends` replaced by those of its abstract rule.
    fn inherit(
        &mut self,
        rule: &Rc<Element>,
        instance: &Instance,
        chain: &mut Vec<Rc<Element>>,
        children: &mut Vec<Rc<Element>>,
    ) {
        chain.push(rule.clone());
        for child in self.files.expand(rule.elements()) {
            if !child.is("extends") {
                children.push(child);
                continue;
            }
            let Some(id) = self.required(&child, "rule") else { continue };
            let home = instance.template.as_ref().unwrap_or(&instance.element).span;
            let named = self.abstract_rules.get(id.token()).map_or(&[][..], Vec::as_slice);
            match named.iter().find(|(pattern, _)| *pattern == home).or(named.first()).cloned() {
                None => {
                    let known = std::mem::take(&mut self.abstract_rules);
                    self.undeclared(
                        id,
                        id.token(),
                        "abstract rule",
                        known.keys().map(String::as_str),
                    );
                    self.abstract_rules = known;
                }
                Some((_, base)) if chain.iter().any(|earlier| Rc::ptr_eq(earlier, &base)) => {
                    self.files
                        .invalid(id.span, format!("the rule `{}` extends itself", id.token()));
                }
                Some(_) if chain.len() > MAX_CHAIN => {
                    self.files.refuse(
                        id.span,
                        format!("rules extend each other more than {MAX_CHAIN} deep"),
                    );
                }
                Some((_, base)) => self.inherit(&base, instance, chain, children),
            }
        }
        chain.pop();
    }

    fn assertion(&mut self, element: &Element, rule: &Element) -> Assertion {
        let words = [element, rule]
            .map(|owner| ["severity", "flag", "role"].map(|name| self.label(owner, name)));
        let severity = words.iter().flatten().flatten().find_map(|word| Severity::named(word));
        let [[_, flag, role], _] = words;
        Assertion {
            id: self.label(element, "id"),
            role,
            flag,
            see: self.label(element, "see"),
            span: element.span,
            is_report: element.is("report"),
            test: self.required_formula(element, "test"),
            subject: self.formula(element, "subject").or_else(|| self.formula(rule, "subject")),
            message: self.message(element),
            diagnostics: self.diagnostics_of(element),
            severity: severity.unwrap_or(Severity::Error),
        }
    }

    /// Each is read where it is used, since it sees the variables of the rule.
    fn diagnostics_of(&mut self, assertion: &Element) -> Vec<Diagnostic> {
        let Some(ids) = assertion.attribute("diagnostics") else { return Vec::new() };
        let (known, mut diagnostics) = (std::mem::take(&mut self.diagnostics), Vec::new());
        for id in ids.value.split_ascii_whitespace() {
            match known.get(id) {
                Some(element) if self.files.spend(ids.span, 1, 0) => {
                    let (language, message) = (element.owned("xml:lang"), self.message(element));
                    diagnostics.push(Diagnostic { id: id.to_owned(), language, message });
                }
                _ => self.undeclared(ids, id, "diagnostic", known.keys().map(String::as_str)),
            }
        }
        self.diagnostics = known;
        diagnostics
    }

    fn message(&mut self, element: &Element) -> Message {
        let mut parts = Vec::new();
        for child in &element.children {
            match child {
                Child::Text(text) => {
                    parts.push(Part::Text(self.substitute(text, 0..text.len(), element.span).0))
                }
                Child::Element(inner) if !self.files.spend(inner.span, 1, 0) => {}
                Child::Element(inner) => match inner.tag() {
                    (Language::Schematron, "value-of") => {
                        parts.push(Part::Value(self.required_formula(inner, "select")))
                    }
                    (Language::Schematron, "name") => {
                        parts.push(Part::Name(self.formula(inner, "path")))
                    }
                    (Language::Xslt, "value-of") => {
                        parts.extend(self.formula(inner, "select").map(Part::Value))
                    }
                    (Language::Xslt, "text") | (Language::Schematron | Language::Foreign, _) => {
                        parts.extend(with_stack(|| self.message(inner)).parts);
                    }
                    (Language::Xslt, _) => {}
                },
            }
        }
        Message { parts }
    }

    fn label(&mut self, element: &Element, name: &str) -> Option<String> {
        let text = element.token(name)?;
        Some(self.substitute(text, 0..text.len(), element.span).0)
    }
}
