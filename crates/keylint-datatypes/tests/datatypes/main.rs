//! Tests of simple types through their public interface.

mod changes;
mod effort;
mod facets;
mod fuzz;
mod generate;
mod literals;
mod patterns;
mod property;
mod spaces;

use keylint_datatypes::{Facet, FacetFault, FacetKind, NoNamespaces, SimpleType, Value, Version};

/// Builds a type from text such as `int; minInclusive=1; maxInclusive=5`. A base is a built-in
/// name, `list BASE` or `BASE + BASE`; `; then` starts a further restriction, and a facet whose
/// name ends in `!` is fixed.
fn derive(text: &str, version: Version) -> (SimpleType, Vec<FacetFault>) {
    let (name, facets) = text.split_at(text.find("; ").unwrap_or(text.len()));
    restricted(base(name, version), facets)
}

fn restricted(mut datatype: SimpleType, facets: &str) -> (SimpleType, Vec<FacetFault>) {
    let parts = facets.split("; ").skip(1);
    let mut faults = Vec::new();
    let namespaces = vec![("p", "urn:p")];
    for step in parts.collect::<Vec<_>>().split(|part| *part == "then") {
        let facets: Vec<Facet> = step
            .iter()
            .map(|part| {
                let (name, value) = part.split_once('=').unwrap();
                let kind = FacetKind::from_name(name.trim_end_matches('!')).unwrap();
                Facet { kind, value, fixed: name.ends_with('!'), namespaces: &namespaces }
            })
            .collect();
        let (derived, found) = SimpleType::restrict(&datatype, &facets);
        datatype = derived;
        faults.extend(found);
    }
    (datatype, faults)
}

fn base(text: &str, version: Version) -> SimpleType {
    if text.contains(" + ") {
        let members: Vec<_> = text.split(" + ").map(|member| base(member, version)).collect();
        return SimpleType::union(&members, version);
    }
    match text.strip_prefix("list ") {
        Some(item) => SimpleType::list(&base(item, version)),
        None => SimpleType::builtin(text, version).unwrap_or_else(|| panic!("no type {text}")),
    }
}

fn in_version(text: &str, version: Version) -> SimpleType {
    let (datatype, faults) = derive(text, version);
    assert_eq!(faults, [], "{text}");
    datatype
}

fn xsd(text: &str) -> SimpleType {
    in_version(text, Version::Xsd10)
}

fn xsd11(text: &str) -> SimpleType {
    in_version(text, Version::Xsd11)
}

fn union(members: &[&str]) -> SimpleType {
    SimpleType::union(&Vec::from_iter(members.iter().map(|member| xsd(member))), Version::Xsd10)
}

fn accepts(datatype: &SimpleType, literal: &str) -> bool {
    datatype.check(literal, &NoNamespaces).is_ok()
}

fn value(datatype: &str, literal: &str) -> Value {
    xsd11(datatype).parse(literal, &NoNamespaces).unwrap()
}

/// Runs a check on generators seeded from KEYLINT_SEED, KEYLINT_CASES times.
fn for_each_case(default_cases: u64, check: impl Fn(&mut fastrand::Rng)) {
    let setting = |name| std::env::var(name).ok().and_then(|text| text.parse::<u64>().ok());
    let first = setting("KEYLINT_SEED").unwrap_or(1);
    for case in 0..setting("KEYLINT_CASES").unwrap_or(default_cases) {
        let seed = first.wrapping_add(case);
        let run = std::panic::AssertUnwindSafe(|| check(&mut fastrand::Rng::with_seed(seed)));
        assert!(std::panic::catch_unwind(run).is_ok(), "failed with KEYLINT_SEED={seed}");
    }
}
