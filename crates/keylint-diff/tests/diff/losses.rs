//! The constraints that a release loses.

use keylint_diff::{Options, lost_constraints};

use crate::{constraint, load, many, sequence};

fn lost(old: &str, new: &str) -> Vec<String> {
    let [old, new] = [old, new].map(load);
    let options = Options { roots: old.default_roots(), ..Options::default() };
    let losses = lost_constraints(&old, &new, &options);
    assert!(losses.undecided.is_empty(), "{losses:#?}");
    losses.lost.into_iter().map(|loss| loss.change.message).collect()
}

/// `a`, `b` and `to` each have an attribute `v`; `k` selects `targets`, and `f` the references.
fn linked(targets: &str, references: &str) -> String {
    let attribute = "<xs:attribute name='v' type='xs:int' use='required'/>";
    let children = ["a", "b", "to"].map(|name| many(name, attribute)).concat();
    sequence(
        &children,
        &(constraint("key", targets, "@v") + &constraint("keyref", references, "@v")),
    )
}

#[test]
fn a_weaker_constraint_is_lost() {
    let old = linked("a", "to|b");
    assert_eq!(lost(&old, &linked("a", "to")), ["keyref `f` checks less than it did"]);
    assert_eq!(
        lost(&old, &old.replace("xs:int", "xs:string")),
        ["key `k` checks less than it did"]
    );
}

#[test]
fn a_loss_is_found_beside_other_changes() {
    let child =
        |min| format!("<xs:sequence><xs:element name='n' type='xs:int' minOccurs='{min}'/>");
    let old = linked("a", "to|b").replacen("<xs:sequence>", &child(1), 1);
    let new = linked("a", "to").replacen("<xs:sequence>", &child(0), 1);
    assert_eq!(lost(&old, &new), ["keyref `f` checks less than it did"]);
}

#[test]
fn new_names_and_new_kinds_of_target_lose_nothing() {
    let old = linked("a", "to");
    for new in [
        old.replace("'k'", "'renamed'"),
        old.replace("'a'", "'renamed'"),
        old.replace("'v'", "'w'").replace("@v", "@w"),
        linked("a|b", "to").replace("'b'", "'c'").replace("|b", "|c"),
    ] {
        assert_eq!(lost(&old, &new), [""; 0], "{new}");
    }
}

#[test]
fn ids_and_idrefs_can_be_lost() {
    let dtd = |id, idref| {
        format!(
            "<!ELEMENT r (a*)><!ELEMENT a EMPTY><!ATTLIST a i {id} #IMPLIED to {idref} #IMPLIED>"
        )
    };
    assert_eq!(lost(&dtd("ID", "IDREF"), &dtd("ID", "NMTOKEN")).len(), 1);
    assert_eq!(lost(&dtd("ID", "CDATA"), &dtd("NMTOKEN", "CDATA")).len(), 1);
    assert_eq!(lost(&dtd("CDATA", "CDATA"), &dtd("ID", "IDREF")).len(), 0);
}
