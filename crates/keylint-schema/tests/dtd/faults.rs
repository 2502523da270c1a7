use keylint_source::limits::MAX_NESTING;

use super::*;

/// Each text has one fault, at the given place, and the declaration after it is still read.
#[track_caller]
fn assert_faults(cases: &[(&str, &str, &str)]) {
    for (text, place, cause) in cases {
        let schema = dtd(&format!("{text}\n<!ELEMENT last EMPTY>"));
        let [problem] = &schema.problems[..] else { panic!("{text}: {:#?}", schema.problems) };
        assert!(problem.message.contains(cause), "{text}: {}", problem.message);
        assert_eq!(schema.sources.text(problem.span), *place, "{text}");
        assert_eq!(content(&schema, "last"), "EMPTY", "{text}");
    }
}

#[test]
fn syntax_faults_are_recovered_from() {
    assert_faults(&[
        ("<!ELEMENT a (b)", "<!ELEMENT", "expected `>`"),
        ("<!ELEMENT a (b, c | d)>", "|", "both `,` and `|`"),
        ("<!ELEMENT a (b c)>", "c", "expected `,`, `|` or `)`"),
        ("<!ELEMENT a ()>", ")", "the name of an element"),
        ("<!ELEMENT a (b) *>", "*", "straight after"),
        ("<!ELEMENT a (b | #PCDATA)*>", "#PCDATA", "must come first"),
        ("<!ELEMENT a (#PCDATA | b)>", "(#PCDATA | b)", "must end in `)*`"),
        ("<!ELEMENT a (#PCDATA, b)>", ",", "mixed content"),
        ("<!ELEMENT a empty>", "empty", "capitals"),
        ("<!element a ANY>", "<!element", "capitals"),
        ("<!ELEMENT a - O (b)>", "-", "SGML"),
        ("<!ELEMENT 1a ANY>", "1a", "the name of an element"),
        ("<!ATTLIST a b STRING '>'>", "STRING", "expected a type"),
        ("<!ATTLIST a b CDATA>", ">", "`#REQUIRED`"),
        ("<!ATTLIST a b (x|y) x>", "x", "a default in quotes"),
        ("<!ATTLIST a b CDATA 'x>", "'", "never closed"),
        ("<!ATTLIST a b CDATA 'x>\n<!ATTLIST a c CDATA 'y'>", "'", "never closed"),
        ("<!ATTLIST a b CDATA 'x<y'>", "x<y", "`&lt;`"),
        ("<!ENTITY % p 'x>\n<!ENTITY % q 'y'> <!ELEMENT a (%p;, %q;)>", "'", "never closed"),
        ("<!ENTITY %p 'x'> <!ELEMENT a (%p;)>", "%p", "a space"),
        ("<!ENTITY % p b> <!ELEMENT a (%p;)>", "b", "a value in quotes"),
        ("<!ENTITY e '50%'>", "%", "`&#37;`"),
        ("<!ENTITY e 'a & b'>", "&", "`&amp;`"),
        ("<!ENTITY % p 'b'> <!ELEMENT a (%p)>", "%p", "must end in `;`"),
        ("<!ELEMENT a (%p;)>", "%p;", "`%p;` is not declared"),
        ("<!ENTITY % p '&#37;p;'> %p;", "&#37;p;", "contains itself"),
        ("<!ENTITY % p SYSTEM 'main.dtd'> <!ENTITY e PUBLIC '{' 'e'>", "{", "public identifier"),
        ("<![MAYBE[ <!ELEMENT last ANY> ]]>", "MAYBE", "`INCLUDE` or `IGNORE`"),
        ("<![INCLUDE[", "<![", "no closing `]]>`"),
        ("]]>", "]", "expected `<!ELEMENT`"),
        ("<!-- a -- b -->", "--", "cannot contain `--`"),
        ("\n<?xml version='1.0'?>", "<?xml version='1.0'?>", "very start"),
        ("it's prose > markup", "it", "expected `<!ELEMENT`"),
    ]);
}

#[test]
fn validity_constraints_are_checked() {
    let png = "<!NOTATION png SYSTEM ''>";
    assert_faults(&[
        ("<!ELEMENT a ANY><!ELEMENT a EMPTY>", "<!ELEMENT a", "declared twice"),
        ("<!ELEMENT a (#PCDATA|b|b)*>", "b", "listed twice"),
        ("<!ELEMENT a ((b,c)|(b,d))>", "b", "ambiguous"),
        ("<!ATTLIST last i ID #IMPLIED><!ATTLIST last j ID #IMPLIED>", "j", "two ID attributes"),
        ("<!ATTLIST last i ID #FIXED 'x'>", "x", "cannot have a default"),
        ("<!ATTLIST last v (x|y) 'z'>", "z", "is not `x` or `y`"),
        ("<!ATTLIST last v (x|x) #IMPLIED>", "x", "listed twice"),
        ("<!ATTLIST last r IDREFS ''>", "", "one or more XML names"),
        ("<!ELEMENT a ANY><!ATTLIST a n NOTATION (gif) #IMPLIED>", "gif", "not declared"),
        ("<!ENTITY e SYSTEM 'e' NDATA gif>", "gif", "not declared"),
        (&format!("{png}{png}"), "png", "declared twice"),
        (&format!("{png}<!ATTLIST last n NOTATION (png) #IMPLIED>"), "n", "is EMPTY"),
        (
            &format!(
                "{png}<!ELEMENT a ANY><!ATTLIST a m NOTATION (png) 'png' n NOTATION (png) 'png'>"
            ),
            "n",
            "two NOTATION",
        ),
        ("<!ENTITY % p '(b'><!ELEMENT a %p;)>", "(", "different parameter entities"),
        ("<!ENTITY % p 'ANY>'><!ELEMENT a %p;", "<!ELEMENT", "different parameter entities"),
        ("<!ENTITY % p 'IGNORE['><![%p; ]]>", "<![", "different parameter entities"),
        (
            "<!ENTITY % p 'v (x) \"y\"'><!ELEMENT a ANY><!ATTLIST a %p;><!ATTLIST last %p;>",
            "y",
            "default",
        ),
    ]);
}

#[test]
fn a_faulty_declaration_spoils_only_itself() {
    let schema =
        dtd("<!ELEMENT a (b,,c)> <!ELEMENT b (c)> <!ATTLIST b x ID #IMPLIED y> <!ELEMENT d (e>");
    assert_eq!(schema.problems.len(), 3);
    assert_eq!((&*content(&schema, "a"), &*content(&schema, "b")), ("mixed ~", "(!c)"));
    assert_eq!(type_of(&schema, "b").attributes.len(), 1);
    assert!(
        type_of(&schema, "b").has_unresolved_attributes
            && !type_of(&schema, "a").has_unresolved_attributes
    );
}

#[test]
fn a_doctype_must_declare_its_root() {
    let schema = try_load(&[("a.xml", "<!DOCTYPE boko [<!ELEMENT book ANY>]><boko/>")]).unwrap();
    assert_eq!(schema.problems[0].help.as_deref(), Some("did you mean `book`?"));
}

#[test]
fn input_past_a_limit_is_refused() {
    let nested = |depth| format!("<!ELEMENT a {}a?,a{}>", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(dtd(&nested(MAX_NESTING)).problems.len(), 1);
    let bomb = |sigil: &str, payload: &str| {
        let level =
            |n: usize| format!("<!ENTITY % e{n} '{}'>", format!("{sigil}e{};", n - 1).repeat(10));
        format!("<!ENTITY % e0 '{payload}'>{} %e9;", (1..10).map(level).collect::<String>())
    };
    let comment = format!("<!--{}-->", " ".repeat(100_000));
    for text in
        [nested(200_000), bomb("%", &comment), bomb("&#37;", &comment), bomb("&#37;", "junk")]
    {
        let outcome = try_load(&[("a.dtd", &text)]);
        assert!(matches!(outcome, Err(LoadError::Limit { .. })), "{}", &text[..30]);
    }
}
