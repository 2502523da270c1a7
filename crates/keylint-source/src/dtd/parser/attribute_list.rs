//! Attribute-list declarations.

use super::input::Opening;
use super::{Halt, Parser, Step};
use crate::dtd::{AttributeDeclaration, AttributeKind, AttributeList, Presence, Word};
use crate::lexical::{collapse_spaces, leading_token};

impl Parser<'_> {
    pub(super) fn attribute_list(&mut self, opening: Opening) -> Step {
        let element = self.subject("after `<!ATTLIST`")?;
        let follows_gap = self.declarations.has_gap;
        let mut attributes = Vec::new();
        let outcome = self.attributes(&mut attributes).and_then(|()| self.end_declaration(opening));
        let list =
            AttributeList { element, attributes, is_cut_short: outcome.is_err(), follows_gap };
        self.declarations.attribute_lists.push(list);
        outcome
    }

    fn attributes(&mut self, attributes: &mut Vec<AttributeDeclaration>) -> Step {
        while self.skip_space()? && self.peek() != Some(b'>') {
            let name = self.name("the name of an attribute or `>`")?;
            self.require_space("and a type after the attribute's name")?;
            let kind = self.attribute_kind()?;
            self.require_space("and `#REQUIRED`, `#IMPLIED` or a default after the type")?;
            let presence = self.presence(&kind)?;
            attributes.push(AttributeDeclaration { name, kind, presence });
        }
        Ok(())
    }

    fn attribute_kind(&mut self) -> Step<AttributeKind> {
        if self.eat("(") {
            return self
                .alternatives(Parser::name_token, "a name token")
                .map(AttributeKind::Enumeration);
        }
        if self.eat_keyword("NOTATION") {
            self.require_space("after `NOTATION`")?;
            self.expect("(", "the names of notations in parentheses")?;
            return self
                .alternatives(Parser::name, "the name of a notation")
                .map(AttributeKind::Notation);
        }
        let keyword = leading_token(self.rest());
        let kind = match keyword {
            "CDATA" => AttributeKind::Cdata,
            "ID" => AttributeKind::Id,
            "IDREF" => AttributeKind::IdRef,
            "IDREFS" => AttributeKind::IdRefs,
            "ENTITY" => AttributeKind::Entity,
            "ENTITIES" => AttributeKind::Entities,
            "NMTOKEN" => AttributeKind::NmToken,
            "NMTOKENS" => AttributeKind::NmTokens,
            _ => {
                return Err(self.expected(
                    "a type: `CDATA`, `ID`, `IDREF`, `IDREFS`, `ENTITY`, `ENTITIES`, `NMTOKEN`, \
                     `NMTOKENS`, `NOTATION` or values in parentheses",
                ));
            }
        };
        self.frame.at += keyword.len();
        Ok(kind)
    }

    fn alternatives(
        &mut self,
        word: fn(&mut Self, &str) -> Step<Word>,
        wanted: &str,
    ) -> Step<Vec<Word>> {
        let mut words = Vec::new();
        while words.is_empty() || self.eat("|") {
            self.skip_space()?;
            words.push(word(self, wanted)?);
            self.skip_space()?;
        }
        self.expect(")", "`|` or `)`")?;
        Ok(words)
    }

    fn presence(&mut self, kind: &AttributeKind) -> Step<Presence> {
        if self.eat_keyword("#IMPLIED") {
            return Ok(Presence::Implied);
        }
        if self.eat_keyword("#REQUIRED") {
            return Ok(Presence::Required);
        }
        let is_fixed = self.eat_keyword("#FIXED");
        let range = if is_fixed {
            self.require_space("and a value after `#FIXED`")?;
            self.literal("a value in quotes after `#FIXED`")?
        } else {
            self.literal("`#REQUIRED`, `#IMPLIED`, `#FIXED` or a default in quotes")?
        };
        let (raw, span) = (&self.frame.text.as_str()[range.clone()], self.frame.text.span(range));
        let mut value = String::new();
        if let Err(error) =
            self.expansion.attribute_value(&self.declarations.entities, raw, &mut value)
        {
            let may_be_declared =
                self.declarations.has_gap && !error.past_limit && !raw.contains('<');
            return Err(if may_be_declared { Halt::Unknown } else { error.at(span).into() });
        }
        if !matches!(kind, AttributeKind::Cdata) {
            value = collapse_spaces(&value);
        }
        Ok(Presence::Default { value, is_fixed, span })
    }
}
