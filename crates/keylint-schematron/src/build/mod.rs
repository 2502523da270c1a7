//! Builds the model from the elements of rule files. The top level is here.

mod expressions;
mod patterns;
mod xslt;

use std::rc::Rc;
use std::sync::Arc;

use keylint_datatypes::{SimpleType, WhiteSpace};
use keylint_source::{FileId, Name, Problem, Span, Symbol, nearest};
use keylint_xpath::{Dialect, Module};
use rustc_hash::FxHashMap;

use crate::files::Files;
use crate::model::{RuleSet, VariableScope};
use crate::tree::{Attribute, Element, Language};
use expressions::{Names, Owner};

/// What a processor would compile as one: a schema, or all bare patterns and embedded rules.
#[derive(Default)]
pub struct Unit {
    pub files: Vec<FileId>,
    pub schema: Option<Rc<Element>>,
    /// Its top level.
    pub elements: Vec<Rc<Element>>,
    /// Its elements come from outside a `schema`.
    pub is_loose: bool,
    /// To fall back on, after those of `ns` elements.
    pub prefixes: Vec<(Symbol, Symbol)>,
}

/// Builds one unit.
struct Builder<'a, 'f> {
    files: &'a mut Files<'f>,
    rules: &'a mut RuleSet,
    names: Names<'a>,
    dialect: Dialect,
    /// By id, each with the place of its pattern.
    abstract_rules: FxHashMap<String, Vec<(Span, Rc<Element>)>>,
    diagnostics: FxHashMap<String, Rc<Element>>,
}

/// Gives the ids of all phases too.
pub fn build(
    files: &mut Files,
    units: Vec<Unit>,
    phase: Option<&str>,
    types: Option<&dyn Fn(Name) -> Option<SimpleType>>,
) -> (RuleSet, Vec<String>) {
    let (mut rules, mut phases) = (RuleSet::default(), Vec::new());
    for unit in units {
        let names = Names::new(rules.library.modules.len(), types);
        rules.library.modules.push(Module::default());
        let (abstract_rules, diagnostics) = Default::default();
        let dialect = Dialect::Schematron1;
        let mut builder =
            Builder { files, rules: &mut rules, names, dialect, abstract_rules, diagnostics };
        phases.extend(builder.unit(unit, phase));
    }
    (rules, phases)
}

impl Builder<'_, '_> {
    fn unit(&mut self, unit: Unit, phase: Option<&str>) -> Vec<String> {
        let top = self.files.expand(unit.elements.iter());
        let named = |local: &'static str| top.iter().filter(move |element| element.is(local));
        if let Some(schema) = &unit.schema {
            self.read_binding(schema);
        }
        if !unit.is_loose {
            let known = [
                "title",
                "ns",
                "p",
                "let",
                "param",
                "phase",
                "pattern",
                "group",
                "rules",
                "diagnostics",
                "properties",
            ];
            self.check_children("schema", &top, &known);
            self.rules.title = self.rules.title.take().or(title(&top));
        }
        named("ns").for_each(|element| self.bind_prefix(element));
        if unit.is_loose {
            self.names.fallback_prefixes =
                self.rules.namespaces.iter().copied().chain(unit.prefixes).collect();
        }
        for group in named("diagnostics") {
            let diagnostics = self.files.expand(group.elements()).into_iter();
            self.diagnostics.extend(diagnostics.filter_map(|it| Some((it.owned("id")?, it))));
        }

        // Variables and functions can be used before they are declared, so naming them comes first.
        let mut instances = self.instances(&top);
        let is_empty =
            !top.iter().any(|it| it.is("pattern") || it.is("group")) && !self.files.is_incomplete;
        if let Some(schema) = unit.schema.as_ref().filter(|_| is_empty && !unit.is_loose) {
            self.files.invalid(schema.span, "the schema has no `pattern`");
        }
        let phases: Vec<_> =
            named("phase").map(|it| (it.clone(), self.files.expand(it.elements()))).collect();
        let chosen = self.choose_phase(unit.schema.as_deref(), &phases, phase);
        self.activate(&phases, chosen, &mut instances);
        let owned = top.iter().map(|element| (Owner::Schema, element));
        let owned = owned.chain(phases.iter().enumerate().flat_map(|(index, (_, children))| {
            children.iter().map(move |element| (Owner::Phase(index), element))
        }));
        let owned = owned.chain(instances.iter().enumerate().flat_map(|(index, instance)| {
            instance.children.iter().map(move |element| (Owner::Pattern(index), element))
        }));
        let (mut variables, mut functions, mut keys) = (Vec::new(), Vec::new(), Vec::new());
        for (owner, element) in owned {
            match element.tag() {
                (Language::Schematron, "param") if owner != Owner::Schema => {}
                (Language::Schematron, "let" | "param")
                | (Language::Xslt, "variable" | "param") => {
                    if let Some((name, number)) = self.declare(element, VariableScope::Global) {
                        self.names.globals.entry(name).or_default().push((owner, number));
                        variables.push((owner, number, element));
                    }
                }
                (Language::Xslt, "function") => {
                    functions.extend(self.declare_function(element).map(|it| (it, element)))
                }
                (Language::Xslt, "key") => keys.push(element),
                _ => {}
            }
        }
        self.names.phase = chosen;
        let mut own_variables = vec![Vec::new(); instances.len()];
        for (owner, number, element) in variables {
            let instance = if let Owner::Pattern(index) = owner { Some(index) } else { None };
            instance.into_iter().for_each(|index| own_variables[index].push(number));
            self.names.enter(owner, instance.map(|index| &instances[index]));
            self.names.defined = Some(number);
            self.define(number, element, 0);
        }
        self.names.enter(Owner::Schema, None);
        functions.into_iter().for_each(|(number, element)| self.define_function(number, element));
        keys.into_iter().for_each(|element| self.key(element, None));
        for (index, (instance, variables)) in instances.iter().zip(own_variables).enumerate() {
            self.names.enter(Owner::Pattern(index), Some(instance));
            self.pattern(instance, variables);
        }

        let mut seen = rustc_hash::FxHashSet::default();
        let files = unit.files.into_iter().chain(self.files.included.drain(..));
        let files: Vec<_> = files.filter(|&id| seen.insert(id)).collect();
        let paths = files.iter().map(|&id| self.files.sources.file(id).path.clone());
        self.rules.library.modules[self.names.module].files = paths.collect();
        self.rules.files.extend(files);
        phases.iter().filter_map(|(phase, _)| phase.owned("id")).collect()
    }

    fn read_binding(&mut self, schema: &Element) {
        let Some(binding) = schema.attribute("queryBinding") else { return };
        match binding.token().to_lowercase().as_str() {
            "xslt" | "xslt1" | "xslt1.1" | "exslt" | "xpath" | "xpath1" => {}
            other => {
                self.dialect = Dialect::Schematron2;
                if !matches!(other, "xslt2" | "xslt3" | "xslt4" | "xpath2" | "xpath3" | "xpath31") {
                    let problem = Problem::invalid(
                        binding.span,
                        format!("the query binding `{}` is not known", binding.token()),
                    );
                    self.files.problems.push(
                        problem.with_help("write `xslt` for XPath 1.0, or `xslt2` for XPath 2.0"),
                    );
                }
            }
        }
    }

    fn bind_prefix(&mut self, element: &Element) {
        let (Some(prefix), Some(uri)) =
            (self.required(element, "prefix"), self.required(element, "uri"))
        else {
            return;
        };
        let binding = (Symbol::new(prefix.token()), Symbol::new(uri.token()));
        self.names.prefixes.push((element.span.file, binding));
        if !self.rules.namespaces.contains(&binding) {
            self.rules.namespaces.push(binding);
        }
        self.files.spend(element.span, 0, self.rules.namespaces.len() / 4);
    }

    /// The place of the phase among those of this unit. `None` takes all patterns.
    fn choose_phase(
        &mut self,
        schema: Option<&Element>,
        phases: &[patterns::Phase],
        asked: Option<&str>,
    ) -> Option<usize> {
        let find = |id: &str| phases.iter().position(|(phase, _)| phase.token("id") == Some(id));
        let default = schema
            .and_then(|it| it.attribute("defaultPhase"))
            .filter(|it| !it.token().starts_with('#'));
        if let Some(default) = default.filter(|default| find(default.token()).is_none()) {
            self.undeclared(
                default,
                default.token(),
                "phase",
                phases.iter().filter_map(|(it, _)| it.token("id")),
            );
        }
        let chosen = asked
            .and_then(find)
            .or(default.filter(|_| asked != Some("#ALL")).and_then(|it| find(it.token())));
        // Its patterns would be held against nodes that they do not see.
        if let Some(from) = chosen.and_then(|index| phases[index].0.attribute("from")) {
            self.files.refuse(from.span, "`from` on a phase is not supported".to_owned());
        }
        self.rules.phase =
            self.rules.phase.take().or(chosen.and_then(|index| phases[index].0.owned("id")));
        chosen
    }

    fn required<'e>(&mut self, element: &'e Element, name: &str) -> Option<&'e Arc<Attribute>> {
        let attribute = element.attribute(name);
        if attribute.is_none() {
            self.files.invalid(
                element.span,
                format!("`{}` needs the attribute `{name}`", element.written),
            );
        }
        attribute
    }

    /// Reports each Schematron element that is not one of the `known`.
    fn check_children(&mut self, parent: &str, children: &[Rc<Element>], known: &[&str]) {
        for child in children
            .iter()
            .filter(|it| it.language == Language::Schematron && !known.contains(&it.tag().1))
        {
            let problem = Problem::invalid(
                child.span,
                format!("`{}` is not allowed in `{parent}`", child.local),
            );
            self.files.problems.push(with_suggestion(problem, &child.local, known.iter().copied()));
        }
    }

    fn undeclared<'k>(
        &mut self,
        attribute: &Attribute,
        id: &str,
        kind: &str,
        known: impl Iterator<Item = &'k str>,
    ) {
        // What an unread or malformed file would declare is missed for that reason alone.
        if self.files.is_incomplete {
            return;
        }
        let known: Vec<_> = known.collect();
        if self.files.spend(attribute.span, 0, 4 * known.len()) {
            let problem = Problem::invalid(attribute.span, format!("there is no {kind} `{id}`"));
            self.files.problems.push(with_suggestion(problem, id, known.into_iter()));
        }
    }
}

fn with_suggestion<'k>(
    problem: Problem,
    written: &str,
    known: impl Iterator<Item = &'k str>,
) -> Problem {
    Problem {
        help: nearest(written, known).map(|meant| format!("did you mean `{meant}`?")),
        ..problem
    }
}

fn title(children: &[Rc<Element>]) -> Option<String> {
    let title = children.iter().find(|child| child.is("title"))?;
    Some(WhiteSpace::Collapse.normalize(&title.text()).into_owned())
}
