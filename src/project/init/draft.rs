//! What `init` has decided, as the text of a configuration and as words for the user.

use crate::diagnostic::evidence::{Sought, Uncached};
use crate::project::count;
use crate::resolve::toml_string;

pub const ABOVE_WAIVERS: &str = "# Not found, so what needs these is checked for well-formedness alone, until they are there.\n\
    # `dtdkit init --update --fetch` drops those that can be had.";
pub const ABOVE_EXCLUDE: &str = "# SGML cannot even be parsed without its DTD, so these are not checked at all.\n\
    # `dtdkit init --update --fetch` drops those whose DTD can be had.";
/// How the comment ends on a waiver.
pub const UNREACHABLE: &str = "; its server did not answer";
pub const FAILED_FOR_NOW: &str = "; the download failed, and may work later";
pub const REFUSED: &str = "; it could not be downloaded";
pub const GENERATED: &str = " that a build seems to make";
/// How the comment ends on a file that is excluded for want of its DTD.
pub const NOT_FOUND: &str = " is not found";

/// A value of a list, with why it is there.
#[derive(Clone)]
pub struct ListItem {
    pub value: String,
    pub comment: String,
}

/// The DTD of some files that name none.
#[derive(Clone)]
pub struct DraftSection {
    pub globs: Vec<String>,
    pub dtd: Option<String>,
    pub sgml_declaration: Option<String>,
    pub comment: String,
}

/// An identifier that several different files may be meant by.
#[derive(Clone)]
pub struct Choice {
    pub identifier: String,
    pub candidates: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Draft {
    pub catalogs: Vec<String>,
    /// Identifiers, each with its file.
    pub mappings: Vec<(String, String)>,
    pub choices: Vec<Choice>,
    pub extend_include: Vec<ListItem>,
    /// How many files use XInclude.
    pub xinclude_files: usize,
    pub waivers: Vec<ListItem>,
    pub exclude: Vec<ListItem>,
    pub sections: Vec<DraftSection>,
    /// What is left for the user to mend.
    pub faults: Vec<String>,
    /// Some DTD comes from the user's cache.
    pub relies_on_cache: bool,
    /// It waives or excludes what `--fetch` may get.
    pub could_fetch: bool,
    /// A standard DTD could not be fetched, but may be later.
    pub has_failed_to_fetch: bool,
}

/// A comment ends at a line end, and may hold no control character.
fn comment(text: &str) -> String {
    format!("# {}", text.replace(char::is_control, " "))
}

fn list(values: &[String]) -> String {
    let quoted: Vec<String> = values.iter().map(|value| toml_string(value)).collect();
    if quoted.iter().map(String::len).sum::<usize>() < 80 {
        format!("[{}]", quoted.join(", "))
    } else {
        format!("[\n    {},\n]", quoted.join(",\n    "))
    }
}

fn commented_list(items: &[ListItem]) -> String {
    let line = |item: &ListItem| {
        let remark =
            if item.comment.is_empty() { String::new() } else { format!("  {}", comment(&item.comment)) };
        format!("    {},{remark}\n", toml_string(&item.value))
    };
    format!("[\n{}]", items.iter().map(line).collect::<String>())
}

impl Draft {
    pub fn add_fault(&mut self, fault: String) {
        if !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }

    /// Says whether the identifier is a standard's, and only its download has failed.
    pub fn note_fetch_of(&mut self, sought: &Sought) -> bool {
        self.could_fetch |= sought.uncached == Some(Uncached::NotFetched);
        let (Some(standard), Some(Uncached::FailedForNow | Uncached::Unreachable)) =
            (sought.standard, sought.uncached)
        else {
            return false;
        };
        self.has_failed_to_fetch = true;
        self.add_fault(format!(
            "{standard} could not be fetched: `dtdkit vendor` or `dtdkit check --fetch` says why"
        ));
        true
    }

    /// The keys of the configuration, without its version.
    pub fn text(&self) -> String {
        let mut blocks = Vec::new();
        let mut add = |is_there: bool, why: &str, line: String| {
            blocks.extend(is_there.then(|| format!("{why}\n{line}\n")))
        };
        add(
            !self.catalogs.is_empty(),
            "# These lead from identifiers to the project's DTDs.",
            format!("catalogs = {}", list(&self.catalogs)),
        );
        add(
            !self.extend_include.is_empty(),
            "# These name a DTD, although their extension is not a usual one.",
            format!("extend-include = {}", commented_list(&self.extend_include)),
        );
        add(
            self.xinclude_files > 0,
            &comment(&format!("XInclude is used in {}.", count(self.xinclude_files, "file"))),
            "xinclude = true".to_owned(),
        );
        add(
            !self.waivers.is_empty(),
            ABOVE_WAIVERS,
            format!("well-formed-only = {}", commented_list(&self.waivers)),
        );
        add(!self.exclude.is_empty(), ABOVE_EXCLUDE, format!("exclude = {}", commented_list(&self.exclude)));
        add(
            !self.mappings.is_empty() || !self.choices.is_empty(),
            "# The file for each of these identifiers.",
            self.resolve_table(),
        );

        blocks.extend(self.sections.iter().map(DraftSection::text));
        blocks.join("\n")
    }

    fn resolve_table(&self) -> String {
        let entry =
            |identifier: &str, file: &str| format!("{} = {}", toml_string(identifier), toml_string(file));
        let mut lines = vec!["[resolve]".to_owned()];
        lines.extend(self.mappings.iter().map(|(identifier, file)| entry(identifier, file)));
        for choice in &self.choices {
            lines.push("# Choose one:".to_owned());
            lines.extend(choice.candidates.iter().map(|file| comment(&entry(&choice.identifier, file))));
        }
        lines.join("\n")
    }

    /// A line for each decision.
    pub fn decisions(&self) -> Vec<String> {
        let with_comment = |verb: &str, item: &ListItem| {
            let why = if item.comment.is_empty() { String::new() } else { format!(" ({})", item.comment) };
            format!("{verb} {}{why}", item.value)
        };
        let mut lines = Vec::new();
        lines.extend(self.catalogs.iter().map(|catalog| format!("use the catalog {catalog}")));
        lines
            .extend(self.mappings.iter().map(|(identifier, file)| format!("take {identifier} to be {file}")));
        lines.extend(self.extend_include.iter().map(|item| with_comment("also check", item)));
        lines.extend(
            (self.xinclude_files > 0)
                .then(|| format!("follow XInclude ({})", count(self.xinclude_files, "file"))),
        );
        lines.extend(self.sections.iter().map(|section| section.comment.clone()));
        lines.extend(
            self.waivers.iter().map(|item| with_comment("check well-formedness alone without", item)),
        );
        lines.extend(self.exclude.iter().map(|item| with_comment("exclude", item)));
        lines
    }

    /// A line for each thing that only the user can settle.
    pub fn open_questions(&self) -> Vec<String> {
        let question = |choice: &Choice| {
            format!(
                "{} may be any of {}: choose one under [resolve]",
                choice.identifier,
                choice.candidates.join(", ")
            )
        };
        self.choices.iter().map(question).chain(self.faults.iter().cloned()).collect()
    }
}

impl DraftSection {
    fn text(&self) -> String {
        let mut text = format!("{}\n[[files]]\nglob = {}\n", comment(&self.comment), list(&self.globs));
        if let Some(dtd) = &self.dtd {
            text += &format!("dtd = {}\n", toml_string(dtd));
        }
        if let Some(declaration) = &self.sgml_declaration {
            text += &format!("sgml-decl = {}\n", toml_string(declaration));
        }
        text
    }
}
