//! Parses a DTD, and goes on after each fault.
//!
//! The input is a stack of frames, one for each parameter entity being read. XML pads an entity's
//! text with spaces, so frames start and end only where white space may stand, and no token lies
//! in two of them.

mod attribute_list;
mod element;
mod entity;
mod files;
mod input;
mod subset;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Declarations, Expansion};
use crate::file::SourceFile;
use crate::limits::{MAX_DTD_FAULTS, MAX_DTD_PARTS};
use crate::mapped::MappedText;
use crate::problem::{ParseError, Problem};
use crate::span::{FileId, Span};
pub(crate) use entity::{Definition, ExternalId};
pub(crate) use files::Files;
use input::Frame;
use subset::Subset;

pub(crate) struct Parser<'a> {
    pub declarations: Declarations,
    /// The first fault that makes the text malformed, rather than invalid.
    pub first_syntax_fault: Option<ParseError>,
    /// The parsed general entities, with the places of their text.
    pub general_entities: FxHashMap<Box<str>, Definition>,
    /// `None` when nothing external is to be read.
    files: Option<Files<'a>>,
    pub expansion: Expansion,
    parameter_entities: FxHashMap<Box<str>, Definition>,
    frame: Frame,
    outer_frames: Vec<Frame>,
    frame_count: u32,
    /// The number of outer frames when the current declaration began. It must end in that frame.
    floor: Option<usize>,
    /// A file or an entity declaration could not be read, so an undeclared entity is no new fault.
    has_lost_entities: bool,
    parts: usize,
}

/// What a DOCTYPE says outside its internal subset.
#[derive(Default)]
pub(crate) struct Header {
    pub subset: Option<ExternalId>,
    pub end: usize,
}

/// Why a declaration could not be read to its end.
enum Halt {
    Fault(Box<ParseError>),
    /// It depends on text that is missing, which has been reported where it went missing.
    Unknown,
}

type Step<T = ()> = Result<T, Halt>;

impl From<ParseError> for Halt {
    fn from(error: ParseError) -> Halt {
        Halt::Fault(Box::new(error))
    }
}

impl<'a> Parser<'a> {
    pub fn new(files: Option<Files<'a>>) -> Parser<'a> {
        Parser {
            declarations: Declarations::default(),
            first_syntax_fault: None,
            general_entities: FxHashMap::default(),
            files,
            expansion: Expansion::default(),
            parameter_entities: FxHashMap::default(),
            frame: Frame::of_file(Arc::default(), Path::new("").into()),
            outer_frames: Vec::new(),
            frame_count: 0,
            floor: None,
            has_lost_entities: false,
            parts: 0,
        }
    }

    /// Reads a file of declarations. Only a limit is an error.
    pub fn whole_file(&mut self, file: &SourceFile, id: FileId) -> Result<(), ParseError> {
        self.check_characters(&file.text, id);
        self.frame =
            Frame::of_file(Arc::new(files::entity_text(file, id)), file.path.as_path().into());
        self.subset(Subset::External)
    }

    /// Reads the DOCTYPE at `start`, then its external subset. Only a limit is an error.
    pub fn doctype(
        &mut self,
        text: &str,
        start: usize,
        id: FileId,
        path: &Path,
    ) -> Result<Header, ParseError> {
        self.frame = Frame::of_file(Arc::new(MappedText::of_file(text, id, start)), path.into());
        self.frame.is_external = false;
        let mut header = Header::default();
        if let Err(halt) = self.doctype_declaration(&mut header) {
            self.record(halt)?;
            self.declarations.has_gap = true;
        }
        self.leave_frames(0);
        header.end = self.span_from(0).end as usize;
        self.check_characters(&text[..header.end], id);
        let Some(subset) = &header.subset else { return Ok(header) };
        if let Some(frame) = self.open(subset, "the DTD")? {
            self.frame = frame;
            self.subset(Subset::External)?;
        }
        Ok(header)
    }

    fn doctype_declaration(&mut self, header: &mut Header) -> Step {
        self.floor = Some(0);
        self.eat("<!DOCTYPE");
        self.require_space("after `<!DOCTYPE`")?;
        self.declarations.root = Some(self.name("the name of the document element")?);
        if self.skip_space()? && !self.rest().starts_with(['[', '>']) {
            header.subset = Some(self.external_id("`SYSTEM`, `PUBLIC`, `[` or `>`")?);
            self.skip_space()?;
        }
        if self.eat("[") {
            self.subset(Subset::Internal)?;
            self.floor = Some(0);
            self.expect("]", "`]>` to close the DOCTYPE")?;
            self.skip_space()?;
        }
        self.expect(">", "`>` to close the DOCTYPE")
    }

    fn check_characters(&mut self, text: &str, id: FileId) {
        if let Some(fault) = files::forbidden_character(text, id) {
            self.malformed(fault);
        }
    }

    /// Notes a fault, unless it is a limit, which ends the reading.
    fn record(&mut self, halt: Halt) -> Result<(), ParseError> {
        match halt {
            Halt::Fault(error) if error.past_limit => return Err(*error),
            Halt::Fault(error) => self.malformed(*error),
            Halt::Unknown => {}
        }
        Ok(())
    }

    fn malformed(&mut self, error: ParseError) {
        self.first_syntax_fault.get_or_insert_with(|| error.clone());
        self.report(error.into());
    }

    fn report(&mut self, problem: Problem) {
        self.declarations.problems.push(problem);
    }

    fn count_part(&mut self, span: Span) -> Result<(), ParseError> {
        self.parts += 1;
        if self.parts > MAX_DTD_PARTS {
            let message = format!(
                "the DTD expands to more than the limit of {MAX_DTD_PARTS} names and declarations"
            );
            return Err(ParseError::limit(span, message));
        }
        if self.declarations.problems.len() > MAX_DTD_FAULTS {
            let Problem { span, message, .. } = &self.declarations.problems[0];
            let message = format!(
                "{message}, and the DTD has more than the limit of {MAX_DTD_FAULTS} faults"
            );
            return Err(ParseError::limit(*span, message));
        }
        Ok(())
    }
}
