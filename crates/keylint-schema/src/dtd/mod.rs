//! The DTD front end. Every element is global and has a type of its own, and names keep their
//! prefixes, since a DTD knows nothing of namespaces.

mod ambiguity;
mod attributes;
mod content;
mod datatypes;

use std::mem::Discriminant;
use std::sync::Arc;

use keylint_budget::Budget;
use keylint_source::dtd::{self, AttributeKind, Declarations, ElementDeclaration, Word};
use keylint_source::{FileId, Loader, Name, Namespaces, SourceFile, Span, Symbol};
use keylint_source::{XSD_NAMESPACE, nearest};
use rustc_hash::FxHashMap;

use crate::error::LoadError;
use crate::limits::CONTENT_MODEL_STEPS;
use crate::model::*;
use crate::report::Report;

/// Whether the file is a DTD, or a document whose DOCTYPE is meant.
pub(crate) fn claims(file: &SourceFile) -> bool {
    let has_extension =
        |wanted| file.path.extension().is_some_and(|e| e.eq_ignore_ascii_case(wanted));
    let is_schema =
        |root: &str| root.rsplit(':').next() == Some("schema") && file.text.contains(XSD_NAMESPACE);
    match dtd::file_kind(&file.text) {
        dtd::FileKind::Declarations => true,
        dtd::FileKind::Document { root, has_doctype: true } => {
            !is_schema(root) && !has_extension("xsd")
        }
        dtd::FileKind::Document { root, .. } => !is_schema(root) && has_extension("dtd"),
        dtd::FileKind::Other => ["dtd", "mod", "ent"].into_iter().any(has_extension),
    }
}

pub(crate) fn load(
    loader: &Loader,
    file: &Arc<SourceFile>,
    extent: dtd::Extent,
) -> Result<Schema, LoadError> {
    let mut schema = Schema::new(Language::Dtd);
    let declarations = dtd::read(loader, file, extent, &mut schema.sources).map_err(|error| {
        let file = schema.sources.file(error.span.file).clone();
        LoadError::Limit { file, offset: error.span.start, message: error.message }
    })?;

    let mut builder = Builder {
        schema: &mut schema,
        declarations: &declarations,
        report: Report::default(),
        budget: Budget::new(CONTENT_MODEL_STEPS, None),
        keyword_types: FxHashMap::default(),
        enumeration_types: FxHashMap::default(),
        notations: FxHashMap::default(),
        undeclared: FxHashMap::default(),
    };
    builder.notations();
    builder.elements();
    builder.root();
    let mut report = if declarations.is_sgml { Report::default() } else { builder.report };
    report.extend(declarations.problems);
    schema.problems = report.finish();
    schema.dtd.entities = declarations.entities;
    schema.dtd.is_incomplete = declarations.has_gap;
    schema.missing_namespaces.extend(declarations.has_gap.then_some(Symbol::EMPTY));
    let first = declarations.root.or(declarations.elements.first().map(|element| element.name));
    schema.documents.push(SchemaDocument {
        file: FileId::default(),
        target_namespace: Symbol::EMPTY,
        namespaces: Namespaces::default(),
        span: first
            .map(|word| word.span)
            .filter(|span| span.file == FileId::default())
            .unwrap_or_default(),
    });
    Ok(schema)
}

struct Builder<'a> {
    schema: &'a mut Schema,
    declarations: &'a Declarations,
    report: Report,
    budget: Budget,
    keyword_types: FxHashMap<Discriminant<AttributeKind>, TypeId>,
    enumeration_types: FxHashMap<Vec<Symbol>, TypeId>,
    notations: FxHashMap<Symbol, Span>,
    /// The empty choice that stands in for each undeclared element.
    undeclared: FxHashMap<Symbol, GroupId>,
}

impl<'a> Builder<'a> {
    fn notations(&mut self) {
        for notation in &self.declarations.notations {
            match self.notations.get(&notation.text) {
                Some(&first) => self.declared_twice("notation", *notation, first),
                None => {
                    self.notations.insert(notation.text, notation.span);
                    self.schema.notations.push(plain_name(notation.text));
                }
            }
        }
        for &notation in &self.declarations.entity_notations {
            self.require_notation(notation);
        }
    }

    fn elements(&mut self) {
        let declared = self.declare_elements();
        let mut lists: FxHashMap<Symbol, Vec<_>> = FxHashMap::default();
        for list in &self.declarations.attribute_lists {
            lists.entry(list.element.text).or_default().push(list);
        }
        for (id, declaration) in self.schema.element_ids().zip(declared) {
            let lists = lists.get(&declaration.name.text).map_or(&[][..], Vec::as_slice);
            let complex = ComplexType {
                content: self.content(declaration),
                attributes: self.attributes(declaration, lists),

                has_unresolved_attributes: self.declarations.has_gap
                    || lists.iter().any(|list| list.is_cut_short),
                ..ComplexType::default()
            };
            let definition = Type::new(
                Some(declaration.span),
                Some(self.schema.any_type),
                TypeKind::Complex(complex),
            );
            self.schema.elements[id.index()].type_id = self.schema.add_type(definition);
        }
    }

    /// Gives the declaration of each element, in the order of their ids.
    fn declare_elements(&mut self) -> Vec<&'a ElementDeclaration> {
        let mut declared: Vec<&ElementDeclaration> = Vec::new();
        for declaration in &self.declarations.elements {
            let name = plain_name(declaration.name.text);
            if let Some(first) = self.schema.global_elements.get(&name) {
                let again = Word { span: declaration.span, ..declaration.name };
                self.declared_twice("element", again, declared[first.index()].span);
                continue;
            }
            let element =
                Element { name, span: declaration.span, is_global: true, ..Element::default() };
            let id = self.schema.add_element(element);
            self.schema.global_elements.insert(name, id);
            declared.push(declaration);
        }
        declared
    }

    fn root(&mut self) {
        let Some(root) = self.declarations.root else { return };
        let name = plain_name(root.text);
        self.schema.dtd.root = Some(name);
        if !self.schema.global_elements.contains_key(&name) && !self.declarations.has_gap {
            let names = self.schema.elements.iter().map(|element| element.name.local.as_str());
            let help = nearest(&root.text, names).map(|near| format!("did you mean `{near}`?"));
            let message =
                format!("the DOCTYPE names `{}`, but the DTD declares no such element", root.text);
            self.report.invalid(root.span, message).maybe_help(help);
        }
    }

    fn require_notation(&mut self, notation: Word) {
        if !self.notations.contains_key(&notation.text) && !self.declarations.has_gap {
            let Word { text, span } = notation;
            self.report
                .invalid(span, format!("the notation `{text}` is not declared"))
                .help(format!("declare it with `<!NOTATION {text} SYSTEM \"…\">`"));
        }
    }

    fn declared_twice(&mut self, what: &str, again: Word, first: Span) {
        let problem = self
            .report
            .invalid(again.span, format!("the {what} `{}` is declared twice", again.text));
        if first == again.span {
            problem.help("the parameter entity that holds this declaration is used twice");
        } else {
            problem.label(first, "first declared here");
        }
    }

    /// Reports each word that repeats an earlier one, and gives the others.
    fn distinct(&mut self, words: &[Word], list: &str) -> Vec<Word> {
        let mut seen = FxHashMap::with_capacity_and_hasher(words.len(), Default::default());
        let mut kept = Vec::with_capacity(words.len());
        for &word in words {
            match seen.insert(word.text, word.span) {
                None => kept.push(word),
                Some(first) => {
                    let message = format!("`{}` is listed twice in {list}", word.text);
                    self.report.invalid(word.span, message).label(first, "also listed here");
                }
            }
        }
        kept
    }
}

fn plain_name(local: Symbol) -> Name {
    Name { namespace: Symbol::EMPTY, local }
}
