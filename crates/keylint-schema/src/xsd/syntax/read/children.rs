//! Reads the children of one element, and checks their kinds, order and number.

use keylint_source::{Symbol, XSD_NAMESPACE, is_ncname, nearest};

use super::{Current, Reader, XmlNode, tag_of};
use crate::report::alternatives;
use crate::xsd::syntax::{MisplacedConstraint, Tag};

/// How far the children so far have come in their parent's rule.
#[derive(Default)]
struct Progress {
    /// One bit for each slot.
    filled: u32,
    /// The latest slot that was filled, and by what.
    latest: Option<(usize, Tag)>,
    has_child: bool,
    is_out_of_order: bool,
    has_dropped_child: bool,
}

impl<'a> Reader<'a> {
    /// False if a child is missing or had to be left out.
    pub(super) fn children(&mut self, parent: &Current<'a>) -> bool {
        let mut progress = Progress::default();
        for child in parent.xml.children() {
            if child.is_element() {
                self.child(parent, child, &mut progress);
            } else if child.is_text() {
                self.text(parent, child);
            }
        }
        // A child that was left out may have been meant as the one that is missing.
        if progress.has_dropped_child {
            return false;
        }
        let mut slots = parent.rule.children.iter().enumerate();
        let missing = slots.find(|(at, slot)| slot.is_required && progress.filled & 1 << at == 0);
        if let Some((_, slot)) = missing {
            let message = format!("{} needs a child {}", parent.describe(), prefixed(slot.tags));
            self.invalid(parent.span, message);
        }
        missing.is_none()
    }

    fn child(&mut self, parent: &Current<'a>, xml: XmlNode<'a>, progress: &mut Progress) {
        let Some(tag) = tag_of(xml) else {
            let scope = self.scope_of(xml, self.source.start_tag(xml), Some(parent));
            if self.is_included(xml, scope) {
                self.unexpected_child(parent, xml);
                progress.has_dropped_child = true;
            }
            return;
        };
        // Much of a published schema is documentation, which has nothing to check.
        if parent.tag == Tag::Annotation && tag == Tag::Documentation && xml.attributes().len() == 0
        {
            return;
        }
        let child = self.enter(xml, tag, Some(parent));
        if !self.is_included(xml, child.scope) {
            return;
        }
        if tag == Tag::Annotation && parent.tag != Tag::Annotation {
            self.annotation(parent, &child, progress);
        } else if !self.place(parent, &child, progress) {
            progress.has_dropped_child = true;
        } else if parent.tag == Tag::Annotation {
            self.attributes_only(&child);
        } else {
            self.element(&child);
        }
        progress.has_child = true;
    }

    /// Finds the child's slot. A child that is only out of order is reported and kept.
    fn place(
        &mut self,
        parent: &Current<'a>,
        child: &Current<'a>,
        progress: &mut Progress,
    ) -> bool {
        let slots = parent.rule.children;
        let Some(at) = slots.iter().position(|slot| slot.tags.contains(&child.tag)) else {
            self.unexpected_child(parent, child.xml);
            return false;
        };
        let name = child.tag.name();
        let feature = || format!("`xs:{name}` inside `xs:{}`", parent.tag.name());
        if child.tag.is_new_in(parent.tag) && !self.allows_xsd11(child.span, feature) {
            return false;
        }
        if progress.filled & 1 << at != 0 && !slots[at].repeats {
            let message =
                format!("{} can have only one {}", parent.describe(), prefixed(slots[at].tags));
            self.invalid(child.span, message);
            return false;
        }
        progress.filled |= 1 << at;
        match progress.latest {
            Some((latest, _)) if latest > at && progress.is_out_of_order => {}
            Some((latest, tag)) if latest > at => {
                progress.is_out_of_order = true;
                self.invalid(
                    child.span,
                    format!("`xs:{name}` must come before `xs:{}`", tag.name()),
                );
            }
            _ => progress.latest = Some((at, child.tag)),
        }
        true
    }

    fn annotation(&mut self, parent: &Current, annotation: &Current<'a>, progress: &Progress) {
        if progress.has_child && !matches!(parent.tag, Tag::Schema | Tag::Redefine | Tag::Override)
        {
            let message =
                format!("`xs:{}` can have one annotation, as its first child", parent.tag.name());
            self.invalid(annotation.span, message);
        }
        self.attributes_only(annotation);
        self.children(annotation);
    }

    /// Checks the attributes of an element that has no place in the tree.
    fn attributes_only(&mut self, current: &Current<'a>) {
        let kept = self.tree.properties.len();
        self.attributes(current);
        self.tree.properties.truncate(kept);
    }

    fn unexpected_child(&mut self, parent: &Current, xml: XmlNode<'a>) {
        let tags: Vec<_> =
            parent.rule.children.iter().flat_map(|slot| slot.tags).copied().collect();
        let nearest = {
            let (written, names) = (xml.tag_name().name(), || tags.iter().map(|tag| tag.name()));
            names().find(|&name| name == written).or_else(|| nearest(written, names()))
        };
        let help = match nearest {
            Some(nearest) if tag_of(xml).is_none() => format!("did you mean `xs:{nearest}`?"),
            _ if xml.tag_name().namespace() != Some(XSD_NAMESPACE) => {
                "elements of other namespaces belong in `xs:appinfo` or `xs:documentation`"
                    .to_owned()
            }
            _ if tag_of(xml).is_some_and(Tag::is_identity_constraint) && parent.tag != Tag::Element => {
                self.note_misplaced(xml);
                "an identity constraint belongs at the end of an element declaration".to_owned()
            }
            _ if tags.contains(&Tag::ComplexContent) => "beside simple or complex content, it belongs inside the `xs:extension` or `xs:restriction`".to_owned(),
            _ if tags.is_empty() => "it can contain only an annotation".to_owned(),
            _ => format!("it can contain {}", prefixed(&tags)),
        };
        let message = format!("{} cannot contain `{}`", parent.describe(), self.written_name(xml));
        self.invalid(self.source.start_tag(xml), message).help(help);
    }

    fn note_misplaced(&mut self, xml: XmlNode<'a>) {
        let is_holder = |node: &XmlNode| {
            matches!(tag_of(*node), Some(Tag::ComplexType | Tag::SimpleType | Tag::Group))
        };
        let holder = xml.ancestors().find(is_holder).map(|node| self.source.span(node.range()));
        let selector = xml.children().find_map(|child| child.attribute("xpath"));
        let step =
            selector.and_then(|path| path.trim().trim_start_matches("./").split(['/', '|']).next());
        let local = step.and_then(|step| step.trim().rsplit(':').next());
        let first_step = local.filter(|local| is_ncname(local)).map(Symbol::new);
        let span = self.source.start_tag(xml);
        self.tree.misplaced_constraints.push(MisplacedConstraint { span, holder, first_step });
    }

    fn text(&mut self, parent: &Current, xml: XmlNode) {
        if xml.text().is_some_and(|text| !text.trim_ascii().is_empty()) {
            let raw = &self.text[xml.range()];
            let start = xml.range().end - raw.trim_ascii_start().len();
            let message = format!("`xs:{}` cannot contain text", parent.tag.name());
            self.invalid(self.source.span(start..start + raw.trim_ascii().len()), message)
                .help("put it in a comment, or in `xs:documentation`");
        }
    }
}

fn prefixed(tags: &[Tag]) -> String {
    alternatives(tags.iter().map(|tag| format!("xs:{}", tag.name())))
}
