//! Edits to several files, as the editor takes them.

use gen_lsp_types::TextEdit;
use serde_json::{Map, Value, json};

use super::session::SourceText;

/// With its version, the editor refuses an edit for a text that has changed since.
pub fn workspace_edit(files: Vec<(SourceText, Vec<TextEdit>)>, is_versioned: bool) -> Value {
    if is_versioned {
        let change = |(file, edits): (SourceText, _)| json!({ "textDocument": { "uri": file.uri, "version": file.version }, "edits": edits });
        json!({ "documentChanges": files.into_iter().map(change).collect::<Value>() })
    } else {
        let changes: Map<_, _> = files.into_iter().map(|(file, edits)| (file.uri.0, json!(edits))).collect();
        json!({ "changes": changes })
    }
}
