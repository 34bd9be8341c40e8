//! Reads `dtdkit.toml`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use dtdkit::{Limits, Severities, Severity, Syntax};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::paths::{Patterns, absolute, shortened};
use crate::cli::Error;

const FORMAT_VERSION: u64 = 1;
const RULE_KEYS: [&str; 9] =
    ["dtd", "root", "syntax", "sgml-decl", "encoding", "namespaces", "xinclude", "concatenated", "severity"];
const TOP_KEYS: [&str; 9] =
    ["version", "catalogs", "dtd-paths", "confine", "include", "exclude", "max-errors", "limits", "files"];

/// What the top of the file, one of its sections or the flags say about a file.
#[derive(Default)]
pub struct Layer {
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

#[derive(Default)]
pub struct Config {
    /// Absolute.
    pub path: Option<PathBuf>,
    pub catalogs: Vec<PathBuf>,
    pub dtd_paths: Vec<PathBuf>,
    pub confine: Option<PathBuf>,
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    pub max_errors: Option<u64>,
    pub limits: Limits,
    pub everywhere: Layer,
    pub sections: Vec<(Patterns, Layer)>,
}

type Value<'a> = Spanned<DeValue<'a>>;
/// What is wrong, and where.
type Wrong = (Range<usize>, String);

pub fn read(path: &Path) -> Result<Config, Error> {
    let shown = path.display();
    let text = std::fs::read_to_string(path)
        .map_err(|error| Error::Usage(format!("cannot read {shown}: {error}")))?;
    let (text, path) = (text.trim_start_matches('\u{FEFF}'), absolute(path));
    let table =
        DeTable::parse(text).map_err(|error| (error.span().unwrap_or_default(), error.message().to_owned()));
    let config =
        table.and_then(|table| Reader { folder: path.parent().unwrap_or(&path) }.config(table.get_ref()));
    config.map(|config| Config { path: Some(path.clone()), ..config }).map_err(|(span, message)| {
        let before = &text[..span.start];
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let (number, column) = (before.matches('\n').count() + 1, before[line_start..].chars().count());
        let line = text[line_start..].lines().next().unwrap_or_default().replace('\t', " ");
        let marks = "^".repeat(text[span].lines().next().unwrap_or_default().chars().count().max(1));
        Error::Usage(format!(
            "{shown}:{number}:{}: {message}\n  {line}\n  {}{marks}",
            column + 1,
            " ".repeat(column)
        ))
    })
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

fn one_of<T: Copy>(value: &Value, choices: &[(&str, T)]) -> Result<T, Wrong> {
    let found = choices.iter().find(|choice| Some(choice.0) == value.get_ref().as_str());
    let names: Vec<String> = choices.iter().map(|choice| format!("\"{}\"", choice.0)).collect();
    wanted(found.map(|choice| choice.1), value, &format!("one of {}", names.join(", ")))
}

struct Reader<'a> {
    folder: &'a Path,
}

impl Reader<'_> {
    fn path(&self, relative: String) -> PathBuf {
        shortened(&absolute(&self.folder.join(relative)))
    }

    fn patterns(&self, value: &Value) -> Result<Patterns, Wrong> {
        Patterns::new(self.folder, strings(value)?.iter().map(String::as_str))
            .map_err(|why| (value.span(), why))
    }

    fn config(&self, top: &DeTable) -> Result<Config, Wrong> {
        // A later format may have keys that this one lacks, so its number is the error to give.
        if let Some(version) = top.get("version").filter(|&version| number(version) != Ok(FORMAT_VERSION)) {
            return Err((
                version.span(),
                format!("this dtdkit reads only version {FORMAT_VERSION} of the format"),
            ));
        }
        let mut config = Config { everywhere: self.layer(top, &TOP_KEYS)?, ..Config::default() };
        let paths = |value| Ok::<_, Wrong>(strings(value)?.into_iter().map(|path| self.path(path)).collect());
        for (key, value) in top {
            match key.get_ref().as_ref() {
                "catalogs" => config.catalogs = paths(value)?,
                "dtd-paths" => config.dtd_paths = paths(value)?,
                "confine" => config.confine = Some(Path::new(".").join(self.path(string(value)?))),
                "include" => config.include = self.patterns(value).and(strings(value))?,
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
                        let (keys, layer) = (table(section)?, self.layer(table(section)?, &["glob"])?);
                        config.sections.push((
                            self.patterns(wanted(keys.get("glob"), section, "a `glob` in this section")?)?,
                            layer,
                        ));
                    }
                }
                _ => {}
            }
        }
        Ok(config)
    }

    /// Reads the keys that apply to files, and refuses any but these and `other_keys`.
    fn layer(&self, keys: &DeTable, other_keys: &[&str]) -> Result<Layer, Wrong> {
        let mut layer = Layer::default();
        for (key, value) in keys {
            match key.get_ref().as_ref() {
                "dtd" => layer.dtd = Some(self.path(string(value)?)),
                "root" => layer.root = Some(string(value)?),
                "syntax" => {
                    layer.syntax = Some(one_of(value, &[("xml", Syntax::Xml), ("sgml", Syntax::Sgml)])?)
                }
                "sgml-decl" => layer.sgml_declaration = Some(self.path(string(value)?)),
                "encoding" => layer.encoding = Some(string(value)?),
                "namespaces" => layer.namespaces = Some(boolean(value)?),
                "xinclude" => layer.xinclude = Some(boolean(value)?),
                "concatenated" => layer.concatenated = Some(boolean(value)?),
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
                        layer.severities.push((code.get_ref().to_string(), one_of(level, &levels)?));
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
        Ok(layer)
    }
}
