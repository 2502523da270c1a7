//! How a witness spells the value of an attribute or text.

use keylint_datatypes::{NoNamespaces, Primitive, SimpleType, Value};
use keylint_logic::{Automaton, NodeId, Tree, TreeNode, ValueDomain};
use keylint_source::Symbol;

use super::prefixes::Prefixes;

/// A list of references is lengthened, by repeating its last item, up to this many items.
const MAX_PADDED_ITEMS: usize = 1000;

/// The value that the node must have. `None` leaves it to the type's sample.
pub(super) fn settled_value(automaton: &Automaton, node: &TreeNode) -> Option<Value> {
    let domain = automaton[node.label.symbol].domain.as_ref()?;
    let needs_prefix = || {
        matches!(domain.datatype.primitive(), Some(Primitive::QName | Primitive::Notation))
            || domain.datatype.sample().is_none()
    };
    match (&node.value, &domain.fixed) {
        (Some(value), _) | (None, Some((value, _))) => Some(value.clone()),
        _ if node.label.narrowed.is_none() && !needs_prefix() => None,
        _ => automaton.usual_value(&node.label),
    }
}

pub(super) fn literal(
    automaton: &Automaton,
    tree: &Tree,
    values: &[Option<Value>],
    node: NodeId,
    prefixes: &mut Prefixes,
) -> String {
    let TreeNode { label, children: items, value, .. } = &tree.nodes[node];
    let Some(domain) = &automaton[label.symbol].domain else { return String::new() };
    let has_read_items = items.iter().any(|&item| tree.nodes[item].value.is_some());
    if has_read_items && value.is_none() && domain.fixed.is_none() {
        let items = items.iter().map(|&item| literal(automaton, tree, values, item, prefixes));
        return padded(items.collect(), &domain.datatype);
    }
    match &values[node] {
        Some(value) => spell(domain, value, prefixes),
        None => domain.datatype.sample().unwrap_or_default().to_owned(),
    }
}

fn spell(domain: &ValueDomain, value: &Value, prefixes: &mut Prefixes) -> String {
    let has_qname = value.items().iter().any(|item| item.as_qname().is_some());
    let mut spelled = domain.fixed.iter().chain(&domain.implied);
    if let Some((_, lexical)) = spelled.find(|(known, _)| known == value && !has_qname) {
        return lexical.clone();
    }
    let mut prefix_for = |namespace: &str| prefixes.prefix(Symbol::new(namespace));
    domain.datatype.literal_with(value, &mut prefix_for).unwrap_or_else(|| value.to_string())
}

fn padded(items: Vec<String>, list: &SimpleType) -> String {
    let plain = items.join(" ");
    let last = items.last().map_or("", String::as_str);
    let longer = std::iter::successors(Some(plain.clone()), |text| Some(format!("{text} {last}")));
    let mut candidates = longer.take(MAX_PADDED_ITEMS);
    candidates.find(|text| list.check(text, &NoNamespaces).is_ok()).unwrap_or(plain)
}
