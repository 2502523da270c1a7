//! A DTD.

use super::choices::Choices;

const MODELS: [&str; 12] = [
    "(a, b?)",
    "(a*, b*)",
    "(a | b)+",
    "(a, a)",
    "(b?, r?)",
    "(#PCDATA | a)*",
    "(a?, u?)",
    "ANY",
    "(#PCDATA)",
    "EMPTY",
    "EMPTY",
    "EMPTY",
];

/// Each with a value that it accepts.
const TYPES: [(&str, &str); 11] = [
    ("CDATA", " a "),
    ("CDATA", "e"),
    ("NMTOKEN", "a"),
    ("NMTOKENS", "a b"),
    ("ID", ""),
    ("IDREF", "a"),
    ("IDREFS", "a b"),
    ("ENTITY", "e"),
    ("ENTITIES", "e"),
    ("(a | e)", "a"),
    ("NOTATION (n)", "n"),
];

pub fn write(choices: &Choices) -> String {
    let mut text = String::from("<!NOTATION n SYSTEM \"n\">\n");
    if !choices.chance("no entity", 3) {
        text += "<!ENTITY e SYSTEM \"e\" NDATA n>\n";
    }
    if choices.chance("text entity", 3) {
        text += &format!("<!ENTITY t \"{}\">\n", choices.pick("entity text", &["a", "<a/>", ""]));
    }
    for (element, models) in [("r", &MODELS[..8]), ("a", &MODELS[4..]), ("b", &MODELS[7..])] {
        let model = choices.pick(&format!("{element} model"), models);
        text += &format!("<!ELEMENT {element} {model}>\n");
        for attribute in ["x", "y"] {
            let part = format!("{element} @{attribute}");
            let (kind, value) = choices.pick(&format!("{part} type"), &TYPES);
            let is_special = kind == "ID" || kind.starts_with("NOTATION");
            let is_barred =
                is_special && attribute == "y" || kind.starts_with("NOTATION") && model == "EMPTY";
            if is_barred || choices.chance(&format!("no {part}"), 3) {
                continue;
            }
            let presences = ["#REQUIRED", "#IMPLIED", "#IMPLIED", "", "#FIXED "];
            let has_value = !value.is_empty() && !kind.starts_with("ENTIT");
            let presence = choices
                .pick(&format!("{part} presence"), &presences[..if has_value { 5 } else { 3 }]);
            let value =
                if presence.ends_with('D') { String::new() } else { format!("\"{value}\"") };
            text += &format!("<!ATTLIST {element} {attribute} {kind} {presence}{value}>\n");
        }
    }
    text
}
