//! What each vendored copy was made for. A catalog cannot say all of that: it has no entry for two identifiers together,
//! nor for one that is asked for from one folder.

use std::path::{Path, PathBuf};

use super::inexact::{Asked, may_be_apart};
use super::location::after_host;
use super::version;

/// An identifier, and its copy.
pub struct CopyFor {
    pub public: Option<String>,
    pub system: Option<String>,
    pub is_sgml: bool,
    /// For a relative identifier, the real path of the folder that it stands in.
    pub asked_from: Option<PathBuf>,
    /// As findings name it, and its real path.
    pub file: PathBuf,
    pub real: PathBuf,
}

#[derive(Default)]
pub struct Copies {
    pub all: Vec<CopyFor>,
    /// The real path of the project that they were made for.
    pub project: PathBuf,
}

/// Whether a copy that the vendor's catalog leads to may stand for an identifier that it was not made for.
#[derive(PartialEq, Eq)]
pub enum Likeness {
    Same,
    /// Only its text and its folder can tell.
    Unsure,
    Different,
}

impl CopyFor {
    fn is_apart_from(&self, asked: Asked) -> bool {
        let (public, system) = (self.public.as_deref(), self.system.as_deref());
        // A path that leads nowhere says little.
        let url = asked.system.filter(|system| after_host(system).is_some());
        let is_unversioned =
            !public.is_some_and(version::is_in_public) && !system.is_some_and(version::is_in_system);
        let decides_alone = public == asked.public && public.is_some_and(version::is_in_public);

        may_be_apart(asked.public, system, if decides_alone { url } else { asked.system })
            || public.zip(asked.public).is_some_and(|(its, ours)| version::differ_in_public(its, ours))
            || (is_unversioned && url.is_some_and(version::is_release_in_system))
    }
}

impl Copies {
    /// The copy that was made for exactly these identifiers. `folder` gives the real path that they start from.
    pub fn made_for(&self, asked: Asked, is_sgml: bool, folder: impl Fn() -> PathBuf) -> Option<&CopyFor> {
        asked.public.or(asked.system)?;
        let alike = self.all.iter().filter(|copy| {
            (copy.public.as_deref(), copy.system.as_deref(), copy.is_sgml)
                == (asked.public, asked.system, is_sgml)
        });
        let from_here =
            alike.clone().find(|copy| copy.asked_from.as_ref().is_some_and(|from| *from == folder()));
        from_here.or_else(|| alike.clone().find(|copy| copy.asked_from.is_none()))
    }

    /// `None` if the file with this real path is no copy that was made for any identifier.
    pub fn likeness(&self, real: &Path, asked: Asked) -> Option<Likeness> {
        let mut likeness = None;
        for copy in self.all.iter().filter(|copy| copy.real == real) {
            let has_same_public = asked.public.is_some() && copy.public.as_deref() == asked.public;
            let is_apart = copy.is_apart_from(asked);
            if has_same_public && !is_apart && asked.public.is_some_and(version::is_in_public) {
                return Some(Likeness::Same);
            } else if !is_apart && (has_same_public || copy.asked_from.is_none()) {
                likeness = Some(Likeness::Unsure);
            } else {
                likeness.get_or_insert(Likeness::Different);
            }
        }
        likeness
    }
}
