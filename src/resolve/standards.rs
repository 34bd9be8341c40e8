//! The table of the standard DTDs, and where they are published. `standards.tsv` says how a row is written.

use super::guess::is_catalog_name;
use super::location::{after_host, file_name};
use super::lookups::glob_matches;

const TABLE: &str = include_str!("standards.tsv");
const NO_SOURCE: &str = "-";

/// One row.
#[derive(Clone, Copy, Debug)]
pub struct Standard {
    pub name: &'static str,
    glob: &'static str,
    /// The URL of a catalog, a file or a folder.
    pub source: &'static str,
    options: &'static str,
}

impl Standard {
    pub fn all() -> impl Iterator<Item = Standard> {
        let rows = TABLE.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        rows.map(|row| {
            let mut fields = row.split('\t');
            let mut next = || fields.next().unwrap_or_default();
            Standard { name: next(), glob: next(), source: next(), options: next() }
        })
    }

    /// The rows for an identifier, in the order in which they are tried.
    pub fn matching(public: Option<&str>, system: Option<&str>, is_sgml: bool) -> Vec<Standard> {
        // `dtd/kpartgui.dtd` means a file of the project.
        let name = system.filter(|system| after_host(system).is_some()).and_then(file_name);
        let identifiers = [public, system, name.as_deref()];
        Standard::all()
            .filter(|row| identifiers.iter().flatten().any(|identifier| row.matches(identifier)))
            .filter(|row| is_sgml || !row.is_sgml_entities())
            .take_while(|row| row.source != NO_SOURCE)
            .collect()
    }

    /// Whether a public identifier is ISO's, or has the owner of some standard's.
    pub fn has_publisher_of(public: &str) -> bool {
        fn owner(identifier: &str) -> Option<&str> {
            identifier.strip_prefix("-//")?.split("//").next()
        }
        let is_iso = public.starts_with("ISO") && public.contains("//");
        is_iso || owner(public).is_some_and(|own| Standard::all().any(|row| owner(row.glob) == Some(own)))
    }

    /// The rows whose source has this URL in its folder.
    pub fn holding(url: &str) -> impl Iterator<Item = Standard> {
        Standard::all().filter(move |row| row.source != NO_SOURCE && url.starts_with(row.folder()))
    }

    fn matches(self, identifier: &str) -> bool {
        let plain_start = self.glob.split(['*', '?']).next().unwrap_or_default();
        identifier.starts_with(plain_start) && glob_matches(self.glob, identifier)
    }

    fn folder(self) -> &'static str {
        self.source.trim_end_matches(|c| c != '/')
    }

    pub fn is_catalog(self) -> bool {
        self.source != self.folder() && is_catalog_name(self.source.as_ref())
    }

    /// For a source that is no catalog, the URL of the file.
    pub fn file_for(self, system: Option<&str>) -> Option<String> {
        if self.source != self.folder() {
            return Some(self.source.to_owned());
        }
        let system = system?;
        let below = match self.glob.strip_suffix("/*") {
            Some(above) if self.matches(system) => system.splitn(above.split('/').count() + 1, '/').last()?,
            _ => &file_name(system)?,
        };
        (!below.contains("..")).then(|| format!("{}{below}", self.source))
    }

    fn option(self, name: &str) -> Option<&'static str> {
        self.options.split(' ').find_map(|option| option.strip_prefix(name))
    }

    /// The URL of its SGML declaration.
    pub fn sgml_declaration(self) -> Option<String> {
        Some(format!("{}{}", self.folder(), self.option("sgml-decl=")?))
    }

    pub fn more_name_characters(self) -> &'static str {
        self.option("name-chars=").unwrap_or_default()
    }

    pub fn is_sgml_entities(self) -> bool {
        self.option("sgml-entities").is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_is_whole_and_pinned_to_a_commit() {
        let is_commit = |name: &str| name.len() == 40 && name.bytes().all(|byte| byte.is_ascii_hexdigit());
        for row in Standard::all() {
            let is_pinned = row.source.starts_with("https://") && row.source.split('/').any(is_commit);
            assert!(is_pinned || row.source == NO_SOURCE, "{row:?}");
            for option in row.options.split_terminator(' ') {
                let name = option.split('=').next().unwrap();
                assert!(["sgml-decl", "name-chars", "sgml-entities"].contains(&name), "{row:?}");
            }
        }
    }

    #[test]
    fn an_identifier_gets_the_row_of_its_version() {
        let name = |public, system| Standard::matching(public, system, false).first().map(|row| row.name);
        let url = "http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd";
        assert_eq!(name(Some("-//OASIS//DTD DITA Task//EN"), Some("task.dtd")), Some("DITA 1.3"));
        assert_eq!(name(Some("-//OASIS//DTD DITA 1.2 Task//EN"), None), Some("DITA 1.2"));
        assert_eq!(name(Some("-//OASIS//DTD DITA 2.0 Task//EN"), Some("task.dtd")), None);
        assert_eq!(name(Some("-//OASIS//DTD DocBook V4.2//EN"), Some(url)), Some("DocBook XML 4.5"));
        assert_eq!(name(Some("ISO 8879:1986//ENTITIES Publishing//EN"), None), None);
        assert_eq!(name(None, Some("docbookx.dtd")), None);
        assert_eq!(name(None, Some("http://x.example/kpartgui.dtd")), Some("KDE XMLGUI"));
        assert_eq!(name(None, Some("dtd/kpartgui.dtd")), None);
    }

    #[test]
    fn a_folder_is_asked_for_what_stands_below_it() {
        let file = |system| Standard::matching(None, Some(system), false)[0].file_for(Some(system));
        assert!(file("https://docbook.org/xml/4.4/ent/a.ent").unwrap().ends_with("/xml/4.4/ent/a.ent"));
        assert_eq!(file("https://docbook.org/xml/4.4/../../a.ent"), None);
    }
}
