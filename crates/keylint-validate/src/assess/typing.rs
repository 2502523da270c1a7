//! An element's governing declaration and type: `xsi:type`, `xsi:nil`, alternatives (`cvc-elt`).

use keylint_datatypes::Version;
use keylint_schema::{Derivations, Element, ElementId, Process, TypeId, TypeKind};
use keylint_source::{Name, Symbol, is_ncname, is_xml_space};

use super::Assessor;
use super::children::GoverningDeclaration;
use crate::wording::{namespace, one_of, quoted, suggestion};
use crate::xml::{Bindings, StartTag};

impl Assessor<'_, '_> {
    /// `None` if the element is not assessed.
    pub(super) fn governing_type(
        &mut self,
        governing_declaration: GoverningDeclaration,
        tag: &StartTag,
    ) -> Option<(Option<ElementId>, TypeId)> {
        let schema = self.schema;
        let declaration = match governing_declaration {
            GoverningDeclaration::Skip => return None,
            GoverningDeclaration::Declared(element) => Some(element),
            GoverningDeclaration::Global(_) => schema.global_elements.get(&tag.name).copied(),
        };
        // The type itself may depend on the attribute that is not known.
        if tag.unread_entity.is_some() {
            return None;
        }
        let is_retyped = tag.attribute(self.compiled.xsi.type_name).is_some();
        if declaration.is_none()
            && !is_retyped
            && !self.may_be_undeclared(governing_declaration, tag)
        {
            return None;
        }
        let (mut type_id, mut block) = (schema.any_type, Derivations::default());
        if let Some(element) = declaration.map(|id| &schema[id]) {
            (type_id, block) = (element.type_id, element.block);
            if element.is_abstract {
                self.report_abstract(element, tag);
                return None;
            }
            if !element.alternatives.is_empty() {
                type_id = self.chosen_type(element, tag)?;
            }
        }
        if is_retyped {
            self.has_wildcard_content |= type_id == schema.any_type;
            type_id = self.named_type(type_id, block, tag)?;
        }
        if schema[type_id].is_abstract {
            self.report_abstract_type(type_id, block, tag);
            return None;
        }
        if matches!(governing_declaration, GoverningDeclaration::Global(_))
            && schema.version() == Version::Xsd11
        {
            self.check_consistent(tag, (declaration.is_some() || is_retyped).then_some(type_id));
        }
        Some((declaration, type_id))
    }

    #[cold]
    fn report_abstract(&mut self, element: &Element, tag: &StartTag) {
        let members = element.substitutes.iter().map(|&id| self.schema[id].name);
        let advice = match spelled(members, tag.bindings) {
            Some(members) => format!("; expected {members}"),
            None => ", and no element can stand in for it".to_owned(),
        };
        self.structure_fault(tag.place, format!("`{}` is abstract{advice}", tag.written));
    }

    #[cold]
    fn report_abstract_type(&mut self, id: TypeId, block: Derivations, tag: &StartTag) {
        let derived = self.schema.types_in_place_of(id, block).iter();
        let advice = match spelled(derived.filter_map(|&id| self.schema[id].name), tag.bindings) {
            Some(types) => format!("so `xsi:type` must name one derived from it: {types}"),
            None => "and no other type can stand in for it".to_owned(),
        };
        self.structure_fault(
            tag.place,
            format!("the type of `{}` is abstract, {advice}", tag.written),
        );
    }

    fn may_be_undeclared(
        &mut self,
        governing_declaration: GoverningDeclaration,
        tag: &StartTag,
    ) -> bool {
        let schema = self.schema;
        if schema.missing_namespaces.contains(&tag.name.namespace) || schema.dtd.is_incomplete {
            let message = format!(
                "`{}` may be declared in a part of the schema that is not loaded",
                tag.written
            );
            self.findings.hidden(tag.place, message);
            return false;
        }
        let is_strict =
            matches!(governing_declaration, GoverningDeclaration::Global(Process::Strict));
        if is_strict {
            let hint = self.hint_for_undeclared(tag).unwrap_or_default();
            self.structure_fault(tag.place, format!("`{}` is not declared{hint}", tag.written));
        }
        !is_strict
    }

    #[cold]
    fn hint_for_undeclared(&self, tag: &StartTag) -> Option<String> {
        let schema = self.schema;
        let globals = || schema.global_elements.keys().copied();
        if let Some(twin) = globals().filter(|name| name.local == tag.name.local).min() {
            let (found, declared) = (namespace(tag.name.namespace), namespace(twin.namespace));
            return Some(format!(" in {found}; the schema has it in {declared}"));
        }
        suggestion(&tag.name.local, globals()).or_else(|| {
            let roots = self.open.is_empty().then(|| schema.default_roots())?;
            let names = spelled(roots.iter().map(|&id| schema[id].name), tag.bindings)?;
            Some(format!("; expected {names}"))
        })
    }

    fn named_type(
        &mut self,
        declared: TypeId,
        block: Derivations,
        tag: &StartTag,
    ) -> Option<TypeId> {
        let (schema, attribute) = (self.schema, tag.attribute(self.compiled.xsi.type_name)?);
        let text = attribute.value.trim_matches(is_xml_space);
        let (prefix, local) = text.split_once(':').unwrap_or(("", text));
        let is_qname = is_ncname(local) && !text.starts_with(':');
        let bound = tag.bindings.resolve(prefix).filter(|_| is_qname);
        let name =
            bound.zip(Symbol::existing(local)).map(|(namespace, local)| Name { namespace, local });
        let found = name.and_then(|name| schema.global_types.get(&name)).copied();
        let derives = |block| found.is_some_and(|id| schema.is_derived_from(id, declared, block));
        if derives(block.union(schema[declared].block)) {
            return found;
        }
        let is_unresolved = |id: TypeId| matches!(schema[id].kind, TypeKind::Unresolved);
        let is_unknown = match found {
            Some(id) => is_unresolved(declared) || schema.ancestry(id).any(is_unresolved),
            None => bound.is_some_and(|namespace| schema.missing_namespaces.contains(&namespace)),
        };
        let problem = match (found, bound) {
            _ if derives(Derivations::default()) => "is blocked here".to_owned(),
            _ if is_unknown => {
                let message = format!("the type {} is not wholly loaded", quoted(text));
                self.findings.hidden(tag.place, message);
                return None;
            }
            (Some(_), _) => "is not derived from the declared type".to_owned(),
            (None, None) if is_qname => "has a prefix that is not bound".to_owned(),
            (None, None) => "is not a valid name".to_owned(),
            (None, Some(uri)) => {
                let types = || schema.global_types.keys().copied();
                let hint = match types().filter(|name| name.local.as_str() == local).min() {
                    Some(twin) => Some(format!(
                        " in {}; the schema has it in {}",
                        namespace(uri),
                        namespace(twin.namespace)
                    )),
                    None => suggestion(local, types()),
                };
                format!("is not defined{}", hint.unwrap_or_default())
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
            schema.ancestry(parent.type_id).filter_map(|id| self.compiled.of_type(id).model());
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
        let Some((id, attribute)) = declaration.zip(tag.attribute(self.compiled.xsi.nil)) else {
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

/// The names as alternatives; `None` if there are none.
pub(super) fn spelled(names: impl Iterator<Item = Name>, bindings: &Bindings) -> Option<String> {
    let names: Vec<_> = names.map(|name| format!("`{}`", bindings.spell(name))).collect();
    (!names.is_empty()).then(|| one_of(names))
}
