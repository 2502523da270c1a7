use keylint_source::dtd::{Doctype, Entity, Expansion};

fn read(text: &str) -> Doctype {
    Doctype::read(text).unwrap().unwrap()
}

fn attribute_value(subset: &str, raw: &str) -> Result<String, (String, bool)> {
    let (entities, mut value) = (read(&format!("<!DOCTYPE a [{subset}]>")).entities, String::new());
    let outcome = Expansion::default().attribute_value(&entities, raw, &mut value);
    outcome.map(|()| value).map_err(|error| (error.message, error.past_limit))
}

#[test]
fn the_header_is_read_and_nothing_external() {
    let text = "<?xml version='1.0'?>\r\n<!-- <!DOCTYPE no> -->\r\n<!DOCTYPE p:a PUBLIC 'id'\r\n 'a.dtd' [ ]\r\n><a/>";
    let doctype = read(text);
    assert_eq!((&*doctype.root, doctype.incomplete), ("p:a", true));
    assert!(!read("<!DOCTYPE html>").incomplete);
    assert!(Doctype::read("<a/>").unwrap().is_none());
}

#[test]
fn references_are_expanded_when_the_specification_says() {
    let entities = read(
        "<!DOCTYPE a [
           <!ENTITY % inner '&#60;!ENTITY deep \"x]>\">'> <!ENTITY % outer '&#37;inner;'> %outer;
           <!ENTITY mixed '&#38;#38; &later;\r\n&#13;'> <!ENTITY mixed 'second'>
           <!ENTITY file SYSTEM 'f'> <!ENTITY picture SYSTEM 'p' NDATA png>]>",
    )
    .entities;
    assert_eq!(entities.get("deep"), Some(&Entity::Internal("x]>".into())));
    assert_eq!(entities.get("mixed"), Some(&Entity::Internal("&#38; &later;\n\r".into())));
    assert_eq!(entities.get("file"), Some(&Entity::External));
    assert_eq!(entities.get("picture"), Some(&Entity::Unparsed));
    assert_eq!(entities.get("inner"), None);
}

#[test]
fn the_first_default_wins_and_none_after_an_unread_entity() {
    let doctype = read(
        "<!DOCTYPE a [<!ATTLIST a x NMTOKENS ' p\n q ' y CDATA ' p\r\n' x CDATA 'again'>
         <!ENTITY % more SYSTEM 'more.ent'> %more; <!ATTLIST a z CDATA 'late'>]>",
    );
    let found: Vec<_> = doctype.attributes[&keylint_source::Symbol::new("a")]
        .iter()
        .map(|a| (&*a.name, a.default.as_deref(), a.is_cdata))
        .collect();
    assert_eq!(found, [("x", Some("p q"), false), ("y", Some(" p "), true)]);
    assert!(doctype.incomplete);
}

#[test]
fn only_malformed_text_is_an_error() {
    for (subset, cause) in [
        ("<!ENTITY % p 'b'><!ELEMENT a (%p;)>", "only between declarations"),
        ("<!ENTITY % p 'b'><!ENTITY e '%p;'>", "only between declarations"),
        ("<![INCLUDE[]]>", "cannot stand in the internal subset"),
        ("<!ENTITY % p '<!ELEMENT a'> %p; ANY>", "the end of the parameter entity"),
        ("<!ENTITY % p '&#37;p;'> %p;", "contains itself"),
        ("<!ATTLIST a b CDATA '&c;'>", "`&c;` is not declared"),
        ("<!ENTITY e '&#0;'>", "not a character"),
        ("<!-- \u{1} -->", "U+0001"),
        ("<!ELEMENT a ANY", "found `]`"),
    ] {
        let error = Doctype::read(&format!("<!DOCTYPE a [{subset}]>")).unwrap_err();
        assert!(error.message.contains(cause) && !error.past_limit, "{error}");
    }
    assert_eq!(read("<!DOCTYPE a [<!ELEMENT a ANY><!ELEMENT a ANY> %unknown;]>").root, "a");
}

#[test]
fn attribute_values_are_normalised() {
    let subset = "<!ENTITY ends '&#13;&#10;'> <!ENTITY less '&#38;#60;'>";
    assert_eq!(attribute_value(subset, "a\r\nb\t&#9;&ends;&less;&amp;").unwrap(), "a b \t  <&");
    for (subset, cause) in [
        ("<!ENTITY e '&#60;'>", "`<` in an attribute value"),
        ("<!ENTITY e SYSTEM 'e'>", "external entity"),
        ("<!ENTITY e '&f;'><!ENTITY f '&e;'>", "contains itself"),
    ] {
        let (message, past_limit) = attribute_value(subset, "&e;").unwrap_err();
        assert!(message.contains(cause) && !past_limit, "{message}");
    }
}

#[test]
fn bombs_and_long_chains_are_past_a_limit() {
    assert!(attribute_value(&crate::bomb(&"x".repeat(10_000)), "&e9;").unwrap_err().1);
    let chain: String = (0..100).map(|n| format!("<!ENTITY e{n} '&e{};'>", n + 1)).collect();
    assert!(attribute_value(&chain, "&e0;").unwrap_err().1);
}
