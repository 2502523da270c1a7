//! `keylint generate`

use serde_json::json;

use crate::sandbox::{Sandbox, items, repository};
use crate::schemas::schema;

fn library() -> Sandbox {
    Sandbox::with("a.xsd", std::fs::read(repository().join("schemas/library.xsd")).unwrap())
}

/// A schema whose root `r` has this sequence, and then these constraints.
fn with_root(particles: &str, constraints: &str) -> Sandbox {
    let content =
        format!("<xs:complexType><xs:sequence>{particles}</xs:sequence></xs:complexType>");
    Sandbox::with(
        "a.xsd",
        schema(&format!("<xs:element name='r'>{content}{constraints}</xs:element>")),
    )
}

const FLAGS: &str = "<xs:element name='f' type='xs:boolean' minOccurs='3' maxOccurs='3'/>";
const DISTINCT_FLAGS: &str =
    "<xs:key name='k'><xs:selector xpath='.//f'/><xs:field xpath='.'/></xs:key>";

#[test]
fn covering_documents_are_valid_and_other_files_stay() {
    let sandbox = library();
    sandbox.write("out/library.xml", "mine");
    let report = sandbox.json("generate a.xsd --out out");
    assert_eq!(report["verdict"], "generated");
    assert_eq!(report["roots"], json!(["lib:library"]));
    assert_eq!(report["coverage"]["constraints"], json!({ "covered": 4, "total": 4 }));
    assert_eq!(report["omitted"], json!([]));
    assert_eq!(sandbox.list("out"), ["cover-0001.xml", "library.xml"]);
    assert_eq!(sandbox.read("out/library.xml"), "mine");
    sandbox.run("validate a.xsd out/cover-0001.xml").exits(0);
}

#[test]
fn the_seed_alone_decides_random_documents() {
    let sandbox = library();
    let documents = |out: &str, flags: &str| {
        sandbox.run(&format!("generate a.xsd --out {out} --elements 30 {flags}")).exits(0);
        sandbox
            .list(out)
            .iter()
            .map(|name| sandbox.read(&format!("{out}/{name}")))
            .collect::<Vec<_>>()
    };
    let first = documents("a", "--count 4 --seed 7 --threads 1");
    assert!(first.len() == 4 && first[0] != first[1]);
    assert_eq!(documents("b", "--count 6 --seed 7 --threads 3")[..4], first);
    assert!(!first.contains(&documents("c", "--seed 8")[0]));
    sandbox.run("validate a.xsd a/random-0001.xml a/random-0004.xml").exits(0);
}

#[test]
fn assumptions_hold() {
    let (sandbox, assumption) = (library(), "--assume 'count(//lib:loan) = 2'");
    sandbox.run(&format!("generate a.xsd --out out --elements 20 {assumption}")).exits(0);
    sandbox.run(&format!("validate a.xsd out/random-0001.xml {assumption}")).exits(0);
}

#[test]
fn only_a_proof_gives_exit_1() {
    let impossible = with_root(FLAGS, DISTINCT_FLAGS);
    let huge =
        with_root("<xs:element name='e' minOccurs='2147483647' maxOccurs='2147483647'/>", "");
    let open = Sandbox::with("a.xsd", schema("<xs:element name='r' abstract='true'/>"));
    let extensible = with_root("<xs:element ref='head'/>", "");
    extensible.write(
        "a.xsd",
        extensible
            .read("a.xsd")
            .replace("</xs:schema>", "<xs:element name='head' abstract='true'/></xs:schema>"),
    );
    for line in ["generate a.xsd --out out", "generate a.xsd --out out --count 2"] {
        impossible.run(line).exits(1).prints("no valid document with the root `r`, because of `k`");
        huge.run(line).exits(3).prints("at least 2147483648 elements");
        extensible.run(line).exits(3).prints("declarations that are not loaded");
        open.run(line).exits(3).prints("declarations that are not loaded");
    }
    assert_eq!(impossible.list("out"), [""; 0]);
}

#[test]
fn the_solver_tells_what_cannot_occur() {
    let particle = format!(
        "<xs:element name='e' minOccurs='0'><xs:complexType><xs:sequence>{FLAGS}</xs:sequence></xs:complexType></xs:element>"
    );
    let sandbox = with_root(&particle, DISTINCT_FLAGS);
    sandbox
        .run("generate a.xsd --out out")
        .exits(0)
        .prints("cannot occur, because of `k`: element `");
    let report = sandbox.json("generate a.xsd --out out");
    let causes: Vec<_> = items(&report["omitted"]).iter().map(|entry| &entry["cause"]).collect();
    assert_eq!(causes, ["impossible", "impossible", "not-found"]);
}

#[test]
fn the_solver_stands_in_where_the_search_fails() {
    // The field has a value only under an `xsi:type` that real documents would not have.
    let sandbox = with_root("<xs:element name='f'/>", DISTINCT_FLAGS);
    sandbox.run("generate a.xsd --out out").exits(0).prints("2 of 2 elements");
    sandbox.run("generate a.xsd --out out --seed 1").exits(0).remarks("the solver's document");
    sandbox.run("validate a.xsd out/cover-0001.xml out/random-0001.xml").exits(0);
}

#[test]
fn a_size_out_of_reach_and_bad_flags_are_reported() {
    let sandbox = with_root(FLAGS, "");
    sandbox.run("generate a.xsd --out out --elements 500").exits(0).remarks("no size near");
    sandbox.run("generate a.xsd --out out --count 0").exits(2);
    sandbox.run("generate a.xsd --out out --format sarif").exits(2);
    sandbox.run("generate a.xsd --out a.xsd").exits(2).remarks("cannot create a.xsd");
}
