//! The action that fetches a missing DTD, against a mirror on the loopback.

use std::net::TcpListener;

use serde_json::{Value, json};

use crate::client::Editor;
use crate::support::Folder;
use crate::web::{Web, page};

const DOCUMENT: &str = "<!DOCTYPE a SYSTEM 'http://dtds.example/a.dtd'>\n<a b='1'/>";

/// An editor with the document open, and the command of its one action.
fn lacking_dtd(mirror: &str, cache: &Folder) -> (Editor, Value) {
    let cache = cache.path("");
    let variables = [("DTDKIT_MIRROR", mirror), ("DTDKIT_CACHE", cache.to_str().unwrap()), ("no_proxy", "*")];
    let mut editor = Editor::spawn_with(Folder::with(&[("a.xml", DOCUMENT)]), &variables);
    editor.request("initialize", json!({ "rootUri": editor.uri(""), "capabilities": {} }));
    editor.open("a.xml");
    editor.await_codes("a.xml", &["input/unresolved"]);

    assert_eq!(editor.ask("codeAction", "a.xml", "<a ‸b"), json!([]));
    let command = editor.ask("codeAction", "a.xml", "‸<!DOCTYPE")[0]["command"].take();
    (editor, command)
}

#[test]
fn a_dtd_is_fetched_only_when_the_action_is_chosen() {
    let mirror =
        Web::serving(&[("/dtds.example/a.dtd", page("<!ELEMENT a EMPTY><!ATTLIST a c CDATA #IMPLIED>"))]);
    let cache = Folder::new();
    let (mut editor, command) = lacking_dtd(&mirror.url, &cache);
    for method in ["completion", "hover", "definition", "documentSymbol"] {
        editor.ask(method, "a.xml", "dtds.‸example");
    }
    assert!(mirror.paths().is_empty());

    editor.request("workspace/executeCommand", command);
    editor.await_codes("a.xml", &["validity/undeclared-attribute"]);
    assert_eq!(mirror.paths(), ["/dtds.example/a.dtd"]);

    // The copy is not the project's to edit.
    editor.replace("a.xml", "b=", "c=");
    let place =
        json!({ "textDocument": { "uri": editor.uri("a.xml") }, "position": { "line": 1, "character": 3 } });
    let refusal = editor.response("textDocument/prepareRename", place);
    assert!(refusal["error"]["message"].as_str().unwrap().contains("it is a fetched copy"), "{refusal}");
}

#[test]
fn a_failed_download_says_why() {
    let mirror = Web::serving(&[("/other", page(""))]);
    let cache = Folder::new();
    let (mut editor, command) = lacking_dtd(&mirror.url, &cache);
    let response = editor.response("workspace/executeCommand", command);
    assert!(response["error"]["message"].as_str().unwrap().contains("404"), "{response}");
}

#[test]
fn the_server_answers_while_a_download_waits() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let cache = Folder::new();
    let (mut editor, command) = lacking_dtd(&format!("http://{}", silent.local_addr().unwrap()), &cache);
    let request =
        json!({ "jsonrpc": "2.0", "id": "fetch", "method": "workspace/executeCommand", "params": command });
    editor.send(request.to_string().as_bytes());

    let _connection = silent.accept().unwrap();
    assert!(editor.set("a.xml", "<!DOCTYPE a [<!ELEMENT a EMPTY>]><a/>").is_empty());
}
