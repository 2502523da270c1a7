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
mod sgml;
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
use sgml::SgmlFaults;

#[derive(Default)]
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
    sgml: SgmlFaults,
    parts: usize,
}

/// Why a declaration could not be read to its end.
enum Halt {
    Fault(Box<ParseError>),
    /// A fault that SGML would allow.
    Sgml(Box<ParseError>),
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
        Parser { files, ..Parser::default() }
    }

    /// Takes it that declarations which cannot be read come before those that can.
    pub fn start_with_gap(&mut self) {
        (self.has_lost_entities, self.declarations.has_gap) = (true, true);
    }

    /// Reads a file of declarations. Only a limit is an error.
    pub fn whole_file(&mut self, file: &SourceFile, id: FileId) -> Result<(), ParseError> {
        self.check_characters(&file.text, id);
        self.frame =
            Frame::of_file(Arc::new(files::entity_text(file, id)), file.path.clone().into());
        self.subset()
    }

    /// Reads the DOCTYPE at `start`, then its external subset. Gives the offset after its `>`. Only
    /// a limit is an error.
    pub fn doctype(
        &mut self,
        text: &str,
        start: usize,
        id: FileId,
        path: &Path,
    ) -> Result<usize, ParseError> {
        self.frame =
            Frame::of_file(Arc::new(MappedText::of_file(text, id, start)), path.to_owned().into());
        self.frame.is_external = false;
        let mut subset = None;
        if let Err(halt) = self.doctype_declaration(&mut subset) {
            self.record(halt)?;
            self.declarations.has_gap = true;
        }
        self.leave_frames(0);
        let end = self.span_from(0).end as usize;
        self.check_characters(&text[..end], id);
        if let Some(subset) = subset
            && let Some(frame) = self.open(&subset, "the DTD")?
        {
            self.frame = frame;
            self.subset()?;
        }
        Ok(end)
    }

    fn doctype_declaration(&mut self, subset: &mut Option<ExternalId>) -> Step {
        self.floor = Some(0);
        self.eat("<!DOCTYPE");
        self.require_space("after `<!DOCTYPE`")?;
        self.declarations.root = Some(self.name("the name of the document element")?);
        if self.skip_space()? && !self.rest().starts_with(['[', '>']) {
            *subset = Some(self.external_id("`SYSTEM`, `PUBLIC`, `[` or `>`")?);
            self.skip_space()?;
        }
        if self.eat("[") {
            self.subset()?;
            self.floor = Some(0);
            self.expect("]", "`]>` to close the DOCTYPE")?;
            self.skip_space()?;
        }
        self.expect(">", "`>` to close the DOCTYPE")
    }

    /// Notes a fault, unless it is a limit, which ends the reading.
    fn record(&mut self, halt: Halt) -> Result<(), ParseError> {
        match halt {
            Halt::Fault(error) if error.past_limit => return Err(*error),
            Halt::Fault(error) => self.malformed(*error),
            Halt::Sgml(error) => self.sgml_fault(*error),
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
