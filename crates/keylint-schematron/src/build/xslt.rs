//! Variables, `xsl:function`, `xsl:key`, and the XSLT instructions in them.

use std::sync::Arc;

use keylint_budget::with_stack;
use keylint_source::{Name, Symbol, is_xml_space};
use keylint_xpath::{Definition, Instruction, UserFunction};

use super::Builder;
use crate::formula::Formula;
use crate::model::{Function, Key, Variable, VariableScope};
use crate::tree::{Attribute, Child, Element, Language};

/// The depth of instructions.
const MAX_DEPTH: usize = 100;

impl Builder<'_, '_> {
    /// Gives a variable its number, but no value yet.
    pub(super) fn declare(
        &mut self,
        element: &Element,
        scope: VariableScope,
    ) -> Option<(Name, usize)> {
        let name = self.name_of(element)?;
        self.rules.variables.push(Variable { name, span: element.span, value: None, scope });
        let is_global = scope == VariableScope::Global;
        self.rules
            .library
            .variables
            .push(Definition { is_global, value: Instruction::Block(Vec::new()) });
        Some((name, self.rules.variables.len() - 1))
    }

    pub(super) fn define(&mut self, number: usize, element: &Element, depth: usize) {
        let formula = self
            .formula(element, if element.language == Language::Xslt { "select" } else { "value" });
        let value = match &formula {
            Some(formula) => select(formula),
            None if element.attribute("as").is_some() => self.block(element, depth),
            None if element.children.is_empty() => Instruction::Text(String::new()),
            None => Instruction::Document(Box::new(self.block(element, depth))),
        };
        self.rules.library.variables[number].value = self.converted(value, element);
        self.rules.variables[number].value = formula;
    }

    pub(super) fn declare_function(&mut self, element: &Element) -> Option<usize> {
        let (name, number) = (self.name_of(element)?, self.rules.functions.len());
        let declared = element.elements().filter(|child| child.tag() == (Language::Xslt, "param"));
        let parameters: Vec<_> = declared
            .filter_map(|it| {
                Some((self.declare(it, VariableScope::Function)?.1, self.declared_type(it)))
            })
            .collect();
        self.names.functions.insert((name, parameters.len()), number);
        let numbers = parameters.iter().map(|&(number, _)| number).collect();
        self.rules.functions.push(Function { name, span: element.span, parameters: numbers });
        self.rules
            .library
            .functions
            .push(UserFunction { parameters, body: Instruction::Block(Vec::new()) });
        Some(number)
    }

    pub(super) fn define_function(&mut self, number: usize, element: &Element) {
        let parameters = self.rules.functions[number].parameters.iter();
        self.names.locals =
            parameters.map(|&number| (self.rules.variables[number].name, number)).collect();
        let body = self.block(element, 0);
        self.rules.library.functions[number].body = self.converted(body, element);
        self.names.locals.clear();
    }

    /// The `key` of Schematron 1.5 stands in a rule, whose context is its pattern.
    pub(super) fn key(&mut self, element: &Element, context: Option<&Formula>) {
        let Some(name) = self.name_of(element) else { return };
        let pattern = match context.filter(|_| element.attribute("match").is_none()) {
            Some(context) => context.clone(),
            None => self.required_formula(element, "match"),
        };
        let formula = self.formula(element, if context.is_some() { "path" } else { "use" });
        let value = formula.as_ref().map_or_else(|| self.block(element, 0), select);
        let key = keylint_xpath::Key { name, pattern: pattern.expression.clone().ok(), value };
        self.rules.library.modules[self.names.module].keys.push(key);
        self.rules.keys.push(Key { name, span: element.span, pattern, value: formula });
    }

    fn converted(&mut self, value: Instruction, element: &Element) -> Instruction {
        match self.declared_type(element) {
            Some(wanted) => Instruction::Convert(Box::new(value), wanted),
            None => value,
        }
    }

    /// The content of an element, as a sequence constructor.
    fn block(&mut self, element: &Element, depth: usize) -> Instruction {
        if depth == MAX_DEPTH || !self.files.spend(element.span, element.children.len(), 0) {
            return Instruction::Unknown(format!(
                "instructions are nested more than {MAX_DEPTH} deep"
            ));
        }
        let (outer, mut parts) = (self.names.locals.len(), Vec::new());
        for child in &element.children {
            parts.extend(match child {
                Child::Text(text) if text.chars().all(is_xml_space) => None,
                Child::Text(text) => {
                    Some(Instruction::Text(self.substitute(text, 0..text.len(), element.span).0))
                }
                Child::Element(inner) => with_stack(|| self.instruction(inner, depth + 1)),
            });
        }
        self.names.locals.truncate(outer);
        Instruction::Block(parts)
    }

    /// `None` for one that adds nothing to the result.
    fn instruction(&mut self, element: &Element, depth: usize) -> Option<Instruction> {
        let unsupported =
            || Instruction::Unknown(format!("this `{}` is not supported", element.written));
        Some(match element.tag() {
            (Language::Xslt, "param" | "fallback") => return None,
            (Language::Xslt, "message")
                if element.token("terminate").is_none_or(|it| it == "no") =>
            {
                return None;
            }
            (Language::Xslt, "variable") => {
                let (name, number) = self.declare(element, VariableScope::Function)?;
                self.define(number, element, depth);
                self.names.locals.push((name, number));
                Instruction::Bind(number)
            }
            (Language::Xslt, "sequence" | "copy-of") => self.selected(element, depth),
            (Language::Xslt, "text") => Instruction::Text(element.text()),
            (Language::Xslt | Language::Schematron, "value-of") => self.joined(element, depth),
            (Language::Xslt, "if") => Instruction::Choose(vec![self.branch(element, depth)]),
            (Language::Xslt, "choose") => Instruction::Choose(
                element.elements().map(|branch| self.branch(branch, depth)).collect(),
            ),
            (Language::Xslt, "for-each") => {
                let items = select(&self.required_formula(element, "select"));
                Instruction::ForEach(Box::new([items, self.block(element, depth)]))
            }
            (Language::Xslt, "analyze-string") => {
                let text = select(&self.required_formula(element, "select"));
                self.required(element, "regex");
                let [pattern, flags] = ["regex", "flags"].map(|name| {
                    element
                        .attribute(name)
                        .map_or(Instruction::Block(Vec::new()), |it| self.template(element, it))
                });
                let [matching, between] =
                    ["matching-substring", "non-matching-substring"].map(|local| {
                        let child =
                            element.elements().find(|child| child.tag() == (Language::Xslt, local));
                        child.map_or(Instruction::Block(Vec::new()), |child| {
                            self.block(child, depth)
                        })
                    });
                Instruction::AnalyzeString(Box::new([text, pattern, flags, matching, between]))
            }
            (Language::Xslt, "document") => {
                Instruction::Document(Box::new(self.block(element, depth)))
            }
            (Language::Xslt, kind @ ("element" | "attribute")) => {
                let written = self.required(element, "name")?.token();
                let given = element.token("namespace");
                if written.contains('{') || given.is_some_and(|it| it.contains('{')) {
                    return Some(unsupported());
                }
                let namespace = match (given, written.contains(':')) {
                    (Some(given), _) => Symbol::new(given),
                    (None, true) => self.name_of(element)?.namespace,
                    (None, false) if kind == "element" => element.default_namespace,
                    (None, false) => Symbol::EMPTY,
                };
                if kind == "element" {
                    Instruction::Element(
                        namespace,
                        Symbol::new(written),
                        Box::new(self.block(element, depth)),
                    )
                } else {
                    Instruction::Attribute(
                        namespace,
                        Symbol::new(written),
                        Box::new(self.joined(element, depth)),
                    )
                }
            }
            (Language::Xslt, _) => unsupported(),
            _ => {
                let attribute = |it: &Arc<Attribute>| {
                    Instruction::Attribute(
                        it.namespace,
                        it.written,
                        Box::new(self.template(element, it)),
                    )
                };
                let mut content: Vec<_> = element.attributes.iter().map(attribute).collect();
                content.push(self.block(element, depth));
                Instruction::Element(
                    element.namespace,
                    element.written,
                    Box::new(Instruction::Block(content)),
                )
            }
        })
    }

    /// The element's `select`, or else its content.
    fn selected(&mut self, element: &Element, depth: usize) -> Instruction {
        self.formula(element, "select").as_ref().map_or_else(|| self.block(element, depth), select)
    }

    fn joined(&mut self, element: &Element, depth: usize) -> Instruction {
        let usual = if element.attribute("select").is_some() { " " } else { "" };
        let separator = element.attribute("separator").map_or(usual, |it| &it.value);
        if separator.contains('{') {
            return Instruction::Unknown("a computed separator is not supported".to_owned());
        }
        Instruction::Join(Box::new(self.selected(element, depth)), separator.to_owned())
    }

    fn branch(&mut self, element: &Element, depth: usize) -> (Option<Instruction>, Instruction) {
        let has_test = element.local.as_str() != "otherwise";
        (
            has_test.then(|| select(&self.required_formula(element, "test"))),
            self.block(element, depth),
        )
    }

    /// An attribute value template: text with expressions in braces.
    fn template(&mut self, element: &Element, attribute: &Arc<Attribute>) -> Instruction {
        let (value, mut parts, mut at) = (&attribute.value, Vec::new(), 0);
        self.files.spend(attribute.span, 1, value.len());
        while let Some(length) = value[at..].find(['{', '}']) {
            let (brace, rest) = (at + length, &value[at + length..]);
            let is_doubled = rest.starts_with("{{") || rest.starts_with("}}");
            parts.push(Instruction::Text(value[at..brace + usize::from(is_doubled)].to_owned()));
            let mut quote = None;
            let is_end = |c: char| {
                quote = if quote == Some(c) {
                    None
                } else {
                    quote.or(matches!(c, '"' | '\'').then_some(c))
                };
                c == '}' && quote.is_none()
            };
            at = match rest.find(is_end) {
                _ if is_doubled => brace + 2,
                Some(end @ 1..) => {
                    let inner =
                        select(&self.formula_in(element, attribute, brace + 1..brace + end));
                    parts.push(Instruction::Join(Box::new(inner), " ".to_owned()));
                    brace + end + 1
                }
                _ => {
                    return Instruction::Unknown(format!("the braces of `{value}` do not pair up"));
                }
            };
        }
        parts.push(Instruction::Text(value[at..].to_owned()));
        Instruction::Block(parts)
    }
}

fn select(formula: &Formula) -> Instruction {
    formula.expression.clone().map_or_else(Instruction::Unknown, Instruction::Select)
}
