//! Lets a search outside this crate change a document one node at a time. No change leaves the
//! content models or the simple types; the rest is left to [`Editor::repair`].

mod children;
mod leaves;
mod view;

use std::rc::Rc;

use fastrand::Rng;
use keylint_budget::Budget;
use keylint_schema::ElementId;
use keylint_source::{Name, Symbol};
use keylint_validate::Options;

pub use children::{Route, Way};
pub use view::TreeView;

use super::{Draft, Outcome, Style};
use crate::generator::{Failure, Generator};
use crate::grammar::Vertex;
use crate::tree::{InstanceId, NodeId, ROOT, Tree};
use crate::write::write;

/// Changes a document that was built without regard to some conditions, so that it meets them.
/// Returns whether it does.
pub type Amendment<'f> = &'f (dyn Fn(Editor) -> bool + Sync);

/// An element of the document. It keeps its identity through every change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Element(NodeId);

/// A node of the document, as XPath sees it. It may have been removed since.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Handle {
    Document,
    Element(Element),
    Attribute(Element, Name),
    Text(Element),
}

/// A document that is being changed.
pub struct Editor<'d, 'a> {
    draft: &'d mut Draft<'a>,
    /// What is known of the document as it stands. Each change forgets it.
    saved: Option<Rc<State>>,
    /// Untyped, and typed.
    views: [Option<Rc<TreeView>>; 2],
}

struct State {
    tree: Tree,
    extensible: Vec<InstanceId>,
}

/// The document as it once stood.
#[derive(Clone)]
pub struct Snapshot {
    state: Rc<State>,
    views: [Option<Rc<TreeView>>; 2],
}

impl Generator<'_> {
    /// Gives `work` a document that has this root and only what the schema requires. With
    /// `slack`, the choices in it may add so many elements to the fewest.
    pub fn edit<T>(
        &self,
        options: &Options,
        (root, slack): (ElementId, u64),
        rng: Rng,
        budget: &Budget,
        work: impl FnOnce(Editor) -> T,
    ) -> Result<T, Failure> {
        let mut draft = Draft::new(self, options, Style::Least, rng, budget);
        draft.slack = slack;
        draft.add_root(root, &[])?;
        draft.repair()?;
        Ok(work(Editor::new(&mut draft)))
    }

    /// About the fewest elements in a document with this root, if one can be written.
    pub fn least_size(&self, root: ElementId) -> Option<u64> {
        let (grammar, root) = (self.grammar(), Vertex::Element(root));
        grammar.is_usable(root).then(|| grammar.size(root))
    }
}

impl Draft<'_> {
    /// Repairs the document, and then lets the amendment change it.
    pub fn repair_with(&mut self, amendment: Option<Amendment>) -> Outcome {
        self.repair()?;
        let Some(amend) = amendment else { return Ok(()) };
        let style = std::mem::replace(&mut self.style, Style::Least);
        self.slack = 0;
        let is_amended = amend(Editor::new(self));
        self.style = style;
        self.budget.spend(1)?;
        if is_amended { Ok(()) } else { Err(Failure::NotFound) }
    }
}

impl<'d, 'a> Editor<'d, 'a> {
    pub const ROOT: Element = Element(ROOT);

    fn new(draft: &'d mut Draft<'a>) -> Self {
        Editor { draft, saved: None, views: [None, None] }
    }

    /// Each prefix with its namespace. They come before the schema's own.
    pub fn prefer_prefixes(&mut self, bindings: &[(Symbol, Symbol)]) {
        self.draft.values.prefixes.preferred = bindings.to_vec();
    }

    pub fn budget(&self) -> &'a Budget {
        self.draft.budget
    }

    pub fn rng(&mut self) -> &mut Rng {
        &mut self.draft.rng
    }

    /// The number of elements.
    pub fn size(&self) -> u64 {
        self.draft.tree.size
    }

    pub fn snapshot(&mut self) -> Snapshot {
        let Draft { tree, extensible, budget, .. } = &*self.draft;
        let state = self.saved.get_or_insert_with(|| {
            // Running out shows at the next change.
            let _ = budget.spend(2 * tree.nodes.len() as u64);
            Rc::new(State { tree: tree.clone(), extensible: extensible.clone() })
        });
        Snapshot { state: state.clone(), views: self.views.clone() }
    }

    pub fn restore(&mut self, Snapshot { state, views }: &Snapshot) {
        if self.saved.as_ref().is_some_and(|saved| Rc::ptr_eq(saved, state)) {
            return;
        }
        let _ = self.draft.budget.spend(2 * state.tree.nodes.len() as u64);
        self.draft.tree.clone_from(&state.tree);
        self.draft.extensible.clone_from(&state.extensible);
        self.draft.incomplete.clear();
        self.draft.valueless.clear();
        (self.saved, self.views) = (Some(state.clone()), views.clone());
    }

    /// Changes the document until its keys, IDs and `xs:assert`s seem to hold.
    pub fn repair(&mut self) -> bool {
        self.change(|draft| draft.repair().map(Some)).is_some()
    }

    /// Indentation is text to XPath, and [`Editor::view`] has none.
    pub fn write(&mut self, indents: bool) -> String {
        let Draft { schema, tree, values, budget, .. } = &mut *self.draft;
        let _ = budget.spend(super::STEPS_PER_ELEMENT * tree.size);
        let leaves = tree.subtree(ROOT).into_iter().flat_map(|node| tree.leaves_of(node));
        let texts: Vec<&str> = leaves.map(|leaf| tree[leaf].text.as_str()).collect();
        values.prefixes.retain(|prefix| texts.iter().any(|text| text.contains(prefix)));
        write(schema, tree, values, indents).xml
    }

    /// Makes a change with all that it requires, or else none.
    fn change<T>(
        &mut self,
        change: impl FnOnce(&mut Draft<'a>) -> Outcome<Option<T>>,
    ) -> Option<T> {
        let before = self.snapshot();
        (self.saved, self.views) = (None, [None, None]);
        let result = change(self.draft).ok().flatten();
        let result =
            result.filter(|_| self.draft.complete().is_ok() && self.draft.valueless.is_empty());
        if result.is_none() {
            self.restore(&before);
        }
        result
    }
}
