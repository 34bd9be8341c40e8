//! One reader for the DTDs of XML and SGML.
//!
//! [`input`] gives tokens from a stack of parameter entities; the other files hold the grammar, one kind
//! of declaration each. After a syntax error the reader goes on at the next declaration.

mod attlist;
mod causes;
mod element;
mod entity;
mod explained;
mod finish;
mod input;
mod literal;
mod section;
mod short_reference;

use std::path::PathBuf;
use std::sync::Arc;

use causes::Resume;
use hashbrown::HashMap;
use input::{InputFrame, ReferenceSite};
pub use section::comment_end;

use super::mistakes::offer::withdraw_safety_where_in_doubt;
use super::source_map::TextId;
use super::{Attribute, DtdSpan, Grammar, Loc};
use crate::diagnostic::limits::{Growth, Limit, Limits};
use crate::diagnostic::{Code, Finding, Problem, wording};
use crate::model::{Model, NodeId};
use crate::resolve::{EntryKind, ExternalId, Located, Request, Resolver, Trust};
use crate::syntax::dialect::{Dialect, Quantity};
use crate::syntax::xml_declaration;
use crate::text::encoding::Encoding;
use crate::text::file::TextFile;

/// The error has been recorded; this says how to go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stop {
    AtNextDeclaration,
    ForGood,
}

type Step<T = ()> = Result<T, Stop>;

/// What a DOCTYPE declaration says besides its internal subset.
#[derive(Debug)]
pub struct Header {
    pub root: String,
    /// The external subset, and where its identifier stands.
    pub external: Option<(Request, DtdSpan)>,
    /// The declaration's length in bytes.
    pub length: usize,
}

pub struct Reader<'a> {
    pub grammar: Grammar,
    resolver: &'a Resolver,
    limits: &'a Limits,
    dialect: Arc<Dialect>,
    sgml_encoding: Option<Encoding>,
    top: InputFrame,
    outer: Vec<InputFrame>,
    /// The open conditional sections.
    sections: Vec<DtdSpan>,
    loaded: HashMap<PathBuf, TextId>,
    /// Buffers that every model and every folded name reuse.
    scratch: (Model, Vec<DtdSpan>),
    folded: String,
    /// For each element name, its node in the mixed content that last listed it.
    last_listed: Vec<NodeId>,
    /// Attribute definitions by their text and offset, each with its end.
    definitions: HashMap<(TextId, usize), (Attribute, usize)>,
    growth: Growth,
    tokens: usize,
    errors: usize,
    quantities_reported: u16,
    /// Whether the outermost text is the document, and reading is between its `[` and `]`.
    in_subset: bool,
    /// Further errors would only follow from the last one, until a declaration is read whole.
    recovering: bool,
    /// The latest literal of this declaration, without its quotes.
    last_literal: Option<DtdSpan>,
    /// Where the declaration, or other markup, that is being read starts.
    markup_start: Option<Loc>,
    /// Where the broken declaration ends, if its error tells.
    resume: Resume,
    /// The `]>` of a DOCTYPE declaration that stands around a DTD file.
    wrapper_end: Option<Loc>,
    /// Whether the DTD has used a parameter entity, which makes an undeclared entity a mere validity error.
    pub used_parameters: bool,
    /// That of the external subset, which is read after the internal one.
    external_id: Option<ExternalId>,
    /// Undeclared entities in the attribute defaults of the internal subset; their code is known at its end.
    undeclared_in_subset: Vec<Finding>,
}

impl<'a> Reader<'a> {
    pub fn new(resolver: &'a Resolver, dialect: Arc<Dialect>, sgml_encoding: Option<Encoding>) -> Self {
        Reader {
            grammar: Grammar::new(dialect.clone()),
            resolver,
            limits: &resolver.limits,
            dialect,
            sgml_encoding,
            top: InputFrame::default(),
            outer: Vec::new(),
            sections: Vec::new(),
            loaded: HashMap::new(),
            scratch: Default::default(),
            folded: String::new(),
            last_listed: Vec::new(),
            definitions: HashMap::new(),
            growth: Growth::default(),
            tokens: 0,
            errors: 0,
            quantities_reported: 0,
            in_subset: false,
            recovering: false,
            last_literal: None,
            markup_start: None,
            resume: Resume::AsUsual,
            wrapper_end: None,
            used_parameters: false,
            external_id: None,
            undeclared_in_subset: Vec::new(),
        }
    }

    /// Reads a DTD file: the external subset, after any internal one.
    pub fn read_external(&mut self, located: &Located) {
        if let Ok(text) = self.load(located, None) {
            self.start(text, true);
            let _ = self.wrapper().and_then(|()| self.declarations());
        }
    }

    /// SGML DTDs such as OFX's come as a whole DOCTYPE declaration, to be put before the document.
    fn wrapper(&mut self) -> Step {
        while self.dialect.is_sgml() {
            self.top.at += self.space_length();
            match self.rest() {
                [b'<', b'!', b'-', b'-', ..] => self.comment()?,
                rest if rest.get(..9).is_some_and(|start| self.dialect.is_keyword(start, "<!DOCTYPE")) => {
                    let Some((_, span)) = self.doctype()?.external else { break };
                    let problem = Problem::new(
                        Code::DECLARATION,
                        "a DTD file cannot name an external subset of its own",
                    );
                    return Err(self.syntax_error(span, problem.help("load it through a parameter entity")));
                }
                _ => break,
            }
        }
        Ok(())
    }

    /// Reads a text that no file holds: a whole DTD, or one content model.
    pub fn read_text(&mut self, file: TextFile, is_model: bool) {
        // A lone model has no file to edit, so it gets no fix.
        let text = self.grammar.sources.add_file(file, Trust { chosen_by_user: false, installed: is_model });
        self.start(text, true);
        let _ = if is_model { self.lone_model() } else { self.declarations() };
    }

    /// `doctypedecl ::= '<!DOCTYPE' S Name (S ExternalID)? S? ('[' intSubset ']' S?)? '>'`
    ///
    /// `file` starts at the declaration, and may end anywhere: see [`Reader::ran_out`].
    pub fn read_doctype(&mut self, file: TextFile, standalone: bool, has_other_dtd: bool) -> Option<Header> {
        let text = self.grammar.sources.add_file(file, Trust::default());
        self.grammar.starts_in_document = true;
        self.start(text, false);
        self.markup_start = Some(self.span(0).start);
        let header = self.doctype();
        withdraw_safety_where_in_doubt(&mut self.grammar.findings);
        let header = header.ok()?;
        self.growth.read += header.length as u64;
        let stands_alone =
            standalone || !(header.external.is_some() || has_other_dtd || self.used_parameters);
        for mut finding in std::mem::take(&mut self.undeclared_in_subset) {
            finding.code =
                if stands_alone && !self.dialect.is_sgml() { Code::UNKNOWN_ENTITY } else { finding.code };
            let _ = self.record(finding);
        }
        Some(header)
    }

    /// Whether reading stopped so near the end of the document's text that more of it might have helped.
    pub fn ran_out(&self) -> bool {
        let document = self.outer.first().unwrap_or(&self.top);
        document.at + 16 >= self.grammar.sources.text(document.text).len()
    }

    fn doctype(&mut self) -> Step<Header> {
        self.top.at += "<!DOCTYPE".len();
        self.separator()?;
        let name = self.qualified_name("the name of the root element")?;
        let root = self.dialect.fold(self.slice(name)).into_owned();
        let spaced = self.separators()?;
        let mut external = None;
        if spaced && self.dialect.starts_name(self.rest()) {
            external = Some(self.external_id(EntryKind::Doctype, name, false)?);
            self.separators()?;
        }
        if self.eat(b'[') {
            self.external_id = external.as_ref().map(|(request, _)| request.id.clone());
            self.in_subset = true;
            self.declarations()?;
            (self.in_subset, self.recovering) = (false, false);
            self.separators()?;
        }
        if !self.eat(b'>') {
            return Err(self.expected("`>` to end the DOCTYPE declaration"));
        }
        Ok(Header { root, external, length: self.top.at })
    }

    /// `extSubsetDecl ::= (markupdecl | conditionalSect | DeclSep)*`, or `intSubset` with its `]`.
    fn declarations(&mut self) -> Step {
        loop {
            self.top.at += self.space_length();
            self.last_literal = None;
            self.markup_start = Some(self.span(0).start);
            let depth = self.outer.len();
            let in_document = self.in_subset && self.outer.is_empty();
            let result = match self.rest() {
                [] if in_document => return Err(self.expected("`]>` to end the DOCTYPE declaration")),
                [] if depth == 0 => return self.check_sections_closed(),
                [] => self.check_sections_closed().map(|()| self.leave()),
                [b']', b']', b'>', ..] if !(in_document && self.sections.is_empty()) => self.close_section(),
                [b']', ..] if in_document => {
                    self.top.at += 1;
                    return self.check_sections_closed();
                }
                [b'%', ..] => self.enter_parameter(ReferenceSite::BetweenDeclarations),
                [b'<', b'?', ..] => self.instruction(),
                [b'<', b'!', b'-', b'-', ..] => self.comment(),
                [b'<', b'!', b'>', ..] if self.dialect.is_sgml() => self.comment(),
                [b'<', b'!', b'[', ..] => self.open_section(),
                [b'<', b'!', ..] => self.declaration(),
                [b'<', rest @ ..] if in_document && self.dialect.starts_name(rest) => {
                    self.recovering = false;
                    let stop = self.expected("`]>` to end the DOCTYPE declaration");
                    // It is the root's start tag, unless it is a declaration without its `!`.
                    if self.resume == Resume::AsUsual {
                        return Err(stop);
                    }
                    Err(stop)
                }
                _ => Err(self.no_declaration()),
            };
            match result {
                Ok(()) => {}
                Err(Stop::AtNextDeclaration) => self.skip_to_next_declaration(depth),
                // A module is missing. The document can still be checked for well-formedness.
                Err(Stop::ForGood) if self.in_subset && self.last_was_input_error() => {
                    self.abandon_entities()
                }
                Err(Stop::ForGood) => return Err(Stop::ForGood),
            }
        }
    }

    fn last_was_input_error(&self) -> bool {
        self.grammar.findings.last().is_some_and(|finding| finding.code.is_about_input())
            && self.errors as u64 <= self.limits.get(Limit::DtdErrors)
    }

    /// `markupdecl ::= elementdecl | AttlistDecl | EntityDecl | NotationDecl`
    fn declaration(&mut self) -> Step {
        const KEYWORDS: [&str; 6] = ["ENTITY", "ELEMENT", "ATTLIST", "NOTATION", "SHORTREF", "USEMAP"];
        let opening = self.take(2);
        self.recovering = false;
        let keyword = self.keyword(&KEYWORDS[..if self.dialect.is_sgml() { 6 } else { 4 }]);
        let Some(keyword) = keyword else { return Err(self.unknown_declaration(&KEYWORDS[..4])) };
        self.separator()?;
        match keyword {
            "ENTITY" => self.entity_declaration(),
            "ELEMENT" => self.element_declaration(),
            "ATTLIST" => self.attlist_declaration(),
            "NOTATION" => self.notation_declaration(),
            "SHORTREF" => self.map_declaration(),
            _ => self.map_use(),
        }?;
        self.separators()?;
        if self.rest().first() != Some(&b'>') {
            return Err(self.unclosed_declaration());
        }
        self.check_nesting(opening, "declaration")?;
        self.top.at += 1;
        Ok(())
    }

    fn unknown_declaration(&mut self, known: &[&str]) -> Stop {
        let span = self.span(self.dialect.token_length(self.rest()));
        let word = self.slice(span).to_ascii_uppercase();
        match word.as_str() {
            "SHORTREF" | "USEMAP" | "SGML" if !self.dialect.is_sgml() => {
                self.sgml_in_xml(span, &format!("`<!{word}`"))
            }
            "" if self.rest().starts_with(b">") => self.sgml_in_xml(span, "an empty declaration"),
            "DOCTYPE" => {
                let problem =
                    Problem::new(Code::DECLARATION, "a DOCTYPE declaration cannot stand inside a DTD");
                self.syntax_error(
                    span,
                    problem.help("a DTD file holds only what would stand between `[` and `]>`"),
                )
            }
            _ => self.expected_keyword(known),
        }
    }

    /// `PI ::= '<?' PITarget (S (Char* - (Char* '?>' Char*)))? '?>'`; in SGML, anything up to `>`.
    fn instruction(&mut self) -> Step {
        let opening = self.take(2);
        let close = if self.dialect.is_sgml() { ">" } else { "?>" };
        let Some(end) = memchr::memmem::find(self.rest(), close.as_bytes()) else {
            return Err(self.never_closed(opening, "processing instruction", close));
        };
        let is_xml = !self.dialect.is_sgml();
        let target =
            is_xml.then(|| xml_declaration::instruction_target(self.rest(), &self.dialect, self.limits));
        self.top.at += end + close.len();
        match target {
            Some(Err(problem)) => self.report(opening, problem),
            _ => self.check_quantity(Quantity::InstructionLength, end, opening),
        }
    }

    /// Keeps a finding. One that is no validity error leaves the DTD incomplete.
    fn record(&mut self, finding: Finding) -> Step {
        let code = finding.code;
        let place = finding.place.clone();
        self.grammar.complete &= !code.is_always_error();
        self.errors += 1;
        if let Err(problem) = self.limits.check(Limit::DtdErrors, self.errors) {
            self.grammar.complete = false;
            self.grammar.findings.push(problem.at(place));
            return Err(Stop::ForGood);
        }
        self.grammar.findings.push(finding);
        if code.leaves_unchecked() || code == Code::SGML_IN_XML { Err(Stop::ForGood) } else { Ok(()) }
    }

    /// Reports something after which the declaration can be read on.
    #[cold]
    fn report(&mut self, span: DtdSpan, problem: Problem) -> Step {
        let problem = problem.naming(self.slice(span));
        self.record(self.grammar.sources.finding(span, problem))
    }

    fn report_again(&mut self, span: DtdSpan, first: DtdSpan, problem: Problem) -> Step {
        let sources = &self.grammar.sources;
        let finding = problem
            .naming(self.slice(span))
            .at(sources.place(span))
            .related(sources.place(first), "the first is here");
        self.record(sources.with_references(finding, &sources.references(span.start)))
    }

    /// Reports something after which it cannot.
    #[cold]
    fn syntax_error(&mut self, span: DtdSpan, problem: Problem) -> Stop {
        self.grammar.complete = false;
        if std::mem::replace(&mut self.recovering, true) && problem.code.is_syntax() {
            return Stop::AtNextDeclaration;
        }
        if !problem.code.is_syntax() {
            return self.report(span, problem).err().unwrap_or(Stop::AtNextDeclaration);
        }

        let cause = self.cause(span, problem);
        let recorded = self.record(cause.finding);
        if cause.resume == Resume::Never {
            return Stop::ForGood;
        }
        self.resume = cause.resume;
        recorded.err().unwrap_or(Stop::AtNextDeclaration)
    }

    #[inline(always)]
    fn check_limit(&mut self, limit: Limit, value: usize, span: DtdSpan) -> Step {
        self.limits.check(limit, value).map_err(|problem| self.syntax_error(span, problem))
    }

    #[inline(always)]
    fn count_tokens(&mut self, count: usize, span: DtdSpan) -> Step {
        self.tokens += count;
        self.check_limit(Limit::DtdTokens, self.tokens, span)
    }

    #[inline(always)]
    fn check_quantity(&mut self, quantity: Quantity, value: usize, span: DtdSpan) -> Step {
        let sgml = self.dialect.sgml.as_ref();
        let warning =
            sgml.and_then(|sgml| sgml.check_quantity(quantity, value, &mut self.quantities_reported));
        warning.map_or(Ok(()), |problem| self.report(span, problem))
    }

    /// VC: Proper Declaration/PE Nesting, and its kin for groups and conditional sections.
    fn check_nesting(&mut self, opening: DtdSpan, what: &str) -> Step {
        if opening.start.expansion == self.top.expansion {
            return Ok(());
        }
        let problem = Problem::new(
            Code::ENTITY_NESTING,
            format!("this {what} does not end in the entity where it starts"),
        )
        .help(format!("put the whole {what} into the parameter entity, or both of its ends outside"));
        let sources = &self.grammar.sources;
        self.record(sources.finding(self.span(1), problem).related(sources.place(opening), "it starts here"))
    }

    fn sgml_in_xml(&mut self, span: DtdSpan, what: &str) -> Stop {
        self.sgml_in_xml_with(span, what, "remove it")
    }

    fn sgml_in_xml_with(&mut self, span: DtdSpan, what: &str, remedy: &str) -> Stop {
        let problem =
            Problem::new(Code::SGML_IN_XML, format!("{what} is SGML syntax, but this DTD is read as XML"));
        self.syntax_error(span, problem.help(format!("{remedy}, or check the files as SGML with --sgml")))
    }

    fn unsupported(&mut self, feature: &str) -> Stop {
        self.syntax_error(self.span(1), unsupported(feature))
    }

    fn expected_keyword(&mut self, keywords: &[&str]) -> Stop {
        let word = &self.rest_str()[..self.word_length()];
        let help = wording::did_you_mean(word, keywords.iter().copied());
        self.expected_with(&wording::list(keywords.iter().map(|keyword| format!("`{keyword}`")), "or"), help)
    }
}

pub fn unsupported(feature: &str) -> Problem {
    Problem::new(Code::UNSUPPORTED, format!("the SGML feature {feature} is not supported"))
}
