//! The declaration and the type that govern an element: `xsi:type`, `xsi:nil` and alternatives.

use keylint_datatypes::Version;
use keylint_schema::{Derivations, ElementId, Process, TypeId, TypeKind};
use keylint_source::{Name, Symbol, XSI_NAMESPACE, is_ncname, is_xml_space};

use super::Assessor;
use super::children::Governor;
use crate::wording::{namespace, quoted};
use crate::xml::StartTag;

pub(crate) struct XsiNames {
    pub namespace: Symbol,
    pub type_name: Name,
    pub nil: Name,
}

impl XsiNames {
    pub fn new() -> XsiNames {
        let name = |local| Name::new(XSI_NAMESPACE, local);
        XsiNames {
            namespace: Symbol::new(XSI_NAMESPACE),
            type_name: name("type"),
            nil: name("nil"),
        }
    }
}

impl Assessor<'_, '_> {
    /// `None` if the element is not assessed.
    pub(super) fn governing_type(
        &mut self,
        governor: Governor,
        tag: &StartTag,
    ) -> Option<(Option<ElementId>, TypeId)> {
        let schema = self.schema;
        let declaration = match governor {
            Governor::Skip => return None,
            Governor::Declared(element) => Some(element),
            Governor::Global(_) => schema.global_elements.get(&tag.name).copied(),
        };
        let is_retyped = tag.attribute(self.validator.xsi.type_name).is_some();
        if declaration.is_none() && !is_retyped && !self.may_be_undeclared(governor, tag) {
            return None;
        }
        let (mut type_id, mut block) = (schema.any_type, Derivations::default());
        if let Some(element) = declaration.map(|id| &schema[id]) {
            (type_id, block) = (element.type_id, element.block);
            if element.is_abstract {
                let message = format!(
                    "`{}` is abstract, so a member of its substitution group must stand here",
                    tag.written
                );
                self.structure_fault(tag.place, message);
            }
            if !element.alternatives.is_empty() {
                type_id = self.chosen_type(element, tag)?;
            }
        }
        if is_retyped {
            type_id = self.named_type(type_id, block, tag)?;
        }
        if schema[type_id].is_abstract {
            let message = format!(
                "the type of `{}` is abstract, so `xsi:type` must name one derived from it",
                tag.written
            );
            self.structure_fault(tag.place, message);
            return None;
        }
        if matches!(schema[type_id].kind, TypeKind::Unresolved) {
            self.findings.hidden(tag.place, format!("the type of `{}` is not loaded", tag.written));
        }
        if matches!(governor, Governor::Global(_)) && schema.version() == Version::Xsd11 {
            self.check_consistent(tag, (declaration.is_some() || is_retyped).then_some(type_id));
        }
        Some((declaration, type_id))
    }

    fn may_be_undeclared(&mut self, governor: Governor, tag: &StartTag) -> bool {
        let schema = self.schema;
        if schema.missing_namespaces.contains(&tag.name.namespace) || schema.dtd.is_incomplete {
            let message = format!(
                "`{}` may be declared in a part of the schema that is not loaded",
                tag.written
            );
            self.findings.hidden(tag.place, message);
            return false;
        }
        if matches!(governor, Governor::Global(Process::Strict)) {
            let twin =
                schema.global_elements.keys().filter(|name| name.local == tag.name.local).min();
            let hint = twin.map(|twin| {
                format!(
                    " in {}; the schema has it in {}",
                    namespace(tag.name.namespace),
                    namespace(twin.namespace)
                )
            });
            self.structure_fault(
                tag.place,
                format!("`{}` is not declared{}", tag.written, hint.unwrap_or_default()),
            );
            return false;
        }
        true
    }

    fn named_type(
        &mut self,
        declared: TypeId,
        block: Derivations,
        tag: &StartTag,
    ) -> Option<TypeId> {
        let (schema, attribute) = (self.schema, tag.attribute(self.validator.xsi.type_name)?);
        let text = attribute.value.trim_matches(is_xml_space);
        let (prefix, local) = text.split_once(':').unwrap_or(("", text));
        let bound =
            tag.bindings.resolve(prefix).filter(|_| is_ncname(local) && !text.starts_with(':'));
        let name =
            bound.zip(Symbol::existing(local)).map(|(namespace, local)| Name { namespace, local });
        let problem = match name.and_then(|name| schema.global_types.get(&name)) {
            Some(&chosen)
                if schema.is_derived_from(
                    chosen,
                    declared,
                    block.union(schema[declared].block),
                ) =>
            {
                return Some(chosen);
            }
            Some(&chosen) if schema.is_derived_from(chosen, declared, Derivations::default()) => {
                "is blocked here"
            }
            found => {
                let is_unresolved = |id: TypeId| matches!(schema[id].kind, TypeKind::Unresolved);
                let is_unknown = match found {
                    Some(&chosen) => {
                        is_unresolved(declared) || schema.ancestry(chosen).any(is_unresolved)
                    }
                    None => bound
                        .is_some_and(|namespace| schema.missing_namespaces.contains(&namespace)),
                };
                if is_unknown {
                    self.findings.hidden(
                        tag.place,
                        format!("the type {} is not wholly loaded", quoted(text)),
                    );
                    return None;
                }
                if found.is_some() {
                    "is not derived from the declared type"
                } else {
                    "is not defined"
                }
            }
        };
        let message = format!("the type {} that `xsi:type` names {problem}", quoted(text));
        self.structure_fault(tag.place_of(&attribute), message);
        None
    }

    /// In XSD 1.1, an element that a wildcard takes must suit a namesake in the content model.
    fn check_consistent(&mut self, tag: &StartTag, found: Option<TypeId>) {
        let (schema, Some((parent, found))) = (self.schema, self.open.last().zip(found)) else {
            return;
        };
        let mut models =
            schema.ancestry(parent.type_id).filter_map(|id| self.validator.compiled(id).model());
        let Some(namesake) = models.find_map(|model| model.declaration_named(tag.name)) else {
            return;
        };
        if !schema.is_derived_from(found, schema[namesake].type_id, Derivations::default()) {
            let message = format!(
                "`{}` has another type here than `{}` declares for it",
                tag.written, parent.written
            );
            self.structure_fault(tag.place, message);
        }
    }

    pub(super) fn is_nil(&mut self, declaration: Option<ElementId>, tag: &StartTag) -> bool {
        let Some((id, attribute)) = declaration.zip(tag.attribute(self.validator.xsi.nil)) else {
            return false;
        };
        let element = &self.schema[id];
        let is_nil = matches!(attribute.value.trim_matches(is_xml_space), "true" | "1");
        let problem = match element.nillable {
            false => "is not nillable, so it cannot have `xsi:nil`",
            true if is_nil && element.value.as_ref().is_some_and(|value| value.fixed) => {
                "has a fixed value, so it cannot be nil"
            }
            true => return is_nil,
        };
        self.structure_fault(tag.place_of(&attribute), format!("`{}` {problem}", tag.written));
        is_nil
    }
}
