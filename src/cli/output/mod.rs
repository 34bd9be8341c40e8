//! The output formats. In each, text from a file stays text.

mod excerpts;
mod finding;
mod forge;
mod junit;
mod lines;
mod pretty;
mod sarif;
pub mod statistics;

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::args::Format;
use crate::diagnostic::{Finding, Outcome, Place};

type Sink = BufWriter<Box<dyn Write + Send>>;

pub trait Output: Send {
    fn finding(&mut self, finding: &Finding) -> io::Result<()>;

    /// A finding that is left out, because an earlier file had it too or there are too many.
    fn repeated(&mut self, _finding: &Finding) -> io::Result<()> {
        Ok(())
    }

    /// All findings that came up while a file was checked have been given.
    fn end_file(&mut self, _checked: &Path, _outcome: Outcome) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()>;
}

/// A format in which each finding stands alone.
struct Each<F> {
    stream: Sink,
    render: F,
}

impl<F: FnMut(&Finding) -> String + Send> Output for Each<F> {
    fn finding(&mut self, finding: &Finding) -> io::Result<()> {
        writeln!(self.stream, "{}", (self.render)(finding))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

pub fn new(format: Format, colour: bool, stream: Box<dyn Write + Send>) -> Box<dyn Output> {
    let stream = BufWriter::with_capacity(64 << 10, stream);
    match format {
        Format::Pretty => {
            Box::new(Each { stream, render: move |finding: &Finding| pretty::render(finding, colour) })
        }
        Format::Concise => Box::new(Each { stream, render: lines::concise }),
        Format::Json => Box::new(Each { stream, render: lines::json }),
        Format::Github => {
            let mut paths = forge::ForgePaths::new();
            Box::new(Each { stream, render: move |finding: &Finding| lines::github(finding, &mut paths) })
        }
        Format::Sarif => Box::new(sarif::Sarif::new(stream)),
        Format::Junit => Box::new(junit::Junit::new(stream)),
    }
}

/// Characters that a terminal or a log viewer would act on, or that XML cannot hold.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// One line, with such characters written out as in Rust.
pub fn visible(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars()
        .map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect::<String>()
        .into()
}

/// JSON escapes only the first 32 control characters by itself.
pub fn json_text(value: &serde_json::Value) -> String {
    let text = value.to_string();
    if !text.contains(is_unsafe) {
        return text;
    }
    text.chars().map(|c| if is_unsafe(c) { format!("\\u{:04x}", c as u32) } else { c.to_string() }).collect()
}

/// `file:line:column`
fn position(place: &Place) -> String {
    format!("{}:{}:{}", visible(&place.file.to_string_lossy()), place.line, place.column)
}

/// The related places and the help, a line each.
fn details(finding: &Finding) -> impl Iterator<Item = String> {
    let related = finding
        .related
        .iter()
        .map(|related| format!("{}: {}", position(&related.place), visible(&related.message)));
    related
        .chain(finding.help.iter().flat_map(|help| help.split('\n')).map(|line| visible(line).into_owned()))
}
