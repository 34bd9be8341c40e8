//! What the editor can do, and what the server tells it that it can.

use std::path::PathBuf;

use lsp_server::Request;
use serde_json::{Value, json};

use super::text::Unit;
use super::uri;
use crate::fs::paths::working_folder;

/// The files that can change a verdict without having been read for it.
const WATCHED: &str = "**/{*.dtd,*.mod,*.ent,*.dec,*.xml,*.sgml,*.sgm,*.cat,*.soc,catalog,dtdkit.toml}";

pub struct Abilities {
    /// What a position's character counts.
    pub unit: Unit,
    pub snippets: bool,
    pub markdown: bool,
    pub versioned_edits: bool,
    pub nested_symbols: bool,
    watches_files: bool,
    /// The folders that the editor has open. There is at least one.
    pub roots: Vec<PathBuf>,
}

impl Abilities {
    /// Only what is needed is looked at, so a field that the editor has wrong does no harm.
    pub fn of_client(params: &Value) -> Abilities {
        let at = |pointer: &str| params["capabilities"].pointer(pointer).unwrap_or(&Value::Null);
        let can = |pointer: &str| at(pointer) == true;
        let list = |pointer: &str| at(pointer).as_array().into_iter().flatten().filter_map(Value::as_str);

        let folders =
            params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = folders.chain([&params["rootUri"]]).filter_map(Value::as_str);
        let mut roots: Vec<PathBuf> = uris.filter_map(uri::to_path).collect();
        if roots.is_empty() {
            roots.push(working_folder());
        }

        Abilities {
            unit: list("/general/positionEncodings").find_map(Unit::named).unwrap_or(Unit::Utf16),
            snippets: can("/textDocument/completion/completionItem/snippetSupport"),
            markdown: list("/textDocument/hover/contentFormat").any(|format| format == "markdown"),
            versioned_edits: can("/workspace/workspaceEdit/documentChanges"),
            nested_symbols: can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            watches_files: can("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            roots,
        }
    }

    /// The result of `initialize`.
    pub fn answer(&self) -> Value {
        json!({
            "capabilities": {
                "positionEncoding": self.unit.name(),
                "textDocumentSync": { "openClose": true, "change": gen_lsp_types::TextDocumentSyncKind::Incremental, "save": true },
                "completionProvider": { "triggerCharacters": ["<", "/", "&", "%", "\"", "'", " ", "(", "|"] },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentSymbolProvider": true,
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            },
            "serverInfo": { "name": "dtdkit", "version": env!("CARGO_PKG_VERSION") },
        })
    }

    /// Asks the editor to tell of changes on the disk, if it can.
    pub fn registration(&self) -> Option<Request> {
        let registration = json!({
            "id": "files",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": { "watchers": [{ "globPattern": WATCHED }] },
        });
        let params = json!({ "registrations": [registration] });
        let request = Request { id: 1.into(), method: "client/registerCapability".to_owned(), params };
        self.watches_files.then_some(request)
    }
}
