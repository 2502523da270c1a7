//! The value spaces of XSD simple types.
#![allow(unused_variables, clippy::todo)]

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

/// The longest pattern, in characters, that is accepted.
pub const MAX_PATTERN_LENGTH: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Version {
    Xsd10,
    Xsd11,
}

/// Values of different primitives are never equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Primitive {
    String,
    Decimal,
    Boolean,
    Float,
    Double,
    Date,
    DateTime,
    Time,
    GYearMonth,
    GYear,
    GMonthDay,
    GDay,
    GMonth,
    Duration,
    AnyUri,
    HexBinary,
    Base64Binary,
    QName,
    Notation,
}

impl Primitive {
    /// The local name of the built-in type, such as `dateTime`.
    pub fn name(self) -> &'static str {
        todo!()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variety {
    /// `xs:anySimpleType` alone.
    Any,
    Atomic,
    List,
    Union,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum WhiteSpace {
    Preserve,
    Replace,
    Collapse,
}

impl WhiteSpace {
    pub fn normalize(self, text: &str) -> Cow<'_, str> {
        todo!()
    }
}

/// What an atomic value means to the rest of its document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Id,
    IdRef,
    Entity,
    Notation,
}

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

impl Builtin {
    /// The built-in types of a version, each after its base and its item type.
    pub fn all(version: Version) -> impl Iterator<Item = Builtin> {
        std::iter::empty()
    }
    pub fn datatype(&self) -> SimpleType {
        todo!()
    }
}

/// Resolves the prefixes of QName literals; the empty prefix is the default namespace.
pub trait Namespaces {
    fn namespace(&self, prefix: &str) -> Option<&str>;
}

/// A context that binds no prefix.
#[derive(Clone, Copy, Debug)]
pub struct NoNamespaces;

impl Namespaces for NoNamespaces {
    fn namespace(&self, _prefix: &str) -> Option<&str> {
        None
    }
}

/// Pairs of prefix and namespace; the last binding of a prefix wins.
impl<P: AsRef<str>, N: AsRef<str>> Namespaces for Vec<(P, N)> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.iter().rev().find(|(bound, _)| bound.as_ref() == prefix).map(|(_, name)| name.as_ref())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FacetKind {
    Length,
    MinLength,
    MaxLength,
    Pattern,
    Enumeration,
    WhiteSpace,
    MinInclusive,
    MinExclusive,
    MaxInclusive,
    MaxExclusive,
    TotalDigits,
    FractionDigits,
    ExplicitTimezone,
}

impl FacetKind {
    /// The facet that an element of this local name declares.
    pub fn from_name(name: &str) -> Option<FacetKind> {
        todo!()
    }
    pub fn name(self) -> &'static str {
        todo!()
    }
}

/// A facet as written in a schema.
#[derive(Clone, Copy)]
pub struct Facet<'a> {
    pub kind: FacetKind,
    /// The `value` attribute, unparsed.
    pub value: &'a str,
    pub fixed: bool,
    /// The prefixes in scope, for an enumeration of QNames.
    pub namespaces: &'a dyn Namespaces,
}

/// Something wrong with a facet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FacetFault {
    /// The index of the facet at fault.
    pub facet: usize,
    pub message: String,
    /// The facet may be right, but it is past one of the stated limits.
    pub exceeds_limit: bool,
}

/// Why a literal is not valid, as a sentence without a full stop that quotes the literal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(String);

/// A simple type with all its facets. Cheap to clone. `Eq` and `Hash` are structural.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SimpleType;

impl SimpleType {
    /// The built-in type of this local name.
    pub fn builtin(name: &str, version: Version) -> Option<SimpleType> {
        todo!()
    }
    /// Restricts `base`. A facet that cannot be used is reported and left out.
    pub fn restrict(base: &SimpleType, facets: &[Facet<'_>]) -> (SimpleType, Vec<FacetFault>) {
        todo!()
    }
    /// The caller reports an item type for which [`SimpleType::holds_list`] is true.
    pub fn list(item: &SimpleType) -> SimpleType {
        todo!()
    }
    pub fn union(members: &[SimpleType], version: Version) -> SimpleType {
        todo!()
    }

    pub fn version(&self) -> Version {
        todo!()
    }
    pub fn variety(&self) -> Variety {
        todo!()
    }
    /// `None` for lists, unions, `anySimpleType` and `anyAtomicType`.
    pub fn primitive(&self) -> Option<Primitive> {
        todo!()
    }
    /// A union preserves white space; each of its members then applies its own mode.
    pub fn white_space(&self) -> WhiteSpace {
        todo!()
    }
    pub fn item(&self) -> Option<&SimpleType> {
        todo!()
    }
    pub fn members(&self) -> &[SimpleType] {
        todo!()
    }
    /// A list, or a union with a list among its members at any depth.
    pub fn holds_list(&self) -> bool {
        todo!()
    }
    /// The role of an atomic type. IDREFS has none; its item has.
    pub fn role(&self) -> Option<Role> {
        todo!()
    }
    /// Whether some atom of some value can have this role, through lists and unions.
    pub fn holds(&self, role: Role) -> bool {
        todo!()
    }
    /// The values of the enumeration facet in force.
    pub fn enumeration(&self) -> Option<&[Value]> {
        todo!()
    }
    /// A few words for messages, such as `xs:int from 1 to 5` or `list of xs:token`.
    pub fn describe(&self) -> String {
        todo!()
    }

    /// `lexical` is the text before white space is normalised.
    pub fn parse(&self, lexical: &str, namespaces: &dyn Namespaces) -> Result<Value, Invalid> {
        todo!()
    }
    pub fn check(&self, lexical: &str, namespaces: &dyn Namespaces) -> Result<(), Invalid> {
        todo!()
    }
    /// Checks a literal and appends the bytes that [`Value::write_key`] would.
    pub fn write_key(
        &self,
        lexical: &str,
        namespaces: &dyn Namespaces,
        key: &mut Vec<u8>,
    ) -> Result<(), Invalid> {
        todo!()
    }
    /// Visits the atoms of a valid literal that have a role, with their normalised text.
    pub fn visit_roles(
        &self,
        lexical: &str,
        namespaces: &dyn Namespaces,
        visit: &mut dyn FnMut(Role, &str),
    ) {
        todo!()
    }
    /// The index of the first direct member of a union that accepts the literal.
    pub fn member_for(&self, lexical: &str, namespaces: &dyn Namespaces) -> Option<usize> {
        todo!()
    }

    /// The values that some literal of this type denotes. Cached.
    pub fn space(&self) -> &ValueSpace {
        todo!()
    }
    /// A short, readable, valid literal that needs no prefix. Cached. `None` when the type is
    /// empty or needs a prefix (then use `space().values()` and `literal_with`).
    pub fn sample(&self) -> Option<&str> {
        todo!()
    }
    /// A literal that this type maps to `value`. `None` also for a QName in a namespace.
    pub fn literal_for(&self, value: &Value) -> Option<String> {
        todo!()
    }
    /// As `literal_for`; `prefix_for` gives (and may declare) a prefix for a namespace. A QName
    /// in no namespace is written bare, so no default namespace may be in scope for it.
    pub fn literal_with(
        &self,
        value: &Value,
        prefix_for: &mut dyn FnMut(&str) -> String,
    ) -> Option<String> {
        todo!()
    }

    /// Whether `new` accepts every literal that this type accepts.
    pub fn included_in(&self, new: &SimpleType) -> Inclusion {
        todo!()
    }
    /// Whether literals that both types accept are equal under one exactly when under the other.
    pub fn same_equality(&self, new: &SimpleType) -> EqualityChange {
        todo!()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inclusion {
    Included,
    /// The old type accepts this literal and the new one rejects it.
    Counterexample(Literal),
    Unknown,
}

/// A literal with the prefixes that it needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Literal {
    pub text: String,
    /// Prefix and namespace; empty except for QNames.
    pub namespaces: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EqualityChange {
    Same,
    /// At least one of the two is present. Both types accept all the literals.
    Changed {
        /// Distinct under the old type and equal under the new: this breaks keys.
        merged: Option<(String, String)>,
        /// Equal under the old type and distinct under the new: this breaks keyrefs.
        split: Option<(String, String)>,
    },
    Unknown,
}

/// A typed value. `Eq` and `Hash` are the equality of identity constraints and of `fixed`; `Ord`
/// is an arbitrary fixed order that agrees with it. `Display` is the canonical literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value;

impl Value {
    pub fn string(text: &str) -> Value {
        todo!()
    }
    pub fn boolean(value: bool) -> Value {
        todo!()
    }
    pub fn integer(value: i64) -> Value {
        todo!()
    }
    pub fn double(value: f64) -> Value {
        todo!()
    }
    /// An XPath numeric literal, signed or not: a decimal, or a double if it has an exponent.
    pub fn number(literal: &str) -> Option<Value> {
        todo!()
    }
    pub fn decimal(value: Decimal) -> Value {
        todo!()
    }
    /// The empty namespace is no namespace.
    pub fn qname(namespace: &str, local: &str) -> Value {
        todo!()
    }

    /// `None` for a list.
    pub fn primitive(&self) -> Option<Primitive> {
        todo!()
    }
    /// The text of a string or an anyURI.
    pub fn as_str(&self) -> Option<&str> {
        todo!()
    }
    pub fn as_boolean(&self) -> Option<bool> {
        todo!()
    }
    pub fn as_decimal(&self) -> Option<&Decimal> {
        todo!()
    }
    /// A decimal, float or double.
    pub fn as_f64(&self) -> Option<f64> {
        todo!()
    }
    /// The namespace (empty for none) and local name of a QName or NOTATION.
    pub fn as_qname(&self) -> Option<(&str, &str)> {
        todo!()
    }
    pub fn date_parts(&self) -> Option<DateParts> {
        todo!()
    }
    /// The items of a list; an atomic value is its own only item.
    pub fn items(&self) -> &[Value] {
        todo!()
    }
    /// The partial order of the range facets; `None` across primitives and when unordered.
    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        todo!()
    }
    /// Appends bytes that are equal exactly when the values are. No key is a prefix of another,
    /// so keys can be concatenated into tuples.
    pub fn write_key(&self, key: &mut Vec<u8>) {
        todo!()
    }
    /// Reads back one value that `write_key` wrote, and advances `key` past it.
    pub fn read_key(key: &mut &[u8]) -> Option<Value> {
        todo!()
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        todo!()
    }
}

/// The fields of a date or time as written; those that its type lacks are `None`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DateParts {
    pub year: Option<i64>,
    pub month: Option<u8>,
    pub day: Option<u8>,
    pub hour: Option<u8>,
    pub minute: Option<u8>,
    pub second: Option<Decimal>,
    pub timezone_minutes: Option<i16>,
}

/// An exact decimal number of any size. `&a + &b`, `&a - &b`, `&a * &b` and `-&a` are exact.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Decimal;

impl Decimal {
    pub fn parse(literal: &str) -> Option<Decimal> {
        todo!()
    }
    pub fn is_integer(&self) -> bool {
        todo!()
    }
    /// `None` unless it is an integer in range.
    pub fn to_i64(&self) -> Option<i64> {
        todo!()
    }
    pub fn to_f64(&self) -> f64 {
        todo!()
    }
    pub fn floor(&self) -> Decimal {
        todo!()
    }
    pub fn ceiling(&self) -> Decimal {
        todo!()
    }
    /// The quotient, cut off towards zero after `digits` fraction digits; `None` for a zero divisor.
    pub fn divide(&self, divisor: &Decimal, digits: u32) -> Option<Decimal> {
        todo!()
    }
}

impl From<i64> for Decimal {
    fn from(value: i64) -> Decimal {
        todo!()
    }
}
impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        todo!()
    }
}
impl std::ops::Add for &Decimal {
    type Output = Decimal;
    fn add(self, other: &Decimal) -> Decimal {
        todo!()
    }
}
impl std::ops::Sub for &Decimal {
    type Output = Decimal;
    fn sub(self, other: &Decimal) -> Decimal {
        todo!()
    }
}
impl std::ops::Mul for &Decimal {
    type Output = Decimal;
    fn mul(self, other: &Decimal) -> Decimal {
        todo!()
    }
}
impl std::ops::Neg for &Decimal {
    type Output = Decimal;
    fn neg(self) -> Decimal {
        todo!()
    }
}

/// Bounds on the number of values in a space; exact when they meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    /// Saturates at `u128::MAX`, which is also what an infinite space gives.
    pub at_least: u128,
    /// `None` when the space is, or may be, infinite or past `u128`.
    pub at_most: Option<u128>,
}

impl Size {
    /// The size, when it is finite and known exactly.
    pub fn exact(self) -> Option<u128> {
        self.at_most.filter(|&most| most == self.at_least)
    }
    /// Proved to be infinite, or so large that no document can exhaust it.
    pub fn is_infinite(self) -> bool {
        self.at_least == u128::MAX
    }
}

/// A set of values. Cheap to clone. `Eq` and `Hash` are structural: equal spaces hold the same
/// values, but spaces that hold the same values may be unequal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ValueSpace;

/// One region of the Venn diagram of some spaces.
#[derive(Clone, Debug)]
pub struct Atom {
    pub space: ValueSpace,
    /// The ascending indices of the inputs that contain it; it is disjoint from the others.
    pub inside: Vec<usize>,
}

impl ValueSpace {
    pub fn everything() -> ValueSpace {
        todo!()
    }
    pub fn empty() -> ValueSpace {
        todo!()
    }
    pub fn of(values: impl IntoIterator<Item = Value>) -> ValueSpace {
        todo!()
    }
    /// All the values of one primitive.
    pub fn primitive(primitive: Primitive) -> ValueSpace {
        todo!()
    }
    /// The values `v` for which `v.compare(bound) == Some(ordering)`: one primitive only.
    pub fn ordered(ordering: Ordering, bound: &Value) -> ValueSpace {
        todo!()
    }
    /// The decimals, floats and doubles that compare so with a number, after XPath's promotion.
    pub fn numeric(ordering: Ordering, bound: &Value) -> ValueSpace {
        todo!()
    }

    pub fn intersect(&self, other: &ValueSpace) -> ValueSpace {
        todo!()
    }
    pub fn union(&self, other: &ValueSpace) -> ValueSpace {
        todo!()
    }
    pub fn difference(&self, other: &ValueSpace) -> ValueSpace {
        todo!()
    }
    /// Splits the union of `spaces` into disjoint pieces. Pieces proved empty are left out; one
    /// whose emptiness is unknown stays, with `size().at_least == 0`.
    pub fn atoms(spaces: &[ValueSpace]) -> Vec<Atom> {
        todo!()
    }

    /// False only if the value is certainly outside.
    pub fn contains(&self, value: &Value) -> bool {
        todo!()
    }
    /// Cached.
    pub fn size(&self) -> Size {
        todo!()
    }
    /// `None` when it is not known.
    pub fn is_empty(&self) -> Option<bool> {
        todo!()
    }
    /// True only if proved. Much cheaper than `size` for small counts.
    pub fn has_at_least(&self, count: u128) -> bool {
        todo!()
    }
    /// Distinct values that are certainly inside, the most readable first. Lazy and
    /// deterministic; complete when `size` is exact.
    pub fn values(&self) -> Box<dyn Iterator<Item = Value> + Send> {
        todo!()
    }
}

/// Why a pattern cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct PatternError {
    pub message: String,
    pub exceeds_limit: bool,
}

/// A regular expression of XPath's `matches()`: unanchored, with `^`, `$` and the flags `smixq`.
#[derive(Clone, Debug)]
pub struct XPathRegex;

impl XPathRegex {
    pub fn new(pattern: &str, flags: &str) -> Result<XPathRegex, PatternError> {
        todo!()
    }
    pub fn is_match(&self, text: &str) -> bool {
        todo!()
    }
}
