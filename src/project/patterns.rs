//! Globs for paths.

use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::fs::paths::with_slashes;

/// Patterns as in `.gitignore`, relative to a folder.
#[derive(Clone)]
pub struct Patterns {
    base: PathBuf,
    lines: Vec<String>,
    matcher: Gitignore,
}

/// A file with a name that only a pattern for all files matches.
pub fn any_file_in(folder: &Path) -> PathBuf {
    folder.join("\u{1}")
}

impl Patterns {
    pub fn new<'a>(base: &Path, patterns: impl IntoIterator<Item = &'a str>) -> Result<Patterns, String> {
        let mut builder = GitignoreBuilder::new("");
        let mut lines = Vec::new();
        for pattern in patterns {
            let anchored = match pattern.strip_prefix(&*with_slashes(base)).or(pattern.strip_prefix('.')) {
                Some(rest) if rest.starts_with('/') => rest,
                _ => pattern,
            };
            builder.add_line(None, anchored).map_err(|error| error.to_string())?;
            lines.push(anchored.to_owned());
        }
        Ok(Patterns {
            base: base.to_owned(),
            lines,
            matcher: builder.build().map_err(|error| error.to_string())?,
        })
    }

    /// Without those patterns, such as `drafts/**`, that name an absolute folder and match all that is in it.
    pub fn sparing(&self, folder: &Path) -> Patterns {
        let Some(inside) = self.relative(folder, None).filter(|inside| !inside.as_os_str().is_empty()) else {
            return self.clone();
        };
        let any_file = any_file_in(inside);
        let covers_folder = |line: &str| {
            let alone = Patterns::new(&self.base, [line]);
            line.trim_end_matches('/').contains('/')
                && alone.is_ok_and(|alone| alone.matcher.matched(&any_file, true).is_ignore())
        };
        let kept = self.lines.iter().map(String::as_str).filter(|line| !covers_folder(line));
        Patterns::new(&self.base, kept).unwrap_or_else(|_| self.clone())
    }

    /// Each pattern that adds files, with its text.
    pub fn one_by_one(&self) -> impl Iterator<Item = (&str, Patterns)> {
        let adding = self.lines.iter().filter(|line| !line.starts_with('!'));
        adding.filter_map(|line| Some((&**line, Patterns::new(&self.base, [&**line]).ok()?)))
    }

    pub fn is_empty(&self) -> bool {
        self.matcher.is_empty()
    }

    /// The path as the patterns see it. Outside the base, `other_base` stands in for it.
    fn relative<'p>(&self, path: &'p Path, other_base: Option<&Path>) -> Option<&'p Path> {
        if self.is_empty() {
            return None;
        }
        path.strip_prefix(&self.base).ok().or_else(|| path.strip_prefix(other_base?).ok())
    }

    /// Whether an absolute path itself matches, as a walk asks of each folder and file on its way.
    pub fn matches_entry(&self, path: &Path, is_folder: bool, top: &Path) -> bool {
        self.relative(path, Some(top)).is_some_and(|path| self.matcher.matched(path, is_folder).is_ignore())
    }

    /// Whether an absolute path, or a folder above it, matches.
    pub fn matches(&self, path: &Path, other_base: Option<&Path>) -> bool {
        self.relative(path, other_base)
            .is_some_and(|path| self.matcher.matched_path_or_any_parents(path, false).is_ignore())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn patterns(lines: &[&str]) -> Patterns {
        Patterns::new(Path::new("/top"), lines.iter().copied()).unwrap()
    }

    #[test]
    fn a_pattern_starts_from_its_base_however_it_is_written() {
        for line in ["/drafts", "./drafts", "/top/drafts"] {
            assert!(patterns(&[line]).matches(Path::new("/top/drafts/a.xml"), None), "{line}");
            assert!(!patterns(&[line]).matches(Path::new("/top/old/drafts/a.xml"), None), "{line}");
        }
        assert!(!patterns(&["*.xml"]).matches(Path::new("/elsewhere/a.xml"), None));
    }

    #[test]
    fn a_named_folder_is_spared_only_the_patterns_for_all_of_it() {
        let spared = patterns(&["drafts/**", "drafts/*.bak"]).sparing(Path::new("/top/drafts"));
        assert!(!spared.matches(Path::new("/top/drafts/a.xml"), None));
        assert!(spared.matches(Path::new("/top/drafts/a.bak"), None));
    }
}
