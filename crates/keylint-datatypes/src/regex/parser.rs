//! Reads the regular expressions of XSD and of XPath into regex-syntax's `Hir`.

use keylint_source::is_xml_space;
use regex_syntax::hir::{Capture, Class, ClassUnicode, Dot, Hir, Look, Repetition};

use super::{MAX_PATTERN_DEPTH, MAX_PATTERN_LENGTH, PatternError, classes};
use crate::kinds::Version;

#[derive(Clone, Copy)]
pub(crate) struct Syntax {
    pub version: Version,
    /// Present for XPath, which adds anchors, lazy quantifiers, captures and back-references.
    pub flags: Option<Flags>,
    /// Only look for faults: leave the Unicode tables alone and build nothing.
    pub skim: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Flags {
    pub dot_matches_all: bool,
    pub multi_line: bool,
    pub ignore_case: bool,
    pub ignore_space: bool,
    pub quote: bool,
}

pub(crate) struct Parsed {
    pub hir: Hir,
    /// The first breach of the syntax whose meaning is clear all the same, such as `\/`.
    pub slip: Option<PatternError>,
    pub group_count: u32,
    /// Each is in `hir` as any text, captured under [`BACK_REFERENCE`] and the group's number.
    pub has_back_references: bool,
}

pub(crate) const BACK_REFERENCE: &str = "back-reference";

type Outcome<T> = Result<T, PatternError>;

pub(crate) fn parse(source: &str, syntax: Syntax) -> Outcome<Parsed> {
    if source.len() > MAX_PATTERN_LENGTH && source.chars().count() > MAX_PATTERN_LENGTH {
        return Err(past_limit(format!("it is longer than {MAX_PATTERN_LENGTH} characters")));
    }
    let flags = syntax.flags.unwrap_or_default();
    let mut parser = Parser {
        source,
        rest: source,
        syntax,
        flags,
        depth: 0,
        slip: None,
        closed_groups: Vec::new(),
        has_back_references: false,
    };
    if flags.quote {
        let hir = Hir::concat(source.chars().map(|character| parser.literal(character)).collect());
        return Ok(Parsed { hir, slip: None, group_count: 0, has_back_references: false });
    }
    let hir = parser.alternation()?;
    if parser.eat(')') {
        return Err(parser.fault("this `)` closes no group"));
    }
    let Parser { slip, closed_groups, has_back_references, .. } = parser;
    Ok(Parsed { hir, slip, group_count: closed_groups.len() as u32, has_back_references })
}

fn past_limit(message: String) -> PatternError {
    PatternError { message, exceeds_limit: true }
}

enum Escape {
    Character(char),
    Class(ClassUnicode),
}

struct Parser<'a> {
    source: &'a str,
    rest: &'a str,
    syntax: Syntax,
    flags: Flags,
    depth: usize,
    slip: Option<PatternError>,
    /// For each group that captures, whether its end has been read.
    closed_groups: Vec<bool>,
    has_back_references: bool,
}

impl Parser<'_> {
    fn alternation(&mut self) -> Outcome<Hir> {
        let mut branches = vec![self.branch()?];
        while self.eat('|') {
            branches.push(self.branch()?);
        }
        Ok(Hir::alternation(branches))
    }

    fn branch(&mut self) -> Outcome<Hir> {
        let mut pieces = Vec::new();
        loop {
            self.skip_ignored();
            let Some(first) = self.next_if(|next| !matches!(next, '|' | ')')) else {
                return Ok(Hir::concat(pieces));
            };
            let atom = self.atom(first)?;
            self.skip_ignored();
            let counts = self.quantifier()?;
            let greedy = !(counts.is_some() && self.syntax.flags.is_some() && self.eat('?'));
            pieces.extend(atom.map(|atom| match counts {
                Some((min, max)) => {
                    Hir::repetition(Repetition { min, max, greedy, sub: Box::new(atom) })
                }
                None => atom,
            }));
        }
    }

    /// `None` when skimming.
    fn atom(&mut self, first: char) -> Outcome<Option<Hir>> {
        let is_xpath = self.syntax.flags.is_some();
        let look = |line, text| Some(Hir::look(if self.flags.multi_line { line } else { text }));
        let atom = match first {
            '(' => return self.group().map(|group| Some(group).filter(|_| !self.syntax.skim)),
            '^' if is_xpath => return Ok(look(Look::StartLF, Look::Start)),
            '$' if is_xpath => return Ok(look(Look::EndLF, Look::End)),
            '[' => Escape::Class(self.class()?),
            '\\' if is_xpath && self.rest.starts_with(|next| matches!(next, '1'..='9')) => {
                return self.back_reference().map(Some);
            }
            '\\' => self.escape()?,
            '.' => {
                let ends = [('\n', '\n'), ('\r', '\r')];
                let excluded = ends.into_iter().filter(|_| !self.flags.dot_matches_all);
                Escape::Class(classes::complement(classes::of_ranges(excluded)))
            }
            '?' | '*' | '+' | '{' => {
                return Err(self.fault(&format!("this `{first}` has nothing to repeat")));
            }
            ']' | '}' => self.unescaped(first),
            _ => Escape::Character(first),
        };
        Ok((!self.syntax.skim).then(|| match atom {
            Escape::Character(character) => self.literal(character),
            Escape::Class(class) => Hir::class(Class::Unicode(class)),
        }))
    }

    fn group(&mut self) -> Outcome<Hir> {
        let captures = self.syntax.flags.is_some() && !self.rest.starts_with('?');
        if self.eat('?') && !(self.syntax.flags.is_some() && self.eat(':')) {
            return Err(self.fault("a group cannot start with `(?`"));
        }
        let earlier = self.closed_groups.len();
        self.closed_groups.extend(captures.then_some(false));
        let inner = self.nested(Self::alternation)?;
        if !self.eat(')') {
            return Err(self.fault("a `(` is never closed"));
        }
        if !captures {
            return Ok(inner);
        }
        self.closed_groups[earlier] = true;
        Ok(Hir::capture(Capture { index: earlier as u32 + 1, name: None, sub: Box::new(inner) }))
    }

    /// What follows the backslash. It takes as many digits as still name a group.
    fn back_reference(&mut self) -> Outcome<Hir> {
        let (mut index, count) = (0, self.closed_groups.len());
        let longer = |index: usize, next: char| Some(10 * index + next.to_digit(10)? as usize);
        while let Some(digit) =
            self.next_if(|next| longer(index, next).is_some_and(|it| it <= count))
        {
            index = longer(index, digit).unwrap_or(index);
        }
        if index == 0 || !self.closed_groups[index - 1] {
            return Err(self.fault("a back-reference must name a group that ends before it"));
        }
        self.has_back_references = true;
        let any =
            Repetition { min: 0, max: None, greedy: true, sub: Box::new(Hir::dot(Dot::AnyChar)) };
        let (name, sub) = (Some(BACK_REFERENCE.into()), Box::new(Hir::repetition(any)));
        Ok(Hir::capture(Capture { index: index as u32, name, sub }))
    }

    fn quantifier(&mut self) -> Outcome<Option<(u32, Option<u32>)>> {
        let counts = match self.next_if(|next| matches!(next, '?' | '*' | '+' | '{')) {
            None => return Ok(None),
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some(_) => {
                let min = self.count();
                let max = if self.eat(',') { self.count() } else { min };
                let Some(min) = min.filter(|_| self.eat('}')) else {
                    return Err(self.fault("a count is written `{n}`, `{n,}` or `{n,m}`"));
                };
                if max.is_some_and(|max| max < min) {
                    return Err(self.fault("the counts are in the wrong order"));
                }
                let Ok(min) = u32::try_from(min) else {
                    return Err(past_limit(format!("a least count is above {}", u32::MAX)));
                };
                // No text is long enough to tell a larger count from none.
                (min, max.and_then(|max| max.try_into().ok()))
            }
        };
        Ok(Some(counts))
    }

    fn count(&mut self) -> Option<u64> {
        self.skip_ignored();
        let digits;
        (digits, self.rest) =
            self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        self.skip_ignored();
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u64::MAX))
    }

    /// What follows a `[`, up to and with its `]`.
    fn class(&mut self) -> Outcome<ClassUnicode> {
        let is_negated = self.eat('^');
        let (mut ranges, mut escapes) = (Vec::new(), Vec::new());
        while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
            let is_first = ranges.is_empty() && escapes.is_empty();
            let is_hyphen = self.rest.starts_with('-');
            match self.class_member()? {
                Escape::Class(class) => escapes.push(class),
                Escape::Character(first) => ranges.push(self.range(first, is_hyphen, is_first)?),
            }
        }
        if ranges.is_empty() && escapes.is_empty() {
            return Err(self.fault("a character class is empty"));
        }
        let mut class = self.folded(classes::of_ranges(ranges));
        escapes.iter().for_each(|escape| class.union(escape));
        if is_negated {
            class.negate();
        }
        if self.eat('-') && self.eat('[') {
            class.difference(&self.nested(Self::class)?);
        }
        if self.eat(']') { Ok(class) } else { Err(self.fault("a subtraction must end its class")) }
    }

    fn class_member(&mut self) -> Outcome<Escape> {
        match self.next_if(|_| true) {
            None => Err(self.fault("a `[` is never closed")),
            Some('\\') => self.escape(),
            Some('[') => Ok(self.unescaped('[')),
            Some(character) => Ok(Escape::Character(character)),
        }
    }

    /// The range that starts with `first`, which may be all of it.
    fn range(&mut self, first: char, is_hyphen: bool, is_first: bool) -> Outcome<(char, char)> {
        let ends_class = |rest: &str| rest.starts_with(']') || rest.starts_with("-[");
        let end =
            self.rest.strip_prefix('-').filter(|end| !ends_class(end) && !end.starts_with('['));
        let Some(end) = end else {
            let is_inside = !is_first && !ends_class(self.rest);
            if is_hyphen && is_inside && self.syntax.version == Version::Xsd10 {
                self.slip(r"a `-` inside a class must be written `\-` in XSD 1.0");
            }
            return Ok((first, first));
        };
        self.rest = end;
        if is_hyphen || end.starts_with('-') {
            self.slip(r"a `-` at an end of a range must be written `\-`");
        }
        match self.class_member()? {
            Escape::Character(last) if first <= last => Ok((first, last)),
            Escape::Character(last) => {
                Err(self.fault(&format!("the range `{first}-{last}` runs backwards")))
            }
            Escape::Class(_) => Err(self.fault("a range must end with a single character")),
        }
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Outcome<Escape> {
        let Some(letter) = self.next_if(|_| true) else {
            return Err(self.fault("nothing follows the last backslash"));
        };
        let is_xpath = self.syntax.flags.is_some();
        let class = match letter {
            'n' => return Ok(Escape::Character('\n')),
            'r' => return Ok(Escape::Character('\r')),
            't' => return Ok(Escape::Character('\t')),
            'p' | 'P' => self.property()?,
            _ if "sicdwSICDW".contains(letter) && self.syntax.skim => ClassUnicode::empty(),
            _ if "sicdwSICDW".contains(letter) => classes::of_letter(letter.to_ascii_lowercase()),
            _ if letter.is_alphanumeric() => {
                return Err(self.fault(&format!(r"XSD has no escape `\{letter}`")));
            }
            _ => {
                if !(r"\|.?*+(){}-[]^".contains(letter) || is_xpath && letter == '$') {
                    self.slip(&format!("`{letter}` must be written without a backslash"));
                }
                return Ok(Escape::Character(letter));
            }
        };
        Ok(Escape::Class(if letter.is_uppercase() { classes::complement(class) } else { class }))
    }

    fn property(&mut self) -> Outcome<ClassUnicode> {
        let Some((name, rest)) = self.rest.strip_prefix('{').and_then(|rest| rest.split_once('}'))
        else {
            return Err(self.fault(r"`\p` needs a name in braces, such as `\p{Lu}`"));
        };
        self.rest = rest;
        if classes::is_category(name) {
            return Ok(if self.syntax.skim {
                ClassUnicode::empty()
            } else {
                classes::category(name)
            });
        }
        let block = name.strip_prefix("Is").filter(|block| {
            !block.is_empty() && block.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-')
        });
        // XSD 1.1 lets a block of a later Unicode match every character.
        let is_lenient = self.syntax.version == Version::Xsd11 && self.syntax.flags.is_none();
        let unknown = || is_lenient.then(|| classes::complement(ClassUnicode::empty()));
        block
            .and_then(|block| classes::block(block).or_else(unknown))
            .ok_or_else(|| self.fault(&format!("`{name}` is not a Unicode category or block")))
    }

    fn literal(&self, character: char) -> Hir {
        if self.flags.ignore_case {
            Hir::class(Class::Unicode(self.folded(classes::of_ranges([(character, character)]))))
        } else {
            Hir::literal(character.encode_utf8(&mut [0; 4]).as_bytes())
        }
    }

    fn folded(&self, mut class: ClassUnicode) -> ClassUnicode {
        if self.flags.ignore_case {
            class.case_fold_simple();
        }
        class
    }

    fn unescaped(&mut self, character: char) -> Escape {
        self.slip(&format!(r"this `{character}` must be written `\{character}`"));
        Escape::Character(character)
    }

    fn nested<T>(&mut self, read: fn(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth == MAX_PATTERN_DEPTH {
            return Err(past_limit(format!("it nests more than {MAX_PATTERN_DEPTH} deep")));
        }
        self.depth += 1;
        let inner = read(self);
        self.depth -= 1;
        inner
    }

    fn skip_ignored(&mut self) {
        if self.flags.ignore_space {
            self.rest = self.rest.trim_start_matches(is_xml_space);
        }
    }

    fn next_if(&mut self, is_wanted: impl Fn(char) -> bool) -> Option<char> {
        let next = self.rest.chars().next().filter(|&next| is_wanted(next))?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.next_if(|next| next == wanted).is_some()
    }

    fn slip(&mut self, problem: &str) {
        if self.slip.is_none() {
            self.slip = Some(self.fault(problem));
        }
    }

    fn fault(&self, problem: &str) -> PatternError {
        let read = self.source[..self.source.len() - self.rest.len()].chars().count();
        PatternError { message: format!("{problem} (at character {read})"), exceeds_limit: false }
    }
}
