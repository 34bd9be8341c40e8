//! `dtdkit diff`.

use std::collections::HashMap;
use std::path::Path;

use super::args::{Diff, Format};
use super::report::{Report, count};
use super::settings::Settings;
use super::{Error, Status};
use crate::diagnostic::{Detail, Finding, Severity};

/// A change that more elements than this share is drawn once.
const MOST_UNGROUPED: usize = 2;

pub fn run(diff: &Diff, settings: &Settings) -> Result<Status, Error> {
    let checker = settings.checker();
    let [old, new] =
        [&diff.old, &diff.new].map(|path| checker.load_dtd(path, &settings.rules(path, diff.format)));
    let mut findings = Vec::new();
    let comparison = old.compare(&new, diff.examples.is_some(), |finding| findings.push(finding));
    let examples =
        diff.examples.as_deref().map(|folder| write_examples(folder, &mut findings)).transpose()?;

    let mut report = Report::new(diff.format, settings);
    let groups = if diff.format == Format::Pretty {
        group(findings)
    } else {
        findings.into_iter().map(|one| (one, 1)).collect()
    };
    for (finding, members) in groups {
        report.finding(Path::new(""), &finding)?;
        report.count(finding.severity, members - 1);
    }
    report.end_file(&diff.new, comparison.outcome)?;
    let summary = report.finish()?;
    settings.summarize(&format!(
        "compared 2 DTDs: {summary}; {}{}",
        count(comparison.additions, "addition"),
        examples.unwrap_or_default()
    ));
    Ok(report.status)
}

/// The element, entity or notation that a finding of a comparison is about, and what has become of it.
fn change_of(finding: &Finding) -> Option<(&str, &str)> {
    match finding.detail()? {
        Detail::Incompatible { name, change, .. } => Some((name, change)),
        _ => None,
    }
}

/// Says in each error's help where its example is, and gives the part of the summary about them.
fn write_examples(folder: &Path, findings: &mut [Finding]) -> Result<String, Error> {
    let unwritable = |path: &Path, error| Error::Usage(format!("cannot write {}: {error}", path.display()));
    std::fs::create_dir_all(folder).map_err(|error| unwritable(folder, error))?;
    let mut written = 0;
    let mut missing = 0;
    for finding in findings.iter_mut().filter(|finding| finding.severity == Severity::Error) {
        let Some((name, _)) = change_of(finding) else { continue };
        let name: String = name.chars().take(60).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
        let Some(example) = finding.example.take() else {
            finding.add_help("no example document could be built");
            missing += 1;
            continue;
        };

        written += 1;
        let kind = finding.code.as_str().trim_start_matches("compat/");
        let extension = if example.starts_with("<?xml") { "xml" } else { "sgml" };
        let path = folder.join(format!("{written:04}-{kind}-{name}.{extension}"));
        std::fs::write(&path, example).map_err(|error| unwritable(&path, error))?;
        finding.add_help(format!("example: {}", path.display()));
    }
    let none = if missing > 0 {
        format!(", none could be built for {}", count(missing, "error"))
    } else {
        String::new()
    };
    Ok(format!("; wrote {}{none}", count(written, "example")))
}

/// One attribute or child that goes from a shared entity changes hundreds of elements in the same way.
///
/// Gives each finding with the number of those that it stands for.
fn group(findings: Vec<Finding>) -> Vec<(Finding, u64)> {
    let mut groups: Vec<Vec<Finding>> = Vec::new();
    let mut by_change = HashMap::new();
    for finding in findings {
        let index = match change_of(&finding) {
            Some((_, change)) => *by_change.entry((finding.code, change.to_owned())).or_insert(groups.len()),
            None => groups.len(),
        };
        groups.resize_with(groups.len().max(index + 1), Vec::new);
        groups[index].push(finding);
    }

    let mut merged = Vec::new();
    for mut group in groups {
        if group.len() <= MOST_UNGROUPED {
            merged.extend(group.into_iter().map(|finding| (finding, 1)));
            continue;
        }
        let mut first = group.remove(0);
        let others: Vec<&str> = group.iter().filter_map(change_of).map(|(name, _)| name).collect();
        first.add_help(list_of_others(&others));
        merged.push((first, 1 + group.len() as u64));
    }
    merged
}

fn list_of_others(names: &[&str]) -> String {
    const MOST_LISTED: usize = 200;
    const WIDTH: usize = 90;
    let mut list = format!("the same for {} more:", names.len());
    let mut width = WIDTH;
    for name in names.iter().take(MOST_LISTED) {
        width += name.len() + 1;
        if width > WIDTH {
            list += "\n ";
            width = name.len();
        }
        list += &format!(" {name}");
    }
    if names.len() > MOST_LISTED { list + " … (--format concise lists all)" } else { list }
}
