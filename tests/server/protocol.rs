//! The life of a session, and messages that are broken or stale.

use serde_json::{Value, json};

use crate::client::Editor;
use crate::{BOOK, book};

fn framed(message: Value) -> String {
    let body = message.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

#[test]
fn a_session_starts_with_initialize_and_ends_with_shutdown() {
    let mut editor = Editor::spawn(book());
    assert_eq!(editor.response("shutdown", Value::Null)["error"]["code"], -32002);
    assert_eq!(editor.request("initialize", json!({ "capabilities": 7 }))["serverInfo"]["name"], "dtdkit");
    assert_eq!(editor.response("no/such", Value::Null)["error"]["code"], -32601);
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    assert_eq!(editor.response("textDocument/hover", Value::Null)["error"]["code"], -32600);
    assert_eq!(editor.exit(), 0);

    assert_eq!(Editor::new(book()).exit(), 1);
    assert_eq!(book().run("server --stdio").status, 1);
}

#[test]
fn an_editor_that_can_watch_files_is_asked_to() {
    let watching = json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    let request = Editor::with(book(), watching).receive();
    assert_eq!(request["params"]["registrations"][0]["method"], "workspace/didChangeWatchedFiles");
    let glob = &request["params"]["registrations"][0]["registerOptions"]["watchers"][0]["globPattern"];
    let names: Vec<&str> = glob.as_str().unwrap().split(['{', ',', '}']).collect();
    for name in ["*.dita", "*.ditaval", "*.dbk", "*.nxml", "*.mod", "*.sgml", "catalog", "dtdkit.toml"] {
        assert!(names.contains(&name), "{name}");
    }
}

#[test]
fn a_broken_message_is_refused_and_the_next_is_taken() {
    let mut editor = Editor::new(book());
    for body in [&b"{"[..], b"", b"[1]", b"\xFF\xFE", "[".repeat(100_000).as_bytes()] {
        editor.send(body);
        assert_eq!(editor.receive()["error"]["code"], -32700);
    }
    editor.write(b"no header\r\nContent-Length: many\r\n\r\n{}");
    editor.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    assert_eq!(editor.response("textDocument/hover", json!({}))["error"]["code"], -32602);

    let far = json!({ "line": u32::MAX, "character": u32::MAX });
    for name in ["never opened.xml", "book.xml"] {
        for method in ["hover", "definition", "references"] {
            assert_eq!(editor.ask_at(method, name, far.clone()), Value::Null);
        }
        assert!(editor.open("book.xml").is_empty());
    }
}

#[test]
fn half_a_character_does_not_lose_an_edit() {
    let mut editor = Editor::new(book());
    editor.set("a.xml", "<a/>");
    let document = json!({ "uri": editor.uri("a.xml"), "version": 99 });
    let params = json!({ "textDocument": document, "contentChanges": [{ "text": "<a>HALF&</a>" }] });
    let message = json!({ "jsonrpc": "2.0", "method": "textDocument/didChange", "params": params });
    editor.send(message.to_string().replace("HALF", r"\ud83d\\ud83d\ud83d\ude00").as_bytes());
    assert_eq!(editor.receive()["params"]["diagnostics"][0]["range"]["start"]["character"], 12);
}

#[test]
fn stale_work_is_dropped() {
    let mut editor = Editor::new(book());
    let long = BOOK.replace("&product;", &"<em/>".repeat(20_000));
    editor.set("book.xml", &long);

    let uri = editor.uri("book.xml");
    let start = json!({ "line": 4, "character": 6 });
    let mut burst = String::new();
    for version in 100..=200 {
        let change = json!({ "range": { "start": start, "end": start }, "text": " " });
        let params =
            json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": [change] });
        burst += &framed(json!({ "method": "textDocument/didChange", "params": params }));
    }
    let params = json!({ "textDocument": { "uri": uri }, "position": start });
    for id in ["wanted", "cancelled"] {
        burst += &framed(json!({ "id": id, "method": "textDocument/completion", "params": params }));
    }
    burst += &framed(json!({ "method": "$/cancelRequest", "params": { "id": "cancelled" } }));
    editor.write(burst.as_bytes());

    let mut messages = Vec::new();
    while editor.published[&uri]["version"] != 200 || messages.len() < 3 {
        messages.push(editor.receive());
    }
    assert!(messages.len() < 10, "{} messages", messages.len());
    assert!(messages.iter().any(|one| one["id"] == "cancelled" && one["error"]["code"] == -32800));
}

#[cfg(unix)]
#[test]
fn a_document_cannot_make_the_server_read_a_pipe() {
    let mut editor = Editor::new(book());
    assert!(editor.folder.command("mkfifo").arg("pipe").status().unwrap().success());
    for text in [
        "<!DOCTYPE a SYSTEM 'pipe'><a/>",
        "<!DOCTYPE a [<!ENTITY e SYSTEM 'pipe'><!ELEMENT a ANY>]><a>&e;</a>",
    ] {
        assert_eq!(editor.set("a.xml", text).len(), 1);
        editor.ask("references", "a.xml", "><‸a");
    }
}
