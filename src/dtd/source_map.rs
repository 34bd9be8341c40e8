//! Where each character of a DTD was typed, through any depth of parameter entities.
//!
//! A token holds only an offset into one *expansion*: one reading of one text. The text of an internal
//! entity notes which expansions its pieces were copied from. Places are worked out only for findings.

use std::path::Path;

use crate::diagnostic::{Finding, Place, Problem};
use crate::resolve::Trust;
use crate::text::file::TextFile;

pub type TextId = u32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Loc {
    pub expansion: u32,
    pub offset: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DtdSpan {
    pub start: Loc,
    pub length: u32,
}

/// The value of an internal entity.
#[derive(Debug, Default)]
pub struct Built {
    pub text: String,
    /// The offset at which each piece starts, and where it was read.
    pieces: Vec<(u32, Loc)>,
    /// Some piece was typed in a file that `--confine` applies to.
    tainted: bool,
    /// How many entities deep its pieces were copied.
    pub depth: usize,
}

impl Built {
    pub fn with_capacity(bytes: usize) -> Built {
        Built { text: String::with_capacity(bytes), ..Built::default() }
    }

    pub fn placeless(text: String) -> Built {
        Built { text, tainted: true, ..Built::default() }
    }
}

#[derive(Debug)]
enum DtdText {
    File(Box<TextFile>, Trust),
    Built(Built),
}

#[derive(Debug)]
struct Expansion {
    text: TextId,
    /// The reference that led here.
    via: Option<DtdSpan>,
    in_literal: bool,
}

#[derive(Debug, Default)]
pub struct SourceMap {
    texts: Vec<DtdText>,
    expansions: Vec<Expansion>,
}

/// A place in a file.
#[derive(Clone, Copy)]
pub struct TypedPlace<'a> {
    pub file: &'a TextFile,
    pub trust: Trust,
    pub offset: usize,
}

impl SourceMap {
    pub fn add_file(&mut self, file: TextFile, trust: Trust) -> TextId {
        self.texts.push(DtdText::File(Box::new(file), trust));
        self.texts.len() as TextId - 1
    }

    pub fn add_built(&mut self, mut built: Built) -> TextId {
        built.text.shrink_to_fit();
        built.pieces.shrink_to_fit();
        self.texts.push(DtdText::Built(built));
        self.texts.len() as TextId - 1
    }

    #[inline]
    pub fn expand(&mut self, text: TextId, via: Option<DtdSpan>, in_literal: bool) -> u32 {
        self.expansions.push(Expansion { text, via, in_literal });
        self.expansions.len() as u32 - 1
    }

    #[inline]
    pub fn text(&self, id: TextId) -> &str {
        match &self.texts[id as usize] {
            DtdText::File(file, _) => &file.text,
            DtdText::Built(built) => &built.text,
        }
    }

    pub fn file(&self, id: TextId) -> Option<(&TextFile, Trust)> {
        match self.texts.get(id as usize)? {
            DtdText::File(file, trust) => Some((file, *trust)),
            DtdText::Built(_) => None,
        }
    }

    /// The file whose own text was being read at a place. `None` inside an internal entity.
    pub fn file_read_at(&self, loc: Loc) -> Option<(&TextFile, Trust)> {
        self.file(self.expansions[loc.expansion as usize].text)
    }

    pub fn files(&self) -> impl Iterator<Item = (&TextFile, Trust)> {
        (0..self.texts.len() as TextId).filter_map(|id| self.file(id))
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files().map(|(file, _)| &*file.path)
    }

    /// The bytes of all texts.
    pub fn size(&self) -> usize {
        (0..self.texts.len() as TextId).map(|id| self.text(id).len()).sum()
    }

    /// Empty for a span that only marks a place: at the end of the text, or on the first byte of a character.
    #[inline]
    pub fn slice(&self, span: DtdSpan) -> &str {
        let start = span.start.offset as usize;
        let text = self.text(self.expansions[span.start.expansion as usize].text);
        text.get(start..start + span.length as usize).unwrap_or_default()
    }

    /// Whether any of a text was typed in a file that `--confine` applies to.
    #[inline]
    pub fn is_tainted(&self, id: TextId) -> bool {
        match &self.texts[id as usize] {
            DtdText::File(_, trust) => !trust.chosen_by_user,
            DtdText::Built(built) => built.tainted,
        }
    }

    /// Appends `text`, which was read at `from`, to an entity's value.
    #[inline]
    pub fn append(&self, built: &mut Built, from: Loc, text: &str, keep_places: bool) {
        if keep_places && !text.is_empty() {
            let source = self.expansions[from.expansion as usize].text;
            built.pieces.push((built.text.len() as u32, from));
            built.tainted |= self.is_tainted(source);
            if let DtdText::Built(inner) = &self.texts[source as usize] {
                built.depth = built.depth.max(inner.depth + 1);
            }
        }
        built.text.push_str(text);
    }

    /// Follows a character back to its file. `visit` sees it in each expansion on the way.
    fn trace(&self, mut loc: Loc, mut visit: impl FnMut(Loc)) -> TypedPlace<'_> {
        loop {
            visit(loc);
            let expansion = &self.expansions[loc.expansion as usize];
            loc = match &self.texts[expansion.text as usize] {
                DtdText::File(file, trust) => {
                    return TypedPlace { file, trust: *trust, offset: loc.offset as usize };
                }
                DtdText::Built(built) => match built.pieces.partition_point(|piece| piece.0 <= loc.offset) {
                    0 => expansion.via.unwrap_or_default().start,
                    after => {
                        let (start, from) = built.pieces[after - 1];
                        Loc { offset: from.offset + (loc.offset - start), ..from }
                    }
                },
            };
        }
    }

    pub fn typed(&self, loc: Loc) -> TypedPlace<'_> {
        self.trace(loc, drop)
    }

    /// The references that brought a character to where it was read, the innermost first.
    pub fn references(&self, loc: Loc) -> Vec<DtdSpan> {
        let mut levels: Vec<Vec<DtdSpan>> = Vec::new();
        self.trace(loc, |loc| {
            // Of a piece's own history, only the references within the entity's value matter.
            let led_here = |loc: Loc| {
                let expansion = &self.expansions[loc.expansion as usize];
                if levels.is_empty() || expansion.in_literal { expansion.via } else { None }
            };
            let level = std::iter::successors(led_here(loc), |via| led_here(via.start)).collect();
            levels.push(level);
        });
        levels.into_iter().rev().flatten().collect()
    }

    pub fn place(&self, span: DtdSpan) -> Place {
        let typed = self.typed(span.start);
        typed.file.place(typed.offset, span.length as usize)
    }

    /// A finding where the span was typed, with the references that led there.
    pub fn finding(&self, span: DtdSpan, problem: Problem) -> Finding {
        self.with_references(problem.at(self.place(span)), &self.references(span.start))
    }

    pub fn with_references(&self, mut finding: Finding, references: &[DtdSpan]) -> Finding {
        const SHOWN: usize = 12;
        for (index, &reference) in references.iter().enumerate() {
            if index < SHOWN - 1 || index + 1 == references.len() {
                let place = Place { excerpt: None, ..self.place(reference) };
                finding = finding.related(place, format!("through {}", self.slice(reference).trim_end()));
            }
        }
        finding
    }
}
