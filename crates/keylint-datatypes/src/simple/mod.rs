//! Simple types: how they are built, their lexical spaces (`literals`) and value spaces (`space`).

mod builtin;
mod describe;
mod facets;
mod inspect;
pub(crate) mod literals;
mod restrict;
pub(crate) mod space;
mod validate;

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxBuildHasher, FxHashSet};

pub use builtin::Builtin;
pub(crate) use facets::{Bound, Facets};
pub use facets::{Facet, FacetFault, FacetKind};
pub use validate::Invalid;

use crate::bounds::Bounds;
use crate::kinds::{Primitive, Role, Variety, Version};
use crate::language::Words;
use crate::simple::space::ValueSpace;
use crate::value::Value;
use crate::white_space::WhiteSpace;

/// A simple type with all its facets. Cheap to clone. `Eq` and `Hash` are structural.
#[derive(Clone)]
pub struct SimpleType(Arc<Shared>);

struct Shared {
    definition: Definition,
    // These are worked out when they are first asked for.
    hash: OnceLock<u64>,
    space: OnceLock<ValueSpace>,
    literals: OnceLock<Bounds<Words>>,
    sample: OnceLock<Option<String>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Definition {
    pub version: Version,
    /// The nearest built-in ancestor, or nothing for a list or union that a schema defines.
    pub builtin: &'static str,
    pub shape: Shape,
    pub white_space: WhiteSpace,
    /// A bit for each [`Role`] that an atom can have.
    roles: u8,
    pub facets: Facets,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// `anySimpleType` and `anyAtomicType`, whose values count as strings.
    Any(Variety),
    Atomic(Primitive, Form),
    List(SimpleType),
    Union(Arc<Union>),
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Union {
    members: Vec<SimpleType>,
    /// The members in the order they are tried, without repeats, and with each union that has no
    /// facets replaced by its own alternatives.
    alternatives: Vec<SimpleType>,
    holds_list: bool,
    modes: (WhiteSpace, WhiteSpace),
    /// How many unions with facets lie below it, each counted as often as it is reached.
    restricted: usize,
}

/// How a built-in type narrows the literals of its primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Plain,
    Language,
    NameToken,
    Name,
    NcName,
    /// The anyURI of XSD 1.0.
    UriReference,
    Integer,
    YearMonth,
    DayTime,
}

impl SimpleType {
    /// The built-in type of this local name.
    pub fn builtin(name: &str, version: Version) -> Option<SimpleType> {
        builtin::find(name, version).cloned()
    }

    /// The `ID`, `IDREF` or `ENTITY` of a DTD. Unlike XSD's, these allow colons.
    pub fn name_with_role(role: Role) -> SimpleType {
        let mut definition =
            Definition::new(Version::Xsd10, Shape::Atomic(Primitive::String, Form::Name));
        definition.builtin = role.name();
        definition.white_space = WhiteSpace::Collapse;
        definition.roles = 1 << role as u8;
        SimpleType::new(definition)
    }

    /// The caller reports an item type for which [`SimpleType::holds_list`] is true.
    pub fn list(item: &SimpleType) -> SimpleType {
        let mut definition = Definition::new(item.version(), Shape::List(item.clone()));
        definition.roles = item.definition().roles;
        SimpleType::new(definition)
    }

    pub fn union(members: &[SimpleType], version: Version) -> SimpleType {
        let mut seen = FxHashSet::default();
        let mut alternatives: Vec<SimpleType> = members
            .iter()
            .flat_map(SimpleType::flattened)
            .filter(|member| seen.insert(Arc::as_ptr(&member.0)))
            .cloned()
            .collect();
        if let Some(last) = alternatives.iter().position(SimpleType::accepts_everything) {
            alternatives.truncate(last + 1);
        }
        let restricted = alternatives.iter().map(SimpleType::restricted_unions).sum();
        let holds_list = members.iter().any(SimpleType::holds_list);
        let modes =
            members.iter().map(SimpleType::modes).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let modes = modes.unwrap_or((WhiteSpace::Collapse, WhiteSpace::Collapse));
        let union =
            Union { members: members.to_vec(), alternatives, holds_list, modes, restricted };
        let mut definition = Definition::new(version, Shape::Union(Arc::new(union)));
        definition.roles = members.iter().fold(0, |all, member| all | member.definition().roles);
        SimpleType::new(definition)
    }

    pub fn version(&self) -> Version {
        self.definition().version
    }

    pub fn variety(&self) -> Variety {
        match self.shape() {
            Shape::Any(variety) => *variety,
            Shape::Atomic(..) => Variety::Atomic,
            Shape::List(_) => Variety::List,
            Shape::Union(_) => Variety::Union,
        }
    }

    /// `None` for lists, unions, `anySimpleType` and `anyAtomicType`.
    pub fn primitive(&self) -> Option<Primitive> {
        if let Shape::Atomic(primitive, _) = self.shape() { Some(*primitive) } else { None }
    }

    /// A union preserves white space; each of its members then applies its own mode.
    pub fn white_space(&self) -> WhiteSpace {
        self.definition().white_space
    }

    pub fn item(&self) -> Option<&SimpleType> {
        if let Shape::List(item) = self.shape() { Some(item) } else { None }
    }

    pub fn members(&self) -> &[SimpleType] {
        if let Shape::Union(union) = self.shape() { &union.members } else { &[] }
    }

    /// Whether the value of a literal can depend on the prefixes in scope.
    pub fn holds_qname(&self) -> bool {
        matches!(self.primitive(), Some(Primitive::QName | Primitive::Notation))
            || self.item().into_iter().chain(self.members()).any(SimpleType::holds_qname)
    }

    /// A list, or a union with a list among its members at any depth.
    pub fn holds_list(&self) -> bool {
        match self.shape() {
            Shape::Union(union) => union.holds_list,
            shape => matches!(shape, Shape::List(_)),
        }
    }

    /// The role of an atomic type. IDREFS has none; its item has.
    pub fn role(&self) -> Option<Role> {
        self.primitive()?;
        Role::ALL.into_iter().find(|&r| self.holds(r))
    }

    /// Whether some atom of some value can have this role, through lists and unions.
    pub fn holds(&self, role: Role) -> bool {
        self.definition().roles & 1 << role as u8 != 0
    }

    /// Whether a pattern narrows it, or its items or members. Its value space is then dear.
    pub fn has_pattern(&self) -> bool {
        !self.facets().patterns.is_empty()
            || self.item().into_iter().chain(self.members()).any(Self::has_pattern)
    }

    /// Whether it has restrictions that could contradict each other. If not, it has values unless
    /// a pattern matches nothing at all, and no pattern need be compiled to see that.
    pub fn may_clash(&self) -> bool {
        let facets = self.facets();
        match self.shape() {
            Shape::Atomic(
                Primitive::String | Primitive::AnyUri,
                Form::Plain | Form::UriReference,
            ) => {
                let others = [facets.lengths() != (0, None), facets.enumeration.is_some()];
                facets.patterns.len() + others.into_iter().filter(|&is_set| is_set).count() > 1
            }
            Shape::Union(_) if facets.is_empty() => self.members().iter().all(Self::may_clash),
            _ => !facets.is_empty(),
        }
    }

    /// The values of the enumeration facet in force.
    pub fn enumeration(&self) -> Option<&[Value]> {
        self.facets().enumeration.as_ref().map(|enumeration| &enumeration.values[..])
    }

    pub(crate) fn new(definition: Definition) -> SimpleType {
        let (hash, space, literals, sample) = Default::default();
        SimpleType(Arc::new(Shared { definition, hash, space, literals, sample }))
    }

    pub(crate) fn definition(&self) -> &Definition {
        &self.0.definition
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.definition().shape
    }

    pub(crate) fn facets(&self) -> &Facets {
        &self.definition().facets
    }

    /// The primitive and form of a type that is neither list nor union.
    pub(crate) fn atom(&self) -> Option<(Primitive, Form)> {
        match *self.shape() {
            Shape::Any(_) => Some((Primitive::String, Form::Plain)),
            Shape::Atomic(primitive, form) => Some((primitive, form)),
            _ => None,
        }
    }

    /// The members of a union in the order they are tried, up to the last that can be reached.
    /// Any other type is its own only alternative.
    pub(crate) fn alternatives(&self) -> &[SimpleType] {
        let Shape::Union(union) = self.shape() else { return std::slice::from_ref(self) };
        &union.alternatives
    }

    /// The alternatives of a union that has no facets, and otherwise the type itself.
    pub(crate) fn flattened(&self) -> &[SimpleType] {
        if self.facets().is_empty() { self.alternatives() } else { std::slice::from_ref(self) }
    }

    pub(crate) fn is_union(&self) -> bool {
        matches!(self.shape(), Shape::Union(_))
    }

    /// How many unions with facets a literal can pass through, this type included.
    fn restricted_unions(&self) -> usize {
        match self.shape() {
            Shape::Union(union) => union.restricted + usize::from(!self.facets().is_empty()),
            Shape::List(item) => item.restricted_unions(),
            _ => 0,
        }
    }

    /// True only for a string type without facets.
    pub(crate) fn accepts_everything(&self) -> bool {
        self.atom() == Some((Primitive::String, Form::Plain)) && self.facets().is_empty()
    }

    /// The weakest white-space mode that any literal meets, and the strongest.
    pub(crate) fn modes(&self) -> (WhiteSpace, WhiteSpace) {
        match self.shape() {
            Shape::Union(union) => union.modes,
            _ => (self.white_space(), self.white_space()),
        }
    }

    /// A copy with nothing cached, and with a change to its facets.
    pub(crate) fn with_facets(&self, change: impl FnOnce(&mut Facets)) -> SimpleType {
        let mut definition = self.definition().clone();
        change(&mut definition.facets);
        SimpleType::new(definition)
    }

    fn structural_hash(&self) -> u64 {
        *self.0.hash.get_or_init(|| FxBuildHasher.hash_one(self.definition()))
    }
}

impl Definition {
    fn new(version: Version, shape: Shape) -> Definition {
        let white_space = match shape {
            Shape::Any(_) | Shape::Union(_) | Shape::Atomic(Primitive::String, _) => {
                WhiteSpace::Preserve
            }
            _ => WhiteSpace::Collapse,
        };
        Definition { version, builtin: "", shape, white_space, roles: 0, facets: Facets::default() }
    }
}

impl PartialEq for SimpleType {
    fn eq(&self, other: &SimpleType) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || self.structural_hash() == other.structural_hash()
                && self.definition() == other.definition()
    }
}

impl Eq for SimpleType {}

impl Hash for SimpleType {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.structural_hash());
    }
}

impl fmt::Debug for SimpleType {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.describe())
    }
}
