//! `dtdkit diff`.

use std::collections::HashMap;
use std::path::Path;

use super::args::{Diff, Format};
use super::report::{Report, count};
use super::settings::Settings;
use super::{Error, Status};
use crate::{Finding, Severity};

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

fn add_help(finding: &mut Finding, line: &str) {
    finding.help = Some(finding.help.take().map_or(line.to_owned(), |help| format!("{help}\n{line}")));
}

/// Says in each error's help where its example is, and gives the part of the summary about them.
fn write_examples(folder: &Path, findings: &mut [Finding]) -> Result<String, Error> {
    let unwritable = |path: &Path, error| Error::Usage(format!("cannot write {}: {error}", path.display()));
    std::fs::create_dir_all(folder).map_err(|error| unwritable(folder, error))?;
    let (mut written, mut missing) = (0, 0);
    let is_break = |finding: &&mut Finding| {
        finding.severity == Severity::Error && finding.code.as_str().starts_with("compat/")
    };
    for finding in findings.iter_mut().filter(is_break) {
        let Some(example) = finding.example.take() else {
            add_help(finding, "no example document could be built");
            missing += 1;
            continue;
        };
        written += 1;
        let subject = finding.message.split('`').nth(1).unwrap_or_default().chars().take(60);
        let subject: String = subject.map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
        let extension = if example.starts_with("<?xml") { "xml" } else { "sgml" };
        let path = folder.join(format!(
            "{written:04}-{}-{subject}.{extension}",
            finding.code.as_str().trim_start_matches("compat/")
        ));
        std::fs::write(&path, example).map_err(|error| unwritable(&path, error))?;
        add_help(finding, &format!("example: {}", path.display()));
    }
    let none = if missing > 0 {
        format!(", none could be built for {}", count(missing, "error"))
    } else {
        String::new()
    };
    Ok(format!("; wrote {}{none}", count(written, "example")))
}

/// One attribute or child that goes from a shared entity changes hundreds of elements in the same way.
fn group(findings: Vec<Finding>) -> Vec<(Finding, u64)> {
    let (mut groups, mut numbers): (Vec<Vec<Finding>>, HashMap<_, usize>) = (Vec::new(), HashMap::new());
    for finding in findings {
        // The message without its subject, the first name in backticks.
        let mut parts = finding.message.splitn(3, '`').map(str::to_owned);
        let number = *numbers.entry((finding.code, parts.next(), parts.nth(1))).or_insert(groups.len());
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(finding);
    }
    let merged = groups.into_iter().flat_map(|mut group| {
        if group.len() <= MOST_UNGROUPED {
            return group.into_iter().map(|finding| (finding, 1)).collect();
        }
        let others: Vec<&str> =
            group[1..].iter().filter_map(|other| other.message.split('`').nth(1)).collect();
        let (mut list, mut width) = (format!("the same for {} more:", others.len()), usize::MAX);
        for name in others.iter().take(200) {
            width = width.saturating_add(name.len() + 1);
            if width > 90 {
                (list, width) = (list + "\n ", name.len());
            }
            list = format!("{list} {name}");
        }
        list.push_str(if others.len() > 200 { " … (--format concise lists all)" } else { "" });
        let (members, mut first) = (group.len() as u64, group.swap_remove(0));
        add_help(&mut first, &list);
        vec![(first, members)]
    });
    merged.collect()
}
