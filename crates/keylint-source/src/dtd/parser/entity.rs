//! Entity and notation declarations, and references to parameter entities.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::input::{Frame, Opening, fault};
use super::{Halt, Parser, Step};
use crate::dtd::entities::referenced_name;
use crate::dtd::{Entity, ReferenceKind};
use crate::lexical::{is_name_start_char, is_xml_space, leading_token};
use crate::mapped::MappedText;
use crate::problem::{ParseError, Problem};
use crate::span::Span;
use crate::wording::nearest;

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    Internal {
        text: Arc<MappedText>,
        is_in_external: bool,
    },
    External(Arc<ExternalId>),
    /// Its text is faulty, or uses an entity that is not known.
    Unknown,
}

#[derive(Clone, Debug)]
pub(crate) struct ExternalId {
    pub public_id: Option<String>,
    pub system_id: String,
    pub base: Arc<PathBuf>,
    /// The system identifier, between its quotes.
    pub span: Span,
}

impl Parser<'_> {
    pub(super) fn entity_declaration(&mut self, opening: Opening) -> Step {
        let after_space = self.rest().trim_start_matches(is_xml_space);
        if after_space.starts_with('%') && referenced_name(after_space).is_none() {
            let length = 1 + leading_token(&after_space[1..]).len();
            let start = self.frame.text.as_str().len() - after_space.len();
            if length > 1 {
                let span = self.frame.text.span(start..start + length);
                return Err(fault(
                    span,
                    "a space must follow the `%` that declares a parameter entity",
                ));
            }
        }
        self.require_space("after `<!ENTITY`")?;
        let is_parameter = self.eat("%");
        if is_parameter {
            self.require_space("after `%`")?;
        }
        if !self.rest().starts_with(is_name_start_char) {
            return Err(self.expected("the name of an entity"));
        }
        let name: Box<str> = leading_token(self.rest()).into();
        self.frame.at += name.len();
        self.require_space("and a value after the entity's name")?;
        let definition = self.definition()?;
        let is_unparsed = !is_parameter
            && matches!(definition, Definition::External(_))
            && self.skip_space()?
            && self.eat_keyword("NDATA");
        if is_unparsed {
            self.require_space("after `NDATA`")?;
            let notation = self.name("the name of a notation")?;
            self.declarations.entity_notations.push(notation);
        }
        self.end_declaration(opening)?;
        if is_parameter {
            self.parameter_entities.entry(name).or_insert(definition);
        } else if self.declarations.entities.get(&name).is_none() {
            self.declare_general(name, definition, is_unparsed);
        }
        Ok(())
    }

    fn declare_general(&mut self, name: Box<str>, definition: Definition, is_unparsed: bool) {
        let entity = match &definition {
            _ if is_unparsed => return self.declarations.entities.declare(&name, Entity::Unparsed),
            Definition::Internal { text, .. } => Entity::Internal(text.as_str().into()),
            Definition::External(_) | Definition::Unknown => Entity::External,
        };
        self.declarations.entities.declare(&name, entity);
        self.general_entities.insert(name, definition);
    }

    fn definition(&mut self) -> Step<Definition> {
        const WANTED: &str = "a value in quotes, `SYSTEM` or `PUBLIC`";
        if !matches!(self.peek(), Some(b'"' | b'\'')) {
            return Ok(Definition::External(Arc::new(self.external_id(WANTED)?)));
        }
        let range = self.literal(WANTED)?;
        let (literal, is_in_external) = (self.frame.text.clone(), self.frame.is_external);
        let mut text = MappedText::default();
        match self.append_entity_value(&mut text, &literal, range, is_in_external) {
            Ok(()) => Ok(Definition::Internal { text: Arc::new(text), is_in_external }),
            Err(halt) => {
                self.record(halt)?;
                Ok(Definition::Unknown)
            }
        }
    }

    /// Expands character and parameter references. General references stay until the entity is used.
    fn append_entity_value(
        &mut self,
        value: &mut MappedText,
        literal: &MappedText,
        range: Range<usize>,
        is_external: bool,
    ) -> Step {
        let text = &literal.as_str()[..range.end];
        let (mut copied, mut at) = (range.start, range.start);
        while let Some(skipped) = memchr::memchr2(b'%', b'&', &text.as_bytes()[at..]) {
            let start = at + skipped;
            if text[start..].starts_with('%') {
                let name = parameter_name(literal, start..range.end)?;
                at = start + name.len() + 2;
                value.push_part_of(literal, copied..start);
                copied = at;
                let inner = self.enter_entity(name, literal.span(start..at), !is_external)?;
                let outcome = self.append_entity_value(
                    value,
                    &inner.text,
                    0..inner.text.as_str().len(),
                    true,
                );
                self.expansion.leave();
                outcome?;
                continue;
            }
            let (reference, length) = ReferenceKind::parse(&text[start..])
                .map_err(|error| error.at(literal.span(start..start + 1)))?;
            at = start + length;
            if let ReferenceKind::Character(character) = reference {
                value.push_part_of(literal, copied..start);
                copied = at;
                value
                    .push_standing_for(character.encode_utf8(&mut [0; 4]), literal.span(start..at));
            }
        }
        value.push_part_of(literal, copied..range.end);
        Ok(())
    }

    /// Goes on reading inside the parameter entity that is referred to next.
    pub(super) fn include_entity(&mut self) -> Step {
        let (text, start) = (self.frame.text.clone(), self.frame.at);
        self.frame.at += 1 + leading_token(&self.rest()[1..]).len();
        let name = parameter_name(&text, start..text.as_str().len())?;
        self.frame.at += 1;
        let is_misplaced = self.floor.is_some() && !self.frame.is_external;
        let frame = self.enter_entity(name, self.span_from(start), is_misplaced)?;
        self.enter_frame(frame);
        Ok(())
    }

    /// The text of a parameter entity. The caller ends its expansion.
    fn enter_entity(&mut self, name: &str, reference: Span, is_misplaced: bool) -> Step<Frame> {
        if is_misplaced {
            let message = format!(
                "in the internal subset of a DOCTYPE, `%{name};` can stand only between declarations"
            );
            self.malformed(ParseError::malformed(reference, message));
        }
        self.count_part(reference)?;
        let frame = match self.parameter_entities.get(name) {
            Some(Definition::Internal { text, is_in_external }) => Frame {
                is_external: *is_in_external || self.frame.is_external,
                ..Frame::of_file(text.clone(), self.frame.base.clone())
            },
            Some(Definition::External(id)) => {
                self.open(&id.clone(), &format!("`%{name};`"))?.ok_or(Halt::Unknown)?
            }
            Some(Definition::Unknown) => return Err(Halt::Unknown),
            None => {
                self.undeclared_entity(name, reference);
                return Err(Halt::Unknown);
            }
        };
        self.expansion
            .enter_kind('%', name, frame.text.weight())
            .map_err(|error| error.at(reference))?;
        Ok(frame)
    }

    fn undeclared_entity(&mut self, name: &str, reference: Span) {
        /// Each suggestion reads every name, so a flood of faults gets none.
        const SUGGESTIONS: usize = 100;
        if self.has_lost_entities {
            return;
        }
        let known = self.parameter_entities.keys().map(|known| &**known);
        let near = (self.declarations.problems.len() < SUGGESTIONS)
            .then(|| nearest(name, known))
            .flatten();
        let help = match near {
            _ if self.declarations.entities.get(name).is_some() => {
                format!("`{name}` is a general entity; declare it as `<!ENTITY % {name} …>`")
            }
            Some(near) => format!("did you mean `%{near};`?"),
            None => "a parameter entity must be declared before it is used".to_owned(),
        };
        let message = format!("the parameter entity `%{name};` is not declared");
        self.report(Problem::invalid(reference, message).with_help(help));
    }

    pub(super) fn notation_declaration(&mut self, opening: Opening) -> Step {
        self.require_space("after `<!NOTATION`")?;
        let name = self.name("the name of a notation")?;
        self.declarations.notations.push(name);
        self.require_space("after the notation's name")?;
        // Only here may a public identifier stand alone.
        if self.public_id("`SYSTEM` or `PUBLIC`")?.is_none()
            || self.skip_space()? && self.peek() != Some(b'>')
        {
            self.literal("a system identifier in quotes")?;
        }
        self.end_declaration(opening)
    }

    pub(super) fn external_id(&mut self, wanted: &str) -> Step<ExternalId> {
        let public_id = self.public_id(wanted)?;
        if public_id.is_some() {
            self.require_space("and a system identifier after the public identifier")?;
        }
        let range = self.literal("a system identifier in quotes")?;
        let system_id = self.frame.text.as_str()[range.clone()].to_owned();
        Ok(ExternalId {
            public_id,
            system_id,
            base: self.frame.base.clone(),
            span: self.frame.text.span(range),
        })
    }

    /// Takes `SYSTEM`, or `PUBLIC` and its identifier.
    fn public_id(&mut self, wanted: &str) -> Step<Option<String>> {
        if self.eat_keyword("SYSTEM") {
            return self.require_space("after `SYSTEM`").map(|()| None);
        }
        if !self.eat_keyword("PUBLIC") {
            return Err(self.expected(wanted));
        }
        self.require_space("after `PUBLIC`")?;
        let range = self.literal("a public identifier in quotes")?;
        let id = self.frame.text.as_str()[range.clone()].to_owned();
        let is_allowed =
            |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
        if let Some(character) = id.chars().find(|&c| !is_allowed(c)) {
            let message =
                format!("a public identifier cannot contain `{}`", character.escape_debug());
            self.malformed(ParseError::malformed(self.frame.text.span(range), message));
        }
        Ok(Some(id))
    }
}

/// The name in the `%name;` at the start of `range`.
fn parameter_name(text: &MappedText, range: Range<usize>) -> Step<&str> {
    let rest = &text.as_str()[range.clone()];
    referenced_name(rest).ok_or_else(|| {
        let name = leading_token(&rest[1..]);
        let message = if name.starts_with(is_name_start_char) {
            format!("the reference `%{name}` must end in `;`")
        } else {
            "`%` must start a reference to a parameter entity; write `&#37;` for the character"
                .to_owned()
        };
        fault(text.span(range.start..range.start + 1 + name.len()), message)
    })
}
