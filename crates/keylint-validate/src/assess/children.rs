//! Which particle takes an element, and whether content is complete (`cvc-complex-type`).

use keylint_schema::{Content, ElementId, Language, Process};
use keylint_source::nearest;

use super::typing::spelled;
use super::{Assessor, Frame};
use crate::compiled::Compiled;
use crate::content::{ContentModel, Matched};
use crate::error::Stop;
use crate::limits::{MAX_AMBIGUITY_RATIO, MAX_CONTENT_PARTICLES};
use crate::place::Place;
use crate::wording::{namespace, one_of, wildcard_element};
use crate::xml::{Bindings, StartTag};

#[derive(Clone, Copy)]
pub(super) enum GoverningDeclaration {
    Declared(ElementId),
    /// By a wildcard that is not `skip`, or as the root.
    Global(Process),
    Skip,
}

impl<'a> Assessor<'a, '_> {
    pub(super) fn root(&mut self, tag: &StartTag) -> GoverningDeclaration {
        let schema = self.schema;
        let named = self.declarations.doctype.as_ref().filter(|_| schema.language == Language::Dtd);
        if let Some(doctype) = named.filter(|doctype| doctype.root != tag.written.as_str()) {
            let message =
                format!("the root is `{}`, but the DOCTYPE names `{}`", tag.written, doctype.root);
            self.structure_fault(tag.place, message);
        }
        let roots = self.options.roots;
        if let Some(&root) = roots.iter().find(|&&root| schema[root].name == tag.name) {
            return GoverningDeclaration::Declared(root);
        }
        let Some(names) = spelled(roots.iter().map(|&root| schema[root].name), tag.bindings) else {
            return GoverningDeclaration::Global(Process::Strict);
        };
        let message = format!("the root is `{}`, and must be {names}", tag.written);
        self.structure_fault(tag.place, message);
        schema
            .global_elements
            .get(&tag.name)
            .map_or(GoverningDeclaration::Skip, |&id| GoverningDeclaration::Declared(id))
    }

    pub(super) fn child(&mut self, tag: &StartTag) -> Result<GoverningDeclaration, Stop> {
        let schema = self.schema;
        let Some(frame) = self.open.last_mut() else { return Ok(GoverningDeclaration::Skip) };
        frame.has_children = true;
        let Some(model) = frame.model().filter(|_| !frame.is_nil) else {
            return self.without_model(tag);
        };
        self.ambiguity_budget.grant(MAX_AMBIGUITY_RATIO);
        let stepped = frame.cursor.step(model, schema, tag.name, &self.ambiguity_budget);
        let stepped = stepped.map_err(|_| {
            let message = format!(
                "the children of `{}` fit its ambiguous content model in too many ways to follow",
                frame.written
            );
            Stop::limit(tag.place, message)
        })?;
        if stepped.is_none()
            && schema.language == Language::Dtd
            && !schema.global_elements.contains_key(&tag.name)
        {
            frame.is_faulted = true;
            return Ok(GoverningDeclaration::Global(Process::Strict));
        }
        let matched = stepped.or_else(|| {
            self.misplaced(model, tag);
            model.find_anywhere(schema, tag.name)
        });
        self.has_wildcard_content |= matches!(matched, Some(Matched::Wildcard(_)));
        Ok(match matched {
            Some(Matched::Element(element)) => GoverningDeclaration::Declared(element),
            Some(Matched::Wildcard(wildcard)) if schema[wildcard].process != Process::Skip => {
                GoverningDeclaration::Global(schema[wildcard].process)
            }
            Some(Matched::Unresolved) => {
                self.findings.hidden(
                    tag.place,
                    format!("the declaration of `{}` is not loaded", tag.written),
                );
                GoverningDeclaration::Skip
            }
            Some(Matched::Wildcard(_)) | None => GoverningDeclaration::Skip,
        })
    }

    #[cold]
    fn without_model(&mut self, tag: &StartTag) -> Result<GoverningDeclaration, Stop> {
        let Some(frame) = self.open.last() else { return Ok(GoverningDeclaration::Skip) };
        let holds = match frame.compiled {
            Compiled::Unresolved => return Ok(GoverningDeclaration::Skip),
            _ if frame.is_nil => "is nil",
            Compiled::Simple(_) => "holds only text",
            Compiled::Complex(complex) => match complex.definition.content {
                Content::Simple(_) => "holds only text",
                Content::Empty => "must be empty",
                Content::Elements { .. } => {
                    let message = format!(
                        "the content model of `{}` has more than {MAX_CONTENT_PARTICLES} particles",
                        frame.written
                    );
                    return Err(Stop::limit(tag.place, message));
                }
            },
        };
        self.content_fault(
            tag.place,
            &format!("{holds}, so `{}` is not allowed in it", tag.written),
        );
        Ok(GoverningDeclaration::Skip)
    }

    #[cold]
    fn misplaced(&mut self, model: &ContentModel, tag: &StartTag) {
        let (schema, Some(frame)) = (self.schema, self.open.last()) else { return };
        if frame.is_faulted {
            return;
        }
        let expected = frame.cursor.expected(model);
        let declared = || {
            expected.iter().filter_map(|(matched, _)| match matched {
                Matched::Element(element) => Some(schema[*element].name),
                _ => None,
            })
        };
        let hint = if let Some(twin) = declared().find(|name| name.local == tag.name.local) {
            format!(
                "it is in {}, and the schema has it in {}",
                namespace(tag.name.namespace),
                namespace(twin.namespace)
            )
        } else if let Some(near) =
            nearest(&tag.name.local, declared().map(|name| name.local.as_str()))
            && model.find_anywhere(schema, tag.name).is_none()
        {
            format!("did you mean `{near}`?")
        } else {
            let mut options =
                self.spell_all(expected.iter().map(|(matched, _)| *matched), tag.bindings);
            options.extend(frame.cursor.can_end(model).then(|| format!("`</{}>`", frame.written)));
            format!("expected {}", one_of(options))
        };
        self.content_fault(tag.place, &format!("does not allow `{}` here; {hint}", tag.written));
    }

    pub(super) fn check_complete(&mut self, bindings: &Bindings, place: Place) {
        let Some(frame) = self.open.last().filter(|frame| !frame.is_nil && !frame.is_faulted)
        else {
            return;
        };
        let Some(model) = frame.model().filter(|model| !frame.cursor.can_end(model)) else {
            return;
        };
        let mut expected = frame.cursor.expected(model);
        if expected.iter().any(|(matched, _)| *matched == Matched::Unresolved) {
            let message = format!("part of the content model of `{}` is not loaded", frame.written);
            return self.findings.hidden(place, message);
        }
        if expected.iter().any(|(_, is_needed)| *is_needed) {
            expected.retain(|(_, is_needed)| *is_needed);
        }
        let problem =
            match self.spell_all(expected.into_iter().map(|(matched, _)| matched), bindings) {
                options if options.is_empty() => {
                    "needs a child that the schema makes impossible".to_owned()
                }
                options => format!("ends too early; expected {}", one_of(options)),
            };
        self.content_fault(place, &problem);
    }

    fn spell_all(
        &self,
        options: impl Iterator<Item = Matched>,
        bindings: &Bindings,
    ) -> Vec<String> {
        let is_abstract = |matched: &Matched| match *matched {
            Matched::Element(element) => self.schema[element].is_abstract,
            _ => false,
        };
        let (heads, concrete): (Vec<_>, Vec<_>) = options.partition(is_abstract);
        let options = if concrete.is_empty() { heads } else { concrete };
        let spelled = options.into_iter().map(|matched| match matched {
            Matched::Element(element) if is_abstract(&matched) => {
                format!("a substitute for `{}`", bindings.spell(self.schema[element].name))
            }
            Matched::Element(element) => format!("`{}`", bindings.spell(self.schema[element].name)),
            Matched::Wildcard(wildcard) => wildcard_element(&self.schema[wildcard]),
            Matched::Unresolved => "an element whose declaration is not loaded".to_owned(),
        });
        let mut spelled: Vec<String> = spelled.collect();
        spelled.dedup();
        spelled
    }
}

impl<'a> Frame<'a> {
    pub(super) fn model(&self) -> Option<&'a ContentModel> {
        self.compiled.model()
    }
}
