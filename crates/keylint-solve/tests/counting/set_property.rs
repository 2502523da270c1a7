//! Random set and linear constraints over three kinds of element with overlapping types, against
//! a search through all their counts and sets of values.

use fastrand::Rng;
use keylint_logic::{Constraint, Formula, Linear, PredicateId, Predicates, Quantity, ValueSet};
use keylint_reference::seeds;
use keylint_schema::NameTest;
use keylint_source::Name;

use super::*;

const NAMES: [&str; 3] = ["a", "b", "c"];

/// For each name, how many elements there are, and a bit for each value that they have.
type Document = [(u32, u32); 3];

/// The elements of one name: their number and their values lie in these ranges.
#[derive(Debug)]
struct Kind {
    occurs: (u32, u32),
    values: (u32, u32),
}

#[test]
fn counting_agrees_with_a_search_of_all_sets() {
    for seed in seeds(80) {
        let mut random = Rng::with_seed(seed);
        let kinds = NAMES.map(|_| {
            let (min, first) = (random.u32(..2), random.u32(..3));
            Kind { occurs: (min, random.u32(1..=3)), values: (first, random.u32(first..4)) }
        });
        let schema = schema_of(&kinds);
        let mut predicates = Predicates::default();
        let subsets = subsets(&mut predicates);
        let linears: Vec<Linear> =
            (0..random.u8(1..=4)).map(|_| linear(&mut random, &subsets)).collect();
        let holds =
            |document: &Document| linears.iter().all(|linear| is_true(linear, document, &subsets));
        let least = documents(&kinds).filter(holds).map(|document| size(&document)).min();

        let formula = Formula::All(
            linears.iter().cloned().map(Constraint::Linear).map(Formula::Holds).collect(),
        );
        let context = format!("KEYLINT_CASE={seed}\n{kinds:?}\n{linears:?}\n{subsets:?}");
        match count(&schema, &question(&schema, Goal::Satisfies(Box::new(predicates), formula))) {
            Verdict::Yes(witness) => {
                assert!(
                    holds(&read(&witness.xml)) && witness.minimal,
                    "{}\n{context}",
                    witness.xml
                );
                assert_eq!(Some(witness.elements), least, "{context}");
            }
            Verdict::No(_) => assert_eq!(least, None, "{context}"),
            Verdict::Unknown(reason) => panic!("{reason}\n{context}"),
        }
    }
}

fn schema_of(kinds: &[Kind; 3]) -> Schema {
    let element = |(name, Kind { occurs: (min, max), values: (first, last) }): (&str, &Kind)| {
        format!(
            "<xs:element name='{name}' minOccurs='{min}' maxOccurs='{max}'><xs:complexType>
               <xs:attribute name='v' use='required'><xs:simpleType><xs:restriction base='xs:int'>
                 <xs:minInclusive value='{first}'/><xs:maxInclusive value='{last}'/>
               </xs:restriction></xs:simpleType></xs:attribute></xs:complexType></xs:element>"
        )
    };
    let elements: String = NAMES.into_iter().zip(kinds).map(element).collect();
    schema(&format!(
        "<xs:element name='r'><xs:complexType><xs:sequence>{elements}</xs:sequence></xs:complexType></xs:element>"
    ))
}

/// Predicates for the attributes of some of the names, each with the positions of those names.
type Subsets = Vec<(PredicateId, &'static [usize])>;

fn subsets(predicates: &mut Predicates) -> Subsets {
    let attribute = predicates.attribute(NameTest::Name(Name::new("", "v")));
    let chosen: [&[usize]; 5] = [&[0], &[1], &[2], &[0, 1], &[1, 2]];
    let predicate_of = |names: &'static [usize]| {
        let named: Vec<_> = names
            .iter()
            .map(|&at| predicates.element(NameTest::Name(Name::new("", NAMES[at]))))
            .collect();
        let owner = predicates.any(named);
        let parent = predicates.parent(owner);
        (predicates.all([attribute, parent]), names)
    };
    chosen.into_iter().map(predicate_of).collect()
}

fn linear(random: &mut Rng, subsets: &Subsets) -> Linear {
    let term = |random: &mut Rng| {
        let quantity = match random.u8(..4) {
            0 => Quantity::Nodes(subsets[random.usize(..subsets.len())].0),
            _ => Quantity::Values(set(random, subsets, 2)),
        };
        ([-2, -1, -1, 1, 1, 1, 2][random.usize(..7)], quantity)
    };
    let terms: Vec<_> = (0..random.u8(1..=2)).map(|_| term(random)).collect();
    let can_grow = terms.iter().any(|(factor, _)| *factor > 0);
    Linear { terms, at_least: if can_grow { random.i64(0..3) } else { -random.i64(0..2) } }
}

fn set(random: &mut Rng, subsets: &Subsets, depth: u8) -> ValueSet {
    if depth == 0 || random.u8(..5) < 2 {
        return ValueSet::Of(subsets[random.usize(..subsets.len())].0);
    }
    let [one, other] = [(); 2].map(|()| Box::new(set(random, subsets, depth - 1)));
    if random.bool() {
        ValueSet::Intersection(one, other)
    } else {
        ValueSet::Difference(one, other)
    }
}

fn documents(kinds: &[Kind; 3]) -> impl Iterator<Item = Document> {
    let [a, b, c] = kinds.each_ref().map(|Kind { occurs: (min, max), values: (first, last) }| {
        let allowed: u32 = (*first..=*last).map(|value| 1 << value).sum();
        let pairs = (*min..=*max).flat_map(|count| (0..16_u32).map(move |values| (count, values)));
        let fits = |&(count, values): &(u32, u32)| {
            values & !allowed == 0 && (count.min(1)..=count).contains(&values.count_ones())
        };
        pairs.filter(fits).collect::<Vec<_>>()
    });
    (0..a.len() * b.len() * c.len())
        .map(move |n| [a[n % a.len()], b[n / a.len() % b.len()], c[n / a.len() / b.len()]])
}

fn size(document: &Document) -> u64 {
    1 + document.iter().map(|&(count, _)| u64::from(count)).sum::<u64>()
}

fn read(xml: &str) -> Document {
    let document = roxmltree::Document::parse(xml).unwrap();
    NAMES.map(|name| {
        let elements = document.descendants().filter(|node| node.has_tag_name(name));
        let values =
            elements.map(|element| element.attribute("v").unwrap().parse::<u32>().unwrap());
        values.fold((0, 0), |(count, seen), value| (count + 1, seen | 1 << value))
    })
}

fn is_true(linear: &Linear, document: &Document, subsets: &Subsets) -> bool {
    let amount = |quantity: &Quantity| match quantity {
        Quantity::Nodes(predicate) => {
            chosen(*predicate, document, subsets).map(|(count, _)| count).sum()
        }
        Quantity::Values(set) => members(set, document, subsets).count_ones(),
    };
    linear.terms.iter().map(|(factor, quantity)| factor * i64::from(amount(quantity))).sum::<i64>()
        >= linear.at_least
}

fn members(set: &ValueSet, document: &Document, subsets: &Subsets) -> u32 {
    let of = |part: &ValueSet| members(part, document, subsets);
    match set {
        ValueSet::Of(predicate) => {
            chosen(*predicate, document, subsets).fold(0, |all, (_, values)| all | values)
        }
        ValueSet::Intersection(one, other) => of(one) & of(other),
        ValueSet::Difference(kept, removed) => of(kept) & !of(removed),
    }
}

fn chosen(
    predicate: PredicateId,
    document: &Document,
    subsets: &Subsets,
) -> impl Iterator<Item = (u32, u32)> {
    let (_, names) = subsets.iter().find(|(known, _)| *known == predicate).unwrap();
    names.iter().map(|&at| document[at])
}
