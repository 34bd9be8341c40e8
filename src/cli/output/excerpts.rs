//! The lines that a finding is about, cropped, as one source for miette.
//!
//! miette takes one source for a diagnostic and never crops a line. This one is a row of short pieces, each
//! of which knows its own file, line and column.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::{is_unsafe, visible};
use crate::diagnostic::{Finding, Place};

/// The characters shown before a place, and from its start on.
const BEFORE: u64 = 44;
const AFTER: u64 = 56;

/// A part of one line. Ranges here are of columns.
#[derive(Debug)]
struct LinePiece {
    file: Arc<Path>,
    line: u64,
    first_column: u64,
    characters: Vec<char>,
    continues: bool,
    marks: Vec<(Range<u64>, Option<String>)>,
    /// As drawn, and where that lies in the whole source.
    text: String,
    start: usize,
}

#[derive(Debug)]
pub struct Excerpts {
    pieces: Vec<LinePiece>,
    pub labels: Vec<LabeledSpan>,
}

impl LinePiece {
    fn around(place: &Place, label: Option<&str>) -> Option<LinePiece> {
        let excerpt = place.excerpt.as_ref()?;
        let count = |text: &str| text.chars().count() as u64;
        let before = count(&excerpt.text[..excerpt.range.start]);
        let kept = before.min(BEFORE).min(place.column - 1);
        let characters = excerpt.text.chars().skip((before - kept) as usize).take((kept + AFTER) as usize);
        let length = count(&excerpt.text[excerpt.range.clone()]).clamp(1, AFTER);
        Some(LinePiece {
            file: place.file.clone(),
            line: place.line,
            first_column: place.column - kept,
            characters: characters.map(|c| if c == '\t' || !is_unsafe(c) { c } else { '\u{FFFD}' }).collect(),
            continues: excerpt.continues || count(&excerpt.text) > before + AFTER,
            marks: vec![(
                place.column..place.column + length,
                label.map(|label| visible(label).into_owned()),
            )],
            text: String::new(),
            start: 0,
        })
    }

    fn end_column(&self) -> u64 {
        self.first_column + self.characters.len() as u64
    }

    fn touches(&self, other: &LinePiece) -> bool {
        (&self.file, self.line) == (&other.file, other.line)
            && self.first_column <= other.end_column()
            && other.first_column <= self.end_column()
    }

    fn absorb(&mut self, mut other: LinePiece) {
        if other.first_column < self.first_column {
            std::mem::swap(&mut self.characters, &mut other.characters);
            std::mem::swap(&mut self.first_column, &mut other.first_column);
            std::mem::swap(&mut self.continues, &mut other.continues);
        }
        if other.end_column() > self.end_column() {
            self.characters.extend(&other.characters[(self.end_column() - other.first_column) as usize..]);
            self.continues = other.continues;
        }
        self.marks.append(&mut other.marks);
    }

    fn lead(&self) -> &'static str {
        if self.first_column > 1 { "…" } else { "" }
    }

    fn offset_of(&self, column: u64) -> usize {
        let before = self.characters.iter().take((column - self.first_column) as usize);
        self.start + self.lead().len() + before.map(|c| c.len_utf8()).sum::<usize>()
    }
}

impl Excerpts {
    pub fn of(finding: &Finding) -> Excerpts {
        let related = finding.related.iter().map(|related| (&related.place, Some(related.message.as_str())));
        let mut pieces: Vec<LinePiece> = Vec::new();
        for piece in [(&finding.place, None)]
            .into_iter()
            .chain(related)
            .filter_map(|(place, label)| LinePiece::around(place, label))
        {
            match pieces.iter_mut().find(|earlier| earlier.touches(&piece)) {
                Some(earlier) => earlier.absorb(piece),
                None => pieces.push(piece),
            }
        }
        let mut labels = Vec::new();
        let mut start = 0;
        for piece in &mut pieces {
            // The space gives a mark at the end of the line something to point at.
            let tail = if piece.continues { "…" } else { " " };
            piece.text = format!("{}{}{tail}", piece.lead(), String::from_iter(&piece.characters));
            (piece.start, start) = (start, start + piece.text.len() + 1);
            for (index, (columns, label)) in piece.marks.iter().enumerate() {
                let from = piece.offset_of(columns.start);
                let to = piece.offset_of(columns.end);
                let span = (from, if to > from { to - from } else { tail.len() });
                let new =
                    if index == 0 { LabeledSpan::new_primary_with_span } else { LabeledSpan::new_with_span };
                // Beside others, a mark without a label would get a stem that leads nowhere.
                labels.push(new(label.clone().or((piece.marks.len() > 1).then(|| "here".to_owned())), span));
            }
        }
        Excerpts { pieces, labels }
    }
}

impl SourceCode for Excerpts {
    /// A span across two pieces is refused, which makes miette draw them apart.
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let holds = |piece: &&LinePiece| {
            piece.start <= span.offset() && span.offset() + span.len() <= piece.start + piece.text.len()
        };
        let piece = self.pieces.iter().find(holds).ok_or(MietteError::OutOfBounds)?;
        let column = piece.marks.first().map_or(piece.first_column, |mark| mark.0.start);
        let name = visible(&piece.file.to_string_lossy()).into_owned();
        let whole = (piece.start, piece.text.len()).into();
        Ok(Box::new(MietteSpanContents::new_named(
            name,
            piece.text.as_bytes(),
            whole,
            piece.line as usize - 1,
            column as usize - 1,
            1,
        )))
    }
}
