//! Random content models, ambiguous ones included, against a matcher that tries everything.

use std::collections::BTreeSet;

use fastrand::Rng;
use keylint_schema::Version;
use keylint_validate::{Options, Validator};

use crate::{cases, faulty_xsd, root};

const NAMES: [char; 3] = ['a', 'b', 'c'];

struct Particle {
    term: Term,
    min: usize,
    max: Option<usize>,
}

enum Term {
    Element(char),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
    All(Vec<Particle>),
}

#[test]
fn counters_accept_what_a_plain_matcher_accepts() {
    let mut verdicts = BTreeSet::new();
    for mut rng in cases(400) {
        let model = if rng.u8(..8) == 0 { all_group(&mut rng) } else { group(&mut rng, 2) };
        let declarations = NAMES.map(|name| format!("<xs:element name='{name}'/>")).concat();
        let schema = faulty_xsd(Version::Xsd11, &(root(&model.xsd()) + &declarations));
        let validator = Validator::new(&schema);
        for _ in 0..20 {
            let word = near_word(&model, &mut rng);
            let children: String = word.iter().map(|name| format!("<{name}/>")).collect();
            let report =
                validator.validate_text(&format!("<r>{children}</r>"), &Options::default());
            let expected = model.ends(&word, BTreeSet::from([0])).contains(&word.len());
            assert_eq!(report.unwrap().is_valid(), expected, "{children} in {}", model.xsd());
            verdicts.insert(expected);
        }
    }
    assert_eq!(verdicts.len(), 2);
}

fn counted(term: Term, rng: &mut Rng) -> Particle {
    let min = [0, 0, 1, 1, 1, 2, 3][rng.usize(..7)];
    let max = (rng.u8(..5) > 0).then(|| (min + rng.usize(..3)).max(1));
    Particle { term, min, max }
}

fn group(rng: &mut Rng, depth: usize) -> Particle {
    let child = |rng: &mut Rng| match depth > 0 && rng.bool() {
        true => group(rng, depth - 1),
        false => counted(Term::Element(NAMES[rng.usize(..3)]), rng),
    };
    let children = (0..rng.usize(1..4)).map(|_| child(rng)).collect();
    counted(if rng.bool() { Term::Sequence(children) } else { Term::Choice(children) }, rng)
}

fn all_group(rng: &mut Rng) -> Particle {
    let members = NAMES.map(|name| counted(Term::Element(name), rng));
    Particle { term: Term::All(members.into()), min: rng.usize(..2), max: Some(1) }
}

/// A word of the model, often cut short or changed in one place.
fn near_word(model: &Particle, rng: &mut Rng) -> Vec<char> {
    let mut word = Vec::new();
    model.sample(rng, &mut word);
    word.truncate(24);
    match rng.u8(..3) {
        0 => word.insert(rng.usize(..=word.len()), NAMES[rng.usize(..3)]),
        1 if !word.is_empty() => _ = word.remove(rng.usize(..word.len())),
        _ => {}
    }
    word
}

impl Particle {
    fn xsd(&self) -> String {
        let max = self.max.map_or("unbounded".to_owned(), |max| max.to_string());
        let bounds = format!("minOccurs='{}' maxOccurs='{max}'", self.min);
        let (tag, children) = match &self.term {
            Term::Element(name) => return format!("<xs:element ref='{name}' {bounds}/>"),
            Term::Sequence(children) => ("sequence", children),
            Term::Choice(children) => ("choice", children),
            Term::All(children) => ("all", children),
        };
        let children: String = children.iter().map(Particle::xsd).collect();
        format!("<xs:{tag} {bounds}>{children}</xs:{tag}>")
    }

    fn sample(&self, rng: &mut Rng, word: &mut Vec<char>) {
        for _ in 0..rng.usize(self.min..=self.max.unwrap_or(self.min + 2)) {
            match &self.term {
                Term::Element(name) => word.push(*name),
                Term::Choice(children) => children[rng.usize(..children.len())].sample(rng, word),
                Term::Sequence(children) | Term::All(children) => {
                    children.iter().for_each(|child| child.sample(rng, word));
                }
            }
        }
        if matches!(self.term, Term::All(_)) {
            rng.shuffle(word);
        }
    }

    /// Where in `word` the particle can end, if it begins at one of `starts`.
    fn ends(&self, word: &[char], mut starts: BTreeSet<usize>) -> BTreeSet<usize> {
        for _ in 0..self.min {
            starts = self.term.ends(word, starts);
        }
        let mut ends = starts.clone();
        for _ in self.min..self.max.unwrap_or(usize::MAX) {
            starts = &self.term.ends(word, starts) - &ends;
            if starts.is_empty() {
                break;
            }
            ends.extend(&starts);
        }
        ends
    }
}

impl Term {
    fn ends(&self, word: &[char], starts: BTreeSet<usize>) -> BTreeSet<usize> {
        match self {
            Term::Element(name) => starts
                .into_iter()
                .filter(|&at| word.get(at) == Some(name))
                .map(|at| at + 1)
                .collect(),
            Term::Sequence(children) => {
                children.iter().fold(starts, |at, child| child.ends(word, at))
            }
            Term::Choice(children) => {
                children.iter().flat_map(|child| child.ends(word, starts.clone())).collect()
            }
            // The group is the whole model, and has one member for each name.
            Term::All(members) => {
                let fits = members.iter().zip(NAMES).all(|(member, name)| {
                    let count = word.iter().filter(|&&found| found == name).count();
                    (member.min..=member.max.unwrap_or(count)).contains(&count)
                });
                fits.then_some(word.len()).into_iter().collect()
            }
        }
    }
}
