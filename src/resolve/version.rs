//! The versions that identifiers and folders name, such as `v2`, `1.1d3` and `jats-1.3`.

use std::path::Path;

use super::location::{after_host, is_relative};

/// How many of the folders above a file may name its version.
const NEAREST_FOLDERS: usize = 3;

#[derive(Debug)]
struct Version {
    /// The word before it, in lower case and without a `v`.
    stem: String,
    /// Without zeros at the end.
    numbers: Vec<u32>,
    /// Its digits as they are written, and whether anything parts them.
    digits: String,
    is_dotted: bool,
    /// The `d3` of `1.1d3`.
    draft: String,
    /// It is a number and nothing else, which may as well count articles or years.
    is_bare: bool,
}

impl Version {
    fn of(word: &str) -> Option<Version> {
        let (before, rest) = word.split_at(word.find(|c: char| c.is_ascii_digit())?);
        let dotted = rest.split(|c: char| c.is_ascii_alphabetic()).next()?;
        let parts = dotted.trim_end_matches(['.', '_', '-']).split(['.', '_', '-']);
        let mut numbers: Vec<u32> = parts.map(|digits| digits.parse().ok()).collect::<Option<_>>()?;
        // Four numbers are an address, and a long tail makes another word of it.
        if numbers.len() > 3 || rest.len() > dotted.len() + "beta1".len() {
            return None;
        }

        let is_dotted = numbers.len() > 1;
        let is_bare = before.is_empty() && !is_dotted;
        let digits = dotted.replace(['.', '_', '-'], "");
        let tail = &rest[dotted.len()..];
        let draft =
            if tail.ends_with(|c: char| c.is_ascii_digit()) { tail.to_lowercase() } else { String::new() };
        while numbers.len() > 1 && numbers.pop_if(|last| *last == 0).is_some() {}
        let before = before.to_lowercase();
        let stem = before.strip_suffix('v').unwrap_or(&before).trim_end_matches(['-', '_', '.', ' ']);
        Some(Version { stem: stem.to_owned(), numbers, digits, is_dotted, draft, is_bare })
    }

    fn is_date(&self) -> bool {
        self.numbers[0] >= 1000
    }

    /// `4` may hold `4.5`, and `dita13` is `1.3`.
    fn may_be(&self, other: &Version) -> bool {
        let is_prefix =
            |short: &Version, long: &Version| short.is_bare && long.numbers.starts_with(&short.numbers);
        let is_run_together = self.is_dotted != other.is_dotted && self.digits == other.digits;
        is_prefix(self, other)
            || is_prefix(other, self)
            || (self.draft == other.draft && (self.numbers == other.numbers || is_run_together))
    }
}

/// Those of a system identifier's folders.
fn in_system(system: &str) -> Vec<Version> {
    let path = system.split(['?', '#']).next().unwrap_or_default();
    after_host(path).unwrap_or(path).rsplit(['/', '\\']).skip(1).filter_map(Version::of).collect()
}

/// Those of a public identifier's description. Its owner may have a number too, as `ISO 8879:1986` has.
fn in_public(public: &str) -> Vec<Version> {
    let fields = public.trim_start_matches(['-', '+']).trim_start_matches("//");
    let description = fields.split_once("//").map_or(fields, |(_, description)| description);
    description.split([' ', '/']).filter_map(Version::of).collect()
}

pub fn is_in_public(public: &str) -> bool {
    !in_public(public).is_empty()
}

pub fn is_in_system(system: &str) -> bool {
    !in_system(system).is_empty()
}

/// The same, but a year does not count.
pub fn is_release_in_system(system: &str) -> bool {
    in_system(system).iter().any(|version| !version.is_date())
}

/// Whether two system identifiers name versions, and not the same ones.
pub fn differ(one: &str, other: &str) -> bool {
    are_apart(&in_system(one), &in_system(other))
}

/// The same for two public identifiers.
pub fn differ_in_public(one: &str, other: &str) -> bool {
    are_apart(&in_public(one), &in_public(other))
}

fn are_apart(ours: &[Version], theirs: &[Version]) -> bool {
    let lacks_one = |these: &[Version], those: &[Version]| {
        these.iter().any(|version| !those.iter().any(|other| version.may_be(other)))
    };
    lacks_one(ours, theirs) && lacks_one(theirs, ours)
}

/// Whether two folders are named for versions in the same way, and stand equally deep.
pub fn are_both_releases(one: &Path, other: &Path) -> bool {
    let version_of =
        |folder: &Path| Version::of(folder.file_name()?.to_str()?).filter(|version| !version.is_bare);
    let are_alike = |(ours, theirs): (Version, Version)| ours.stem == theirs.stem;
    one.iter().count() == other.iter().count()
        && version_of(one).zip(version_of(other)).is_some_and(are_alike)
}

/// Whether a file lies in the folder of another version than its identifiers name.
pub fn is_in_other_folder(file: &Path, public: Option<&str>, system: Option<&str>) -> bool {
    let in_system = system.map(in_system).unwrap_or_default();
    let in_public = public.map(in_public).unwrap_or_default();
    let identifiers = format!("{} {}", public.unwrap_or_default(), system.unwrap_or_default()).to_lowercase();

    let folders =
        file.iter().rev().skip(1).take(NEAREST_FOLDERS).filter_map(|folder| Version::of(folder.to_str()?));
    // `dita-ot-4.1` is the version of something else.
    let own: Vec<Version> = folders.filter(|version| identifiers.contains(&version.stem)).collect();
    // Elsewhere than in `dtd/1/book.dtd`, a bare number may count articles.
    let is_in_dtd_folder = file.iter().rev().nth(2).is_some_and(|name| name == "dtd" || name == "dtds");
    let is_comparable = |own: &Version, wanted: &Version| own.is_date() == wanted.is_date();
    let contradicts = |own: &Version| {
        let is_dated_anyhow = own.is_date() && !system.is_some_and(is_relative);
        !is_dated_anyhow
            && (in_system.iter().any(|wanted| is_comparable(own, wanted))
                || ((!own.is_bare || is_in_dtd_folder)
                    && in_public.iter().any(|wanted| is_comparable(own, wanted))))
    };
    let agrees = |own: &Version| in_system.iter().chain(&in_public).any(|wanted| own.may_be(wanted));
    own.iter().any(contradicts) && !own.iter().any(agrees)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_of_another_version_only_if_it_names_one_of_the_same_thing() {
        let is_other = |file: &str, system| is_in_other_folder(Path::new(file), None, Some(system));
        for file in ["v1/book.dtd", "1.0/dtd/book.dtd", "book-2.1/book.dtd", "3/book.dtd"] {
            assert!(is_other(file, "http://192.0.2.1/2.0/book.dtd"), "{file}");
        }
        for file in
            ["v2/book.dtd", "2/book.dtd", "book20/book.dtd", "tool-4.1/book.dtd", "2019/book.dtd", "book.dtd"]
        {
            assert!(!is_other(file, "http://192.0.2.1/2.0/book.dtd"), "{file}");
        }
        assert!(is_other("2019/book.dtd", "../2020/book.dtd"));
        assert!(is_in_other_folder(Path::new("1.0/book.dtd"), Some("-//X//DTD Book V2.0//EN"), None));
        assert!(is_in_other_folder(Path::new("dtd/1/book.dtd"), Some("-//X//DTD Book V2//EN"), None));
        assert!(!is_in_other_folder(Path::new("17/book.dtd"), Some("-//X//DTD Book V2.0//EN"), None));
    }

    #[test]
    fn identifiers_differ_only_if_each_has_a_version_that_the_other_lacks() {
        assert!(differ("http://a.example/1.0/a.dtd", "http://a.example/2.0/a.dtd"));
        assert!(differ("http://a.example/2001/v1/a.dtd", "http://a.example/2001/v2/a.dtd"));
        assert!(!differ("http://a.example/1.0/a.dtd", "http://127.0.0.1/2001/v1/a.dtd"));
        assert!(!differ("http://a.example/1.0/a.dtd", "a.dtd"));
        for (one, other) in [("1.1", "1.10"), ("v1", "v10"), ("1.1", "1.1d3")] {
            assert!(differ(&format!("{one}/a.dtd"), &format!("{other}/a.dtd")), "{one}, {other}");
        }
        assert!(
            !is_in_public("ISO 8879:1986//ENTITIES Greek//EN") && is_in_public("-//W3C//DTD HTML 4.01//EN")
        );
    }
}
