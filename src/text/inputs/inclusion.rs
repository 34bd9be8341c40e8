//! Included documents and pieces of them on the input stack, and the recording that pieces are cut from.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::{EnteredEntity, File, InputKind, InputStack};
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Place, Problem};
use crate::syntax::chars::as_str;
use crate::syntax::dialect::CharRules;
use crate::text::file::TextPosition;
use crate::text::stream::TextStream;
use crate::text::window::Window;

/// The include elements that led to a file, the innermost first.
pub struct Chain {
    pub include: Place,
    pub outer: Option<Arc<Chain>>,
}

impl Chain {
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        std::iter::successors(Some(self), |chain| chain.outer.as_deref()).map(|chain| &chain.include)
    }
}

impl Drop for Chain {
    /// Without recursion, since the limit on depth can be raised.
    fn drop(&mut self) {
        while let Some(mut outer) = self.outer.take().and_then(Arc::into_inner) {
            self.outer = outer.outer.take();
        }
    }
}

pub struct EnteredFile<'i> {
    pub path: &'i Arc<Path>,
    /// Its place on the stack; 0 for the document.
    pub depth: usize,
}

/// Some nodes of a document that is held in memory.
pub struct HeldPiece<'t> {
    pub text: &'t [u8],
    pub file: Arc<Path>,
    /// Where the text starts, or the reference to the internal entity that holds it.
    pub origin: TextPosition,
    pub is_internal: bool,
    pub rules: CharRules,
}

/// A copy of every text that is read: one tape for each time that an entity or a file is entered.
pub struct Recording {
    pub tapes: Vec<Vec<u8>>,
    /// The bytes that were to be copied. Copying stops when they are more than `room`.
    pub size: usize,
    pub room: usize,
}

impl Recording {
    /// Whether some text could not be copied.
    pub fn is_full(&self) -> bool {
        self.size > self.room
    }

    pub fn cut(&mut self, tape: usize, range: Range<usize>) {
        self.size -= range.len();
        self.tapes[tape].drain(range);
    }

    /// Keeps only the first bytes of a tape that has ended.
    pub fn cut_end(&mut self, tape: usize, length: usize) {
        self.cut(tape, length..self.tapes[tape].len());
        self.tapes[tape].shrink_to_fit();
    }

    pub(super) fn copy(&mut self, tape: usize, text: &[u8]) {
        self.size += text.len();
        if !self.is_full() {
            self.tapes[tape].extend_from_slice(text);
        }
    }

    pub(super) fn start_tape(&mut self, text: &[u8]) -> usize {
        self.tapes.push(Vec::new());
        self.size += size_of::<Vec<u8>>();
        self.copy(self.tapes.len() - 1, text);
        self.tapes.len() - 1
    }
}

impl<'a> InputStack<'a> {
    /// Says that the document is read for an include. Nothing may have been read yet.
    pub fn record(&mut self, chain: Arc<Chain>, room: usize) {
        self.files[0].chain = Some(chain);
        self.recording = Some(Recording { tapes: vec![Vec::new()], size: 0, room });
    }

    /// The tape of the innermost entity.
    pub fn tape(&self) -> usize {
        self.current.tape
    }

    pub fn is_in_internal_entity(&self) -> bool {
        self.current.file.is_none()
    }

    pub fn innermost_file(&self) -> EnteredFile<'_> {
        let file = self.site(0, 0).in_file().file;
        let internal = self.entities().take_while(|entity| entity.file.is_none()).count();
        EnteredFile { path: &self.files[file as usize].path, depth: self.depth() - internal }
    }

    /// The includes that led to the innermost file.
    pub fn chain(&self) -> Option<&Arc<Chain>> {
        self.files[self.document as usize].chain.as_ref()
    }

    /// From here until the innermost entity is left, what is read has been read before.
    pub fn repeat(&mut self) {
        self.repeats_from.get_or_insert(self.outer.len().saturating_sub(1));
    }

    /// Enters a whole file, which is a document or plain text.
    pub fn include_file(
        &mut self,
        path: Arc<Path>,
        stream: TextStream<'a>,
        chain: Arc<Chain>,
        mark: usize,
    ) -> Result<(), Problem> {
        self.note_included(&path, false);
        let file = File { path, reopens: true, rules: stream.rules, is_document: true, chain: Some(chain) };
        self.include(file, Window::new(stream, self.chunk), mark)
    }

    pub fn include_piece(&mut self, piece: HeldPiece, chain: Arc<Chain>, mark: usize) -> Result<(), Problem> {
        let HeldPiece { text, file: path, origin, is_internal, rules } = piece;
        let text = as_str(text);
        let window = self.spare.pop().unwrap_or_default().reuse(if is_internal { "" } else { text });
        self.note_included(&path, true);
        let file = File { path, reopens: true, rules, is_document: true, chain: Some(chain) };
        self.include(file, window.starting_at(origin), mark)?;

        // The empty piece gives the entity's text the place of its reference.
        if is_internal { self.enter_text("", text, 0, mark) } else { Ok(()) }
    }

    /// A file that a piece is cut from is read in other places too, if only by itself.
    fn note_included(&mut self, path: &Arc<Path>, is_piece: bool) {
        if is_piece || !self.included.insert(path.clone()) {
            self.repeated.insert(path.clone());
        }
    }

    fn include(&mut self, file: File, window: Window<'a>, mark: usize) -> Result<(), Problem> {
        self.limits.check(Limit::EntityDepth, self.outer.len() + 1)?;
        let number = self.files.len() as u32;
        self.files.push(file);

        let kind = InputKind::Included { outer_document: std::mem::replace(&mut self.document, number) };
        self.push(EnteredEntity { kind, file: Some(number), mark, ..EnteredEntity::default() }, window, 0);
        Ok(())
    }

    /// Forgets the files of an inclusion that has ended, unless a place in them is remembered.
    pub(super) fn end_inclusion(&mut self, outer_document: u32) {
        let needed = self.document.max(self.last_remembered.get() + 1);
        self.files.truncate(needed as usize);
        self.document = outer_document;
    }
}
