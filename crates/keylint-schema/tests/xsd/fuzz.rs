//! Damaged schemas load without a panic, and their problems point into their text.

use fastrand::Rng;

use super::*;

/// One element to a line, so that most damage leaves the XML well formed.
const SEED: &str = "<redefine schemaLocation='b.xsd'>
<group name='g'><sequence><group ref='t:g'/></sequence></group>
</redefine>
<element name='a' type='t:a' default='1' block='#all'>
<alternative test='@a = 1' type='t:b'/>
<key name='a'><selector xpath='.//t:a | b'/><field xpath='@a'/></key>
<keyref name='b' refer='t:a'><selector xpath='*'/><field xpath='.'/></keyref>
</element>
<element name='b' substitutionGroup='t:a' abstract='true'/>
<complexType name='a' mixed='true'>
<openContent mode='suffix'><any namespace='##other'/></openContent>
<choice minOccurs='0' maxOccurs='3'>
<element ref='t:a'/>
<group ref='t:g'/>
<any notQName='##defined' processContents='lax'/>
</choice>
<attributeGroup ref='t:a'/>
</complexType>
<complexType name='b'><complexContent><restriction base='t:a'>
<all><element ref='t:b' maxOccurs='2'/></all>
<attribute name='a' use='prohibited'/>
</restriction></complexContent></complexType>
<complexType name='g'><simpleContent><extension base='t:s'/></simpleContent></complexType>
<attributeGroup name='a'>
<attribute name='a' type='t:s' fixed='1'/>
<anyAttribute namespace='##local'/>
</attributeGroup>
<simpleType name='s'><union memberTypes='int date'>
<simpleType><restriction base='token'><length value='1'/></restriction></simpleType>
</union></simpleType>";

fn assert_sound(body: &str) {
    let other = in_t("<group name='g'><choice><element name='c'/></choice></group>");
    for version in [Version::Xsd10, Version::Xsd11] {
        let schema =
            try_files(&[("a.xsd", in_t(body)), ("b.xsd", other.clone())], Some(version)).unwrap();
        let steps = schema
            .constraints
            .iter()
            .flat_map(|c| &c.selector.branches)
            .flat_map(|path| &path.steps);
        let labels =
            schema.problems.iter().flat_map(|problem| &problem.related).map(|label| label.span);
        for span in schema
            .problems
            .iter()
            .map(|problem| problem.span)
            .chain(labels)
            .chain(steps.map(|step| step.span))
        {
            assert!(
                span.end > 0 && schema.sources.file(span.file).text.get(span.range()).is_some(),
                "{body}"
            );
        }
        assert!(
            schema.type_ids().all(|id| schema.ancestry(id).nth(schema.types.len()).is_none()),
            "{body}"
        );
    }
}

fn damage(text: &str, rng: &mut Rng) -> String {
    let separator = if rng.bool() { "\n" } else { "'" };
    let mut pieces: Vec<_> = text.split(separator).collect();
    // Between quotes, the odd pieces are the attribute values.
    let [one, other] =
        [(); 2].map(|()| rng.usize(..pieces.len() - 1) | usize::from(separator == "'"));
    if separator == "'" || [one, other].iter().all(|&at| pieces[at].ends_with("/>")) {
        pieces[one] = if rng.u8(..5) == 0 { "" } else { pieces[other] };
    }
    let tags = [
        "choice",
        "all",
        "sequence",
        "restriction",
        "extension",
        "simpleContent",
        "complexContent",
        "redefine",
        "override",
    ];
    let [old, new] = [(); 2].map(|()| rng.choice(tags).unwrap());
    pieces.join(separator).replace(old, if rng.u8(..4) == 0 { new } else { old })
}

#[test]
fn schema_documents() {
    for mut rng in cases(300) {
        assert_sound(
            &(0..rng.usize(1..8)).fold(SEED.to_owned(), |text, _| damage(&text, &mut rng)),
        );
    }
}

#[test]
fn selector_paths() {
    let tokens = [
        "a",
        "t:",
        "é",
        "*",
        ".",
        "/",
        "//",
        "|",
        "@",
        "::",
        "child",
        " ",
        "\r\n",
        "&#x1F600;",
        "&#47;",
        "&amp;",
        "[",
        "(",
    ];
    for mut rng in cases(500) {
        let path: String = (0..rng.usize(..7)).map(|_| rng.choice(tokens).unwrap()).collect();
        assert_sound(&format!(
            "<element name='e'><key name='k'><selector xpath='{path}'/><field xpath='{path}'/></key></element>"
        ));
    }
}
