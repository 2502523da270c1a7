//! Reads a file into an untyped tree, as an XSLT processor sees it.

use keylint_source::xml::XmlText;
use keylint_source::{FileId, Loader, ParseError, SourceFile, Span, is_name_char};
use roxmltree::{Node, NodeType};

use super::{Content, Document, Kind, NodeName};

impl Document {
    /// Applies the entities and attribute defaults of the file's DOCTYPE. Spans are in file zero.
    pub fn read(loader: &Loader, file: &SourceFile) -> Result<Document, ParseError> {
        let text = XmlText::new(loader, file, FileId::default())?;
        let tree = text.parse()?;
        let mut document = Document { path: Some(file.path.clone()), ..Document::default() };
        document.spans.push(text.start_tag(tree.root_element()));
        let mut open = vec![tree.root()];
        for node in tree.root().descendants().skip(1) {
            while open.pop_if(|last| Some(*last) != node.parent()).is_some() {
                document.end_element(Content::Untyped);
            }
            let value = node.text().unwrap_or_default();
            match (node.node_type(), node.pi()) {
                (NodeType::Element, _) => {
                    document.start_tag(node, &text);
                    open.push(node);
                }
                (NodeType::Text, _) => document.text(value),
                (_, Some(instruction)) => {
                    let value = instruction.value.unwrap_or_default();
                    document.remark(Kind::Instruction, instruction.target, value);
                }
                _ => document.remark(Kind::Comment, "", value),
            }
            document.place(text.span(node.range()));
        }
        open.iter().skip(1).for_each(|_| _ = document.end_element(Content::Untyped));
        Ok(document)
    }

    /// `None` if the text is not well formed.
    pub fn from_xml(text: &str) -> Option<Document> {
        let document = Document::read(&Loader::new(), &SourceFile::new("document.xml", text));
        Some(Document { path: None, ..document.ok()? })
    }

    fn start_tag(&mut self, element: Node, text: &XmlText) {
        let input = element.document().input_text();
        let written =
            |at: usize| input[at..].split(|c| !is_name_char(c)).next().unwrap_or_default();
        let namespace = element.tag_name().namespace().unwrap_or_default();
        self.start_element(NodeName { namespace, written: written(element.range().start + 1) });
        self.place(text.start_tag(element));
        let outer = || element.parent().into_iter().flat_map(|parent| parent.namespaces());
        if !element.namespaces().eq(outer()) {
            let outer: rustc_hash::FxHashSet<_> =
                outer().map(|own| (own.name(), own.uri())).collect();
            for own in element.namespaces().filter(|own| !outer.contains(&(own.name(), own.uri())))
            {
                self.bind(own.name().unwrap_or_default(), own.uri());
            }
        }
        for attribute in element.attributes() {
            let namespace = attribute.namespace().unwrap_or_default();
            let name = NodeName { namespace, written: written(attribute.range().start) };
            self.attribute(name, attribute.value(), Content::Untyped);
            self.place(text.span(attribute.range()));
        }
    }

    /// Gives a span to the node that was added last, unless it has one.
    fn place(&mut self, span: Span) {
        self.spans.resize(self.nodes.len(), span);
    }
}
