//! `validate` names the likely cause of a fault.

use crate::sandbox::{Sandbox, items};

const SCHEMA: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>
  <xs:complexType name='Node'>
    <xs:choice minOccurs='0' maxOccurs='unbounded'>
      <xs:element ref='shelf'/><xs:element name='book' type='Node'/><xs:element name='map' type='Node'/>
      <xs:element name='loan' type='Node'/><xs:element name='code' type='xs:string'/>
    </xs:choice>
    <xs:attribute name='id' type='xs:string'/><xs:attribute name='title' type='xs:string'/>
    <xs:attribute name='to' type='xs:string'/><xs:attribute name='year' type='xs:int'/>
    <xs:attribute name='number' type='xs:int'/><xs:attribute name='all' type='xs:NMTOKENS'/>
    <xs:attribute name='anchor' type='xs:ID'/><xs:attribute name='see' type='xs:IDREF'/>
    <xs:attribute name='lang' type='xs:string' default='en'/>
  </xs:complexType>
  <xs:element name='library' type='Node'/>
  <xs:element name='shelf' type='Node'>CONSTRAINTS</xs:element>
</xs:schema>";

/// The message and help of the one fault in a `shelf` with this content. `key` and `keyref` are
/// their fields, with spaces between them.
fn advice(key: &str, keyref: &str, content: &str) -> String {
    let fields = |paths: &str| {
        paths.split(' ').map(|path| format!("<xs:field xpath='{path}'/>")).collect::<String>()
    };
    let constraints = format!(
        "<xs:key name='k'><xs:selector xpath='book'/>{}</xs:key>
         <xs:keyref name='r' refer='k'><xs:selector xpath='loan'/>{}</xs:keyref>",
        fields(key),
        fields(keyref)
    );
    let sandbox = Sandbox::with("s.xsd", SCHEMA.replace("CONSTRAINTS", &constraints));
    let document = format!("<library><shelf>{content}</shelf></library>");
    let report = sandbox.feed("validate s.xsd - --format json", document).exits(1).json();
    let [fault] = items(&report["diagnostics"]) else { panic!("{content}: {report}") };
    format!(
        "{} / {}",
        fault["message"].as_str().unwrap(),
        fault["help"].as_str().unwrap_or("no help")
    )
}

#[test]
fn faults_with_different_causes_are_not_folded() {
    let constraints = "<xs:key name='k'><xs:selector xpath='book'/><xs:field xpath='@id'/></xs:key>
        <xs:keyref name='r' refer='k'><xs:selector xpath='loan'/><xs:field xpath='@to'/></xs:keyref>";
    let sandbox = Sandbox::with("s.xsd", SCHEMA.replace("CONSTRAINTS", constraints));
    let content = "<book id='emma'/><map id='m1'/><loan to='zzz'/><loan to='ema'/><loan to='m1'/>";
    sandbox.write("d.xml", format!("<shelf>{content}</shelf>"));
    sandbox.run("validate s.xsd d.xml").exits(1).prints("did you mean").prints("on `map`");
}

#[test]
fn each_cause_is_named() {
    let cases = [
        (
            "@id",
            "@to",
            "<book id='emma'/><loan to='ema'/>",
            "did you mean \"emma\"? It differs by one",
        ),
        ("@id", "@to", "<book id='émma'/><loan to='éMMA'/>", "only in case"),
        ("@id", "@to", "<book id='emma'/><loan to='emam'/>", "by one character"),
        ("@id", "@to", "<book id='emma'/><loan to='emma '/>", "only in white space"),
        ("@id", "@to", "<book id='b1'/><book id='b2'/><loan to='b3'/>", "no help"),
        ("@id", "@to", "<book id='a'/><loan to='b'/>", "no help"),
        ("@id", "@number", "<book id='7'/><loan number='7'/>", "another type"),
        ("@id", "@all", "<book id='a'/><book id='b'/><loan all='a b'/>", "a list is one value"),
        (
            "@id",
            "@to",
            "<book id='m2'/><loan to='m1'/><map id='m1'/>",
            "on `map`, which key `k` does not",
        ),
        ("code", "@to", "<map><code>m</code></map><loan to='m'/>", "on `map`, which"),
        ("@id", "@id", "<loan id='x'/>", "no help"),
        ("@id", "@to", "<book id='a' title='Emma'/><loan to='Emma'/>", "the `@title` of `book`"),
        ("@id", "@to", "<book id='a'/></shelf><shelf><loan to='a'/>", "outside this `shelf`"),
        (
            "@id @year",
            "@to @year",
            "<book id='a' year='1'/><loan to='a' year='2'/>",
            "only in `@year`",
        ),
        ("@id", "@to", "<book/>", "`xs:unique`"),
        ("@id|@lang", "@to", "<book id='a'/>", "default for `@lang`"),
        ("@id", "@to", "<map anchor='top'/><map see='tops'/>", "did you mean \"top\""),
        ("@id", "@to", "<map id='top'/><map see='top'/>", "not declared as an ID"),
        ("@id", "@to", "<map anchor='1st'/>", "cannot start with a digit"),
        ("@id", "@to", "<map anchor='a:b'/>", "cannot hold `:`"),
        ("@id", "@to", "<map anchor='a b'/>", "cannot hold a space"),
        ("@id", "@to", "<map see='#top'/>", "cannot hold `#`"),
        ("@id", "@to", "<map see='a b'/>", "several need IDREFS"),
        ("@id", "@to", "<map see='a,b'/>", "spaces separate the names"),
    ];
    for (key, keyref, content, wanted) in cases {
        let said = advice(key, keyref, content);
        assert!(said.contains(wanted), "{content}: {said}");
    }
}
