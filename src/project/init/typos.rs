//! Tells an identifier that is mistyped from one whose file is not to be had. The first is an error to mend.

use std::path::Path;

use super::Inventory;
use crate::diagnostic::evidence::Sought;
use crate::resolve::Found;
use crate::resolve::location::is_relative;

/// Shorter names are all near each other.
const SHORTEST_DISTINCT: usize = "main.dtd".len();

/// `chapter3` for `chapter03`.
fn unpadded(name: &str) -> String {
    name.split_inclusive(|c: char| !c.is_ascii_digit()).map(|part| part.trim_start_matches('0')).collect()
}

/// Numbered files and versions are one key apart by design.
fn is_typo(typed: &str, meant: &str) -> bool {
    let without_digits = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
    let [lower_typed, lower_meant] = [typed, meant].map(str::to_lowercase);
    let is_ending =
        |ending: &str| ending.starts_with("//") || [".dtd", ".mod", ".ent", ".xml"].contains(&ending);
    let has_wrong_ending = meant.strip_prefix(typed).is_some_and(is_ending)
        || typed.strip_prefix(meant).is_some_and(|ending| is_ending(ending) && meant.ends_with(ending));
    // In a public identifier or a URL, `4.01` is not `4.1`.
    let is_padded_otherwise = !typed.contains('/') && unpadded(typed) == unpadded(meant);
    let is_near = || {
        let is_swap = strsim::levenshtein(&lower_typed, &lower_meant) == 2;
        (typed.len().max(meant.len()) >= SHORTEST_DISTINCT || is_swap)
            && strsim::osa_distance(&lower_typed, &lower_meant) == 1
            && without_digits(&lower_typed) != without_digits(&lower_meant)
    };
    typed != meant
        && (lower_typed == lower_meant
            || has_wrong_ending
            || is_padded_otherwise
            || (typed.len().abs_diff(meant.len()) <= 1 && is_near()))
}

/// The file or the identifier of the project that was likely meant. `catalogued` are those of its catalogs.
pub fn likely_meant(
    survey: &Inventory,
    sought: &Sought,
    found: &[&Found],
    catalogued: &[String],
) -> Option<String> {
    let is_path = sought.system.as_deref().is_some_and(is_relative);
    let is_meant = |file: &Path| match (&sought.name, file.file_name().and_then(|name| name.to_str())) {
        // With the right name, the folder is wrong, or the file has been moved.
        (Some(typed), Some(name)) => {
            is_typo(typed, name) || (typed == name && is_path && sought.public.is_none())
        }
        _ => false,
    };
    let file = survey.files.iter().map(|file| &*file.key).find(|file| is_meant(file) && file.is_file());
    file.map(|file| survey.written(file)).or_else(|| identifier_meant(sought, found, catalogued))
}

pub fn identifier_meant(sought: &Sought, found: &[&Found], catalogued: &[String]) -> Option<String> {
    let resolved = found.iter().flat_map(|one| [&one.request.id.public, &one.request.id.system]).flatten();
    let typed = || [&sought.public, &sought.system].into_iter().flatten();
    resolved.chain(catalogued).filter(|known| typed().any(|typed| is_typo(typed, known))).min().cloned()
}

#[cfg(test)]
mod tests {
    use super::is_typo;

    #[test]
    fn one_key_is_a_typo_unless_it_is_a_digit() {
        assert!(
            is_typo("books.dtd", "book.dtd")
                && is_typo("A.dtd", "a.dtd")
                && is_typo("ba.dtd", "ab.dtd")
                && is_typo("book", "book.dtd")
                && is_typo("ch3.xml", "ch03.xml")
                && is_typo("-//X//DTD Book", "-//X//DTD Book//EN")
                && is_typo("-//X//DTD Bok//EN", "-//X//DTD Book//EN")
        );
        assert!(
            !is_typo("chapter2.xml", "chapter1.xml")
                && !is_typo("b.dtd", "a.dtd")
                && !is_typo("book.dtd", "book.dtd.in")
                && !is_typo("memo.dtd", "memo")
                && !is_typo("book.dtd", "book.dtd")
        );
    }
}
