//! Writes new identity constraints into a schema, and changes the types of declarations.

use keylint_schema::{
    ConstraintKind, ElementId, IdentityConstraint, Language, NameTest, Path, PathUnion, Schema,
};
use keylint_source::xml::{attribute_value, end_tag};
use keylint_source::{Name, Span, Symbol, is_name_char};

use super::edit::{Patch, Writer};
use crate::finding::Edit;
use crate::wording;

/// A constraint on `scope` that the schema does not have, named by `stem` and if need be a number.
pub fn new_constraint(
    schema: &Schema,
    scope: ElementId,
    (kind, stem): (ConstraintKind, &str),
    selector: Vec<Path>,
    fields: Vec<Vec<Path>>,
) -> IdentityConstraint {
    let span = schema[scope].span;
    let document = schema.documents.iter().find(|document| document.file == span.file);
    let (namespace, namespaces) =
        document.map(|own| (own.target_namespace, own.namespaces.clone())).unwrap_or_default();
    let numbered = (2..).map(|number: u32| format!("{stem}{number}"));
    let mut names = [stem.to_owned()].into_iter().chain(numbered).map(|local| Symbol::new(&local));
    let local = names.find(|&local| schema.constraints.iter().all(|own| own.name.local != local));
    let union = |branches| PathUnion {
        span,
        namespaces: namespaces.clone(),
        default_namespace: Symbol::EMPTY,
        branches,
    };
    IdentityConstraint {
        name: Name { namespace, local: local.unwrap_or_default() },
        kind,
        span,
        extent: span,
        scopes: vec![scope],
        selector: union(selector),
        fields: fields.into_iter().map(union).collect(),
        is_broken: false,
    }
}

/// Adds constraints from [`new_constraint`] to the end of their one scope. A keyref among them
/// refers to `key`. `None` where the text is not XSD, or comes from an entity.
pub fn add_constraints(
    schema: &Schema,
    constraints: &[&IdentityConstraint],
    key: Name,
) -> Option<Patch> {
    let (first, span) = (constraints.first()?, constraints.first()?.span);
    let (text, xs) = (&schema.sources.file(span.file).text, xsd_prefix(schema, span)?);
    let document = schema.documents.iter().find(|document| document.file == span.file)?;
    let has_default = attribute_value(text, document.span.start as usize, "xpathDefaultNamespace");
    let local = if has_default.is_some() { " xpathDefaultNamespace=\"##local\"" } else { "" };
    let indent = indent_at(text, span.start as usize).unwrap_or_default();
    let unit = match indent_at(text, span.end as usize + text[span.end as usize..].find('<')?) {
        Some(inner) if inner.len() > indent.len() => &inner[indent.len()..],
        _ if indent.starts_with('\t') => "\t",
        _ => "  ",
    };

    let (mut writer, mut lines) = (Writer::new(schema, &first.selector), Vec::new());
    for constraint in constraints {
        let refer = match constraint.kind {
            ConstraintKind::Keyref(_) => {
                format!(" refer=\"{}\"", qname(&mut writer, &first.selector, key)?)
            }
            ConstraintKind::Key | ConstraintKind::Unique => String::new(),
        };
        let kind = wording::kind(constraint);
        lines.push(format!("<{xs}{kind} name=\"{}\"{refer}>", constraint.name.local));
        let fields = constraint.fields.iter().map(|field| ("field", field));
        for (tag, union) in [("selector", &constraint.selector)].into_iter().chain(fields) {
            lines.push(format!(
                "{unit}<{xs}{tag} xpath=\"{}\"{local}/>",
                writer.paths(&union.branches)?
            ));
        }
        lines.push(format!("</{xs}{kind}>"));
    }

    let newline = if text.split('\n').next().is_some_and(|line| line.ends_with('\r')) {
        "\r\n"
    } else {
        "\n"
    };
    let body: String = lines.iter().map(|line| format!("{newline}{indent}{unit}{line}")).collect();
    let (range, new) = match end_tag(text, span.start as usize) {
        Some(tag) => {
            let end = text[..tag.start].trim_end().len();
            let is_on_own_line = indent_at(text, tag.start).is_some();
            (end..end, if is_on_own_line { body } else { format!("{body}{newline}{indent}") })
        }
        None => {
            let end = span.end as usize;
            (
                text[..end].strip_suffix("/>")?.trim_end().len()..end,
                format!(">{body}{newline}{indent}</{xs}element>"),
            )
        }
    };
    Some(writer.finish(Edit { span: Span::new(span.file, range), text: new }))
}

/// Gives the attribute or element that is declared at `span` a built-in type.
pub fn retype(schema: &Schema, span: Span, name: &str) -> Option<Edit> {
    let text = &schema.sources.file(span.file).text;
    if schema.language == Language::Dtd {
        let rest = text[span.end as usize..].trim_start();
        let (start, old) = (text.len() - rest.len(), rest.split(|c| !is_name_char(c)).next()?);
        let span = Span::new(span.file, start..start + old.len());
        return ["CDATA", "NMTOKEN"].contains(&old).then(|| Edit { span, text: name.to_owned() });
    }
    let (xs, range) =
        (xsd_prefix(schema, span)?, attribute_value(text, span.start as usize, "type")?);
    Some(Edit { span: Span::new(span.file, range), text: format!("{xs}{name}") })
}

/// Such as `xs:`, from a start tag.
fn xsd_prefix(schema: &Schema, tag: Span) -> Option<&str> {
    let rest =
        schema.sources.text(tag).strip_prefix('<').filter(|_| schema.language != Language::Dtd)?;
    let name = rest.split(|c| !is_name_char(c)).next()?;
    Some(&name[..name.find(':').map_or(0, |colon| colon + 1)])
}

/// Unlike a step, a QName without a prefix is in the default namespace.
fn qname(writer: &mut Writer, at: &PathUnion, name: Name) -> Option<String> {
    match at.namespaces.resolve("").unwrap_or_default() {
        default if default == name.namespace => Some(name.local.to_string()),
        _ if name.namespace.is_empty() => None,
        _ => writer.spell(NameTest::Name(name), false),
    }
}

/// The white space before an offset, if nothing else is before it on its line.
fn indent_at(text: &str, offset: usize) -> Option<&str> {
    let before = text[..offset].trim_end_matches([' ', '\t']);
    before.ends_with(['\n', '\r']).then(|| &text[before.len()..offset])
}
