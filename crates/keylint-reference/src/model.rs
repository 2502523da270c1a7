//! A small schema, and its text in XSD.

use std::fmt;

pub(crate) const ELEMENT_NAMES: [&str; 5] = ["r", "a", "b", "c", "d"];
pub(crate) const ATTRIBUTE_NAMES: [&str; 2] = ["x", "y"];
pub(crate) const WORDS: [&str; 3] = ["u", "v", "w"];
pub(crate) const NUMBERS: [&str; 3] = ["1", "2", "3"];

/// All elements are global, and the first, `r`, is the root. `Display` writes the XSD.
#[derive(Clone, PartialEq)]
pub struct Model {
    pub(crate) elements: Vec<Element>,
    pub(crate) constraints: Vec<Constraint>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Element {
    pub content: Content,
    pub attributes: Vec<Attribute>,
    pub nillable: bool,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Content {
    Empty,
    Text(Datatype),
    Children(Particle),
}

#[derive(Clone, PartialEq)]
pub(crate) struct Particle {
    pub term: Term,
    pub min: usize,
    pub max: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Term {
    Element(usize),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
    All(Vec<Particle>),
}

#[derive(Clone, PartialEq)]
pub(crate) struct Attribute {
    pub datatype: Datatype,
    pub presence: Presence,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Presence {
    Required,
    Optional,
    /// With the first value of the type, as is `Fixed`.
    Default,
    Fixed,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Datatype {
    Token,
    Number,
    Boolean,
    Id,
    Idref,
    /// A range of [`WORDS`], its end included.
    Words(usize, usize),
    /// A range of [`NUMBERS`], its end included.
    Numbers(usize, usize),
    /// The union of the first number and the first word.
    Either,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Constraint {
    pub kind: Kind,
    pub scope: usize,
    pub selector: String,
    pub fields: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Key,
    Unique,
    Keyref(usize),
}

impl Datatype {
    /// All its values if there are few, and else those that finite types and expressions share.
    pub fn named_values(self) -> &'static [&'static str] {
        match self {
            Datatype::Token | Datatype::Id | Datatype::Idref => &WORDS,
            Datatype::Number => &NUMBERS,
            Datatype::Boolean => &["true", "false"],
            Datatype::Words(first, last) => &WORDS[first..=last],
            Datatype::Numbers(first, last) => &NUMBERS[first..=last],
            Datatype::Either => &["1", "u"],
        }
    }

    pub fn is_finite(self) -> bool {
        !matches!(self, Datatype::Token | Datatype::Number | Datatype::Id | Datatype::Idref)
    }
}

impl Particle {
    pub fn children(&self) -> Vec<usize> {
        match &self.term {
            Term::Element(element) => vec![*element],
            Term::Sequence(parts) | Term::Choice(parts) | Term::All(parts) => {
                parts.iter().flat_map(Particle::children).collect()
            }
        }
    }
}

impl Model {
    pub(crate) fn children(&self, element: usize) -> Vec<usize> {
        match &self.elements[element].content {
            Content::Children(particle) => particle.children(),
            _ => Vec::new(),
        }
    }

    pub(crate) fn descendants(&self, element: usize) -> Vec<usize> {
        let (mut found, mut pending) = (Vec::new(), self.children(element));
        while let Some(below) = pending.pop() {
            if !found.contains(&below) {
                found.push(below);
                pending.extend(self.children(below));
            }
        }
        found
    }

    fn write_element(&self, index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Element { content, attributes, nillable } = &self.elements[index];
        let name = ELEMENT_NAMES[index];
        write!(f, "<xs:element name='{name}' nillable='{nillable}'><xs:complexType>")?;
        let mut uses = String::new();
        for (name, Attribute { datatype, presence }) in ATTRIBUTE_NAMES.iter().zip(attributes) {
            let presence = match presence {
                Presence::Required => "use='required'".into(),
                Presence::Optional => String::new(),
                Presence::Default => format!("default='{}'", datatype.named_values()[0]),
                Presence::Fixed => format!("fixed='{}'", datatype.named_values()[0]),
            };
            uses += &format!("\n  <xs:attribute name='{name}' type='{datatype}' {presence}/>");
        }
        match content {
            Content::Empty => f.write_str(&uses)?,
            Content::Text(base) => write!(
                f,
                "<xs:simpleContent><xs:extension base='{base}'>{uses}</xs:extension></xs:simpleContent>"
            )?,
            Content::Children(particle) => write!(f, "\n  {particle}{uses}")?,
        }
        f.write_str("</xs:complexType>")?;
        let own = self.constraints.iter().enumerate().filter(|(_, c)| c.scope == index);
        for (number, Constraint { kind, selector, fields, .. }) in own {
            let (tag, refer) = match kind {
                Kind::Key => ("key", String::new()),
                Kind::Unique => ("unique", String::new()),
                Kind::Keyref(key) => ("keyref", format!(" refer='k{key}'")),
            };
            write!(f, "\n  <xs:{tag} name='k{number}'{refer}><xs:selector xpath='{selector}'/>")?;
            fields.iter().try_for_each(|field| write!(f, "<xs:field xpath='{field}'/>"))?;
            write!(f, "</xs:{tag}>")?;
        }
        writeln!(f, "</xs:element>")
    }

    pub(crate) fn datatypes(&self) -> Vec<Datatype> {
        let mut found = Vec::new();
        for Element { content, attributes, .. } in &self.elements {
            let text = if let Content::Text(datatype) = content { Some(*datatype) } else { None };
            for datatype in attributes.iter().map(|attribute| attribute.datatype).chain(text) {
                found.extend((!found.contains(&datatype)).then_some(datatype));
            }
        }
        found
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>")?;
        (0..self.elements.len()).try_for_each(|element| self.write_element(element, f))?;
        let listing = |base: &str, values: &[&str]| {
            let facets: String =
                values.iter().map(|v| format!("<xs:enumeration value='{v}'/>")).collect();
            format!("<xs:restriction base='{base}'>{facets}</xs:restriction>")
        };
        for datatype in self.datatypes() {
            let definition = match datatype {
                Datatype::Words(..) => listing("xs:token", datatype.named_values()),
                Datatype::Numbers(first, last) => format!(
                    "<xs:restriction base='xs:int'><xs:minInclusive value='{}'/>\
                     <xs:maxInclusive value='{}'/></xs:restriction>",
                    NUMBERS[first], NUMBERS[last]
                ),
                Datatype::Either => format!(
                    "<xs:union><xs:simpleType>{}</xs:simpleType><xs:simpleType>{}</xs:simpleType></xs:union>",
                    listing("xs:int", &NUMBERS[..1]),
                    listing("xs:token", &WORDS[..1])
                ),
                _ => continue,
            };
            writeln!(f, "<xs:simpleType name='{datatype}'>{definition}</xs:simpleType>")?;
        }
        writeln!(f, "</xs:schema>")
    }
}

impl fmt::Display for Particle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let max = self.max.map_or("unbounded".into(), |max| max.to_string());
        let bounds = format!("minOccurs='{}' maxOccurs='{max}'", self.min);
        let (tag, parts) = match &self.term {
            Term::Element(element) => {
                return write!(f, "<xs:element ref='{}' {bounds}/>", ELEMENT_NAMES[*element]);
            }
            Term::Sequence(parts) => ("sequence", parts),
            Term::Choice(parts) => ("choice", parts),
            Term::All(parts) => ("all", parts),
        };
        write!(f, "<xs:{tag} {bounds}>")?;
        parts.iter().try_for_each(|part| part.fmt(f))?;
        write!(f, "</xs:{tag}>")
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Datatype::Token => f.write_str("xs:token"),
            Datatype::Number => f.write_str("xs:positiveInteger"),
            Datatype::Boolean => f.write_str("xs:boolean"),
            Datatype::Id => f.write_str("xs:ID"),
            Datatype::Idref => f.write_str("xs:IDREF"),
            Datatype::Words(..) | Datatype::Numbers(..) | Datatype::Either => {
                write!(f, "of-{}", self.named_values().join("-"))
            }
        }
    }
}
