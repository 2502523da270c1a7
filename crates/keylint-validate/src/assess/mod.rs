//! Assesses a document against the schema (`cvc-assess-elt`), one event at a time.

mod alternatives;
mod attributes;
mod children;
mod facets;
mod tree;
mod typing;
mod values;

use keylint_budget::Budget;
use keylint_schema::{Content, ElementId, Language, Schema, TypeId};
use keylint_source::{Symbol, is_xml_space};
use rustc_hash::FxHashMap;

use crate::compiled::{Compiled, CompiledSchema};
use crate::content::Cursor;
use crate::error::{Error, Stop};
use crate::findings::Findings;
use crate::identity::{self, IdentityRunner, Ids, NodeValue, ScopeIndex};
use crate::limits::MAX_AMBIGUITY_STEPS;
use crate::options::Options;
use crate::place::Place;
use crate::report::{FaultKind, Report};
use crate::wording::quoted;
use crate::xml::{Bindings, Declarations, Dialect, Handler, StartTag, Text, is_blank};
use alternatives::Inherited;
use children::GoverningDeclaration;
use tree::Tree;

pub(crate) struct Assessor<'a, 's> {
    compiled: &'a CompiledSchema<'s>,
    schema: &'a Schema,
    options: &'a Options<'a>,
    extra_scopes: &'a FxHashMap<ElementId, ScopeIndex>,
    declarations: Declarations,
    findings: Findings,
    identity: IdentityRunner<'a>,
    ids: Ids,
    open: Vec<Frame<'a>>,
    /// How many of the open elements are not assessed. They have no frames.
    skipped: usize,
    elements_seen: u64,
    ids_seen: u64,
    has_wildcard_content: bool,
    ambiguity_budget: Budget,
    /// Of the innermost element, if its text matters.
    text: String,
    /// The bytes of the latest value that a field reads.
    key: Vec<u8>,
    tree: Option<Tree>,
    inherited: Inherited,
    root_place: Place,
}

/// An open element.
struct Frame<'a> {
    declaration: Option<ElementId>,
    type_id: TypeId,
    compiled: &'a Compiled<'a>,
    written: Symbol,
    place: Place,
    ordinal: u64,
    cursor: Cursor,
    text: TextRule,
    is_nil: bool,
    has_children: bool,
    /// A fault in its content is reported, and more would only repeat it.
    is_faulted: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum TextRule {
    Forbidden,
    WhiteSpace,
    Ignored,
    Kept,
}

impl<'a, 's> Assessor<'a, 's> {
    pub fn new(
        compiled: &'a CompiledSchema<'s>,
        options: &'a Options<'a>,
        identity: IdentityRunner<'a>,
        extra_scopes: &'a FxHashMap<ElementId, ScopeIndex>,
    ) -> Self {
        Assessor {
            compiled,
            schema: compiled.schema,
            options,
            extra_scopes,
            declarations: Declarations::default(),
            findings: Findings::new(options.max_faults),
            identity,
            ids: Ids::default(),
            open: Vec::new(),
            skipped: 0,
            elements_seen: 0,
            ids_seen: 0,
            has_wildcard_content: false,
            ambiguity_budget: Budget::new(MAX_AMBIGUITY_STEPS, None),
            text: String::new(),
            key: Vec::new(),
            tree: (!options.assumptions.is_empty()).then(Tree::of_whole_document),
            inherited: Inherited::default(),
            root_place: Place::default(),
        }
    }

    pub fn finish(mut self, outcome: Result<(), Stop>) -> Result<Report, Error> {
        if outcome.is_ok() {
            if !self.options.is_fragment && self.findings.uncertainty().hidden == 0 {
                self.ids.report_dangling(self.options.advises, &mut self.findings);
            }
            self.check_assumptions(self.root_place);
        }
        // A limit that the identity checks met lies before whatever ended the reading.
        let of_identity = self.identity.finish()?;
        match outcome {
            Err(Stop::Failed(error)) => return Err(*error),
            Err(Stop::Malformed(fault)) => self.findings.add(*fault),
            Err(Stop::Enough) | Ok(()) => {}
        }
        Ok(Report {
            elements: self.elements_seen,
            has_wildcard_content: self.has_wildcard_content,
            ..self.findings.into_report(of_identity)
        })
    }

    fn dialect(&self) -> Dialect<'a> {
        Dialect::of(self.schema)
    }

    fn structure_fault(&mut self, place: Place, message: String) {
        self.findings.fault(FaultKind::Structure, place, message);
    }

    /// Reports the first fault in the content of the innermost element. `problem` follows its name.
    #[cold]
    fn content_fault(&mut self, place: Place, problem: &str) {
        let Some(frame) = self.open.last_mut().filter(|frame| !frame.is_faulted) else { return };
        frame.is_faulted = true;
        let message = format!("`{}` {problem}", frame.written);
        self.structure_fault(place, message);
    }

    fn note_unread(&mut self, entity: &str, place: Place) {
        let message = format!("the entity `&{entity};` lies outside the document, and is not read");
        self.findings.hidden(place, message);
    }

    fn text_rule(&self, declaration: Option<ElementId>, compiled: &Compiled) -> TextRule {
        let has_value = || declaration.is_some_and(|id| self.schema[id].value.is_some());
        match compiled {
            Compiled::Simple(_) => TextRule::Kept,
            Compiled::Unresolved => TextRule::Ignored,
            Compiled::Complex(complex) => match complex.definition.content {
                Content::Empty => TextRule::Forbidden,
                Content::Simple(_) => TextRule::Kept,
                Content::Elements { mixed: false, .. } => TextRule::WhiteSpace,
                Content::Elements { .. } if has_value() => TextRule::Kept,
                Content::Elements { .. } => TextRule::Ignored,
            },
        }
    }

    fn go_on(&self) -> Result<(), Stop> {
        if self.findings.is_full() { Err(Stop::Enough) } else { Ok(()) }
    }
}

impl Handler for Assessor<'_, '_> {
    fn doctype(&mut self, declarations: &Declarations, _: Place) -> Result<(), Stop> {
        self.declarations = declarations.clone();
        Ok(())
    }

    fn start(&mut self, tag: &StartTag) -> Result<(), Stop> {
        self.elements_seen += 1;
        if let Some(entity) = &tag.unread_entity {
            self.note_unread(entity, tag.place);
        }
        let governing_declaration = match self.skipped {
            0 if self.open.is_empty() => {
                self.root_place = tag.place;
                self.root(tag)
            }
            0 => self.child(tag)?,
            _ => GoverningDeclaration::Skip,
        };
        let governing = self.governing_type(governing_declaration, tag);
        self.record_start(tag, governing.map(|(_, type_id)| type_id))?;
        let Some((declaration, type_id)) = governing else {
            self.skipped += 1;
            return self.go_on();
        };
        let (written, place, ordinal) = (tag.written, tag.place, self.elements_seen);
        let indexes = declaration
            .map_or([None; 2], |id| [self.compiled.scope_index(id), self.extra_scopes.get(&id)]);
        let element = identity::Element { name: tag.name, written, ordinal, place };
        self.identity.open(&element, indexes, self.findings.uncertainty())?;
        let compiled = self.compiled.of_type(type_id);
        // Noted after the constraints have seen the element, so that they expect no fields in it.
        if matches!(compiled, Compiled::Unresolved) {
            self.findings.hidden(place, format!("the type of `{written}` is not loaded"));
        }
        let is_nil = self.is_nil(declaration, tag);
        self.attributes(tag, compiled)?;
        self.text.clear();
        self.open.push(Frame {
            declaration,
            type_id,
            compiled,
            written,
            place,
            ordinal,
            cursor: Cursor::default(),
            text: if is_nil { TextRule::Forbidden } else { self.text_rule(declaration, compiled) },
            is_nil,
            has_children: false,
            is_faulted: false,
        });
        self.go_on()
    }

    fn end(&mut self, bindings: &Bindings, place: Place) -> Result<(), Stop> {
        if self.skipped > 0 {
            self.skipped -= 1;
            if self.tree.is_some() {
                self.record_end(None, bindings);
            }
            return Ok(());
        }
        self.check_complete(bindings, place);
        let Some(frame) = self.open.pop() else { return Ok(()) };
        let parent = self.open.last().map_or(0, |parent| parent.ordinal);
        let buffered = self.element_value(&frame, parent, bindings)?;
        if self.tree.is_some() {
            self.record_end(Some(&frame), bindings);
        }
        self.inherited.leave(self.open.len());
        let is_nillable = frame.declaration.is_some_and(|id| self.schema[id].nillable);
        let value = NodeValue { value: buffered.with(&self.key), is_nillable };
        self.identity.close(value, parent, self.findings.uncertainty())?;
        self.go_on()
    }

    fn text(&mut self, text: &Text) {
        self.record_text(text.value);
        let Some(frame) = self.open.last().filter(|_| self.skipped == 0) else { return };
        let is_dtd = self.schema.language == Language::Dtd;
        let problem = match frame.text {
            TextRule::Kept => return self.text.push_str(text.value),
            TextRule::Ignored => return,
            TextRule::WhiteSpace if is_blank(text.value) && !(is_dtd && text.is_escaped) => return,
            TextRule::Forbidden if text.value.is_empty() && !is_dtd => return,
            TextRule::WhiteSpace => "can hold elements only",
            TextRule::Forbidden if frame.is_nil => "is nil and so must be empty",
            TextRule::Forbidden => "must be empty",
        };
        let found = match text.value.trim_matches(is_xml_space) {
            "" if text.is_escaped => "a character reference or CDATA section".to_owned(),
            "" => "white space".to_owned(),
            words => format!("the text {}", quoted(words)),
        };
        self.content_fault(text.place(), &format!("{problem}, but has {found}"));
    }

    fn markup(&mut self, place: Place) {
        let is_empty = self.open.last().is_some_and(|frame| frame.text == TextRule::Forbidden);
        if is_empty && self.skipped == 0 && self.schema.language == Language::Dtd {
            self.content_fault(place, "is declared EMPTY, and cannot hold even a comment");
        }
    }

    fn unread_entity(&mut self, name: &str, place: Place) {
        self.note_unread(name, place);
        if let Some(frame) = self.open.last_mut().filter(|_| self.skipped == 0) {
            frame.is_faulted = true;
        }
    }
}
