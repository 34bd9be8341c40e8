//! Completion in a DTD or an internal subset: keywords, elements and parameter entities.

use hashbrown::HashSet;

use super::{Completion, Completions, Template};
use crate::dtd::ParameterValue;
use crate::ide::words::touches;
use crate::ide::{Sort, View};
use crate::model::Symbol;
use crate::syntax::declarations::{Markup, MarkupKind};
use crate::syntax::outline::Span;

/// The keywords that may stand at one place.
#[derive(Clone, Copy)]
struct Keywords {
    both: &'static str,
    only_sgml: &'static str,
}

const NONE: Keywords = Keywords { both: "", only_sgml: "" };
const DECLARATIONS: Keywords =
    Keywords { both: "ELEMENT ATTLIST ENTITY NOTATION", only_sgml: "SHORTREF USEMAP" };
const SECTIONS: Keywords = Keywords { both: "INCLUDE IGNORE", only_sgml: "TEMP" };
const CONTENT: Keywords = Keywords { both: "EMPTY ANY", only_sgml: "CDATA RCDATA" };
const TEXT: Keywords = Keywords { both: "#PCDATA", only_sgml: "" };
const TYPES: Keywords = Keywords {
    both: "CDATA ID IDREF IDREFS NMTOKEN NMTOKENS ENTITY ENTITIES NOTATION",
    only_sgml: "NAME NAMES NUMBER NUMBERS NUTOKEN NUTOKENS",
};
const DEFAULTS: Keywords = Keywords { both: "#IMPLIED #REQUIRED #FIXED", only_sgml: "#CURRENT #CONREF" };
const IDENTIFIERS: Keywords = Keywords { both: "SYSTEM PUBLIC", only_sgml: "" };
const ENTITY_TEXTS: Keywords =
    Keywords { both: "SYSTEM PUBLIC", only_sgml: "CDATA SDATA PI STARTTAG ENDTAG" };
const ENTITY_DATA: Keywords = Keywords { both: "NDATA", only_sgml: "CDATA SDATA SUBDOC" };

impl View<'_> {
    pub(super) fn complete_declaration(&self, word: Span) -> Option<Completions> {
        let markup = self.markup_at_caret();
        let before = &self.text()[..word.start];
        match &markup {
            Some(markup) if markup.kind == MarkupKind::Misc => return None,
            Some(markup) if markup.comments.iter().any(|comment| touches(comment, self.caret)) => {
                return None;
            }
            Some(markup) if markup.span.start + 2 == word.start && before.ends_with("<!") => {
                let keywords = if markup.kind == MarkupKind::Doctype { NONE } else { DECLARATIONS };
                return Some(self.complete_keyword(word, keywords));
            }
            None if before.ends_with("<!") => return Some(self.complete_keyword(word, DECLARATIONS)),
            None if before.trim_ascii_end().ends_with("<![") => {
                return Some(self.complete_keyword(word, SECTIONS));
            }
            _ => {}
        }

        let markup = markup?;
        let is_quoted = markup.literals.iter().any(|literal| touches(literal, self.caret));
        let is_in_head = word.start <= markup.head.start || markup.head.contains(&word.start);
        let before = &self.text()[markup.span.start..word.start.max(markup.span.start)];
        let is_in_group = before.matches('(').count() > before.matches(')').count();

        let takes_element = match (before.as_bytes().last()?, markup.kind) {
            (b'%', MarkupKind::Parameter) if is_in_head && !is_quoted => return None,
            (b'%', _) => return Some(self.complete_parameter(word)),
            (b'&', _) if is_quoted => {
                return Some(self.complete_entity(word, markup.kind == MarkupKind::Attlist));
            }
            (b'#', MarkupKind::Element) if is_in_group => return Some(self.complete_keyword(word, TEXT)),
            (b'#', MarkupKind::Attlist) if !is_quoted => return Some(self.complete_keyword(word, DEFAULTS)),
            (b'#' | b'!', _) => return None,
            (_, MarkupKind::Element) => is_in_head || is_in_group,
            (_, MarkupKind::Attlist | MarkupKind::Doctype) => is_in_head,
            (_, MarkupKind::Parameter) => is_quoted && !markup.is_external(self.text()),
            _ => false,
        };
        if takes_element {
            let mut found =
                self.complete_element_name(word, markup.kind == MarkupKind::Element && is_in_head);
            if markup.kind == MarkupKind::Element
                && !is_in_head
                && before.matches('(').count() == 1
                && before.trim_ascii_end().ends_with('(')
            {
                found.items.extend(self.keyword_items(TEXT));
            }
            return Some(found);
        }
        let follows_blank = before.ends_with(char::is_whitespace);
        (follows_blank && !is_quoted && !is_in_group && !is_in_head).then(|| {
            self.complete_keyword(word.clone(), self.keywords_after(&markup, before.trim_ascii_end()))
        })
    }

    /// `before` is the declaration up to the word at the caret, and holds its head.
    fn keywords_after(&self, markup: &Markup, before: &str) -> Keywords {
        let after_head = before.get(markup.head.end - markup.span.start..).unwrap_or_default();
        let last = after_head.split_ascii_whitespace().next_back().unwrap_or_default();
        let is_type =
            |word: &str| self.listed(TYPES).any(|known| self.dialect().is_keyword(word.as_bytes(), known));
        let is_tag_flag = |word: &str| ["-", "O", "o"].contains(&word);

        match markup.kind {
            MarkupKind::Element if after_head.split_ascii_whitespace().all(is_tag_flag) => CONTENT,
            MarkupKind::Attlist if last.eq_ignore_ascii_case("NOTATION") => NONE,
            MarkupKind::Attlist if last.ends_with(')') || is_type(last) => DEFAULTS,
            MarkupKind::Attlist
                if self.dialect().starts_name(last.as_bytes()) && !last.ends_with(['"', '\'']) =>
            {
                TYPES
            }
            MarkupKind::Entity if last.is_empty() => ENTITY_TEXTS,
            MarkupKind::Entity if markup.is_external(self.text()) && last.ends_with(['"', '\'']) => {
                ENTITY_DATA
            }
            MarkupKind::Parameter | MarkupKind::Notation | MarkupKind::Doctype if last.is_empty() => {
                IDENTIFIERS
            }
            _ => NONE,
        }
    }

    fn listed(&self, keywords: Keywords) -> impl Iterator<Item = &'static str> + use<> {
        let more = if self.dialect().is_sgml() { keywords.only_sgml } else { "" };
        keywords.both.split_ascii_whitespace().chain(more.split_ascii_whitespace())
    }

    fn keyword_items(&self, keywords: Keywords) -> Vec<Completion> {
        self.listed(keywords)
            .map(|keyword| Completion::new(Sort::Keyword, keyword, Template::of(keyword)))
            .collect()
    }

    fn complete_keyword(&self, word: Span, keywords: Keywords) -> Completions {
        let start = word.start - usize::from(self.text()[..word.start].ends_with('#'));
        let is_known = self.listed(keywords).any(|keyword| *keyword == self.text()[start..word.end]);
        self.completions(self.typed_part(start..word.end, is_known), self.keyword_items(keywords))
    }

    /// A new declaration is for a name that is used, but not yet declared.
    fn complete_element_name(&self, word: Span, is_new: bool) -> Completions {
        let grammar = self.grammar();
        let typed = self.dialect().fold(&self.text()[word.clone()]);
        let names = grammar.names.iter().filter(|&(symbol, name)| {
            let is_declared = grammar.declaration(symbol).is_some();
            symbol != Symbol::TEXT && if is_declared { !is_new } else { typed != name }
        });
        let items = names.map(|(symbol, name)| self.element_item(symbol, Template::of(name))).collect();
        self.completions(self.typed_part(word, grammar.find_declared(&typed).is_some()), items)
    }

    fn complete_parameter(&self, word: Span) -> Completions {
        let mut seen = HashSet::new();
        let mut items = Vec::new();
        for grammar in self.grammars() {
            for (name, parameter) in grammar.parameters.iter().filter(|(name, _)| seen.insert(*name)) {
                let detail = match &parameter.value {
                    ParameterValue::Text(text) => grammar.sources.text(*text),
                    ParameterValue::File(request) => request.id.system.as_deref().unwrap_or_default(),
                };
                items.push(Completion::of_reference(Sort::Parameter, name, detail));
            }
        }
        self.completions(self.reference_at(word, &items), items)
    }
}
