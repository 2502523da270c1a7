//! The functions on strings.

use keylint_datatypes::{Value, WhiteSpace, XPathRegex};

use super::{Answer, Atom, Evaluator, Focus, Item, Stop, atom, error};
use crate::function::Function;
use crate::syntax::Term;

impl Evaluator<'_> {
    pub(super) fn on_strings(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer<Value> {
        let first = match (function, arguments) {
            (_, []) => self.string_value(&Term::Context, focus)?,
            (Function::String, [only]) => self.string_value(only, focus)?,
            (Function::Concat, _) => {
                let mut joined = String::new();
                for argument in arguments {
                    if let Some(part) = self.atom(argument, focus)? {
                        let part = self.written(&part)?;
                        self.spend(part.len() / 4)?;
                        joined += &part;
                    }
                }
                joined
            }
            (Function::StringJoin, [parts, separator]) => {
                let parts = self.atoms(parts, focus)?;
                let lengths = parts.iter().filter_map(|part| part.value().as_str()).map(str::len);
                self.spend(lengths.sum::<usize>() / 4)?;
                let parts =
                    parts.iter().map(|atom| self.text_of(atom)).collect::<Answer<Vec<_>>>()?;
                let separator = self.text(separator, focus)?;
                self.spend(parts.len() * separator.len())?;
                parts.join(&separator)
            }
            (_, [first, ..]) => self.text(first, focus)?,
        };
        self.spend(first.len() / 4)?;
        if function == Function::Substring {
            let is_inside = self.window(arguments, focus)?;
            let kept: String =
                (1..).zip(first.chars()).filter(|(at, _)| is_inside(*at)).map(|(_, c)| c).collect();
            return Ok(Value::string(&kept));
        }
        if matches!(function, Function::String | Function::Concat | Function::StringJoin) {
            return Ok(Value::string(&first));
        }
        let mut further = |index: usize| {
            arguments.get(index).map_or(Ok(String::new()), |argument| self.text(argument, focus))
        };
        let (second, third) = (further(1)?, further(2)?);
        self.spend((second.len() + third.len()) / 4)?;
        Ok(match function {
            Function::StringLength => Value::integer(first.chars().count() as i64),
            Function::NormalizeSpace => Value::string(&WhiteSpace::Collapse.normalize(&first)),
            Function::UpperCase => Value::string(&first.to_uppercase()),
            Function::LowerCase => Value::string(&first.to_lowercase()),
            Function::Contains => Value::boolean(first.contains(&second)),
            Function::StartsWith => Value::boolean(first.starts_with(&second)),
            Function::EndsWith => Value::boolean(first.ends_with(&second)),
            Function::SubstringBefore => {
                Value::string(first.split_once(&second).unwrap_or_default().0)
            }
            Function::SubstringAfter => {
                Value::string(first.split_once(&second).unwrap_or_default().1)
            }
            Function::Matches => {
                self.spend(first.len() * (1 + second.len() / 32))?;
                Value::boolean(self.pattern(second, third)?.is_match(&first))
            }
            _ => {
                self.spend(first.len() * second.len() / 16)?;
                let translate = |c| {
                    second
                        .chars()
                        .position(|old| old == c)
                        .map_or(Some(c), |at| third.chars().nth(at))
                };
                Value::string(&first.chars().filter_map(translate).collect::<String>())
            }
        })
    }

    fn string_value(&mut self, term: &Term, focus: &Focus) -> Answer<String> {
        match &self.items(term, focus)?[..] {
            [] => Ok(String::new()),
            [Item::Node(node)] => Ok(self.document.string(*node).to_owned()),
            [Item::Atom(atom)] => self.written(atom),
            _ => error("one value is needed where there are several"),
        }
    }

    fn text(&mut self, term: &Term, focus: &Focus) -> Answer<String> {
        self.atom(term, focus)?.map_or(Ok(String::new()), |atom| self.text_of(&atom))
    }

    fn text_of(&self, atom: &Atom) -> Answer<String> {
        match atom.value().as_str() {
            Some(text) => Ok(text.to_owned()),
            None if self.is_constraint() => self.written(atom),
            None => error(format!("`{}` is not a string", atom.value())),
        }
    }

    /// A constraint sees a QName as `{namespace}local`, whatever its prefix.
    fn written(&self, atom: &Atom) -> Answer<String> {
        match atom.value().as_qname() {
            Some(_) if self.is_constraint() => Ok(atom.value().to_string()),
            _ => atom::text(atom.value()),
        }
    }

    fn pattern(&mut self, pattern: String, flags: String) -> Answer<&XPathRegex> {
        let key = (pattern, flags);
        if !self.patterns.contains_key(&key) {
            self.spend(10_000 + 100 * key.0.len())?;
            // XPath has back-references, which the matcher lacks.
            let regex =
                XPathRegex::new(&key.0, &key.1).map_err(|fault| Stop::Unknown(fault.message))?;
            self.patterns.insert(key.clone(), regex);
        }
        Ok(&self.patterns[&key])
    }
}
