//! The score in a compressed MusicXML file: a ZIP archive whose `META-INF/container.xml` names it.
//!
//! The content tells such an archive from others, since a stream has no extension and a file may have the wrong one.

use std::io::{Cursor, Read};
use std::path::Path;

use super::bytes::{ByteStream, unreadable};
use super::file::TextFile;
use super::stream::TextStream;
use super::zip::{self, Unzip, damaged};
use crate::diagnostic::limits::Limits;
use crate::diagnostic::wording::short;
use crate::diagnostic::{Code, Problem};
use crate::fs::files::ReadAndSeek;
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::{Extent, Outline, OutlineKind};
use crate::syntax::prolog::doctype_span;
use crate::syntax::xml_declaration::DeclarationOf;

const CONTAINER: &str = "META-INF/container.xml";
const MEDIA_TYPE: &str = "application/vnd.recordare.musicxml";
/// The most that is read of a file which only says where the score is.
const LARGEST_INDEX: u64 = 1 << 20;
/// The most that is held of an archive which cannot be read twice.
const LARGEST_STREAM: u64 = 256 << 20;

pub type Score = Unzip<Box<dyn ReadAndSeek>>;

/// An archive lists its files at its end, so one that comes as a stream is held in memory, still packed.
pub fn of_stream(stream: impl Read) -> Result<Score, Problem> {
    let mut archive = Vec::new();
    stream.take(LARGEST_STREAM + 1).read_to_end(&mut archive).map_err(|error| unreadable(&error))?;
    if archive.len() as u64 > LARGEST_STREAM {
        let message =
            format!("this ZIP archive comes as a stream, and has over {} MiB", LARGEST_STREAM >> 20);
        return Err(Problem::new(Code::ZIP, message).help("name its file instead"));
    }
    of_archive(Box::new(Cursor::new(archive)))
}

pub fn of_archive(mut archive: Box<dyn ReadAndSeek>) -> Result<Score, Problem> {
    // EPUB and others have the same container.
    if let Some(media_type) = read_index(&mut *archive, "mimetype")? {
        let media_type = String::from_utf8_lossy(&media_type);
        if !media_type.contains(MEDIA_TYPE) {
            return Err(of_other_type(media_type.trim()));
        }
    }
    let container = read_index(&mut *archive, CONTAINER)?;
    let container = container.ok_or_else(|| no_score(&format!("it has no `{CONTAINER}`")))?;
    let name = score_name(&decoded(&container)?)?;

    let mut entry = zip::find(&mut *archive, &name)?;
    if entry.is_none() {
        entry = zip::find(&mut *archive, &percent_encoding::percent_decode_str(&name).decode_utf8_lossy())?;
    }
    let missing = || damaged(format!("`{CONTAINER}` names `{}`, which is not in it", short(&name)));
    Unzip::new(archive, entry.ok_or_else(missing)?)
}

fn no_score(reason: &str) -> Problem {
    Problem::new(Code::ZIP, format!("this is a ZIP archive, and no compressed MusicXML score: {reason}"))
        .help("unpack it, and check the files in it")
}

fn of_other_type(media_type: &str) -> Problem {
    no_score(&format!("it holds `{}`", short(&media_type.escape_debug().to_string())))
}

fn read_index(archive: &mut dyn ReadAndSeek, name: &str) -> Result<Option<Vec<u8>>, Problem> {
    let Some(entry) = zip::find(archive, name)? else { return Ok(None) };
    let mut bytes = Vec::new();
    Unzip::new(archive, entry)?.take(LARGEST_INDEX + 1).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 > LARGEST_INDEX {
        return Err(no_score(&format!("its `{name}` has over {} MiB", LARGEST_INDEX >> 20)));
    }
    Ok(Some(bytes))
}

fn decoded(mut container: &[u8]) -> Result<String, Problem> {
    let limits = Limits::default();
    // As a part it is not unpacked again, so archives cannot nest.
    let bytes = ByteStream::of_part(|buffer| container.read(buffer).map_err(damaged), &limits);
    let file =
        TextFile::read(Path::new(CONTAINER), TextStream::xml(bytes, DeclarationOf::Document), &limits, 0);
    file.map(|file| file.text).map_err(|error| damaged(format!("in `{CONTAINER}`, {}", error.message)))
}

/// The first `rootfile` is the score. Any others are renditions of it, such as a PDF.
fn score_name(container: &str) -> Result<String, Problem> {
    let start = doctype_span(container).map_or(0, |doctype| doctype.end);
    let extent = Extent { span: start..container.len(), ..Extent::default() };
    let outline = Outline::new(container, &extent, &Dialect::xml(false, false));
    let rootfile = outline.nodes.iter().find_map(|node| match &node.kind {
        OutlineKind::Element(element) => {
            (container[element.name.clone()].rsplit(':').next() == Some("rootfile")).then_some(element)
        }
        _ => None,
    });
    let value_of = |name: &str| {
        let attribute = rootfile?.attributes.iter().find(|one| container[one.name.clone()] == *name)?;
        let typed = &container[attribute.value.clone()];
        // Some programs do not escape an `&` in a title.
        Some(quick_xml::escape::unescape(typed).unwrap_or(typed.into()).into_owned())
    };

    let may_be_score = |media_type: &str| {
        media_type.starts_with(MEDIA_TYPE) || ["", "application/xml", "text/xml"].contains(&media_type)
    };
    match value_of("media-type") {
        Some(media_type) if !may_be_score(&media_type) => Err(of_other_type(&media_type)),
        _ => value_of("full-path").ok_or_else(|| no_score(&format!("its `{CONTAINER}` names no `rootfile`"))),
    }
}
