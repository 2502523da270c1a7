//! The functions on strings.

use keylint_datatypes::{Value, WhiteSpace};
use keylint_source::is_xml_char;
use unicode_normalization::UnicodeNormalization;

use super::{
    Answer, Atom, Evaluator, Focus, Item, STEPS_PER_KEPT_VALUE, boolean, error, optional, string,
};
use crate::function::Function;
use crate::syntax::Term;

/// The only collation that there is here.
pub const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

impl Evaluator<'_> {
    /// The functions whose first argument is not just one string.
    pub(super) fn make_string(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        let mut made = String::new();
        match function {
            Function::Concat => {
                for argument in arguments {
                    if let Some(part) = self.atom(argument, focus)? {
                        let part = self.written(&part)?;
                        self.spend(part.len() / 4)?;
                        made += &part;
                    }
                }
            }
            Function::StringJoin => {
                let parts = self.atoms(&arguments[0], focus)?;
                let separator = arguments
                    .get(1)
                    .map(|it| self.text(it, focus))
                    .transpose()?
                    .unwrap_or_default();
                for (index, part) in parts.iter().enumerate() {
                    // XPath 3 joins values of any type.
                    let takes_any = self.expression.dialect.is_schematron();
                    let part = if takes_any { self.written(part)? } else { self.text_of(part)? };
                    self.spend(part.len() / 4 + separator.len())?;
                    made.extend([if index > 0 { separator.as_str() } else { "" }, &part]);
                }
            }
            Function::CodepointsToString => {
                for atom in self.atoms(&arguments[0], focus)? {
                    let code = self.integer(atom)?;
                    match u32::try_from(code)
                        .ok()
                        .and_then(char::from_u32)
                        .filter(|&it| is_xml_char(it))
                    {
                        Some(character) => made.push(character),
                        None => {
                            return error(format!("{code} is not the code of an XML character"));
                        }
                    }
                }
            }
            _ => made = self.string_value(arguments.first().unwrap_or(&Term::Context), focus)?,
        }
        self.spend(made.len() / 4).and_then(|()| string(&made))
    }

    pub(super) fn compare_strings(
        &mut self,
        function: Function,
        pair: &[Term],
        focus: &Focus,
    ) -> Answer {
        let (Some(left), Some(right)) = (self.atom(&pair[0], focus)?, self.atom(&pair[1], focus)?)
        else {
            return Ok(Vec::new());
        };
        let order = self.text_of(&left)?.cmp(&self.text_of(&right)?);
        if function == Function::Compare {
            optional(Some(Value::integer(order as i64)))
        } else {
            boolean(order.is_eq())
        }
    }

    pub(super) fn substring(&mut self, arguments: &[Term], focus: &Focus) -> Answer {
        let (text, is_inside) = (self.text(&arguments[0], focus)?, self.window(arguments, focus)?);
        self.spend(text.len() / 4)?;
        let kept = (1..).zip(text.chars()).filter(|(at, _)| is_inside(*at));
        string(&kept.map(|(_, character)| character).collect::<String>())
    }

    /// The functions that take only strings.
    pub(super) fn on_strings(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        let first = match arguments.first() {
            None => self.string_value(&Term::Context, focus)?,
            Some(first) => self.text(first, focus)?,
        };
        let mut further = |index: usize| {
            arguments.get(index).map_or(Ok(String::new()), |argument| self.text(argument, focus))
        };
        let (second, third) = (further(1)?, further(2)?);
        self.spend((first.len() + second.len() + third.len()) / 4)?;
        match function {
            Function::StringLength => Ok(vec![Item::count(first.chars().count())]),
            Function::NormalizeSpace => string(&WhiteSpace::Collapse.normalize(&first)),
            Function::UpperCase => string(&first.to_uppercase()),
            Function::LowerCase => string(&first.to_lowercase()),
            Function::Contains => boolean(first.contains(&second)),
            Function::ContainsToken => {
                boolean(first.split_ascii_whitespace().any(|it| it == second.trim()))
            }
            Function::StartsWith => boolean(first.starts_with(&second)),
            Function::EndsWith => boolean(first.ends_with(&second)),
            Function::SubstringBefore => string(first.split_once(&second).unwrap_or_default().0),
            Function::SubstringAfter => string(first.split_once(&second).unwrap_or_default().1),
            Function::StringToCodepoints => {
                self.spend(first.len() * STEPS_PER_KEPT_VALUE)?;
                Ok(first.chars().map(|character| Item::count(character as usize)).collect())
            }
            Function::NormalizeUnicode => {
                self.spend(first.len())?;
                let form = if arguments.len() > 1 {
                    second.trim().to_uppercase()
                } else {
                    "NFC".to_owned()
                };
                string(&match form.as_str() {
                    "" => first,
                    "NFC" => first.nfc().collect(),
                    "NFD" => first.nfd().collect(),
                    "NFKC" => first.nfkc().collect(),
                    "NFKD" => first.nfkd().collect(),
                    _ => return error(format!("`{form}` is not a normalization form")),
                })
            }
            Function::Translate => {
                self.spend(first.len() * second.len() / 16)?;
                let translate = |c| {
                    second
                        .chars()
                        .position(|old| old == c)
                        .map_or(Some(c), |at| third.chars().nth(at))
                };
                string(&first.chars().filter_map(translate).collect::<String>())
            }
            _ => string(&super::uris::escaped(function, &first)),
        }
    }

    fn string_value(&mut self, term: &Term, focus: &Focus) -> Answer<String> {
        match &self.leading(term, focus)?[..] {
            [] => Ok(String::new()),
            [only] => self.string_of(only),
            _ => error("one value is needed where there are several"),
        }
    }

    pub(super) fn string_of(&self, item: &Item) -> Answer<String> {
        match item {
            Item::Node(node) => {
                self.spend(self.string(*node).len() / 16).map(|()| self.string(*node).to_owned())
            }
            Item::Atom(atom) => self.written(atom),
        }
    }

    /// No value gives the empty string.
    pub(super) fn text(&mut self, term: &Term, focus: &Focus) -> Answer<String> {
        self.atom(term, focus)?.map_or(Ok(String::new()), |atom| self.text_of(&atom))
    }

    pub(super) fn required_text(&mut self, term: &Term, focus: &Focus) -> Answer<String> {
        if self.is_version_1() || self.is_constraint() {
            return self.text(term, focus);
        }
        self.required(term, focus).and_then(|atom| self.text_of(&atom))
    }

    pub(super) fn text_of(&self, atom: &Atom) -> Answer<String> {
        match atom.value().as_str() {
            Some(text) => Ok(text.to_owned()),
            None if self.is_constraint() || self.is_version_1() => self.written(atom),
            None => error(format!("`{}` is not a string", atom.value())),
        }
    }

    pub(super) fn written(&self, atom: &Atom) -> Answer<String> {
        let value = atom.value();
        match value.as_f64() {
            // A constraint sees a QName as `{namespace}local`, whatever its prefix.
            _ if self.is_constraint() && value.as_qname().is_some() => Ok(value.to_string()),
            // XPath 1.0 has no exponents, and no `-0`.
            Some(number) if self.is_version_1() => {
                Ok((number + 0.0).to_string().replace("inf", "Infinity"))
            }
            _ => atom.text(),
        }
    }
}
