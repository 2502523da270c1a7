//! Checks attribute values and text, with defaults and fixed values (`cvc-attribute`, `cvc-elt.5`).

use keylint_datatypes::{Namespaces, Role, SimpleType, Version};
use keylint_schema::{Content, TypeId, ValueConstraint};
use keylint_source::dtd::Entity;

use super::{Assessor, Frame, TextRule};
use crate::compiled::{Compiled, Simple};
use crate::error::Stop;
use crate::identity::Value;
use crate::place::Place;
use crate::report::FaultKind;
use crate::wording::quoted;
use crate::xml::Bindings;

pub(super) struct Literal<'a> {
    pub text: &'a str,
    pub bindings: &'a Bindings,
    /// These two are needed only for a fault or an ID.
    pub place: &'a dyn Fn() -> Place,
    pub subject: &'a dyn Fn() -> String,
}

/// A [`Value`] whose key, if a field wanted it, is in the assessor's buffer.
#[derive(Clone, Copy)]
pub(super) enum BufferedValue {
    Key,
    Nil,
    NotSimple,
    Unknown,
}

impl BufferedValue {
    pub fn with(self, key: &[u8]) -> Value<'_> {
        match self {
            BufferedValue::Key => Value::Key(key),
            BufferedValue::Nil => Value::Nil,
            BufferedValue::NotSimple => Value::NotSimple,
            BufferedValue::Unknown => Value::Unknown,
        }
    }
}

impl Assessor<'_, '_> {
    pub(super) fn element_value(
        &mut self,
        frame: &Frame,
        parent: u64,
        bindings: &Bindings,
    ) -> Result<BufferedValue, Stop> {
        let simple = match frame.compiled {
            Compiled::Unresolved => return Ok(BufferedValue::Unknown),
            Compiled::Simple(_) => Some(frame.type_id),
            Compiled::Complex(complex) => match complex.definition.content {
                Content::Simple(simple) => Some(simple),
                _ => None,
            },
        };
        if frame.is_nil {
            return Ok(if simple.is_some() {
                BufferedValue::Nil
            } else {
                BufferedValue::NotSimple
            });
        }
        let constraint = frame.declaration.and_then(|id| self.schema[id].value.as_ref());
        let Some(simple) = simple else {
            if let Some(constraint) = constraint {
                self.check_mixed(frame, constraint);
            }
            return Ok(BufferedValue::NotSimple);
        };
        if frame.is_faulted {
            return Ok(BufferedValue::Unknown);
        }
        let text = std::mem::take(&mut self.text);
        let subject = || format!("`{}`", frame.written);
        let literal = Literal { text: &text, bindings, place: &|| frame.place, subject: &subject };
        let wanted = self.identity.wants_value();
        let buffered = match constraint.filter(|_| text.is_empty()) {
            Some(default) => {
                let literal = Literal { text: &default.lexical, ..literal };
                self.default_value(simple, &literal, default, wanted, parent)
            }
            None => self.value(simple, &literal, constraint, wanted, parent),
        };
        self.text = text;
        buffered
    }

    fn check_mixed(&mut self, frame: &Frame, constraint: &ValueConstraint) {
        let is_kept = self.text.is_empty() || self.text == constraint.lexical;
        let problem = match frame.text {
            TextRule::Kept if constraint.fixed && (frame.has_children || !is_kept) => {
                "must hold just the fixed text"
            }
            TextRule::Kept => return,
            _ if frame.has_children && !constraint.fixed => return,
            _ => "has a type that cannot hold its default or fixed text",
        };
        let message = format!("`{}` {problem} {}", frame.written, quoted(&constraint.lexical));
        self.findings.fault(FaultKind::Value, frame.place, message);
    }

    /// Checks a literal. `owner` is the ordinal of the element that an ID in it identifies.
    #[inline]
    pub(super) fn value(
        &mut self,
        simple: TypeId,
        literal: &Literal,
        constraint: Option<&ValueConstraint>,
        is_key_wanted: bool,
        owner: u64,
    ) -> Result<BufferedValue, Stop> {
        let id = simple;
        let Compiled::Simple(simple) = self.compiled.of_type(id) else {
            self.findings.hidden(
                (literal.place)(),
                format!("the type of {} is not loaded", (literal.subject)()),
            );
            return Ok(BufferedValue::Unknown);
        };
        self.key.clear();
        let checked = match is_key_wanted {
            true => simple.datatype.write_key(literal.text, literal.bindings, &mut self.key),
            false => simple.datatype.check(literal.text, literal.bindings),
        };
        if let Err(invalid) = checked {
            return Ok(self.value_fault(literal, &invalid.to_string()));
        }
        if let Some(fixed) = constraint
            .filter(|constraint| constraint.fixed && !is_equal(simple, literal, constraint))
        {
            let problem = format!(
                "{} is not the fixed value {}",
                quoted(literal.text),
                quoted(&fixed.lexical)
            );
            return Ok(self.value_fault(literal, &problem));
        }
        if simple.has_assertions {
            self.hold_asserted(id, literal, literal.bindings);
        }
        if simple.has_roles && simple.has_assertions {
            for (datatype, text) in self.readings(id, literal.text, literal.bindings) {
                self.roles(datatype, &Literal { text, ..*literal }, owner)?;
            }
        } else if simple.has_roles {
            self.roles(simple.datatype, literal, owner)?;
        }
        Ok(BufferedValue::Key)
    }

    fn hold_asserted(&mut self, id: TypeId, literal: &Literal, bindings: &dyn Namespaces) {
        match self.asserted_value(id, literal.text, bindings) {
            // An assertion may have passed the literal on to a later member of a union.
            Ok(value) => _ = self.buffer_key(&value),
            Err(None) => {}
            Err(Some((assertion, outcome))) => {
                let subject =
                    || format!("the value {} of {}", quoted(literal.text), (literal.subject)());
                self.findings.assertion(assertion, outcome, (literal.place)(), &subject);
            }
        }
    }

    /// The prefixes of a QName in a default are the schema's, so its value is the schema's too.
    pub(super) fn default_value(
        &mut self,
        simple: TypeId,
        literal: &Literal,
        default: &ValueConstraint,
        is_key_wanted: bool,
        owner: u64,
    ) -> Result<BufferedValue, Stop> {
        let (Some(prefixes), Some(datatype)) = (default.prefixes(), self.schema.datatype(simple))
        else {
            return self.value(simple, literal, None, is_key_wanted, owner);
        };
        // `xsi:type` may have narrowed the type (cvc-elt.5.1.1).
        if let Err(invalid) = datatype.check(literal.text, &prefixes) {
            return Ok(self.value_fault(literal, &invalid.to_string()));
        }
        self.hold_asserted(simple, literal, &prefixes);
        Ok(BufferedValue::Key)
    }

    pub(super) fn buffer_key(&mut self, value: &keylint_datatypes::Value) -> BufferedValue {
        self.key.clear();
        value.write_key(&mut self.key);
        BufferedValue::Key
    }

    fn roles(&mut self, datatype: &SimpleType, literal: &Literal, owner: u64) -> Result<(), Stop> {
        let (place, mut outcome) = ((literal.place)(), Ok(()));
        datatype.visit_roles(literal.text, literal.bindings, &mut |role, name| match role {
            _ if outcome.is_err() || self.findings.is_full() => {}
            Role::Id => outcome = self.define_id(name, owner, literal, place),
            Role::IdRef => outcome = self.ids.refer(name, place),
            Role::Entity => self.check_entity(name, literal, place),
            Role::Notation => self.check_notation(name, literal, place),
        });
        outcome
    }

    fn define_id(
        &mut self,
        id: &str,
        owner: u64,
        literal: &Literal,
        place: Place,
    ) -> Result<(), Stop> {
        self.ids_seen += 1;
        // Only XSD 1.1 lets one element have an ID twice.
        let owner = if self.schema.version() == Version::Xsd11 { owner } else { self.ids_seen };
        if owner == 0 && !self.options.is_fragment {
            self.value_fault(literal, "the root has no parent for its ID to identify");
        }
        self.ids.define(id, owner, place, &mut self.findings)
    }

    fn check_entity(&mut self, name: &str, literal: &Literal, place: Place) {
        match self.declarations.entity(name, self.dialect()) {
            Some(Entity::Unparsed) => {}
            None if self.declarations.may_have_more(self.dialect()) => {
                let message = "unparsed entities may be declared in a DTD that is not read";
                self.findings.unchecked(place, message.to_owned());
            }
            _ => {
                let problem = format!("{} is not a declared unparsed entity", quoted(name));
                self.value_fault(literal, &problem);
            }
        }
    }

    fn check_notation(&mut self, qname: &str, literal: &Literal, place: Place) {
        let (prefix, local) = qname.split_once(':').unwrap_or(("", qname));
        let namespace = literal.bindings.resolve(prefix).unwrap_or_default();
        let mut notations = self.schema.notations.iter();
        if notations.any(|name| name.namespace == namespace && name.local.as_str() == local) {
            return;
        }
        if self.schema.missing_namespaces.contains(&namespace) {
            let message = "notations may be declared in a part of the schema that is not loaded";
            self.findings.unchecked(place, message.to_owned());
        } else {
            self.value_fault(literal, &format!("{} is not a declared notation", quoted(qname)));
        }
    }

    #[cold]
    fn value_fault(&mut self, literal: &Literal, problem: &str) -> BufferedValue {
        self.findings.fault(
            FaultKind::Value,
            (literal.place)(),
            format!("{}: {problem}", (literal.subject)()),
        );
        BufferedValue::Unknown
    }
}

/// `xsi:type` may have changed the type, under which the fixed literal is then read.
fn is_equal(simple: &Simple, literal: &Literal, fixed: &ValueConstraint) -> bool {
    let found = simple.datatype.parse(literal.text, literal.bindings).ok();
    let reread = || match fixed.prefixes() {
        Some(prefixes) => simple.datatype.parse(&fixed.lexical, &prefixes).ok(),
        None => simple.datatype.parse(&fixed.lexical, literal.bindings).ok(),
    };
    found == fixed.value || found == reread()
}
