//! The elements, attributes, complex types and identity constraints of an XSD.

use std::cell::RefCell;

use super::choices::Choices;
use super::simple::{Simple, Sort, facets, simple_types};

const BLOCKS: [&str; 3] = ["extension", "restriction", "#all"];
const PROCESSES: [&str; 4] = ["lax", "lax", "skip", "strict"];

/// `~` stands for the prefix of the target namespace.
const SELECTORS: [&str; 14] = [
    "~a", "~a", "~b", "~g", "*", "*", ".//~a", ".//~a", ".//*", "~a|~b", "*/~a", ".", ".//~g", "~u",
];
const FIELDS: [&str; 16] = [
    "@x",
    "@x",
    "@x",
    "@x",
    "@y",
    ".",
    ".",
    ".",
    "~a",
    "*",
    "@*",
    "@x|@y",
    "*/@x",
    ".//~b",
    "@xsi:type",
    "@~z",
];
const ASSERTIONS: [&str; 10] = [
    "@x",
    "not(@y)",
    "@x = @y",
    "not(@x = 'a')",
    "@x = 1 or ~a",
    "count(*) le 1",
    "count(@*) le 1",
    "not(~a = 'a')",
    "every $e in * satisfies $e/@x",
    "string(.) != 'a'",
];
const ALTERNATIVES: [&str; 5] = ["@x", "@x = 'a'", "@y = '1'", "not(@y)", "@x &gt; 1"];

struct Writer<'a> {
    choices: &'a Choices,
    is_xsd11: bool,
    prefix: &'static str,
    simple: Vec<Simple>,
    /// The keys and uniques so far, each with its number of fields.
    keys: RefCell<Vec<(String, usize)>>,
}

/// What derived types and element declarations need to know of a complex type.
#[derive(Clone)]
enum Content {
    Empty,
    Text(Simple),
    Elements { model: String, is_mixed: bool, is_all: bool },
}

pub fn write(choices: &Choices) -> String {
    let (is_xsd11, has_namespace) =
        (choices.is_fixed_chance("1.1", 2), choices.is_fixed_chance("namespace", 4));
    let (simple, simple_text) = simple_types(choices, is_xsd11);
    let prefix = if has_namespace { "t:" } else { "" };
    let writer = Writer { choices, is_xsd11, prefix, simple, keys: RefCell::default() };
    let mut text = String::from(
        "<xs:schema xmlns:xs=\"http://www.w3.org/2001/XMLSchema\" \
         xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\"",
    );
    if has_namespace {
        text += " targetNamespace=\"urn:t\" xmlns=\"urn:t\" xmlns:t=\"urn:t\" \
                 elementFormDefault=\"qualified\"";
    }
    if is_xsd11 {
        text += " xmlns:vc=\"http://www.w3.org/2007/XMLSchema-versioning\" vc:minVersion=\"1.1\"";
    }
    text += " xmlns:m=\"urn:m\">\n";
    if writer.has_unread_import() {
        text += "<xs:import namespace=\"urn:m\" schemaLocation=\"missing.xsd\"/>\n";
    }
    if simple_text.contains("NOTATION") {
        text += "<xs:notation name=\"n\" public=\"n\"/>\n";
    }
    text + &simple_text + &writer.components() + "</xs:schema>\n"
}

impl Writer<'_> {
    fn has_unread_import(&self) -> bool {
        self.choices.is_fixed_chance("unread import", 8)
    }

    /// Whether `owner` refers to something in the import that cannot be read.
    fn is_unread(&self, owner: &str) -> bool {
        self.has_unread_import() && self.choices.chance(&format!("{owner} is unread"), 3)
    }

    fn components(&self) -> String {
        let choices = self.choices;
        let (base, content) = self.complex_type("C", " name=\"C\"", 1);
        let mut text =
            base + &self.derived_type(&content) + &self.complex_type("E", " name=\"E\"", 1).0;
        text += &self.attribute("global z", "z", false);
        let head = choices.pick("g type", &["C", "C", "E", "S", "xs:string", "xs:anyType"]);
        let settings = choices.setting("g", "abstract", 6, &["true"])
            + &choices.setting("g", "nillable", 6, &["true"])
            + &choices.setting("g", "block", 10, &["substitution", "extension", "restriction"]);
        let constraints = self.constraints("g", 4);
        text += &format!(
            "<xs:element name=\"g\" type=\"{head}\"{settings}>{constraints}</xs:element>\n"
        );
        if !choices.chance("no h", 4) {
            let derived =
                if head == "C" { choices.setting("h", "type", 2, &["D"]) } else { String::new() };
            let joins =
                if choices.chance("h stands alone", 5) { "" } else { " substitutionGroup=\"g\"" };
            text += &format!("<xs:element name=\"h\"{joins}{derived}/>\n");
        }
        let root = self.complex_type("r", "", 0).0;
        text + &format!("<xs:element name=\"r\">{root}{}</xs:element>\n", self.constraints("r", 1))
    }

    /// `depth` is 0 for the root's type, which always holds elements.
    fn complex_type(&self, owner: &str, name: &str, depth: usize) -> (String, Content) {
        let choices = self.choices;
        let mut settings = String::new();
        if !name.is_empty() {
            settings += &choices.setting(owner, "abstract", 12, &["true"]);
            settings += &choices.setting(owner, "block", 12, &BLOCKS);
        }
        let tail = self.attributes(owner, &["x", "y"]) + &self.assertion(owner);
        let kind =
            if depth == 0 { 2 } else { choices.pick(&format!("{owner} content"), &[0, 1, 2]) };
        let (body, content) = match kind {
            0 => (tail, Content::Empty),
            1 => {
                let simple = choices.pick(&format!("{owner} text"), &self.simple);
                let extension =
                    format!("<xs:extension base=\"{}\">{tail}</xs:extension>", simple.name);
                (format!("<xs:simpleContent>{extension}</xs:simpleContent>"), Content::Text(simple))
            }
            _ => {
                let is_mixed = choices.chance(&format!("{owner} is mixed"), 5);
                settings += if is_mixed { " mixed=\"true\"" } else { "" };
                let (model, is_all) = self.content_model(owner, depth);
                let body = self.open_content(owner) + &model + &tail;
                (body, Content::Elements { model, is_mixed, is_all })
            }
        };
        (format!("<xs:complexType{name}{settings}>{body}</xs:complexType>\n"), content)
    }

    /// `D`, which derives from `C`.
    fn derived_type(&self, base: &Content) -> String {
        let choices = self.choices;
        let (is_extension, assertion) = (!choices.chance("D restricts", 3), self.assertion("D"));
        let added = if is_extension { self.attribute("D w", "w", true) } else { String::new() };
        let (kind, is_mixed, content) = match base {
            Content::Text(simple) if !is_extension && simple.sort != Sort::Any => {
                ("simpleContent", false, facets(choices, "D", simple, self.is_xsd11).0)
            }
            Content::Text(_) => ("simpleContent", false, String::new()),
            Content::Elements { model, is_mixed, .. } if !is_extension => {
                let is_repeatable = !model.contains("<xs:complexType") && !model.contains("xpath");
                if !is_repeatable {
                    return "<xs:complexType name=\"D\"><xs:complexContent><xs:extension base=\"C\"/>\
                            </xs:complexContent></xs:complexType>\n".into();
                }
                (
                    "complexContent",
                    *is_mixed,
                    model.replacen("minOccurs=\"0\"", "minOccurs=\"1\"", 1),
                )
            }
            Content::Elements { is_mixed, is_all: true, .. } => {
                ("complexContent", *is_mixed, String::new())
            }
            Content::Empty if !is_extension => ("complexContent", false, String::new()),
            Content::Elements { .. } | Content::Empty => {
                let more = self.element("D c", "c", 2, &self.occurs("D c"));
                let is_mixed = matches!(base, Content::Elements { is_mixed: true, .. });
                ("complexContent", is_mixed, format!("<xs:sequence>{more}</xs:sequence>"))
            }
        };
        let step = if is_extension { "extension" } else { "restriction" };
        format!(
            "<xs:complexType name=\"D\" mixed=\"{is_mixed}\"><xs:{kind}><xs:{step} base=\"C\">\
             {content}{added}{assertion}</xs:{step}></xs:{kind}></xs:complexType>\n"
        )
    }

    /// Also whether it is an `xs:all`.
    fn content_model(&self, owner: &str, depth: usize) -> (String, bool) {
        let choices = self.choices;
        let compositors = ["sequence", "sequence", "sequence", "choice", "choice", "all"];
        let compositor = choices.pick(&format!("{owner} compositor"), &compositors);
        let is_all = compositor == "all";
        let occurs = |part: &str| match is_all && !self.is_xsd11 {
            true => choices.setting(part, "minOccurs", 2, &["0"]),
            false => self.occurs(part),
        };
        let mut parts = String::new();
        for (name, odds) in [("a", 8), ("b", 2 + 2 * usize::from(depth == 0))] {
            let part = format!("{owner} {name}");
            if !choices.chance(&format!("no {part}"), odds) {
                parts += &self.element(&part, name, depth + 1, &occurs(&part));
            }
        }
        let part = format!("{owner} reference");
        parts += &match choices.pick(&part, &["", "", "", "g", "g", "r"]) {
            _ if self.is_unread(&part) => format!("<xs:element ref=\"m:e\"{}/>", occurs(&part)),
            "" => String::new(),
            "g" if depth == 0 => format!("<xs:element ref=\"g\"{}/>", occurs(&part)),
            name => format!("<xs:element ref=\"{name}\" minOccurs=\"0\"/>"),
        };
        let part = format!("{owner} wildcard");
        if (self.is_xsd11 || !is_all) && choices.chance(&part, 4) {
            // In XSD 1.0 a wildcard must not compete with an element (`cos-nonambig`).
            let is_apart = !self.is_xsd11 && !parts.is_empty();
            let stop = if is_apart && compositor == "sequence" {
                "<xs:element name=\"s\"><xs:complexType/></xs:element>"
            } else {
                ""
            };
            let settings = self.wildcard(&part, is_apart && stop.is_empty(), true);
            let occurs = choices.pick(
                &format!("{part} occurs"),
                &["", " minOccurs=\"0\"", " minOccurs=\"0\" maxOccurs=\"2\""],
            );
            parts += &format!("{stop}<xs:any{settings}{occurs}/>");
        }
        let repeats = !is_all && (self.is_xsd11 || !parts.contains("<xs:any "));
        let occurs = match repeats && choices.chance(&format!("{owner} group repeats"), 5) {
            true => self.occurs(&format!("{owner} group")),
            false => String::new(),
        };
        (format!("<xs:{compositor}{occurs}>{parts}</xs:{compositor}>"), is_all)
    }

    fn occurs(&self, owner: &str) -> String {
        let bounds = [
            (1, "1"),
            (0, "1"),
            (0, "2"),
            (2, "2"),
            (0, "unbounded"),
            (0, "unbounded"),
            (1, "unbounded"),
        ];
        let (min, max) = self.choices.pick(&format!("{owner} occurs"), &bounds);
        format!(" minOccurs=\"{min}\" maxOccurs=\"{max}\"")
    }

    fn wildcard(&self, owner: &str, is_foreign: bool, is_for_elements: bool) -> String {
        let namespaces = ["##any", "##any", "##other", "##local", "##targetNamespace", "urn:o"];
        let namespaces = if is_foreign { &["##other", "urn:o"][..] } else { &namespaces };
        let namespace = self.choices.pick(&format!("{owner} namespace"), namespaces);
        let process = self.choices.pick(&format!("{owner} process"), &PROCESSES);
        let excluded = match (self.is_xsd11, is_for_elements) {
            (false, _) => &[][..],
            (true, true) if namespace == "##any" => &["##defined", "##definedSibling", "a"],
            (true, true) => &["##defined", "##definedSibling"],
            (true, false) => &["##defined"],
        };
        let excluded = self.choices.setting(owner, "notQName", 3, excluded);
        format!(" namespace=\"{namespace}\" processContents=\"{process}\"{excluded}")
    }

    fn open_content(&self, owner: &str) -> String {
        let part = format!("{owner} open content");
        if !self.is_xsd11 || !self.choices.chance(&part, 8) {
            return String::new();
        }
        let mode = self.choices.pick(&format!("{part} mode"), &["interleave", "suffix"]);
        format!(
            "<xs:openContent mode=\"{mode}\"><xs:any{}/></xs:openContent>",
            self.wildcard(&part, false, true)
        )
    }

    fn element(&self, owner: &str, name: &str, depth: usize, occurs: &str) -> String {
        let choices = self.choices;
        let mut settings = choices.setting(owner, "nillable", 6, &["true"])
            + &choices.setting(owner, "block", 12, &BLOCKS);
        let mut inside = String::new();
        let mut alternatives = vec!["xs:error"];
        match choices.pick(
            &format!("{owner} type"),
            &["", "", "", "", "C", "C", "E", "own", "own", "any", "mixed"],
        ) {
            _ if self.is_unread(owner) => settings += " type=\"m:T\"",
            named @ ("C" | "E") => {
                settings += &format!(" type=\"{named}\"");
                alternatives.extend((named == "C").then_some("D"));
            }
            "own" if depth < 2 => inside += &self.complex_type(owner, "", depth).0,
            "any" => {
                settings += &self.value(owner, &["a", "1"], 3);
                alternatives.extend(["C", "E", "S", "xs:int"]);
            }
            "mixed" => {
                settings += &self.value(owner, &["a", "b"], 2);
                let uses = self.attributes(owner, &["x"]);
                inside += &format!(
                    "<xs:complexType mixed=\"true\"><xs:sequence/>{uses}</xs:complexType>"
                );
            }
            _ => {
                let simple = choices.pick(&format!("{owner} simple type"), &self.simple);
                settings +=
                    &format!(" type=\"{}\"{}", simple.name, self.simple_value(owner, &simple));
            }
        }
        let may_choose =
            self.is_xsd11 && !settings.contains("default") && !settings.contains("fixed");
        if may_choose
            && choices.chance(
                &format!("{owner} has alternatives"),
                if alternatives.len() > 1 { 2 } else { 12 },
            )
        {
            let test = choices.pick(&format!("{owner} test"), &ALTERNATIVES);
            let chosen = choices.pick(&format!("{owner} alternative"), &alternatives);
            inside += &format!("<xs:alternative test=\"{test}\" type=\"{chosen}\"/>");
            if choices.chance(&format!("{owner} has a default alternative"), 4) {
                let chosen = choices.pick(&format!("{owner} default alternative"), &alternatives);
                inside += &format!("<xs:alternative type=\"{chosen}\"/>");
            }
        }
        if inside.contains("<xs:element") || settings.contains("\"C\"") {
            inside += &self.constraints(owner, 5);
        }
        format!("\n  <xs:element name=\"{name}\"{settings}{occurs}>{inside}</xs:element>")
    }

    fn attributes(&self, owner: &str, names: &[&str]) -> String {
        let mut text = String::new();
        for (position, name) in names.iter().enumerate() {
            let part = format!("{owner} @{name}");
            if !self.choices.chance(&format!("no {part}"), if position == 0 { 5 } else { 2 }) {
                let attribute = self.attribute(&part, name, true);
                // XSD 1.0 allows one ID attribute (`ct-props-correct.5`).
                let is_id = |text: &str| {
                    self.simple.iter().any(|simple| {
                        simple.is_id && text.contains(&format!("\"{}\"", simple.name))
                    })
                };
                if self.is_xsd11 || !is_id(&text) || !is_id(&attribute) {
                    text += &attribute;
                }
            }
        }
        if self.is_unread(&format!("{owner} attributes")) {
            text += "<xs:attributeGroup ref=\"m:A\"/>";
        }
        let part = format!("{owner} attribute wildcard");
        if self.choices.chance(&part, 6) {
            text += &format!("<xs:anyAttribute{}/>", self.wildcard(&part, false, false));
        }
        text
    }

    fn attribute(&self, owner: &str, name: &str, is_local: bool) -> String {
        let choices = self.choices;
        let simple = choices.pick(&format!("{owner} type"), &self.simple);
        let mut settings = self.simple_value(owner, &simple);
        if is_local && !settings.contains("default") {
            settings += &choices.setting(owner, "use", 2, &["required"]);
        }
        if self.is_xsd11 {
            settings += &choices.setting(owner, "inheritable", 6, &["true"]);
        }
        format!("\n  <xs:attribute name=\"{name}\" type=\"{}\"{settings}/>", simple.name)
    }

    fn simple_value(&self, owner: &str, simple: &Simple) -> String {
        let literals = if simple.is_id && !self.is_xsd11 { &[][..] } else { &simple.literals };
        self.value(owner, literals, 3)
    }

    fn value(&self, owner: &str, literals: &[&str], odds: usize) -> String {
        let kind = self.choices.pick(&format!("{owner} value kind"), &["default", "fixed"]);
        self.choices.setting(owner, "value", odds, literals).replacen("value", kind, 1)
    }

    fn assertion(&self, owner: &str) -> String {
        let tests = if self.is_xsd11 { &ASSERTIONS[..] } else { &[] };
        match self.choices.setting(owner, "test", 5, tests).replace('~', self.prefix) {
            none if none.is_empty() => none,
            test => format!("<xs:assert{test}/>"),
        }
    }

    /// Up to three, the first one time in `odds`.
    fn constraints(&self, owner: &str, odds: usize) -> String {
        let (choices, mut text) = (self.choices, String::new());
        for number in 0..3 {
            let name = format!("{}{number}", owner.replace(' ', "-"));
            if !choices
                .chance(&format!("constraint {name}"), if number == 0 { odds } else { 2 * odds })
            {
                continue;
            }
            let keys = self.keys.borrow().clone();
            let kind = choices
                .pick(&format!("{name} kind"), &["key", "unique", "unique", "keyref", "keyref"]);
            let (kind, refer, arity) = match kind {
                "keyref" if !keys.is_empty() => {
                    let (key, arity) = choices.pick(&format!("{name} key"), &keys);
                    (kind, format!(" refer=\"{key}\""), arity)
                }
                _ => {
                    let arity = choices.pick(&format!("{name} arity"), &[1, 1, 1, 2]);
                    self.keys.borrow_mut().push((name.clone(), arity));
                    (if kind == "keyref" { "unique" } else { kind }, String::new(), arity)
                }
            };
            let path = |tag: &str, part: String, paths: &[&str]| {
                format!(
                    "<xs:{tag} xpath=\"{}\"/>",
                    choices.pick(&part, paths).replace('~', self.prefix)
                )
            };
            text += &format!("\n  <xs:{kind} name=\"{name}\"{refer}>");
            text += &path("selector", format!("{name} selector"), &SELECTORS);
            text.extend(
                (0..arity).map(|field| path("field", format!("{name} field {field}"), &FIELDS)),
            );
            text += &format!("</xs:{kind}>");
        }
        text
    }
}
