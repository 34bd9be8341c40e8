//! What the editor can do, and what the server tells it that it can.

use std::path::PathBuf;

use lsp_server::Request;
use serde_json::{Value, json};

use super::text::Unit;
use super::{actions, fetching, uri};
use crate::fs::paths::working_folder;
use crate::project::{baseline, config};
use crate::syntax::kind::known_extensions;

pub struct Abilities {
    /// What a position's character counts.
    pub unit: Unit,
    pub snippets: bool,
    pub markdown: bool,
    pub versioned_edits: bool,
    pub nested_symbols: bool,
    watches_files: bool,
    /// Another server is there for the documents that have no DTD.
    pub leaves_files_without_dtd: bool,
    /// The editor may ask for linked ranges before it has copied a keystroke to the other name.
    pub links_unlike_names: bool,
    /// The folders that the editor has open.
    pub folders: Vec<PathBuf>,
    /// The same, or else the working folder.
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
        let mut folders: Vec<PathBuf> = uris.filter_map(uri::to_path).collect();
        folders.dedup();

        Abilities {
            unit: list("/general/positionEncodings").find_map(Unit::named).unwrap_or(Unit::Utf16),
            snippets: can("/textDocument/completion/completionItem/snippetSupport"),
            markdown: list("/textDocument/hover/contentFormat").any(|format| format == "markdown"),
            versioned_edits: can("/workspace/workspaceEdit/documentChanges"),
            nested_symbols: can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            watches_files: can("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            leaves_files_without_dtd: params["initializationOptions"]["filesWithoutDtd"] == false,
            links_unlike_names: params["initializationOptions"]["linkUnlikeNames"] == true,
            roots: if folders.is_empty() { vec![working_folder()] } else { folders.clone() },
            folders,
        }
    }

    /// The result of `initialize`.
    pub fn answer(&self) -> Value {
        json!({
            "capabilities": {
                "positionEncoding": self.unit.name(),
                "textDocumentSync": { "openClose": true, "change": gen_lsp_types::TextDocumentSyncKind::Incremental, "save": true },
                "completionProvider": { "triggerCharacters": ["<", "/", "&", "%", "\"", "'", " ", "(", "|", "!", "#"] },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "foldingRangeProvider": true,
                "selectionRangeProvider": true,
                "documentHighlightProvider": true,
                "linkedEditingRangeProvider": true,
                "documentOnTypeFormattingProvider": { "firstTriggerCharacter": ">", "moreTriggerCharacter": ["/"] },
                "renameProvider": { "prepareProvider": true },
                "executeCommandProvider": { "commands": [fetching::COMMAND] },
                "codeActionProvider": { "codeActionKinds": [actions::QUICK_FIX, actions::WRAP] },
            },
            "serverInfo": { "name": "dtdkit", "version": env!("CARGO_PKG_VERSION") },
        })
    }

    /// Asks the editor to tell of changes on the disk, if it can.
    pub fn registration(&self) -> Option<Request> {
        // These can change a verdict without having been read for it.
        let names: Vec<String> = known_extensions().map(|extension| format!("*.{extension}")).collect();
        let watched = format!("**/{{{},catalog,{},{}}}", names.join(","), config::NAME, baseline::NAME);
        let registration = json!({
            "id": "files",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": { "watchers": [{ "globPattern": watched }] },
        });
        let params = json!({ "registrations": [registration] });
        let request = Request { id: 1.into(), method: "client/registerCapability".to_owned(), params };
        self.watches_files.then_some(request)
    }
}
