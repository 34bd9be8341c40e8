//! Finds a file in a ZIP archive, and unpacks it as a stream. Its size and checksum are checked at its end.

use std::fmt::Display;
use std::io::{self, Read, SeekFrom, Take};

use flate2::Crc;
use flate2::read::DeflateDecoder;
use rawzip::{CompressionMethod, ReaderAt, ZipArchive};

use super::gzip::uninterrupted;
use crate::diagnostic::wording::short;
use crate::diagnostic::{Code, Problem};
use crate::fs::files::ReadAndSeek;

/// Room for the longest record of the directory: a name, extra fields and a comment of 64 KiB each.
const DIRECTORY_BUFFER: usize = 4 << 16;

/// Whether bytes start as an archive does: with a file, with the end of an empty one, or as the first of several parts.
pub fn has_signature(head: &[u8]) -> bool {
    matches!(head, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..])
}

pub fn damaged(reason: impl Display) -> Problem {
    Problem::new(Code::ZIP, format!("the ZIP archive is damaged or cut off: {reason}"))
        .help("fetch or save the file again; `unzip -t` tests it")
}

/// A file of an archive, as the directory describes it.
pub struct Entry {
    start: u64,
    packed_size: u64,
    size: u64,
    checksum: u32,
    is_deflated: bool,
}

/// The file whose name is `name` once both are [`plain`].
pub fn find(source: &mut dyn ReadAndSeek, name: &str) -> Result<Option<Entry>, Problem> {
    let mut buffer = vec![0; DIRECTORY_BUFFER];
    let archive = ZipArchive::from_seekable(source, &mut buffer).map_err(|error| match error.kind() {
        rawzip::ErrorKind::MissingEndOfCentralDirectory => damaged("the list of its files is missing"),
        _ => damaged(error),
    })?;

    let wanted = plain(name.as_bytes());
    let mut found = None;
    let mut records = archive.entries(&mut buffer);
    while let Some(record) = records.next_entry().map_err(damaged)? {
        if plain(record.file_path().as_bytes()) != wanted {
            continue;
        }
        // Programs differ in which of the two they take.
        if found.is_some() {
            return Err(damaged(format!("it has two files named `{}`", short(name))));
        }
        found = Some(entry_of(&archive, &record, name)?);
    }
    Ok(found)
}

/// A name without the backslashes, and the `./` or `/` at its start, that some programs write.
fn plain(name: &[u8]) -> Vec<u8> {
    let name = name.strip_prefix(b"./").or(name.strip_prefix(b"/")).unwrap_or(name);
    name.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect()
}

fn entry_of(
    archive: &ZipArchive<impl ReaderAt>,
    record: &rawzip::ZipFileHeaderRecord,
    name: &str,
) -> Result<Entry, Problem> {
    let unsupported = |what: String, help: &str| {
        Err(Problem::new(Code::ZIP, format!("`{}` in this ZIP archive is {what}", short(name))).help(help))
    };
    let method = record.compression_method();
    if record.flags().is_encrypted() {
        return unsupported("encrypted".to_owned(), "save it again without a password");
    }
    if ![CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&method) {
        let what = format!("compressed by method {method}, which is not supported");
        return unsupported(what, "pack it again with deflate, the usual method");
    }

    let (start, end) = archive.get_entry(record.wayfinder()).map_err(damaged)?.compressed_data_range();
    Ok(Entry {
        start,
        packed_size: end - start,
        size: record.uncompressed_size_hint(),
        checksum: record.crc32(),
        is_deflated: method == CompressionMethod::DEFLATE,
    })
}

enum Decoder<R> {
    Stored(Take<R>),
    Deflated(DeflateDecoder<Take<R>>),
}

/// The bytes of one [`Entry`].
pub struct Unzip<R> {
    decoder: Decoder<R>,
    entry: Entry,
    checksum: Crc,
    unpacked: u64,
}

impl<R: ReadAndSeek> Unzip<R> {
    pub fn new(mut source: R, entry: Entry) -> Result<Self, Problem> {
        source.seek(SeekFrom::Start(entry.start)).map_err(damaged)?;
        let packed = source.take(entry.packed_size);
        let decoder = if entry.is_deflated {
            Decoder::Deflated(DeflateDecoder::new(packed))
        } else {
            Decoder::Stored(packed)
        };
        Ok(Unzip { decoder, entry, checksum: Crc::new(), unpacked: 0 })
    }

    /// How many packed bytes it took to get this far. The sizes that the archive states are not trusted for this.
    pub fn packed(&self) -> u64 {
        match &self.decoder {
            Decoder::Stored(_) => self.unpacked,
            Decoder::Deflated(decoder) => decoder.total_in(),
        }
    }

    /// How many bytes have been read.
    pub fn unpacked(&self) -> u64 {
        self.unpacked
    }
}

impl<R: Read> Read for Unzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.decoder {
            Decoder::Stored(stored) => uninterrupted(stored, buffer),
            Decoder::Deflated(decoder) => uninterrupted(decoder, buffer),
        }?;
        self.checksum.update(&buffer[..count]);
        self.unpacked += count as u64;

        let has_ended = count == 0 && !buffer.is_empty();
        if self.unpacked > self.entry.size || (has_ended && self.unpacked < self.entry.size) {
            Err(io::Error::other("a file in it is not of the size that it states"))
        } else if has_ended && self.checksum.sum() != self.entry.checksum {
            Err(io::Error::other("a file in it does not have the checksum that it states"))
        } else {
            Ok(count)
        }
    }
}
