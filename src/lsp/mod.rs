//! The language server: the verdicts of `check`, and what the DTD knows, over LSP.
//!
//! One thread reads messages and another does all else. Edits and completions go first; files are checked
//! when none is waiting, so findings for a text that has already changed are never worked out. Only a download has a
//! thread of its own.

mod abilities;
mod actions;
mod chapters;
mod checks;
mod completion;
mod diagnostics;
mod edits;
mod fetching;
mod navigation;
mod outline;
mod publish;
mod rename;
mod session;
mod sync;
mod tags;
mod text;
mod transport;
mod uri;
mod workspace;

use std::io;
use std::time::{Duration, Instant};

use abilities::Abilities;
use fetching::Fetched;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, from_value, to_value};
use session::Session;
use transport::{Inbox, Next, send};

use crate::ide::rename::Refusal;

/// How often the files that were read are looked at, since not every editor reports changes on the disk.
const POLL_INTERVAL: Duration = Duration::from_secs(1);

/// The requests that a typing writer waits for. They do not wait for checks.
const URGENT: [&str; 4] = [
    "textDocument/completion",
    "textDocument/onTypeFormatting",
    "textDocument/linkedEditingRange",
    "textDocument/documentHighlight",
];

/// How a session came to its end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    AfterShutdown,
    Abrupt,
}

#[derive(Default)]
struct Server {
    /// From `initialize` to `shutdown`.
    session: Option<Session>,
    is_shut_down: bool,
}

struct RequestError {
    code: ErrorCode,
    message: String,
}

impl RequestError {
    fn new(code: ErrorCode, message: impl Into<String>) -> RequestError {
        RequestError { code, message: message.into() }
    }
}

impl From<serde_json::Error> for RequestError {
    fn from(error: serde_json::Error) -> RequestError {
        RequestError::new(ErrorCode::InvalidParams, error.to_string())
    }
}

impl From<Refusal> for RequestError {
    fn from(Refusal(reason): Refusal) -> RequestError {
        RequestError::new(ErrorCode::RequestFailed, format!("Cannot rename: {reason}"))
    }
}

/// Serves one editor on standard input and output. It fails only if it cannot write.
pub fn serve() -> io::Result<Ending> {
    let mut inbox = Inbox::of_standard_input()?;
    let mut server = Server::default();
    let mut last_poll = Instant::now();
    loop {
        let has_work = server.session.as_ref().is_some_and(Session::has_work);
        match inbox.next(if has_work { Duration::ZERO } else { POLL_INTERVAL }) {
            Next::Closed => break,
            Next::Message(Message::Notification(notice)) if notice.method == "exit" => break,
            Next::Message(Message::Notification(notice)) => server.take_notice(notice)?,
            Next::Message(Message::Request(request)) => server.take_request(request, &mut inbox)?,
            Next::Message(Message::Response(_)) => {}
            Next::Fetched(fetched) => server.take_fetched(fetched)?,
            Next::Unreadable(why) => transport::refuse_unreadable(&why)?,
            Next::Nothing => {
                let Some(session) = &mut server.session else { continue };
                if last_poll.elapsed() >= POLL_INTERVAL {
                    session.poll_disk();
                    last_poll = Instant::now();
                }
                session.work(&mut inbox, &|inbox| !inbox.is_empty())?;
            }
        }
    }
    Ok(if server.is_shut_down { Ending::AfterShutdown } else { Ending::Abrupt })
}

fn respond(id: RequestId, answer: Result<Value, RequestError>) -> io::Result<()> {
    send(match answer {
        Ok(result) => Response { id, response_result: Ok(result) }.into(),
        Err(RequestError { code, message }) => Response::new_err(id, code as i32, message).into(),
    })
}

impl Server {
    fn take_request(&mut self, request: Request, inbox: &mut Inbox) -> io::Result<()> {
        let Request { id, method, params } = request;
        if let Some(session) = self.session.as_mut()
            && !URGENT.contains(&&*method)
        {
            session.catch_up(inbox)?;
        }
        let answer = if inbox.is_cancelled(&id) {
            Err(RequestError::new(ErrorCode::RequestCanceled, "the request was cancelled"))
        } else if let Some(session) = self.session.as_mut()
            && method == "workspace/executeCommand"
        {
            let params = from_value(params).map_err(RequestError::from);
            match params.and_then(|params| fetching::start(session, id.clone(), &params, inbox)) {
                Ok(()) => return Ok(()),
                Err(error) => Err(error),
            }
        } else {
            self.answer(&method, params)
        };
        respond(id, answer)
    }

    fn take_fetched(&mut self, Fetched { request, failure }: Fetched) -> io::Result<()> {
        if let Some(session) = &mut self.session {
            session.start_anew();
        }
        let failed = |failure| Err(RequestError::new(ErrorCode::RequestFailed, failure));
        respond(request, failure.map_or(Ok(Value::Null), failed))
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, RequestError> {
        if self.is_shut_down {
            return Err(RequestError::new(ErrorCode::InvalidRequest, "the server has been shut down"));
        }
        let Some(session) = &mut self.session else {
            if method != "initialize" {
                return Err(RequestError::new(
                    ErrorCode::ServerNotInitialized,
                    "`initialize` must come first",
                ));
            }
            let session = self.session.insert(Session::new(Abilities::of_client(&params)));
            return Ok(session.abilities.answer());
        };

        Ok(match method {
            "textDocument/completion" => to_value(completion::at(session, &from_value(params)?))?,
            "textDocument/hover" => to_value(navigation::hover(session, &from_value(params)?))?,
            "textDocument/definition" => to_value(navigation::definition(session, &from_value(params)?))?,
            "textDocument/references" => to_value(navigation::references(session, &from_value(params)?))?,
            "textDocument/documentSymbol" => outline::symbols(session, &from_value(params)?),
            "textDocument/foldingRange" => to_value(outline::folds(session, &from_value(params)?))?,
            "textDocument/selectionRange" => to_value(outline::selections(session, &from_value(params)?))?,
            "workspace/symbol" => {
                outline::workspace_symbols(session, params["query"].as_str().unwrap_or_default())
            }
            "textDocument/onTypeFormatting" => to_value(tags::closing(session, &from_value(params)?))?,
            "textDocument/linkedEditingRange" => tags::linked_ranges(session, &from_value(params)?),
            "textDocument/documentHighlight" => tags::highlights(session, &from_value(params)?),
            "textDocument/prepareRename" => rename::prepare(session, &from_value(params)?)?,
            "textDocument/rename" => rename::rename(session, &from_value(params)?)?,
            "textDocument/codeAction" => actions::at(session, &from_value(params)?),
            "shutdown" => {
                *self = Server { session: None, is_shut_down: true };
                Value::Null
            }
            "initialize" => {
                return Err(RequestError::new(ErrorCode::InvalidRequest, "`initialize` came before"));
            }
            _ => {
                return Err(RequestError::new(
                    ErrorCode::MethodNotFound,
                    format!("`{method}` is not supported"),
                ));
            }
        })
    }

    fn take_notice(&mut self, notice: Notification) -> io::Result<()> {
        let Some(session) = &mut self.session else { return Ok(()) };
        let Notification { method, params } = notice;
        let taken = match method.as_str() {
            "initialized" => {
                return session.abilities.registration().map_or(Ok(()), |request| send(request.into()));
            }
            "textDocument/didOpen" => from_value(params).map(|params| session.open(params)),
            "textDocument/didChange" => from_value(params).map(|params| session.change(params)),
            "textDocument/didSave" => from_value(params).map(|params| session.save(&params)),
            "textDocument/didClose" => from_value(params).map(|params| session.close(&params)),
            "workspace/didChangeWatchedFiles" => {
                from_value(params).map(|params| session.notice_files(&params))
            }
            _ => Ok(()),
        };
        taken.or_else(|error| transport::log(&format!("cannot take `{method}`: {error}")))
    }
}
