//! A small editor. It counts in UTF-16, and `‸` in a text is its caret.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{BINARY, Folder};

/// Only a server that hangs takes so long.
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Editor {
    pub folder: Folder,
    server: Child,
    messages: Receiver<Value>,
    pub capabilities: Value,
    /// By URI: the text, and the latest findings.
    texts: HashMap<String, String>,
    pub published: HashMap<String, Value>,
    /// The last number that was used as a version or an id.
    count: i64,
}

fn read_message(input: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        input.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    Some(serde_json::from_reader(input.take(length)).unwrap())
}

pub fn position_after(before: &str) -> Value {
    let before = before.replace("\r\n", "\n").replace('\r', "\n");
    let line = before.rsplit('\n').next().unwrap();
    json!({ "line": before.matches('\n').count(), "character": line.encode_utf16().count() })
}

/// Panics at a position that the text does not have.
pub fn offset_of(text: &str, position: &Value) -> usize {
    let lines = text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize);
    let start: usize = lines.map(str::len).sum();
    let mut offsets = (start..=text.len()).filter(|&offset| text.is_char_boundary(offset));
    offsets.find(|&offset| position_after(&text[..offset]) == *position).expect("a position in the text")
}

pub fn slice<'t>(text: &'t str, range: &Value) -> &'t str {
    &text[offset_of(text, &range["start"])..offset_of(text, &range["end"])]
}

pub fn applied(text: &str, edits: &[Value]) -> String {
    let mut edits = edits.to_vec();
    edits.sort_by_key(|edit| offset_of(text, &edit["range"]["start"]));
    let mut result = text.to_owned();
    for edit in edits.iter().rev() {
        let range = offset_of(text, &edit["range"]["start"])..offset_of(text, &edit["range"]["end"]);
        result.replace_range(range, edit["newText"].as_str().unwrap());
    }
    result
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl Editor {
    /// Before `initialize`.
    pub fn spawn(folder: Folder) -> Editor {
        Editor::spawn_with(folder, &[])
    }

    pub fn spawn_with(folder: Folder, variables: &[(&str, &str)]) -> Editor {
        let mut command = folder.command(BINARY);
        command.envs(variables.iter().copied());
        // Editors start a server in any folder.
        command.arg("server").current_dir(std::env::temp_dir());
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();

        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|one| sender.send(one))
        });
        Editor {
            folder,
            server,
            messages,
            capabilities: Value::Null,
            texts: HashMap::new(),
            published: HashMap::new(),
            count: 0,
        }
    }

    pub fn with(folder: Folder, capabilities: Value) -> Editor {
        let mut editor = Editor::spawn(folder);
        let params = json!({ "rootUri": editor.uri(""), "capabilities": capabilities });
        editor.capabilities = editor.request("initialize", params)["capabilities"].take();
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn new(folder: Folder) -> Editor {
        let text_document = json!({
            "completion": { "completionItem": { "snippetSupport": true } },
            "hover": { "contentFormat": ["markdown"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        });
        Editor::with(folder, json!({ "textDocument": text_document }))
    }

    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            return name.to_owned();
        }
        let path = self.folder.path("").canonicalize().unwrap().join(name);
        let escape = |byte: u8| {
            let is_plain = byte.is_ascii_alphanumeric() || b"/-._".contains(&byte);
            if is_plain { char::from(byte).to_string() } else { format!("%{byte:02X}") }
        };
        format!("file://{}", path.to_str().unwrap().bytes().map(escape).collect::<String>())
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &[u8]) {
        self.write(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string().as_bytes());
    }

    #[track_caller]
    pub fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("a message from the server");
        if message["method"] == "textDocument/publishDiagnostics" {
            self.published
                .insert(message["params"]["uri"].as_str().unwrap().to_owned(), message["params"].clone());
        }
        message
    }

    #[track_caller]
    pub fn response(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        let request = json!({ "jsonrpc": "2.0", "id": self.count, "method": method, "params": params });
        self.send(request.to_string().as_bytes());
        loop {
            let message = self.receive();
            if message["id"] == self.count && message["method"].is_null() {
                return message;
            }
        }
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.response(method, params);
        assert!(response["error"].is_null(), "{response}");
        response["result"].take()
    }

    pub fn exit(mut self) -> i32 {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code().unwrap()
    }

    /// What the editor holds, or else the disk.
    pub fn text(&self, name: &str) -> String {
        self.texts
            .get(&self.uri(name))
            .cloned()
            .unwrap_or_else(|| String::from_utf8(self.folder.read(name)).unwrap())
    }

    pub fn open(&mut self, name: &str) -> Vec<String> {
        self.set(name, &self.text(name))
    }

    /// Opens or changes a file, and gives the findings for that version as `code@marked text`.
    #[track_caller]
    pub fn set(&mut self, name: &str, text: &str) -> Vec<String> {
        let uri = self.uri(name);
        self.count += 1;
        let version = self.count;
        match self.texts.insert(uri.clone(), text.to_owned()) {
            Some(old) => {
                let document = json!({ "uri": uri, "version": version });
                let params =
                    json!({ "textDocument": document, "contentChanges": [least_change(&old, text)] });
                self.notify("textDocument/didChange", params);
            }
            None => {
                let document = json!({ "uri": uri, "languageId": "xml", "version": version, "text": text });
                self.notify("textDocument/didOpen", json!({ "textDocument": document }));
            }
        }
        while self.published.get(&uri).is_none_or(|params| params["version"] != version) {
            self.receive();
        }
        self.findings(name)
    }

    #[track_caller]
    pub fn replace(&mut self, name: &str, old: &str, new: &str) -> Vec<String> {
        assert!(self.text(name).contains(old));
        self.set(name, &self.text(name).replacen(old, new, 1))
    }

    pub fn close(&mut self, name: &str) {
        self.texts.remove(&self.uri(name));
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    pub fn diagnostics(&self, name: &str) -> &[Value] {
        self.published.get(&self.uri(name)).map_or(&[], |params| list(&params["diagnostics"]))
    }

    pub fn findings(&self, name: &str) -> Vec<String> {
        let short = |one: &Value| {
            format!("{}@{}", one["code"].as_str().unwrap_or("-"), slice(&self.text(name), &one["range"]))
        };
        self.diagnostics(name).iter().map(short).collect()
    }

    /// Waits until a file's findings have these codes. They must differ from those that it has.
    #[track_caller]
    pub fn await_codes(&mut self, name: &str, codes: &[&str]) {
        let has = |editor: &Editor| {
            editor
                .diagnostics(name)
                .iter()
                .map(|one| one["code"].as_str().unwrap_or("-"))
                .eq(codes.iter().copied())
        };
        while !has(self) {
            eprintln!("{name} has {:?}", self.diagnostics(name));
            self.receive();
        }
    }

    /// Asks at the caret in `marked`, which is a piece of the file's text.
    #[track_caller]
    pub fn ask(&mut self, method: &str, name: &str, marked: &str) -> Value {
        let text = self.text(name);
        let offset = text.find(&marked.replace('‸', "")).expect("the piece") + marked.find('‸').unwrap();
        self.ask_at(method, name, position_after(&text[..offset]))
    }

    #[track_caller]
    pub fn ask_at(&mut self, method: &str, name: &str, position: Value) -> Value {
        let context = match method {
            "references" => json!({ "includeDeclaration": true }),
            "codeAction" => json!({ "diagnostics": [] }),
            _ => json!({ "triggerKind": 1 }),
        };
        let params = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": position,
            "range": { "start": position, "end": position },
            "context": context,
            "ch": ">",
            "options": { "tabSize": 2, "insertSpaces": true },
        });
        self.request(&format!("textDocument/{method}"), params)
    }

    /// Makes `marked` the file's text, and gives the completions at its caret, in their order.
    #[track_caller]
    pub fn complete(&mut self, name: &str, marked: &str) -> Vec<Value> {
        self.set(name, &marked.replace('‸', ""));
        let mut items = list(&self.ask("completion", name, marked)["items"]).to_vec();
        items.sort_by_key(|item| item["sortText"].as_str().unwrap().to_owned());
        items
    }

    /// A location as `file:line:marked text`.
    pub fn place(&self, location: &Value) -> String {
        let name = location["uri"]
            .as_str()
            .expect("a location")
            .strip_prefix(&self.uri(""))
            .unwrap()
            .replace("%20", " ");
        let line = location["range"]["start"]["line"].as_u64().unwrap() + 1;
        format!("{name}:{line}:{}", slice(&self.text(&name), &location["range"]))
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn least_change(old: &str, new: &str) -> Value {
    let same = |pair: &(char, char)| pair.0 == pair.1 && pair.0 != '\r';
    let start: usize = old.chars().zip(new.chars()).take_while(same).map(|(one, _)| one.len_utf8()).sum();
    let ends = old[start..].chars().rev().zip(new[start..].chars().rev());
    let kept: usize =
        ends.take_while(|pair| same(pair) && pair.0 != '\n').map(|(one, _)| one.len_utf8()).sum();

    let range =
        json!({ "start": position_after(&old[..start]), "end": position_after(&old[..old.len() - kept]) });
    json!({ "range": range, "text": new[start..new.len() - kept] })
}
