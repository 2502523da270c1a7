//! Turns rewritten paths into the fewest changes to the schema's text.

use keylint_schema::{NameTest, Path, PathUnion, Schema, SchemaDocument, Step};
use keylint_source::{Span, Symbol, escape_attribute_as_ascii};

use crate::analysis::dead_paths::rewrite::{NewStep, choices};
use crate::finding::{Edit, Fix};

/// The edits that turn one branch into its rewrite.
#[derive(Clone, Debug, Default)]
pub struct Patch {
    pub edits: Vec<Edit>,
    /// The new branch.
    pub text: String,
    /// The prefixes that it declares, such as `xmlns:tns="urn:library"`.
    pub declarations: Vec<String>,
    /// It writes the includer's namespace into a document that others may include too.
    pub binds_chameleon: bool,
}

impl Patch {
    /// As a fix that only the author can confirm.
    pub fn guess(self, description: String) -> Fix {
        Fix { safe: false, description, edits: self.edits }
    }
}

/// Spells names as one `xpath` attribute needs them.
pub struct Writer<'a> {
    schema: &'a Schema,
    union: &'a PathUnion,
    patch: Patch,
}

impl<'a> Writer<'a> {
    pub fn new(schema: &'a Schema, union: &'a PathUnion) -> Writer<'a> {
        Writer { schema, union, patch: Patch::default() }
    }

    /// `None` if the text comes from an entity, or a name cannot be written here.
    pub fn rewrite(mut self, path: &Path, steps: &[NewStep]) -> Option<Patch> {
        if self.schema.sources.text(path.span).contains('&') {
            return None;
        }
        let mut branches = Vec::new();
        for choice in choices(steps) {
            let edits = self.step_edits(path, steps, &choice)?;
            branches.push(self.applied(path.span, &edits));
            if branches.len() == 1 {
                self.patch.edits.extend(edits);
            }
        }
        let is_spaced = !self.schema.sources.text(self.union.span).contains('|')
            || self.schema.sources.text(self.union.span).contains(" |");
        let separator = if is_spaced { " | " } else { "|" };
        let others: String =
            branches[1..].iter().map(|text| format!("{separator}{text}")).collect();
        self.append(path.span, &others);
        Some(Patch { text: branches.join(separator), ..self.patch })
    }

    /// Writes other branches in place of the text at `span`.
    pub fn replace(mut self, span: Span, paths: &[Path]) -> Option<Patch> {
        let (written, text) = (self.schema.sources.text(span), self.paths(paths)?);
        self.patch.edits.push(narrowed(span, written, &text));
        (!written.contains('&')).then_some(Patch { text, ..self.patch })
    }

    /// Adds branches to the end of the union.
    pub fn add_branches(mut self, paths: &[Path]) -> Option<Patch> {
        let (span, text) = (self.union.branches.last()?.span, self.paths(paths)?);
        let edit = Edit { span: Span { start: span.end, ..span }, text: format!(" | {text}") };
        (!self.schema.sources.text(span).contains('&')).then(|| self.finish(edit))
    }

    /// The edit, with the declarations of the prefixes that were spelt for it.
    pub(super) fn finish(mut self, edit: Edit) -> Patch {
        self.patch.edits.push(edit);
        self.patch
    }

    pub(super) fn paths(&mut self, paths: &[Path]) -> Option<String> {
        let mut branches = Vec::new();
        for path in paths {
            let step = |step: &Step| {
                let axis = if step.is_attribute { "@" } else { "" };
                Some(format!("{axis}{}", self.spell(step.test, step.is_attribute)?))
            };
            let steps = path.steps.iter().map(step).collect::<Option<Vec<_>>>()?.join("/");
            let start = if path.descendant { ".//" } else { "" };
            branches.push(format!("{start}{}", if steps.is_empty() { "." } else { &steps }));
        }
        Some(branches.join(" | "))
    }

    fn step_edits(
        &mut self,
        path: &Path,
        steps: &[NewStep],
        choice: &[Option<NameTest>],
    ) -> Option<Vec<Edit>> {
        let mut edits = Vec::new();
        for (position, (old, new)) in path.steps.iter().zip(steps).enumerate() {
            let Some(test) = choice[position] else {
                let next = path.steps.get(position + 1);
                let (end, text) = next.map_or((old.span.end, "."), |next| (next.span.start, ""));
                edits.push(Edit { span: Span { end, ..old.span }, text: text.to_owned() });
                continue;
            };
            let written = self.schema.sources.text(old.span);
            let mut text = String::new();
            for &wrapper in &new.wrappers {
                text += &format!("{}/", self.spell(NameTest::Name(wrapper), false)?);
            }
            if (test, new.is_attribute) == (old.test, old.is_attribute) {
                text += written;
            } else {
                let name_start = written.find("::").map_or(old.is_attribute.into(), |at| at + 2);
                text += match (old.is_attribute, new.is_attribute) {
                    (false, true) => "@",
                    (true, false) => "",
                    _ => written.get(..name_start)?,
                };
                text += &self.spell(test, new.is_attribute)?;
            }
            edits.extend((text != written).then(|| narrowed(old.span, written, &text)));
        }
        Some(edits)
    }

    fn applied(&self, span: Span, edits: &[Edit]) -> String {
        let mut text = self.schema.sources.text(span).to_owned();
        for edit in edits.iter().rev() {
            let start = (edit.span.start - span.start) as usize;
            text.replace_range(start..start + edit.span.range().len(), &edit.text);
        }
        text
    }

    fn append(&mut self, span: Span, text: &str) {
        let edits = &mut self.patch.edits;
        match edits.iter_mut().find(|edit| (edit.span.file, edit.span.end) == (span.file, span.end))
        {
            _ if text.is_empty() => {}
            Some(last) => last.text += text,
            None => edits.push(Edit { span: Span { start: span.end, ..span }, text: text.into() }),
        }
    }

    pub(super) fn spell(&mut self, test: NameTest, is_attribute: bool) -> Option<String> {
        let (namespace, local) = match test {
            NameTest::Any => return Some("*".to_owned()),
            NameTest::Namespace(namespace) => (namespace, "*"),
            NameTest::Name(name) => (name.namespace, name.local.as_str()),
        };
        let unprefixed = if is_attribute { Symbol::EMPTY } else { self.union.default_namespace };
        if namespace == unprefixed {
            return Some(local.to_owned());
        }
        let prefix = match self.union.namespaces.prefix_of(namespace) {
            _ if namespace.is_empty() => return None,
            Some(bound) => bound.to_string(),
            None => self.declare(namespace)?,
        };
        let mut documents = self.documents();
        self.patch.binds_chameleon |= documents.any(|document| {
            !document.target_namespace.is_empty()
                && !self.schema.sources.text(document.span).contains("targetNamespace")
        });
        Some(format!("{prefix}:{local}"))
    }

    /// Binds a prefix on the `xs:schema` element. It depends on the file and the namespace alone,
    /// so all the fixes of a file agree on it.
    fn declare(&mut self, namespace: Symbol) -> Option<String> {
        let (schema, document) = (self.schema, self.documents().next()?);
        let position =
            schema.documents.iter().position(|other| other.target_namespace == namespace)?;
        let stem = match namespace == document.target_namespace {
            true => "tns".to_owned(),
            false => format!("ns{position}"),
        };
        let file = &schema.sources.file(document.file).text;
        let mut prefixes = (0..).map(|tries| stem.clone() + &"x".repeat(tries));
        let prefix = prefixes.find(|prefix| !file.contains(&format!("xmlns:{prefix}")))?;

        let tag = schema.sources.text(document.span);
        let end = document.span.start + tag.strip_suffix('>')?.trim_end().len() as u32;
        let declaration = format!("xmlns:{prefix}=\"{}\"", escape_attribute_as_ascii(&namespace));
        if !self.patch.declarations.contains(&declaration) {
            let span = Span { start: end, end, ..document.span };
            self.patch.edits.push(Edit { span, text: format!(" {declaration}") });
            self.patch.declarations.push(declaration);
        }
        Some(prefix)
    }

    fn documents(&self) -> impl Iterator<Item = &'a SchemaDocument> + use<'a> {
        let file = self.union.span.file;
        self.schema.documents.iter().filter(move |document| document.file == file)
    }
}

/// Replaces `old` by `new`, leaving alone what they share at either end.
fn narrowed(span: Span, old: &str, new: &str) -> Edit {
    let shared = |pairs: &mut dyn Iterator<Item = (char, char)>| -> usize {
        pairs.take_while(|(old, new)| old == new).map(|(old, _)| old.len_utf8()).sum()
    };
    let tail = shared(&mut old.chars().rev().zip(new.chars().rev()));
    let (old, new) = (&old[..old.len() - tail], &new[..new.len() - tail]);
    let head = shared(&mut old.chars().zip(new.chars()));
    let span = Span { start: span.start + head as u32, end: span.end - tail as u32, ..span };
    Edit { span, text: new[head..].to_owned() }
}

/// Removes `span`, with its line if nothing else is on it.
pub fn removal(schema: &Schema, span: Span) -> Edit {
    let text = &schema.sources.file(span.file).text;
    let before = text[..span.start as usize].trim_end_matches([' ', '\t']);
    let after = text[span.end as usize..].trim_start_matches([' ', '\t']);
    let next_line = ["\r\n", "\n", "\r"].iter().find_map(|end| after.strip_prefix(end));
    let span = match next_line {
        Some(rest) if before.ends_with(['\n', '\r']) => {
            Span::new(span.file, before.len()..text.len() - rest.len())
        }
        _ => span,
    };
    Edit { span, text: String::new() }
}
