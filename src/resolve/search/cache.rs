//! The user's cache, and the identifiers that stand in its files.

use std::path::{Path, PathBuf};

use super::Search;
use crate::diagnostic::wording;
use crate::fs::paths::{folder_of, shortened};
use crate::resolve::catalog::Query;
use crate::resolve::location::is_relative;
use crate::resolve::lookups::{CachePermissions, DtdCache};
use crate::resolve::standards::Standard;
use crate::resolve::{Located, Trust, unresolved};

impl Search<'_> {
    /// For an identifier in a file of the project. Where the project may have the file itself, the user must choose.
    pub(super) fn in_cache_as_last_resort(&mut self, cache: &dyn DtdCache) -> Option<Located> {
        let has_own = self
            .sought
            .as_ref()
            .is_some_and(|sought| sought.guess.is_some() || !sought.candidates.is_empty());
        if has_own || self.refusal.is_some() || self.has_dead_mapping {
            return None;
        }
        let catalogued =
            self.catalogued.as_ref().and_then(|path| path.file_name()?.to_str().map(str::to_owned));
        let mut names = self.identifiers.file_name().into_iter().chain(catalogued);
        if let Some(deleted) = names.find_map(|name| self.resolver.files.deleted_namesake(&name)) {
            self.tried.push(format!(
                "the cache: not asked, since this commit deletes {}; if a standard DTD is to replace it, skip the hook once",
                shortened(deleted).display()
            ));
            return None;
        }

        let found = self.in_cache(cache)?;
        if let Some(own) =
            self.relative_target().and_then(|target| self.dtd_meant_instead(&target, &found.path))
        {
            let doubt = format!("`{}` is there, and may be meant", own.display());
            self.warning = Some(unresolved::doubtful_mapping("the cache", self.request, &found.path, &doubt));
        }
        Some(found)
    }

    /// The project's DTD for which a relative identifier may be a typo.
    fn dtd_meant_instead(&self, target: &Path, cached: &Path) -> Option<PathBuf> {
        if target.file_name() == cached.file_name() {
            return None;
        }
        let folder = Path::new(".").join(folder_of(target));
        let names = self.resolver.files.names_in(&folder);
        let names = names.iter().filter_map(|name| name.to_str()).filter(|name| name.ends_with(".dtd"));
        Some(target.with_file_name(wording::nearest(target.file_name()?.to_str()?, names)?))
    }

    /// The project may replace a module by name. No fetched text leads to a file of this machine by a path.
    pub(super) fn for_cached_file(&mut self, cache: &dyn DtdCache) -> Option<Located> {
        let query = self.identifiers.query();
        let url = query.system.filter(|system| !is_relative(system) && !system.contains(".."));
        if let Some(file) = self.mapping_of(url).or_else(|| self.mapping_of(query.public)) {
            return self.take_mapped(file);
        }
        self.in_nearby_catalogs(Query { system: url, name: None, ..query }).or_else(|| self.in_cache(cache))
    }

    fn in_cache(&mut self, cache: &dyn DtdCache) -> Option<Located> {
        let mut sought = self.sought();
        let permissions = CachePermissions {
            may_fetch: self.resolver.fetches && !self.purpose.is_peek() && !self.is_waived(&sought),
            may_follow_urls: !self.resolver.is_confined(),
        };
        let miss = match cache.file_for(&self.wanted(), permissions) {
            Ok(path) => {
                return self.take(path, Trust { chosen_by_user: true, installed: true }, ", in the cache");
            }
            Err(miss) => miss,
        };

        if !miss.tried.is_empty() {
            self.unfetched_urls.clear();
        }
        self.tried.extend(miss.tried);
        // Looking at them tells an editor to watch them.
        self.missed.extend(miss.missed.into_iter().filter(|path| !self.resolver.files.is_file(path)));
        sought.system = miss.url.or(sought.system);
        if !sought.is_content {
            let matching =
                Standard::matching(sought.public.as_deref(), sought.system.as_deref(), sought.is_sgml);
            let holding = Standard::holding(sought.system.as_deref().unwrap_or_default());
            sought.standard = matching.into_iter().chain(holding).next().map(|standard| standard.name);
        }
        sought.uncached = Some(miss.why);
        self.sought = Some(sought);
        None
    }
}
