//! Builds particles and model groups (`p-props-correct`, `mg-props-correct`, `cos-all-limited`).

use keylint_budget::with_stack;

use super::{Builder, Component, Site};
use crate::model::{Compositor, Particle, Term};
use crate::xsd::check::Claim;
use crate::xsd::definitions::Space;
use crate::xsd::syntax::{Node, Property, Tag};

impl<'a> Builder<'a> {
    /// `None` for `maxOccurs="0"`.
    pub(super) fn particle(&mut self, site: Site<'a>) -> Option<Particle> {
        let (min, max) = self.occurs(site.node);
        let term = match site.node.tag() {
            Tag::Element => self.element_term(site),
            Tag::Any => Term::Wildcard(self.wildcard(site)),
            Tag::Group => self.group_reference(site).unwrap_or(Term::Unresolved(None)),
            _ => with_stack(|| self.model_group(site)),
        };
        let repeats = max.is_none_or(|max| max > 1) && !site.node.is_faulty(Property::MaxOccurs);
        let particle = Particle { term, min, max, span: site.node.span() };
        if self.is_all(term) && repeats {
            self.report
                .invalid(site.node.span_of(Property::MaxOccurs), "an `xs:all` group cannot repeat");
        } else if site.node.tag() == Tag::All && max == Some(0) && !self.is_xsd11() {
            self.report.invalid(
                site.node.span_of(Property::MaxOccurs),
                "in XSD 1.0 the `maxOccurs` of `xs:all` must be 1",
            );
        }
        (max != Some(0)).then_some(particle)
    }

    /// `None` if the group is being built, and so contains itself.
    pub(super) fn named_group(&mut self, index: usize) -> Option<Term> {
        if let Component::Pending = self.components[index] {
            self.components[index] = Component::Building;
            let site = self.site(index);
            let body = site.children().next();
            let term =
                body.map_or(Term::Unresolved(None), |body| with_stack(|| self.model_group(body)));
            self.components[index] = Component::Group(term);
            self.check_redefined_group(site, term);
        }
        match self.components[index] {
            Component::Group(term) => Some(term),
            _ => None,
        }
    }

    pub(super) fn is_all(&self, term: Term) -> bool {
        matches!(term, Term::Group(id) if self.schema[id].compositor == Compositor::All)
    }

    fn occurs(&mut self, node: Node) -> (u64, Option<u64>) {
        // A bound that cannot be read rules nothing out.
        let bound = |property| node.occurs(property).filter(|_| !node.is_faulty(property));
        match (bound(Property::MinOccurs).unwrap_or(0), bound(Property::MaxOccurs)) {
            (min, Some(max)) if min > max => {
                let default = |property| if node.has(property) { "" } else { " by default" };
                let (min_note, max_note) =
                    (default(Property::MinOccurs), default(Property::MaxOccurs));
                let message = format!(
                    "`minOccurs` ({min}{min_note}) is greater than `maxOccurs` ({max}{max_note})"
                );
                self.report.invalid(node.span(), message);
                (max, Some(if max == 0 { 0 } else { min }))
            }
            bounds => bounds,
        }
    }

    fn group_reference(&mut self, site: Site<'a>) -> Option<Term> {
        let name = site.qname(Property::Ref)?;
        let index = self.resolve(site, Property::Ref, Space::Group, name)?;
        let term = self.named_group(index);
        if term.is_none() {
            self.report
                .invalid(
                    site.node.span_of(Property::Ref),
                    format!("group `{}` contains itself", name.local),
                )
                .help("a group can recur only inside an element");
        }
        term
    }

    fn model_group(&mut self, site: Site<'a>) -> Term {
        let compositor = match site.node.tag() {
            Tag::All => Compositor::All,
            Tag::Choice => Compositor::Choice,
            _ => Compositor::Sequence,
        };
        let mut particles = Vec::new();
        for child in site.children() {
            let Some(particle) = self.particle(child) else { continue };
            match particle.term {
                Term::Group(_) if compositor == Compositor::All => {
                    self.merge_into_all(particle, &mut particles)
                }
                term if self.is_all(term) => {
                    let message = format!(
                        "an `xs:all` group cannot be inside `xs:{}`",
                        site.node.tag().name()
                    );
                    self.report
                        .invalid(particle.span, message)
                        .help("it must be the whole content of its type");
                    particles.push(Particle { term: Term::Unresolved(None), ..particle });
                }
                _ => particles.push(particle),
            }
        }
        if site.node.is_incomplete() {
            particles.push(Particle::unresolved(site.node.span()));
        }
        self.schema.group_of(compositor, particles)
    }

    /// The model has no group inside an `all` group.
    fn merge_into_all(&mut self, nested: Particle, particles: &mut Vec<Particle>) {
        match nested.term {
            Term::Group(id) if self.is_all(nested.term) && nested.min == 1 => {
                if self.limits.spend(self.schema[id].particles.len(), nested.span) {
                    particles.extend_from_slice(&self.schema[id].particles);
                }
            }
            _ => {
                self.report.invalid(
                    nested.span,
                    "a group inside `xs:all` must be an `xs:all` group that occurs exactly once",
                );
                particles.push(Particle { term: Term::Unresolved(None), ..nested });
            }
        }
    }

    /// A redefined group either contains its original once, or restricts it.
    fn check_redefined_group(&mut self, site: Site<'a>, term: Term) {
        let Some(definition) = site.redefinition else {
            return;
        };
        let Some(original) = definition.original else { return };
        let (mut references, mut pending) = (Vec::new(), Vec::from_iter(site.children()));
        while let Some(next) = pending.pop() {
            match next.node.tag() {
                Tag::Group if next.qname(Property::Ref) == Some(definition.name) => {
                    references.push(next.node)
                }
                Tag::Element => {}
                _ => pending.extend(next.children()),
            }
        }
        let is_once = |node: Node| {
            [Property::MinOccurs, Property::MaxOccurs].map(|bound| node.occurs(bound))
                == [Some(1); 2]
        };
        match references[..] {
            [] => {
                let base_span = self.definitions.all[original].node.span();
                if let Some(base) = self.named_group(original) {
                    let (derived, base) =
                        (Particle::once(term, site.node.span()), Particle::once(base, base_span));
                    self.claims.push(Claim::RedefinedGroup { derived, base });
                }
            }
            [only] if is_once(only) => {}
            [last, ..] => {
                _ = self.report.invalid(
                    last.span(),
                    "a redefined group can contain its original only exactly once",
                )
            }
        }
    }
}
