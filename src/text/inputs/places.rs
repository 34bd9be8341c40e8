//! Places in the text that is being read, and in text that has been.

use super::InputStack;
use crate::diagnostic::{Excerpt, Finding, Place, Problem};
use crate::lexical::dialect::CharRules;
use crate::lexical::xml_declaration::Role;
use crate::limits::Limits;
use crate::text::file::Position;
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
}

/// Some bytes in the innermost entity's window.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub inputs: &'a InputStack<'a>,
    pub index: usize,
    pub length: usize,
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
    fn in_file(&self) -> (u32, &Window<'_>, usize, usize) {
        let inputs = self.inputs;
        match inputs.current.file {
            Some(file) => (file, &inputs.window, self.index, self.length),
            None => {
                let outer = inputs.outer.iter().rev().find_map(|outer| Some((outer.entity.file?, outer)));
                let (file, outer) = outer.unwrap_or((0, &inputs.outer[0]));
                (file, &outer.window, outer.window.at - outer.reference_length, outer.reference_length)
            }
        }
    }

    #[inline]
    pub fn spot(&self) -> Spot {
        let (file, window, index, _) = self.in_file();
        let Position { line, column } = window.position(index);
        Spot { file, line, column: column.try_into().unwrap_or(u32::MAX) }
    }

    pub fn place(&self) -> Place {
        let (file, window, index, length) = self.in_file();
        let Position { line, column } = window.position(index);
        let excerpt = self.inputs.excerpts.then(|| Excerpt::cut(window.text(), index, length));
        Place { excerpt, ..Place::new(self.inputs.files[file as usize].path.clone(), line, column) }
    }

    /// A finding here, with the entity references that led here.
    pub fn finding(&self, problem: Problem) -> Finding {
        let (inputs, mut finding) = (self.inputs, problem.at(self.place()));
        let inner_names = inputs.outer.iter().skip(1).map(|outer| &outer.entity).chain([&inputs.current]);
        let references: Vec<_> = inputs.outer.iter().zip(inner_names).collect();
        for (outer, inner) in references.into_iter().rev() {
            if let Some(file) = outer.entity.file {
                let Position { line, column } =
                    outer.window.position(outer.window.at - outer.reference_length);
                let place = Place::new(inputs.files[file as usize].path.clone(), line, column);
                finding = finding.related(place, format!("through &{};", inner.name));
            }
        }
        finding
    }
}

/// Reads files again, for excerpts of places that have left the window.
#[derive(Default)]
pub struct Rereader {
    /// The file, and the position reached in it.
    reached: Option<Spot>,
    window: Option<Window<'static>>,
    bytes_read: u64,
}

impl InputStack<'_> {
    pub fn place_of(&self, spot: Spot) -> Place {
        let place = Place::new(self.files[spot.file as usize].path.clone(), spot.line, spot.column.into());
        Place { excerpt: self.excerpts.then(|| self.reread(spot)).flatten(), ..place }
    }

    /// A finding at a spot.
    pub fn finding_at(&self, spot: Spot, problem: Problem) -> Finding {
        problem.at(self.place_of(spot))
    }

    fn reread(&self, spot: Spot) -> Option<Excerpt> {
        /// No file is opened again after this much, or many findings in a large file would take quadratic time.
        const BUDGET: u64 = 256 << 20;
        static LIMITS: std::sync::LazyLock<Limits> = std::sync::LazyLock::new(Limits::default);
        let (file, rereader) = (&self.files[spot.file as usize], &mut *self.rereader.borrow_mut());
        let is_behind = |at: Spot| at.file == spot.file && (at.line, at.column) <= (spot.line, spot.column);
        if !rereader.reached.is_some_and(is_behind) {
            rereader.bytes_read += rereader.window.take().map_or(0, |old| old.dropped + CHUNK as u64);
            if !file.reopens || rereader.bytes_read > BUDGET {
                return None;
            }
            let bytes = self.disk.open(&file.path, &LIMITS);
            let stream = match (spot.file, self.rules) {
                (0, CharRules::Xml10 | CharRules::Xml11) => TextStream::xml(bytes, Role::Document),
                _ => TextStream::entity(bytes, self.rules, self.sgml_encoding),
            };
            rereader.window = Some(Window::new(stream, CHUNK));
        }
        rereader.reached = Some(spot);
        rereader.window.as_mut()?.seek(Position { line: spot.line, column: spot.column.into() })
    }
}
