//! The built-in simple types.

use std::sync::OnceLock;

use super::facets::Bound;
use super::{Definition, FacetKind, Form, Shape, SimpleType};
use crate::kinds::{Primitive, Role, Variety, Version};
use crate::value::{Decimal, Value};
use crate::white_space::WhiteSpace;

/// A row of the table of built-in simple types.
#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    /// The local name in the XSD namespace.
    pub name: &'static str,
    /// `None` for `anySimpleType`, whose base is `anyType`.
    pub base: Option<&'static str>,
    /// The item type of a list.
    pub item: Option<&'static str>,
    pub version: Version,
}

const ANY_SIMPLE: &str = "anySimpleType";
const ANY_ATOMIC: &str = "anyAtomicType";

const ONLY_IN_XSD_11: [&str; 5] =
    [ANY_ATOMIC, "error", "dateTimeStamp", "yearMonthDuration", "dayTimeDuration"];

/// Each with its base.
const DERIVED: [(&str, &str); 29] = [
    ("normalizedString", "string"),
    ("token", "normalizedString"),
    ("language", "token"),
    ("NMTOKEN", "token"),
    ("Name", "token"),
    ("NCName", "Name"),
    ("ID", "NCName"),
    ("IDREF", "NCName"),
    ("ENTITY", "NCName"),
    ("integer", "decimal"),
    ("nonPositiveInteger", "integer"),
    ("negativeInteger", "nonPositiveInteger"),
    ("long", "integer"),
    ("int", "long"),
    ("short", "int"),
    ("byte", "short"),
    ("nonNegativeInteger", "integer"),
    ("unsignedLong", "nonNegativeInteger"),
    ("unsignedInt", "unsignedLong"),
    ("unsignedShort", "unsignedInt"),
    ("unsignedByte", "unsignedShort"),
    ("positiveInteger", "nonNegativeInteger"),
    ("NMTOKENS", ANY_SIMPLE),
    ("IDREFS", ANY_SIMPLE),
    ("ENTITIES", ANY_SIMPLE),
    ("dateTimeStamp", "dateTime"),
    ("yearMonthDuration", "duration"),
    ("dayTimeDuration", "duration"),
    ("error", ANY_SIMPLE),
];

const COUNT: usize = 2 + Primitive::ALL.len() + DERIVED.len();

impl Builtin {
    /// The built-in types of a version, each after its base and its item type.
    pub fn all(version: Version) -> impl Iterator<Item = Builtin> {
        let atomic = if version == Version::Xsd11 { ANY_ATOMIC } else { ANY_SIMPLE };
        [(ANY_SIMPLE, None), (ANY_ATOMIC, Some(ANY_SIMPLE))]
            .into_iter()
            .chain(Primitive::ALL.map(|primitive| (primitive.name(), Some(atomic))))
            .chain(DERIVED.map(|(name, base)| (name, Some(base))))
            .filter(move |(name, _)| version == Version::Xsd11 || !ONLY_IN_XSD_11.contains(name))
            .map(move |(name, base)| {
                let item = match name {
                    "NMTOKENS" => Some("NMTOKEN"),
                    "IDREFS" => Some("IDREF"),
                    "ENTITIES" => Some("ENTITY"),
                    _ => None,
                };
                Builtin { name, base, item, version }
            })
    }

    pub fn datatype(&self) -> SimpleType {
        find(self.name, self.version).cloned().unwrap_or_else(|| self.build())
    }

    fn build(&self) -> SimpleType {
        let mut definition = self.inherited();
        definition.builtin = self.name;
        if let Shape::Atomic(_, form) = &mut definition.shape {
            *form = self.form().unwrap_or(*form);
        }
        let facets = &mut definition.facets;
        match self.name {
            "normalizedString" => definition.white_space = WhiteSpace::Replace,
            "token" => definition.white_space = WhiteSpace::Collapse,
            name if let Some(role) = Role::from_name(name) => definition.roles = 1 << role as u8,
            "NMTOKENS" | "IDREFS" | "ENTITIES" => facets.min_length = Some(1),
            "integer" => {
                facets.fraction_digits = Some(0);
                facets.fix(FacetKind::FractionDigits);
            }
            "dateTimeStamp" => facets.timezone = Some(true),
            _ => {}
        }
        let bound = |limit| Bound { value: Value::decimal(Decimal::whole(limit)), inclusive: true };
        let (least, most) = self.range();
        facets.lower = least.map(bound).or(facets.lower.take());
        facets.upper = most.map(bound).or(facets.upper.take());
        SimpleType::new(definition)
    }

    fn inherited(&self) -> Definition {
        let named = |name: Option<&str>| find(name?, self.version);
        let primitive = Primitive::from_name(self.name);
        let shape = match (self.name, primitive, named(self.item), named(self.base)) {
            ("error", ..) => return SimpleType::union(&[], self.version).definition().clone(),
            (ANY_ATOMIC, ..) => Shape::Any(Variety::Atomic),
            (_, Some(primitive), ..) => Shape::Atomic(primitive, Form::Plain),
            (_, _, Some(item), _) => return SimpleType::list(item).definition().clone(),
            (.., Some(base)) => return base.definition().clone(),
            _ => Shape::Any(Variety::Any),
        };
        Definition::new(self.version, shape)
    }

    fn form(&self) -> Option<Form> {
        Some(match self.name {
            "language" => Form::Language,
            "NMTOKEN" => Form::NameToken,
            "Name" => Form::Name,
            "NCName" => Form::NcName,
            "anyURI" if self.version == Version::Xsd10 => Form::UriReference,
            "integer" => Form::Integer,
            "yearMonthDuration" => Form::YearMonth,
            "dayTimeDuration" => Form::DayTime,
            _ => return None,
        })
    }

    fn range(&self) -> (Option<i128>, Option<i128>) {
        let signed = |bits: u32| (Some(-(1 << (bits - 1))), Some((1 << (bits - 1)) - 1));
        let unsigned = |bits: u32| (None, Some((1 << bits) - 1));
        match self.name {
            "nonPositiveInteger" => (None, Some(0)),
            "negativeInteger" => (None, Some(-1)),
            "nonNegativeInteger" => (Some(0), None),
            "positiveInteger" => (Some(1), None),
            "long" => signed(64),
            "int" => signed(32),
            "short" => signed(16),
            "byte" => signed(8),
            "unsignedLong" => unsigned(64),
            "unsignedInt" => unsigned(32),
            "unsignedShort" => unsigned(16),
            "unsignedByte" => unsigned(8),
            _ => (None, None),
        }
    }
}

pub(super) fn find(name: &str, version: Version) -> Option<&'static SimpleType> {
    static ROWS: [OnceLock<Vec<Builtin>>; 2] = [const { OnceLock::new() }; _];
    static TYPES: [[OnceLock<SimpleType>; COUNT]; 2] =
        [const { [const { OnceLock::new() }; _] }; _];
    let rows = ROWS[version as usize].get_or_init(|| Builtin::all(version).collect());
    let index = rows.iter().position(|row| row.name == name)?;
    Some(TYPES[version as usize][index].get_or_init(|| rows[index].build()))
}
