//! Mutated patterns and literals must never panic, and what is accepted must be consistent.

use fastrand::Rng;
use keylint_datatypes::{Builtin, Inclusion, NoNamespaces, Value, Version, XPathRegex};

use crate::generate::{all_literals, pattern, pick};
use crate::{accepts, derive, for_each_case};

const PATTERN_PIECES: &str =
    r"( ) [ ] [^ - -[ { } {2, , | * + ? \ \p{ \p{Lu} \d \c \w . ^ $ é 𝄞 9999999999 (?:";
const LITERAL_PIECES: &str =
    "0|9|-|+|.|:|T|Z|P|M|S|E|=| |\t|é|%|#|00|24|60|999999999999999999|14:00";

fn mutate(rng: &mut Rng, text: &str, pieces: &str, separator: char) -> String {
    let mut characters: Vec<char> = text.chars().collect();
    for _ in 0..rng.u8(1..4) {
        let start = rng.usize(..=characters.len());
        let end = characters.len().min(start + rng.usize(..3));
        let piece = if rng.u8(..4) == 0 { "" } else { pick(rng, pieces, separator) };
        characters.splice(start..end, piece.chars());
    }
    characters.into_iter().collect()
}

#[test]
fn patterns() {
    for_each_case(300, |rng| {
        let seed = pattern(rng, 3);
        let source = mutate(rng, &seed, PATTERN_PIECES, ' ');
        let (datatype, faults) = derive(&format!("string; pattern={source}"), Version::Xsd11);
        let searching = XPathRegex::new(&source, pick(rng, "|s|i|m", '|'));
        for text in all_literals().take(20) {
            let is_matched = accepts(&datatype, text);
            assert_eq!(
                datatype.space().contains(&Value::string(text)),
                is_matched,
                "{source} {text:?}"
            );
            if faults.is_empty() && is_matched && !source.contains(['^', '$']) {
                assert!(
                    searching.as_ref().is_ok_and(|regex| regex.is_match(text) == Ok(true)),
                    "{source}"
                );
            }
        }
        assert!(datatype.sample().is_none_or(|sample| accepts(&datatype, sample)), "{source}");
    });
}

#[test]
fn literals() {
    let seeds: Vec<&str> = all_literals().collect();
    let versions = [Version::Xsd10, Version::Xsd11];
    let types: Vec<_> =
        versions.into_iter().flat_map(Builtin::all).map(|row| row.datatype()).collect();
    for_each_case(1000, |rng| {
        let seed = seeds[rng.usize(..seeds.len())];
        let text = mutate(rng, seed, LITERAL_PIECES, '|');
        for datatype in &types {
            let Ok(value) = datatype.parse(&text, &NoNamespaces) else { continue };
            let mut key = Vec::new();
            value.write_key(&mut key);
            assert_eq!(
                Value::read_key(&mut &key[..]).as_ref(),
                Some(&value),
                "{datatype:?} {text:?}"
            );
            assert!(datatype.space().contains(&value), "{datatype:?} {text:?}");
        }
    });
}

/// The parsers and the regular expressions for the built-in types are written apart.
#[test]
fn literals_against_their_grammar() {
    let seeds: Vec<&str> = all_literals().collect();
    let names = "decimal int double boolean date dateTime time gYear gYearMonth gMonthDay gDay gMonth \
                 duration hexBinary base64Binary anyURI language Name NMTOKENS";
    let types: Vec<_> = names.split(' ').map(crate::xsd).collect();
    for_each_case(100, |rng| {
        let seed = seeds[rng.usize(..seeds.len())];
        let text =
            if rng.bool() { seed.to_owned() } else { mutate(rng, seed, LITERAL_PIECES, '|') };
        let escaped = text.replace('.', r"\.").replace('+', r"\+");
        let only = crate::xsd(&format!("string; pattern={escaped}"));
        // Fields of more than 18 digits are in the grammar, but past the limit.
        for datatype in types.iter().filter(|_| !text.contains("999999999")) {
            let is_included = only.included_in(datatype) == Inclusion::Included;
            assert_eq!(is_included, accepts(datatype, &text), "{datatype:?} {text:?}");
        }
    });
}
