//! The formats with one line for each finding.

use serde_json::{Value, json};

use super::forge::ForgePaths;
use super::{details, json_text, position, visible};
use crate::diagnostic::{Finding, Fix, Place, Repair, Rewrite};
use crate::fs::paths::with_slashes;

pub fn concise(finding: &Finding) -> String {
    format!(
        "{}: {}[{}]: {}",
        position(&finding.place),
        finding.severity,
        finding.code,
        visible(&finding.message)
    )
}

pub fn json(finding: &Finding) -> String {
    let located = |place: &Place| json!({ "file": place.file.to_string_lossy(), "line": place.line, "column": place.column });
    let related = finding.related.iter().map(|related| {
        let mut object = located(&related.place);
        object["message"] = json!(related.message);
        object
    });
    let (rewrite, suggestion) = match &finding.rewrite {
        Some(Rewrite::Found(model)) => (Some("found"), Some(model)),
        Some(Rewrite::Impossible) => (Some("impossible"), None),
        Some(_) => (Some("too-large"), None),
        None => (None, None),
    };
    let mut object = located(&finding.place);
    for (field, value) in [
        ("severity", json!(finding.severity.to_string())),
        ("code", json!(finding.code.as_str())),
        ("message", json!(finding.message)),
        ("help", json!(finding.help)),
        ("element", json!(finding.element)),
        ("related", if finding.related.is_empty() { Value::Null } else { related.collect() }),
        ("witness", json!(finding.witness)),
        ("rewrite", json!(rewrite)),
        ("suggestion", json!(suggestion)),
        ("expected", json!(finding.expected)),
        (
            "fixes",
            if finding.fixes.is_empty() { Value::Null } else { finding.fixes.iter().map(fix).collect() },
        ),
    ] {
        if !value.is_null() {
            object[field] = value;
        }
    }
    json_text(&object)
}

fn fix(repair: &Repair) -> Value {
    let edit = |edit: &Fix| {
        json!({
            "file": edit.start.file.to_string_lossy(),
            "line": edit.start.line,
            "column": edit.start.column,
            "end_line": edit.end.line,
            "end_column": edit.end.column,
            "replacement": edit.replacement,
        })
    };
    let edits: Value = repair.edits.iter().map(edit).collect();
    json!({ "message": repair.message, "safe": repair.safe, "edits": edits })
}

/// A workflow command of GitHub Actions.
pub fn github(finding: &Finding, paths: &mut ForgePaths) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| visible(&data(text)).replace(':', "%3A").replace(',', "%2C");
    let lines: Vec<String> =
        [visible(&finding.message).into_owned()].into_iter().chain(details(finding)).collect();
    let Place { file, line, column, .. } = &finding.place;
    let file = property(&with_slashes(&paths.of(file)));
    format!(
        "::{} file={file},line={line},col={column},title={}::{}",
        finding.severity,
        finding.code,
        data(&lines.join("\n"))
    )
}
