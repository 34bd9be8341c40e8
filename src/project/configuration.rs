//! A `dtdkit.toml`, for programs that embed the library.

use std::fmt;
use std::path::Path;

use super::{ConfigChoice, Flags, Project, ProjectError};
use crate::api::Checker;
use crate::document::Rules;
use crate::fetch::library::CacheAccess;
use crate::fs::files::Files;
use crate::fs::paths::working_folder;
use crate::resolve::Options;
use crate::resolve::lookups::Lookups;

/// What a `dtdkit.toml` says about finding DTDs and checking files. With the feature `cli`.
///
/// ```
/// let configuration = dtdkit::Configuration::read("dtdkit.toml")?;
/// assert!(configuration.options().catalogs[0].ends_with("schemas/catalog.xml"));
/// assert!(configuration.rules("samples/valid/guide/guide.xml").xinclude);
/// assert!(!configuration.rules("samples/valid/flatbread.xml").xinclude);
/// # Ok::<(), dtdkit::ConfigurationError>(())
/// ```
pub struct Configuration(Project);

/// Why a `dtdkit.toml` cannot be used.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct ConfigurationError(ProjectError);

impl fmt::Debug for Configuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Configuration").field(&self.0.config.path).finish()
    }
}

impl Configuration {
    /// Reads it as `--config` does.
    pub fn read(path: impl AsRef<Path>) -> Result<Configuration, ConfigurationError> {
        let flags = Flags { config: ConfigChoice::File(path.as_ref().to_owned()), ..Flags::default() };
        let mut project =
            Project::open(&working_folder(), flags, &Files::default()).map_err(ConfigurationError)?;
        project.lookups.waivers.clone_from(&project.config.waivers);
        Ok(Configuration(project))
    }

    /// Its catalogs, folders and limits, to which a caller may add.
    pub fn options(&self) -> Options {
        self.0.options.clone()
    }

    /// As [`Checker::with_cache`], and with its `[resolve]` table, its waivers and its vendored copies. Start `options`
    /// from [`Configuration::options`].
    pub fn checker(&self, options: Options, access: CacheAccess) -> Checker {
        Checker::with_lookups(
            options,
            Lookups { fetches: access == CacheAccess::Fetch, ..self.0.lookups.clone() },
        )
    }

    /// The rules for one file.
    pub fn rules(&self, path: impl AsRef<Path>) -> Rules {
        self.0.rules(path.as_ref())
    }
}
