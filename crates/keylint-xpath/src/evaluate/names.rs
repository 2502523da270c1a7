//! The functions on the names of nodes, QNames and namespaces.

use keylint_datatypes::{Primitive, Value};
use keylint_source::split_qname;

use super::{Answer, Atom, Evaluator, Focus, Item, Node, boolean, error, optional, string};
use crate::document::{Content, Kind};
use crate::function::Function;
use crate::syntax::{Axis, Term};

impl Evaluator<'_> {
    pub(super) fn about_node(
        &mut self,
        function: Function,
        argument: &Term,
        focus: &Focus,
    ) -> Answer {
        let Some(node) = self.node(argument, focus)? else {
            return match function {
                Function::NodeName | Function::Nilled | Function::Root => Ok(Vec::new()),
                Function::HasChildren => boolean(false),
                _ => string(""),
            };
        };
        let name = self.name(node);
        match function {
            Function::Name => string(name.written),
            Function::LocalName => string(name.local()),
            Function::NamespaceUri => string(name.namespace),
            Function::Root => Ok(vec![Item::Node(self.root(node))]),
            Function::GenerateId => string(&format!("d{}n{}b{}", node.tree, node.id, node.binding)),
            Function::HasChildren => boolean(self.along(Axis::Child, node)?.next().is_some()),
            Function::NodeName if name.written.is_empty() => Ok(Vec::new()),
            Function::NodeName => Ok(vec![Item::Atom(Atom::Prefixed(
                Value::qname(name.namespace, name.local()),
                name.written.into(),
            ))]),
            _ => {
                let is_nil = node.id != self.top
                    && matches!(self.tree(node).node(node.id).content, Content::Nil);
                optional((self.kind(node) == Kind::Element).then(|| Value::boolean(is_nil)))
            }
        }
    }

    pub(super) fn lang(&mut self, arguments: &[Term], focus: &Focus) -> Answer {
        let wanted = self.text(&arguments[0], focus)?.to_lowercase();
        let node = self.node_or_context(arguments.get(1), focus)?;
        self.spend(self.self_and_ancestors(node).count())?;
        let language =
            self.self_and_ancestors(node).find_map(|owner| self.xml_attribute(owner, "lang"));
        let is_wanted = |own: String| {
            own.strip_prefix(&wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        };
        boolean(language.map(str::to_lowercase).is_some_and(is_wanted))
    }

    pub(super) fn name_part(
        &mut self,
        function: Function,
        argument: &Term,
        focus: &Focus,
    ) -> Answer {
        let Some(atom) = self.atom(argument, focus)? else { return Ok(Vec::new()) };
        let value = self.expect(&atom, Primitive::QName)?;
        let (namespace, local) = value.as_qname().unwrap_or_default();
        match function {
            Function::QNameLocal => string(local),
            Function::QNameNamespace => string(namespace),
            _ => optional(atom.text()?.split_once(':').map(|(prefix, _)| Value::string(prefix))),
        }
    }

    pub(super) fn on_prefixes(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        if function == Function::QName {
            let namespace = self.text(&arguments[0], focus)?;
            return qname(&self.required_text(&arguments[1], focus)?, |_| Some(&namespace));
        }
        let element = self.node_or_context(arguments.last(), focus)?;
        if self.kind(element) != Kind::Element {
            return error("only an element has namespaces");
        }
        let bindings: Vec<Node> = self.along(Axis::Namespace, element)?.collect();
        self.spend(bindings.len() + self.self_and_ancestors(element).count())?;
        if function == Function::InScopePrefixes {
            return Ok(bindings
                .iter()
                .map(|&node| Item::string(self.name(node).written))
                .collect());
        }
        let written =
            self.atom(&arguments[0], focus)?.map(|atom| self.text_of(&atom)).transpose()?;
        let namespace = |prefix: &str| {
            bindings
                .iter()
                .find(|&&node| self.name(node).written == prefix)
                .map(|&node| self.string(node))
        };
        match (function, written) {
            (Function::ResolveQName, None) => Ok(Vec::new()),
            (Function::ResolveQName, Some(written)) => qname(&written, namespace),
            (_, prefix) => optional(namespace(&prefix.unwrap_or_default()).map(Value::string)),
        }
    }
}

fn qname<'n>(written: &str, namespace: impl Fn(&str) -> Option<&'n str>) -> Answer {
    let Some((prefix, local)) = split_qname(written) else {
        return error(format!("`{written}` is not a QName"));
    };
    let namespace = namespace(prefix).unwrap_or_default();
    if !prefix.is_empty() && namespace.is_empty() {
        return error(format!("the prefix of `{written}` has no namespace"));
    }
    Ok(vec![Item::Atom(Atom::Prefixed(Value::qname(namespace, local), written.into()))])
}
