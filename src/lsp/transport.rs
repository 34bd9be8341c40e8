//! Messages in and out. One that cannot be read is refused, and the next is taken.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, RequestId};
use serde_json::{Value, json};

use super::fetching::Fetched;

pub enum Next {
    Message(Message),
    Unreadable(String),
    Fetched(Fetched),
    /// None came in time.
    Nothing,
    Closed,
}

/// The messages that have come, and are yet to be taken.
pub struct Inbox {
    mailbox: Sender<Next>,
    receiver: Receiver<Next>,
    waiting: VecDeque<Next>,
}

impl Inbox {
    pub fn of_standard_input() -> io::Result<Inbox> {
        let (sender, receiver) = mpsc::channel();
        let mailbox = sender.clone();
        std::thread::Builder::new().spawn(move || {
            let mut input = io::stdin().lock();
            while let Some(body) = read_body(&mut input) {
                if sender.send(parse(&body)).is_err() {
                    return;
                }
            }
            let _ = sender.send(Next::Closed);
        })?;
        Ok(Inbox { mailbox, receiver, waiting: VecDeque::new() })
    }

    /// For another thread to report through.
    pub fn mailbox(&self) -> Sender<Next> {
        self.mailbox.clone()
    }

    pub fn next(&mut self, patience: Duration) -> Next {
        self.waiting
            .pop_front()
            .or_else(|| self.receiver.recv_timeout(patience).ok())
            .unwrap_or(Next::Nothing)
    }

    pub fn is_empty(&mut self) -> bool {
        self.waiting.extend(self.receiver.try_iter());
        self.waiting.is_empty()
    }

    fn has_notice(&mut self, method: &str, is_meant: impl Fn(&Value) -> bool) -> bool {
        !self.is_empty()
            && self.waiting.iter().any(|next| {
                matches!(next, Next::Message(Message::Notification(notice))
                    if notice.method == method && is_meant(&notice.params))
            })
    }

    pub fn is_cancelled(&mut self, id: &RequestId) -> bool {
        let id = json!(id);
        self.has_notice("$/cancelRequest", |params| params["id"] == id)
    }

    /// Whether an edit is waiting: of one file, or of any.
    pub fn has_edit(&mut self, uri: Option<&str>) -> bool {
        self.has_notice("textDocument/didChange", |params| {
            uri.is_none_or(|uri| params["textDocument"]["uri"] == uri)
        })
    }
}

/// `None` at the end of the input.
///
/// The reader of `lsp_server` gives up at a broken header or a byte that is not UTF-8, and believes any length.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    let mut line = Vec::new();
    loop {
        line.clear();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();

        // After a wrong length, the rest of that body stands before the next header.
        if let Some((_, number)) = header.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let Some(length) = length
            && header.trim().is_empty()
        {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

fn parse(body: &[u8]) -> Next {
    let text = String::from_utf8_lossy(body);
    match serde_json::from_str(&text).or_else(|_| serde_json::from_str(&without_lone_surrogates(&text))) {
        Ok(message) => Next::Message(message),
        Err(error) => Next::Unreadable(error.to_string()),
    }
}

/// An editor that counts in UTF-16 can hold half a character. To drop that edit would leave our text wrong.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::new();
    let mut rest = json;
    while let Some(start) = rest.find('\\') {
        mended += &rest[..start];
        rest = &rest[start..];
        let length = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => 12,
            (Some(0xD800..=0xDFFF), _) => {
                mended.push(char::REPLACEMENT_CHARACTER);
                rest = &rest[6..];
                continue;
            }
            _ => 1 + usize::from(rest.starts_with("\\\\")),
        };
        mended += &rest[..length];
        rest = &rest[length..];
    }
    mended + rest
}

pub fn send(message: Message) -> io::Result<()> {
    // In one write, so that the editor is woken once.
    let mut bytes = Vec::new();
    message.write(&mut bytes)?;
    write(&bytes)
}

fn write(bytes: &[u8]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    output.write_all(bytes)?;
    output.flush()
}

pub fn notify(method: &str, params: Value) -> io::Result<()> {
    send(Notification { method: method.to_owned(), params }.into())
}

/// A warning for the editor's log.
pub fn log(message: &str) -> io::Result<()> {
    notify("window/logMessage", json!({ "type": 2, "message": message }))
}

/// A line for the editor's user.
pub fn inform(message: &str) -> io::Result<()> {
    notify("window/showMessage", json!({ "type": 3, "message": message }))
}

/// The answer has no id, which a [`Message`] cannot say.
pub fn refuse_unreadable(why: &str) -> io::Result<()> {
    let error = json!({ "code": ErrorCode::ParseError as i32, "message": why });
    let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
    write(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
}
