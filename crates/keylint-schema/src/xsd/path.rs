//! Parses the subset of XPath that selectors and fields are written in.

use std::ops::Range;

use keylint_source::xml::ValuePlaces;
use keylint_source::{Label, Name, Namespaces, Sources, Span, Symbol, is_name_char, is_ncname};

use crate::model::{NameTest, Path, Step};

/// An `xpath` attribute.
pub struct PathText<'a> {
    pub value: &'a str,
    pub sources: &'a Sources,
    /// Between the quotes.
    pub span: Span,
    pub namespaces: &'a Namespaces,
    pub default_namespace: Symbol,
    pub is_field: bool,
}

pub fn parse(text: &PathText) -> Result<Vec<Path>, Label> {
    let places = ValuePlaces::new(text.sources.text(text.span), text.span, text.value);
    let mut parser = Parser { text, places, position: 0 };
    let mut branches = vec![parser.path()?];
    while parser.eat("|") {
        branches.push(parser.path()?);
    }
    if parser.rest().is_empty() { Ok(branches) } else { Err(parser.unexpected()) }
}

struct Parser<'a> {
    text: &'a PathText<'a>,
    places: ValuePlaces,
    /// The end of the last token.
    position: usize,
}

impl<'a> Parser<'a> {
    fn path(&mut self) -> Result<Path, Label> {
        let start = self.next_token();
        if self.rest().is_empty() || self.rest().starts_with('|') {
            return Err(self.empty_path());
        }
        let descendant = self.eat_both(".", "//");
        let mut steps: Vec<Step> = Vec::new();
        loop {
            steps.extend(self.step()?);
            if self.rest().starts_with("//") || !self.eat("/") {
                return Ok(Path { span: self.span(start..self.position), descendant, steps });
            }
            if let Some(last) = steps.last().filter(|step| step.is_attribute) {
                let message = "an attribute can only be the last step".to_owned();
                return Err(Label { span: last.span, message });
            }
        }
    }

    /// `None` for `.`.
    fn step(&mut self) -> Result<Option<Step>, Label> {
        let start = self.next_token();
        if !self.rest().starts_with("..") && self.eat(".") {
            return Ok(None);
        }
        let is_attribute = self.eat("@") || self.eat_both("attribute", "::");
        if !is_attribute {
            self.eat_both("child", "::");
        }
        let test = self.name_test(is_attribute)?;
        if is_attribute && !self.text.is_field {
            let step = &self.text.value[start..self.position];
            let message = format!(
                "only a field can select an attribute; end the selector on its element, and \
                 write `{step}` in the field"
            );
            return Err(self.fault(start..self.position, message));
        }
        Ok(Some(Step { span: self.span(start..self.position), is_attribute, test }))
    }

    fn name_test(&mut self, is_attribute: bool) -> Result<NameTest, Label> {
        if self.eat("*") {
            return Ok(NameTest::Any);
        }
        let start = self.next_token();
        let first = self.name_at(start).ok_or_else(|| self.unexpected())?;
        let first_range = start..self.position;
        if self.rest().starts_with("::") {
            let message = format!("the axis `{first}` is not allowed; a path can only go down");
            return Err(self.fault(first_range, message));
        }
        if self.rest().starts_with('(') {
            let advice = match first {
                "text" => "end on the element, or write `.` for the selected one",
                _ => "a step is a name",
            };
            return Err(self.fault(first_range, format!("`{first}()` is not allowed; {advice}")));
        }
        let Some(after_colon) = self.text.value[self.position..].strip_prefix(':') else {
            let namespace = if is_attribute { Symbol::EMPTY } else { self.text.default_namespace };
            return Ok(NameTest::Name(Name { namespace, local: Symbol::new(first) }));
        };
        let Some(namespace) = self.text.namespaces.resolve(first) else {
            return Err(self.fault(first_range, format!("prefix `{first}` is not declared")));
        };
        self.position += 1;
        if after_colon.starts_with('*') {
            self.position += 1;
            return Ok(NameTest::Namespace(namespace));
        }
        match self.name_at(self.position) {
            Some(local) => Ok(NameTest::Name(Name { namespace, local: Symbol::new(local) })),
            None => Err(self.fault(start..self.position, format!("a name must follow `{first}:`"))),
        }
    }

    fn name_at(&mut self, start: usize) -> Option<&'a str> {
        let name = leading_name(&self.text.value[start..]);
        is_ncname(name).then(|| {
            self.position = start + name.len();
            name
        })
    }

    fn empty_path(&self) -> Label {
        let value = self.text.value;
        let bar = value[..self.position].rfind('|').or(value.find('|'));
        match bar {
            Some(bar) => self.fault(bar..bar + 1, "`|` needs a path on each side"),
            None => self.fault(0..value.len(), "the path is empty"),
        }
    }

    fn unexpected(&self) -> Label {
        let (start, rest) = (self.next_token(), self.rest());
        let at = |length: usize, message: &str| self.fault(start..start + length, message);
        let before = self.text.value[..start].trim_ascii_end();
        let starts_path = before.is_empty() || before.ends_with('|');
        match rest.chars().next() {
            None => self.fault(0..before.len(), "the path ends where a step should follow"),
            Some('/') if starts_path => {
                let (slashes, advice) = match rest.starts_with("//") {
                    true => (2, "write `.//` for any depth"),
                    false => (1, "start with a child of that element"),
                };
                let fault = "a path is relative to its element, so it cannot start with `/`";
                at(slashes, &format!("{fault}; {advice}"))
            }
            _ if rest.starts_with("//") => at(2, "`//` is only allowed at the start, as `.//`"),
            _ if rest.starts_with("..") => at(2, "`..` is not allowed; a path can only go down"),
            Some('[') => {
                at(rest.find(']').map_or(rest.len(), |end| end + 1), "predicates are not allowed")
            }
            Some(first) => {
                let token = &rest[..leading_name(rest).len().max(first.len_utf8())];
                at(token.len(), &format!("unexpected `{token}`"))
            }
        }
    }

    fn fault(&self, range: Range<usize>, message: impl Into<String>) -> Label {
        Label { span: self.span(range), message: message.into() }
    }

    /// An empty range gives the whole attribute value.
    fn span(&self, range: Range<usize>) -> Span {
        if range.is_empty() { self.text.span } else { self.places.span(range) }
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_next = self.rest().starts_with(token);
        if is_next {
            self.position = self.next_token() + token.len();
        }
        is_next
    }

    fn eat_both(&mut self, first: &str, second: &str) -> bool {
        let before = self.position;
        let found = self.eat(first) && self.eat(second);
        if !found {
            self.position = before;
        }
        found
    }

    fn rest(&self) -> &'a str {
        self.text.value[self.position..].trim_ascii_start()
    }

    fn next_token(&self) -> usize {
        self.text.value.len() - self.rest().len()
    }
}

fn leading_name(text: &str) -> &str {
    text.split(|character| character == ':' || !is_name_char(character)).next().unwrap_or_default()
}
