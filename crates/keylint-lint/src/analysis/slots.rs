//! The places in a document that hold a value, and the paths by which a constraint would read one.

use keylint_schema::{ConstraintId, ElementId, NameTest, Path, Step};

use super::Analysis;
use super::outline::{DeclaredNode, FieldMatch, Outline, attribute_uses};

/// Past this many steps, `.//` reads better.
const MAX_STEPS: usize = 4;

/// An attribute, or a child with simple content, of one element.
#[derive(Clone, Copy, Debug)]
pub struct Slot<'s> {
    pub owner: ElementId,
    pub node: FieldMatch<'s>,
}

/// The slots that can occur without `xsi:type` on their owner, and outside wildcards.
pub fn slots<'s>(
    analysis: &Analysis<'s>,
    is_wanted: impl Fn(&FieldMatch) -> bool,
) -> Vec<Slot<'s>> {
    let schema = analysis.schema;
    let below = analysis.occurring().elements.iter().filter(|at| !at.flags.via_wildcard);
    let mut owners: Vec<_> = below.map(|at| at.element).collect();
    owners.extend(analysis.intended_roots());
    owners.sort_unstable();
    owners.dedup();
    let mut slots = Vec::new();
    for &owner in &owners {
        let uses = attribute_uses(schema, schema[owner].type_id).iter();
        let nodes =
            uses.map(|used| FieldMatch::attribute(schema, owner, used.attribute, Some(used)));
        slots.extend(nodes.filter(&is_wanted).map(|node| Slot { owner, node }));
        let node = FieldMatch::element(schema, owner);
        if node.datatype(schema).is_some() && is_wanted(&node) {
            let parents = analysis.outline.parents(owner).into_iter().map(|parent| parent.element);
            let occurring = parents.filter(|parent| owners.binary_search(parent).is_ok());
            slots.extend(occurring.map(|owner| Slot { owner, node }));
        }
    }
    slots
}

impl Slot<'_> {
    /// The constraints that read it. One declaration of a child can serve many parents.
    pub fn readers(&self, analysis: &Analysis) -> impl Iterator<Item = ConstraintId> {
        let (owner, node) = (self.owner, self.node.node);
        analysis.readers(node).iter().copied().filter(move |&id| {
            let mut branches = analysis.schema[id].fields.iter().flat_map(|field| &field.branches);
            matches!(node, DeclaredNode::Attribute(..))
                || analysis.selection(id).target(owner).is_some()
                || branches.any(|path| path.descendant || path.steps.len() != 1)
        })
    }

    pub fn is_attribute(&self) -> bool {
        matches!(self.node.node, DeclaredNode::Attribute(..))
    }

    /// The element that a constraint should select, and its field. A child is selected itself, as
    /// it may repeat.
    pub fn target_and_field(&self) -> (ElementId, Path) {
        let path = self.node.path();
        let steps = if self.is_attribute() { path.steps } else { Vec::new() };
        (self.node.node.element(), Path { steps, ..path })
    }
}

/// A selector from `scope` to `target`: step by step where there is one short route.
pub fn path_to(outline: &Outline, scope: ElementId, target: ElementId) -> Path {
    let (mut line, mut at) = (Vec::new(), target);
    while at != scope {
        let mut parents = outline.parents(at);
        parents.retain(|parent| parent.element == scope || outline.contains(scope, parent.element));
        match parents[..] {
            [only] if line.len() < MAX_STEPS => {
                line.insert(0, std::mem::replace(&mut at, only.element))
            }
            _ => return path_of(outline, true, &[target]),
        }
    }
    path_of(outline, false, &line)
}

pub fn path_of(outline: &Outline, descendant: bool, elements: &[ElementId]) -> Path {
    let span = Default::default();
    let step = |&id: &ElementId| Step {
        span,
        is_attribute: false,
        test: NameTest::Name(outline.schema[id].name),
    };
    Path { span, descendant, steps: elements.iter().map(step).collect() }
}
