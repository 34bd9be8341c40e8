//! The edits that widen what an element may hold.

use std::borrow::Cow;

use super::gaps::TypedModel;
use super::misfits::ElementMisfits;
use super::text::{DtdText, Obstacle, Side, in_one_text};
use crate::analysis::infer::Sample;
use crate::diagnostic::Fix;
use crate::dtd::write::mixed_content;
use crate::dtd::{Content, Declaration, DtdSpan};
use crate::model::inference::{BOUNDARY, Successions};
use crate::model::simplified::Simplified;
use crate::model::widen::{Draft, widen};
use crate::model::{Budget, Kind, Repeat, Symbol};

/// The steps that the search may take for one element: a second or two.
const BUDGET: u64 = 30_000_000;
/// What it counts against an edit that a shared entity must be spelled out for it. One new name is 1.
const SPELLING_OUT: f64 = 1.5;

pub struct ContentEditor<'a> {
    typed: TypedModel<'a>,
    /// The refused sequences, the shortest first.
    words: Vec<Vec<Symbol>>,
}

impl<'a> ContentEditor<'a> {
    pub fn new(
        text: &'a DtdText,
        declaration: &'a Declaration,
        misfits: &ElementMisfits,
        sample: &Sample,
    ) -> Self {
        let mut names = text.grammar.names.clone();
        let mut renamed =
            |word: &Vec<Symbol>| word.iter().map(|&child| names.intern(sample.names.name(child))).collect();
        let mut words: Vec<Vec<Symbol>> = misfits.sequences.iter().map(&mut renamed).collect();
        words.sort_by_key(Vec::len);
        ContentEditor { typed: TypedModel { text, declaration, names }, words }
    }

    pub fn edits(&self, has_text: bool) -> Result<Vec<Fix>, Obstacle> {
        let model = &self.typed.declaration.model;
        match self.typed.declaration.content {
            Content::Empty => self.in_place_of_empty(has_text),
            Content::Mixed => self.typed.edits_for(&self.as_mixed()),
            _ if has_text && self.is_list_of_names() => self.typed.edits_for(&self.as_mixed()),
            _ if has_text => self.in_place_of_model(mixed_content(self.all_names())),
            _ => {
                let text_cost =
                    |draft: &Draft| if self.typed.edits_for(draft).is_ok() { 0.0 } else { SPELLING_OUT };
                match widen(model, &self.words, &text_cost, &mut Budget(BUDGET)) {
                    Some(draft) => self.typed.edits_for(&draft),
                    None => self.in_place_of_model(format!("({})*", self.all_names().join(" | "))),
                }
            }
        }
    }

    /// Those of the model and of the refused sequences, each once.
    fn all_symbols(&self) -> Vec<Symbol> {
        let mut seen = hashbrown::HashSet::new();
        let typed = self.typed.declaration.model.leaves().map(|(_, symbol)| symbol);
        let all = typed.chain(self.words.iter().flatten().copied());
        all.filter(|&symbol| symbol != Symbol::TEXT && seen.insert(symbol)).collect()
    }

    fn all_names(&self) -> Vec<&str> {
        self.all_symbols().into_iter().map(|symbol| self.typed.names.name(symbol)).collect()
    }

    fn is_list_of_names(&self) -> bool {
        let model = &self.typed.declaration.model;
        let distinct: hashbrown::HashSet<Symbol> = model.leaves().map(|(_, symbol)| symbol).collect();
        distinct.len() == model.len() - 1 && (model.nodes[0].kind == Kind::Choice || distinct.len() == 1)
    }

    fn as_mixed(&self) -> Draft {
        let model = &self.typed.declaration.model;
        let mut draft = Draft { kind: Kind::Choice, repeat: Repeat::Star, ..Draft::of(model, 0) };
        draft.members.iter_mut().for_each(|member| member.repeat = Repeat::Once);
        if !model.mentions(Symbol::TEXT) {
            draft.members.insert(0, Draft::name(Symbol::TEXT, Repeat::Once));
        }
        let new = self.all_symbols().into_iter().filter(|&symbol| !model.mentions(symbol));
        draft.members.extend(new.map(|symbol| Draft::name(symbol, Repeat::Once)));
        draft
    }

    fn in_place_of_empty(&self, has_text: bool) -> Result<Vec<Fix>, Obstacle> {
        let mut successions = Successions::default();
        for word in &self.words {
            let befores = [BOUNDARY].into_iter().chain(word.iter().copied());
            befores
                .zip(word.iter().chain([&BOUNDARY]))
                .for_each(|(before, &after)| successions.add(before, after));
        }
        let content = match successions.model().repeated(Repeat::Optional) {
            model if has_text || model == Simplified::EMPTY => mixed_content(self.all_names()),
            model => model.to_model().display(|_, symbol| Cow::Borrowed(self.typed.names.name(symbol))),
        };
        let keyword = DtdSpan { start: self.typed.declaration.content_start, length: "EMPTY".len() as u32 };
        self.replacing(keyword, content)
    }

    fn in_place_of_model(&self, content: String) -> Result<Vec<Fix>, Obstacle> {
        self.replacing(self.typed.declaration.spans[0], content)
    }

    fn replacing(&self, span: DtdSpan, content: String) -> Result<Vec<Fix>, Obstacle> {
        let start = self.typed.text.touching(span, Side::Before)?;
        let end = self.typed.text.touching(span, Side::After)?;
        in_one_text(&[start, end])?;
        Ok(vec![self.typed.text.edit(start.file, start.offset..end.offset, content)])
    }
}
