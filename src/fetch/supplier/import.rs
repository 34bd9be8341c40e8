//! Copies a file from the first of its leads that really has it.

use std::path::{Path, PathBuf};

use super::ImportState;
use crate::fetch::courier::Courier;
use crate::fetch::manifest::{CopyKey, DECLARATION};
use crate::fetch::published::{self, Source};
use crate::fetch::source::{self, Origin};
use crate::fetch::url::Url;
use crate::resolve::inexact::Objection;
use crate::resolve::lookups::{Purpose, Wanted};
use crate::resolve::quoted::Quoted;
use crate::resolve::version;
use crate::syntax::declarations::markup;
use crate::syntax::dialect::Dialect;

/// A place where a file may be.
pub struct Lead {
    pub origin: Origin,
    pub kind: LeadKind,
    pub may_be_private: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LeadKind {
    /// The user named it for this identifier, or a search that has its own guards found it.
    Mapped,
    /// It has the identifier's file name, under a URL that the user named.
    Namesake,
    /// The identifier itself, or a catalog, leads there.
    Usual,
    /// It is a standard's catalog, which says where the file is.
    Catalog,
}

impl Lead {
    pub fn usual(origin: Origin) -> Lead {
        Lead { origin, kind: LeadKind::Usual, may_be_private: true }
    }

    pub fn of_standard(source: Source) -> Lead {
        let (url, kind) = match source {
            Source::File(url) => (url, LeadKind::Mapped),
            Source::Catalog(url) => (url, LeadKind::Catalog),
        };
        Lead { origin: Origin::Url(url), kind, may_be_private: true }
    }
}

/// Who asks for a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Asker<'a> {
    Project,
    /// A copy does. See [`Store::add`] for `beside`.
    Module {
        beside: Option<&'a Path>,
    },
}

/// Copies the first candidate that is the file. A copy for a like identifier comes before them if the public identifier
/// names the version and no URL says otherwise, and else after them.
pub fn import(
    state: &mut ImportState,
    wanted: &Wanted,
    key: &CopyKey,
    candidates: Vec<Lead>,
    asker: Asker,
) -> Result<PathBuf, Vec<String>> {
    let like = state.store.look_up_like(key);
    let is_decided = wanted.system.is_none()
        || (wanted.public.is_some_and(version::is_in_public) && !state.store.has_other_url(key));
    if let Some(path) = &like
        && is_decided
    {
        state.store.list(key, path);
        return Ok(state.hand_out(path));
    }

    let mut tried = Vec::new();
    for candidate in candidates {
        match import_from(state, wanted, key, &candidate, asker) {
            Ok(path) => return Ok(state.hand_out(&path)),
            Err(why) => tried.push(format!("{}: {why}", candidate.origin)),
        }
    }
    tried.dedup();
    like.map(|path| state.hand_out(&path)).ok_or(tried)
}

fn import_from(
    state: &mut ImportState,
    wanted: &Wanted,
    key: &CopyKey,
    candidate: &Lead,
    asker: Asker,
) -> Result<String, String> {
    let listed;
    let candidate = match (&candidate.origin, candidate.kind) {
        (Origin::Url(catalog), LeadKind::Catalog) => {
            listed = listed_in(catalog, wanted, &mut state.courier)?;
            &listed
        }
        _ => candidate,
    };
    let mut obtained = state.courier.obtain(&candidate.origin, candidate.may_be_private)?;
    if key.sgml.is_none() {
        source::heed_charset(&mut obtained.bytes, obtained.charset.as_deref());
    }
    source::vet(&obtained.bytes, wanted.purpose, asker != Asker::Project)?;
    let text = String::from_utf8_lossy(&obtained.bytes);

    if asker == Asker::Project
        && let Some(objection) = objection_to(candidate, wanted, &text)
    {
        return Err(objection.to_string());
    }

    // What a file loads is found from where it came from, so it may lie beside its parent only if it did there.
    let has_moved = obtained.origin.join(".") != candidate.origin.join(".");
    let beside = match asker {
        Asker::Module { beside } if !(has_moved && may_load_files(&text, wanted.purpose)) => beside,
        _ => None,
    };
    let path = state.store.add(key, &obtained, beside).map_err(|error| error.to_string())?;
    if obtained.is_private {
        state.private.insert(path.clone());
    }
    state.full_origins.insert(path.clone(), obtained.origin);
    Ok(path)
}

fn listed_in(catalog: &Url, wanted: &Wanted, courier: &mut Courier) -> Result<Lead, String> {
    let read =
        |url: &Url| published::parse_catalog(&courier.obtain(&Origin::Url(url.clone()), true)?.bytes, url);
    let file = published::look_up(catalog, wanted, read)?.ok_or(published::NO_ENTRY)?;
    Ok(Lead::of_standard(Source::File(file)))
}

fn objection_to(lead: &Lead, wanted: &Wanted, text: &str) -> Option<Objection> {
    let Origin::Url(url) = &lead.origin else { return None };
    match lead.kind {
        LeadKind::Mapped | LeadKind::Catalog => None,
        LeadKind::Namesake => {
            wanted.asked().objection_to_itself(&PathBuf::from_iter(url.segments()), &Quoted::in_text(text))
        }
        LeadKind::Usual => source::other_version(wanted, text),
    }
}

fn may_load_files(text: &str, purpose: Purpose) -> bool {
    purpose.is_content()
        || markup(text, 0, &Dialect::either()).any(|declaration| declaration.is_external(text))
}

pub fn import_declaration(
    state: &mut ImportState,
    public: Option<&str>,
    origin: impl FnOnce() -> Option<Origin>,
) -> Option<PathBuf> {
    let key = CopyKey {
        public: public.map(str::to_owned),
        system: None,
        sgml: Some(DECLARATION.to_owned()),
        from: None,
    };
    let path = state.store.look_up(&key).or_else(|| {
        let obtained = state.courier.obtain(&origin()?, true).ok()?;
        source::vet(&obtained.bytes, Purpose::Declarations, true).ok()?;
        state.store.add(&key, &obtained, None).ok()
    });
    Some(state.store.staged(&path?))
}
