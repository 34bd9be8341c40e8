//! The places of a name in a DTD's text.
//!
//! The grammar knows what is in force. Declarations that are overridden or ignored must change too, for the DTDs and
//! builds in which they hold, so their words are judged by where they stand.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::{Refusal, Renaming};
use crate::dtd::{DtdSpan, Grammar};
use crate::ide::references::location_of;
use crate::ide::{FileRange, Name, View};
use crate::syntax::declarations::{Markup, MarkupKind, Word, markup};
use crate::text::file::TextFile;

/// A declaration or a reference, with its file.
struct Written<'a> {
    file: &'a TextFile,
    markup: Markup,
}

/// The parameter entities whose text comes to stand where elements are named, and those whose text stands elsewhere.
#[derive(Default)]
struct ParameterUses<'a> {
    as_elements: HashSet<&'a str>,
    otherwise: HashSet<&'a str>,
}

impl<'a> Written<'a> {
    /// With the declarations that parameter entities hold.
    fn all_in(view: &View, files: &[(&'a TextFile, usize)]) -> Vec<Written<'a>> {
        let mut all = Vec::new();
        for &(file, end) in files {
            for outer in markup(&file.text[..end], 0, view.dialect()) {
                let outer = Written { file, markup: outer };
                if outer.holds_declarations()
                    && let Some(literal) = outer.markup.literals.first()
                {
                    let inner = markup(&file.text[..literal.end], literal.start, view.dialect());
                    all.extend(inner.map(|markup| Written { file, markup }));
                }
                all.push(outer);
            }
        }
        all
    }

    fn slice(&self, word: &Word) -> &'a str {
        &self.file.text[word.span.clone()]
    }

    fn subject(&self) -> &'a str {
        self.markup.subject(&self.file.text)
    }

    fn is_in_head(&self, word: &Word) -> bool {
        self.markup.head.contains(&word.span.start)
    }

    fn holds_declarations(&self) -> bool {
        let literal = self.markup.literals.first();
        self.markup.kind == MarkupKind::Parameter
            && literal.is_some_and(|literal| self.file.text[literal.clone()].contains("<!"))
    }

    /// Whether it declares a parameter entity whose text is a piece of a declaration.
    fn holds_piece(&self) -> bool {
        self.markup.kind == MarkupKind::Parameter
            && !self.markup.is_external(&self.file.text)
            && !self.holds_declarations()
    }

    /// Whether it is an SGML declaration of another kind, with this keyword.
    fn is_other(&self, keyword: &str) -> bool {
        let name = self.file.text.get(self.markup.span.start + 2..self.markup.span.start + 2 + keyword.len());
        self.markup.kind == MarkupKind::Other && name.is_some_and(|name| name.eq_ignore_ascii_case(keyword))
    }

    /// SGML's `CDATA`, `STARTTAG` and the like before an entity's text.
    fn text_keyword(&self) -> Option<String> {
        self.markup
            .words
            .get(1)
            .filter(|word| !word.is_quoted)
            .map(|word| self.slice(word).to_ascii_uppercase())
    }

    fn is_member_of_piece(&self, word: &Word) -> bool {
        self.holds_piece() && word.mark.is_none() && word.is_quoted && self.is_like_member(word)
    }

    /// Whether a word stands as a whole name in a model or a list of names does.
    fn is_like_member(&self, word: &Word) -> bool {
        let before = &self.file.text[..word.span.start];
        let after = &self.file.text[word.span.end..];
        let is_joined = before.ends_with(';') || after.starts_with('%');
        !is_joined
            && before.trim_ascii_end().ends_with(['(', '|', ',', '&', '"', '\'', ';'])
            && after.trim_ascii_start().starts_with([')', '|', ',', '&', '?', '*', '+', '"', '\'', '%'])
    }

    /// Whether a word is followed by a type, as the name of an attribute is.
    fn is_like_attribute(&self, word: &Word) -> bool {
        const TYPE_STARTS: [&str; 10] =
            ["(", "%", "CDATA", "ID", "ENTIT", "NMTOKEN", "NOTATION", "NAME", "NUMBER", "NUTOKEN"];
        let after = &self.file.text[word.span.end..];
        let next = after.trim_ascii_start();
        let starts_with =
            |start: &str| next.get(..start.len()).is_some_and(|next| next.eq_ignore_ascii_case(start));
        let is_type = TYPE_STARTS.into_iter().any(starts_with);
        word.mark.is_none() && !word.is_in_group && next.len() < after.len() && is_type
    }
}

impl<'a> ParameterUses<'a> {
    fn of(all: &[Written<'a>]) -> Self {
        let mut uses = ParameterUses::default();
        let mut inner: HashMap<&str, Vec<&str>> = HashMap::new();
        for written in all.iter().filter(|written| !written.holds_declarations()) {
            for word in written.markup.words.iter().filter(|word| word.mark == Some(b'%')) {
                let name = written.slice(word);
                let kind = written.markup.kind;
                let names_elements = kind == MarkupKind::Element
                    || (kind == MarkupKind::Attlist && written.is_in_head(word))
                    || written.is_other("USEMAP");
                if kind == MarkupKind::Parameter {
                    inner.entry(written.subject()).or_default().push(name);
                } else if names_elements {
                    uses.as_elements.insert(name);
                } else {
                    uses.otherwise.insert(name);
                }
            }
        }
        for set in [&mut uses.as_elements, &mut uses.otherwise] {
            let mut pending: Vec<&str> = set.iter().copied().collect();
            while let Some(outer) = pending.pop() {
                pending
                    .extend(inner.get(outer).into_iter().flatten().copied().filter(|name| set.insert(name)));
            }
        }
        uses
    }
}

impl Renaming {
    /// An attribute that one piece of text declares for several elements changes in all of them.
    pub(super) fn add_owners(&mut self, view: &View) {
        if !matches!(self.name, Name::Attribute { .. }) {
            return;
        }
        let grammar = view.grammar();
        for (_, element) in grammar.names.iter() {
            let Some(attribute) = view.attribute(element, &self.old) else { continue };
            let place = self.with_real_path(location_of(grammar, attribute.span));
            if self.places.contains(&place) && self.owners.insert(element.to_owned()) {
                self.searched.clear();
            }
        }
    }

    /// With `only_prolog`, the DTD's own files have been searched before.
    pub(super) fn search_declarations(&mut self, view: &View, only_prolog: bool) -> Result<(), Refusal> {
        let mut files = view.declaration_files();
        if only_prolog {
            files.retain(|(file, _)| file.path == view.top.path);
        } else {
            self.add_those_in_force(view)?;
        }

        let all = Written::all_in(view, &files);
        let uses = ParameterUses::of(&all);
        let entities_in_use = matches!(self.name, Name::Id(_)).then(|| view.entities_in_use());
        let is_read = |written: &&Written| {
            let name = view.dialect().fold_entity(written.subject());
            entities_in_use.as_ref().is_none_or(|in_use| in_use.contains(&*name))
        };
        for written in all.iter().filter(is_read) {
            self.check_not_declared(view, written)?;
            self.check_escaped_markup(written.file, &written.markup)?;
            let words = written.markup.words.iter();
            let namesakes: Vec<&Word> = words.filter(|word| self.is_old(view, written.slice(word))).collect();
            for word in &namesakes {
                if matches!(self.name, Name::Element(_)) && written.is_member_of_piece(word) {
                    self.add_member(written, word, &uses);
                } else if self.is_meant(view, written, word) {
                    self.add(FileRange::of(written.file, word.span.clone()));
                }
            }
            if !namesakes.is_empty()
                && written.markup.kind == MarkupKind::Entity
                && written.text_keyword().is_none()
            {
                self.search_entity_text(view, written);
            }
        }
        if matches!(self.name, Name::Attribute { .. }) {
            self.search_overridden_lists(view, &all);
        }

        let used_both_ways = self.other_uses.iter().find(|(place, _)| self.places.contains(place));
        used_both_ways.map_or(Ok(()), |(place, entity)| {
            Err(Refusal::at(
                place,
                &format!("`%{entity};` gives this word to an element and to something else"),
            ))
        })
    }

    /// A word in a parameter entity is what the entity is used as, by any DTD.
    fn add_member(&mut self, written: &Written, word: &Word, uses: &ParameterUses) {
        let entity = written.subject();
        let place = self.with_real_path(FileRange::of(written.file, word.span.clone()));
        if uses.otherwise.contains(entity) {
            self.other_uses.insert(place.clone(), entity.to_owned());
        }
        if uses.as_elements.contains(entity) {
            self.places.insert(place);
        }
    }

    /// A declaration in an ignored section holds in another build.
    fn check_not_declared(&self, view: &View, written: &Written) -> Result<(), Refusal> {
        let is_alike = matches!(
            (&self.name, written.markup.kind),
            (Name::Element(_), MarkupKind::Element)
                | (Name::Entity(_), MarkupKind::Entity)
                | (Name::Parameter(_), MarkupKind::Parameter)
        );
        let new = self.fold(view, &self.new);
        let mut names =
            written.markup.words.iter().filter(|word| written.is_in_head(word) && word.mark.is_none());
        match names.find(|word| is_alike && new != self.old && self.fold(view, written.slice(word)) == new) {
            Some(word) => Err(Refusal::at(
                &FileRange::of(written.file, word.span.clone()),
                &format!("`{}` is taken", self.new),
            )),
            None => Ok(()),
        }
    }

    fn add_those_in_force(&mut self, view: &View) -> Result<(), Refusal> {
        let grammar = view.grammar();
        let mut spans: Vec<(&Grammar, DtdSpan)> = Vec::new();
        match &self.name {
            Name::Element(name) => {
                let Some(symbol) = view.element(name) else { return Ok(()) };
                let element = grammar.element(symbol);
                let declared = element.declared.map(|(_, span)| span).into_iter().chain(element.attlist);
                let in_models = grammar.declarations.iter().flat_map(|declaration| {
                    let leaves = declaration.model.leaves().filter(|&(_, leaf)| leaf == symbol);
                    leaves.map(|(node, _)| declaration.spans[node])
                });
                spans.extend(declared.chain(in_models).map(|span| (grammar, span)));
            }
            Name::Attribute { name, .. } => {
                let attributes = self.owners.iter().filter_map(|element| view.attribute(element, name));
                spans.extend(attributes.map(|attribute| (grammar, attribute.span)));
            }
            name => spans.extend(view.declared_at(name)),
        }

        for (grammar, span) in spans {
            let typed = grammar.sources.typed(span.start);
            let place = location_of(grammar, span);
            let written = typed.file.text.get(typed.offset..).unwrap_or_default();
            if !self.is_old(view, &written[..view.dialect().token_length(written.as_bytes())]) {
                return Err(Refusal::at(
                    &place,
                    &format!("parameter entities put `{}` together from pieces", self.old),
                ));
            }
            self.add(place);
        }
        Ok(())
    }

    /// Whether a word that is spelt like the name is that name.
    fn is_meant(&self, view: &View, written: &Written, word: &Word) -> bool {
        let kind = written.markup.kind;
        let is_plain = word.mark.is_none();
        let is_named_by_sgml =
            |keyword| written.is_other(keyword) && is_plain && !word.is_quoted && !written.is_in_head(word);
        let is_by_place =
            view.plain_meaning(&written.file.text, &written.markup, word).as_ref() == Some(&self.name);

        match &self.name {
            Name::Element(_) => {
                let is_tag = kind == MarkupKind::Entity
                    && written.text_keyword().is_some_and(|keyword| keyword.ends_with("TAG"));
                let starts_literal =
                    written.markup.literals.iter().any(|literal| literal.start == word.span.start);
                is_by_place || is_named_by_sgml("USEMAP") || (is_tag && starts_literal)
            }
            Name::Attribute { .. } => {
                let mut elements = written
                    .markup
                    .words
                    .iter()
                    .filter(|word| written.is_in_head(word) && word.mark.is_none());
                kind == MarkupKind::Attlist
                    && !word.is_quoted
                    && !written.is_in_head(word)
                    && written.is_like_attribute(word)
                    && elements
                        .any(|element| self.owners.contains(&*view.dialect().fold(written.slice(element))))
            }
            // The text of a general entity is content, and is searched as that.
            Name::Entity(_)
                if word.is_quoted && (kind == MarkupKind::Entity || written.holds_declarations()) =>
            {
                false
            }
            Name::Entity(_) => is_by_place || is_named_by_sgml("SHORTREF"),
            // A `%` in a default value is text.
            Name::Parameter(_) => is_by_place && !(word.is_quoted && kind == MarkupKind::Attlist),
            _ => false,
        }
    }

    fn search_entity_text(&mut self, view: &View, written: &Written) {
        let Some(literal) = written.markup.literals.first() else { return };
        let file = written.file;
        let text = TextFile::new(
            file.path.clone(),
            file.text[literal.clone()].to_owned(),
            file.position(literal.start),
        );
        self.search_content(view, &view.whole_part(Rc::new(text), 0));
    }

    /// A parameter entity that declares the attribute may itself be declared again.
    fn search_overridden_lists(&mut self, view: &View, all: &[Written]) {
        let mut found: Vec<(&str, FileRange)> = Vec::new();
        for written in all.iter().filter(|written| written.holds_piece()) {
            let is_name = |word: &&Word| {
                word.is_quoted && self.is_old(view, written.slice(word)) && written.is_like_attribute(word)
            };
            let names = written.markup.words.iter().filter(is_name);
            found.extend(
                names.map(|word| (written.subject(), FileRange::of(written.file, word.span.clone()))),
            );
        }

        let mut edited = HashSet::new();
        for (entity, place) in &found {
            let place = self.with_real_path(place.clone());
            edited.extend(self.places.contains(&place).then_some(*entity));
        }
        for (_, place) in found.into_iter().filter(|(entity, _)| edited.contains(entity)) {
            self.add(place);
        }
    }
}
