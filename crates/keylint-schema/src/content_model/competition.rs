//! Finds the names that more than one particle of a content model can match. Most models have none,
//! and then are neither ambiguous nor inconsistent.

use indexmap::IndexSet;
use keylint_datatypes::Version;
use keylint_source::Name;
use rustc_hash::FxBuildHasher;

use super::ambiguity::Competition;
use crate::model::{ElementId, GroupId, Particle, Schema, Term, WildcardId};

/// An element, and the particle that names it or the head of its substitution group.
pub type Occurrence<'a> = (ElementId, &'a Particle);

/// The marks are those of the latest scan, which is known by its number.
pub struct CompetingParticles<'a> {
    schema: &'a Schema,
    scan: u32,
    /// For each element, a number that it shares with those of the same name.
    name_of: Vec<u32>,
    names: Vec<NameMarks<'a>>,
    /// The scan that entered each group, and the one that entered it again.
    groups: Vec<[u32; 2]>,
    wildcards: Vec<WildcardId>,
    has_repeated_name: bool,
    has_elements: bool,
}

#[derive(Clone, Copy, Default)]
struct NameMarks<'a> {
    first: Option<(u32, Occurrence<'a>)>,
    repeated_in: u32,
}

impl<'a> CompetingParticles<'a> {
    pub fn new(schema: &'a Schema) -> CompetingParticles<'a> {
        let mut numbers = IndexSet::with_capacity_and_hasher(schema.elements.len(), FxBuildHasher);
        let name_of =
            schema.elements.iter().map(|e| numbers.insert_full(e.name).0 as u32).collect();
        CompetingParticles {
            schema,
            scan: 0,
            name_of,
            names: vec![NameMarks::default(); numbers.len()],
            groups: vec![[0; 2]; schema.groups.len()],
            wildcards: Vec::new(),
            has_repeated_name: false,
            has_elements: false,
        }
    }

    /// Calls `on_namesakes` for two declarations of one name, and gives the steps that it took.
    pub fn scan(
        &mut self,
        root: &'a Particle,
        mut on_namesakes: impl FnMut(Occurrence, Occurrence),
    ) -> usize {
        self.scan += 1;
        self.wildcards.clear();
        (self.has_repeated_name, self.has_elements) = (false, false);
        let (schema, mut pending, mut steps) = (self.schema, vec![root], 0);
        while let Some(particle) = pending.pop() {
            steps += 1;
            match particle.term {
                // Entering twice is enough to see all its names twice.
                Term::Group(id) => {
                    if let Some(mark) =
                        self.groups[id.index()].iter_mut().find(|mark| **mark != self.scan)
                    {
                        *mark = self.scan;
                        pending.extend(schema[id].particles.iter().rev());
                    }
                }
                Term::Element(head) => {
                    self.has_elements = true;
                    steps += schema[head].substitutes.len();
                    for element in schema.with_substitutes(head) {
                        self.mark((element, particle), &mut on_namesakes);
                    }
                }
                Term::Wildcard(id) => self.wildcards.push(id),
                Term::Unresolved(_) => {}
            }
        }
        steps
    }

    pub fn any(&self) -> bool {
        self.has_repeated_name
            || self.wildcards.len() > 1
            || self.has_elements && !self.competing_wildcards().is_empty()
    }

    pub fn wildcards(&self) -> &[WildcardId] {
        &self.wildcards
    }

    /// Whether another particle may match an element of this name too.
    fn is_contested(&self, element: ElementId) -> bool {
        let admits = |&id: &WildcardId| self.schema[id].admits(self.schema[element].name);
        self.names[self.name_of[element.index()] as usize].repeated_in == self.scan
            || self.competing_wildcards().iter().any(admits)
    }

    /// In XSD 1.1 an element particle simply wins over a wildcard.
    fn competing_wildcards(&self) -> &[WildcardId] {
        if self.schema.version() == Version::Xsd10 { &self.wildcards } else { &[] }
    }

    fn mark(
        &mut self,
        occurrence: Occurrence<'a>,
        on_namesakes: &mut impl FnMut(Occurrence, Occurrence),
    ) {
        let marks = &mut self.names[self.name_of[occurrence.0.index()] as usize];
        match marks.first {
            Some((scan, first)) if scan == self.scan => {
                marks.repeated_in = scan;
                self.has_repeated_name = true;
                if first.0 != occurrence.0 {
                    on_namesakes(first, occurrence);
                }
            }
            _ => marks.first = Some((self.scan, occurrence)),
        }
    }
}

impl Competition for CompetingParticles<'_> {
    fn contested_names(&self, term: Term) -> impl Iterator<Item = Name> {
        let elements =
            term.element().into_iter().flat_map(|head| self.schema.with_substitutes(head));
        elements.filter(|&id| self.is_contested(id)).map(|id| self.schema[id].name)
    }

    fn is_shared(&self, group: GroupId) -> bool {
        self.groups[group.index()][1] == self.scan
    }
}
