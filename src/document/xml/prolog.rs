//! `prolog ::= XMLDecl? Misc* (doctypedecl Misc*)?`

use std::sync::Arc;

use super::misc;
use crate::diagnostic::{Code, Finding, Problem};
use crate::document::{Fatal, Job, Prolog, root_cause};
use crate::dtd::DocumentDtd;
use crate::lexical::dialect::Dialect;
use crate::lexical::xml_declaration::{self, Role, XmlDeclaration};
use crate::limits::Limit;
use crate::text::bytes::ByteStream;
use crate::text::inputs::InputStack;
use crate::text::stream::TextStream;

pub fn read<'a>(job: Job<'a>, bytes: ByteStream<'a>) -> Result<Prolog<'a>, Vec<Finding>> {
    let mut inputs = InputStack::new(TextStream::xml(bytes, Role::Document), &job.reading(None));
    let explained = |inputs: &mut InputStack, doctype: Option<DocumentDtd>, finding: Fatal| {
        let earlier =
            doctype.iter().flat_map(DocumentDtd::grammars).flat_map(|grammar| grammar.findings.clone());
        earlier.chain([root_cause(inputs, *finding)]).collect::<Vec<_>>()
    };
    let declared = declaration(&mut inputs, None).map_err(|finding| explained(&mut inputs, None, finding))?;
    let dialect = Arc::new(Dialect::xml(declared.xml11, job.rules.namespaces));
    misc::skip_misc(&mut inputs, &dialect).map_err(|finding| explained(&mut inputs, None, finding))?;
    let doctype = match inputs.window.rest().starts_with(b"<!DOCTYPE") {
        true => Some(job.doctype(&mut inputs, &dialect, declared.standalone, None)?),
        false => job.implied_doctype(&dialect, None),
    };
    match reach_root(&mut inputs, &dialect) {
        Ok(()) => Ok(Prolog { inputs, dialect, doctype, standalone: declared.standalone }),
        Err(finding) => Err(explained(&mut inputs, doctype, finding)),
    }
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
    let role = of_entity_in.map_or(Role::Document, |dialect| Role::Entity { xml11: dialect.xml11 });
    let parsed = xml_declaration::parse(inputs.window.rest(), role);
    let declared = parsed.map_err(|(offset, problem)| inputs.site(offset, 1).fatal(problem))?;
    inputs.window.at += declared.length;
    Ok(declared)
}

fn reach_root(inputs: &mut InputStack, dialect: &Dialect) -> Result<(), Fatal> {
    misc::skip_misc(inputs, dialect)?;
    let problem = match inputs.window.rest() {
        [b'<', b'!', ..] => return Err(misc::misplaced_declaration(inputs)),
        [b'<', ..] => return Ok(()),
        [] => match (inputs.fault(), inputs.window.dropped + inputs.window.at as u64) {
            (Some(fault), _) => return Err(fault.into()),
            (None, 0) => Problem::new(Code::UNEXPECTED_END, "the file is empty"),
            (None, _) => Problem::new(Code::UNEXPECTED_END, "the file ends before its root element")
                .help("it may have been cut off"),
        },
        [0xEF, 0xBB, 0xBF, ..] => {
            Problem::new(Code::STRUCTURE, "a byte-order mark stands here, after the start of the file")
                .help("save the file again, with one mark at the most")
        }
        _ => Problem::new(Code::STRUCTURE, "text stands before the root element")
            .help("remove it; if there is more of it, this may not be an XML file"),
    };
    Err(inputs.site(0, 1).fatal(problem))
}
