//! Where in the vendor folder a copy goes.
//!
//! The folders of a source are kept, so that modules find each other by their relative identifiers. So all copies under
//! one top folder must come from one server, or from one folder of this machine.

use std::path::Component;

use super::manifest::Copied;
use super::source::Origin;

/// A name that every system can hold.
pub fn portable(name: &str) -> String {
    let mut safe: String = name
        .chars()
        .take(100)
        .map(|c| if c.is_control() || "<>:\"/\\|?*".contains(c) { '_' } else { c })
        .collect();
    let stem = safe.split('.').next().unwrap_or_default().to_lowercase();
    let is_device = ["con", "prn", "aux", "nul"].contains(&&*stem)
        || (stem.len() == 4 && ["com", "lpt"].contains(&stem.trim_end_matches(char::is_numeric)));
    // A leading dot would let a server write `.git` or `.gitattributes`.
    if safe.is_empty() || safe.starts_with('.') || is_device || safe.eq_ignore_ascii_case("dtdkit.toml") {
        safe.insert(0, '_');
    }
    if safe.ends_with(['.', ' ']) { safe + "_" } else { safe }
}

/// A source, cut where the mirrored part of it starts.
struct Mirrored {
    /// The server, or the folders that are left out.
    root: String,
    top: String,
    rest: String,
}

impl Mirrored {
    fn of(origin: &Origin) -> Mirrored {
        let (root, top, names): (String, &str, Vec<String>) = match origin {
            Origin::Url(url) => (format!("{:?}", url.server()), url.host(), url.segments().collect()),
            Origin::File(path) => {
                let names = path.components().filter(|part| matches!(part, Component::Normal(_)));
                let mut names: Vec<String> =
                    names.map(|name| name.as_os_str().to_string_lossy().into_owned()).collect();
                let after_share = names.iter().position(|name| name == "share").map(|at| at + 1);
                let kept = names.split_off(after_share.unwrap_or(names.len().saturating_sub(4)));
                (names.join("/"), "local", kept)
            }
        };
        let rest: Vec<String> = names.iter().map(|name| portable(name)).collect();
        Mirrored { root, top: portable(top), rest: rest.join("/") }
    }
}

/// The paths that a new copy may have, the best first. Each later one has a top folder of its own, so that its modules
/// do not mix with another file's.
pub fn paths_for<'c>(origin: &Origin, copies: &'c [Copied]) -> impl Iterator<Item = String> + use<'c> {
    let Mirrored { root, top, rest } = Mirrored::of(origin);
    let is_of_other_root = move |top: &str| {
        copies.iter().any(|copy| {
            let other = Mirrored::of(&copy.origin);
            other.root != root && copy.path == format!("{top}/{}", other.rest)
        })
    };
    let numbered = (1..).map(move |number| if number == 1 { top.clone() } else { format!("{top}~{number}") });
    numbered.filter(move |top| !is_of_other_root(top)).map(move |top| format!("{top}/{rest}"))
}
