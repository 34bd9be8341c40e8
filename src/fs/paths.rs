//! The several names of one file: as given, simplified, absolute, real, and as it is shown.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf, Prefix};

/// Whether the usual file system of this platform finds a file under a name in another letter case.
pub const IGNORES_CASE: bool = cfg!(any(windows, target_os = "macos"));

/// Its real path. A program that embeds the library may change it, so it is asked for each time.
pub fn working_folder() -> PathBuf {
    let folder = std::env::current_dir().unwrap_or_default();
    // Windows gives it as it was typed.
    if cfg!(windows) { real_path(&folder) } else { folder }
}

/// A key that is the same for all spellings of a path. Only the system knows the right one, and not for a file that
/// is gone.
pub fn case_folded(path: &Path) -> Cow<'_, Path> {
    if IGNORES_CASE { Cow::Owned(path.to_string_lossy().to_lowercase().into()) } else { path.into() }
}

pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// Removes `.` and `name/..` without looking at the file system, as URI resolution does.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                normal.pop();
            }
            _ => normal.push(component),
        }
    }
    normal
}

/// The same for a path that a user or a walk gave: `..` after a symbolic link leads where the system says.
pub fn simplify(path: &Path) -> PathBuf {
    let mut simple = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        if component != Component::ParentDir {
            simple.extend((component != Component::CurDir).then_some(component));
            continue;
        }
        // Windows takes `..` away before it looks at any link.
        if !cfg!(windows) && simple.file_name().is_some() && simple.is_symlink() {
            simple = target_of(&simple);
        }
        simple = normalize(&simple.join(component));
    }
    simple
}

/// Where a link leads: from the working folder, if the link was named so and leads to something in it.
fn target_of(link: &Path) -> PathBuf {
    let real = real_path(link);
    match real.strip_prefix(working_folder()) {
        Ok(inside) if link.is_relative() => inside.to_owned(),
        _ => real,
    }
}

/// Without `.` and `..`. Only a link that `..` follows is resolved.
pub fn absolute(path: &Path) -> PathBuf {
    if path.is_absolute() { simplify(path) } else { simplify(&working_folder().join(path)) }
}

/// The one absolute name of a file: links and `..` are followed as the system does, as far as the path exists. A link
/// whose target is gone is followed too, so that a deleted file keeps its name.
pub fn real_path(path: &Path) -> PathBuf {
    /// Links may form a circle.
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned());
    for _ in 0..MAX_LINKS {
        let existing = path
            .ancestors()
            .find_map(|part| Some((part.canonicalize().ok()?, path.strip_prefix(part).ok()?)));
        let Some((real, rest)) = existing else { break };
        let real = without_verbatim_prefix(real);
        let mut missing = rest.components();
        let Some(first) = missing.next() else { return real };
        let Ok(target) = real.join(first).read_link() else { return normalize(&real.join(rest)) };

        let mut followed = real.join(target);
        followed.extend(missing);
        path = followed;
    }
    path
}

/// Windows gives real paths as `\\?\C:\a` or `\\?\UNC\server\share\a`, which equal no path that anybody types. The
/// standard library puts the prefix back where a long path needs it.
fn without_verbatim_prefix(path: PathBuf) -> PathBuf {
    let mut components = path.components();
    let Some(Component::Prefix(prefix)) = components.next() else { return path };
    let plain = match prefix.kind() {
        Prefix::VerbatimDisk(letter) => format!("{}:", char::from(letter)),
        Prefix::VerbatimUNC(server, share) => format!(r"\\{}\{}", server.display(), share.display()),
        _ => return path,
    };
    Path::new(&plain).components().chain(components).collect()
}

/// The absolute path of a file in its real folder. A link to a file stays one, since relative identifiers
/// start from where the link stands.
pub fn in_real_folder(path: &Path) -> PathBuf {
    RealPaths::default().in_real_folder(path)
}

/// The shorter way to write an absolute path: as it is, or from the working folder.
pub fn shortened(path: &Path) -> PathBuf {
    match relative_to(&working_folder(), path) {
        Some(relative) if relative.as_os_str().len() < path.as_os_str().len() => relative,
        _ => path.to_owned(),
    }
}

/// How a file in `folder` would write a path, with `/` on every system. Both are absolute.
pub fn written_from(folder: &Path, path: &Path) -> String {
    match relative_to(folder, path) {
        Some(relative) if relative.as_os_str().is_empty() => ".".to_owned(),
        Some(relative) => with_slashes(&relative).into_owned(),
        None => with_slashes(path).into_owned(),
    }
}

/// `None` if they lie on different drives.
fn relative_to(folder: &Path, path: &Path) -> Option<PathBuf> {
    let mut relative = PathBuf::new();
    for shared in folder.ancestors() {
        if let Ok(rest) = path.strip_prefix(shared) {
            relative.extend(rest);
            return Some(relative);
        }
        relative.push("..");
    }
    None
}

/// A path as URIs, globs and forges write it.
pub fn with_slashes(path: &Path) -> Cow<'_, str> {
    let text = path.to_string_lossy();
    if cfg!(windows) { text.replace('\\', "/").into() } else { text }
}

/// A name as git, a list of files or a URI gives it.
pub fn from_bytes(name: &[u8]) -> PathBuf {
    #[cfg(unix)]
    let name: OsString = std::os::unix::ffi::OsStringExt::from_vec(name.to_vec());
    #[cfg(not(unix))]
    let name: OsString = String::from_utf8_lossy(name).replace('/', std::path::MAIN_SEPARATOR_STR).into();
    name.into()
}

/// Whether opening a path makes Windows connect to another machine, or open a device.
pub fn names_server(path: &Path) -> bool {
    matches!(path.components().next(), Some(Component::Prefix(prefix)) if !matches!(prefix.kind(), Prefix::Disk(_)))
}

/// The top of the git repository that holds an absolute path.
pub fn repository_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

/// The files that an argument with `*` or `?` stands for. The shells of Windows leave that to each program.
#[cfg(all(windows, feature = "cli"))]
pub fn expand_wildcards(argument: &Path) -> Vec<PathBuf> {
    let pattern = argument.to_string_lossy();
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    let mut matches = Vec::new();
    // No name there can hold these two, but many hold brackets.
    if pattern.trim_start_matches(r"\\?\").contains(['*', '?']) {
        let found = glob::glob_with(&pattern.replace('[', "[[]"), options).into_iter().flatten();
        matches.extend(found.map(|one| one.unwrap_or_else(|unreadable| unreadable.path().to_owned())));
    }
    if matches.is_empty() { vec![argument.to_owned()] } else { matches }
}

#[cfg(not(windows))]
pub fn expand_wildcards(argument: &Path) -> Vec<PathBuf> {
    vec![argument.to_owned()]
}

/// Remembers real paths, each of which costs a system call for every folder in it. Links may change, so it is kept
/// for one run or one check.
#[derive(Default)]
pub struct RealPaths {
    /// By the bytes of the path, which hash much faster than its components.
    known: hashbrown::HashMap<OsString, PathBuf>,
}

impl RealPaths {
    /// See [`real_path`].
    pub fn of(&mut self, path: &Path) -> &Path {
        if !self.known.contains_key(path.as_os_str()) {
            let real = if path.is_symlink() { real_path(path) } else { self.in_real_folder(path) };
            self.known.insert(path.into(), real);
        }
        &self.known[path.as_os_str()]
    }

    /// See [`in_real_folder`].
    pub fn in_real_folder(&mut self, path: &Path) -> PathBuf {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { return real_path(path) };
        if IGNORES_CASE && !path.is_symlink() {
            // Only the system knows how the name is spelt.
            return real_path(path);
        }
        self.known.entry_ref(folder.as_os_str()).or_insert_with(|| real_path(folder)).join(name)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn dots_after_a_link_lead_where_the_system_says() {
        let scratch = tempfile::tempdir().unwrap();
        let top = real_path(scratch.path());
        std::fs::create_dir_all(top.join("real/deep")).unwrap();
        std::os::unix::fs::symlink("real/deep", top.join("link")).unwrap();

        let path = top.join("link/../a.xml");
        assert_eq!(normalize(&path), top.join("a.xml"));
        assert_eq!(simplify(&path), top.join("real/a.xml"));
        assert_eq!(real_path(&top.join("link/none/../b.xml")), top.join("real/deep/b.xml"));
        assert_eq!(RealPaths::default().of(&top.join("link")), top.join("real/deep"));
        assert_eq!(in_real_folder(&top.join("link")), top.join("link"));

        std::fs::remove_dir(top.join("real/deep")).unwrap();
        assert_eq!(real_path(&top.join("link/a.xml")), top.join("real/deep/a.xml"));
    }

    #[test]
    fn a_path_is_written_from_a_folder() {
        let written = |path: &str| written_from(Path::new("/a/b"), Path::new(path));
        assert_eq!([written("/a/b"), written("/a/b/c/d"), written("/a/e")], [".", "c/d", "../e"]);
    }
}
