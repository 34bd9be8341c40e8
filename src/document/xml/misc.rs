//! Comments, processing instructions and CDATA sections, which stream through at any size.

use crate::diagnostic::{Code, Problem, wording};
use crate::document::Fatal;
use crate::syntax::chars::first_char;
use crate::syntax::dialect::Dialect;
use crate::syntax::prolog::starts_with_keyword;
use crate::syntax::xml_declaration;
use crate::text::inputs::InputStack;

/// Passes `opening` bytes and then everything up to `close`, which is left to come next.
fn skip_body(inputs: &mut InputStack, opening: usize, close: &str, what: &str) -> Result<(), Fatal> {
    let start = inputs.site(0, opening).spot();
    inputs.window.at += opening;
    if inputs.skip_to(close.as_bytes()) { Ok(()) } else { Err(inputs.cut_off(what, inputs.place_of(start))) }
}

/// `Comment ::= '<!--' ((Char - '-') | ('-' (Char - '-')))* '-->'`
pub fn comment(inputs: &mut InputStack) -> Result<(), Fatal> {
    skip_body(inputs, 4, "--", "a comment")?;
    if !inputs.ensure(3) {
        return Err(inputs.cut_off("a comment", inputs.site(0, 2).place()));
    } else if !inputs.window.rest().starts_with(b"-->") {
        let problem = Problem::new(Code::MARKUP, "`--` may not stand inside a comment").help("write `- -`");
        return Err(inputs.site(0, 2).fatal(problem));
    }
    inputs.window.at += 3;
    Ok(())
}

/// `PI ::= '<?' PITarget (S (Char* - (Char* '?>' Char*)))? '?>'`
pub fn instruction(inputs: &mut InputStack, dialect: &Dialect) -> Result<(), Fatal> {
    inputs.ensure_token(2, dialect);
    let target = xml_declaration::instruction_target(&inputs.window.rest()[2..], dialect, inputs.limits);
    let length = target.map_err(|problem| in_token(inputs, dialect, problem))?;
    skip_body(inputs, 2 + length, "?>", "a processing instruction")?;
    inputs.window.at += 2;
    Ok(())
}

/// `CDSect ::= '<![CDATA[' CData ']]>'`
pub fn cdata_section(inputs: &mut InputStack) -> Result<(), Fatal> {
    skip_body(inputs, "<![CDATA[".len(), "]]>", "a CDATA section")?;
    inputs.window.at += 3;
    Ok(())
}

/// A problem with the reference or target that comes next, unless the stream broke off inside it.
pub fn in_token(inputs: &InputStack, dialect: &Dialect, problem: Problem) -> Fatal {
    let rest = inputs.window.rest();
    let mark = if matches!(rest.get(1), Some(b'#' | b'?')) { 2 } else { 1 };
    let length = mark + dialect.token_length(&rest[mark..]);
    let fault = if length + 1 >= rest.len() { inputs.fault() } else { None };
    fault.map_or_else(|| inputs.site(0, length).fatal(problem), Box::new)
}

/// `Misc*`. Says whether anything comes after.
pub fn skip_misc(inputs: &mut InputStack, dialect: &Dialect) -> Result<bool, Fatal> {
    skip_misc_showing(inputs, dialect, |_| {})
}

/// The same, with a call of `look` before each processing instruction.
pub fn skip_misc_showing(
    inputs: &mut InputStack,
    dialect: &Dialect,
    mut look: impl FnMut(&mut InputStack),
) -> Result<bool, Fatal> {
    while inputs.skip_space() {
        inputs.ensure("<!DOCTYPE".len());
        match inputs.window.rest() {
            [b'<', b'?', ..] => {
                look(inputs);
                instruction(inputs, dialect)?;
            }
            [b'<', b'!', b'-', b'-', ..] => comment(inputs)?,
            _ => return Ok(true),
        }
    }
    Ok(false)
}

/// The error for a `<!` that starts nothing that may stand here.
pub fn misplaced_declaration(inputs: &mut InputStack) -> Fatal {
    if !inputs.ensure("<![CDATA[".len()) && !inputs.window.rest().contains(&b'>') {
        return inputs.cut_off("a declaration", inputs.site(0, 2).place());
    }
    let rest = inputs.window.rest();
    let (code, message, help) = if rest.starts_with(b"<!DOCTYPE") {
        (
            Code::STRUCTURE,
            "a DOCTYPE declaration cannot stand here",
            "a document has one, before its root element",
        )
    } else if starts_with_keyword(rest, "<!DOCTYPE") {
        (Code::STRUCTURE, "XML writes `<!DOCTYPE` in capitals", "if this is SGML, check it with --sgml")
    } else if rest.starts_with(b"<![CDATA[") {
        (Code::STRUCTURE, "a CDATA section cannot stand outside the root element", "move it inside")
    } else if rest.get(2).is_some_and(u8::is_ascii_alphabetic) {
        (
            Code::MARKUP,
            "a declaration cannot stand in a document's content",
            "move it into the DTD; to check a DTD, use `dtdkit lint`",
        )
    } else {
        (
            Code::MARKUP,
            "`<!` starts neither a comment nor a CDATA section",
            "write `<!--` or `<![CDATA[`, or `&lt;` for a less-than sign",
        )
    };
    inputs.site(0, 2).fatal(Problem::new(code, message).help(help))
}

/// What to call text outside the root element: its first character, if that cannot be seen.
pub fn stray_text(text: &[u8]) -> String {
    first_char(text).and_then(wording::invisible).unwrap_or_else(|| "text".to_owned())
}
