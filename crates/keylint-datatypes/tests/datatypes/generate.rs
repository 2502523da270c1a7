//! Random types, and literals to try on them.

use fastrand::Rng;
use keylint_datatypes::{SimpleType, Version};

use crate::derive;

/// Built-in types that share literals, those literals, and the facets and patterns that suit them.
struct Family {
    types: &'static str,
    literals: &'static str,
    facets: &'static str,
    patterns: &'static str,
}

const RANGES: &str = "minInclusive maxInclusive minExclusive maxExclusive enumeration pattern";
const LENGTHS: &str = "length minLength maxLength enumeration pattern pattern whiteSpace";

const FAMILIES: [Family; 10] = [
    Family {
        types: "string normalizedString token NCName NMTOKEN language anyURI",
        literals: "|a|b|ab|ba|aa|a b| a|a |a  b|a\tb| |1|a1|a:b|%|aab|bbb|a-b",
        facets: LENGTHS,
        patterns: "",
    },
    Family {
        types: "decimal integer byte nonNegativeInteger",
        literals: "0|-0|1|+1|01|1.|1.0|2|9|10|12|-1|-12|0.5|.5|-0.05|1.25|10.50|100|007| 1 |0.0",
        facets: "minInclusive maxInclusive minExclusive maxExclusive enumeration pattern totalDigits fractionDigits",
        patterns: r"\d \d{2} -?\d+ \d*\.\d{2} [+\-].* 0.* .*0 [^.]* .{1,2} \.\d+ -0.*",
    },
    Family {
        types: "float double",
        literals: "0|-0|1|1.0|1E0|2|0.1|1e-1|-1|1.0000001|1.000000001|INF|-INF|NaN|1e30|16777217",
        facets: RANGES,
        patterns: r"\d [^E]* .*E.* \d+\.\d+ [A-Za-z]+",
    },
    Family {
        types: "boolean",
        literals: "true|false|1|0",
        facets: "pattern",
        patterns: r"\d t.* 0|true",
    },
    Family {
        types: "date gYear gYearMonth",
        literals: "2024-01-01|2024-01-02|2024-01-01Z|2024-01-02+14:00|2024-01-01-10:00|2024-03-01|2024-02-29+05:30|-0001-12-31|0001-01-01Z|2024|2025Z|2025+14:00|2026|-0001Z|0001|2024-02|2024-03Z|2024-03-00:01|2024-05",
        facets: "minInclusive maxInclusive minExclusive maxExclusive enumeration pattern explicitTimezone",
        patterns: r"[^:Z]* .*Z .*:.* 2024.* .{4} .*-01",
    },
    Family {
        types: "gDay gMonth gMonthDay",
        literals: "---01|---01+14:00|---02Z|---31|---31-14:00|--01|--01+14:00|--03Z|--12|--12-14:00|--01-01|--01-01+14:00|--02-29|--03-01Z|--12-31-14:00",
        facets: RANGES,
        patterns: r"[^:Z]* .*Z .*1",
    },
    Family {
        types: "dateTime time",
        literals: "2024-01-01T00:00:00|2023-12-31T24:00:00|2024-01-01T00:00:00Z|2024-01-01T01:00:00+01:00|2024-01-01T14:00:00.5|2024-01-02T00:00:00.50Z|00:00:00|24:00:00|00:00:00+14:00|12:00:00|12:00:00.0Z|23:59:59.9-14:00",
        facets: RANGES,
        patterns: r"[^Z+]* .*Z .*\.\d+.* .*24:.* .*\+.*",
    },
    Family {
        types: "duration",
        literals: "PT0S|P0M|P1D|PT24H|P28D|P30D|P32D|P1M|P1M1D|P2M|P1Y|P12M|P365D|-P1D|-P1M|-P1M1D|PT0.5S",
        facets: RANGES,
        patterns: r"P\d+D PT.* [^T]* P\d+M",
    },
    Family {
        types: "hexBinary base64Binary",
        literals: "|00|0a|0A|ff|0000|abcd|AAAA|QQ==|Q Q==|QUI=",
        facets: "length minLength maxLength enumeration pattern",
        patterns: r"[0-9a-f]* [A0]{2,4} .*= 0.",
    },
    Family {
        types: "QName",
        literals: "a|b|xml:a",
        facets: "enumeration pattern",
        patterns: "a .*a",
    },
];

const LIST_LITERALS: &str = "1 1|1 2|01  2|a a|b a|1 a|true 0|1 2 1|a b a|2024 2024";

pub fn pick<'a>(rng: &mut Rng, choices: &'a str, separator: char) -> &'a str {
    rng.choice(choices.split(separator).collect::<Vec<_>>()).unwrap()
}

pub fn all_literals() -> impl Iterator<Item = &'static str> {
    FAMILIES
        .iter()
        .map(|family| family.literals)
        .chain([LIST_LITERALS])
        .flat_map(|all| all.split('|'))
}

/// Two types that are likely to overlap, each with its recipe.
pub fn related_types(rng: &mut Rng) -> [(SimpleType, String); 2] {
    let version = if rng.bool() { Version::Xsd10 } else { Version::Xsd11 };
    let family = family(rng);
    [(); 2].map(|()| datatype(rng, family, version))
}

/// An expression over `a`, `b`, `1` and the space.
pub fn pattern(rng: &mut Rng, depth: u32) -> String {
    match if depth == 0 { 0 } else { rng.u8(..5) } {
        0 => pick(rng, "a|b|1| |[ab]|[a1 ]|[a-b-[b]]|()", '|').to_owned(),
        1 | 2 => pattern(rng, depth - 1) + &pattern(rng, depth - 1),
        3 => format!("({}|{})", pattern(rng, depth - 1), pattern(rng, depth - 1)),
        _ => format!(
            "({}){}",
            pattern(rng, depth - 1),
            pick(rng, "? * + {2} {0,2} {2,} {1,40}", ' ')
        ),
    }
}

fn family(rng: &mut Rng) -> &'static Family {
    let count = if rng.bool() { 2 } else { FAMILIES.len() };
    &FAMILIES[rng.usize(..count)]
}

fn datatype(rng: &mut Rng, usual: &Family, version: Version) -> (SimpleType, String) {
    let shape = rng.u8(..8);
    let (first, recipe) = atomic(rng, usual, version);
    let other = family(rng);
    let (base, recipe, facets, literals) = match shape {
        0 => (SimpleType::list(&first), format!("list of ({recipe})"), LENGTHS, LIST_LITERALS),
        1 | 2 => {
            let (second, second_recipe) = atomic(rng, other, version);
            let recipe = format!("({second_recipe}) + ({recipe})");
            (
                SimpleType::union(&[second, first], version),
                recipe,
                "enumeration pattern",
                usual.literals,
            )
        }
        3 => return atomic(rng, other, version),
        _ => return (first, recipe),
    };
    let count = rng.usize(..2);
    let facets = facet_list(rng, count, &Family { facets, literals, ..*usual });
    (crate::restricted(base, &facets).0, recipe + &facets)
}

fn atomic(rng: &mut Rng, family: &Family, version: Version) -> (SimpleType, String) {
    let count = rng.usize(..4);
    let recipe = pick(rng, family.types, ' ').to_owned() + &facet_list(rng, count, family);
    (derive(&recipe, version).0, format!("{recipe} in {version:?}"))
}

/// Some of these are faulty, and are then left out of the type.
fn facet_list(rng: &mut Rng, count: usize, family: &Family) -> String {
    let mut facets = String::new();
    for _ in 0..count {
        let name = pick(rng, family.facets, ' ');
        for _ in 0..if name == "enumeration" { 3 } else { 1 } {
            let value = match name {
                "pattern" if family.patterns.is_empty() => pattern(rng, 3),
                "pattern" => pick(rng, family.patterns, ' ').to_owned(),
                "whiteSpace" => pick(rng, "replace collapse", ' ').to_owned(),
                "explicitTimezone" => pick(rng, "required prohibited", ' ').to_owned(),
                _ if name.ends_with("ength") || name.ends_with("Digits") => rng.u8(..4).to_string(),
                _ => pick(rng, family.literals, '|').to_owned(),
            };
            facets += &format!("; {name}={value}");
        }
    }
    facets
}
