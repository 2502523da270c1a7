//! Refuses text that is too deep or too wide before any tree is built. roxmltree takes quadratic
//! time in the attributes of an element and in the namespaces in force.

use memchr::memmem;

use super::markup::{self, Kind};
use super::place;
use crate::limits::{MAX_ATTRIBUTES, MAX_NESTING};
use crate::problem::ParseError;

pub(super) fn check(text: &str) -> Result<(), ParseError> {
    let mut declarations = memmem::find_iter(text.as_bytes(), b"xmlns").peekable();
    // For each open element, the namespace declarations on it and above it.
    let mut open = Vec::new();
    let mut at = 0;
    while let Some(tag) = markup::next(text, at) {
        at = tag.range.end;
        if tag.kind == Kind::End {
            open.pop();
        }
        if !matches!(tag.kind, Kind::Start | Kind::Empty) {
            continue;
        }
        let mut own = 0;
        while let Some(found) = declarations.next_if(|&found| found < at) {
            own += usize::from(found > tag.range.start);
        }
        let namespaces = open.last().unwrap_or(&0) + own.min(tag.attribute_count);
        let excess = if open.len() == MAX_NESTING {
            format!("elements are nested deeper than the limit of {MAX_NESTING}")
        } else if tag.attribute_count > MAX_ATTRIBUTES {
            format!("this element has more than the limit of {MAX_ATTRIBUTES} attributes")
        } else if namespaces > MAX_ATTRIBUTES {
            format!(
                "more than the limit of {MAX_ATTRIBUTES} namespace declarations are in force here"
            )
        } else {
            open.extend((tag.kind == Kind::Start).then_some(namespaces));
            continue;
        };
        let start = tag.range.start;
        return Err(ParseError::limit(place(start..start + 1 + tag.name(text).len()), excess));
    }
    Ok(())
}
