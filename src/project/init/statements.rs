//! OFX bank statements, which have no DOCTYPE: finds their DTD and SGML declaration among the project's files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::draft::{Draft, DraftSection};
use super::{Inventory, globs};
use crate::project::{FoundFile, ProjectError, count};
use crate::syntax::declarations::{Markup, MarkupKind, markup};
use crate::syntax::dialect::Dialect;
use crate::syntax::kind::FileKind;
use crate::syntax::prolog::Opening;
use crate::text::start::ascii_start;

/// How many statements each pair of DTD and declaration is tried on.
const SAMPLES: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    /// OFX 1.
    Sgml,
    /// OFX 2.
    Xml,
}

pub fn add(survey: &Inventory, draft: &mut Draft) -> Result<(), ProjectError> {
    let mut statements: BTreeMap<Form, Vec<&FoundFile>> = BTreeMap::new();
    for file in survey.included().filter(|file| is_statement(survey, file)) {
        let is_xml = ascii_start(&survey.disk, &file.path, 256).trim_start().starts_with("<?xml");
        statements.entry(if is_xml { Form::Xml } else { Form::Sgml }).or_default().push(file);
    }
    for (form, files) in statements {
        if let Some(sections) = best_sections(survey, draft, form, &files)? {
            draft.sections.extend(sections);
        }
    }
    Ok(())
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

fn is_statement(survey: &Inventory, file: &FoundFile) -> bool {
    has_extension(&file.path, &["ofx", "qfx"])
        && survey.project.rules(&file.path).dtd.is_none()
        && FileKind::of(&file.path) == FileKind::Bare
}

/// The DTDs of that form which declare the element `OFX`.
fn dtds<'s>(survey: &'s Inventory, form: Form) -> impl Iterator<Item = &'s PathBuf> {
    let dtds = survey
        .files
        .iter()
        .map(|file| &file.path)
        .filter(|path| has_extension(path, &["dtd"]) && survey.disk.is_file(path));
    let dialect = Dialect::either();
    dtds.filter(move |path| {
        let text = ascii_start(&survey.disk, path, 4 << 20);
        let is_root = |element: &Markup| {
            element.kind == MarkupKind::Element && element.subject(&text).eq_ignore_ascii_case("OFX")
        };
        markup(&text, 0, &dialect)
            .filter(is_root)
            .any(|root| root.has_tag_flags(&text) == (form == Form::Sgml))
    })
}

/// The pair under which the statements have the fewest errors.
fn best_sections(
    survey: &Inventory,
    draft: &Draft,
    form: Form,
    files: &[&FoundFile],
) -> Result<Option<Vec<DraftSection>>, ProjectError> {
    let wanted: BTreeSet<String> = files.iter().map(|file| survey.written(&file.key)).collect();
    let globs: Vec<String> = globs::covering(survey, &wanted).into_keys().collect();
    let is_declaration = |file: &&FoundFile| {
        form == Form::Sgml
            && has_extension(&file.path, &["dcl", "decl", "dec", "sd"])
            && survey.start_of(file) == Opening::SgmlDeclaration
    };
    // Where it makes no difference, a declaration that was shipped with the DTD is right.
    let declarations = survey.files.iter().filter(is_declaration).map(|file| Some(survey.written(&file.key)));
    let declarations: Vec<Option<String>> = declarations.chain([None]).collect();
    let samples: Vec<&Path> =
        files.iter().step_by(files.len().div_ceil(SAMPLES)).map(|file| &*file.key).collect();

    let mut best: Option<(Score, Vec<DraftSection>)> = None;
    for dtd in dtds(survey, form).map(|path| survey.written(path)) {
        for declaration in &declarations {
            let sections = sections(&globs, files.len(), &dtd, declaration.as_deref());
            let trial = Draft { sections: sections.clone(), ..draft.clone() };
            let mut score = Score::default();
            survey.try_out(&trial, &samples, |_, done, _| {
                score.unread += u64::from(!done.checked.evidence.is_validated);
                score.errors += done.checked.outcome.errors;
                score.warnings += done.checked.outcome.warnings;
            })?;
            if best.as_ref().is_none_or(|(least, _)| score < *least) {
                best = Some((score, sections));
            }
        }
    }
    Ok(best.map(|(_, sections)| sections))
}

#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    unread: u64,
    errors: u64,
    warnings: u64,
}

fn sections(globs: &[String], files: usize, dtd: &str, declaration: Option<&str>) -> Vec<DraftSection> {
    let of_statements = DraftSection {
        globs: globs.to_vec(),
        dtd: Some(dtd.to_owned()),
        sgml_declaration: declaration.map(str::to_owned),
        comment: format!("validate {} against {dtd}, as OFX has no DOCTYPE", count(files, "statement")),
    };
    let of_dtd = declaration.map(|declaration| DraftSection {
        globs: vec![globs::exactly(dtd)],
        dtd: None,
        sgml_declaration: Some(declaration.to_owned()),
        comment: format!("read {dtd} under the SGML declaration {declaration}"),
    });
    [of_statements].into_iter().chain(of_dtd).collect()
}
