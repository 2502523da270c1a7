//! Cuts the lines that a diagnostic points at out of their files.
//!
//! miette draws from one source, and prints a line whole however long it is. So the snippets of
//! all files are laid end to end as that source, with long lines already shortened.

use std::ops::Range;

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use crate::diagnostic::{Diagnostic, Location};
use crate::runtime::terminal::printable;

/// A line with more characters, indentation aside, is cut down to the part around its label.
const MAX_LINE: usize = 150;
/// What is then kept on each side of the label, and of the label itself.
const MARGIN: usize = 30;
const MAX_UNDERLINED: usize = 80;
const MAX_LABELS: usize = 12;

/// The part of a diagnostic that miette draws. It has no message.
#[derive(Debug, Default, thiserror::Error)]
#[error("")]
pub struct Snippets {
    text: String,
    snippets: Vec<Snippet>,
    labels: Vec<(LabeledSpan, Location)>,
}

#[derive(Debug)]
struct Snippet {
    name: String,
    range: Range<usize>,
    /// From 0.
    first_line: usize,
    lines: usize,
}

struct Label<'a> {
    location: &'a Location,
    message: &'a str,
    is_primary: bool,
    line: Line<'a>,
}

/// The line that a location starts on, split around the location.
#[derive(Clone, Copy)]
struct Line<'a> {
    previous: Option<&'a str>,
    before: &'a str,
    marked: &'a str,
    after: &'a str,
}

impl Snippets {
    pub fn of(diagnostic: &Diagnostic) -> Snippets {
        let primary = diagnostic.location.iter().map(|at| (at, diagnostic.label.as_str(), true));
        let related = diagnostic.related.iter().map(|at| (&at.span, at.message.as_str(), false));
        let label = |(location, message, is_primary)| Label {
            location,
            message,
            is_primary,
            line: Line::at(location),
        };
        let mut labels: Vec<Label> = primary.chain(related).take(MAX_LABELS).map(label).collect();
        let files: Vec<_> = labels.iter().map(|label| label.location.path()).collect();
        let rank = |label: &Label| files.iter().position(|file| *file == label.location.path());
        labels.sort_by_key(|label| (rank(label), label.location.place));

        let mut snippets = Snippets::default();
        let mut groups: Vec<_> = labels.chunk_by(Label::adjoins).collect();
        groups.sort_by_key(|group| !group.iter().any(|label| label.is_primary));
        for group in groups {
            snippets.add(group);
        }
        snippets
    }

    /// Each label gets the line before its own as context.
    fn add(&mut self, group: &[Label]) {
        let indent = common_indent(group);
        let start = self.text.len();
        let (mut last_number, mut lines, mut line_start) = (None, 0, start);
        let mut first_line = group[0].number();
        for label in group {
            let [before, marked, after] = label.line.shown(indent);
            if last_number != Some(label.number()) {
                let is_shown = last_number == Some(label.number() - 1);
                let context = label.line.previous.filter(|_| !is_shown);
                if let Some(previous) = context.filter(|line| lines > 0 || gives_context(line)) {
                    let previous = expand(previous).chars().skip(indent).collect::<String>();
                    self.text += &(head(&previous, MAX_LINE) + "\n");
                    first_line -= usize::from(lines == 0);
                    lines += 1;
                }
                line_start = self.text.len();
                self.text += &format!("{before}{marked}{after}\n");
                (last_number, lines) = (Some(label.number()), lines + 1);
            }
            let message = Some(printable(label.message)).filter(|message| !message.is_empty());
            let span = (line_start + before.len(), marked.len());
            let labelled = match label.is_primary {
                true => LabeledSpan::new_primary_with_span(message, span),
                false => LabeledSpan::new_with_span(message, span),
            };
            self.labels.push((labelled, label.location.clone()));
        }
        let (name, range) = (printable(&group[0].location.name()), start..self.text.len());
        self.snippets.push(Snippet { name, range, first_line: first_line - 1, lines });
        // The gap keeps a label at the edge of one snippet out of the next.
        self.text.push_str("\n\n");
    }
}

impl miette::Diagnostic for Snippets {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().map(|(label, _)| label.clone())))
    }
}

impl SourceCode for Snippets {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        context_lines: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let holds = |snippet: &&Snippet| {
            snippet.range.start <= span.offset() && span.offset() + span.len() <= snippet.range.end
        };
        let snippet = self.snippets.iter().find(holds).ok_or(MietteError::OutOfBounds)?;
        // miette asks for a span without context to learn the line and column for its heading.
        let label = self.labels.iter().find(|(label, _)| label.inner() == span);
        let (line, column) = match label.filter(|_| context_lines == 0) {
            Some((_, at)) => (at.place.start.line as usize - 1, at.place.start.column as usize - 1),
            None => (snippet.first_line, 0),
        };
        let (name, range) = (snippet.name.clone(), snippet.range.clone());
        let data = self.text[range.clone()].as_bytes();
        let lines = snippet.lines;
        Ok(Box::new(MietteSpanContents::new_named(name, data, range.into(), line, column, lines)))
    }
}

impl Label<'_> {
    fn number(&self) -> usize {
        self.location.place.start.line as usize
    }

    /// Whether `next` can go in the same snippet.
    fn adjoins(&self, next: &Self) -> bool {
        let is_near = match next.number().wrapping_sub(self.number()) {
            0 => !self.line.is_long() && !next.line.is_long(),
            1 => true,
            2 => next.line.previous.is_some(),
            _ => false,
        };
        is_near && self.location.path() == next.location.path()
    }
}

impl<'a> Line<'a> {
    fn at(location: &'a Location) -> Line<'a> {
        const LINE_ENDS: [char; 2] = ['\n', '\r'];
        let (earlier, later) = location.surroundings();
        let (above, before) = earlier.split_at(earlier.rfind(LINE_ENDS).map_or(0, |end| end + 1));
        let rest = &later[..later.find(LINE_ENDS).unwrap_or(later.len())];
        let length = location.place.end.offset.saturating_sub(location.place.start.offset);
        let (marked, after) = rest.split_at(rest.floor_char_boundary(length as usize));
        let above = above.strip_suffix("\r\n").or_else(|| above.strip_suffix(LINE_ENDS));
        let previous = above.and_then(|above| above.rsplit(LINE_ENDS).next());
        let previous = previous.filter(|line| line.trim().chars().count() <= MAX_LINE);
        Line { previous, before, marked, after }
    }

    fn is_long(self) -> bool {
        let parts = [self.before.trim_start(), self.marked, self.after];
        parts.iter().map(|part| part.chars().count()).sum::<usize>() > MAX_LINE
    }

    fn shown(self, indent: usize) -> [String; 3] {
        let before: String = expand(self.before).chars().skip(indent).collect();
        let (marked, after) = (expand(self.marked), expand(self.after));
        if !self.is_long() {
            return [before, marked, after];
        }
        let is_cut = marked.chars().count() > MAX_UNDERLINED;
        let after = if is_cut { String::new() } else { head(&after, MARGIN) };
        [tail(&before, MARGIN), head(&marked, MAX_UNDERLINED), after]
    }
}

/// A blank line or an end tag says nothing about the line after it.
fn gives_context(line: &str) -> bool {
    !line.trim().is_empty() && !line.trim_start().starts_with("</")
}

fn common_indent(group: &[Label]) -> usize {
    let context = group.iter().filter_map(|label| label.line.previous);
    let lines = context.filter(|line| !line.trim().is_empty());
    let indent = |line| expand(line).chars().take_while(|&character| character == ' ').count();
    lines.chain(group.iter().map(|label| label.line.before)).map(indent).min().unwrap_or(0)
}

fn expand(text: &str) -> String {
    printable(&text.replace('\t', "  "))
}

/// At most `length` characters, and an ellipsis if there were more.
pub fn head(text: &str, length: usize) -> String {
    text.char_indices().nth(length).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

fn tail(text: &str, length: usize) -> String {
    let reversed: String = text.chars().rev().collect();
    head(&reversed, length).chars().rev().collect()
}
