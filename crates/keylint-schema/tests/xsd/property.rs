//! The checks on content models, against plain enumeration of the children that a model allows.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::*;

/// A child: its name, and the number of the particle that it matches.
type Child = (char, usize);
type Runs = BTreeSet<Vec<Child>>;

#[derive(Clone)]
struct Model {
    shape: Shape,
    min: usize,
    max: usize,
}

#[derive(Clone)]
enum Shape {
    Element(Child),
    Sequence(Vec<Model>),
    Choice(Vec<Model>),
}

impl Model {
    fn random(rng: &mut Rng, depth: usize, next: &mut usize) -> Model {
        *next += 1;
        let leaf = Shape::Element((rng.char('a'..='c'), *next));
        let (is_leaf, is_choice, width) =
            (depth == 0 || rng.u8(..4) == 0, rng.bool(), rng.usize(1..=2));
        let shape = match (0..width)
            .filter(|_| !is_leaf)
            .map(|_| Model::random(rng, depth - 1, next))
            .collect()
        {
            _ if is_leaf => leaf,
            parts if is_choice => Shape::Choice(parts),
            parts => Shape::Sequence(parts),
        };
        let (min, max) =
            rng.choice([(1, 1), (1, 1), (1, 1), (0, 1), (1, 2), (2, 2), (0, 2), (2, 3)]).unwrap();
        Model { shape, min, max }
    }

    /// A whole content model that allows few children.
    fn small(rng: &mut Rng) -> Model {
        let mut models = std::iter::repeat_with(|| {
            let mut next = 0;
            let parts = vec![Model::random(rng, 2, &mut next), Model::random(rng, 1, &mut next)];
            Model { shape: Shape::Sequence(parts), min: 1, max: 1 }
        });
        models.find(|model| model.longest() <= 9).unwrap()
    }

    fn longest(&self) -> usize {
        self.max
            * match &self.shape {
                Shape::Element(_) => 1,
                Shape::Sequence(parts) => parts.iter().map(Model::longest).sum(),
                Shape::Choice(parts) => parts.iter().map(Model::longest).max().unwrap(),
            }
    }

    fn mutate(&mut self, rng: &mut Rng) {
        match &mut self.shape {
            Shape::Sequence(parts) | Shape::Choice(parts) if rng.u8(..4) > 0 => {
                rng.choice(parts.iter_mut()).unwrap().mutate(rng)
            }
            Shape::Sequence(parts) | Shape::Choice(parts) if rng.bool() => parts.reverse(),
            _ => {
                self.max = rng.usize(1..=2);
                self.min = rng.usize(0..=self.max);
            }
        }
    }

    fn xsd(&self) -> String {
        let occurs = format!("minOccurs='{}' maxOccurs='{}'", self.min, self.max);
        let group = |tag, parts: &[Model]| {
            format!("<{tag} {occurs}>{}</{tag}>", parts.iter().map(Model::xsd).collect::<String>())
        };
        match &self.shape {
            Shape::Element((name, _)) => format!("<element name='{name}' {occurs}/>"),
            Shape::Sequence(parts) => group("sequence", parts),
            Shape::Choice(parts) => group("choice", parts),
        }
    }

    fn runs(&self) -> Runs {
        let join = |heads: Runs, tails: &Runs| -> Runs {
            heads
                .iter()
                .flat_map(|head| tails.iter().map(move |tail| [&head[..], tail].concat()))
                .collect()
        };
        let empty = || Runs::from([Vec::new()]);
        let once = match &self.shape {
            Shape::Element(child) => Runs::from([vec![*child]]),
            Shape::Sequence(parts) => {
                parts.iter().fold(empty(), |runs, part| join(runs, &part.runs()))
            }
            Shape::Choice(parts) => parts.iter().flat_map(Model::runs).collect(),
        };
        (self.min..=self.max)
            .flat_map(|count| (0..count).fold(empty(), |runs, _| join(runs, &once)))
            .collect()
    }

    fn is_ambiguous(&self) -> bool {
        let (runs, mut particles) = (self.runs(), BTreeMap::new());
        let mut steps =
            runs.iter().flat_map(|run| (0..run.len()).map(move |at| (&run[..at], run[at])));
        steps.any(|(before, (name, particle))| {
            *particles.entry((before, name)).or_insert(particle) != particle
        })
    }

    fn words(&self) -> BTreeSet<String> {
        self.runs().iter().map(|run| run.iter().map(|child| child.0).collect()).collect()
    }
}

fn says(schema: &Schema, words: &str) -> bool {
    messages(schema).iter().any(|message| message.contains(words))
}

#[test]
fn ambiguity_is_reported_exactly_where_two_particles_compete() {
    for mut rng in cases(1_000) {
        let model = Model::small(&mut rng);
        let schema = under(Version::Xsd10, &complex("T", &model.xsd()));
        assert_eq!(says(&schema, "ambiguous"), model.is_ambiguous(), "{}", model.xsd());
    }
}

#[test]
fn a_restriction_passes_only_if_it_allows_nothing_new() {
    let mut discarded = 0;
    for mut rng in cases(500) {
        let base = Model::small(&mut rng);
        let mut own = base.clone();
        (0..rng.usize(1..=2)).for_each(|_| own.mutate(&mut rng));
        if own.longest() > 12 {
            discarded += 1;
            continue;
        }
        let body = complex("B", &base.xsd()) + &derived("D", "restriction", "B", &own.xsd());
        let passes = |version| !says(&under(version, &body), "not a restriction");
        let is_included = own.words().is_subset(&base.words());
        assert_eq!(passes(Version::Xsd11), is_included, "{body}");
        assert!(is_included || !passes(Version::Xsd10), "{body}");
    }
    assert!(discarded * 2 <= cases(500).count(), "most cases were discarded");
}
