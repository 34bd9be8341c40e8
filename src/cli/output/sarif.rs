//! SARIF 2.1.0. The results come first, so that they can be streamed.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::forge::ForgePaths;
use super::{Output, Sink, json_text};
use crate::diagnostic::{Code, Finding, Fix, Outcome, Place, Repair, Severity};
use crate::fs::files::Files;
use crate::fs::uri;
use crate::text::start::ascii_start;

const OPENING: &str =
    r#"{"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","runs":[{"results":["#;

pub struct Sarif {
    stream: Sink,
    paths: ForgePaths,
    codes: BTreeSet<Code>,
    is_complete: bool,
}

impl Sarif {
    pub fn new(stream: Sink) -> Sarif {
        Sarif { stream, paths: ForgePaths::new(), codes: BTreeSet::new(), is_complete: true }
    }
}

fn artifact(file: &Path, paths: &mut ForgePaths) -> Value {
    json!({ "uri": uri::of(&paths.of(file)) })
}

/// A single brace would start a placeholder (SARIF 2.1.0, 3.11.5).
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

fn location(place: &Place, paths: &mut ForgePaths) -> Value {
    let region = json!({ "startLine": place.line, "startColumn": place.column, "endLine": place.line, "endColumn": place.column + 1 });
    json!({ "physicalLocation": { "artifactLocation": artifact(&place.file, paths), "region": region } })
}

fn fix(repair: &Repair, paths: &mut ForgePaths) -> Value {
    let has_crlf = |edit: &Fix| edit.replacement.contains('\n') && ends_lines_with_crlf(&edit.start.file);
    let line_end = if repair.edits.iter().any(has_crlf) { "\r\n" } else { "\n" };
    let replacement = |Fix { start, end, replacement, .. }: &Fix| {
        let region = json!({
            "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column,
        });
        json!({ "deletedRegion": region, "insertedContent": { "text": replacement.replace('\n', line_end) } })
    };
    let replacements: Value = repair.edits.iter().map(replacement).collect();
    let file = repair.edits.first().map(|edit| artifact(&edit.start.file, paths));
    json!({
        "description": { "text": repair.message },
        "artifactChanges": [{ "artifactLocation": file, "replacements": replacements }],
        "properties": { "safe": repair.safe },
    })
}

/// By its first line. A pipe cannot be read again.
fn ends_lines_with_crlf(file: &Path) -> bool {
    let disk = Files::default();
    disk.is_file(file)
        && ascii_start(&disk, file, 64 << 10)
            .split_inclusive('\n')
            .next()
            .is_some_and(|line| line.ends_with("\r\n"))
}

/// GitHub requires both descriptions and the help.
fn rule(code: Code) -> Value {
    let heading = format!("\n### {code}\n");
    let manual = include_str!("../../../docs/codes.md").replace("\r\n", "\n");
    let entry = manual.split_once(&heading).and_then(|(_, rest)| rest.split("```").next());
    let help = entry.unwrap_or(code.summary()).split_ascii_whitespace().collect::<Vec<_>>().join(" ");
    json!({
        "id": code.as_str(),
        "shortDescription": message(code.summary()),
        "fullDescription": message(&format!("{}.", code.summary())),
        "help": message(&help),
        "defaultConfiguration": { "level": code.default_severity().unwrap_or(Severity::Warning).to_string() },
    })
}

impl Output for Sarif {
    fn finding(&mut self, finding: &Finding) -> io::Result<()> {
        let text = finding.help.iter().fold(finding.message.clone(), |text, help| format!("{text}\n{help}"));
        let mut result = json!({
            "ruleId": finding.code.as_str(),
            "level": finding.severity.to_string(),
            "message": message(&text),
            "locations": [location(&finding.place, &mut self.paths)],
        });
        if !finding.related.is_empty() {
            let related = finding.related.iter().enumerate().map(|(id, related)| {
                let mut object = location(&related.place, &mut self.paths);
                (object["id"], object["message"]) = (json!(id), message(&related.message));
                object
            });
            result["relatedLocations"] = related.collect();
        }
        if !finding.fixes.is_empty() {
            result["fixes"] = finding.fixes.iter().map(|repair| fix(repair, &mut self.paths)).collect();
        }
        let before = if self.codes.is_empty() { OPENING } else { "," };
        self.codes.insert(finding.code);
        write!(self.stream, "{before}\n{}", json_text(&result))
    }

    fn end_file(&mut self, _: &Path, outcome: Outcome) -> io::Result<()> {
        self.is_complete &= !outcome.incomplete;
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        let rules: Value = self.codes.iter().copied().map(rule).collect();
        let tool =
            json!({ "driver": { "name": "dtdkit", "version": env!("CARGO_PKG_VERSION"), "rules": rules } });
        let before = if self.codes.is_empty() { OPENING } else { "" };
        let invocations = json!([{ "executionSuccessful": self.is_complete }]);
        writeln!(
            self.stream,
            "{before}\n],\"tool\":{tool},\"invocations\":{invocations},\"columnKind\":\"unicodeCodePoints\"}}]}}"
        )
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
