//! The words for an identifier that leads to no file.

use hashbrown::HashSet;

use super::{EntryKind, ExternalId, Request, location};
use crate::diagnostic::{Code, Problem};

/// `tried` has a line for each place where it was looked for.
pub fn problem(request: &Request, tried: &[String]) -> Problem {
    let mut seen = HashSet::new();
    let lines: String =
        tried.iter().filter(|line| seen.insert(*line)).map(|line| format!("\n  {line}")).collect();
    let tried = if lines.is_empty() { "no catalog is in use".to_owned() } else { format!("tried:{lines}") };

    let entry = catalog_entry(request);
    Problem::new(Code::UNRESOLVED, format!("cannot find {}", description(request))).help(format!(
        "{tried}\nname the folder of a local copy with --dtd-path, or add this to a catalog and name it with --catalog:\n  {entry}"
    ))
}

fn description(request: &Request) -> String {
    match (&request.id.public, &request.id.system) {
        (Some(public), Some(system)) => format!("`{system}` (public identifier `{public}`)"),
        (Some(id), None) | (None, Some(id)) => format!("`{id}`"),
        (None, None) => format!("a file for `{}`", request.sgml_name.as_ref().map_or("", |(_, name)| name)),
    }
}

fn catalog_entry(request: &Request) -> String {
    let ExternalId { public, system } = &request.id;
    let file = system.as_deref().and_then(location::file_name).unwrap_or("FILE".to_owned());
    let quoted = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    match (public, system, &request.sgml_name) {
        (Some(public), _, Some(_)) => format!("PUBLIC \"{public}\" \"path/to/{file}\""),
        (None, Some(system), Some(_)) => format!("SYSTEM \"{system}\" \"path/to/{file}\""),
        (None, None, Some((EntryKind::Doctype, name))) => format!("DOCTYPE {name} \"path/to/{name}.dtd\""),
        (None, None, Some((EntryKind::ParameterEntity, name))) => {
            format!("ENTITY %{name} \"path/to/{file}\"")
        }
        (None, None, Some((_, name))) => format!("ENTITY {name} \"path/to/{file}\""),
        (Some(public), _, None) => {
            format!("<public publicId=\"{}\" uri=\"path/to/{file}\"/>", quoted(public))
        }
        (None, system, None) => {
            let system = quoted(system.as_deref().unwrap_or_default());
            format!("<system systemId=\"{system}\" uri=\"path/to/{file}\"/>")
        }
    }
}
