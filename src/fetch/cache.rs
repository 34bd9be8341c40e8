//! The user's cache as the last way to a file, and `--fetch`, which fills it.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::cache_store::{CacheStore, CachedFile, Record};
use super::courier::Courier;
use super::published::{self, Source};
use super::source;
use super::url::{FailureKind, Fetched, Unfetched, Url};
use crate::diagnostic::evidence::Uncached;
use crate::fs::paths::folder_of;
use crate::resolve::lookups::{CacheMiss, CachePermissions, DtdCache, Wanted};
use crate::resolve::standards::Standard;
use crate::resolve::{EntryKind, RemoteCatalog};

pub struct Cache {
    store: Option<CacheStore>,
    /// By each folder that a file was given from.
    askers: Mutex<HashMap<PathBuf, Asker>>,
    catalogs: Mutex<HashMap<Url, Arc<RemoteCatalog>>>,
    /// Locked during a request, so that servers are asked serially.
    downloads: Mutex<Downloads>,
    say: fn(&str),
}

/// Where the files of one folder came from.
#[derive(Clone)]
struct Asker {
    url: Url,
    is_private: bool,
}

struct Downloads {
    courier: Courier,
    /// The standards and servers that progress has named.
    announced: HashSet<String>,
    files: usize,
}

/// One way through the sources of an identifier.
struct Attempt<'a> {
    cache: &'a Cache,
    wanted: &'a Wanted<'a>,
    asker: Option<&'a Asker>,
    /// It may make requests.
    fetches: bool,
    /// An attempt that does will follow if this one fails.
    can_ask_again: bool,
    failures: Vec<(Url, Unfetched)>,
    /// A URL of the table itself gave no file, which is the fault of a server or a mirror and not of the identifier.
    has_lost_source: bool,
}

/// Why one source gives no file.
enum NoFile {
    /// The next source may be tried.
    Failed,
    /// Only a request could tell. No later source may stand in, or the result would depend on what was fetched before.
    NotFetched(Url),
}

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cache {
    /// `say` shows a line of progress.
    pub fn of_user(say: fn(&str)) -> Cache {
        let downloads = Downloads { courier: Courier::for_cache(say), announced: HashSet::new(), files: 0 };
        Cache {
            store: CacheStore::of_user(),
            askers: Mutex::default(),
            catalogs: Mutex::default(),
            downloads: Mutex::new(downloads),
            say,
        }
    }

    pub fn folder(&self) -> Option<&Path> {
        self.store.as_ref().map(|store| &*store.folder)
    }

    /// If any file has been fetched, how many, and the folder that they are in.
    pub fn fetched(&self) -> Option<(usize, &Path)> {
        let files = locked(&self.downloads).files;
        (files > 0).then_some((files, self.folder()?))
    }

    /// Whether a file of it belongs to a standard DTD.
    pub fn is_standard(&self, file: &Path) -> bool {
        self.store.as_ref().is_some_and(|store| store.is_standard(file))
    }

    fn stored(&self, url: &Url) -> Record {
        self.store.as_ref().map_or(Record::None, |store| store.get(url))
    }

    /// Only what `vet` lets pass is kept.
    fn download(
        &self,
        url: &Url,
        may_be_private: bool,
        vet: impl FnOnce(&mut Fetched) -> Result<(), String>,
    ) -> Result<CachedFile, Unfetched> {
        const FILES_PER_LINE: usize = 25;
        let no_cache =
            || Unfetched::transient("there is no cache to fetch it into; set DTDKIT_CACHE to a folder");
        let store = self.store.as_ref().ok_or_else(no_cache)?;
        let downloads = &mut *locked(&self.downloads);
        // Another thread or process may have been quicker.
        if let Record::File(file) = store.get(url) {
            return Ok(file);
        }

        // The bytes of a standard's source are known to be right, so something on the way has spoilt them.
        let refused = if url.is_standard() { Unfetched::transient } else { Unfetched::lasting };
        let mut fetched = downloads.courier.fetch_once(url, may_be_private)?;
        vet(&mut fetched).map_err(refused)?;
        let unwritable =
            |error| Unfetched::transient(format!("cannot write to {}: {error}", store.folder.display()));
        let file = store.put(url, fetched).map_err(unwritable)?;
        downloads.files += 1;
        if downloads.files.is_multiple_of(FILES_PER_LINE) {
            (self.say)(&format!("  {} files so far", downloads.files));
        }
        Ok(file)
    }

    /// Names a standard, or another DTD's URL, before its first request.
    fn announce(&self, wanted: &Wanted, url: &Url) {
        let rows = Standard::matching(wanted.public, wanted.system, wanted.sgml_kind().is_some());
        let what = match rows.first() {
            Some(standard) if url.is_standard() => standard.name.to_owned(),
            _ => url.to_string(),
        };
        let downloads = &mut *locked(&self.downloads);
        if !downloads.courier.seems_cut_off() && downloads.announced.insert(what.clone()) {
            (self.say)(&format!("fetching {what}"));
        }
    }
}

impl Attempt<'_> {
    /// The file of the first source that has it.
    fn first_of(&mut self, sources: &[Source]) -> Result<CachedFile, NoFile> {
        for source in sources {
            match self.file_from(source) {
                Err(NoFile::Failed) => {}
                result => return result,
            }
        }
        Err(NoFile::Failed)
    }

    fn file_from(&mut self, source: &Source) -> Result<CachedFile, NoFile> {
        let wanted = self.wanted;
        let url = match source {
            Source::File(url) => url.clone(),
            Source::Catalog(catalog) => match published::look_up(catalog, wanted, |url| self.catalog(url))? {
                Some(url) => url,
                None => return Err(self.fail(catalog, Unfetched::lasting(published::NO_ENTRY))),
            },
        };

        let is_module = self.asker.is_some();
        let file = self.file(&url, |fetched| {
            if wanted.sgml_kind().is_none() {
                source::heed_charset(&mut fetched.bytes, fetched.charset.as_deref());
            }
            source::vet(&fetched.bytes, wanted.purpose, is_module)
        })?;
        if !is_module
            && !url.is_standard()
            && let Some(objection) =
                source::other_version(wanted, &String::from_utf8_lossy(&file.fetched.bytes))
        {
            return Err(self.fail(&url, Unfetched::lasting(objection.to_string())));
        }

        // Under another declaration, the DTD would have other errors and other documents.
        if wanted.sgml_kind() == Some(EntryKind::Doctype)
            && let Some(declaration) = published::declaration_for(&url)
        {
            self.file(&declaration, |fetched| source::vet(&fetched.bytes, wanted.purpose, false))?;
        }
        Ok(file)
    }

    fn catalog(&mut self, url: &Url) -> Result<Arc<RemoteCatalog>, NoFile> {
        if let Some(known) = locked(&self.cache.catalogs).get(url) {
            return Ok(known.clone());
        }
        let file = self.file(url, |fetched| published::parse_catalog(&fetched.bytes, url).map(drop))?;
        let catalog = published::parse_catalog(&file.fetched.bytes, url);
        let catalog = catalog.map_err(|why| self.fail(url, Unfetched::lasting(why)))?;
        locked(&self.cache.catalogs).insert(url.clone(), catalog.clone());
        Ok(catalog)
    }

    fn file(
        &mut self,
        url: &Url,
        vet: impl FnOnce(&mut Fetched) -> Result<(), String>,
    ) -> Result<CachedFile, NoFile> {
        let may_be_private = self.asker.is_none_or(|asker| asker.is_private) || url.is_standard();
        let file = match self.cache.stored(url) {
            Record::File(file) => file,
            _ if self.fetches => {
                if self.asker.is_none() {
                    self.cache.announce(self.wanted, url);
                }
                let downloaded = self.cache.download(url, may_be_private, vet);
                self.has_lost_source |=
                    downloaded.is_err() && Standard::all().any(|row| row.source == url.as_str());
                downloaded.map_err(|failure| self.fail(url, failure))?
            }
            Record::PassedOver { is_lasting } if is_lasting || !self.can_ask_again => {
                return Err(NoFile::Failed);
            }
            Record::PassedOver { .. } | Record::None => return Err(NoFile::NotFetched(url.clone())),
        };
        if file.fetched.is_private && !may_be_private {
            return Err(
                self.fail(url, Unfetched::lasting("a public host leads to it, and it is a private address"))
            );
        }
        Ok(file)
    }

    fn fail(&mut self, url: &Url, failure: Unfetched) -> NoFile {
        self.failures.push((url.clone(), failure));
        NoFile::Failed
    }

    fn miss(self, sources: &[Source], no_file: NoFile) -> CacheMiss {
        let worst = self.failures.iter().map(|(_, failure)| failure.kind).max();
        // What a standard's source says weighs more than a dead URL behind it.
        let of_standard = self.failures.iter().filter(|(url, _)| url.is_standard());
        let kind = of_standard.map(|(_, failure)| failure.kind).max().or(worst);
        let why = match (&no_file, kind) {
            _ if sources.is_empty() => Uncached::NoSource,
            (NoFile::NotFetched(_), _) | (_, None) => Uncached::NotFetched,
            (_, Some(FailureKind::Lasting)) if !self.has_lost_source => Uncached::Refused,
            (_, Some(FailureKind::Lasting | FailureKind::Transient)) => Uncached::FailedForNow,
            (_, Some(FailureKind::Unreachable)) => Uncached::Unreachable,
        };
        let missed = match (no_file, &self.cache.store) {
            (NoFile::NotFetched(url), Some(store)) => vec![store.record_path(&url)],
            _ => Vec::new(),
        };

        let mut tried: Vec<String> =
            self.failures.iter().map(|(url, failure)| format!("{url}: {}", failure.why)).collect();
        let url = self.asker.zip(self.wanted.system).map(|(asker, system)| asker.url.join(system));
        if url == Some(None) {
            tried.push("no file of this machine, since a fetched DTD may not load one".to_owned());
        }
        CacheMiss { why, tried, url: url.flatten().map(|url| url.to_string()), missed }
    }
}

impl DtdCache for Cache {
    fn file_for(&self, wanted: &Wanted, permissions: CachePermissions) -> Result<PathBuf, CacheMiss> {
        let asker = locked(&self.askers).get(wanted.folder).cloned();
        let mut sources = published::sources(wanted, asker.as_ref().map(|asker| &asker.url));
        sources.extend(wanted.system.and_then(Url::parse).map(Source::File));
        sources.retain(|source| permissions.may_follow_urls || source.url().is_standard());

        let mut attempt = Attempt {
            cache: self,
            wanted,
            asker: asker.as_ref(),
            fetches: false,
            can_ask_again: permissions.may_fetch,
            failures: Vec::new(),
            has_lost_source: false,
        };
        let mut found = attempt.first_of(&sources);
        if found.is_err() && permissions.may_fetch {
            attempt = Attempt { fetches: true, failures: Vec::new(), ..attempt };
            found = attempt.first_of(&sources);
        }
        let CachedFile { path, fetched } = match found {
            Ok(file) => file,
            Err(no_file) => return Err(attempt.miss(&sources, no_file)),
        };

        if let (true, Some(store)) = (attempt.fetches, &self.store) {
            // If this fails, the next run only asks again.
            for (url, failure) in &attempt.failures {
                let _ = store.pass_over(url, failure.kind == FailureKind::Lasting);
            }
        }
        let asker = Asker { url: fetched.url, is_private: fetched.is_private };
        locked(&self.askers).insert(folder_of(&path).to_owned(), asker);
        Ok(path)
    }

    fn has_given_from(&self, folder: &Path) -> bool {
        locked(&self.askers).contains_key(folder)
    }

    fn published_declaration(&self, dtd: &Path) -> Option<PathBuf> {
        let url = published::declaration_for(&locked(&self.askers).get(folder_of(dtd))?.url)?;
        match self.stored(&url) {
            Record::File(file) => Some(file.path),
            Record::PassedOver { .. } | Record::None => None,
        }
    }
}
