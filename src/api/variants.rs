//! Loaders for the documents that bring catalogs of their own.
//!
//! Such a catalog can change what any module of a DTD resolves to, so these documents share grammars only
//! with those that bring the same.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use crate::dtd::Loader;
use crate::fs::paths::{folder_of, simplify};
use crate::resolve::DocumentCatalogs;
use crate::resolve::location::likeliest_reading;
use crate::syntax::kind::Extension;
use crate::text::bytes::ByteStream;
use crate::text::start::named_catalogs;

/// Files come folder by folder, so a few are enough.
const MOST_KEPT: usize = 4;

/// The one that was made last comes last.
#[derive(Default)]
pub struct Variants(Mutex<Vec<Arc<Loader>>>);

impl Variants {
    pub fn loader_for(&self, usual: &Arc<Loader>, path: &Path, bytes: &mut ByteStream) -> Arc<Loader> {
        let catalogs = catalogs_of(usual, path, bytes);
        if catalogs == DocumentCatalogs::default() || catalogs == usual.resolver.document_catalogs {
            return usual.clone();
        }

        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = kept.iter().find(|loader| loader.resolver.document_catalogs == catalogs) {
            return known.clone();
        }
        if kept.len() == MOST_KEPT {
            kept.remove(0);
        }
        let resolver = usual.resolver.variant(usual.resolver.files.clone(), catalogs);
        let loader = Arc::new(Loader::new(resolver, usual.pinned().cloned()));
        kept.push(loader.clone());
        loader
    }
}

fn catalogs_of(usual: &Loader, path: &Path, bytes: &mut ByteStream) -> DocumentCatalogs {
    let files = &usual.resolver.files;
    let folder = simplify(folder_of(path));
    let path_of =
        |reference: String| likeliest_reading(&folder, &reference, files).unwrap_or_else(|| reference.into());
    let named = named_catalogs(bytes).into_iter().map(path_of).collect();

    let may_be_sgml = !bytes.head(0).starts_with(b"<?xml") && Extension::of(path) != Extension::Xml;
    let beside = may_be_sgml.then(|| folder.join("catalog")).filter(|catalog| files.is_file(catalog));
    DocumentCatalogs { named, beside }
}
