//! What comes before an SGML document's instance: an OFX header, the SGML declaration and the DOCTYPE.

use std::sync::Arc;

use super::declaration;
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Finding, Problem};
use crate::document::{Fatal, Job, Prolog, root_cause};
use crate::dtd::{sgml_declaration, unsupported};
use crate::syntax::chars::as_str;
use crate::syntax::dialect::{Dialect, Sgml};
use crate::syntax::prolog::{DoctypeHead, starts_with_keyword};
use crate::text::bytes::ByteStream;
use crate::text::encoding::{Encoding, ascii_head};
use crate::text::inputs::InputStack;
use crate::text::stream::TextStream;

const OFX_HEADER: &str = "OFXHEADER";

pub fn read<'a>(job: Job<'a>, mut bytes: ByteStream<'a>) -> Result<Prolog<'a>, Vec<Finding>> {
    let encoding = job.sgml_encoding().map_err(|finding| vec![*finding])?;
    let own_encoding = encoding.or_else(|| ofx_encoding(&ascii_head(&mut bytes, 512)));
    let mut inputs = InputStack::new(TextStream::sgml(bytes, own_encoding), &job.reading(encoding));
    let sgml = before_doctype(job, &mut inputs).map_err(|finding| vec![root_cause(&mut inputs, *finding)])?;
    let dialect = Arc::new(Dialect::sgml(sgml));
    let doctype = match starts_with_keyword(inputs.window.rest(), "<!DOCTYPE") {
        true => Some(job.doctype(&mut inputs, &dialect, false, encoding)?),
        false => job.implied_doctype(&dialect, encoding),
    };
    after_doctype(&mut inputs).map_err(|finding| vec![root_cause(&mut inputs, *finding)])?;
    Ok(Prolog { inputs, dialect, doctype, standalone: false, warnings: Vec::new() })
}

/// Bank statements say `CHARSET:1252`, and then use the letters that Latin-1 lacks.
fn ofx_encoding(head: &[u8]) -> Option<Encoding> {
    let head = String::from_utf8_lossy(head.trim_ascii_start());
    let is_1252 =
        head.starts_with(OFX_HEADER) && head.contains("CHARSET:1252") && head.contains("ENCODING:USASCII");
    is_1252.then_some(Encoding::Web(encoding_rs::WINDOWS_1252))
}

/// Passes comments and processing instructions.
fn skip_other_prolog(inputs: &mut InputStack) -> Result<(), Fatal> {
    while inputs.skip_space() {
        inputs.ensure("<!LINKTYPE".len());
        match inputs.window.rest() {
            [b'<', b'!', b'-', b'-', ..] | [b'<', b'!', b'>', ..] => declaration::comment(inputs, None)?,
            [b'<', b'?', ..] => drop(declaration::instruction(inputs)?),
            _ => return Ok(()),
        }
    }
    inputs.fault().map_or(Ok(()), |fault| Err(fault.into()))
}

fn before_doctype(job: Job, inputs: &mut InputStack) -> Result<Sgml, Fatal> {
    skip_other_prolog(inputs)?;
    if inputs.window.text().is_empty() {
        return Err(inputs.site(0, 0).fatal(Problem::new(Code::UNEXPECTED_END, "the file is empty")));
    } else if inputs.window.rest().starts_with(OFX_HEADER.as_bytes()) {
        inputs.skip_to(b"<");
        skip_other_prolog(inputs)?;
    }
    if sgml_declaration::is_present(inputs.window.rest()) {
        let sgml = own_declaration(inputs)?;
        return skip_other_prolog(inputs).map(|()| sgml);
    }
    inputs.ensure(2048);
    let rest = inputs.window.rest();
    let head = starts_with_keyword(rest, "<!DOCTYPE").then(|| DoctypeHead::of(rest));
    job.sgml_declaration(head.as_ref())
}

fn own_declaration(inputs: &mut InputStack) -> Result<Sgml, Fatal> {
    loop {
        let length = inputs.window.rest().len();
        match sgml_declaration::parse(as_str(inputs.window.rest())) {
            Ok((sgml, length)) => {
                inputs.window.at += length;
                return Ok(sgml);
            }
            Err((offset, problem)) if offset < length || !inputs.double() => {
                return Err(inputs.site(offset, 1).fatal(problem));
            }
            Err(_) => inputs
                .limits
                .check(Limit::DtdTokens, length)
                .map_err(|problem| inputs.site(0, 6).fatal(problem))?,
        }
    }
}

fn after_doctype(inputs: &mut InputStack) -> Result<(), Fatal> {
    skip_other_prolog(inputs)?;
    let is_linktype = starts_with_keyword(inputs.window.rest(), "<!LINKTYPE");
    if is_linktype || starts_with_keyword(inputs.window.rest(), "<!DOCTYPE") {
        let feature = if is_linktype { "LINK" } else { "CONCUR, which a second DOCTYPE declaration needs," };
        return Err(inputs.site(0, 9).fatal(unsupported(feature)));
    }
    Ok(())
}
