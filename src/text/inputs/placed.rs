//! A window whose text starts in the middle of a file.

use std::ops::{Deref, DerefMut};

use crate::text::file::Position;
use crate::text::window::Window;

pub struct PlacedWindow<'r> {
    pub(super) window: Window<'r>,
    /// Where its text starts in the file.
    pub(super) origin: Position,
}

impl PlacedWindow<'_> {
    /// The position of a byte in the file.
    #[inline]
    pub fn position(&self, index: usize) -> Position {
        let Position { line, column } = self.window.position(index);
        let indent = if line == 1 { self.origin.column - 1 } else { 0 };
        Position { line: line + self.origin.line - 1, column: column + indent }
    }
}

impl<'r> From<Window<'r>> for PlacedWindow<'r> {
    fn from(window: Window<'r>) -> Self {
        PlacedWindow { window, origin: Position::START }
    }
}

impl<'r> Deref for PlacedWindow<'r> {
    type Target = Window<'r>;

    #[inline(always)]
    fn deref(&self) -> &Window<'r> {
        &self.window
    }
}

impl DerefMut for PlacedWindow<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.window
    }
}
