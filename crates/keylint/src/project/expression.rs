//! Claims and assumptions, as the user wrote them.

use std::sync::Arc;

use keylint_schema::{ElementId, Language, Schema};
use keylint_solve::Solver;
use keylint_source::{Name, Namespaces, Symbol, XSD_NAMESPACE, XSI_NAMESPACE, nearest};
use keylint_xpath::{Dialect, Expression, NameUse, SchemaTypes, Scope};

use crate::diagnostic::{Code, Diagnostic, Location, Origin, Result};

/// An XPath expression from the command line or the configuration.
pub struct UserExpression {
    /// What messages call it.
    pub name: String,
    pub expression: Arc<Expression>,
    pub location: Location,
    /// About undeclared names, dead steps and impossible values.
    pub warnings: Vec<Diagnostic>,
}

impl UserExpression {
    pub fn new(
        name: String,
        text: &str,
        schema: &Schema,
        namespaces: &Namespaces,
        roots: &[ElementId],
        options: keylint_solve::Options,
    ) -> Result<UserExpression> {
        let origin = Origin::text(&name, text);
        let has_namespaces = schema.language != Language::Dtd;
        let scope = Scope {
            dialect: Dialect::Constraint,
            namespaces,
            default_namespace: Symbol::EMPTY,
            has_namespaces,
        };
        let expression =
            Expression::parse_with(text, scope, &SchemaTypes(&|name| schema.cast_target(name)))
                .map_err(|fault| {
                    Diagnostic::failure(fault.message).at(origin.locate(fault.range))
                })?;
        let (mut warnings, mut undeclared) = (Vec::new(), Vec::new());
        for used in &expression.names {
            let is_built_in = used.is_attribute && used.name.namespace.as_str() == XSI_NAMESPACE;
            if !is_built_in && !declared(schema, used.is_attribute).any(|name| name == used.name) {
                let kind = if used.is_attribute { "attribute" } else { "element" };
                let message =
                    format!("the schema declares no {kind} `{}`", &text[used.range.clone()]);
                let warning = Diagnostic::warning(Code::UNKNOWN_NAME, message)
                    .at(origin.locate(used.range.clone()));
                undeclared.push(used.range.clone());
                warnings.push(*warning.with_help(suggest(schema, namespaces, used)));
            }
        }
        for finding in keylint_lint::check_claim(&Solver::new(schema, options), roots, &expression)
        {
            let is_known = undeclared.iter().any(|name| finding.range.contains(&name.start));
            let code = if finding.is_type_mismatch {
                Code::LITERAL_TYPE_MISMATCH
            } else {
                finding.rule.into()
            };
            let warning =
                Diagnostic::warning(code, finding.message).at(origin.locate(finding.range));
            warnings.extend((!is_known).then(|| *warning.with_help(finding.help)));
        }
        let location = origin.locate(0..text.len());
        Ok(UserExpression { name, expression: Arc::new(expression), location, warnings })
    }
}

fn declared(schema: &Schema, attributes: bool) -> impl Iterator<Item = Name> + Clone {
    let elements = schema.elements.iter().filter(move |_| !attributes).map(|element| element.name);
    elements
        .chain(schema.attributes.iter().filter(move |_| attributes).map(|attribute| attribute.name))
}

fn suggest(schema: &Schema, namespaces: &Namespaces, used: &NameUse) -> Option<String> {
    let (local, names) = (used.name.local.as_str(), declared(schema, used.is_attribute));
    let named = |local: &str| names.clone().find(|name| name.local.as_str() == local);
    if named(local).is_none() && declared(schema, !used.is_attribute).any(|name| name == used.name)
    {
        let (kind, mark) =
            if used.is_attribute { ("element", "without") } else { ("attribute", "with") };
        return Some(format!("there is an {kind} of this name: write it {mark} `@`"));
    }
    let meant = named(local)
        .or_else(|| named(nearest(local, names.clone().map(|name| name.local.as_str()))?))?;
    Some(match namespaces.prefix_of(meant.namespace) {
        _ if meant.namespace.is_empty() => format!("did you mean `{}`?", meant.local),
        Some(prefix) => format!("did you mean `{prefix}:{}`?", meant.local),
        None => format!("did you mean `p:{}`, with `--ns p={}`?", meant.local, meant.namespace),
    })
}

/// The user's bindings, of which the first for a prefix wins, and then the entry document's.
pub fn namespaces<'a>(
    schema: &Schema,
    bindings: impl Iterator<Item = (&'a String, &'a String)>,
) -> Namespaces {
    let own = schema.documents.first().into_iter().flat_map(|entry| entry.namespaces.iter());
    let bind = |prefix: &str, uri: &str| (Symbol::new(prefix), Symbol::new(uri));
    // The parser knows these in names, and `xs:QName('xs:int')` needs them in a literal too.
    let predeclared = [bind("xs", XSD_NAMESPACE), bind("xsi", XSI_NAMESPACE)];
    bindings.map(|(prefix, uri)| bind(prefix, uri)).chain(own).chain(predeclared).collect()
}
