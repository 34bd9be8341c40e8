//! `extend-include`: the files that name a DTD, although their extension is not a usual one.

use std::collections::BTreeSet;

use super::draft::{Draft, ListItem};
use super::{Inventory, globs};
use crate::dtd::Link;
use crate::fs::files::Files;
use crate::project::scope::Interest;
use crate::project::{FoundFile, count, survey, workers};
use crate::syntax::prolog::Opening;
use crate::text::start::sniff_file;

/// Templates and left-over copies start like the documents that they stand for, but need not be any.
const NO_DOCUMENTS: [&str; 27] = [
    "in", "cmake", "m4", "tmpl", "tpl", "template", "j2", "jinja", "erb", "ejs", "hbs", "mustache", "twig",
    "vm", "ftl", "php", "phtml", "jsp", "asp", "aspx", "shtml", "bak", "orig", "rej", "snap", "md", "txt",
];

/// Gives the files that it has added.
pub fn add<'s>(survey: &'s Inventory, omitted: &BTreeSet<String>, draft: &mut Draft) -> Vec<&'s FoundFile> {
    let is_open = |file: &&FoundFile| {
        let extension = file.path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        file.interest == Interest::Unlikely
            && !NO_DOCUMENTS.contains(&&*extension)
            && !survey.project.excludes(&file.key)
            && !omitted.contains(&survey.written(&file.key))
    };
    let files: Vec<&FoundFile> = survey.files.iter().filter(is_open).collect();
    let starts = workers::map(&files, survey.project.jobs, |file| survey.start_of(file));

    let checker = survey.project.checker(Files::default());
    // Without it, its parts would be taken for documents.
    let has_parts = |file: &FoundFile| {
        let reach = survey::survey(&checker, &file.path, &survey.project.rules(&file.path)).reach;
        reach.iter().flat_map(|reach| &reach.links).any(|(_, link)| *link != Link::Consulted)
    };
    let is_document = |(file, start): &(&FoundFile, Opening)| match start {
        Opening::Doctype(head) => head.names_dtd() || has_parts(file),
        Opening::Tag => sniff_file(&survey.disk, &file.path).model.is_some(),
        _ => false,
    };
    let documents: Vec<&FoundFile> =
        files.into_iter().zip(starts).filter(is_document).map(|(file, _)| file).collect();

    let wanted = documents.iter().map(|file| survey.written(&file.key)).collect();
    for (glob, files) in globs::covering(survey, &wanted) {
        draft.extend_include.push(ListItem { value: glob, comment: count(files, "file") });
    }
    documents
}
