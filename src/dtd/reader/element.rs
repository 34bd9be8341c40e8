//! Element declarations and content models.

use super::{Reader, Step, Stop};
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Problem, wording};
use crate::dtd::{Content, Declaration, DtdSpan, Element, Loc};
use crate::model::{Kind, Model, NodeId, Repeat, Symbol};
use crate::syntax::chars::{space_length, squeeze_space};
use crate::syntax::dialect::Quantity;

/// The most tokens that are read before they are counted against their limit.
const BATCH: usize = 4096;

struct OpenGroup {
    node: NodeId,
    connector: Option<u8>,
    members: usize,
}

impl Reader<'_> {
    #[inline]
    fn element_name(&mut self) -> Step<(Symbol, DtdSpan)> {
        let span = self.qualified_name("the name of an element")?;
        let symbol = self
            .grammar
            .names
            .intern(self.dialect.fold_into(self.grammar.sources.slice(span), &mut self.folded));
        if symbol.index() == self.grammar.elements.len() {
            self.grammar.elements.push(Element::default());
            self.count_tokens(4, span)?;
        }
        Ok((symbol, span))
    }

    /// One name, or SGML's group of names.
    pub(super) fn element_names(&mut self) -> Step<Vec<(Symbol, DtdSpan)>> {
        if !self.rest().starts_with(b"(") {
            return Ok(vec![self.element_name()?]);
        } else if !self.dialect.is_sgml() {
            return Err(self.sgml_in_xml_with(
                self.span(1),
                "a group of element names",
                "declare each on its own",
            ));
        }
        let mut names = Vec::new();
        self.flat_group(|reader| reader.element_name().map(|name| names.push(name)))?;
        Ok(names)
    }

    /// `'(' S? member (S? '|' S? member)* S? ')'`; SGML takes any connector.
    #[inline]
    pub(super) fn flat_group(&mut self, mut member: impl FnMut(&mut Self) -> Step) -> Step {
        let opening = self.take(1);
        for count in 1.. {
            self.group_separators()?;
            member(self)?;
            self.count_tokens(1, opening)?;
            self.check_quantity(Quantity::GroupMembers, count, opening)?;
            self.group_separators()?;
            if self.eat(b')') {
                break;
            } else if !(self.eat(b'|') || (self.dialect.is_sgml() && (self.eat(b',') || self.eat(b'&')))) {
                return Err(self.expected("`|` or `)`"));
            }
        }
        Ok(())
    }

    /// `elementdecl ::= '<!ELEMENT' S Name S contentspec S? '>'`, with SGML's tag flags and exceptions.
    pub(super) fn element_declaration(&mut self) -> Step {
        let external = self.is_external_markup();
        let names = self.element_names()?;
        self.separator()?;
        let omissible = self.tag_flags()?;
        let mut declaration = Declaration { external, omissible, ..self.content(names[0])? };
        for (mark, listed) in [(b'-', &mut declaration.exclusions), (b'+', &mut declaration.inclusions)] {
            self.separators()?;
            if self.rest().starts_with(&[mark, b'(']) {
                if !self.dialect.is_sgml() {
                    return Err(self.sgml_in_xml(self.span(2), "an inclusion or exclusion"));
                } else if matches!(declaration.content, Content::Any | Content::Children | Content::Mixed) {
                    self.top.at += 1;
                    listed.extend(self.element_names()?.into_iter().map(|name| name.0));
                }
            }
        }
        self.count_tokens((names.len() - 1) * declaration.model.len(), declaration.span)?;
        self.grammar.declarations.push(declaration);
        for (symbol, span) in names {
            // VC: Unique Element Type Declaration
            let new = (self.grammar.declarations.len() - 1, span);
            let (_, first) = *self.grammar.elements[symbol.index()].declared.get_or_insert(new);
            if first != span {
                let message = format!("the element `{}` is declared twice", self.slice(span));
                let problem =
                    Problem::new(Code::DUPLICATE_DECLARATION, message).help("remove one of the declarations");
                self.report_again(span, first, problem)?;
            }
        }
        Ok(())
    }

    /// The text is one model and nothing else. Its element has an empty name.
    pub(super) fn lone_model(&mut self) -> Step {
        self.separators()?;
        let symbol = self.grammar.names.intern("#MODEL");
        self.grammar.elements.push(Element { declared: Some((0, self.span(0))), ..Element::default() });
        let declaration =
            self.content((symbol, self.span(0))).inspect_err(|_| self.grammar.elements[1].declared = None)?;
        self.grammar.declarations.push(declaration);
        self.separators()?;
        if self.rest().is_empty() { Ok(()) } else { Err(self.expected("the end of the model")) }
    }

    /// SGML's `- O`: whether the start tag and the end tag may be omitted.
    fn tag_flags(&mut self) -> Step<Option<[bool; 2]>> {
        let flag = |reader: &Self| match (reader.rest(), reader.word_length()) {
            ([b'-', ..], _) => Some(false),
            ([b'O' | b'o', ..], 1) => Some(true),
            _ => None,
        };
        let Some(sgml) = &self.dialect.sgml else {
            let is_flag = flag(self).is_some() && !self.rest()[1..].trim_ascii_start().starts_with(b">");
            return if is_flag && !self.rest().starts_with(b"--") {
                Err(self.sgml_in_xml_with(self.span(1), "an omitted-tag flag", "remove both flags"))
            } else {
                Ok(None)
            };
        };
        if self.rest().first().is_some_and(u8::is_ascii_digit) {
            return Err(self.unsupported("RANK"));
        } else if flag(self).is_none() && !sgml.omits_tags {
            return Ok(None);
        }
        let mut flags = [false; 2];
        for omissible in &mut flags {
            let help =
                "under OMITTAG YES, write `- -` after the name, with `O` for a tag that may be omitted";
            *omissible = flag(self).ok_or_else(|| self.expected_with("`-` or `O`", Some(help.to_owned())))?;
            self.top.at += 1;
            self.separators()?;
        }
        Ok(Some(flags))
    }

    /// `contentspec ::= 'EMPTY' | 'ANY' | Mixed | children`
    fn content(&mut self, (element, span): (Symbol, DtdSpan)) -> Step<Declaration> {
        let mut model = Model::default();
        let mut spans = Vec::new();
        let start = self.span(0);
        let content = match self.keyword(&["EMPTY", "ANY", "CDATA", "RCDATA"]) {
            Some("EMPTY") => Content::Empty,
            Some("ANY") => Content::Any,
            Some(_) if !self.dialect.is_sgml() => {
                return Err(self.sgml_in_xml_with(
                    self.span_since(start),
                    "declared content",
                    "write `(#PCDATA)`",
                ));
            }
            Some("CDATA") => Content::Cdata,
            Some(_) => Content::Rcdata,
            None if !self.rest().starts_with(b"(") => return Err(self.lacks_brackets()),
            None => {
                // Grown in place and copied once, a model takes no more memory than it needs.
                let mut scratch = std::mem::take(&mut self.scratch);
                self.model(&mut scratch.0, &mut scratch.1)?;
                (model.nodes, spans) = (scratch.0.nodes.clone(), scratch.1.clone());
                scratch.0.nodes.clear();
                scratch.1.clear();
                self.scratch = scratch;
                if model.mentions(Symbol::TEXT) { Content::Mixed } else { Content::Children }
            }
        };
        if content == Content::Mixed && !self.dialect.is_sgml() {
            self.check_mixed(&model, &spans)?;
        }
        let inclusions = Vec::new();
        let exclusions = Vec::new();
        Ok(Declaration {
            element,
            span,
            content,
            content_start: start.start,
            model,
            spans,
            external: false,
            omissible: None,
            inclusions,
            exclusions,
        })
    }

    fn lacks_brackets(&mut self) -> Stop {
        const KEYWORDS: [&str; 2] = ["EMPTY", "ANY"];
        let word = &self.rest_str()[..self.word_length()];
        if word.is_empty() || KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word)) {
            let help = wording::did_you_mean(word, KEYWORDS);
            return self.expected_with("`EMPTY`, `ANY` or a content model in brackets", help);
        }
        let written = self.rest_str().split(['>', '<']).next().unwrap_or_default().trim_end();
        let star = if written.starts_with('#') && written.contains('|') { "*" } else { "" };
        let help = format!("write `({}){star}`", wording::short(&squeeze_space(written)));
        let problem = Problem::new(Code::CONTENT_MODEL, "the content model lacks its brackets").help(help);
        self.syntax_error(self.span(written.len()), problem)
    }

    #[inline]
    fn suffix(&mut self) -> Repeat {
        let repeat = match self.rest().first() {
            Some(b'?') => Repeat::Optional,
            Some(b'*') => Repeat::Star,
            Some(b'+') => Repeat::Plus,
            _ => return Repeat::Once,
        };
        self.top.at += 1;
        repeat
    }

    /// `cp ::= (Name | choice | seq) ('?' | '*' | '+')?`, from an opening bracket to its closing one.
    fn model(&mut self, model: &mut Model, spans: &mut Vec<DtdSpan>) -> Step {
        let mut open: Vec<OpenGroup> = Vec::new();
        loop {
            self.group_separators()?;
            self.count_tokens(1, self.span(1))?;
            let parent = open.last().map(|group| group.node);
            if self.rest().starts_with(b"(") {
                spans.push(self.take(1));
                open.push(OpenGroup {
                    node: model.push(Kind::Sequence, Repeat::Once, parent),
                    connector: None,
                    members: 1,
                });
                self.check_limit(Limit::GroupDepth, open.len(), spans[spans.len() - 1])?;
                self.check_quantity(Quantity::GroupDepth, open.len(), spans[spans.len() - 1])?;
                continue;
            }
            let (symbol, span) = self.model_token()?;
            let repeat = if symbol == Symbol::TEXT { Repeat::Star } else { self.suffix() };
            model.push(Kind::Name(symbol), repeat, parent);
            spans.push(span);
            while let Some(group) = open.last_mut() {
                if group.connector == Some(b'|') {
                    self.known_alternatives(group, model, spans)?;
                }
                self.group_separators()?;
                let node = group.node;
                if !self.rest().starts_with(b")") {
                    model.nodes[node].kind = self.connector(group)?;
                    break;
                }
                // VC: Proper Group/PE Nesting
                self.check_nesting(spans[node], "group")?;
                self.check_quantity(Quantity::GroupMembers, group.members, spans[node])?;
                self.top.at += 1;
                model.nodes[node].repeat = self.suffix();
                model.close(node);
                spans[node] = self.span_since(DtdSpan { length: 0, ..spans[node] });
                open.pop();
            }
            if open.is_empty() {
                self.check_quantity(Quantity::ModelTokens, model.len() - 1, spans[0])?;
                self.separators()?;
                let is_stray =
                    matches!(self.rest(), [b'?' | b'*' | b',' | b'|', ..] | [b'+', b'>' | b' ', ..]);
                return if is_stray { Err(self.stray_in_model("`>`")) } else { Ok(()) };
            }
        }
    }

    /// Most of a large DTD's tokens are `| name` for a name that has been read and checked before.
    #[inline(never)]
    fn known_alternatives(
        &mut self,
        group: &mut OpenGroup,
        model: &mut Model,
        spans: &mut Vec<DtdSpan>,
    ) -> Step {
        let text = self.grammar.sources.text(self.top.text);
        let before = model.len();
        let after_space = |at: usize| at + space_length(&text.as_bytes()[at..]);
        while let bar = after_space(self.top.at)
            && text.as_bytes().get(bar) == Some(&b'|')
            && model.len() - before < BATCH
        {
            let start = after_space(bar + 1);
            let end = start + self.dialect.token_length(&text.as_bytes()[start..]);
            let has_suffix = matches!(text.as_bytes().get(end), Some(b'?' | b'*' | b'+'));
            let symbol = self.grammar.names.get(self.dialect.fold_into(&text[start..end], &mut self.folded));
            let Some(symbol) = symbol else { break };
            if has_suffix {
                break;
            }
            model.push(Kind::Name(symbol), Repeat::Once, Some(group.node));
            spans.push(DtdSpan {
                start: Loc { expansion: self.top.expansion, offset: start as u32 },
                length: (end - start) as u32,
            });
            self.top.at = end;
        }
        group.members += model.len() - before;
        self.count_tokens(model.len() - before, self.span(1))
    }

    #[inline]
    fn model_token(&mut self) -> Step<(Symbol, DtdSpan)> {
        let span = self.span("#PCDATA".len());
        match self.rest().first() {
            Some(b'#') => self
                .keyword(&["#PCDATA"])
                .map(|_| (Symbol::TEXT, span))
                .ok_or_else(|| self.expected_keyword(&["#PCDATA"])),
            Some(b'[') if self.dialect.is_sgml() => Err(self.unsupported("DATATAG")),
            _ => self.element_name(),
        }
    }

    #[inline]
    fn connector(&mut self, group: &mut OpenGroup) -> Step<Kind> {
        let (connector, kind) = match self.rest().first() {
            Some(b',') => (b',', Kind::Sequence),
            Some(b'|') => (b'|', Kind::Choice),
            Some(b'&') if self.dialect.is_sgml() => (b'&', Kind::All),
            Some(b'&') => {
                return Err(self.sgml_in_xml_with(self.span(1), "the connector `&`", "write out the orders"));
            }
            _ => return Err(self.stray_in_model("`,`, `|` or `)`")),
        };
        let first = *group.connector.get_or_insert(connector);
        if first != connector {
            let [one, other] = [first, connector].map(char::from);
            let problem = Problem::new(Code::CONTENT_MODEL, format!("`{one}` and `{other}` are mixed in one group"))
                .help(format!("add brackets to say which binds closer: `((a {one} b) {other} c)` or `(a {one} (b {other} c))`"));
            return Err(self.syntax_error(self.span(1), problem));
        }
        group.members += 1;
        self.top.at += 1;
        Ok(kind)
    }

    fn stray_in_model(&mut self, wanted: &str) -> Stop {
        let help = match self.rest().first() {
            Some(b'?' | b'*' | b'+') => {
                "a suffix goes right after an element's name or a `)`, once; after an entity, write `(%name;)*`"
            }
            Some(b',' | b'|') => "put brackets around the whole model",
            Some(b'>') => "a `)` is missing",
            _ => return self.expected(wanted),
        };
        self.expected_with(wanted, Some(help.to_owned()))
    }

    /// `Mixed ::= '(' S? '#PCDATA' (S? '|' S? Name)* S? ')*' | '(' S? '#PCDATA' S? ')'`
    fn check_mixed(&mut self, model: &Model, spans: &[DtdSpan]) -> Step {
        let root = &model.nodes[0];
        let members = &model.nodes[1..];
        let is_flat = members[0].kind == Kind::Name(Symbol::TEXT)
            && (members.len() == 1 || root.kind == Kind::Choice)
            && members[1..].iter().all(|node| node.symbol().is_some() && node.repeat == Repeat::Once);
        if !is_flat || !(root.repeat == Repeat::Star || (root.repeat == Repeat::Once && members.len() == 1)) {
            let mut listed = hashbrown::HashSet::new();
            let symbols = [Symbol::TEXT].into_iter().chain(model.leaves().map(|leaf| leaf.1));
            let names: Vec<&str> =
                symbols.filter(|&name| listed.insert(name)).map(|name| self.grammar.name(name)).collect();
            let (message, advice) = match is_flat {
                true => ("mixed content lacks its `*`", "add `*` after the closing bracket"),
                false => ("in XML, `#PCDATA` must come first in a plain choice of names", "write it as"),
            };
            let help = format!("{advice}: `({})*`", wording::short(&names.join(" | ")));
            return Err(self.syntax_error(spans[0], Problem::new(Code::CONTENT_MODEL, message).help(help)));
        }
        // VC: No Duplicate Types
        self.last_listed.resize(self.grammar.names.len(), 0);
        for (node, symbol) in model.leaves() {
            let earlier = std::mem::replace(&mut self.last_listed[symbol.index()], node);
            if earlier < node && model.nodes[earlier].kind == Kind::Name(symbol) {
                let message = format!("`{}` is listed twice in mixed content", self.grammar.name(symbol));
                let problem = Problem::new(Code::DUPLICATE_TOKEN, message).help("remove one of the two");
                self.report_again(spans[node], spans[earlier], problem)?;
            }
        }
        Ok(())
    }
}
