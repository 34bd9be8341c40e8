//! The words for an identifier that leads to no file, or to one only by a guess.

use std::path::Path;

use hashbrown::HashSet;
use toml_writer::{ToTomlValue, TomlStringBuilder};

use super::guess::Guesser;
use super::{ExternalId, Request, version};
use crate::diagnostic::detail::{CommonCause, Guessed};
use crate::diagnostic::evidence::{Guess, Sought, Uncached};
use crate::diagnostic::{Code, Detail, Problem};
use crate::resolve::inexact::Asked;
use crate::resolve::location::relative_target;
use crate::resolve::lookups::IdentifierKey;
use crate::syntax::reference::escape_value;

/// `tried` has a line for each place where it was looked for. Only the command has a `guesser`.
pub fn problem(request: &Request, sought: &Sought, tried: &[String], guesser: Option<&Guesser>) -> Problem {
    let cause = match (sought.uncached, sought.standard) {
        (Some(Uncached::NotFetched), Some(standard)) => Some(CommonCause::NotFetched(standard)),
        (Some(Uncached::Unreachable), _) => Some(CommonCause::NoConnection),
        _ => None,
    };
    let help = match cause {
        Some(CommonCause::NotFetched(standard)) => format!(
            "this belongs to {standard}: run `dtdkit check --fetch` to download it, once\n\
             to use a copy of your own, name its catalog with --catalog, or its folder with --dtd-path"
        ),
        Some(CommonCause::NoConnection) => format!(
            "{}\ntry again when the server can be reached; behind a firewall, set https_proxy or DTDKIT_MIRROR",
            places_tried(tried)
        ),
        None => format!("{}\n{}", places_tried(tried), advice(request, sought, guesser).join("\n")),
    };
    Problem::of(Code::UNRESOLVED, Detail::Unresolved { identifier: description(request), cause }).help(help)
}

fn places_tried(tried: &[String]) -> String {
    let mut seen = HashSet::new();
    let lines: String =
        tried.iter().filter(|line| seen.insert(*line)).map(|line| format!("\n  {line}")).collect();
    if lines.is_empty() { "no catalog is in use".to_owned() } else { format!("tried:{lines}") }
}

fn advice(request: &Request, sought: &Sought, guesser: Option<&Guesser>) -> Vec<String> {
    match (guesser, &sought.guess, &sought.candidates[..]) {
        _ if sought.is_mapped => {
            vec!["mend its line under `[resolve]` in dtdkit.toml, or remove it".to_owned()]
        }
        (Some(guesser), Some(guess), _) => vec![format!(
            "the project has `{}`; if that is the one, run `dtdkit init`, or add this to dtdkit.toml:\n  {}",
            guess.file.display(),
            config_line(sought, guess, guesser)
        )],
        (Some(guesser), None, [first, ..]) => vec![
            format!("it may mean one of these files of the project:{}", listed(&sought.candidates)),
            format!("name one in dtdkit.toml:\n  {}", mapping(sought, first, guesser)),
        ],
        _ => ways_to_supply(request, sought, guesser),
    }
}

fn ways_to_supply(request: &Request, sought: &Sought, guesser: Option<&Guesser>) -> Vec<String> {
    let mut ways = Vec::new();
    match sought.uncached {
        Some(Uncached::NotFetched) => {
            ways.push(
                "run with --fetch to download it, or `dtdkit vendor` to bring a copy into the project"
                    .to_owned(),
            );
        }
        Some(Uncached::NoSource) if guesser.is_some() && sought.public.is_some() => {
            ways.push("run `dtdkit vendor --from ID=SOURCE` to bring a copy into the project".to_owned());
        }
        _ => {}
    }

    let first = if Asked::of(sought).is_chapter() {
        "mend the path"
    } else {
        "name the folder of a local copy with --dtd-path"
    };
    let entry = catalog_entry(request, sought);
    ways.push(format!("{first}, or add this to a catalog and name it with --catalog:\n  {entry}"));
    if let Some(guesser) = guesser
        && sought.can_be_waived()
    {
        let key = narrowest_key(sought, |path| guesser.in_config(path));
        let waiver = format!("well-formed-only = [{}]", toml_string(&key));
        ways.push(format!(
            "if it is not to be had, run `dtdkit init`, or waive it in dtdkit.toml:\n  {waiver}"
        ));
    }
    ways
}

pub fn guessed(request: &Request, sought: &Sought, guess: &Guess, guesser: &Guesser) -> Problem {
    let guessed = match &guess.catalog {
        Some(catalog) => Guessed::Catalog(catalog.clone()),
        None => Guessed::File { identifier: description(request), file: guess.file.clone() },
    };
    let line = config_line(sought, guess, guesser);
    Problem::of(Code::GUESSED, Detail::Guessed(guessed))
        .help(format!("if that is right, run `dtdkit init`, or add this to dtdkit.toml:\n  {line}"))
}

fn listed(paths: &[std::path::PathBuf]) -> String {
    const SHOWN: usize = 10;
    let lines: String = paths.iter().take(SHOWN).map(|path| format!("\n  {}", path.display())).collect();
    if paths.len() > SHOWN { format!("{lines}\n  and {} more", paths.len() - SHOWN) } else { lines }
}

fn config_line(sought: &Sought, guess: &Guess, guesser: &Guesser) -> String {
    match &guess.catalog {
        Some(catalog) => format!("catalogs = [{}]", toml_string(&guesser.in_config(catalog))),
        None => mapping(sought, &guess.file, guesser),
    }
}

fn mapping(sought: &Sought, file: &Path, guesser: &Guesser) -> String {
    format!(
        "resolve.{} = {}",
        toml_string(&narrowest_key(sought, |path| guesser.in_config(path))),
        toml_string(&guesser.in_config(file))
    )
}

/// What a mapping or a waiver names so that it holds for no other version or place. `written` gives a path as the
/// configuration has it.
pub fn narrowest_key(sought: &Sought, written: impl Fn(&Path) -> String) -> String {
    match (&sought.public, &sought.system) {
        (Some(public), _) if version::is_in_public(public) => public.clone(),
        (_, Some(_)) => system_key(sought, written),
        _ => sought.identifier().to_owned(),
    }
}

/// The same by the system identifier alone.
pub fn system_key(sought: &Sought, written: impl Fn(&Path) -> String) -> String {
    let system = sought.system.as_deref().unwrap_or(sought.identifier());
    match relative_target(&sought.folder, system) {
        Some(target) if sought.system.is_some() => {
            format!("{}{}", IdentifierKey::PATH_MARK, written(&target))
        }
        _ => system.to_owned(),
    }
}

pub fn dead_entry(request: &Request, file: &Path) -> Problem {
    let message = format!("{} leads to `{}`, which is not there", description(request), file.display());
    Problem::new(Code::DEAD_ENTRY, message)
}

/// `mapper` is what led to the file, and `doubt` what speaks against it.
pub fn doubtful_mapping(mapper: &str, request: &Request, file: &Path, doubt: &str) -> Problem {
    let message = format!("{mapper} maps {} to `{}`, but {doubt}", description(request), file.display());
    let help =
        "give each DTD an identifier of its own, or narrow the mapping; if all is right, allow this code";
    Problem::new(Code::DOUBTFUL_MAPPING, message).help(help)
}

/// A text as a TOML string.
pub fn toml_string(text: &str) -> String {
    TomlStringBuilder::new(text).as_basic().to_toml_value()
}

fn description(request: &Request) -> String {
    match (&request.id.public, &request.id.system) {
        (Some(public), Some(system)) => format!("`{system}` (public identifier `{public}`)"),
        (Some(id), None) | (None, Some(id)) => format!("`{id}`"),
        (None, None) => format!("a file for `{}`", request.sgml_name.as_ref().map_or("", |(_, name)| name)),
    }
}

fn catalog_entry(request: &Request, sought: &Sought) -> String {
    let ExternalId { public, system } = &request.id;
    let file = sought.name.as_deref().unwrap_or("FILE");
    match (public, system, &request.sgml_name) {
        (Some(public), _, Some(_)) => format!("PUBLIC \"{public}\" \"path/to/{file}\""),
        (None, Some(system), Some(_)) => format!("SYSTEM \"{system}\" \"path/to/{file}\""),
        (None, None, Some((kind, name))) => format!("{} \"path/to/{file}\"", kind.entry_by_name(name)),
        (Some(public), _, None) => {
            format!("<public publicId=\"{}\" uri=\"path/to/{file}\"/>", escape_value(public))
        }
        (None, system, None) => {
            let system = escape_value(system.as_deref().unwrap_or_default());
            format!("<system systemId=\"{system}\" uri=\"path/to/{file}\"/>")
        }
    }
}
