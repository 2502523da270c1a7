//! Every document of a schema's content models and types, the smallest first.
//!
//! Values that neither the schema nor an expression names are interchangeable, so each slot takes
//! those that earlier slots took, or one new one.

use std::collections::BTreeSet;

use crate::model::*;

const MAX_ELEMENTS: usize = 8;

const NIL: &str = " xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:nil='true'";

#[derive(Debug)]
pub enum Search {
    /// A least document that is wanted.
    Found { elements: usize, xml: String },
    /// No document with at most this many elements is wanted.
    NoneUpTo(usize),
}

/// A document with holes for its values.
#[derive(Clone)]
enum Piece {
    Markup(&'static str),
    Attribute(&'static str, Datatype, Presence),
    Text(Datatype),
}

type Outline = Vec<Piece>;

struct Filler<'a> {
    named: Vec<&'static str>,
    documents_left: usize,
    is_wanted: &'a mut dyn FnMut(&str) -> bool,
    xml: String,
}

/// Why the enumeration ended early.
enum Stop {
    Found,
    Tired,
}

impl Model {
    /// Tries at most `limit` documents. `context` is the text of whatever else may name values.
    pub fn search(
        &self,
        context: &str,
        limit: usize,
        is_wanted: &mut dyn FnMut(&str) -> bool,
    ) -> Search {
        let text = format!("{self}{context}");
        let is_named = |word: &&str| text.contains(&format!("'{word}'"));
        let finite = self.datatypes().into_iter().filter(|datatype| datatype.is_finite());
        let mut named: Vec<&str> = finite.flat_map(Datatype::named_values).copied().collect();
        named.extend(WORDS.into_iter().filter(is_named).chain([NUMBERS[0]]));
        let mut filler = Filler { named, documents_left: limit, is_wanted, xml: String::new() };
        for elements in 1..=MAX_ELEMENTS {
            let Some(outlines) = self.outlines(0, elements, limit) else {
                return Search::NoneUpTo(elements - 1);
            };
            match outlines.iter().try_for_each(|outline| filler.fill(outline, [0, 0])) {
                Ok(()) => {}
                Err(Stop::Found) => return Search::Found { elements, xml: filler.xml },
                Err(Stop::Tired) => return Search::NoneUpTo(elements - 1),
            }
        }
        Search::NoneUpTo(MAX_ELEMENTS)
    }

    /// The instances with exactly `size` elements, unless there are more than `limit`.
    fn outlines(&self, index: usize, size: usize, limit: usize) -> Option<Vec<Outline>> {
        let (element, name) = (&self.elements[index], ELEMENT_NAMES[index]);
        let mut bodies: Vec<Outline> = Vec::new();
        match &element.content {
            Content::Empty => bodies.extend((size == 1).then(Vec::new)),
            Content::Text(datatype) => {
                bodies.extend((size == 1).then(|| vec![Piece::Text(*datatype)]))
            }
            Content::Children(particle) => {
                for word in particle.words(size - 1) {
                    bodies.extend(self.forests(&word, size - 1, limit)?);
                }
            }
        }
        let attributes = ATTRIBUTE_NAMES.iter().zip(&element.attributes);
        let mut start = vec![Piece::Markup("<"), Piece::Markup(name)];
        start.extend(attributes.map(|(name, a)| Piece::Attribute(name, a.datatype, a.presence)));
        let whole = |extra: &'static str, body: &[Piece]| {
            let end = ["</", name, ">"].map(Piece::Markup);
            [&start[..], &[extra, ">"].map(Piece::Markup), body, &end].concat()
        };
        let nil = (element.nillable && size == 1).then(|| whole(NIL, &[]));
        (bodies.len() <= limit)
            .then(|| bodies.iter().map(|body| whole("", body)).chain(nil).collect())
    }

    fn forests(&self, word: &[usize], size: usize, limit: usize) -> Option<Vec<Outline>> {
        let Some((&first, rest)) = word.split_first() else {
            return Some(vec![Vec::new(); usize::from(size == 0)]);
        };
        let mut forests = Vec::new();
        for first_size in 1..=size - rest.len() {
            let heads = self.outlines(first, first_size, limit)?;
            let tails = if heads.is_empty() {
                continue;
            } else {
                self.forests(rest, size - first_size, limit)?
            };
            if heads.len() * tails.len() > limit {
                return None;
            }
            forests.extend(heads.iter().flat_map(|h| tails.iter().map(|t| [&h[..], t].concat())));
        }
        Some(forests)
    }
}

type Words = BTreeSet<Vec<usize>>;

impl Particle {
    /// The rows of at most `length` children.
    fn words(&self, length: usize) -> Words {
        let join = |left: &Words, right: &Words| -> Words {
            let pairs = left.iter().flat_map(|l| right.iter().map(move |r| (l, r)));
            pairs
                .filter(|(l, r)| l.len() + r.len() <= length)
                .map(|(l, r)| [&l[..], r].concat())
                .collect()
        };
        let empty = Words::from([Vec::new()]);
        let once = match &self.term {
            Term::Element(element) => Words::from([vec![*element]]),
            Term::Sequence(parts) => {
                parts.iter().fold(empty.clone(), |w, p| join(&w, &p.words(length)))
            }
            Term::Choice(parts) => parts.iter().flat_map(|part| part.words(length)).collect(),
            Term::All(parts) if parts.is_empty() => empty.clone(),
            Term::All(parts) => (0..parts.len())
                .flat_map(|first| {
                    let rest = Term::All([&parts[..first], &parts[first + 1..]].concat());
                    let rest = Particle { term: rest, min: 1, max: Some(1) };
                    join(&parts[first].words(length), &rest.words(length))
                })
                .collect(),
        };
        let powers = std::iter::successors(Some(empty), |power| Some(join(power, &once)));
        powers.take(self.max.unwrap_or(self.min + length) + 1).skip(self.min).flatten().collect()
    }
}

impl Filler<'_> {
    /// `unnamed` counts the words and the numbers that earlier slots made up.
    fn fill(&mut self, pieces: &[Piece], unnamed: [usize; 2]) -> Result<(), Stop> {
        let Some((piece, rest)) = pieces.split_first() else {
            self.documents_left = self.documents_left.checked_sub(1).ok_or(Stop::Tired)?;
            return if (self.is_wanted)(&self.xml) { Err(Stop::Found) } else { Ok(()) };
        };
        let mut choices = Vec::new();
        match *piece {
            Piece::Markup(text) => choices.push((text.to_owned(), unnamed)),
            Piece::Text(datatype) => choices = self.values(datatype, unnamed),
            Piece::Attribute(name, datatype, presence) => {
                choices.extend((presence != Presence::Required).then(|| (String::new(), unnamed)));
                let mut values = self.values(datatype, unnamed);
                if presence == Presence::Fixed {
                    values = vec![(datatype.named_values()[0].into(), unnamed)];
                }
                choices.extend(
                    values.into_iter().map(|(v, unnamed)| (format!(" {name}='{v}'"), unnamed)),
                );
            }
        }
        let before = self.xml.len();
        for (text, unnamed) in choices {
            self.xml.push_str(&text);
            self.fill(rest, unnamed)?;
            self.xml.truncate(before);
        }
        Ok(())
    }

    fn values(&self, datatype: Datatype, unnamed: [usize; 2]) -> Vec<(String, [usize; 2])> {
        let named = datatype.named_values().iter().filter(|value| self.named.contains(value));
        let mut values: Vec<_> = named.map(|value| (value.to_string(), unnamed)).collect();
        let kind = usize::from(datatype == Datatype::Number);
        for serial in (0..=unnamed[kind]).filter(|_| !datatype.is_finite()) {
            let mut after = unnamed;
            after[kind] = after[kind].max(serial + 1);
            values.push((format!("{}{serial}", ["n", "1"][kind]), after));
        }
        values
    }
}
