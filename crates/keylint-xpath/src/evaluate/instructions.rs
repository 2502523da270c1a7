//! Declared variables, `xsl:function`s, and the XSLT instructions in them.

use std::sync::Arc;

use keylint_budget::with_stack;
use keylint_datatypes::Value;
use keylint_source::Symbol;
use keylint_source::limits::MAX_NODES;
use rustc_hash::FxHashMap;

use super::{
    Answer, Atom, Evaluator, Focus, Item, Node, STEPS_PER_KEPT_VALUE, atom, error, unknown,
};
use crate::document::{Content, Document, Kind, NodeName};
use crate::library::{Instruction, Library};
use crate::syntax::{ItemType, NodeTest, Term};

/// How many calls and definitions may wait for each other.
const MAX_CALL_DEPTH: usize = 1_000;

/// The values of the declared variables that have been evaluated.
#[derive(Default)]
pub struct Bound {
    globals: FxHashMap<usize, Answer>,
    /// Those of the rule or function that is being evaluated.
    locals: FxHashMap<usize, Answer>,
    /// The node of that rule.
    context: Option<Node>,
    depth: usize,
    built_nodes: usize,
    /// For `regex-group()`.
    pub groups: Vec<String>,
}

impl Bound {
    pub(super) fn move_to(&mut self, node: Node) {
        if self.context.replace(node) != Some(node) {
            self.locals.clear();
        }
    }
}

/// What an instruction gives. A text or attribute becomes a node only inside an element.
enum Piece {
    Item(Item),
    Text(String),
    Attribute(Symbol, Symbol, String),
}

impl<'a> Evaluator<'a> {
    pub(super) fn library(&self) -> Answer<&'a Library> {
        self.library.map_or_else(|| unknown("it needs the rest of a rule set"), Ok)
    }

    pub(super) fn declared(&mut self, number: usize) -> Answer {
        let definition = &self.library()?.variables[number];
        if let Some(known) = self.bound.globals.get(&number).or(self.bound.locals.get(&number)) {
            return known.clone();
        }
        if !definition.is_global {
            let focus = self.bound.context.map_or(Focus::ABSENT, Focus::on);
            let value = self.nested(|this| this.produce(&definition.value, &focus));
            self.bound.locals.insert(number, value.clone());
            return value;
        }
        self.bound.globals.insert(number, error("a variable is defined in terms of itself"));
        let value = self.apart(Vec::new(), &definition.value, &Focus::on(Node::main(self.top)));
        self.bound.globals.insert(number, value.clone());
        value
    }

    pub(super) fn call_user(&mut self, number: usize, arguments: &[Term], focus: &Focus) -> Answer {
        let (function, mut values) = (&self.library()?.functions[number], Vec::new());
        for ((variable, wanted), argument) in function.parameters.iter().zip(arguments) {
            let items = match wanted {
                Some(wanted) if !wanted.allows_many => self.leading(argument, focus)?,
                _ => self.items(argument, focus)?,
            };
            let items = if let Some(wanted) = wanted { self.coerce(items, wanted)? } else { items };
            values.push((*variable, Ok(items)));
        }
        self.apart(values, &function.body, &Focus::ABSENT)
    }

    /// Evaluates an instruction with no local variables but these.
    pub(super) fn apart(
        &mut self,
        locals: Vec<(usize, Answer)>,
        body: &'a Instruction,
        focus: &Focus,
    ) -> Answer {
        let outer = std::mem::replace(&mut self.bound.locals, locals.into_iter().collect());
        let items = self.nested(|this| this.produce(body, focus));
        self.bound.locals = outer;
        items
    }

    fn nested(&mut self, work: impl FnOnce(&mut Self) -> Answer) -> Answer {
        if self.bound.depth == MAX_CALL_DEPTH {
            return unknown(format!(
                "functions and variables nest more than {MAX_CALL_DEPTH} deep"
            ));
        }
        self.bound.depth += 1;
        let items = work(self);
        self.bound.depth -= 1;
        items
    }

    fn produce(&mut self, instruction: &'a Instruction, focus: &Focus) -> Answer {
        let item = |piece| match piece {
            Piece::Item(item) => item,
            Piece::Text(text) | Piece::Attribute(_, _, text) => {
                Item::Atom(Atom::Untyped(Value::string(&text)))
            }
        };
        Ok(self.pieces(instruction, focus)?.into_iter().map(item).collect())
    }

    fn pieces(&mut self, instruction: &'a Instruction, focus: &Focus) -> Answer<Vec<Piece>> {
        let pieces = with_stack(|| self.perform(instruction, focus))?;
        let cost = |piece: &Piece| match piece {
            Piece::Item(Item::Node(_)) => 1,
            Piece::Item(Item::Atom(_)) => STEPS_PER_KEPT_VALUE / 4,
            Piece::Text(text) | Piece::Attribute(_, _, text) => {
                STEPS_PER_KEPT_VALUE / 4 + text.len() / 4
            }
        };
        self.spend(1 + pieces.iter().map(cost).sum::<usize>()).map(|()| pieces)
    }

    fn perform(&mut self, instruction: &'a Instruction, focus: &Focus) -> Answer<Vec<Piece>> {
        let mut pieces = Vec::new();
        match instruction {
            Instruction::Block(parts) => {
                for part in parts {
                    pieces.extend(self.pieces(part, focus)?);
                }
            }
            Instruction::Select(expression) => {
                let items =
                    self.within(expression, focus, |this| this.items(&expression.root, focus))?;
                pieces.extend(items.into_iter().map(Piece::Item));
            }
            Instruction::Text(text) => pieces.push(Piece::Text(text.clone())),
            Instruction::Join(inner, separator) => {
                pieces.push(Piece::Text(self.join(inner, separator, focus)?))
            }
            Instruction::Choose(branches) => {
                for (condition, body) in branches {
                    if condition
                        .as_ref()
                        .map_or(Ok(true), |it| atom::truth(&self.produce(it, focus)?))?
                    {
                        return self.pieces(body, focus);
                    }
                }
            }
            Instruction::ForEach(parts) => {
                let items = self.produce(&parts[0], focus)?;
                let size = items.len();
                for (position, item) in (1..).zip(items) {
                    pieces.extend(
                        self.pieces(&parts[1], &Focus { item: Some(item), position, size })?,
                    );
                }
            }
            Instruction::AnalyzeString(parts) => return self.analyze(parts, focus),
            Instruction::Bind(number) => {
                // A processor evaluates a variable only if it is used, so an error waits.
                let value = self.produce(&self.library()?.variables[*number].value, focus);
                self.bound.locals.insert(*number, value);
            }
            Instruction::Convert(inner, wanted)
                if matches!(
                    wanted.item,
                    ItemType::Node(NodeTest::Text | NodeTest::Any | NodeTest::Attribute { .. })
                ) =>
            {
                return self.pieces(inner, focus);
            }
            Instruction::Convert(inner, wanted) => {
                let items = self.produce(inner, focus)?;
                pieces.extend(self.coerce(items, wanted)?.into_iter().map(Piece::Item));
            }
            Instruction::Document(content) => pieces.push(self.build(None, content, focus)?),
            Instruction::Element(namespace, written, content) => {
                pieces.push(self.build(Some(NodeName { namespace, written }), content, focus)?);
            }
            Instruction::Attribute(namespace, written, value) => {
                pieces.push(Piece::Attribute(*namespace, *written, self.join(value, "", focus)?));
            }
            Instruction::Unknown(reason) => return unknown(reason),
        }
        Ok(pieces)
    }

    /// Simple content (XSLT 2.0, 5.7.2).
    fn join(&mut self, inner: &'a Instruction, separator: &str, focus: &Focus) -> Answer<String> {
        let mut pieces = self.pieces(inner, focus)?;
        if self.is_version_1() && matches!(inner, Instruction::Select(_)) {
            pieces.truncate(1);
        }
        let (mut joined, mut follows_text) = (String::new(), None);
        for piece in pieces {
            let (text, is_text) = match piece {
                Piece::Item(item) => (
                    self.string_of(&item)?,
                    matches!(item, Item::Node(node) if self.kind(node) == Kind::Text),
                ),
                Piece::Text(text) => (text, true),
                Piece::Attribute(_, _, text) => (text, false),
            };
            self.spend((text.len() + separator.len()) / 4)?;
            if follows_text.replace(is_text).is_some_and(|follows_text| !(follows_text && is_text))
            {
                joined += separator;
            }
            joined += &text;
        }
        Ok(joined)
    }

    /// An element of this name, or else a document (XSLT 2.0, 5.7.1).
    fn build(
        &mut self,
        name: Option<NodeName>,
        content: &'a Instruction,
        focus: &Focus,
    ) -> Answer<Piece> {
        let (mut tree, mut follows_atom) = (Document::default(), false);
        let root = name.map_or(Document::ROOT, |name| tree.start_element(name));
        for piece in self.pieces(content, focus)? {
            let is_attribute = matches!(piece, Piece::Attribute(..))
                || matches!(piece, Piece::Item(Item::Node(node)) if self.kind(node) == Kind::Attribute);
            if is_attribute && !tree.takes_attribute() {
                return error("an attribute must come first in an element");
            }
            let is_atom = matches!(piece, Piece::Item(Item::Atom(_)));
            if std::mem::replace(&mut follows_atom, is_atom) && is_atom {
                tree.text(" ");
            }
            match piece {
                Piece::Item(Item::Atom(atom)) => tree.text(&self.written(&atom)?),
                Piece::Item(Item::Node(node)) if node.binding > 0 => {}
                Piece::Item(Item::Node(node)) => {
                    let size = self.tree(node).node(node.id).end - node.id;
                    self.spend(size * STEPS_PER_KEPT_VALUE + self.string(node).len() / 4)?;
                    tree.copy(self.tree(node), node.id);
                }
                Piece::Text(text) => tree.text(&text),
                Piece::Attribute(namespace, written, text) => {
                    tree.attribute(
                        NodeName { namespace: &namespace, written: &written },
                        &text,
                        Content::Untyped,
                    );
                }
            }
        }
        if name.is_some() {
            tree.end_element(Content::Untyped);
        }
        // A tree is kept to the end of the session, since a variable or key may hold its nodes.
        self.bound.built_nodes += tree.ids().len() + tree.string(Document::ROOT).len() / 128;
        if self.bound.built_nodes > MAX_NODES {
            return unknown(format!("the rules build more than {MAX_NODES} nodes"));
        }
        Ok(Piece::Item(Item::Node(self.add_tree(Arc::new(tree), root))))
    }

    fn analyze(&mut self, parts: &'a [Instruction; 5], focus: &Focus) -> Answer<Vec<Piece>> {
        let [text, pattern, flags, matching, between] = parts;
        let (text, pattern, flags) = (
            self.join(text, "", focus)?,
            self.join(pattern, "", focus)?,
            self.join(flags, "", focus)?,
        );
        let mut segments = self.segments(&text, pattern, flags)?;
        segments.retain(|segment| !segment.range.is_empty());
        let (size, mut pieces) = (segments.len(), Vec::new());
        for (position, segment) in (1..).zip(segments) {
            let body = if segment.groups.is_empty() { between } else { matching };
            let groups =
                segment.groups.into_iter().map(|group| text[group.unwrap_or_default()].to_owned());
            let outer = std::mem::replace(&mut self.bound.groups, groups.collect());
            let made = self.pieces(
                body,
                &Focus { item: Some(Item::string(&text[segment.range])), position, size },
            );
            self.bound.groups = outer;
            pieces.extend(made?);
        }
        Ok(pieces)
    }
}
