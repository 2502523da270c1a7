//! Element declarations and their content models.

use super::input::{Opening, fault};
use super::{Parser, Step};
use crate::dtd::{ContentParticle, ContentSpec, ContentTerm, ElementDeclaration};
use crate::limits::MAX_NESTING;
use crate::problem::ParseError;
use crate::span::Span;

const MIXED_FORM: &str = "mixed content is written `(#PCDATA | a | b)*`";

impl Parser<'_> {
    pub(super) fn element_declaration(&mut self, opening: Opening) -> Step {
        let name = self.subject("after `<!ELEMENT`")?;
        // The name may have been read from an entity, whose reference then ends the span.
        let frame =
            self.floor.and_then(|floor| self.outer_frames.get(floor)).unwrap_or(&self.frame);
        let span = frame.text.span(opening.at..frame.at);
        let mut content = ContentSpec::Unknown;
        let outcome = self
            .content_spec()
            .and_then(|read| self.end_declaration(opening).map(|()| content = read));
        self.declarations.elements.push(ElementDeclaration { name, span, content });
        outcome
    }

    fn content_spec(&mut self) -> Step<ContentSpec> {
        self.require_space("after the element's name")?;
        if self.eat_keyword("EMPTY") {
            return Ok(ContentSpec::Empty);
        }
        if self.eat_keyword("ANY") {
            return Ok(ContentSpec::Any);
        }
        let Some(opening) = self.eat_opening("(") else {
            return Err(self.expected("`EMPTY`, `ANY` or a content model in parentheses"));
        };
        self.skip_space()?;
        if self.eat_keyword("#PCDATA") {
            return self.mixed_content(opening);
        }
        self.group(opening, 1).map(ContentSpec::Children)
    }

    fn mixed_content(&mut self, opening: Opening) -> Step<ContentSpec> {
        let mut names = Vec::new();
        self.skip_space()?;
        while self.eat("|") {
            self.skip_space()?;
            names.push(self.name("the name of an element (mixed content has no inner groups)")?);
            self.skip_space()?;
        }
        self.expect(")", "`|` or `)` (mixed content has no order or counts)")?;
        let span = self.close(opening, "group");
        let is_starred = self.eat("*");
        if !is_starred && (self.eat("+") || self.eat("?") || !names.is_empty()) {
            let message = format!("this group must end in `)*`: {MIXED_FORM}");
            self.malformed(ParseError::malformed(span, message));
        }
        Ok(ContentSpec::Mixed(names))
    }

    /// Reads from the first particle of a group to its end.
    fn group(&mut self, opening: Opening, depth: usize) -> Step<ContentParticle> {
        if depth > MAX_NESTING {
            let message = format!("groups are nested deeper than the limit of {MAX_NESTING}");
            return Err(ParseError::limit(opening.span, message).into());
        }
        self.count_part(opening.span)?;
        let (mut particles, mut separator) = (Vec::new(), None);
        loop {
            particles.push(self.particle(depth)?);
            self.skip_space()?;
            match self.peek() {
                Some(b')') => break,
                Some(next @ (b',' | b'|')) if *separator.get_or_insert(next) == next => {
                    self.frame.at += 1
                }
                Some(b',' | b'|') => {
                    self.frame.at += 1;
                    let message = "one group cannot have both `,` and `|`; add parentheses";
                    return Err(fault(self.span_from(self.frame.at - 1), message));
                }
                _ => return Err(self.expected("`,`, `|` or `)`")),
            }
            self.skip_space()?;
        }
        self.frame.at += 1;
        let span = self.close(opening, "group");
        let term = match separator {
            Some(b'|') => ContentTerm::Choice(particles),
            _ => ContentTerm::Sequence(particles),
        };
        self.with_occurrence(term, span)
    }

    fn particle(&mut self, depth: usize) -> Step<ContentParticle> {
        if let Some(opening) = self.eat_opening("(") {
            self.skip_space()?;
            return keylint_budget::with_stack(|| self.group(opening, depth + 1));
        }
        if let Some(text) = self.eat_opening("#PCDATA") {
            let message = format!("`#PCDATA` must come first in the outermost group: {MIXED_FORM}");
            return Err(fault(text.span, message));
        }
        let name = self.name("the name of an element or `(`")?;
        self.with_occurrence(ContentTerm::Name(name.text), name.span)
    }

    fn with_occurrence(&mut self, term: ContentTerm, span: Span) -> Step<ContentParticle> {
        let is_detached = self.skip_space()?;
        let mark = self.peek().filter(|mark| matches!(mark, b'?' | b'*' | b'+'));
        if let Some(mark) = mark {
            self.frame.at += 1;
            if is_detached {
                let message = format!(
                    "`{}` must come straight after a name or `)`, not after a space or a parameter entity",
                    char::from(mark)
                );
                self.malformed(ParseError::malformed(self.span_from(self.frame.at - 1), message));
            }
        }
        let (is_optional, repeats) =
            (matches!(mark, Some(b'?' | b'*')), matches!(mark, Some(b'+' | b'*')));
        Ok(ContentParticle { term, is_optional, repeats, span })
    }
}
