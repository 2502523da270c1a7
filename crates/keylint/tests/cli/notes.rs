//! What a clean summary says of notes, and of a schema without constraints.

use std::path::Path;

use crate::sandbox::Sandbox;
use crate::schemas::{constraint, schema};

#[test]
fn the_count_is_what_notes_then_shows() {
    let sandbox = Sandbox::new();
    sandbox.copy(Path::new("fixtures/rules/partial-tuple"), ".");
    // A file that two schemas share has its notes once.
    for name in ["one.xsd", "other.xsd"] {
        let include = "<include schemaLocation='unique.xsd'/>";
        sandbox.write(
            name,
            format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'>{include}</schema>"),
        );
    }
    let agree = |flags: &str, count: usize| {
        assert_eq!(sandbox.findings(&format!("check --notes {flags}")).len(), count, "{flags}");
        let said = sandbox.run(&format!("check {flags}")).exits(0).stdout;
        assert_eq!(said.contains(&format!("\n{count} note")), count > 0, "{flags}: {said}");
        assert_eq!(said.contains("--notes"), count > 0, "{flags}: {said}");
    };
    agree("", 2);
    agree("--ignore partial-tuple", 0);
    sandbox.run("check keyref.xsd --notes --write-baseline old.json").exits(0);
    agree("--baseline old.json", 1);
    let ignored = "<!-- keylint: ignore partial-tuple --><xs:unique";
    sandbox.write("unique.xsd", sandbox.read("unique.xsd").replace("<xs:unique", ignored));
    agree("", 1);
    assert!(!sandbox.run("check").stdout.contains("suppressed"));
}

#[test]
fn without_constraints_the_summary_says_what_was_checked() {
    let sandbox = Sandbox::with("plain.dtd", "<!ELEMENT a EMPTY>");
    sandbox.write("ids.dtd", "<!ELEMENT a EMPTY><!ATTLIST a id ID #IMPLIED>");
    sandbox.run("check plain.dtd").exits(0).prints("can be valid. There is no ID either");
    sandbox.run("check ids.dtd").exits(0).prints("whether each IDREF can find an ID.");
    sandbox
        .run("check ids.dtd --select invalid-schema")
        .prints("That covers conformance to the specification.");
}

/// Elements of these names, each of which holds a `code`.
fn farm(names: &[&str], constraints: &str) -> Sandbox {
    let element = |name: &&str| format!("<xs:element name='{name}' type='Coded'/>");
    let text = schema(&format!(
        "<xs:complexType name='Coded'>
           <xs:attribute name='code' type='xs:string' use='required'/>
         </xs:complexType>
         <xs:element name='farm'><xs:complexType>
           <xs:choice maxOccurs='unbounded'>{}</xs:choice>
         </xs:complexType>{constraints}</xs:element>",
        names.iter().map(element).collect::<String>()
    ));
    Sandbox::with("a.xsd", text)
}

#[test]
fn a_reference_is_not_offered_to_the_key_that_it_refers_to() {
    let sandbox = farm(&["cow", "pig", "cowRef"], &constraint("key", "k", "cow|pig", "@code"));
    assert_eq!(sandbox.findings("check --notes"), [""; 0]);
}

#[test]
fn the_key_of_a_reference_is_guessed_from_its_element() {
    let key = |name: &str| constraint("key", &format!("{name}Key"), name, "@code");
    let keyref = |name: &str| {
        constraint("keyref", &format!("{name}Use"), &format!("{name}Ref"), "@code")
            .replace("name=", &format!("refer=\"{name}Key\" name="))
    };
    let constraints =
        ["cow", "pig", "hen"].map(key).concat() + &["cow", "pig"].map(keyref).concat();
    // The references have a type of their own, so that they are a kind of their own.
    let sandbox = farm(&["cow", "pig", "hen", "cowRef", "pigRef", "henRef"], &constraints);
    let own = "<xs:complexType name='Link'><xs:attribute name='code' type='xs:string'/>\
               </xs:complexType></xs:schema>";
    let text = sandbox.read("a.xsd").replace("Ref' type='Coded'", "Ref' type='Link'");
    sandbox.write("a.xsd", text.replace("</xs:schema>", own));
    sandbox.run("check --notes --fix --unsafe-fixes").exits(0);
    assert!(sandbox.read("a.xsd").contains("refer=\"henKey\""));
}
