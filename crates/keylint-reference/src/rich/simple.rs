//! Simple types: built-in ones, and restrictions, lists and unions of them.

use super::choices::Choices;

#[derive(Clone)]
pub struct Simple {
    pub name: String,
    /// Literals that it accepts, for facets and defaults.
    pub literals: Vec<&'static str>,
    pub sort: Sort,
    pub is_id: bool,
}

/// Says which facets and derivations apply.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Text,
    Number,
    OtherAtom,
    /// A list, or a union that may hold one.
    List,
    Union,
    Any,
}

const BUILT_IN: [(&str, Sort, &[&str]); 18] = [
    ("string", Sort::Text, &["a", " a ", "1", "b", ""]),
    ("string", Sort::Text, &["a", " a ", "1", "b", ""]),
    ("token", Sort::Text, &["a", "b", "1"]),
    ("NCName", Sort::Text, &["a", "b"]),
    ("ID", Sort::Text, &["a", "b"]),
    ("IDREF", Sort::Text, &["a", "b"]),
    ("ENTITY", Sort::Text, &[]),
    ("int", Sort::Number, &["1", "01", "2"]),
    ("int", Sort::Number, &["1", "01", "2"]),
    ("decimal", Sort::Number, &["1", "1.0", "2"]),
    ("float", Sort::Number, &["1", "1.0", "2"]),
    ("boolean", Sort::OtherAtom, &["true", "1", "0"]),
    ("anyURI", Sort::OtherAtom, &["a", "b"]),
    ("QName", Sort::OtherAtom, &["xs:a", "xs:b"]),
    ("date", Sort::OtherAtom, &["2020-01-01", "2020-01-01Z"]),
    ("IDREFS", Sort::List, &["a", "a b"]),
    ("NMTOKENS", Sort::List, &["a", "a b", "1"]),
    ("anySimpleType", Sort::Any, &["a", "1", " a "]),
];

/// The simple types that a schema uses, few enough to meet each other, and their definitions.
pub fn simple_types(choices: &Choices, is_xsd11: bool) -> (Vec<Simple>, String) {
    let built_in = |position: usize| {
        let (name, sort, literals) = choices.pick(&format!("built-in {position}"), &BUILT_IN);
        Simple { name: format!("xs:{name}"), literals: literals.into(), sort, is_id: name == "ID" }
    };
    let (mut types, mut text): (Vec<Simple>, _) = ((0..3).map(built_in).collect(), String::new());
    for name in ["S", "T", "U"] {
        let (simple, definition) = derived(choices, name, &types, is_xsd11);
        text += &format!("<xs:simpleType name=\"{name}\">{definition}</xs:simpleType>\n");
        types.push(simple);
    }
    (types, text)
}

fn derived(choices: &Choices, name: &str, earlier: &[Simple], is_xsd11: bool) -> (Simple, String) {
    let part = |role: &str| {
        // The latest type counts three times, so that derivations build on each other.
        let latest = earlier.last().into_iter().cycle().take(2);
        let options: Vec<Simple> = earlier.iter().chain(latest).cloned().collect();
        let picked = choices.pick(&format!("{name} {role}"), &options);
        let string = || Simple { name: "xs:string".into(), sort: Sort::Text, ..picked.clone() };
        if picked.sort == Sort::Any { string() } else { picked }
    };
    let (base, other) = (part("base"), part("member"));
    let own = |sort, literals| Simple { name: name.into(), literals, sort, is_id: false };
    match choices.pick(&format!("{name} variety"), &[0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 3]) {
        1 if base.sort != Sort::List => {
            let items = base.literals.iter().copied().filter(|literal| !literal.is_empty());
            (own(Sort::List, items.collect()), format!("<xs:list itemType=\"{}\"/>", base.name))
        }
        2 => {
            let has_list = [base.sort, other.sort].contains(&Sort::List);
            let literals = [base.literals, other.literals].concat();
            let members = format!("<xs:union memberTypes=\"{} {}\"/>", base.name, other.name);
            (own(if has_list { Sort::List } else { Sort::Union }, literals), members)
        }
        3 => {
            let only = "<xs:enumeration value=\"n\"/>";
            let notation = format!("<xs:restriction base=\"xs:NOTATION\">{only}</xs:restriction>");
            (own(Sort::OtherAtom, Vec::new()), notation)
        }
        _ => {
            let (facets, literals) = facets(choices, name, &base, is_xsd11);
            let definition =
                format!("<xs:restriction base=\"{}\">{facets}</xs:restriction>", base.name);
            (Simple { is_id: base.is_id, ..own(base.sort, literals) }, definition)
        }
    }
}

/// Facets that suit `base`, and the literals that they leave.
pub fn facets(
    choices: &Choices,
    owner: &str,
    base: &Simple,
    is_xsd11: bool,
) -> (String, Vec<&'static str>) {
    let facet = |name: &str, value: &str| format!("<xs:{name} value=\"{value}\"/>");
    let kept =
        |wanted: &[&str]| base.literals.iter().copied().filter(|l| wanted.contains(l)).collect();
    match (choices.pick(&format!("{owner} facet"), &[0, 0, 1, 2, 3, 4, 4, 4, 4, 5]), base.sort) {
        (0, _) if !base.literals.is_empty() && base.name != "xs:boolean" => {
            let mut listed = ["first", "second"]
                .map(|which| choices.pick(&format!("{owner} {which} value"), &base.literals));
            listed.sort_unstable();
            (listed.map(|value| facet("enumeration", value)).concat(), listed.into())
        }
        (1, _) => (facet("pattern", "[ab12]"), kept(&["a", "b", "1", "2"])),
        (2, Sort::Text) => (facet("maxLength", "1"), kept(&["a", "b", "1"])),
        (2, Sort::Number) => {
            (facet("minInclusive", "1") + &facet("maxInclusive", "2"), base.literals.clone())
        }
        (3, Sort::Text) => (facet("whiteSpace", "collapse"), kept(&["a", "b", "1"])),
        (4, _) if is_xsd11 => {
            let tests = [
                "string($value[1]) != 'a'",
                "string($value[1]) = ('2', 'b')",
                "$value = 2",
                "$value = 'a'",
            ];
            let test = choices.pick(&format!("{owner} facet test"), &tests);
            (format!("<xs:assertion test=\"{test}\"/>"), Vec::new())
        }
        _ => (String::new(), base.literals.clone()),
    }
}
