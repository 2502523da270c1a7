//! The value spaces of XSD simple types.
//!
//! A [`SimpleType`] maps literals to [`Value`]s. Its [`ValueSpace`] is the set of those values,
//! which can be combined with others, counted and listed.

mod bounds;
mod change;
mod effort;
mod kinds;
mod language;
mod namespaces;
mod pattern;
mod regex;
mod simple;
mod size;
mod value;
mod white_space;

pub use change::{Clash, EqualityChange, Inclusion, Literal};
pub use kinds::{Primitive, Role, Variety, Version};
pub use namespaces::{Namespaces, NoNamespaces};
pub use pattern::{Groups, XPathRegex};
pub use regex::{MAX_PATTERN_DEPTH, MAX_PATTERN_LENGTH, PatternError};
pub use simple::space::{Atom, ValueSpace};
pub use simple::{Builtin, Facet, FacetFault, FacetKind, Invalid, SimpleType};
pub use size::Size;
pub use value::{DateParts, Decimal, DurationKind, Value};
pub use white_space::WhiteSpace;
