//! Decides whether a file that was found only by its name may stand for an identifier.
//!
//! A guess, a folder of `--dtd-path` or `--from`, and a mapping or a copy that was made for only one of two identifiers
//! all come here.

use std::fmt;
use std::path::Path;

use super::location::{after_host, relative_target};
use super::quoted::{Claim, Quoted};
use super::version;
use crate::diagnostic::evidence::Sought;
use crate::fs::files::Files;
use crate::fs::paths::real_path;
use crate::syntax::kind::{Extension, FileKind};

#[derive(Clone, Copy)]
pub struct Asked<'a> {
    pub public: Option<&'a str>,
    pub system: Option<&'a str>,
    /// What a relative identifier starts from.
    pub folder: &'a Path,
    /// It is a chapter or an include, and no part of a DTD.
    pub is_content: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objection {
    Namesake,
    QuotesOtherVersion,
    FolderOfOtherVersion,
    QuotesSibling,
    FolderOfSibling,
    PartOfOtherDtd,
    CatalogNamesOther,
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Objection::Namesake => "a chapter's namesake is another chapter",
            Objection::QuotesOtherVersion => "it calls itself by another version's identifier",
            Objection::FolderOfOtherVersion => "its folder is that of another version",
            Objection::QuotesSibling => "it calls itself by another identifier",
            Objection::FolderOfSibling => "the identifier names the folder beside its own",
            Objection::PartOfOtherDtd => "it belongs to another version or copy of the DTD that asks for it",
            Objection::CatalogNamesOther => "a catalog of the project names another file, which is gone",
        })
    }
}

/// Whether two URLs that go with one public identifier may name two files. A mirror has the same path, and a public
/// identifier with a version is one file wherever it is served.
pub fn may_be_apart(public: Option<&str>, one: Option<&str>, other: Option<&str>) -> bool {
    let Some((one, other)) = one.zip(other) else { return false };
    let has_other_path = after_host(one).zip(after_host(other)).is_some_and(|(one, other)| one != other);
    version::differ(one, other) || (has_other_path && !public.is_some_and(version::is_in_public))
}

impl<'a> Asked<'a> {
    pub fn of(sought: &'a Sought) -> Asked<'a> {
        Asked {
            public: sought.public.as_deref(),
            system: sought.system.as_deref(),
            folder: &sought.folder,
            is_content: sought.is_content,
        }
    }

    /// Such an identifier means the file at its path, and no other of that name.
    pub fn is_local_content(self) -> bool {
        self.is_content && self.public.is_none() && self.system.and_then(after_host).is_none()
    }

    /// With a public identifier, `legal.txt` is a text that many documents share, but `one.xml` is still a chapter.
    pub fn is_chapter(self) -> bool {
        let is_document = |system: &str| {
            after_host(system).is_none()
                && FileKind::is_likely_name(Path::new(system))
                && !system.ends_with(".ent")
        };
        self.is_local_content() || (self.is_content && self.system.is_some_and(is_document))
    }

    /// `quoted` are the identifiers in the file's text.
    pub fn objection(self, file: &Path, quoted: &Quoted, files: &Files) -> Option<Objection> {
        if let Some(objection) = self.objection_to_itself(file, quoted) {
            Some(objection)
        } else if quoted.claim(self.public, self.system) == Claim::Confirmed {
            None
        } else if self.names_folder_beside(file, files) {
            Some(Objection::FolderOfSibling)
        } else {
            self.is_part_of_other_dtd(file, files).then_some(Objection::PartOfOtherDtd)
        }
    }

    /// What a file's path and text say against it, with no look at its neighbours.
    pub fn objection_to_itself(self, file: &Path, quoted: &Quoted) -> Option<Objection> {
        let is_confirmed = quoted.claim(self.public, self.system) == Claim::Confirmed;
        let names_sibling = || self.public.is_some_and(|public| quoted.names_sibling_of(public));
        if self.is_chapter() && !is_confirmed {
            return Some(Objection::Namesake);
        }
        self.version_objection(file, quoted)
            .or_else(|| (!is_confirmed && names_sibling()).then_some(Objection::QuotesSibling))
    }

    /// For a module that `1.0/main.dtd` lacks, whether the file stands in `2.0/`, or beside another `main.dtd`.
    fn is_part_of_other_dtd(self, file: &Path, files: &Files) -> bool {
        let Some(target) = self.system.and_then(|system| relative_target(self.folder, system)) else {
            return false;
        };
        let (target, file) = (real_path(&target), real_path(file));
        let are_rivals = |ours: &Path, theirs: &Path| {
            let mut dtds =
                files.names_in(ours).into_iter().filter(|name| Extension::of(name) == Extension::Dtd);
            dtds.any(|name| version::are_both_releases(ours, theirs) || files.is_file(&theirs.join(name)))
        };
        // Modules may stand in a folder below their DTD, so it goes up while both have the same names.
        for (ours, theirs) in target.ancestors().zip(file.ancestors()).skip(1) {
            if ours != theirs && are_rivals(ours, theirs) {
                return true;
            }
            if ours.file_name() != theirs.file_name() {
                break;
            }
        }
        false
    }

    /// For `…/book/2.0/main.dtd`, whether a file such as `dtd/memo/2.0/main.dtd` has a `dtd/book` beside its way.
    fn names_folder_beside(self, file: &Path, files: &Files) -> bool {
        let named = self.system.unwrap_or_default().rsplit('/').skip(1);
        let mut pairs = named.zip(file.ancestors().skip(1));
        let Some((name, folder)) =
            pairs.find(|(name, folder)| folder.file_name().is_none_or(|own| own != *name))
        else {
            return false;
        };
        // Where the last folders differ already, the identifier says nothing about this tree.
        let has_common_tail = file.parent() != Some(folder);
        has_common_tail
            && folder.file_name().is_some()
            && !["", ".", ".."].contains(&name)
            && !files.names_in(&folder.with_file_name(name)).is_empty()
    }

    pub fn version_objection(self, file: &Path, quoted: &Quoted) -> Option<Objection> {
        let to_public = quoted.claim(self.public, None);
        let to_system = quoted.claim(None, self.system);
        match (to_public, to_system) {
            // An identifier without a version is confirmed by every version.
            (Claim::Confirmed, _) if self.public.is_some_and(version::is_in_public) => None,
            (Claim::OtherVersion, _) | (_, Claim::OtherVersion) => Some(Objection::QuotesOtherVersion),
            (_, Claim::Confirmed) if self.system.is_some_and(version::is_in_system) => None,
            _ if version::is_in_other_folder(file, self.public, self.system) => {
                Some(Objection::FolderOfOtherVersion)
            }
            _ => None,
        }
    }
}
