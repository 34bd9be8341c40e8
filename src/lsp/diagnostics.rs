//! Findings as the editor shows them.

use std::path::Path;

use gen_lsp_types::{Code, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, Range};

use super::checks::FileVerdict;
use super::session::{OpenFile, SourceText, Texts};
use super::text::Text;
use super::workspace::ConfigFault;
use crate::diagnostic::{self, Detail, Finding, Place, Severity};
use crate::fs::paths::real_path;
use crate::project::{config, count};
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::Span;
use crate::syntax::prolog::doctype_span;

fn diagnostic(range: Range, severity: DiagnosticSeverity, message: String) -> Diagnostic {
    Diagnostic {
        range,
        severity: Some(severity),
        source: Some("dtdkit".to_owned()),
        message: message.into(),
        ..Diagnostic::default()
    }
}

/// `length` bytes from an offset. With 0, the word or the character there.
fn marked(text: &Text, start: usize, length: usize) -> Range {
    let rest = &text.content[start..];
    let first = rest.chars().next().filter(|first| !matches!(first, '\r' | '\n')).map_or(0, char::len_utf8);
    let word = || {
        rest[first..]
            .find(|c: char| !c.is_alphanumeric() && !"-_.:".contains(c))
            .unwrap_or(rest.len() - first)
    };
    let length = if length > 0 || first == 0 { length } else { first + word() };
    text.range(start, text.boundary(start + length))
}

pub fn share_line(one: Range, other: Range) -> bool {
    one.start.line <= other.end.line && other.start.line <= one.end.line
}

pub fn location(place: &Place, texts: &mut Texts) -> Location {
    let SourceText { uri, text, .. } = texts.get(&place.file);
    let length = place.excerpt.as_ref().map_or(0, |excerpt| excerpt.range.len());
    Location { uri, range: marked(&text, text.offset_of_place(place.line, place.column), length) }
}

pub fn of_finding(finding: &Finding, texts: &mut Texts) -> Diagnostic {
    let severity = if finding.severity == Severity::Error {
        DiagnosticSeverity::Error
    } else {
        DiagnosticSeverity::Warning
    };
    let message = match &finding.help {
        Some(help) => format!("{}\n{help}", finding.message),
        None => finding.message.clone(),
    };
    let related = finding.related.iter().map(|related| DiagnosticRelatedInformation {
        location: location(&related.place, texts),
        message: related.message.clone(),
    });
    let mut related: Vec<_> = related.collect();

    // A reader notices some mistakes only further on. A writer mends them where they were made.
    let noticed = location(&finding.place, texts);
    let text = texts.get(&finding.place.file).text;
    let mut range = noticed.range;
    if let Some(tag) = unfinished_tag(finding, &text) {
        range = text.range(tag.start, tag.end);
    } else if let Some(start_tag) = finding.unclosed.as_ref().filter(|tag| tag.file == finding.place.file) {
        range = location(start_tag, texts).range;
        related.retain(|one| one.location.range.start != range.start);
        related.push(DiagnosticRelatedInformation {
            location: noticed,
            message: "it is still open here".to_owned(),
        });
    }

    Diagnostic {
        code: Some(Code::String(finding.code.as_str().to_owned())),
        related_information: Some(related).filter(|related| !related.is_empty()),
        ..diagnostic(range, severity, message)
    }
}

/// The `<` and the name of a start tag that is being typed, if a finding is about its missing end.
fn unfinished_tag(finding: &Finding, text: &Text) -> Option<Span> {
    if ![diagnostic::Code::TAG, diagnostic::Code::UNEXPECTED_END].contains(&finding.code) {
        return None;
    }
    let (before, rest) =
        text.content.split_at(text.offset_of_place(finding.place.line, finding.place.column));
    let start = before.rfind('<')?;
    let name_length = Dialect::xml(false, false).name_length(&before.as_bytes()[start + 1..]);
    let is_cut_off = (rest.is_empty() || rest.starts_with('<')) && !before[start..].contains('>');
    let is_in_value = before[start..].matches('"').count() % 2 == 1 && !before[start..].contains('\n');
    (name_length > 0 && is_cut_off && !is_in_value).then(|| start..start + 1 + name_length)
}

/// Whether a finding only comes of taking an unfinished tag for the start of an element.
fn follows_from(finding: &Finding, tag: &Span, text: &Text) -> bool {
    let offset = |place: &Place| text.offset_of_place(place.line, place.column);
    let name = &text.content[tag.start + 1..tag.end];
    let is_its_content = matches!(finding.detail(), Some(Detail::Content(content)) if content.parent == name);
    match &finding.unclosed {
        Some(start_tag) => offset(start_tag) == tag.start,
        None if finding.code.is_syntax() => false,
        None => {
            tag.contains(&offset(&finding.place)) || (is_its_content && offset(&finding.place) > tag.start)
        }
    }
}

fn fault_location(fault: &ConfigFault, texts: &mut Texts) -> Location {
    let SourceText { uri, text, .. } = texts.get(&fault.file);
    Location { uri, range: marked(&text, text.offset_of_place(fault.line, fault.column), 0) }
}

/// What a verdict has found in the file with a real path.
pub fn in_file(verdict: &FileVerdict, real: &Path, texts: &mut Texts) -> Vec<Diagnostic> {
    if let Some(fault) = verdict.fault.as_ref().filter(|fault| fault.file == real) {
        let range = fault_location(fault, texts).range;
        return vec![diagnostic(range, DiagnosticSeverity::Error, fault.message.clone())];
    }
    let Some(findings) = verdict.findings.get(real) else { return Vec::new() };
    let text = texts.get(real).text;
    let unfinished: Vec<Span> =
        findings.iter().filter_map(|finding| unfinished_tag(finding, &text)).collect();
    let is_shown = |finding: &&Finding| !unfinished.iter().any(|tag| follows_from(finding, tag, &text));
    findings.iter().filter(is_shown).map(|finding| of_finding(finding, texts)).collect()
}

/// A file's own findings, and why there may be more. So no finding means that every check ran and passed.
pub fn of_open(file: &OpenFile, texts: &mut Texts) -> Vec<Diagnostic> {
    let verdict = &file.verdict;
    let mut found = in_file(verdict, &file.real, texts);
    let start = || match doctype_span(&file.text.content) {
        Some(span) => marked(&file.text, span.start, "<!DOCTYPE".len()),
        None => marked(&file.text, 0, 0),
    };
    let pointer = |range, message: String, location| Diagnostic {
        related_information: Some(vec![DiagnosticRelatedInformation {
            location,
            message: "the error".to_owned(),
        }]),
        ..diagnostic(range, DiagnosticSeverity::Error, message)
    };

    if let Some(fault) = verdict.fault.as_ref().filter(|fault| fault.file != file.real) {
        let name = fault.file.file_name().unwrap_or_default().display();
        let message = format!("this file is not checked, since {name} has an error: {}", fault.message);
        found.push(pointer(start(), message, fault_location(fault, texts)));
    }
    if let Some(obstacle) = &verdict.obstacle {
        let name = obstacle.place.file.file_name().unwrap_or_default().display();
        let message =
            format!("this file is not checked in full, since `{name}` has an error: {}", obstacle.message);
        let way_there = obstacle.related.iter().rfind(|related| real_path(&related.place.file) == file.real);
        let range = way_there.map_or_else(start, |related| location(&related.place, texts).range);
        let code = Some(Code::String(obstacle.code.as_str().to_owned()));
        found.push(Diagnostic { code, ..pointer(range, message, location(&obstacle.place, texts)) });
    } else if found.is_empty()
        && let Some(error) = &verdict.error_in_book
    {
        let name = error.place.file.file_name().unwrap_or_default().display();
        let message =
            format!("references to IDs may go unchecked, since `{name}` has an error: {}", error.message);
        let severity = Some(DiagnosticSeverity::Information);
        found.push(Diagnostic { severity, ..pointer(start(), message, location(&error.place, texts)) });
    }
    if verdict.withheld > 0 {
        let more = count(verdict.withheld, "more finding");
        let message = format!("{more} not shown; `max-errors` in {} sets how many are", config::NAME);
        found.push(diagnostic(start(), DiagnosticSeverity::Information, message));
    }
    found
}
