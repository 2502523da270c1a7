//! The small enumerations that classify simple types.

/// The version of XSD whose rules apply.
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
    /// In the order of declaration.
    pub const ALL: [Primitive; 19] = [
        Primitive::String,
        Primitive::Decimal,
        Primitive::Boolean,
        Primitive::Float,
        Primitive::Double,
        Primitive::Date,
        Primitive::DateTime,
        Primitive::Time,
        Primitive::GYearMonth,
        Primitive::GYear,
        Primitive::GMonthDay,
        Primitive::GDay,
        Primitive::GMonth,
        Primitive::Duration,
        Primitive::AnyUri,
        Primitive::HexBinary,
        Primitive::Base64Binary,
        Primitive::QName,
        Primitive::Notation,
    ];

    /// The local name of the built-in type, such as `dateTime`.
    pub fn name(self) -> &'static str {
        match self {
            Primitive::String => "string",
            Primitive::Decimal => "decimal",
            Primitive::Boolean => "boolean",
            Primitive::Float => "float",
            Primitive::Double => "double",
            Primitive::Date => "date",
            Primitive::DateTime => "dateTime",
            Primitive::Time => "time",
            Primitive::GYearMonth => "gYearMonth",
            Primitive::GYear => "gYear",
            Primitive::GMonthDay => "gMonthDay",
            Primitive::GDay => "gDay",
            Primitive::GMonth => "gMonth",
            Primitive::Duration => "duration",
            Primitive::AnyUri => "anyURI",
            Primitive::HexBinary => "hexBinary",
            Primitive::Base64Binary => "base64Binary",
            Primitive::QName => "QName",
            Primitive::Notation => "NOTATION",
        }
    }

    /// One of the eight date and time types.
    pub(crate) fn is_moment(self) -> bool {
        (Primitive::Date..=Primitive::GMonth).contains(&self)
    }

    /// Its values are its normalised literals.
    pub(crate) fn is_text(self) -> bool {
        matches!(self, Primitive::String | Primitive::AnyUri)
    }
}

/// Whether a simple type is atomic, a list or a union.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variety {
    /// `xs:anySimpleType` alone.
    Any,
    Atomic,
    List,
    Union,
}

/// What an atomic value means to the rest of its document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Id,
    IdRef,
    Entity,
    Notation,
}
