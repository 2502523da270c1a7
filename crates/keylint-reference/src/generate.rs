//! Random schemas.

use fastrand::Rng;

use crate::model::*;

pub(crate) fn pick<T: Clone>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())].clone()
}

impl Model {
    pub fn random(random: &mut Rng) -> Model {
        let count = random.usize(2..=ELEMENT_NAMES.len() - 1) + usize::from(random.u8(..8) == 0);
        // Types of one family overlap, so that constraints across them have something to say.
        let datatypes = family(random);
        let elements = (0..count).map(|index| element(random, index, count, &datatypes)).collect();
        let mut model = Model { elements, constraints: Vec::new() };
        for _ in 0..random.usize(..5) {
            let constraint = model.random_constraint(random);
            model.constraints.extend(constraint);
        }
        model
    }

    pub(crate) fn random_constraint(&self, random: &mut Rng) -> Option<Constraint> {
        let keys: Vec<usize> = (0..self.constraints.len())
            .filter(|&index| !matches!(self.constraints[index].kind, Kind::Keyref(_)))
            .collect();
        let mut scope = if random.u8(..3) > 0 { 0 } else { random.usize(..self.elements.len()) };
        let (kind, arity) = match random.choice(keys).filter(|_| random.u8(..5) < 2) {
            Some(key) => {
                scope = if random.u8(..4) > 0 { self.constraints[key].scope } else { scope };
                (Kind::Keyref(key), self.constraints[key].fields.len())
            }
            None => (pick(random, &[Kind::Key, Kind::Unique]), pick(random, &[1, 1, 1, 2])),
        };
        let (mut selector, target) = self.random_path(random, scope)?;
        if let Some((other, _)) = self.random_path(random, scope).filter(|_| random.u8(..5) == 0) {
            selector = format!("{selector} | {other}");
        }
        let mut fields = self.value_paths(target);
        random.shuffle(&mut fields);
        if fields.len() > arity && random.u8(..10) == 0 {
            fields[0] = format!("{} | {}", fields[0], fields[arity]);
        }
        fields.truncate(arity);
        (fields.len() == arity).then_some(Constraint { kind, scope, selector, fields })
    }

    /// A selector from the element, and an element that it can end at.
    pub(crate) fn random_path(&self, random: &mut Rng, from: usize) -> Option<(String, usize)> {
        let child = random.choice(self.children(from))?;
        let below = random.choice(self.descendants(from))?;
        let grandchild = random.choice(self.children(child));
        Some(match (random.u8(..12), grandchild) {
            (0, _) => ("*".into(), child),
            (1..=4, _) => (format!(".//{}", ELEMENT_NAMES[below]), below),
            (5..=7, Some(end)) => (format!("{}/{}", ELEMENT_NAMES[child], ELEMENT_NAMES[end]), end),
            _ => (ELEMENT_NAMES[child].into(), child),
        })
    }

    /// The fields that lead from the element to a value.
    pub(crate) fn value_paths(&self, element: usize) -> Vec<String> {
        let has_text = |element: usize| matches!(self.elements[element].content, Content::Text(_));
        let attributes = &ATTRIBUTE_NAMES[..self.elements[element].attributes.len()];
        let children = self.children(element).into_iter().filter(|&child| has_text(child));
        (attributes.iter().map(|name| format!("@{name}")))
            .chain(has_text(element).then(|| ".".into()))
            .chain(children.map(|child| ELEMENT_NAMES[child].into()))
            .collect()
    }
}

fn family(random: &mut Rng) -> Vec<Datatype> {
    use Datatype::*;
    match random.u8(..10) {
        0..=1 => vec![Token],
        2..=3 => vec![Token, Words(0, 1), Words(1, 2), Words(0, 0)],
        4..=5 => vec![Number, Numbers(0, 1), Numbers(1, 2), Numbers(0, 2)],
        6 => vec![Boolean, Boolean, Token],
        7 => vec![Either, Numbers(0, 1), Words(0, 1), Number],
        8 => vec![Words(0, 1), Words(0, 2), Words(1, 1)],
        _ => vec![Id, Idref, Token],
    }
}

fn element(random: &mut Rng, index: usize, count: usize, datatypes: &[Datatype]) -> Element {
    let is_root = index == 0;
    // Children come later in the list, but for the occasional recursion.
    let first_child = if random.u8(..4) == 0 { 1 } else { index + 1 };
    let mut children: Vec<usize> = (first_child..count).collect();
    random.shuffle(&mut children);
    children.truncate(random.usize(1..=3));
    let content = match random.u8(..10) {
        choice if !children.is_empty() && (is_root || choice < 5) => {
            Content::Children(group(random, index, &children, true))
        }
        5..=6 => Content::Text(pick(random, datatypes)).without_ids(),
        _ => Content::Empty,
    };
    let attribute_count = match content {
        Content::Empty => pick(random, &[1, 1, 2]),
        Content::Children(_) if !is_root => pick(random, &[0, 1, 1]),
        _ => pick(random, &[0, 0, 0, 1]),
    };
    let mut attributes: Vec<_> =
        (0..attribute_count).map(|_| attribute(random, datatypes)).collect();
    if let [_, second @ Attribute { datatype: Datatype::Id, .. }] = &mut attributes[..] {
        second.datatype = Datatype::Idref;
    }
    Element { content, attributes, nillable: !is_root && random.u8(..16) == 0 }
}

pub(crate) fn attribute(random: &mut Rng, datatypes: &[Datatype]) -> Attribute {
    use Presence::*;
    let datatype = pick(random, datatypes);
    let presences =
        [Required, Required, Required, Required, Required, Optional, Optional, Default, Fixed];
    let allowed = if datatype == Datatype::Id { 7 } else { presences.len() };
    Attribute { datatype, presence: pick(random, &presences[..allowed]) }
}

impl Content {
    fn without_ids(self) -> Content {
        match self {
            Content::Text(Datatype::Id | Datatype::Idref) => Content::Text(Datatype::Token),
            other => other,
        }
    }
}

/// Each child appears once, so the content model is never ambiguous about declarations.
fn group(random: &mut Rng, owner: usize, children: &[usize], is_outermost: bool) -> Particle {
    let is_all = is_outermost && random.u8(..12) == 0;
    let nests = !is_all && is_outermost && children.len() > 1 && random.u8(..4) == 0;
    let (direct, nested) =
        children.split_at(if nests { children.len() - 2 } else { children.len() });
    let mut parts: Vec<Particle> = (direct.iter())
        .map(|&child| {
            let (min, max) = if is_all { (random.usize(..2), Some(1)) } else { bounds(random) };
            let min = if child <= owner && random.u8(..6) > 0 { 0 } else { min };
            Particle { term: Term::Element(child), min, max }
        })
        .collect();
    parts.extend(nests.then(|| group(random, owner, nested, false)));
    let (min, max) = if !is_all && random.u8(..4) == 0 { bounds(random) } else { (1, Some(1)) };
    let compositor = if is_all {
        Term::All
    } else {
        pick(random, &[Term::Sequence, Term::Sequence, Term::Choice])
    };
    Particle { term: compositor(parts), min, max }
}

pub(crate) fn bounds(random: &mut Rng) -> (usize, Option<usize>) {
    let min = pick(random, &[0, 0, 0, 1, 1, 1, 2, 2, 3]);
    (min, random.bool().then(|| min.max(1) + random.usize(..2)))
}
