//! `keylint graph`.

use crate::sandbox::{Sandbox, items, repository, text};

/// A chain of references from `a` to `d`, and `more` constraints.
fn chain(more: &str) -> Sandbox {
    let names = ["a", "b", "c", "d"];
    let elements =
        names.map(|name| format!("<element name='{name}' type='t:Link' maxOccurs='9'/>"));
    let keys = names.map(|name| {
        format!("<key name='{name}Id'><selector xpath='{name}'/><field xpath='@id'/></key>")
    });
    let keyrefs = [("a", "b"), ("b", "c"), ("c", "d")].map(|(from, to)| {
        format!("<keyref name='{from}Next' refer='t:{to}Id'><selector xpath='{from}'/><field xpath='@next'/></keyref>")
    });
    let [elements, keys, keyrefs] = [&elements[..], &keys, &keyrefs].map(<[String]>::concat);
    let schema = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:t' targetNamespace='urn:t'>
           <complexType name='Link'>
             <attribute name='id' type='string' use='required'/><attribute name='next' type='string'/>
           </complexType>
           <element name='all'><complexType><sequence>{elements}</sequence></complexType>{keys}{keyrefs}{more}</element>
           <element name='spare'/>
         </schema>"
    );
    Sandbox::with("s.xsd", schema)
}

#[test]
fn a_name_and_a_depth_pick_the_neighbours() {
    let sandbox = chain("");
    let shown = |flags: &str| {
        let report = sandbox.json(&format!("graph s.xsd {flags}"));
        items(&report["graph"])
            .iter()
            .map(|entry| text(&entry["name"]))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(shown("--around t:aNext"), "bId aNext");
    assert_eq!(shown("--around dId"), "dId cNext");
    assert_eq!(shown("--around dId --depth 0"), "dId");
    assert_eq!(shown("--around dId --depth 2"), "cId dId bNext cNext");
    assert_eq!(shown("--around b"), "bId cId aNext bNext");
    assert_eq!(shown("--around aId --around dId"), "aId dId cNext");
    assert_eq!(shown("--around dId --depth 99999999999"), shown(""));
    assert_eq!(shown("--around all"), shown(""));
    sandbox.run("graph s.xsd --around aNxet").exits(2).remarks("did you mean `aNext`?");
    sandbox.run("graph s.xsd --around spare").exits(2).remarks("no key or reference involves");
    assert_eq!(items(&sandbox.json("graph missing.xsd")["errors"]).len(), 1);
}

#[test]
fn faults_are_marked_and_names_stay_text() {
    let sandbox = chain(
        r#"<keyref name='end' refer='t:none'><selector xpath='"]--&gt;\N `x` %%'/><field xpath='@id'/></keyref>"#,
    );
    sandbox
        .run("graph s.xsd --around end")
        .exits(0)
        .prints("n0[\"<b>#34;#93;--#38;gt#59;#92;N #96;x#96; #37;#37;<br>")
        .prints("✗ invalid-schema\"| n1")
        .prints("linkStyle 0 stroke:#c00000");
    sandbox
        .run("graph s.xsd --around end --format dot")
        .prints(r"<b>&quot;&#93;--&amp;gt;\\N `x` %%<br/>")
        .prints("no such key");
}

#[test]
fn idrefs_lead_to_the_elements_with_ids() {
    let dtd =
        "<!ELEMENT r (a|b)*><!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ATTLIST b to IDREFS #IMPLIED>";
    let sandbox = Sandbox::with("none.dtd", dtd);
    sandbox.write("ids.dtd", format!("{dtd}<!ATTLIST a id ID #IMPLIED>"));
    sandbox
        .run("graph ids.dtd")
        .prints("n0[\"<b>a</b><br>ID @id\"]")
        .prints("n1 -.->|\"IDREF @to\"| n0");
    sandbox.run("graph none.dtd").prints("✗ idref-without-id").prints("no ID");
}

#[test]
fn the_drawing_in_the_tutorial_is_current() {
    let tutorial = std::fs::read_to_string(repository().join("docs/tutorial.md"))
        .unwrap()
        .replace("\r\n", "\n");
    let block = |start: &str| tutorial.split_once(start).unwrap().1.split_once("```").unwrap().0;
    let sandbox = Sandbox::with("orders.xsd", block("<!-- file: orders.xsd -->\n```xml\n"));
    assert_eq!(sandbox.run("graph orders.xsd").exits(0).stdout, block("```mermaid\n"));
}
