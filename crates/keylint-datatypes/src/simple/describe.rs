//! Words for types, and for what is wrong with a literal.

use keylint_source::split_qname;
use keylint_source::wording::{counted, one_of};
use keylint_source::{is_name_char, is_name_start_char};

use std::cmp::Ordering;

use super::facets::Bound;
use super::validate::Breach;
use super::{Facets, Form, Invalid, Shape, SimpleType};
use crate::kinds::{Primitive, Role};
use crate::namespaces::Namespaces;
use crate::value::{MAX_FIELD_DIGITS, MAX_SECOND_DIGITS, Value};
use crate::white_space::tokens;

const QUOTED_CHARACTERS: usize = 60;
const LISTED_CHOICES: usize = 7;

impl SimpleType {
    /// A few words for messages, such as `xs:int from 1 to 5` or `list of xs:token`.
    pub fn describe(&self) -> String {
        let builtin = SimpleType::builtin(self.definition().builtin, self.version());
        let inherited = builtin.map(|builtin| builtin.facets().clone()).unwrap_or_default();
        [vec![self.family()], self.clauses(&inherited)].concat().join(" ")
    }

    /// The type without the facets that schemas added.
    pub(super) fn family(&self) -> String {
        self.family_within(2)
    }

    fn family_within(&self, depth: usize) -> String {
        match (self.shape(), self.definition().builtin) {
            (Shape::List(item), "") if depth > 0 => {
                format!("list of {}", item.family_within(depth - 1))
            }
            (Shape::Union(union), "") if depth > 0 => {
                let members = union.alternatives.iter().map(|m| m.family_within(depth - 1));
                format!("union of {}", choices(members))
            }
            (Shape::List(_), "") => "a list".to_owned(),
            (_, "") => "a union".to_owned(),
            // The attribute types of a DTD.
            (Shape::Atomic(_, Form::Name), builtin) if self.role().is_some() => builtin.to_owned(),
            (_, builtin) => format!("xs:{builtin}"),
        }
    }

    fn clauses(&self, inherited: &Facets) -> Vec<String> {
        let facets = self.facets();
        if let Some(values) = self.enumeration() {
            return vec![format!("({})", listed(values))];
        }
        let mut clauses = Vec::new();
        if facets.lower != inherited.lower {
            clauses.extend(facets.lower.iter().map(|bound| limit(bound, "from", "above")));
        }
        if facets.upper != inherited.upper {
            let word = if clauses.is_empty() { "up to" } else { "to" };
            clauses.extend(facets.upper.iter().map(|bound| limit(bound, word, "below")));
        }
        if facets.lengths() != inherited.lengths() {
            clauses.push(format!("of {}", self.allowed_length()));
        }
        if let Some(most) = facets.total_digits {
            clauses.push(format!("of at most {}", counted(most, "digit")));
        }
        if let Some(most) = facets.fraction_digits.filter(|_| inherited.fraction_digits.is_none()) {
            clauses.push(format!("with at most {}", counted(most, "fraction digit")));
        }
        if let Some(required) = facets.timezone.filter(|_| inherited.timezone.is_none()) {
            clauses.push(format!("{} a time zone", if required { "with" } else { "without" }));
        }
        if let Some(pattern) = facets.patterns.last() {
            clauses.push(format!("matching {}", quote(&pattern.sources().join("|"))));
        }
        clauses
    }

    #[cold]
    pub(super) fn explain(&self, breach: Breach, lexical: &str, names: &dyn Namespaces) -> Invalid {
        let facets = self.facets();
        let text = self.white_space().normalize(lexical);
        let too_many = |most: Option<u64>, unit| {
            format!("has more than {}", counted(most.unwrap_or_default(), unit))
        };
        let problem = match breach {
            Breach::Form => format!("is not a valid {}{}", self.family(), self.form_hint(&text)),
            Breach::Length(length) => {
                let (actual, allowed) =
                    (counted(length, self.length_unit()), self.allowed_length());
                format!("has {actual}, but must have {allowed}")
            }
            Breach::Bound(side) => {
                let wanted = match side {
                    Ordering::Greater => {
                        facets.lower.as_ref().map(|b| limit(b, "at least", "above"))
                    }
                    _ => facets.upper.as_ref().map(|bound| limit(bound, "at most", "below")),
                };
                format!("must be {}", wanted.unwrap_or_default())
            }
            Breach::TotalDigits => too_many(facets.total_digits, "digit"),
            Breach::FractionDigits => too_many(facets.fraction_digits, "fraction digit"),
            Breach::Timezone if facets.timezone == Some(true) => "needs a time zone".to_owned(),
            Breach::Timezone => "must not have a time zone".to_owned(),
            Breach::Enumeration => format!("is not {}", listed(self.enumeration().unwrap_or(&[]))),
            Breach::Pattern(index) => {
                let sources = facets.patterns[index].sources().iter();
                format!("does not match the pattern {}", choices(sources.map(|s| quote(s))))
            }
            Breach::Item => {
                let fault = tokens(&text).find_map(|token| self.item()?.check(token, names).err());
                format!("has an invalid item: {}", fault.map(|fault| fault.0).unwrap_or_default())
            }
            Breach::Members if self.members().is_empty() => {
                format!("is not valid, since {} has no values", self.family())
            }
            Breach::Members => {
                format!("is not a valid {}", choices(self.members().iter().map(Self::describe)))
            }
        };
        Invalid(format!("{} {problem}", quote(&text)))
    }

    fn form_hint(&self, text: &str) -> String {
        let Shape::Atomic(primitive, form) = *self.shape() else { return String::new() };
        let longest_number = text.split(|c: char| !c.is_ascii_digit()).map(str::len).max();
        let is_temporal = primitive.is_moment() || primitive == Primitive::Duration;
        if is_temporal && longest_number > Some(MAX_FIELD_DIGITS) {
            return format!(
                ", or is past the limit of {MAX_FIELD_DIGITS} digits in a field \
                 ({MAX_SECOND_DIGITS} in a fraction of a second)"
            );
        }
        let example = match (primitive, form) {
            (Primitive::QName | Primitive::Notation, _) => {
                let unbound = |(prefix, _)| format!(": the prefix `{prefix}` is not declared");
                return split_qname(text).map(unbound).unwrap_or_default();
            }
            (_, Form::Name | Form::NcName | Form::NameToken) => {
                return self
                    .name_fault(text, form)
                    .map(|why| format!(": {why}"))
                    .unwrap_or_default();
            }
            (Primitive::Boolean, _) => return " (true, false, 1 or 0)".to_owned(),
            (_, Form::Language) => "en-GB",
            (_, Form::YearMonth) => "P1Y6M",
            (Primitive::Duration, _) => "P1DT12H",
            (Primitive::Date, _) => "2024-01-31",
            (Primitive::DateTime, _) => "2024-01-31T13:30:00Z",
            (Primitive::Time, _) => "13:30:00",
            (Primitive::GYearMonth, _) => "2024-01",
            (Primitive::GYear, _) => "2024",
            (Primitive::GMonthDay, _) => "--01-31",
            (Primitive::GDay, _) => "---31",
            (Primitive::GMonth, _) => "--01",
            _ => return String::new(),
        };
        format!(" (such as {example})")
    }

    /// Why a text that is not empty is no name, or no name token.
    fn name_fault(&self, text: &str, form: Form) -> Option<String> {
        let is_allowed = |c: char| is_name_char(c) && (c != ':' || form != Form::NcName);
        let (first, stray) = (text.chars().next()?, text.chars().find(|&c| !is_allowed(c)));
        let list = match (self.role(), form) {
            (Some(Role::IdRef), _) => Some("IDREFS"),
            (Some(Role::Entity), _) => Some("ENTITIES"),
            (None, Form::NameToken) => Some("NMTOKENS"),
            _ => None,
        };
        Some(match (stray, list) {
            (Some(' '), Some(list)) => format!("it holds one name, and several need {list}"),
            (Some(stray @ (',' | ';')), Some(list)) => {
                format!("a name cannot hold `{stray}`; in {list}, spaces separate the names")
            }
            (Some(' '), None) => "a name cannot hold a space".to_owned(),
            (Some(stray), _) => format!("a name cannot hold {}", quote(&stray.to_string())),
            (None, _) if first.is_ascii_digit() && self.role() == Some(Role::Id) => {
                "a name cannot start with a digit; put a letter or `_` first".to_owned()
            }
            (None, _) if first.is_ascii_digit() => "a name cannot start with a digit".to_owned(),
            (None, _) if is_name_start_char(first) => return None,
            (None, _) => format!("a name cannot start with {}", quote(&first.to_string())),
        })
    }

    fn length_unit(&self) -> &'static str {
        match self.primitive() {
            None => "item",
            Some(Primitive::HexBinary | Primitive::Base64Binary) => "byte",
            Some(_) => "character",
        }
    }

    fn allowed_length(&self) -> String {
        let unit = self.length_unit();
        match self.facets().lengths() {
            (least, None) => format!("at least {}", counted(least, unit)),
            (least, Some(most)) if least == most => counted(most, unit),
            (0, Some(most)) => format!("at most {}", counted(most, unit)),
            (least, Some(most)) => format!("{least} to {}", counted(most, unit)),
        }
    }
}

/// Users' text in a message: on one line, and cut short if it is long.
pub(super) fn quote(text: &str) -> String {
    if text.is_empty() {
        return "the empty string".to_owned();
    }
    let mut quoted = String::from("`");
    for character in text.chars().take(QUOTED_CHARACTERS) {
        if character.is_control() {
            quoted.extend(character.escape_default());
        } else {
            quoted.push(character);
        }
    }
    quoted + if text.chars().nth(QUOTED_CHARACTERS).is_some() { "…`" } else { "`" }
}

fn limit(bound: &Bound, inclusive: &str, exclusive: &str) -> String {
    format!("{} {}", if bound.inclusive { inclusive } else { exclusive }, bound.value)
}

fn listed(values: &[Value]) -> String {
    choices(values.iter().map(|value| quote(&value.to_string())))
}

/// `a, b or c`, with a count in place of a long tail.
fn choices(all: impl ExactSizeIterator<Item = String>) -> String {
    one_of(all, LISTED_CHOICES)
}
