//! Reads as much of a file's start as it takes to tell what the file is.

use std::path::Path;

use memchr::memmem;

use super::bytes::ByteStream;
use super::encoding::ascii_head;
use super::stream::TextStream;
use super::window::{CHUNK, Window};
use crate::diagnostic::limits::Limits;
use crate::fs::files::Files;
use crate::syntax::chars::space_length;
use crate::syntax::kind::{Extension, FileKind};
use crate::syntax::prolog::{self, Opening, after_misc_of_either, starts_with_keyword};

#[derive(Debug)]
pub struct Sniffed {
    pub has_xml_declaration: bool,
    pub opening: Opening,
    /// What the first `<?xml-model?>` for a DTD names, if one comes before the opening.
    pub model: Option<String>,
}

pub fn sniff(bytes: &mut ByteStream, extension: Extension) -> Sniffed {
    const MOST: usize = 8 << 20;
    /// Room for a DOCTYPE's identifiers and the start of its internal subset.
    const AHEAD: usize = 1500;
    let mut wanted = 2048;
    loop {
        let head = ascii_head(bytes, wanted);
        let is_whole = head.len() < wanted;
        let has_xml_declaration = starts_with_keyword(head.trim_ascii_start(), "<?xml");
        let rest = after_misc_of_either(&head, has_xml_declaration || extension == Extension::Xml);
        if rest.len() >= AHEAD || is_whole || wanted >= MOST {
            let opening =
                if rest.len() < AHEAD && !is_whole { Opening::OutOfSight } else { Opening::of(rest) };
            let model = prolog::model_href(&head[..head.len() - rest.len()]);
            return Sniffed { has_xml_declaration, opening, model };
        }
        wanted *= 4;
    }
}

impl Sniffed {
    /// The public and the system identifier of the DTD that the file names, by its DOCTYPE or else by a model.
    pub fn identifiers(self) -> [Option<String>; 2] {
        match self.opening {
            Opening::Doctype(head) => [head.public, head.system.or(self.model)],
            _ => [None, self.model],
        }
    }
}

/// The opening of a file whose comments are too long to look past, read as a stream.
fn read_to_opening(bytes: &mut ByteStream) -> Opening {
    let empty = ByteStream::new(std::io::empty(), bytes.limits);
    let mut window = Window::new(TextStream::sgml(std::mem::replace(bytes, empty), None), CHUNK);
    // The mark that ends the comment or instruction that is being passed.
    let mut close: Option<&[u8]> = None;
    loop {
        while window.rest().len() < 8192 && window.fill() {}
        let rest = window.rest();
        let passed = match (close, rest) {
            (Some(mark), _) if rest.len() < mark.len() => return Opening::Nothing,
            (Some(mark), _) => match memmem::find(rest, mark) {
                Some(end) => {
                    close = None;
                    end + mark.len()
                }
                None => rest.len() + 1 - mark.len(),
            },
            (None, [b'<', b'!', b'-', b'-', ..]) => {
                close = Some(b"-->");
                4
            }
            (None, [b'<', b'?', ..]) => {
                close = Some(b"?>");
                2
            }
            (None, _) if space_length(rest) > 0 => space_length(rest),
            (None, _) => return Opening::of(rest),
        };
        window.at += passed;
    }
}

pub fn opening_of(files: &Files, path: &Path) -> Opening {
    sniff_file(files, path).opening
}

pub fn sniff_file(files: &Files, path: &Path) -> Sniffed {
    sniff(&mut ByteStream::open(files, path, &Limits::default()), Extension::of(path))
}

/// The first `length` characters of a file, good for their ASCII only, whatever the encoding.
pub fn ascii_start(files: &Files, path: &Path, length: usize) -> String {
    let head = ascii_head(&mut ByteStream::open(files, path, &Limits::default()), length);
    String::from_utf8_lossy(&head).into_owned()
}

/// The catalogs that the instructions in the first 128 KiB name.
pub fn named_catalogs(bytes: &mut ByteStream) -> Vec<String> {
    let mut head = ascii_head(bytes, 512);
    if head.len() == 512 && after_misc_of_either(&head, true).len() < "<!--".len() {
        head = ascii_head(bytes, 128 << 10);
    }
    prolog::named_catalogs(&head)
}

/// What cannot be read twice, such as a pipe, is not read.
pub fn kind_of(files: &Files, path: &Path) -> FileKind {
    match Extension::of(path) {
        Extension::Dtd => FileKind::Dtd,
        _ if files.is_file(path) => kind_of_file(files, path),
        Extension::Module => FileKind::Module,
        _ => FileKind::Document,
    }
}

/// The same for what is known to be a regular file.
pub fn kind_of_file(files: &Files, path: &Path) -> FileKind {
    match Extension::of(path) {
        Extension::Dtd => FileKind::Dtd,
        _ => kind_of_stream(path, &mut ByteStream::open(files, path, &Limits::default())),
    }
}

/// A stream that has a DOCTYPE is left at its start.
pub fn kind_of_stream(path: &Path, bytes: &mut ByteStream) -> FileKind {
    let sniffed = sniff(bytes, Extension::of(path));
    kind_of_sniffed(path, sniffed, bytes)
}

/// The same for a stream that [`sniff`] has looked at.
pub fn kind_of_sniffed(path: &Path, sniffed: Sniffed, bytes: &mut ByteStream) -> FileKind {
    // Games keep archives under `.mod`. They are no more a concern than `go.mod` is.
    if bytes.is_refused_archive() && !matches!(Extension::of(path), Extension::Xml | Extension::Sgml) {
        return FileKind::from_start(path, Opening::Text, || false);
    }
    if Extension::of(path) == Extension::Html && sniffed.model.is_some() {
        return if matches!(sniffed.opening, Opening::Doctype(_)) {
            FileKind::Document
        } else {
            FileKind::Bare
        };
    }
    let opening = match sniffed.opening {
        Opening::OutOfSight => read_to_opening(bytes),
        opening => opening,
    };
    // Such files would be passed over as another tool's, or as a fragment. XML files are checked in any case.
    let may_be_passed_over = matches!(Extension::of(path), Extension::Html | Extension::Sgml);
    FileKind::from_start(path, opening, || {
        (may_be_passed_over && prolog::has_mistyped_doctype(&ascii_head(bytes, 4 << 10)))
            || breaks_early(bytes)
    })
}

/// Whether reading fails just after what has been looked at.
fn breaks_early(bytes: &mut ByteStream) -> bool {
    let seen = bytes.head(0).len();
    bytes.skip(seen);
    bytes.read(&mut [0]).is_err()
}
