//! Reads the files that external entities name.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::input::Frame;
use super::{ExternalId, Parser};
use crate::file::SourceFile;
use crate::lexical::{is_xml_char, is_xml_space};
use crate::mapped::MappedText;
use crate::problem::{ParseError, Problem};
use crate::resolver::{ReadError, Reference, Resolver};
use crate::span::{FileId, Sources, Span};
use crate::unread::{Purpose, UnreadFile};

pub(crate) struct Files<'a> {
    resolver: &'a dyn Resolver,
    sources: &'a mut Sources,
    texts: FxHashMap<PathBuf, (Arc<MappedText>, Arc<PathBuf>)>,
}

impl<'a> Files<'a> {
    pub fn new(resolver: &'a dyn Resolver, sources: &'a mut Sources) -> Files<'a> {
        Files { resolver, sources, texts: FxHashMap::default() }
    }

    /// A file keeps one id, however it is reached.
    fn add(&mut self, file: &Arc<SourceFile>) -> FileId {
        let known =
            self.sources.iter().find(|(_, known)| Arc::ptr_eq(known, file)).map(|(id, _)| id);
        known.unwrap_or_else(|| self.sources.add(file.clone()))
    }
}

impl Parser<'_> {
    /// The text of an external entity, or `None` after reporting why it cannot be had.
    pub fn open(&mut self, id: &ExternalId, what: &str) -> Result<Option<Frame>, ParseError> {
        let frame = self.read_file(id, what)?;
        self.has_lost_entities |= frame.is_none();
        self.declarations.has_gap |= frame.is_none();
        Ok(frame)
    }

    fn read_file(&mut self, id: &ExternalId, what: &str) -> Result<Option<Frame>, ParseError> {
        let Some(files) = &mut self.files else { return Ok(None) };
        let reference =
            Reference { public_id: id.public_id.as_deref(), ..Reference::location(&id.system_id) };
        let unread = |path| UnreadFile {
            purpose: Purpose::Entity,
            location: Some(id.system_id.clone()),
            public_id: id.public_id.clone(),
            path,
        };
        let path = match files.resolver.resolve(&id.base, reference) {
            Ok(path) => path,
            Err(error) => {
                let message = format!("{what} is not read: {error}");
                self.report(
                    Problem::unresolved(id.span, message)
                        .with_help(error.help())
                        .about(unread(None)),
                );
                return Ok(None);
            }
        };
        if let Some((text, base)) = files.texts.get(&path) {
            return Ok(Some(Frame::of_file(text.clone(), base.clone())));
        }
        let problem = match files.resolver.read(&path) {
            Ok(file) => {
                let file_id = files.add(&file);
                let (text, base) = (Arc::new(entity_text(&file, file_id)), Arc::new(path.clone()));
                files.texts.insert(path, (text.clone(), base.clone()));
                self.check_characters(&file.text, file_id);
                return Ok(Some(Frame::of_file(text, base)));
            }
            Err(error @ ReadError::TooLarge { .. }) => {
                return Err(ParseError::limit(id.span, error.to_string()));
            }
            Err(ReadError::Malformed { file, offset, message }) => Problem::invalid(
                Span { file: files.add(&file), start: offset, end: offset },
                message,
            ),
            Err(error @ ReadError::Unreadable { .. }) => {
                let help = id.public_id.as_ref().map(|public_id| {
                    format!(
                        "put the file there, or pass `--catalog` a catalog with the entry \
                         <public publicId=\"{public_id}\" uri=\"…\"/>"
                    )
                });
                let problem = Problem::unresolved(id.span, format!("{what} is not read: {error}"));
                Problem { help, ..problem.about(unread(Some(path))) }
            }
        };
        self.report(problem);
        Ok(None)
    }

    pub(super) fn check_characters(&mut self, text: &str, id: FileId) {
        // Folding with no early exit lets the compiler test many bytes at once.
        let is_suspect = |byte: u8| {
            (byte < b' ') & (byte != b'\n') & (byte != b'\t') & (byte != b'\r') | (byte == 0xEF)
        };
        if text.bytes().fold(false, |found, byte| found | is_suspect(byte))
            && let Some((at, character)) = text.char_indices().find(|&(_, c)| !is_xml_char(c))
        {
            let message =
                format!("the character U+{:04X} is not allowed in XML", u32::from(character));
            self.malformed(ParseError::malformed(
                Span::new(id, at..at + character.len_utf8()),
                message,
            ));
        }
    }
}

/// The text of a file after its text declaration.
pub(super) fn entity_text(file: &SourceFile, id: FileId) -> MappedText {
    let has_declaration =
        file.text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(is_xml_space));
    let end = has_declaration.then(|| file.text.find("?>")).flatten();
    MappedText::of_file(&file.text, id, end.map_or(0, |end| end + 2))
}
