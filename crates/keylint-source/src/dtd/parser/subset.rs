//! The run of declarations, comments and conditional sections that makes up a DTD.

use memchr::memmem;

use super::input::{Opening, fault};
use super::{Halt, Parser, Step};
use crate::dtd::Word;
use crate::lexical::{is_name_start_char, is_xml_space, leading_token};
use crate::problem::ParseError;

impl Parser<'_> {
    /// Reads to the end of the subset. Only a limit is an error.
    pub(super) fn subset(&mut self) -> Result<(), ParseError> {
        let is_internal = !self.frame.is_external;
        let mut sections = Vec::new();
        loop {
            self.floor = None;
            self.count_part(self.span_from(self.frame.at))?;
            if let Err(halt) = self.skip_space() {
                self.record(halt)?;
                self.declarations.has_gap = true;
                continue;
            }
            let ends_internal = is_internal && self.outer_frames.is_empty() && {
                let rest = self.rest();
                rest.starts_with(']') && (sections.is_empty() || !rest.starts_with("]]>"))
                    || rest.strip_prefix('<').is_some_and(|tag| tag.starts_with(is_name_start_char))
            };
            if ends_internal || self.peek().is_none() {
                break;
            }
            let (depth, start) = (self.outer_frames.len(), self.frame.at);
            self.floor = Some(depth);
            if let Err(halt) = self.markup(&mut sections) {
                self.record(halt)?;
                self.leave_frames(depth);
                self.skip_faulty_markup(start);
            }
        }
        for section in sections {
            self.malformed(unclosed_section(section));
        }
        Ok(())
    }

    fn markup(&mut self, sections: &mut Vec<Opening>) -> Step {
        if let Some(opening) = self.eat_opening("<!--") {
            return self.comment(opening);
        }
        if let Some(opening) = self.eat_opening("<!ELEMENT") {
            return self.element_declaration(opening);
        }
        if let Some(opening) = self.eat_opening("<!ATTLIST") {
            return self.attribute_list(opening);
        }
        // Where these fail, there is no telling what has been lost.
        let outcome = if let Some(opening) = self.eat_opening("<!ENTITY") {
            self.entity_declaration(opening).inspect_err(|_| self.has_lost_entities = true)
        } else if let Some(opening) = self.eat_opening("<!NOTATION") {
            self.notation_declaration(opening)
        } else if let Some(opening) = self.eat_opening("<![") {
            self.conditional_section(opening).map(|included| sections.extend(included))
        } else if let Some(opening) = self.eat_opening("<?") {
            return self.processing_instruction(opening);
        } else if let Some(section) = sections.pop_if(|_| self.eat("]]>")) {
            self.close(section, "conditional section");
            Ok(())
        } else {
            Err(self.expected("`<!ELEMENT`, `<!ATTLIST`, `<!ENTITY` or `<!NOTATION`"))
        };
        self.declarations.has_gap |= outcome.is_err();
        outcome
    }

    pub(super) fn end_declaration(&mut self, opening: Opening) -> Step {
        self.skip_space()?;
        self.expect(">", "`>` to close the declaration")?;
        self.close(opening, "declaration");
        Ok(())
    }

    /// The name that a declaration is about. Without it, the DTD has a gap.
    pub(super) fn subject(&mut self, keyword: &str) -> Step<Word> {
        let name = self.require_space(keyword).and_then(|()| self.name("the name of an element"));
        self.declarations.has_gap |= name.is_err();
        name
    }

    fn comment(&mut self, opening: Opening) -> Step {
        let start = self.frame.at;
        let length = self.skip_past("-->", opening, "comment")?;
        // The first `-` of the end is searched too, since a comment cannot end in `--->`.
        let body = &self.frame.text.as_str().as_bytes()[start..=start + length];
        if let Some(at) = memmem::find(body, b"--") {
            let span = self.frame.text.span(start + at..start + at + 2);
            self.malformed(ParseError::malformed(span, "a comment cannot contain `--`"));
        }
        Ok(())
    }

    fn processing_instruction(&mut self, opening: Opening) -> Step {
        let target = leading_token(self.rest());
        let after = &self.rest()[target.len()..];
        let message = if target.eq_ignore_ascii_case("xml") {
            Some("an XML declaration can stand only at the very start of a file")
        } else {
            let is_named = target.starts_with(is_name_start_char)
                && (after.starts_with(is_xml_space) || after.starts_with("?>"));
            (!is_named).then_some("a processing instruction must start with a name")
        };
        self.skip_past("?>", opening, "processing instruction")?;
        if let Some(message) = message {
            self.malformed(ParseError::malformed(self.span_from(opening.at), message));
        }
        Ok(())
    }

    /// Gives the length of the text before `end`.
    fn skip_past(&mut self, end: &str, opening: Opening, what: &str) -> Step<usize> {
        let found = memmem::find(self.rest().as_bytes(), end.as_bytes());
        self.frame.at += found.map_or(self.rest().len(), |length| length + end.len());
        self.declarations.has_gap |= found.is_none();
        found.ok_or_else(|| fault(opening.span, format!("this {what} has no closing `{end}`")))
    }

    /// Gives the section back if its declarations are to be read.
    fn conditional_section(&mut self, opening: Opening) -> Step<Option<Opening>> {
        if !self.frame.is_external {
            let message = "a conditional section cannot stand in the internal subset of a DOCTYPE";
            self.malformed(ParseError::malformed(opening.span, message));
        }
        let is_included = match self.section_keyword() {
            Ok(is_included) => {
                self.close(opening, "conditional section's keyword");
                is_included
            }
            Err(halt) => {
                self.record(halt)?;
                self.leave_frames(self.floor.unwrap_or(0));
                self.declarations.has_gap = true;
                false
            }
        };
        if !is_included {
            self.skip_ignored_section(opening)?;
        }
        Ok(is_included.then_some(opening))
    }

    fn section_keyword(&mut self) -> Step<bool> {
        self.skip_space()?;
        let is_included = self.eat_keyword("INCLUDE");
        if !is_included && !self.eat_keyword("IGNORE") {
            return Err(self.expected("`INCLUDE` or `IGNORE`"));
        }
        self.skip_space()?;
        self.expect("[", "`[` after the keyword")?;
        Ok(is_included)
    }

    fn skip_ignored_section(&mut self, opening: Opening) -> Step {
        let mut depth = 1_usize;
        while depth > 0 {
            let rest = self.rest();
            match memchr::memchr2(b'<', b']', rest.as_bytes()) {
                Some(at) => self.frame.at += at,
                None if self.outer_frames.len() > self.floor.unwrap_or(0) => {
                    self.leave_frames(self.outer_frames.len() - 1);
                    continue;
                }
                None => {
                    self.frame.at += rest.len();
                    return Err(Halt::from(unclosed_section(opening)));
                }
            }
            if self.eat("<![") {
                depth += 1;
            } else if self.eat("]]>") {
                depth -= 1;
            } else {
                self.frame.at += 1;
            }
        }
        Ok(())
    }

    /// Moves to what is likely to be the next declaration, after the markup at `start` failed.
    fn skip_faulty_markup(&mut self, start: usize) {
        let text = self.frame.text.as_str();
        let is_declaration = text[start..].starts_with("<!");
        let mut at = self.frame.at.max(text.ceil_char_boundary(start + 1));
        while let Some(skipped) = text[at..].find(['<', '>', ']', '"', '\'']) {
            at += skipped;
            let rest = &text[at..];
            let ends_subset = rest.strip_prefix(']').is_some_and(|after| {
                after.starts_with("]>") || after.trim_start_matches(is_xml_space).starts_with('>')
            });
            if rest.starts_with("<!")
                || rest.starts_with("<?")
                || ends_subset && !text[start..].starts_with(']')
            {
                self.frame.at = at;
                return;
            }
            at += 1;
            match rest.as_bytes()[0] {
                b'>' if is_declaration => {
                    self.frame.at = at;
                    return;
                }
                // A quote that is not closed on its line is more likely a slip than a literal.
                quote @ (b'"' | b'\'') if is_declaration => {
                    let end = memchr::memchr2(quote, b'\n', &text.as_bytes()[at..]);
                    at += end
                        .filter(|end| text.as_bytes()[at + end] == quote)
                        .map_or(0, |end| end + 1);
                }
                _ => {}
            }
        }
        self.frame.at = text.len();
    }
}

fn unclosed_section(section: Opening) -> ParseError {
    ParseError::malformed(section.span, "this conditional section has no closing `]]>`")
}
