use keylint_solve::{Enforced, Premise, Reason};

use super::*;

/// The size of the least document, or `None` if there is none.
#[track_caller]
fn least(schema: &Schema) -> Option<u64> {
    match count(schema, &question(schema, Goal::Exists)) {
        Verdict::Yes(witness) if witness.minimal => Some(witness.elements),
        Verdict::No(_) => None,
        other => panic!("{other:?}"),
    }
}

fn occurs(range: &str) -> String {
    let (min, max) = range.split_once("..").unwrap_or((range, range));
    format!("minOccurs='{min}' maxOccurs='{}'", if max.is_empty() { "unbounded" } else { max })
}

/// An empty element with the attributes `v` and `w` of one built-in type.
fn leaf(name: &str, range: &str, datatype: &str) -> String {
    let attribute =
        |name| format!("<xs:attribute name='{name}' type='xs:{datatype}' use='required'/>");
    let attributes = attribute("v") + &attribute("w");
    format!(
        "<xs:element name='{name}' {}><xs:complexType>{attributes}</xs:complexType></xs:element>",
        occurs(range)
    )
}

fn parent(name: &str, range: &str, children: &str, constraints: &str) -> String {
    let occurs = if range.is_empty() { String::new() } else { occurs(range) };
    format!(
        "<xs:element name='{name}' {occurs}>
           <xs:complexType><xs:sequence>{children}</xs:sequence></xs:complexType>{constraints}
         </xs:element>"
    )
}

fn paths(selector: &str, fields: &str) -> String {
    let fields: String =
        fields.chars().map(|field| format!("<xs:field xpath='@{field}'/>")).collect();
    format!("<xs:selector xpath='{selector}'/>{fields}")
}

/// The key is named after its selector.
fn key(selector: &str, fields: &str) -> String {
    format!(
        "<xs:key name='{}'>{}</xs:key>",
        selector.trim_start_matches(['.', '/']),
        paths(selector, fields)
    )
}

fn keyref(selector: &str, key: &str, fields: &str) -> String {
    format!(
        "<xs:keyref name='{selector}-{key}' refer='{key}'>{}</xs:keyref>",
        paths(selector, fields)
    )
}

fn root(children: &str, constraints: &str) -> Schema {
    schema(&parent("r", "", children, constraints))
}

#[test]
fn a_long_chain_of_references_passes_a_count_along() {
    const LENGTH: usize = 80;
    let chain = |last: &str| {
        let range = |n| {
            if n == 0 {
                "3"
            } else if n == LENGTH {
                last
            } else {
                "0.."
            }
        };
        let elements: String =
            (0..=LENGTH).map(|n| leaf(&format!("e{n}"), range(n), "string")).collect();
        let keys = (0..=LENGTH).map(|n| key(&format!("e{n}"), "v"));
        let references = (0..LENGTH).map(|n| keyref(&format!("e{n}"), &format!("e{}", n + 1), "v"));
        root(&elements, &keys.chain(references).collect::<String>())
    };
    assert_eq!(least(&chain("0..3")), Some(1 + 3 * (LENGTH as u64 + 1)));
    assert_eq!(least(&chain("0..2")), None);
}

#[test]
fn many_references_share_the_values_of_one_key() {
    let names = || (0..40).map(|n| format!("e{n}"));
    let elements: String = names().map(|name| leaf(&name, "2", "int")).collect();
    let constraints: String =
        names().map(|name| key(&name, "v") + &keyref(&name, "k", "v")).collect();
    assert_eq!(
        least(&root(&(elements + &leaf("k", "0..", "byte")), &(constraints + &key("k", "v")))),
        Some(83)
    );
}

#[test]
fn references_are_held_to_the_values_that_both_types_have() {
    let overlap = |range| {
        let elements = leaf("a", range, "byte") + &leaf("b", "0..", "unsignedByte");
        root(&elements, &(key("a", "v") + &key("b", "v") + &keyref("a", "b", "v")))
    };
    assert_eq!((least(&overlap("128")), least(&overlap("129"))), (Some(257), None));
}

#[test]
fn a_count_that_fails_in_each_scope_fails_in_all() {
    for fields in ["v", "vw"] {
        let school = |teachers| {
            let elements = leaf("subject", "3", "string") + &leaf("teacher", teachers, "string");
            let constraints = key("subject", fields)
                + &key("teacher", fields)
                + &keyref("subject", "teacher", fields);
            root(&parent("school", "2..", &elements, &constraints), "")
        };
        assert_eq!((least(&school("0..3")), least(&school("0..2"))), (Some(15), None));
    }
}

#[test]
fn tuples_and_scopes_multiply_the_capacity() {
    let groups = |range, constraints: &str| {
        root(&parent("g", "1..", &leaf("a", range, "boolean"), &key("a", "vw")), constraints)
    };
    assert_eq!((least(&groups("4", "")), least(&groups("5..", ""))), (Some(6), None));
    let shorts = |range| root(&leaf("a", range, "short"), &key("a", "vw"));
    assert_eq!(least(&shorts("4294967297")), None);
    let too_large = shorts("4294967296");
    let verdict = count(&too_large, &question(&too_large, Goal::Exists));
    assert!(matches!(verdict, Verdict::Unknown(Reason::TooLarge(4_294_967_297))), "{verdict:?}");
}

#[test]
fn targets_in_a_recursive_branch_are_reached_from_the_root() {
    // Each link holds one target, and the cheap way out of the choice holds none.
    let links = |entry: &str| {
        let targets = format!(
            "<xs:sequence>{}<xs:element ref='link' minOccurs='0'/></xs:sequence>",
            leaf("k", "1", "int")
        );
        let choice =
            format!("<xs:choice><xs:element name='none' type='xs:int'/>{entry}</xs:choice>");
        let constraints = key("a", "v") + &key(".//k", "v") + &keyref("a", "k", "v");
        schema(
            &(parent("r", "", &(leaf("a", "5", "int") + &choice), &constraints)
                + &parent("link", "", &targets, "")),
        )
    };
    assert_eq!(least(&links("<xs:element ref='link'/>")), Some(16));
    let blocked = format!(
        "<xs:sequence>{}<xs:element ref='link'/></xs:sequence>",
        parent("x", "1", &leaf("b", "3", "boolean"), &key("b", "v"))
    );
    assert_eq!(least(&links(&blocked)), None);
}

#[test]
fn items_that_may_be_empty_are_not_counted_out() {
    let nullable = format!(
        "<xs:sequence {}>{}</xs:sequence>",
        occurs("1000000000000"),
        leaf("k", "0..1", "int")
    );
    let constraints = key("a", "v") + &key("k", "v") + &keyref("a", "k", "v");
    assert_eq!(least(&root(&(leaf("a", "2", "int") + &nullable), &constraints)), Some(5));
}

#[test]
fn a_large_grammar_is_searched_until_no_smaller_document_can_lie_outside() {
    // Three targets are needed. Each branch holds one, and lies one element further than the last.
    // The far one holds all three, and is cheaper than any three others if it lies near enough.
    let branches = |padding: usize| {
        let branch = |name: &str, padding: usize, targets: &str| {
            let children = leaf("pad", &padding.to_string(), "int") + &leaf("k", targets, "int");
            parent(name, "0..1", &children, "")
        };
        let near: String = (0..150).map(|n| branch(&format!("b{n}"), 20 + n, "1")).collect();
        let constraints = key("a", "v") + &key(".//k", "v") + &keyref("a", "k", "v");
        root(&(leaf("a", "3", "int") + &near + &branch("far", padding, "3")), &constraints)
    };
    let three_nearest = 22 + 23 + 24;
    assert_eq!(least(&branches(64)), Some(4 + 68));
    assert_eq!(least(&branches(66)), Some(4 + three_nearest));
}

#[test]
fn running_out_of_effort_at_any_point_gives_no_wrong_answer() {
    let branch = |n: usize| {
        let children = leaf("pad", &n.to_string(), "int") + &leaf("k", "1..2", "int");
        parent(&format!("b{n}"), "0..1", &children, "")
    };
    let constraints = key("a", "v") + &key(".//k", "v") + &keyref("a", "k", "v");
    let schema =
        root(&(leaf("a", "5", "int") + &(1..20).map(branch).collect::<String>()), &constraints);
    let mut verdicts = [0; 2];
    for effort in (0..40).map(|step| 400_000 + 2_000 * step * step) {
        let options = Options { route: Some(Route::Counting), effort, ..Options::default() };
        match Solver::new(&schema, options).answer(&question(&schema, Goal::Exists)).verdict {
            Verdict::Yes(witness) if witness.elements == 20 || !witness.minimal => verdicts[0] += 1,
            Verdict::Unknown(Reason::Effort) => verdicts[1] += 1,
            other => panic!("at effort {effort}: {other:?}"),
        }
    }
    assert!(verdicts.iter().all(|&count| count > 0), "{verdicts:?}");
}

/// The children of a recursive `g`, and constraints on the root that need a `k` for each `a`.
fn needing_targets(children: &str, g: &str, g_constraints: &str) -> Schema {
    let constraints = key("a", "v") + &key(".//k", "v") + &keyref("a", "k", "v");
    let g = format!("{g}<xs:element ref='g' minOccurs='0'/>");
    schema(&(parent("r", "", children, &constraints) + &parent("g", "", &g, g_constraints)))
}

#[test]
fn a_cycle_counts_only_if_the_way_into_it_is_paid_for() {
    let entry = parent("entry", "0..1", &(leaf("pad", "9", "int") + "<xs:element ref='g'/>"), "");
    let children = leaf("a", "3", "int") + &leaf("k", "1", "int") + &entry;
    assert_eq!(least(&needing_targets(&children, &leaf("k", "1", "int"), "")), Some(5 + 10 + 4));
}

#[test]
fn scopes_reuse_values_side_by_side_and_inside_one_another() {
    let (bits, distinct) = (leaf("b", "2", "boolean"), key("b", "v"));
    assert_eq!(least(&root(&parent("g", "2", &bits, &distinct), "")), Some(7));
    let children = leaf("a", "2", "int") + "<xs:element ref='g'/>";
    assert_eq!(
        least(&needing_targets(&children, &(bits + &leaf("k", "1", "int")), &distinct)),
        Some(11)
    );
}

#[test]
fn a_reference_dangles_when_two_tables_offer_its_value() {
    let one = |name| leaf(name, "1", "int").replace("use=", "fixed='1' use=");
    let schema =
        root(&(one("a") + &parent("g", "1..2", &one("k"), &key("k", "v"))), &keyref("a", "k", "v"));
    let id = schema.constraint_ids().find(|&id| schema[id].name.local.as_str() == "a-k").unwrap();
    let goal = Goal::Clashes(Box::new(schema[id].clone()));
    let enforced = Enforced::AllBut([Premise::Constraint(id)].into());
    let verdict = count(&schema, &Question { enforced, ..question(&schema, goal) });
    assert!(matches!(&verdict, Verdict::Yes(witness) if witness.elements == 6), "{verdict:?}");
}

#[test]
fn a_claim_about_each_scope_follows_from_the_constraints_of_that_scope() {
    let children = leaf("a", "0..", "string") + &leaf("b", "0..", "string");
    let keyref = format!("<xs:keyref name='f' refer='a'>{}</xs:keyref>", paths("b", "v"));
    let group = parent("g", "0..", &children, &(key("a", "v") + &keyref));
    let schema = schema(&parent("r", "", &group, ""));
    let verdict = |body: &str| {
        let claim = crate::expression(&format!("every $g in //g satisfies {body}"));
        count(&schema, &question(&schema, Goal::Refutes(claim)))
    };
    for implied in [
        "every $b in $g/b satisfies $b/@v = $g/a/@v",
        "empty($g/b[not(@v = ../a/@v)])",
        "count($g/a) = count(distinct-values($g/a/@v))",
        "count($g/a) >= count(distinct-values($g/b/@v))",
    ] {
        assert!(matches!(verdict(implied), Verdict::No(_)), "{implied}");
    }
    assert!(matches!(verdict("count($g/a) >= count($g/b)"), Verdict::Yes(w) if w.elements == 5));
}

#[test]
fn a_grammar_too_large_to_count_over_still_gives_proofs_and_documents() {
    let inline = (0..150).map(|n| format!("e{n}")).collect::<Vec<_>>().join(" | ");
    let nested = (0..150).map(|n| format!("<!ELEMENT e{n} ({inline} | table)*>"));
    let dtd = format!(
        "<!ELEMENT r ({inline})*><!ELEMENT table (body)><!ELEMENT body (row+)>\
         <!ELEMENT row (cell+)><!ELEMENT cell ({inline})*>{}",
        nested.collect::<String>()
    );
    let schema = load_text(&dtd).unwrap();
    let refuting =
        |claim| count(&schema, &question(&schema, Goal::Refutes(crate::expression(claim))));
    assert!(matches!(refuting("count(//table) <= count(//cell)"), Verdict::No(_)));
    let counted = refuting("not(count(//row) = 4 and count(//cell) = 12)");
    assert!(matches!(counted, Verdict::Yes(witness) if witness.elements == 20));
}
