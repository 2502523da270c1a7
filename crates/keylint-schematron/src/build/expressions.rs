//! Parses expressions: fills in parameters, and gives prefixes, variables and functions their meaning.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use keylint_datatypes::SimpleType;
use keylint_source::{
    FileId, Name, Namespaces, Problem, Span, Symbol, XSD_NAMESPACE, is_name_char, is_ncname,
};
use keylint_xpath::{Declarations, Expression, FUNCTION_NAMESPACE, Scope, SequenceType};
use rustc_hash::FxHashMap;

use super::Builder;
use super::patterns::{Instance, Parameters};
use crate::formula::{Formula, Origin, Substitution};
use crate::tree::{Attribute, Element};

/// What a global variable is declared in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Schema,
    Phase(usize),
    Pattern(usize),
}

/// All that is in scope at one place of a unit.
pub struct Names<'a> {
    pub module: usize,
    types: Option<&'a dyn Fn(Name) -> Option<SimpleType>>,
    /// From `ns` elements, each with its file.
    pub prefixes: Vec<(FileId, (Symbol, Symbol))>,
    pub fallback_prefixes: Vec<(Symbol, Symbol)>,
    /// The last file and namespace declarations that prefixes were worked out for, and those.
    last_prefixes: Option<(FileId, Namespaces, Namespaces)>,
    /// Each list is in the order of its owners.
    pub globals: FxHashMap<Name, Vec<(Owner, usize)>>,
    pub functions: FxHashMap<(Name, usize), usize>,
    pub phase: Option<usize>,
    owner: Owner,
    /// Those that the pattern is active in.
    own_phases: Vec<usize>,
    parameters: Rc<Parameters>,
    /// The global variable that is being defined, which cannot see itself.
    pub defined: Option<usize>,
    /// The innermost last.
    pub locals: Vec<(Name, usize)>,
}

impl<'a> Names<'a> {
    pub fn new(module: usize, types: Option<&'a dyn Fn(Name) -> Option<SimpleType>>) -> Names<'a> {
        let (prefixes, fallback_prefixes, globals, functions, own_phases, parameters, locals) =
            Default::default();
        let (last_prefixes, phase, defined, owner) = (None, None, None, Owner::Schema);
        Names {
            module,
            types,
            prefixes,
            fallback_prefixes,
            last_prefixes,
            globals,
            functions,
            phase,
            owner,
            own_phases,
            parameters,
            defined,
            locals,
        }
    }

    pub fn enter(&mut self, owner: Owner, instance: Option<&Instance>) {
        (self.owner, self.defined) = (owner, None);
        self.own_phases = instance.map(|it| it.phases.clone()).unwrap_or_default();
        self.parameters = instance.map(|it| it.parameters.clone()).unwrap_or_default();
    }

    /// The standard knows only `ns`. Most processors take the file's own declarations too.
    fn namespaces(&mut self, element: &Element) -> Namespaces {
        let file = element.span.file;
        if let Some((_, _, known)) =
            self.last_prefixes.as_ref().filter(|it| it.0 == file && it.1 == element.namespaces)
        {
            return known.clone();
        }
        let own = self.prefixes.iter().filter(|(declaring, _)| *declaring == file);
        let usual = [("xs", XSD_NAMESPACE), ("xsd", XSD_NAMESPACE), ("fn", FUNCTION_NAMESPACE)];
        let namespaces: Namespaces = (own.chain(&self.prefixes).map(|(_, binding)| *binding))
            .chain(element.namespaces.iter())
            .chain(self.fallback_prefixes.iter().copied())
            .chain(usual.map(|(prefix, uri)| (Symbol::new(prefix), Symbol::new(uri))))
            .collect();
        self.last_prefixes = Some((file, element.namespaces.clone(), namespaces.clone()));
        namespaces
    }

    /// Each `$name` of a parameter in the text, with its value. Processors replace plain text, so
    /// it counts in a string too, and at the start of a longer name that is no variable's.
    pub fn references<'t>(
        &'t self,
        text: &'t str,
    ) -> impl Iterator<Item = (Range<usize>, &'t Arc<Attribute>)> {
        text.match_indices('$').filter(|_| !self.parameters.is_empty()).filter_map(|(at, _)| {
            let word = text[at + 1..].split(|c| c == ':' || !is_name_char(c)).next()?;
            let is_variable = || {
                Symbol::existing(word).and_then(|it| self.variable(Name::new("", &it))).is_some()
            };
            let mut ends =
                (1..=word.len().min(256)).rev().filter(|&end| word.is_char_boundary(end));
            let (end, value) =
                ends.find_map(|end| Some((end, self.parameters.get(&word[..end])?)))?;
            (end == word.len() || !is_variable()).then_some((at..at + 1 + end, value))
        })
    }
}

impl Declarations for Names<'_> {
    /// Processors make every `let` outside a rule global, so one of another pattern serves if no
    /// nearer one has the name.
    fn variable(&self, name: Name) -> Option<usize> {
        if let Some(&(_, number)) = self.locals.iter().rfind(|(local, _)| *local == name) {
            return Some(number);
        }
        let distance = |owner: Owner| match owner {
            _ if owner == self.owner && owner != Owner::Schema => 0,
            Owner::Phase(phase) if self.phase == Some(phase) => 1,
            Owner::Schema => 2,
            Owner::Phase(phase) if self.own_phases.contains(&phase) => 3,
            Owner::Pattern(_) => 4,
            Owner::Phase(_) => 5,
        };
        // Any number of patterns may have the name, and only this one and the first can be meant.
        let all = self.globals.get(&name)?;
        let own = all[all.partition_point(|(owner, _)| *owner < self.owner)..].iter().take(1);
        let outer =
            all.iter().take(all.partition_point(|(owner, _)| *owner < Owner::Pattern(0)) + 2);
        let visible = own.chain(outer).filter(|(_, number)| self.defined != Some(*number));
        visible.min_by_key(|(owner, _)| distance(*owner)).map(|&(_, number)| number)
    }

    fn function(&self, name: Name, arity: usize) -> Option<usize> {
        self.functions.get(&(name, arity)).copied()
    }

    fn simple_type(&self, name: Name) -> Option<SimpleType> {
        self.types?(name)
    }

    fn module(&self) -> usize {
        self.module
    }
}

impl Builder<'_, '_> {
    pub(super) fn formula(&mut self, element: &Element, name: &str) -> Option<Formula> {
        let attribute = element.attribute(name)?;
        Some(self.formula_in(element, attribute, 0..attribute.value.len()))
    }

    pub(super) fn required_formula(&mut self, element: &Element, name: &str) -> Formula {
        self.required(element, name);
        self.formula(element, name).unwrap_or_else(|| Formula {
            text: String::new(),
            expression: Err(format!("it has no `{name}`")),
            span: element.span,
            origin: Origin { attribute: None, start: 0, substitutions: Vec::new() },
        })
    }

    /// The expression in a part of an attribute's value.
    pub(super) fn formula_in(
        &mut self,
        element: &Element,
        attribute: &Arc<Attribute>,
        part: Range<usize>,
    ) -> Formula {
        let (text, substitutions) = self.substitute(&attribute.value, part.clone(), attribute.span);
        let origin =
            Origin { attribute: Some(attribute.clone()), start: part.start, substitutions };
        let namespaces = self.names.namespaces(element);
        let parsed = Expression::parse_with(&text, self.scope(&namespaces), &self.names);
        let parsed = parsed.map(Arc::new);
        let expression = parsed.clone().map_err(|fault| fault.message);
        let formula = Formula { text, expression, span: attribute.span, origin };
        match parsed {
            Ok(_) => {}
            Err(fault) if fault.is_unsupported => {}
            // An include that is missing may be what declares it.
            Err(fault)
                if self.files.is_incomplete && fault.message.ends_with("is not declared") => {}
            Err(fault) => {
                let span = formula.span_of(fault.range);
                let problem = Problem::invalid(span, format!("invalid XPath: {}", fault.message));
                let is_here = attribute.span.file == span.file
                    && (attribute.span.start..=attribute.span.end).contains(&span.start);
                self.files.problems.push(if is_here {
                    problem
                } else {
                    problem.with_related(attribute.span, "used here")
                });
            }
        }
        formula
    }

    /// A part of a text, with the parameters of the pattern filled in.
    pub(super) fn substitute(
        &mut self,
        whole: &str,
        part: Range<usize>,
        span: Span,
    ) -> (String, Vec<Substitution>) {
        let (mut text, mut substitutions, mut copied) = (String::new(), Vec::new(), part.start);
        if !self.files.spend(span, 0, part.len() + self.names.locals.len() / 16) {
            return (text, substitutions);
        }
        for (reference, value) in self.names.references(&whole[part.clone()]) {
            if !self.files.spend(span, 0, value.value.len()) {
                break;
            }
            let reference = part.start + reference.start..part.start + reference.end;
            text += &whole[copied..reference.start];
            let range = text.len()..text.len() + value.value.len();
            text += &value.value;
            copied = reference.end;
            substitutions.push(Substitution { reference, range, value: value.clone() });
        }
        (text + &whole[copied..part.end], substitutions)
    }

    /// The type in the element's `as`. One that is not supported checks nothing.
    pub(super) fn declared_type(&mut self, element: &Element) -> Option<SequenceType> {
        let (attribute, namespaces) = (element.attribute("as")?, self.names.namespaces(element));
        match SequenceType::parse(&attribute.value, self.scope(&namespaces), &self.names) {
            Err(fault) if !fault.is_unsupported => {
                self.files.invalid(
                    attribute.places.span(fault.range),
                    format!("invalid type: {}", fault.message),
                );
                None
            }
            parsed => parsed.ok(),
        }
    }

    /// The QName in the element's `name`.
    pub(super) fn name_of(&mut self, element: &Element) -> Option<Name> {
        let attribute = self.required(element, "name")?;
        let (written, _) =
            self.substitute(attribute.token(), 0..attribute.token().len(), attribute.span);
        let (prefix, local) = written.split_once(':').unwrap_or(("", &written));
        let namespace = if prefix.is_empty() {
            Some(Symbol::EMPTY)
        } else {
            self.names.namespaces(element).resolve(prefix)
        };
        if !is_ncname(local) {
            self.files.invalid(attribute.span, format!("`{written}` is not a name"));
        } else if namespace.is_none() {
            self.files.invalid(attribute.span, format!("prefix `{prefix}` is not declared"));
        }
        Some(Name { namespace: namespace?, local: Symbol::new(local) })
    }

    fn scope<'n>(&self, namespaces: &'n Namespaces) -> Scope<'n> {
        Scope {
            dialect: self.dialect,
            namespaces,
            default_namespace: Symbol::EMPTY,
            has_namespaces: true,
        }
    }
}
