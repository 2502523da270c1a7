//! Documents against a DTD.

use keylint_schema::{Schema, load_text};

use crate::{check, sound};

fn book() -> Schema {
    let text = "<!ELEMENT book (title, (p:note | br | box | ghost)*)>
                <!ATTLIST book xmlns CDATA #FIXED 'urn:book' kind (novel | play) 'novel'>
                <!ELEMENT title (#PCDATA)>
                <!ELEMENT p:note (#PCDATA | br)*>
                <!ATTLIST p:note id ID #IMPLIED see IDREF 'top' picture ENTITY #IMPLIED>
                <!ELEMENT br EMPTY>
                <!ELEMENT box ANY>
                <!NOTATION png SYSTEM 'png'>
                <!ENTITY logo SYSTEM 'logo.png' NDATA png>
                <!ENTITY heading '<title>Emma</title>'>";
    sound(load_text(text).unwrap())
}

#[test]
fn names_keep_their_prefixes_and_xmlns_is_an_attribute() {
    check(
        &book(),
        &[
            ("<book xmlns='urn:book' kind=' play '><title/></book>", ""),
            ("<p:note id='top'>a<br/></p:note>", ""),
            ("<book xmlns='urn:other'><title/></book>", "not the fixed value"),
            ("<br xmlns:p='u'/>", "the attribute `xmlns:p` is not allowed"),
            ("<!DOCTYPE book><br/>", "the DOCTYPE names `book`"),
        ],
    );
}

#[test]
fn content_follows_the_stricter_rules_of_dtds() {
    check(
        &book(),
        &[
            ("<book> &heading; <box>a<br></br></box></book>", ""),
            ("<br><!----></br>", "EMPTY"),
            ("<book><![CDATA[ ]]><title/></book>", "elements only"),
            ("<book><title/><ghost/></book>", "`ghost` is not declared"),
            ("<box><stranger/></box>", "`stranger` is not declared"),
        ],
    );
}

#[test]
fn default_idrefs_count_and_entities_come_from_the_dtd() {
    check(
        &book(),
        &[
            ("<p:note/>", "no element has the ID \"top\""),
            ("<p:note id='a:b' see='a:b' picture='logo'/>", ""),
            ("<p:note id='top' picture='heading'/>", "not a declared unparsed entity"),
            ("<box><p:note id='top'/><p:note id='top'/></box>", "duplicate-id"),
        ],
    );
}

#[test]
fn a_missing_module_may_declare_an_element() {
    let text = "<!ELEMENT r ANY><!ENTITY % module SYSTEM 'absent.mod'>%module;";
    check(&load_text(text).unwrap(), &[("<r><a/></r>", "unchecked")]);
}
