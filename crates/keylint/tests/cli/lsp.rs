//! The language server, driven over standard input and output.

use std::collections::HashMap;
use std::io::BufReader;
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, items, text};
use crate::schemas::{clean, including, missing_at};

/// Only keeps a broken server from hanging the suite.
const PATIENCE: Duration = Duration::from_secs(120);

struct Editor {
    sandbox: Sandbox,
    server: Child,
    messages: Receiver<Message>,
    /// The latest for each URI.
    diagnostics: HashMap<String, Value>,
}

impl Editor {
    fn start(sandbox: Sandbox) -> Editor {
        let mut command = sandbox.command(["lsp"]);
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut output) {
                let _ = sender.send(message);
            }
        });
        let mut editor = Editor { sandbox, server, messages, diagnostics: HashMap::new() };
        editor.request("initialize", json!({ "capabilities": {} })).response_result.unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        let path = self.sandbox.path(name).display().to_string().replace('\\', "/");
        format!("file:///{}", path.trim_start_matches('/').replace(' ', "%20"))
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn notify(&mut self, method: &str, parameters: Value) {
        self.send(Notification::new(method.into(), parameters));
    }

    fn receive(&mut self) -> Option<Response> {
        match self.messages.recv_timeout(PATIENCE).unwrap() {
            Message::Response(response) => return Some(response),
            Message::Notification(note) if note.method == "textDocument/publishDiagnostics" => {
                self.diagnostics
                    .insert(text(&note.params["uri"]).into(), note.params["diagnostics"].clone());
            }
            _ => {}
        }
        None
    }

    fn request(&mut self, method: &str, parameters: Value) -> Response {
        self.send(Request::new(1.into(), method.into(), parameters));
        std::iter::repeat_with(|| self.receive()).flatten().next().unwrap()
    }

    fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "xml", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn change(&mut self, name: &str, change: Value) {
        let document = json!({ "uri": self.uri(name), "version": 2 });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    fn ask(&mut self, method: &str, name: &str, line: usize, character: usize) -> Value {
        let position = json!({ "line": line, "character": character });
        let parameters = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": position,
            "range": { "start": position, "end": position },
            "context": { "diagnostics": [] },
        });
        self.request(&format!("textDocument/{method}"), parameters).response_result.unwrap()
    }

    /// A request is answered only after the diagnostics are up to date.
    fn rules(&mut self, name: &str) -> Vec<String> {
        self.ask("hover", name, 0, 0);
        let published = self.diagnostics.get(&self.uri(name)).map_or(&[][..], items);
        published.iter().map(|diagnostic| text(&diagnostic["code"]).into()).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

#[test]
fn an_unsaved_buffer_is_checked_and_its_quick_fix_works() {
    let mut editor = Editor::start(Sandbox::with("my schema.xsd", clean()));
    editor.open("my schema.xsd", &missing_at().replace("<xs:unique", "<!--😀--><xs:unique"));
    while editor.diagnostics.is_empty() {
        editor.receive();
    }
    let uri = editor.uri("my schema.xsd");
    assert_eq!(
        editor.diagnostics[&uri][0]["range"]["start"],
        json!({ "line": 9, "character": 78 })
    );

    let actions = editor.ask("codeAction", "my schema.xsd", 9, 0);
    assert_eq!(
        json!([actions[0]["kind"], actions[1]["kind"]]),
        json!(["quickfix", "source.fixAll.keylint"])
    );
    let edit = &actions[0]["edit"]["changes"][&uri][0];
    editor.change("my schema.xsd", json!({ "range": edit["range"], "text": edit["newText"] }));
    assert_eq!(editor.rules("my schema.xsd"), [""; 0]);
    editor.change("my schema.xsd", json!({ "text": "<xs:schema" }));
    assert_eq!(editor.rules("my schema.xsd"), ["invalid-schema"]);
}

#[test]
fn a_schematron_buffer_is_checked_against_its_schema() {
    let rules = |context| {
        format!(
            "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern><rule context='{context}'><assert test='@id'/></rule></pattern></schema>"
        )
    };
    let mut editor = Editor::start(Sandbox::with("a.xsd", clean()));
    editor.open("a.sch", &rules("books"));
    assert_eq!(editor.rules("a.sch"), ["dead-context"]);
    editor.change("a.sch", json!({ "text": rules("book") }));
    assert_eq!(editor.rules("a.sch"), [""; 0]);
}

#[test]
fn hover_shows_the_witness() {
    let mut editor = Editor::start(Sandbox::new());
    editor.open("new.xsd", &missing_at());
    let hover = editor.ask("hover", "new.xsd", 9, 70);
    assert_eq!(text(&hover["contents"]["value"]).matches("<book id=").count(), 2);
    assert_eq!(editor.ask("hover", "new.xsd", 999, 999), Value::Null);
}

#[test]
fn definitions_lead_to_keys_and_declarations() {
    let mut editor = Editor::start(Sandbox::new());
    editor.open("a.xsd", &clean());
    let mut target = |line: usize, word: &str| {
        let character = clean().lines().nth(line).unwrap().find(word).unwrap() + 1;
        editor.ask("definition", "a.xsd", line, character)[0]["range"]["start"]["line"].clone()
    };
    assert_eq!(target(10, "bookId"), 9);
    assert_eq!(target(9, "book\"/>"), 2);
    assert_eq!(target(10, "@book"), 6);
}

#[test]
fn a_buffer_counts_for_its_includer_until_it_is_closed() {
    let sandbox = Sandbox::with("part.xsd", clean());
    let main = including(
        "part.xsd",
        r#"<xs:group name="g"><xs:all><xs:element ref="library"/></xs:all></xs:group>"#,
    );
    sandbox.write("main.xsd", &main);
    let mut editor = Editor::start(sandbox);
    editor.open("main.xsd", &main);
    editor.open("part.xsd", &clean().replace("library", "renamed"));
    assert_eq!(editor.rules("main.xsd"), ["invalid-schema"]);
    editor.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": editor.uri("part.xsd") } }),
    );
    assert_eq!(editor.rules("main.xsd"), [""; 0]);
}

#[test]
fn a_file_is_read_again_only_when_it_has_changed() {
    let mut editor = Editor::start(Sandbox::with("part.xsd", missing_at()));
    editor.open("main.xsd", &including("part.xsd", ""));
    assert_eq!(editor.rules("part.xsd"), ["dead-field"]);

    // With its size and time as before, only reading the file could show this change.
    let path = editor.sandbox.path("part.xsd");
    let modified = path.metadata().unwrap().modified().unwrap();
    editor
        .sandbox
        .write("part.xsd", missing_at().replace("xpath=\"id\"", "xpath=\"@id\"").trim_end());
    std::fs::File::options().write(true).open(&path).unwrap().set_modified(modified).unwrap();
    editor.change("main.xsd", json!({ "text": including("part.xsd", " ") }));
    assert_eq!(editor.rules("part.xsd"), ["dead-field"]);

    editor.sandbox.write("part.xsd", clean());
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(editor.rules("part.xsd"), [""; 0]);
}

#[test]
fn the_configuration_applies_and_its_faults_are_shown() {
    let mut editor = Editor::start(Sandbox::with("keylint.toml", "rules.dead-field = 'of'"));
    editor.open("a.xsd", &missing_at());
    editor.open("document.xml", "<a/>");
    assert_eq!(editor.rules("keylint.toml"), ["cannot-run"]);
    editor.sandbox.write("keylint.toml", "rules.dead-field = 'off'");
    editor.notify("textDocument/didSave", json!({}));
    assert!(
        ["keylint.toml", "a.xsd", "document.xml"].iter().all(|name| editor.rules(name).is_empty())
    );
}

#[test]
fn bad_messages_do_not_stop_the_server() {
    let mut editor = Editor::start(Sandbox::new());
    editor.notify("textDocument/didOpen", json!(7));
    assert_eq!(
        editor.request("textDocument/hover", json!({})).response_result.unwrap_err().code,
        -32602
    );
    assert_eq!(
        editor.request("textDocument/rename", json!({})).response_result.unwrap_err().code,
        -32601
    );
    editor.request("shutdown", Value::Null).response_result.unwrap();
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}
