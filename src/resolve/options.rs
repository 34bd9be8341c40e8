//! What a caller can set about how files are found.

use std::path::PathBuf;

use crate::diagnostic::limits::Limits;
use crate::fs::files::Files;

/// How identifiers become files, for all checks of one [`Checker`](crate::Checker).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// OASIS XML catalogs and SGML (TR 9401) catalogs, consulted in this order.
    pub catalogs: Vec<PathBuf>,
    /// Whether to go on with `XML_CATALOG_FILES` and `SGML_CATALOG_FILES`, or where one is unset, with
    /// `/etc/xml/catalog` or `/etc/sgml/catalog`. On by default.
    pub system_catalogs: bool,
    /// Folders to search for the file name of an identifier that did not resolve.
    pub dtd_paths: Vec<PathBuf>,
    /// Load no entity from outside this folder, but those that catalogs, `dtd_paths` and [`Rules::dtd`](crate::Rules::dtd)
    /// lead to.
    pub confine: Option<PathBuf>,
    /// Globs of identifiers that need not resolve. A document that lacks one is checked for well-formedness alone.
    pub well_formed_only: Vec<String>,
    /// Bounds on what input may cost.
    pub limits: Limits,
    /// Where documents, DTDs and catalogs are read from. By default, the disk.
    pub files: Files,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            catalogs: vec![],
            system_catalogs: true,
            dtd_paths: vec![],
            confine: None,
            well_formed_only: vec![],
            limits: Limits::default(),
            files: Files::default(),
        }
    }
}
