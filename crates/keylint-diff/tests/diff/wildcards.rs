//! Particles that compete, and the rules that tie a wildcard to its neighbours.

use crate::{breaks, expect, newer, root, sequence};

#[test]
fn a_wildcard_must_stay_consistent_with_new_namesakes() {
    let schema = |local: &str| {
        let rest = "<xs:element name='a' type='xs:string'/><xs:any processContents='lax'/>";
        newer(
            &(sequence(&format!("{local}{rest}"), "") + "<xs:element name='e' type='xs:string'/>"),
        )
    };
    let local = |datatype: &str| format!("<xs:element name='e' type='{datatype}' minOccurs='0'/>");
    breaks(&schema(""), &schema(&local("xs:int")), "changed-content 3");
    expect(&schema(""), &schema(&local("xs:string")), &[]);
}

#[test]
fn a_particle_that_grows_takes_children_from_a_wildcard() {
    for (old, new) in [("1", "2"), ("1", "2147483647")] {
        let schema = |most: &str| {
            let particles = format!(
                "<xs:element name='a' maxOccurs='{most}'/><xs:any processContents='skip'/>"
            );
            newer(&sequence(&particles, ""))
        };
        breaks(&schema(old), &schema(new), "changed-content 3");
    }
}

#[test]
fn a_particle_goes_before_open_content() {
    let schema = |particles: &str| {
        let open =
            "<xs:openContent mode='suffix'><xs:any processContents='skip'/></xs:openContent>";
        root(
            &format!(
                "{open}<xs:sequence minOccurs='0'>{particles}<xs:element name='b'/></xs:sequence>"
            ),
            "",
        )
    };
    let first = |uri: &str| schema(&format!("<xs:any namespace='{uri}' processContents='skip'/>"));
    breaks(&first("urn:1"), &first("urn:1 urn:2"), "changed-content 2");
}

#[test]
fn an_abstract_element_takes_its_name_from_a_wildcard() {
    let schema = |head: &str| {
        let choice = format!("<xs:choice>{head}<xs:any processContents='skip'/></xs:choice>");
        newer(&(root(&choice, "") + "<xs:element name='h' abstract='true'/>"))
    };
    breaks(&schema(""), &schema("<xs:element ref='h'/>"), "changed-content 2");
}

#[test]
fn a_wildcard_cannot_add_a_second_id_in_xsd_1_0() {
    let schema = |own: &str| {
        root(&format!("{own}<xs:anyAttribute/>"), "") + "<xs:attribute name='g' type='xs:ID'/>"
    };
    breaks(&schema(""), &schema("<xs:attribute name='id' type='xs:ID'/>"), "changed-attribute 1");
}

#[test]
fn the_largest_int_is_a_bound_like_any_other() {
    let schema = |name: &str| {
        sequence(&format!("<xs:element name='{name}' minOccurs='0' maxOccurs='2147483647'/>"), "")
    };
    breaks(&schema("a"), &schema("b"), "changed-content 2");
}
