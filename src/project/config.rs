//! Reads `dtdkit.toml`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::ProjectError;
use super::patterns::Patterns;
use crate::diagnostic::limits::Limits;
use crate::diagnostic::{Code, Place, Severities, Severity};
use crate::document::{Rules, Syntax};
use crate::fs::files::Files;
use crate::fs::paths::{absolute, in_real_folder, real_path, shortened};
use crate::resolve::lookups::IdentifierKey;
use crate::text::file::{TextFile, TextPosition};

pub const NAME: &str = "dtdkit.toml";
const FORMAT_VERSION: u64 = 1;
const RULE_KEYS: [&str; 9] =
    ["dtd", "root", "syntax", "sgml-decl", "encoding", "namespaces", "xinclude", "concatenated", "severity"];
const TOP_KEYS: [&str; 14] = [
    "version",
    "catalogs",
    "dtd-paths",
    "resolve",
    "well-formed-only",
    "vendor",
    "vendor-from",
    "confine",
    "include",
    "extend-include",
    "exclude",
    "max-errors",
    "limits",
    "files",
];

/// What the top of the file, one of its sections or the flags say about a file.
#[derive(Clone, Default)]
pub struct RuleOverrides {
    pub dtd: Option<PathBuf>,
    pub root: Option<String>,
    pub syntax: Option<Syntax>,
    pub sgml_declaration: Option<PathBuf>,
    pub encoding: Option<String>,
    pub namespaces: Option<bool>,
    pub xinclude: Option<bool>,
    pub concatenated: Option<bool>,
    pub severities: Vec<(String, Option<Severity>)>,
}

impl RuleOverrides {
    pub fn apply(&self, rules: &mut Rules) {
        rules.dtd = self.dtd.clone().or(rules.dtd.take());
        rules.root = self.root.clone().or(rules.root.take());
        rules.syntax = self.syntax.or(self.sgml_declaration.as_ref().map(|_| Syntax::Sgml)).or(rules.syntax);
        rules.sgml_declaration = self.sgml_declaration.clone().or(rules.sgml_declaration.take());
        rules.sgml_encoding = self.encoding.clone().or(rules.sgml_encoding.take());
        rules.namespaces = self.namespaces.unwrap_or(rules.namespaces);
        rules.xinclude = self.xinclude.unwrap_or(rules.xinclude);
        if self.xinclude == Some(false) {
            let _ = rules.severities.set(Code::UNFOLLOWED_INCLUDE.as_str(), None);
        }
        rules.concatenated = self.concatenated.unwrap_or(rules.concatenated);
        // A code outranks its family, whichever was written first.
        let is_code = |setting: &&(String, _)| setting.0.trim_end_matches('/').contains('/');
        let (codes, families): (Vec<_>, Vec<_>) = self.severities.iter().partition(is_code);
        for (pattern, severity) in families.into_iter().chain(codes) {
            // Every pattern was checked when it was read.
            let _ = rules.severities.set(pattern, *severity);
        }
    }
}

/// One line of `[resolve]`.
#[derive(Clone)]
pub struct Mapping {
    pub key: IdentifierKey,
    pub file: PathBuf,
    /// Where the file is named.
    pub place: Place,
}

/// One `[[files]]` section.
#[derive(Clone)]
pub struct Section {
    pub glob: Patterns,
    pub rules: RuleOverrides,
    /// That of its glob.
    pub place: Place,
}

#[derive(Clone, Default)]
pub struct ConfigFile {
    /// Absolute, in its real folder.
    pub path: Option<PathBuf>,
    /// The same, if the file is a link, with that followed.
    pub real_path: Option<PathBuf>,
    pub catalogs: Vec<PathBuf>,
    pub dtd_paths: Vec<PathBuf>,
    pub mappings: Vec<Mapping>,
    pub waivers: Vec<IdentifierKey>,
    pub vendor: Option<PathBuf>,
    /// Globs of identifiers, each with the URL, folder or catalog that `vendor` takes them from.
    pub vendor_sources: Vec<(String, String)>,
    pub confine: Option<PathBuf>,
    pub include: Vec<String>,
    pub extend_include: Vec<String>,
    pub exclude: Vec<String>,
    pub max_errors: Option<u64>,
    pub limits: Limits,
    pub everywhere: RuleOverrides,
    pub sections: Vec<Section>,
}

impl ConfigFile {
    pub fn folder(&self) -> Option<&Path> {
        self.path.as_deref()?.parent()
    }

    /// This configuration with what `init` adds, which has the same path.
    pub fn with(mut self, more: ConfigFile) -> ConfigFile {
        self.catalogs.extend(more.catalogs);
        self.mappings.extend(more.mappings);
        self.waivers.extend(more.waivers);
        self.extend_include.extend(more.extend_include);
        self.exclude.extend(more.exclude);
        self.everywhere.xinclude = self.everywhere.xinclude.or(more.everywhere.xinclude);
        self.sections.extend(more.sections);
        ConfigFile { path: more.path, real_path: more.real_path, ..self }
    }
}

/// What is wrong in a configuration, and where.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}:{line}:{column}: {message}{excerpt}", file.display())]
pub struct ConfigError {
    pub file: PathBuf,
    pub line: usize,
    pub column: usize,
    pub message: String,
    /// The line with a mark under it, after a line end.
    excerpt: String,
}

type Value<'a> = Spanned<DeValue<'a>>;
/// What is wrong, and where.
type Wrong = (Range<usize>, String);

/// The nearest configuration in or above an absolute folder. One that cannot be read is found too.
pub fn nearest(folder: &Path, files: &Files) -> Option<PathBuf> {
    let mut paths = folder.ancestors().map(|folder| folder.join(NAME));
    paths
        .find(|path| files.is_file(path) || (path.is_symlink() && !path.exists()))
        .map(|path| shortened(&path))
}

pub fn read(shown: &Path, files: &Files) -> Result<ConfigFile, ProjectError> {
    let bytes = files
        .read(shown)
        .map_err(|error| ProjectError::Other(format!("cannot read {}: {error}", shown.display())))?;
    let text = decode(&bytes).map_err(|line| ConfigError {
        file: shown.to_owned(),
        line,
        column: 1,
        message: "this line is not UTF-8, as TOML must be; save the file as UTF-8".to_owned(),
        excerpt: String::new(),
    })?;

    let path = in_real_folder(shown);
    let file = TextFile::new(shown.into(), text.clone(), TextPosition::START);
    let reader = ConfigReader { folder: path.parent().unwrap_or(&path), file: &file };
    let table =
        DeTable::parse(&text).map_err(|error| (error.span().unwrap_or_default(), error.message().to_owned()));
    let config = table
        .and_then(|table| reader.config(table.get_ref()))
        .map_err(|wrong| pointing_at(wrong, &text, shown))?;
    Ok(ConfigFile { real_path: Some(real_path(&path)), path: Some(path), ..config })
}

/// UTF-8, or UTF-16 with its mark, as PowerShell writes it. Else the number of the first line that is neither.
pub fn decode(bytes: &[u8]) -> Result<String, usize> {
    let (encoding, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or((encoding_rs::UTF_8, 0));
    let (text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    match text.split_once('\u{FFFD}') {
        Some((before, _)) if is_damaged => Err(before.matches('\n').count() + 1),
        _ => Ok(text.into_owned()),
    }
}

fn pointing_at((span, message): Wrong, text: &str, file: &Path) -> ConfigError {
    let before = &text[..span.start];
    let line_start = before.rfind('\n').map_or(0, |end| end + 1);
    let number = before.matches('\n').count() + 1;
    let column = before[line_start..].chars().count();

    let line = text[line_start..].lines().next().unwrap_or_default().replace('\t', " ");
    let marks = "^".repeat(text[span].lines().next().unwrap_or_default().chars().count().max(1));
    let excerpt = format!("\n  {line}\n  {}{marks}", " ".repeat(column));
    ConfigError { file: file.to_owned(), line: number, column: column + 1, message, excerpt }
}

fn wanted<T>(found: Option<T>, value: &Value, what: &str) -> Result<T, Wrong> {
    found.ok_or_else(|| (value.span(), format!("expected {what}")))
}

fn string(value: &Value) -> Result<String, Wrong> {
    wanted(value.get_ref().as_str(), value, "a string").map(str::to_owned)
}

/// A list of strings, or one alone.
fn strings(value: &Value) -> Result<Vec<String>, Wrong> {
    value
        .get_ref()
        .as_array()
        .map_or_else(|| Ok(vec![string(value)?]), |items| items.iter().map(string).collect())
}

fn boolean(value: &Value) -> Result<bool, Wrong> {
    wanted(value.get_ref().as_bool(), value, "true or false")
}

fn number(value: &Value) -> Result<u64, Wrong> {
    let parsed = value
        .get_ref()
        .as_integer()
        .and_then(|integer| u64::from_str_radix(integer.as_str(), integer.radix()).ok());
    wanted(parsed, value, "a whole number that is not negative")
}

fn table<'a, 'i>(value: &'a Value<'i>) -> Result<&'a DeTable<'i>, Wrong> {
    wanted(value.get_ref().as_table(), value, "a table")
}

/// A table of strings.
fn pairs(value: &Value) -> Result<Vec<(String, String)>, Wrong> {
    table(value)?.iter().map(|(key, value)| Ok((key.get_ref().to_string(), string(value)?))).collect()
}

fn one_of<T: Copy>(value: &Value, choices: &[(&str, T)]) -> Result<T, Wrong> {
    let found = choices.iter().find(|choice| Some(choice.0) == value.get_ref().as_str());
    let names: Vec<String> = choices.iter().map(|choice| format!("\"{}\"", choice.0)).collect();
    wanted(found.map(|choice| choice.1), value, &format!("one of {}", names.join(", ")))
}

struct ConfigReader<'a> {
    folder: &'a Path,
    file: &'a TextFile,
}

impl ConfigReader<'_> {
    fn path(&self, relative: String) -> PathBuf {
        shortened(&absolute(&self.folder.join(relative)))
    }

    fn place(&self, value: &Value) -> Place {
        self.file.place(value.span().start, value.span().len())
    }

    fn patterns(&self, value: &Value) -> Result<Patterns, Wrong> {
        Patterns::new(self.folder, strings(value)?.iter().map(String::as_str))
            .map_err(|why| (value.span(), why))
    }

    fn config(&self, top: &DeTable) -> Result<ConfigFile, Wrong> {
        // A later format may have keys that this one lacks, so its number is the error to give.
        if let Some(version) = top.get("version").filter(|&version| number(version) != Ok(FORMAT_VERSION)) {
            return Err((
                version.span(),
                format!("this dtdkit reads only version {FORMAT_VERSION} of the format"),
            ));
        }
        let mut config = ConfigFile { everywhere: self.rules(top, &TOP_KEYS)?, ..ConfigFile::default() };
        let paths = |value| Ok::<_, Wrong>(strings(value)?.into_iter().map(|path| self.path(path)).collect());
        for (key, value) in top {
            match key.get_ref().as_ref() {
                "catalogs" => config.catalogs = paths(value)?,
                "dtd-paths" => config.dtd_paths = paths(value)?,
                "resolve" => {
                    for (identifier, file) in table(value)? {
                        config.mappings.push(Mapping {
                            key: IdentifierKey::parse(identifier.get_ref(), self.folder),
                            file: self.path(string(file)?),
                            place: self.place(file),
                        });
                    }
                }
                "well-formed-only" => {
                    config.waivers = strings(value)?
                        .iter()
                        .map(|waiver| IdentifierKey::parse(waiver, self.folder))
                        .collect()
                }
                "vendor" => config.vendor = Some(self.path(string(value)?)),
                "vendor-from" => config.vendor_sources = pairs(value)?,
                "confine" => config.confine = Some(Path::new(".").join(self.path(string(value)?))),
                "include" => config.include = self.patterns(value).and(strings(value))?,
                "extend-include" => config.extend_include = self.patterns(value).and(strings(value))?,
                "exclude" => config.exclude = self.patterns(value).and(strings(value))?,
                "max-errors" => config.max_errors = Some(number(value)?),
                "limits" => {
                    for (name, limit) in table(value)? {
                        config
                            .limits
                            .set(name.get_ref(), number(limit)?)
                            .map_err(|unknown| (name.span(), unknown.to_string()))?;
                    }
                }
                "files" => {
                    for section in wanted(value.get_ref().as_array(), value, "sections written `[[files]]`")?
                    {
                        let keys = table(section)?;
                        let rules = self.rules(keys, &["glob"])?;
                        let glob = wanted(keys.get("glob"), section, "a `glob` in this section")?;
                        config.sections.push(Section {
                            glob: self.patterns(glob)?,
                            rules,
                            place: self.place(glob),
                        });
                    }
                }
                _ => {}
            }
        }
        Ok(config)
    }

    /// Reads the keys that apply to files, and refuses any but these and `other_keys`.
    fn rules(&self, keys: &DeTable, other_keys: &[&str]) -> Result<RuleOverrides, Wrong> {
        let mut rules = RuleOverrides::default();
        for (key, value) in keys {
            match key.get_ref().as_ref() {
                "dtd" => rules.dtd = Some(self.path(string(value)?)),
                "root" => rules.root = Some(string(value)?),
                "syntax" => {
                    rules.syntax = Some(one_of(value, &[("xml", Syntax::Xml), ("sgml", Syntax::Sgml)])?)
                }
                "sgml-decl" => rules.sgml_declaration = Some(self.path(string(value)?)),
                "encoding" => rules.encoding = Some(string(value)?),
                "namespaces" => rules.namespaces = Some(boolean(value)?),
                "xinclude" => rules.xinclude = Some(boolean(value)?),
                "concatenated" => rules.concatenated = Some(boolean(value)?),
                "severity" => {
                    for (code, level) in table(value)? {
                        Severities::default()
                            .set(code.get_ref(), None)
                            .map_err(|unknown| (code.span(), unknown.to_string()))?;
                        let levels = [
                            ("allow", None),
                            ("warn", Some(Severity::Warning)),
                            ("deny", Some(Severity::Error)),
                        ];
                        rules.severities.push((code.get_ref().to_string(), one_of(level, &levels)?));
                    }
                }
                other if other_keys.contains(&other) => {}
                unknown => {
                    let known = RULE_KEYS.iter().chain(other_keys);
                    let nearest =
                        known.max_by_key(|known| (strsim::jaro_winkler(unknown, known) * 1000.0) as u32);
                    return Err((
                        key.span(),
                        format!("unknown key `{unknown}`; did you mean `{}`?", nearest.unwrap_or(&"")),
                    ));
                }
            }
        }
        Ok(rules)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<ConfigFile, ProjectError> {
        let mut files = Files::without_disk();
        files.insert(NAME, text);
        read(Path::new(NAME), &files)
    }

    #[test]
    fn an_error_has_its_place_and_the_nearest_key() {
        let Err(ProjectError::Config(error)) = parsed("version = 1\n[[files]]\n  glb = 'a'") else {
            panic!()
        };
        assert_eq!(
            (error.line, error.column, &*error.message),
            (3, 3, "unknown key `glb`; did you mean `glob`?")
        );
    }

    #[test]
    fn a_code_outranks_its_family_in_either_order() {
        let code = Code::ROOT;
        for text in
            ["'validity/root' = 'warn'\nvalidity = 'allow'", "validity = 'allow'\n'validity/root' = 'warn'"]
        {
            let mut rules = Rules::default();
            parsed(&format!("[severity]\n{text}")).unwrap().everywhere.apply(&mut rules);
            assert_eq!(rules.severities.get(code), Some(Severity::Warning));
        }
    }
}
