//! Which attributes and children each element of a schema document may have.

use super::{Property, Tag};

/// Every element may also have an `id`, attributes from other namespaces and a leading annotation.
#[derive(Clone, Copy)]
pub struct Rule {
    /// Tells this use of the element from its others in messages, as in "a global `xs:element`".
    pub role: &'static str,
    pub required: &'static [Property],
    pub optional: &'static [Property],
    /// In order.
    pub children: &'static [Slot],
}

pub struct Slot {
    pub tags: &'static [Tag],
    pub is_required: bool,
    pub repeats: bool,
}

/// What, beside its tag, decides an element's rule.
pub struct Position {
    pub parent: Option<Tag>,
    pub parent_is_global: bool,
    pub has_ref: bool,
    /// It has a `simpleContent` or `complexContent` child.
    pub has_content_child: bool,
}

impl Position {
    pub fn is_global(&self) -> bool {
        matches!(self.parent, Some(Tag::Schema | Tag::Redefine | Tag::Override))
    }
}

const fn one(tags: &'static [Tag]) -> Slot {
    Slot { tags, is_required: true, repeats: false }
}

const fn maybe(tags: &'static [Tag]) -> Slot {
    Slot { tags, is_required: false, repeats: false }
}

const fn many(tags: &'static [Tag]) -> Slot {
    Slot { tags, is_required: false, repeats: true }
}

/// Writes a rule as `role [required] [optional] children`.
macro_rules! rule {
    ($role:literal [$($required:ident)*] [$($optional:ident)*] $($children:expr)?) => {
        const {
            Rule {
                role: $role,
                required: &[$(Property::$required),*],
                optional: &[$(Property::$optional),*],
                children: rule!(@children $($children)?),
            }
        }
    };
    (@children) => { &[] };
    (@children $children:expr) => { const { $children } };
}

use Tag::*;

const TYPE: Slot = maybe(&[SimpleType, ComplexType]);
const SIMPLE_TYPE: Slot = maybe(&[SimpleType]);
const OPEN_CONTENT: Slot = maybe(&[OpenContent]);
const PARTICLE: Slot = maybe(&[Group, All, Choice, Sequence]);
const ATTRIBUTES: Slot = many(&[Attribute, AttributeGroup]);
const ANY_ATTRIBUTE: Slot = maybe(&[AnyAttribute]);
const ASSERTS: Slot = many(&[Assert]);
const FACETS: Slot = many(&[
    Enumeration,
    Pattern,
    MinInclusive,
    MinExclusive,
    MaxInclusive,
    MaxExclusive,
    Length,
    MinLength,
    MaxLength,
    TotalDigits,
    FractionDigits,
    WhiteSpace,
    Assertion,
    ExplicitTimezone,
]);
const DEFINITIONS: Slot =
    many(&[Element, ComplexType, SimpleType, Attribute, Group, AttributeGroup, Notation]);

const IN_SCHEMA: &[Slot] =
    &[many(&[Include, Import, Redefine, Override]), maybe(&[DefaultOpenContent]), DEFINITIONS];
const IN_ELEMENT: &[Slot] = &[TYPE, many(&[Alternative]), many(&[Key, Keyref, Unique])];
const IN_SIMPLE_TYPE: &[Slot] = &[one(&[Restriction, List, Union])];
const IN_COMPLEX_TYPE: &[Slot] = &[OPEN_CONTENT, PARTICLE, ATTRIBUTES, ANY_ATTRIBUTE, ASSERTS];
const IN_DERIVED_TYPE: &[Slot] = &[one(&[SimpleContent, ComplexContent])];
const IN_CONTENT: &[Slot] = &[one(&[Restriction, Extension])];
const IN_ALL: &[Slot] = &[many(&[Element, Any, Group])];
const IN_GROUP: &[Slot] = &[many(&[Element, Group, Choice, Sequence, Any])];
const IN_CONSTRAINT: &[Slot] = &[one(&[Selector]), Slot { repeats: true, ..one(&[Field]) }];

/// Pairs of attributes that one element cannot both have.
pub const EXCLUSIVE: [(Property, Property); 3] = [
    (Property::Default, Property::Fixed),
    (Property::Namespace, Property::NotNamespace),
    (Property::Form, Property::TargetNamespace),
];

#[rustfmt::skip]
pub fn rule(tag: Tag, position: &Position) -> Rule {
    let is_global = position.is_global();
    let in_simple_content = position.parent == Some(SimpleContent);
    let is_named_group = position.parent == Some(Group) && position.parent_is_global;
    let in_type = if position.has_content_child { IN_DERIVED_TYPE } else { IN_COMPLEX_TYPE };
    match tag {
        Schema => rule!("" [] [TargetNamespace Version ElementFormDefault AttributeFormDefault
            BlockDefault FinalDefault DefaultAttributes XpathDefaultNamespace] IN_SCHEMA),
        Include => rule!("" [SchemaLocation] []),
        Import => rule!("" [] [Namespace SchemaLocation]),
        Redefine => rule!("" [SchemaLocation] []
            &[many(&[SimpleType, ComplexType, Group, AttributeGroup])]),
        Override => rule!("" [SchemaLocation] [] &[DEFINITIONS]),
        Annotation => rule!("" [] [] &[many(&[Appinfo, Documentation])]),
        Appinfo | Documentation => rule!("" [] [Source]),
        Notation => rule!("" [Name] [Public System]),

        Element if is_global => rule!("a global " [Name]
            [Type SubstitutionGroup Default Fixed Nillable Abstract Final Block] IN_ELEMENT),
        Element if position.has_ref => rule!("a `ref` to an " [Ref] [MinOccurs MaxOccurs]),
        Element => rule!("a local " [Name]
            [Type MinOccurs MaxOccurs Default Fixed Nillable Block Form TargetNamespace] IN_ELEMENT),
        Alternative => rule!("" [] [Test Type XpathDefaultNamespace] &[TYPE]),
        Attribute if is_global => rule!("a global " [Name]
            [Type Default Fixed Inheritable] &[SIMPLE_TYPE]),
        Attribute if position.has_ref => rule!("a `ref` to an " [Ref]
            [Use Default Fixed Inheritable]),
        Attribute => rule!("a local " [Name]
            [Type Use Default Fixed Form TargetNamespace Inheritable] &[SIMPLE_TYPE]),
        AttributeGroup if is_global => rule!("a global " [Name] [] &[ATTRIBUTES, ANY_ATTRIBUTE]),
        AttributeGroup => rule!("a nested " [Ref] []),

        Group if is_global => rule!("a global " [Name] [] &[one(&[All, Choice, Sequence])]),
        Group => rule!("a nested " [Ref] [MinOccurs MaxOccurs]),
        All if is_named_group => rule!("a named group's " [] [] IN_ALL),
        All => rule!("" [] [MinOccurs MaxOccurs] IN_ALL),
        Choice | Sequence if is_named_group => rule!("a named group's " [] [] IN_GROUP),
        Choice | Sequence => rule!("" [] [MinOccurs MaxOccurs] IN_GROUP),
        Any if matches!(position.parent, Some(OpenContent | DefaultOpenContent)) =>
            rule!("open content's " [] [Namespace NotNamespace NotQName ProcessContents]),
        Any => rule!("" [] [Namespace NotNamespace NotQName ProcessContents MinOccurs MaxOccurs]),
        AnyAttribute => rule!("" [] [Namespace NotNamespace NotQName ProcessContents]),
        OpenContent => rule!("" [] [Mode] &[maybe(&[Any])]),
        DefaultOpenContent => rule!("" [] [Mode AppliesToEmpty] &[one(&[Any])]),

        ComplexType if is_global => Rule { children: in_type, ..rule!("a global " [Name]
            [Mixed Abstract Final Block DefaultAttributesApply]) },
        ComplexType => Rule { children: in_type, ..rule!("a nested " []
            [Mixed DefaultAttributesApply]) },
        SimpleContent => rule!("" [] [] IN_CONTENT),
        ComplexContent => rule!("" [] [Mixed] IN_CONTENT),
        Restriction if position.parent == Some(SimpleType) => rule!("a simple type's " [] [Base]
            &[SIMPLE_TYPE, FACETS]),
        Restriction if in_simple_content => rule!("simple content's " [Base] []
            &[SIMPLE_TYPE, FACETS, ATTRIBUTES, ANY_ATTRIBUTE, ASSERTS]),
        Extension if in_simple_content => rule!("simple content's " [Base] []
            &[ATTRIBUTES, ANY_ATTRIBUTE, ASSERTS]),
        Restriction | Extension => rule!("complex content's " [Base] [] IN_COMPLEX_TYPE),
        Assert | Assertion => rule!("" [Test] [XpathDefaultNamespace]),

        SimpleType if is_global => rule!("a global " [Name] [Final] IN_SIMPLE_TYPE),
        SimpleType => rule!("a nested " [] [] IN_SIMPLE_TYPE),
        List => rule!("" [] [ItemType] &[SIMPLE_TYPE]),
        Union => rule!("" [] [MemberTypes] &[many(&[SimpleType])]),
        Enumeration | Pattern => rule!("" [Value] []),
        MinInclusive | MinExclusive | MaxInclusive | MaxExclusive | Length | MinLength | MaxLength
        | TotalDigits | FractionDigits | WhiteSpace | ExplicitTimezone => rule!("" [Value] [Fixed]),

        Key | Keyref | Unique if position.has_ref => rule!("a `ref` to an " [Ref] []),
        Key | Unique => rule!("" [Name] [] IN_CONSTRAINT),
        Keyref => rule!("" [Name Refer] [] IN_CONSTRAINT),
        Selector | Field => rule!("" [Xpath] [XpathDefaultNamespace]),
    }
}
