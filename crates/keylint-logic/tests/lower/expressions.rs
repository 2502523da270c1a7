//! Random expressions over the names of the test schema.

use fastrand::Rng;

const NAMES: [&str; 8] = ["a", "a", "b", "b", "c", "d", "*", "*"];
const RELATIONS: [&str; 10] = ["=", "=", "=", "=", "!=", "!=", "<", ">=", "eq", "ne"];
const CONSTANTS: [&str; 7] = ["'u'", "'u'", "'1'", "1", "1", "1.5e0", "('v', 'u')"];
const POSITIONS: [&str; 5] = ["1", "2", "last()", "position() > 1", "position() != last()"];
const AXES: [&str; 8] = [
    "descendant",
    "descendant-or-self",
    "self",
    "parent",
    "ancestor",
    "ancestor-or-self",
    "following-sibling",
    "preceding-sibling",
];

pub struct Writer<'r> {
    random: &'r mut Rng,
    /// Whether paths may start with `/`.
    is_claim: bool,
    /// For each variable in scope, whether it is bound to a node.
    variables: Vec<bool>,
    /// Whether the context is the document node.
    is_at_top: bool,
}

impl<'r> Writer<'r> {
    pub fn new(random: &'r mut Rng, is_claim: bool) -> Self {
        Writer { random, is_claim, variables: Vec::new(), is_at_top: is_claim }
    }

    pub fn truth(&mut self, depth: u8) -> String {
        let below = depth.saturating_sub(1);
        match self.random.u8(if depth == 0 { 0..11 } else { 2..26 }) {
            0..=1 => self.nodes(below),
            2..=3 => {
                format!("{} {} {}", self.values(below), self.relation(), self.pick(&CONSTANTS))
            }
            4..=7 => format!("{} {} {}", self.values(below), self.relation(), self.values(below)),
            8 => format!("{} is {}", self.start(), self.start()),
            9 => format!("{} {} {}", self.count(below), self.relation(), self.random.u8(..6)),
            10 if self.random.bool() => self.about_text(below),
            10 => format!("empty({})", self.nodes(below)),
            11 => {
                format!("{} + 1 {} 2 * {}", self.count(below), self.relation(), self.count(below))
            }
            12..=13 => format!("not({})", self.truth(below)),
            14..=15 => format!("({}) and ({})", self.truth(below), self.truth(below)),
            16..=17 => format!("({}) or ({})", self.truth(below), self.truth(below)),
            18 => {
                format!("if ({}) then {} else {}", self.truth(0), self.truth(below), self.truth(0))
            }
            19..=20 => self.pair(),
            _ => self.quantifier(below),
        }
    }

    /// The test of a type alternative.
    pub fn alternative(&mut self, depth: u8) -> String {
        let attribute = self.pick(&["@x", "@x", "@y", "@z", "@w", "@u"]);
        match self.random.u8(..if depth == 0 { 4 } else { 8 }) {
            0 => attribute.into(),
            1..=2 => format!("{attribute} {} {}", self.relation(), self.pick(&CONSTANTS)),
            3 => format!("{} {} {attribute}", self.pick(&CONSTANTS), self.relation()),
            4..=5 => format!("not({})", self.alternative(depth - 1)),
            6 => format!("({}) and ({})", self.alternative(depth - 1), self.alternative(depth - 1)),
            _ => format!("({}) or ({})", self.alternative(depth - 1), self.alternative(depth - 1)),
        }
    }

    fn about_text(&mut self, depth: u8) -> String {
        let (text, wanted) = (self.values(depth), self.pick(&["'u'", "'.'", "' '", "''"]));
        match self.pick(&["contains", "starts-with", "ends-with", "matches", "length", "length"]) {
            "length" => {
                format!("string-length({text}) {} {}", self.relation(), self.random.u8(..3))
            }
            function => format!("{function}({text}, {wanted})"),
        }
    }

    fn quantifier(&mut self, depth: u8) -> String {
        let (domain, is_node) = match self.random.u8(..8) {
            0 => (format!("distinct-values({})", self.values(depth)), false),
            1 => ("('u', 1)".into(), false),
            2 => (self.values(depth), false),
            _ => (self.nodes(depth), true),
        };
        let (word, number) = (self.pick(&["some", "every"]), self.variables.len());
        self.variables.push(is_node);
        let body = self.truth(depth);
        self.variables.pop();
        format!("({word} $v{number} in {domain} satisfies {body})")
    }

    /// A unique, or nearly one.
    fn pair(&mut self) -> String {
        let (scope, targets) = (self.start(), self.pick(&["/a", "/*", "//b", "/*/*", "//*"]));
        let others = if self.random.u8(..5) == 0 { "/*" } else { targets };
        let mut body = String::from("$p is $q");
        for _ in 0..self.random.u8(1..3) {
            let field = self.pick(&["/@x", "/@y", "", "/c", "/*/@x"]);
            let other = if self.random.u8(..6) == 0 { "/@x" } else { field };
            body += &format!(" or $p{field} {} $q{other}", self.pick(&["!=", "!=", "!=", "="]));
        }
        format!("(every $s in {scope}, $p in $s{targets}, $q in $s{others} satisfies {body})")
    }

    fn count(&mut self, depth: u8) -> String {
        match self.random.u8(..3) {
            0 => format!("count(distinct-values({}))", self.values(depth)),
            _ => format!("count({})", self.nodes(depth)),
        }
    }

    fn values(&mut self, depth: u8) -> String {
        let variable = self.random.usize(..self.variables.len() + 2);
        if self.variables.get(variable) == Some(&false) {
            return format!("$v{variable}");
        }
        let field =
            self.pick(&["/@x", "/@x", "/@y", "/@w", "/c", "/d", "", "/@*", "/(@z|@u|@w|c)"]);
        let nodes = if self.random.bool() { self.start() } else { self.nodes(depth) };
        format!("{nodes}{field}")
    }

    fn nodes(&mut self, depth: u8) -> String {
        if depth > 0 && self.random.u8(..6) == 0 {
            let operator = self.pick(&["|", "intersect", "except"]);
            return format!("({} {operator} {})", self.nodes(depth - 1), self.nodes(depth - 1));
        }
        let mut path = self.start();
        for _ in 0..self.random.u8(..3) {
            path += &self.step(depth);
        }
        path
    }

    fn start(&mut self) -> String {
        let variable = self.random.usize(..self.variables.len() + 1);
        match self.variables.get(variable) {
            Some(true) => format!("$v{variable}"),
            _ if self.is_at_top || self.is_claim && self.random.u8(..3) == 0 => {
                format!("{}{}", self.pick(&["//", "//", "//", "/", ".//"]), self.pick(&NAMES))
            }
            _ => ".".into(),
        }
    }

    fn step(&mut self, depth: u8) -> String {
        let name = self.pick(&NAMES);
        let mut step = match self.random.u8(..14) {
            0..=5 => format!("/{name}"),
            6 => format!("//{name}"),
            7 => self.pick(&["/..", "/@x", "//@y", "/node()", "/."]).into(),
            8 => format!("/{}-sibling::*[1]", self.pick(&["following", "preceding"])),
            _ => format!("/{}::{name}", self.pick(&AXES)),
        };
        if self.random.u8(..8) == 0 {
            step += &format!("[{}]", self.pick(&POSITIONS));
        }
        if depth > 0 && self.random.u8(..3) == 0 {
            let was_at_top = std::mem::replace(&mut self.is_at_top, false);
            step += &format!("[{}]", self.truth(depth - 1));
            self.is_at_top = was_at_top;
        }
        step
    }

    fn relation(&mut self) -> &'static str {
        self.pick(&RELATIONS)
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }
}
