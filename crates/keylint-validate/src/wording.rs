//! Pieces that messages share.

use keylint_datatypes::Value;
use keylint_schema::{
    ConstraintKind, IdentityConstraint, NameTest, NamespaceSet, Path, PathUnion, Step, Wildcard,
};
use keylint_source::{Name, Symbol, nearest};

const MAX_QUOTED_CHARACTERS: usize = 60;
const MAX_LISTED: usize = 8;

/// A value from the document, kept to one short line.
pub(crate) fn quoted(text: &str) -> String {
    let mut shown = String::from('"');
    let mut characters = text.chars();
    for character in characters.by_ref().take(MAX_QUOTED_CHARACTERS) {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    if characters.next().is_some() {
        shown.push('…');
    }
    shown + "\""
}

/// "a", "a or b", "a, b or c"; a long list is cut short.
pub(crate) fn one_of(items: Vec<String>) -> String {
    keylint_source::wording::one_of(items.into_iter(), MAX_LISTED)
}

/// "; did you mean `x`?", if one of `candidates` is close to `found`.
pub(crate) fn suggestion(found: &str, candidates: impl Iterator<Item = Name>) -> Option<String> {
    nearest(found, candidates.map(|name| name.local.as_str()))
        .map(|near| format!("; did you mean `{near}`?"))
}

pub(crate) fn namespace(uri: Symbol) -> String {
    if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace {uri}") }
}

pub(crate) fn wildcard_element(wildcard: &Wildcard) -> String {
    let listed = |uris: &[Symbol]| one_of(uris.iter().copied().map(namespace).collect());
    match &wildcard.namespaces {
        NamespaceSet::AllBut(uris) if uris.is_empty() => "any element".to_owned(),
        NamespaceSet::AllBut(uris) if uris.iter().all(|uri| uri.is_empty()) => {
            "an element in some namespace".to_owned()
        }
        NamespaceSet::AllBut(uris) => {
            let others = uris.iter().filter(|uri| !uri.is_empty()).map(Symbol::to_string);
            format!("an element in any namespace but {}", one_of(others.collect()))
        }
        NamespaceSet::Only(uris) => format!("an element in {}", listed(uris)),
    }
}

/// A constraint with its kind, as in "key `isbn`".
pub(crate) fn title(constraint: &IdentityConstraint) -> String {
    let kind = match constraint.kind {
        ConstraintKind::Key => "key",
        ConstraintKind::Unique => "unique",
        ConstraintKind::Keyref(_) => "keyref",
    };
    format!("{kind} `{}`", constraint.name.local)
}

/// The values whose keys were joined into `key`.
pub(crate) fn values(mut key: &[u8]) -> Vec<Value> {
    std::iter::from_fn(|| Value::read_key(&mut key)).collect()
}

pub(crate) fn tuple(key: &[u8]) -> String {
    match &values(key).iter().map(|value| quoted(&value.to_string())).collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        several => format!("({})", several.join(", ")),
    }
}

/// A field as its author might have written it. Extra constraints have no source text.
pub(crate) fn path_text(union: &PathUnion) -> String {
    let qualified = |namespace, local: &str| match union.namespaces.prefix_of(namespace) {
        Some(prefix) => format!("{prefix}:{local}"),
        None => local.to_owned(),
    };
    let step_text = |step: &Step| {
        let test = match step.test {
            NameTest::Any => "*".to_owned(),
            NameTest::Namespace(namespace) => qualified(namespace, "*"),
            NameTest::Name(name) => qualified(name.namespace, &name.local),
        };
        if step.is_attribute { format!("@{test}") } else { test }
    };
    let branch_text = |path: &Path| {
        let steps = path.steps.iter().map(step_text).collect::<Vec<_>>().join("/");
        let start = if path.descendant { ".//" } else { "" };
        format!("{start}{}", if steps.is_empty() { "." } else { &steps })
    };
    union.branches.iter().map(branch_text).collect::<Vec<_>>().join(" | ")
}
