//! Reads a start tag into its name and normalised attributes.

use std::ops::Range;

use keylint_source::{Name, Symbol, is_xml_space};
use rustc_hash::FxHashMap;

use super::entities::Entities;
use super::names::{Bindings, Names, WrittenName};
use super::tokens::Token;
use crate::error::Stop;
use crate::limits::MAX_ATTRIBUTES;
use crate::place::Place;

/// Up to this many attributes, comparing all pairs beats hashing.
const FEW_ATTRIBUTES: usize = 16;

pub(crate) struct StartTag<'a> {
    pub name: Name,
    pub written: Symbol,
    pub place: Place,
    pub bindings: &'a Bindings,
    /// An entity that is not known, and so is missing from the value of some attribute.
    pub unread_entity: Option<String>,
    token: &'a Token<'a>,
    buffer: &'a TagBuffer,
}

#[derive(Clone, Copy)]
pub(crate) struct Attribute<'a> {
    pub name: Name,
    pub written: Symbol,
    pub value: &'a str,
    entry: &'a Entry,
}

/// The attributes of the latest tag. One buffer serves the whole document.
#[derive(Default)]
pub(super) struct TagBuffer {
    entries: Vec<Entry>,
    /// The values that differ from their text in the tag.
    rewritten: String,
    scratch: String,
}

struct Entry {
    written: WrittenName,
    name: Name,
    /// In the tag. A default lies at the name of the element.
    range: Range<usize>,
    value: Range<usize>,
    is_rewritten: bool,
}

impl<'a> StartTag<'a> {
    /// Namespace declarations are left out.
    pub fn attributes(&self) -> impl Iterator<Item = Attribute<'a>> + use<'a> {
        let (buffer, token) = (self.buffer, self.token);
        let entries = buffer.entries.iter().filter(|entry| entry.written.binds.is_none());
        entries.map(move |entry| buffer.attribute(entry, token))
    }

    #[inline]
    pub fn attribute(&self, name: Name) -> Option<Attribute<'a>> {
        let is_named = |entry: &&Entry| entry.name == name && entry.written.binds.is_none();
        self.buffer
            .entries
            .iter()
            .find(is_named)
            .map(|entry| self.buffer.attribute(entry, self.token))
    }

    pub fn place_of(&self, attribute: &Attribute) -> Place {
        self.token.place_of(attribute.entry.range.clone())
    }
}

impl TagBuffer {
    pub fn read<'a>(
        &'a mut self,
        token: &'a Token<'a>,
        depth: usize,
        names: &'a mut Names,
        entities: &mut Entities,
    ) -> Result<StartTag<'a>, Stop> {
        let bytes = token.text.as_bytes();
        let length = bytes.iter().position(|&byte| byte <= b' ').unwrap_or(bytes.len());
        let element = names.get(&token.text[..length], || token.place_of(0..length))?;
        self.entries.clear();
        self.rewritten.clear();
        for attribute in RawAttributes::new(token, length) {
            self.add(attribute?, token, names, entities)?;
        }
        if names.has_namespaces && entities.declarations.doctype.is_some() {
            self.apply_doctype(element.whole, token, names, entities)?;
        }
        self.expand_names(token, depth, names, entities)?;
        self.check_distinct(token)?;
        let name =
            names.expand(element, false).ok_or_else(|| unbound(element, token, 0..length))?;
        let (written, place, bindings) = (element.whole, token.place, &names.bindings);
        let unread_entity = entities.unread.take();
        Ok(StartTag { name, written, place, bindings, unread_entity, token, buffer: self })
    }

    #[inline]
    fn attribute<'a>(&'a self, entry: &'a Entry, token: &Token<'a>) -> Attribute<'a> {
        let value = self.value(entry, token);
        Attribute { name: entry.name, written: entry.written.whole, value, entry }
    }

    #[inline]
    fn value<'a>(&'a self, entry: &Entry, token: &Token<'a>) -> &'a str {
        &(if entry.is_rewritten { &self.rewritten } else { token.text })[entry.value.clone()]
    }

    #[inline(always)]
    fn add(
        &mut self,
        raw: RawAttribute,
        token: &Token,
        names: &mut Names,
        entities: &mut Entities,
    ) -> Result<(), Stop> {
        if self.entries.len() == MAX_ATTRIBUTES {
            let message = format!("a tag has more than {MAX_ATTRIBUTES} attributes");
            return Err(Stop::limit(token.place, message));
        }
        let place = || token.place_of(raw.range.clone());
        let written = names.get(raw.name, place)?;
        let is_special = |byte| byte < b' ' || byte == b'&' || byte == b'<';
        let is_rewritten = !token.is_plain()
            && (entities.declaration.is_xml_1_1 || raw.value.bytes().any(is_special));
        let mut value = raw.range.end - 1 - raw.value.len()..raw.range.end - 1;
        if is_rewritten {
            let text = match token.is_in_entity {
                true => raw.value,
                false => entities.declaration.with_plain_line_ends(raw.value, &mut self.scratch),
            };
            value.start = self.rewritten.len();
            entities.append_attribute_value(text, &mut self.rewritten, token.place)?;
            value.end = self.rewritten.len();
        }
        let name = Name::default();
        self.entries.push(Entry { written, name, range: raw.range, value, is_rewritten });
        Ok(())
    }

    /// An ATTLIST in the document itself supplies defaults and trims tokens, whatever the schema.
    fn apply_doctype(
        &mut self,
        element: Symbol,
        token: &Token,
        names: &mut Names,
        entities: &mut Entities,
    ) -> Result<(), Stop> {
        let Some(declared) = entities.declarations.attributes_of(element) else { return Ok(()) };
        let given: FxHashMap<Symbol, usize> =
            self.entries.iter().map(|entry| entry.written.whole).zip(0..).collect();
        let mut cost = declared.len();
        for declaration in declared {
            let start = self.rewritten.len();
            match (given.get(&declaration.name), &declaration.default) {
                (Some(&index), _) if !declaration.is_cdata => {
                    let words = self.value(&self.entries[index], token).split(' ');
                    let trimmed =
                        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
                    self.rewritten.push_str(&trimmed);
                    self.entries[index].value = start..self.rewritten.len();
                    self.entries[index].is_rewritten = true;
                }
                (None, Some(default)) => {
                    cost += default.len();
                    self.rewritten.push_str(default);
                    self.entries.push(Entry {
                        written: names.get(&declaration.name, || token.place)?,
                        name: Name::default(),
                        range: 0..element.len(),
                        value: start..self.rewritten.len(),
                        is_rewritten: true,
                    });
                }
                _ => {}
            }
        }
        entities.charge(cost, token.place)
    }

    fn expand_names(
        &mut self,
        token: &Token,
        depth: usize,
        names: &mut Names,
        entities: &Entities,
    ) -> Result<(), Stop> {
        for entry in &self.entries {
            if let Some(prefix) = entry.written.binds {
                let place = || token.place_of(entry.range.clone());
                names.bind(
                    (prefix, self.value(entry, token)),
                    depth,
                    entities.declaration,
                    place,
                )?;
            }
        }
        for entry in &mut self.entries {
            let name = match entry.written.binds {
                Some(_) => Some(Name { namespace: Symbol::EMPTY, local: entry.written.whole }),
                None => names.expand(entry.written, true),
            };
            entry.name = name.ok_or_else(|| unbound(entry.written, token, entry.range.clone()))?;
        }
        Ok(())
    }

    fn check_distinct(&self, token: &Token) -> Result<(), Stop> {
        let mut seen = FxHashMap::default();
        for (index, entry) in self.entries.iter().enumerate() {
            let twin = if self.entries.len() <= FEW_ATTRIBUTES {
                self.entries[..index].iter().find(|earlier| earlier.name == entry.name)
            } else {
                seen.insert(entry.name, entry)
            };
            if let Some(twin) = twin {
                let message = format!("the attribute `{}` is given twice", entry.written.whole);
                let stop = token.malformed(entry.range.clone(), message);
                return Err(stop.relating(token.place_of(twin.range.clone()), "first given here"));
            }
        }
        Ok(())
    }
}

fn unbound(name: WrittenName, token: &Token, range: Range<usize>) -> Stop {
    token.malformed(range, format!("the prefix `{}` is not bound to a namespace", name.prefix))
}

/// The `name="value"` pairs of a tag. quick-xml's own iterator gives no places, and accepts pairs
/// with no space between them.
pub(super) struct RawAttributes<'a> {
    token: &'a Token<'a>,
    at: usize,
}

pub(super) struct RawAttribute<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub range: Range<usize>,
}

impl<'a> RawAttributes<'a> {
    pub fn new(token: &'a Token<'a>, start: usize) -> Self {
        RawAttributes { token, at: start }
    }

    /// Moves to the first byte that `is_wanted`, and gives it.
    fn seek(&mut self, mut is_wanted: impl FnMut(u8) -> bool) -> Option<u8> {
        let rest = &self.token.text.as_bytes()[self.at..];
        let length = rest.iter().position(|&byte| is_wanted(byte)).unwrap_or(rest.len());
        self.at += length;
        rest.get(length).copied()
    }

    fn skip_space(&mut self) -> Option<u8> {
        self.seek(|byte| !is_xml_space(byte.into()))
    }

    #[inline(always)]
    fn read(&mut self, is_spaced: bool) -> Result<RawAttribute<'a>, Stop> {
        let (token, start) = (self.token, self.at);
        self.seek(|byte| byte <= b' ' || byte == b'=');
        let name = &token.text[start..self.at];
        let fail = |problem: &str| {
            let message = format!("the attribute {} {problem}", crate::wording::quoted(name));
            Err(token.malformed(start..start + name.len(), message))
        };
        if !is_spaced {
            return fail("needs a space before it");
        }
        if self.skip_space() != Some(b'=') {
            return fail("has no value");
        }
        self.at += 1;
        let Some(quote @ (b'"' | b'\'')) = self.skip_space() else {
            return fail("needs quotes around its value");
        };
        self.at += 1;
        let value_start = self.at;
        if self.seek(|byte| byte == quote).is_none() {
            return fail("has no closing quote");
        }
        self.at += 1;
        let value = &token.text[value_start..self.at - 1];
        Ok(RawAttribute { name, value, range: start..self.at })
    }
}

impl<'a> Iterator for RawAttributes<'a> {
    type Item = Result<RawAttribute<'a>, Stop>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let previous_end = self.at;
        self.skip_space()?;
        Some(self.read(self.at > previous_end))
    }
}
