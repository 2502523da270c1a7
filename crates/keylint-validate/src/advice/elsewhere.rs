//! Reads a document again for nodes that have the value of a dangling reference, and that its key,
//! or the rule for IDs, does not count. Paths are followed by name alone, which is enough for advice.

use std::io::BufRead;

use keylint_datatypes::Role;
use keylint_schema::{ConstraintKind, IdentityConstraint, Path, Schema};
use keylint_source::{Label, Name};

use crate::error::Stop;
use crate::identity::ends_with;
use crate::place::Place;
use crate::report::{ConstraintRef, Fault, FaultKind};
use crate::wording::{path_text, title};
use crate::xml::{self, Bindings, Declarations, Dialect, Handler, StartTag, Text};

/// Longer text is no identifier.
const MAX_TEXT_BYTES: usize = 1000;
/// Bounds the work in a document where a sought value is common.
const MAX_MATCHES: usize = 10_000;

/// Replaces the advice of each fault whose value it finds: that tells more than a near value does.
pub fn advise(schema: &Schema, input: impl BufRead, faults: &mut [Fault]) {
    let sought = faults.iter_mut().filter(|fault| fault.value.is_some()).collect();
    let (names, places, text) = Default::default();
    let mut search = ValueSearch { schema, sought, names, places, text, matches: 0 };
    // What stops this reading stopped the first too, and is reported.
    let _ = xml::parse(input, Dialect::of(schema), &mut search);
}

struct ValueSearch<'a> {
    schema: &'a Schema,
    sought: Vec<&'a mut Fault>,
    /// Of the open elements, outermost first.
    names: Vec<Name>,
    places: Vec<Place>,
    /// Of the innermost element, while it has no child.
    text: Option<String>,
    matches: usize,
}

/// An attribute of the innermost open element, or without a name that element itself.
#[derive(Clone, Copy)]
struct Node {
    attribute: Option<Name>,
    place: Place,
}

impl ValueSearch<'_> {
    fn visit(&mut self, node: Node, value: &str) -> Result<(), Stop> {
        for position in (0..self.sought.len()).rev() {
            if self.sought[position].value.as_deref() != Some(value.trim()) {
                continue;
            }
            self.matches += 1;
            if let Some(help) = self.advice(self.sought[position], node) {
                let fault = self.sought.swap_remove(position);
                fault.help = Some(help);
                fault.related =
                    vec![Label { span: node.place, message: "the value is here".into() }];
            }
        }
        if self.sought.is_empty() || self.matches > MAX_MATCHES {
            Err(Stop::Enough)
        } else {
            Ok(())
        }
    }

    fn advice(&self, fault: &Fault, node: Node) -> Option<String> {
        let FaultKind::Identity(ConstraintRef::Declared(keyref), _) = fault.kind else {
            return self.for_idref(node).filter(|_| fault.kind == FaultKind::DanglingIdref);
        };
        let ConstraintKind::Keyref(Some(key)) = self.schema[keyref].kind else { return None };
        let is_reference = |other: &IdentityConstraint| {
            matches!(other.kind, ConstraintKind::Keyref(_))
                && self.target(other, node).is_some_and(|target| self.selects(other, target))
        };
        if self.schema.constraints.iter().any(is_reference) {
            return None;
        }
        let (keyref, key) = (&self.schema[keyref], &self.schema[key]);
        let (title, scope) = (title(key), self.schema[*keyref.scopes.first()?].name.local);
        let Some(target) = self.target(key, node) else {
            let depth = self.names.len().checked_sub(node.attribute.is_none().into())?;
            let (name, field) = (self.spelled(node), path_text(&key.fields[0]));
            let owner = self.names[..depth].last()?.local;
            return self.selects(key, &self.names[..depth]).then(|| {
                format!("that is the `{name}` of `{owner}`, but {title} reads `{field}`")
            });
        };
        let name = target.last()?.local;
        if !self.selects(key, target) {
            return Some(format!(
                "the value is on `{name}`, which {title} does not select; if that may be referred \
                 to, add it to the key's selector"
            ));
        }
        // With several fields the value may well be within the scope, beside another that differs.
        (key.fields.len() == 1 && self.names[0].local != scope).then(|| {
            format!(
                "the value is on `{name}` outside this `{scope}`, and a keyref sees only the keys \
                 inside its own element"
            )
        })
    }

    fn for_idref(&self, node: Node) -> Option<String> {
        let (schema, name) = (self.schema, node.attribute?);
        let has_role = |role| {
            let namesakes = schema.attributes.iter().filter(|declared| declared.name == name);
            namesakes.filter_map(|one| schema.datatype(one.type_id)).any(|own| own.holds(role))
        };
        let is_identifier = has_role(Role::Id) || name.local.eq_ignore_ascii_case("id");
        let owner = self.names.last()?.local;
        (is_identifier && !has_role(Role::IdRef)).then(|| {
            format!("`{owner}` has that value, but its `@{}` is not declared as an ID", name.local)
        })
    }

    /// The open elements down to the one from which the constraint's first field leads to the node.
    fn target(&self, constraint: &IdentityConstraint, node: Node) -> Option<&[Name]> {
        let is_end = |path: &Path| {
            path.steps.last().is_none_or(|last| ends_with(&self.names, std::slice::from_ref(last)))
        };
        constraint.fields.first()?.branches.iter().find_map(|path| {
            let steps = match (node.attribute, path.steps.split_last()) {
                (Some(name), Some((last, steps)))
                    if last.is_attribute && last.test.matches(name) =>
                {
                    steps
                }
                (None, Some((last, _))) if !last.is_attribute => &path.steps[..],
                (None, None) if constraint.selector.branches.iter().any(is_end) => &[],
                _ => return None,
            };
            ends_with(&self.names, steps).then(|| &self.names[..self.names.len() - steps.len()])
        })
    }

    fn selects(&self, constraint: &IdentityConstraint, names: &[Name]) -> bool {
        let is_scope =
            |name: &Name| constraint.scopes.iter().any(|&id| self.schema[id].name == *name);
        let mut paths = constraint.selector.branches.iter();
        paths.any(|path| {
            ends_with(names, &path.steps) && {
                let above = names[..names.len() - path.steps.len()].iter().rev();
                above.take(if path.descendant { usize::MAX } else { 1 }).any(is_scope)
            }
        })
    }

    fn spelled(&self, node: Node) -> String {
        match node.attribute {
            Some(name) => format!("@{}", name.local),
            None => self.names.last().map(|name| name.local.to_string()).unwrap_or_default(),
        }
    }
}

impl Handler for ValueSearch<'_> {
    fn start(&mut self, tag: &StartTag) -> Result<(), Stop> {
        self.names.push(tag.name);
        self.places.push(tag.place);
        self.text = Some(String::new());
        tag.attributes().try_for_each(|attribute| {
            let node = Node { attribute: Some(attribute.name), place: tag.place_of(&attribute) };
            self.visit(node, attribute.value)
        })
    }

    fn end(&mut self, _: &Bindings, _: Place) -> Result<(), Stop> {
        if let (Some(text), Some(&place)) = (self.text.take(), self.places.last()) {
            self.visit(Node { attribute: None, place }, &text)?;
        }
        self.names.pop();
        self.places.pop();
        Ok(())
    }

    fn text(&mut self, text: &Text) {
        let kept = self.text.take().filter(|kept| kept.len() + text.value.len() <= MAX_TEXT_BYTES);
        self.text = kept.map(|kept| kept + text.value);
    }

    fn doctype(&mut self, _: &Declarations, _: Place) -> Result<(), Stop> {
        Ok(())
    }

    fn markup(&mut self, _: Place) {}

    fn unread_entity(&mut self, _: &str, _: Place) {}
}
