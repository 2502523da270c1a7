//! The value spaces of XSD simple types.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Version {
    Xsd10,
    Xsd11,
}

/// A simple type with all its facets. Cheap to clone.
#[derive(Clone, Debug)]
pub struct SimpleType;

/// A typed value. `Eq` and `Hash` are the equality of identity constraints.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Value;

/// A set of values. Cheap to clone.
#[derive(Clone, Debug)]
pub struct ValueSpace;
