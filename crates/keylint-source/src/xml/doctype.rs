//! Rewrites a document so that it means the same without its DOCTYPE. roxmltree alone ignores
//! attribute defaults and rejects parameter entities.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::markup::{self, Kind, Markup};
use crate::dtd::{self, AttributeKind, Definition, Files, Parser, Presence, ReferenceKind};
use crate::escape::escape_attribute;
use crate::file::SourceFile;
use crate::lexical::collapse_spaces;
use crate::mapped::MappedText;
use crate::problem::{ParseError, ProblemKind};
use crate::resolver::Resolver;
use crate::span::{FileId, Sources, Span};

/// The id of the document among the files that its DOCTYPE brings in.
const DOCUMENT: FileId = FileId(0);

/// `None` if the text needs no change. Every span, in the text or in an error, is in `file`.
pub(super) fn apply(
    resolver: &dyn Resolver,
    file: &SourceFile,
) -> Result<Option<MappedText>, ParseError> {
    let text = &file.text;
    let mut output = MappedText::default();
    let Some(start) = dtd::doctype_start(text) else {
        let is_misread =
            text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(['\t', '\r', '\n']));
        return Ok(is_misread.then(|| {
            push_prolog(&mut output, text);
            output
        }));
    };
    push_prolog(&mut output, &text[..start]);

    let keyword = Span::new(DOCUMENT, start..start + "<!DOCTYPE".len());
    let mut sources = Sources::default();
    sources.add(Arc::new(SourceFile::new(&file.path, "")));
    let mut parser = Parser::new(Some(Files::new(resolver, &mut sources)));
    let end = parser.doctype(text, start, DOCUMENT, &file.path);
    let end = match parser.first_syntax_fault.take() {
        Some(fault) if end.is_ok() && fault.span.file == DOCUMENT => return Err(fault),
        _ => end.map_err(|error| ParseError { span: in_document(error.span, keyword), ..error })?,
    };
    let attributes = declared_attributes(&parser.declarations, keyword);
    let mut writer = Writer { parser, attributes: &attributes, output };
    writer.content(&MappedText::of_file(text, DOCUMENT, end))?;
    Ok(Some(writer.output))
}

/// roxmltree takes only a space after `<?xml`, where XML allows any white space.
fn push_prolog(output: &mut MappedText, prolog: &str) {
    let text = MappedText::of_file(prolog, DOCUMENT, 0);
    let mut from = 0;
    if text.as_str().starts_with("<?xml\n") || text.as_str().starts_with("<?xml\t") {
        from = "<?xml ".len();
        output.push_standing_for("<?xml ", text.span(0..from));
    }
    output.push_part_of(&text, from..text.as_str().len());
}

fn in_document(span: Span, otherwise: Span) -> Span {
    if span.file == DOCUMENT { span } else { otherwise }
}

struct DeclaredAttribute {
    name: &'static str,
    is_cdata: bool,
    /// The attribute as it is to be added to a tag that lacks it.
    default: Option<MappedText>,
}

type DeclaredAttributes = FxHashMap<&'static str, Vec<DeclaredAttribute>>;

fn declared_attributes(declarations: &dtd::Declarations, doctype: Span) -> DeclaredAttributes {
    let mut attributes = DeclaredAttributes::default();
    for (element, attribute) in declarations.binding_attributes() {
        let name = attribute.name.text.as_str();
        let is_cdata = matches!(attribute.kind, AttributeKind::Cdata);
        let default = match &attribute.presence {
            Presence::Default { value, span, .. } => {
                let (mut text, span) = (MappedText::default(), in_document(*span, doctype));
                text.push_standing_for(
                    &format!(" {name}=\""),
                    in_document(attribute.name.span, doctype),
                );
                text.push_standing_for(&format!("{}\"", escaped(value)), span);
                Some(text)
            }
            _ if is_cdata => continue,
            _ => None,
        };
        attributes.entry(element.as_str()).or_default().push(DeclaredAttribute {
            name,
            is_cdata,
            default,
        });
    }
    attributes
}

struct Writer<'a> {
    parser: Parser<'a>,
    attributes: &'a DeclaredAttributes,
    output: MappedText,
}

impl Writer<'_> {
    /// Tells whether the elements that start in `source` end in it, and the other way round.
    fn content(&mut self, source: &MappedText) -> Result<bool, ParseError> {
        let text = source.as_str();
        let (mut at, mut depth, mut is_balanced) = (0, 0_isize, true);
        while let Some(markup) = markup::next(text, at) {
            self.text(source, at..markup.range.start)?;
            match markup.kind {
                Kind::Start | Kind::Empty => self.start_tag(source, &markup)?,
                _ => self.output.push_part_of(source, markup.range.clone()),
            }
            depth +=
                isize::from(markup.kind == Kind::Start) - isize::from(markup.kind == Kind::End);
            is_balanced &= depth >= 0 && markup.kind != Kind::Unclosed;
            at = markup.range.end;
        }
        self.text(source, at..text.len())?;
        Ok(is_balanced && depth == 0)
    }

    fn text(&mut self, source: &MappedText, range: Range<usize>) -> Result<(), ParseError> {
        let text = &source.as_str()[..range.end];
        let mut copied = range.start;
        for at in
            memchr::memchr_iter(b'&', text[range.clone()].as_bytes()).map(|at| range.start + at)
        {
            let reference =
                ReferenceKind::parse(&text[at..]).map_err(|e| e.at(source.span(at..at + 1)))?;
            if let (ReferenceKind::Entity(name), length) = reference {
                self.output.push_part_of(source, copied..at);
                copied = at + length;
                self.entity(name, source.span(at..copied))?;
            }
        }
        self.output.push_part_of(source, copied..range.end);
        Ok(())
    }

    fn entity(&mut self, name: &str, reference: Span) -> Result<(), ParseError> {
        let mut text = self.entity_text(name, reference)?;
        self.parser.expansion.enter(name, text.weight()).map_err(|error| error.at(reference))?;
        if !text.is_all_in(DOCUMENT) {
            let mut relocated = MappedText::default();
            relocated.push_standing_for(text.as_str(), reference);
            text = Arc::new(relocated);
        }
        if !self.content(&text)? {
            let message = format!("the entity `&{name};` must hold whole elements");
            return Err(ParseError::malformed(reference, message));
        }
        self.parser.expansion.leave();
        Ok(())
    }

    fn entity_text(&mut self, name: &str, reference: Span) -> Result<Arc<MappedText>, ParseError> {
        let message = match self.parser.general_entities.get(name).cloned() {
            Some(Definition::Internal { text, .. }) => return Ok(text),
            Some(Definition::External(id)) => {
                let frame = self.parser.open(&id, &format!("`&{name};`"));
                if let Some(frame) = frame.map_err(|error| error.at(reference))? {
                    return Ok(frame.text);
                }
                let problem = self.parser.declarations.problems.last();
                problem.map(|problem| problem.message.clone()).unwrap_or_default()
            }
            None if self.parser.declarations.entities.get(name).is_some() => {
                format!("`&{name};` is an unparsed entity, which only an attribute can name")
            }
            Some(Definition::Unknown) | None => {
                self.with_cause(format!("the entity `&{name};` is not declared"))
            }
        };
        Err(ParseError::malformed(reference, message))
    }

    /// Adds why part of the DTD is missing, if it is.
    fn with_cause(&self, message: String) -> String {
        let problems = &self.parser.declarations.problems;
        match problems.first() {
            Some(cause) if cause.kind == ProblemKind::Unresolved => {
                format!("{message}, and {}", cause.message)
            }
            Some(cause) => format!("{message}, and the DTD has a fault: {}", cause.message),
            None => message,
        }
    }

    fn start_tag(&mut self, source: &MappedText, tag: &Markup) -> Result<(), ParseError> {
        let text = source.as_str();
        let declared = self.attributes.get(tag.name(text)).map_or(&[][..], Vec::as_slice);
        if declared.is_empty() && !text[tag.range.clone()].contains('&') {
            self.output.push_part_of(source, tag.range.clone());
            return Ok(());
        }
        let written = tag.attributes(text);
        // The comparisons of names below are charged too, so that they cannot run away.
        let work = self.parser.expansion.charge(declared.len() * (written.len() + 1) / 16);
        work.map_err(|error| error.at(source.span(tag.range.clone())))?;
        let mut copied = tag.range.start;
        for (name, range) in &written {
            let (raw, span) = (&text[range.clone()], source.span(range.clone()));
            let is_tokens =
                declared.iter().any(|attribute| attribute.name == *name && !attribute.is_cdata);
            if is_tokens || raw.contains('&') {
                let value = self.attribute_value(raw, span)?;
                let value = escaped(&if is_tokens { collapse_spaces(&value) } else { value });
                self.output.push_part_of(source, copied..range.start);
                self.output.push_standing_for(&value, span);
                copied = range.end;
            }
        }
        let close = tag.range.end - if tag.kind == Kind::Empty { 2 } else { 1 };
        self.output.push_part_of(source, copied..close);
        let missing = declared
            .iter()
            .filter(|attribute| written.iter().all(|(name, _)| *name != attribute.name));
        for default in missing.filter_map(|attribute| attribute.default.as_ref()) {
            let work = self.parser.expansion.charge(default.weight());
            work.map_err(|error| error.at(source.span(tag.range.clone())))?;
            self.output.push_part_of(default, 0..default.as_str().len());
        }
        self.output.push_part_of(source, close..tag.range.end);
        Ok(())
    }

    fn attribute_value(&mut self, raw: &str, span: Span) -> Result<String, ParseError> {
        let mut value = String::new();
        let entities = &self.parser.declarations.entities;
        match self.parser.expansion.attribute_value(entities, raw, &mut value) {
            Ok(()) => Ok(value),
            Err(error) if error.past_limit => Err(error.at(span)),
            Err(error) => Err(ParseError::malformed(span, self.with_cause(error.message))),
        }
    }
}

/// A text that, between either kind of quotes, is read back as `value`.
fn escaped(value: &str) -> String {
    escape_attribute(value).replace('\'', "&apos;")
}
