//! The small enumerations that classify simple types.

use keylint_source::vocabulary;

/// The version of XSD whose rules apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Version {
    Xsd10,
    Xsd11,
}

vocabulary! {
    /// Values of different primitives are never equal. Each has the name of its built-in type.
    Primitive {
        String = "string",
        Decimal = "decimal",
        Boolean = "boolean",
        Float = "float",
        Double = "double",
        Date = "date",
        DateTime = "dateTime",
        Time = "time",
        GYearMonth = "gYearMonth",
        GYear = "gYear",
        GMonthDay = "gMonthDay",
        GDay = "gDay",
        GMonth = "gMonth",
        Duration = "duration",
        AnyUri = "anyURI",
        HexBinary = "hexBinary",
        Base64Binary = "base64Binary",
        QName = "QName",
        Notation = "NOTATION",
    }
}

impl Primitive {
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

vocabulary! {
    /// What an atomic value means to the rest of its document.
    Role {
        Id = "ID",
        IdRef = "IDREF",
        Entity = "ENTITY",
        Notation = "NOTATION",
    }
}
