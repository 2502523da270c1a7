//! Makes a path select fewer nodes, and a document smaller.

use keylint_generate::Handle;

use super::{Check, Held, Repairer, Site};

/// The items of a sequence at which its reduction is tried, and the predicates that select one.
const ITEMS_TRIED: usize = 3;
const PREDICATES_TRIED: usize = 8;

/// One way to keep a node from being selected.
enum Deselection<'r> {
    Remove(Handle),
    Falsify(Site<'r>),
}

impl<'r> Repairer<'r, '_> {
    /// Leaves the site with at most `most` items.
    pub(super) fn reduce(&mut self, site: &Site<'r>, most: usize, done: Check<Self>) -> bool {
        self.attempt(|this| {
            let Some(mut count) = this.count(site) else { return false };
            if count <= most {
                return done(this);
            }
            while count > most {
                let has_shrunk = |this: &mut Self| {
                    this.count(site).is_some_and(|now| now < count && (now > most || done(this)))
                };
                let mut nodes: Vec<_> =
                    this.items(site).iter().rev().filter_map(Held::handle).collect();
                if nodes.is_empty() {
                    nodes = this.sources(site);
                }
                let sites = std::slice::from_ref(site);
                if !this.first(nodes, ITEMS_TRIED, |this, &node| {
                    this.deselect(sites, node, &has_shrunk)
                }) {
                    return false;
                }
                count = this.count(site).unwrap_or(most);
            }
            true
        })
    }

    /// Removes a node that the sites select, makes a predicate on the way to it false, or removes
    /// an ancestor.
    pub fn deselect(&mut self, sites: &[Site<'r>], node: Handle, done: Check<Self>) -> bool {
        if self.strategy != super::Strategy::Random
            && self.attempt(|this| this.remove(node) && done(this))
        {
            return true;
        }
        let (ancestry, mut pending) = (self.ancestry(node), sites.to_vec());
        let mut moves = vec![Deselection::Remove(node)];
        while let Some(site) =
            pending.pop().filter(|_| moves.len() <= PREDICATES_TRIED && !self.is_exhausted())
        {
            if !site.is_predicate {
                pending.extend(self.subsites(&site));
            } else if site.item.handle().is_some_and(|item| ancestry.contains(&item))
                && self.truth(&site) == Some(true)
            {
                moves.push(Deselection::Falsify(site));
            }
        }
        moves.extend(ancestry.iter().skip(1).copied().map(Deselection::Remove));
        self.first(moves, usize::MAX, |this, deselection| {
            let is_changed = match deselection {
                Deselection::Remove(node) => this.remove(*node),
                Deselection::Falsify(predicate) => this.achieve(predicate, false, &|_| true),
            };
            is_changed && done(this)
        })
    }

    pub fn remove(&mut self, node: Handle) -> bool {
        match node {
            Handle::Document => false,
            Handle::Element(element) => self.editor.remove(element),
            Handle::Attribute(owner, name) => self.editor.remove_attribute(owner, name),
            Handle::Text(_) => self.editor.set_text(node, ""),
        }
    }

    /// Removes elements and attributes, until each that is left is needed.
    pub fn shrink(&mut self, keep: Check<Self>) {
        loop {
            let view = self.editor.view(false);
            let mut has_shrunk = false;
            for &node in view.handles().iter().filter(|node| !matches!(node, Handle::Text(_))) {
                let size = self.editor.size();
                let is_smaller = |this: &mut Self| {
                    this.editor.size() < size || matches!(node, Handle::Attribute(..))
                };
                has_shrunk |=
                    self.attempt(|this| this.remove(node) && is_smaller(this) && keep(this));
            }
            if !has_shrunk {
                return;
            }
        }
    }
}
