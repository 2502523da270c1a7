//! The element and attribute names of the schema language.

use keylint_datatypes::FacetKind;
use keylint_source::vocabulary;

vocabulary! {
    /// An element in the XSD namespace.
    Tag {
        All = "all",
        Alternative = "alternative",
        Annotation = "annotation",
        Any = "any",
        AnyAttribute = "anyAttribute",
        Appinfo = "appinfo",
        Assert = "assert",
        Assertion = "assertion",
        Attribute = "attribute",
        AttributeGroup = "attributeGroup",
        Choice = "choice",
        ComplexContent = "complexContent",
        ComplexType = "complexType",
        DefaultOpenContent = "defaultOpenContent",
        Documentation = "documentation",
        Element = "element",
        Enumeration = "enumeration",
        ExplicitTimezone = "explicitTimezone",
        Extension = "extension",
        Field = "field",
        FractionDigits = "fractionDigits",
        Group = "group",
        Import = "import",
        Include = "include",
        Key = "key",
        Keyref = "keyref",
        Length = "length",
        List = "list",
        MaxExclusive = "maxExclusive",
        MaxInclusive = "maxInclusive",
        MaxLength = "maxLength",
        MinExclusive = "minExclusive",
        MinInclusive = "minInclusive",
        MinLength = "minLength",
        Notation = "notation",
        OpenContent = "openContent",
        Override = "override",
        Pattern = "pattern",
        Redefine = "redefine",
        Restriction = "restriction",
        Schema = "schema",
        Selector = "selector",
        Sequence = "sequence",
        SimpleContent = "simpleContent",
        SimpleType = "simpleType",
        TotalDigits = "totalDigits",
        Union = "union",
        Unique = "unique",
        WhiteSpace = "whiteSpace",
    }
}

vocabulary! {
    /// An attribute of an element in the XSD namespace.
    Property {
        Abstract = "abstract",
        AppliesToEmpty = "appliesToEmpty",
        AttributeFormDefault = "attributeFormDefault",
        Base = "base",
        Block = "block",
        BlockDefault = "blockDefault",
        Default = "default",
        DefaultAttributes = "defaultAttributes",
        DefaultAttributesApply = "defaultAttributesApply",
        ElementFormDefault = "elementFormDefault",
        Final = "final",
        FinalDefault = "finalDefault",
        Fixed = "fixed",
        Form = "form",
        Id = "id",
        Inheritable = "inheritable",
        ItemType = "itemType",
        MaxOccurs = "maxOccurs",
        MemberTypes = "memberTypes",
        MinOccurs = "minOccurs",
        Mixed = "mixed",
        Mode = "mode",
        Name = "name",
        Namespace = "namespace",
        Nillable = "nillable",
        NotNamespace = "notNamespace",
        NotQName = "notQName",
        ProcessContents = "processContents",
        Public = "public",
        Ref = "ref",
        Refer = "refer",
        SchemaLocation = "schemaLocation",
        Source = "source",
        SubstitutionGroup = "substitutionGroup",
        System = "system",
        TargetNamespace = "targetNamespace",
        Test = "test",
        Type = "type",
        Use = "use",
        Value = "value",
        Version = "version",
        Xpath = "xpath",
        XpathDefaultNamespace = "xpathDefaultNamespace",
    }
}

vocabulary! {
    /// A word in a `block` or `final` attribute.
    Method {
        Extension = "extension",
        Restriction = "restriction",
        Substitution = "substitution",
        List = "list",
        Union = "union",
    }
}

impl Tag {
    pub fn is_identity_constraint(self) -> bool {
        matches!(self, Tag::Key | Tag::Keyref | Tag::Unique)
    }

    pub fn is_type(self) -> bool {
        matches!(self, Tag::SimpleType | Tag::ComplexType)
    }

    pub fn is_facet(self) -> bool {
        self == Tag::Assertion || FacetKind::from_name(self.name()).is_some()
    }

    /// A model group, or a reference to one.
    pub fn is_group(self) -> bool {
        matches!(self, Tag::All | Tag::Choice | Tag::Sequence | Tag::Group)
    }

    /// An element that brings in another schema document.
    pub fn is_directive(self) -> bool {
        matches!(self, Tag::Include | Tag::Import | Tag::Redefine | Tag::Override)
    }

    /// Whether XSD 1.0 lacks this element inside `parent`.
    pub fn is_new_in(self, parent: Tag) -> bool {
        use Tag::*;
        matches!(self, Alternative | Assert | Assertion | ExplicitTimezone | Override)
            || matches!(self, OpenContent | DefaultOpenContent)
            || matches!((parent, self), (All, Any | Group))
    }
}

impl Property {
    /// Whether XSD 1.0 lacks this attribute on `tag`.
    pub fn is_new_on(self, tag: Tag) -> bool {
        use Property::*;
        match self {
            DefaultAttributes | DefaultAttributesApply | Inheritable => true,
            NotNamespace | NotQName | XpathDefaultNamespace => true,
            TargetNamespace => tag != Tag::Schema,
            Ref => tag.is_identity_constraint(),
            _ => false,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Methods(u8);

impl Methods {
    pub fn contains(self, method: Method) -> bool {
        self.0 & 1 << method as u8 != 0
    }
}

impl FromIterator<Method> for Methods {
    fn from_iter<I: IntoIterator<Item = Method>>(methods: I) -> Methods {
        Methods(methods.into_iter().fold(0, |bits, method| bits | 1 << method as u8))
    }
}
