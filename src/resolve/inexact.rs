//! Decides whether a file that was found only by its name may stand for an identifier. Nothing else does.
//!
//! A guess, a folder of `--dtd-path` or `--from`, and a copy that was made for a like identifier all come here.

use std::fmt;
use std::path::Path;

use super::location::relative_target;
use super::quoted::{Claim, Quoted};
use super::version;
use crate::fs::files::Files;
use crate::fs::paths::real_path;
use crate::syntax::kind::Extension;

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
        })
    }
}

impl Asked<'_> {
    /// Such an identifier means the file at its path, and no other of that name.
    pub fn is_local_content(self) -> bool {
        self.is_content && self.public.is_none() && !self.system.is_some_and(|system| system.contains("://"))
    }

    /// `quoted` are the identifiers in the file's text.
    pub fn objection(self, file: &Path, quoted: &Quoted, files: &Files) -> Option<Objection> {
        if self.is_local_content() {
            return Some(Objection::Namesake);
        }
        if let Some(objection) = self.version_objection(file, quoted) {
            return Some(objection);
        }
        if quoted.claim(self.public, self.system) == Claim::Confirmed {
            None
        } else if self.public.is_some_and(|public| quoted.names_sibling_of(public)) {
            Some(Objection::QuotesSibling)
        } else if self.names_folder_beside(file, files) {
            Some(Objection::FolderOfSibling)
        } else {
            self.is_part_of_other_dtd(file, files).then_some(Objection::PartOfOtherDtd)
        }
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
