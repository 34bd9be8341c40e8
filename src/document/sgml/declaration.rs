//! The declarations that may stand in an SGML document's instance: comments, marked sections and USEMAP.

use super::Instance;
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Problem, Reporter, wording};
use crate::document::Fatal;
use crate::dtd::{Content, ParameterValue, unsupported};
use crate::syntax::chars::as_str;
use crate::text::inputs::InputStack;

/// `'<!' ('--' … '--' S*)* '>'`. Without a reporter, an error is fatal.
pub fn comment(inputs: &mut InputStack, reporter: Option<&mut Reporter>) -> Result<(), Fatal> {
    let start = inputs.site(0, 4).spot();
    let unclosed = |inputs: &InputStack| inputs.cut_off("a comment", inputs.place_of(start));
    inputs.window.at += 2;
    while inputs.ensure(2) && inputs.window.rest().starts_with(b"--") {
        inputs.window.at += 2;
        if !inputs.skip_to(b"--") {
            return Err(unclosed(inputs));
        }
        inputs.window.at += 2;
        inputs.skip_space();
    }
    if !inputs.window.rest().starts_with(b">") {
        let finding = |inputs: &InputStack| {
            let problem =
                Problem::new(Code::MARKUP, "this stands in a comment declaration, but outside its comment")
                    .help("in SGML each `--` ends or starts a comment; write `- -`");
            inputs.site(0, 1).finding(problem).related(inputs.place_of(start), "the declaration starts here")
        };
        match reporter {
            _ if inputs.window.rest().is_empty() => return Err(unclosed(inputs)),
            Some(reporter) => reporter.report_with(Code::MARKUP, || finding(inputs)),
            None => return Err(finding(inputs).into()),
        }
        if !inputs.skip_to(b">") {
            return Err(unclosed(inputs));
        }
    }
    inputs.window.at += 1;
    Ok(())
}

/// `'<?' … '>'`. Gives the length of what is between.
pub fn instruction(inputs: &mut InputStack) -> Result<usize, Fatal> {
    let start = inputs.site(0, 2).spot();
    let offset = |inputs: &InputStack| inputs.window.dropped + inputs.window.at as u64;
    let from = offset(inputs) + 2;
    if !inputs.skip_to(b">") {
        return Err(inputs.cut_off("a processing instruction", inputs.place_of(start)));
    }
    let length = offset(inputs) - from;
    inputs.window.at += 1;
    Ok(length as usize)
}

impl Instance<'_, '_> {
    /// The words of the declaration that comes next, from `offset` up to `close`, and its length with that.
    fn parameters(&mut self, offset: usize, close: u8) -> Result<(Vec<String>, usize), Fatal> {
        const MAX_WORDS: usize = 100;
        let end = loop {
            let rest = self.inputs.window.rest();
            let end = memchr::memchr(close, &rest[offset..]).map(|end| offset + end);
            let checked = self.inputs.limits.check(Limit::TagLength, end.unwrap_or(rest.len()));
            checked.map_err(|problem| self.inputs.site(0, offset).fatal(problem))?;
            match end {
                Some(end) => break end,
                None if self.inputs.double() => {}
                None => {
                    return Err(self.inputs.cut_off("a declaration", self.inputs.site(0, offset).place()));
                }
            }
        };
        let words_of = |text| {
            str::split(text, "--").step_by(2).flat_map(|part| part.split([';', ' ', '\t', '\n', '\r']))
        };
        let mut words = Vec::new();
        let doctype = self.validator.doctype;
        for word in words_of(as_str(&self.inputs.window.rest()[offset..end])) {
            let entity = word.strip_prefix('%').and_then(|name| {
                let name = self.dialect.fold_entity(name);
                doctype.grammars().find_map(|grammar| match grammar.parameters.get(&name)?.value {
                    ParameterValue::Text(text) => Some(grammar.sources.text(text)),
                    ParameterValue::File(_) => None,
                })
            });
            let grown = self.inputs.growth.add(entity.map_or(0, str::len), self.inputs.limits);
            grown.map_err(|problem| self.inputs.site(0, offset).fatal(problem))?;
            let room = MAX_WORDS - words.len();
            words.extend(
                words_of(entity.unwrap_or(word))
                    .filter(|word| !word.is_empty())
                    .take(room)
                    .map(str::to_owned),
            );
        }
        Ok((words, end + 1))
    }

    /// `'<![' (IGNORE | CDATA | RCDATA | INCLUDE | TEMP)* '['`; the first of that list that is given holds.
    pub(super) fn marked_section(&mut self) -> Result<(), Fatal> {
        const KEYWORDS: [&str; 5] = ["IGNORE", "CDATA", "RCDATA", "INCLUDE", "TEMP"];
        let (words, length) = self.parameters(3, b'[')?;
        let mut status = KEYWORDS.len() - 1;
        let start = self.inputs.site(0, 3).spot();
        for word in words {
            match KEYWORDS.iter().position(|keyword| self.dialect.is_keyword(word.as_bytes(), keyword)) {
                Some(index) => status = status.min(index),
                None if word.starts_with('%') => {
                    let message =
                        format!("the parameter entity `{};` is not declared", wording::short(&word));
                    self.report(0, length, Problem::new(Code::UNDECLARED_ENTITY, message));
                }
                None => {
                    let problem = Problem::new(
                        Code::MARKUP,
                        format!("`{}` is not a status of a marked section", wording::short(&word)),
                    );
                    return Err(self
                        .inputs
                        .site(0, length)
                        .fatal(problem.help("write INCLUDE, IGNORE, CDATA, RCDATA or TEMP")));
                }
            }
        }
        self.check_section_depth(1)?;
        self.advance(length);
        self.sections.push(start);
        match KEYWORDS[status] {
            "IGNORE" => self.ignored_section(),
            "CDATA" => self.character_data(Content::Cdata, true),
            "RCDATA" => self.character_data(Content::Rcdata, true),
            _ => Ok(()),
        }
    }

    fn check_section_depth(&self, more: usize) -> Result<(), Fatal> {
        let checked = self.inputs.limits.check(Limit::SectionDepth, self.sections.len() + more);
        checked.map_err(|problem| self.inputs.site(0, 3).fatal(problem))
    }

    /// Passes everything up to the section's own `]]>`.
    fn ignored_section(&mut self) -> Result<(), Fatal> {
        let mut nested = 0;
        loop {
            self.inputs.ensure(3);
            self.inputs.window.at += match self.inputs.window.rest() {
                [] => {
                    return Err(self.inputs.cut_off(
                        "a marked section",
                        self.inputs.place_of(self.sections[self.sections.len() - 1]),
                    ));
                }
                [b']', b']', b'>', ..] if nested == 0 => return Ok(()),
                [b']', b']', b'>', ..] => {
                    nested -= 1;
                    3
                }
                [b'<', b'!', b'[', ..] => {
                    nested += 1;
                    self.check_section_depth(nested).map(|()| 3)?
                }
                [_, rest @ ..] => 1 + memchr::memchr2(b'<', b']', rest).unwrap_or(rest.len()),
            };
        }
    }

    /// A declaration with a keyword. Only `<!USEMAP name>` may stand here.
    pub(super) fn declaration(&mut self) -> Result<(), Fatal> {
        let (words, length) = self.parameters(2, b'>')?;
        let is = |word: &String, keyword| self.dialect.is_keyword(word.as_bytes(), keyword);
        let problem = match &words[..] {
            [keyword, ..] if is(keyword, "USELINK") => {
                return Err(self.inputs.site(0, length).fatal(unsupported("LINK")));
            }
            [keyword, name] if is(keyword, "USEMAP") => {
                let map = self.short_references.map_named(&self.dialect.fold(name));
                self.structure.use_map(map);
                (map.is_none() && !is(name, "#EMPTY")).then(|| {
                    Problem::new(
                        Code::SHORT_REFERENCE,
                        format!("the map `{}` is not declared", wording::short(name)),
                    )
                })
            }
            _ => Some(
                Problem::new(Code::MARKUP, "this declaration cannot stand in a document's content")
                    .help("move it into the DTD"),
            ),
        };
        problem.into_iter().for_each(|problem| self.report(0, length, problem));
        self.advance(length);
        Ok(())
    }
}
