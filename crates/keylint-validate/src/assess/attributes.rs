//! Checks the attributes of an element against its type (`cvc-complex-type`, `cvc-attribute`).

use keylint_datatypes::{Role, Value, Version};
use keylint_schema::{AttributeUse, Process, TypeId, ValueConstraint};
use keylint_source::Name;

use super::Assessor;
use super::tree::node_name;
use super::values::{BufferedValue, Literal};
use crate::compiled::{Compiled, Complex};
use crate::error::Stop;
use crate::wording::{namespace, suggestion};
use crate::xml::{Attribute, StartTag};

/// What governs an attribute.
#[derive(Clone, Copy)]
enum Rule<'a> {
    Typed {
        simple: TypeId,
        constraint: Option<&'a ValueConstraint>,
        is_inheritable: bool,
    },
    /// It has no declaration, and needs none. To a field it is a string.
    Untyped,
    Skipped,
    /// Its fault, or that it is not checked, is reported.
    Unknown,
}

impl<'a> Assessor<'a, '_> {
    pub(super) fn attributes(
        &mut self,
        tag: &StartTag,
        compiled: &'a Compiled<'a>,
    ) -> Result<(), Stop> {
        let complex = match compiled {
            Compiled::Complex(complex) => Some(complex),
            Compiled::Simple(_) => None,
            Compiled::Unresolved => return Ok(()),
        };
        let (mut required_seen, mut wild_ids) = (0, 0);
        for attribute in tag.attributes() {
            let rule = match complex.and_then(|complex| complex.attributes.get(&attribute.name)) {
                Some(&(usage, simple)) => {
                    required_seen += usize::from(usage.required);
                    Rule::Typed {
                        simple,
                        constraint: usage.value.as_ref(),
                        is_inheritable: usage.inheritable,
                    }
                }
                None => {
                    let rule = self.rule_without_use(tag, &attribute, complex);
                    wild_ids += usize::from(
                        matches!(rule, Rule::Typed { simple, .. } if self.is_id(simple)),
                    );
                    rule
                }
            };
            self.attribute(tag, &attribute, rule)?;
            self.go_on()?;
        }
        let Some(complex) = complex else { return Ok(()) };
        if required_seen < complex.required_count {
            self.report_missing(tag, complex);
        }
        if wild_ids > 0 && self.schema.version() == Version::Xsd10 {
            self.check_single_id(tag, complex, wild_ids);
        }
        complex.defaulted.iter().try_for_each(|usage| self.add_default(tag, usage))
    }

    #[inline]
    fn attribute(&mut self, tag: &StartTag, attribute: &Attribute, rule: Rule) -> Result<(), Stop> {
        let Attribute { name, written, value: text, .. } = *attribute;
        if self.tree.is_some() {
            let simple = if let Rule::Typed { simple, .. } = rule { Some(simple) } else { None };
            self.record_attribute(node_name(name, written), text, simple, None, tag.bindings);
        }
        let is_wanted = self.identity.wants_attribute(name);
        let buffered = match rule {
            Rule::Typed { simple, constraint, is_inheritable } => {
                if is_inheritable {
                    self.inherited.add(self.open.len(), name, written, text);
                }
                let literal = Literal {
                    text,
                    bindings: tag.bindings,
                    place: &|| tag.place_of(attribute),
                    subject: &|| format!("the attribute `{written}` of `{}`", tag.written),
                };
                self.value(simple, &literal, constraint, is_wanted, self.elements_seen)?
            }
            Rule::Untyped if is_wanted => self.buffer_key(&Value::string(text)),
            Rule::Untyped | Rule::Skipped => return Ok(()),
            Rule::Unknown => BufferedValue::Unknown,
        };
        if is_wanted {
            self.identity.attribute(name, buffered.with(&self.key));
        }
        Ok(())
    }

    fn add_default(&mut self, tag: &StartTag, usage: &AttributeUse) -> Result<(), Stop> {
        let declared = &self.schema[usage.attribute];
        let (name, simple) = (declared.name, declared.type_id);
        let Some(default) = usage.value.as_ref().filter(|_| tag.attribute(name).is_none()) else {
            return Ok(());
        };
        let text = default.lexical.as_str();
        if usage.inheritable {
            self.inherited.add(self.open.len(), name, name.local, text);
        }
        if self.tree.is_some() {
            let node = node_name(name, name.local);
            self.record_attribute(node, text, Some(simple), Some(default), tag.bindings);
        }
        let literal = Literal {
            text,
            bindings: tag.bindings,
            place: &|| tag.place,
            subject: &|| format!("the default of the attribute `{}`", name.local),
        };
        let is_wanted = self.identity.wants_attribute(name);
        let buffered =
            self.default_value(simple, &literal, default, is_wanted, self.elements_seen)?;
        if is_wanted {
            self.identity.attribute(name, buffered.with(&self.key));
        }
        Ok(())
    }

    fn rule_without_use(
        &mut self,
        tag: &StartTag,
        attribute: &Attribute,
        complex: Option<&Complex>,
    ) -> Rule<'a> {
        let (schema, name) = (self.schema, attribute.name);
        if let Some(rule) = self.built_in_rule(name) {
            return rule;
        }
        let wildcard = complex.and_then(|complex| complex.definition.attribute_wildcard);
        let process = wildcard
            .filter(|&id| schema.wildcard_admits_attribute(id, name))
            .map(|id| schema[id].process);
        self.has_wildcard_content |= process.is_some();
        let is_unread = complex.is_some_and(|complex| complex.definition.has_unresolved_attributes)
            || process.is_some() && schema.missing_namespaces.contains(&name.namespace);
        let problem = match (process, schema.global_attributes.get(&name).map(|&id| &schema[id])) {
            (Some(Process::Skip), _) => return Rule::Skipped,
            (Some(_), Some(global)) => {
                return Rule::Typed {
                    simple: global.type_id,
                    constraint: global.value.as_ref(),
                    is_inheritable: global.inheritable,
                };
            }
            _ if is_unread => {
                let message = format!(
                    "the declaration of the attribute `{}` is not loaded",
                    attribute.written
                );
                self.findings.hidden(tag.place_of(attribute), message);
                return Rule::Unknown;
            }
            (Some(Process::Lax), None) => return Rule::Untyped,
            (Some(_), None) => "is not declared".to_owned(),
            (None, _) => {
                let hint = complex.and_then(|complex| self.hint_for_stray(tag, name, complex));
                format!("is not allowed on `{}`{}", tag.written, hint.unwrap_or_default())
            }
        };
        let message = format!("the attribute `{}` {problem}", attribute.written);
        self.structure_fault(tag.place_of(attribute), message);
        Rule::Unknown
    }

    fn built_in_rule(&self, name: Name) -> Option<Rule<'a>> {
        let xsi = &self.compiled.xsi;
        let simple = match name.local.as_str() {
            _ if name.namespace != xsi.namespace => None,
            "type" => xsi.qname,
            "nil" => xsi.boolean,
            "schemaLocation" | "noNamespaceSchemaLocation" => return Some(Rule::Untyped),
            _ => None,
        };
        simple.map(|simple| Rule::Typed { simple, constraint: None, is_inheritable: false })
    }

    #[cold]
    fn hint_for_stray(&self, tag: &StartTag, stray: Name, complex: &Complex) -> Option<String> {
        let declared =
            complex.definition.attributes.iter().map(|usage| self.schema[usage.attribute].name);
        let absent = declared.filter(|&name| tag.attribute(name).is_none());
        match absent.clone().find(|name| name.local == stray.local) {
            Some(twin) => Some(format!("; the schema has it in {}", namespace(twin.namespace))),
            None => suggestion(&stray.local, absent),
        }
    }

    /// In XSD 1.0, a wildcard cannot give an element a second ID attribute.
    fn check_single_id(&mut self, tag: &StartTag, complex: &Complex, wild_ids: usize) {
        let mut uses = complex.definition.attributes.iter();
        if wild_ids > 1 || uses.any(|usage| self.is_id(self.schema[usage.attribute].type_id)) {
            self.structure_fault(
                tag.place,
                format!("`{}` can have only one ID attribute", tag.written),
            );
        }
    }

    #[cold]
    fn report_missing(&mut self, tag: &StartTag, complex: &Complex) {
        for usage in complex.definition.attributes.iter().filter(|usage| usage.required) {
            let name = self.schema[usage.attribute].name;
            if tag.attribute(name).is_none() {
                let message = format!(
                    "`{}` lacks the required attribute `{}`",
                    tag.written,
                    self.schema.display_name(name)
                );
                self.structure_fault(tag.place, message);
            }
        }
    }

    fn is_id(&self, simple: TypeId) -> bool {
        self.schema.datatype(simple).is_some_and(|datatype| datatype.role() == Some(Role::Id))
    }
}
