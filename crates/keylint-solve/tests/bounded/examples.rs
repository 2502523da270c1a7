//! Mixtures of constraints whose least documents are known.

use keylint_solve::Reason;

use super::*;

const ROWS: &str = "<!ELEMENT r (a | b)*> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>
    <!ATTLIST a v (x | y) #REQUIRED> <!ATTLIST b v CDATA #REQUIRED>";

/// The size of the least document, or `None` if there is none.
#[track_caller]
fn least(schema: &str, assumptions: &[&str]) -> Option<u64> {
    match search(schema, assumptions) {
        Verdict::Yes(witness) if witness.minimal => Some(witness.elements),
        Verdict::No(_) => None,
        other => panic!("{other:?}"),
    }
}

/// `r` holds `g`s and then `ref`s, and a `g` holds `item`s and then `ref`s. Both have two booleans.
fn groups(occurs: [(u32, &str); 4], in_group: &str, in_root: &str) -> String {
    let [groups, items, inner, outer] =
        occurs.map(|(min, max)| format!("minOccurs='{min}' maxOccurs='{max}'"));
    xsd(&format!(
        "<xs:complexType name='pair'>
           <xs:attribute name='v' type='xs:boolean' use='required'/>
           <xs:attribute name='w' type='xs:boolean' use='required'/>
         </xs:complexType>
         <xs:element name='r'><xs:complexType><xs:sequence>
           <xs:element name='g' {groups}><xs:complexType><xs:sequence>
             <xs:element name='item' type='pair' {items}/><xs:element name='ref' type='pair' {inner}/>
           </xs:sequence></xs:complexType>{}{in_group}</xs:element>
           <xs:element name='ref' type='pair' {outer}/>
         </xs:sequence></xs:complexType>{in_root}</xs:element>",
        on_pairs("key", "name='items'", "item")
    ))
}

fn on_pairs(kind: &str, attributes: &str, selector: &str) -> String {
    format!(
        "<xs:{kind} {attributes}><xs:selector xpath='{selector}'/>
         <xs:field xpath='@v'/><xs:field xpath='@w'/></xs:{kind}>"
    )
}

/// The `ref`s differ, and each names an item.
fn references() -> String {
    on_pairs("unique", "name='refs'", "ref") + &on_pairs("keyref", "name='to' refer='items'", "ref")
}

#[test]
fn each_scope_needs_targets_of_its_own() {
    let schema = |refs| groups([(2, "2"), (0, "9"), (refs, "5"), (0, "0")], &references(), "");
    assert_eq!((least(&schema(3), &[]), least(&schema(5), &[])), (Some(15), None));
}

#[test]
fn a_tuple_that_two_children_have_is_dropped_from_the_table() {
    // Two groups of three share two of the four pairs at least, which leaves two to refer to.
    let schema = |refs| groups([(2, "2"), (3, "4"), (0, "0"), (refs, "4")], "", &references());
    assert_eq!((least(&schema(2), &[]), least(&schema(3), &[])), (Some(11), None));
}

#[test]
fn a_search_of_unbounded_documents_proves_only_a_size() {
    let schema = groups([(2, "unbounded"), (3, "4"), (0, "0"), (3, "4")], "", &references());
    match search_with(3_000_000, &schema, &[]) {
        Verdict::Unknown(Reason::Inexact(why)) => assert!(why.contains("not searched"), "{why}"),
        other => panic!("{other:?}"),
    }
}

#[test]
fn neighbours_are_parted_by_what_no_constraint_names() {
    let differ =
        "every $x in //a, $y in $x/following-sibling::*[1][self::a] satisfies $x/@v != $y/@v";
    let agree = "every $x in //a, $y in //a satisfies $x/@v = $y/@v";
    let schema = ROWS.replace("<!ATTLIST b v CDATA #REQUIRED>", "");
    assert_eq!(least(&schema, &[differ, "count(//a) = 3"]), Some(4));
    assert_eq!(least(&schema, &[differ, agree, "count(//a) = 3"]), Some(6));
}

#[test]
fn patterns_mix_with_sets_and_counts() {
    let assumptions = [
        "every $x in //b, $y in $x/following-sibling::b satisfies $x/@v != $y/@v",
        "every $v in //b/@v satisfies $v = //a/@v",
        "count(//b) >= 2",
        "count(//a) > count(//b)",
    ];
    assert_eq!(least(ROWS, &assumptions), Some(6));
}

#[test]
fn recursion_is_unfolded_as_far_as_the_size_allows() {
    let schema = "<!ELEMENT r (n)> <!ELEMENT n (n*)> <!ATTLIST n v CDATA #REQUIRED>";
    let assumptions = [
        "every $p in //n, $x in $p/n, $y in $p/n satisfies $x/@v = $y/@v",
        "count(distinct-values(//n/@v)) >= 5",
        "empty(//n/n/n/n)",
    ];
    // The top, three children that share a value, and a child with a new value under each.
    assert_eq!(least(schema, &assumptions), Some(8));
}

#[test]
fn lists_of_references_leave_the_search_complete() {
    let schema = |ids| {
        format!(
            "<!ELEMENT r (a, a, b, b?)> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>
             <!ATTLIST a to IDREFS #REQUIRED> <!ATTLIST b id {ids} #IMPLIED>"
        )
    };
    assert_eq!((least(&schema("ID"), &[]), least(&schema("CDATA"), &[])), (Some(4), None));
}

#[test]
fn the_answer_does_not_depend_on_earlier_questions() {
    let schema = groups([(2, "2"), (3, "4"), (0, "0"), (2, "4")], "", &references());
    let document = || match search(&schema, &["count(//item[@v = @w]) = 3"]) {
        Verdict::Yes(witness) => witness.xml,
        other => panic!("{other:?}"),
    };
    assert_eq!(document(), document());
}

#[test]
fn every_sibling_has_room_to_be_full() {
    let schema = groups([(2, "2"), (0, "4"), (0, "0"), (0, "0")], "", "");
    assert_eq!(least(&schema, &["count(//item) >= count(//g) + 6"]), Some(11));
    assert_eq!(least(&schema, &["count(//item) >= count(//g) + 7"]), None);
}
