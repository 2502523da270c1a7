//! Kind tests, and the names of types.

use std::ops::Range;

use keylint_datatypes::{SimpleType, Variety, Version};
use keylint_source::{Name, Symbol, XSD_NAMESPACE, is_xml_space};

use super::{Parsed, Parser, invalid, unsupported};
use crate::syntax::{AtomicType, Axis, Dialect, ItemType, NodeTest, SequenceType};

/// These look like functions, and are node tests.
pub const KINDS: [&str; 9] = [
    "node",
    "text",
    "comment",
    "processing-instruction",
    "element",
    "attribute",
    "document-node",
    "schema-element",
    "schema-attribute",
];

impl Parser<'_> {
    /// The test as it would be on the `self` axis. `None` if none comes next.
    pub(super) fn kind_test(&mut self) -> Parsed<Option<NodeTest>> {
        let (kind, start) = (self.input.name(), self.input.position);
        if !KINDS.contains(&kind) || !self.input.eat_before(kind, "(") {
            return Ok(None);
        }
        self.input.expect("(")?;
        let is_bare = self.input.is_next(")");
        let test = match kind {
            "node" => NodeTest::Any,
            "text" => NodeTest::Text,
            "comment" => NodeTest::Comment,
            "processing-instruction" if is_bare => NodeTest::Instruction(None),
            "processing-instruction" => NodeTest::Instruction(Some(self.target()?)),
            "document-node" if is_bare => NodeTest::Document { namespace: None, local: None },
            "document-node" => {
                let is_element = matches!(self.input.name(), "element" | "schema-element");
                match if is_element { self.kind_test()? } else { None } {
                    Some(NodeTest::Named { namespace, local }) => {
                        NodeTest::Document { namespace, local }
                    }
                    Some(_) => NodeTest::Unknown,
                    None => return Err(self.input.expected("`element(`")),
                }
            }
            _ => self.named_kind(kind)?,
        };
        self.input.expect(")")?;
        let range = start..self.input.end;
        match test {
            _ if self.scope.dialect != Dialect::Constraint => Ok(Some(test)),
            NodeTest::Text => Err(unsupported(
                range,
                "`text()` is not supported; compare the element itself, which carries the value",
            )),
            NodeTest::Comment | NodeTest::Instruction(_) | NodeTest::Unknown => {
                Err(unsupported(range, format!("this use of the test `{kind}()` is not supported")))
            }
            _ => Ok(Some(test)),
        }
    }

    fn target(&mut self) -> Parsed<Symbol> {
        if self.input.rest().starts_with(['"', '\'']) {
            return Ok(Symbol::new(self.string()?.trim_matches(is_xml_space)));
        }
        Ok(self.qname(Symbol::EMPTY)?.0.local)
    }

    /// What is inside `element()`, `attribute()` or their `schema-` forms.
    fn named_kind(&mut self, kind: &str) -> Parsed<NodeTest> {
        let axis = if kind.ends_with("attribute") { Axis::Attribute } else { Axis::Child };
        let (namespace, local) =
            if self.input.is_next(")") { (None, None) } else { self.name_test(axis)? };
        let mut is_known = !kind.starts_with("schema-");
        if self.input.eat(",") {
            let (name, _) = self.qname(self.scope.default_namespace)?;
            let is_untyped = self.scope.dialect.is_schematron();
            let of_all: &[&str] = match (axis, self.input.eat("?")) {
                (Axis::Attribute, _) if is_untyped => {
                    &["anyType", "anySimpleType", "anyAtomicType", "untypedAtomic"]
                }
                (Axis::Attribute, _) => &["anyType", "anySimpleType"],
                _ if is_untyped => &["anyType", "untyped"],
                (_, true) => &["anyType"],
                (_, false) => &[],
            };
            is_known &=
                name.namespace.as_str() == XSD_NAMESPACE && of_all.contains(&name.local.as_str());
        }
        Ok(match axis {
            _ if !is_known => NodeTest::Unknown,
            Axis::Attribute => NodeTest::Attribute { namespace, local },
            _ => NodeTest::Named { namespace, local },
        })
    }

    pub(super) fn sequence_type(&mut self) -> Parsed<SequenceType> {
        let (word, range) = (self.input.name(), self.input.token());
        let item = if let Some(test) = self.kind_test()? {
            ItemType::Node(test)
        } else if !word.is_empty() && self.input.eat_before(word, "(") {
            if !matches!(word, "item" | "empty-sequence") {
                return Err(unsupported(range, format!("the type `{word}()` is not supported")));
            }
            self.input.expect("(")?;
            self.input.expect(")")?;
            if word != "item" {
                return Ok(SequenceType {
                    item: ItemType::Nothing,
                    allows_empty: true,
                    allows_many: false,
                });
            }
            ItemType::Any
        } else {
            let (name, range) = self.qname(self.scope.default_namespace)?;
            self.atomic_type(name, range)?.map_or(ItemType::Unknown(name), ItemType::Atomic)
        };
        let mark = ["?", "*", "+"].into_iter().find(|mark| self.input.eat(mark));
        let (allows_empty, allows_many) =
            (matches!(mark, Some("?" | "*")), matches!(mark, Some("*" | "+")));
        Ok(SequenceType { item, allows_empty, allows_many })
    }

    pub(super) fn declared_type(&self, name: Name) -> Option<AtomicType> {
        let datatype = self.declarations.simple_type(name).filter(|found| !found.holds_list())?;
        Some(AtomicType::Declared(name, datatype))
    }

    /// `None` for a type that is not known.
    pub(super) fn atomic_type(
        &mut self,
        name: Name,
        range: Range<usize>,
    ) -> Parsed<Option<AtomicType>> {
        let is_builtin = name.namespace.as_str() == XSD_NAMESPACE;
        match SimpleType::builtin(&name.local, Version::Xsd11).filter(|_| is_builtin) {
            Some(datatype) if datatype.variety() == Variety::Atomic => {
                Ok(Some(AtomicType::Builtin(name.local, datatype)))
            }
            None if is_builtin && name.local.as_str() == "untypedAtomic" => {
                Ok(Some(AtomicType::Untyped))
            }
            _ if is_builtin && !(self.has_version_3() && is_of_version_3(&name.local)) => {
                Err(invalid(range, format!("`xs:{}` is not an atomic type", name.local)))
            }
            _ if let Some(declared) = self.declared_type(name) => Ok(Some(declared)),
            _ if self.scope.dialect == Dialect::Constraint => {
                Err(unsupported(range, unknown_type(name)))
            }
            _ => {
                self.unknown_names.push(name);
                Ok(None)
            }
        }
    }
}

fn is_of_version_3(name: &str) -> bool {
    matches!(name, "numeric" | "NMTOKENS" | "IDREFS" | "ENTITIES")
}

pub fn unknown_type(name: Name) -> String {
    format!("`{}` is not supported here, only a known atomic type without assertions", name.local)
}
