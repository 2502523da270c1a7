//! `keylint lsp`: the language server.

mod answers;
mod convert;
mod session;

use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::analysis::RuleSelection;
use crate::diagnostic::{Diagnostic, Result};
use crate::project::SchemaFlags;
use crate::runtime::{self, Status, terminal};
use session::Session;

/// Typing must pause this long before a schema is checked again.
const PAUSE: Duration = Duration::from_millis(100);
/// For each check, unless `--timeout` is given, since requests wait for it.
const TIMEOUT: Duration = Duration::from_secs(20);
const WATCHED: &str = "**/{*.xsd,*.dtd,*.mod,*.ent,keylint.toml,*baseline*.json,catalog*.xml}";

pub fn run(flags: &SchemaFlags, selection: &RuleSelection) -> Result<Status> {
    let (connection, threads) = Connection::stdio();
    let broken = |error| Diagnostic::failure(format!("the client broke the protocol: {error}"));
    let (id, parameters) = connection.initialize_start().map_err(broken)?;
    connection.initialize_finish(id, capabilities()).map_err(broken)?;
    let watching = "/capabilities/workspace/didChangeWatchedFiles/dynamicRegistration";
    if parameters.pointer(watching) == Some(&Value::Bool(true)) {
        let _ = connection.sender.send(watch_request().into());
    }
    let flags = SchemaFlags { timeout: flags.timeout.or(Some(TIMEOUT)), ..flags.clone() };
    let status = serve(&connection, Session::new(flags, selection.clone()));
    drop(connection);
    // Joining lets the last response out. It fails if the client has already gone.
    let _ = threads.join();
    Ok(status)
}

fn capabilities() -> Value {
    json!({
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": 2, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "codeActionProvider": { "codeActionKinds": ["quickfix", answers::FIX_ALL] },
        },
        "serverInfo": { "name": "keylint", "version": env!("CARGO_PKG_VERSION") },
    })
}

fn watch_request() -> Request {
    let registration = json!({
        "id": "schemas",
        "method": notification::DidChangeWatchedFiles::METHOD,
        "registerOptions": { "watchers": [{ "globPattern": WATCHED }] },
    });
    let method = request::RegisterCapability::METHOD.into();
    Request::new(0.into(), method, json!({ "registrations": [registration] }))
}

/// The protocol wants exit status 1 unless `shutdown` came first.
fn serve(connection: &Connection, mut session: Session) -> Status {
    let send = |message: Message| drop(connection.sender.send(message));
    let refresh =
        |session: &mut Session| session.refresh().into_iter().map(Into::into).for_each(send);
    let mut status = Status::No;
    loop {
        let message = match session.is_stale() && status == Status::No {
            true => connection.receiver.recv_timeout(PAUSE).map_err(|error| error.is_timeout()),
            false => connection.receiver.recv().map_err(|_| false),
        };
        match message {
            Err(true) => refresh(&mut session),
            Err(false) => return status,
            Ok(Message::Notification(note)) if note.method == notification::Exit::METHOD => {
                return status;
            }
            Ok(Message::Notification(note)) => {
                if let Err(error) = handle_notification(&mut session, note) {
                    terminal::print_error(&format!("keylint: ignored a notification: {error}\n"));
                }
            }
            Ok(Message::Request(request)) if status == Status::Yes => {
                let (code, message) = (ErrorCode::InvalidRequest, "the server is shut down");
                send(Response::new_err(request.id, code as i32, message.into()).into());
            }
            Ok(Message::Request(request)) if request.method == request::Shutdown::METHOD => {
                status = Status::Yes;
                send(Response::new_ok(request.id, ()).into());
            }
            Ok(Message::Request(request)) => {
                refresh(&mut session);
                send(respond(&session, request).into());
            }
            Ok(Message::Response(_)) => {}
        }
    }
}

fn handle_notification(session: &mut Session, note: Notification) -> serde_json::Result<()> {
    match note.method.as_str() {
        notification::DidOpenTextDocument::METHOD => {
            session.open(serde_json::from_value(note.params)?)
        }
        notification::DidChangeTextDocument::METHOD => {
            session.change(serde_json::from_value(note.params)?)
        }
        notification::DidCloseTextDocument::METHOD => {
            session.close(serde_json::from_value(note.params)?)
        }
        notification::DidSaveTextDocument::METHOD | notification::DidChangeWatchedFiles::METHOD => {
            session.invalidate_all()
        }
        _ => {}
    }
    Ok(())
}

fn respond(session: &Session, request: Request) -> Response {
    match request.method.as_str() {
        request::HoverRequest::METHOD => answer(request, |place| answers::hover(session, &place)),
        request::GotoDefinition::METHOD => {
            answer(request, |place| answers::definition(session, &place))
        }
        request::CodeActionRequest::METHOD => {
            answer(request, |request| answers::code_actions(session, &request))
        }
        method => {
            let message = format!("keylint does not handle {method}");
            Response::new_err(request.id, ErrorCode::MethodNotFound as i32, message)
        }
    }
}

fn answer<P: DeserializeOwned, R: Serialize>(
    request: Request,
    work: impl FnOnce(P) -> R,
) -> Response {
    let (code, message) = match serde_json::from_value(request.params) {
        Ok(parameters) => match runtime::contain_panic(|| Ok(work(parameters))) {
            Ok(result) => return Response::new_ok(request.id, result),
            Err(error) => (ErrorCode::InternalError, error.message),
        },
        Err(error) => (ErrorCode::InvalidParams, error.to_string()),
    };
    Response::new_err(request.id, code as i32, message)
}
