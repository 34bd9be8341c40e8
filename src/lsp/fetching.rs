//! The action that fetches a missing DTD. It is the only thing for which the server opens a connection.

use std::io;

use gen_lsp_types::{CodeActionParams, ExecuteCommandParams};
use lsp_server::{ErrorCode, RequestId};
use serde_json::{Value, json};

use super::RequestError;
use super::actions::QUICK_FIX;
use super::diagnostics;
use super::session::Session;
use super::transport::{self, Inbox, Next};
use super::workspace;
use crate::api::Checker;
use crate::diagnostic::Code;
use crate::project::plan::{RunMode, Task};
use crate::project::{Flags, Project};

pub const COMMAND: &str = "dtdkit.fetch";
const TITLE: &str = "Fetch the missing DTD";

/// How a command has ended.
pub struct Fetched {
    pub request: RequestId,
    pub failure: Option<String>,
}

/// The checks of an open file that lack something which a download may bring.
fn lacking(session: &Session, uri: &str) -> Vec<Task> {
    let runs = session.open.get(uri).into_iter().flat_map(|file| &file.verdict.runs);
    runs.filter(|run| run.may_fetch).map(|run| run.task.clone()).collect()
}

/// For a file that has been checked.
pub fn action(session: &Session, params: &CodeActionParams) -> Option<Value> {
    let uri = &params.text_document.uri.0;
    if lacking(session, uri).is_empty() {
        return None;
    }
    let unresolved = Some(gen_lsp_types::Code::String(Code::UNRESOLVED.as_str().to_owned()));
    let mut found = diagnostics::of_open(session.open.get(uri)?, &mut session.texts());
    found.retain(|one| one.code == unresolved && diagnostics::share_line(one.range, params.range));
    let command = json!({ "title": TITLE, "command": COMMAND, "arguments": [uri] });
    (!found.is_empty())
        .then(|| json!({ "title": TITLE, "kind": QUICK_FIX, "diagnostics": found, "command": command }))
}

/// Downloads on a thread of its own, which puts a [`Fetched`] in the inbox.
pub fn start(
    session: &mut Session,
    request: RequestId,
    params: &ExecuteCommandParams,
    inbox: &Inbox,
) -> Result<(), RequestError> {
    let uri = params.arguments.iter().flatten().next().and_then(Value::as_str);
    let uri = if params.command == COMMAND { uri.unwrap_or_default() } else { "" };
    session.check(uri, &mut || false);
    let Some((file, folder)) = session.open.get(uri).and_then(|file| Some((file, file.folder.clone()?)))
    else {
        return Err(RequestError::new(
            ErrorCode::InvalidParams,
            format!("the one command is `{COMMAND}`, with the URI of an open file"),
        ));
    };

    let tasks = lacking(session, uri);
    let flags = Flags { fetch: true, progress: Some(show_progress), ..workspace::flags_for(&file.path) };
    let files = session.unwatched_files();
    let mailbox = inbox.mailbox();
    let download = move || {
        let failure = match Project::open(&folder, flags, &files) {
            Ok(project) => first_failure(&project, &project.checker(files), &tasks),
            Err(error) => Some(error.to_string()),
        };
        // The session may have ended meanwhile.
        let _ = mailbox.send(Next::Fetched(Fetched { request, failure }));
    };
    let failed = |error: io::Error| RequestError::new(ErrorCode::InternalError, error.to_string());
    std::thread::Builder::new().spawn(download).map(drop).map_err(failed)
}

fn first_failure(project: &Project, checker: &Checker, tasks: &[Task]) -> Option<String> {
    let mut failure = None;
    for task in tasks {
        task.run(checker, &task.rules(project, RunMode::Check), |finding| {
            if finding.code == Code::UNRESOLVED && failure.is_none() {
                failure = Some(format!("{}\n{}", finding.message, finding.help.unwrap_or_default()));
            }
        });
    }
    failure
}

fn show_progress(line: &str) {
    // If the editor has gone, the main loop finds that out.
    let _ = transport::inform(&format!("dtdkit: {}", line.trim()));
}
