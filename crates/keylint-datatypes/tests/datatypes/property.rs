//! Spaces, spellings and comparisons of random types, against plain parsing.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use keylint_datatypes::{
    Clash, EqualityChange, Inclusion, NoNamespaces, SimpleType, Value, ValueSpace,
};

use crate::generate::{all_literals, pattern, pick, related_types};
use crate::{accepts, for_each_case, xsd};

/// Spaces up to this size are listed in full.
const LISTED: usize = 60;

fn parse(datatype: &SimpleType, literal: &str) -> Option<Value> {
    datatype.parse(literal, &NoNamespaces).ok()
}

fn known_values(datatype: &SimpleType) -> BTreeSet<Value> {
    all_literals().filter_map(|literal| parse(datatype, literal)).collect()
}

/// The first values of a space, once its size has been checked against them and against `members`.
fn checked_values(space: &ValueSpace, members: &BTreeSet<Value>, recipe: &str) -> BTreeSet<Value> {
    let listed: Vec<Value> = space.values().take(LISTED + 1).collect();
    let distinct: BTreeSet<Value> = listed.iter().cloned().collect();
    let size = space.size();
    assert_eq!(distinct.len(), listed.len(), "repeats in {recipe}");
    assert!(members.iter().all(|value| space.contains(value)), "{recipe} lacks one of {members:?}");
    let known = distinct.union(members).count() as u128;
    assert!(size.at_most.is_none_or(|most| most >= known.max(size.at_least)), "{recipe}: {size:?}");
    assert!(listed.len() as u128 >= size.at_least.min(LISTED as u128), "{recipe}: {size:?}");
    assert!(space.has_at_least(listed.len() as u128), "{recipe}");
    assert!(space.is_empty() != Some(known > 0), "{recipe}");
    distinct
}

#[test]
fn every_value_has_a_literal_and_every_literal_a_value() {
    for_each_case(150, |rng| {
        let [(datatype, recipe), _] = related_types(rng);
        let members = known_values(&datatype);
        for value in checked_values(datatype.space(), &members, &recipe) {
            let literal =
                datatype.literal_for(&value).unwrap_or_else(|| panic!("{recipe}: {value:?}"));
            assert_eq!(parse(&datatype, &literal), Some(value), "{recipe}");
        }
        assert!(members.is_empty() || datatype.sample().is_some(), "{recipe}");
        assert!(datatype.sample().is_none_or(|sample| accepts(&datatype, sample)), "{recipe}");
    });
}

#[test]
fn atoms_partition_their_inputs() {
    for_each_case(60, |rng| {
        let [(first, one), (second, other)] = related_types(rng);
        let recipe = format!("[{one}] with [{other}]");
        let spaces = [first.space().clone(), second.space().clone()];
        let (left, right) = (known_values(&first), known_values(&second));
        checked_values(&spaces[0].intersect(&spaces[1]), &(&left & &right), &recipe);
        checked_values(&spaces[0].union(&spaces[1]), &(&left | &right), &recipe);
        let atoms =
            ValueSpace::atoms(&spaces, &keylint_budget::Budget::new(u64::MAX, None)).unwrap();
        for atom in &atoms {
            for value in checked_values(&atom.space, &BTreeSet::new(), &recipe) {
                let has = [&first, &second].map(|datatype| datatype.literal_for(&value).is_some());
                assert_eq!(has, [0, 1].map(|i| atom.inside.contains(&i)), "{recipe}: {value:?}");
            }
        }
        for (index, values) in [left, right].iter().enumerate() {
            let holders = Vec::from_iter(atoms.iter().filter(|atom| atom.inside.contains(&index)));
            assert!(values.iter().all(|v| holders.iter().any(|a| a.space.contains(v))), "{recipe}");
        }
    });
}

#[test]
fn string_spaces_agree_with_brute_force() {
    let mut texts = vec![String::new()];
    for index in 0..1 + 4 + 16 + 64 {
        texts.extend(['a', 'b', '1', ' '].map(|last| format!("{}{last}", texts[index])));
    }
    for_each_case(60, |rng| {
        let base = pick(rng, "string token NCName", ' ');
        let recipe = format!("{base}; maxLength=4; pattern={}", pattern(rng, 4));
        let datatype = xsd(&recipe);
        let expected: BTreeSet<Value> = texts.iter().filter_map(|t| parse(&datatype, t)).collect();
        let again: BTreeSet<Value> = texts.iter().filter_map(|t| parse(&datatype, t)).collect();
        assert_eq!(again, expected, "compiled and interpreted differ on {recipe}");
        assert_eq!(datatype.space().values().collect::<BTreeSet<_>>(), expected, "{recipe}");
        assert_eq!(datatype.space().size().exact(), Some(expected.len() as u128), "{recipe}");
    });
}

#[test]
fn decimal_spaces_agree_with_brute_force() {
    for_each_case(20, |rng| {
        let (low, width) = (rng.i32(-1100..1000), rng.i32(0..400));
        let hundredths = |n: i32| format!("{:.2}", f64::from(n) / 100.0);
        let recipe = format!(
            "decimal; fractionDigits={}; totalDigits={}; minExclusive={}; maxInclusive={}",
            rng.u8(..3),
            rng.u8(2..5),
            hundredths(low - 1),
            hundredths(low + width),
        );
        let datatype = xsd(&recipe);
        let near = (low - 50..low + width + 50).filter_map(|n| parse(&datatype, &hundredths(n)));
        let expected: BTreeSet<Value> = near.collect();
        assert_eq!(datatype.space().values().collect::<BTreeSet<_>>(), expected, "{recipe}");
        assert_eq!(datatype.space().size().exact(), Some(expected.len() as u128), "{recipe}");
    });
}

#[test]
fn ordered_spaces_agree_with_comparison() {
    for_each_case(100, |rng| {
        let [(datatype, _), _] = related_types(rng);
        let values = known_values(&datatype);
        let Some(bound) = rng.choice(&values) else { return };
        for ordering in [Ordering::Less, Ordering::Equal, Ordering::Greater] {
            let space = ValueSpace::ordered(ordering, bound);
            for value in values.iter().cloned().chain(space.values().take(10)) {
                let expected = value.compare(bound) == Some(ordering);
                assert_eq!(space.contains(&value), expected, "{value:?} {ordering:?} {bound:?}");
            }
        }
    });
}

#[test]
fn keys_read_back_as_their_values() {
    for_each_case(100, |rng| {
        let [(datatype, recipe), _] = related_types(rng);
        let (mut key, mut values) = (Vec::new(), Vec::new());
        for literal in all_literals() {
            let is_written = datatype.write_key(literal, &NoNamespaces, &mut key).is_ok();
            assert_eq!(is_written, accepts(&datatype, literal), "{recipe}: {literal:?}");
            values.extend(parse(&datatype, literal));
        }
        let mut rest = &key[..];
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| Value::read_key(&mut rest))), values);
    });
}

#[test]
fn verdicts_on_changes_hold_for_every_literal_tried() {
    for_each_case(100, |rng| {
        let [(old, one), (new, other)] = related_types(rng);
        let recipe = format!("[{one}] to [{other}]");
        let own = old.space().values().take(10).filter_map(|value| old.literal_for(&value));
        let plain: Vec<String> = all_literals().map(str::to_owned).chain(own).collect();
        let forms = |text: &String| [text.clone(), format!(" {text}\n"), format!("0{text}")];
        let literals: Vec<String> =
            plain.iter().flat_map(forms).filter(|t| accepts(&old, t)).collect();
        match old.included_in(&new) {
            Inclusion::Included => {
                assert_eq!(literals.iter().find(|text| !accepts(&new, text)), None, "{recipe}");
            }
            Inclusion::Counterexample(lost) => {
                assert!(old.check(&lost.text, &lost.namespaces).is_ok(), "{recipe}");
                assert!(new.check(&lost.text, &lost.namespaces).is_err(), "{recipe}");
            }
            Inclusion::Unknown => {}
        }
        let both = |text: &String| parse(&old, text).zip(parse(&new, text));
        let pairs: BTreeSet<(Value, Value)> = literals.iter().filter_map(both).collect();
        let (olds, news): (BTreeSet<_>, BTreeSet<_>) = pairs.iter().cloned().unzip();
        let EqualityChange { merged, split } = old.same_equality(&new);
        for (clash, values, expected) in
            [(merged, news, [false, true]), (split, olds, [true, false])]
        {
            match clash {
                Clash::Never => assert_eq!(values.len(), pairs.len(), "{recipe}"),
                Clash::Between(pair) => {
                    let is_equal = |datatype: &SimpleType| {
                        let [first, second] = pair
                            .each_ref()
                            .map(|l| datatype.parse(&l.text, &l.namespaces).unwrap());
                        first == second
                    };
                    assert_eq!([&old, &new].map(is_equal), expected, "{recipe}");
                }
                Clash::Unknown => {}
            }
        }
    });
}
