use crate::{expect, root};

/// A content model in shorthand: `a` or `a{2,5}` for an empty element, and `<…>` as it stands.
fn model(text: &str) -> String {
    let particle = |word: &str| {
        if let Some(tag) = word.strip_prefix('/') {
            return format!("</xs:{tag}>");
        }
        let (name, bounds) = word.split_once('{').unwrap_or((word, "1,1}"));
        let (min, max) = bounds.trim_end_matches('}').split_once(',').unwrap();
        let bounds = format!(
            "minOccurs='{min}' maxOccurs='{}'",
            if max.is_empty() { "unbounded" } else { max }
        );
        match name {
            "sequence" | "choice" | "all" => format!("<xs:{name} {bounds}>"),
            _ => format!("<xs:element name='{name}' type='Empty' {bounds}/>"),
        }
    };
    root(&text.split(' ').map(particle).collect::<String>(), "") + "<xs:complexType name='Empty'/>"
}

#[track_caller]
fn models(old: &str, new: &str, wanted: &[&str]) {
    expect(&model(old), &model(new), wanted);
}

#[test]
fn regrouped_particles_are_compatible() {
    models(
        "sequence a b c /sequence",
        "sequence sequence a b /sequence choice c /choice /sequence",
        &[],
    );
    models("sequence a{2,4} /sequence", "sequence a a{1,3} /sequence", &[]);
    models("sequence{0,} a{0,} b{0,} /sequence", "choice{0,} b a /choice", &[]);
    models("all a b /all", "sequence{0,} a{0,1} b{0,1} /sequence", &[]);
    models("sequence a b{0,1} /sequence", "all b{0,1} a /all", &[]);
}

#[test]
fn each_independent_break_is_reported() {
    models(
        "sequence a{0,1} b{0,1} c{0,3} /sequence",
        "sequence z b{0,1} c{0,2} /sequence",
        &[
            "changed-content 1: `r` now requires `z`",
            "changed-content 2: `r` no longer allows `a`",
            "changed-content 4: `r` no longer allows `c` as often",
        ],
    );
}

#[test]
fn a_fixed_order_breaks_the_other() {
    let (old, new) = (model("all a{0,1} b{0,1} /all"), model("sequence{0,1} a b /sequence"));
    let comparison = crate::compared(&old, &new, Default::default());
    assert_eq!((comparison.smallest().unwrap().elements, comparison.undecided.len()), (2, 0));
    models(
        "all a b /all",
        "sequence a b /sequence",
        &["changed-content 3: `r` now requires its children in a fixed order"],
    );
}

#[test]
fn huge_bounds_are_compared_as_numbers() {
    models(
        "sequence a{0,999999999} b /sequence",
        "sequence z{0,1} a{0,1000000000} b /sequence",
        &[],
    );
    models(
        "sequence a{0,999999999} /sequence",
        "sequence a{0,9000} /sequence",
        &["changed-content 9002"],
    );
    models(
        "sequence a{0,999999999} /sequence",
        "sequence a{0,999999998} /sequence",
        &["undecided"],
    );
}

#[test]
fn a_large_all_is_compared_member_by_member() {
    let members: Vec<String> = (0..40).map(|n| format!("m{n}{{0,1}}")).collect();
    let all = |members: &[String], more: &str| format!("all {}{more} /all", members.join(" "));
    models(&all(&members, ""), &all(&members, " z{0,1}"), &[]);
    models(
        &all(&members, ""),
        &all(&members[..39], ""),
        &["changed-content 2: `r` no longer allows `m39`"],
    );
}

#[test]
fn a_large_all_may_become_a_repeated_choice_but_not_a_sequence() {
    let members: String = (0..30).map(|n| format!("m{n}{{0,1}} ")).collect();
    let all = format!("all {members}/all");
    models(&all, &format!("choice{{0,}} {members}/choice"), &[]);
    models(
        &all,
        &format!("sequence {members}/sequence"),
        &["changed-content 3: `r` now requires its"],
    );
}

#[test]
fn nested_bounds_are_multiplied_where_that_leaves_no_gap() {
    models("sequence a{0,100000} /sequence", "sequence{0,100} a{0,1000} /sequence", &[]);
    models("sequence{0,5000} a b /sequence", "choice{0,10000} a b /choice", &[]);
    models("sequence a{2,4} /sequence", "sequence{1,2} a{2,2} /sequence", &["changed-content 4"]);
    models("sequence a{0,1} /sequence", "sequence{0,1} a{2,} /sequence", &["changed-content 2"]);
}

#[test]
fn a_key_may_already_enforce_a_bound() {
    let schema = |max: &str| {
        let item = format!(
            "<xs:sequence><xs:element name='a' maxOccurs='{max}'><xs:complexType>\
             <xs:attribute name='n' type='xs:unsignedShort'/></xs:complexType></xs:element></xs:sequence>"
        );
        root(&item, "<xs:key name='k'><xs:selector xpath='a'/><xs:field xpath='@n'/></xs:key>")
    };
    expect(&schema("unbounded"), &schema("65536"), &[]);
    expect(&schema("unbounded"), &schema("3"), &["changed-content 5"]);
}

#[test]
fn a_member_that_leaves_its_substitution_group_breaks() {
    let schema = |membership: &str| {
        root("<xs:sequence><xs:element ref='head'/></xs:sequence>", "")
            + &format!(
                "<xs:element name='head' type='xs:int'/><xs:element name='member' type='xs:int' {membership}/>"
            )
    };
    expect(
        &schema("substitutionGroup='head'"),
        &schema(""),
        &["changed-content 2: `r` no longer allows `member`"],
    );
    expect(&schema(""), &schema("substitutionGroup='head'"), &[]);
}

#[test]
fn wildcards_are_compared_by_what_they_admit() {
    let schema = |wildcard: &str| {
        root(&format!("<xs:sequence><xs:any minOccurs='0' {wildcard}/></xs:sequence>"), "")
    };
    let (any, other) =
        (schema("processContents='skip'"), schema("namespace='##other' processContents='skip'"));
    expect(&other, &any, &[]);
    expect(&any, &other, &["changed-content 2: `r` no longer allows other elements"]);
    let lax = schema("processContents='lax'");
    expect(&lax, &any, &[]);
    expect(
        &lax,
        &(lax.clone() + "<xs:element name='n' type='xs:int'/>"),
        &["stricter-wildcard 2: `n` is now declared"],
    );
    let keyed = "<xs:element name='n'><xs:key name='k'><xs:selector xpath='*'/>\
                 <xs:field xpath='@v'/></xs:key></xs:element>";
    expect(&lax, &(lax.clone() + keyed), &["stricter-wildcard 2: `n` is now declared"]);
}

#[test]
fn one_old_declaration_can_meet_two_new_ones() {
    let branch = |name: &str, own: &str, leaf: &str| {
        format!(
            "<xs:complexType name='{name}'><xs:sequence><xs:element name='n' type='{own}' minOccurs='0'/>\
             </xs:sequence><xs:attribute name='v' type='{leaf}'/></xs:complexType>"
        )
    };
    let top = root("<xs:sequence><xs:element name='n' type='Odd'/></xs:sequence>", "");
    let old = top.clone() + &branch("Odd", "Odd", "xs:long");
    let new = top + &branch("Odd", "Even", "xs:long") + &branch("Even", "Odd", "xs:int");
    expect(&old, &new, &["narrowed-value 3", "xsi-type 3"]);
}

#[test]
fn dtds_are_compared_with_each_other_and_with_xsd() {
    let dtd = |model: &str| {
        format!("<!ELEMENT r {model}><!ELEMENT a EMPTY><!ATTLIST a v CDATA #IMPLIED>")
    };
    expect(&dtd("(a+)"), &dtd("(a*)"), &[]);
    expect(&dtd("(a*)"), &dtd("(a+)"), &["changed-content 1: `r` now requires `a`"]);
    let xsd = root(
        "<xs:sequence><xs:element name='a' maxOccurs='2'><xs:complexType>\
         <xs:attribute name='v' type='xs:string'/></xs:complexType></xs:element></xs:sequence>",
        "",
    );
    expect(&xsd, &dtd("(a+)"), &[]);
    expect(&dtd("(a+)"), &xsd, &["changed-content 4"]);
}
