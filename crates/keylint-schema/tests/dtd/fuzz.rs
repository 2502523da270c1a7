//! Mutates a DTD and its modules. The result must be a refusal, or a model with true spans.

use std::panic::catch_unwind;

use fastrand::Rng;

use super::*;

const FILES: [(&str, &str); 3] = [
    (
        "fuzz.xml",
        "<!DOCTYPE doc PUBLIC '-//A//EN' 'fuzz.dtd' [\r\n<!ENTITY % on 'INCLUDE'><!-- é -->\r\n\
         <!ENTITY % list '<!ATTLIST doc é CDATA \"&#38;lt;\">'> %list; <?p é?>]>\r\n<doc/>",
    ),
    (
        "fuzz.dtd",
        "<?xml encoding='UTF-8'?><!ENTITY % on 'IGNORE'><!ENTITY % p \"é:\">\r\n\
         <!ENTITY % m SYSTEM 'fuzz.mod'>%m;\r<![%on;[<!ELEMENT doc ((%name;)+|(b?,%kids;)*)>]]>\n\
         <![IGNORE[<![x[ ' ]]>]]><!ELEMENT b (#PCDATA|%name;)*><!ELEMENT %name; EMPTY>\n\
         <!ELEMENT c ANY><!ATTLIST c %common; n NOTATION (png) 'png' e ENTITIES #IMPLIED>",
    ),
    (
        "fuzz.mod",
        "<!ENTITY % name '%p;a'><!ENTITY % kids 'c,\r\n(b|&#37;name;)'><!ENTITY e '&#x20AC;'>\n\
         <!ENTITY % common \"id ID #REQUIRED v (1|é) #FIXED 'é' t CDATA '&e;'\">\n\
         <!NOTATION png PUBLIC 'PNG'><!ENTITY i SYSTEM 'i.png' NDATA png>",
    ),
];

const FRAGMENTS: &str = "< > ( ) | , * ? ' \" % & ; [ ] ]]> <![ <!-- --> <? é 😀 \r \n \t \0 %m; %p; %kids; &e; &#37; &#60; #PCDATA";

#[test]
fn fuzz_dtd() {
    for mut random in crate::cases(5_000) {
        let mut texts = FILES.map(|(_, text)| text.to_owned());
        for _ in 0..random.u8(1..5) {
            let index = random.usize(..texts.len());
            mutate(&mut texts[index], &mut random);
        }
        let mut files: Vec<_> =
            FILES.iter().zip(&texts).map(|((name, _), text)| (*name, &**text)).collect();
        files.rotate_left(usize::from(random.bool()));
        assert!(catch_unwind(|| check(&files)).is_ok(), "{files:#?}");
    }
}

#[test]
fn the_seed_files_are_valid() {
    assert_eq!(content(&clean(&FILES), "doc"), "((é:a)+|(b?,c,(b|é:a))*)");
}

fn mutate(text: &mut String, random: &mut Rng) {
    let mut stretch = |longest| {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        start..text.floor_char_boundary(start + random.usize(..=longest))
    };
    let (short, long) = (stretch(3), stretch(80));
    let fragments: Vec<_> = FRAGMENTS.split(' ').chain([" ", ""]).collect();
    match random.u8(..10) {
        0 => text.truncate(short.start),
        1 => text.replace_range(long, ""),
        2 | 3 => *text = [&text[..short.start], &text[long], &text[short.start..]].concat(),
        _ => text.replace_range(short, fragments[random.usize(..fragments.len())]),
    }
}

fn check(files: &[(&str, &str)]) {
    let schema = match try_load(files) {
        Ok(schema) => schema,
        Err(error) => return assert!(matches!(error, LoadError::Limit { .. })),
    };
    let problems = schema.problems.iter();
    let spans = (problems.flat_map(|p| p.related.iter().map(|label| label.span).chain([p.span])))
        .chain(schema.elements.iter().map(|element| element.span))
        .chain(schema.attributes.iter().map(|attribute| attribute.span))
        .chain(
            schema.groups.iter().flat_map(|group| &group.particles).map(|particle| particle.span),
        );
    for span in spans {
        assert!(schema.sources.file(span.file).text.get(span.range()).is_some(), "{span:?}");
    }
    assert!(!schema.dtd.is_incomplete || !schema.problems.is_empty(), "a gap has a cause");
}
