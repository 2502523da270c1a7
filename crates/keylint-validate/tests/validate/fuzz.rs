//! Damaged documents must get a verdict, with places that are right.

use fastrand::Rng;
use keylint_validate::{FaultKind, Options, Position, Validator};

use crate::identity::constraint;
use crate::{cases, xsd10};

const SEEDS: [&str; 2] = [
    "<?xml version='1.0'?>\r\n<!--é--><r xmlns:p=\"u\" p:a='&lt;&#65;'>\n<n id='a'>1</n>\r\
     <![CDATA[x]]><?p d?><p:é><n\n id='b' >&#x32;</n ></p:é><e/></r>\n",
    "<!DOCTYPE r [<!ENTITY v '1'>\n<!ENTITY e \"<n id='&v;'>&v;</n>\"><!-- ' -->\
     <!ATTLIST n id NMTOKEN 'a'>]>\n<r>&e;<n>2</n></r>",
];
const PIECES: [&str; 24] = [
    "<", ">", "/", "&", ";", "'", "\"", "=", ":", " ", "\r", "\n", "é", "\u{1}", "--", "]]>", "<!",
    "<?", "?>", "[", "]", "&e;", "<n>", "\u{FEFF}",
];

#[test]
fn damaged_documents_get_a_verdict_with_right_places() {
    let schema = xsd10(&format!(
        "<xs:element name='r'>{}</xs:element>
         <xs:element name='n'><xs:complexType><xs:simpleContent><xs:extension base='xs:int'>
           <xs:attribute name='id' type='xs:NMTOKEN'/>
         </xs:extension></xs:simpleContent></xs:complexType></xs:element>",
        constraint("key", ".//n", &["@id", "."])
    ));
    let validator = Validator::new(&schema);
    for seed in SEEDS {
        assert!(validator.validate_text(seed, &Options::default()).unwrap().is_valid());
    }
    for mut rng in cases(10_000) {
        let text = damaged(&mut rng);
        let report = validator.validate_text(&text, &Options::default()).unwrap();
        let decoded = text.strip_prefix('\u{FEFF}').unwrap_or(&text);
        for fault in &report.faults {
            for found in [fault.place.start, fault.place.end] {
                assert_eq!(Some(found), position(decoded, found.offset), "{fault:?} in {text:?}");
            }
        }
        let is_well_formed = report.faults.iter().all(|fault| fault.kind != FaultKind::Malformed);
        if is_well_formed && !text.contains("<!DOCTYPE") {
            // roxmltree wants a space after `<?xml`, where any white space will do.
            let spaced = text.replace(['\r', '\n'], " ");
            let second_opinion = roxmltree::Document::parse(&spaced).map(drop);
            assert_eq!(second_opinion, Ok(()), "{text:?}");
        }
    }
}

fn damaged(rng: &mut Rng) -> String {
    let mut text = rng.choice(SEEDS).unwrap().to_owned();
    for _ in 0..rng.usize(1..4) {
        let start = text.floor_char_boundary(rng.usize(..=text.len()));
        let end = text.floor_char_boundary(start + rng.usize(..4));
        text.replace_range(
            start..end,
            if rng.u8(..4) == 0 { "" } else { rng.choice(PIECES).unwrap() },
        );
    }
    text
}

fn position(text: &str, offset: u64) -> Option<Position> {
    let before = text.get(..offset as usize)?.replace("\r\n", "\n");
    let lines: Vec<&str> = before.split(['\r', '\n']).collect();
    let column = lines.last()?.chars().count() as u64 + 1;
    Some(Position { offset, line: lines.len() as u64, column })
}
