//! The values of attributes in schema documents.

use keylint_datatypes::WhiteSpace;
use keylint_source::{Name, Namespaces, Symbol, is_ncname, split_qname};

use super::{Method, Methods, Property, Tag};
use crate::report::alternatives;

#[derive(Debug)]
pub enum Value {
    Text(Box<str>),
    Symbol(Symbol),
    QName(Name),
    QNames(Box<[Name]>),
    Boolean(bool),
    /// `None` is unbounded.
    Occurs(Option<u64>),
    Methods(Methods),
    /// Reported already.
    Faulty,
}

/// The error is a sentence about the value.
pub fn parse(
    tag: Tag,
    property: Property,
    text: &str,
    namespaces: &Namespaces,
) -> Result<Value, String> {
    use self::Value;
    use Property::*;
    let word = text.trim_ascii();
    let keyword = |allowed| keyword(property, word, allowed);
    match property {
        Property::Name => ncname(word).map(|name| Value::Symbol(Symbol::new(name))),
        Id => ncname(word).map(|id| Value::Text(id.into())),
        Ref | Type | Base | ItemType | Refer | DefaultAttributes => {
            qname(word, namespaces).map(Value::QName)
        }
        MemberTypes | SubstitutionGroup => {
            let names = text.split_ascii_whitespace().map(|word| qname(word, namespaces));
            names.collect::<Result<_, _>>().map(Value::QNames)
        }
        Default | Property::Value | Test | Xpath => Ok(Value::Text(text.into())),
        Fixed if matches!(tag, Tag::Element | Tag::Attribute) => Ok(Value::Text(text.into())),
        Fixed
        | Abstract
        | Nillable
        | Mixed
        | Inheritable
        | DefaultAttributesApply
        | AppliesToEmpty => boolean(property, word),
        MinOccurs | MaxOccurs => occurs(property, word),
        Block | BlockDefault | Final | FinalDefault => {
            methods(property, word, allowed_methods(tag, property))
        }
        Form | ElementFormDefault | AttributeFormDefault => keyword(&["qualified", "unqualified"]),
        Use => keyword(&["optional", "required", "prohibited"]),
        ProcessContents => keyword(&["strict", "lax", "skip"]),
        Mode if tag == Tag::OpenContent => keyword(&["interleave", "suffix", "none"]),
        Mode => keyword(&["interleave", "suffix"]),
        TargetNamespace | Namespace | XpathDefaultNamespace => {
            Ok(Value::Symbol(Symbol::new(&WhiteSpace::Collapse.normalize(text))))
        }
        NotNamespace | NotQName | SchemaLocation | Source | Public | System | Version => {
            Ok(Value::Text(word.into()))
        }
    }
}

/// Expands a QName; an unprefixed one takes the default namespace.
pub fn qname(text: &str, namespaces: &Namespaces) -> Result<Name, String> {
    let (prefix, local) =
        split_qname(text).ok_or_else(|| format!("`{text}` is not a valid name"))?;
    let namespace = namespaces.resolve(prefix).or(prefix.is_empty().then_some(Symbol::EMPTY));
    let namespace = namespace.ok_or_else(|| format!("prefix `{prefix}` is not declared"))?;
    Ok(Name { namespace, local: Symbol::new(local) })
}

fn ncname(text: &str) -> Result<&str, String> {
    match text {
        _ if is_ncname(text) => Ok(text),
        "" => Err("a name cannot be empty".to_owned()),
        _ if text.contains(':') => Err(format!("`{text}` must be a name without a prefix")),
        _ => Err(format!("`{text}` is not a valid name")),
    }
}

fn must_be(property: Property, expected: &str, found: &str) -> String {
    let found = if found.is_empty() { "empty".to_owned() } else { format!("`{found}`") };
    format!("`{}` must be {expected}, not {found}", property.name())
}

fn keyword(property: Property, word: &str, allowed: &[&str]) -> Result<Value, String> {
    if allowed.contains(&word) {
        return Ok(Value::Symbol(Symbol::new(word)));
    }
    Err(must_be(property, &alternatives(allowed), word))
}

fn boolean(property: Property, word: &str) -> Result<Value, String> {
    match word {
        "true" | "1" => Ok(Value::Boolean(true)),
        "false" | "0" => Ok(Value::Boolean(false)),
        _ => Err(must_be(property, "`true` or `false`", word)),
    }
}

fn occurs(property: Property, word: &str) -> Result<Value, String> {
    let is_max = property == Property::MaxOccurs;
    if is_max && word == "unbounded" {
        return Ok(Value::Occurs(None));
    }
    let digits = word.strip_prefix(['+', '-']).unwrap_or(word);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let count = digits.parse().unwrap_or(u64::MAX);
        if count == 0 || !word.starts_with('-') {
            return Ok(Value::Occurs(Some(count)));
        }
    }
    let or_unbounded = if is_max { " or `unbounded`" } else { "" };
    Err(must_be(property, &format!("a whole number from 0 up{or_unbounded}"), word))
}

fn allowed_methods(tag: Tag, property: Property) -> &'static [Method] {
    use Method::*;
    match (tag, property) {
        (Tag::Element, Property::Block) | (_, Property::BlockDefault) => {
            &[Extension, Restriction, Substitution]
        }
        (Tag::SimpleType | Tag::Schema, _) => &[Extension, Restriction, List, Union],
        _ => &[Extension, Restriction],
    }
}

fn methods(property: Property, text: &str, allowed: &[Method]) -> Result<Value, String> {
    if text == "#all" {
        return Ok(Value::Methods(allowed.iter().copied().collect()));
    }
    let method = |word| {
        Method::from_name(word).filter(|method| allowed.contains(method)).ok_or_else(|| {
            let words = alternatives(allowed.iter().map(|method| method.name()));
            must_be(property, &format!("`#all` alone, or a list of {words}"), word)
        })
    };
    text.split_ascii_whitespace().map(method).collect::<Result<_, _>>().map(Value::Methods)
}
