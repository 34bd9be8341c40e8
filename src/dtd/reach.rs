//! The files that a DTD is made of, or could lead a document to.

use std::path::PathBuf;

use super::{EntityValue, Grammar};
use crate::diagnostic::evidence::Sought;
use crate::diagnostic::shared::Shared;
use crate::resolve::Resolver;

/// What one file is to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link {
    /// It is read as part of the DTD.
    Declarations,
    /// It is declared as a general entity, which the document may or may not refer to, or is included whole.
    Content,
    /// It has a say in the verdict in any other way, if only by not being there.
    Consulted,
}

/// Some files that a check may read.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Reach {
    /// Each file, as it is reached.
    pub links: Vec<(PathBuf, Link)>,
    /// The file names that were guessed at or not found. A file of such a name anywhere may change the result.
    pub sought_names: Vec<String>,
    /// One of the DTD's general entities may hold an include element.
    pub(crate) may_include: bool,
}

impl Reach {
    pub(crate) fn is_empty(&self) -> bool {
        self.links.is_empty() && self.sought_names.is_empty() && !self.may_include
    }

    pub(crate) fn add_sought<'a>(&mut self, sought: impl IntoIterator<Item = &'a Sought>) {
        self.sought_names.extend(sought.into_iter().map(|sought| sought.name.clone().unwrap_or_default()));
    }

    pub(crate) fn add<'a>(&mut self, paths: impl IntoIterator<Item = &'a PathBuf>, link: Link) {
        self.links.extend(paths.into_iter().map(|path| (path.clone(), link)));
    }
}

impl Grammar {
    /// Worked out once, however many documents share the grammar.
    pub fn reach(&self, resolver: &Resolver) -> &Shared<Reach> {
        self.reach.get_or_init(|| {
            let mut reach = Reach::default();
            reach.add(self.files().iter(), Link::Declarations);
            reach.add(&self.missed, Link::Consulted);
            reach.add_sought(self.sought.iter());
            for (_, entity) in self.entities.iter() {
                if let EntityValue::Text { text, plain: false } = &entity.value {
                    reach.may_include |= text.contains("include");
                }
                let EntityValue::File(request) = &entity.value else { continue };
                reach.may_include = true;
                let resolution = resolver.resolve(request);
                reach.add(resolution.result.iter().map(|found| &found.path), Link::Content);
                reach.add(&resolution.missed, Link::Consulted);
                reach.add_sought(resolution.sought.iter());
            }
            Shared::new(reach)
        })
    }
}
