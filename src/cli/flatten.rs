//! `dtdkit flatten`. Standard output has the DTD alone, and nothing if the old one has an error.

use std::io::{self, Write};

use super::args::{Flatten, Format};
use super::settings::Settings;
use super::{Error, Status, infer, note};
use crate::analysis::flatten::{difference, flatten};
use crate::diagnostic::Code;
use crate::dtd::{DocumentDtd, EntityValue};
use crate::project::observe::FileFindings;
use crate::project::scope::{is_standard_input, name_of};
use crate::resolve::Request;
use crate::resolve::location::is_relative;

pub fn run(arguments: &Flatten, settings: &Settings) -> Result<Status, Error> {
    let path = name_of(&arguments.path);
    let checker = settings.checker();
    let mut rules = settings.rules(path, Format::Pretty);
    // Such a model is copied as it is. Any other error would vanish from the flat file.
    rules.severities.set(Code::NONDETERMINISTIC.as_str(), None)?;
    let dtd = match is_standard_input(&arguments.path) {
        true => checker.read_dtd(path, io::stdin().lock(), &rules),
        false => checker.load_dtd(path, &rules),
    };

    let mut findings = Vec::new();
    let mut whole = None;
    let outcome = checker.reporting(&rules, &mut |finding| findings.push(finding), |reporter| {
        whole = dtd.whole(reporter).inspect(|doctype| doctype.report_errors(reporter));
    });
    let status = infer::report(&[FileFindings { path: path.to_owned(), findings, outcome }], settings)?;
    settings.show_notes();
    settings.show_fetched();
    let (Some(doctype), Status::Passed) = (whole, status) else {
        note("no DTD is printed, since this one has errors or could not be read whole");
        return Ok(status.max(Status::Failed));
    };

    let flat = flatten(doctype);
    if let Some(finding) = difference(doctype, &flat, &dtd.checker.loader) {
        return Err(Error::Usage(format!("this DTD cannot be written as one file: {}", finding.message)));
    }
    io::stdout().write_all(flat.as_bytes())?;
    if names_files(doctype) {
        note(&format!(
            "note: some entities name files by relative paths, so save the result beside {}",
            path.display()
        ));
    }
    Ok(Status::Passed)
}

fn names_files(doctype: &DocumentDtd) -> bool {
    let has_path = |request: &Request| request.id.system.as_deref().is_some_and(is_relative);
    doctype.entities().any(|(_, _, entity)| match &entity.value {
        EntityValue::File(request) | EntityValue::Subdocument(request) => has_path(request),
        EntityValue::Unparsed(unparsed) => has_path(&unparsed.request),
        _ => false,
    })
}
