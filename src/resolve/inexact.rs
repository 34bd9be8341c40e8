//! Decides whether a file that was found only by its name may stand for an identifier. Nothing else does.
//!
//! A guess, a folder of `--dtd-path` or `--from`, and a copy that was made for a like identifier all come here.

use std::fmt;
use std::path::Path;

use super::quoted::{Claim, Quoted};
use super::version;

#[derive(Clone, Copy)]
pub struct Asked<'a> {
    pub public: Option<&'a str>,
    pub system: Option<&'a str>,
    /// It is a chapter or an include, and no part of a DTD.
    pub is_content: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objection {
    Namesake,
    QuotesOtherVersion,
    FolderOfOtherVersion,
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Objection::Namesake => "a chapter's namesake is another chapter",
            Objection::QuotesOtherVersion => "it calls itself by another version's identifier",
            Objection::FolderOfOtherVersion => "its folder is that of another version",
        })
    }
}

impl Asked<'_> {
    /// Such an identifier means the file at its path, and no other of that name.
    pub fn is_local_content(self) -> bool {
        self.is_content && self.public.is_none() && !self.system.is_some_and(|system| system.contains("://"))
    }

    /// `quoted` are the identifiers in the file's text.
    pub fn objection(self, file: &Path, quoted: &Quoted) -> Option<Objection> {
        if self.is_local_content() {
            return Some(Objection::Namesake);
        }
        self.version_objection(file, quoted)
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
