//! Places in the text that is being read, and in text that has been.

use std::path::Path;
use std::sync::Arc;

use super::{InputKind, InputStack};
use crate::diagnostic::limits::Limits;
use crate::diagnostic::{Excerpt, Finding, Place, Problem};
use crate::syntax::dialect::CharRules;
use crate::syntax::xml_declaration::DeclarationOf;
use crate::text::bytes::ByteStream;
use crate::text::file::TextPosition;
use crate::text::stream::TextStream;
use crate::text::window::{CHUNK, Window};

/// A place that stays good after its text has left the window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spot {
    file: u32,
    line: u64,
    /// Saturates; a line of over four billion characters has its later places at that column.
    column: u32,
}

impl Spot {
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn position(&self) -> TextPosition {
        TextPosition { line: self.line, column: self.column.into() }
    }
}

/// Some bytes in the innermost entity's window.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub inputs: &'a InputStack<'a>,
    pub index: usize,
    pub length: usize,
}

/// The bytes of a file that stand for a site.
pub(super) struct TypedBytes<'a> {
    pub file: u32,
    window: &'a Window<'a>,
    index: usize,
    length: usize,
}

impl Site<'_> {
    pub fn part(self, offset: usize, length: usize) -> Self {
        Site { index: self.index + offset, length, ..self }
    }

    pub fn fatal(&self, problem: Problem) -> Box<Finding> {
        Box::new(self.finding(problem))
    }

    /// The file-backed entity, and the range there: in an internal entity, that of the outermost reference.
    #[inline]
    pub(super) fn in_file(&self) -> TypedBytes<'_> {
        let inputs = self.inputs;
        if let Some(file) = inputs.current.file {
            return TypedBytes { file, window: &inputs.window, index: self.index, length: self.length };
        }

        let outer = inputs.outer.iter().rev().find_map(|outer| Some((outer.entity.file?, outer)));
        let (file, outer) = outer.unwrap_or((0, &inputs.outer[0]));
        let length = outer.reference_length;
        TypedBytes { file, window: &outer.window, index: outer.window.at - length, length }
    }

    #[inline]
    pub fn spot(&self) -> Spot {
        let spot = self.passing_spot();
        self.inputs.last_remembered.set(self.inputs.last_remembered.get().max(spot.file));
        spot
    }

    /// A spot that is good only while its file is open, and so does not make a book's memory grow.
    #[inline]
    pub fn passing_spot(&self) -> Spot {
        let TypedBytes { file, window, index, .. } = self.in_file();
        let TextPosition { line, column } = window.position(index);
        Spot { file, line, column: column.try_into().unwrap_or(u32::MAX) }
    }

    pub fn place(&self) -> Place {
        let TypedBytes { file, window, index, length } = self.in_file();
        let TextPosition { line, column } = window.position(index);
        let excerpt = self.inputs.excerpts.then(|| Excerpt::cut(window.text(), index, length));
        Place { excerpt, ..Place::new(self.inputs.files[file as usize].path.clone(), line, column) }
    }

    /// A finding here, with the entity references and the includes that led here.
    pub fn finding(&self, problem: Problem) -> Finding {
        let inputs = self.inputs;
        let mut finding = problem.at(self.place());
        for (inner, outer) in inputs.entities().zip(inputs.outer.iter().rev()) {
            let is_reference = inner.kind == InputKind::Referenced && !inner.name.is_empty();
            if let Some(file) = outer.entity.file
                && is_reference
            {
                let TextPosition { line, column } =
                    outer.window.position(outer.window.at - outer.reference_length);
                let place = Place::new(inputs.files[file as usize].path.clone(), line, column);
                finding = finding.related(place, format!("through &{};", inner.name));
            }
        }
        inputs.with_includes(finding)
    }
}

/// Reads files again, for excerpts of places that have left the window.
#[derive(Default)]
pub struct Rereader {
    /// The file, and the position reached in it.
    reached: Option<(Arc<Path>, TextPosition)>,
    window: Option<Window<'static>>,
    bytes_read: u64,
}

impl InputStack<'_> {
    pub fn place_of(&self, spot: Spot) -> Place {
        let place = Place::new(self.files[spot.file as usize].path.clone(), spot.line, spot.column.into());
        Place { excerpt: self.excerpts.then(|| self.reread(spot)).flatten(), ..place }
    }

    /// A finding at a spot, with the includes that led there.
    pub fn finding_at(&self, spot: Spot, problem: Problem) -> Finding {
        self.with_includes_of(spot.file, problem.at(self.place_of(spot)))
    }

    /// Adds the includes that led to the innermost document.
    pub fn with_includes(&self, finding: Finding) -> Finding {
        self.with_includes_of(self.document, finding)
    }

    fn with_includes_of(&self, file: u32, mut finding: Finding) -> Finding {
        for place in self.files[file as usize].chain.iter().flat_map(|chain| chain.places()) {
            finding = finding.related(place.clone(), "included here");
        }
        finding
    }

    fn reread(&self, spot: Spot) -> Option<Excerpt> {
        /// No file is opened again after this much, or many findings in a large file would take quadratic time.
        const BUDGET: u64 = 256 << 20;
        static LIMITS: std::sync::LazyLock<Limits> = std::sync::LazyLock::new(Limits::default);
        let file = &self.files[spot.file as usize];
        let rereader = &mut *self.rereader.borrow_mut();
        let target = spot.position();
        let is_behind = |(path, at): &(Arc<Path>, TextPosition)| {
            *path == file.path && (at.line, at.column) <= (target.line, target.column)
        };
        if !rereader.reached.as_ref().is_some_and(is_behind) {
            rereader.bytes_read += rereader.window.take().map_or(0, |old| old.dropped + CHUNK as u64);
            if !file.reopens || rereader.bytes_read > BUDGET {
                return None;
            }
            let bytes = ByteStream::open(self.disk, &file.path, &LIMITS);
            let stream = if file.is_document && file.rules != CharRules::Sgml {
                TextStream::xml(bytes, DeclarationOf::Document)
            } else {
                TextStream::entity(bytes, file.rules, self.sgml_encoding)
            };
            rereader.window = Some(Window::new(stream, CHUNK));
        }
        rereader.reached = Some((file.path.clone(), target));
        rereader.window.as_mut()?.seek(target)
    }
}
