//! Where skeletons take their examples from: the text near the caret, then the book, then the files beside it.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use super::View;
use super::book::{self, OutlinedPart};
use crate::dtd::habits::Habits;
use crate::dtd::skeleton::Skeletons;
use crate::fs::paths::folder_of;
use crate::syntax::outline::OutlineId;

/// How many nodes on each side of the caret are counted at each keystroke.
const NEAR: usize = 300;
/// How many of the files in the same folder are counted, and the largest that is.
const MAX_NEIGHBOURS: usize = 16;
const LARGEST_NEIGHBOUR: u64 = 512 << 10;

/// The habits of a file's book and of its neighbours. They are counted when first needed, and kept between keystrokes.
#[derive(Default)]
pub struct BookHabits(OnceCell<[Rc<Habits>; 2]>);

impl View<'_> {
    pub(super) fn skeletons(&self, part: &OutlinedPart, offset: usize) -> Skeletons {
        let node = part.outline.node_before(offset);
        let last = part.outline.nodes.len();
        let mut near = Habits::default();
        self.count(&mut near, part, node.saturating_sub(NEAR)..last.min(node + NEAR));

        let far = self
            .subject
            .habits
            .0
            .get_or_init(|| [self.habits_of_book(), self.habits_of_neighbours()].map(Rc::new));
        Skeletons::new(
            self.doctype.grammar.clone(),
            std::iter::once(Rc::new(near)).chain(far.clone()).collect(),
        )
    }

    fn count(&self, habits: &mut Habits, part: &OutlinedPart, nodes: Range<OutlineId>) {
        habits.add_outline(&part.outline, nodes, |node| self.dialect().fold(part.name(node)));
    }

    fn habits_of_book(&self) -> Habits {
        let mut habits = Habits::default();
        for chapter in self.chapters() {
            let nodes = chapter.part.outline.nodes.len();
            // A short file is all near the caret, and is counted as it is then.
            if nodes > NEAR || !Rc::ptr_eq(&chapter.part, self.own_part()) {
                self.count(&mut habits, &chapter.part, 0..nodes);
            }
        }
        habits
    }

    fn habits_of_neighbours(&self) -> Habits {
        let own = self.subject.path;
        let is_neighbour = |path: &PathBuf| {
            path.extension() == own.extension()
                && path.file_name() != own.file_name()
                && path.metadata().is_ok_and(|about| about.is_file() && about.len() <= LARGEST_NEIGHBOUR)
        };
        let entries = folder_of(own).read_dir().into_iter().flatten().flatten();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.sort();

        let resolver = &self.loader.resolver;
        let mut habits = Habits::default();
        for path in paths.into_iter().filter(is_neighbour).take(MAX_NEIGHBOURS) {
            if let Some(file) = book::read(&resolver.files, &path, &resolver.limits) {
                let part = self.whole_part(Rc::new(file), 0);
                self.count(&mut habits, &part, 0..part.outline.nodes.len());
            }
        }
        habits
    }
}
