//! Finds the tags in a text. It checks nothing: roxmltree reports what is malformed.

use std::ops::Range;

use memchr::memmem;

use crate::lexical::{is_xml_space, leading_token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Start,
    Empty,
    End,
    /// A comment, a CDATA section or a processing instruction.
    Other,
    /// Markup that runs to the end of the text.
    Unclosed,
}

pub(super) struct Markup {
    pub kind: Kind,
    pub range: Range<usize>,
    pub attribute_count: usize,
}

/// The first markup at or after `from`.
#[inline]
pub(super) fn next(text: &str, from: usize) -> Option<Markup> {
    let bytes = text.as_bytes();
    let start = from + memchr::memchr(b'<', &bytes[from..])?;
    let until = |open: usize, close: &[u8]| {
        memmem::find(&bytes[start + open..], close)
            .map(|length| start + open + length + close.len())
    };
    let mut attribute_count = 0;
    let (kind, end) = match &bytes[start + 1..] {
        [b'/', rest @ ..] => {
            (Kind::End, memchr::memchr(b'>', rest).map(|length| start + length + 3))
        }
        [b'?', ..] => (Kind::Other, until(2, b"?>")),
        [b'!', b'-', b'-', ..] => (Kind::Other, until(4, b"-->")),
        [b'!', ..] => (Kind::Other, until(2, b"]]>")),
        _ => {
            let end = end_of_tag(text, start, |_| attribute_count += 1);
            (
                if end.is_some_and(|end| bytes[end - 2] == b'/') {
                    Kind::Empty
                } else {
                    Kind::Start
                },
                end,
            )
        }
    };
    let (kind, end) = end.map_or((Kind::Unclosed, text.len()), |end| (kind, end));
    Some(Markup { kind, range: start..end, attribute_count })
}

/// The offset after the `>` of the tag that `from` is in, outside any quotes. Visits the range
/// between the quotes of each value on the way.
#[inline]
pub(super) fn end_of_tag(
    text: &str,
    mut from: usize,
    mut visit: impl FnMut(Range<usize>),
) -> Option<usize> {
    let bytes = text.as_bytes();
    loop {
        let at = from + memchr::memchr3(b'>', b'"', b'\'', &bytes[from..])?;
        if bytes[at] == b'>' {
            return Some(at + 1);
        }
        from = at + 2 + memchr::memchr(bytes[at], &bytes[at + 1..])?;
        visit(at + 1..from - 1);
    }
}

/// The end tag of the element whose start tag begins at `start`. `None` for an empty-element tag.
pub fn end_tag(text: &str, start: usize) -> Option<Range<usize>> {
    let (mut from, mut depth) = (start, 0_usize);
    loop {
        let markup = next(text, from)?;
        match markup.kind {
            Kind::Start => depth += 1,
            Kind::End if depth == 1 => return Some(markup.range),
            _ if depth == 0 => return None,
            Kind::End => depth -= 1,
            Kind::Empty | Kind::Other | Kind::Unclosed => {}
        }
        from = markup.range.end;
    }
}

/// The range between the quotes of an attribute, in the tag that begins at `start`.
pub fn attribute_value(text: &str, start: usize, name: &str) -> Option<Range<usize>> {
    let mut attributes = next(text, start)?.attributes(text).into_iter();
    attributes.find(|(own, _)| *own == name).map(|(_, range)| range)
}

impl Markup {
    pub fn name<'t>(&self, text: &'t str) -> &'t str {
        leading_token(text[self.range.clone()].trim_start_matches(['<', '/']))
    }

    /// The name of each attribute, and the range between its quotes.
    pub fn attributes<'t>(&self, text: &'t str) -> Vec<(&'t str, Range<usize>)> {
        let (mut attributes, mut from) = (Vec::new(), self.range.start);
        end_of_tag(text, from, |value| {
            let before =
                text[from..value.start - 1].trim_end_matches(|c| c == '=' || is_xml_space(c));
            from = value.end + 1;
            attributes.push((before.rsplit(is_xml_space).next().unwrap_or_default(), value));
        });
        attributes
    }
}
