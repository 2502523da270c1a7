//! Builds the content of complex types that hold elements, and of extensions (`cos-ct-extends`).

use super::complex::Parts;
use super::{Builder, Site};
use crate::model::{
    Compositor, Content, Derivation, OpenContent, Particle, Term, TypeKind, wildcard,
};
use crate::xsd::syntax::{Property, Tag};

impl<'a> Builder<'a> {
    pub(super) fn complex_content(&mut self, parts: Parts<'a>) -> Content {
        let Parts { body, base, mixed, .. } = parts;
        let own = self.written_particle(body);
        let unknown = || {
            let particle = Particle::unresolved(body.node.span());
            Content::Elements { particle, mixed: true, open: None }
        };
        let content = match (&self.schema[base].kind, parts.derivation) {
            (TypeKind::Simple(_), _) => {
                let message = format!(
                    "`xs:complexContent` cannot derive from {}, which is a simple type",
                    self.schema.describe_type(base)
                );
                self.report
                    .invalid(body.node.span_of(Property::Base), message)
                    .help("use `xs:simpleContent`");
                unknown()
            }
            (_, Derivation::Restriction) => self.plain_content(own, mixed, body),
            (TypeKind::Unresolved, _) if own.is_none() => unknown(),
            (TypeKind::Unresolved, _) => {
                let inherited = Particle::unresolved(body.node.span());
                let particle = self.concatenate(inherited, own);
                Content::Elements { particle, mixed, open: None }
            }
            (TypeKind::Complex(base), _) => self.extend(parts, base.content.clone(), own),
        };
        if self.is_xsd11() { self.with_open_content(parts, content) } else { content }
    }

    /// `None` if the type adds no elements.
    fn written_particle(&mut self, body: Site<'a>) -> Option<Particle> {
        let particle = body.child(Tag::is_group).and_then(|group| {
            let particle = self.particle(group)?;
            let may_be_empty = match group.node.tag() {
                Tag::Choice => particle.min == 0,
                tag => tag != Tag::Group,
            };
            let is_empty =
                may_be_empty && group.children().next().is_none() && !group.node.is_incomplete();
            (!is_empty).then_some(particle)
        });
        if body.node.is_incomplete() {
            return Some(self.concatenate(Particle::unresolved(body.node.span()), particle));
        }
        particle
    }

    fn plain_content(&mut self, particle: Option<Particle>, mixed: bool, body: Site) -> Content {
        match particle {
            None if !mixed => Content::Empty,
            None => Content::Elements { particle: self.no_elements(body), mixed, open: None },
            Some(particle) => Content::Elements { particle, mixed, open: None },
        }
    }

    fn no_elements(&mut self, body: Site) -> Particle {
        Particle::once(self.schema.group_of(Compositor::Sequence, Vec::new()), body.node.span())
    }

    fn extend(&mut self, parts: Parts<'a>, inherited: Content, own: Option<Particle>) -> Content {
        let Parts { body, base, mixed, .. } = parts;
        let span = body.node.span_of(Property::Base);
        let (first, base_is_mixed, open) = match inherited {
            _ if own.is_none() && !mixed => return inherited,
            Content::Elements { particle, mixed, open } => (particle, mixed, open),
            Content::Empty => return self.plain_content(own, mixed, body),
            Content::Simple(_) => {
                let message = format!(
                    "{} has simple content, so an extension can add only attributes",
                    self.schema.describe_type(base)
                );
                self.report.invalid(span, message).help("use `xs:simpleContent`");
                return self.plain_content(own, true, body);
            }
        };
        if mixed != base_is_mixed && !self.schema.has_unresolved_content(&first) {
            let negation = if base_is_mixed { "" } else { " not" };
            let message = format!(
                "{} is{negation} mixed, so its extension must{negation} be",
                self.schema.describe_type(base)
            );
            self.report.invalid(span, message).help(format!("write `mixed=\"{base_is_mixed}\"`"));
        }
        if let Some(own) = &own {
            self.check_all_extension(&first, own, parts);
        }
        Content::Elements {
            particle: self.concatenate(first, own),
            mixed: mixed || base_is_mixed,
            open,
        }
    }

    fn check_all_extension(&mut self, first: &Particle, second: &Particle, parts: Parts) {
        let is_unknown = |particle: &Particle| matches!(particle.term, Term::Unresolved(_));
        let fault = match (self.is_all(first.term), self.is_all(second.term)) {
            (false, false) => return,
            _ if is_unknown(first) || is_unknown(second) => return,
            (true, true) if self.is_xsd11() && first.min == second.min => return,
            (true, true) if self.is_xsd11() => {
                "both `xs:all` groups must have the same `minOccurs`"
            }
            (true, true) => {
                self.needs_xsd11 = true;
                "only XSD 1.1 joins two `xs:all` groups"
            }
            _ => "an `xs:all` group must be the whole content of its type",
        };
        let message = format!(
            "these elements cannot be added to {}: {fault}",
            self.schema.describe_type(parts.base)
        );
        self.report.invalid(second.span, message).label(first.span, "the base type's content");
    }

    fn concatenate(&mut self, first: Particle, second: Option<Particle>) -> Particle {
        let Some(second) = second else { return first };
        let span = second.span;
        if let (Term::Group(one), Term::Group(other)) = (first.term, second.term)
            && self.is_all(first.term)
            && self.is_all(second.term)
        {
            let (one, other) = (&self.schema[one].particles[..], &self.schema[other].particles[..]);
            if !self.limits.spend(one.len(), span) {
                return second;
            }
            let term = self.schema.group_of(Compositor::All, [one, other].concat());
            return Particle { min: second.min, ..Particle::once(term, span) };
        }
        // The model has no `all` group inside another group. Such a type has a problem already.
        let particles = [first, second].map(|part| {
            if self.is_all(part.term) {
                Particle { term: Term::Unresolved(None), ..part }
            } else {
                part
            }
        });
        Particle::once(self.schema.group_of(Compositor::Sequence, particles.into()), span)
    }

    fn with_open_content(&mut self, parts: Parts<'a>, content: Content) -> Content {
        let body = parts.body;
        let default = || {
            let default = body.document.default_open_content?;
            let applies =
                !matches!(content, Content::Empty) || default.is(Property::AppliesToEmpty);
            applies.then(|| body.at(default))
        };
        let written = body.child(|tag| tag == Tag::OpenContent).or_else(default);
        let Some((site, mut own)) = written.and_then(|site| Some((site, self.open_content(site)?)))
        else {
            return content;
        };
        let (particle, mixed, inherited) = match content {
            Content::Simple(_) => return content,
            Content::Empty => (self.no_elements(body), false, None),
            Content::Elements { particle, mixed, open } => (particle, mixed, open),
        };
        if let Some(inherited) = inherited {
            if inherited.interleave && !own.interleave {
                let message = format!(
                    "the open content of {} is interleaved, so that of its extension must be too",
                    self.schema.describe_type(parts.base)
                );
                self.report
                    .invalid(body.node.span(), message)
                    .label(site.node.span(), "its mode is `suffix`");
            }
            own.wildcard =
                self.combine(wildcard::union, own.wildcard, inherited.wildcard, site.node.span());
        }
        Content::Elements { particle, mixed, open: Some(own) }
    }

    fn open_content(&mut self, site: Site<'a>) -> Option<OpenContent> {
        let mode = site.node.text(Property::Mode).unwrap_or("interleave");
        let (span, fault) = match (mode, site.children().next()) {
            ("none", None) => return None,
            ("none", Some(any)) => {
                (any.node.span(), "open content with `mode=\"none\"` cannot have a wildcard")
            }
            (_, Some(any)) => {
                let wildcard = self.wildcard(any);
                return Some(OpenContent { interleave: mode == "interleave", wildcard });
            }
            _ if site.node.is_incomplete() => return None,
            _ => (site.node.span(), "`xs:openContent` needs a child `xs:any`"),
        };
        self.report.invalid(span, fault);
        None
    }
}
