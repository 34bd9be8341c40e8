//! `prolog ::= XMLDecl? Misc* (doctypedecl Misc*)?`

use std::sync::Arc;

use super::misc;
use super::models::Models;
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Finding, Problem};
use crate::document::{Fatal, Job, Prolog, causes, root_cause};
use crate::dtd::DocumentDtd;
use crate::syntax::dialect::Dialect;
use crate::syntax::xml_declaration::{self, DeclarationOf, XmlDeclaration};
use crate::text::bytes::ByteStream;
use crate::text::file::TextPosition;
use crate::text::inputs::InputStack;
use crate::text::stream::TextStream;

/// What a prolog says.
pub struct Head {
    pub dialect: Arc<Dialect>,
    pub doctype: Option<DocumentDtd>,
    pub standalone: bool,
    /// The text of the DOCTYPE declaration and the `href` of a model, in a document that may be included.
    pub doctype_text: Vec<u8>,
    pub models: Models,
}

pub fn read<'a>(job: Job<'a>, bytes: ByteStream<'a>) -> Result<Prolog<'a>, Vec<Finding>> {
    read_at(job, bytes, TextPosition::START)
}

/// The same for a document that starts at `origin` in its file.
pub fn read_at<'a>(
    job: Job<'a>,
    bytes: ByteStream<'a>,
    origin: TextPosition,
) -> Result<Prolog<'a>, Vec<Finding>> {
    let mut inputs = InputStack::new(TextStream::xml(bytes, DeclarationOf::Document), &job.reading(None));
    inputs.start_at(origin);
    let Head { dialect, doctype, standalone, models, .. } = head(job, &mut inputs)?;
    let warnings = models.unchecked(job, doctype.as_ref());
    Ok(Prolog { inputs, dialect, doctype, standalone, warnings })
}

/// Reads the innermost document up to its root element. On an error, gives all that is to be reported.
pub fn head(job: Job, inputs: &mut InputStack) -> Result<Head, Vec<Finding>> {
    let explained = |inputs: &mut InputStack, doctype: Option<DocumentDtd>, finding: Fatal| {
        let earlier =
            doctype.iter().flat_map(DocumentDtd::grammars).flat_map(|grammar| grammar.findings.clone());
        earlier.chain([root_cause(inputs, *finding)]).collect::<Vec<_>>()
    };
    let declared = declaration(inputs, None).map_err(|finding| explained(inputs, None, finding))?;
    let dialect = Arc::new(Dialect::xml(declared.xml11, job.rules.namespaces));
    let mut models = Models::default();
    misc::skip_misc_showing(inputs, &dialect, |inputs| models.note(inputs))
        .map_err(|finding| explained(inputs, None, finding))?;

    let start = inputs.offset();
    let has_doctype = inputs.window.rest().starts_with(b"<!DOCTYPE");
    let doctype = if has_doctype {
        Some(job.doctype(inputs, &dialect, declared.standalone, None)?)
    } else {
        job.implied_doctype(&dialect, None)
    };
    let typed = &inputs.window.text()[(start - inputs.window.dropped) as usize..inputs.window.at];
    let mut doctype_text = if job.rules.xinclude { typed.to_vec() } else { Vec::new() };

    let mut reached = reach_root(inputs, &dialect, &mut models);
    if !has_doctype && let Some(finding) = mistyped_doctype(inputs, &dialect, &reached) {
        reached = Err(finding.into());
    }
    if let Err(finding) = reached {
        return Err(explained(inputs, doctype, finding));
    }
    doctype_text.extend(models.first().into_iter().flat_map(|(href, _)| href.bytes()));
    let doctype = models.bind(job, doctype, &dialect, declared.standalone);
    Ok(Head { dialect, doctype, standalone: declared.standalone, doctype_text, models })
}

/// `reached` is what came of looking for the root, which such a declaration may have passed for.
fn mistyped_doctype(
    inputs: &mut InputStack,
    dialect: &Arc<Dialect>,
    reached: &Result<(), Fatal>,
) -> Option<Finding> {
    let code = match (reached, inputs.window.rest()) {
        (Err(finding), _) if matches!(finding.code, Code::MARKUP | Code::STRUCTURE) => finding.code,
        (Ok(()), [b'<', b' ' | b'<' | b'1', ..]) => Code::TAG,
        (Ok(()), rest) if rest.starts_with(b"<DOCTYPE ") => Code::TAG,
        _ => return None,
    };
    causes::mistyped_doctype(inputs, dialect, code)
}

/// Reads the XML declaration, or with `of_entity_in` the text declaration, if one comes next.
pub fn declaration(inputs: &mut InputStack, of_entity_in: Option<&Dialect>) -> Result<XmlDeclaration, Fatal> {
    inputs.ensure("<?xml ".len());
    while xml_declaration::is_present(inputs.window.rest()) && !inputs.window.rest().contains(&b'>') {
        let length = inputs.window.rest().len();
        inputs.limits.check(Limit::TagLength, length).map_err(|problem| inputs.site(0, 5).fatal(problem))?;
        if !inputs.double() {
            return Err(inputs.cut_off("the XML declaration", inputs.site(0, 5).place()));
        }
    }
    let role = of_entity_in
        .map_or(DeclarationOf::Document, |dialect| DeclarationOf::Entity { xml11: dialect.xml11 });
    let parsed = xml_declaration::parse(inputs.window.rest(), role);
    let declared = parsed.map_err(|(offset, problem)| inputs.site(offset, 1).fatal(problem))?;
    inputs.window.at += declared.length;
    Ok(declared)
}

fn reach_root(inputs: &mut InputStack, dialect: &Dialect, models: &mut Models) -> Result<(), Fatal> {
    misc::skip_misc_showing(inputs, dialect, |inputs| models.note(inputs))?;
    let problem = match inputs.window.rest() {
        [b'<', b'!', ..] => return Err(misc::misplaced_declaration(inputs)),
        [b'<', ..] => return Ok(()),
        [] => match (inputs.fault(), inputs.offset()) {
            (Some(fault), _) => return Err(fault.into()),
            (None, 0) => Problem::new(Code::UNEXPECTED_END, "the file is empty"),
            (None, _) => Problem::new(Code::UNEXPECTED_END, "the file ends before its root element")
                .help("it may have been cut off"),
        },
        [0xEF, 0xBB, 0xBF, ..] => {
            Problem::new(Code::STRUCTURE, "a byte-order mark stands here, after the start of the file")
                .help("save the file again, with one mark at the most")
        }
        rest => Problem::new(
            Code::STRUCTURE,
            format!("{} stands before the root element", misc::stray_text(rest)),
        )
        .help("remove it; if there is more of it, this may not be an XML file"),
    };
    Err(inputs.site(0, 1).fatal(problem))
}
