//! Each fault gives one problem, at its place; each near miss gives none.

use keylint_schema::Version::{Xsd10, Xsd11};

use super::*;

#[track_caller]
fn fault(body: &str, words: &str, underlined: &str) {
    assert_one_problem(&files(&[("a.xsd", in_t(body))]), words, underlined);
}

#[track_caller]
fn fault_only_in_xsd10(body: &str, words: &str, underlined: &str) {
    assert_one_problem(&under(Xsd10, body), words, underlined);
    assert_eq!(messages(&under(Xsd11, body)), [""; 0]);
}

fn restriction(base: &str, own: &str) -> String {
    complex("B", base) + &derived("D", "restriction", "B", own)
}

fn keyed(selector: &str, field: &str) -> String {
    format!(
        "<element name='e'><key name='k'><selector xpath='{selector}'/><field xpath='{field}'/></key></element>"
    )
}

#[test]
fn structure() {
    fault("<element name='a' tpye='string'/>", "did you mean `type`?", "tpye");
    fault("<element name='a' minOccurs='0'/>", "a global `xs:element` cannot have", "minOccurs");
    fault("<element nmae='a'/>", "did you mean `name`?", "nmae");
    fault("<element/>", "needs the attribute `name`", "<element/>");
    fault("<element name='a' nillable='yes'/>", "`true` or `false`", "yes");
    fault("<element name='a' default='1' fixed='1'/>", "cannot have both", "<element");
    fault("<element name='a'>text</element>", "cannot contain text", "text");
    fault("<element name='a' type='x:b'/>", "prefix `x` is not declared", "x:b");
    fault(&complex("T", "<sequnce/>"), "did you mean `xs:sequence`?", "<sequnce/>");
    fault(&complex("T", "<attribute name='a'/><sequence/>"), "must come before", "<sequence/>");
    fault(&complex("T", "<sequence minOccurs='2'/>"), "greater than `maxOccurs`", "<sequence");
    fault(&complex("T", "<sequence minOccurs='2' maxOccurs='many'/>"), "whole number", "many");
    fault("<element name='a'/><element name='a'/>", "declared twice", "a");
}

#[test]
fn references() {
    fault("<element name='a' type='strnig'/>", "did you mean `string`?", "strnig");
    fault("<complexType name='T'/><element name='a' type='T'/>", "write `t:T`", "T");
    fault("<element name='a' type='t:a'/>", "only the element `a` is", "t:a");
    fault("<element name='a' type='o:T'/>", "is not imported", "o:T");
    fault(&derived("D", "restriction", "Gone", "<attribute name='a'/>"), "not declared", "t:Gone");
    fault("<attribute name='a' type='anyType'/>", "a simple type is needed", "anyType");
}

#[test]
fn cycles() {
    fault(
        &(derived("A", "extension", "B", "") + &derived("B", "extension", "A", "")),
        "in terms of itself",
        "t:A",
    );
    fault(
        "<simpleType name='S'><union memberTypes='int t:S'/></simpleType>",
        "in terms of itself",
        "int",
    );
    fault("<group name='g'><choice><group ref='t:g'/></choice></group>", "contains itself", "t:g");
    fault("<element name='a' substitutionGroup='t:a'/>", "its own substitution group", "t:a");
    fault_only_in_xsd10(
        "<attributeGroup name='g'><attributeGroup ref='t:g'/></attributeGroup>",
        "contains itself",
        "t:g",
    );
    valid(
        "<group name='g'><choice><element name='e'><complexType><group ref='t:g'/></complexType></element></choice></group>",
    );
}

#[test]
fn simple_types_and_values() {
    let simple = |body: &str| format!("<simpleType name='S'>{body}</simpleType>");
    fault(
        &simple("<restriction base='int'><maxLength value='3'/></restriction>"),
        "maxLength",
        "3",
    );
    fault(&simple("<restriction base='anySimpleType'/>"), "cannot be restricted", "anySimpleType");
    fault(&simple("<list itemType='IDREFS'/>"), "single values", "IDREFS");
    fault(&simple("<union/>"), "needs `memberTypes`", "<union/>");
    fault(
        &simple("<restriction base='NOTATION'><enumeration value='t:n'/></restriction>"),
        "notation `t:n`",
        "t:n",
    );
    fault("<element name='a' type='int' default='x'/>", "does not fit the type", "x");
    fault("<element name='a' fixed='x'><complexType/></element>", "allows no text", "x");
    fault_only_in_xsd10("<attribute name='a' type='ID' default='x'/>", "an ID cannot have", "x");
}

#[test]
fn attribute_uses() {
    fault(
        &complex("T", "<attribute name='a'/><attribute name='a' type='int'/>"),
        "declared twice",
        "<attribute name='a' type",
    );
    fault(
        &complex("T", "<attribute name='a' use='required' default='1'/>"),
        "required attribute cannot",
        "1",
    );
    fault_only_in_xsd10(
        &complex("T", "<attribute name='a' type='ID'/><attribute name='b' type='ID'/>"),
        "one ID attribute",
        "<attribute name='b'",
    );
    let fixed = "<attribute name='a' type='int' fixed='1'/>".to_owned();
    fault(
        &(fixed.clone() + &complex("T", "<attribute ref='t:a' fixed='2'/>")),
        "already fixed to `1`",
        "<attribute ref",
    );
    valid(&(fixed + &complex("T", "<attribute ref='t:a' fixed='01'/>")));
}

#[test]
fn extensions() {
    let (sequence, all) =
        ("<sequence><element name='a'/></sequence>", "<all><element name='b'/></all>");
    let extension =
        |base: &str, own: &str| complex("B", base) + &derived("D", "extension", "B", own);
    fault(&extension(sequence, all), "whole content", "<all>");
    fault_only_in_xsd10(&extension("<all><element name='a'/></all>", all), "only XSD 1.1", "<all>");
    fault(&extension("", sequence).replace("name='B'", "name='B' mixed='true'"), "is mixed", "t:B");
    fault(
        &extension("", "").replace("name='B'", "name='B' final='#all'"),
        "final for extension",
        "t:B",
    );
    fault(
        "<element name='h' type='int'/><element name='m' type='date' substitutionGroup='t:h'/>",
        "cannot substitute",
        "t:h",
    );
}

#[test]
fn restricted_attributes() {
    let required = "<attribute name='a' type='int' use='required'/>";
    fault(&restriction("", required), "cannot add it", "<attribute");
    fault(
        &restriction(required, "<attribute name='a' type='int'/>"),
        "cannot become optional",
        "<attribute",
    );
    fault(
        &restriction(required, "<attribute name='a' use='prohibited'/>"),
        "must keep it",
        "<restriction",
    );
    fault(
        &restriction(required, &required.replace("'int'", "'long'")),
        "not a restriction of what",
        "<attribute",
    );
    fault(
        &restriction("<anyAttribute namespace='##other'/>", "<anyAttribute/>"),
        "allows names",
        "<anyAttribute/>",
    );
    valid(&restriction("<anyAttribute/>", required));
}

#[test]
fn restricted_content() {
    let sequence = |body: &str| format!("<sequence>{body}</sequence>");
    let (a, b) = ("<element name='a' type='int'/>", "<element name='b'/>");
    let both = sequence(&[a, b].concat());
    fault(&restriction(&sequence(a), &both), "it allows `b` after `a`, and the base does not", b);
    fault(
        &restriction(&both, &sequence(a)),
        "can end after `a`, where the base requires `b`",
        "<restriction",
    );
    fault(
        &restriction(&both, &both.replace("'int'", "'long'")),
        "element `a` has type `xs:long`",
        "<element name='a'",
    );
    fault(&restriction(&both, ""), "the base requires some", "<restriction");
    fault(
        &restriction(&sequence("<any/>"), &sequence("<any processContents='lax'/>")),
        "weaker",
        "<any p",
    );
    let choice = |one, other| format!("<choice>{one}{other}</choice>");
    fault_only_in_xsd10(
        &restriction(&choice(a, b), &choice(b, a)),
        "group by group",
        "<restriction",
    );
    valid(&restriction(&choice(a, b), &choice(b, a)));
    fault(&restriction(&both, &both.replace("'b'", "'b' maxOccurs='-1'")), "whole number", "-1");
    valid(&restriction(&sequence("<any maxOccurs='2'/>"), &both));
    let members = "<element name='h'/><element name='m' substitutionGroup='t:h'/>";
    valid(
        &(restriction(&sequence("<element ref='t:h'/>"), &sequence("<element ref='t:m'/>"))
            + members),
    );
}

#[test]
fn ambiguity_and_consistency() {
    let sequence = |body: &str| complex("T", &format!("<sequence>{body}</sequence>"));
    let optional = sequence("<element name='a' minOccurs='0'/><element name='a'/>");
    fault(&optional, "ambiguous content model: `a`", "<element name='a'/>");
    fault(
        &(optional + &derived("D", "extension", "T", "<sequence><element name='b'/></sequence>")),
        "ambiguous",
        "<element",
    );
    fault_only_in_xsd10(
        &sequence("<element name='a' minOccurs='0'/><any/>"),
        "the element wins",
        "<any/>",
    );
    fault(
        &sequence("<element name='a' type='int'/><element name='a' type='date'/>"),
        "two different types",
        "<element name='a' type='date'",
    );
    valid(&sequence(
        "<element name='a' minOccurs='9000000000' maxOccurs='9000000000'/><element name='a'/>",
    ));
}

#[test]
fn identity_constraints() {
    fault(&keyed("a//b", "."), "`//` is only allowed at the start", "//");
    fault(&keyed("a[1]", "."), "predicates", "[1]");
    fault(&keyed("@a", "."), "write `@a` in the field", "@a");
    fault(&keyed("//a", "."), "write `.//`", "//");
    fault(&keyed("a", "b/text()"), "end on the element", "text");
    fault(&keyed("a", "&#x61;/x:b"), "prefix `x`", "x");
    let with_keyref = |refer: &str, fields: &str| {
        let keyref = format!(
            "<keyref name='r' refer='{refer}'><selector xpath='b'/>{fields}</keyref></element>"
        );
        keyed("a", ".").replace("</element>", &keyref)
    };
    let field = "<field xpath='.'/>";
    fault(&with_keyref("k", field), "write `t:k`", "k");
    fault(&with_keyref("t:r", field), "is a keyref", "t:r");
    fault(&with_keyref("t:k", &field.repeat(2)), "has 2 fields, but `k` has 1", "<keyref");
    let schema = under(Xsd10, &with_keyref("t:k", field).replace("xpath='a'", "xpath='/a'"));
    assert_one_problem(&schema, "cannot start with `/`", "/");
    assert!(schema.constraints.iter().all(|constraint| constraint.is_broken));
}

#[test]
fn xsd11_features() {
    let asserting = |test: &str| complex("T", &format!("<assert test='{test}'/>"));
    fault_only_in_xsd10(&asserting("true()"), "needs XSD 1.1", "<assert");
    fault(&asserting("a = = b"), "invalid XPath", "=");
    fault(
        "<element name='e' type='int'><alternative test='@a' type='date'/></element>",
        "not derived",
        "date",
    );
    fault(
        &complex("T", "<anyAttribute namespace='##local' notQName='t:a'/>"),
        "does not allow anyway",
        "t:a",
    );
    fault(
        &restriction(
            "<sequence><element name='a' minOccurs='0'/></sequence>",
            "<openContent><any/></openContent><sequence/>",
        ),
        "the base does not",
        "<any/>",
    );
}
