//! Content models, wildcards and substitution groups.

use keylint_schema::Version;
use keylint_validate::Options;

use crate::{
    check, faulty_xsd, line_and_column, messages, report, report_with, root, xsd10, xsd11,
};

#[test]
fn says_what_was_found_and_what_was_expected() {
    let schema = xsd10(&root(
        "<xs:sequence>
           <xs:element name='title'/>
           <xs:element name='note' minOccurs='0'/>
           <xs:element name='author' maxOccurs='2'/>
         </xs:sequence>",
    ));
    check(
        &schema,
        &[
            ("<r> <title/><!----><author/> </r>", ""),
            ("<r><title/></r>", "`r` ends too early; expected `author`"),
            ("<r><title/><title/></r>", "does not allow `title` here; expected `note` or `author`"),
            ("<r><title/><author/><author/><author/></r>", "expected `</r>`"),
            ("<r><titel/></r>", "did you mean `title`?"),
            ("<r><title xmlns='u'/></r>", "it is in the namespace u, and the schema has it in no"),
            ("<r><title/> oops <author/></r>", "elements only, but has the text \"oops\""),
            ("<r xmlns='u'/>", "`r` is not declared in the namespace u"),
            ("<book/>", "`book` is not declared; expected `r`"),
        ],
    );
}

#[test]
fn stray_text_is_placed_at_its_first_word() {
    let schema = xsd10(&root("<xs:sequence><xs:element name='a' minOccurs='0'/></xs:sequence>"));
    assert_eq!(line_and_column(report(&schema, "<r>\r\n\r\n  x\n</r>").faults[0].place), (3, 3));
}

#[test]
fn empty_and_mixed_content() {
    check(&xsd10(&root("")), &[("<r><!----></r>", ""), ("<r> </r>", "must be empty")]);
    let mixed = "<xs:element name='r' fixed='x'><xs:complexType mixed='true'><xs:sequence>
                   <xs:element name='a' minOccurs='0'/>
                 </xs:sequence></xs:complexType></xs:element>";
    let cases = [("<r/>", ""), ("<r>x</r>", ""), ("<r>y</r>", "fixed"), ("<r>x<a/></r>", "fixed")];
    check(&xsd10(mixed), &cases);
}

#[test]
fn huge_bounds_are_counted_and_not_unrolled() {
    let schema = xsd10(&root(
        "<xs:sequence minOccurs='2' maxOccurs='99999999999999999999999'>
           <xs:element name='a' minOccurs='1000' maxOccurs='4000000000'/>
         </xs:sequence>",
    ));
    let children = |count| format!("<r>{}</r>", "<a/>".repeat(count));
    assert!(!report(&schema, &children(1999)).is_valid());
    assert!(report(&schema, &children(2000)).is_valid());
}

#[test]
fn nested_counters_stay_exact_over_many_children() {
    let schema = xsd10(&root(
        "<xs:sequence minOccurs='5000' maxOccurs='5000'>
           <xs:element name='a' maxOccurs='2'/>
         </xs:sequence>",
    ));
    let is_valid = |count| report(&schema, &format!("<r>{}</r>", "<a/>".repeat(count))).is_valid();
    assert_eq!([4999, 5000, 10_000, 10_001].map(is_valid), [false, true, true, false]);
}

#[test]
fn wildcards_are_strict_lax_or_skipped() {
    let with = |process: &str| {
        let any = format!("<xs:sequence><xs:any processContents='{process}'/></xs:sequence>");
        xsd10(&(root(&any) + "<xs:element name='n' type='xs:int'/>"))
    };
    let (wrong, deep) = ("<r><n>x</n></r>", "<r><a><n>x</n></a></r>");
    let typed = "<r XSI><a xsi:type='xs:int'>1</a></r>";
    check(&with("strict"), &[(wrong, "invalid-value"), (deep, "`a` is not declared"), (typed, "")]);
    check(&with("lax"), &[(deep, "invalid-value"), ("<r><a b=''>x</a></r>", "")]);
    check(&with("skip"), &[(wrong, ""), (deep, "")]);
}

#[test]
fn a_wildcard_says_which_namespaces_it_takes() {
    let schema = xsd11(&root("<xs:sequence><xs:any notNamespace='u ##local'/></xs:sequence>"));
    check(&schema, &[("<r/>", "expected an element in any namespace but u")]);
}

#[test]
fn a_declaration_wins_over_a_wildcard_in_xsd_1_1() {
    let schema = xsd11(&root(
        "<xs:choice>
           <xs:any processContents='skip'/><xs:element name='n' type='xs:int'/>
         </xs:choice>",
    ));
    check(&schema, &[("<r><n>x</n></r>", "invalid-value"), ("<r><m>x</m></r>", "")]);
}

#[test]
fn wildcards_can_exclude_defined_names() {
    let schema = xsd11(&root(
        "<xs:sequence>
           <xs:element name='a'/>
           <xs:any processContents='skip' notQName='##defined ##definedSibling b'/>
         </xs:sequence>",
    ));
    for (name, expected) in [("r", "allow"), ("a", "allow"), ("b", "allow"), ("c", "")] {
        check(&schema, &[(&format!("<r><a/><{name}/></r>"), expected)]);
    }
}

#[test]
fn open_content_comes_anywhere_or_at_the_end() {
    let with = |mode: &str| {
        xsd11(&root(&format!(
            "<xs:openContent mode='{mode}'><xs:any processContents='lax'/></xs:openContent>
             <xs:sequence><xs:element name='a'/><xs:element name='b'/></xs:sequence>"
        )))
    };
    let (between, after) = ("<r><a/><x/><b/></r>", "<r><a/><b/><x/><y/></r>");
    check(&with("interleave"), &[(between, ""), (after, ""), ("<r><x/></r>", "expected `a`")]);
    check(&with("suffix"), &[(between, "expected `b`"), (after, "")]);
}

#[test]
fn members_stand_in_for_their_head_unless_blocked() {
    let with = |head: &str| {
        xsd10(&format!(
            "{}<xs:element name='head' {head}/>
             <xs:element name='member' type='xs:int' substitutionGroup='head'/>",
            root("<xs:sequence><xs:element ref='head'/></xs:sequence>")
        ))
    };
    let (head, member) = ("<r><head/></r>", "<r><member>1</member></r>");
    check(&with(""), &[(head, ""), (member, ""), ("<r><member/></r>", "invalid-value")]);
    check(&with("block='substitution'"), &[(member, "does not allow `member`")]);
    check(
        &with("abstract='true'"),
        &[(head, "is abstract; expected `member`"), ("<r/>", "too early; expected `member`")],
    );
}

#[test]
fn an_unresolved_reference_is_unchecked() {
    let model = root("<xs:sequence><xs:element ref='gone'/></xs:sequence>");
    let schema = faulty_xsd(Version::Xsd10, &model);
    check(&schema, &[("<r><gone/></r>", "unchecked"), ("<r/>", "unchecked")]);
}

#[test]
fn the_root_can_be_a_chosen_local_declaration() {
    let schema = xsd10(&root("<xs:sequence><xs:element name='a'/></xs:sequence>"));
    let local: Vec<_> = schema.element_ids().filter(|&id| !schema[id].is_global).collect();
    let options = Options { roots: &local, ..Options::default() };
    assert!(report_with(&schema, "<a/>", &options).is_valid());
    assert_eq!(
        messages(&report_with(&schema, "<r><a/></r>", &options)),
        ["invalid-structure: the root is `r`, and must be `a`"]
    );
}
