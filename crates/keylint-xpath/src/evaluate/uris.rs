//! The functions on URIs.

use std::path::Path;

use keylint_datatypes::Value;
use keylint_source::XML_NAMESPACE;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

use super::cast::convert;
use super::{Answer, Evaluator, Focus, Node, error, optional, unknown};
use crate::document::Kind;
use crate::function::Function;
use crate::syntax::Term;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
const NOT_IN_URIS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'<')
    .add(b'>')
    .add(b'"')
    .add(b'{')
    .add(b'}')
    .add(b'|')
    .add(b'\\')
    .add(b'^')
    .add(b'`');

pub fn escaped(function: Function, text: &str) -> String {
    let set = match function {
        Function::EncodeForUri => RESERVED,
        Function::IriToUri => NOT_IN_URIS,
        _ => CONTROLS,
    };
    utf8_percent_encode(text, set).to_string()
}

impl Evaluator<'_> {
    pub(super) fn on_uris(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        let first = arguments.first().unwrap_or(&Term::Context);
        let uri = match function {
            Function::StaticBaseUri => self.static_base()?,
            Function::ResolveUri => {
                let Some(relative) = self.atom(first, focus)? else { return Ok(Vec::new()) };
                let relative = self.text_of(&relative)?;
                let base = match arguments.get(1) {
                    Some(base) => self.required_text(base, focus)?,
                    None => self.static_base()?,
                };
                if Parts::of(&base).scheme.is_empty() && Parts::of(&relative).scheme.is_empty() {
                    return error(format!("`{base}` is not an absolute URI"));
                }
                resolved(&relative, &base)
            }
            _ => match self.node(first, focus)? {
                Some(node)
                    if function == Function::BaseUri || self.kind(node) == Kind::Document =>
                {
                    self.base(node)?
                }
                _ => return Ok(Vec::new()),
            },
        };
        self.spend(uri.len() / 4)?;
        optional(Some(convert(&Value::string(&uri), "anyURI", &self.expression.namespaces)?))
    }

    fn static_base(&self) -> Answer<String> {
        file_uri(
            self.library()?.modules[self.expression.module].files.first().map(|it| it.as_path()),
        )
    }

    fn base(&self, node: Node) -> Answer<String> {
        let line: Vec<_> = self.self_and_ancestors(node).collect();
        let mut base = file_uri(self.tree(node).path.as_deref())?;
        for written in line.into_iter().rev().filter_map(|owner| self.xml_attribute(owner, "base"))
        {
            self.spend(base.len() / 4)?;
            base = resolved(written, &base);
        }
        Ok(base)
    }

    /// The value of an attribute such as `xml:lang`.
    pub(super) fn xml_attribute(&self, owner: Node, local: &str) -> Option<&str> {
        let tree = self.tree(owner);
        let is_wanted = |&id: &usize| {
            tree.name(id).namespace == XML_NAMESPACE && tree.name(id).local() == local
        };
        tree.attributes(owner.id).find(is_wanted).map(|id| tree.string(id))
    }
}

fn file_uri(path: Option<&Path>) -> Answer<String> {
    let Some(path) = path.and_then(|path| std::path::absolute(path).ok()) else {
        return unknown("the location of the document is not known");
    };
    let path = path.to_string_lossy().replace('\\', "/");
    Ok(format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), NOT_IN_URIS)))
}

/// Each has its delimiter, and is empty if it is missing.
struct Parts<'a> {
    scheme: &'a str,
    authority: &'a str,
    path: &'a str,
    query: &'a str,
    fragment: &'a str,
}

impl Parts<'_> {
    fn of(uri: &str) -> Parts<'_> {
        let (rest, fragment) = uri.split_at(uri.find('#').unwrap_or(uri.len()));
        let (rest, query) = rest.split_at(rest.find('?').unwrap_or(rest.len()));
        let colon = rest.find(':').filter(|&at| !rest[..at].contains('/'));
        let (scheme, rest) = rest.split_at(colon.map_or(0, |at| at + 1));
        let host = rest.strip_prefix("//").map(|host| host.find('/').unwrap_or(host.len()));
        let (authority, path) = rest.split_at(host.map_or(0, |length| length + 2));
        Parts { scheme, authority, path, query, fragment }
    }
}

/// RFC 3986, 5.2.
fn resolved(relative: &str, base: &str) -> String {
    let (own, base) = (Parts::of(relative), Parts::of(base));
    if !own.scheme.is_empty() {
        return relative.to_owned();
    }
    let has_host = !own.authority.is_empty();
    let path = match base.path.rfind('/') {
        _ if has_host || own.path.starts_with('/') => own.path.to_owned(),
        _ if own.path.is_empty() => base.path.to_owned(),
        None if base.authority.is_empty() => own.path.to_owned(),
        slash => format!("{}/{}", &base.path[..slash.unwrap_or(0)], own.path),
    };
    let (mut kept, mut segments) = (Vec::new(), path.split('/').peekable());
    while let Some(segment) = segments.next() {
        if segment == ".." && kept.len() > 1 {
            kept.pop();
        }
        if !matches!(segment, "." | "..") {
            kept.push(segment);
        } else if segments.peek().is_none() {
            kept.push("");
        }
    }
    let authority = if has_host { own.authority } else { base.authority };
    let query = if has_host || !own.path.is_empty() || !own.query.is_empty() {
        own.query
    } else {
        base.query
    };
    [base.scheme, authority, &kept.join("/"), query, own.fragment].concat()
}
