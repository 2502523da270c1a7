//! The attributes of an element.

use keylint_datatypes::{Role, Version};
use keylint_schema::{Process, TypeId, ValueConstraint};
use keylint_source::{Name, nearest};

use super::Assessor;
use super::tree::node_name;
use super::values::{Held, Literal};
use crate::compiled::{Compiled, Complex};
use crate::error::Stop;
use crate::xml::{Attribute, StartTag};

/// What governs an attribute that no use of the type declares.
enum Other<'a> {
    Typed(TypeId, Option<&'a ValueConstraint>),
    Unchecked,
    Skipped,
    /// Its fault is reported.
    Faulty,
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
            let usage = complex.and_then(|complex| complex.attributes.get(&attribute.name));
            required_seen += usize::from(usage.is_some_and(|usage| usage.required));
            let governed = match usage {
                Some(usage) => {
                    Other::Typed(self.schema[usage.attribute].type_id, usage.value.as_ref())
                }
                None => self.other_attribute(tag, &attribute, complex),
            };
            let is_inheritable = usage.map_or_else(
                || {
                    matches!(governed, Other::Typed(..))
                        && self
                            .schema
                            .global_attributes
                            .get(&attribute.name)
                            .is_some_and(|&id| self.schema[id].inheritable)
                },
                |usage| usage.inheritable,
            );
            if is_inheritable {
                self.pass_down(node_name(attribute.name, attribute.written), attribute.value);
            }
            if self.tree.is_some() {
                let simple =
                    if let Other::Typed(simple, _) = governed { Some(simple) } else { None };
                self.record_attribute(
                    node_name(attribute.name, attribute.written),
                    attribute.value,
                    simple,
                    None,
                    tag.bindings,
                );
            }
            let held = match governed {
                Other::Typed(simple, constraint) => {
                    wild_ids += usize::from(usage.is_none() && self.is_id(simple));
                    let place = || tag.place_of(&attribute);
                    let subject =
                        || format!("the attribute `{}` of `{}`", attribute.written, tag.written);
                    let literal = Literal {
                        text: attribute.value,
                        bindings: tag.bindings,
                        place: &place,
                        subject: &subject,
                    };
                    self.value(
                        simple,
                        &literal,
                        constraint,
                        self.identity.wants_attributes(),
                        self.elements_seen,
                    )?
                }
                Other::Unchecked => {
                    self.key.clear();
                    keylint_datatypes::Value::string(attribute.value).write_key(&mut self.key);
                    Held::Key
                }
                Other::Skipped => continue,
                Other::Faulty => Held::Unknown,
            };
            self.offer(attribute.name, held, tag);
        }
        let Some(complex) = complex else { return Ok(()) };
        if required_seen < complex.required_count {
            self.report_missing(tag, complex);
        }
        if wild_ids > 0 && self.schema.version() == Version::Xsd10 {
            let uses = complex.definition.attributes.iter();
            if wild_ids
                + uses.filter(|usage| self.is_id(self.schema[usage.attribute].type_id)).count()
                > 1
            {
                self.structure_fault(
                    tag.place,
                    format!("`{}` can have only one ID attribute", tag.written),
                );
            }
        }
        self.add_defaults(tag, complex)
    }

    fn add_defaults(&mut self, tag: &StartTag, complex: &'a Complex<'a>) -> Result<(), Stop> {
        for usage in &complex.defaulted {
            let declared = &self.schema[usage.attribute];
            if let Some(default) =
                usage.value.as_ref().filter(|_| tag.attribute(declared.name).is_none())
            {
                let name = node_name(declared.name, declared.name.local);
                if usage.inheritable {
                    self.pass_down(name, &default.lexical);
                }
                if self.tree.is_some() {
                    self.record_attribute(
                        name,
                        &default.lexical,
                        Some(declared.type_id),
                        Some(default),
                        tag.bindings,
                    );
                }
                let subject = || format!("the default of the attribute `{}`", declared.name.local);
                let literal = Literal {
                    text: &default.lexical,
                    bindings: tag.bindings,
                    place: &|| tag.place,
                    subject: &subject,
                };
                let wanted = self.identity.wants_attributes();
                let held = self.default_value(
                    declared.type_id,
                    &literal,
                    default,
                    wanted,
                    self.elements_seen,
                )?;
                self.offer(declared.name, held, tag);
            }
        }
        Ok(())
    }

    fn offer(&mut self, name: Name, held: Held, tag: &StartTag) {
        if self.identity.wants_attributes() {
            self.identity.attribute(name, held.with(&self.key), tag.place);
        }
    }

    fn other_attribute(
        &mut self,
        tag: &StartTag,
        attribute: &Attribute,
        complex: Option<&Complex>,
    ) -> Other<'a> {
        let (schema, name) = (self.schema, attribute.name);
        if name.namespace == self.validator.xsi.namespace {
            let builtin = match name.local.as_str() {
                "type" => schema.builtin_type("QName"),
                "nil" => schema.builtin_type("boolean"),
                "schemaLocation" | "noNamespaceSchemaLocation" => return Other::Unchecked,
                _ => None,
            };
            if let Some(builtin) = builtin {
                return Other::Typed(builtin, None);
            }
        }
        let wildcard = complex.and_then(|complex| complex.definition.attribute_wildcard);
        let process = wildcard
            .filter(|&id| schema.wildcard_admits_attribute(id, name))
            .map(|id| schema[id].process);
        let is_unread = complex.is_some_and(|complex| complex.definition.has_unresolved_attributes)
            || process.is_some() && schema.missing_namespaces.contains(&name.namespace);
        let problem = match (process, schema.global_attributes.get(&name)) {
            (Some(Process::Skip), _) => return Other::Skipped,
            (Some(_), Some(&global)) => {
                return Other::Typed(schema[global].type_id, schema[global].value.as_ref());
            }
            _ if is_unread => {
                let message = format!(
                    "the declaration of the attribute `{}` is not loaded",
                    attribute.written
                );
                self.findings.hidden(tag.place_of(attribute), message);
                return Other::Faulty;
            }
            (Some(Process::Lax), None) => return Other::Unchecked,
            (Some(_), None) => "is not declared".to_owned(),
            (None, _) => {
                let uses = complex.into_iter().flat_map(|complex| &complex.definition.attributes);
                let absent = uses
                    .map(|usage| schema[usage.attribute].name)
                    .filter(|&name| tag.attribute(name).is_none());
                let hint = match absent.clone().find(|absent| absent.local == name.local) {
                    Some(twin) => format!(
                        "; the schema has it in {}",
                        crate::wording::namespace(twin.namespace)
                    ),
                    None => nearest(&name.local, absent.map(|name| name.local.as_str()))
                        .map(|near| format!("; did you mean `{near}`?"))
                        .unwrap_or_default(),
                };
                format!("is not allowed on `{}`{hint}", tag.written)
            }
        };
        self.structure_fault(
            tag.place_of(attribute),
            format!("the attribute `{}` {problem}", attribute.written),
        );
        Other::Faulty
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
