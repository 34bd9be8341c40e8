//! What lies behind a finding about a document's prolog.

use std::sync::Arc;

use crate::diagnostic::{Code, Finding, Problem, wording};
use crate::dtd::Grammar;
use crate::dtd::mistakes::offer::Target;
use crate::dtd::mistakes::{self, Setting, Site};
use crate::syntax::chars::as_str;
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::scanner::{Scanner, Token};
use crate::text::file::TextFile;
use crate::text::inputs::InputStack;

/// How much of what comes next is looked at.
pub const REACH: usize = 4_096;

/// The whole characters among the bytes that come next.
fn text_ahead<'i>(inputs: &'i InputStack) -> &'i str {
    let rest = inputs.window.rest();
    let is_boundary = |&end: &usize| rest.get(end).is_none_or(|byte| byte & 0xC0 != 0x80);
    as_str(&rest[..(0..=REACH.min(rest.len())).rfind(is_boundary).unwrap_or(0)])
}

/// The finding for a DOCTYPE declaration that comes next, if its `<!DOCTYPE` is mistyped.
pub fn mistyped_doctype(inputs: &mut InputStack, dialect: &Arc<Dialect>, code: Code) -> Option<Finding> {
    inputs.ensure(REACH);
    let start = inputs.window.position(inputs.window.at);
    let mut file = TextFile::new(inputs.path().clone(), text_ahead(inputs).to_owned(), start);
    file.encoding = inputs.window.encoding();

    let grammar = Grammar::new(dialect.clone());
    let explanation =
        mistakes::explain(Setting { text: &file.text, site: Site::Prolog, grammar: &grammar }, 0)?;
    let mut finding =
        explanation.finding(code, Target { file: &file, is_xml11: dialect.xml11, is_editable: true });
    if file.text.get(.."<!DOCTYPE".len()).is_some_and(|start| start.eq_ignore_ascii_case("<!DOCTYPE")) {
        finding.add_help("if this is SGML, check it with --sgml");
    }
    Some(inputs.with_includes(finding))
}

/// Says so if the root element, which comes next, names an XML Schema where a DTD is wanted.
pub fn with_named_schema(no_dtd: Problem, inputs: &InputStack, dialect: &Dialect) -> Problem {
    let Some(schema) = named_schema(text_ahead(inputs), dialect) else { return no_dtd };
    let message = format!("{}: it names the XML Schema `{}`", no_dtd.message, wording::short(schema));
    Problem::new(no_dtd.code, message).help(
        "dtdkit reads only DTDs: use a validator of XSD, or name a DTD of the same vocabulary with --dtd\n\
         `dtdkit check` checks that it is well-formed",
    )
}

fn named_schema<'t>(text: &'t str, dialect: &Dialect) -> Option<&'t str> {
    let Token::Start { attributes, .. } = Scanner::new(text.as_bytes(), 0, dialect).next_token()? else {
        return None;
    };
    attributes.into_iter().find_map(|attribute| {
        let mut words = text[attribute.value].split_ascii_whitespace();
        match text[attribute.name].split_once(':')?.1 {
            "noNamespaceSchemaLocation" => words.next(),
            // Its value pairs each namespace with a file.
            "schemaLocation" => words.take(2).last(),
            _ => None,
        }
    })
}
