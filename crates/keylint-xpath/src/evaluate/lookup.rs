//! The functions that find nodes by a value: `key()`, `id()`, `idref()`, `doc()` and `document()`.

use std::path::PathBuf;
use std::rc::Rc;

use keylint_datatypes::Value;
use keylint_source::{Name, Symbol, XML_NAMESPACE};
use rustc_hash::FxHashMap;

use super::navigate::in_order;
use super::{Answer, Atom, Evaluator, Focus, Item, Node, Stop, boolean, error, unknown};
use crate::document::{Document, Kind};
use crate::function::Function;
use crate::syntax::Term;

type Index = Rc<FxHashMap<Value, Vec<Node>>>;

/// What has been indexed or read so far.
#[derive(Default)]
pub struct Tables {
    /// By module, name and tree.
    keys: FxHashMap<(usize, Name, u32), Answer<Index>>,
    /// The attributes that are references, or else IDs, by tree.
    identifiers: FxHashMap<(bool, u32), Index>,
    documents: FxHashMap<PathBuf, Node>,
}

impl Evaluator<'_> {
    pub(super) fn key(&mut self, arguments: &[Term], focus: &Focus) -> Answer {
        let written = self.text(&arguments[0], focus)?;
        let (prefix, local) = written.split_once(':').unwrap_or(("", &written));
        let namespace = if prefix.is_empty() {
            Some(Symbol::EMPTY)
        } else {
            self.expression.namespaces.resolve(prefix)
        };
        let (module, library) = (self.expression.module, self.library()?);
        let is_named =
            |name: &Name| Some(name.namespace) == namespace && name.local.as_str() == local;
        let Some(name) = library.modules[module].keys.iter().map(|key| key.name).find(is_named)
        else {
            return error(format!("there is no key `{written}`"));
        };
        let top = self.node_or_context(arguments.get(2), focus)?;
        let top = if arguments.len() > 2 { top } else { self.root(top) };
        let entry = (module, name, top.tree);
        if !self.tables.keys.contains_key(&entry) {
            self.tables
                .keys
                .insert(entry, error(format!("the key `{written}` is defined in terms of itself")));
            let index = self.index(name, self.root(top));
            self.tables.keys.insert(entry, index);
        }
        let (index, mut found) = (self.tables.keys[&entry].clone()?, Vec::new());
        let inside = top.id..self.tree(top).node(top.id).end;
        for atom in self.atoms(&arguments[1], focus)? {
            let nodes = index.get(&self.key_value(&atom)?).map_or(&[][..], Vec::as_slice);
            self.spend(nodes.len())?;
            found.extend(nodes.iter().filter(|node| inside.contains(&node.id)));
        }
        Ok(in_order(found))
    }

    fn index(&mut self, name: Name, root: Node) -> Answer<Index> {
        let mut index: FxHashMap<Value, Vec<Node>> = FxHashMap::default();
        let keys = &self.library()?.modules[self.expression.module].keys;
        for key in keys.iter().filter(|key| key.name == name) {
            let Some(pattern) = &key.pattern else {
                return unknown(format!(
                    "the pattern of the key `{}` is not supported",
                    name.local
                ));
            };
            for node in (root.id..self.tree(root).node(root.id).end).map(|id| root.at(id)) {
                if self.matches(pattern, node)? {
                    let items = self.apart(Vec::new(), &key.value, &Focus::on(node))?;
                    for atom in self.atomize(items)? {
                        index.entry(self.key_value(&atom)?).or_default().push(node);
                    }
                }
            }
        }
        Ok(Rc::new(index))
    }

    /// The same for all values that a key takes as equal.
    fn key_value(&self, atom: &Atom) -> Answer<Value> {
        let value = atom.value();
        Ok(match value.as_f64() {
            _ if self.is_version_1() || value.as_str().is_some() => {
                Value::string(&self.written(atom)?)
            }
            Some(number) => Value::double(number),
            None => value.in_utc_by_default(),
        })
    }

    pub(super) fn identified(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        if !self.expression.dialect.is_schematron() {
            return unknown("`id()` and `idref()` are supported only in Schematron");
        }
        let (is_reference, start) =
            (function == Function::Idref, self.node_or_context(arguments.get(1), focus)?);
        if !self.tables.identifiers.contains_key(&(is_reference, start.tree)) {
            let index = self.identifiers(is_reference, start)?;
            self.tables.identifiers.insert((is_reference, start.tree), index);
        }
        let (index, mut found) =
            (self.tables.identifiers[&(is_reference, start.tree)].clone(), Vec::new());
        for atom in self.atoms(&arguments[0], focus)? {
            for token in self.text_of(&atom)?.split_ascii_whitespace() {
                let attributes = index.get(&Value::string(token)).map_or(&[][..], Vec::as_slice);
                self.spend(1 + attributes.len())?;
                if is_reference {
                    found.extend(attributes);
                } else {
                    found.extend(attributes.first().and_then(|&first| self.parent(first)));
                }
            }
        }
        Ok(in_order(found))
    }

    fn identifiers(&self, is_reference: bool, start: Node) -> Answer<Index> {
        let (tree, mut index) = (self.tree(start), FxHashMap::<Value, Vec<Node>>::default());
        self.spend(tree.ids().len())?;
        let declared = tree.identifiers.iter().filter(|it| it.is_reference == is_reference);
        let declared: rustc_hash::FxHashSet<_> =
            declared.map(|it| (it.element, it.attribute)).collect();
        for id in tree.ids().filter(|&id| tree.kind(id) == Kind::Attribute) {
            let (name, owner) = (tree.name(id), tree.name(tree.node(id).parent));
            let is_xml_id = name.namespace == XML_NAMESPACE && name.local() == "id";
            if is_xml_id && !is_reference || declared.contains(&(owner.written, name.written)) {
                for token in tree.string(id).split_ascii_whitespace() {
                    index.entry(Value::string(token)).or_default().push(start.at(id));
                }
            }
        }
        Ok(Rc::new(index))
    }

    /// A file that cannot be read here may be at hand where the rules are meant to run, so that
    /// is unknown and no error.
    pub(super) fn documents(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        let (library, mut found) = (self.library()?, Vec::new());
        let base =
            arguments.get(1).map(|base| self.node_or_context(Some(base), focus)).transpose()?;
        let locations = match function {
            Function::Document => self.items(&arguments[0], focus)?,
            _ => Vec::from_iter(self.atom(&arguments[0], focus)?.map(Item::Atom)),
        };
        for item in locations {
            let location = self.string_of(&item)?;
            let origin = base.or(if let Item::Node(node) = item { Some(node) } else { None });
            let own = origin.and_then(|node| self.tree(node).path.clone());
            let bases = own
                .as_ref()
                .map_or(&library.modules[self.expression.module].files[..], std::slice::from_ref);
            let mut failure = None;
            let root = bases.iter().find_map(|base| {
                let path = library.locate(base, location.split('#').next().unwrap_or_default());
                let is_remote = path.is_err();
                let root = path.and_then(|path| self.read(path));
                root.map_err(|reason| _ = failure.get_or_insert((reason, is_remote))).ok()
            });
            self.spend(100 * bases.len())?;
            match (root, failure) {
                (None, Some((reason, is_remote)))
                    if is_remote || function != Function::DocAvailable =>
                {
                    return Err(Stop::Unknown(reason));
                }
                _ => found.extend(root),
            }
        }
        if function == Function::DocAvailable {
            boolean(!found.is_empty())
        } else {
            Ok(in_order(found))
        }
    }

    fn read(&mut self, path: PathBuf) -> Result<Node, String> {
        if self.document.path.as_ref() == Some(&path) {
            return Ok(Node::main(Document::ROOT));
        }
        if let Some(&known) = self.tables.documents.get(&path) {
            return Ok(known);
        }
        let document = self.library().map_err(|stop| stop.to_string())?.document(&path)?;
        let root = self.add_tree(document, Document::ROOT);
        self.tables.documents.insert(path, root);
        Ok(root)
    }
}
